"""Keeps the forecast of a flight current: books what is spent, and has the rest planned again."""

from __future__ import annotations

import math
from concurrent.futures import Future
from dataclasses import replace

import numpy as np

from hover_traversal_planner.guidance.configuration import Setup
from hover_traversal_planner.guidance.energy.calibration import PowerCalibration
from hover_traversal_planner.guidance.energy.ledger import Forecast, Ledger
from hover_traversal_planner.guidance.energy.route_cost import RouteCost, cost_route, slower_on_wing
from hover_traversal_planner.guidance.estimation.measurements import Measurements
from hover_traversal_planner.guidance.execution.sequencer import Sequencer
from hover_traversal_planner.guidance.status import Fault, Faults, fault_of
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import Numbers
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.planning.leg import Leg
from hover_traversal_planner.planning.mission import plan_leg

SMALL_CHANGE_M_S = 0.05
LARGE_CHANGE_M_S = 1.0
"""A large change of wind revises the later legs at once; a small one after a rest."""
REST_S_PER_LEG = 0.5
GUSTY_REST_S = 4.0
HOME_PERIOD_S = 2.0
ALARM_PERIOD_S = 1.0
ALARM_CLEARS = 0.02
"""The alarm stands until the margin is this share of the battery, so that it cannot flicker."""


def usable_j(setup: Setup, measurements: Measurements) -> float | None:
    """Return what the battery now holds above its reserve."""
    battery, fraction = setup.vehicle.battery, measurements.charge.fraction
    return None if battery is None or fraction is None else battery.usable_j(fraction)


class EnergyMonitor:
    """One flight's energy, over all its missions."""

    def __init__(
        self,
        flight: Sequencer,
        ledger: Ledger,
        setup: Setup,
        measurements: Measurements,
        faults: Faults,
    ) -> None:
        self._flight, self._setup, self._measurements, self._faults = (
            flight,
            setup,
            measurements,
            faults,
        )
        self._ratio = PowerCalibration(setup.vehicle.hover_power_w(Wind(), setup.options.modes))
        self._home = replace(ledger.route.origin, hold_s=0.0)
        self._home_job: Future[Leg] | None = None
        self._home_costs_j: tuple[float, float] | None = None
        self._home_s = self._alarm_s = -math.inf
        self.open(ledger)

    def open(self, ledger: Ledger) -> None:
        """Start the books of a new mission."""
        self.ledger = ledger
        self._revision: Future[RouteCost] | None = None
        self._revised_for: tuple[Wind, Waypoint | None] = ledger.route_cost.wind, None
        self._revised_s = self._measurements.now_s

    def book(self, step_s: float) -> None:
        """Book the step that has just been flown."""
        flight, setpoint = self._flight, self._flight.controller.setpoint
        power_w, mode = self._measurements.charge.power_w, self._measurements.mode
        if power_w is None:
            power_w = setpoint.power_w * self._ratio.overall
        elif mode is None or (mode is FlightMode.PLANE) == (setpoint.mode is FlightMode.PLANE):
            self._ratio.learn(setpoint.mode is FlightMode.PLANE, power_w, setpoint.power_w, step_s)
        if flight.route is not None:
            self.ledger.spend(flight.leg, power_w * step_s, step_s)

    def review(self, wind: Wind) -> None:
        """Have the later legs planned again if they are out of date, and watch the battery."""
        if self._flight.route is not None:
            self._revise(wind)
        if self._measurements.now_s - self._alarm_s >= ALARM_PERIOD_S:
            self._alarm_s = self._measurements.now_s
            self._watch_battery(self._forecast(wind))

    def forecast(self, wind: Wind) -> Forecast:
        """Return the forecast. The way home is planned only for those who ask."""
        if self._home_job is None and self._measurements.now_s - self._home_s >= HOME_PERIOD_S:
            setup, self._home_s = self._setup, self._measurements.now_s
            self._home_job = setup.workers.missions.submit(
                plan_leg,
                self._flight.state(),
                self._home,
                wind,
                setup.vehicle,
                setup.in_flight_options,
            )
        if self._home_job is not None and self._home_job.done():
            job, self._home_job, self._home_costs_j = self._home_job, None, None
            if not job.exception():
                wing_j, _ = job.result().trajectory.on_wing_after(0.0)
                self._home_costs_j = job.result().energy_j - wing_j, wing_j
        costs_j, measured = self._home_costs_j, self._measurements.charge.power_w is not None
        return replace(
            self._forecast(wind),
            power_ratio=self._ratio.overall if measured else None,
            home_j=costs_j and float(np.dot(self._ratio.rotors_and_wing, costs_j)),
        )

    def _forecast(self, wind: Wind) -> Forecast:
        flight = self._flight
        leg = flight.leg if flight.route else len(self.ledger.route.goals) - 1
        rest = self._rest_of_leg(wind) if flight.route else np.zeros(3)
        usable = usable_j(self._setup, self._measurements)
        return self.ledger.forecast(usable, self._ratio.rotors_and_wing, leg, rest)

    def _rest_of_leg(self, wind: Wind) -> Numbers:
        """Return what is left of this leg, in the form of an route_cost's column."""
        flight, reference, vehicle = self._flight, self._flight.reference, self._setup.vehicle
        hovering = np.array([vehicle.hover_power_w(wind, self._setup.options.modes), 0.0, 1.0])
        if not flight.is_bound_for_goal:
            waited_s = 0.0 if flight.leg else self.ledger.route.origin.hold_s - flight.hold_s
            return np.maximum(self.ledger.planned(flight.leg) - waited_s * hovering, 0.0)
        rest = flight.hold_s * hovering
        if flight.is_moving:
            trajectory = reference.trajectory
            wing_j, wing_s = trajectory.on_wing_after(reference.progress_s)
            rest += (
                trajectory.energy_j - reference.now().energy_j - wing_j,
                0.0,
                reference.left_s - wing_s,
            )
            if wing_s:
                wing_s, wing_j = np.multiply((wing_s, wing_j), self._slower_on_wing(wind))
                if flight.transition.has_failed:
                    hybrid_w = vehicle.power_w(
                        FlightMode.HYBRID, self._setup.schedule.rotor_top_m_s
                    )
                    rest[0] += hybrid_w * wing_s
                    wing_j = 0.0
                rest += 0.0, wing_j, wing_s
        return rest

    def _slower_on_wing(self, wind: Wind) -> float:
        """Return how much longer the cruise takes in this wind than in the one of the plan."""
        if not self._measurements.is_closed_loop:
            return 1.0
        reference = self._flight.reference
        airspeed_m_s = max(reference.now().airspeed_m_s, self._setup.schedule.wing_cruise_floor_m_s)
        return slower_on_wing(reference.trajectory, reference.progress_s, airspeed_m_s, wind)

    def _revise(self, wind: Wind) -> None:
        flight, setup, ledger, now_s = (
            self._flight,
            self._setup,
            self.ledger,
            self._measurements.now_s,
        )
        if self._revision is None:
            place = None
            if flight.is_paused and not flight.is_bound_for_goal:
                position_ne_m, altitude_m = flight.reference.trajectory.end_position
                place = Waypoint(position_ne_m.real, position_ne_m.imag, altitude_m)
            change_m_s = abs(wind.velocity_ne_m_s - self._revised_for[0].velocity_ne_m_s)
            rest_s = REST_S_PER_LEG * (len(ledger.route.goals) - flight.leg)
            has_rested = (
                now_s - self._revised_s > rest_s + GUSTY_REST_S * self._measurements.is_closed_loop
            )
            has_moved = place is not None and place != self._revised_for[1]
            if has_moved or change_m_s > (SMALL_CHANGE_M_S if has_rested else LARGE_CHANGE_M_S):
                self._revised_for, self._revised_s = (wind, place), now_s
                self._revision = setup.workers.missions.submit(
                    cost_route,
                    ledger.route,
                    wind,
                    setup.vehicle,
                    setup.options,
                    self._measurements.is_closed_loop,
                    flight.leg,
                    place,
                )
        if self._revision is not None and self._revision.done():
            revision, self._revision = self._revision, None
            if error := revision.exception():
                self._faults.report(Fault.UNFLYABLE, f"the forecast is stale: {fault_of(error)[1]}")
            else:
                ledger.revise(revision.result())

    def _watch_battery(self, forecast: Forecast) -> None:
        battery, margin_j = self._setup.vehicle.battery, forecast.battery_margin_j
        if battery is None:
            return
        if margin_j is None:  # Even so, a full battery is the most that there can be.
            margin_j = battery.usable_j() - forecast.total_j
        if margin_j < 0:
            self._faults.watch(
                Fault.BATTERY_SHORT, "the battery cannot cover the mission and its reserve"
            )
        elif margin_j > ALARM_CLEARS * battery.capacity_j and forecast.battery_margin_j is not None:
            self._faults.clear(Fault.BATTERY_SHORT)
