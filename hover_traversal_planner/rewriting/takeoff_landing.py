"""Lower transitions and descents on the wing, within the clear area of each takeoff and landing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from hover_traversal_planner.forecasting.pilot import PlacedStep
from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.forecasting.risks import landing_tailwind_m_s
from hover_traversal_planner.missions.fences import Fences
from hover_traversal_planner.missions.items import TERRAIN_FRAMES, Mission
from hover_traversal_planner.missions.steps import Action, Step
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.model.wording import plural
from hover_traversal_planner.rewriting import candidates
from hover_traversal_planner.rewriting.candidates import Pattern
from hover_traversal_planner.rewriting.clearance import ClearArea, Pad
from hover_traversal_planner.rewriting.edits import Change, Edits, Layout, added_waypoint
from hover_traversal_planner.rewriting.trials import HEIGHT_TOLERANCE_M, TrialFlight, Trials

CALM_TAILWIND_M_S = 1.0
"""A landing is never given more tailwind than this, or than it had."""
MOST_IN_ALL_WINDS = 12
"""So many of the best patterns in the forecast wind are tried in the other winds."""


def pads_of(goals: list[PlacedStep], area: ClearArea) -> dict[int, Pad]:
    """Return the clear area of each takeoff from the ground and each landing, by its goal."""
    pads = {}
    ground: tuple[complex, float] | None = 0j, 0.0
    for index, goal in enumerate(goals):
        if goal.step.action in (Action.LAND, Action.RETURN):
            ground = goal.position_ne_m, goal.step.altitude_m
        elif goal.step.action is not Action.TAKEOFF or ground is None:
            continue
        pads[index] = Pad(ground[0], area.radius_m, area.height_m + max(ground[1], 0.0))
        if goal.step.action is Action.TAKEOFF:
            ground = None
    return pads


class TakeoffLandingSearch:
    """Finds the best departure and arrival at each pad, one pad after another."""

    def __init__(
        self, mission: Mission, prepared: PreparedMission, wind: WindField, fences: Fences
    ) -> None:
        self._layout, self._home = Layout(mission), prepared.itinerary.home
        self._trials, self._fences = Trials(prepared, wind), fences
        self._knows_home = mission.home is not None
        self._visits = Counter(id(goal.step.item) for goal in prepared.goals)
        self.edits, self.changes = Edits(), list[Change]()
        self.left_alone: dict[str, list[int]] = {}
        """The numbers of the takeoffs and landings that may not be changed, by the reason."""

    def rewrite(self, area: ClearArea, progress: Callable[[float], None]) -> None:
        """Search at every pad. `progress` is told the share that is done."""
        goals = self._trials.goals
        count, pads = len(goals), pads_of(goals, area)
        for done, (original, pad) in enumerate(pads.items()):
            progress(done / len(pads))
            index = original + len(goals) - count
            step = goals[index].step
            if reason := self._obstacle(index):
                self.left_alone.setdefault(reason, []).append(step.item.number)
            elif step.action is Action.TAKEOFF:
                self._depart(index, pad)
            else:
                self._arrive(index, pad)

    def _obstacle(self, index: int) -> str | None:
        """Return why the leg after a takeoff or before a landing must stay as it is."""
        goals, layout = self._trials.goals, self._layout
        step = goals[index].step
        if step.action is Action.RETURN:
            return "a return's path is the autopilot's own; a landing item could be flown for less"
        if index == 0 and not self._knows_home:
            return "home is unknown, and so is the clear area around it"
        departs = step.action is Action.TAKEOFF
        start = index if departs else index - 1
        first, second = (goal.step for goal in goals[start : start + 2])
        if self._visits[id(step.item)] > 1 or layout.index(step.item) is None:
            return "it is flown more than once, or is not in the file"
        if second.on_rotors or second.action in (Action.RETURN, Action.DELAY, Action.TAKEOFF):
            return "its leg is not flown on the wing to a position"
        if not second.item.place or not (second.item.parameter(7) or second.action is Action.LAND):
            return "its leg ends at an item that has no position or height of its own"
        if any(one.item.frame in TERRAIN_FRAMES for one in (first, second)):
            return "its leg has a height above terrain, which is not known here"
        if self._gap(index) is None or (not departs and step.item.parameter(1) == 1):
            return "its leg is part of a pattern, or has a jump or a condition on it"
        return None

    def _gap(self, index: int) -> int | None:
        """Return where in the file the waypoints of a takeoff or a landing go."""
        layout, goals = self._layout, self._trials.goals
        own = layout.index(goals[index].step.item)
        assert own is not None
        if goals[index].step.action is Action.TAKEOFF:
            following = layout.index(goals[index + 1].step.item)
            gap = layout.gap_after(own)
            # Anything that is left between would come to act at an added waypoint.
            return gap if gap == following else None
        before = layout.index(goals[index - 1].step.item)
        is_plain = own in self.edits.added if before is None else layout.is_plain(before, own)
        return own if is_plain and layout.is_gap(own) else None

    def _depart(self, index: int, pad: Pad) -> None:
        trials = self._trials
        takeoff, first = trials.goals[index : index + 2]
        top_m = takeoff.step.altitude_m
        first_m = top_m if first.step.action is Action.LAND else first.step.altitude_m
        top, after = (takeoff.position_ne_m, top_m), (first.position_ne_m, first_m)
        tried = candidates.departures(trials.pilot, pad, top, after, self._wind(pad)[0])
        if found := self._best(slice(index, index + 3), 1, pad, tried):
            pattern, saving_j, _ = found
            assert pattern.takeoff_m is not None
            own, item = self._layout.index(takeoff.step.item), takeoff.step.item
            assert own is not None
            self.edits.altitudes_m[own] = round(item.parameter(7) + pattern.takeoff_m - top_m, 2)
            sentence = (
                f"Make the transition at {pattern.takeoff_m:.0f} m in place of {top_m:.0f} m, and "
                "climb the rest on the wing"
            )
            self._record(index, pattern, sentence, saving_j)

    def _arrive(self, index: int, pad: Pad) -> None:
        trials = self._trials
        before = trials.fly(0, index, trials.goals[index : index + 1])
        if before is None:
            return
        top_m = before.track.altitude_m[-1] + _descent_from_m(before)
        if top_m < pad.floor_m + candidates.ABOVE_FLOOR_M[0] + candidates.LEAST_DROP_M:
            return
        last = trials.goals[index - 1]
        start = last.position_ne_m, max(last.step.altitude_m, before.starts[0].altitude_m)
        tried = candidates.arrivals(trials.pilot, pad, start, *self._wind(pad))
        if found := self._best(slice(index - 1, index + 1), 1, pad, tried):
            pattern, saving_j, flown = found
            sentence = (
                f"Descend on the wing, so that the vertical descent starts at "
                f"{_descent_from_m(flown):.0f} m in place of {_descent_from_m(before):.0f} m"
            )
            if self._tailwind_m_s(flown) < min(-CALM_TAILWIND_M_S, self._tailwind_m_s(before) - 1):
                sentence += ", and land into the wind"
            self._record(index + len(pattern.points), pattern, sentence, saving_j)

    def _record(self, index: int, pattern: Pattern, sentence: str, saving_j: float) -> None:
        """Note the edits of a pattern whose goals are in place beside the one at `index`."""
        goals, count = self._trials.goals, len(pattern.points)
        item = goals[index].step.item
        own = self._layout.index(item)
        assert own is not None
        departs = pattern.takeoff_m is not None
        gap = self._layout.gap_after(own) if departs else own
        added = goals[index + 1 : index + 1 + count] if departs else goals[index - count : index]
        if added and gap is not None:
            self.edits.added.setdefault(gap, []).extend(goal.step.item for goal in added)
            sentence += f", by way of {count} added {plural('waypoint', count)}"
        self.changes.append(Change(item.number, sentence + ".", saving_j))

    def _wind(self, pad: Pad) -> tuple[complex, float]:
        """Return the direction that the wind comes from at the clear height, and its speed."""
        wind = self._trials.wind.at(pad.floor_m)
        return -wind.velocity_ne_m_s / (wind.speed_m_s or 1.0), wind.speed_m_s

    def _goals(self, old: list[PlacedStep], at: int, pattern: Pattern) -> list[PlacedStep]:
        """Return some goals with a pattern's waypoints put in before one of them."""
        head, following = old[at - 1], old[at].step
        if pattern.takeoff_m is not None:
            head = head._replace(step=head.step._replace(altitude_m=pattern.takeoff_m))
        beside = head.step.item if pattern.takeoff_m is not None else following.item
        goals = [*old[: at - 1], head]
        for position_ne_m, altitude_m in pattern.points:
            place = self._home.moved(position_ne_m)
            step = Step(
                Action.WAYPOINT,
                added_waypoint(beside, place, altitude_m),
                place,
                altitude_m,
                airspeed_m_s=following.airspeed_m_s,
                least_ground_speed_m_s=following.least_ground_speed_m_s,
            )
            goals[-1] = goals[-1]._replace(next_ne_m=position_ne_m)
            goals.append(PlacedStep(step, position_ne_m, old[at].position_ne_m))
        return goals + old[at:]

    def _best(
        self, window: slice, at: int, pad: Pad, tried: Iterable[Pattern]
    ) -> tuple[Pattern, float, TrialFlight] | None:
        """Keep the cheapest pattern that is safe and pays in every wind, if there is one."""
        trials = self._trials
        old = trials.goals[window]
        window = slice(window.start, window.start + len(old))
        before = [trials.fly(wind, window.start, old) for wind in trials.winds]
        if not all(before):
            return None
        originals = [(one, pad.samples(one.track)) for one in before if one]
        vertical_s = sum(
            map(originals[0][0].time_s, (FlightKind.ROTOR_CLIMB, FlightKind.ROTOR_DESCENT))
        )
        least_j = trials.least_saving_j(vertical_s * trials.pilot.costs.hover_w)

        def paying(wind: int, goals: list[PlacedStep]) -> TrialFlight | None:
            flown, (was, _) = trials.fly(wind, window.start, goals), originals[wind]
            pays = flown and was.energy_j - flown.energy_j > least_j and flown.is_as_safe_as(was)
            return flown if pays else None

        def is_clear(wind: int, flown: TrialFlight) -> bool:
            was, samples = originals[wind]
            return _is_as_high(flown, was) and pad.allows(
                pad.samples(flown.track), samples, self._fences
            )

        most_tailwind_m_s = max(CALM_TAILWIND_M_S, self._tailwind_m_s(originals[0][0]) + 0.2)
        ranked = []
        for pattern in tried:
            places_ne_m = np.array([place for place, _ in pattern.points], complex)
            if not all(map(pad.holds, places_ne_m)) or not self._fences.allow(places_ne_m):
                continue
            goals = self._goals(old, at, pattern)
            if (flown := paying(0, goals)) and (
                tailwind_m_s := self._tailwind_m_s(flown)
            ) <= most_tailwind_m_s:
                # A waypoint more has to earn its place.
                cost_j = flown.energy_j + least_j * len(pattern.points)
                cost_j += candidates.downwind_penalty_j(trials.pilot, tailwind_m_s)
                ranked.append((cost_j, pattern, goals, flown))
        ranked.sort(key=lambda entry: entry[0])
        clear = (entry for entry in ranked if is_clear(0, entry[3]))
        for _, (_, pattern, goals, flown) in zip(range(MOST_IN_ALL_WINDS), clear, strict=False):
            outcomes = [flown]
            for wind in trials.winds[1:]:
                if not ((other := paying(wind, goals)) and is_clear(wind, other)):
                    break
                outcomes.append(other)
            else:
                trials.keep(window, goals, outcomes)
                return pattern, originals[0][0].energy_j - flown.energy_j, flown
        return None

    def _tailwind_m_s(self, flown: TrialFlight) -> float:
        """Return the tailwind of the last goal's braking, at the clear height or above."""
        track = flown.track
        first = max(int(np.searchsorted(track.goal, track.goal[-1])), 1)
        return landing_tailwind_m_s(track, self._trials.wind, slice(first, len(track.goal)))


def _is_as_high(flown: TrialFlight, was: TrialFlight) -> bool:
    """Return whether each of the owner's waypoints is passed no lower than it was."""
    return all(
        now_m >= min(then_m, 0.0) - HEIGHT_TOLERANCE_M
        for now_m, then_m in zip(flown.passes_m, was.passes_m, strict=True)
    )


def _descent_from_m(flown: TrialFlight) -> float:
    track = flown.track
    descending = np.flatnonzero(track.kind == FlightKind.ROTOR_DESCENT)
    return (
        float(track.altitude_m[descending[0] - 1] - track.altitude_m[-1])
        if descending.size
        else 0.0
    )
