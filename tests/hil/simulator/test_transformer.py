"""The transformer against its equivalent circuit."""

from dataclasses import replace

import numpy as np
import pytest

from hil._simulator import Fault, Line, Source, Switching, System, Transformer
from tests.hil.simulator.cases import OMEGA, PEAK_V, fit, recorder_response
from tests.simulated import simulate

UNIT = Transformer(1000, 220, load_mw=400)
BASE_OHM, RATED_A = 250, PEAK_V / 250
STIFF = System(60, 500, Line(1, 0.02 + 0.4j, 0.02 + 0.4j, 0, 0), Source(0.01 + 0.1j, 0.01 + 0.1j))


def windings(events=(), duration_s=0.05, **unit):
    return simulate(replace(STIFF, transformer=replace(UNIT, **unit)), events, 12e3, duration_s)[2:]


def settled(samples):
    return fit(samples, 12e3, len(samples) / 12e3 - 0.05)[0] / recorder_response(12e3)


@pytest.mark.parametrize(("connection", "lead_deg"), [("Yy0", 0), ("Yd1", -30), ("Dy11", 30), ("Dd0", 0)])
def test_ratio_vector_group_and_leakage(connection, lead_deg):
    primary, secondary = map(settled, windings(connection=connection))
    shift, drop = np.exp(1j * np.radians(lead_deg)), 1 / (1 + 0.4 * (0.006 + 0.18j))
    assert secondary[:3] == pytest.approx(primary[:3] * 220 / 500 * shift * drop, rel=1e-3)
    assert secondary[3:] == pytest.approx(-primary[3:] * 500 / 220 * shift, rel=0.01)


@pytest.mark.parametrize("remanence", [0, 0.6, -0.9])
def test_the_first_peak_of_inrush(remanence):
    """Closed at the voltage's rising zero, the flux swings to 2 and the remanence."""
    closing = [Switching("transformer", "close", 3 / 240)]
    primary, secondary = windings(closing, 0.03, load_mw=0, remanence_pu=remanence, resistance_pu=1e-4)
    assert primary[:, 3].max() == pytest.approx(RATED_A * max(2 + remanence - 1.2, 0) / (0.25 + 0.09), rel=0.02, abs=15)
    assert abs(secondary[:, 3:]).max() < 0.02 * RATED_A


def test_inrush_is_rich_in_second_harmonic_and_dies_away():
    current = windings([Switching("transformer", "close", 3 / 240)], 1, load_mw=0, resistance_pu=0.02)[0][150:, 3]
    first = abs(np.fft.rfft(current[:200]))
    half = np.arccos(0.2)  # it conducts while 1 - cos is above the knee
    assert first[2] / first[1] == pytest.approx(2 / 3 * np.sin(half) ** 3 / (half - np.sin(2 * half) / 2), rel=0.05)
    assert 0 < current[-200:].max() < current[:200].max() / 3


@pytest.mark.parametrize(("kind", "share"), [("AG", 0.3), ("A", 0.05), ("AG", 0.8)])
def test_a_primary_winding_fault_is_an_autotransformer(kind, share):
    primary, _ = windings([Fault(kind, "primary", None, 100, 0, share=share)], 0.6, load_mw=0)
    ohm = (100 + (0.003 + 0.09j) * BASE_OHM * share * (1 - share)) / share**2
    volts, amperes = settled(primary)[[0, 3]]
    assert amperes == pytest.approx(volts / ohm, abs=0.003 * RATED_A)


def test_only_a_fault_inside_it_unbalances_the_ampere_turns():
    for where, share, inside in (("secondary", 0.5, True), ("load", None, False)):
        primary, secondary = map(settled, windings([Fault("BC", where, None, 5, 0, share=share)], 0.5))
        assert (abs(primary[3:] + secondary[3:] * 220 / 500).max() > 0.02 * RATED_A) == inside
        assert abs(primary[4]) > RATED_A


def test_overvoltage_alone_saturates_it():
    source = replace(STIFF.local, magnitude_pu=1.3)
    current = simulate(replace(STIFF, local=source, transformer=replace(UNIT, load_mw=0)), [], 12e3, 0.2)[2][-200:, 3]
    assert current.max() == pytest.approx(-current.min(), rel=0.1)
    assert current.max() == pytest.approx(RATED_A * 0.1 / 0.34, rel=0.1)
    assert abs(current[np.abs(np.sin(OMEGA * np.arange(2200, 2400) / 12e3)) < 0.7]).max() < 0.01 * RATED_A
