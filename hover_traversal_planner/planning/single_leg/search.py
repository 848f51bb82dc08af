"""The search of the family: a coarse sweep of all of it, then a zoom on its best few members.

Each round flies every shape at each end for a grid of cruises (`sweep`), pairs the ends up
(`pairing`), prices the pairs, and keeps the best of each branch for the next round.

Arrays over the grid have the axes (end, branch, shape, speed, direction).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.modes import WING_TURN_SHARE, FlightMode
from hover_traversal_planner.model.numerics import BoolArray, FloatArray, IntArray, Selection
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.single_leg.costs import Costs
from hover_traversal_planner.planning.single_leg.cruises import CruiseGrid, CruiseKind, Cruises
from hover_traversal_planner.planning.single_leg.family import (
    Candidate,
    Shape,
    ends_of,
)
from hover_traversal_planner.planning.single_leg.pairing import BOTH_ENDS, Halves, Pairs, paired
from hover_traversal_planner.planning.single_leg.room import room_of
from hover_traversal_planner.planning.single_leg.shapes import (
    DELAY,
    DIP,
    TURN_SHARE,
    first_shapes,
    shapes_around,
)
from hover_traversal_planner.planning.single_leg.sweep import Ends, Shapes, sweep
from hover_traversal_planner.planning.verify import STRAIGHT_ENOUGH_RAD

BRANCHES = 4
"""How many unlike members go on to the next round. The energy has several local minima."""
BRANCH_TURN_RAD = 2.0
"""Members whose turns round to the same multiple of this are alike: they go the same way round."""
SHRINK = 0.52
"""Each zoom's step over the last one's. A little over a half, so that it tries new points."""
KEPT_WITHIN = (1.2, 1.07, 1.03, 1.015)
"""One per zoom. A branch goes on if its cost is within this factor of the best."""
SETTLED = 0.001
"""A zoom that gains less than this share is the last."""
DISTINCT_COST_SHARE = 0.001
"""Near-copies of a member that has failed would fail too. So the next one to be tried must cost
more, by this share for each place that it is down the list."""
CORRIDOR_SHARE = 0.97
"""The sweep is coarse, so it aims for a corridor that is a little narrower."""
IN_FLIGHT_S_PER_M = 0.1
"""From a state in flight, a metre beyond the corridor weighs as much as hovering for this long."""
FROM_HOVER_S_PER_CORRIDOR = 30.0
"""From a hover the corridor is a bound. This steep price only leads the zoom back inside."""
OUTSIDE_FENCE_S_PER_M = 3.0
"""Likewise for a fence or a hill, from any start: seconds of hover for each metre beyond it."""
REACH_M = 500.0
"""No manoeuvre gets further from its leg, so a limit that is further off plays no part."""
OVERLAP_PRICE = 2.5
"""Likewise for manoeuvres that overlap: seconds of hover for each second that they do."""
INTERPOLATION_ERROR_SHARE = 0.02
"""Of what changes between two directions. A cruise that is shorter may turn out not to exist."""
FLIP_RAD = 2.5
"""A turn that changes by more between two directions has flipped its way round."""
GENTLE_TURN_SHARE = 0.5
"""Of the limit: the gentler turn that is tried from a start at which the wing carries none."""

_IS_ARRIVAL = np.array([False, True]).reshape(2, 1, 1, 1, 1)


class Members(NamedTuple):
    """Members of the family that lead to the goal: one entry per member in each field."""

    cost_j: FloatArray
    """The energy, and the price of leaving the corridor."""
    is_feasible: BoolArray
    shapes: FloatArray
    """With the axes (member, end, column of `shapes`)."""
    turns_rad: FloatArray
    kind: IntArray
    speed_m_s: FloatArray
    angle_rad: FloatArray
    slope_m: FloatArray

    def pick(self, which: Selection) -> Members:
        """Return some of the members."""
        return Members._make(field[which] for field in self)


class ShapeSearch:
    """One leg's search."""

    def __init__(
        self, request: LegRequest, costs: Costs, corridor_m: float, least_s: float
    ) -> None:
        """`least_s` is what the change of height takes. A quicker plan waits in hover."""
        schedule, limits = request.schedule, request.vehicle.limits
        self._request, self._costs, self._least_s = request, costs, least_s
        self._cruises = Cruises(request, costs)
        self._corridor_m = CORRIDOR_SHARE * corridor_m
        self._from_hover = request.start.is_hover(request.wind)
        self._outside_s_per_m = (
            FROM_HOVER_S_PER_CORRIDOR / corridor_m if self._from_hover else IN_FLIGHT_S_PER_M
        )
        reach_m = min(corridor_m, REACH_M) if self._from_hover else REACH_M
        self._room = room_of(request, reach_m)
        self._hover_w = float(costs.steady_w(request.wind.speed_m_s))
        ends = Ends(*np.array(ends_of(request)).T.reshape(-1, *_IS_ARRIVAL.shape))
        self._ends = ends._replace(heading_rad=ends.heading_rad - request.course_rad)
        self._least_anywhere_j = self._least_inside_j = math.inf
        slowest_m_s = min(request.start.airspeed_m_s, schedule.wing_cruise_floor_m_s)
        wing_rad_s = WING_TURN_SHARE * schedule.wing_turn_rate_rad_s(slowest_m_s)
        self._wing_turn_share = min(wing_rad_s / limits.heading_rate_rad_s, 1) or GENTLE_TURN_SHARE
        """Of the limit on the turn rate: the turn that the wing can carry from the start."""
        self._keeps_transitions_straight = (
            not self._from_hover and schedule.transition_from_m_s < math.inf
        )

    @property
    def corridor_factor(self) -> float:
        """What the corridor costs: the least energy seen inside it, over the least seen at all."""
        if self._least_anywhere_j == math.inf:
            return 1.0
        return self._least_inside_j / self._least_anywhere_j

    def candidates(self, only_airspeed_m_s: float | None = None) -> Iterator[Candidate]:
        """Yield the best member of each branch and round, the cheapest first."""
        rounds = [self._coarse(self._cruises.coarse(only_airspeed_m_s))]
        for zoom, factor in enumerate(KEPT_WITHIN):
            last = rounds[-1]
            if not len(last.cost_j):
                break
            closer = self._zoom(last.pick(last.cost_j <= factor * last.cost_j[0]), SHRINK**zoom)
            rounds.append(closer)
            gain = 1 - closer.cost_j.min(initial=math.inf) / last.cost_j[0]
            if zoom > 0 and abs(gain) < SETTLED and closer.is_feasible[0]:
                break
        members = Members._make(np.concatenate(field) for field in zip(*rounds, strict=True))
        members = members.pick(members.is_feasible)
        least_j = 0.0
        for place, member in enumerate(members.cost_j.argsort().tolist()):
            if members.cost_j[member] >= least_j:
                least_j = members.cost_j[member] * (1 + DISTINCT_COST_SHARE * place)
                yield self._candidate(members, member)

    def _coarse(self, cruises: CruiseGrid) -> Members:
        """Try each of the first shapes the short way round, and then the long way."""
        shapes = first_shapes(self._request, self._wing_turn_share)
        heading_rad = np.unwrap(self._cruises.solve(cruises).heading_rad)[None, :, None]
        ahead_rad = heading_rad[..., heading_rad.shape[-1] // 2, None]
        short_rad = shortest_turn_rad(self._ends.heading_rad, ahead_rad) + heading_rad - ahead_rad
        other_way_rad = np.repeat([0, math.tau], len(shapes))[:, None, None]
        turn_rad = short_rad - np.copysign(other_way_rad, short_rad)
        at_both_ends = np.tile(shapes, (2, 1, 2, 1))
        return self._round(at_both_ends, cruises, turn_rad, is_coarse=True)

    def _zoom(self, best: Members, scale: float) -> Members:
        """Try the shapes and cruises around each of some members, which become the branches."""
        shapes = shapes_around(best.shapes.swapaxes(0, 1), scale)
        cruises = self._cruises.around(best.kind, best.speed_m_s, best.angle_rad, scale)
        turn_rad = best.turns_rad.T[:, :, None, None, None]
        return self._round(shapes, cruises, turn_rad, is_coarse=False)

    def _round(
        self, shapes: FloatArray, cruises: CruiseGrid, about_rad: FloatArray, is_coarse: bool
    ) -> Members:
        """Return the best few pairs of manoeuvres that a cruise joins, no two of them alike."""
        departures = shapes[0]
        if not self._from_hover:
            departures[..., DELAY] = 0.0  # A turn that is under way cannot wait.
        if self._keeps_transitions_straight and self._request.start.mode is FlightMode.PLANE:
            departures[..., TURN_SHARE] = departures[..., TURN_SHARE].clip(
                max=self._wing_turn_share
            )
        pairs = paired(self._fly(shapes, cruises, about_rad))
        rows = pairs.branch, pairs.speed
        step_rad = (cruises.angle_rad[..., 1] - cruises.angle_rad[..., 0])[rows]
        energy_j = self._energy_j(pairs, departures, cruises)
        cost_j, is_feasible = self._priced(pairs, energy_j, step_rad)

        kind, turns_rad = cruises.kind[rows], pairs.halves.turn_rad
        if is_coarse:
            best = _cheapest_of_each(
                cost_j, np.vstack([np.round(turns_rad / BRANCH_TURN_RAD), kind])
            )
        else:
            best = _cheapest_of_each(cost_j, pairs.branch[None])
        # The best that is feasible as it stands is kept too, in case the others never get there.
        if is_feasible.any() and not is_feasible[best[:1]].all():
            best = np.append(best, np.where(is_feasible, cost_j, math.inf).argmin())
        branch, speed, step_rad = pairs.branch[best], pairs.speed[best], step_rad[best]
        before_rad = cruises.angle_rad[branch, speed, pairs.direction[best]]
        return Members(
            cost_j=cost_j[best],
            is_feasible=is_feasible[best],
            shapes=shapes[BOTH_ENDS, branch, pairs.shape[:, best]].swapaxes(0, 1),
            turns_rad=turns_rad[:, best].T,
            kind=kind[best],
            speed_m_s=cruises.speed_m_s[branch, speed],
            angle_rad=before_rad + pairs.share[best] * step_rad,
            slope_m=pairs.change.miss_m[:, best].sum(axis=0) / step_rad,
        )

    def _energy_j(self, pairs: Pairs, departures: FloatArray, cruises: CruiseGrid) -> FloatArray:
        """Return the energy of each pair, which is infinite if it cannot be flown."""
        energy_j: FloatArray = pairs.halves.energy_j.sum(axis=0)
        wait_s = np.maximum(self._least_s - pairs.halves.time_s.sum(axis=0), 0.0)
        energy_j += self._hover_w * wait_s
        energy_j[abs(pairs.change.turn_rad).max(axis=0) > FLIP_RAD] = math.inf
        if self._keeps_transitions_straight:
            airspeeds_m_s = self._cruises.solve(cruises).airspeed_m_s
            may_turn = self._may_turn(
                departures[pairs.branch, pairs.shape[0], DIP] >= 0,
                airspeeds_m_s[pairs.branch, pairs.speed, pairs.direction],
            )
            energy_j[~may_turn & (abs(pairs.halves.turn_rad[0]) > STRAIGHT_ENOUGH_RAD)] = math.inf
        return energy_j

    def _may_turn(self, has_dip: BoolArray, cruise_m_s: FloatArray) -> BoolArray:
        """Return which departures in flight would turn clear of an autopilot's transition."""
        start, schedule = self._request.start, self._request.schedule
        if start.mode is FlightMode.PLANE:
            return ~has_dip & (cruise_m_s >= schedule.plane_to_hybrid_m_s)
        if start.airspeed_m_s <= schedule.transition_from_m_s:
            return has_dip | (cruise_m_s <= schedule.transition_from_m_s)
        return np.zeros_like(has_dip)

    def _priced(
        self, pairs: Pairs, energy_j: FloatArray, step_rad: FloatArray
    ) -> tuple[FloatArray, BoolArray]:
        """Return the cost of each pair with the price of its faults, and whether it has none."""
        cruise_s = pairs.halves.cruise_s.sum(axis=0)
        manoeuvres_s = pairs.halves.time_s.sum(axis=0) - cruise_s
        uncertain_s = abs(pairs.change.cruise_s.sum(axis=0)) + manoeuvres_s * step_rad
        overlap_s = np.maximum(INTERPOLATION_ERROR_SHARE * uncertain_s - cruise_s, 0.0)
        beyond_m = np.maximum(pairs.halves.off_line_m.max(axis=0) - self._corridor_m, 0.0)
        has_cruise = overlap_s == 0
        outside_m = np.maximum(pairs.halves.outside_m.max(axis=0), 0.0)
        is_allowed = has_cruise & (outside_m == 0)
        is_inside = is_allowed & (beyond_m == 0)
        self._least_anywhere_j = energy_j.min(initial=self._least_anywhere_j, where=has_cruise)
        self._least_inside_j = energy_j.min(initial=self._least_inside_j, where=is_inside)
        price_s = self._outside_s_per_m * beyond_m + OVERLAP_PRICE * overlap_s
        price_s += OUTSIDE_FENCE_S_PER_M * outside_m
        return energy_j + self._hover_w * price_s, is_inside if self._from_hover else is_allowed

    def _fly(self, shapes: FloatArray, cruises: CruiseGrid, about_rad: FloatArray) -> FloatArray:
        """Fly each shape at each end into each cruise, turning the way nearest to `about_rad`.

        The result is the grid that `paired` takes.
        """
        request, ends = self._request, self._ends
        flown = self._cruises.solve(cruises)
        airspeed_m_s = flown.airspeed_m_s[None, :, None]
        heading_rad = flown.heading_rad[None, :, None]
        velocity_m_s = flown.velocity_m_s[None, :, None]
        turn_rad = about_rad + shortest_turn_rad(ends.heading_rad + about_rad, heading_rad)
        if request.wind.is_calm:  # The arrival may then end on any heading.
            ends = ends._replace(heading_rad=np.where(_IS_ARRIVAL, heading_rad, ends.heading_rad))
            turn_rad = np.where(_IS_ARRIVAL, 0.0, turn_rad)
        dip, overlap, delay, turn_share = shapes.transpose(3, 0, 1, 2)[..., None, None]
        tried = Shapes(dip, overlap, delay, turn_share * request.vehicle.limits.heading_rate_rad_s)
        swept = sweep(request, self._costs, ends, tried, airspeed_m_s, turn_rad, self._room)

        ground_m_s = np.maximum(abs(velocity_m_s), 1e-9)
        to_middle_m = request.length_m / 2 - swept.along_m - 1j * swept.across_m
        to_middle_m = to_middle_m * (velocity_m_s.conjugate() / ground_m_s)
        cruise_s = to_middle_m.real / ground_m_s
        grid = np.empty((len(Halves._fields), *cruise_s.shape), np.float32)
        halves = Halves(*grid)
        halves.miss_m[...] = np.where(velocity_m_s != 0, to_middle_m.imag, np.nan)
        halves.cruise_s[...] = cruise_s
        halves.energy_j[...] = swept.energy_j + cruise_s * self._costs.steady_w(airspeed_m_s)
        halves.time_s[...] = swept.time_s + cruise_s
        halves.off_line_m[...] = swept.off_line_m
        halves.outside_m[...] = swept.outside_m
        halves.turn_rad[...] = turn_rad
        return grid

    def _candidate(self, members: Members, member: int) -> Candidate:
        limit_rad_s = self._request.vehicle.limits.heading_rate_rad_s
        departure, arrival = (
            Shape(dip, overlap, delay, turn_share * limit_rad_s)
            for dip, overlap, delay, turn_share in members.shapes[member].tolist()
        )
        angle_rad = members.angle_rad.item(member) + self._request.course_rad
        return Candidate(
            shapes=(departure, arrival),
            turns_rad=tuple(members.turns_rad[member].tolist()),
            cruise=(members.speed_m_s.item(member), angle_rad),
            is_airspeed=members.kind.item(member) != CruiseKind.GROUND,
            slope_m=members.slope_m.item(member),
        )


def _cheapest_of_each(cost_j: FloatArray, traits: FloatArray | IntArray) -> IntArray:
    """Return where the cheapest pairs are, in order, but no two whose traits are all equal."""
    left_j, picks = cost_j.copy(), list[int]()
    while len(picks) < BRANCHES and left_j.min(initial=math.inf) < math.inf:
        cheapest = int(left_j.argmin())
        picks.append(cheapest)
        left_j[(traits == traits[:, cheapest, None]).all(axis=0)] = math.inf
    return np.array(picks, dtype=int)
