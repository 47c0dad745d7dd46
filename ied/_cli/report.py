"""`ied report`"""

from argparse import Namespace
from typing import Any

from hil._records import read_record
from ied._cli.terminal import line, progress
from ied._report.incident import Incident
from ied._report.page import check_page, write_page
from ied._report.record_page import record_page
from ied._settings import load_settings


def run(args: Namespace) -> dict[str, Any]:
    check_page(args.output, [args.record, args.remote, args.second, args.settings])
    settings, local = load_settings(args.settings), read_record(args.record)
    remote, second = (None if path is None else read_record(path) for path in (args.remote, args.second))
    incident = Incident(settings, local, remote, second)
    with progress("Replaying", incident.samples) as advance:
        incident.examine(advance)
    write_page(page := record_page(incident), args.output)
    return {"report": args.output, "verdict": page.verdict, "warnings": incident.warnings}


def show(result: dict[str, Any]) -> None:
    line(result["verdict"], "bold")
