"""The least-energy way through some waypoints, by dynamic programming over straight flights.

Each stage keeps a few rays that lead past its goal at different offsets, headings and airspeeds.
Every ray is turned into many for the next stage, of which the best of each kind is kept. A hover
at a waypoint is one more state, which is planned only where it might win.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.wind import crab_angle_rad
from hover_traversal_planner.planning.route import arrivals, detours
from hover_traversal_planner.planning.route.departures import Departures, Origin
from hover_traversal_planner.planning.route.entries import passing_turns, turns_at_once
from hover_traversal_planner.planning.route.rays import (
    MOST_RAYS,
    OUTSIDE_S,
    Aim,
    Exits,
    Rays,
    Source,
    Step,
    approach,
    best_rows,
    joined,
    passing,
    straight_j,
    with_steps,
)
from hover_traversal_planner.planning.route.stage import Stage

SKIPS = (1, 2, 3, 5, 8, 13, 21)
"""How many waypoints a manoeuvre may pass on its way to a later one."""
SKIP_RADII = 3.5
"""Those are within so many turn radii along the route."""
ROUNDS = 2
"""How many extra turns a leg may take to come round to its goal."""


class Search:
    """One search, from a state through some stages."""

    def __init__(self, start: State, stages: Sequence[Stage]) -> None:
        self._stages, self._start = stages, Origin(start)
        self._rays: list[list[Rays]] = [[] for _ in stages]
        self._sources: list[list[Source]] = [[] for _ in stages]
        self._aims: dict[tuple[int, bool], Aim] = {}
        self._stop: Origin | None = None
        costs_j = [stage.cruise_s * stage.cruise_w + stage.climb_j for stage in reversed(stages)]
        self._after_j = list(accumulate(costs_j, initial=0.0))[-2::-1]
        """For each stage, the cruise along all the later ones."""

    def best(self) -> Step | None:
        """Return the last step of the best plan.

        It reaches the last goal if that is a hover, or else the goal before. Where no plan gets
        that far, it is the one that gets furthest.
        """
        origin: Origin | None = self._start
        reached: Step | None = None
        for index, stage in enumerate(self._stages):
            if origin is not None:
                reached = origin.step
                self._depart(index, origin)
            rays = self._gathered(index)
            if rays is not None:
                reached = rays.step[0]
            if not stage.goal.fly_through:
                stop = self._stop_from(index, origin, rays)
                return stop.step if stop else reached
            if index + 1 == len(self._stages):
                break
            self._arrive_through(index, origin, rays)
            if rays is not None:
                self._turn(index, rays)
            origin = self._hover(index, origin, rays)
        return reached

    @cached_property
    def _last_braking_m(self) -> list[float]:
        """For each stage, the way from its goal to the last goal."""
        lengths_m = [stage.length_m for stage in reversed(self._stages)]
        return list(accumulate(lengths_m, initial=0.0))[-2::-1]

    def _depart(self, index: int, origin: Origin) -> None:
        stage = self._stages[index]
        if not stage.goal.fly_through and not stage.drift:
            return  # The planner of single legs does that better.
        departures = Departures(origin, stage)
        self._enter(index, departures, slow=departures.from_hover or stage.may_slow)
        if not departures.from_hover:
            exits = departures.straightened()
            rays = with_steps(exits, np.arange(len(exits.rays.time_s)), exits.rays)
            self._rays[index].append(rays)
            speeds_m_s = sorted({stage.turn_m_s, *rays.airspeed_m_s.tolist()})
            self._enter(index, turns_at_once(stage, rays, speeds_m_s)[0], slow=False)

    def _turn(self, index: int, rays: Rays) -> None:
        """Pass a stage's goal in every way, into the next stages."""
        stage, after = self._stages[index : index + 2]
        held_m_s = set(rays.airspeed_m_s.tolist())
        speeds_m_s = held_m_s | {after.cruise_m_s, *stage.turn_speeds_m_s, *after.turn_speeds_m_s}
        if after.may_slow:
            speeds_m_s.update(after.speeds_m_s(slow=True))
        top_m_s = min(stage.performance.schedule.top_m_s, after.performance.schedule.top_m_s)
        speeds_m_s = {speed_m_s for speed_m_s in speeds_m_s if speed_m_s <= top_m_s}
        turns = passing_turns(stage, after, rays, sorted(speeds_m_s))
        if len(turns.side):
            slow = min(held_m_s) < min(stage.cruise_m_s, stage.performance.rotor_top_m_s)
            self._enter(index + 1, turns.with_laps(detours.laps(after)), slow)

    def _enter(self, index: int, source: Source, slow: bool) -> None:
        """End some manoeuvres toward a stage's goal, and toward later goals if those are near."""
        stages = self._stages
        self._sources[index].append(source)
        self._keep(index, source.toward(self._aim(index, slow)))
        reach_m = SKIP_RADII * stages[index].turn_radius_m
        for later in range(index + 1, min(index + SKIPS[-1] + 1, len(stages))):
            reach_m -= stages[later - 1].length_m
            if reach_m < 0 or not stages[later].continues(stages[later - 1]):
                break
            if later - index in SKIPS or reach_m < stages[later].length_m:
                exits = source.toward(self._aim(later, slow))
                if len(exits.rays.time_s):
                    rows = np.arange(len(exits.rays.time_s))
                    rows, rays, passes_s = passing(exits, rows, stages[index:later])
                    best = best_rows(stages[later], rays)
                    if len(best):
                        kept = with_steps(exits, rows[best], rays.pick(best), passes_s[best])
                        self._rays[later].append(kept)

    def _keep(self, index: int, exits: Exits) -> None:
        if len(exits.rays.time_s):
            rows = best_rows(self._stages[index], exits.rays)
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
            found[:] = [rays.pick(best_rows(self._stages[index], rays, MOST_RAYS))]
        return found[0] if found else None

    def _gathered(self, index: int) -> Rays | None:
        """Return a stage's rays, the best first, with the detours that its leg needs."""
        stage, aim = self._stages[index], self._aim(index, False)
        rays = self._pruned(index)
        if stage.drift and stage.drift.strays(stage.corridor) and not stage.is_near:
            for turns in detours.holding_course(stage, self._sources[index], aim):
                self._keep(index, turns.toward(aim))
        elif stage.goal.fly_through and not stage.drift and self._is_narrow(stage, rays):
            self._keep_inside(index)
        rays = self._pruned(index)
        for _ in range(ROUNDS):
            if rays is None or approach(stage, rays.pick(slice(1))).is_open[0]:
                break
            if stage.can_hover and not stage.origin.fly_through:
                break  # No circling at the height of a hover, which may be near the ground.
            self._keep(index, detours.coming_round(stage, rays).toward(aim))
            rays = self._pruned(index)
        return rays

    def _is_narrow(self, stage: Stage, rays: Rays | None) -> bool:
        """Whether the corridor is in the way of the turn at either end of a leg."""
        corridor = stage.corridor
        if corridor.length_m <= corridor.first_room_m + corridor.last_room_m:
            return False
        if rays is None or stage.swing_m > corridor.half_width_m:
            return True
        if not corridor.first_room_m:
            return (
                bool(rays.step[0].before is None)
                and bool(rays.cost_j[0] > OUTSIDE_S[0] * stage.hover_w)
            ) or bool(rays.step[0].before)
        first = rays.pick(slice(1))
        return bool(straight_j(stage, first, stage.cruise_s / 2).any())

    def _keep_inside(self, index: int) -> None:
        """Add rays that keep to the line between the rooms of the turns at both ends."""
        stage = self._stages[index]
        corridor, sources = stage.corridor, self._sources[index]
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
                self._rays[index].append(rays)
        if rays := self._pruned(index):
            self._keep(index, detours.leaving(stage, rays).toward(self._aim(index, False)))

    def _hover(self, index: int, origin: Origin | None, rays: Rays | None) -> Origin | None:
        """Return the hover at a fly-through goal, unless flying on is surely better."""
        stage, after = self._stages[index : index + 2]
        if not stage.can_hover:
            return None
        flying_j = min(
            (
                approach(self._stages[later], found.pick(slice(1))).score_j[0]
                + self._stages[later].climb_j
                + self._after_j[later]
                for later in range(index + 1, min(index + SKIPS[-1] + 2, len(self._stages)))
                for found in self._rays[later]
            ),
            default=math.inf,
        )
        budget_j = math.inf if after.is_steep else flying_j - self._after_j[index] - stage.climb_j
        if self._stop is not None:
            budget_j = min(budget_j, self._stop.cost_j - self._after_j[index] - stage.climb_j)
        found = []
        # A flight that is under way has its braking still to pay for, which a hover has not.
        if origin is not None and origin.cost_j + stage.least_hop_j < budget_j + stage.stopping_j:
            found.append(arrivals.hop(stage, origin))
        if rays is not None and origin is None:
            speeds_m_s = rays.airspeed_m_s / stage.cruise_m_s
            score_j = approach(stage, rays).score_j + stage.stopping_j * np.minimum(speeds_m_s, 1.0)
            if score_j.min() < budget_j:
                found.append(self._arrival(index, rays, int(score_j.argmin())))
        return _cheapest(found)

    def _arrival(self, index: int, rays: Rays, row: int) -> Origin | None:
        stage = self._stages[index]
        origin = arrivals.on_ray(stage, rays, row, is_early=stage.is_near and not stage.drift)
        return arrivals.arrival([stage], origin, rays.passed_s.item(row))

    def _arrive_through(self, index: int, origin: Origin | None, rays: Rays | None) -> None:
        """Try to pass the last waypoints while braking to the hover after them."""
        stages, last = self._stages[index:], self._stages[-1]
        if last.goal.fly_through or self._last_braking_m[index] > 1.5 * last.braking_m:
            return
        if not all(after.continues(stage) for stage, after in pairwise(stages)):
            return
        tries = [] if origin is None else [(arrivals.levelled(last, origin), origin.time_s)]
        if rays is not None and origin is None and not (self._stop and stages[0].is_near):
            tries.append((arrivals.on_ray(last, rays, 0), rays.passed_s.item(0)))
        for start, passed_s in tries:
            chord_ne_m = last.goal.position_ne_m - start.state.position_ne_m + 1e-9
            if all(
                abs(((stage.goal.position_ne_m - last.goal.position_ne_m) / chord_ne_m).imag)
                * abs(chord_ne_m)
                < 2 * stage.pass_radius_m + 3 * stage.wind.speed_m_s
                for stage in stages
            ):
                self._stop = _cheapest([self._stop, arrivals.arrival(stages, start, passed_s)])

    def _stop_from(self, index: int, origin: Origin | None, rays: Rays | None) -> Origin | None:
        """Return the best hover at the last goal."""
        stage, found = self._stages[index], [self._stop]
        if not stage.can_hover:
            return None
        if origin is not None:
            is_long = stage.drift and rays is not None and not stage.is_near
            found.append(None if is_long else arrivals.hop(stage, origin))
        if rays is not None:
            rows = [0]
            if stage.is_near:
                rows = np.unique(rays.airspeed_m_s, return_index=True)[1].tolist()
            found += [self._arrival(index, rays, row) for row in rows]
        best = _cheapest(found)
        corridor = stage.corridor
        if rays is not None and not stage.drift and corridor.length_m > corridor.first_room_m:
            cruise_j = rays.cost_j[0] + stage.cruise_s * stage.cruise_w + stage.climb_j
            if best is None or best.cost_j > cruise_j + 0.7 * OUTSIDE_S[0] * stage.hover_w:
                best = _cheapest([best, self._arrival_inside(index)])
        return best

    def _arrival_inside(self, index: int) -> Origin | None:
        """Return the arrival of a leg between two hovers, which always keeps to its corridor."""
        stage = self._stages[index]
        course_rad = cmath.phase(stage.along_ne)
        start = State.hovering(stage.origin, stage.wind, stage.performance.schedule, course_rad)
        leg = arrivals.level_leg(stage, start)
        pieces = leg.trajectory.pieces if leg else []
        cruises = [at for at, piece in enumerate(pieces) if piece.phase is Phase.CRUISE]
        if leg is None or not cruises:
            return None
        cruise = leg.trajectory.at(leg.trajectory.knots_s[cruises[-1] + 1] - 1e-9)
        air_ne_m_s = cmath.rect(cruise.airspeed_m_s, cruise.heading_rad)
        rays = detours.joining(stage, self._sources[index], [cruise.position_ne_m], air_ne_m_s)
        if rays is None:
            return None
        rows = range(len(rays.time_s))
        return _cheapest([arrivals.arrival_as_in(leg, stage, rays, row) for row in rows])


def _cheapest(origins: Sequence[Origin | None]) -> Origin | None:
    return min(filter(None, origins), key=lambda origin: origin.cost_j, default=None)
