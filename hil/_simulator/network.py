"""A circuit as the solver sees it: nodes, and branches across weighted sums of their voltages.

The weights let one kind of scalar branch stand in a phase, between phases, in a mode of propagation or on a winding.
Nothing here knows of phases, buses or any particular system.
"""

import math
from typing import NamedTuple

Terminals = dict[int, float]  # node: weight. Ground is empty.


def mixed(*parts: tuple[float, Terminals]) -> Terminals:
    weights: Terminals = {}
    for factor, terminals in parts:
        for node, weight in terminals.items():
            weights[node] = weights.get(node, 0.0) + factor * weight
    return {node: weight for node, weight in weights.items() if weight}


def between(start: Terminals, end: Terminals) -> Terminals:
    return mixed((1, start), (-1, end))


class Lumped(NamedTuple):
    """R, L, C and an emf (a peak phasor) in series. Elastance is 1 / C, so zero means no capacitor."""

    branch: int
    ohm: float
    henry: float
    elastance: float
    emf_v: complex
    rotor: int


class Tail(NamedTuple):
    """This share of a wave arrives through a first-order lag."""

    share: float
    lag_s: float


class Wave(NamedTuple):
    """A lossless line of at least one step, from `branch` to the next branch, with `end_ohm` at each end."""

    branch: int
    surge_ohm: float
    end_ohm: float
    delay_steps: float
    tails: tuple[Tail, Tail]


class Switch(NamedTuple):
    """In series with a lumped part. It breaks a current below `chop_a` without waiting for a zero."""

    part: int
    closed: bool
    chop_a: float


class Operation(NamedTuple):
    time_s: float
    switch: int
    close: bool


class Valve(NamedTuple):
    """Thyristors, fired `delay_s` after each zero of a probe's current."""

    switch: int
    probe: int
    delay_s: float


class Core(NamedTuple):
    """What saturation adds to a magnetizing inductance. Fluxes are in volt-seconds."""

    branch: int
    henry: float
    knee: float
    remanence: float


class Varistor(NamedTuple):
    """Passes `level_a` at `level_v`. At either limit it closes switch `gap`, unless -1, and three from `bypass`."""

    branch: int
    level_v: float
    level_a: float
    gap: int = -1
    bypass: int = -1
    energy_j: float = math.inf
    threshold_a: float = math.inf
    gap_s: float = 0
    bypass_s: float = math.inf


class Probe(NamedTuple):
    """A weighted sum of node voltages and branch currents."""

    nodes: Terminals
    branches: dict[int, float]


class Network:
    def __init__(self, frequency_hz: float, step_s: float) -> None:
        self.omega = 2 * math.pi * frequency_hz
        self.step_s = step_s
        self.nodes = 0
        self.branches: list[Terminals] = []
        self.lumped: list[Lumped] = []
        self.waves: list[Wave] = []
        self.switches: list[Switch] = []
        self.operations: list[Operation] = []
        self.valves: list[Valve] = []
        self.cores: list[Core] = []
        self.varistors: list[Varistor] = []
        self.probes: list[Probe] = []

    def add_node(self) -> int:
        self.nodes += 1
        return self.nodes - 1

    def add_branch(self, across: Terminals) -> int:
        self.branches.append(across)
        return len(self.branches) - 1

    def add_lumped(
        self, across: Terminals, ohm: float, henry: float = 0, elastance: float = 0, emf_v: complex = 0, rotor: int = 0
    ) -> int:
        """Return the new part's number."""
        self.lumped.append(Lumped(self.add_branch(across), ohm, henry, elastance, emf_v, rotor))
        return len(self.lumped) - 1

    def add_wave(
        self, near: Terminals, far: Terminals, surge_ohm: float, end_ohm: float, steps: float, tails: tuple[Tail, Tail]
    ) -> None:
        self.waves.append(Wave(self.add_branch(near), surge_ohm, end_ohm, steps, tails))
        self.add_branch(far)

    def add_switch(self, part: int, closed: bool = False, chop_a: float = 0.5) -> int:
        """Return the new switch's number."""
        self.switches.append(Switch(part, closed, chop_a))
        return len(self.switches) - 1

    def add_probe(self, voltage: Terminals, branches: range | None = None) -> int:
        """Of a sum of node voltages or, given `branches`, of the same sum of the currents that leave through them."""
        currents = {}
        for branch in branches or ():
            across = self.branches[branch]
            if weight := sum(share * across.get(node, 0) for node, share in voltage.items()):
                currents[branch] = weight
        self.probes.append(Probe({} if branches is not None else voltage, currents))
        return len(self.probes) - 1
