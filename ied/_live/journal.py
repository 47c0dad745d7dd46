"""What a live relay says, on standard output and in the log. Each has a thread, so neither can hold up the other."""

import json
import os
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from hil._worker import Worker
from ied._events import Event
from ied._live.health import Health
from ied._live.store import Store

Entry = dict[str, Any]
Item = tuple[int, Entry | tuple[int, float, list[Event]]]  # when; a status, or events with their origin and rate
MOST_WAITING = 20_000  # lines


class Journal:
    def __init__(self, descriptor: int, render: Callable[[Entry], str], store: Store | None) -> None:
        self._descriptor, self._render, self._store = descriptor, render, store
        self._printer = Worker(self._print, MOST_WAITING)
        self._logger = Worker(self._log, MOST_WAITING) if store else None
        self._full, self._failed = (Counter[str](unprinted_lines=0, unlogged_lines=0) for _ in range(2))

    @property
    def counts(self) -> dict[str, int]:
        return {name: count + self._failed[name] for name, count in self._full.items()}

    def status(self, status: str, **details: object) -> None:
        """There is always room for the last one, "stopped"."""
        self._put({"status": status, **details}, status != "stopped")

    def events(self, events: list[Event], origin: int, rate_hz: float) -> None:
        """`origin` is the source's number for the sample at time 0."""
        self._put((origin, rate_hz, events), len(events))

    def watch(self, health: Health) -> None:
        """For the panel alone. One that finds no room is not missed."""
        timing = health.timing and health.timing | {"histogram": None}
        self._printer.put((time.time_ns(), {"status": "health", **health._replace(timing=timing)._asdict()}))

    def close(self, patience_s: float) -> None:
        self._printer.close(patience_s)
        if self._logger:
            self._logger.close(patience_s)

    def _put(self, content: Entry | tuple[int, float, list[Event]], lines: int) -> None:
        item = time.time_ns(), content
        if not self._printer.put(item, lines):
            self._full["unprinted_lines"] += lines
        if self._logger and not self._logger.put(item, lines):
            self._full["unlogged_lines"] += lines

    def _print(self, items: list[Item]) -> None:
        entries = _entries(items)
        data = memoryview("".join(self._render(entry) + "\n" for entry in entries).encode(errors="backslashreplace"))
        try:
            while data:
                data = data[os.write(self._descriptor, data) :]
        except OSError:  # nobody reads any more; protection goes on
            self._failed["unprinted_lines"] += bytes(data).count(b"\n")

    def _log(self, items: list[Item]) -> None:
        lines = [json.dumps(entry).encode() + b"\n" for entry in _entries(items)]
        try:
            if lines and self._store:
                self._store.log(lines)
        except OSError:
            self._failed["unlogged_lines"] += len(lines)


def _entries(items: list[Item]) -> list[Entry]:
    entries = []
    for moment_ns, content in items:
        utc = {"utc": datetime.fromtimestamp(moment_ns / 1e9, UTC).isoformat(timespec="microseconds")}
        if isinstance(content, dict):
            entries.append(content | utc)
        else:
            origin, rate_hz, events = content
            entries += [asdict(event) | {"sample": origin + round(event.time_s * rate_hz)} | utc for event in events]
    return entries
