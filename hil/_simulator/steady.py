"""A network's steady state, before any switch moves, with its varistors, thyristors and cores idle.

The phasors are those of the difference equations, not of the circuit that they approximate, so the first step
continues the steady state to rounding error.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from hil._errors import InputError
from hil._simulator.network import Network, Tail, Wave

MOST_NODES = 1500  # each move of a switch inverts a matrix of this size


class Steady(NamedTuple):
    """Peak phasors."""

    node_v: list[complex]
    branch_v: list[complex]
    branch_a: list[complex]


def tangent(network: Network) -> complex:
    """What the trapezoidal rule makes of jw step / 2."""
    return 1j * math.tan(network.omega * network.step_s / 2)


def tail_gain(network: Network, tail: Tail) -> float:
    return network.step_s / (tail.lag_s + network.step_s)


def propagation(network: Network, wave: Wave) -> tuple[complex, list[complex]]:
    """For a wave of 1: what arrives, and what each tail's lag holds."""
    back = cmath.exp(-1j * network.omega * network.step_s)
    whole, fraction = divmod(wave.delay_steps, 1)
    passed, held = back**whole * (1 + fraction * (back - 1)), []
    for tail in wave.tails:
        gain = tail_gain(network, tail)
        held.append(passed * gain / (1 - (1 - gain) * back))
        passed += tail.share * (held[-1] - passed)
    return passed, held


def steady_state(network: Network) -> Steady:
    if network.nodes > MOST_NODES:
        raise InputError(f"the system makes {network.nodes} nodes, and the solver takes at most {MOST_NODES}")
    idle, s = {switch.part for switch in network.switches if not switch.closed}, 2 * tangent(network) / network.step_s
    # Each entry is a current in one branch: an admittance times another's voltage less an emf.
    entries = [
        (part.branch, part.branch, 1 / (part.ohm + s * part.henry + part.elastance / s), part.emf_v)
        for number, part in enumerate(network.lumped)
        if number not in idle
    ]
    for wave in network.waves:
        passed, _ = propagation(network, wave)
        even, odd = ((1 - h) / (wave.surge_ohm * (1 + h) + wave.end_ohm * (1 - h)) for h in (passed, -passed))
        for here, there in ((wave.branch, wave.branch + 1), (wave.branch + 1, wave.branch)):
            entries += [(here, here, (even + odd) / 2, 0), (here, there, (even - odd) / 2, 0)]

    size, branches = network.nodes, network.branches
    cells: dict[int, complex] = {}
    injected = [0j] * size
    for here, there, admittance, emf_v in entries:
        for row, weight in branches[here].items():
            injected[row] += weight * admittance * emf_v
            for column, other in branches[there].items():
                cells[row * size + column] = cells.get(row * size + column, 0) + weight * admittance * other
    matrix = np.zeros(size * size, complex)
    matrix[[*cells]] = [*cells.values()]
    node_v: list[complex] = np.linalg.solve(matrix.reshape(size, size), injected).tolist()
    branch_v = [sum([weight * node_v[node] for node, weight in across.items()], 0j) for across in branches]
    branch_a = [0j] * len(branch_v)
    for here, there, admittance, emf_v in entries:
        branch_a[here] += admittance * (branch_v[there] - emf_v)
    return Steady(node_v, branch_v, branch_a)
