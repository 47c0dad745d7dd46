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
from ied._cli.terminal import line, progress, table
from ied._recorded import Recorded
from ied._report import tables
from ied._report.latency_page import injection_page
from ied._report.page import check_page, write_page
from ied._report.words import describe_counts, describe_injection, describe_realtime, describe_shots
from ied._settings import load_settings


def run(args: Namespace) -> dict[str, Any]:
    wire = format_of(Address(args.to))
    if args.report is not None:
        check_page(args.report, [args.record, args.remote, args.settings])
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
    result |= {"realtime": granted, "warnings": [*warnings, *result["warnings"]]}
    if args.report is None:
        return result
    write_page(injection_page(result, record.path.name), args.report)
    return result | {"report": args.report}


def show(result: dict[str, Any]) -> None:
    for text in (describe_injection(result), *describe_realtime(result["realtime"]), describe_counts(result["counts"])):
        line(text)
    line()
    if far := [shot["remote"]["trip"] for shot in result["shots"] if "remote" in shot]:
        line(f"The far end tripped in {sum(far)} of {len(result['shots'])} shots")
    if result["trip"]:
        table(*tables.of_stages(result))
        line()
        fault_s = result["fault_time_s"]
        fault = "" if fault_s is None else f"the fault starts at {1e3 * fault_s:.2f} ms, and "
        line(f"In the record {fault}the trip is at {1e3 * result['trip_time_s']:.2f} ms.")
    line(describe_shots(result), "bold red" if result["trip"] else "bold")
