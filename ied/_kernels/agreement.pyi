from typing import final

from ied._kernels.both_ends import BothEnds
from ied._kernels.element import Board, Element
from ied._kernels.increments import Increments

@final
class Agreement(Element):
    def __init__(
        self,
        board: Board,
        ends: BothEnds,
        increments: Increments,
        phase_v: float,
        line_ohm: complex,
        charging_s: float,
        capacitor_ohm: float,
        pickup_a: float,
        slope: float,
        clock_s: float,
    ) -> None: ...
