"""The least-energy way through some waypoints, by dynamic programming over straight flights.

Each leg keeps a few straights that lead past its goal at different offsets, headings and
airspeeds. Every straight is turned into many for the next leg, of which the best of each kind is
kept. A hover at a waypoint is one more state, which is planned only where it might win.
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
from hover_traversal_planner.planning.fly_through import arrivals, detours
from hover_traversal_planner.planning.fly_through.beam import Beam
from hover_traversal_planner.planning.fly_through.departure_exits import Origin
from hover_traversal_planner.planning.fly_through.leg_context import LegContext
from hover_traversal_planner.planning.fly_through.scores import OUTSIDE_S, approach
from hover_traversal_planner.planning.fly_through.straights import Manoeuvre, Straights

BRAKING_THROUGH_LENGTHS = 1.5
"""Of the braking from cruise. Waypoints this near the last hover may be passed while braking."""
BRAKING_ASIDE_RADII, BRAKING_ASIDE_S = 2.0, 3.0
"""That is tried if they lie near its chord: within so many pass radii, and as far as the wind goes
in this time, since an arrival curves into the wind."""
STRAYED_SHARE = 0.7
"""An arrival that costs this share of the price of leaving the corridor more than its cruise has
probably paid that price."""


class RouteSearch:
    """One search, from a state through some legs."""

    def __init__(self, start: State, contexts: Sequence[LegContext]) -> None:
        self._contexts, self._start = contexts, Origin(start)
        self._beam = Beam(contexts)
        self._stop: Origin | None = None
        costs_j = [
            context.cruise.energy_j + context.climb.energy_j for context in reversed(contexts)
        ]
        self._after_j = list(accumulate(costs_j, initial=0.0))[-2::-1]
        """For each leg, the cruise along all the later ones."""

    def best(self) -> Manoeuvre | None:
        """Return the last manoeuvre of the best plan.

        It reaches the last goal if that is a hover, or else the goal before. Where no plan gets
        that far, it is the one that gets furthest.
        """
        origin: Origin | None = self._start
        reached: Manoeuvre | None = None
        for index, context in enumerate(self._contexts):
            if origin is not None:
                reached = origin.manoeuvre
                self._beam.depart(index, origin)
            straights = self._beam.gathered(index)
            if straights is not None:
                reached = straights.manoeuvre[0]
            if not context.goal.fly_through:
                stop = self._stop_from(index, origin, straights)
                return stop.manoeuvre if stop else reached
            if index + 1 == len(self._contexts):
                break
            if context.surroundings.is_corner or origin is not None:
                self._arrive_through(index, origin, straights)
            if straights is not None and (
                context.surroundings.is_corner or not any(self._beam.scores_after(index))
            ):
                self._beam.turn(index, straights)
            origin = self._hover(index, origin, straights)
        return reached

    @cached_property
    def _to_last_m(self) -> list[float]:
        """For each leg, the way from its goal to the last goal."""
        lengths_m = [context.length_m for context in reversed(self._contexts)]
        return list(accumulate(lengths_m, initial=0.0))[-2::-1]

    def _hover(
        self, index: int, origin: Origin | None, straights: Straights | None
    ) -> Origin | None:
        """Return the hover at a fly-through goal, unless flying on is surely better."""
        context, after = self._contexts[index : index + 2]
        if not context.can_hover:
            return None
        flying_j = self._flying_on_j(index)
        budget_j = self._hover_budget_j(index, flying_j, is_from_hover=origin is not None)
        best = None
        starts_in_flight = index == 0 and context.origin.fly_through
        in_store_j = context.stopping_j if starts_in_flight else 0.0
        if origin is not None and origin.cost_j + context.least_hop_j - in_store_j < budget_j:
            best = arrivals.hop(context, origin)
        if straights is not None and not (index == 0 and best):
            stopping_j = context.stopping_j * np.minimum(
                straights.airspeed_m_s / context.cruise.airspeed_m_s, 1.0
            )
            score_j = self._beam.best_j(index) + stopping_j
            if score_j.min() < budget_j:
                score_j = approach(context, straights).score_j + stopping_j
            # A straight with no room to brake is better left to the next waypoint.
            can_wait = context.is_near and flying_j < math.inf and not after.climb.is_steep
            extra_j = context.stopping_j if can_wait else 0.0
            if score_j.min() + extra_j < min(budget_j, best.cost_j if best else math.inf):
                best = _cheapest([best, self._arrival(index, straights, int(score_j.argmin()))])
        return best if best and best.cost_j - context.climb.energy_j < budget_j else None

    def _flying_on_j(self, index: int) -> float:
        """Return the least estimate for the whole route, of the plans that fly through a goal."""
        return min(
            (
                score_j + self._contexts[later].climb.energy_j + self._after_j[later]
                for later, score_j in self._beam.scores_after(index)
            ),
            default=math.inf,
        )

    def _hover_budget_j(self, index: int, flying_j: float, is_from_hover: bool) -> float:
        """Return what the way to a hover at a goal may cost, if it is to have a chance."""
        context, after = self._contexts[index : index + 2]
        # The estimate for flying on is too low where a steep leg or a stop comes next.
        if after.climb.is_steep or (
            after.surroundings.may_slow and is_from_hover and context.is_near
        ):
            flying_j = math.inf
        to_beat_j = min(flying_j, self._stop.cost_j) if self._stop else flying_j
        budget_j = to_beat_j - self._after_j[index] - context.climb.energy_j
        # A flight that is under way has its braking still to pay for, which a hover has not.
        return budget_j + context.stopping_j if after.is_near else budget_j

    def _arrival(self, index: int, straights: Straights, row: int) -> Origin | None:
        context = self._contexts[index]
        origin = arrivals.on_straight(
            context, straights, row, is_early=context.is_near and not context.climb.drift
        )
        return arrivals.arrival([context], origin, straights.passed_s.item(row))

    def _arrive_through(
        self, index: int, origin: Origin | None, straights: Straights | None
    ) -> None:
        """Try to pass the last waypoints while braking to the hover after them."""
        contexts, last = self._contexts[index:], self._contexts[-1]
        if (
            last.goal.fly_through
            or self._to_last_m[index] > BRAKING_THROUGH_LENGTHS * last.cruise.braking_m
        ):
            return
        if not all(after.continues(context) for context, after in pairwise(contexts)):
            return
        tries = [] if origin is None else [(arrivals.levelled(last, origin), origin.time_s)]
        if straights is not None and origin is None and not (self._stop and contexts[0].is_near):
            tries.append((arrivals.on_straight(last, straights, 0), straights.passed_s.item(0)))
        for start, passed_s in tries:
            chord_ne_m = last.goal.position_ne_m - start.state.position_ne_m + 1e-9
            if all(
                abs(((context.goal.position_ne_m - last.goal.position_ne_m) / chord_ne_m).imag)
                * abs(chord_ne_m)
                < BRAKING_ASIDE_RADII * context.pass_radius_m
                + BRAKING_ASIDE_S * context.wind.speed_m_s
                for context in contexts
            ):
                self._stop = _cheapest([self._stop, arrivals.arrival(contexts, start, passed_s)])

    def _stop_from(
        self, index: int, origin: Origin | None, straights: Straights | None
    ) -> Origin | None:
        """Return the best hover at the last goal."""
        context, found = self._contexts[index], [self._stop]
        if not context.can_hover:
            return None
        if origin is not None:
            is_long = context.climb.drift and straights is not None and not context.is_near
            found.append(None if is_long else arrivals.hop(context, origin))
        if straights is not None:
            rows = [0]
            if context.is_near:
                rows = np.unique(straights.airspeed_m_s, return_index=True)[1].tolist()
            best = _cheapest([self._arrival(index, straights, row) for row in rows])
            found.append(best)
            outside_j = context.cruise.energy_j + STRAYED_SHARE * OUTSIDE_S * context.hover_w
            strays = (
                best is None
                or best.cost_j - context.climb.energy_j > straights.cost_j[0] + outside_j
            )
            strays = strays or self._beam.corridor_costs_energy(index)
            if (
                strays
                and not context.climb.drift
                and context.corridor.length_m > context.corridor.first_room_m
            ):
                found.append(self._arrival_inside(index))
        return _cheapest(found)

    def _arrival_inside(self, index: int) -> Origin | None:
        """Return the arrival of a leg between two hovers, which always keeps to its corridor."""
        context = self._contexts[index]
        course_rad = cmath.phase(context.along_ne)
        start = State.hovering(
            context.origin, context.wind, context.performance.schedule, course_rad
        )
        leg = arrivals.level_leg(context, start)
        pieces = leg.trajectory.pieces if leg else []
        cruises = [at for at, piece in enumerate(pieces) if piece.phase is Phase.CRUISE]
        if leg is None or not cruises:
            return None
        cruise = leg.trajectory.at(leg.trajectory.knots_s[cruises[-1] + 1] - 1e-9)
        air_ne_m_s = cmath.rect(cruise.airspeed_m_s, cruise.heading_rad)
        straights = detours.joining(
            context, self._beam.sources[index], [cruise.position_ne_m], air_ne_m_s
        )
        if straights is None:
            return None
        rows = range(straights.size)
        return _cheapest([arrivals.arrival_as_in(leg, context, straights, row) for row in rows])


def _cheapest(origins: Sequence[Origin | None]) -> Origin | None:
    return min(filter(None, origins), key=lambda origin: origin.cost_j, default=None)
