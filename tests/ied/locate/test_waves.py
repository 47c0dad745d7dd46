"""Location by travelling waves, against a paper's table, closed forms, and two independent simulations."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ied._locate.waves import model_free
from tests.ied.locate.cases import CLUTTERED, OPEN, WAVE_SPEED, assert_at, located, values_of, waves
from tests.ied.locate.transposed import DELTA, FLAT, first_waves

LENGTH_ONLY = {"line": {"length_km": 200}}
WAVE_METHODS = "wave-lattice", "wave-model-free", "wave-two-ended", "wave-unsynchronized", "wave-single-ended"


@pytest.mark.parametrize(
    ("times_us", "km", "other_km"),
    [
        ((346, 1033, 690, 1377), 99.95, -0.43),
        ((518, 1550, 518, 1549), 150.07, None),
        ((862, 1205, 174, 518), 250.02, -149.78),
    ],
)
def test_the_model_free_papers_table(times_us, km, other_km):
    """It prints the last wrong-half figure as -1549.78."""
    times_s = 1e-6 * np.array(times_us)
    solution = model_free.solve(300, times_s[:2], times_s[2:])
    assert solution.distance_km == pytest.approx(km, abs=0.015)
    if other_km:
        assert (solution.remote_half_km if km < 150 else solution.local_half_km) == pytest.approx(other_km, abs=0.015)


def test_the_model_free_papers_field_case():
    """It prints the wrong-half figure, 225 x 679 / (4 x -89), as -429.123."""
    solution = model_free.solve(225, (29.849895, 29.850231), (29.849463, 29.849806))
    assert (solution.distance_km, solution.local_half_km) == pytest.approx((175.268, -429.143), abs=1e-3)
    assert solution.speed_km_per_s == pytest.approx(2.9297e5, abs=5)


@given(st.floats(0.001, 0.999), st.floats(1e5, 3e5), st.floats(0, 100))
def test_the_model_free_formula_needs_neither_speed_nor_inception(share, speed, start_s):
    near_s, far_s = 300 * share / speed, 300 * (1 - share) / speed
    local, remote = ((start_s + one_s, start_s + one_s + 2 * min(near_s, far_s)) for one_s in (near_s, far_s))
    solution = model_free.solve(300, local, remote)
    middle = abs(near_s - far_s) < model_free.MIDDLE_S
    assert solution.distance_km == pytest.approx(300 * share, abs=0.3 if middle else 1e-5)
    assert solution.speed_km_per_s == pytest.approx(speed, rel=1e-6)


@pytest.mark.parametrize(
    ("kind", "km", "ohm"),
    [("AG", 61, 10), ("AB", 143, 50), ("ABC", 37, 0.01), ("CAG", 100, 20), ("AG", 1.2, 10), ("AB", 198, 5)],
)
def test_a_fault_is_placed_to_a_span_among_the_echoes_of_other_lines(kind, km, ohm):
    result = located(LENGTH_ONLY, waves(kind, km, ohm), 1e6)
    assert (result["on_line"], result["warnings"]) == (True, [])
    assert_at(result, km, 0.2)
    assert_at(result["wave-model-free"], km, 0.35)
    assert result["wave_speed_km_per_s"] == pytest.approx(WAVE_SPEED, rel=0.002)
    for name in WAVE_METHODS:
        if result[name]["reason"] is None and 5 < km < 195:  # or the near end's echo hides in its first front
            assert_at(result[name], km, 1)


def test_no_wave_passes_a_solid_fault_and_the_model_free_method_knows():
    for ohm, passed in ((0.01, False), (60, True)):
        assert (
            located(LENGTH_ONLY, waves("ABC", 37, ohm), 1e6)["wave-model-free"]["details"]["passed_through"] is passed
        )


@pytest.mark.parametrize(("rate_hz", "within_km"), [(250e3, 0.5), (1.5625e6, 0.15), (10e6, 0.15)])
def test_currents_alone_in_any_unit_at_any_rate(rate_hz, within_km):
    ends = [
        end * [0, 0, 0, scale, scale, scale]
        for end, scale in zip(waves("AG", 61, rate_hz=rate_hz), (1e-3, 40), strict=True)
    ]
    assert_at(located(LENGTH_ONLY, ends, rate_hz), 61, within_km)


def test_noise_clipping_and_missing_samples():
    near, far = (end * [0, 0, 0, 1, 1, 1] for end in waves("AG", 61, noise_a=25))
    near[300:340], far[:, 3] = np.nan, np.clip(far[:, 3], -2500, 2500)
    assert_at(located(LENGTH_ONLY, [near, far], 1e6), 61, 0.3)


@pytest.mark.parametrize("voltages", [0, 1])
@pytest.mark.parametrize("where", ["behind", "beyond"])
def test_an_outside_fault_is_outside_and_gives_the_speed(where, voltages):
    result = located(LENGTH_ONLY, [end * np.repeat([voltages, 1], 3) for end in waves("AG", 5, where=where)], 1e6)
    assert (result["on_line"], result["distance_km"]) == (False, None)
    assert result["wave_speed_km_per_s"] == pytest.approx(WAVE_SPEED, rel=0.001)


def test_a_set_speed_makes_the_classical_formula_sure():
    results = [
        located(LENGTH_ONLY | given, waves("AG", 12), 1e6)["wave-two-ended"]
        for given in ({}, {"waves": {"speed_km_per_s": WAVE_SPEED}})
    ]
    assert_at(results[1], 12, 0.15)
    assert results[1]["uncertainty_km"] < results[0]["uncertainty_km"] / 3


@pytest.mark.parametrize("late_s", [60e-6, -300e-6, 0.004, 3600])
def test_wrong_time_stamps_are_noticed_and_done_without(late_s):
    result = located(LENGTH_ONLY, waves("AB", 143, 50, some=OPEN), 1e6, late_s)
    assert "time stamps cannot be right" in result["wave-two-ended"]["reason"]
    assert_at(result, 143, 0.3)


def test_one_end_gives_a_place_but_does_not_vouch_for_the_line():
    result = located(LENGTH_ONLY, waves("AB", 143, 50, some=OPEN)[:1], 1e6)
    assert (result["on_line"], result["method"]) == (None, "wave-single-ended")
    assert_at(result, 143, 0.3)
    assert located(LENGTH_ONLY, waves("AG", 5, where="behind")[:1], 1e6)["on_line"] is False


def test_a_reversed_transformer_gives_no_two_ended_answer():
    near, far = (end * [0, 0, 0, 1, 1, 1] for end in waves("AG", 61))
    result = located(LENGTH_ONLY, [near, -far], 1e6)
    assert result["on_line"] is None
    assert "polarity" in result["wave-lattice"]["reason"]


def test_noise_alone_is_no_fault():
    result = located(values_of(CLUTTERED), [end[:900] for end in waves("AG", 61)], 1e6)
    assert (result["on_line"], result["distance_km"]) == (None, None)


@pytest.mark.parametrize(("towers", "soil_ohm_m"), [(FLAT, 100), (FLAT, 1000), (DELTA, 300)])
def test_the_fronts_shape_undoes_most_of_what_transposition_does(towers, soil_ohm_m):
    """With no voltages there is no correction. Each is judged at the speed that suits it best."""
    steps_v = [3e5 * np.roll(phases, turn) for phases in ([1, -1, 0], [1, -0.4, -0.4]) for turn in range(3)]
    places_km, errors = np.repeat([50.0, 80, 120, 170], len(steps_v)), []
    cases = [
        first_waves(km, 240, phases, towers, soil_ohm_m) for km, phases in zip(places_km, steps_v * 4, strict=True)
    ]
    values = {"line": {"length_km": 240}, "waves": {"speed_km_per_s": 297e3}}
    for voltages in (0, 1):
        results = [
            located(values, [end * np.repeat([voltages, 1], 3) for end in ends], 1e6, only="wave-two-ended")
            for ends in cases
        ]
        found_km = np.array([result["distance_km"] for result in results])
        errors.append(np.std(found_km - np.polyval(np.polyfit(places_km, found_km, 1), places_km)))
    assert errors[1] < 0.6 * errors[0]


@pytest.mark.parametrize("bus_uf", [0, 0.01])
@pytest.mark.parametrize(("kind", "km"), [("AG", 33), ("ABC", 150)])
def test_buses_with_no_other_line_do_not_mirror_the_place(kind, km, bus_uf):
    some = replace(
        CLUTTERED, behind=None, beyond=None, behind_source=None, beyond_source=None, bus_capacitance_uf=bus_uf
    )
    result = located(some, [end * np.repeat([0, 1], 3) for end in waves(kind, km, some=some)], 1e6)
    for method in ("wave-lattice", "wave-unsynchronized", "wave-single-ended"):
        if method == "wave-lattice" or result[method]["distance_km"] is not None:
            assert_at(result[method], km, 1)
