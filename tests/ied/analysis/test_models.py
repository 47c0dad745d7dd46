"""`ied train`, the models that it writes, and `ied analyze` with them."""

import json
import sys
from pathlib import Path

import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

import ied
from hil import InputError
from hil._simulator.file import line_data
from ied._analysis.model import load_model
from ied._cli import main
from tests.ied.analysis.cases import fault, points, settings, system

STORED = Path(__file__).parents[1] / "stored" / "model-1.json"  # `ied train samantaray-tcsc --cases 200`


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("plain", "tcsc"):
        Path(f"{name}.toml").write_text(tomli_w.dumps(line_data(system(name))))


def test_a_trained_model_places_other_faults(ask, capsys):
    trained = ask("train samantaray-plain --cases 300 --jobs 2 -o model.json")
    assert min(trained["held_out_percent"].values()) > 90
    ask("simulate samantaray-plain --fault BG --at-km 210 --rf-ohm 7 --rate 3200 -o f")
    for method in ("s-transform", "hs-rbf"):
        found = ask(f"analyze f-s.cfg --settings plain.toml --method {method} --model model.json")
        assert (found["fault_type"], found["distance_km"]) == ("BG", pytest.approx(210, abs=6))
    assert (
        main(["analyze", "f-s.cfg", "--settings", "plain.toml", "--method", "s-transform", "--model", "model.json"])
        == 0
    )
    assert "BG fault at 10" in capsys.readouterr().out


def test_without_a_model_it_names_the_type_and_says_how_to_train():
    found = ied.analyze(points("tcsc", fault("CA", 200))[0], settings("tcsc"), "svm", rate_hz=1000)
    assert (found["fault_type"], found["section"]) == ("CA", None)
    assert "ied train --settings line.toml" in found["warnings"][0]


@pytest.mark.parametrize(
    ("kind", "km", "section", "said_km"),
    [("AG", 40, 0, 25), ("BC", 90, 0, 135), ("CG", 240, 1, 234), ("ABG", 200, 1, 238)],
)
def test_a_stored_model_answers_as_it_did(kind, km, section, said_km):
    """So few cases place a fault badly, and it knows that."""
    local, _ = points("tcsc", fault(kind, km, 2))
    svm, wavelet, network = (
        ied.analyze(local, settings("tcsc"), method, rate_hz=1000, model=STORED)
        for method in ("svm", "wavelet", "hs-rbf")
    )
    assert (svm["fault_type"], network["fault_type"]) == (kind, kind)
    assert (svm["section"], wavelet["section"], wavelet["s_transform"]["section"]) == (section,) * 3
    assert network["distance_km"] == pytest.approx(said_km, abs=2)
    assert abs(said_km - km) < network["uncertainty_km"]


def test_another_line_s_model_is_refused():
    with pytest.raises(InputError, match=r"the number of line.capacitors at 1, and line.toml has 0"):
        ied.analyze(points("plain", fault("AG", 9))[0], settings("plain"), "svm", rate_hz=1000, model=STORED)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: "", "is not a model"),
        (lambda text: "[" * 9999, "is not a model"),
        (lambda text: text[:5000], "is not a model"),
        (
            lambda text: text.replace('"format_version":1', '"format_version":2', 1),
            "version 2, and this release reads 1",
        ),
        (lambda text: text.replace('"weights":[', '"weights":[1,', 1), "is damaged: its weights"),
        (lambda text: text.replace('"weights":[', '"weights":["1",', 1), "is damaged: expected a table"),
    ],
)
def test_a_bad_model_is_named(change, message):
    Path("bad.json").write_text(change(STORED.read_text()))
    with pytest.raises(InputError, match=f"bad.json: .*{message}"):
        load_model("bad.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_model_saved_by_an_editor_opens(encoding):
    Path("saved.json").write_text(json.dumps(json.loads(STORED.read_text()), indent=1), encoding, newline="\r\n")
    assert load_model("saved.json").learned.cases == 200


@given(st.data())
def test_a_model_with_any_part_replaced_answers_or_is_refused(data):
    values = place = json.loads(STORED.read_text())
    while True:
        key = data.draw(st.sampled_from(list(place) if isinstance(place, dict) else range(len(place))))
        if not isinstance(place[key], dict | list) or data.draw(st.integers(0, 4)) == 0:
            break
        place = place[key]
    place[key] = data.draw(st.sampled_from([None, [], {}, "x", 0, -1, 1e300, [[1]], [1, 2]]))
    Path("odd.json").write_text(json.dumps(values))
    local, _ = points("tcsc", fault("AG", 40))
    for method in ("svm", "wavelet", "hs-rbf", "s-transform"):
        try:
            json.dumps(ied.analyze(local, settings("tcsc"), method, rate_hz=1000, model="odd.json"), allow_nan=False)
        except InputError as error:
            message = str(error)
        else:
            continue
        assert message.startswith("odd.json")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("train -o m.json", "give a system file"),
        ("train --settings plain.toml -o none/m.json", "cannot be written"),
        ("train --settings plain.toml -o plain.toml", "own inputs"),
    ],
)
def test_bad_training(command, message, capsys):
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pywt", None)
    with pytest.raises(InputError, match="pip install PyWavelets"):
        ied.analyze(points("plain", fault("AG", 9))[0], settings("plain"), "wavelet", rate_hz=1000)


def test_a_plan_judges_each_method_against_its_own_limits(capsys):
    Path("system.toml").write_text(
        tomli_w.dumps(line_data(system("tcsc"))) + "[local]\nsir = 0.26\n[remote]\nsir = 0.1\n"
    )
    Path("plan.toml").write_text(f"""system = "system.toml"
        protect = false
        model = '{STORED}'
        [[cases]]
        name = "some"
        snr_db = 40
        sweep.fault = {{ kind = ["AG", "BC"], km = [50, 250] }}
        analyze = {{ svm = {{ type_percent = 100, section_percent = 100 }}, dft = {{ max_error_percent = 1 }} }}""")
    assert main(["test", "plan.toml", "--jobs", "1", "--json"]) == 1
    (group,) = json.loads(capsys.readouterr().out)["groups"]
    (reason,) = group["reasons"]
    assert "dft" in reason
    assert group["analyses"]["dft"]["max_error_percent"] > 10  # it takes no account of the capacitor
