from typing import final

from ied._kernels.element import Board, Element
from ied._kernels.fitted_distance import FittedDistance
from ied._kernels.increments import Increments

@final
class TimeDistance(Element):
    def __init__(
        self,
        board: Board,
        increments: Increments,
        fitted: FittedDistance | None,
        phase_v: float,
        modes: list[tuple[complex, float]],
        capacitor_ohm: float,
        limit_v: float,
        adjacent_ohm: float,
        ground_reach: float,
        phase_reach: float,
    ) -> None: ...
