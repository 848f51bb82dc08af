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
from hover_traversal_planner.planning.route import arrivals, detours
from hover_traversal_planner.planning.route.departures import Origin
from hover_traversal_planner.planning.route.frontier import Frontier
from hover_traversal_planner.planning.route.rays import (
    OUTSIDE_S,
    Rays,
    Step,
    approach,
)
from hover_traversal_planner.planning.route.stage import Stage


class Search:
    """One search, from a state through some stages."""

    def __init__(self, start: State, stages: Sequence[Stage]) -> None:
        self._stages, self._start = stages, Origin(start)
        self._frontier = Frontier(stages)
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
                self._frontier.depart(index, origin)
            rays = self._frontier.gathered(index)
            if rays is not None:
                reached = rays.step[0]
            if not stage.goal.fly_through:
                stop = self._stop_from(index, origin, rays)
                return stop.step if stop else reached
            if index + 1 == len(self._stages):
                break
            if stage.is_corner or origin is not None:
                self._arrive_through(index, origin, rays)
            if rays is not None and (
                stage.is_corner or not any(self._frontier.scores_after(index))
            ):
                self._frontier.turn(index, rays)
            origin = self._hover(index, origin, rays)
        return reached

    @cached_property
    def _to_last_m(self) -> list[float]:
        """For each stage, the way from its goal to the last goal."""
        lengths_m = [stage.length_m for stage in reversed(self._stages)]
        return list(accumulate(lengths_m, initial=0.0))[-2::-1]

    def _hover(self, index: int, origin: Origin | None, rays: Rays | None) -> Origin | None:
        """Return the hover at a fly-through goal, unless flying on is surely better."""
        stage, after = self._stages[index : index + 2]
        if not stage.can_hover:
            return None
        flying_j = min(
            (
                score_j + self._stages[later].climb_j + self._after_j[later]
                for later, score_j in self._frontier.scores_after(index)
            ),
            default=math.inf,
        )
        budget_j = flying_j - self._after_j[index] - stage.climb_j
        # The estimate for flying on is too low where a steep leg or a stop comes next.
        if after.is_steep or (after.may_slow and origin is not None and stage.is_near):
            budget_j = math.inf
        if self._stop is not None:
            budget_j = min(budget_j, self._stop.cost_j - self._after_j[index] - stage.climb_j)
        # A flight that is under way has its braking still to pay for, which a hover has not.
        budget_j += stage.stopping_j * after.is_near
        best = None
        in_flight_j = stage.stopping_j * (index == 0 and stage.origin.fly_through)
        if origin is not None and origin.cost_j + stage.least_hop_j - in_flight_j < budget_j:
            best = arrivals.hop(stage, origin)
        if rays is not None and not (index == 0 and best):
            stopping_j = stage.stopping_j * np.minimum(rays.airspeed_m_s / stage.cruise_m_s, 1.0)
            score_j = self._frontier.best_j(index) + stopping_j
            if score_j.min() < budget_j:
                score_j = approach(stage, rays).score_j + stopping_j
            # A ray with no room to brake is better left to the next waypoint.
            extra_j = stage.stopping_j * (
                stage.is_near and flying_j < math.inf and not after.is_steep
            )
            if score_j.min() + extra_j < min(budget_j, best.cost_j if best else math.inf):
                best = _cheapest([best, self._arrival(index, rays, int(score_j.argmin()))])
        return best if best and best.cost_j - stage.climb_j < budget_j else None

    def _arrival(self, index: int, rays: Rays, row: int) -> Origin | None:
        stage = self._stages[index]
        origin = arrivals.on_ray(stage, rays, row, is_early=stage.is_near and not stage.drift)
        return arrivals.arrival([stage], origin, rays.passed_s.item(row))

    def _arrive_through(self, index: int, origin: Origin | None, rays: Rays | None) -> None:
        """Try to pass the last waypoints while braking to the hover after them."""
        stages, last = self._stages[index:], self._stages[-1]
        if last.goal.fly_through or self._to_last_m[index] > 1.5 * last.braking_m:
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
            best = _cheapest([self._arrival(index, rays, row) for row in rows])
            found.append(best)
            outside_j = stage.cruise_s * stage.cruise_w + 0.7 * OUTSIDE_S[0] * stage.hover_w
            strays = best is None or best.cost_j - stage.climb_j > rays.cost_j[0] + outside_j
            strays = strays or self._frontier.corridor_costs_energy(index)
            if strays and not stage.drift and stage.corridor.length_m > stage.corridor.first_room_m:
                found.append(self._arrival_inside(index))
        return _cheapest(found)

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
        rays = detours.joining(
            stage, self._frontier.sources[index], [cruise.position_ne_m], air_ne_m_s
        )
        if rays is None:
            return None
        rows = range(len(rays.time_s))
        return _cheapest([arrivals.arrival_as_in(leg, stage, rays, row) for row in rows])


def _cheapest(origins: Sequence[Origin | None]) -> Origin | None:
    return min(filter(None, origins), key=lambda origin: origin.cost_j, default=None)
