from collections.abc import Sequence
from typing import final

from hil._kernels.decoder import Decoder

FLAGS: tuple[int, int]

@final
class SvDecoder(Decoder):
    name: bytes | None
    others: dict[bytes, None]
    ignored: int
    def __init__(
        self,
        name: bytes | None,
        columns: Sequence[int] | None,
        simulation: bool,
        least_synch: int,
        frequency_hz: float,
        rate_hz: int,
        counting: bool,
    ) -> None: ...
