"""Whether a waypoint has been reached. It is judged against the waypoint, never against a plan."""

import math

from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.estimation.measurements import Measurements
from hover_traversal_planner.guidance.execution.states import MissionState, MotionState, Snapshot
from hover_traversal_planner.guidance.status import Fault, Faults
from hover_traversal_planner.model.waypoint import Waypoint

PASS_TOLERANCE_M = 5.0
"""Plans use the whole pass radius, so the aircraft is allowed its tracking error on top."""
OVERDUE_S = 30.0
HEADWAY_M = 1.0
STALLED_RATE = 0.1
"""A goal is overdue once the plan has waited so long for an aircraft that makes no such headway.

An autopilot that brakes in its own way can take 15 s to arrive.
"""


class ArrivalCheck:
    """With no odometry at all, the plan is taken at its word."""

    def __init__(self, setup: GuidanceSetup, measurements: Measurements, faults: Faults) -> None:
        self._setup, self._measurements, self._faults = setup, measurements, faults
        self._goal: Waypoint | None = None
        self._awaited: Waypoint | None = None
        self._nearest_m = self._stuck_at_m = math.inf
        self._stuck_s = 0.0
        self._missed = 0

    def reset(self) -> None:
        """Start on a new mission."""
        self._goal, self._missed = None, 0
        self._faults.clear("missed waypoint")

    def is_hovering_at(self, goal: Waypoint) -> bool:
        """Return whether the aircraft is near enough to a goal, and slow enough."""
        if not self._measurements.is_closed_loop:
            return True
        motion = self._measurements.motion
        return (
            motion is not None
            and math.hypot(abs(motion.velocity_ne_m_s), motion.climb_m_s)
            < self._setup.arrival_speed_m_s
            and goal.distance_m(motion.position_ne_m, motion.altitude_m)
            < self._setup.arrival_radius_m
        )

    def watch(self, flight: Snapshot, step_s: float) -> None:
        """Report a goal that the aircraft gets no nearer to, for as long as it is waited for."""
        goal, motion, text = flight.route.goals[flight.leg], self._measurements.motion, None
        is_on_its_way = flight.motion in (MotionState.EN_ROUTE, MotionState.SETTLING)
        if motion and is_on_its_way and flight.mission is MissionState.ACTIVE:
            distance_m = goal.distance_m(motion.position_ne_m, motion.altitude_m)
            if goal is not self._awaited or distance_m < self._stuck_at_m - HEADWAY_M:
                self._awaited, self._stuck_at_m, self._stuck_s = goal, distance_m, 0.0
            elif flight.motion is MotionState.SETTLING or flight.progress_rate < STALLED_RATE:
                self._stuck_s += step_s
            if self._stuck_s > OVERDUE_S:
                number = flight.route.indices[flight.leg] + 1
                text = f"waypoint {number} is not reached: it stays {distance_m:.1f} m away"
        elif flight.mission is not MissionState.ACTIVE or flight.motion is MotionState.STANDBY:
            self._awaited = None
        self._faults.watch("overdue waypoint", Fault.WAYPOINT_MISSED, text)

    def approach(self, goal: Waypoint) -> None:
        """Note how near the aircraft is to the goal that it flies toward."""
        if goal is not self._goal:
            self._goal, self._nearest_m = goal, math.inf
        if motion := self._measurements.motion:
            distance_m = goal.distance_m(motion.position_ne_m, motion.altitude_m)
            self._nearest_m = min(self._nearest_m, distance_m)

    def leave_behind(self, goal: Waypoint, number: int) -> None:
        """Report a goal that the plan has flown through, unless the aircraft was seen to."""
        self.approach(goal)
        radius_m, self._goal = self._setup.options.pass_radius_m, None
        if not self._measurements.is_closed_loop or self._nearest_m <= radius_m + PASS_TOLERANCE_M:
            return
        text = (
            f"waypoint {number} was missed by {self._nearest_m:.0f} m; "
            f"the pass radius is {radius_m:g} m"
            if self._measurements.motion
            else f"waypoint {number} may have been missed: there was no odometry as it was passed"
        )
        if self._missed:
            text += f" (and {self._missed} before it)"
        self._missed += 1
        self._faults.report("missed waypoint", Fault.WAYPOINT_MISSED, text)
