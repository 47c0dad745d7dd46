"""When a disturbance begins and when a fault is over, in records that may be very noisy."""

import numpy as np

from ied._locate.estimate import Complexes
from ied._locate.phasors.signals import Signals, scales

LEAST_CHANGE = 0.02  # per unit: loads wander by less from cycle to cycle
QUIETEST = 0.05  # the share of a record that is taken to be steady
ABOVE_NOISE = 30  # in power: noise does not move a cycle's phasor this far
ABOVE_DRIFT = 9  # in power, over what a frequency off the nominal turns a phasor in a cycle
FIRST_TRACE = 0.003  # of the change's power: a recorder's filter rings by less ahead of a step
OUTDONE = 0.1  # in power: an alarm that a far larger change soon follows was noise
GONE = 0.3  # of a current's phasor: a decaying offset does not pull it this low
STEPS = 32  # to a cycle


def onsets(end: Signals, hz: float, peak_v: float) -> list[tuple[float, float]]:
    """The time and the size, per unit, of each change that follows a quiet cycle."""
    cycle, step = int(np.ceil(end.rate_hz / hz)), 2 * np.pi * hz / end.rate_hz
    part, samples = cycle - end.rate_hz / hz, end.samples / scales(peak_v)
    before = np.sin(step * (1 - part)) * samples[:-cycle] + np.sin(step * part) * samples[1 : 1 - cycle or None]
    change = np.nan_to_num(samples[cycle:] - before / np.sin(step))
    turns = np.exp(-1j * step * np.arange(len(change)))[:, None]
    moved = np.abs(2 * _running_mean(change * turns, cycle)) ** 2
    noise = np.quantile(_running_mean(change**2 + 0j, cycle).real, QUIETEST, axis=0)
    limit = np.maximum(ABOVE_NOISE * 4 * noise / cycle, ABOVE_DRIFT * np.quantile(moved, QUIETEST, axis=0))
    stirred = np.flatnonzero((moved > np.maximum(limit, LEAST_CHANGE**2)).any(axis=1))
    found = []
    for alarm in stirred[np.diff(stirred, prepend=-2 * cycle) > cycle]:
        burst = (moved[alarm : alarm + 3 * cycle] / np.maximum(limit, LEAST_CHANGE**2)).max(axis=1)
        first = alarm + int(np.argmax(burst >= OUTDONE * burst.max()))
        start = max(first - cycle // 2, 0)
        power = (change[start : first + 3 * cycle // 2] ** 2 / (noise + FIRST_TRACE * LEAST_CHANGE**2)).sum(axis=1)
        level = max(2 * power[: cycle // 2].mean(), FIRST_TRACE * power[-cycle // 2 :].mean())
        index = cycle + start + int(np.cumsum(power - level).argmin())
        found.append((end.start_s + index / end.rate_hz, float(np.sqrt(moved[first : first + cycle].max()))))
    return found


def lasts_until(ends: list[Signals], hz: float, onset_s: float, latest_s: float) -> float:
    """Until the fault goes out, a pole opens, samples are missing or a record ends."""
    stop_s = min(latest_s, *(end.stop_s for end in ends))
    for end in ends:
        missing_s = end.start_s + (np.flatnonzero(np.isnan(end.samples).any(axis=1)) - 1) / end.rate_hz
        stop_s = min([stop_s, *missing_s[missing_s > onset_s][:1]])
    turns = np.arange(-STEPS, int((stop_s - onset_s) * hz * STEPS)) / STEPS
    if len(turns) < 3 * STEPS:
        return stop_s
    filled = (end._replace(samples=np.nan_to_num(end.samples[:, 3:])) for end in ends)
    amps = np.hstack([end.at(onset_s + turns / hz, 4 * hz) for end in filled])
    phasors = _running_mean(amps * np.exp(-2j * np.pi * turns)[:, None], STEPS)
    added = phasors[STEPS:] - phasors[0]
    into = np.linalg.norm(added[:, :3] + added[:, 3:], axis=1)
    sizes = np.column_stack([into, np.abs(phasors[STEPS:])])
    highest = np.maximum.accumulate(sizes)
    counts = highest > GONE * np.abs(added).max()  # the fall of a small current shows nothing
    ended = np.flatnonzero(((sizes < GONE * highest) & counts).any(axis=1))
    return onset_s + float(ended[0]) / STEPS / hz if len(ended) else stop_s


def _running_mean(values: Complexes, count: int) -> Complexes:
    total = np.cumsum(np.vstack([0 * values[:1], values]), axis=0)
    return np.asarray((total[count:] - total[:-count]) / count)
