from typing import final

from ied._kernels.element import Board, Element
from ied._kernels.port import Port

@final
class Blocking(Element):
    def __init__(self, board: Board, port: Port, delay_s: float, weak_a: float, pickup_a: float) -> None: ...
