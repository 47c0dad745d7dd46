from typing import final

from ied._kernels.element import Board, Element
from ied._kernels.equation import Equation
from ied._kernels.increments import Increments
from ied._kernels.port import Port
from ied._kernels.wave_direction import WaveDirection

@final
class Transmitter(Element):
    def __init__(
        self,
        board: Board,
        port: Port,
        increments: Increments,
        waves: WaveDirection | None,
        equation: Equation,
        patience_s: float,
    ) -> None: ...
