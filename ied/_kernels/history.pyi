from typing import final

from ied._kernels.element import Board

@final
class History:
    rate_hz: float
    tick_s: float
    first_s: float
    def __init__(self, board: Board, rate_hz: float, first_s: float, span_s: float) -> None: ...
