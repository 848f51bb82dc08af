"""Lower transitions and descents on the wing, within the clear area of each takeoff and landing."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Collection, Iterable
from functools import partial

import numpy as np

from hover_traversal_planner.forecasting.pilot import PlacedStep
from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.missions.airspace import Airspace
from hover_traversal_planner.missions.items import ABOVE_HOME, ABOVE_SEA_LEVEL, Mission
from hover_traversal_planner.missions.steps import Action, Step
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.wording import plural
from hover_traversal_planner.rewriting.clear_area import ClearArea
from hover_traversal_planner.rewriting.edits import Change, Edits, added_waypoint
from hover_traversal_planner.rewriting.search.arrivals import arrivals
from hover_traversal_planner.rewriting.search.clearance import Clearance
from hover_traversal_planner.rewriting.search.contest import (
    CALM_TAILWIND_M_S,
    Contest,
    Winner,
    tailwind_at_landing_m_s,
)
from hover_traversal_planner.rewriting.search.departures import departures
from hover_traversal_planner.rewriting.search.end_obstacles import EndObstacles
from hover_traversal_planner.rewriting.search.layout import Layout
from hover_traversal_planner.rewriting.search.pads import Pad, pads_of
from hover_traversal_planner.rewriting.search.patterns import ABOVE_FLOOR_M, LEAST_DROP_M, Pattern
from hover_traversal_planner.rewriting.search.trials import TrialFlight, Trials

SMALLEST_RADIUS_M = 250.0
"""Patterns are laid out in this radius, in its doubles and in the whole area, and the cheapest of
all wins. So a larger area offers all that a smaller one does. A smaller holds no final leg."""
WIDER_HOVER_S = 1.0
"""A pattern in a larger radius must save this much hover over a smaller one. The speeds that are
chosen afterwards move a landing's cost by about as much, either way."""
INTO_WIND_DEG = 15.0
"""Half the angle between the final legs that are tried. A landing within it is into the wind."""
TURNED_BY_WIND = 0.1
"""An aircraft that lands facing the wind within about so many radians has turned there itself."""
NOTHING_FOUND = (
    "no lower way was found that is safe and pays in every wind; a larger clear area may allow one"
)
MENDS_HOVER = " The wind higher up is above the hover limit."


class TakeoffLandingSearch:
    """Finds the best departure and arrival at each pad, one pad after another.

    Attributes:
        edits: What to do to the mission that it was given.
        changes: The same, as it is told to the owner.
        left_alone: Why each takeoff and landing that is not changed is not, by its number.
        assumptions: What the changes rest on.
        pads: The clear areas, by the index of their goals.
    """

    def __init__(
        self,
        mission: Mission,
        prepared: PreparedMission,
        trials: Trials,
        clearance: Clearance,
        airspace: Airspace,
        area: ClearArea,
    ) -> None:
        self._mission, self._layout, self._home = mission, Layout(mission), prepared.itinerary.home
        self._prepared, self._trials, self._clearance = prepared, trials, clearance
        self.pads = pads_of(mission, prepared.goals, area, airspace)
        self._obstacles = EndObstacles(mission, prepared, self.pads, airspace, area)
        self.edits, self.changes = Edits(), list[Change]()
        self.left_alone, self.assumptions = dict[int, str](), list[str]()

    def rewrite(self, skipped: Collection[int], progress: Callable[[float], None]) -> None:
        """Search at every pad but those of some items. `progress` is told the share done."""
        goals, free = self._prepared.goals, []
        for index in self.pads:
            number = goals[index].step.item.number
            if number in skipped:
                continue
            if reason := self._obstacles.first(index):
                self.left_alone[number] = reason
            else:
                free.append(index)
        trials = self._trials
        for done, index in enumerate(free):
            progress(done / len(free))
            search = self._depart if goals[index].step.action is Action.TAKEOFF else self._arrive
            count = len(self.changes)
            search(trials, index + len(trials.goals) - len(goals), self.pads[index])
            if len(self.changes) > count:
                self.assumptions += self._obstacles.assumptions(index)

    def _say_why_not(self, number: int, pad: Pad, top_m: float) -> None:
        """Say why nothing was found for an end, unless it plainly has nothing to gain."""
        if top_m >= _least_worth_lowering_m(pad):
            self.left_alone[number] = NOTHING_FOUND
        elif (
            pad.ground_m
            and not pad.terrain
            and top_m >= _least_worth_lowering_m(pad) - pad.ground_m
        ):
            self.left_alone[number] = (
                f"by the landing's altitude its pad may be {pad.ground_m:.0f} m above home, which "
                "leaves no room below the route; if the pad is lower, correct that altitude"
            )

    def _depart(self, trials: Trials, index: int, pad: Pad) -> None:
        takeoff, first = trials.goals[index : index + 2]
        item, top_m = takeoff.step.item, takeoff.step.altitude_m
        first_m = top_m if first.step.action is Action.LAND else first.step.altitude_m
        top, after = (takeoff.position_ne_m, top_m), (first.position_ne_m, first_m)
        upwind_ne, _ = self._wind_at(pad)
        window = slice(index, min(index + 3, len(trials.goals)))
        goals_with = partial(self._goals, trials.goals[window])
        contest = Contest(trials, self._clearance, window, goals_with, True, is_entered=False)
        found = _best(
            contest, pad, lambda one: departures(trials.pilot, one, top, after, upwind_ne)
        )
        if found is None:
            self._say_why_not(item.number, pad, top_m)
            return
        trials.keep(window, found.goals, found.outcomes)
        own, lowest_m = self._layout.index(item), found.pattern.lowest_m
        assert own is not None
        self.edits.altitudes_m[own] = round(item.parameter(7) + lowest_m - top_m, 2)
        sentence = (
            f"Make the transition at {lowest_m:.0f} m in place of {top_m:.0f} m, and climb the "
            "rest on the wing"
        )
        self._record(contest, found, item.number, self._layout.gap_after(own), sentence)

    def _arrive(self, trials: Trials, index: int, pad: Pad) -> None:
        last, landing = trials.goals[index - 1 : index + 1]
        window, last_index = slice(index - 1, index + 1), self._layout.index(last.step.item)
        is_entered = last_index is not None and self._layout.is_entered_at(last_index)
        goals_with = partial(self._goals, trials.goals[window])
        contest = Contest(trials, self._clearance, window, goals_with, False, is_entered)
        if not contest.originals:
            self.left_alone[landing.step.item.number] = NOTHING_FOUND
            return
        was, item = contest.originals[0], landing.step.item
        if (top_m := _descent_top_m(was)) < _least_worth_lowering_m(pad):
            self._say_why_not(item.number, pad, top_m)
            return
        # ArduPlane approaches at the height that it has, so one that arrives high stays high.
        arrivals_m = (flown.starts[-1].altitude_m for flown in contest.originals)
        start = last.position_ne_m, max(last.step.altitude_m, *arrivals_m)
        equivalent_m_s = landing.step.airspeed_m_s or trials.pilot.control.cruise_m_s
        air = *self._wind_at(pad), equivalent_m_s * trials.pilot.costs.vehicle.true_per_equivalent
        # A takeoff that follows begins the way that the landing leaves the aircraft facing.
        facing_ne = cmath.rect(1.0, was.flight.heading_rad)
        is_free = index + 1 == len(trials.goals) or abs(facing_ne - air[0]) < TURNED_BY_WIND
        fixed_ne = None if is_free else facing_ne
        found = _best(contest, pad, lambda one: arrivals(trials.pilot, one, start, *air, fixed_ne))
        if found is None:
            self._say_why_not(item.number, pad, top_m)
            return
        trials.keep(window, found.goals, found.outcomes)
        flown = found.outcomes[0]
        sentence = (
            f"Descend on the wing, so that the vertical descent starts at "
            f"{_descent_top_m(flown):.0f} m in place of {top_m:.0f} m"
        )
        if (
            tailwind_at_landing_m_s(flown)
            < min(0, tailwind_at_landing_m_s(was)) - CALM_TAILWIND_M_S
        ):
            final_ne_m = pad.position_ne_m - found.pattern.points[-1][0]
            off_deg = abs(math.degrees(cmath.phase(final_ne_m / air[0])))
            is_into_wind = off_deg < INTO_WIND_DEG
            sentence += ", and land " + (
                "into the wind"
                if is_into_wind
                else f"with the wind {off_deg:.0f} degrees off the nose"
            )
        self._record(contest, found, item.number, self._layout.index(item), sentence)

    def _record(
        self, contest: Contest, found: Winner, number: int, gap: int | None, sentence: str
    ) -> None:
        if count := len(found.pattern.points):
            assert gap is not None
            added = found.goals[1 : 1 + count]
            self.edits.added.setdefault(gap, []).extend(goal.step.item for goal in added)
            sentence += f", by way of {count} added {plural('waypoint', count)}"
        sentence += f".{MENDS_HOVER if contest.mends_hover else ''}"
        saving_j = contest.originals[0].energy_j - found.outcomes[0].energy_j
        self.changes.append(Change(number, sentence, saving_j))

    def _wind_at(self, pad: Pad) -> tuple[complex, float]:
        """Return the direction that the wind comes from at the clear height, and its speed."""
        wind = self._trials.wind.at(pad.floor_m - (pad.ground_m or 0.0 if pad.terrain else 0.0))
        return -wind.velocity_ne_m_s / (wind.speed_m_s or 1.0), wind.speed_m_s

    def _goals(self, old: list[PlacedStep], pattern: Pattern) -> list[PlacedStep]:
        """Return some goals with a pattern's waypoints put in after the first, in its frame."""
        head, following = old[0], old[1].step
        frame, base_m = ABOVE_HOME, 0.0
        if self._obstacles.is_above_sea_level(head.step.item):
            frame, base_m = ABOVE_SEA_LEVEL, self._mission.home_altitude_m or 0.0
        if pattern.takeoff_m is not None:
            head = head._replace(step=head.step._replace(altitude_m=pattern.takeoff_m))
        beside = head.step.item if pattern.takeoff_m is not None else following.item
        goals = [head]
        for position_ne_m, altitude_m in pattern.points:
            place = self._home.moved(position_ne_m)
            step = Step(
                Action.WAYPOINT,
                added_waypoint(beside, place, base_m + altitude_m, frame),
                place,
                altitude_m,
                airspeed_m_s=following.airspeed_m_s,
                least_ground_speed_m_s=following.least_ground_speed_m_s,
            )
            goals[-1] = goals[-1]._replace(next_ne_m=position_ne_m)
            goals.append(PlacedStep(step, position_ne_m, old[1].position_ne_m))
        return goals + old[1:]


def _best(
    contest: Contest, pad: Pad, patterns_in: Callable[[Pad], Iterable[Pattern]]
) -> Winner | None:
    """Return the best winner in any of the radii that fit a pad's area."""
    if not contest.originals:
        return None
    doublings = max(math.ceil(math.log2(pad.radius_m / SMALLEST_RADIUS_M)), 0)
    radii_m = [*(SMALLEST_RADIUS_M * 2**count for count in range(doublings)), pad.radius_m]
    areas = (pad._replace(radius_m=radius_m) for radius_m in radii_m)
    best = None
    for found in filter(None, (contest.winner(area, patterns_in(area)) for area in areas)):
        gain_j = best.outcomes[0].energy_j - found.outcomes[0].energy_j if best else math.inf
        if gain_j > WIDER_HOVER_S * found.outcomes[0].pilot.costs.hover_w:
            best = found
    return best


def _least_worth_lowering_m(pad: Pad) -> float:
    return pad.floor_m + ABOVE_FLOOR_M[0] + LEAST_DROP_M


def _descent_top_m(flown: TrialFlight) -> float:
    """Return the height above home at which the last vertical descent begins."""
    track = flown.track
    descending = np.flatnonzero(
        (track.kind == FlightKind.ROTOR_DESCENT) & (track.goal == track.goal[-1])
    )
    return float(track.altitude_m[descending[0] - 1 if descending.size else -1])
