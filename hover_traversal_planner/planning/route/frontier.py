"""The rays that a search holds for each stage, and every way in which it makes more."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from hover_traversal_planner.model.numerics import IntArray
from hover_traversal_planner.model.wind import crab_angle_rad
from hover_traversal_planner.planning.route import arrivals, detours
from hover_traversal_planner.planning.route.departures import Departures, Origin
from hover_traversal_planner.planning.route.entries import passing_turns, turns_at_once
from hover_traversal_planner.planning.route.rays import (
    OUTSIDE_S,
    Aim,
    Exits,
    Rays,
    Source,
    approach,
    best_rows,
    joined,
    passing,
    with_steps,
)
from hover_traversal_planner.planning.route.stage import Stage

MOST_SKIPS = 64
"""How many waypoints a manoeuvre may pass on its way to a later one."""
MOST_AIMS = 4
"""At how many of those later waypoints it is aimed."""
SKIP_RADII = 3.5
"""Those are within so many turn radii along the route."""
JOIN_LAPS = 0.1
"""Joining the line is tried once the corridor costs this share of a full circle."""
ROUNDS = 2
"""How many extra turns a leg may take to come round to its goal."""


class Frontier:
    """The rays of some stages, which are filled in flown order."""

    def __init__(self, stages: Sequence[Stage]) -> None:
        self._stages = stages
        self._rays: list[list[Rays]] = [[] for _ in stages]
        self._free_j = [math.inf] * len(stages)
        self._best = [(math.inf, False)] * len(stages)
        """For each stage, the score of its best ray, and whether that ray is open to the goal."""
        self._aims: dict[tuple[int, bool], Aim] = {}
        self.sources: list[list[Source]] = [[] for _ in stages]
        """For each stage, the manoeuvres that lead into it."""

    def scores_after(self, index: int) -> Iterator[tuple[int, float]]:
        """Yield later stages that have rays already, with the scores of the best of those."""
        for later in range(index + 1, min(index + MOST_SKIPS + 2, len(self._stages))):
            if self._rays[later]:
                yield later, self._best[later][0]

    def best_j(self, index: int) -> float:
        """Return the score of a stage's best ray."""
        return self._best[index][0]

    def depart(self, index: int, origin: Origin) -> None:
        """Leave a start or a hover in every way, into a stage and the next ones."""
        stage = self._stages[index]
        if not stage.goal.fly_through and not stage.drift:
            return  # The planner of single legs does that better.
        departures = Departures(origin, stage)
        if turning := departures.turning_on():
            self._enter(index, turning, slow=not departures.on_wing)
        if not departures.on_wing:
            self._enter(index, departures, slow=True)
            if not stage.is_near and (rays := self._pruned(index)):
                self._fan_out(index, rays.pick(slice(detours.FEW)))
        if not departures.from_hover:
            exits = departures.straightened()
            rays = with_steps(exits, np.arange(len(exits.rays.time_s)), exits.rays)
            is_free = not stage.options.cruise_airspeed_m_s or stage.is_near
            self._add(index, rays.pick(is_free | (rays.airspeed_m_s == stage.cruise_m_s)))
            speeds_m_s = sorted({stage.turn_m_s, *rays.airspeed_m_s.tolist()})
            if stage.may_slow:
                speeds_m_s = sorted({*speeds_m_s, *stage.speeds_m_s(slow=True)})
            self._enter(index, turns_at_once(stage, rays, speeds_m_s)[0], slow=False)

    def _fan_out(self, index: int, rays: Rays) -> None:
        """Add small turns from some rays, toward every offset at the goal."""
        turns, _ = turns_at_once(self._stages[index], rays, sorted(set(rays.airspeed_m_s.tolist())))
        self._keep(index, turns.toward(self._aim(index, slow=False)))

    def turn(self, index: int, rays: Rays) -> None:
        """Pass a stage's goal in every way, into the next stages."""
        stage, after = self._stages[index : index + 2]
        held_m_s = set(rays.airspeed_m_s.tolist())
        speeds_m_s = held_m_s | {after.cruise_m_s, *stage.turn_speeds_m_s, *after.turn_speeds_m_s}
        if after.may_slow:
            speeds_m_s.update(after.speeds_m_s(slow=True))
        if stage.options.cruise_airspeed_m_s:
            # A commanded airspeed holds up to the goal, unless the leg after needs a slower one.
            must_slow = after.may_slow or after.options.modes != stage.options.modes
            speeds_m_s = {s for s in speeds_m_s if must_slow and s < stage.cruise_m_s}
            speeds_m_s.update([stage.cruise_m_s, *stage.turn_speeds_m_s], held_m_s)
        top_m_s = min(stage.performance.schedule.top_m_s, after.performance.schedule.top_m_s)
        speeds_m_s = {speed_m_s for speed_m_s in speeds_m_s if speed_m_s <= top_m_s}
        turns = passing_turns(stage, after, rays, sorted(speeds_m_s))
        if not len(turns.side) and (stage.origin.fly_through or not stage.can_hover):
            # Every ray misses the goal after all, so the aircraft comes round to it.
            self._rays[index] = []
            self._keep(index, detours.coming_round(stage, rays).toward(self._aim(index, False)))
            turns = passing_turns(stage, after, self._rays[index][0], sorted(speeds_m_s))
        if len(turns.side):
            slow = min(held_m_s) < min(stage.cruise_m_s, stage.performance.rotor_top_m_s)
            self._enter(index + 1, turns.with_laps(detours.laps(after)), slow)

    def _enter(self, index: int, source: Source, slow: bool) -> None:
        """End some manoeuvres toward a stage's goal, and toward later goals if those are near."""
        stages = self._stages
        self.sources[index].append(source)
        self._keep(index, source.toward(self._aim(index, slow)))
        for later in islice(self._later_corners(index), MOST_AIMS):
            exits = source.toward(self._aim(later, slow)._replace(via=stages[index:later]))
            if len(exits.rays.time_s):
                rows, rays, passes_s = passing(exits, stages[index:later])
                if len(best := self._best_rows(later, rays)):
                    kept = with_steps(exits, rows[best], rays.pick(best), passes_s[best])
                    self._rays[later].append(kept)

    def _later_corners(self, index: int) -> Iterator[int]:
        """Yield the later stages that a manoeuvre into a stage can run on to."""
        stages, reach_m = self._stages, SKIP_RADII * self._stages[index].turn_radius_m
        for later in range(index + 1, min(index + MOST_SKIPS + 1, len(stages))):
            reach_m -= stages[later - 1].length_m
            if reach_m < 0 or not stages[later].continues(stages[later - 1]):
                return
            if stages[later].is_corner:
                yield later

    def _best_rows(self, index: int, rays: Rays) -> IntArray:
        stage = self._stages[index]
        judged = approach(stage, rays)
        self._free_j[index] = judged.free_j.min(initial=self._free_j[index])
        rows = best_rows(stage, rays, judged)
        for row in rows[:1]:
            best = judged.score_j.item(row), judged.is_open.item(row)
            self._best[index] = min(self._best[index], best)
        return rows

    def _add(self, index: int, rays: Rays) -> None:
        self._rays[index].append(rays.pick(self._best_rows(index, rays)))

    def corridor_costs_energy(self, index: int) -> bool:
        """Whether a stage's best ray costs more than one that was dropped for the corridor."""
        return self.best_j(index) > self._free_j[index] + JOIN_LAPS * self._stages[index].lap_j

    def _keep(self, index: int, exits: Exits) -> None:
        if len(exits.rays.time_s):
            rows = self._best_rows(index, exits.rays)
            self._rays[index].append(with_steps(exits, rows, exits.rays.pick(rows)))

    def _aim(self, index: int, slow: bool) -> Aim:
        if (index, slow) not in self._aims:
            stage = self._stages[index]
            speeds_m_s = stage.speeds_m_s(slow)
            points_ne_m = [
                stage.goal.position_ne_m
                if stage.goal.fly_through
                else arrivals.aim_point_ne_m(stage, speed_m_s)
                for speed_m_s in speeds_m_s
            ]
            self._aims[index, slow] = Aim(stage, points_ne_m, speeds_m_s, stage.offsets_m)
        return self._aims[index, slow]

    def _pruned(self, index: int) -> Rays | None:
        found = self._rays[index]
        if len(found) > 1:
            rays = joined(found)
            found[:] = [rays.pick(self._best_rows(index, rays))]
        return found[0] if found else None

    def gathered(self, index: int) -> Rays | None:
        """Return a stage's rays, the best first, with the detours that its leg needs."""
        stage, aim = self._stages[index], self._aim(index, False)
        rays = self._pruned(index)
        if stage.drift and not stage.is_near:
            self._hold_course(index)
        elif stage.goal.fly_through and not stage.drift and self._is_narrow(index, rays):
            self._keep_inside(index)
        rays = self._pruned(index)
        for _ in range(ROUNDS):
            if rays is None or self._best[index][1]:
                break
            if stage.can_hover and not stage.origin.fly_through:
                break  # No circling at the height of a hover, which may be near the ground.
            self._keep(index, detours.coming_round(stage, rays).toward(aim))
            rays = self._pruned(index)
        return rays

    def _hold_course(self, index: int) -> None:
        """Add rays that keep to the corridor through a change of wind."""
        stage, aim = self._stages[index], self._aim(index, False)
        assert stage.drift
        for rejoins in (False, True):
            is_needed = not self._rays[index] or self.corridor_costs_energy(index)
            if is_needed or (not rejoins and stage.drift.strays(stage.corridor)):
                for turns in detours.holding_course(stage, self.sources[index], aim, rejoins):
                    self._keep(index, turns.toward(aim))

    def _is_narrow(self, index: int, rays: Rays | None) -> bool:
        """Whether the corridor is in the way of the turn at either end of a leg."""
        stage = self._stages[index]
        corridor = stage.corridor
        if corridor.length_m <= corridor.first_room_m + corridor.last_room_m:
            return False
        if rays is None or stage.swing_m > corridor.half_width_m:
            return True
        if not corridor.first_room_m:
            departed_j = min(
                source.origin.cost_j
                for source in self.sources[index]
                if isinstance(source, Departures)
            )
            return bool(rays.cost_j[0] > departed_j + OUTSIDE_S[0] * stage.hover_w)
        return self.corridor_costs_energy(index)

    def _keep_inside(self, index: int) -> None:
        """Add rays that keep to the line between the rooms of the turns at both ends."""
        stage = self._stages[index]
        corridor, sources = stage.corridor, self.sources[index]
        for source in sources:
            if isinstance(source, Departures) and source.from_hover:
                leg = arrivals.level_leg(stage, source.origin.state)
                if leg is not None:
                    self._keep(index, source.as_in(leg))
        if corridor.first_room_m:
            course_rad = cmath.phase(corridor.along_ne)
            crosswind_m_s = stage.wind.components_m_s(course_rad)[1]
            if abs(crosswind_m_s) >= stage.cruise_m_s:
                return
            heading_rad = course_rad + crab_angle_rad(stage.cruise_m_s, crosswind_m_s)
            side_ne_m = 0.9j * corridor.half_width_m * corridor.along_ne
            lines_ne_m = [corridor.origin_ne_m + side * side_ne_m for side in (0, -1, 1)]
            air_ne_m_s = cmath.rect(stage.cruise_m_s, heading_rad)
            if rays := detours.joining(stage, sources, lines_ne_m, air_ne_m_s):
                self._add(index, rays)
        if rays := self._pruned(index):
            self._keep(index, detours.leaving(stage, rays).toward(self._aim(index, False)))
