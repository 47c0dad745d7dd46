from typing import final

from ied._kernels.element import Board, Element
from ied._kernels.windings import Windings

@final
class TransformerDifferential(Element):
    def __init__(
        self,
        board: Board,
        windings: Windings,
        pickup_pu: float,
        slope: float,
        steep_slope: float,
        knee_pu: float,
        unrestrained_pu: float,
        second_harmonic: float,
        fifth_harmonic: float,
    ) -> None: ...
