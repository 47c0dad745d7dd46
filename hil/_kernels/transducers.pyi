import numpy as np
from numpy.typing import NDArray

class Poles:
    def __init__(
        self,
        poles: NDArray[np.complex128],
        gains: NDArray[np.complex128],
        state: NDArray[np.complex128],
        last: NDArray[np.float64],
    ) -> None: ...
    def run(self, samples: NDArray[np.float64], stride: int, out: NDArray[np.float64]) -> None: ...

class Cores:
    def __init__(
        self, flux: NDArray[np.float64], last: NDArray[np.float64], step_rad: float, reactance: float
    ) -> None: ...
    def run(self, currents: NDArray[np.float64]) -> None: ...
