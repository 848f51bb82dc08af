"""Which plan the flight needs next: from what state, through which goals, and in what wind."""

from dataclasses import replace
from itertools import accumulate

from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.estimation.measurements import Measurements
from hover_traversal_planner.guidance.execution import horizon
from hover_traversal_planner.guidance.execution.leg_planner import (
    LegPlanner,
    PlannerRequest,
    Purpose,
)
from hover_traversal_planner.guidance.execution.planning_wind import (
    PlanningWind,
    without_light_wind,
)
from hover_traversal_planner.guidance.execution.replan_policy import NEW_WIND_M_S, ReplanPolicy
from hover_traversal_planner.guidance.execution.states import MissionState, MotionState, Snapshot
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.tracking.controller import TrackingController
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Trajectory
from hover_traversal_planner.model.wind import Wind, WindField

TAKE_OVER_WITHIN_S = 2.0
"""A plan that is no longer wanted is flown for this long at most. Then the aircraft brakes."""
SPLICE_LEAD_S = 3.0
"""A plan is extended from a waypoint at least this far ahead, so that the answer is in time."""


class Dispatcher:
    """Asks for plans. It changes no state: the sequencer decides what to do with the answers."""

    def __init__(
        self,
        planner: LegPlanner,
        policy: ReplanPolicy,
        controller: TrackingController,
        setup: GuidanceSetup,
        measurements: Measurements,
    ) -> None:
        self._planner, self._policy, self._controller = planner, policy, controller
        self._setup, self._measurements = setup, measurements
        self._wind = PlanningWind(measurements.wind, setup)
        self._unwanted_s = 0.0
        self.is_seeking_shelter = False
        """Whether a stop is put off, since the plan leads on to where the wind allows a hover."""

    def ask_if_needed(self, now: Snapshot, step_s: float) -> None:
        """Make the request that the state calls for, if there is one."""
        is_stop_pending = now.motion is MotionState.STOP_PENDING
        self._unwanted_s = self._unwanted_s + step_s if is_stop_pending else 0.0
        is_active = now.mission is MissionState.ACTIVE
        is_stop_due = is_stop_pending and (not is_active or self._unwanted_s > TAKE_OVER_WITHIN_S)
        self.is_seeking_shelter = is_stop_due and self._is_shelter_ahead(now)
        if is_stop_due and not self.is_seeking_shelter:
            self._stop(now)
        elif not is_active or not self._planner.is_free(self._measurements.now_s):
            return
        elif is_stop_pending or now.motion is MotionState.BRAKING:
            self._ask_from_flight(Purpose.TAKE_OVER, now)
        elif now.is_due_to_leave:
            self._depart(now)
        elif now.motion in (MotionState.EN_ROUTE, MotionState.SETTLING):
            if self._is_replan_due(now, step_s):
                self._ask_from_flight(Purpose.REPLAN, now)
            elif now.motion is MotionState.EN_ROUTE:
                self._extend(now)

    def _is_shelter_ahead(self, now: Snapshot) -> bool:
        here_m = self._measurements.wind.altitude_m
        if self._wind.has_shelter(here_m, here_m):
            return False
        heights_m = [here_m, *(segment.trajectory.end_position[1] for segment in now.segments)]
        return self._wind.has_shelter(min(heights_m), max(heights_m))

    def _stop(self, now: Snapshot) -> None:
        request = PlannerRequest(Purpose.STOP, now.route, now.leg)
        start = self._controller.real_state(self._measurements)
        wind = self._wind.within_limit(self._wind_here(now.route))
        self._planner.ask_to_brake(request, start, wind, self._measurements.now_s)

    def _depart(self, now: Snapshot) -> None:
        reference, error_m = (
            self._controller.reference,
            self._controller.error_m(self._measurements),
        )
        if self._is_blind():
            return
        start = reference.trajectory.end_state
        if error_m is not None and error_m > 2 * self._setup.arrival_radius_m:
            here = self._controller.state(self._measurements)
            start = replace(
                start, north_m=here.north_m, east_m=here.east_m, altitude_m=here.altitude_m
            )
        field = self._wind.field(now.route, (start.altitude_m, reference.wind))
        self._ask(PlannerRequest(Purpose.DEPART, now.route, now.leg), start, field)

    def _is_replan_due(self, now: Snapshot, step_s: float) -> bool:
        error_m = self._controller.off_plan_m(self._measurements)
        if error_m is None or self._setup.options.strategy == "paper":
            return False
        wind = self._wind_here(now.route)
        return self._policy.is_due(self._controller.reference, error_m, wind, step_s)

    def _extend(self, now: Snapshot) -> None:
        """Keep the plan's final hover well ahead. With no odometry, bring it near."""
        end = now.leg + len(now.segments) - 1
        if not (now.route.goals[end].fly_through or self._is_blind()):
            return
        times_s = accumulate(segment.trajectory.duration_s for segment in now.segments[:-1])
        for count, time_s in enumerate(times_s, 1):
            if time_s - now.progress_s >= SPLICE_LEAD_S:
                last = self._last_leg(now.route, now.leg + count)
                if last < end if self._is_blind() else last > end:
                    self._ask_from_end_of(now.segments[count - 1].trajectory, now, now.leg + count)
                return
        # The extension came too late, so the plan is about to stop where the route does not.
        is_in_time = self._policy.may_change_ending(self._controller.reference)
        if len(now.segments) == 1 and is_in_time and self._last_leg(now.route, now.leg) > end:
            self._ask_from_flight(Purpose.TAKE_OVER, now)

    def _ask_from_end_of(self, before: Trajectory, now: Snapshot, leg: int) -> None:
        start = before.end_state
        wind, planned_for = (
            self._wind_at(now.route, start.altitude_m),
            before.wind.at(start.altitude_m),
        )
        # That end is in a turn which was shaped for one wind, and a gust is no reason to undo it.
        change_m_s = abs(wind.velocity_ne_m_s - planned_for.velocity_ne_m_s)
        if self._measurements.is_closed_loop and change_m_s < NEW_WIND_M_S:
            wind = planned_for
        field = self._wind.field(now.route, (start.altitude_m, wind))
        self._ask(PlannerRequest(Purpose.EXTEND, now.route, leg), start, field)

    def _ask_from_flight(self, purpose: Purpose, now: Snapshot) -> None:
        state = self._controller.state if purpose is Purpose.REPLAN else self._controller.real_state
        start = state(self._measurements)
        field = self._wind.field(now.route, (start.altitude_m, self._wind_here(now.route)))
        self._ask(PlannerRequest(purpose, now.route, now.leg), start, field)

    def _ask(self, request: PlannerRequest, start: State, field: WindField) -> None:
        goals = request.route.goals[request.leg : self._last_leg(request.route, request.leg) + 1]
        self._planner.ask(request, start, list(goals), field, self._measurements.now_s)

    def _last_leg(self, route: Route, first_leg: int) -> int:
        return horizon.last_leg(
            route,
            first_leg,
            self._setup.schedule.top_m_s,
            lambda altitude_m: self._wind.allows_stop(route, altitude_m),
            is_short=self._is_blind(),
        )

    def _is_blind(self) -> bool:
        return self._measurements.is_closed_loop and self._measurements.motion is None

    def _wind_here(self, route: Route) -> Wind:
        if not self._measurements.is_closed_loop:
            return self._controller.reference.wind  # A step in it would be a step in the setpoint.
        return self._wind_at(route, self._measurements.wind.altitude_m)

    def _wind_at(self, route: Route, altitude_m: float) -> Wind:
        wind = self._wind.on_route(route, altitude_m)
        if not self._measurements.is_closed_loop:
            return wind
        return without_light_wind(wind, self._controller.reference.wind)
