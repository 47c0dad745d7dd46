"""Holds one machine's decisions against another's: `record FOLDER` on the first, and `check FOLDER` on the second."""

import io
import json
import platform
import sys
from contextlib import redirect_stdout
from pathlib import Path

from ied._cli import main

CASES = {
    "end": "bains-end --fault AG --at-km 200 --rf-ohm 20 --duration 0.16",
    "middle": "bains-middle --fault BC --at-km 60 --set instruments.voltage=active-cvt --duration 0.16",
    "outside": "rating --fault ABC --at-km 0 --set fault.where=beyond --set instruments.ct_knee_a=4000 --duration 0.16",
    "waves": "rating --fault CG --at-km 70 --rate 1e6 --set fault.inception_s=0.07 --duration 0.078",
}


def ask(command):
    with redirect_stdout(io.StringIO()) as text:
        assert main([*command.split(), "--json"]) == 0
    return json.loads(text.getvalue())


def decisions(stem):
    """Every bit's every change at both ends, and the fronts to a nanosecond."""
    result = ask(f"replay {stem}-s.cfg --remote {stem}-r.cfg --settings {stem}-settings.toml")
    assert 0 < result["timing"]["mean_ns"] < 1e7, "the clock does not work"
    return [
        [
            end["tripped_by"],
            end["fault_type"],
            [[round(e["time_s"], 9), e["signal"], e["state"]] for e in end["events"]],
        ]
        for end in (result, result["remote"])
    ]


if __name__ == "__main__":
    folder = Path(sys.argv[2])
    folder.mkdir(exist_ok=True)
    for name, arguments in CASES.items():
        if sys.argv[1] == "record":
            ask(f"simulate {arguments} --set instruments.noise_percent=0.1 -o {folder / name}")
            (folder / f"{name}.json").write_text(json.dumps(decisions(folder / name)))
        else:
            found = decisions(folder / name)
            assert found == json.loads((folder / f"{name}.json").read_text()), f"{name} differs"
            (by, _, near), (_, _, far) = found
            print(f"{platform.machine()}, {name}: the same {len(near) + len(far)} events, and trip by {by}")
