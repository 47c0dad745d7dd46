"""`ied info`"""

from argparse import Namespace
from datetime import datetime, timedelta
from typing import Any

from hil._records import read_record
from ied._cli.terminal import line, progress, table
from ied._report.words import with_unit


def run(args: Namespace) -> dict[str, Any]:
    record = read_record(args.record)
    with progress("Reading", record.samples) as advance:
        levels = record.rms(advance)
    return {
        "format": record.format,
        "station": record.station,
        "device": record.device,
        "frequency_hz": record.frequency_hz,
        "start": _moment(record.start_ns),
        "trigger": _moment(record.trigger_ns),
        "samples": record.samples,
        "duration_s": record.duration_s,
        "rates": [{"rate_hz": rate_hz, "samples": samples} for rate_hz, samples in record.rates],
        "analog": [
            {"name": channel.name, "phase": channel.phase, "unit": channel.unit, "rms": rms}
            for channel, rms in zip(record.analog, levels, strict=True)
        ],
        "digital": list(record.digital),
        "warnings": list(record.warnings),
    }


def _moment(moment_ns: int | None) -> str | None:
    if moment_ns is None:
        return None
    seconds, fraction_ns = divmod(moment_ns, 10**9)
    return f"{(datetime(1970, 1, 1) + timedelta(seconds=seconds)).isoformat()}.{fraction_ns:09d}"


def show(info: dict[str, Any]) -> None:
    rates = ", ".join(f"{rate['samples']} at {with_unit(rate['rate_hz'], 'Hz')}" for rate in info["rates"])
    facts = {key.capitalize(): info[key] for key in ("format", "station", "device", "start", "trigger")}
    facts["Frequency"] = info["frequency_hz"] and with_unit(info["frequency_hz"], "Hz")
    facts["Samples"] = rates or f"{info['samples']}, placed by their time stamps"
    facts["Duration"] = f"{info['duration_s']:.6g} s"
    table(["", ""], [(name, value) for name, value in facts.items() if value])
    if info["analog"]:
        line()
        rows = [
            (number, c["name"], c["phase"], "missing" if c["rms"] is None else f"{c['rms']:.6g}", c["unit"])
            for number, c in enumerate(info["analog"], 1)
        ]
        table([">#", "Analog channel", "Phase", ">RMS", "Unit"], rows)
    if info["digital"]:
        line()
        line(f"{len(info['digital'])} digital: " + ", ".join(info["digital"]))
