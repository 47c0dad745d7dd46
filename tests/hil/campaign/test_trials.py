"""The test set against a device whose every move is known."""

import csv
import json
from pathlib import Path

import junitparser
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil import InputError
from hil._campaign.case import all_keys, check_plan, key_of, make_case
from hil._campaign.device import Bit
from hil._campaign.journal import Journal, fingerprint
from hil._campaign.plan import read_plan
from hil._campaign.report import report_on, write_files
from hil._campaign.trial import Trial, run_keys
from hil._toml.keys import changed

RATING = Path(__file__).parents[3] / "configs/systems/rating.toml"
HEAD = f'system = "{RATING}"\n[set]\nfault = {{ kind = "AG", km = 40, inception_s = 0.05 }}\n'


class Timer:
    """Sets its bits so many milliseconds after the current first exceeds 1 kA, and places every fault at 41 km."""

    name, on_link = "timer", False

    def __init__(self, **delays_ms):
        self.delays_ms = delays_ms

    def start(self, settings, streams):
        self.rate_hz, self.done, self.due, self.inputs = streams[0].rate_hz, 0, None, []
        return self

    def feed(self, blocks, inputs):
        self.inputs += inputs[0]
        if self.due is None and len(heavy := np.flatnonzero(abs(blocks[0][:, 3:]).max(axis=1) > 1000)):
            start_s = (self.done + heavy[0]) / self.rate_hz
            self.due = [Bit(0, start_s + ms / 1e3, name, True) for name, ms in self.delays_ms.items()]
        self.done += len(blocks[0])
        bits = [bit for bit in self.due or () if bit.time_s < self.done / self.rate_hz]
        self.due = self.due and [bit for bit in self.due if bit not in bits]
        return bits

    def finish(self):
        return [], None, "AG"

    def locate(self, settings, streams, samples, method):
        return {"distance_km": 41, "uncertainty_km": 2, "reason": ""}


@pytest.fixture
def plan_of(tmp_path):
    def plan_of(text, head=HEAD):
        (tmp_path / "plan.toml").write_text(head + ("" if "[[cases]]" in text else '[[cases]]\nname = "a"\n') + text)
        return read_plan(str(tmp_path / "plan.toml"))

    return plan_of


def results(plan, device):
    return run_keys(plan, device, all_keys(plan))


def test_a_trip_opens_the_breaker_at_a_current_zero_and_a_close_closes_it(plan_of):
    plan, timer = plan_of("set.breakers = { opening_ms = 30, closing_ms = 50 }"), Timer(TRIPA=10, TRIP=10, CLOSE=120)
    trial = Trial(make_case(plan, (0, 0)), timer, keep=True)
    result, current = trial.run(), np.concatenate(trial.pieces, axis=1)[0, :, 3]
    assert result["poles"] == "A"
    assert 30 < result["cleared_ms"] - result["trip_ms"] < 30 + 15
    dead_ms = np.flatnonzero(abs(current[210:]) < 1e-3) / 4 + 2.5
    assert dead_ms[0] == pytest.approx(result["cleared_ms"], abs=6)
    assert dead_ms[-1] == pytest.approx(result["trip_ms"] - 10 + 120 + 50, abs=0.5)
    moves = [
        (change.sample / 4 - 50 - result["trip_ms"], change.state) for change in timer.inputs if change.name == "IN1"
    ]
    assert moves[1:3] == [(pytest.approx(30, abs=0.3), False), (pytest.approx(160, abs=0.3), True)]


@pytest.mark.parametrize(
    ("expect", "bits", "reason"),
    [
        ("trip = true, min_ms = 5, max_ms = 15, poles = 'ABC', fault_type = true", {"TRIP": 10}, None),
        ("trip = true", {}, "did not trip"),
        ("max_ms = 15", {}, "did not trip"),
        ("trip = false", {}, None),
        ("trip = false", {"TRIP": 10}, "tripped falsely"),
        ("max_ms = 9", {"TRIP": 10}, "after 9 ms"),
        ("min_ms = 20", {"TRIP": 10}, "before 20 ms"),
        ("element = ['Z1', 'Z2']", {"Z2": 5, "TRIP": 10}, None),
        ("element = 'Z1'", {"Z1": 11, "TRIP": 10}, "Z1 was not on"),
        ("poles = 'faulted'", {"TRIP": 10}, "tripped ABC, not A"),
        ("closed = true", {"TRIP": 10}, "ended open"),
        ("closed = true", {"TRIP": 10, "CLOSE": 100}, None),
        ("reach_km = 50", {}, "did not trip"),
        ("reach_km = 41", {}, None),
        ("reach_km = 39", {"TRIP": 10}, None),
        ("reach_km = 38", {"TRIP": 10}, "falsely"),
        ("reach_km = 50, held = 'Z1'", {"TRIP": 10}, "Z1 was off at the end"),
        ("location_error_percent = 1.1", {}, None),
        ("location_error_percent = 0.9", {}, "located 1% of the line off"),
        ("curve = { pickup_a = 1e5, a_s = 1, power = 1 }", {"TRIP": 10}, "falsely"),
        (
            "curve = { pickup_a = 100, a_s = 0, b_s = 0.1, power = 1, tolerance_ms = 1 }",
            {"TRIP": 110},
            "gives 100.0 ms",
        ),
    ],
)
def test_each_expectation_can_pass_and_fail(plan_of, expect, bits, reason):
    (result,) = results(plan_of(f"expect = {{ {expect} }}"), Timer(**bits))
    assert result["passed"] == (reason is None)
    assert (reason or "") in "".join(result["reasons"])


def test_a_curve_is_timed_by_the_current_that_flowed(plan_of):
    plan = plan_of(
        "set = { remote = false, fault.kind = 'ABC' }\nexpect.curve = { pickup_a = 1000, a_s = 0.5, power = 1 }"
    )
    amperes = 400e3 / np.sqrt(3) / abs(140 * (0.032 + 0.364j))
    assert results(plan, Timer(TRIP=140))[0]["due_ms"] == pytest.approx(500 / (amperes / 1000 - 1), rel=0.01)


def test_a_silent_far_relay_fails_and_so_does_a_trip_before_the_fault(plan_of):
    assert results(plan_of("link = true\nexpect.trip = true"), Timer(TRIP=3))[0]["reasons"] == [
        "the far relay did not trip in the 250 ms that were left of the run"
    ]
    outside = "set.fault.2 = { kind = 'BC', where = 'beyond', km = 0, inception_s = 0.01 }\nexpect.trip = true"
    report = report_on(plan := plan_of(outside), "timer", results(plan, Timer(TRIP=3)))
    assert (report["passed"], report["statistics"]["false_trips"]) == (False, 1)


def test_sweeps_make_every_combination_and_draws_repeat(plan_of):
    plan = plan_of("""count = 3
        variants = [{ fault.kind = "AG" }, { "fault.kind" = "BC", local.sir = 2 }]
        sweep.fault.km = { from = 0.1, to = 0.4, step = 0.1 }
        draw = { fault.resistance_ohm = { from = 1, to = 100, log = true }, "run.rate_hz" = [1000, 2000] }""")
    cases = [make_case(plan, key).origin for key in all_keys(plan)]
    assert [(c.fault[0].kind, c.fault[0].km) for c in cases[::3]] == [
        (k, n / 10) for k in ("AG", "BC") for n in range(1, 5)
    ]
    assert len({case.fault[0].resistance_ohm for case in cases}) == len({case.run.seed for case in cases}) == 24
    assert {case.run.rate_hz for case in cases} == {1000, 2000}
    assert make_case(plan, key_of(plan, "a/17")).origin == cases[16] != make_case(plan._replace(seed=1), (0, 16)).origin
    assert len({*all_keys(plan, 5)} & {*all_keys(plan)}) == 5


@given(st.lists(st.sampled_from(["a", "b", "1", "2"]), min_size=1, max_size=4), st.integers())
def test_a_change_leaves_the_original_alone(parts, value):
    values = {"a": [{"b": 1}], "b": {"a": {}}}
    try:
        found = changed(values, {".".join(["a", *parts]): value}, "x")
    except InputError:
        found = {"refused": value}
    assert str(value) in json.dumps(found)
    assert values == {"a": [{"b": 1}], "b": {"a": {}}}


def test_limits_and_files(plan_of, tmp_path):
    plan = plan_of("""[[cases]]
        name = "=cmd|<b>&"
        sweep.fault.km = [40, 45, 400]
        expect.location_error_percent = 2
        limits = { mean_error_percent = 2, median_ms = 20, covered_percent = 90 }
        by = "fault.km"
        """)
    report = report_on(plan, "timer", results(plan, Timer(TRIP=10)))
    (group,) = report["groups"]
    assert [group[key] for key in ("cases", "failed", "errors", "mean_error_percent", "covered_percent")] == [
        3,
        2,
        1,
        2.5,
        50,
    ]
    assert [reason.split()[0] for reason in group["reasons"]] == ["mean_error_percent", "covered_percent"]
    assert [part["max_error_percent"] for part in group["by"]] == [1, 4, None]
    whole, table, xml = write_files(report, tmp_path)
    assert json.loads(Path(whole).read_text()) == report
    rows = [*csv.DictReader(Path(table).read_text().splitlines())]
    assert [(row["id"], row["passed"]) for row in rows[:2]] == [("'=cmd|<b>&/1", "true"), ("'=cmd|<b>&/2", "false")]
    (suite,) = junitparser.JUnitXml.fromfile(xml)
    assert (suite.name, suite.tests, suite.failures, suite.errors) == ("=cmd|<b>&", 4, 2, 1)
    assert [[type(one).__name__ for one in case.result] for case in suite] == [[], ["Failure"], ["Error"], ["Failure"]]


def test_a_journal_survives_a_cut_at_any_byte(plan_of, tmp_path):
    plan = plan_of("count = 2")
    found, mark = results(plan, Timer(TRIP=10)), fingerprint(plan, "timer")
    with Journal(tmp_path, mark, resume=False) as journal:
        journal.add(found)
        with pytest.raises(InputError, match="another run"), Journal(tmp_path, mark, resume=False):
            pass
    data = journal.path.read_bytes()
    for size in range(0, len(data), 37):
        journal.path.write_bytes(data[:size])
        with Journal(tmp_path, mark, resume=True) as again:
            again.add(found[len(again.done) :])
        assert journal.path.read_bytes() == data
    with (
        pytest.raises(InputError, match="another plan"),
        Journal(tmp_path, fingerprint(plan_of("count = 3"), "timer"), True),
    ):
        pass
    with Journal(tmp_path, mark, resume=False):
        assert (tmp_path / "journal-earlier.jsonl").read_bytes() == data


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("swep.fault.km = [1]", r"cases.1.swep is not a setting; did you mean cases.1.sweep"),
        ("sweep.fault.kms = [1]", r"in case a/1: fault.kms is not a setting; did you mean fault.km"),
        ("sweep.fault.km = [1, 2, 500]", r"in case a/3: fault.km must be from 0 to 100, not 500"),
        ("sweep.fault.km = 5", "must be a list of values"),
        ("sweep.fault.km = { from = 0, to = 1, step = 0 }", "step must be positive"),
        ("sweep.fault.km = { from = 0, to = nan, step = 1 }", "must be finite"),
        ("draw.fault.km = { from = 0, to = 1, log = true }", "above 0"),
        ("count = 1000\nsweep.fault.km = { from = 0, to = 100, step = 0.01 }", "more than 1000000 cases"),
        ("expect.trips = true", "did you mean expect.trip"),
        ("expect = { trip = true, reach_km = 3 }", "only one of them"),
        ("expect.max_ms = 'fast'", "must be a number"),
        ("random = 'earthquake'", "must be one of line-fault"),
        ("records = [{ local = 'a.cfg' }]", "need settings"),
        ("system = 'nowhere.toml'", "cases.1.system cannot be read: .*No such file"),
        ("by = ['local.sir']", "does not vary"),
        ("protect = false\nexpect.trip = true", "runs no relay"),
        ("set.run.duration_s = 0.01", "before anything happens"),
        ("set.'fault.kind.x' = 1", "is a value, not a table"),
        ("[[cases]]\nname = 'a'\n[[cases]]\nname = 'a'", "as an earlier group's is"),
        ("[[cases]]\nname = 'a/b'", "with no /"),
        ("[[cases]]", "cases.1.name is missing"),
    ],
)
def test_a_bad_plan_is_refused_before_it_runs(plan_of, text, message):
    with pytest.raises(InputError, match=message):
        check_plan(plan_of(text), False, lambda case: None, [0])
