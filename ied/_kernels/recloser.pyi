from typing import final

from ied._kernels.element import Board, Element
from ied._kernels.equation import Equation

@final
class Recloser(Element):
    def __init__(
        self,
        board: Board,
        block: Equation,
        permit: Equation,
        reset: Equation,
        shots: int,
        single_pole_s: float,
        three_pole_s: float,
        close_s: float,
        reclaim_s: float,
        open_a: float,
    ) -> None: ...
