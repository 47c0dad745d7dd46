"""One end's samples, thinned to what phasors need, and read at any time."""

import math
from typing import NamedTuple

import numpy as np

from hil._records.timeline import Floats
from ied._kernels.screen import LARGEST_INPUT
from ied._locate.estimate import Complexes, Unable
from ied._locate.terminal import Terminal
from ied._settings.load import TYPICAL_SURGE_OHM

KEPT_HZ = 8000  # or up to twice that, as in the relay
LONGEST_S = 300  # it is all held in memory
LEAST_CYCLES = 2.5  # one healthy and one faulted, and their margins
LEAD_CYCLES = 5  # put before the record, for a relay to arm in
BRIDGED_S = 250e-6  # as in the relay
TAPS = 8  # to either side
TOGETHER_CYCLES = 0.5  # two ends see one disturbance within this
FURTHEST_FREQUENCY = 0.1  # from the nominal one: no system runs further off
ROUND = 0.7  # the voltages' vector at its smallest over its largest: a flatter one turns too unevenly to time
FLOOR_PU = 2e-4  # a recorder's last bits
TURN = np.exp(-2j * np.pi * np.arange(3) / 3)  # a balanced ABC set


class Signals(NamedTuple):
    samples: Floats  # NaN where they are missing
    rate_hz: float
    start_s: float
    has_voltages: bool

    @classmethod
    def of(cls, end: Terminal, hz: float) -> "Signals":
        """From the first sample that has a current to the last."""
        factor, parts, rest, kept = max(int(end.rate_hz / KEPT_HZ), 1), [np.empty((0, 6))], np.empty((0, 6)), 0
        for block in end.blocks():
            joined = np.concatenate([rest, np.where(np.abs(block) < LARGEST_INPUT, block, np.nan)])
            whole = len(joined) // factor
            parts.append(np.ones(factor) / factor @ joined[: whole * factor].reshape(whole, factor, 6))
            rest, kept = joined[whole * factor :], kept + whole
            if kept * factor > LONGEST_S * end.rate_hz:
                raise Unable(f"takes records of up to {LONGEST_S} s")
        rate_hz, start_s = end.rate_hz / factor, end.start_s + (factor - 1) / 2 / end.rate_hz
        samples = _bridged(np.concatenate(parts), max(2, int(BRIDGED_S * rate_hz)))
        if (known := np.flatnonzero(np.isfinite(samples[:, 3:]).any(axis=1))).size:
            samples, start_s = samples[known[0] : known[-1] + 1], start_s + int(known[0]) / rate_hz
        if len(samples) < LEAST_CYCLES * rate_hz / hz:
            raise Unable(f"needs {LEAST_CYCLES} cycles or more, not {1e3 * len(samples) / rate_hz:.3g} ms")
        return cls(samples, rate_hz, start_s, end.has_voltages)

    @property
    def stop_s(self) -> float:
        return self.start_s + (len(self.samples) - 1) / self.rate_hz

    def holds(self, start_s: float, stop_s: float) -> bool:
        """Whether it lasts until `stop_s`, with no sample missing from `start_s` on."""
        first, last = (max(round((time_s - self.start_s) * self.rate_hz), 0) for time_s in (start_s, stop_s))
        return last < len(self.samples) and not np.isnan(self.samples[first : last + 1]).any()

    def with_lead(self, hz: float) -> "Signals":
        """With its first cycle repeated before it, if that is whole."""
        if np.isnan(first := self.samples[: round(self.rate_hz / hz) + 1]).any():
            return self
        times_s = np.arange(len(first)) / self.rate_hz
        hz = frequency_of(first, self.rate_hz, hz)
        before_s = np.arange(-math.ceil(LEAD_CYCLES * self.rate_hz / hz), 0) / self.rate_hz
        basis, earlier = (
            np.column_stack([np.cos(a), np.sin(a)]) for a in (2 * np.pi * hz * t for t in (times_s, before_s))
        )
        weights = np.linalg.lstsq(basis, first, rcond=None)[0]
        rest = [np.interp(before_s % (1 / hz), times_s, column) for column in (first - basis @ weights).T]
        lead = earlier @ weights + np.column_stack(rest)
        return self._replace(samples=np.concatenate([lead, self.samples]), start_s=self.start_s + before_s[0])

    def at(self, times_s: Floats, band_hz: float) -> Floats:
        """Interpolated, with nothing above the band. Beyond the record its edge is held."""
        width = min(2 * band_hz / self.rate_hz, 1)
        reach, places = math.ceil(TAPS / width), (times_s - self.start_s) * self.rate_hz
        rows = np.floor(places).astype(int)[:, None] + np.arange(1 - reach, reach + 1)
        offsets = rows - places[:, None]
        taps = np.sinc(width * offsets) * np.cos(np.pi / 2 * offsets / reach) ** 4
        near = self.samples[np.clip(rows, 0, len(self.samples) - 1)]
        return np.asarray(((taps / taps.sum(axis=1, keepdims=True))[:, None] @ near)[:, 0])

    def phasors(self, start_s: float, hz: float) -> Complexes:
        """Over two cycles from that time, as peak values."""
        turns = np.arange(64) / 32
        weights = np.sin(np.pi * turns / 2) ** 2 * np.exp(-2j * np.pi * turns) / 16
        return np.asarray(weights @ self.at(start_s + turns / hz, 8 * hz))


def frequency_of(samples: Floats, rate_hz: float, nominal_hz: float) -> float:
    """From how fast the voltages turn. It is the nominal one for a line that is dead or far out of balance."""
    vector = samples[:, :3] @ TURN
    size = np.abs(vector)
    if not size.min() > ROUND * size.max():
        return nominal_hz
    hz = abs(np.polyfit(np.arange(len(vector)) / rate_hz, np.unwrap(np.angle(vector)), 1)[0]) / (2 * np.pi)
    return float(hz) if abs(hz / nominal_hz - 1) < FURTHEST_FREQUENCY else nominal_hz


def scales(peak_v: float) -> Floats:
    """Each channel's unit: the rated voltage, and the current that it drives into an overhead line."""
    return np.repeat([peak_v, peak_v / TYPICAL_SURGE_OHM], 3)


def positive_sequence(volts: Complexes) -> Complexes:
    """The weights that take it from three phases, whichever way these voltages rotate."""
    return np.asarray((TURN.conj() if abs(volts @ TURN.conj()) >= abs(volts @ TURN) else TURN) / 3)


def _bridged(samples: Floats, most: int) -> Floats:
    """With each gap of up to `most` samples filled in."""
    rows = np.arange(len(samples))
    for column in samples.T:
        good = np.flatnonzero(np.isfinite(column))
        if 1 < len(good) < len(column):
            widths = np.diff(good, prepend=-1, append=len(column)) - 1
            short = np.isnan(column) & (widths[np.searchsorted(good, rows)] <= most)
            column[short] = np.interp(rows[short], good, column[good])
    return samples
