from typing import final

from ied._kernels.agreement import Agreement
from ied._kernels.element import Board, Element

FAULT_TYPES: dict[int, str]

@final
class Verdict(Element):
    def __init__(self, board: Board, agreement: Agreement | None) -> None: ...
    @property
    def fault_type(self) -> str | None: ...
    @property
    def direction(self) -> str | None: ...
