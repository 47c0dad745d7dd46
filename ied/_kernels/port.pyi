from typing import final

import numpy as np
from numpy.typing import NDArray

from ied._kernels.element import Board, Element

COLUMNS: int
CLOCK: int
TIME: int
SAMPLE: int
FLAGS: int
WAVE: int
WITHOUT_SAMPLE: int

@final
class Port(Element):
    shared_clock: bool
    def __init__(self, board: Board, rate_hz: float, delay_s: float, timeout_s: float) -> None: ...
    def take(self) -> NDArray[np.float64] | None: ...
    def put(self, rows: NDArray[np.float64], shift_s: float, delay_s: float) -> None: ...
