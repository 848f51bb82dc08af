"""The guidance flying the simulated aircraft, with no ROS between them."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace

from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.estimation.battery import Charge
from hover_traversal_planner.guidance.estimation.measurements import Motion
from hover_traversal_planner.guidance.execution.states import MissionState
from hover_traversal_planner.guidance.guidance import Guidance
from hover_traversal_planner.guidance.mission_run import Outcome
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.model.battery import falls_short
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.sim.aircraft import (
    PERIOD_S,
    SLOW_EVERY,
    WIND_VARIANCE_M2_S2,
    Readings,
    SimulatedAircraft,
)
from hover_traversal_planner.sim.weather import World

WATCH_LAST_S = 5.0
"""A flight goes on this long after its end, to show that the last hover holds."""
GIVE_UP = 3.0
"""A flight that takes this many times as long as forecast, and a minute more, has failed."""


class Loop:
    """One aircraft and its guidance, stepped together."""

    def __init__(
        self, setup: GuidanceSetup, world: World, start: Waypoint, calm_heading_rad: float = 0.0
    ) -> None:
        self.aircraft = SimulatedAircraft(world, start, calm_heading_rad)
        self.guidance = Guidance(setup, world.reported_wind)
        self.setpoint: Sample | None = None
        self._count = 0

    def step(self) -> None:
        """Measure, guide, and fly for one period."""
        time_s = self._count * PERIOD_S
        self.report(self.aircraft.measure(), time_s)
        self.setpoint = self.guidance.step(time_s)
        flight = self.guidance.flight
        self.aircraft.step(self.setpoint, flight is not None and flight.is_on_ground)
        self._count += 1

    def report(self, measured: Readings, stamp_s: float) -> None:
        """Hand the measurements to the guidance."""
        measurements, body = self.guidance.measurements, measured.body
        measurements.observe_motion(Motion(*body[:4], body.attitude_rad[2]), stamp_s)
        measurements.observe_airspeed(measured.airspeed_m_s, stamp_s)
        measurements.observe_mode(measured.mode, stamp_s)
        if self._count % SLOW_EVERY == 0:
            measurements.observe_wind(measured.wind, stamp_s, WIND_VARIANCE_M2_S2)
            measurements.observe_charge(
                Charge(measured.charge, measured.power_w, measured.voltage_v), stamp_s
            )


@dataclass
class SimulationResult:
    """The outcome of a simulated mission. Energy and time end with the last hold."""

    completed: bool = False
    energy_j: float = 0.0
    duration_s: float = 0.0
    forecast_j: float = 0.0
    """At the start."""
    halfway_forecast_j: float = 0.0
    """Of the whole mission, once half of the time first forecast has passed."""
    battery_margin_j: float | None = None
    is_out_of_energy: bool = False
    replans: int = 0
    stalled_s: float = 0.0
    arrival_errors_m: list[float] = field(default_factory=list)
    """A hover's worst, from the end of its braking to its departure; else the nearest pass."""
    warnings: list[str] = field(default_factory=list)

    @property
    def is_battery_short(self) -> bool:
        """Whether the flight emptied the battery, or ate into its reserve."""
        return self.is_out_of_energy or falls_short(self.battery_margin_j)


class Simulation:
    """Flies one mission from a hover at its first waypoint. Its memory does not grow with time."""

    def __init__(
        self,
        waypoints: Sequence[Waypoint],
        setup: GuidanceSetup,
        world: World,
        sources: Sequence[str] = (),
    ) -> None:
        """`sources` has, for each waypoint, the part of a file that asks for it."""
        ahead = (one.position_ne_m - waypoints[0].position_ne_m for one in waypoints)
        setup.options.require_hover(world.wind.at(waypoints[0].altitude_m), setup.vehicle)
        self._loop = Loop(setup, world, waypoints[0], cmath.phase(next(filter(None, ahead), 1)))
        self._loop.guidance.start_airborne()
        self._mission = self._loop.guidance.offer(
            replace(Route.through(waypoints), sources=tuple(sources))
        )
        self.flown = SimulationResult()
        self._faults: dict[int, str] = {}

    @property
    def setpoint(self) -> Sample | None:
        """What the aircraft was last told."""
        return self._loop.setpoint

    def run(
        self, on_progress: Callable[[float, float], object] = lambda *_: None
    ) -> SimulationResult:
        """Fly to the end, and return the outcome."""
        for _ in self.samples(on_progress):
            pass
        return self.flown

    def samples(
        self, on_progress: Callable[[float, float], object] = lambda *_: None
    ) -> Iterator[tuple[int, Sample]]:
        """Fly, and yield the leg and the true motion of every period until the mission ends.

        Raises:
            UnflyableError: The guidance refuses the mission.
            SimulatorError: Gazebo has died, hangs or has been reset.
        """
        with closing(self._loop.aircraft.airframe):
            yield from self._fly(on_progress)

    def _fly(self, on_progress: Callable[[float, float], object]) -> Iterator[tuple[int, Sample]]:
        loop, flown = self._loop, self.flown
        aircraft, guidance = loop.aircraft, loop.guidance
        yield 0, aircraft.truth(Phase.HOVER)
        loop.step()
        forecast = guidance.forecast()
        if guidance.flight is None or forecast is None:
            raise UnflyableError(self._mission.reason)
        flown.forecast_j, expected_s = forecast.total_j, forecast.remaining_s
        while (flight := guidance.flight) and aircraft.time_s < GIVE_UP * expected_s + 60:
            yield flight.leg, aircraft.truth(flight.setpoint.phase)
            if self._mission.outcome or aircraft.is_out_of_energy:
                break
            loop.step()
            self._watch()
            on_progress(min(aircraft.time_s, expected_s), expected_s)
            if aircraft.time_s > expected_s / 2 and not flown.halfway_forecast_j:
                flown.halfway_forecast_j = (guidance.forecast() or forecast).total_j

        flown.completed = self._mission.outcome is Outcome.COMPLETE
        flown.energy_j, flown.duration_s = aircraft.energy_j, aircraft.time_s
        flown.battery_margin_j = (guidance.forecast() or forecast).battery_margin_j
        status = guidance.status()
        flown.replans, flown.warnings = status.replans, [*self._findings, *self._faults.values()]
        if not flown.completed:
            flown.is_out_of_energy = aircraft.is_out_of_energy
            why = "the battery is empty" if aircraft.is_out_of_energy else "it takes far too long"
            flown.warnings.append(f"the flight ends on leg {status.leg + 1}: {why}")
        for _ in range(round(WATCH_LAST_S / PERIOD_S) * flown.completed):
            if not aircraft.is_out_of_energy:
                loop.step()
                self._watch()
        flown.stalled_s = aircraft.stalled_s

    @property
    def _findings(self) -> tuple[str, ...]:
        ledger = self._mission.ledger
        return ledger.route.findings if ledger else ()

    def _watch(self) -> None:
        """Note faults, and how far the aircraft is from each waypoint."""
        guidance, body = self._loop.guidance, self._loop.aircraft.body
        for fault, text in guidance.faults.newest_first():
            self._faults.setdefault(fault, text)
        if (flight := guidance.flight) is None:
            return
        goals, errors_m = flight.route.goals, self.flown.arrival_errors_m
        is_at_goal = flight.motion.is_bound_for_goal or flight.mission is MissionState.COMPLETE
        last_reached = flight.leg if is_at_goal else flight.leg - 1
        hovers_at = None if flight.motion.is_moving else last_reached
        for leg in range(max(flight.leg - 1, 0), flight.leg + 1):
            if not goals[leg].fly_through and leg != hovers_at:
                continue
            error_m = goals[leg].distance_m(body.position_ne_m, body.altitude_m)
            errors_m += [error_m] * (leg + 1 - len(errors_m))
            errors_m[leg] = (min if goals[leg].fly_through else max)(errors_m[leg], error_m)
