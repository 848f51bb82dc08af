"""The check that every plan passes before it is used. It shares no search with any planner."""

import math

import numpy as np

from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.modes import FlightMode, ModeSchedule
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Survey, Trajectory
from hover_traversal_planner.model.waypoint import Waypoint

SLACK = 1.002
"""Planners find their peaks by sampling, so a limit may be passed by this factor."""
SPEED_SLACK_M_S = 2e-3
"""Modes switch at times that are found by bisection, and so a little beside their airspeeds."""
STEP_SLACK = 1e-4
"""The largest step between pieces, in SI units."""
ARRIVAL_SLACK_M = 2e-3
"""The miss at a goal that comes from the quadrature and from closing a plan numerically."""
STRAIGHT_ENOUGH_RAD = math.radians(5)
"""A transition may mend its course by this much. An autopilot's own strays as far in a gust."""


def broken_rule(
    trajectory: Trajectory,
    schedule: ModeSchedule,
    start: State | None = None,
    goal: Waypoint | None = None,
    smooth: bool = False,
    survey: Survey | None = None,
) -> str | None:
    """Return the first rule that a trajectory breaks, or None.

    It must keep the limits, run on from `start` and end in hover at `goal`, where those are given.
    If `smooth`, jerk and heading acceleration are limited too.
    """
    survey = survey or trajectory.survey()
    rules = _limits(trajectory, schedule, survey) + _joins(survey, start, smooth)
    if smooth:
        rules += _smoothness(trajectory, survey)
    if goal is not None:
        ground_speed_m_s = math.hypot(abs(survey.velocity_ne_m_s[-1, -1]), survey.climb_m_s[-1, -1])
        rules += [
            (
                "the miss at the goal, in m,",
                goal.distance_m(*trajectory.end_position),
                ARRIVAL_SLACK_M,
            ),
            ("the speed at the goal, in m/s,", ground_speed_m_s, STEP_SLACK),
        ]
    for name, found, limit in rules:
        if not found <= limit * SLACK:
            return f"{name} is {found:.4g}; the limit is {limit:.4g}"
    return None


def turns_in_transition(trajectory: Trajectory, schedule: ModeSchedule, survey: Survey) -> bool:
    """Return whether a plan turns where an autopilot flies its transition straight.

    A turn that is under way at the start may be rolled out of.
    """
    if schedule.transition_from_m_s == math.inf:
        return False
    rates_rad_s = abs(survey.air.turn_rate_rad_s)
    is_fast = survey.air.speed_m_s > schedule.transition_from_m_s + SPEED_SLACK_M_S
    counted_rad_s = np.where(is_fast & (survey.mode != FlightMode.PLANE.value), rates_rad_s, 0.0)
    turned_rad = (counted_rad_s.mean(axis=1) * survey.time_s[:, -1]).sum()
    bend_rad_s2 = trajectory.vehicle.limits.heading_acceleration_rad_s2
    roll_out_rad = counted_rad_s[0, 0] ** 2 / (2 * bend_rad_s2)
    return bool(turned_rad > roll_out_rad + STRAIGHT_ENOUGH_RAD)


_Bound = tuple[str, float, float]
"""What is bounded, the value that was found, and its limit."""
_RATES = ("acceleration", "heading rate")
_CHANNELS = ("climb rate", "airspeed", "heading", *_RATES)
_HEADING = _CHANNELS.index("heading")


def _limits(trajectory: Trajectory, schedule: ModeSchedule, survey: Survey) -> list[_Bound]:
    vehicle, limits = trajectory.vehicle, trajectory.vehicle.limits
    speed, _, acceleration, turn = survey.air
    turn = abs(turn)
    on_wing = survey.mode == FlightMode.PLANE.value
    tops_m_s = np.array(
        [vehicle.power.quad.max_airspeed_m_s, schedule.rotor_top_m_s, schedule.top_m_s]
    )
    needed_m_s = np.maximum(
        schedule.wing_airspeed_m_s(speed, turn), vehicle.speeds.plane_to_hybrid_m_s
    )
    rules = [
        ("the airspeed above its mode's limit", speed - tops_m_s[survey.mode], SPEED_SLACK_M_S),
        (
            "the airspeed short of what its mode needs",
            needed_m_s * on_wing - speed,
            SPEED_SLACK_M_S,
        ),
        ("the acceleration", acceleration, limits.acceleration_m_s2),
        ("the deceleration", -acceleration, limits.deceleration_m_s2),
        ("the heading rate, in deg/s,", np.degrees(turn), limits.heading_rate_deg_s),
        ("the lateral acceleration", speed * turn, limits.lateral_acceleration_m_s2),
        ("the climb rate", survey.climb_m_s, limits.climb_m_s),
        ("the descent rate", -survey.climb_m_s, limits.descent_m_s),
        (
            "the vertical acceleration",
            abs(survey.climb_acceleration_m_s2),
            limits.vertical_acceleration_m_s2,
        ),
    ]
    names, values, most = zip(*rules, strict=True)
    peaks = np.concatenate(values).reshape(len(rules), -1).max(axis=1).tolist()
    return list(zip(names, peaks, most, strict=True))


def _joins(survey: Survey, start: State | None, smooth: bool) -> list[_Bound]:
    """Bound the steps from the start to the first piece, and from each piece to the next."""
    channels = np.array([survey.climb_m_s, *survey.air])
    steps = channels[:, :, 0].copy()
    steps[:, 1:] -= channels[:, :-1, -1]
    steps[:, 0] -= (
        steps[:, 0]
        if start is None
        else (
            start.climb_m_s,
            start.airspeed_m_s,
            start.heading_rad,
            start.acceleration_m_s2,
            start.heading_rate_rad_s,
        )
    )
    steps[_HEADING] = shortest_turn_rad(0.0, steps[_HEADING])
    largest = zip(_CHANNELS, abs(steps).max(axis=1).tolist(), strict=True)
    return [
        (f"a step in {name}", step, STEP_SLACK)
        for name, step in largest
        if smooth or name not in _RATES
    ]


def _smoothness(trajectory: Trajectory, survey: Survey) -> list[_Bound]:
    limits = trajectory.vehicle.limits
    # The floor keeps rounding error from passing for a jerk within a very short piece.
    along = np.array([survey.time_s, survey.air.acceleration_m_s2, survey.air.turn_rate_rad_s])
    steps = abs(along[..., 1:] - along[..., :-1]).reshape(3, -1)
    jerk_m_s3, bend_rad_s2 = (steps[1:] / np.maximum(steps[0], 1e-9)).max(axis=1).tolist()
    return [
        ("the jerk", jerk_m_s3, limits.jerk_m_s3),
        (
            "the heading acceleration, in deg/s2,",
            math.degrees(bend_rad_s2),
            limits.heading_acceleration_deg_s2,
        ),
    ]
