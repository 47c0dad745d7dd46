"""`ied.analyze` with no model of the line, against the simulator's faults."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st

import ied
from hil import InputError
from hil._simulator import Capacitor, Ramp, Swing, Switching
from hil._simulator.file import line_data
from hil._simulator.noise import with_noise
from ied._settings.load import make_settings
from tests.ied.analysis.cases import INCEPTION_S, fault, points, settings, system

METHODS = "s-transform", "wavelet", "hs-rbf", "svm", "dft"
KINDS = "AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC"
RATES = st.sampled_from([800, 1000, 1234.5, 4000, 20_000])


def analyzed(samples, method="s-transform", name="plain", rate_hz=1000, **others):
    return ied.analyze(samples, settings(name), method, rate_hz=rate_hz, **others)


@examples(max_examples=20)
@given(st.sampled_from(KINDS), st.floats(5, 295), st.floats(0, 100), RATES, st.sampled_from(["ABC", "ACB"]))
def test_each_method_finds_the_inception_and_the_type_at_any_rate_and_rotation(kind, km, ohm, rate_hz, rotation):
    local, _ = points("plain", fault(kind, km, ohm), rate_hz=rate_hz, rotation=rotation)
    for method in METHODS:
        found = analyzed(local, method, rate_hz=rate_hz)
        assert (method, found["fault_type"], found["direction"]) == (method, kind, "forward")
        assert found["inception_s"] == pytest.approx(INCEPTION_S, abs=0.0025)


@pytest.mark.parametrize("kind", ["BG", "CA", "ABG", "ABC"])
def test_currents_alone_give_the_type_and_nothing_that_needs_a_voltage(kind):
    local = points("plain", fault(kind, 120, 20))[0] * np.repeat([0, 1], 3)
    for method in METHODS:
        found = analyzed(local, method)
        assert (found["fault_type"], found["direction"], found["distance_km"]) == (kind, None, None)


def test_a_megahertz_record_will_do():
    assert analyzed(points("plain", fault("BCG", 80), rate_hz=1e6)[0], rate_hz=1e6)["fault_type"] == "BCG"


@pytest.mark.parametrize(
    "events",
    [(), [Swing(0.02, amplitude_deg=30)], [Ramp(0, -5, 1)], [Switching("local", "open", INCEPTION_S)]],
    ids=str,
)
def test_a_healthy_line_has_no_fault(events):
    local, _ = points("plain", *events)
    for seed in range(8):
        found = analyzed(with_noise(local, 20, np.random.default_rng(seed)) if seed else local)
        assert (found["fault_type"], bool(found["reason"])) == (None, True)


@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
def test_the_trajectory_ends_at_the_line_s_impedance_within_a_cycle(kind):
    found = analyzed(points("plain", fault(kind, 60))[0])
    last = found["trajectory"][-1]
    assert complex(last["r_ohm"], last["x_ohm"]) == pytest.approx(60 * (0.0326 + 0.36743j), rel=0.1)
    assert found["zone"] == 1
    assert found["zone_time_s"] <= last["time_s"] == pytest.approx(found["inception_s"] + 0.02, abs=1e-4)


def test_a_fault_near_the_far_end_is_in_zone_2_and_one_behind_in_none():
    far = analyzed(points("plain", fault("BC", 290))[0])
    behind = analyzed(points("plain", fault("BC", 10, where="behind"), behind=system("plain").line)[0])
    assert (far["zone"], behind["zone"], behind["direction"]) == (2, None, "reverse")


@pytest.mark.parametrize("method", ["s-transform", "dft"])
@pytest.mark.parametrize("bank_km", [0, 150])
def test_a_capacitor_does_not_draw_the_far_bus_into_zone_1(method, bank_km):
    bare = system("plain").line
    some = replace(system("plain"), line=replace(bare, capacitors=(Capacitor(bank_km, 60),)), beyond=bare)
    given = make_settings(line_data(some), "line.toml")
    for kind in ("AG", "BC", "ABC"):
        local, _ = points("plain", fault(kind, 0, where="beyond"), line=some.line, beyond=bare)
        assert ied.analyze(local, given, method, rate_hz=1000)["zone"] in (2, 3)


def test_the_wavelet_indices_hold_the_energy_of_the_fault_s_current():
    angle = 2 * np.pi * (np.arange(400)[:, None] / 80 - np.arange(3) / 3)
    samples = np.hstack([326e3 * np.cos(angle), 500 * np.cos(angle)])
    samples[240:, 3] += 4000 * np.sin(angle[240:, 0])
    indices = analyzed(samples, "wavelet", rate_hz=4000)["indices"]
    assert (indices["ia"], indices["ib"]) == (pytest.approx(4000 / np.sqrt(2), rel=0.02), pytest.approx(0, abs=5))


@pytest.mark.parametrize(
    ("faults", "circuit", "by", "kinds"),
    [
        ([fault("AG", 270, 100)], "first", "difference", ["AG", None]),
        ([fault("BC", 30, 5, "parallel")], "second", "difference", [None, "BC"]),
        ([fault("ABC", 5, 0, "beyond")], None, None, [None, None]),
        ([fault("BC", 50, 100, "beyond")], None, None, [None, None]),
        ([fault("AG", 100), fault("BG", 100, 0, "parallel")], "both", "difference", ["AG", "BG"]),
        ([fault("AG", 100), fault("AG", 100, 0, "parallel")], "both", "impedance", ["AG", "AG"]),
        ([fault("BC", 150), fault("BC", 60, 0, "parallel")], "both", "impedance", ["BC", "BC"]),
    ],
)
def test_the_faulted_circuit(faults, circuit, by, kinds):
    local, _, second, _ = points("double", *faults)
    found = analyzed(local, "double-circuit", "double", second=second[:, 3:])
    assert (found["circuit"], found["chosen_by"]) == (circuit, by)
    assert [one["fault_type"] for one in found["circuits"]] == kinds


def test_a_circuit_that_shows_only_noise_does_not_hide_the_fault():
    ends = points("double", fault("AG", 100, 20))
    for seed in range(6):
        local, _, second, _ = (with_noise(end, 20, np.random.default_rng([seed, n])) for n, end in enumerate(ends))
        assert analyzed(local, "double-circuit", "double", second=second)["circuit"] == "first"


def test_too_little_of_a_fault_gives_a_reason():
    local, _ = points("plain", fault("AG", 50))
    assert "ends within a cycle" in analyzed(local[:84])["reason"]
    local[78:84] = np.nan
    assert "missing" in analyzed(local)["reason"]


@examples(max_examples=25)
@given(st.integers(0, 10**6), st.integers(0, 150), st.sampled_from([0, 1e-9, 1, 1e9]), st.sampled_from(METHODS))
def test_any_numbers_give_findings_that_json_can_hold(seed, count, size, method):
    rng = np.random.default_rng(seed)
    samples = size * rng.normal(size=(count, 6)) * np.where(np.arange(count) > 70, 30, 1)[:, None]
    assert (
        json.loads(json.dumps(analyzed(samples * rng.integers(2, size=6), method), allow_nan=False))["method"] == method
    )


@pytest.mark.parametrize(
    ("record", "method", "others", "message"),
    [
        (np.zeros((99, 5)), "svm", {"rate_hz": 1000}, r"shape \(n, 6\)"),
        ([[1], [1, 2]], "svm", {"rate_hz": 1000}, "different lengths"),
        (np.zeros((99, 6)), "svm", {}, "needs rate_hz"),
        (np.zeros((99, 6)), "fft", {"rate_hz": 1000}, "must be one of"),
        (np.zeros((99, 6)), "double-circuit", {"rate_hz": 1000}, "--second"),
        (np.zeros((99, 6)), "differential-equation", {"rate_hz": 1000}, "--remote"),
        ("a.cfg", "svm", {"rate_hz": 1000}, "its own rate"),
        ("a.cfg", "svm", {"second": np.zeros((9, 3))}, "all be paths"),
    ],
)
def test_bad_arguments(record, method, others, message):
    with pytest.raises(InputError, match=message):
        ied.analyze(record, settings("plain"), method, **others)
