"""Array types, cubic polynomials and quadrature, shared by the model and the planners."""

from collections.abc import Sequence
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

GRAVITY_M_S2 = 9.80665
"""Standard gravity."""

TINY = 1e-30
"""Added to a divisor that may be zero. It is far below anything physical, and fits a float32."""

FloatArray: TypeAlias = NDArray[np.floating]
ComplexArray: TypeAlias = NDArray[np.complexfloating]
IntArray: TypeAlias = NDArray[np.integer]
BoolArray: TypeAlias = NDArray[np.bool_]
ObjectArray: TypeAlias = NDArray[np.object_]

Floats: TypeAlias = "float | FloatArray"
"""A number, or an array of numbers."""
FloatsT = TypeVar("FloatsT", float, FloatArray)
"""For a formula that gives a number for a number, and an array for an array."""
VectorsT = TypeVar("VectorsT", FloatArray, ComplexArray)
"""For a formula that works alike on numbers and on horizontal vectors."""
Selection: TypeAlias = "IntArray | BoolArray | list[int] | slice"
"""What picks some entries of an array."""

Cubic: TypeAlias = tuple[float, float, float, float]
"""Coefficients in rising powers of time."""

Cubics: TypeAlias = "Sequence[float] | FloatArray"
"""One cubic, or an array whose first axis holds the coefficients of many."""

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


def value(cubic: Cubics, time_s: FloatsT) -> FloatsT:
    """Evaluate a cubic."""
    return cubic[0] + time_s * (cubic[1] + time_s * (cubic[2] + time_s * cubic[3]))


def slope(cubic: Cubics, time_s: FloatsT) -> FloatsT:
    """Evaluate a cubic's derivative."""
    return cubic[1] + time_s * (2 * cubic[2] + time_s * 3 * cubic[3])


def area(cubic: Cubics, time_s: FloatsT) -> FloatsT:
    """Integrate a cubic from zero."""
    return time_s * (
        cubic[0] + time_s * (cubic[1] / 2 + time_s * (cubic[2] / 3 + time_s * cubic[3] / 4))
    )


def shifted(cubic: Cubic, time_s: float) -> Cubic:
    """Return the same curve with its clock started at `time_s`."""
    if not time_s:
        return cubic
    level, rate, half_bend, cube = cubic
    new_half_bend = half_bend + 3 * cube * time_s
    level += time_s * (rate + time_s * (half_bend + time_s * cube))
    return level, rate + time_s * (half_bend + new_half_bend), new_half_bend, cube


def mirrored(cubic: Cubic, time_s: float) -> Cubic:
    """Return the same curve run backwards from `time_s`."""
    level, rate, half_bend, cube = shifted(cubic, time_s)
    return level, -rate, half_bend, -cube


def constant(level: float) -> Cubic:
    """Return a cubic that never changes."""
    return level, 0.0, 0.0, 0.0
