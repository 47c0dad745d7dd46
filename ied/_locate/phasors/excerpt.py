"""The stretch of a record that holds one fault, from three cycles before it until it is cleared."""

from typing import NamedTuple

import numpy as np

from hil._records.timeline import Floats
from ied._locate.estimate import Unable
from ied._locate.phasors.signals import Signals, frequency_of

CYCLE = 64  # samples
BEFORE = 3 * CYCLE  # the healthy cycles, and half of one to either side
HEALTHY = slice(CYCLE // 2, 5 * CYCLE // 2)
LONGEST = 8 * CYCLE  # later on, the machines have begun to swing
LONGEST_ALONE = 7 * CYCLE // 2  # one end may not notice the other's breaker, which takes longer than this
SEARCHED_CYCLES = 2.5  # a relay has answered within this
INCEPTION_SHARE = 0.03  # of the fault's current
GONE, OPENED = 0.15, 0.04  # what is left of the fault's current, and of a pole's


class Excerpt(NamedTuple):
    samples: Floats  # time, end, channel. The fault begins at BEFORE.
    start_s: float
    hz: float  # measured before the fault
    stop: int  # the first sample that is not to be used
    cleared: int | None

    def time_s(self, index: float) -> float:
        return self.start_s + index / (CYCLE * self.hz)


def excerpt_of(ends: list[Signals], time_s: float, nominal_hz: float, exact: bool = False) -> Excerpt:
    """`time_s` is soon after the fault began, or if `exact` the inception itself."""
    band_hz = min(0.45 * min(end.rate_hz for end in ends), 0.4 * CYCLE * nominal_hz)

    def read(start_s: float, count: int, hz: float) -> Floats:
        return np.stack([end.at(start_s + np.arange(count) / (CYCLE * hz), band_hz) for end in ends], axis=1)

    start_s = time_s - (SEARCHED_CYCLES + 2) / nominal_hz
    hz = frequency_of(np.nan_to_num(read(start_s, 2 * CYCLE, nominal_hz)[:, 0]), CYCLE * nominal_hz, nominal_hz)
    start_s = time_s - (SEARCHED_CYCLES + 1.5) / hz
    inception = _inception(np.nan_to_num(read(start_s, round((SEARCHED_CYCLES + 2.5) * CYCLE), hz)))
    start_s = (time_s if exact else start_s + inception / (CYCLE * hz)) - BEFORE / (CYCLE * hz)
    samples = read(start_s, BEFORE + LONGEST + CYCLE, hz)
    known = min(int((min(end.stop_s for end in ends) - start_s) * CYCLE * hz), len(samples))
    missing = np.flatnonzero(np.isnan(samples).any(axis=(1, 2)))
    if len(missing) and missing[0] < BEFORE:
        raise Unable("samples are missing just before the fault")
    known = min([known, *missing[:1]])
    samples = samples[:known]
    cleared = _clearing(samples)
    stop = min(cleared or known - CYCLE // 8, BEFORE + (LONGEST if len(ends) == 2 else LONGEST_ALONE))
    return Excerpt(samples, start_s, hz, stop, cleared and cleared + CYCLE // 4)


def _inception(samples: Floats) -> int:
    """Where the current into the line first differs from a cycle before."""
    into = samples[..., 3:].sum(axis=1)
    change = np.linalg.norm(into[CYCLE:] - into[:-CYCLE], axis=1)
    peak, quiet = change[-3 * CYCLE // 2 :].max(), change[: CYCLE // 2].max()
    clear = CYCLE // 2 + int(np.argmax(change[CYCLE // 2 :] >= peak / 4))
    below = np.flatnonzero(change[:clear] <= min(max(INCEPTION_SHARE * peak, 1.5 * quiet), peak / 5))
    return CYCLE + int(below[-1] if len(below) else clear)


def _clearing(samples: Floats) -> int | None:
    """Where the fault goes out, or the first pole opens."""
    amps, span = samples[..., 3:], 3 * CYCLE // 4
    if len(samples) < BEFORE + 2 * span:
        return None
    healthy = amps[HEALTHY][-CYCLE:].sum(axis=1)
    into = amps.sum(axis=1) - healthy[(np.arange(len(amps)) - HEALTHY.stop) % CYCLE]
    columns = np.hstack([into, amps.reshape(len(amps), -1)])[BEFORE:]
    energy = np.cumsum((columns[CYCLE // 4 :] - columns[: -CYCLE // 4]) ** 2, axis=0)  # an offset outlasts the fault
    ahead = np.sqrt(np.maximum(energy[span:] - energy[:-span], 0))
    highest = np.maximum.accumulate(ahead)
    shares = np.where(np.arange(columns.shape[1]) < 3, GONE, OPENED)
    counts = highest > np.where(shares == GONE, 0.5, 0.1) * highest[:, :3].max(axis=1, keepdims=True)
    ended = np.flatnonzero(((ahead < shares * highest) & counts).any(axis=1))
    return BEFORE + int(ended[0]) - CYCLE // 4 if len(ended) else None
