from collections.abc import Callable

from ied._events import Event

class Word:
    def __init__(
        self,
        rate_hz: float,
        make_event: Callable[[float, str, bool], Event],
        make_front: Callable[[float, int, float], Event],
    ) -> None: ...
    def declare(self, names: list[str]) -> None: ...
    def states(self) -> dict[str, bool]: ...
    @property
    def samples(self) -> int: ...
