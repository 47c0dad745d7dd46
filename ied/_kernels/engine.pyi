from numpy.typing import ArrayLike

from ied._events import Event
from ied._kernels.decimator import Decimator
from ied._kernels.element import Element
from ied._kernels.fronts import FrontDetector
from ied._kernels.history import History
from ied._kernels.screen import Screen
from ied._kernels.stopwatch import Stopwatch
from ied._kernels.windings import Windings
from ied._kernels.word import Word

class Engine:
    def __init__(
        self,
        rate_hz: float,
        word: Word,
        screen: Screen,
        fronts: FrontDetector | None,
        decimator: Decimator,
        history: History,
        pass_stages: list[Element],
        tick_stages: list[Element],
        allowances_s: list[float],
        stopwatch: Stopwatch,
        windings: Windings | None = None,
    ) -> None: ...
    def _set_bit(self, name: str, state: bool) -> list[Event]: ...
    def step(
        self, va: float, vb: float, vc: float, ia: float, ib: float, ic: float, second: ArrayLike | None = None
    ) -> list[Event]: ...
    def process(self, block: ArrayLike, second: ArrayLike | None = None) -> list[Event]: ...
