"""Shows a relay's events and its verdict."""

from itertools import groupby
from typing import Any

from ied._cli.terminal import line, table

MOST_ROWS, MOST_FRONTS = 60, 6  # --json has them all
SAME_PASS_S = 20e-6  # the stages of one protection pass are spread over up to this long


def show_events(events: list[dict[str, Any]], zero_s: float = 0.0) -> None:
    fronts = [event for event in events if event["signal"] == "TW"]
    rows = [(front["time_s"], describe_front(front), "") for front in fronts[:MOST_FRONTS]]
    changes = [event for event in events if event["signal"] != "TW"]
    first_s = -1.0

    def pass_of(event: dict[str, Any]) -> tuple[float, bool]:
        nonlocal first_s
        first_s = event["time_s"] if event["time_s"] > first_s + SAME_PASS_S else first_s
        return first_s, event["signal"].startswith("TRIP")

    for _, group in groupby(changes, pass_of):
        together = list(group)
        on, off = (" ".join(e["signal"] for e in together if e["state"] is state) for state in (True, False))
        rows.append((together[0]["time_s"], on, off))
    rows.sort(key=lambda row: row[0])
    if rows:
        table([">ms", "On", "Off"], [(f"{1e3 * (t - zero_s):.4f}", on, off) for t, on, off in rows[:MOST_ROWS]])
    left = {"rows": len(rows) - MOST_ROWS, "wave fronts": len(fronts) - MOST_FRONTS}
    if more := " and ".join(f"{count} more {name}" for name, count in left.items() if count > 0):
        line(f"{more}: see --json", "dim")
    line()


def describe_front(front: dict[str, Any]) -> str:
    return f"wave front, {front['polarity'] * front['size_a']:+.4g} A in mode {front['mode']}"


def describe_verdict(result: dict[str, Any], zero_s: float = 0.0) -> str:
    fault = "no fault seen"
    if result["fault_type"] or result["direction"] or result["trip"]:
        fault = f"{result['fault_type'] or 'unclassified'} fault, {result['direction'] or 'direction unknown'}"
    if result["trip"]:
        return f"TRIP at {1e3 * (result['trip_time_s'] - zero_s):.2f} ms by {result['tripped_by']}: {fault}"
    return f"No trip: {fault}"


def describe_counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {count:,}" for name, count in counts.items() if count)


def describe_realtime(requests: dict[str, dict[str, Any]] | None) -> list[str]:
    return [
        f"{name.replace('_', ' ').capitalize()} {'granted' if answer['granted'] else 'refused'}: {answer['detail']}"
        for name, answer in (requests or {}).items()
    ]


def show_verdict(result: dict[str, Any], zero_s: float = 0.0) -> None:
    line(describe_verdict(result, zero_s), "bold red" if result["trip"] else "bold")
    timing = result["timing"]
    line(
        f"Per sample: mean {timing['mean_ns']:.0f} ns, 99.9% within {timing['p999_ns']:.0f} ns, worst "
        f"{timing['max_ns']:.0f} ns; {timing['overruns']} over the budget of {timing['budget_ns']:.0f} ns"
    )


def describe_location(result: dict[str, Any]) -> str:
    if result["on_line"] is False:
        return f"No fault on the line: {result['reason']}."
    what = f"{result['fault_type']} fault" if result["fault_type"] else "Fault"
    if result["distance_km"] is None:
        doubt = f"{what} on the line, but no method can place it" if result["on_line"] else result["reason"]
        return f"Cannot locate: {doubt}."
    text = f"{what} at {result['distance_km']:.2f} +/- {result['uncertainty_km']:.2f} km, by {result['method']}"
    if result["resistance_ohm"] is not None:
        text += f", through {result['resistance_ohm']:.1f} ohm"
    return f"{text}." if result["on_line"] else f"{text}, if it is on the line: {result['reason']}."
