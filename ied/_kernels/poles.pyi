from typing import final

from ied._kernels.element import Board, Element
from ied._kernels.equation import Equation

@final
class Poles(Element):
    def __init__(self, board: Board, contacts: list[Equation | None], phase_v: float, open_a: float) -> None: ...
