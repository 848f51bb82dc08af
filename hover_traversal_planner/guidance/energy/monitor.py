"""One flight's energy: books what is spent, forecasts the rest, and watches the battery."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.energy.calibration import Calibration
from hover_traversal_planner.guidance.energy.costs import (
    COST_ROWS,
    STOPS,
    TIME,
    Breakdown,
    hover_cost,
    kind_of,
)
from hover_traversal_planner.guidance.energy.failsafe_watch import FailsafeWatch
from hover_traversal_planner.guidance.energy.ledger import Ledger, LiveForecast
from hover_traversal_planner.guidance.energy.revision import Revision
from hover_traversal_planner.guidance.energy.route_cost import RouteCost, cost_in_wind, cost_route
from hover_traversal_planner.guidance.estimation.battery import PowerCheck
from hover_traversal_planner.guidance.estimation.ground import GroundContact
from hover_traversal_planner.guidance.estimation.measurements import Measurements
from hover_traversal_planner.guidance.execution.planning_wind import PlanningWind
from hover_traversal_planner.guidance.execution.states import MissionState, MotionState, Snapshot
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Fault, Faults
from hover_traversal_planner.guidance.workers import Job
from hover_traversal_planner.model.battery import falls_short
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind

HOME_PERIOD_S = 2.0
ALARM_PERIOD_S = 1.0
ALARM_CLEARS = 0.02
"""The alarm stands until the margin is this share of the battery, so that it cannot flicker."""
IMPOSSIBLE_FOR_S = 8.0
"""A power that cannot be is never used, and is reported once it has lasted this long.

ArduPlane balloons as it brakes, and then sinks back for some seconds with its rotors near idle.
"""


def usable_j(setup: GuidanceSetup, measurements: Measurements) -> float | None:
    """Return what the battery now holds above its reserve, if that is known."""
    battery, fraction = setup.vehicle.battery, measurements.charge.fraction
    return (
        None
        if battery is None or fraction is None
        else battery.usable_j(battery.energy_share(fraction))
    )


class EnergyMonitor:
    """Lasts for a whole flight, so what it learns in one mission serves the next."""

    def __init__(
        self,
        ledger: Ledger,
        home: Waypoint,
        setup: GuidanceSetup,
        measurements: Measurements,
        faults: Faults,
    ) -> None:
        self._setup, self._measurements, self._faults = setup, measurements, faults
        self._wind = PlanningWind(measurements.wind, setup)
        hover_w = setup.vehicle.hover_power_w(Wind(), setup.options.modes)
        self._calibration, self._power_check = Calibration(hover_w), PowerCheck(hover_w)
        self._failsafes = FailsafeWatch(setup.vehicle, measurements, faults)
        self._is_power_known = False
        self._impossible_s = self._settling_s = 0.0
        self._has_landed = False
        self._home = Route.through([Waypoint(home.north_m, home.east_m, home.altitude_m)])
        self._home_job: Job[RouteCost] | None = None
        self._home_cost: FloatArray | None = None
        self._home_s = self._alarm_s = -math.inf
        self._breakdown: Breakdown | None = None
        self.ledger = ledger
        self._revision = Revision(ledger, setup, measurements, faults)

    def open(self, ledger: Ledger) -> None:
        """Start the ledger of a new mission."""
        self._revision.close()
        self._faults.clear("battery margin")
        self.ledger, self._has_landed = ledger, False
        self._revision = Revision(ledger, self._setup, self._measurements, self._faults)

    def close(self) -> None:
        """Drop the plans that are being made, since the flight is over."""
        self._revision.close()
        if self._home_job:
            self._home_job.drop()

    def book(self, flight: Snapshot, step_s: float, ground: GroundContact) -> None:
        """Book the step that has just been flown, and learn from it."""
        self._has_landed |= ground.is_on_ground and not flight.has_mission
        if flight.motion is MotionState.STANDBY or ground.is_at_rest:
            self._book_standby(flight, step_s, ground.is_on_ground)
            return
        setpoint, mode = flight.setpoint, self._measurements.mode
        kind, power_w = kind_of(setpoint.phase, setpoint.mode), self._power_w(flight, step_s)
        self._is_power_known = power_w is not None
        if flight.is_on_ground:
            power_w = power_w or 0.0
        elif power_w is None:
            power_w = setpoint.power_w * self._calibration.factor(kind)
        elif planned := flight.held_back_from:  # Every second of the plan now takes longer.
            planned_j = planned.power_w * flight.progress_rate * step_s
            self._calibration.learn(
                kind_of(planned.phase, planned.mode), power_w * step_s, planned_j, step_s
            )
        elif mode is None or (mode is FlightMode.PLANE) == (kind is FlightKind.CRUISE):
            self._calibration.learn(kind, power_w * step_s, setpoint.power_w * step_s, step_s)
        if flight.has_mission:
            self.ledger.spend(flight.leg, power_w * step_s, step_s)
        if flight.motion is MotionState.SETTLING:
            self._settling_s += step_s
        elif self._settling_s:
            if not flight.motion.is_moving and self._measurements.is_closed_loop:
                self._calibration.learn_arrival(self._settling_s)
            self._settling_s = 0.0

    def review(self, flight: Snapshot) -> None:
        """Have the later legs planned again if they are out of date, and watch the battery."""
        if flight.has_mission:
            self._revision.step(flight)
        else:
            self._revision.close()
        if self._measurements.now_s - self._alarm_s >= ALARM_PERIOD_S:
            self._alarm_s = self._measurements.now_s
            forecast, setup = self._forecast(flight), self._setup
            self._watch_battery(forecast)
            wind = self._wind.for_hover(flight.route.goals[-1].altitude_m)
            hover_w = setup.vehicle.hover_power_w(wind, setup.options.modes)
            hover_w *= self._calibration.factor(FlightKind.HOVER)
            self._failsafes.step(forecast, hover_w, flight.has_mission or flight.is_above_landing)

    def forecast(self, flight: Snapshot, state: State) -> LiveForecast:
        """Return the forecast. The way home from a state is planned only for those who ask."""
        setup, now_s = self._setup, self._measurements.now_s
        is_due = now_s - self._home_s >= HOME_PERIOD_S and not self._measurements.is_idle
        if self._home_job is None and is_due:
            wind, options = self._wind.field(self._home), setup.options.in_flight()
            plan = partial(cost_route, self._home, wind, setup.vehicle, options, start=state)
            self._home_job, self._home_s = Job(setup.workers.missions, plan, now_s), now_s
        if self._home_job is not None and self._home_job.is_over(now_s):
            outcome, self._home_job = self._home_job.outcome(), None
            self._home_cost = None if isinstance(outcome, BaseException) else outcome.costs[:, 0]
        cost, weights = self._home_cost, self._calibration.weights()
        return replace(
            self._forecast(flight),
            power_ratio=self._calibration.overall if self._is_power_known else None,
            home_j=None if cost is None else float(weights[0].dot(cost)),
        )

    def _book_standby(self, flight: Snapshot, step_s: float, is_on_ground: bool) -> None:
        """What a pilot flies is paid from the same battery, but says nothing about the profile."""
        self._impossible_s = self._settling_s = 0.0
        self._faults.clear("battery power")
        if flight.has_mission and not is_on_ground:
            power_w = self._measurements.charge.power_w or flight.setpoint.power_w
            self.ledger.spend(flight.leg, power_w * step_s, step_s)

    def _power_w(self, flight: Snapshot, step_s: float) -> float | None:
        """Return the measured power, unless there is none or physics rules it out."""
        power_w, on_wing = (
            self._measurements.charge.power_w,
            self._measurements.mode is FlightMode.PLANE,
        )
        if (
            power_w is None
            or flight.is_on_ground
            or self._power_check.is_possible(power_w, flight.setpoint, on_wing, step_s)
        ):
            self._impossible_s = 0.0
            self._faults.clear("battery power")
            return power_w
        self._impossible_s += step_s
        if self._impossible_s > IMPOSSIBLE_FOR_S:
            text = (
                "the battery's power is taken as unknown: it is far from what flight takes, "
                "so either the current is not measured or the motors are off"
            )
            self._faults.watch("battery power", Fault.BAD_BATTERY, text)
        return None

    def _forecast(self, flight: Snapshot) -> LiveForecast:
        leg = flight.leg if flight.has_mission else len(self.ledger.route.goals) - 1
        return self.ledger.forecast(
            usable_j(self._setup, self._measurements),
            self._calibration.weights(),
            leg,
            self._rest_of_leg(flight) if flight.has_mission else np.zeros(COST_ROWS),
            will_land=flight.mission is not MissionState.NONE and not self._has_landed,
        )

    def _rest_of_leg(self, flight: Snapshot) -> FloatArray:
        setup, route = self._setup, flight.route
        at = route.goals[flight.leg] if flight.motion.is_bound_for_goal else route.origin
        hover_w = setup.vehicle.hover_power_w(
            self._wind.for_hover(at.altitude_m), setup.options.modes
        )
        if at.on_ground:
            hover_w = 0.0
        if not flight.motion.is_bound_for_goal:
            waited_s = 0.0 if flight.leg else route.origin.hold_s - flight.hold_s
            return np.maximum(self.ledger.planned(flight.leg) - hover_cost(hover_w, waited_s), 0.0)
        rest = hover_cost(hover_w, flight.hold_s)
        if flight.motion is MotionState.EN_ROUTE:
            rest += self._rest_of_plan(flight)
            rest[STOPS] = not at.fly_through
        return rest

    def _rest_of_plan(self, flight: Snapshot) -> FloatArray:
        trajectory, schedule = flight.segments[0].trajectory, self._setup.schedule
        if self._breakdown is None or self._breakdown.trajectory is not trajectory:
            self._breakdown = Breakdown(trajectory)
        is_closed_loop = self._measurements.is_closed_loop
        wind = self._wind.field(flight.route) if is_closed_loop else trajectory.wind
        airspeed_m_s = max(flight.setpoint.airspeed_m_s, schedule.wing_cruise_floor_m_s)
        cost = cost_in_wind(self._breakdown, flight.progress_s, airspeed_m_s, wind)
        if flight.has_given_up_wing and not flight.held_back_from:
            planned, wing_s = self._breakdown.after(flight.progress_s)
            hybrid_w = self._setup.vehicle.power_w(FlightMode.HYBRID, schedule.rotor_top_m_s)
            cost[FlightKind.HOVER] += hybrid_w * (wing_s + cost[TIME] - planned[TIME])
            cost[FlightKind.CRUISE] = 0.0
        return cost

    def _watch_battery(self, forecast: LiveForecast) -> None:
        battery, margin_j = self._setup.vehicle.battery, forecast.battery_margin_j
        if battery is None:
            return
        has_fallen_silent = margin_j is None and self._measurements.battery.has_data
        if margin_j is None:  # Even so, a full battery is the most that there can be.
            margin_j = battery.margin_j(forecast.total_j)
        if falls_short(margin_j):
            text = "the battery cannot cover the mission and its reserve"
            self._faults.watch("battery margin", Fault.BATTERY_SHORT, text)
        elif margin_j > ALARM_CLEARS * battery.capacity_j and not has_fallen_silent:
            self._faults.clear("battery margin")
