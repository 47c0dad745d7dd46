"""Records with samples missing, a fuse blown or little before the fault get no confident wrong answer."""

import numpy as np
import pytest

from tests.ied.locate.cases import INCEPTION_S, RATE_HZ, assert_at, faulted, located, system, values_of

LINE, FAR_KM = system(), 335
INCEPTION = round(INCEPTION_S * RATE_HZ)


def ends(km=FAR_KM):
    return [end.copy() for end in faulted(LINE, "BG", km, 5)]


@pytest.mark.parametrize("damage", ["ends", "has a gap", "lacks a voltage"])
def test_a_far_record_that_misses_the_fault_does_not_put_it_off_the_line(damage):
    local, remote = ends()
    if damage == "ends":
        remote = remote[: INCEPTION - 5]
    elif damage == "has a gap":
        remote[INCEPTION - 5 : -5] = np.nan
    else:
        remote[:, 0] = np.nan
    result = located(LINE, [local, remote])
    assert result["on_line"] is None
    assert "the far end is left out" in result["warnings"][0]
    assert_at(result, FAR_KM, 10)


@pytest.mark.parametrize("channel", [0, 3])
def test_a_channel_with_no_samples_is_neither_a_fault_nor_a_healthy_line(channel):
    pair = ends()
    for end in pair:
        end[:, channel] = np.nan
    result = located(LINE, pair)
    assert (result["on_line"], result["fault_type"], result["inception_s"]) == (None, None, None)
    assert "samples are missing" in result["reason"]


def test_a_record_that_begins_faulted_has_no_inception():
    assert located(LINE, [ends(120)[0][INCEPTION + 30 :]])["inception_s"] is None


def test_a_blown_fuse_at_the_local_end_gives_no_place():
    local, remote = ends(120)
    local[:, 1] = 0
    for result in (located(LINE, [local]), located(LINE, [local, remote])):
        assert result["distance_km"] is None
        assert "LOP" in result["line-fit"]["reason"]


def test_a_blown_fuse_at_the_far_end_leaves_the_local_one():
    local, remote = (end.copy() for end in faulted(LINE, "BG", 120, 5, inception_s=0.15))
    remote[round(0.05 * RATE_HZ) :, 1] = 0
    result = located(LINE, [local, remote])
    assert_at(result, 120, 2)
    assert any("LOP" in warning for warning in result["warnings"])


@pytest.mark.parametrize("damage", ["dead", "short"])
def test_a_fault_by_a_upfc_is_not_denied_for_want_of_healthy_cycles(damage):
    values, pair = values_of(LINE), ends(120)
    values["line"]["upfc_km"] = 200
    for end in pair:
        end[:INCEPTION] *= damage != "dead"
    pair = pair if damage == "dead" else [end[INCEPTION - 70 : INCEPTION + 92] for end in pair]
    assert located(values, pair)["on_line"] is not False
