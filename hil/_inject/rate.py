"""A record's signals at the rate that a format must have."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hil._records import PhaseSignals
from hil._records.timeline import Floats
from hil._simulator.filters import BUTTERWORTH, Filter
from hil._simulator.scenario import ANTI_ALIAS_CUTOFF

MARGIN = 3  # samples that the cubic needs beside its interval


def at_rate(signals: PhaseSignals, rate_hz: float) -> PhaseSignals:
    """By cubic interpolation, after an anti-alias filter if the new rate is the lower."""
    if rate_hz == signals.rate_hz:
        return signals
    stride = signals.rate_hz / rate_hz
    count = max(int((signals.samples - MARGIN) / stride), 1)

    def source() -> Iterator[Floats]:
        held, first, done = np.empty((0, 6)), -1, 0
        for block in _filtered(signals, rate_hz) if stride > 1 else signals.blocks():
            held = np.concatenate([held if len(held) else 2 * block[:1] - block[1:2], block])
            stop = min(int(np.ceil((first + len(held) - 2) / stride)), count)
            whole, u = np.divmod(np.arange(done, stop) * stride - first, 1)
            rows, u = np.minimum(whole.astype(int), len(held) - MARGIN), u[:, None]
            inner, outer = (1 + u) * (2 - u) / 2, u * (u - 1) / 6
            yield inner * ((1 - u) * held[rows] + u * held[rows + 1]) + outer * (
                (2 - u) * held[rows - 1] + (1 + u) * held[rows + 2]
            )
            done, first, held = max(stop, done), first + max(len(held) - MARGIN - 1, 0), held[-MARGIN - 1 :]

    note = f"the samples are resampled from {signals.rate_hz:.7g} to {rate_hz:g} Hz"
    return replace(
        signals, rate_hz=rate_hz, samples=count, has_voltages=True, warnings=(*signals.warnings, note), source=source
    )


def _filtered(signals: PhaseSignals, rate_hz: float) -> Iterator[Floats]:
    """It starts as if the first values had always stood. What is missing stays so."""
    poles = None
    for block in signals.blocks():
        known, out = np.nan_to_num(block, posinf=0, neginf=0), np.empty_like(block)
        poles = poles or Filter((1.0,), BUTTERWORTH, ANTI_ALIAS_CUTOFF * rate_hz).start(
            signals.rate_hz, 1e-3, known[0] + 0j
        )
        poles.run(known, 1, out)
        yield np.where(np.isfinite(block), out, np.nan)
