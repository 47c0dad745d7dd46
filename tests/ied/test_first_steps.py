"""`ied init`, and completion in a real shell."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ied
from hil._records import write_comtrade
from ied._cli import main
from ied._settings.load import make_settings
from ied._settings.template import Known, template


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def record(names, kv=236, hz=60, stated_hz=None):
    angles = 2 * np.pi * (hz * np.arange(400)[:, None] / 2000 - np.arange(len(names)) / 3)
    samples = np.cos(angles) * [kv * 816.5 if unit == "V" else 500 for _, _, unit in names]
    facts = {"station": "", "device": "", "frequency_hz": stated_hz, "start_ns": None, "trigger_ns": None}
    write_comtrade("r", rate_hz=2000, analog=names, digital=[], blocks=[(samples, np.empty((400, 0)))], **facts)


def test_a_record_gives_the_channels_the_voltage_and_the_frequency(ask):
    record([(f'Bay "1" \\ {kind}{phase}', phase, unit) for kind, unit in ("IA", "VV") for phase in "ABC"])
    assert ask("init r.cfg")["to_change"] == ["line.length_km", "line.z1_ohm_per_km", "line.z0_ohm_per_km"]
    values = tomllib.loads(Path("line.toml").read_text("utf-8"))
    assert values["system"] == {"frequency_hz": 60, "voltage_kv": 230}
    assert ask("replay r.cfg --settings line.toml")["channels"] == values["channels"]
    assert values["channels"]["vb"].endswith("\\ VB")


def test_channels_that_it_cannot_choose_among_are_listed(ask):
    record([(f"I{phase}{side}", phase, "A") for side in "WX" for phase in "ABC"], stated_hz=50)
    result = ask("init r.cfg")
    assert (result["channels"], "could be" in result["warnings"][0]) == ({}, True)
    assert "#   4: IAX (A)" in Path("line.toml").read_text()
    assert "system.voltage_kv" in result["to_change"]


def test_every_line_that_is_commented_out_can_be_taken_in():
    text = re.sub(r"^# (?=\[|\w+ = )", "", template(Known()), flags=re.MULTILINE)
    assert {"79LO", "51G"} <= ied.Relay(make_settings(tomllib.loads(text), "line.toml"), 4000).bits.keys()


@given(st.text(), st.text(st.characters(), min_size=1).filter(str.isprintable))
def test_a_record_s_text_cannot_become_a_setting(text, name):
    values = tomllib.loads(template(Known(text + "\n[trip]", {}, {"ia": name}, [text + "\nx = 1"])))
    assert (values.keys(), values["channels"]) == ({"format_version", "system", "line", "channels"}, {"ia": name})


def test_it_writes_over_nothing(capsys):
    Path("line.toml").write_text("mine")
    assert main(["init"]) == main(["init", "none.cfg", "-o", "new.toml"]) == 2
    assert "line.toml: is there already" in capsys.readouterr().err
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


@pytest.mark.skipif(not shutil.which("bash"), reason="needs Bash")
def test_bash_completes():
    typed = {
        "ied rep": {"replay", "report"},
        "ied locate f.cfg --method wave-t": {"wave-two-ended"},
        "ied replay f.cfg --set": {"--settings"},
        "ied test d": {"dependability", "distance", "draft.toml"},
        "ied run --feed mq": {"mqtt://", "mqtts://"},
    }
    Path("draft.toml").touch()
    Path("ied").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m ied "$@"\n')
    Path("ied").chmod(0o755)
    script = """eval "$(ied completion bash)"; completer=$(complete -p ied | sed 's/.*-F //; s/ .*//')
        for COMP_LINE; do
            COMP_POINT=${#COMP_LINE} COMP_TYPE=9; $completer ied 2>/dev/null; echo "${COMPREPLY[*]}"
        done"""
    environment = os.environ | {"PATH": f"{Path.cwd()}:{os.environ['PATH']}"}
    answers = subprocess.check_output(["bash", "-c", script, "-", *typed], env=environment, text=True)
    assert [{*line.split()} for line in answers.splitlines()] == [*typed.values()]
