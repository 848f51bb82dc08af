"""The paper's cubic spline in unit form, and legs made of three of its segments."""

from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import FloatArray, FloatsT, constant
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.planning.curves import combine, duration_s, spline, steady

GROUND_SPLITS = 8
"""Airspeed is no polynomial over the ground, so such a piece is cut up for the quadrature."""


def spline_value(progress: FloatsT) -> FloatsT:
    """Return the share of the change that is done at a share of the time."""
    return progress * progress * (3 - 2 * progress)


def spline_rate(progress: FloatsT) -> FloatsT:
    """Return the share of the peak rate at a share of the time."""
    return 4 * progress * (1 - progress)


def spline_progress(share: FloatArray) -> FloatArray:
    """Invert `spline_value`."""
    return 0.5 - np.sin(np.arcsin(1 - 2 * np.clip(share, 0.0, 1.0)) / 3)


def ramp_time_s(speed_m_s: FloatsT, peak_m_s2: FloatsT) -> FloatsT:
    """Return the time of a ramp between hover and a speed."""
    return 1.5 * speed_m_s / peak_m_s2


def ramp_length_m(speed_m_s: FloatsT, peak_m_s2: FloatsT) -> FloatsT:
    """Return the distance of a ramp between hover and a speed."""
    return 0.75 * speed_m_s * speed_m_s / peak_m_s2


def highest_speed_m_s(length_m: float, up_m_s2: FloatsT, down_m_s2: FloatsT) -> FloatsT:
    """Return the speed at which the two ramps fill a leg."""
    speed_m_s: FloatsT = np.sqrt(length_m / (0.75 / up_m_s2 + 0.75 / down_m_s2))
    return speed_m_s


class Traversal(NamedTuple):
    """A straight leg: a ramp up, a cruise and a ramp down, all in ground speed."""

    speed_m_s: float
    acceleration_m_s2: float
    deceleration_m_s2: float

    def cruise_length_m(self, length_m: float) -> float:
        """Return what the ramps leave of a leg, which is negative if they do not fit."""
        return float(
            length_m
            - ramp_length_m(self.speed_m_s, self.acceleration_m_s2)
            - ramp_length_m(self.speed_m_s, self.deceleration_m_s2)
        )

    def pieces(self, length_m: float, course_rad: float, frame: Frame) -> list[Piece]:
        """Return the motion along a course."""
        up = spline(0.0, self.speed_m_s, self.acceleration_m_s2)
        down = spline(self.speed_m_s, 0.0, self.deceleration_m_s2)
        course = steady(course_rad)
        return [
            *split(combine(up, course, duration_s(up), Phase.ACCELERATE, frame)),
            *cruise(self.cruise_length_m(length_m), self.speed_m_s, course_rad, frame),
            *split(combine(down, course, duration_s(down), Phase.DECELERATE, frame)),
        ]


def cruise(length_m: float, speed_m_s: float, course_rad: float, frame: Frame) -> list[Piece]:
    """Return the steady segment, if there is room for one."""
    if length_m < 1e-6:
        return []
    return [
        Piece(length_m / speed_m_s, Phase.CRUISE, frame, constant(speed_m_s), constant(course_rad))
    ]


def split(pieces: list[Piece]) -> list[Piece]:
    """Return the pieces with those over the ground cut into equal parts."""
    parts = []
    for piece in pieces:
        count = GROUND_SPLITS if piece.frame is Frame.GROUND else 1
        step_s = piece.duration_s / count
        parts += [piece.part(i * step_s, (i + 1) * step_s) for i in range(count)]
    return parts
