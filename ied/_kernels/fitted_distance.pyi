from typing import final

from ied._kernels.element import Board, Element
from ied._kernels.increments import Increments

@final
class FittedDistance(Element):
    def __init__(
        self,
        board: Board,
        increments: Increments,
        z1_ohm: complex,
        z0_ohm: complex,
        least_a: float,
        ground_reach: float,
        phase_reach: float,
    ) -> None: ...
