"""Whole transients against another program."""

import os

import pytest

from tests.hil.simulator import ngspice


@pytest.mark.skipif(not ngspice.NGSPICE and not os.environ.get("IED_TEST_NEEDS_NGSPICE"), reason="needs ngspice")
@pytest.mark.parametrize("fault", ngspice.FAULTS[::2], ids=lambda fault: fault.kind)
def test_every_sample_is_within_two_percent(fault):
    assert ngspice.largest_difference(fault, 12.5e-6) < 0.02
