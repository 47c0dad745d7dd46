"""Plays the far end's record to a second relay, in step with the first one's frames."""

import math
from collections.abc import Callable, Iterator, Sequence
from time import perf_counter_ns, sleep
from typing import Any, NamedTuple

from hil._inject.framing import cut, frame_samples
from hil._inject.player import Player
from hil._inject.survey import Survey
from hil._links import Link
from hil._records.contacts import Change
from hil._records.timeline import Floats
from hil._wire import ANSWER, Format


class Target(NamedTuple):
    found: Survey  # its sample 0 is at the same instant as the near end's
    inputs: Sequence[Change]
    link: Link
    wire: Format
    replies: tuple[Link, Format] | None = None


class FarEnd:
    def __init__(self, target: Target, frame_s: float, speed: float | None, notes: list[str]) -> None:
        found, inputs, link, wire, replies = target
        self._signals, self._wire, self._lock_step = found.signals, wire, not speed
        wire.prepare(found.peaks)
        self._size = frame_samples(link, wire, found.peaks, found.signals.rate_hz, speed, None, notes)
        if not (link.baud or wire.samples_for(found.signals.rate_hz)):
            self._size = max(min(self._size, math.floor(frame_s * found.signals.rate_hz)), 1)
        self.player = Player(link, wire, replies, inputs)
        self._frames: Iterator[Floats] = iter(())
        self._waiting: Floats | None = None
        self._sent = 0

    def begin(self) -> Callable[[float, int], None]:
        sleep(self._wire.ambiguous_s())
        self.player.begin().start_ns = perf_counter_ns()
        self._frames = cut(self._signals.blocks(), self._size, self._size)
        self._waiting, self._sent = next(self._frames, None), 0
        return self._keep_up

    def _keep_up(self, until_s: float, flags: int) -> None:
        rate_hz, player = self._signals.rate_hz, self.player
        while (samples := self._waiting) is not None and self._sent + len(samples) - 1 < until_s * rate_hz:
            self._waiting = next(self._frames, None)
            data = player.encode(samples, rate_hz, ANSWER if self._waiting is None else flags)
            player.send(data, len(samples), perf_counter_ns(), self._lock_step)
            self._sent += len(samples)
        player.listen()

    def finish(self) -> dict[str, Any]:
        trip = self.player.finish().trip
        return {"trip": bool(trip), "trip_time_s": trip and trip[0].outputs.trip_sample / self._signals.rate_hz}
