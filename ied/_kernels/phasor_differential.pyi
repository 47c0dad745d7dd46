from typing import final

from ied._kernels.agreement import Agreement
from ied._kernels.element import Board, Element
from ied._kernels.through_fault import ThroughFault

@final
class PhasorDifferential(Element):
    def __init__(self, board: Board, agreement: Agreement, through: ThroughFault, sequence_a: float) -> None: ...
