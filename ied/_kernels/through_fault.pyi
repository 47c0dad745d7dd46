from typing import final

from ied._kernels.both_ends import BothEnds
from ied._kernels.element import Board, Element

@final
class ThroughFault(Element):
    def __init__(self, board: Board, ends: BothEnds, pickup_a: float) -> None: ...
