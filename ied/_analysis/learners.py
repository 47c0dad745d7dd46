"""What has been learned, as plain numbers, and how it answers. Fitting is in fitting.py."""

from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from msgspec import Struct

from hil._records.timeline import Floats

if TYPE_CHECKING:
    Array: TypeAlias = Floats
else:
    Array = np.ndarray  # msgspec needs a class


def closeness(rows: Floats, centres: Floats, gamma: float) -> Floats:
    """The Gaussian kernel, by row and centre."""
    squares = np.sum(rows**2, axis=1)[:, None] - 2 * rows @ centres.T + np.sum(centres**2, axis=1)
    return np.asarray(np.exp(-gamma * np.maximum(squares, 0)))


def radial_basis(rows: Floats, centres: Floats, gamma: float) -> Floats:
    return np.column_stack([closeness(rows, centres, gamma), rows, np.ones(len(rows))])


class Expansion(Struct, frozen=True, tag=True):
    """Gaussians about some centres, a straight line and a constant. An SVM and a radial-basis network are both this."""

    centres: Array
    gamma: float
    weights: Array

    def __post_init__(self) -> None:
        if self.centres.ndim != 2 or self.weights.shape != (sum(self.centres.shape) + 1,) or self.gamma <= 0:
            raise ValueError("its weights do not match its centres")

    def __call__(self, rows: Floats) -> Floats:
        return radial_basis(rows, self.centres, self.gamma) @ self.weights


class Polynomial(Struct, frozen=True, tag=True):
    """In two inputs. Beyond what it was fitted to, it holds its last value."""

    bounds: Array
    coefficients: Array

    def __post_init__(self) -> None:
        if self.bounds.shape != (2, 2) or self.coefficients.ndim != 2:
            raise ValueError("it needs two bounds for each of two inputs, and a table of coefficients")

    def __call__(self, rows: Floats) -> Floats:
        first, second = np.clip(rows, *self.bounds).T
        return np.asarray(np.polynomial.polynomial.polyval2d(first, second, self.coefficients))


class Classifier(Struct, frozen=True):
    """A positive score is a yes."""

    score: Expansion
    held_out_percent: float


class Locator(Struct, frozen=True):
    """Shares of the line. The error grows with the fault's resistance, so it is kept for several bands of that."""

    share: Expansion | Polynomial
    bounds: Array  # of the reactive and the resistive parts that it has seen
    bands: Array  # the resistive parts between them
    errors: Array

    def __post_init__(self) -> None:
        if self.bounds.shape != (2, 2) or self.bands.ndim != 1 or self.errors.shape != (len(self.bands) + 1,):
            raise ValueError("it needs two bounds for each of two parts, and an error for each band")
