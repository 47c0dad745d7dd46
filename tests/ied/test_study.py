"""The relay against simulated transients on random lines. study.py runs the same draw at length."""

import pytest

from tests.ied.study import LAYOUTS, draw_case, judge_alone, run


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
