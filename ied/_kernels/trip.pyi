from typing import final

from ied._kernels.element import Board, Element
from ied._kernels.equation import Equation

@final
class Trip(Element):
    def __init__(
        self, board: Board, equation: Equation, three_pole: Equation | None, shortest_s: float, open_a: float
    ) -> None: ...
    @property
    def tripped_by(self) -> str | None: ...
