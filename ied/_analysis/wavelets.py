"""Daubechies' db4 decomposition of the cycle after a fault's inception."""

import numpy as np

from hil._errors import missing_extra
from hil._records.timeline import Floats
from ied._analysis.onset import Onset
from ied._analysis.selection import mixed
from ied._locate.estimate import Unable

POINTS = 16  # a cycle's samples: the thesis's levels 5 and up hold the harmonics below the eighth
FINEST_POINTS = 200  # its level 1, at 10 kHz and 50 Hz, holds those from the 50th to the 100th
FILTER_LENGTH = 8  # db4's taps


def _halved(samples: Floats) -> tuple[Floats, Floats]:
    try:
        import pywt
    except ImportError:
        raise missing_extra("this method", "analysis", "PyWavelets", "scikit-learn") from None
    coarse, detail = pywt.dwt(samples, "db4", mode="periodization", axis=0)
    return coarse, detail


def level_energies(onset: Onset) -> Floats:
    """The mean square in each level from the finest on, and last in the mean; by quantity and mix."""
    coarse, energies = mixed(onset.change_at(POINTS)), []
    while len(coarse) > 1:
        coarse, detail = _halved(coarse)
        energies.append(np.sum(detail**2, axis=0))
    return np.asarray(np.array([*energies, coarse[0] ** 2]) / POINTS)


def finest_level(onset: Onset, mix: int) -> float:
    """The deviation of a current's finest level over the current's own, but for the window's two edges."""
    if onset.rate_hz < 0.99 * FINEST_POINTS * onset.hz:
        raise Unable(f"needs {FINEST_POINTS} samples a cycle")
    amperes = mixed(onset.change_at(FINEST_POINTS))[:, 1, mix]
    return float(_halved(amperes)[1][FILTER_LENGTH // 2 : -FILTER_LENGTH // 2].std() / amperes.std())
