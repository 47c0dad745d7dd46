from typing import final

from ied._kernels.element import Board, Element
from ied._kernels.zone import Zone

@final
class TransientMargin(Element):
    def __init__(
        self,
        board: Board,
        reach_ohm: float,
        k0: complex,
        voltage_share: float,
        current_share: float,
        cycles: float,
    ) -> None: ...

@final
class UnderreachingZone(Zone):
    def guard(
        self, transient: TransientMargin, half_cycle: bool, line_ohm: complex, adjacent_peak_v: float, rise: float
    ) -> None: ...
