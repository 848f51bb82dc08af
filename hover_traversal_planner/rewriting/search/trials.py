"""Trying a change on the few goals that it touches, in the forecast wind and in four others."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from hover_traversal_planner.forecasting.pilot import Pilot, PlacedStep
from hover_traversal_planner.forecasting.point_mass import PointMass
from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.forecasting.risks import Risk, flight_risks
from hover_traversal_planner.forecasting.track import Track
from hover_traversal_planner.missions.steps import Action
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.flight_kind import STILL_KINDS, FlightKind
from hover_traversal_planner.model.wind import WindField, shifted
from hover_traversal_planner.rewriting.edits import ADDED

WIND_ERROR_M_S = 2.0
"""A change is flown in winds that are off by this each way, since a forecast is never exact."""
LEAST_HOVER_S, LEAST_SHARE = 0.5, 0.01
"""A saving is trusted if it buys this much hover, and is this share of what it changes."""
PULL_OUT_MARGIN_M_S = 1.5
"""Over the airspeed at which an approach is given up. It covers the error of the forecast's dip."""
MOST_TURN_TO_PAD_RAD, LEAST_BRAKING_ROOM = math.radians(20), 0.95
"""A final leg must point at the pad, and leave this share of the braking distance."""
MORE_ASSIST_S = 0.5
"""One step of the forecast. A change may not have the rotors assist for longer than that."""
UNSURE_S, UNSURE_M_S = 1.0, 1.0
"""How far off the forecast may be, along the track and in airspeed, as a landing begins."""
UNSURE_TURN_RAD = math.radians(150)
"""A turn that is nearer to a reversal may go either way round."""
LANDING_STEP_HOVER_S = 3.0
"""An approach is not chosen if such an error would cost as much as this much hover."""


@dataclass(frozen=True)
class TrialFlight:
    """A few goals as they were flown in one wind."""

    pilot: Pilot
    goals: Sequence[PlacedStep]
    starts: list[PointMass]
    """The state at the start of each goal."""
    flight: PointMass
    """The state at the end of the last."""
    pull_out_margin_m_s: float
    lands_in_line: bool
    """Whether each landing begins pointed at the pad, with room to brake."""

    @property
    def energy_j(self) -> float:
        """The energy of these goals alone."""
        return self.flight.energy_j - self.starts[0].energy_j

    @property
    def goal_energies_j(self) -> list[float]:
        """The energy of each."""
        return [float(one) for one in np.diff([one.energy_j for one in self._states])]

    @property
    def passes_m(self) -> list[float]:
        """For each of the owner's waypoints and loiters: how far above it the aircraft left it."""
        return [
            state.altitude_m - goal.step.altitude_m
            for goal, state in zip(self.goals, self._states[1:], strict=True)
            if goal.step.action not in (Action.TAKEOFF, Action.LAND)
            and goal.step.item.where != ADDED
        ]

    @cached_property
    def track(self) -> Track:
        """The record of these goals alone, which it counts from 0."""
        track = self.flight.track()
        return replace(track, goal=np.maximum(track.goal - self.starts[0].goal, 0))

    @cached_property
    def risks(self) -> set[tuple[int, Risk]]:
        """What the forecast would warn of, with the number of each item."""
        found = flight_risks(self.pilot, self.goals, self.track)
        return {(goal.step.item.number, risk) for goal, risk, _ in found}

    def has_new_risk(self, other: TrialFlight, is_forecast_wind: bool) -> bool:
        """Return whether the forecast would warn of something that it does not for the other.

        A wind that is off is a tailwind for some landing, so there only the other risks count.
        """
        new = {risk for _, risk in self.risks - other.risks}
        return bool(new if is_forecast_wind else new - {Risk.DOWNWIND_LANDING})

    def time_s(self, kind: FlightKind) -> float:
        """Return the time spent in one kind of flight."""
        return float(self.track.step_s[self.track.kind == kind].sum())

    def can_hover_at(self, goal: int) -> bool:
        """Return whether the wind is within the hover limit wherever one goal hovers."""
        track = self.track
        is_still = (track.goal == goal % len(self.goals)) & np.isin(track.kind, STILL_KINDS)
        is_still[0] = False  # That row ends the goal before.
        return self.pilot.costs.vehicle.can_hover_in(track.strongest_wind(is_still))

    def is_as_safe_as(self, other: TrialFlight) -> bool:
        """Return whether this flight keeps the margins that the other has."""
        return (
            self.pull_out_margin_m_s >= min(PULL_OUT_MARGIN_M_S, other.pull_out_margin_m_s - 0.1)
            and self.lands_in_line >= other.lands_in_line
            and self.time_s(FlightKind.ASSIST) <= other.time_s(FlightKind.ASSIST) + MORE_ASSIST_S
        )

    def unsure_turns(self) -> Iterator[tuple[PlacedStep, PointMass]]:
        """Yield each goal whose turn could go either way round, and the aircraft as it begins."""
        for goal, after, start in zip(self.goals, self.goals[1:], self.starts[1:], strict=False):
            way_ne_m = after.position_ne_m - start.position_ne_m
            turn_rad = cmath.phase(way_ne_m * start.velocity_ne_m_s.conjugate())
            if start.on_wing and abs(turn_rad) > UNSURE_TURN_RAD:
                yield goal, start

    def landing_step_j(self) -> float:
        """Return the most that a landing costs beyond this, if it begins a little differently.

        An autopilot chooses between the wing and the rotors by thresholds as a landing begins.
        Near one of those, the cost is a matter of chance.
        """
        steps_j = [0.0]
        for goal, start, cost_j in zip(self.goals, self.starts, self.goal_energies_j, strict=True):
            if goal.step.action is Action.LAND and start.on_wing:
                for late_s in (-UNSURE_S, UNSURE_S):
                    other = start.fork()
                    other.position_ne_m += late_s * other.velocity_ne_m_s
                    other.airspeed_m_s -= UNSURE_M_S
                    flown = fly_trial(self.pilot, other, [goal])
                    steps_j.append(flown.energy_j - cost_j if flown else math.inf)
        return max(steps_j)

    @property
    def _states(self) -> list[PointMass]:
        return [*self.starts, self.flight]


class Trials:
    """A mission's goals as they now stand, and the state at the start of each in each wind."""

    def __init__(self, prepared: PreparedMission, wind: WindField) -> None:
        """Fly the mission. It must be possible in the forecast wind, but for the hover limit."""
        self.pilot, self.goals, self.wind = prepared.pilot, list(prepared.goals), wind
        errors_ne_m_s = (WIND_ERROR_M_S * one for one in (0, 1, 1j, -1, -1j))
        self._starts: list[list[PointMass]] = []
        self._standing: list[Callable[[Sequence[PlacedStep]], PointMass]] = []
        for quarter_turns, error_ne_m_s in enumerate(errors_ne_m_s):
            standing = partial(self._on_the_ground, shifted(wind, error_ne_m_s), quarter_turns)
            if outcome := fly_trial(self.pilot, standing(self.goals), self.goals):
                self._starts.append(outcome.starts)
                self._standing.append(standing)

    def _on_the_ground(
        self, wind: WindField, quarter_turns: int, goals: Sequence[PlacedStep]
    ) -> PointMass:
        """Nobody says which way it will stand, so it is turned from the way that is forecast.

        In two of the winds it also climbs no faster than it can be relied on to.
        """
        flight = self.pilot.on_the_ground(wind, goals)
        flight.heading_rad += quarter_turns * math.pi / 2
        if quarter_turns % 2:
            flight.conditions.control = self.pilot.weak_control
        return flight

    def follow(self, prepared: PreparedMission) -> None:
        """Take over the goals of the mission that has all the changes that were kept."""
        assert len(prepared.goals) == len(self.goals)
        self.goals = list(prepared.goals)

    @property
    def winds(self) -> range:
        """The numbers of the winds in which the mission can be flown. The forecast's is 0."""
        return range(len(self._starts))

    def start(self, wind: int, index: int) -> PointMass:
        """Return the aircraft as it begins one goal in one wind."""
        return self._starts[wind][index].fork()

    def fly(self, wind: int, first: int, goals: Sequence[PlacedStep]) -> TrialFlight | None:
        """Return the flight of some goals from the start of one, or None if it cannot be flown."""
        start = self.start(wind, first) if first else self._standing[wind](goals)
        return fly_trial(self.pilot, start, goals)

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


def fly_trial(pilot: Pilot, flight: PointMass, goals: Sequence[PlacedStep]) -> TrialFlight | None:
    """Fly some goals on from a state, which is changed. Return None if they cannot be flown."""
    starts, margin_m_s, in_line = [], math.inf, True
    for goal in goals:
        starts.append(flight.fork())
        lands, rows = goal.step.action is Action.LAND and flight.on_wing, flight.row_count
        if lands:
            margin_m_s = min(margin_m_s, pilot.pull_out_margin_m_s(flight))
        try:
            pilot.fly_all(flight, [goal])
        except UnflyableError:
            return None
        if lands:
            in_line &= _is_in_line(pilot, flight.track(rows - 1))
    return TrialFlight(pilot, goals, starts, flight, margin_m_s, in_line)


def _is_in_line(pilot: Pilot, landing: Track) -> bool:
    """Return whether the braking of a landing begins pointed at the pad, with room to stop."""
    row = int(np.argmax(np.isin(landing.kind[1:], (FlightKind.BRAKING, FlightKind.ROTOR_FLIGHT))))
    if row + 1 >= len(landing.kind):
        return False
    way_ne_m = landing.position_ne_m[-1] - landing.position_ne_m[row]
    velocity_ne_m_s = landing.step_ne_m[row + 1] / max(landing.step_s[row + 1], 1e-9)
    stopping_m = abs(velocity_ne_m_s) ** 2 / (2 * pilot.braking_m_s2)
    turn_rad = abs(cmath.phase(way_ne_m * velocity_ne_m_s.conjugate()))
    return bool(abs(way_ne_m) > LEAST_BRAKING_ROOM * stopping_m and turn_rad < MOST_TURN_TO_PAD_RAD)
