"""The wind triangle: the heading and the ground speed with which an airspeed holds a course.

A wind *on a course* is the complex number `tailwind + 1j * crosswind`.
"""

import math

import numpy as np

from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.frames import compass_deg
from hover_traversal_planner.model.numerics import ComplexArray, FloatArray, Floats, FloatsT
from hover_traversal_planner.model.wind import CALM_M_S, Wind


def nearest_crab_rad(airspeed_m_s: FloatsT | float, crosswind_m_s: FloatsT) -> FloatsT:
    """Return the turn into the wind that holds a course, or a right angle where none does."""
    sine = np.minimum(np.maximum(crosswind_m_s / airspeed_m_s, -1.0), 1.0)
    crab_rad: FloatsT = -np.arcsin(sine)
    return crab_rad


def along_course_m_s(airspeed_m_s: FloatArray, wind_m_s: complex | ComplexArray) -> FloatArray:
    """Return the speed along a course at the nearest crab, given the wind on that course.

    It is negative where the aircraft is blown backwards. Where the crosswind is faster than the
    aircraft, it is that of the tailwind alone.
    """
    square_m2_s2 = airspeed_m_s * airspeed_m_s - wind_m_s.imag**2
    return np.sqrt(np.maximum(square_m2_s2, 0.0)) + wind_m_s.real


def headway_m_s(airspeed_m_s: Floats, wind_m_s: complex) -> FloatArray:
    """Return the ground speed given the wind on a course, or zero if it cannot be flown."""
    square_m2_s2 = airspeed_m_s * airspeed_m_s - wind_m_s.imag**2
    along_m_s = np.maximum(np.sqrt(np.abs(square_m2_s2)) + wind_m_s.real, 0.0)
    return np.where(square_m2_s2 > 0, along_m_s, 0.0)


def crab_angle_rad(airspeed_m_s: float, crosswind_m_s: float) -> float:
    """Return the turn into the wind that holds a straight course.

    Raises:
        UnflyableError: The crosswind is as fast as the aircraft.
    """
    if abs(crosswind_m_s) >= airspeed_m_s:
        raise UnflyableError(
            f"a crosswind of {abs(crosswind_m_s):.1f} m/s needs more than "
            f"the airspeed of {airspeed_m_s:.1f} m/s"
        )
    return -math.asin(crosswind_m_s / airspeed_m_s)


def ground_speed_m_s(airspeed_m_s: float, course_rad: float, wind: Wind) -> float:
    """Return the speed along a straight course that an airspeed gives.

    Raises:
        UnflyableError: That airspeed cannot hold the course, or makes no headway on it.
    """
    tailwind_m_s, crosswind_m_s = wind.components_m_s(course_rad)
    speed_m_s = airspeed_m_s * math.cos(crab_angle_rad(airspeed_m_s, crosswind_m_s)) + tailwind_m_s
    if speed_m_s < CALM_M_S:
        raise UnflyableError(
            f"an airspeed of {airspeed_m_s:.1f} m/s makes no headway on course "
            f"{compass_deg(course_rad):03.0f} in a wind of {wind}"
        )
    return speed_m_s
