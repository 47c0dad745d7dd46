from typing import final

from ied._kernels.directional import Directional
from ied._kernels.element import Board
from ied._kernels.increments import Increments

@final
class TimeDirection(Directional):
    def __init__(
        self,
        board: Board,
        increments: Increments,
        pickup_v: float,
        pickup_a: float,
        heavy_a: float,
        load_factor: float,
        surge_ohm: float,
    ) -> None: ...
