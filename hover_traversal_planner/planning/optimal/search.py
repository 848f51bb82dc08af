"""The search of the family: a coarse sweep of all of it, then a zoom on its best few members.

Given the cruise, the two ends are independent. So each round flies every shape at each end for a
grid of cruises, pairs the ends up, and finds between two directions the one in which the pair leads
to the goal.

Arrays have the axes (end, branch, shape, speed, direction).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import FloatArray, Numbers
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.optimal.costs import Costs
from hover_traversal_planner.planning.optimal.cruises import Cruises, Kind, Rows
from hover_traversal_planner.planning.optimal.family import NO_DIP, Candidate, End, Shape, ends_of
from hover_traversal_planner.planning.optimal.sweep import sweep
from hover_traversal_planner.planning.verify import STRAIGHT_ENOUGH_RAD

BRANCHES = 4
SHRINK = 0.52
KEPT_WITHIN = (1.2, 1.07, 1.03, 1.015)
"""One per zoom. A branch goes on if its cost is within this factor of the best."""
SETTLED = 0.001
"""A zoom that gains less than this share is the last."""
CORRIDOR_SHARE = 0.97
"""The sweep is coarse, so it aims for a corridor that is a little narrower."""
IN_FLIGHT_S_PER_M = 0.1
"""From a state in flight, a metre beyond the corridor weighs as much as hovering for this long."""
FROM_HOVER_S_PER_CORRIDOR = 30.0
"""From a hover the corridor is a bound. This steep price only leads the zoom back inside."""
OVERLAP_PRICE = 2.5
"""Likewise for manoeuvres that overlap: seconds of hover for each second that they do."""
FLIP_RAD = 2.5
"""A turn that changes by more between two directions has flipped its way round."""

# Each row is a dip, an overlap, a delay and a share of the turn rate limit.
_FIRST_SHAPES = np.array(
    [(0, 1, 0, 1), (0.3, 0.9, 0, 1), (1, 0.7, 0, 1), (1, 0.25, 0.6, 1), (1, 2.2, 0, 1)], dtype=float
)
_MOVES = np.concatenate([np.zeros((1, 4)), np.eye(4), -np.eye(4)]) * (0.25, 0.2, 0.3, 0.25)
_ENDS = np.array([[0], [1]])
_IS_ARRIVAL = _ENDS.reshape(2, 1, 1, 1, 1) == 1


class Found(NamedTuple):
    """Members of the family that lead to the goal: one entry per member in each field."""

    cost_j: FloatArray
    """The energy, and the price of leaving the corridor."""
    is_feasible: Numbers
    shapes: FloatArray
    """With the axes (member, end, parameter)."""
    turns_rad: FloatArray
    kind: Numbers
    speed_m_s: FloatArray
    angle_rad: FloatArray
    slope_m: FloatArray

    def pick(self, which: Numbers) -> Found:
        """Return some of the members."""
        return Found(*[field[which] for field in self])


class Search:
    """One leg's search."""

    def __init__(
        self, request: LegRequest, costs: Costs, corridor_m: float, least_s: float
    ) -> None:
        """`least_s` is what the change of height takes. A quicker plan waits in hover."""
        self._request, self._costs, self._least_s = request, costs, least_s
        self._cruises = Cruises(request, costs)
        self._corridor_m = CORRIDOR_SHARE * corridor_m
        self._from_hover = request.start.is_hover(request.wind)
        self._price_s_m = (
            FROM_HOVER_S_PER_CORRIDOR / corridor_m if self._from_hover else IN_FLIGHT_S_PER_M
        )
        self._hover_w = float(costs.steady_w(request.wind.speed_m_s))
        ends = End(*np.array(ends_of(request)).T.reshape(-1, 2, 1, 1, 1, 1))
        self._ends = ends._replace(heading_rad=ends.heading_rad - request.course_rad)
        self._free_j = self._inside_j = math.inf
        schedule, limits = request.schedule, request.vehicle.limits
        slowest_m_s = min(request.start.airspeed_m_s, schedule.wing_cruise_floor_m_s)
        wing_rad_s = 0.99 * schedule.wing_turn_rate_rad_s(slowest_m_s)
        self._wing_share = min(wing_rad_s / limits.heading_rate_rad_s, 1) or 0.5
        """Of the limit on the turn rate: the turn that the wing can carry from the start."""
        self._keeps_transitions_straight = (
            not self._from_hover and schedule.transition_from_m_s < math.inf
        )

    @property
    def corridor_factor(self) -> float:
        """What the corridor costs: the least energy seen inside it, over the least seen at all."""
        return self._inside_j / self._free_j if self._free_j < math.inf else 1.0

    def candidates(self, only_airspeed_m_s: float | None = None) -> Iterator[Candidate]:
        """Yield the best member of each branch and round, the cheapest first."""
        rounds = [self._coarse(self._cruises.coarse(only_airspeed_m_s))]
        for zoom, factor in enumerate(KEPT_WITHIN):
            best = rounds[-1]
            if len(best.cost_j):
                best = best.pick(best.cost_j <= factor * best.cost_j[0])
                rounds.append(self._zoom(best, SHRINK**zoom))
                gain = 1 - rounds[-1].cost_j.min(initial=math.inf) / best.cost_j[0]
                if zoom and abs(gain) < SETTLED and rounds[-1].is_feasible[0]:
                    break
        found = Found(*map(np.concatenate, zip(*rounds, strict=True)))
        found = found.pick(found.is_feasible)
        # Near-copies of a member that has failed would fail too, so each next one must cost more.
        least_j = 0.0
        for count, at in enumerate(found.cost_j.argsort()):
            if found.cost_j[at] >= least_j:
                least_j = found.cost_j[at] * (1 + 0.001 * count)
                yield self._candidate(found.pick(at))

    def _coarse(self, rows: Rows) -> Found:
        request, first_shapes = self._request, _FIRST_SHAPES
        if not self._from_hover:
            first_shapes = np.concatenate(
                [[(NO_DIP, 1, 0, 1), (NO_DIP, 1, 0, self._wing_share)], first_shapes[1:]]
            )
        elif request.wind.speed_m_s > request.schedule.hybrid_to_quad_m_s > 0:
            to_quad = 1 - 0.9 * request.schedule.hybrid_to_quad_m_s / request.wind.speed_m_s
            first_shapes = np.concatenate([first_shapes, [(to_quad, 1, 0, 1)]])
        # Each shape is flown the short way round, and then the long way.
        heading_rad = np.unwrap(self._cruises.solve(rows)[1])[None, :, None]
        ahead_rad = heading_rad[..., heading_rad.shape[-1] // 2, None]
        short_rad = shortest_turn_rad(self._ends.heading_rad, ahead_rad) + heading_rad - ahead_rad
        turn_rad = short_rad - np.copysign(
            np.repeat([0, math.tau], len(first_shapes))[:, None, None], short_rad
        )
        return self._best(np.tile(first_shapes, (2, 1, 2, 1)), rows, turn_rad, is_coarse=True)

    def _zoom(self, best: Found, scale: float) -> Found:
        centres = best.shapes.transpose(1, 0, 2)[:, :, None]
        shapes = np.clip(
            centres + scale * _MOVES * np.maximum(centres, 1), (0, 0, 0, 0.02), (1, 9, 1, 1)
        )
        shapes[..., 0] = np.where(centres[..., 0] < 0, NO_DIP, shapes[..., 0])
        rows = self._cruises.around(best.kind, best.speed_m_s, best.angle_rad, scale)
        return self._best(shapes, rows, best.turns_rad.T[:, :, None, None, None], is_coarse=False)

    def _best(self, shapes: FloatArray, rows: Rows, about_rad: Numbers, is_coarse: bool) -> Found:
        """Return the best few pairs of manoeuvres that a cruise joins, no two of them alike."""
        if not self._from_hover:
            shapes[0, ..., 2] = 0.0  # A turn that is under way cannot wait.
        if self._keeps_transitions_straight and self._request.start.mode is FlightMode.PLANE:
            shapes[0, ..., 3] = np.minimum(shapes[0, ..., 3], self._wing_share)
        across_m, table = self._fly(shapes, rows, about_rad)
        paired_m = across_m[0, :, :, None] + across_m[1, :, None]
        branch, first, last, speed, angle = np.nonzero(paired_m[..., :-1] * paired_m[..., 1:] <= 0)
        shape = np.array([first, last])
        at = np.ravel_multi_index((_ENDS, branch, shape, speed, angle), across_m.shape)
        before = table.take(at, axis=1)
        change = table.take(at + 1, axis=1) - before
        miss_change_m = change[0, 0] + change[0, 1]
        share = -(before[0, 0] + before[0, 1]) / (miss_change_m + 1e-20)
        _, *parts, off_line_m, turn_rad = before + share * change
        cruise_s, energy_j, time_s = (part[0] + part[1] for part in parts)
        energy_j += self._hover_w * np.maximum(self._least_s - time_s, 0.0)

        # Interpolation errs with the step, so a short cruise is trusted only by a margin.
        step_rad = (rows.angle_rad[..., 1] - rows.angle_rad[..., 0])[branch, speed]
        margin_s = 0.02 * abs(change[1, 0] + change[1, 1]) + 0.02 * (time_s - cruise_s) * step_rad
        short_s = np.maximum(margin_s - cruise_s, 0.0)
        energy_j[abs(change[-1]).max(axis=0) > FLIP_RAD] = math.inf
        if self._keeps_transitions_straight:
            cruises_m_s = self._cruises.solve(rows)[0][branch, speed, angle]
            dips = shapes[0, branch, first, 0]
            energy_j[self._turns_in_transition(dips, cruises_m_s, turn_rad[0])] = math.inf
        beyond_m = np.maximum(off_line_m.max(axis=0) - self._corridor_m, 0.0)
        self._free_j = energy_j.min(initial=self._free_j, where=short_s == 0)
        self._inside_j = energy_j.min(initial=self._inside_j, where=short_s + beyond_m == 0)
        cost_j = energy_j + self._hover_w * (self._price_s_m * beyond_m + OVERLAP_PRICE * short_s)

        kind = rows.kind[branch, speed]
        group = (np.round(turn_rad / 2).T.dot([1, 10]) * len(Kind) + kind) if is_coarse else branch
        # The best that is feasible as it stands is kept too, in case the others never get there.
        best = _best_of_each(cost_j, group)
        is_feasible = short_s + beyond_m * self._from_hover == 0
        if is_feasible.any() and not is_feasible[best[:1]].all():
            best = np.append(best, np.where(is_feasible, cost_j, math.inf).argmin())
        branch, speed = branch[best], speed[best]
        return Found(
            cost_j[best],
            is_feasible[best],
            shapes[_ENDS, branch, shape[:, best]].transpose(1, 0, 2),
            turn_rad[:, best].T,
            kind[best],
            rows.speed_m_s[branch, speed],
            rows.angle_rad[branch, speed, angle[best]] + share[best] * step_rad[best],
            miss_change_m[best] / step_rad[best],
        )

    def _turns_in_transition(
        self, dips: FloatArray, cruises_m_s: FloatArray, turns_rad: FloatArray
    ) -> Numbers:
        """Return which departures from a state in flight turn while an autopilot changes mode."""
        start, schedule = self._request.start, self._request.schedule
        if start.mode is FlightMode.PLANE:
            may_turn = (dips < 0) & (cruises_m_s >= schedule.plane_to_hybrid_m_s)
        elif start.airspeed_m_s <= schedule.transition_from_m_s:
            may_turn = (dips >= 0) | (cruises_m_s <= schedule.transition_from_m_s)
        else:
            may_turn = np.zeros(len(dips), bool)
        return ~may_turn & (abs(turns_rad) > STRAIGHT_ENOUGH_RAD)

    def _fly(self, shapes: FloatArray, rows: Rows, about_rad: Numbers) -> tuple[Numbers, Numbers]:
        """Return each end's part of the miss across the cruise, and a table of all its parts."""
        request, ends = self._request, self._ends
        airspeed_m_s, heading_rad, velocity_m_s = (
            a[None, :, None] for a in self._cruises.solve(rows)
        )
        turn_rad = about_rad + shortest_turn_rad(ends.heading_rad + about_rad, heading_rad)
        if request.wind.is_calm:
            ends = ends._replace(heading_rad=np.where(_IS_ARRIVAL, heading_rad, ends.heading_rad))
            turn_rad = turn_rad * ~_IS_ARRIVAL
        dip, overlap, delay, rate = shapes.transpose(3, 0, 1, 2)[..., None, None]
        shape = Shape(dip, overlap, delay, rate * request.vehicle.limits.heading_rate_rad_s)
        swept = sweep(request, self._costs, ends, shape, airspeed_m_s, turn_rad)

        ground_m_s = np.maximum(abs(velocity_m_s), 1e-9)
        gap_m = (request.length_m / 2 - swept.along_m - 1j * swept.across_m) * (
            velocity_m_s.conjugate() / ground_m_s
        )
        table = np.empty((6, *gap_m.shape), np.float32)
        table[0] = np.where(velocity_m_s != 0, gap_m.imag, np.nan)
        table[1] = cruise_s = gap_m.real / ground_m_s
        table[2] = swept.energy_j + cruise_s * self._costs.steady_w(airspeed_m_s)
        table[3], table[4], table[5] = swept.time_s + cruise_s, swept.off_line_m, turn_rad
        return table[0], table.reshape(len(table), -1)

    def _candidate(self, found: Found) -> Candidate:
        limit_rad_s = self._request.vehicle.limits.heading_rate_rad_s
        first, last = (
            Shape(dip, overlap, delay, rate * limit_rad_s)
            for dip, overlap, delay, rate in found.shapes.tolist()
        )
        return Candidate(
            (first, last),
            tuple(found.turns_rad.tolist()),
            (float(found.speed_m_s), float(found.angle_rad) + self._request.course_rad),
            bool(found.kind != Kind.GROUND),
            float(found.slope_m),
        )


def _best_of_each(cost_j: FloatArray, group: Numbers) -> Numbers:
    """Return where the cheapest member of each of the cheapest groups is, in order."""
    left_j, picks = cost_j.copy(), list[int]()
    while len(picks) < BRANCHES and left_j.min(initial=math.inf) < math.inf:
        picks.append(int(left_j.argmin()))
        left_j[group == group[picks[-1]]] = math.inf
    return np.array(picks, dtype=int)
