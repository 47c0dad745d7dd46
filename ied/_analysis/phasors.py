"""What a fault has added to the fundamental: as phasors, a number of samples after it began, and as energies."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from hil._records.timeline import Floats
from ied._analysis.onset import CYCLE, FIRST, Onset
from ied._analysis.selection import fault_type, mixed, mixed_noise
from ied._analysis.transforms import gaussian, s_transform
from ied._locate.estimate import Complexes

OFFSET_CYCLES = 2  # a typical offset's time constant: within a cycle any other looks much the same
RISING = 2  # samples in which a recorder's filter is still answering the step
PHASOR_NOISE = 6 / CYCLE  # of a sample's variance: 4 for the fault's cycle, and 2 for the healthy ones
Filter = Callable[[Onset, int], Complexes]


def by_voice(onset: Onset, count: int) -> Complexes:
    """The S-transform's fundamental voice at the latest sample, with its window cut off at the inception."""
    return np.asarray(_voice(count) @ onset.change[RISING:count])


@lru_cache(maxsize=CYCLE)
def _voice(count: int) -> Complexes:
    """So short a window lets in the negative frequency and the offset. A weighted fit takes both out again."""
    cycles = np.arange(RISING + 1, count + 1) / CYCLE
    weights = np.sqrt(gaussian(cycles[-1] - cycles, 1))
    basis = np.array([np.cos(2 * np.pi * cycles), -np.sin(2 * np.pi * cycles), np.exp(-cycles / OFFSET_CYCLES)])
    solution = np.linalg.pinv((basis * weights).T) * weights
    return np.asarray(solution[0] + 1j * solution[1])


def by_dft(onset: Onset, count: int) -> Complexes:
    """A plain full-cycle DFT, whose window fills with the fault."""
    return np.asarray(2 / CYCLE * np.exp(-2j * np.pi * np.arange(1, count + 1) / CYCLE) @ onset.change[:count])


def voice_energies(change: Floats) -> Floats:
    """Of the fundamental, by quantity and mix."""
    return np.asarray(np.mean(np.abs(s_transform(mixed(change), CYCLE, highest=1)[1]) ** 2, axis=0))


def type_by(energies: Floats, onset: Onset, columns: list[int] = FIRST) -> str:
    """The fault's type, from the fundamental's energies in those channels."""
    return fault_type(energies, PHASOR_NOISE * mixed_noise(onset.healthy.noise[columns]))
