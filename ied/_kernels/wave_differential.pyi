from typing import final

from ied._kernels.element import Board, Element
from ied._kernels.port import Port
from ied._kernels.wave_direction import WaveDirection

@final
class WaveDifferential(Element):
    def __init__(self, board: Board, waves: WaveDirection, port: Port, window_s: float, delay_s: float) -> None: ...
