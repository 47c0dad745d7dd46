from typing import final

from ied._kernels.element import Board, Element

@final
class Limit(Element):
    def __init__(self, board: Board, name: str, pickup: float, delay_s: float, phase_v: float) -> None: ...
