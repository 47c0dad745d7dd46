import numpy as np
import pytest

from hil._simulator import Capacitor, Fault, Line, Source, System
from tests.bench_set import FAULT_S, KINDS, Z1, fault_waves, play, solve, states, waves
from tests.simulated import simulate

LINE = Line(200, 0.03 + 0.33j, 0.25 + 1.1j, 3.4, 2.2)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("angle_deg", [-25, 25])
@pytest.mark.parametrize(("share", "right", "wrong"), [(0.6, "F", "R"), (-0.2, "R", "F")])
def test_every_element_that_applies_points_the_right_way(kind, angle_deg, share, right, wrong):
    _, on = play(fault_waves(kind, share, angle_deg=angle_deg, ohm=1))
    elements = ["32", "32I", "32A", *["32Q"] * (kind != "ABC"), *["32G"] * ("G" in kind)]
    assert {name + right for name in elements} <= on.keys()
    assert not {name + wrong for name in [*elements, "32E"]} & on.keys()


@pytest.mark.parametrize("kind", ["AG", "BC", "BCG", "ABC"])
@pytest.mark.parametrize("source_ohm", [5, 40, 300])
@pytest.mark.parametrize("rate_hz", [800, 4000])
def test_currents_that_jump_as_a_test_sets_do_never_mislead(kind, source_ohm, rate_hz):
    network = {"near": source_ohm * (0.05 + 1j), "far": source_ohm * (0.05 + 1j)}
    for inception_s in FAULT_S + np.arange(20) / 2000:
        for share, right, wrong in [(0.3, "32F", "32R"), (1, "32F", "TRIP"), (-1e-3, "32R", "32F")]:
            steps = (0, solve(**network)), (inception_s, solve(kind, share, **network))
            _, on = play(waves(states(*steps), rate_hz, 0.2), rate_hz)
            assert right in on
            assert wrong not in on


def test_the_current_angle_rule_says_nothing_without_load():
    _, on = play(fault_waves("AG", 0.5, angle_deg=0))
    assert "32F" in on
    assert not {"32AF", "32AR"} & on.keys()


def test_the_current_angle_rule_takes_a_leading_current_with_a_rising_voltage_as_forward():
    network = {"capacitor_ohm": 60, "near": 1 + 5j, "ohm": 2}
    before, during = solve(**network), solve("ABC", 0.05, **network)
    assert np.angle(during[3] / before[3]) > 0
    assert abs(during[0]) > abs(before[0])
    bank = {"position_km": 0, "reactance_ohm": 60}
    _, on = play(fault_waves("ABC", 0.05, **network), line={"capacitors": [bank]})
    assert "32AF" in on
    assert "32AR" not in on


@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
@pytest.mark.parametrize("source_ohm", [8, 50], ids=["current inversion", "voltage inversion"])
def test_direction_holds_through_inversion(kind, source_ohm):
    source = Source(complex(1, source_ohm), complex(1, source_ohm), 1, 8)
    line = Line(200, 0.03 + 0.33j, 0.25 + 1.1j, 3.4, 2.2, (Capacitor(0, 35),))
    system = System(50, 400, line, source, Source(3 + 40j, 3 + 40j))
    samples, _ = simulate(system, [Fault(kind, "line", 10, 3, FAULT_S)], 4000, 0.3)
    relay, on = play(samples, line={"capacitors": [{"position_km": 0, "reactance_ohm": 35}]})
    assert relay.direction == "forward"
    assert not {"32R", "32ER", "21G4", "21P4"} & on.keys()


def test_a_capacitor_behind_the_relay_reverses_v2_over_i2_but_not_the_direction():
    network = {"near": 2 - 45j, "ohm": 1}  # with the half line behind, 12 ohm capacitive
    v2, i2 = np.exp(2j * np.pi / 3 * np.array([0, 2, 1])) @ solve("CAG", 0.6, **network).reshape(2, 3).T
    assert (v2 / i2 / Z1).real > 0
    relay, on = play(fault_waves("CAG", 0.6, **network))
    assert relay.direction == "forward"
    assert "32QF" in on
    assert "32QR" not in on


@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
@pytest.mark.parametrize("inception_s", [0.1, 0.1025, 0.105])
def test_an_open_ended_line_discharging_into_a_bus_fault_is_not_forward(kind, inception_s):
    system = System(50, 400, LINE, Source(1 + 15j, 1 + 15j), None)
    samples, _ = simulate(system, [Fault(kind, "behind", 0, 0.1, inception_s, 0.18)], 4000, 0.3)
    relay, on = play(samples)
    assert relay.direction != "forward"
    assert "TRIP" not in on
