from collections.abc import Sequence
from typing import final

from ied._kernels.element import Board

MOST_TESTS: int
IS_TRUE: int
IS_FALSE: int

@final
class Equation:
    def __init__(self, board: Board, tests: Sequence[tuple[str, int, int]], entry: int) -> None: ...
