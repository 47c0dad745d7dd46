"""Transients against lattice diagrams and the closed forms of R-L and R-L-C circuits."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, signal

from hil import InputError
from hil._simulator import Capacitor, Fault, Line, Source, System
from tests.hil.simulator.cases import LINE, OMEGA, PEAK_V, SYSTEM, fit
from tests.simulated import simulate

KM_PER_US = OMEGA / np.sqrt(0.3719 * 4.4099e-6) / 1e6
SURGE_OHM = np.sqrt(0.3719 / 4.4099e-6)
RECORDER_US = 1.35
IDEAL = replace(SYSTEM, line=replace(LINE, dispersion=False))


def radial(*capacitors):
    """A loop of 3 + j60 ohm to the far end, with next to no shunt capacitance."""
    line = Line(100, 0.02 + 0.4j, 0.02 + 0.4j, 0, 0, capacitors)
    return System(60, 500, line, Source(1 + 20j, 1 + 20j), None, bus_capacitance_uf=0)


def incident_waves(km, rate_hz):
    """What a bolted fault at 100 us adds to the aerial wave that arrives at each end, and its voltage."""
    faults = [Fault("ABC", "line", km, 0, 100e-6)]
    ends = np.array(simulate(IDEAL, faults, rate_hz, 1.3e-3)) - simulate(IDEAL, [], rate_hz, 1.3e-3)
    at_fault = simulate(SYSTEM, [], rate_hz, 101e-6)
    return (ends[:, :, 0] - SURGE_OHM * ends[:, :, 3]) / 2, np.interp(km, [0, 350], [v[-1, 0] for v in at_fault])


@pytest.mark.parametrize("rate_hz", [1e6, 10e6])
def test_fronts_follow_the_lattice_diagram(rate_hz):
    waves, prefault_v = incident_waves(100, rate_hz)
    time_us = np.arange(waves.shape[1]) * 1e6 / rate_hz
    for wave, km in zip(waves, (100, 250), strict=True):
        arrival_us = 100 + km / KM_PER_US
        assert abs(wave[time_us < arrival_us - 1]).max() < 1e-4 * prefault_v
        assert np.interp(arrival_us + 100, time_us, wave) == pytest.approx(-prefault_v, rel=0.04)
        height = -np.interp(arrival_us + 5, time_us, wave)
        assert height == pytest.approx(prefault_v, rel=0.04)
        low, middle, high = (
            np.interp(share * height, np.maximum.accumulate(-wave), time_us) for share in (0.1, 0.5, 0.9)
        )
        assert middle == pytest.approx(arrival_us + RECORDER_US, abs=0.5)
        assert 1 < high - low < 2.5


def test_false_fronts_are_small_beside_the_echo_from_the_fault():
    waves, prefault_v = incident_waves(160, 1e6)
    steps = abs(waves[0, 3:] - waves[0, :-3]) / prefault_v
    first = round(100 + 160 / KM_PER_US)
    assert steps[first + 20 :].max() < 0.01
    waves, prefault_v = incident_waves(60, 1e6)
    steps = abs(waves[0, 2:] - waves[0, :-2]) / prefault_v
    echo_us = 400 + np.argmax(steps[400:] > 0.05) + 2
    assert echo_us == pytest.approx(100 + 3 * 60 / KM_PER_US + RECORDER_US, abs=1.5)


def test_the_ground_mode_is_slower():
    local, _ = simulate(IDEAL, [Fault("AG", "line", 200, 0, 0)], 1e6, 1.5e-3)
    arrival_us = 200e6 * np.sqrt(1.0670 * 2.7844e-6) / OMEGA
    assert np.argmax(abs(local[:, 3:].sum(axis=1)) > 100) == pytest.approx(arrival_us + 1, abs=1.5)


def test_ringing_dies_out_within_a_few_cycles():
    local, _ = simulate(SYSTEM, [Fault("ABC", "line", 100, 0, 0.05)], 20e3, 0.15)
    ringing = abs(signal.sosfilt(signal.butter(8, 300, "high", fs=20e3, output="sos"), local[:, 0]))
    assert ringing[2000:].max() < 0.02 * ringing[1000:].max()


@pytest.mark.parametrize("km", [0, 0.02, 0.1])
def test_shorting_the_bus_capacitance_leaves_no_numerical_ringing(km):
    local, _ = simulate(SYSTEM, [Fault("AG", "line", km, 0, 0)], 10e6 if km else 2e6, 1e-3)
    alternating = abs(np.diff(local[len(local) // 2 :], 6, axis=0)).max(axis=0) / 2**6
    assert (alternating < 1e-4 * abs(local).max(axis=0)).all()


def test_dc_offset_decays_with_l_over_r():
    local, _ = simulate(radial(), [Fault("ABCG", "line", 100, 0, 1 / 240)], 6000, 0.2)
    offset = local[100:, 3].reshape(-1, 100).mean(axis=1)
    slope = np.polyfit(np.arange(len(offset)) / 60, np.log(abs(offset)), 1)[0]
    assert -1 / slope == pytest.approx(60 / OMEGA / 3, rel=0.04)


def test_a_series_capacitor_rings_below_the_power_frequency():
    local, _ = simulate(radial(Capacitor(50, 24)), [Fault("ABCG", "line", 100, 0, 0)], 2000, 0.3)

    def model(t, hz, decay, a, b, c, d):
        natural = np.exp(-decay * t) * (a * np.cos(2 * np.pi * hz * t) + b * np.sin(2 * np.pi * hz * t))
        return natural + c * np.cos(OMEGA * t) + d * np.sin(OMEGA * t)

    found, _ = optimize.curve_fit(model, np.arange(20, 600) / 2000, local[20:, 3], [37, 5, 1e3, 1e3, 1e3, 1e3])
    decay = 3 * OMEGA / (2 * 60)
    assert found[0] == pytest.approx(np.sqrt(OMEGA**2 * 24 / 60 - decay**2) / (2 * np.pi), rel=2e-3)
    assert found[1] == pytest.approx(decay, rel=0.04)


def test_the_varistor_follows_its_differential_equation():
    def slopes(t, state):
        current, capacitor_v = state
        return [
            (PEAK_V * np.cos(OMEGA * t) - 3 * current - capacitor_v) * OMEGA / 60,
            (current - 10e3 * (capacitor_v / 150e3) ** 33) * OMEGA * 24,
        ]

    local, remote = simulate(radial(Capacitor(100, 24, 150)), [Fault("AG", "line", 100, 0, 0)], 100e3, 0.05)
    time = np.arange(100, len(local)) / 100e3
    truth = integrate.solve_ivp(slopes, (0, 0.05), [0, 0], "LSODA", time - 12.5e-6, rtol=1e-8, max_step=1e-4).y
    assert local[100:, 3] == pytest.approx(truth[0], abs=0.01 * abs(truth[0]).max())
    assert abs(remote[100:, 0]).max() < 100


def bank_voltage(gap_energy_mj):
    """The voltage across a bank between the local bus and a bolted fault on phase A, and its current."""
    system = radial(Capacitor(0, 10, 150, gap_energy_mj))
    local, _ = simulate(system, [Fault("AG", "line", 0, 0, 1 / 240)], 100e3, 0.1)
    return local[500:, 0], local[500:, 3]


def test_the_varistor_clamps_at_its_protective_level():
    assert abs(bank_voltage(None)[0]).max() == pytest.approx(150e3, rel=0.05)


def test_the_gap_fires_on_the_varistors_energy():
    unfired, current = bank_voltage(None)
    stored_j = unfired**2 / (2 * OMEGA * 10)
    absorbed_j = np.cumsum(unfired * current) / 100e3 - stored_j
    fired, _ = bank_voltage(20)
    assert absorbed_j[np.argmax(abs(fired - unfired) > 1e3)] == pytest.approx(20e6, rel=0.02)
    assert abs(fired[-1000:]).max() < 3e3


def test_each_phase_clears_at_its_own_current_zero():
    lasting, _ = simulate(radial(), [Fault("ABCG", "line", 100, 1, 0)], 40e3, 0.08)
    cleared, _ = simulate(radial(), [Fault("ABCG", "line", 100, 1, 0, 0.05)], 40e3, 0.08)
    for phase in range(3, 6):
        zero = 2000 + np.flatnonzero(np.diff(np.sign(lasting[2000:, phase])))[0]
        assert cleared[: zero - 1, phase] == pytest.approx(lasting[: zero - 1, phase], abs=1)
        assert abs(cleared[zero + 10 :, phase]).max() < 1
    assert fit(cleared, 40e3, 0.075)[0][0] == pytest.approx(PEAK_V, rel=0.05)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Fault("AX", "line", 1, 0, 0), "kind"),
        (lambda: Fault("AG", "bus", 1, 0, 0), "where"),
        (lambda: Fault("AG", "line", 1, -1, 0), "resistance_ohm"),
        (lambda: Fault("AG", "line", 1, 0, 0.1, 0.05), "clearing_s"),
        (lambda: Capacitor(0, 20, gap_energy_mj=10), "needs protective_level_kv"),
        (lambda: Source(5, 5j), "z1_ohm"),
        (lambda: replace(LINE, capacitors=(Capacitor(351, 20),)), "position_km"),
        (lambda: replace(SYSTEM, local=None, remote=None), "no source"),
        (lambda: replace(SYSTEM, beyond_source=SYSTEM.local), "adjacent line"),
        (lambda: simulate(SYSTEM, [], 100, 0.1), "rate_hz"),
        (lambda: simulate(SYSTEM, [], 4000, float("nan")), "duration_s"),
        (lambda: simulate(SYSTEM, [Fault("AG", "line", 351, 0, 0)], 4000, 0.1), "km"),
        (lambda: simulate(SYSTEM, [Fault("AG", "behind", 5, 0, 0)], 4000, 0.1), "adjacent line"),
        (
            lambda: simulate(replace(SYSTEM, line=replace(LINE, capacitors=(Capacitor(0, 90, 20),))), [], 4000, 0.1),
            "load alone",
        ),
    ],
)
def test_bad_input_is_refused(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
