"""Fault types, and the loops that measure them."""

import numpy as np

from hil._records.timeline import Floats
from ied._locate.estimate import Complexes
from ied._locate.phasors.circuit import power

FAULTED, GROUNDED = 0.2, 0.08  # of the largest phase's fault current: more than errors leave in a sound path


def fault_type(amps: Complexes) -> str:
    """From the currents into the fault."""
    sizes = np.abs(amps)
    phases = "".join(phase for phase, size in zip("ABC", sizes, strict=True) if size >= FAULTED * sizes.max())
    grounded = len(phases) == 1 or (len(phases) == 2 and abs(amps.sum()) > GROUNDED * sizes.max())
    return phases.replace("AC", "CA") + ("G" if grounded else "")


def faulted(kind: str) -> Floats:
    return np.array([float(phase in kind) for phase in "ABC"])


def basis(kind: str) -> Floats:
    """Unit columns that take one phase to ground, or else the differences between the faulted phases."""
    used = faulted(kind)
    sizes, columns = np.linalg.eigh(np.diag(used) - (used.sum() > 1) * np.outer(used, used) / used.sum())
    return np.asarray(columns[:, sizes > 0.5])


def resistance_ohm(volts: Complexes, amps: Complexes, kind: str) -> float:
    """In each faulted phase; but between the phases, for two that do not touch ground."""
    volts, amps = volts @ basis(kind), amps @ basis(kind)
    each = power(volts, amps).real.sum() / max(power(amps, amps).real.sum(), 1e-12)
    return max(float(each), 0) * phases_in_series(kind)


def phases_in_series(kind: str | None) -> int:
    """In the resistance that is reported."""
    return 2 if kind in ("AB", "BC", "CA") else 1
