"""Shows a relay's events and its verdict."""

from typing import Any

from ied._cli.terminal import line, table
from ied._report import tables
from ied._report.words import describe_verdict

MOST_ROWS, MOST_FRONTS = 60, 6  # --json has them all


def show_events(events: list[dict[str, Any]], zero_s: float = 0.0) -> None:
    head, rows = tables.of_events(events, MOST_FRONTS, zero_s)
    if rows:
        table(head, rows[:MOST_ROWS])
    left = {"rows": len(rows) - MOST_ROWS, "wave fronts": sum(e["signal"] == "TW" for e in events) - MOST_FRONTS}
    if more := " and ".join(f"{count} more {name}" for name, count in left.items() if count > 0):
        line(f"{more}: see --json", "dim")
    line()


def show_verdict(result: dict[str, Any], zero_s: float = 0.0) -> None:
    line(describe_verdict(result, zero_s), "bold red" if result["trip"] else "bold")
    timing = result["timing"]
    line(
        f"Per sample: mean {timing['mean_ns']:.0f} ns, 99.9% within {timing['p999_ns']:.0f} ns, worst "
        f"{timing['max_ns']:.0f} ns; {timing['overruns']} over the budget of {timing['budget_ns']:.0f} ns"
    )
