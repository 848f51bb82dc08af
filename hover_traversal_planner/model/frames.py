"""Every change of frame and of angle convention.

Inside, a horizontal vector is the complex number `north + 1j * east`. Its angle is then a
compass direction, and `exp(1j * heading)` is the unit vector along a heading. Height is altitude,
positive up. ROS uses east-north-up with yaw anticlockwise from east (REP 103).
"""

import math
from typing import TypeAlias, overload

import numpy as np
from transforms3d.euler import euler2quat
from transforms3d.quaternions import quat2mat

from hover_traversal_planner.model.errors import require_number
from hover_traversal_planner.model.numerics import FloatArray, Floats, FloatsT

Vector: TypeAlias = tuple[float, float, float]
Quaternion: TypeAlias = tuple[float, float, float, float]
"""In the order w, x, y, z."""


@overload
def shortest_turn_rad(from_rad: float, to_rad: FloatsT) -> FloatsT: ...
@overload
def shortest_turn_rad(from_rad: FloatArray, to_rad: Floats) -> FloatArray: ...
def shortest_turn_rad(from_rad: Floats, to_rad: Floats) -> Floats:
    """Return the signed turn between two directions, in [-pi, pi), clockwise positive."""
    return (to_rad - from_rad + math.pi) % math.tau - math.pi


def compass_rad(angle_rad: FloatsT) -> FloatsT:
    """Return an angle in [0, 2 pi)."""
    # The first remainder of a tiny negative angle rounds up to 2 pi itself.
    return angle_rad % math.tau % math.tau


def compass_deg(angle_rad: FloatsT) -> FloatsT:
    """Return an angle in [0, 360) degrees, which stays below 360 when printed to six decimals."""
    rounded_deg: FloatsT = np.degrees(angle_rad).round(6)
    return rounded_deg % 360.0


def to_enu(horizontal_ne: complex, up: float) -> Vector:
    """Return the ROS x, y and z of a vector."""
    return float(horizontal_ne.imag), float(horizontal_ne.real), float(up)


def from_enu(x: float, y: float, z: float) -> tuple[complex, float]:
    """Return the horizontal and the upward part of a ROS vector."""
    return complex(y, x), z


def orientation_enu(
    heading_rad: float, pitch_rad: float = 0.0, roll_rad: float = 0.0
) -> Quaternion:
    """Return the REP 103 orientation for a compass heading, nose up and right wing down."""
    w, x, y, z = euler2quat(roll_rad, -pitch_rad, math.pi / 2 - heading_rad).tolist()
    return w, x, y, z


def from_body(orientation: Quaternion, forward_left_up: Vector) -> tuple[complex, float, float]:
    """Return the horizontal and upward parts of a vector in a ROS body frame, and the heading."""
    require_number("the orientation's norm", math.hypot(*orientation), at_least=0.5, at_most=2)
    rotation = quat2mat(orientation)
    nose_ne, _ = from_enu(*rotation[:, 0].tolist())
    horizontal_ne, up = from_enu(*rotation.dot(forward_left_up).tolist())
    return horizontal_ne, up, math.atan2(nose_ne.imag, nose_ne.real)


def to_body(orientation: Quaternion, horizontal_ne: complex, up: float) -> Vector:
    """Return a vector in a ROS body frame: forward, left and up."""
    forward, left, over = np.dot(to_enu(horizontal_ne, up), quat2mat(orientation)).tolist()
    return forward, left, over
