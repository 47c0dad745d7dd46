"""`ied doctor`"""

from argparse import Namespace
from typing import Any

from hil._links import Address
from hil._wire import format_of
from ied._bench import doctor
from ied._bench.host import machine
from ied._cli.terminal import line, table
from ied._example import example_settings
from ied._report.words import with_unit
from ied._settings import load_settings


def run(args: Namespace) -> dict[str, Any]:
    settings = load_settings(args.settings) if args.settings else example_settings()
    wire = format_of(Address(args.feed or "udp://127.0.0.1:0"))
    findings = [doctor.headroom(settings, args.rate, wire), doctor.jitter(), *doctor.host()]
    findings += [doctor.serial_latency(wire.address), doctor.feed(wire, args.rate)]
    return {
        "passed": all(finding.status != doctor.FAILED for finding in findings),
        "rate_hz": args.rate,
        "machine": machine(),
        "checks": [finding._asdict() for finding in findings],
    }


def show(result: dict[str, Any]) -> None:
    table(["check", "", "found"], [(one["check"], one["status"], one["found"]) for one in result["checks"]])
    line()
    for one in (one for one in result["checks"] if one["remedy"]):
        line(f"For the {one['check']}: {one['remedy']}")
    line(f"This host {'can' if result['passed'] else 'cannot'} hold {with_unit(result['rate_hz'], 'Hz')}.", "bold")
