from typing import final

from ied._kernels.element import Board, Element

@final
class BreakerFailure(Element):
    def __init__(self, board: Board, least_a: float, delay_s: float) -> None: ...
