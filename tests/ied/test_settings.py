import copy
import json
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

import ied
from hil import InputError
from ied._settings.listing import _leaves, in_force
from ied._settings.load import make_settings
from tests.bench_set import TOML, fault_waves

ROOT = Path(__file__).parents[2]
STORED = Path(__file__).parent / "stored" / "settings-1.toml"


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "line.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return in_force(ied.load_settings(path))

    return load


@pytest.mark.parametrize("path", sorted(STORED.parent.glob("settings-1*.toml")), ids=lambda path: path.name)
def test_a_stored_file_of_format_1_opens_whole(path):
    written = tomllib.loads(path.read_text())
    written["line"]["capacitors"] = tuple(written["line"].get("capacitors", ()))
    listed = json.loads(json.dumps(in_force(ied.load_settings(path))))
    assert ied.Relay(ied.load_settings(path), 4000).bits["TRIP"] is False
    given_values = {key: entry["value"] for key, entry in listed.items() if entry["source"] == "given"}
    assert given_values == dict(_leaves(written, ""))


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.toml")), ids=lambda path: path.name)
def test_each_shipped_file_makes_a_relay(path):
    assert ied.Relay(ied.load_settings(path), 4000).bits["TRIP"] is False


def test_defaults_follow_from_the_line(load):
    listed, z1, z0 = load(TOML), 200 * (0.03 + 0.33j), 200 * (0.25 + 1.1j)
    assert listed["line.length_km"] == {"value": 200, "source": "given"}
    assert listed["distance.zone1.reach_ohm"] == {"value": pytest.approx(0.8 * abs(z1)), "source": "derived"}
    assert complex(*listed["distance.k0"]["value"]) == pytest.approx((z0 - z1) / (3 * z1))
    assert listed["link.delay_ms"]["value"] == pytest.approx(1)
    assert not [key for key in listed if key.startswith(("overcurrent.50", "overcurrent.51"))]


def test_what_depends_on_a_given_value_follows_it(load):
    listed = load(TOML + '[distance.zone1]\nreach_ohm = 10\n[channels]\nva = "U1"')
    assert listed["distance.zone1.ground_resistance_ohm"]["value"] == 5
    assert listed["remote_channels.va"] == {"value": "U1", "source": "derived"}


def test_the_length_alone_will_do_for_waves(load):
    listed = load("line.length_km = 80")
    assert listed["waves.enabled"]["value"] is True
    assert "distance.k0" not in listed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("length_km", "lenght_km", "line.lenght_km is not a setting; did you mean line.length_km"),
        ("[system]", "[System]", "did you mean system"),
        ("[line]", "", "system.length_km is not a setting; did you mean line.length_km"),
        ("= 200", "= -5", "line.length_km must be a number from 0.1 to 3000, not -5"),
        ("= 200", "= nan", "from 0.1 to 3000"),
        ("= 200", "= true", "from 0.1 to 3000, not true"),
        ("= 200", '= "200"', 'not "200"'),
        ("= 200", "= 1" + "0" * 400, "from 0.1 to 3000"),
        ("= 200", "= 200,5", "line 6.*'length_km = 200,5'"),
        ("= 50", "= 55", "one of 50, 60, not 55"),
        ("= 400", "= 400000", "voltage_kv must be a number from 0.1 to 1500"),
        ("[0.03, 0.33]", "0.33", "z1_ohm_per_km must be a pair"),
        ("voltage_kv = 400", "", "system.voltage_kv is missing"),
        ("z0_ohm_per_km = [0.25, 1.1]", "", "line.z0_ohm_per_km is missing"),
        ("[system]", "format_version = 2\n[system]", "format_version is 2, and this release reads 1"),
        ("[system]", "trip = 3\n[system]", "trip must be a table"),
        ("1.1]", "1.1]\n[line.capacitors]", r"each headed \[\[line.capacitors\]\]"),
        (
            "1.1]",
            "1.1]\n[[line.capacitors]]\nposition_km = 201\nreactance_ohm = 9",
            "capacitors.1.position_km",
        ),
        ("1.1]", "1.1]\n[[line.capacitors]]\nposition_km = 0\nreactance_ohm = 70", "below the line's 66"),
        ("1.1]", "1.1]\n[overcurrent.51G]", "overcurrent.51G.pickup_a is missing"),
        ("1.1]", "1.1]\n[direction]\nforward_ohm = 90", "must not exceed reverse_ohm"),
        ("1.1]", "1.1]\n" + "# padding\n" * 30_000, "at most 262144 bytes"),
        ("1.1]", "1.1]\n" + "a." * 1500 + "b = 1", "line 9 is longer"),
        ("1.1]", "1.1]\nx = " + "[\n" * 5000, "nested too deep"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_is_named(load, old, new, message):
    with pytest.raises(InputError, match=f"line.toml: .*{message}"):
        load(TOML.replace(old, new))


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path in (tmp_path / "absent.toml", tmp_path):
        with pytest.raises(InputError, match=path.name):
            ied.load_settings(path)


@pytest.mark.parametrize(
    "saved",
    [
        *(TOML.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(TOML.replace("\n", end) for end in ("\r\n", "\r", "  \n")),
        TOML.replace(" ", "\xa0"),
        TOML.replace("= 50", "= 50.0") + "\x1a",
        ("# Übertragung\n" + TOML).encode("cp1252"),
    ],
    ids=range(11),
)
def test_however_it_was_saved(load, saved):
    assert load(saved) == load(TOML)


def places(table):
    for key, value in table.items() if isinstance(table, dict) else enumerate(table):
        yield table, key
        if isinstance(value, dict | list):
            yield from places(value)


SCALARS = st.floats() | st.floats(0, 100) | st.integers() | st.booleans() | st.text(max_size=4) | st.dates()


@hypothesis_settings(max_examples=300)
@given(st.integers(0, 10**6), st.none() | SCALARS | st.lists(SCALARS, max_size=3) | st.just({}))
def test_any_one_change_is_refused_or_gives_a_relay_that_runs(where, value):
    values = copy.deepcopy(tomllib.loads(STORED.read_text()))
    choices = list(places(values))
    table, key = choices[where % len(choices)]
    if value is None:
        del table[key]
    else:
        table[key] = value
    try:
        settings = make_settings(values, "line.toml")
    except InputError as error:
        refusal = str(error)
    else:
        assert ied.Relay(settings, 2000).process(fault_waves("AG", 0.3, 2000))[0].signal == "ARMED"
        return
    assert refusal.startswith("line.toml: ")
