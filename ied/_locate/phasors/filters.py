"""Phasors of a steady interval, in which subsynchronous swings and decaying offsets ride on the fundamental.

Each filter takes samples by time and channel, 64 to a cycle, and gives peak phasors at the first sample's time.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hil._records.timeline import Floats
from ied._locate.estimate import Complexes
from ied._locate.phasors.excerpt import CYCLE

AVERAGED_CYCLES = 4  # about as long as a fault lasts
THINNING, MOST_MODES = 2, 24  # Prony's fit needs few samples, once a cycle's average has taken the harmonics
RANK = 1e-4  # of the largest mode
NEAR_HARMONIC = 0.03  # of its frequency: the cycle's mean has all but removed such a mode, so its size is not known
HIGHEST_HARMONIC = 8  # half of what the thinned samples can hold
WORST_FIT = 0.05  # of the transient: modes that leave more are not trusted


def _turns(count: int) -> Complexes:
    return np.exp(-2j * np.pi * np.arange(count) / CYCLE)


def dft(samples: Floats) -> Complexes:
    """Over the last four cycles, or as many whole ones as there are."""
    count = CYCLE * min(len(samples) // CYCLE, AVERAGED_CYCLES)
    return np.asarray(2 / count * _turns(len(samples))[-count:] @ samples[-count:])


def cosine(samples: Floats) -> Complexes:
    """The mean of a cosine filter's phasors, each from two of its outputs a quarter of a cycle apart."""
    outputs = sliding_window_view(samples, CYCLE, axis=0) @ _turns(CYCLE).real * 2 / CYCLE
    phasors = outputs[: -CYCLE // 4] - 1j * outputs[CYCLE // 4 :]
    phasors = (phasors * _turns(len(phasors))[:, None])[-AVERAGED_CYCLES * CYCLE :]
    return np.asarray(phasors.mean(axis=0))


def prony(samples: Floats) -> Complexes:
    """The DFT of what is left when the transient's modes have been fitted and taken away."""
    return dft(samples - np.column_stack([_transient(channel) for channel in samples.T]))


def _transient(channel: Floats) -> Floats:
    """A cycle's running mean holds the transient alone. Its modes are found there, and the mean's gain is undone."""
    nothing = np.zeros(len(channel))
    means = np.convolve(channel, np.ones(CYCLE) / CYCLE, "valid")[::THINNING]
    order = min(MOST_MODES, len(means) // 3)
    if order < 2 or not np.abs(means).max() > RANK * np.abs(channel).max():
        return nothing
    rows = sliding_window_view(means, order + 1)
    weights = np.linalg.lstsq(rows[:, :-1], -rows[:, -1], rcond=RANK)[0]
    poles = np.roots([1, *weights[::-1]]).astype(complex)
    poles = poles[np.abs(poles) > 1e-3]
    modes = poles ** np.arange(len(means))[:, None]
    sizes = np.linalg.lstsq(modes, means, rcond=None)[0]
    if np.linalg.norm(modes @ sizes - means) > WORST_FIT * np.linalg.norm(means):
        return nothing
    exponents = np.log(poles) / THINNING
    harmonic = np.abs(exponents.imag) * CYCLE / (2 * np.pi)
    nearest = np.maximum(np.round(harmonic), 1)
    waves = np.exp(np.arange(len(channel))[:, None] * exponents)
    gains = waves[:CYCLE].mean(axis=0)
    keep = (np.abs(harmonic - nearest) > NEAR_HARMONIC * nearest) & (harmonic < HIGHEST_HARMONIC)
    return np.asarray((waves[:, keep] @ (sizes[keep] / gains[keep])).real)


FILTERS: dict[str, Callable[[Floats], Complexes]] = {"prony": prony, "dft": dft, "cosine": cosine}
