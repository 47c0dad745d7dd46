"""One set of samples in a report, and what its relay did."""

from typing import NamedTuple

import numpy as np

from hil._records import Record
from hil._records.signals import PhaseSignals
from hil._records.timeline import Floats
from ied._kernels.screen import LARGEST_INPUT
from ied._locate.terminal import Terminal
from ied._report.tables import Json


class Side(NamedTuple):
    name: str
    record: Record
    signals: PhaseSignals
    terminal: Terminal
    outcome: Json | None  # of its relay; a second set of currents has none

    @property
    def stop_s(self) -> float:
        return self.terminal.start_s + (self.signals.samples - 1) / self.terminal.rate_hz

    @property
    def events(self) -> list[Json]:
        return self.outcome["events"] if self.outcome else []

    def sample_at(self, time_s: float) -> int:
        return round((time_s - self.terminal.start_s) * self.terminal.rate_hz)

    def excerpt(self, start_s: float, stop_s: float, most: int) -> tuple[Floats, Floats]:
        """Times and samples, averaged down to at most so many. What is missing is bridged."""
        start, stop = max(self.sample_at(start_s), 0), min(self.sample_at(stop_s) + 1, self.signals.samples)
        factor = max(-((start - stop) // most), 1)
        sums, counts = np.zeros((2, max(stop - start, 0) // factor, 6))
        for first, block in self.terminal.within(start, start + len(sums) * factor):
            rows, good = (first - start + np.arange(len(block))) // factor, np.abs(block) < LARGEST_INPUT
            cuts = np.flatnonzero(np.diff(rows, prepend=-1))
            sums[rows[cuts]] += np.add.reduceat(np.where(good, block, 0), cuts)
            counts[rows[cuts]] += np.add.reduceat(good, cuts, dtype=float)
        places = start + (factor - 1) / 2 + factor * np.arange(len(sums))
        for column, count in zip(sums.T, counts.T, strict=True):
            if (known := count > 0).any():
                column[:] = np.interp(places, places[known], column[known] / count[known])
        return self.terminal.start_s + places / self.terminal.rate_hz, sums
