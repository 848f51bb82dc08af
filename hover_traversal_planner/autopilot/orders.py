"""What the guidance asks for, and the floor that keeps it clear of the ground."""

from __future__ import annotations

import math
from typing import NamedTuple

from hover_traversal_planner.guidance.estimation.measurements import Motion
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import clamp
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.trajectory import Sample

SAME_GOAL_M = 0.5
"""A goal that moves by less has only been planned again, and needs no new command."""


class Order(NamedTuple):
    """A setpoint, the hover that its motion ends in, and the next waypoint to fly through.

    Attributes:
        setpoint: What the aircraft should be doing now.
        goal_ne_m: The position of the hover.
        goal_altitude_m: Its height above home.
        next_pass: The planned motion at the end of this leg, unless the leg ends in that hover.
            If the plan is braking through that end, it is the motion where the braking ends.
        passes_on_wing: Whether that pass is on the wing, or on the way up to it.
        course_rad: The planned course, with none of the setpoint's feedback, while under way.
        turn_rad_s: How fast the planned course will be turning, clockwise, in a moment.
        departure_m: The height at which the plan leaves this spot, while it has yet to leave.
        planned_ne_m_s: The planned velocity, which has none of that feedback, if it is known.
        is_bound_for_wing: False if the plan is known to slow down again without reaching the wing.
        transition_rad: The course on which the plan reaches the wing, if it does so on this leg.
        planned_climb_m_s: The planned climb, with none of the feedback on height, if it is known.
    """

    setpoint: Sample
    goal_ne_m: complex
    goal_altitude_m: float
    next_pass: Sample | None = None
    passes_on_wing: bool = False
    turn_rad_s: float = 0.0
    course_rad: float | None = None
    departure_m: float | None = None
    planned_ne_m_s: complex | None = None
    is_bound_for_wing: bool = True
    transition_rad: float | None = None
    planned_climb_m_s: float | None = None

    @classmethod
    def hovering(cls, motion: Motion) -> Order:
        """Return the order to stay where the aircraft is."""
        position_ne_m, altitude_m, _, _, heading_rad = motion
        still = (0j, 0j, 0.0, 0.0, 0.0, 0.0, heading_rad, 0.0, 0.0, 0.0)
        hover = Sample(0.0, Phase.HOVER, FlightMode.QUAD, position_ne_m, altitude_m, *still)
        return cls(hover, position_ne_m, altitude_m)

    @property
    def leg_end(self) -> tuple[complex, float]:
        """The position and height at which the present leg ends."""
        if self.next_pass is None:
            return self.goal_ne_m, self.goal_altitude_m
        return self.next_pass.position_ne_m, self.next_pass.altitude_m

    def after(self, time_s: float) -> Order:
        """Return the order as it should stand once it has been on its way for a short time."""
        setpoint, turn_rad = self.setpoint, self.turn_rad_s * time_s
        change_ne_m_s = setpoint.acceleration_ne_m_s2 * time_s
        planned_ne_m_s = self.planned_ne_m_s
        moving_ne_m_s = setpoint.velocity_ne_m_s if planned_ne_m_s is None else planned_ne_m_s
        return self._replace(
            setpoint=setpoint._replace(
                position_ne_m=setpoint.position_ne_m + moving_ne_m_s * time_s,
                velocity_ne_m_s=setpoint.velocity_ne_m_s + change_ne_m_s,
                heading_rad=setpoint.heading_rad + setpoint.heading_rate_rad_s * time_s,
            ),
            course_rad=None if self.course_rad is None else self.course_rad + turn_rad,
            planned_ne_m_s=None if planned_ne_m_s is None else planned_ne_m_s + change_ne_m_s,
        )

    def altitude_ahead_m(self, time_s: float, climb_m_s: float | None = None) -> float:
        """Return the setpoint's height after a time, but no lower than the leg itself goes.

        It climbs at the given rate, or else at the setpoint's own.
        """
        setpoint = self.setpoint
        climb_m_s = setpoint.climb_m_s if climb_m_s is None else climb_m_s
        lowest_m = min(setpoint.altitude_m, self.leg_end[1])
        return max(setpoint.altitude_m + time_s * climb_m_s, lowest_m)

    def lead_rad(self, period_s: float, damping: float) -> float:
        """Return the error in course at which an autopilot turns as fast as the plan does.

        On the wing both autopilots turn at 4 pi damping / period times the sine of that error.
        """
        return math.asin(clamp(self.turn_rad_s * period_s / (4 * math.pi * damping), -0.9, 0.9))


def is_same_place(one: tuple[complex, float], other: tuple[complex, float]) -> bool:
    """Return whether two pairs of position and height are as good as equal."""
    return abs(one[0] - other[0]) + abs(one[1] - other[1]) <= SAME_GOAL_M


class Floor:
    """Keeps orders above a height.

    A leg that would end below the floor is flown level, and not down to the floor, since that
    would put the aircraft on its wing just above the ground.
    """

    def __init__(self, altitude_m: float) -> None:
        self.altitude_m = altitude_m
        self.level_m: float | None = None
        """The height that is kept while the plan goes to or from a place that is too low."""

    def applied(self, order: Order, motion: Motion) -> Order:
        """Return an order with nothing in it below the floor."""
        end_m = order.leg_end[1]
        if end_m < self.altitude_m:
            if self.level_m is None:
                self.level_m = max(motion.altitude_m, self.altitude_m)
        elif self.level_m is not None:  # The next leg starts too low, so wait for it to climb.
            self.level_m = min(self.level_m, end_m)
            if order.setpoint.altitude_m >= self.level_m:
                self.level_m = None
        lowest_m = self.altitude_m if self.level_m is None else self.level_m
        departure_m, is_lifted = order.departure_m, order.setpoint.altitude_m < lowest_m
        return order._replace(
            setpoint=_not_below(order.setpoint, lowest_m),
            goal_altitude_m=max(order.goal_altitude_m, lowest_m),
            next_pass=order.next_pass and _not_below(order.next_pass, lowest_m),
            departure_m=None if departure_m is None else max(departure_m, lowest_m),
            planned_climb_m_s=0.0 if is_lifted else order.planned_climb_m_s,
        )


def _not_below(sample: Sample, altitude_m: float) -> Sample:
    if sample.altitude_m > altitude_m:
        return sample
    climb_m_s = max(sample.climb_m_s, 0.0) if sample.altitude_m == altitude_m else 0.0
    return sample._replace(altitude_m=altitude_m, climb_m_s=climb_m_s, climb_acceleration_m_s2=0.0)
