"""A campaign's results, for people."""

from collections.abc import Iterator
from typing import Any

from ied._cli.terminal import line, table

MOST_FAILURES = 20
HEADINGS = {
    "cases": "cases",
    "failed": "failed",
    "false_trips": "false",
    "missed": "missed",
    "median_ms": "median ms",
    "max_ms": "max ms",
    "curve_error_ms": "off curve ms",
    "nearest_restraint_percent": "first miss %",
    "furthest_operation_percent": "last reach %",
    "located_percent": "located %",
    "covered_percent": "covered %",
    "mean_error_percent": "mean error %",
    "max_error_percent": "max error %",
}


def show(report: dict[str, Any]) -> None:
    line(report["title"], "bold")
    line()
    if "events" in report:
        _show_case(report)
    else:
        _show_groups(report)
    _show_analyses(report)
    failures = [(f"{group['name']}, limits", why) for group in report["groups"] for why in group["reasons"]]
    failures += [(case["id"], "; ".join(case["reasons"])) for case in report["cases"] if not case["passed"]]
    line()
    for name, why in failures[:MOST_FAILURES]:
        line(f"{name}: {why}")
    if len(failures) > MOST_FAILURES:
        line(f"and {len(failures) - MOST_FAILURES} more")
    if report["files"]:
        line(f"Wrote {', '.join(report['files'])}")
    cases, failed = (report["statistics"][key] for key in ("cases", "failed"))
    verdict = f"{'PASSED' if report['passed'] else 'FAILED'}: {cases - failed} of {cases} cases as expected"
    line(verdict + (f", in {report['duration_s']:.1f} s" if "duration_s" in report else ""), "bold")


def _text(value: object) -> str:
    return "" if value is None else f"{round(value, 9):.4g}" if isinstance(value, float) else str(value)


def _rows(report: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    for group in report["groups"]:
        yield group["name"], group
        for part in group["by"]:
            yield "  " + ", ".join(f"{key} {_text(value)}" for key, value in part["parameters"].items()), part


def _show_groups(report: dict[str, Any]) -> None:
    protected = any(case["trip"] is not None for case in report["cases"])
    shown = [key for key in HEADINGS if report["statistics"][key] is not None]
    shown = [key for key in shown if protected or key not in ("false_trips", "missed")]
    rows = ([name, *(_text(figures[key]) for key in shown)] for name, figures in _rows(report))
    table(["group", *(f">{HEADINGS[key]}" for key in shown)], rows)


def _show_analyses(report: dict[str, Any]) -> None:
    if not (every := report["statistics"].get("analyses")):
        return
    shown = [key for key in next(iter(every.values())) if any(one[key] is not None for one in every.values())]
    rows = (
        [name if not number else "", method, *(_text(found[key]) for key in shown)]
        for name, figures in _rows(report)
        for number, (method, found) in enumerate(figures.get("analyses", {}).items())
    )
    line()
    table(["group", "method", *(">" + key.replace("_percent", " %").replace("_", " ") for key in shown)], rows)


def _show_case(report: dict[str, Any]) -> None:
    (case,) = report["cases"]
    times = [f"{1e3 * (event['time_s'] - report['inception_s']):.3f}" for event in report["events"]]
    rows = [
        (at, e["end"], e["signal"], "on" if e["state"] else "off")
        for at, e in zip(times, report["events"], strict=True)
    ]
    if rows:
        table([">ms", "end", "bit", ""], rows)
        line()
    facts = case["parameters"] | {
        key: value for key, value in case.items() if key not in ("parameters", "reasons", "analyses")
    }
    table(["", ""], [(key, _text(value)) for key, value in facts.items() if value is not None])
