"""The type of a fault, from the energies that it adds to each loop.

The loops between phases are free of the zero sequence. Their energies are P^2 + N^2 + 2 P N cos(angle) for a positive
sequence P and a negative one N, whatever measures them. One phase to ground leaves one loop empty.
"""

import numpy as np

from hil._records.timeline import Floats
from ied._locate.phasors.signals import TURN

# A, B, C, AB, BC, CA and the zero sequence, from three phases. A balanced set gives the first six one size.
MIXES = np.vstack([np.eye(3), (np.eye(3) - np.roll(np.eye(3), 1, axis=1)) / np.sqrt(3), np.ones((1, 3)) / 3]).T
PHASES, LOOPS, ZERO = slice(0, 3), slice(3, 6), 6
PAIRS = "AB", "BC", "CA"
ONE_PHASE = 0.28  # the smallest loop over the largest: half way from 0 to the 1/2 of two phases, and some for noise
TWO_PHASES = 0.55  # N over P without ground: 1 for two phases, and what offsets leave of 0 for three
TWO_GROUNDED = 0.3  # with ground, two phases give at least 1/3
GROUND_CURRENT, GROUND_VOLTAGE = 0.06, 0.03  # zero sequence over P: more than an untransposed line makes
NOISE_MARGIN = 7  # times the mean energy of noise, which passes that once in a thousand


def mixed(samples: Floats) -> Floats:
    """By sample, quantity (voltage, current) and mix."""
    return np.asarray(samples[:, :6].reshape(-1, 2, 3) @ MIXES)


def mixed_noise(noise: Floats) -> Floats:
    """The variance of each quantity and mix, from each channel's RMS noise."""
    return np.asarray(noise[:6].reshape(2, 3) ** 2 @ MIXES**2)


def fault_type(energies: Floats, noise: Floats) -> str:
    """Both are by quantity and mix. `noise` is what noise adds to each energy."""
    volts, amps = np.maximum(energies - noise, 0)
    loops = amps[LOOPS]
    mean, swing = loops.mean(), abs(loops @ TURN) * 2 / 3
    root = np.sqrt(max(mean**2 - swing**2, 0))
    positive, unbalance = (mean + root) / 2, swing / (mean + root) if mean else 0
    # A saturated current transformer makes a zero-sequence current, but no such voltage.
    by_voltage = energies[0, ZERO] + NOISE_MARGIN * noise[0, ZERO] >= GROUND_VOLTAGE**2 * volts[LOOPS].mean()
    ground = by_voltage and amps[ZERO] > GROUND_CURRENT**2 * positive + NOISE_MARGIN * noise[1, ZERO]
    if loops.min() < ONE_PHASE**2 * loops.max():
        return "CAB"[int(loops.argmin())] + "G"
    if unbalance < (TWO_GROUNDED if ground else TWO_PHASES):
        return "ABC"
    return PAIRS[int(loops.argmax())] + "G" * bool(ground)


def phase_numbers(kind: str) -> list[int]:
    """Of the faulted phases, in the order of their names."""
    return ["ABC".index(phase) for phase in kind.removesuffix("G")]


def named(phases: str, ground: bool) -> str:
    """One phase has ground, and three are balanced with it or without."""
    if len(phases) == 2:
        return next(pair for pair in PAIRS if {*pair} == {*phases}) + "G" * ground
    return "ABC" if len(phases) == 3 else phases + "G"


def swapped(kind: str) -> str:
    """With B for C, and C for B."""
    return named(kind.removesuffix("G").translate(str.maketrans("BC", "CB")), kind.endswith("G"))
