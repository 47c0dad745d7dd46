from typing import final

from ied._kernels.element import Board, Element
from ied._kernels.history import History
from ied._kernels.port import Port

@final
class Alignment(Element):
    def __init__(self, board: Board, history: History, port: Port, c1_f: float, c0_f: float) -> None: ...
