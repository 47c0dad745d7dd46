"""`ied inject`"""

import signal
from argparse import Namespace
from contextlib import ExitStack
from typing import Any

from hil import InputError
from hil._inject import Options, Target, inject, survey
from hil._inject.ports import open_port
from hil._inject.rate import at_rate
from hil._links import Address
from hil._realtime import ask_for_realtime, tune_interpreter
from hil._records import read_record
from hil._records.pair import start_of_remote
from hil._wire import format_of
from ied._cli.outcome import describe_counts, describe_realtime
from ied._cli.terminal import line, progress, table, with_unit
from ied._recorded import Recorded
from ied._settings import load_settings

STAGES = {
    "operate_ms": "Operate time: fault to deciding sample",
    "fill_ms": "Frame fill",
    "source_ms": "Source behind its clock",
    "transport_ms": "Transport, there and back",
    "processing_ms": "Processing",
    "total_ms": "Total: fault to trip received",
}


def run(args: Namespace) -> dict[str, Any]:
    wire = format_of(Address(args.to))
    if (args.remote is None) != (args.remote_to is None):
        raise InputError("--remote and --remote-to go together: the far end's record, and its relay's feed")
    settings = load_settings(args.settings) if args.settings else None
    record = read_record(args.record)
    near, warnings = Recorded(record, settings), [*record.warnings]
    signals = at_rate(near.signals, wire.rate_for(near.signals.rate_hz))
    with progress("Reading", signals.samples) as advance:
        found = survey(signals, advance)
    with ExitStack() as stack:
        link, _, replies = open_port(stack, wire, args.replies)
        remote = None
        if args.remote:
            far_wire, far_record = format_of(Address(args.remote_to)), read_record(args.remote)
            far = Recorded(far_record, settings, True, start_of_remote(record, far_record, warnings))
            far_found = survey(at_rate(far.signals, far_wire.rate_for(far.signals.rate_hz)))
            remote = Target(far_found, far.inputs, *open_port(stack, far_wire, args.remote_replies))
        speed = None if args.lock_step else args.speed
        options = Options(speed, args.shots, args.frame_samples, args.fault_at, replies, near.inputs, remote)
        advance = stack.enter_context(progress("Injecting", args.shots * signals.samples))
        stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler))
        tune_interpreter()
        granted = ask_for_realtime() if args.realtime else None
        result = inject(found, link, wire, options, advance)
    return result | {"realtime": granted, "warnings": [*warnings, *result["warnings"]]}


def show(result: dict[str, Any]) -> None:
    pace = "in lock-step" if result["speed"] is None else f"at {result['speed']:g} times real time"
    line(
        f"{with_unit(result['rate_hz'], 'Hz')} to {result['link']} {pace}, "
        f"{result['frame_samples']} samples to a frame, format {result['format']}"
    )
    for text in (*describe_realtime(result["realtime"]), describe_counts(result["counts"])):
        line(text)
    line()
    trips, shots = sum(shot["trip"] for shot in result["shots"]), len(result["shots"])
    if far := [shot["remote"]["trip"] for shot in result["shots"] if "remote" in shot]:
        line(f"The far end tripped in {sum(far)} of {shots} shots")
    if not trips:
        line("No trip came back", "bold")
        return
    rows = [
        (STAGES[name], *(f"{figures[rank]:.3f}" for rank in ("p50", "p99", "max")))
        for name, figures in result["latency"].items()
        if figures
    ]
    table(["Stage, ms", ">p50", ">p99", ">max"], rows)
    line()
    fault = "" if result["fault_time_s"] is None else f"the fault starts at {1e3 * result['fault_time_s']:.2f} ms, and "
    line(f"In the record {fault}the trip is at {1e3 * result['trip_time_s']:.2f} ms.")
    line(f"TRIP in {trips} of {shots} shots", "bold red")
