import numpy as np
import pytest

from tests.bench_set import PHASE_V, POSITIVE, play, solve, states, waves


def stepped(scale):
    """Voltages and currents change alike, as no blown fuse makes them."""
    return waves(states((0, solve(angle_deg=30)), (0.2, solve(angle_deg=30) * np.tile(scale, 2))), 4000, 0.6)


@pytest.mark.parametrize(("name", "pickup_pu", "sense"), [("27", 0.7, -1), ("59", 1.15, 1)])
@pytest.mark.parametrize(("beyond", "operates"), [(-0.01, False), (0.01, True)])
def test_voltage_within_one_percent_on_any_one_phase(name, pickup_pu, sense, beyond, operates):
    scale = (pickup_pu + sense * beyond) * PHASE_V / abs(solve(angle_deg=30)[0])
    relay, bits = play(stepped([1, scale, 1]), voltage={name: {"pickup_kv": 400 * pickup_pu, "delay_s": 0.25}})
    assert (name in bits, relay.tripped_by) == (operates, name + "T" if operates else None)
    if operates:
        assert 0.2 < bits[name] < 0.245
        assert bits["TRIP"] - bits[name] == pytest.approx(0.25, abs=1e-3)


@pytest.mark.parametrize("lost", [[0], [0, 1, 2]])
def test_a_blown_fuse_is_no_undervoltage(lost):
    samples = stepped([1, 1, 1])
    samples[800:, lost] = 0
    _, bits = play(samples, voltage={"27": {"pickup_kv": 340, "delay_s": 0}})
    assert "LOP" in bits
    assert "TRIP" not in bits


@pytest.mark.parametrize(("name", "pickup_hz", "ramp"), [("81U", 49, -2), ("81O", 51, 2)])
def test_frequency_on_a_ramp(name, pickup_hz, ramp):
    def phasors(time):
        return solve() * np.exp(1j * np.pi * ramp * time**2)[:, None]

    relay, bits = play(waves(phasors, 4000, 0.8), frequency={name: {"pickup_hz": pickup_hz, "delay_s": 0.1}})
    assert 0.5 < bits[name] < 0.58
    assert relay.tripped_by == name + "T"


@pytest.mark.parametrize("size", [0, 0.3, 1])
def test_no_jump_of_phase_and_no_dead_line_is_a_change_of_frequency(size):
    healthy = np.concatenate([PHASE_V * POSITIVE, 0 * POSITIVE])
    samples = waves(states((0, healthy), (0.2, healthy * size * np.exp(0.5j))), 4000, 0.6)
    limits = {"81U": {"pickup_hz": 49.8, "delay_s": 0}, "81O": {"pickup_hz": 50.2, "delay_s": 0}}
    assert "TRIP" not in play(samples, frequency=limits)[1]
