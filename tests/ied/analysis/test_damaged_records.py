"""Records that begin late, end early or lack a voltage get no confident wrong answer."""

import numpy as np
import pytest

import ied
from hil._simulator.file import line_data
from ied._settings.load import make_settings
from tests import transformer_set
from tests.ied.analysis.cases import INCEPTION_S, fault, points, settings, system


def samples():
    return points("plain", fault("BG", 100, 5))[0].copy()


def test_samples_missing_at_the_start_are_no_fault():
    record = points("plain", fault("BG", 100, 50), rate_hz=4000)[0].copy()
    record[:40] = np.nan
    found = ied.analyze(record, settings("plain"), "dft", rate_hz=4000)
    assert found["fault_type"] == "BG"
    assert found["inception_s"] == pytest.approx(INCEPTION_S, abs=0.002)


def test_an_array_s_missing_voltages_leave_its_currents():
    record = samples()
    record[:, :3] = np.nan
    found = ied.analyze(record, settings("plain"), "dft", rate_hz=1000)
    assert (found["fault_type"], found["direction"]) == ("BG", None)


def test_a_blown_fuse_gives_no_zone_and_no_place():
    record = samples()
    record[:, 1] = 0
    found = ied.analyze(record, settings("plain"), "dft", rate_hz=1000)
    assert found["distance_km"] is None
    assert "fuse" in found["reason"]


def test_takagi_s_place_owns_up_to_a_upfc():
    values = line_data(system("plain"))
    values["line"]["upfc_km"] = 50
    found = ied.analyze(samples(), make_settings(values, "line.toml"), "dft", rate_hz=1000)
    assert found["warnings"] == ["this place takes no account of the UPFC"]


@pytest.mark.parametrize("missing", [np.s_[:50], np.s_[-100:]])
def test_a_winding_s_record_that_is_shorter_shows_no_differential(missing):
    given, primary, second = transformer_set.windings([], load_mw=400)
    second[missing] = np.nan
    found = ied.analyze(primary, given, "second-harmonic", rate_hz=2000, second=second)
    assert (found["event"], found["reason"]) == (None, None)
