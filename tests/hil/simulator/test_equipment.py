"""Each piece of plant against its closed form."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from hil import InputError
from hil._simulator import (
    Capacitor,
    Fault,
    Instruments,
    Line,
    Parallel,
    Plant,
    Ramp,
    Reactor,
    Scenario,
    Source,
    Swing,
    Switching,
    System,
    Upfc,
)
from hil._simulator.simulation import Simulation
from tests.hil.simulator.cases import (
    LINE,
    OMEGA,
    PEAK_V,
    POSITIVE,
    SYSTEM,
    balanced,
    chain,
    end_phasors,
    fit,
    recorder_response,
    section,
)
from tests.hil.simulator.test_transients import radial
from tests.simulated import scenario, simulate

BARE, DIRECT = replace(SYSTEM, bus_capacitance_uf=0), np.eye(6)


def phasors(system, events=(), duration_s=0.02, rate_hz=6000, cycles=6):
    ends = simulate(system, events, rate_hz, duration_s)
    return [fit(end, rate_hz, duration_s - cycles / 60)[0] / recorder_response(rate_hz) for end in ends]


def test_a_reactor_takes_its_rating():
    shunt = chain(1, 0, -1j * 120 / 500**2, 1)
    expected = end_phasors(BARE.local, DIRECT, section(LINE, 100) @ shunt @ section(LINE, 250), DIRECT, BARE.remote)
    found = phasors(replace(BARE, line=replace(LINE, reactors=(Reactor(100, 120),))))
    assert np.array(found) == pytest.approx(np.array(expected), rel=2e-3)


def test_two_circuits_obey_the_coupled_line_equations():
    coupling, km, ohm = Parallel(0.3 + 0.55j, 0.6), 120, 5
    own_z, own_b = balanced(LINE.z0_ohm_per_km, LINE.z1_ohm_per_km), balanced(LINE.b0_us_per_km, LINE.b1_us_per_km)
    mutual_z, mutual_b = np.full((3, 3), coupling.z0m_ohm_per_km / 3), np.full((3, 3), -coupling.b0m_us_per_km / 3)
    z, y = np.block([[own_z, mutual_z], [mutual_z, own_z]]), 1e-6j * np.block([[own_b, mutual_b], [mutual_b, own_b]])
    per_km, fault = np.block([[0 * z, z], [y, 0 * z]]), np.eye(12)
    fault[9, 3] = 1 / ohm  # phase A of the second circuit
    whole = linalg.expm(per_km * km) @ fault @ linalg.expm(per_km * (350 - km))
    far = np.block([[np.tile(np.eye(3), (2, 1)), np.zeros((6, 6))], [np.zeros((6, 3)), np.eye(6)]])
    near = whole @ far  # each from the far bus's voltages and the six currents that reach it
    emfs = [
        PEAK_V * s.magnitude_pu * np.exp(1j * np.radians(s.angle_deg)) * POSITIVE for s in (BARE.local, BARE.remote)
    ]
    near_z, far_z = (balanced(source.z0_ohm, source.z1_ohm) for source in (BARE.local, BARE.remote))
    laws = [near[:3] - near[3:6], near[:3] + near_z @ (near[6:9] + near[9:]), far[:3] - far_z @ (far[6:9] + far[9:])]
    expected = near @ linalg.solve(np.vstack(laws), np.concatenate([np.zeros(3), *emfs]))
    healthy, _, faulted, _ = phasors(replace(BARE, parallel=coupling), [Fault("AG", "parallel", km, ohm, 0.004)], 0.6)
    assert healthy[3:] == pytest.approx(expected[6:9], abs=0.003 * abs(expected[9]))
    assert faulted[3:] == pytest.approx(expected[9:], abs=0.003 * abs(expected[9]))


@pytest.mark.parametrize("firing_deg", [180, 165, 155, 150])
def test_thyristors_boost_a_capacitor_as_their_formula_says(firing_deg):
    """Within what a step of 25 us makes of the firing angle."""
    k, beta = np.sqrt(20 / 4.5), np.radians(180 - firing_deg)
    expected = 20 * (1 - k**2 / (k**2 - 1) * (2 * beta + np.sin(2 * beta)) / np.pi)
    expected += 20 * 4 * k**2 / (k**2 - 1) ** 2 * np.cos(beta) ** 2 * (k * np.tan(k * beta) - np.tan(beta)) / np.pi
    bank = Capacitor(100, 20, firing_deg=firing_deg, reactor_ohm=4.5)
    system = replace(radial(bank), local=Source(20 + 200j, 20 + 200j), remote=Source(1 + 20j, 1 + 20j, 1, -30))
    local, remote = phasors(system, duration_s=0.1)
    assert 40 - ((local[:3] - remote[:3]) / local[3:]).imag == pytest.approx([expected] * 3, rel=0.025)
    assert bank.effective_ohm == pytest.approx(expected)


@pytest.mark.parametrize("firing_deg", [179.6, 179.8, 179.95])
def test_thyristors_fired_at_the_voltages_zero_do_nothing(firing_deg):
    runs = []
    for bank in (Capacitor(100, 20), Capacitor(100, 20, firing_deg=firing_deg, reactor_ohm=4.5)):
        system = replace(radial(bank), local=Source(2 + 20j, 2 + 20j), remote=Source(1 + 20j, 1 + 20j, 1, -30))
        runs.append(Simulation(Scenario(system)).take(400)[0, :, 3:])
    assert runs[1] == pytest.approx(runs[0], abs=0.002 * runs[0].max())


@pytest.mark.parametrize("series_deg", [0, 70, -120])
def test_a_upfc_inserts_its_voltage_and_takes_no_power(series_deg):
    upfc = Upfc(175, 0.15, series_deg, 6j, 200j, 1.03)
    local, remote = phasors(replace(BARE, line=replace(LINE, upfc=upfc)))
    before, after = linalg.solve(section(LINE, 175), local), section(LINE, 175) @ (remote * [1, 1, 1, -1, -1, -1])
    inserted = after[:3] + 6j * after[3:] - before[:3]
    assert inserted == pytest.approx(
        0.15 * PEAK_V * np.exp(1j * np.radians(series_deg)) * before[:3] / abs(before[:3]), rel=0.01
    )
    assert abs(before[:3] - 200j * (before[3:] - after[3:])) == pytest.approx([1.03 * PEAK_V] * 3, rel=0.003)
    assert np.vdot(before[3:], before[:3]).real == pytest.approx(np.vdot(after[3:], after[:3]).real, abs=1e6)


def test_a_upfc_that_cannot_pass_its_power_is_refused():
    with pytest.raises(InputError, match="no load flow"):
        phasors(replace(BARE, line=replace(LINE, upfc=Upfc(175, 0.5, 90, 6j, 20000j))))


def bank_voltages(**protection):
    """Across a bank between the local bus and a bolted fault on phases A and B."""
    local, _ = simulate(radial(Capacitor(0, 10, 150, **protection)), [Fault("ABG", "line", 0, 0, 0)], 200e3, 0.04)
    return local[20:, :2]


def test_the_gap_fires_on_the_varistors_current_after_its_delay():
    unfired, fired = bank_voltages()[:, 0], bank_voltages(gap_current_ka=4, gap_delay_ms=1)[:, 0]
    reached = np.argmax(abs(unfired) > 150e3 * 0.4 ** (1 / 33))
    assert (np.argmax(abs(fired - unfired) > 300) - reached) / 200 == pytest.approx(1, abs=0.05)


def test_the_bypass_switch_closes_the_healthy_phases_too():
    def healthy_bank_v(bypass_delay_ms):
        bank = Capacitor(0, 10, 150, gap_current_ka=4, bypass_delay_ms=bypass_delay_ms)
        system = replace(radial(bank), remote=Source(1 + 20j, 1 + 20j, 1, -20))
        local, remote = phasors(system, [Fault("AG", "line", 0, 0, 0)], 0.3)
        return abs(local[2] - remote[2] - (2 + 40j) * local[5]) / abs(local[5])

    assert healthy_bank_v(None) == pytest.approx(10, rel=0.01)
    assert healthy_bank_v(40) < 1


@pytest.mark.parametrize("time_s", [0, 0.01, 0.0101, 0.013])
def test_a_breaker_opens_each_pole_at_its_own_current_zero(time_s):
    """Also when that is the first thing to happen."""
    system = replace(radial(), remote=Source(1 + 20j, 1 + 20j, 1, -20))
    loaded, _ = simulate(system, [], 40e3, 0.03)
    plant = Plant(scenario(system, [Switching("local", "open", time_s)], 40e3, 0.03))
    opened = plant.take(1200)[0]
    for pole in range(3):
        start = round(time_s * 40e3)
        zero = start + np.flatnonzero(np.diff(np.sign(loaded[start:, 3 + pole])))[0]
        assert opened[: zero - 1, 3 + pole] == pytest.approx(loaded[: zero - 1, 3 + pole], abs=20)
        assert abs(opened[zero + 10 :, 3 + pole]).max() < 1
        assert plant.interrupted_s("local", pole) == pytest.approx(zero / 40e3, abs=1e-4)


def test_an_open_line_keeps_its_charge_and_a_closed_one_takes_load_again():
    system = replace(SYSTEM, remote=None)
    local, _ = simulate(system, [Switching("local", "open", 0.01)], 4000, 0.2)
    assert abs(local[-200:, :3]).min() > 0.6 * PEAK_V
    assert np.ptp(local[-200:, :3], axis=0).max() < 0.05 * PEAK_V
    moves = [Switching(end, action, at) for end in ("local", "remote") for action, at in (("open", 0), ("close", 0.1))]
    assert np.array(phasors(SYSTEM, moves, 1.2)) == pytest.approx(np.array(phasors(SYSTEM)), rel=0.01)


def test_a_line_whose_first_switching_closes_it_starts_dead():
    moves = [Switching("local", "close", 0.02), Switching("remote", "close", 1)]
    local, remote = simulate(SYSTEM, moves, 4000, 0.05)
    assert not local[:80].any()
    assert abs(remote[80:, 0]).max() > 1.3 * PEAK_V
    assert not remote[:, 3:].any()


def test_a_swing_and_a_ramp_turn_the_sources():
    events, time_s = [Swing(0.05, 2, 60, 0.5), Ramp(0.1, -3, 0.2)], np.arange(3000) / 6000
    lone = System(60, 500, Line(1, 0.02 + 0.4j, 0.02 + 0.4j, 0, 0), Source(1j, 1j), bus_capacitance_uf=0)
    since_s, late_s = np.maximum(time_s - 0.05 - 1.25 / 6000, 0), time_s - 1.25 / 6000
    swung = np.radians(60) * np.sin(2 * np.pi * since_s) ** 2 + np.pi * since_s
    ramped = 2 * np.pi * np.cumsum(-3 * np.clip(late_s - 0.1, 0, 0.2)) / 6000
    for system, angle in ((lone, swung + ramped), (replace(lone, local=None, remote=lone.local), ramped)):
        volts = simulate(system, events, 6000, 0.5)[0][:, 0]
        assert volts == pytest.approx(PEAK_V * np.cos(OMEGA * late_s + angle), abs=0.004 * PEAK_V)


@given(st.sampled_from(["AG", "CG", "AB", "CAG", "ABC"]), st.floats(0, 360), st.sampled_from(["ABC", "ACB"]))
def test_a_fault_strikes_at_its_angle(kind, angle_deg, rotation):
    system = replace(radial(), rotation=rotation)
    volts = simulate(system, [Fault(kind, "line", 50, 0, 0.001, angle_deg=angle_deg)], 1e6, 0.001)[0][-1, :3]
    first, *others = ("ABC".index(letter) for letter in kind.removesuffix("G"))
    loop = (volts[first] - volts[others[0]]) / np.sqrt(3) if len(others) == 1 else volts[first]
    assert loop / PEAK_V == pytest.approx(np.sin(np.radians(angle_deg)), abs=0.002)


def test_dispersion_rounds_a_front_and_leaves_the_power_frequency_alone():
    """200 km rounds an aerial front by some microseconds, and a ground one by hundreds."""
    system = replace(SYSTEM, behind=LINE)
    change = simulate(system, [Fault("AG", "line", 200, 0, 0)], 1e6, 2e-3)[0] - simulate(system, [], 1e6, 2e-3)[0]
    for wave, last_us, (low_us, high_us) in (
        (change[:, 3] - change[:, 4], 770, (5, 30)),
        (change[:, 3:].sum(1), 1500, (150, 600)),
    ):
        start_us, stop_us = (np.argmax(wave > share * wave[last_us]) for share in (0.1, 0.9))
        assert low_us < stop_us - start_us < high_us
        assert start_us > 200e6 / 299_792
    fault, ideal = [Fault("AG", "line", 200, 5, 0)], replace(SYSTEM, line=replace(LINE, dispersion=False))
    assert phasors(SYSTEM, fault, 0.5)[0] == pytest.approx(phasors(ideal, fault, 0.5)[0], rel=0.004)


@given(st.lists(st.integers(0, 90), min_size=1, max_size=12), st.integers(0, 3))
def test_how_the_samples_are_cut_makes_no_difference(sizes, seed):
    instruments = Instruments("active-cvt", "line", 2000, 0.5, 1, 0.2, 14, fuse_s=0.03)
    events = [Fault("BC", "line", 40, 1, 0.01), Switching("local", "open", 0.04), Ramp(0.02, 2, 1)]
    given = scenario(SYSTEM, events, 4000, 1, instruments=instruments)
    cut, whole = (Plant(replace(given, run=replace(given.run, seed=seed))) for _ in range(2))
    assert np.array_equal(np.concatenate([cut.take(size) for size in sizes], axis=1), whole.take(sum(sizes)))


def test_noise_bits_and_a_fuse():
    def measured(seed=0, **instruments):
        given = scenario(SYSTEM, [], 4000, 1, instruments=Instruments(**instruments))
        return Plant(replace(given, run=replace(given.run, seed=seed))).take(4000)[0]

    clean = measured()
    assert (measured(noise_percent=2) - clean).std(axis=0) == pytest.approx(
        0.02 * PEAK_V / np.repeat([1, 300], 3), rel=0.05
    )
    assert not np.array_equal(measured(1, noise_percent=2), measured(noise_percent=2))
    coarse = measured(bits=6, full_scale_ka=0.8)[:, 3]
    assert coarse == pytest.approx(np.clip(np.round(clean[:, 3] / 25), -32, 31) * 25)
    blown = measured(fuse_s=0.5, fuse_poles="B")
    assert np.array_equal(np.argwhere(blown != clean), [[row, 1] for row in range(2000, 4000)])
