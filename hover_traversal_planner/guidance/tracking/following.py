"""Whether anything still flies the setpoints. With no bridge, nobody tells of a takeover."""

import math

from hover_traversal_planner.guidance.estimation.measurements import (
    MOVING_M_S,
    Measurements,
    Motion,
)
from hover_traversal_planner.guidance.tracking.feedback import is_unanswered
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.trajectory import Sample

OWN_WAY_M_S = 4.0
"""A velocity this far from the plan's is no tracking error: 10 degrees at 23 m/s."""
ON_HEADING_RAD = math.radians(20)
"""An aircraft that follows the setpoints lags their heading by less, even in a turn."""
FLYING_SHARE = 0.7
"""Of the stall speed. An aircraft that is this fast and on its heading has only met a gust."""
SAME_OFFSET_M = 1.0
"""No pilot leaves an aircraft as near as this to the same offset twice."""
LAPSE_S = 3.0
"""No gust lasts so long, and any aircraft has answered a setpoint by then."""
STUCK_S = 8.0
"""An autopilot that turns on the spot before a leg has set off by then. One that the plan still
waits for is at a waypoint which the plan loops round to, and would stay there for ever."""


def is_astray(told: Sample, measurements: Measurements, stall_m_s: float) -> bool:
    """Return whether the aircraft is seen to do something else than it is told."""
    motion = measurements.motion
    if motion is None or abs(motion.velocity_ne_m_s - told.velocity_ne_m_s) <= OWN_WAY_M_S:
        return False
    slowest_m_s = min(told.airspeed_m_s, measurements.airspeed_m_s or 0.0)
    return not (_is_on_heading(motion, told) and slowest_m_s > FLYING_SHARE * stall_m_s)


def _offset_m(planned: Sample, motion: Motion) -> tuple[complex, float]:
    return motion.position_ne_m - planned.position_ne_m, motion.altitude_m - planned.altitude_m


def _is_on_heading(motion: Motion, told: Sample) -> bool:
    return bool(abs(shortest_turn_rad(motion.heading_rad, told.heading_rad)) < ON_HEADING_RAD)


class FollowingCheck:
    """Notices an aircraft that has stopped following the plan."""

    def __init__(self, measurements: Measurements, stall_m_s: float) -> None:
        self._measurements, self._stall_m_s = measurements, stall_m_s
        self._ignored_s = self._stuck_s = 0.0
        self._last_offset_m: tuple[complex, float] | None = None

    def has_lapsed(
        self, planned: Sample, progress_rate: float, is_meant_to_stop: bool, step_s: float
    ) -> bool:
        """Return whether the plan has been ignored for so long that it must start afresh.

        An aircraft that is slow on its way is waited for, and so is one that stays short of a
        waypoint. But one that `is_meant_to_stop` may as well stop where it is.
        """
        motion, is_ignored, is_stuck = self._measurements.motion, False, False
        if motion:
            is_waited_for = motion.is_still or progress_rate == 0
            is_stuck = is_waited_for and abs(planned.velocity_ne_m_s) > MOVING_M_S
        if motion and not self._measurements.is_engaged:
            is_ignored = self._is_ignored(planned, motion, is_meant_to_stop)
        self._ignored_s = self._ignored_s + step_s if is_ignored else 0.0
        self._stuck_s = self._stuck_s + step_s if is_stuck else 0.0
        if self._ignored_s < LAPSE_S and self._stuck_s < STUCK_S:
            return False
        self._ignored_s = self._stuck_s = 0.0
        self._last_offset_m = motion and _offset_m(planned, motion)
        return True

    def _is_ignored(self, planned: Sample, motion: Motion, is_meant_to_stop: bool) -> bool:
        if is_meant_to_stop and motion.is_still and self._is_left_elsewhere(planned, motion):
            return True
        if not is_meant_to_stop and motion.is_under_way and _is_on_heading(motion, planned):
            return False
        fastest_m_s = max(planned.airspeed_m_s, self._measurements.airspeed_m_s or 0.0)
        is_on_wing = fastest_m_s >= self._stall_m_s
        return is_on_wing and is_astray(planned, self._measurements, self._stall_m_s)

    def _is_left_elsewhere(self, planned: Sample, motion: Motion) -> bool:
        away_ne_m, up_m = _offset_m(planned, motion)
        # One that settles as far off as last time is following, with another datum. To move the
        # hover to it again and again would walk it into the ground.
        if (last := self._last_offset_m) and math.hypot(
            abs(away_ne_m - last[0]), up_m - last[1]
        ) < SAME_OFFSET_M:
            return False
        return is_unanswered(planned, motion)
