"""The guidance as a whole: missions and wind go in, and each step gives a setpoint."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Future

from hover_traversal_planner.guidance.flight import Flight
from hover_traversal_planner.guidance.forecast import Forecast, Ledger
from hover_traversal_planner.guidance.outlook import Outlook, Route, look_ahead
from hover_traversal_planner.guidance.status import Activity, Fault, Faults, Status, fault_of
from hover_traversal_planner.guidance.workers import Workers
from hover_traversal_planner.model.errors import HoverTraversalError, InputError, UnflyableError
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import Waypoint, merge_repeats
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.planning.options import PlanOptions

REFORECAST_M_S = 0.1
"""The later legs are planned again once the wind has changed by this much."""


class Guidance:
    """Time is an argument, and planning goes to workers, so no call ever blocks."""

    def __init__(
        self, vehicle: Vehicle, options: PlanOptions, wind: Wind, workers: Workers | None = None
    ) -> None:
        if not options.schedule(vehicle).can_hover:
            raise InputError("modes is plane alone; guidance needs a mode that can hover")
        self.vehicle, self.options = vehicle, options
        self.assumed_wind = wind
        """Used until an estimate arrives."""
        self.faults = Faults()
        self.flight: Flight | None = None
        self.ledger: Ledger | None = None
        self._workers = workers or Workers()
        self._estimate: Wind | None = None
        self._route: Route | None = None
        self._offered: tuple[Waypoint, ...] | None = None
        self._review: tuple[Route, Future[Outlook]] | None = None
        self._revision: Future[Outlook] | None = None
        self._revised_for = wind
        self._time_s: float | None = None
        self._power_w = 0.0

    @property
    def wind(self) -> Wind:
        """The best knowledge of the wind."""
        return self._estimate or self.assumed_wind

    def observe_wind(self, wind: Wind) -> None:
        """Take a wind estimate."""
        self._estimate = wind
        self.faults.clear(Fault.BAD_WIND)

    def offer(self, waypoints: Sequence[Waypoint]) -> None:
        """Take a mission, to be flown once all of it is known to be flyable. The newest wins."""
        try:
            self._offered = merge_repeats(waypoints)
        except HoverTraversalError as error:
            self.refuse(error)

    def refuse(self, error: BaseException) -> None:
        """Report why a mission is not flown."""
        fault, text = fault_of(error)
        self.faults.report(fault, f"mission refused: {text}")

    def step(self, time_s: float) -> Sample | None:
        """Return the setpoint for this time, or None before there is anything to fly."""
        step_s = 0.0 if self._time_s is None else time_s - self._time_s
        self._time_s = time_s
        if step_s < 0:
            self._reset(-step_s)
        wind = self._flyable_wind()
        if self.flight and self.ledger and not self.flight.is_complete:
            self.ledger.spend(self.flight.leg, self._power_w * step_s, step_s)
        had_flight = self.flight is not None
        self._review_missions(wind)
        if self.flight is None:
            return None
        setpoint = self.flight.step(step_s if had_flight else 0.0, wind)
        self._power_w = setpoint.power_w
        self._revise_outlook(self.flight, wind)
        return setpoint

    def forecast(self) -> Forecast | None:
        """Return the forecast of the mission being flown."""
        if self.flight is None or self.ledger is None:
            return None
        battery = self.vehicle.battery
        rest_of_leg = self.flight.rest_of_leg(self._flyable_wind())
        return self.ledger.forecast(
            self.flight.leg, rest_of_leg, battery.usable_j() if battery else None
        )

    def status(self) -> Status:
        """Return what an operator should know."""
        if self.flight is not None and not self.flight.is_complete:
            activity = Activity.FLYING
        elif self._offered or self._review:
            activity = Activity.PLANNING
        else:
            activity = Activity.IDLE if self.flight is None else Activity.COMPLETE
        (fault, text), *older = self.faults.newest_first() or [(Fault.NONE, "")]
        warnings = [text for _, text in older]
        if self._estimate is None:
            warnings.append(f"no wind estimate yet: using the wind parameters, {self.wind}")
        leg = self.flight.leg if self.flight else 0
        return Status(activity, leg, fault, text, tuple(warnings))

    def _flyable_wind(self) -> Wind:
        """Return the wind, cut down to the hover limit: in the air a plan beats a refusal."""
        wind, modes = self.wind, self.options.modes
        try:
            self.vehicle.require_hover(wind, modes)
        except UnflyableError as error:
            self.faults.watch(Fault.WIND_ABOVE_LIMIT, str(error))
            return Wind.from_compass(self.vehicle.hover_limit_m_s(modes), wind.from_deg)
        self.faults.clear(Fault.WIND_ABOVE_LIMIT)
        return wind

    def _review_missions(self, wind: Wind) -> None:
        if self._offered and self._review is None:
            origin = None
            if self.flight is not None:
                position_ne_m, altitude_m = self.flight.reference.trajectory.end_position
                origin = Waypoint(position_ne_m.real, position_ne_m.imag, altitude_m)
            route, self._offered = Route.through(self._offered, origin), None
            self._review = route, self._look_ahead(route, 0, wind if self.flight else self.wind)
        if self._review and self._review[1].done():
            (route, planned), self._review = self._review, None
            if error := planned.exception():
                self.refuse(error)
            else:
                self._begin(route, planned.result())

    def _begin(self, route: Route, outlook: Outlook) -> None:
        if self.flight is None:
            self.flight = Flight(
                outlook.start,
                outlook.wind,
                self.vehicle,
                self.options,
                self._workers.legs,
                self.faults,
            )
        self.flight.follow(route)
        self._route, self.ledger = route, Ledger(outlook)
        self._revision, self._revised_for = None, outlook.wind
        self.faults.clear(
            Fault.BAD_MISSION, Fault.UNFLYABLE, Fault.PLANNING_FAILED, Fault.CLOCK_RESET
        )

    def _revise_outlook(self, flight: Flight, wind: Wind) -> None:
        if self._route is None or self.ledger is None or flight.is_complete:
            return
        change_m_s = abs(wind.velocity_ne_m_s - self._revised_for.velocity_ne_m_s)
        if self._revision is None and change_m_s > REFORECAST_M_S:
            self._revision, self._revised_for = (
                self._look_ahead(self._route, flight.leg, wind),
                wind,
            )
        if self._revision is not None and self._revision.done():
            revision, self._revision = self._revision, None
            if error := revision.exception():
                self.faults.report(Fault.UNFLYABLE, f"the forecast is stale: {fault_of(error)[1]}")
            else:
                self.ledger.revise(revision.result())

    def _look_ahead(self, route: Route, leg: int, wind: Wind) -> Future[Outlook]:
        return self._workers.missions.submit(
            look_ahead, route, leg, wind, self.vehicle, self.options
        )

    def _reset(self, back_s: float) -> None:
        self.flight = self.ledger = self._route = self._review = self._estimate = None
        self.faults.report(
            Fault.CLOCK_RESET, f"the clock stepped back {back_s:.3g} s, so the flight is reset"
        )
