from typing import final

from ied._kernels.element import Board, Element
from ied._kernels.port import Port

@final
class Permissive(Element):
    def __init__(self, board: Board, port: Port, echoes: bool, phase_v: float, weak_a: float) -> None: ...
