"""The sequence of a flight, as a state machine. `states.py` lists its states and their changes."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.estimation.measurements import Measurements
from hover_traversal_planner.guidance.execution import stopping
from hover_traversal_planner.guidance.execution.arrival import ArrivalCheck
from hover_traversal_planner.guidance.execution.bounds_watch import BoundsWatch
from hover_traversal_planner.guidance.execution.dispatcher import Dispatcher
from hover_traversal_planner.guidance.execution.leg_planner import (
    LegPlanner,
    PlannerAnswer,
    Purpose,
)
from hover_traversal_planner.guidance.execution.planning_wind import (
    PlanningWind,
    without_light_wind,
)
from hover_traversal_planner.guidance.execution.replan_policy import OFF_PLAN_M, ReplanPolicy
from hover_traversal_planner.guidance.execution.states import (
    MOTION_CHANGES,
    MissionState,
    MotionState,
    Snapshot,
)
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Fault, Faults
from hover_traversal_planner.guidance.tracking.controller import TrackingController
from hover_traversal_planner.guidance.tracking.following import FollowingCheck
from hover_traversal_planner.guidance.tracking.power_governor import PowerGovernor
from hover_traversal_planner.guidance.tracking.reference import Reference, Segment
from hover_traversal_planner.guidance.tracking.transition_gate import TransitionGate
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind

TURN_FOR_M_S = 0.5
"""A hover turns to a wind that has changed by this much, or twice that if it is about to leave."""
NUDGE_M = 1.5
"""A goal this near needs no leg: the feedback moves the hover there."""
LATE_S = 1.0
"""An answer that takes longer is checked against where the aircraft has got to meanwhile."""
SHADOW_PERIOD_S, SHADOW_M = 0.5, 0.2
"""In standby the stop is planned again so often, if the aircraft has moved so far."""
SEEKING_SHELTER = (
    "the wind here is above the hover limit, so the stop goes on along the route "
    "to a height where there is less"
)


class Sequencer:
    """Produces an unbroken stream of setpoints from its start on, whatever it is asked to do."""

    def __init__(
        self,
        route: Route,
        first: Reference,
        setup: GuidanceSetup,
        measurements: Measurements,
        bounds_watch: BoundsWatch,
        faults: Faults,
    ) -> None:
        """Start with a hover or a stop, and no mission. The route is the one to be followed."""
        self._setup, self._measurements, self._faults = setup, measurements, faults
        self._bounds_watch = bounds_watch
        self._route, self._leg, self._hold_s, self._replans = route, 0, 0.0, 0
        self._mission = MissionState.NONE
        self._motion = MotionState.WAITING if first.is_hover else MotionState.BRAKING
        self._is_above_landing = self._is_displaced = False
        self._shadowed_s = 0.0
        self._following = FollowingCheck(measurements, setup.vehicle.speeds.stall_m_s)
        self._wind = PlanningWind(measurements.wind, setup)
        self._gate = TransitionGate(setup.vehicle, faults)
        limit_w = setup.options.power_limit_w(setup.vehicle)
        governor = (
            PowerGovernor(setup.vehicle, setup.schedule, limit_w, faults)
            if limit_w < math.inf
            else None
        )
        self._controller = TrackingController(first, setup.schedule, self._gate, governor)
        self._planner, self._policy = LegPlanner(setup, bounds_watch, faults), ReplanPolicy()
        self._dispatcher = Dispatcher(
            self._planner, self._policy, self._controller, setup, measurements
        )
        self._arrival = ArrivalCheck(setup, measurements, faults)

    def snapshot(self) -> Snapshot:
        """Return the present state, to be read only."""
        controller = self._controller
        return Snapshot(
            self._mission,
            self._motion,
            self._route,
            self._leg,
            self._hold_s,
            controller.reference.segments,
            controller.reference.progress_s,
            controller.progress_rate,
            controller.setpoint,
            self._replans,
            self._gate.has_failed,
            self._is_above_landing,
            controller.reference.now() if controller.is_held_back else None,
        )

    def state(self) -> State:
        """Return the state to plan from: where the aircraft is, doing what it was last told."""
        return self._controller.state(self._measurements)

    def error_m(self) -> float | None:
        """Return how far the aircraft is from the plan, if that is known."""
        return self._controller.error_m(self._measurements)

    def follow(self, route: Route) -> None:
        """Take a route, from wherever the flight is."""
        self._arrival.reset()
        self._is_displaced = False
        self._enter(
            MotionState.STOP_PENDING if self._motion.is_moving else self._at_rest,
            MissionState.ACTIVE,
            self._plan_without_route(),
            route=route,
            leg=0,
            hold_s=route.origin.hold_s,
        )

    def pause(self) -> None:
        """Brake to a hover, and wait there."""
        if self._mission is MissionState.ACTIVE:
            is_en_route = self._motion is MotionState.EN_ROUTE
            self._enter(
                MotionState.STOP_PENDING if is_en_route else self._motion, MissionState.PAUSED
            )

    def resume(self) -> None:
        """Go on with the route."""
        if self._mission is MissionState.PAUSED:
            self._is_displaced = True  # With no bridge, a pilot may have moved it unseen.
            self._enter(self._motion, MissionState.ACTIVE)

    def cancel(self) -> None:
        """Brake to a hover, and drop the mission."""
        if self._motion is MotionState.EN_ROUTE:
            self._enter(MotionState.STOP_PENDING, MissionState.NONE)
        elif self._motion.is_moving:
            self._enter(self._motion, MissionState.NONE)
        else:
            self._enter(self._at_rest, MissionState.NONE, hold_s=0.0)

    def stop_afresh(self) -> None:
        """Plan the stop that is being flown again, since more is known of its limits."""
        if self._motion is MotionState.BRAKING and self._mission is not MissionState.ACTIVE:
            self._enter(MotionState.STOP_PENDING)

    def stand_by(self) -> None:
        """Give up the plan, and stay with the aircraft. The mission keeps its next waypoint."""
        self._is_displaced = True
        if self._motion is not MotionState.STANDBY:
            hold_s = self._hold_s if self._motion is MotionState.WAITING else 0.0
            self._bounds_watch.forget_stop()
            self._enter(
                MotionState.STANDBY, None, self._stop_from_here(is_flown=False), hold_s=hold_s
            )

    def take_up(self) -> None:
        """End the standby, and go on from what the aircraft is doing."""
        stop = self._stop_from_here(is_flown=True)
        self._enter(MotionState.WAITING if stop.is_hover else MotionState.BRAKING, None, stop)

    def take_displacement(self) -> bool:
        """Return whether someone else may have moved the aircraft since this was last asked."""
        was_displaced, self._is_displaced = self._is_displaced, False
        return was_displaced

    def close(self) -> None:
        """Drop the plan that is being made, since the flight is over."""
        self._planner.drop()

    def step(self, step_s: float) -> Sample:
        """Move on in time, and return the setpoint."""
        if self._motion is MotionState.STANDBY:
            return self._shadow(step_s)
        is_meant_to_stop = self._mission is not MissionState.ACTIVE
        planned, progress_rate = self._reference.now(), self._controller.progress_rate
        if self._following.has_lapsed(planned, progress_rate, is_meant_to_stop, step_s):
            self.stand_by()
            self.take_up()
        self._controller.advance(self._measurements, step_s)
        if self._motion.is_moving:
            self._fly()
        else:
            if self._mission is MissionState.ACTIVE:
                self._stay(step_s)
            self._face_wind()
        self._collect()
        setpoint = self._controller.steer(self._measurements, step_s)
        now = self.snapshot()
        self._arrival.watch(now, step_s)
        self._dispatcher.ask_if_needed(now, step_s)
        seeking = SEEKING_SHELTER if self._dispatcher.is_seeking_shelter else None
        self._faults.watch("stop", Fault.WIND_ABOVE_LIMIT, seeking)
        if self._motion is MotionState.STOP_PENDING:
            self._collect()  # A stop is planned at once, and must not wait for the next step.
        return setpoint

    @property
    def _reference(self) -> Reference:
        return self._controller.reference

    @property
    def _goal(self) -> Waypoint:
        return self._route.goals[self._leg]

    @property
    def _at_rest(self) -> MotionState:
        is_standing_by = self._motion is MotionState.STANDBY
        return MotionState.STANDBY if is_standing_by else MotionState.WAITING

    def _enter(
        self,
        motion: MotionState,
        mission: MissionState | None = None,
        reference: Reference | None = None,
        *,
        route: Route | None = None,
        leg: int | None = None,
        hold_s: float | None = None,
    ) -> None:
        """Make a change of state. No other method does. What is not given stays as it is."""
        assert (
            motion in (self._motion, MotionState.STANDBY) or motion in MOTION_CHANGES[self._motion]
        )
        is_new_state = motion is not self._motion or mission is not None
        is_leg_over = motion in (MotionState.HOLDING, MotionState.WAITING, MotionState.STANDBY)
        if leg not in (None, self._leg) or is_leg_over or route is not None:
            self._gate.reset()
        if is_new_state:
            self._is_above_landing = (
                mission is MissionState.COMPLETE
                and self._route.touchdown is not None
                and self._measurements.is_closed_loop
            )
        self._motion, self._mission = motion, mission or self._mission
        self._route, self._leg = route or self._route, self._leg if leg is None else leg
        self._controller.reference = reference or self._reference
        self._hold_s = self._hold_s if hold_s is None else hold_s
        request = self._planner.request
        if is_new_state or (request and request.has_passed(self._route, self._leg)):
            self._planner.drop()

    def _shadow(self, step_s: float) -> Sample:
        """Keep the stop, and with it the setpoint's goal, up with the aircraft."""
        self._shadowed_s += step_s
        if self._shadowed_s >= SHADOW_PERIOD_S and (self.error_m() or 0.0) > SHADOW_M:
            self._shadowed_s = 0.0
            self._enter(MotionState.STANDBY, None, self._stop_from_here(is_flown=False))
        self._faults.clear("stop")
        self._planner.collect(self._measurements.now_s)  # There is none, but a failure lapses.
        self._arrival.watch(self.snapshot(), step_s)
        return self._controller.shadow(self._measurements, step_s)

    def _stop_from_here(self, is_flown: bool) -> Reference:
        """Return the way to a hover for the aircraft, or if that is not seen, for the setpoint.

        One that is only shown, over and over, is not worth a search within the fence.
        """
        measurements, setup, old = self._measurements, self._setup, self._reference
        plan = self._bounds_watch.stop if is_flown else stopping.free_stop(setup)
        with suppress(UnflyableError):
            if motion := measurements.motion:
                return stopping.stop_from(motion, measurements, setup, plan)
            if self._motion.is_moving:
                return Reference((Segment(plan(self.state(), self._wind.within_limit(old.wind))),))
        return self._plan_without_route()

    def _plan_without_route(self) -> Reference:
        """Return the plan that is being flown, no longer tied to any leg."""
        old = self._reference
        return Reference(tuple(Segment(one.trajectory) for one in old.segments), old.progress_s)

    def _fly(self) -> None:
        """Follow the plan past the waypoints that it flies through, and to its end."""
        is_en_route = self._motion is MotionState.EN_ROUTE
        if self._reference.flies_on:
            self._arrival.approach(self._goal)
        while self._reference.flies_on and not self._reference.left_s:
            leg = self._leg
            if self._reference.segments[0].leg is not None:
                self._arrival.leave_behind(self._goal, self._route.indices[leg] + 1)
                leg += 1
            hold_s = self._route.goals[leg].hold_s if is_en_route else 0.0
            self._enter(self._motion, None, self._reference.next_segment(), leg=leg, hold_s=hold_s)
        reference = self._reference
        if not reference.left_s or (is_en_route and self._is_there_early()):
            setup, end = self._setup, reference.trajectory.end_state
            wind = reference.trajectory.wind.at(end.altitude_m)
            hover = Reference.hovering(end, wind, setup.vehicle, setup.schedule)
            self._enter(MotionState.SETTLING if is_en_route else MotionState.WAITING, None, hover)

    def _is_there_early(self) -> bool:
        """Whether an autopilot that brakes in its own way has beaten the plan to the goal."""
        return (
            self._setup.vehicle.autopilot is not None
            and self._measurements.is_closed_loop
            and not self._reference.flies_on
            and self._arrival.is_hovering_at(self._goal)
        )

    def _stay(self, step_s: float) -> None:
        """In a hover: arrive, sit out the hold, and move on to the next leg."""
        if self._motion is MotionState.SETTLING:
            if not self._arrival.is_hovering_at(self._goal):
                return
            self._enter(MotionState.HOLDING)
        self._hold_s = max(self._hold_s - step_s, 0.0)
        if self._hold_s:
            return
        if self._motion is MotionState.HOLDING:
            if self._leg + 1 == len(self._route.goals):
                self._enter(MotionState.WAITING, MissionState.COMPLETE)
            else:
                self._enter(MotionState.WAITING, leg=self._leg + 1)
        elif self._measurements.motion and (
            self._goal.distance_m(*self._reference.trajectory.end_position) < NUDGE_M
        ):
            hover = self._hover(self._reference.wind, self._goal)
            self._enter(MotionState.SETTLING, None, hover, hold_s=self._goal.hold_s)

    def _face_wind(self) -> None:
        """Turn a hover into a wind that has changed, unless a plan from it is on its way."""
        reference, is_leaving = self._reference, self.snapshot().is_due_to_leave
        wind = self._wind.for_hover(reference.now().altitude_m)
        if self._measurements.is_closed_loop:
            least_m_s = 2 * TURN_FOR_M_S if is_leaving else TURN_FOR_M_S
            wind = without_light_wind(wind, reference.wind)
        else:  # Without feedback a leg must be planned in the very wind, however light.
            least_m_s = 0.01
            wind = wind if is_leaving else without_light_wind(wind, reference.wind)
        change_m_s = abs(wind.velocity_ne_m_s - reference.wind.velocity_ne_m_s)
        if self._planner.request is None and change_m_s > least_m_s:
            self._enter(self._motion, None, self._hover(wind))

    def _hover(self, wind: Wind, at: Waypoint | None = None) -> Reference:
        state, setup = self._reference.now().state(), self._setup
        if at is not None:
            state = replace(state, north_m=at.north_m, east_m=at.east_m, altitude_m=at.altitude_m)
        return Reference.hovering(state, wind, setup.vehicle, setup.schedule)

    def _collect(self) -> None:
        """Fly a plan once it is ready, unless it is of no use any more."""
        request = self._planner.request
        if request and request.purpose is Purpose.DEPART and self._reference.left_s:
            return  # The hover is still turning to the heading that the plan starts with.
        if (answer := self._planner.collect(self._measurements.now_s)) is None:
            return
        purpose, old = answer.request.purpose, self._reference
        if purpose is Purpose.EXTEND:
            kept = old.segments[: answer.request.leg - self._leg]
            self._enter(self._motion, None, Reference(kept + answer.segments, old.progress_s))
            return
        # A plan from a state in flight began when it was asked for.
        new = Reference(answer.segments, 0.0 if purpose is Purpose.DEPART else answer.age_s)
        if purpose is Purpose.STOP:
            self._enter(MotionState.BRAKING, None, new, hold_s=0.0)
        elif purpose is Purpose.DEPART or self._is_worth_flying(new, answer):
            if purpose is Purpose.REPLAN:
                self._replans += 1
            else:
                self._gate.reset()
            self._bounds_watch.forget_stop()
            self._enter(MotionState.EN_ROUTE, None, new, hold_s=self._goal.hold_s)

    def _is_worth_flying(self, new: Reference, answer: PlannerAnswer) -> bool:
        if answer.age_s > LATE_S:
            here, planned = self.state(), new.now()
            place = Waypoint(here.north_m, here.east_m, here.altitude_m)
            gap_m = place.distance_m(planned.position_ne_m, planned.altitude_m)
            if gap_m > max(OFF_PLAN_M, self.error_m() or 0.0) or (new.flies_on and not new.left_s):
                return False
        is_replan = answer.request.purpose is Purpose.REPLAN
        return not is_replan or self._policy.is_better(new, self._reference)
