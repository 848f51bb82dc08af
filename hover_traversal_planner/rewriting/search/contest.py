"""Chooses the best of the patterns that are proposed for one takeoff or one landing."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.forecasting.pilot import PlacedStep
from hover_traversal_planner.forecasting.point_mass import PointMass
from hover_traversal_planner.forecasting.risks import landing_tailwind_m_s
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.numerics import GRAVITY_M_S2
from hover_traversal_planner.rewriting.edits import ADDED
from hover_traversal_planner.rewriting.search.arrivals import SAME_HEADING_RAD, downwind_penalty_j
from hover_traversal_planner.rewriting.search.clearance import Clearance, sampled_near
from hover_traversal_planner.rewriting.search.pads import Pad
from hover_traversal_planner.rewriting.search.patterns import ABOVE_FLOOR_M, Pattern
from hover_traversal_planner.rewriting.search.trials import (
    LANDING_STEP_HOVER_S,
    TrialFlight,
    Trials,
    fly_trial,
)

CALM_TAILWIND_M_S, SAME_TAILWIND_M_S = 1.0, 0.2
"""A landing is never given more tailwind than the first, or than it had, within the second."""
PASS_TOLERANCE_M = 2.5
"""A change may leave the aircraft this much further below a waypoint than the original does."""
USUAL_BANK_DEG = 40.0
"""A half turn takes about the room of this bank, with its rolling in, even if more is allowed."""
MOST_IN_ALL_WINDS = 20
"""So many of the best patterns in the forecast wind are tried in the other winds."""
ENTRY_SIDES, ENTRY_FROM_M = 4, 1000.0
"""Where a failsafe can enter, the aircraft is also flown in from so many sides, from this far."""


class Winner(NamedTuple):
    """A pattern that is safe and pays in every wind."""

    pattern: Pattern
    goals: list[PlacedStep]
    outcomes: list[TrialFlight]
    """Its flight in each wind, the forecast's first."""


class Contest:
    """Holds patterns against the original's flight of a few goals around one pad.

    Attributes:
        originals: That flight in each wind. It is empty if one of them cannot be flown.
        mends_hover: Whether the original meets more wind at this pad than it can hover in.
    """

    def __init__(
        self,
        trials: Trials,
        clearance: Clearance,
        window: slice,
        goals_with: Callable[[Pattern], list[PlacedStep]],
        departs: bool,
        is_entered: bool,
    ) -> None:
        """Fly the original.

        Args:
            trials: The mission as it stands.
            clearance: Its airspace.
            window: The goals to fly. A takeoff is the first of them, and a landing the last.
            goals_with: Returns those goals with a pattern put in.
            departs: Whether the pad is a takeoff's.
            is_entered: Whether a failsafe can fly to the first of them from anywhere.
        """
        self._trials, self._clearance, self._first = trials, clearance, window.start
        self._goals_with, self._departs = goals_with, departs
        self._at_pad = 0 if departs else -1
        old, self._is_last = trials.goals[window], window.stop >= len(trials.goals)
        flights = [trials.fly(wind, window.start, old) for wind in trials.winds]
        self.originals = [one for one in flights if one] if all(flights) else []
        self._entries = self._entry_states(old[0]) if is_entered else []
        self._entered = [self._fly_from(entry, old) for entry in self._entries]
        self._flown: dict[tuple[Pattern, int], TrialFlight | None] = {}
        self.mends_hover, self._least_j = False, 0.0
        if self.originals:
            was = self.originals[0]
            vertical_s = was.time_s(FlightKind.ROTOR_CLIMB) + was.time_s(FlightKind.ROTOR_DESCENT)
            self._least_j = trials.least_saving_j(vertical_s * trials.pilot.costs.hover_w)
            self.mends_hover = not was.can_hover_at(self._at_pad)

    def winner(self, pad: Pad, patterns: Iterable[Pattern]) -> Winner | None:
        """Return the cheapest of some patterns that is safe and pays in every wind, if any is."""
        scores_j = {one: self._score_j(pad, one) for one in patterns}
        ranked = sorted(
            (one for one in scores_j if scores_j[one] < math.inf), key=scores_j.__getitem__
        )
        # Most departures that fail do so for a weak climb, which the second wind has.
        first_winds = self._trials.winds[: 2 if self._departs else 1]
        clear = (
            one for one in ranked if all(self._is_clear(pad, one, wind) for wind in first_winds)
        )
        for _, pattern in zip(range(MOST_IN_ALL_WINDS), clear, strict=False):
            if found := self._proven(pad, pattern):
                return self._lowest(pad, found)
        return None

    def _lowest(self, pad: Pad, found: Winner) -> Winner:
        """Return a winner as much lower as it still holds, a metre at a time."""
        while (height_m := found.pattern.lowest_m - 1) >= pad.floor_m + ABOVE_FLOOR_M[0]:
            pattern = found.pattern.lowered_to(height_m)
            lower = self._proven(pad, pattern) if self._score_j(pad, pattern) < math.inf else None
            if lower is None or lower.outcomes[0].energy_j >= found.outcomes[0].energy_j:
                break
            found = lower
        return found

    def _score_j(self, pad: Pad, pattern: Pattern) -> float:
        """Return what a pattern counts as in the forecast wind, or infinity if it is no use."""
        places_ne_m = np.array([place for place, _ in pattern.points], complex)
        is_inside = all(map(pad.holds, places_ne_m)) and self._clearance.is_inside_fences(
            places_ne_m
        )
        is_too_high = any(height_m > self._top_m for _, height_m in pattern.points)
        if not is_inside or is_too_high or (flown := self._paying(pattern, 0)) is None:
            return math.inf
        if not self._goes_as_forecast(pad, flown, self.originals[0]):
            return math.inf
        tailwind_m_s = tailwind_at_landing_m_s(flown)
        had_m_s = tailwind_at_landing_m_s(self.originals[0])
        if tailwind_m_s > max(CALM_TAILWIND_M_S, had_m_s + SAME_TAILWIND_M_S):
            return math.inf
        # A waypoint more has to earn its place.
        cost_j = flown.energy_j + self._least_j * len(pattern.points)
        return cost_j + downwind_penalty_j(self._trials.pilot, tailwind_m_s)

    @property
    def _top_m(self) -> float:
        owned_m = max(goal.step.altitude_m for goal in self.originals[0].goals[:2])
        return max(self._clearance.top_m, owned_m)

    def _proven(self, pad: Pad, pattern: Pattern) -> Winner | None:
        outcomes = []
        for wind in self._trials.winds:
            if not ((flown := self._paying(pattern, wind)) and self._is_clear(pad, pattern, wind)):
                return None
            if flown.has_new_risk(self.originals[wind], is_forecast_wind=not wind):
                return None
            if not self._goes_as_forecast(pad, flown, self.originals[wind]):
                return None
            outcomes.append(flown)
        flown, was = outcomes[0], self.originals[0]
        most_step_j = LANDING_STEP_HOVER_S * self._trials.pilot.costs.hover_w
        if self._departs:  # The landing is not this pattern's, and may lie near a step already.
            most_step_j = max(most_step_j, was.landing_step_j())
        is_sound = (
            flown.can_hover_at(self._at_pad)
            and flown.landing_step_j() <= most_step_j
            and self._is_clear_from_entries(pad, flown.goals)
        )
        return Winner(pattern, list(flown.goals), outcomes) if is_sound else None

    def _goes_as_forecast(self, pad: Pad, flown: TrialFlight, was: TrialFlight) -> bool:
        """Return whether a pattern, and the flight after it, leave nothing unsafe to chance."""
        for goal, start in flown.unsure_turns():
            if goal.step.item.where == ADDED:
                if not self._has_room_either_way(pad, start):
                    return False
            elif self._departs:
                return False
        if self._departs:
            return True
        # The next takeoff begins its transition the way that this landing leaves it facing.
        turned_rad = math.remainder(flown.flight.heading_rad - was.flight.heading_rad, math.tau)
        return self._is_last or abs(turned_rad) <= SAME_HEADING_RAD

    def _has_room_either_way(self, pad: Pad, start: PointMass) -> bool:
        bank_rad = math.radians(min(self._trials.pilot.control.bank_deg, USUAL_BANK_DEG))
        velocity_ne_m_s = start.velocity_ne_m_s
        right_ne_m = 1j * velocity_ne_m_s * abs(velocity_ne_m_s) / GRAVITY_M_S2 / math.tan(bank_rad)
        circle_ne_m = right_ne_m * (1 - np.exp(1j * np.linspace(0, math.tau, 12, endpoint=False)))
        places_ne_m = start.position_ne_m + np.concatenate([circle_ne_m, -circle_ne_m])
        return (
            all(map(pad.holds, places_ne_m))
            and self._clearance.is_inside_fences(places_ne_m)
            and bool(pad.floors_m(places_ne_m).max() <= start.altitude_m)
        )

    def _paying(self, pattern: Pattern, wind: int) -> TrialFlight | None:
        if (pattern, wind) not in self._flown:
            flown = self._trials.fly(wind, self._first, self._goals_with(pattern))
            was = self.originals[wind]
            pays = flown and (self.mends_hover or was.energy_j - flown.energy_j > self._least_j)
            self._flown[pattern, wind] = (
                flown if pays and flown and flown.is_as_safe_as(was) else None
            )
        return self._flown[pattern, wind]

    def _is_clear(self, pad: Pad, pattern: Pattern, wind: int) -> bool:
        flown = self._paying(pattern, wind)
        return flown is not None and self._keeps_clear(pad, flown, self.originals[wind])

    def _keeps_clear(self, pad: Pad, flown: TrialFlight, was: TrialFlight) -> bool:
        is_as_high = all(
            now_m >= min(then_m, 0.0) - PASS_TOLERANCE_M
            for now_m, then_m in zip(flown.passes_m, was.passes_m, strict=True)
        )
        first_ne_m = was.goals[1].position_ne_m if self._departs else None
        return is_as_high and self._clearance.allows(
            pad, sampled_near(pad, flown.track), sampled_near(pad, was.track), first_ne_m
        )

    def _is_clear_from_entries(self, pad: Pad, goals: Sequence[PlacedStep]) -> bool:
        for entry, was in zip(self._entries, self._entered, strict=True):
            flown = self._fly_from(entry, goals)
            if was and not (flown and self._keeps_clear(pad, flown, was)):
                return False
        return True

    def _entry_states(self, goal: PlacedStep) -> list[PointMass]:
        """Return the aircraft in cruise towards a goal from each side, level with it."""
        states = []
        for side in range(ENTRY_SIDES):
            state = self._trials.start(0, self._first)
            state.heading_rad = math.tau * side / ENTRY_SIDES
            nose_ne = complex(np.exp(1j * state.heading_rad))
            state.position_ne_m = goal.position_ne_m - ENTRY_FROM_M * nose_ne
            state.altitude_m = state.demanded_m = goal.step.altitude_m
            state.airspeed_m_s = self._trials.pilot.control.cruise_m_s * state.true_per_equivalent
            state.velocity_ne_m_s = state.airspeed_m_s * nose_ne + state.wind_ne_m_s
            state.on_wing, state.on_ground, state.leg_start = True, False, None
            state.is_speeding_up, state.blend_left_s = False, 0.0
            state.climb_m_s = state.lateral_m_s2 = 0.0
            state.spend(FlightKind.CRUISE, 0.0, 0.0)  # So that its record starts here.
            states.append(state)
        return states

    def _fly_from(self, entry: PointMass, goals: Sequence[PlacedStep]) -> TrialFlight | None:
        """A failsafe forgets the speed that was commanded."""
        at_own_speed = [one._replace(step=one.step._replace(airspeed_m_s=None)) for one in goals]
        return fly_trial(self._trials.pilot, entry.fork(), at_own_speed)


def tailwind_at_landing_m_s(flown: TrialFlight) -> float:
    """Return the tailwind of the last goal's braking, or zero if it has none."""
    track = flown.track
    first = max(int(np.searchsorted(track.goal, track.goal[-1])), 1)
    return landing_tailwind_m_s(track, slice(first, len(track.goal)))
