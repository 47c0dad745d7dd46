"""`ied locate`"""

from argparse import Namespace
from typing import Any

from hil import InputError
from hil._records import read_record
from hil._records.pair import start_of_remote
from ied._cli.outcome import describe_location
from ied._cli.terminal import line, table
from ied._locate.estimate import Complexes, Unable
from ied._locate.phasors.points import point_of, read_points
from ied._locate.phasors.signals import Signals
from ied._locate.terminal import Terminal
from ied._locate.verdict import locate
from ied._recorded import Recorded
from ied._settings import Settings, load_settings


def run(args: Namespace) -> dict[str, Any]:
    settings, warnings = load_settings(args.settings), list[str]()
    records, ends = _open(settings, args.record, args.remote, warnings)
    recorded_hz = records[0].record.frequency_hz
    hz = settings._common.system.frequency_hz or (recorded_hz if recorded_hz in (50, 60) else None)
    points = [] if args.points is None else read_points(args.points)
    points += [_point(settings, local, remote, hz, warnings) for local, remote in args.prefault]
    result = locate(settings, ends, hz, points, args.method, args.phasors)
    for recorded, where in zip(records, ("", "at the far end, "), strict=False):
        warnings += (where + doubt for doubt in recorded.doubts(protecting=False))
    return result | {"warnings": warnings + result["warnings"]}


def _open(
    settings: Settings, local: str, remote: str | None, warnings: list[str]
) -> tuple[list[Recorded], list[Terminal]]:
    records, starts_s = [Recorded(read_record(local), settings)], [0.0]
    if remote is not None:
        records.append(Recorded(read_record(remote), settings, remote=True))
        starts_s.append(start_of_remote(records[0].record, records[1].record, warnings, overlapping=False))
    pairs = zip(records, starts_s, strict=True)
    return records, [Terminal(r.blocks, r.signals.rate_hz, start_s, r.signals.has_voltages) for r, start_s in pairs]


def _point(settings: Settings, local: str, remote: str, hz: float | None, warnings: list[str]) -> Complexes:
    if not hz:
        raise InputError(f"{settings._source}: system.frequency_hz is missing, and --prefault needs it")
    try:
        return point_of([Signals.of(end, hz) for end in _open(settings, local, remote, warnings)[1]], hz)
    except Unable as error:
        raise InputError(f"{local} and {remote}: {error}") from None


def show(result: dict[str, Any]) -> None:
    rows = [
        (one["method"], "", "", one["reason"])
        if one["reason"]
        else (one["method"], f"{one['distance_km']:.3f}", f"{one['uncertainty_km']:.3f}", _remarks(one["details"]))
        for one in result["estimates"]
    ]
    table(("method", ">km", ">+/- km", ""), rows)
    line()
    line(describe_location(result), "bold")
    if result["wave_speed_km_per_s"]:
        line(f"Waves travel at {result['wave_speed_km_per_s']:.0f} km/s.")


def _remarks(details: dict[str, Any]) -> str:
    remarks = []
    if "z1_ohm_per_km" in details:
        remarks.append(
            "z1 {:.4f} + j{:.4f} ohm/km, b1 {:.3f} uS/km".format(*details["z1_ohm_per_km"], details["b1_us_per_km"])
        )
        remarks += ("{reactance_ohm:.1f} ohm at {position_km:.0f} km".format(**bank) for bank in details["capacitors"])
        for end in ("local", "remote"):
            source = details[f"{end}_source"]
            remarks.append(
                f"{end} source " + ("{:.1f} + j{:.1f} ohm".format(*source["ohm"]) if source else "not solved")
            )
    if "upfc_side" in details:
        remarks.append("on the {upfc_side} side of the UPFC, which seems {upfc_behaviour}".format(**details))
    for gap in details.get("bypassed", ()):
        when = "all along" if gap["time_s"] is None else f"from {1e3 * gap['time_s']:.0f} ms"
        remarks.append(f"{gap['phase']} at {gap['position_km']:.0f} km bypassed {when}")
    return "; ".join(remarks)
