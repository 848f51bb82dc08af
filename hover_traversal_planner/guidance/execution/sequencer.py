"""The sequence of a flight: hold, turn into the wind, fly a leg, arrive, and again."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from enum import Enum, auto
from typing import Any, NamedTuple

from hover_traversal_planner.guidance.configuration import LIGHT_WIND_M_S, Setup
from hover_traversal_planner.guidance.energy.route_cost import Route
from hover_traversal_planner.guidance.estimation.measurements import Measurements
from hover_traversal_planner.guidance.execution.replan_policy import ReplanPolicy
from hover_traversal_planner.guidance.status import Fault, Faults, fault_of
from hover_traversal_planner.guidance.tracking.controller import TrackingController
from hover_traversal_planner.guidance.tracking.reference import Reference
from hover_traversal_planner.guidance.tracking.transition_gate import TransitionGate
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.planning.leg import Leg
from hover_traversal_planner.planning.mission import plan_leg, plan_stop

RETRY_S = 1.0
JOB_TIMEOUT_S = 20.0
TURN_FOR_M_S = 0.5
"""A hover turns to a wind that has changed by this much, or twice that if it is about to leave."""
NUDGE_M = 1.5
"""A goal this near needs no leg: the feedback moves the hover there."""
MOVING_M_S = 2.0
"""An aircraft that is this fast when its first mission starts is taken over in flight."""


class Purpose(Enum):
    """Why a plan is asked for."""

    DEPART = auto()
    TAKE_OVER = auto()
    REPLAN = auto()
    STOP = auto()


class Job(NamedTuple):
    """A plan that a worker is making."""

    purpose: Purpose
    asked_s: float
    future: Future[Leg]


class Sequencer:
    """Produces an unbroken stream of setpoints from its start on, whatever it is asked to do."""

    def __init__(
        self, start: State, wind: Wind, setup: Setup, measurements: Measurements, faults: Faults
    ) -> None:
        self._setup, self._measurements, self._faults = setup, measurements, faults
        self.transition = TransitionGate(setup.vehicle, faults)
        motion = measurements.motion
        self.is_moving = motion is not None and abs(motion.velocity_ne_m_s) >= MOVING_M_S
        if self.is_moving:
            first = Reference(plan_stop(start, wind, setup.vehicle, setup.options).trajectory)
        else:
            first = Reference.hovering(start, wind, setup.vehicle, setup.schedule)
        self.controller = TrackingController(first, setup.schedule, self.transition)
        self.route: Route | None = None
        """None once complete or cancelled."""
        self.leg = self.replans = 0
        self.is_paused = self.is_complete = False
        self.is_bound_for_goal = False
        """Whether the reference leads to this leg's goal, or hovers there."""
        self.hold_s = 0.0
        """What is left of the hold: the goal's if bound for it, else the origin's."""
        self._has_arrived = self._must_stop = False
        self._job: Job | None = None
        self._retry_s = -math.inf
        self._replan_policy = ReplanPolicy()

    @property
    def reference(self) -> Reference:
        """What is being flown."""
        return self.controller.reference

    def follow(self, route: Route) -> None:
        """Take a route, from wherever the flight is."""
        self.route, self.leg, self.hold_s, self._job = route, 0, route.origin.hold_s, None
        self.is_bound_for_goal = self._has_arrived = self._must_stop = False
        self.is_paused = self.is_complete = False

    def pause(self) -> None:
        """Brake to a hover, and wait there."""
        self.is_paused, self._must_stop, self._job = True, self.is_moving, None

    def resume(self) -> None:
        """Go on with the route."""
        if self.is_paused:
            self.is_paused, self._must_stop, self._job = False, False, None

    def cancel(self) -> None:
        """Brake to a hover, and drop the route."""
        self.route, self.is_paused, self._must_stop, self._job = None, False, self.is_moving, None

    def state(self) -> State:
        """Return the state to plan from: where the aircraft is, doing what it was last told."""
        state = self.controller.setpoint.state()
        state = replace(state, airspeed_m_s=min(state.airspeed_m_s, self._setup.schedule.top_m_s))
        return self._where_measured(state)

    def step(self, step_s: float, wind: Wind) -> Sample:
        """Move on in time, and return the setpoint. The wind must be within the hover limit."""
        self.controller.advance(self._measurements, step_s)
        if self.is_moving and not self.reference.left_s:
            self.is_moving = self._must_stop = False
            self._hover(self.reference.trajectory.wind)
        elif self.is_moving and self._is_there_early():
            self.is_moving, self._job = False, None
            self.controller.reference = Reference.hovering(
                self.reference.trajectory.end_state,
                self.reference.trajectory.wind,
                self._setup.vehicle,
                self._setup.schedule,
            )
        elif not self.is_moving:
            self._wait(step_s, wind)
        if self._job is not None:
            self._collect(self._job)
        setpoint = self.controller.steer(self._measurements, step_s)
        if self._job is None and self._measurements.now_s >= self._retry_s:
            self._ask(self._without_light_wind(wind), step_s)
        return setpoint

    def _wait(self, step_s: float, wind: Wind) -> None:
        """Hover: arrive, sit out the hold, move on to the next leg, and face the wind."""
        if self.route is not None and not self.is_paused:
            self._has_arrived |= self.is_bound_for_goal and self._is_there()
            if self._has_arrived or not self.is_bound_for_goal:
                self.hold_s = max(self.hold_s - step_s, 0.0)
            if self._has_arrived and not self.hold_s:
                if self.leg + 1 == len(self.route.goals):
                    self.route, self.is_complete = None, True
                else:
                    self.leg += 1
                    self.is_bound_for_goal = self._has_arrived = False
        is_leaving = self._is_due_to_leave()
        if self._measurements.is_closed_loop:
            wind, least_m_s = self._without_light_wind(wind), TURN_FOR_M_S * (1 + is_leaving)
        else:  # Without feedback a leg must be planned in the very wind, however light.
            wind, least_m_s = wind if is_leaving else self._without_light_wind(wind), 0.01
        change_m_s = abs(wind.velocity_ne_m_s - self.reference.trajectory.wind.velocity_ne_m_s)
        if self._job is None and change_m_s > least_m_s:
            self._hover(wind)

    def _is_there(self) -> bool:
        if not self._measurements.is_closed_loop:
            return True
        if (motion := self._measurements.motion) is None:
            return False
        is_slow = (
            math.hypot(abs(motion.velocity_ne_m_s), motion.climb_m_s)
            < self._setup.arrival_speed_m_s
        )
        off_m = (
            motion.place.distance_m(*self.reference.trajectory.end_position)
            if is_slow
            else math.inf
        )
        return off_m < self._setup.arrival_radius_m

    def _is_there_early(self) -> bool:
        """Whether an autopilot that brakes in its own way has beaten the plan to the goal."""
        is_free = self._setup.vehicle.autopilot is not None and self.is_bound_for_goal
        return (
            is_free
            and not self._must_stop
            and self._measurements.is_closed_loop
            and self._is_there()
        )

    def _is_due_to_leave(self) -> bool:
        return not (self.route is None or self.is_paused or self.is_bound_for_goal or self.hold_s)

    def _without_light_wind(self, wind: Wind) -> Wind:
        if wind.speed_m_s >= LIGHT_WIND_M_S:
            return wind
        planned_for = self.reference.trajectory.wind
        return planned_for if planned_for.speed_m_s < LIGHT_WIND_M_S else Wind()

    def _hover(self, wind: Wind, at: Waypoint | None = None) -> None:
        state, setup = self.reference.now().state(), self._setup
        if at is not None:
            state = replace(state, north_m=at.north_m, east_m=at.east_m, altitude_m=at.altitude_m)
        self.controller.reference = Reference.hovering(state, wind, setup.vehicle, setup.schedule)

    def _where_measured(self, state: State) -> State:
        motion = self._measurements.motion
        if motion is None:
            return state
        north_m, east_m = motion.position_ne_m.real, motion.position_ne_m.imag
        return replace(state, north_m=north_m, east_m=east_m, altitude_m=motion.altitude_m)

    def _ask(self, wind: Wind, step_s: float) -> None:
        """Hand out the plan that is needed, if one is."""
        setup, measurements, trajectory = self._setup, self._measurements, self.reference.trajectory
        if not measurements.is_closed_loop:
            wind = trajectory.wind  # A step in the wind would be a step in the setpoint.
        if self._must_stop:
            self._submit(Purpose.STOP, plan_stop, self.state(), wind, setup.vehicle, setup.options)
        if self.route is None or self.is_paused:
            return
        goal = replace(self.route.goals[self.leg], hold_s=0.0)
        error_m = self.controller.error_m(measurements)
        if self.is_bound_for_goal:
            if error_m is None or self._has_arrived or setup.options.strategy == "paper":
                return
            if not self._replan_policy.is_due(self.reference, error_m, wind, step_s):
                return
            purpose, start, options = Purpose.REPLAN, self.state(), setup.in_flight_options
        elif self.is_moving:
            purpose, start, options = Purpose.TAKE_OVER, self.state(), setup.in_flight_options
        elif self._is_due_to_leave() and not (measurements.is_closed_loop and error_m is None):
            purpose, start, options = Purpose.DEPART, trajectory.end_state, setup.options
            wind = trajectory.wind
            if error_m is not None and goal.distance_m(*trajectory.end_position) < NUDGE_M:
                self._hover(wind, goal)
                self._take_up_goal()
                return
            if error_m is not None and error_m > 2 * setup.arrival_radius_m:
                start = self._where_measured(start)
        else:
            return
        self._submit(purpose, plan_leg, start, goal, wind, setup.vehicle, options)

    def _submit(self, purpose: Purpose, plan: Callable[..., Leg], *arguments: Any) -> None:
        future = self._setup.workers.legs.submit(plan, *arguments)
        self._job = Job(purpose, self._measurements.now_s, future)

    def _collect(self, job: Job) -> None:
        """Fly a job's plan once it is ready, unless it has failed or is no better."""
        since_s = self._measurements.now_s - job.asked_s
        if not job.future.done() and since_s < JOB_TIMEOUT_S:
            return
        if job.purpose is Purpose.DEPART and self.reference.left_s:
            return
        self._job = None
        if error := (job.future.exception() if job.future.done() else TimeoutError("no answer")):
            self._faults.watch(
                Fault.PLANNING_FAILED, f"the last good plan runs on: {fault_of(error)[1]}"
            )
            self._retry_s = self._measurements.now_s + RETRY_S
            return
        self._faults.clear(Fault.PLANNING_FAILED)
        # A plan from a state in flight began when it was asked for.
        new = Reference(
            job.future.result().trajectory, since_s * (job.purpose is not Purpose.DEPART)
        )
        if job.purpose is Purpose.REPLAN:
            if not self._replan_policy.is_better(new, self.reference):
                return
            self.replans += 1
        elif job.purpose is not Purpose.STOP:
            self.transition.reset()
        self.controller.reference, self.is_moving, self._must_stop = new, True, False
        self.is_bound_for_goal, self.hold_s = False, 0.0
        if job.purpose is not Purpose.STOP:
            self._take_up_goal()

    def _take_up_goal(self) -> None:
        if self.route is not None:
            self.is_bound_for_goal, self.hold_s = True, self.route.goals[self.leg].hold_s
