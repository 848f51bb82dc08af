"""The guidance as a whole: missions and measurements go in, and each step gives a setpoint."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from hover_traversal_planner.guidance.configuration import Setup
from hover_traversal_planner.guidance.energy.ledger import Forecast, Ledger
from hover_traversal_planner.guidance.energy.monitor import EnergyMonitor, usable_j
from hover_traversal_planner.guidance.energy.route_cost import RouteCost, cost_route
from hover_traversal_planner.guidance.estimation.measurements import Measurements
from hover_traversal_planner.guidance.execution import joining
from hover_traversal_planner.guidance.execution.mission_queue import Mission, MissionQueue, Outcome
from hover_traversal_planner.guidance.execution.planning_wind import (
    PlanningWind,
    without_light_wind,
)
from hover_traversal_planner.guidance.execution.replan_policy import LOST_M
from hover_traversal_planner.guidance.execution.sequencer import Sequencer
from hover_traversal_planner.guidance.execution.states import MissionState, Snapshot
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Activity, Fault, Faults, Status
from hover_traversal_planner.guidance.workers import Job
from hover_traversal_planner.model.errors import HoverTraversalError, UnflyableError
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.waypoint import SAME_PLACE_M, Waypoint
from hover_traversal_planner.model.wind import Wind, WindField


class Guidance:
    """Time is an argument, and planning goes to workers, so no call ever blocks."""

    def __init__(self, setup: Setup, assumed_wind: WindField) -> None:
        self.setup = setup
        self.is_airborne = False
        """Set it if the aircraft flies before its first mission: then none is refused for wind or
        battery, as they are on the ground."""
        self._time_s: float | None = None
        self._start_afresh(assumed_wind)

    @property
    def wind(self) -> Wind:
        """The best knowledge of the wind at the aircraft."""
        return Wind.from_velocity(self.measurements.wind.velocity_ne_m_s)

    @property
    def flight(self) -> Snapshot | None:
        """The state of the flight, or None before the first mission has begun."""
        return self._sequencer.snapshot() if self._sequencer else None

    @property
    def tracking_error_m(self) -> float | None:
        """How far the aircraft is from the plan, if there is a plan and that is known."""
        return self._sequencer.error_m() if self._sequencer else None

    @property
    def ledger(self) -> Ledger | None:
        """The energy of the mission being flown, or else of the one that is ready or was last."""
        queue = self._queue
        mission = queue.flown if self._has_mission() else queue.ready or queue.flown
        return mission.ledger if mission else None

    def offer(
        self, mission: Sequence[Waypoint] | Route, start: bool = True, ignore_battery: bool = False
    ) -> Mission:
        """Take a mission, to be flown once all of it is known to be flyable. The newest wins.

        Args:
            mission: The waypoints, or a route made of them.
            start: If false, it waits for `resume`.
            ignore_battery: Whether to start from the ground even if the battery falls short.

        Returns:
            A handle, which tells how the mission ends.

        Raises:
            InputError: There are no waypoints, or too many.
        """
        route = mission if isinstance(mission, Route) else Route.through(mission)
        offered = Mission(route, start, ignore_battery)
        self._queue.offer(offered)
        return offered

    def has_in_hand(self, route: Route) -> bool:
        """Return whether the newest mission is this very one, and not over."""
        newest = self._queue.waiting or self._queue.flown
        return newest is not None and newest.outcome is None and newest.sent == route

    def refuse(self, error: BaseException) -> None:
        """Report why a mission could not even be offered."""
        self._queue.refuse(error)

    def pause(self) -> bool:
        """Brake to a hover and wait. Return whether there is a mission to pause."""
        if self._sequencer:
            self._sequencer.pause()
        return self._has_mission()

    def resume(self) -> bool:
        """Start the mission that is ready, or go on with a paused one. Return whether either is."""
        if waiting := self._queue.waiting:
            waiting.starts_at_once = True
        elif self._sequencer:
            self._sequencer.resume()
        return bool(waiting) or self._has_mission()

    def cancel(self, mission: Mission) -> None:
        """Drop a mission. If it is being flown, brake to a hover."""
        if mission is self._queue.flown and self._sequencer and mission.outcome is None:
            self._sequencer.cancel()
        mission.end(Outcome.CANCELLED, "cancelled")

    def step(self, time_s: float) -> Sample | None:
        """Return the setpoint for this time, or None before there is anything to fly."""
        step_s = 0.0 if self._time_s is None else time_s - self._time_s
        self._time_s = time_s
        if step_s < 0:
            self._reset(-step_s)
        self.measurements.is_idle = self._sequencer is None
        self.measurements.advance(time_s)
        if self._sequencer and self._monitor:
            self._monitor.book(self._sequencer.snapshot(), step_s)
            self._locate(self._sequencer)
        else:
            step_s = 0.0
        self._watch_wind()
        if mission := self._queue.step(time_s):
            try:
                self._begin(mission)
            except HoverTraversalError as error:
                self._queue.refuse(error, mission)
        if self._sequencer is None or self._monitor is None:
            return None
        setpoint = self._sequencer.step(step_s)
        flight = self._sequencer.snapshot()
        self._monitor.review(flight)
        if flight.mission is MissionState.COMPLETE and self._queue.flown:
            self._queue.flown.end(Outcome.COMPLETE)
        return setpoint

    def forecast(self) -> Forecast | None:
        """Return the forecast that goes with `ledger`."""
        ledger = self.ledger
        if self._sequencer and self._monitor and self._monitor.ledger is ledger:
            return self._monitor.forecast(self._sequencer.snapshot(), self._sequencer.state())
        return ledger.forecast(usable_j(self.setup, self.measurements)) if ledger else None

    def status(self) -> Status:
        """Return what an operator should know."""
        flight, ledger = self.flight, self.ledger
        if flight and flight.has_mission:
            activity = Activity.PAUSED if flight.mission is MissionState.PAUSED else Activity.FLYING
        elif self._queue.unreviewed:
            activity = Activity.PLANNING
        elif self._queue.ready:
            activity = Activity.READY
        elif flight and flight.mission is MissionState.COMPLETE:
            activity = Activity.COMPLETE
        else:
            activity = Activity.IDLE
        (fault, text), *older = self.faults.newest_first() or [(Fault.NONE, "")]
        warnings = (
            *(text for _, text in older),
            *(ledger.route.notes if ledger else ()),
            *self.measurements.assumptions(),
        )
        leg, replans = (flight.leg, flight.replans) if flight else (0, 0)
        return Status(activity, leg, fault, text, warnings, replans)

    def _start_afresh(self, assumed_wind: WindField) -> None:
        self.faults = Faults()
        vehicle = self.setup.vehicle
        self.measurements = Measurements(
            assumed_wind, vehicle.speeds.stall_m_s, self.faults, vehicle.autopilot is not None
        )
        self._wind = PlanningWind(self.measurements.wind, self.setup)
        self._queue = MissionQueue(self._review, self.faults)
        self._sequencer: Sequencer | None = None
        self._monitor: EnergyMonitor | None = None
        self._was_located = False

    def _reset(self, back_s: float) -> None:
        text = f"the clock stepped back {back_s:.3g} s, so the flight is reset"
        self._queue.close(text)
        if self._sequencer and self._monitor:
            self._sequencer.close()
            self._monitor.close()
        self._start_afresh(self.measurements.wind.assumed)
        self.faults.report("clock", Fault.CLOCK_RESET, text)

    def _has_mission(self) -> bool:
        return self._sequencer is not None and self._sequencer.snapshot().has_mission

    def _is_in_the_air(self) -> bool:
        motion = self.measurements.motion
        return bool(self._sequencer or self.is_airborne or (motion and motion.is_under_way))

    def _watch_wind(self) -> None:
        """Raise the alarm if the wind is too strong where the aircraft hovers, or will next."""
        altitude_m = self.measurements.wind.altitude_m
        if flight := self.flight:
            _, altitude_m = flight.segments[-1].trajectory.end_position
        self.faults.watch("wind", Fault.WIND_ABOVE_LIMIT, self._wind.excess(altitude_m))

    def _locate(self, sequencer: Sequencer) -> None:
        """Handle a flight that began open loop, when odometry first says where the aircraft is.

        If that is far from the plan, the aircraft has not been following it. The plan could then
        lead to the ground at home, so the mission is joined again from where the aircraft is.
        """
        motion, mission = self.measurements.motion, self._queue.flown
        if motion is None:
            self.measurements.wind.altitude_m = sequencer.snapshot().setpoint.altitude_m
            return
        if not self._was_located and mission and mission.outcome is None:
            flight = sequencer.snapshot()
            is_departing = flight.route.indices[flight.leg] < flight.route.departure_count
            limit_m = self.setup.arrival_radius_m if is_departing else LOST_M
            if (sequencer.error_m() or 0.0) > limit_m:
                sequencer.cancel(hover_at=motion.place)
                mission.starts_at_once = flight.mission is MissionState.ACTIVE
                self._queue.review_again(mission)
        self._was_located = True

    def _whereabouts(self) -> tuple[State, bool] | None:
        """Return the aircraft's state, and whether it is under way, if either is known."""
        if self._sequencer:
            return self._sequencer.state(), self._sequencer.snapshot().motion.is_moving
        if (motion := self.measurements.motion) is None:
            return None
        mode = self.measurements.mode
        state = joining.measured_state(motion, mode, self._first_wind(), self.setup)
        return state, motion.is_under_way

    def _first_wind(self) -> Wind:
        return without_light_wind(self._wind.for_hover(self.measurements.wind.altitude_m), Wind())

    def _joined(self, sent: Route) -> tuple[Route, State | None]:
        """Return a route as it is flown from here, and the aircraft's state if it is under way."""
        route = joining.as_planned(sent, self.measurements.wind.field(), self.setup)
        if (whereabouts := self._whereabouts()) is None:
            return route, None
        state, is_moving = whereabouts
        near_m = self.setup.arrival_radius_m if self.measurements.motion else SAME_PLACE_M
        place = Waypoint(state.north_m, state.east_m, state.altitude_m)
        return route.joined_from(place, is_moving, near_m), state if is_moving else None

    def _review(self, sent: Route) -> tuple[Route, Job[RouteCost]]:
        (route, state), setup = self._joined(sent), self.setup
        wind, height_m = self.measurements.wind.field(), route.origin.altitude_m
        if self._is_in_the_air():
            wind = self._wind.field(
                route, None if state else (height_m, self._wind.for_hover(height_m))
            )
        is_closed_loop = self.measurements.is_closed_loop
        plan = partial(
            cost_route, route, wind, setup.vehicle, setup.options, is_closed_loop, 0, state
        )
        return route, Job(setup.workers.missions, plan, self.measurements.now_s, len(route.goals))

    def _begin(self, mission: Mission) -> None:
        ledger, setup, measurements = mission.ledger, self.setup, self.measurements
        assert ledger is not None
        if self._sequencer is None and measurements.is_closed_loop and not measurements.motion:
            raise UnflyableError("odometry has stopped, so the start is unknown")
        # A mission that has waited was joined from a place that the aircraft may have left.
        fresh, _ = self._joined(mission.sent)
        if mission.sent.departure_count and not joining.is_same_join(ledger.route, fresh):
            self._queue.review_again(mission)
            return
        if not self._is_in_the_air():
            setup.vehicle.require_hover(
                measurements.wind.at(fresh.origin.altitude_m), setup.options.modes
            )
            if not mission.ignores_battery:
                needed_j = ledger.forecast(None).total_j
                joining.require_battery(
                    setup.vehicle.battery, measurements.charge.fraction, needed_j
                )
        if self._sequencer and self._monitor:
            self._sequencer.follow(ledger.route)
            self._monitor.open(ledger)
        else:
            start = ledger.route_cost.start
            wind = ledger.route_cost.wind.at(start.altitude_m)
            if whereabouts := self._whereabouts():
                start, wind = whereabouts[0], self._first_wind()
            self._sequencer = Sequencer(ledger.route, start, wind, setup, measurements, self.faults)
            self._monitor = EnergyMonitor(ledger, setup, measurements, self.faults)
            self._was_located = measurements.is_closed_loop
        self._queue.begin(mission)
        self.faults.clear("clock")
