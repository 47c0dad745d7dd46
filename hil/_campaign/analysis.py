"""Holds methods of analysis against what truly happened. docs/plans.md explains each figure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from hil._limits import require_within
from hil._simulator import Scenario
from hil._simulator.events import WINDINGS

Marks = dict[str, Any]
QUESTIONS = "type", "phases", "ground", "section", "circuit", "zone", "event"
CIRCUITS = {(): None, ("line",): "first", ("parallel",): "second", ("line", "parallel"): "both"}


@dataclass(frozen=True)
class Standard:
    """What a method must reach, over a group's cases."""

    type_percent: float | None = None
    phases_percent: float | None = None
    ground_percent: float | None = None
    section_percent: float | None = None
    circuit_percent: float | None = None
    zone_percent: float | None = None
    event_percent: float | None = None
    located_percent: float | None = None
    covered_percent: float | None = None
    mean_error_percent: float | None = None
    max_error_percent: float | None = None

    def __post_init__(self) -> None:
        require_within(0, 100, **vars(self))


class Truth(NamedTuple):
    kind: str | None
    km: float | None  # on the line
    length_km: float
    banks_km: list[float]
    circuit: str | None
    event: str | None


def circuit_and_event(scenario: Scenario) -> tuple[str | None, str | None]:
    places = {fault.where for fault in scenario.fault}
    energized = any(one.what == "transformer" and one.action == "close" for one in scenario.switching)
    event = "fault" if places & {*WINDINGS} else "inrush" if energized else None
    return CIRCUITS[tuple(place for place in ("line", "parallel") if place in places)], event


def marks_of(found: dict[str, Any], truth: Truth) -> Marks:
    """`right` has each question that the case can ask, and `answered` those that the method took up."""
    kind, said = (truth.kind or "").replace("ABCG", "ABC"), found.get("fault_type") or ""
    right = {
        "zone": (found.get("zone") == 1) == (truth.km is not None),
        "circuit": found.get("circuit") == truth.circuit,
        "event": found.get("event") == truth.event,
    }
    answered = [key for key in right if key in found] + ["type", "phases", "ground"] * bool(said)
    if kind and not truth.event:
        right |= {"type": said == kind, "phases": said.removesuffix("G") == kind.removesuffix("G")}
        right["ground"] = bool(said) and said.endswith("G") == kind.endswith("G")
    marks: Marks = {"error_percent": None, "covered": None, "on_line": truth.km is not None}
    if truth.km is not None:
        right["section"] = found.get("section") == sum(km <= truth.km for km in truth.banks_km)
        answered += ["section"] * (found.get("section") is not None)
        if found.get("distance_km") is not None:
            off_km = abs(found["distance_km"] - truth.km)
            marks["error_percent"] = float(100 * off_km / truth.length_km)
            marks["covered"] = None if found.get("uncertainty_km") is None else bool(off_km <= found["uncertainty_km"])
    kept = "fault_type", "section", "circuit", "zone", "event", "distance_km", "reason"
    return {key: found[key] for key in kept if key in found} | marks | {"right": right, "answered": answered}


def analysis_figures(marks: Sequence[Marks]) -> dict[str, float | None]:
    """Where a method answers a question at all, each case that it leaves open counts as wrong."""
    answered = {question for one in marks for question in one["answered"]}
    errors = [one["error_percent"] for one in marks if one["error_percent"] is not None]
    shares = {q: [one["right"][q] for one in marks if q in one["right"] and q in answered] for q in QUESTIONS}
    shares["located"] = [one["error_percent"] is not None for one in marks if one["on_line"] and errors]
    shares["covered"] = [one["covered"] for one in marks if one["covered"] is not None]
    return {f"{name}_percent": 100 * sum(some) / len(some) if some else None for name, some in shares.items()} | {
        "mean_error_percent": sum(errors) / len(errors) if errors else None,
        "max_error_percent": max(errors, default=None),
    }


def shortfalls(limits: object, figures: dict[str, Any]) -> Iterator[str]:
    """Against a dataclass of limits. Times and errors are upper ones."""
    for name, limit in vars(limits).items():
        found, least = figures[name], not name.endswith(("_ms", "error_percent"))
        if limit is not None and found is None:
            yield f"{name} has no cases to be taken from"
        elif limit is not None and (found < limit if least else found > limit):
            yield f"{name} is {found:.4g}, and must be at {'least' if least else 'most'} {limit:g}"
