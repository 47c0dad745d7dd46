from typing import final

from hil._records.timeline import Floats

@final
class Windings:
    def __init__(self, rate_hz: float, frequency_hz: float, weights: Floats) -> None: ...
