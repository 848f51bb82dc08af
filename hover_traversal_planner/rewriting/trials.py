"""Trying a change on the few goals that it touches, in the forecast wind and in four others."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hover_traversal_planner.forecasting.pilot import Line, PlacedStep
from hover_traversal_planner.forecasting.point_mass import PointMass
from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.forecasting.track import Track
from hover_traversal_planner.missions.steps import Action
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.wind import Wind, WindField, WindProfile
from hover_traversal_planner.rewriting.edits import ADDED

WIND_ERROR_M_S = 2.0
"""A change is flown in winds that are off by this each way, since a forecast is never exact."""
LEAST_HOVER_S, LEAST_SHARE = 0.5, 0.01
"""A saving is trusted if it buys this much hover, and is this share of what it changes."""
PULL_OUT_MARGIN_M_S = 1.5
"""Over the airspeed at which an approach is given up. It covers the error of the forecast's dip."""
MOST_TURN_TO_PAD_RAD, LEAST_BRAKING_ROOM = math.radians(20), 0.95
"""A final leg must point at the pad, and leave this share of the braking distance."""
HEIGHT_TOLERANCE_M = 2.5
"""A change may leave the aircraft this much further below a waypoint than the original does."""


@dataclass(frozen=True)
class TrialFlight:
    """A few goals as they were flown in one wind."""

    flight: PointMass
    starts: list[PointMass]
    """The state at the start of each goal."""
    pull_out_margin_m_s: float
    lands_in_line: bool
    """Whether each landing begins pointed at the pad, with room to brake."""
    heights_m: list[tuple[complex, float]]
    """For each of the owner's waypoints: where it is, and how far above its leg it was passed."""
    passes_m: list[float]
    """For each of the owner's waypoints and loiters: how far above it the aircraft left it."""

    @property
    def energy_j(self) -> float:
        """The energy of these goals alone."""
        return self.flight.energy_j - self.starts[0].energy_j

    @cached_property
    def track(self) -> Track:
        """The record of these goals alone."""
        return self.flight.track()

    def time_s(self, kind: FlightKind) -> float:
        """Return the time spent in one kind of flight."""
        return float(self.track.step_s[self.track.kind == kind].sum())

    def is_as_safe_as(self, other: TrialFlight) -> bool:
        """Return whether this flight keeps the margins that the other has."""
        return (
            self.pull_out_margin_m_s >= min(PULL_OUT_MARGIN_M_S, other.pull_out_margin_m_s - 0.1)
            and self.lands_in_line >= other.lands_in_line
            and self.time_s(FlightKind.ASSIST) <= other.time_s(FlightKind.ASSIST) + 0.5
        )


class Trials:
    """A mission's goals as they now stand, and the state at the start of each in each wind."""

    def __init__(self, prepared: PreparedMission, wind: WindField) -> None:
        self.pilot, self.goals, self.wind = prepared.pilot, list(prepared.goals), wind
        errors_ne_m_s = (WIND_ERROR_M_S * one for one in (0, 1, 1j, -1, -1j))
        self._starts: list[list[PointMass]] = []
        for number, error_ne_m_s in enumerate(errors_ne_m_s):
            flight = self.pilot.on_the_ground(_shifted(wind, error_ne_m_s), self.goals)
            flight.heading_rad += number * math.pi / 2  # Nobody says which way it will stand.
            if outcome := self._flown(flight, self.goals):
                self._starts.append(outcome.starts)

    @property
    def winds(self) -> range:
        """The numbers of the winds in which the mission can be flown. The forecast's is 0."""
        return range(len(self._starts))

    def fly(self, wind: int, first: int, goals: Sequence[PlacedStep]) -> TrialFlight | None:
        """Return the flight of some goals from the start of one, or None if it cannot be flown."""
        return self._flown(self._starts[wind][first].fork(), goals)

    def keep(
        self, window: slice, goals: Sequence[PlacedStep], outcomes: Sequence[TrialFlight]
    ) -> None:
        """Put other goals in the place of some, with their flight in each wind."""
        self.goals[window] = goals
        for starts, outcome in zip(self._starts, outcomes, strict=True):
            if window.stop < len(starts):
                starts[window.stop] = outcome.flight.fork()
            starts[window] = outcome.starts

    def least_saving_j(self, changed_j: float) -> float:
        """Return the least saving that is trusted, on a part of the flight that costs so much."""
        return max(LEAST_HOVER_S * self.pilot.costs.hover_w, LEAST_SHARE * changed_j)

    def _flown(self, flight: PointMass, goals: Sequence[PlacedStep]) -> TrialFlight | None:
        starts, margin_m_s, in_line, heights_m, passes_m = [], math.inf, True, [], []
        for goal in goals:
            starts.append(flight.fork())
            leg_start = flight.leg_start or (flight.position_ne_m, flight.altitude_m)
            lands, rows = goal.step.action is Action.LAND and flight.on_wing, flight.row_count
            if lands:
                margin_m_s = min(margin_m_s, self.pilot.pull_out_margin_m_s(flight))
            try:
                self.pilot.fly_all(flight, [goal])
            except UnflyableError:
                return None
            if lands:
                in_line &= self._is_in_line(flight.track(rows - 1))
            if goal.step.action is Action.WAYPOINT and goal.step.item.where != ADDED:
                heights_m.append((goal.position_ne_m, _above_leg_m(flight, leg_start, goal)))
            if (
                goal.step.action not in (Action.TAKEOFF, Action.LAND)
                and goal.step.item.where != ADDED
            ):
                passes_m.append(flight.altitude_m - goal.step.altitude_m)
        return TrialFlight(flight, starts, margin_m_s, in_line, heights_m, passes_m)

    def _is_in_line(self, landing: Track) -> bool:
        """Return whether the braking of a landing begins pointed at the pad, with room to stop."""
        row = int(
            np.argmax(np.isin(landing.kind[1:], (FlightKind.BRAKING, FlightKind.ROTOR_FLIGHT)))
        )
        way_ne_m = landing.position_ne_m[-1] - landing.position_ne_m[row]
        velocity_ne_m_s = landing.step_ne_m[row + 1] / max(landing.step_s[row + 1], 1e-9)
        stopping_m = abs(velocity_ne_m_s) ** 2 / (2 * self.pilot.braking_m_s2)
        turn_rad = abs(cmath.phase(way_ne_m * velocity_ne_m_s.conjugate()))
        return bool(
            abs(way_ne_m) > LEAST_BRAKING_ROOM * stopping_m and turn_rad < MOST_TURN_TO_PAD_RAD
        )


def _above_leg_m(flight: PointMass, start: tuple[complex, float], goal: PlacedStep) -> float:
    line = Line.between(start[0], goal.position_ne_m)
    along_m = line.offset_m(flight.position_ne_m).real
    return flight.altitude_m - float(
        np.interp(along_m, (0.0, max(line.length_m, 1e-6)), (start[1], goal.step.altitude_m))
    )


def _shifted(wind: WindField, error_ne_m_s: complex) -> WindField:
    if isinstance(wind, WindProfile):
        winds = (Wind.from_velocity(one.velocity_ne_m_s + error_ne_m_s) for one in wind.winds)
        return WindProfile(wind.altitudes_m, tuple(winds))
    return Wind.from_velocity(wind.velocity_ne_m_s + error_ne_m_s)
