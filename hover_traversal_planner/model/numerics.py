"""Array types, cubic polynomials and quadrature, shared by the model and the planners."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

GRAVITY_M_S2 = 9.80665

FloatArray: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]
IntArray: TypeAlias = NDArray[np.intp]
BoolArray: TypeAlias = NDArray[np.bool_]

Numbers: TypeAlias = Any
"""A number or an array of numbers, for formulas that serve both."""

Cubic: TypeAlias = tuple[float, float, float, float]
"""Coefficients in rising powers of time."""

ZERO: Cubic = (0.0, 0.0, 0.0, 0.0)

_nodes, _weights = np.polynomial.legendre.leggauss(8)
GAUSS_NODES: FloatArray = (_nodes + 1) / 2
"""On [0, 1]. Eight nodes integrate a full circle of heading to one part in 1e10."""
GAUSS_WEIGHTS: FloatArray = _weights / 2


def clamp(number: float, low: float, high: float) -> float:
    """Return the nearest number within bounds."""
    return low if number < low else high if number > high else number


def capped(vector: complex, length: float) -> complex:
    """Return a horizontal vector, shortened if it is longer than a length."""
    return vector if abs(vector) <= length else vector * (length / abs(vector))


def value(cubic: Numbers, time_s: Numbers) -> Numbers:
    """Evaluate a cubic."""
    return cubic[0] + time_s * (cubic[1] + time_s * (cubic[2] + time_s * cubic[3]))


def slope(cubic: Numbers, time_s: Numbers) -> Numbers:
    """Evaluate a cubic's derivative."""
    return cubic[1] + time_s * (2 * cubic[2] + time_s * 3 * cubic[3])


def area(cubic: Numbers, time_s: Numbers) -> Numbers:
    """Integrate a cubic from zero."""
    return time_s * (
        cubic[0] + time_s * (cubic[1] / 2 + time_s * (cubic[2] / 3 + time_s * cubic[3] / 4))
    )


def shifted(cubic: Cubic, time_s: float) -> Cubic:
    """Return the same curve with its clock started at `time_s`."""
    if not time_s:
        return cubic
    return value(cubic, time_s), slope(cubic, time_s), cubic[2] + 3 * cubic[3] * time_s, cubic[3]


def constant(level: float) -> Cubic:
    """Return a cubic that never changes."""
    return level, 0.0, 0.0, 0.0
