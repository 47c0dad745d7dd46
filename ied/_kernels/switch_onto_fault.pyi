from typing import final

from ied._kernels.element import Board, Element

@final
class SwitchOntoFault(Element):
    def __init__(
        self, board: Board, phase_v: float, reach_ohm: float, k0: complex, least_a: float, duration_s: float
    ) -> None: ...
