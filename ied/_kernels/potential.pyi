from typing import final

from ied._kernels.element import Board, Element

@final
class Potential(Element):
    invalid: bool
    def __init__(self, board: Board, phase_v: float, least_a: float, load_a: float) -> None: ...
