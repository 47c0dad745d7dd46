"""A healthy line whose breakers open and close again, simulated with its trapped charge."""

import math
from unittest.mock import patch

from hil._simulator import equipment, study
from hil._simulator.network import Probe, between


def reclosed(system, rate_hz, phases, open_s, closes_s, duration_s, line_side):
    """Each end's samples. `closes_s` holds each end's three times; the voltages are the line's or the buses'."""
    add_line, build, inner = study._add_line, study._build, []

    def add_breaker(network, bus, line, end):
        for number, phase in enumerate("ABC"):
            across = between(equipment._phase(bus, number), equipment._phase(line, number))
            network.add_switch(network.add_lumped(across, 0.05), -1, open_s if phase in phases else math.inf)
            network.add_switch(network.add_lumped(across, 0.05), closes_s[end][number])
        inner.append(line)

    def with_breakers(network, bus, line, faults):
        if line is not system.line:
            return add_line(network, bus, line, faults)
        near, far_bus = equipment.add_bus(network), equipment.add_bus(network)
        add_breaker(network, bus, near, 0)
        far = add_line(network, near, line, faults)
        add_breaker(network, far_bus, far, 1)
        for node in (*near, *far):
            equipment.add_shunt(network, node, 5e-9)
        return far_bus

    def with_probes(*arguments):
        probes = build(*arguments)
        for end in range(2) if line_side else ():
            probes[6 * end : 6 * end + 3] = [Probe(node) for node in inner[end]]
        return probes

    with patch.object(study, "_add_line", with_breakers), patch.object(study, "_build", with_probes):
        return study.simulate(system, [], rate_hz, duration_s)
