from typing import final

from ied._kernels.element import Board, Element
from ied._kernels.port import Port

@final
class Overreach(Element):
    def __init__(self, board: Board, port: Port, pickup_a: float, share: float, guard_s: float) -> None: ...
