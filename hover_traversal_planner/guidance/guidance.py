"""The guidance as a whole: missions and measurements go in, and each step gives a setpoint."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import replace

from hover_traversal_planner.guidance.configuration import LIGHT_WIND_M_S, Setup
from hover_traversal_planner.guidance.energy.ledger import Forecast, Ledger
from hover_traversal_planner.guidance.energy.monitor import EnergyMonitor, usable_j
from hover_traversal_planner.guidance.energy.route_cost import Route, RouteCost, cost_route
from hover_traversal_planner.guidance.estimation.measurements import Measurements
from hover_traversal_planner.guidance.execution.mission_queue import Mission, Outcome
from hover_traversal_planner.guidance.execution.sequencer import MOVING_M_S, Sequencer
from hover_traversal_planner.guidance.status import (
    Activity,
    BatteryError,
    Fault,
    Faults,
    Status,
    fault_of,
)
from hover_traversal_planner.model.errors import HoverTraversalError, UnflyableError
from hover_traversal_planner.model.limits import JOULES_PER_WH
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.waypoint import SAME_PLACE_M, Waypoint
from hover_traversal_planner.model.wind import Wind

REPLACED = "a newer mission has taken over"


class Guidance:
    """Time is an argument, and planning goes to workers, so no call ever blocks."""

    def __init__(self, setup: Setup, assumed_wind: Wind) -> None:
        self.setup = setup
        self.faults = Faults()
        self.measurements = Measurements(assumed_wind, self.faults)
        self.flight: Sequencer | None = None
        self.is_airborne = False
        """Set it if the aircraft flies before its first mission: then none is refused for wind or
        battery, as they are on the ground."""
        self._monitor: EnergyMonitor | None = None
        self._time_s: float | None = None
        # A mission passes through these in turn. Each holds only the newest.
        self._offered: Mission | None = None
        self._in_review: Mission | None = None
        self._ready: Mission | None = None
        self._flown: Mission | None = None

    @property
    def wind(self) -> Wind:
        """The best knowledge of the wind."""
        return Wind.from_velocity(self.measurements.wind.velocity_ne_m_s)

    @property
    def ledger(self) -> Ledger | None:
        """The books of the mission being flown, or else of the one that is ready or was last."""
        mission = self._flown if self._is_flying() else self._ready or self._flown
        return mission.ledger if mission else None

    def offer(
        self, mission: Sequence[Waypoint] | Route, start: bool = True, ignore_battery: bool = False
    ) -> Mission:
        """Take a mission, to be flown once all of it is known to be flyable. The newest wins."""
        route = mission if isinstance(mission, Route) else Route.through(mission)
        if self._offered:
            self._offered.end(Outcome.REPLACED, REPLACED)
        self._offered = Mission(route, start, ignore_battery)
        return self._offered

    def has_in_hand(self, route: Route) -> bool:
        """Whether the newest mission is this very one, and not over."""
        newest = self._offered or self._in_review or self._ready or self._flown
        return newest is not None and newest.outcome is None and newest.sent == route

    def refuse(self, error: BaseException, mission: Mission | None = None) -> None:
        """Report why a mission is not flown."""
        fault, text = fault_of(error)
        self.faults.report(fault, f"mission refused: {text}")
        if mission:
            mission.end(Outcome.REFUSED, text, fault)

    def pause(self) -> bool:
        """Brake to a hover and wait. Return whether there is a mission to pause."""
        if self.flight and self._is_flying():
            self.flight.pause()
        return self._is_flying()

    def resume(self) -> bool:
        """Start the mission that is ready, or go on with a paused one. Return whether either is."""
        if waiting := self._offered or self._in_review or self._ready:
            waiting.starts_at_once = True
        elif self.flight:
            self.flight.resume()
        return bool(waiting) or self._is_flying()

    def cancel(self, mission: Mission) -> None:
        """Drop a mission. If it is being flown, brake to a hover."""
        if mission is self._flown and self.flight and mission.outcome is None:
            self.flight.cancel()
        mission.end(Outcome.CANCELLED, "cancelled")

    def step(self, time_s: float) -> Sample | None:
        """Return the setpoint for this time, or None before there is anything to fly."""
        step_s = 0.0 if self._time_s is None else time_s - self._time_s
        self._time_s = time_s
        if step_s < 0:
            self._reset(-step_s)
        self.measurements.is_idle = self.flight is None
        self.measurements.advance(time_s)
        wind = self._flyable_wind()
        if self._monitor:
            self._monitor.book(step_s)
        else:
            step_s = 0.0
        self._pass_missions_on(wind)
        if self.flight is None or self._monitor is None:
            return None
        setpoint = self.flight.step(step_s, wind)
        self._monitor.review(wind)
        if self.flight.is_complete and self._flown:
            self._flown.end(Outcome.COMPLETE)
        return setpoint

    def forecast(self) -> Forecast | None:
        """Return the forecast that goes with `ledger`."""
        ledger = self.ledger
        if self._monitor and self._monitor.ledger is ledger:
            return self._monitor.forecast(self._flyable_wind())
        return ledger.forecast(usable_j(self.setup, self.measurements)) if ledger else None

    def status(self) -> Status:
        """Return what an operator should know."""
        flight = self.flight
        if flight and self._is_flying():
            activity = Activity.PAUSED if flight.is_paused else Activity.FLYING
        elif self._offered or self._in_review:
            activity = Activity.PLANNING
        elif self._ready:
            activity = Activity.READY
        else:
            activity = Activity.COMPLETE if flight and flight.is_complete else Activity.IDLE
        (fault, text), *older = self.faults.newest_first() or [(Fault.NONE, "")]
        warnings = (*(text for _, text in older), *self.measurements.assumptions())
        leg, replans = (flight.leg, flight.replans) if flight else (0, 0)
        return Status(activity, leg, fault, text, warnings, replans)

    def _is_flying(self) -> bool:
        return self.flight is not None and self.flight.route is not None

    def _is_in_the_air(self) -> bool:
        motion = self.measurements.motion
        return bool(
            self.flight or self.is_airborne or (motion and abs(motion.velocity_ne_m_s) > MOVING_M_S)
        )

    def _flyable_wind(self) -> Wind:
        """Return the wind, cut down to the hover limit: in the air a plan beats a refusal."""
        wind, vehicle, modes = self.wind, self.setup.vehicle, self.setup.options.modes
        if (
            wind.speed_m_s > self.setup.schedule.rotor_top_m_s
            or wind.speed_m_s > vehicle.limits.hover_wind_m_s
        ):
            limit_m_s = vehicle.hover_limit_m_s(modes)
            self.faults.watch(
                Fault.WIND_ABOVE_LIMIT,
                f"the wind of {wind.speed_m_s:.1f} m/s is above "
                f"the hover limit of {limit_m_s:g} m/s",
            )
            return Wind.from_compass(limit_m_s, wind.from_deg)
        self.faults.clear(Fault.WIND_ABOVE_LIMIT)
        return wind

    def _pass_missions_on(self, wind: Wind) -> None:
        if self._offered and self._in_review is None:
            self._in_review, self._offered = self._offered, None
            route, setup = self._joined(self._in_review.sent), self.setup
            planned_for = wind if self._is_in_the_air() else self.wind
            future = setup.workers.missions.submit(
                cost_route,
                route,
                planned_for,
                setup.vehicle,
                setup.options,
                self.measurements.is_closed_loop,
            )
            self._in_review.review = route, future
        if (mission := self._in_review) and mission.review and mission.review[1].done():
            (route, future), self._in_review = mission.review, None
            if error := future.exception():
                self.refuse(error, mission)
            elif mission.outcome is None:
                if self._ready:
                    self._ready.end(Outcome.REPLACED, REPLACED)
                self._ready, mission.ledger = mission, Ledger(route, future.result())
        if (
            (mission := self._ready)
            and mission.ledger
            and (mission.starts_at_once or mission.outcome)
        ):
            self._ready = None
            try:
                if mission.outcome is None:
                    self._begin(mission, mission.ledger, wind)
            except HoverTraversalError as error:
                self.refuse(error, mission)

    def _joined(self, route: Route) -> Route:
        """Return a route that starts where the aircraft is, if that is known."""
        motion = self.measurements.motion
        near_m = self.setup.arrival_radius_m if motion else SAME_PLACE_M
        if self.flight:
            state = self.flight.state()
            place = Waypoint(state.north_m, state.east_m, state.altitude_m)
            return route.joined_from(place, 0.0 if self.flight.is_moving else near_m)
        return route.joined_from(motion.place, near_m) if motion else route

    def _begin(self, mission: Mission, ledger: Ledger, wind: Wind) -> None:
        if not self._is_in_the_air():
            self.setup.vehicle.require_hover(self.wind, self.setup.options.modes)
            if not mission.ignores_battery:
                self._require_battery(ledger)
        if self.flight is None or self._monitor is None:
            self.flight = Sequencer(
                *self._first_state(ledger.route_cost, wind),
                self.setup,
                self.measurements,
                self.faults,
            )
            self._monitor = EnergyMonitor(
                self.flight, ledger, self.setup, self.measurements, self.faults
            )
        if self._flown:
            self._flown.end(Outcome.REPLACED, REPLACED)
        self._flown = mission
        self.flight.follow(ledger.route)
        self._monitor.open(ledger)
        self.faults.clear(
            Fault.BAD_MISSION,
            Fault.UNFLYABLE,
            Fault.PLANNING_FAILED,
            Fault.CLOCK_RESET,
            Fault.BATTERY_SHORT,
        )

    def _require_battery(self, ledger: Ledger) -> None:
        if battery := self.setup.vehicle.battery:
            held_j, needed_j = (
                usable_j(self.setup, self.measurements),
                ledger.forecast(None).total_j,
            )
            which, held_j = ("a full", battery.usable_j()) if held_j is None else ("the", held_j)
            if needed_j > held_j:
                raise BatteryError(
                    f"it needs {needed_j / JOULES_PER_WH:.1f} Wh, and {which} battery holds "
                    f"{held_j / JOULES_PER_WH:.1f} Wh above its reserve; "
                    "ignore_battery overrides this"
                )

    def _first_state(self, route_cost: RouteCost, wind: Wind) -> tuple[State, Wind]:
        """Return where a flight starts, and in what wind."""
        motion = self.measurements.motion
        if motion is None:
            if self.measurements.is_closed_loop:
                raise UnflyableError("odometry has stopped, so the start is unknown")
            return route_cost.start, route_cost.wind
        wind, schedule = wind if wind.speed_m_s >= LIGHT_WIND_M_S else Wind(), self.setup.schedule
        if abs(motion.velocity_ne_m_s) < MOVING_M_S:
            hover = State.hovering(motion.place, wind, schedule)
            return replace(hover, heading_rad=motion.heading_rad), wind
        airspeed_m_s, heading_rad = cmath.polar(motion.velocity_ne_m_s - wind.velocity_ne_m_s)
        airspeed_m_s, place = min(airspeed_m_s, schedule.top_m_s), motion.place
        mode = schedule.next_mode(self.measurements.mode or FlightMode.HYBRID, airspeed_m_s)
        return State(
            place.north_m, place.east_m, place.altitude_m, airspeed_m_s, heading_rad, mode
        ), wind

    def _reset(self, back_s: float) -> None:
        text = f"the clock stepped back {back_s:.3g} s, so the flight is reset"
        for mission in (self._offered, self._in_review, self._ready, self._flown):
            if mission:
                mission.end(Outcome.RESET, text, Fault.CLOCK_RESET)
        self._offered = self._in_review = self._ready = self._flown = None
        self.flight = self._monitor = None
        self.measurements = Measurements(self.measurements.wind.assumed, self.faults)
        self.faults.clear(*Fault)
        self.faults.report(Fault.CLOCK_RESET, text)
