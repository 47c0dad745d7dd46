from typing import final

from ied._kernels.alignment import Alignment
from ied._kernels.element import Board, Element

@final
class BothEnds(Element):
    def __init__(self, board: Board, alignment: Alignment, reactor_s: float) -> None: ...
