"""What a method of location yields."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hil._records.timeline import Floats

Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]

SIGMAS = 2  # an uncertainty is this many standard deviations, or the span of the same chance
COVERAGE = 0.95


class Unable(Exception):
    """The data does not allow a method. The message says why."""


@dataclass(frozen=True)
class Estimate:
    distance_km: float
    uncertainty_km: float
    resistance_ohm: float | None = None
    details: Mapping[str, object] = field(default_factory=dict)


class Finding(NamedTuple):
    """Whether the fault is on the line, and how that is known."""

    on_line: bool | None
    reason: str


def span(places: Floats, weights: Floats, centre: float) -> float:
    """How far from the centre one must go to take in the covered share of the weight."""
    distances = np.abs(places - centre)
    order = np.argsort(distances)
    total = np.cumsum(weights[order])
    return float(distances[order[np.searchsorted(total, COVERAGE * total[-1])]])
