"""A live relay's journal as plain lines."""

from typing import Any

from ied._report.words import (
    describe_counts,
    describe_front,
    describe_location,
    describe_realtime,
    describe_verdict,
    plain,
    with_unit,
)


def entry_text(entry: dict[str, Any]) -> str:
    if "status" in entry:
        return "\n".join(map(plain, status_lines(entry)))
    what = (
        describe_front(entry) if entry["signal"] == "TW" else f"{entry['signal']} {'on' if entry['state'] else 'off'}"
    )
    return f"{entry['time_s']:14.7f} s  {what}"


def status_lines(entry: dict[str, Any]) -> list[str]:
    match entry["status"]:
        case "ready":
            feed = ", ".join(f"{key} {value}" for key, value in entry["feed"].items() if value is not None)
            return [
                f"Ready: {feed}. Ctrl-C stops.",
                *([f"The far relay is on {entry['remote']['link']}"] if entry["remote"] else []),
                *([f"Records and the event log go to {entry['folder']}"] if entry["folder"] else []),
                *([f"Metrics are at {entry['metrics']}"] if entry["metrics"] else []),
                *describe_realtime(entry["realtime"]),
            ]
        case "feed":
            return [f"Samples at {with_unit(entry['rate_hz'], 'Hz')}, from number {entry['first_sample']}"]
        case "ended":
            return [f"The samples ended. {describe_verdict(entry)}"]
        case "link" | "subscription":
            return [f"{entry.get('link') or entry['ref']} is {'up' if entry['up'] else 'down'}: {entry['cause']}"]
        case "trouble":
            return ["; ".join([f"Trouble: {describe_counts(entry['counts'])}", *entry["causes"]])]
        case "location":
            return [describe_location(entry), *(f"Warning: {warning}" for warning in entry["warnings"])]
        case "warning":
            return [f"Warning: {warning}" for warning in entry["warnings"]]
        case "record":
            return [f"Wrote {entry['file']}" if entry["file"] else f"A record was lost: {entry['cause']}"]
    last = [f"The last samples: {describe_verdict(entry)}"] if entry["counts"]["samples"] else []
    return [f"Stopped: {describe_counts(entry['counts']) or 'no samples came'}", *last]
