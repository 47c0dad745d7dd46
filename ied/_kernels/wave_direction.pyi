from typing import final

from ied._kernels.directional import Directional
from ied._kernels.element import Board
from ied._kernels.fronts import FrontDetector
from ied._kernels.history import History

@final
class WaveDirection(Directional):
    def __init__(
        self, board: Board, fronts: FrontDetector, history: History, rate_hz: float, least_a: float, surge_ohm: float
    ) -> None: ...
