"""`ied simulate`, and the system files that it reads."""

import tomllib
from pathlib import Path

import comtrade
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hil import InputError
from hil._simulator import Plant
from hil._simulator.file import read_scenario, scenario_values
from hil._toml.keys import changed
from ied._cli import main
from ied._shipped import FOLDER
from tests.bench_set import TOML

EVERYTHING = Path(__file__).parents[1] / "stored/system-1.toml"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("line.toml").write_text(TOML)


@pytest.mark.parametrize(
    "tables",
    ["", '[channels]\nva = "U L1"\nia = 9\nib = 1\n[remote_channels]\nia = "I far"'],
)
@pytest.mark.parametrize("rotation", ["ABC", "ACB"])
def test_settings_alone_give_records_that_the_same_settings_trip_for_and_locate(ask, tables, rotation):
    Path("line.toml").write_text(TOML.replace("[system]", f'[system]\nrotation = "{rotation}"') + tables)
    result = ask("simulate --settings line.toml --fault cag --at-km 130 --rf-ohm 10 --rate 4800 -o out")
    assert result["records"] == {"local": "out-s.cfg", "remote": "out-r.cfg"}
    replayed, located = (
        ask(f"{verb} out-s.cfg --remote out-r.cfg --settings line.toml") for verb in ("replay", "locate")
    )
    assert (replayed["fault_type"], replayed["warnings"]) == ("CAG", [])
    assert 0 < replayed["trip_time_s"] - result["inception_s"] < 0.01
    assert (located["distance_km"], located["resistance_ohm"]) == pytest.approx((130, 10), abs=0.5)


def test_another_reader_takes_the_records_and_a_seed_repeats_them(ask):
    def data(seed):
        ask(f"simulate rating --fault AG --at-km 9 --set instruments.noise_percent=1 --set run.seed={seed} -o out")
        return Path("out-r.dat").read_bytes()

    assert data(1) == data(1) != data(2)
    record = comtrade.load("out-s.cfg", "out-s.dat")
    assert (record.total_samples, record.analog_channel_ids[3], record.trigger_time) == (1200, "IA", pytest.approx(0.1))


@pytest.mark.parametrize("name", sorted(path.stem for path in (FOLDER / "systems").iterdir()))
def test_each_shipped_system_runs_with_the_settings_that_it_writes(ask, name):
    result = ask(f"simulate {name} --fault BC --set fault.share=0.3 --rate 4000 -o out")
    replayed = ask(f"replay out-s.cfg --remote out-r.cfg --settings {result['settings']}")
    assert 0.1 < replayed["trip_time_s"] < 0.12


def test_edited_settings_are_not_overwritten(ask):
    Path("out-settings.toml").write_text("# mine")
    assert "left as it is" in ask("simulate rating --fault AG --at-km 9 -o out")["warnings"][0]
    assert Path("out-settings.toml").read_text() == "# mine"


def test_a_stored_system_with_every_key_opens_whole(ask):
    result, values = ask(f"simulate {EVERYTHING} -o out"), tomllib.loads(EVERYTHING.read_text())
    assert len(result["records"]) == 6
    assert read_scenario(result["scenario"], "again") == read_scenario(values, "stored")
    assert all(
        result["scenario"][name].items() >= values[name].items() for name in ("transformer", "instruments", "run")
    )


def keys(values, prefix=""):
    for key, value in values.items() if isinstance(values, dict) else enumerate(values, 1):
        yield f"{prefix}{key}"
        if isinstance(value, dict) or (isinstance(value, list) and isinstance(value[0], dict)):
            yield from keys(value, f"{prefix}{key}.")


VALUES = scenario_values(read_scenario(tomllib.loads(EVERYTHING.read_text()), "stored"))
ODD = [0, -1, 1e-300, 1e-7, 0.5, 1, 179, 1e5, 1e300, 10**30, float("nan"), float("inf"), "", "A", True, False, [], {}]


@settings(max_examples=250)
@given(st.sampled_from([*keys(VALUES)]), st.sampled_from([*ODD, *([a, b] for a in (0, 1e5) for b in (0, 1e-7, 19))]))
def test_any_one_change_is_refused_or_runs(key, value):
    try:
        samples = Plant(
            read_scenario(changed(VALUES, {"line.capacitors.2.firing_deg": 180, key: value}, "x"), "x")
        ).take(120)
    except InputError:
        return
    assert abs(samples).max() < 1e12


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-o out", "give a system file"),
        ("nothing -o out", "nor one of the systems that ship: akter"),
        ("line.toml -o out", "has no source"),
        ("rating --fault AX --at-km 1 -o out", "fault.kind must be one of AG"),
        ("rating --set fault.kind=AG -o out", "fault.km or share must say where"),
        ("rating --fault AG -o out", "both --fault TYPE and --at-km"),
        ("rating --fault AG --at-km 101 -o out", "fault.km must be from 0 to 100"),
        ("rating --rate 1e7 --duration 1000 -o out", "run.duration_s may be at most 100"),
        ("rating --set line.lenght_km=3 -o out", "did you mean line.length_km"),
        ("rating --set format_version=2 -o out", "this release reads 1"),
        (
            "rating --set switching.what=bypass --set switching.action=open --set switching.time_s=0 -o out",
            "there are 0",
        ),
        ("bains-end --set local.angle_deg=90 -o out", "the load alone"),
        ("rating -o no/where", "cannot be written"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(arguments, message, capsys):
    assert main(["simulate", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["line.toml"]
