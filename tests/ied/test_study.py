"""The relay against simulated transients on random lines. study.py runs the same draw at length."""

import pytest

from tests.ied.study import LAYOUTS, STUDIES, draw_case, judge_alone, run


@pytest.mark.parametrize("where", ["beyond", "behind"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_no_fault_off_the_line_trips(layout, where):
    assert [seed for seed in range(30) if run(draw_case(seed, where, layout))[2] is not None] == []


@pytest.mark.parametrize("layout", ["far", "adjacent"])
def test_those_faults_do_trip_a_relay_that_is_not_told_of_the_capacitor(layout):
    cases = [draw_case(seed, "beyond", layout) for seed in range(30)]
    for case in cases:
        case.settings["line"] |= {"capacitors": [], "adjacent_capacitor_ohm": 0}
    assert any(run(case)[2] is not None for case in cases)


def test_type_and_direction_are_right_and_most_solid_faults_trip():
    outcomes = [judge_alone(seed) for seed in range(300)]
    assert not any(o.get(measure) for o in outcomes for measure in ("false trip", "type wrong", "direction wrong"))
    assert sum(o["direction given"] for o in outcomes) >= 290
    tripped = [value for o in outcomes for measure, value in o.items() if measure.startswith("solid")]
    assert sum(tripped) > 0.75 * len(tripped) > 20


def test_a_relay_that_arms_into_a_fault_behind_a_capacitor_does_not_trip():
    case = draw_case(225, "behind")
    assert (case.layout, case.fault.kind) == ("adjacent", "ABC")
    case.samples = case.samples[round((case.fault.inception_s + 0.045) * case.rate_hz) :]
    assert run(case)[2] is None


def failures(study, seeds, *harmless):
    outcomes = {seed: STUDIES[study](seed) for seed in seeds}
    return [(seed, name) for seed, o in outcomes.items() for name in o if o[name] and name not in ("time", *harmless)]


def test_two_linked_relays_trip_for_every_fault_on_the_line_and_no_other():
    """The seeds listed have a saturating transformer, ends of unlike rate, or a weak end."""
    assert failures("pair", [*range(120), 271, 291, 392, 449, 1035, 1344, 2372, 2972, 9377]) == []


@pytest.mark.parametrize("study", ["permissive", "blocking"])
def test_so_does_each_scheme_without_the_differential(study):
    assert failures(study, range(40)) == []


def test_one_pole_trips_for_one_phase():
    assert failures("poles", range(60)) == []


def test_a_second_fault_off_the_line_does_not_trip():
    """Among them: a phase that the first one left dead, a held direction, and DC that a transformer loses."""
    seeds = [*range(20), 364, 650, 748, 1130, 1649, 1657, 5894, 6651, 10267]
    assert failures("evolving", seeds, "missed at either end") == []


def test_switching_a_healthy_line_does_not_trip():
    """Among them: trapped charge, voltages from the bus, and a pole that is open unknown to the relay."""
    assert failures("reclosing", [1, 27, 41, 52, 82, 86, 124, 198, 688, 779, 1876]) == []
