"""`ied simulate`"""

from argparse import Namespace
from shlex import quote
from typing import Any

from hil import InputError
from hil._simulator import Plant, Scenario
from hil._simulator.events import LINES
from hil._simulator.file import line_data, read_scenario, scenario_values
from hil._simulator.records import write_records, write_settings
from hil._toml.file import read_toml
from hil._toml.keys import Values, changed
from ied._cli.terminal import line, progress
from ied._report.words import with_unit
from ied._settings import load_settings
from ied._settings.listing import given_fields
from ied._settings.load import not_settings
from ied._shipped import own_or_shipped
from ied._typical import system_for

KEYS = {
    "fault": "fault.kind",
    "at_km": "fault.km",
    "rf_ohm": "fault.resistance_ohm",
    "angle_deg": "fault.angle_deg",
    "rate": "run.rate_hz",
    "duration": "run.duration_s",
}


def run(args: Namespace) -> dict[str, Any]:
    if (args.system is None) == (args.settings is None):
        raise InputError("give a system file, or else --settings for a line with typical sources")
    channels: Values = {}
    if args.settings is None:
        source = own_or_shipped(args.system, "systems")
        values = read_toml(source)
    else:
        source, settings = args.settings, load_settings(args.settings)
        values = scenario_values(Scenario(system_for(settings)))
        del values["remote_instruments"]
        channels = {name: given_fields(getattr(settings._common, name)) for name in ("channels", "remote_channels")}
    changes = {key: value for flag, key in KEYS.items() if (value := getattr(args, flag)) is not None} | dict(args.set)
    if (args.fault is None) != (args.at_km is None) and "fault" not in values and not args.set:
        raise InputError("a fault needs both --fault TYPE and --at-km KM")
    source += " with the command's options" * bool(changes)
    with not_settings(args.system or "", "system"):
        scenario = read_scenario(changed(values, changes, source), source)
    try:
        plant = Plant(scenario)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    stem = args.output.removesuffix(".cfg")
    with progress("Simulating", scenario.run.samples) as advance:
        records = write_records(stem, plant, plant.blocks(), channels, advance)
    warnings = _doubts(scenario)
    data, others = line_data(scenario.system), {}
    if unit := data.pop("transformer", None):  # another relay, on other currents
        own = {"system": data["system"], "transformer": unit}
        others["transformer_settings"] = write_settings(stem, own, warnings, "transformer")
    return {
        "records": {point: str(path) for point, path in records.items()},
        "settings": args.settings or write_settings(stem, data, warnings),
        **others,
        "rate_hz": scenario.run.rate_hz,
        "samples": scenario.run.samples,
        "inception_s": scenario.inception_s if scenario.happens else None,
        "scenario": scenario_values(scenario),
        "warnings": warnings,
    }


def _doubts(scenario: Scenario) -> list[str]:
    if not scenario.happens:
        return ["nothing happens in this run; --fault and --at-km add a fault"]
    return ["the run ends before anything happens"] * (scenario.inception_s >= scenario.run.duration_s)


def show(result: dict[str, Any]) -> None:
    start = "" if result["inception_s"] is None else f"; it begins at {1e3 * result['inception_s']:g} ms"
    line(f"{result['samples']} samples at {with_unit(result['rate_hz'], 'Hz')}{start}")
    for point, path in result["records"].items():
        line(f"Wrote {path} ({point})")
    local, remote = (quote(result["records"][end]) for end in ("local", "remote"))
    commands = [f"ied replay {local} --remote {remote} --settings {quote(result['settings'])}"]
    if "transformer_settings" in result:
        primary, secondary = (quote(result["records"][winding]) for winding in ("primary", "secondary"))
        command = f"ied replay {primary} --second {secondary} --settings {quote(result['transformer_settings'])}"
        on_line = any(fault["where"] in LINES for fault in result["scenario"].get("fault", ()))
        commands.insert(on_line, command)
    for word, command in zip(("Next", "Or"), commands, strict=False):
        line(f"{word}: {command}")
