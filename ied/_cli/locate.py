"""`ied locate`"""

from argparse import Namespace
from typing import Any

from hil._records import read_record
from ied._cli.terminal import line, table
from ied._locate.phasors.points import read_points
from ied._locate.records import Ends
from ied._report import tables
from ied._report.words import describe_location
from ied._settings import load_settings


def run(args: Namespace) -> dict[str, Any]:
    settings, local = load_settings(args.settings), read_record(args.record)
    ends = Ends(settings, local, None if args.remote is None else read_record(args.remote))
    points = [] if args.points is None else read_points(args.points)
    points += [ends.point(*pair) for pair in args.prefault]
    return ends.locate(points, args.method, args.phasors)


def show(result: dict[str, Any]) -> None:
    table(*tables.of_estimates(result))
    line()
    line(describe_location(result), "bold")
    if result["wave_speed_km_per_s"]:
        line(f"Waves travel at {result['wave_speed_km_per_s']:.0f} km/s.")
