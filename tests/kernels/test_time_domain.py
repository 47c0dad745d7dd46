"""The time-domain and travelling-wave elements, on simulated transients."""

import cmath
from dataclasses import replace

import numpy as np
import pytest

from hil._simulator import Capacitor, Fault, Instruments, Line, Reactor, Source, Switching, System, equipment
from hil._simulator.network import Operation
from tests.bench_set import HZ, KINDS, fault_waves, play, play_linked, settings
from tests.line_set import firsts
from tests.simulated import simulate, through_ct, through_cvt

LINE = Line(200, 0.03 + 0.33j, 0.25 + 1.1j, 3.44, 1.94)
NEXT = replace(LINE, length_km=120)
SYSTEM = System(HZ, 400, LINE, Source(1 + 15j, 2 + 20j, 1, 12), Source(2 + 30j, 3 + 40j), NEXT, NEXT)
TRAVEL_S = abs(cmath.sqrt(0.33 * 3.44e-6)) * 200 / (2 * np.pi * HZ)
START_S, RATE_HZ = 0.0605, 10_000
BANK = {"position_km": 100, "reactance_ohm": 35, "protective_level_kv": 220}
COMPENSATED = replace(SYSTEM, line=replace(LINE, capacitors=(Capacitor(**BANK),)))


def ends(kind, where, km, ohm=0.1, start_s=START_S, system=SYSTEM, rate_hz=RATE_HZ, length_s=0.03):
    return simulate(system, [Fault(kind, where, km, ohm, start_s)], rate_hz, start_s + length_s)


def pair(samples, rate_hz=RATE_HZ, **tables):
    return [firsts(events) for _, events in play_linked(settings(**tables), *samples, rate_hz)]


@pytest.mark.parametrize("rate_hz", [2000, 10_000, 48_000])
@pytest.mark.parametrize("start_s", [0.06, 0.0625, 0.065, 0.0675])
@pytest.mark.parametrize(("where", "km", "bit"), [("line", 150, "TD32F"), ("behind", 5, "TD32R")])
def test_direction_within_a_quarter_cycle(where, km, bit, start_s, rate_hz):
    near, _ = ends("AG", where, km, 10, start_s, rate_hz=rate_hz)
    for samples in (near, through_cvt(near, rate_hz, HZ, "passive")):
        _, bits = play(samples, rate_hz)
        assert [name for name in bits if name.startswith("TD32")] == [bit]
        assert bits[bit] < start_s + 0.006


@pytest.mark.parametrize("kind", KINDS)
def test_distance_covers_a_near_fault_and_names_only_its_phases(kind):
    operated = 0
    for start_s in 0.06 + np.arange(4) / 400:
        relay, bits = play(ends(kind, "line", 60, start_s=start_s)[0], RATE_HZ)
        operated += relay.tripped_by == "TD21" and bits["TRIP"] < start_s + 0.008
        assert {phase for phase in "ABC" if "TD21" + phase in bits} <= set(kind)
    assert operated >= 3  # where the first half-wave is short and heavy, zone 1 takes over


@pytest.mark.parametrize(("share", "reach"), [(0.45, 0.6), (0.65, 0.8)])
def test_the_reach_follows_the_setting(share, reach):
    stiff = replace(SYSTEM, local=Source(0.1 + 2j, 0.1 + 2j))
    tables = {"time_domain": {"phase_reach": reach}}
    for at, inside in ((share, True), (reach, False)):
        assert ("TD21" in play(ends("BC", "line", 200 * at, system=stiff)[0], RATE_HZ, **tables)[1]) == inside


@pytest.mark.parametrize("start_s", 0.06 + np.arange(8) / 800)
@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
@pytest.mark.parametrize("system", [SYSTEM, COMPENSATED], ids=["bypassed", "in service"])
def test_distance_never_reaches_the_far_bus(system, kind, start_s):
    near, _ = ends(kind, "beyond", 0, 0.01, start_s, system)
    for samples in (near, through_ct(near, RATE_HZ, HZ, 2200, 0.6), through_ct(near, RATE_HZ, HZ, 2200, -0.6)):
        assert "TD21" not in play(samples, RATE_HZ, line={"capacitors": [BANK]})[1]


@pytest.mark.parametrize("kind", ["AG", "BC", "CAG", "ABC"])
def test_a_test_set_whose_currents_jump_does_not_move_the_fault_onto_the_line(kind):
    for hz in HZ + np.linspace(-2.5, 2.5, 19):  # the fault strikes at another angle each time
        assert "TD21" not in play(fault_waves(kind, 1.0, near=0.2 + 2j, hz=hz))[1]
        assert "TD32F" not in play(fault_waves(kind, -0.01, hz=hz))[1]


def test_it_follows_zone_1_when_that_is_delayed():
    relay, bits = play(ends("AG", "line", 30)[0], RATE_HZ, distance={"zone1": {"delay_s": 0.5}})
    assert "TD21" in bits
    assert relay.tripped_by is None


def test_the_elements_rearm_after_an_outside_fault():
    faults = [Fault("AG", "behind", 20, 1, START_S, 0.12), Fault("BC", "line", 50, 0.1, 0.4)]
    relay, bits = play(simulate(SYSTEM, faults, RATE_HZ, 0.42)[0], RATE_HZ)
    assert bits["TD32R"] < 0.07 < 0.4 < bits["TD32F"] < bits["TRIP"] < 0.408
    assert relay.tripped_by == "TD21"


@pytest.mark.parametrize("rate_hz", [250e3, 1e6])
@pytest.mark.parametrize(("where", "km"), [("line", 30), ("line", 195), ("behind", 20), ("beyond", 20)])
def test_waves(where, km, rate_hz):
    near, far = pair(ends("AG", where, km, 20, rate_hz=rate_hz, length_s=0.005), rate_hz)
    assert [name for bits in (near, far) for name in bits if name.startswith("TW32")] == [
        "TW32R" if where == behind else "TW32F" for behind in ("behind", "beyond")
    ]
    assert ("TW87" in near, "TW87" in far, "TRIP" in near | far) == (where == "line",) * 3
    if where == "line":
        assert 0 < near["TW32F"] - START_S - TRAVEL_S * km / 200 < 200e-6
        assert near["TW87"] < START_S + TRAVEL_S + 0.0017


def test_the_wave_differential_needs_no_voltage_waves():
    samples = [
        through_cvt(end, 1e6, HZ, "passive") for end in ends("BC", "line", 80, 1, 0.065, rate_hz=1e6, length_s=0.005)
    ]
    near, _ = pair(samples, 1e6)
    assert "TW32F" not in near
    assert near["TW87"] < 0.068


def strike(network, points, fault):
    """Takes 0.1 C off one phase, as lightning that does not flash over would."""
    switch = network.add_switch(network.add_lumped(points[0], 30, elastance=1 / 0.3e-6))
    network.operations.append(Operation(fault.inception_s, switch, True))


@pytest.mark.parametrize("differential", [True, False])
@pytest.mark.parametrize("start_s", [0.06, 0.0625, 0.065])
@pytest.mark.parametrize("event", ["reactor", "lightning", "bypass", "bypass one phase", "energize"])
def test_switching_on_the_line_does_not_trip(event, start_s, differential, monkeypatch):
    def closing(what):
        return [Switching(what, "close", start_s + number * 1e-3, pole) for number, pole in enumerate("ABC")]

    system = replace(COMPENSATED, local=replace(SYSTEM.local, angle_deg=20))
    if event == "energize":
        system, events = replace(system, remote=None, beyond=None), closing("local")
    elif event == "reactor":
        system, events = replace(system, line=replace(system.line, reactors=(Reactor(60, 100),))), closing("reactor")
    elif event == "lightning":
        monkeypatch.setattr(equipment, "add_fault", strike)
        events = [Fault("AG", "line", 60, 0, start_s)]
    else:
        events = [Switching("bypass", "close", start_s, "ABC" if event == "bypass" else "A")]
    samples = simulate(system, events, 250e3, 0.16, instruments=Instruments(voltage_from="bus"))
    near, far = pair(samples, 250e3, line={"capacitors": [BANK]}, differential={"enabled": differential})
    assert {"DD", "TW"} & near.keys()
    assert "TRIP" not in near | far


@pytest.mark.parametrize("sir", [0.5, 5, 10])
@pytest.mark.parametrize("kind", ["AG", "BC", "CAG", "ABC"])
def test_the_fit_trips_in_half_a_cycle_behind_any_source_and_with_no_load(kind, sir):
    line = replace(LINE, length_km=80)
    source = Source(sir * 80 * line.z1_ohm_per_km, sir * 80 * line.z0_ohm_per_km)
    system, tables = System(HZ, 400, line, source, source), {"line": {"length_km": 80}}
    for km, inside in ((25, True), (67, False)):
        near, _ = simulate(system, [Fault(kind, "line", km, 0, START_S, angle_deg=30)], 4000, START_S + 0.02)
        assert (play(near, 4000, **tables)[1].get("TD21", 1) < START_S + 0.01) == inside
