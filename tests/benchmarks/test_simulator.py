"""`make bench` times the simulator beside ngspice, and the test set's cases."""

import pytest

from hil._campaign.case import all_keys
from hil._campaign.plan import read_plan
from hil._campaign.trial import run_keys
from ied._device import InProcess
from ied._shipped import own_or_shipped
from tests.hil.simulator import ngspice


@pytest.mark.skipif(not ngspice.NGSPICE, reason="needs ngspice")
@pytest.mark.parametrize("program", [ngspice.own_run, ngspice.run], ids=["ied", "ngspice"])
def test_a_compensated_line(benchmark, program):
    benchmark.group = "10 ms at a step of 1 us"
    benchmark.pedantic(program, (ngspice.SYSTEM, ngspice.AT_ONCE, 1e-6, 0.01 if benchmark.enabled else 1e-3), rounds=3)


@pytest.mark.parametrize("name", ["dependability", "distance", "security"])
def test_cases(benchmark, name):
    benchmark.group = "100 cases on one core"
    plan = read_plan(own_or_shipped(name, "plans"))
    keys = [*all_keys(plan, 100)][: None if benchmark.enabled else 1]
    assert all(case["passed"] for case in benchmark.pedantic(run_keys, (plan, InProcess(), keys), rounds=3))
