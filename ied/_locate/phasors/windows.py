"""An excerpt read through overlapping Hann windows, with each bank's voltage for any time that its gap fired."""

from functools import cache
from typing import NamedTuple

import numpy as np

from hil._records.timeline import Floats
from ied._locate.estimate import Complexes, Indices, Unable
from ied._locate.phasors.banks import BankWaves, bank_waves
from ied._locate.phasors.circuit import Phasors
from ied._locate.phasors.excerpt import BEFORE, CYCLE, HEALTHY, Excerpt
from ied._locate.phasors.line import Line
from ied._locate.phasors.signals import FLOOR_PU, scales

SETTLING = CYCLE // 4  # samples after a step in which the line still rings
STRIDE, GAP_STEP = CYCLE // 2, CYCLE // 4  # samples between two windows, and between two times tried for a gap
MOST_BANKS = 4  # the work grows with the cube of their number
OVERLAP = 1.5  # windows that share samples share their noise, so each counts for less
NONLINEARITY = 0.001  # of a phasor: a transformer's ratio moves with its load
RESTLESS = 0.01, 0.003  # of what changes within a window: a transformer is true at one frequency only
COLLAPSE, COLLAPSE_SAMPLES = 0.02, CYCLE  # a capacitive voltage transformer's transient, and its decay
VARISTOR, CAPACITOR = 0.02, 0.002  # of a bank's voltage: how well it is modelled
TOUCHED = 0.01  # of a window's weight: a varistor that conducts for less leaves it to the capacitor


class BankState(NamedTuple):
    guess: int  # of the protective level
    gaps: Indices  # by bank and phase: a place in `Windows.firings`


def hann_lines(starts: Indices, length: int, count: int) -> tuple[Floats, Complexes]:
    """The three lines' frequencies in fundamentals, and what takes them from so many samples: by window and line."""
    turns, offsets = 1 + np.array([-1, 0, 1]) * CYCLE / length, np.arange(count) - starts[:, None, None]
    angles = 2 * np.pi * (turns[:, None] * offsets + starts[:, None, None]) / CYCLE
    return turns, ((offsets >= 0) & (offsets < length)) * np.exp(-1j * angles) * np.array([[-1], [2], [-1]]) / length


class Windows:
    def __init__(self, line: Line, excerpt: Excerpt) -> None:
        self.line, self.excerpt = line, excerpt
        if len(line.banks) > MOST_BANKS:
            raise Unable(f"takes up to {MOST_BANKS} series capacitors")
        first = BEFORE + SETTLING
        length = min(2 * CYCLE, excerpt.stop - first)
        if length < CYCLE:
            raise Unable(f"needs 1.25 cycles of the fault, not {max(excerpt.stop - BEFORE, 0) / CYCLE:.2g}")
        self.starts = np.array([HEALTHY.stop - length, *range(excerpt.stop - length, first - 1, -STRIDE)[::-1]])
        turns, self._kernel = hann_lines(self.starts, length, len(excerpt.samples))
        self._ratios = turns * excerpt.hz / line.hz
        # A bank may also have been out of service all along, or its gap may never fire.
        self.firings = np.array([0, *range(BEFORE, excerpt.stop, GAP_STEP), len(excerpt.samples)])
        self._ends = self._read(excerpt.samples)
        self.end_noise = self._noise()
        self.fed = [bank_waves(line, excerpt, end) for end in range(excerpt.samples.shape[1])]
        self.choices = cache(self._choices)

    def _read(self, values: Floats) -> Complexes:
        return np.tensordot(self._kernel, values, 1)

    def _noise(self) -> Floats:
        phasors = self._ends.sum(axis=1)
        healthy = self.excerpt.samples[HEALTHY]
        scatter = np.std(healthy[CYCLE:] - healthy[:CYCLE], axis=0) * np.sqrt(1.5 / CYCLE)
        floor = FLOOR_PU * scales(self.line.peak_v)
        restless = np.repeat(RESTLESS, 3) * (np.abs(self._ends[:, 0]) + np.abs(self._ends[:, 2]))
        decay = np.exp(-np.abs(self.starts - BEFORE) / COLLAPSE_SAMPLES)[:, None, None]
        collapse = np.repeat([COLLAPSE, 0], 3) * decay * np.abs(phasors - phasors[0])
        return np.asarray(
            OVERLAP * np.sqrt(scatter**2 + floor**2 + (NONLINEARITY * abs(phasors)) ** 2 + restless**2 + collapse**2)
        )

    def waves(self, section: int, guess: int) -> BankWaves:
        """Each bank as it is fed from the side away from the fault. One end does not see those beyond it."""
        near = (np.arange(len(self.line.banks)) < section)[:, None]
        return BankWaves(*np.where(near, self.fed[0][guess], self.fed[-1][guess] if len(self.fed) > 1 else 0))

    def _choices(self, section: int, guess: int) -> Complexes:
        """Each bank's phasor: by firing, window, bank and phase."""
        volts, kernel = self.waves(section, guess).volts, self._kernel.sum(axis=1)
        pieces = zip(self.firings[:-1], self.firings[1:], strict=True)
        parts = [np.tensordot(kernel[:, start:stop], volts[start:stop], 1) for start, stop in pieces]
        return np.asarray(np.cumsum([0 * parts[0], *parts], axis=0))

    def unfired(self, guess: int = 0) -> BankState:
        return BankState(guess, np.full((len(self.line.banks), 3), len(self.firings) - 1))

    def chosen(self, section: int, state: BankState, shift: int = 0) -> Complexes:
        gaps = np.clip(state.gaps + shift * (state.gaps % (len(self.firings) - 1) > 0), 0, len(self.firings) - 1)
        gaps = np.where(state.gaps > 0, np.maximum(gaps, 1), 0)
        return np.asarray(np.take_along_axis(self.choices(section, state.guess), gaps[None, None], axis=0)[0])

    def with_gaps(self, section: int, state: BankState) -> BankWaves:
        live = np.arange(len(self.excerpt.samples))[:, None, None] < self.firings[state.gaps]
        return BankWaves(*(live * values for values in self.waves(section, state.guess)))

    def phasors(self, section: int, state: BankState) -> Phasors:
        waves = self.with_gaps(section, state)
        volts, by_reactance, by_level = (self._read(values) for values in waves[:3])
        conducts = np.tensordot(np.abs(self._kernel.sum(axis=1)), waves.conducting, 1) > TOUCHED
        timing = np.abs(self.chosen(section, state, 1) - self.chosen(section, state, -1)) / 4
        noise = np.hypot(timing, np.where(conducts, VARISTOR, CAPACITOR) * np.abs(volts.sum(axis=1)))
        noise = OVERLAP * np.hypot(noise, FLOOR_PU * self.line.peak_v)
        return Phasors(self._ratios, self._ends, self.end_noise, volts, by_reactance, by_level, noise)
