from typing import final

from ied._kernels.element import Board, Element
from ied._kernels.history import History

@final
class Increments(Element):
    def __init__(
        self, board: Board, history: History, decimated: bool, phase_v: float, pickup_v: float, pickup_a: float
    ) -> None: ...
