from ied._kernels.element import Board, Element

class Zone(Element):
    def __init__(
        self,
        board: Board,
        number: int,
        reverse: bool,
        reach_ohm: complex,
        k0: complex,
        shapes: tuple[str, str],
        resistances_ohm: tuple[float, float],
        tilt_deg: float,
        behind_ohm: float,
        least_a: float,
        load_ohm: float,
        delay_s: float,
    ) -> None: ...
