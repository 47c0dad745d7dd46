"""A series capacitor with its varistor, spark gap, bypass switch and thyristors."""

import math
from collections.abc import Sequence

from hil._simulator.equipment import Bus, add_bus, phases
from hil._simulator.network import Network, Valve, Varistor, between
from hil._simulator.system import Capacitor

VARISTOR_LEVEL_A = 10e3  # the current at which the protective level is stated
BYPASS_HARMONIC = 15  # a bank discharges through its damping reactor at 500 to 1000 Hz
BYPASS_QUALITY = 8  # so the discharge is over within a cycle
VALVE_QUALITY = 100  # of the thyristors' reactor


def add_capacitor(network: Network, start: Bus, bank: Capacitor, bypassed: Sequence[bool]) -> tuple[Bus, list[int]]:
    """Returns its far side, and each pole's bypass switch. `bypassed` is empty if nothing else will work them."""
    end, first = add_bus(network), len(network.branches)
    for near, far in zip(start, end, strict=True):
        network.add_lumped({near: 1, far: -1}, 0, elastance=network.omega * bank.reactance_ohm)
    poles = [between(*sides) for sides in zip(phases(start), phases(end), strict=True)]
    # The gap and the switch share one damping reactor, so one switch stands for both.
    switches = []
    if bank.has_gap or bypassed:
        discharge_ohm = bank.reactance_ohm / BYPASS_HARMONIC
        damping = discharge_ohm / BYPASS_QUALITY, discharge_ohm / (BYPASS_HARMONIC * network.omega)
        for across, closed in zip(poles, bypassed or [False] * 3, strict=True):
            switches.append(network.add_switch(network.add_lumped(across, *damping), closed))
    for phase, across in enumerate(poles) if bank.protective_level_kv else ():
        varistor = Varistor(network.add_branch(across), 1e3 * (bank.protective_level_kv or 0), VARISTOR_LEVEL_A)
        if bank.has_gap:
            varistor = varistor._replace(
                gap=switches[phase],
                bypass=switches[0],
                energy_j=1e6 * (bank.gap_energy_mj or math.inf),
                threshold_a=1e3 * (bank.gap_current_ka or math.inf),
                gap_s=bank.gap_delay_ms / 1e3,
                bypass_s=math.inf if bank.bypass_delay_ms is None else bank.bypass_delay_ms / 1e3,
            )
        network.varistors.append(varistor)
    if bank.reactor_ohm and bank.firing_deg and bank.firing_deg < 180:
        reactor = bank.reactor_ohm / VALVE_QUALITY, bank.reactor_ohm / network.omega
        valves = [network.add_switch(network.add_lumped(across, *reactor), chop_a=0) for across in poles]
        # The angle counts from the capacitor's voltage zero, but the line's current is the steadier clock.
        delay_s = math.radians(bank.firing_deg - 90) / network.omega
        for switch, phase_v in zip(valves, phases(start), strict=True):
            probe = network.add_probe(phase_v, range(first, len(network.branches)))
            network.valves.append(Valve(switch, probe, delay_s))
    return end, switches
