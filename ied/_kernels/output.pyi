from typing import final

from ied._kernels.element import Board, Element
from ied._kernels.equation import Equation

@final
class Output(Element):
    def __init__(self, board: Board, name: str, equation: Equation, pickup_s: float, dropout_s: float) -> None: ...
