"""Whether anything still flies the setpoints. With no bridge, nobody tells of a takeover."""

import math

from hover_traversal_planner.guidance.estimation.measurements import Measurements, Motion
from hover_traversal_planner.guidance.tracking.feedback import MOST_CORRECTION_M_S, ROTOR_GAIN_1_S
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.trajectory import Sample

OWN_WAY_M_S = 4.0
"""A velocity this far from the plan's is no tracking error: 10 degrees at 23 m/s."""
ON_HEADING_RAD = math.radians(20)
FLYING_SHARE = 0.7
"""Of the stall speed. An aircraft that is this fast and on its heading has only met a gust."""
UNANSWERED_M = MOST_CORRECTION_M_S / ROTOR_GAIN_1_S
UNANSWERED_HEIGHT_M = 2.0
"""This far from the plan, the feedback asks for all that it may. To stay there is to ignore it."""
LAPSE_S = 3.0
"""No gust lasts so long, and any aircraft has answered a setpoint by then."""


def is_astray(told: Sample, measurements: Measurements, stall_m_s: float) -> bool:
    """Return whether the aircraft is seen to do something else than it is told."""
    motion = measurements.motion
    if motion is None or abs(motion.velocity_ne_m_s - told.velocity_ne_m_s) <= OWN_WAY_M_S:
        return False
    slowest_m_s = min(told.airspeed_m_s, measurements.airspeed_m_s or 0.0)
    return not (_is_on_heading(motion, told) and slowest_m_s > FLYING_SHARE * stall_m_s)


def _is_on_heading(motion: Motion, told: Sample) -> bool:
    return bool(abs(shortest_turn_rad(motion.heading_rad, told.heading_rad)) < ON_HEADING_RAD)


class FollowingCheck:
    """Notices an aircraft that has stopped following the plan."""

    def __init__(self, measurements: Measurements, stall_m_s: float) -> None:
        self._measurements, self._stall_m_s = measurements, stall_m_s
        self._ignored_s = 0.0

    def has_lapsed(self, planned: Sample, is_meant_to_stop: bool, step_s: float) -> bool:
        """Return whether the plan has been ignored for so long that it must start afresh.

        An aircraft that is slow on its way is waited for, and so is one that stays short of a
        waypoint. But one that `is_meant_to_stop` may as well stop where it is.
        """
        measurements, is_ignored = self._measurements, False
        if (motion := measurements.motion) and not measurements.is_engaged:
            fastest_m_s = max(planned.airspeed_m_s, measurements.airspeed_m_s or 0.0)
            is_trying = motion.is_under_way and _is_on_heading(motion, planned)
            is_ignored = (
                fastest_m_s >= self._stall_m_s
                and (is_meant_to_stop or not is_trying)
                and is_astray(planned, measurements, self._stall_m_s)
            )
            is_away = (
                abs(planned.position_ne_m - motion.position_ne_m) > UNANSWERED_M
                or abs(planned.altitude_m - motion.altitude_m) > UNANSWERED_HEIGHT_M
            )
            is_ignored |= is_meant_to_stop and motion.is_still and is_away
        self._ignored_s = self._ignored_s + step_s if is_ignored else 0.0
        if self._ignored_s < LAPSE_S:
            return False
        self._ignored_s = 0.0
        return True
