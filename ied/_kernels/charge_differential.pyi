from typing import final

from ied._kernels.element import Board, Element
from ied._kernels.phasor_differential import PhasorDifferential

@final
class ChargeDifferential(Element):
    def __init__(
        self, board: Board, phasors: PhasorDifferential, pickup_a: float, charge_c: float, capacitor_s: float
    ) -> None: ...
