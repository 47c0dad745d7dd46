"""One end's data, as the locator takes it."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from hil._records.timeline import Floats


class FirstWave(NamedTuple):
    """All that a linked relay tells of its waves."""

    time_s: float
    alpha_a: float
    beta_a: float


class Terminal(NamedTuple):
    blocks: Callable[[], Iterable[Floats]]  # each call starts a new pass
    rate_hz: float
    start_s: float  # of the first sample, from the local end's, by the two clocks
    has_voltages: bool = True
    wave: FirstWave | None = None  # where the samples are too slow to hold it

    def within(self, start: int, stop: int) -> Iterator[tuple[int, Floats]]:
        """Those samples in pieces, each with the number of its first. It reads no further."""
        done = 0
        for block in self.blocks():
            if len(part := block[max(start - done, 0) : max(stop - done, 0)]):
                yield max(start, done), part
            if (done := done + len(block)) >= stop:
                return
