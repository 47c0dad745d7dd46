"""`ied train`"""

import time
from argparse import Namespace
from pathlib import Path
from typing import Any

from hil import InputError
from hil._campaign.runner import usable_cores
from hil._simulator import Scenario
from hil._simulator.file import read_scenario
from hil._small_file import check_writable
from hil._toml.file import read_toml
from ied._analysis.cases import GUESSED, KNOWN
from ied._analysis.model import save_model
from ied._analysis.training import train
from ied._cli.terminal import line, progress, table
from ied._settings import load_settings
from ied._settings.load import not_settings
from ied._shipped import own_or_shipped
from ied._typical import system_for


def run(args: Namespace) -> dict[str, Any]:
    if (args.system is None) == (args.settings is None):
        raise InputError("give a system file, or else --settings for a line with unknown sources")
    started_s, path = time.monotonic(), Path(args.output)
    if args.settings is None:
        with not_settings(source := own_or_shipped(args.system, "systems"), "system"):
            given, spread = read_scenario(read_toml(source), source), KNOWN
    else:
        source, given, spread = args.settings, Scenario(system_for(load_settings(args.settings))), GUESSED
    check_writable(args.output, [source])
    try:
        with progress("Simulating", args.cases) as advance:
            learned = train(given, spread, args.cases, args.seed, args.jobs or usable_cores(), advance)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    save_model(learned, path)
    length_km = given.system.line.length_km
    return {
        "model": str(path),
        "cases": learned.cases,
        "duration_s": time.monotonic() - started_s,
        "held_out_percent": {name: one.held_out_percent for name, one in learned.classifiers.items()},
        "uncertainty_km": {
            name: [float(length_km * pick(one.errors[:-1])) for pick in (min, max)]
            for name, one in learned.locators.items()
        },
    }


def show(result: dict[str, Any]) -> None:
    table(
        ["classifier", ">right, of held-out faults"], [(n, f"{v:.1f}%") for n, v in result["held_out_percent"].items()]
    )
    line()
    rows = [(name, f"{low:.1f} to {high:.1f}") for name, (low, high) in result["uncertainty_km"].items()]
    table(["locator", ">+/- km, by resistance"], rows)
    line()
    line(f"Wrote {result['model']}, from {result['cases']} faults, in {result['duration_s']:.0f} s", "bold")
