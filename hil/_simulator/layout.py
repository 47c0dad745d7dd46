"""Builds a scenario's network: its equipment in order along each line, its switches, and its measuring points."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

from hil._simulator import equipment
from hil._simulator.banks import add_capacitor
from hil._simulator.equipment import Bus, add_bus, phases
from hil._simulator.events import Fault
from hil._simulator.lines import add_section
from hil._simulator.network import Network, Operation
from hil._simulator.scenario import Scenario
from hil._simulator.system import Capacitor, Line, Reactor, Upfc
from hil._simulator.transformer import add_transformer
from hil._simulator.upfc import Converters, solve_load_flow

ENDS = "local", "remote"
SAME_PLACE_KM = 1e-3  # a shorter section would only spoil the matrix's conditioning
Item = Capacitor | Reactor | Upfc | Fault


class Layout:
    def __init__(self, scenario: Scenario, closed_loop: bool) -> None:
        """A breaker is built only if a switching, or in a `closed_loop` a relay, may work it."""
        self._scenario, self._system = scenario, scenario.system
        self._worked = {(one.what, one.number) for one in scenario.switching} | {(end, 1) for end in ENDS * closed_loop}
        self._controllers: list[Converters] = []
        self.network = Network(scenario.system.frequency_hz, 1 / (scenario.run.stride * scenario.run.rate_hz))
        self.switches: dict[tuple[str, int], list[int]] = {}  # each pole's, by what a switching calls them
        self.points: dict[str, list[int]] = {}  # the probes of the three modes' voltages, then currents
        self._buses = {"local": add_bus(self.network)}
        self._add_circuits()
        self._add_surroundings()
        for one in scenario.switching:
            switches = [self.switches[one.what, one.number]["ABC".index(pole)] for pole in one.poles]
            self.network.operations += (Operation(one.time_s, switch, one.action == "close") for switch in switches)
        if self._controllers:
            solve_load_flow(self.network, self._system, self._controllers)

    def _at_first(self, what: str, number: int = 1) -> list[bool]:
        """Whether each pole starts closed."""
        own = [one for one in self._scenario.switching if (one.what, one.number) == (what, number)]
        firsts = (min((s for s in own if pole in s.poles), key=lambda s: s.time_s, default=None) for pole in "ABC")
        return [first.action == "open" if first else what != "bypass" for first in firsts]

    def _faults(self, *places: str) -> list[Fault]:
        return [fault for fault in self._scenario.fault if fault.where in places]

    def _through_breaker(self, what: str, bus: Bus, always: bool = False) -> tuple[Bus, range]:
        """The far side of the breaker, and its poles' branches."""
        if not always and (what, 1) not in self._worked:
            return bus, range(0)
        inner = add_bus(self.network)
        return inner, self._add_breaker(what, bus, inner)

    def _add_breaker(self, what: str, bus: Bus, inner: Bus) -> range:
        self.switches[what, 1] = equipment.add_breaker(self.network, bus, inner, self._at_first(what))
        return range(len(self.network.branches) - 3, len(self.network.branches))

    def _measure(self, name: str, voltage: Bus, current: Bus, branches: range) -> None:
        probes = [self.network.add_probe({node: 1}) for node in voltage]
        self.points[name] = probes + [self.network.add_probe({node: 1}, branches) for node in current]

    def _add_circuits(self) -> None:
        """With two circuits each end has its breaker, whose current tells the one from the other."""
        network, system, double = self.network, self._system, self._system.parallel is not None
        prefixes, first = ("", "parallel_")[: 1 + double], len(network.branches)
        circuits = [(system.line, self._faults("line"))]
        if system.parallel:
            banks = system.line.capacitors * system.parallel.compensated
            circuits.append((replace(system.line, capacitors=banks, upfc=None), self._faults("parallel")))
        sides = {p + "local": self._through_breaker(p + "local", self._buses["local"], double) for p in prefixes}
        ends = self._add_line([inner for inner, _ in sides.values()], circuits, protected=True)
        switched = double or ("remote", 1) in self._worked
        self._buses["remote"] = far_bus = add_bus(network) if switched else ends[0]
        for name, inner in zip((prefix + "remote" for prefix in prefixes), ends, strict=True):
            sides[name] = inner, self._add_breaker(name, far_bus, inner) if switched else range(0)
        for name in (prefix + end for prefix in prefixes for end in ENDS):
            (inner, poles), end = sides[name], name.rpartition("_")[2]
            instruments = self._scenario.remote_instruments if end == "remote" else self._scenario.instruments
            bus = self._buses[end]
            voltage = bus if instruments.voltage_from == "bus" else inner
            self._measure(name, voltage, bus, poles or range(first, len(network.branches)))

    def _add_surroundings(self) -> None:
        network, system = self.network, self._system
        fed = [(self._buses["local"], system.local, 1), (self._buses["remote"], system.remote, 0)]
        for where, end, line, source, rotor in (
            ("behind", "local", system.behind, system.behind_source, 1),
            ("beyond", "remote", system.beyond, system.beyond_source, 0),
        ):
            if line:
                start = self._through_breaker(where, self._buses[end])[0]
                fed.append((self._add_line([start], [(line, self._faults(where))])[0], source, rotor))
                continue
            for fault in self._faults(where):
                equipment.add_fault(network, phases(self._buses[end]), fault)
        for bus, source, rotor in fed:
            for node in bus:
                equipment.add_shunt(network, {node: 1}, 1e-6 * system.bus_capacitance_uf)
            if source:
                angle_rad = math.radians(source.angle_deg) + self._scenario.turn_rad
                alpha_v = cmath.rect(1e3 * system.voltage_kv * source.magnitude_pu, angle_rad)
                equipment.add_source(network, bus, source, equipment.balanced(alpha_v, system.rotation), rotor)
        if unit := system.transformer:
            primary = self._through_breaker("transformer", self._buses[unit.bus])[0]
            faults = self._faults("primary", "secondary", "load")
            secondary, inside = add_transformer(network, primary, unit, system.voltage_kv, faults)
            for name, bus in (("primary", primary), ("secondary", secondary)):
                self._measure(name, bus, bus, inside)

    def _add_line(
        self, buses: list[Bus], circuits: Sequence[tuple[Line, list[Fault]]], protected: bool = False
    ) -> list[Bus]:
        """Add one circuit or two, each with its faults, and return their far ends."""
        first_line = circuits[0][0]
        stops: list[tuple[float, int, int, Item | None]] = []
        for circuit, (line, faults) in enumerate(circuits):
            numbered = protected and not circuit  # switchings can name these
            # The sort is stable. At one place, a fault is on the far side of all else.
            kinds: list[Sequence[Capacitor | Upfc | Reactor]] = [
                line.capacitors,
                [line.upfc] if line.upfc else [],
                line.reactors,
            ]
            for items in kinds:
                stops += ((item.position_km, circuit, n * numbered, item) for n, item in enumerate(items, 1))
            stops += ((fault.km_along(line.length_km), circuit, 0, fault) for fault in faults)
        reached_km, coupling = 0.0, self._system.parallel if protected else None
        for km, circuit, number, item in [*sorted(stops, key=lambda stop: stop[0]), (first_line.length_km, 0, 0, None)]:
            if km - reached_km >= SAME_PLACE_KM:
                buses, reached_km = add_section(self.network, buses, first_line, km - reached_km, coupling), km
            if item:
                buses[circuit] = self._add_item(buses[circuit], item, number)
        return buses

    def _add_item(self, bus: Bus, item: Item, number: int) -> Bus:
        network = self.network
        match item:
            case Capacitor():
                bypassed = self._at_first("bypass", number) if ("bypass", number) in self._worked else []
                bus, self.switches["bypass", number] = add_capacitor(network, bus, item, bypassed)
            case Reactor():
                ohm, closed = self._system.voltage_kv**2 / item.mvar, self._at_first("reactor", number)
                self.switches["reactor", number] = equipment.add_reactor(network, bus, ohm, closed)
            case Upfc():
                self._controllers.append(Converters(network, bus, item))
                bus = self._controllers[-1].end
            case Fault():
                equipment.add_fault(network, phases(bus), item)
        return bus
