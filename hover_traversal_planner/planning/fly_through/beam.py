"""The straights that a search holds for each leg, and every way in which it makes more."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import IntArray
from hover_traversal_planner.model.wind_triangle import crab_angle_rad
from hover_traversal_planner.planning.fly_through import arrivals, detours
from hover_traversal_planner.planning.fly_through.departure_exits import Origin
from hover_traversal_planner.planning.fly_through.departures import Departures
from hover_traversal_planner.planning.fly_through.leg_context import LegContext
from hover_traversal_planner.planning.fly_through.passes import passing
from hover_traversal_planner.planning.fly_through.scores import OUTSIDE_S, approach, best_rows
from hover_traversal_planner.planning.fly_through.straights import (
    Aim,
    Exits,
    OpenManoeuvres,
    Straights,
    joined,
    with_manoeuvres,
)
from hover_traversal_planner.planning.fly_through.turn_starts import passing_turns, turns_at_once

MOST_SKIPS = 64
"""How many waypoints a manoeuvre may pass on its way to a later one."""
MOST_AIMS = 4
"""At how many of those later waypoints it is aimed."""
SKIP_RADII = 3.5
"""Those are within so many turn radii along the route."""
JOIN_LAPS = 0.1
"""Joining the line is tried once the corridor costs this share of a full circle."""
JOINED_LINE_SHARE = 0.9
"""Of the corridor: how far to each side a parallel line is joined, besides the line itself."""
ROUNDS = 2
"""How many extra turns a leg may take to come round to its goal."""


class _BestStraight(NamedTuple):
    score_j: float
    is_open: bool


class Beam:
    """The straights of some legs, which are filled in flown order."""

    def __init__(self, contexts: Sequence[LegContext]) -> None:
        self._contexts = contexts
        self._straights: list[list[Straights]] = [[] for _ in contexts]
        self._free_j = [math.inf] * len(contexts)
        """For each leg, the best score if there were no corridor."""
        self._best = [_BestStraight(math.inf, False)] * len(contexts)
        self._aims: dict[tuple[int, bool], Aim] = {}
        self.sources: list[list[OpenManoeuvres]] = [[] for _ in contexts]
        """For each leg, the manoeuvres that lead into it."""

    def scores_after(self, index: int) -> Iterator[tuple[int, float]]:
        """Yield later legs that have straights already, with the scores of the best of those."""
        for later in range(index + 1, min(index + MOST_SKIPS + 2, len(self._contexts))):
            if self._straights[later]:
                yield later, self._best[later].score_j

    def best_j(self, index: int) -> float:
        """Return the score of a leg's best straight."""
        return self._best[index].score_j

    def depart(self, index: int, origin: Origin) -> None:
        """Leave a start or a hover in every way, into a leg and the next ones."""
        context = self._contexts[index]
        if not context.goal.fly_through and not context.climb.drift:
            return  # The planner of single legs does that better.
        departures = Departures(origin, context)
        if turning := departures.turning_on():
            self._enter(index, turning, slow=not departures.on_wing)
        if not departures.on_wing:
            self._enter(index, departures, slow=True)
            if not context.is_near and (straights := self._pruned(index)):
                self._fan_out(index, straights.pick(slice(detours.FEW)))
        if not departures.from_hover:
            exits = departures.straightened()
            straights = with_manoeuvres(exits, np.arange(exits.straights.size), exits.straights)
            is_free = not context.options.cruise_airspeed_m_s or context.is_near
            self._add(
                index,
                straights.pick(is_free | (straights.airspeed_m_s == context.cruise.airspeed_m_s)),
            )
            speeds_m_s = sorted({context.turning.airspeed_m_s, *straights.airspeed_m_s.tolist()})
            if context.surroundings.may_slow:
                speeds_m_s = sorted({*speeds_m_s, *context.speeds_m_s(slow=True)})
            self._enter(index, turns_at_once(context, straights, speeds_m_s)[0], slow=False)

    def _fan_out(self, index: int, straights: Straights) -> None:
        """Add small turns from some straights, toward every offset at the goal."""
        turns, _ = turns_at_once(
            self._contexts[index], straights, sorted(set(straights.airspeed_m_s.tolist()))
        )
        self._keep(index, turns.toward(self._aim(index, slow=False)))

    def turn(self, index: int, straights: Straights) -> None:
        """Pass a leg's goal in every way, into the next legs."""
        context, after = self._contexts[index : index + 2]
        held_m_s = set(straights.airspeed_m_s.tolist())
        speeds_m_s = held_m_s | {
            after.cruise.airspeed_m_s,
            *context.turning.speeds_m_s,
            *after.turning.speeds_m_s,
        }
        if after.surroundings.may_slow:
            speeds_m_s.update(after.speeds_m_s(slow=True))
        if context.options.cruise_airspeed_m_s:
            # A commanded airspeed holds up to the goal, unless the leg after needs a slower one.
            must_slow = after.surroundings.may_slow or after.options.modes != context.options.modes
            speeds_m_s = {s for s in speeds_m_s if must_slow and s < context.cruise.airspeed_m_s}
            speeds_m_s.update([context.cruise.airspeed_m_s, *context.turning.speeds_m_s], held_m_s)
        if context.confines and context.confines.crowds_goal and context.can_hover:
            speeds_m_s.update(context.performance.slow_speeds_m_s)
        top_m_s = min(context.performance.schedule.top_m_s, after.performance.schedule.top_m_s)
        speeds_m_s = {speed_m_s for speed_m_s in speeds_m_s if speed_m_s <= top_m_s}
        turns = passing_turns(context, after, straights, sorted(speeds_m_s))
        if not turns.size and (context.origin.fly_through or not context.can_hover):
            # Every straight misses the goal after all, so the aircraft comes round to it.
            self._straights[index] = []
            self._keep(
                index, detours.coming_round(context, straights).toward(self._aim(index, slow=False))
            )
            turns = passing_turns(context, after, self._straights[index][0], sorted(speeds_m_s))
        if turns.size:
            slow = min(held_m_s) < min(
                context.cruise.airspeed_m_s, context.performance.rotor_top_m_s
            )
            self._enter(index + 1, turns.with_laps(detours.laps(after)), slow)

    def _enter(self, index: int, source: OpenManoeuvres, slow: bool) -> None:
        """End some manoeuvres toward a leg's goal, and toward later goals if those are near."""
        contexts = self._contexts
        self.sources[index].append(source)
        self._keep(index, source.toward(self._aim(index, slow)))
        for later in islice(self._later_corners(index), MOST_AIMS):
            exits = source.toward(self._aim(later, slow)._replace(via=contexts[index:later]))
            if exits.straights.size:
                rows, straights, passes_s = passing(exits, contexts[index:later])
                if len(best := self._best_rows(later, straights)):
                    kept = with_manoeuvres(exits, rows[best], straights.pick(best), passes_s[best])
                    self._straights[later].append(kept)

    def _later_corners(self, index: int) -> Iterator[int]:
        """Yield the later legs that a manoeuvre into a leg can run on to."""
        contexts, reach_m = self._contexts, SKIP_RADII * self._contexts[index].turning.radius_m
        for later in range(index + 1, min(index + MOST_SKIPS + 1, len(contexts))):
            reach_m -= contexts[later - 1].length_m
            if reach_m < 0 or not contexts[later].continues(contexts[later - 1]):
                return
            if contexts[later].surroundings.is_corner:
                yield later

    def _best_rows(self, index: int, straights: Straights) -> IntArray:
        context = self._contexts[index]
        judged = approach(context, straights)
        self._free_j[index] = judged.free_j.min(initial=self._free_j[index])
        rows = best_rows(context, straights, judged)
        for row in rows[:1]:
            best = _BestStraight(judged.score_j.item(row), judged.is_open.item(row))
            self._best[index] = min(self._best[index], best)
        return rows

    def _add(self, index: int, straights: Straights) -> None:
        self._straights[index].append(straights.pick(self._best_rows(index, straights)))

    def corridor_costs_energy(self, index: int) -> bool:
        """Whether a leg's best straight costs more than one that was dropped for the corridor."""
        return (
            self.best_j(index)
            > self._free_j[index] + JOIN_LAPS * self._contexts[index].turning.lap_j
        )

    def _keep(self, index: int, exits: Exits) -> None:
        if exits.straights.size:
            rows = self._best_rows(index, exits.straights)
            self._straights[index].append(with_manoeuvres(exits, rows, exits.straights.pick(rows)))

    def _aim(self, index: int, slow: bool) -> Aim:
        if (index, slow) not in self._aims:
            context = self._contexts[index]
            speeds_m_s = context.speeds_m_s(slow)
            points_ne_m = [
                context.goal.position_ne_m
                if context.goal.fly_through
                else arrivals.aim_point_ne_m(context, speed_m_s)
                for speed_m_s in speeds_m_s
            ]
            self._aims[index, slow] = Aim(context, points_ne_m, speeds_m_s, context.offsets_m)
        return self._aims[index, slow]

    def _pruned(self, index: int) -> Straights | None:
        found = self._straights[index]
        if len(found) > 1:
            straights = joined(found)
            found[:] = [straights.pick(self._best_rows(index, straights))]
        return found[0] if found else None

    def gathered(self, index: int) -> Straights | None:
        """Return a leg's straights, the best first, with the detours that its leg needs."""
        context, aim = self._contexts[index], self._aim(index, slow=False)
        straights = self._pruned(index)
        if context.climb.drift and not context.is_near:
            self._hold_course(index)
        elif (
            context.goal.fly_through
            and not context.climb.drift
            and self._is_narrow(index, straights)
        ):
            self._keep_inside(index)
        straights = self._pruned(index)
        for _ in range(ROUNDS):
            if straights is None or self._best[index].is_open:
                break
            if context.can_hover and not context.origin.fly_through:
                break  # No circling at the height of a hover, which may be near the ground.
            self._keep(index, detours.coming_round(context, straights).toward(aim))
            straights = self._pruned(index)
        return straights

    def _hold_course(self, index: int) -> None:
        """Add straights that keep to the corridor through a change of wind."""
        context, aim = self._contexts[index], self._aim(index, slow=False)
        drift = context.climb.drift
        assert drift
        for rejoins in (False, True):
            is_needed = not self._straights[index] or self.corridor_costs_energy(index)
            if is_needed or (not rejoins and drift.strays(context.corridor)):
                for turns in detours.holding_course(context, self.sources[index], aim, rejoins):
                    self._keep(index, turns.toward(aim))

    def _is_narrow(self, index: int, straights: Straights | None) -> bool:
        """Whether the corridor is in the way of the turn at either end of a leg."""
        context = self._contexts[index]
        corridor = context.corridor
        if corridor.length_m <= corridor.first_room_m + corridor.last_room_m:
            return False
        if straights is None or context.surroundings.swing_m > corridor.half_width_m:
            return True
        if not corridor.first_room_m:
            departed_j = min(
                source.origin.cost_j
                for source in self.sources[index]
                if isinstance(source, Departures)
            )
            return bool(straights.cost_j[0] > departed_j + OUTSIDE_S * context.hover_w)
        return self.corridor_costs_energy(index)

    def _keep_inside(self, index: int) -> None:
        """Add straights that keep to the line between the rooms of the turns at both ends."""
        context = self._contexts[index]
        corridor, sources = context.corridor, self.sources[index]
        for source in sources:
            if isinstance(source, Departures) and source.from_hover:
                leg = arrivals.level_leg(context, source.origin.state)
                if leg is not None:
                    self._keep(index, source.as_in(leg))
        if corridor.first_room_m:
            course_rad = cmath.phase(corridor.along_ne)
            crosswind_m_s = context.wind.components_m_s(course_rad)[1]
            if abs(crosswind_m_s) >= context.cruise.airspeed_m_s:
                return
            heading_rad = course_rad + crab_angle_rad(context.cruise.airspeed_m_s, crosswind_m_s)
            side_ne_m = 1j * JOINED_LINE_SHARE * corridor.half_width_m * corridor.along_ne
            lines_ne_m = [corridor.origin_ne_m + side * side_ne_m for side in (0, -1, 1)]
            air_ne_m_s = cmath.rect(context.cruise.airspeed_m_s, heading_rad)
            if straights := detours.joining(context, sources, lines_ne_m, air_ne_m_s):
                self._add(index, straights)
        if straights := self._pruned(index):
            self._keep(
                index, detours.leaving(context, straights).toward(self._aim(index, slow=False))
            )
