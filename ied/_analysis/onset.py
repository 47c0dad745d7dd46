"""Finds where a fault begins, and reads what it changed, at any rate."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hil._records.timeline import Floats
from ied._analysis.selection import swapped
from ied._locate.estimate import Complexes, Unable
from ied._locate.phasors.signals import FURTHEST_FREQUENCY, TURN, Signals
from ied._locate.terminal import Terminal

CYCLE = 20  # samples, as in the thesis
FINE = 40  # samples in a cycle, while the inception is looked for
FIRST_SHARE = 0.1  # of the largest step's energy: a smaller one before it is no fault
VISIBLE = 0.02  # of a channel's largest change: less is a recorder's or an interpolator's ringing
ABRUPT = 3  # times the change over the cycle before, which holds the noise and any swing
ABOVE_NOISE = 2.2  # times a sample's noise, which is five deviations of a phasor's
LEAST_STEP = 0.05  # of the load, which wanders by less in a cycle
GUARD = 0.25  # cycles before the inception that are not trusted to be healthy
DEAD = 0.05  # of the current or the voltage on the event's other side
UNEVEN = 0.5  # the smallest phase over the largest: no healthy line is so far out of balance
REAL_HARMONIC = 3  # standard deviations, which noise seldom reaches
ROUND = 0.4  # the three phases' vector at its smallest over its largest: a flatter one turns too unevenly to time
MOST_EXCESS = 40  # variances that one sample may count for, so that a spike is no inception
FIRST, SECOND = [0, 1, 2, 3, 4, 5], [0, 1, 2, 6, 7, 8]  # each circuit's six channels
SWAPPED = np.array([0, 2, 1, 3, 5, 4, 6, 8, 7])  # ACB as ABC


class Healthy(NamedTuple):
    harmonics: Complexes  # peak phasors, by order and channel, referred to the inception
    noise: Floats  # RMS
    drift: Floats  # of the fundamental, from one cycle to the next

    def at(self, cycles: Floats) -> Floats:
        return np.asarray((np.exp(2j * np.pi * np.outer(cycles, range(len(self.harmonics)))) @ self.harmonics).real)


class Onset:
    """Channels are va vb vc ia ib ic, and any second currents. B and C change places on a line that rotates ACB."""

    def __init__(self, ends: Sequence[Terminal], nominal_hz: float) -> None:
        self._ends = [Signals.of(end, nominal_hz) for end in ends]
        self.has_voltages, self.rate_hz = ends[0].has_voltages, self._ends[0].rate_hz
        self.order = np.arange(3 + 3 * len(ends))
        self.hz, self.time_s = nominal_hz, self._ends[0].start_s
        self._tune(self.time_s)
        rises = [_rise(end, self.hz) for end in self._ends]
        if not (least := FIRST_SHARE * max(rise.max() for rise in rises)) > 0:
            raise Unable("no current changes abruptly")
        step_s = min(  # a healthy circuit may show nothing but noise
            end.start_s + int(np.argmax(rise >= least)) / end.rate_hz
            for end, rise in zip(self._ends, rises, strict=True)
            if rise.max() >= least
        )
        self.time_s = max(step_s - 1.25 / self.hz, self.time_s + 1 / self.hz)
        self._tune(max(self.time_s - 2 / self.hz, self._ends[0].start_s))
        self._refine()
        self.healthy = self._healthy(CYCLE, GUARD)
        fundamental = self.healthy.harmonics[1, slice(0, 3) if self.has_voltages else slice(3, 6)]
        self.swapped = bool(abs(fundamental @ TURN) > 2 * abs(fundamental @ TURN.conj()))
        if self.swapped:
            self.order = SWAPPED[: len(self.order)]
            self.healthy = self._healthy(CYCLE, GUARD)
        self._confirm()

    def own(self, kind: str) -> str:
        """A fault's type in the record's names for the phases, from these; or back."""
        return swapped(kind) if self.swapped else kind

    def _read(self, cycles: Floats, per_cycle: int) -> Floats:
        times_s, band_hz = self.time_s + cycles / self.hz, per_cycle * self.hz / 2
        first, *second = (end.at(times_s, band_hz) for end in self._ends)
        return np.hstack([first, *(one[:, 3:] for one in second)])[:, self.order]

    def total(self, cycles: Floats, per_cycle: int = CYCLE) -> Floats:
        """At these times after the inception, with nothing above half of `per_cycle` harmonics."""
        if self.time_s + cycles[-1] / self.hz > min(end.stop_s for end in self._ends) + 1 / self.rate_hz:
            raise Unable("the record ends within a cycle of the fault's inception")
        if np.isnan(samples := self._read(cycles, per_cycle)).any():
            raise Unable("samples are missing near the fault's inception")
        return samples

    def change_at(self, per_cycle: int) -> Floats:
        """The cycle after the inception, less what a healthy line would have shown."""
        cycles = np.arange(1, per_cycle + 1) / per_cycle
        healthy = self.healthy if per_cycle == CYCLE else self._healthy(per_cycle, GUARD)
        return self.total(cycles, per_cycle) - healthy.at(cycles)

    @cached_property
    def change(self) -> Floats:
        return self.change_at(CYCLE)

    def _healthy(self, per_cycle: int, guard: float) -> Healthy:
        """From the last two cycles, or from one. A harmonic that does not stand out of the noise is left out."""
        known = (self.time_s - max(end.start_s for end in self._ends)) * self.hz
        count = 2 if known >= 2 + guard else 1
        first = max(-guard - count, -known)
        samples = self.total(first + np.arange(count * per_cycle) / per_cycle, per_cycle)
        cycles = np.fft.rfft(samples.reshape(count, per_cycle, -1), axis=1)[:, :-1] * 2 / per_cycle
        cycles *= np.exp(-2j * np.pi * first * np.arange(cycles.shape[1]))[:, None]
        cycles[:, 0] /= 2
        harmonics = cycles.mean(axis=0)
        scatter = np.abs(cycles[1] - cycles[0]) / 2 if count == 2 else np.abs(harmonics)
        each = np.sqrt(np.mean(scatter[2 : CYCLE // 2] ** 2, axis=0))
        stands_out = np.abs(harmonics) > REAL_HARMONIC * each
        stands_out[1] = True
        noise = each * math.sqrt(count * CYCLE) / 2
        return Healthy(harmonics * stands_out, noise, np.abs(cycles[-1, 1] - cycles[0, 1]))

    def _tune(self, start_s: float) -> None:
        """Follows the frequency of the two cycles from then, as far as noise lets it be told from the present one."""
        cycles = np.arange(2 * CYCLE) / CYCLE
        samples = np.nan_to_num(self._ends[0].at(start_s + cycles / self.hz, CYCLE * self.hz / 2))
        phases = samples[:, :3] if self.has_voltages else samples[:, 3:]
        vector = phases @ TURN
        if not np.abs(vector).min() > ROUND * np.abs(vector).max():
            return
        (slope, _), covariance = np.polyfit(cycles, np.unwrap(np.angle(vector)) / (2 * np.pi), 1, cov=True)
        if 0 < abs(off := abs(slope) - 1) < FURTHEST_FREQUENCY:
            self.hz *= 1 + off**3 / (off**2 + 9 * covariance[0, 0])

    def _refine(self) -> None:
        """The last sample before the changes outgrow the noise for good."""
        healthy = self._healthy(FINE, 0)
        cycles = np.arange(3 * FINE // 2) / FINE
        change = np.nan_to_num(self._read(cycles, FINE) - healthy.at(cycles))
        peaks = np.abs(change).max(axis=0)
        floors = VISIBLE * np.repeat([peaks[:3].max(), peaks[3:].max()], [3, len(peaks) - 3])
        floors[:3] += VISIBLE / 2 * np.abs(healthy.harmonics[1, :3]).max()  # a voltage that hardly moves says nothing
        spread = np.hypot(1.5 * healthy.noise + healthy.drift, floors)
        excess = np.minimum(np.sum((change / np.where(spread > 0, spread, np.inf)) ** 2, axis=1), MOST_EXCESS) - len(
            peaks
        )
        time_s = self.time_s + cycles[np.argmin(np.cumsum(excess - 1e-9))] / self.hz
        start_s = self._ends[0].start_s
        self.time_s = start_s + math.floor((time_s - start_s) * self.rate_hz + 1e-3) / self.rate_hz

    def _confirm(self) -> None:
        before = self.healthy.harmonics[1]
        step = 2 / CYCLE * np.exp(-2j * np.pi * np.arange(1, CYCLE + 1) / CYCLE) @ self.change
        least = np.maximum(ABRUPT * self.healthy.drift, ABOVE_NOISE * self.healthy.noise)
        if not (np.abs(step) > np.maximum(least, LEAST_STEP * np.abs(before)))[3:].any():
            raise Unable("no current changes abruptly")
        if np.any((np.abs(before + step) < DEAD * np.abs(before))[3:] & (np.abs(step) > least)[3:]) and not (
            np.abs(before + step)[3:].max() > (1 + DEAD) * np.abs(before)[3:].max()
        ):
            raise Unable("a current only stops, as when a breaker opens")
        if np.abs(before[:3]).max() < DEAD * np.abs(before + step)[:3].max():
            raise Unable("the line was dead before its currents changed")
        volts, amps = np.abs(before[:3]), np.abs(before[3:6])
        if volts.min() < UNEVEN * volts.max() and amps.min() > UNEVEN * amps.max():
            raise Unable("a voltage is low before the fault and the currents are balanced, as when a fuse has blown")


def _rise(end: Signals, hz: float) -> Floats:
    """At each sample, the energy of the step that a one-cycle window shows in the currents' fundamental."""
    count, amperes = round(end.rate_hz / hz), end.samples[:, 3:]
    rows = np.arange(len(amperes))
    earlier = np.column_stack([np.interp(rows - end.rate_hz / hz, rows, column) for column in amperes.T])
    change = np.nan_to_num(amperes - earlier) * (rows > count)[:, None]
    sums = np.cumsum(change * np.exp(-2j * np.pi * hz / end.rate_hz * rows)[:, None], axis=0)
    energy = np.sum(np.abs(sums - _delayed(sums, count)) ** 2, axis=1)
    return np.asarray((energy - 2 * _delayed(energy, count)) / count**2)


def _delayed(values: Floats | Complexes, count: int) -> Floats | Complexes:
    return values[np.maximum(np.arange(len(values)) - count, 0)]
