"""One end's data, as the locator takes it."""

from collections.abc import Callable, Iterable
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
