"""The search of the family: a coarse sweep of all of it, then a zoom on its best few members.

Given the cruise, the two ends are independent. So each round flies every shape at each end for a
grid of cruise speeds and courses, pairs them up, and finds between two courses the one at which the
pair leads to the goal.

Arrays have the axes (end, branch, shape, speed, course).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.numerics import FloatArray, Numbers
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.optimal.costs import Costs
from hover_traversal_planner.planning.optimal.family import NO_DIP, Candidate, End, Shape, ends_of
from hover_traversal_planner.planning.optimal.sweep import sweep

BRANCHES = 3
ZOOMS = 5
SHRINK = 0.55
WORTH_A_ZOOM = (1.25, 1.08, 1.04, 1.02, 1.01)
"""A branch goes on to each zoom if its cost is within this factor of the best."""
CORRIDOR_SHARE = 0.97
"""The sweep is coarse, so it aims for a corridor that is a little narrower."""
IN_FLIGHT_S_PER_M = 0.1
"""From a state in flight, a metre beyond the corridor weighs as much as hovering for this long."""
FROM_HOVER_S_PER_CORRIDOR = 30.0
"""From a hover the corridor is a bound. This steep price only leads the zoom back inside."""

# Each row is a dip, an overlap, a delay and a share of the turn rate limit.
_MENU = np.array(
    [(0, 1, 0, 1), (0.3, 1, 0, 1), (0.6, 0.8, 0, 1), (1, 0.7, 0, 1), (1, 0.25, 0.6, 1)], dtype=float
)
_FIRST_STEPS = np.array([0.25, 0.2, 0.3, 0.25])
_MOVES = np.concatenate([np.zeros((1, 4)), np.eye(4), -np.eye(4)])
_SPEED_MOVES = np.linspace(-1.0, 1.0, 5)
_COURSE_MOVES = np.linspace(-1.0, 1.0, 4)
_GROUND_SPEEDS = np.array([0.12, 0.24, 0.36, 0.48, 0.6, 0.72, 0.84, 0.96, 1.1])


class Found(NamedTuple):
    """Members of the family that lead to the goal: one entry per member in each field."""

    cost_j: FloatArray
    """The energy, and the price of leaving the corridor."""
    is_inside: Numbers
    branch: Numbers
    shapes: FloatArray
    """With the axes (member, end, parameter)."""
    turns_rad: FloatArray
    speed_m_s: FloatArray
    is_airspeed: Numbers
    course_rad: FloatArray
    """From the course of the leg."""


class Search:
    """One leg's search."""

    def __init__(self, request: LegRequest, costs: Costs, corridor_m: float, least_s: float) -> None:
        """`least_s` is what a change of height takes: a quicker plan waits out the rest in hover."""
        self._request, self._costs, self._least_s = request, costs, least_s
        self._corridor_m = CORRIDOR_SHARE * corridor_m
        self._wind_m_s = complex(*request.wind.components_m_s(request.course_rad))
        self._from_hover = request.start.is_hover(request.wind)
        self._hover_w = float(costs.steady_w(request.wind.speed_m_s))
        self._ends = End(*np.array(ends_of(request)).T.reshape(-1, 2, 1, 1, 1, 1))
        self._free_j = self._inside_j = math.inf

    @property
    def corridor_factor(self) -> float:
        """What the corridor costs: the least energy seen inside it, over the least seen at all."""
        return self._inside_j / self._free_j if self._free_j < math.inf else 1.0

    def candidates(self, only_airspeed_m_s: float | None = None) -> list[Candidate]:
        """Return the best member of each branch and round, the cheapest first."""
        found, course_step_rad, speed_steps_m_s = self._coarse(only_airspeed_m_s)
        ways = np.round(found.turns_rad / 2).dot([1, 10])
        best = _best_of_each(found, 2 * ways + found.is_airspeed, BRANCHES)
        kept = [best]
        for zoom in range(ZOOMS):
            if not len(best.cost_j):
                break
            best = _pick(best, best.cost_j <= WORTH_A_ZOOM[zoom] * best.cost_j[0])
            scale = SHRINK**zoom
            speed_step_m_s = scale * speed_steps_m_s[best.is_airspeed.astype(int)]
            found = self._zoom(best, scale, speed_step_m_s, course_step_rad * max(scale, 0.2))
            best = _best_of_each(found, found.branch, BRANCHES)
            kept.append(best)
        found = Found(*map(np.concatenate, zip(*kept, strict=True)))
        order = found.cost_j.argsort()
        return [self._candidate(found, at) for at in order if found.is_inside[at]]

    def _coarse(self, only_airspeed_m_s: float | None) -> tuple[Found, float, FloatArray]:
        request, schedule = self._request, self._request.schedule
        reach_m_s = self._reach_m_s()
        ground_m_s = _GROUND_SPEEDS * min(reach_m_s, self._costs.rotor_cruise_top_m_s + max(self._wind_m_s.real, 0))
        floor_m_s, top_m_s = self._airspeed_band_m_s()
        air_m_s = np.unique(floor_m_s + (top_m_s - floor_m_s) * np.array([0.0, 0.12, 0.35]))
        steps_m_s = np.array([ground_m_s[0], 0.15 * (top_m_s - floor_m_s)])
        if only_airspeed_m_s is not None:
            ground_m_s, air_m_s, steps_m_s = ground_m_s[:0], np.array([only_airspeed_m_s]), 0 * steps_m_s
        elif floor_m_s > 1.3 * reach_m_s + request.wind.speed_m_s:
            air_m_s = air_m_s[:0]
        speeds_m_s = np.concatenate([ground_m_s, air_m_s])
        is_airspeed = np.arange(len(speeds_m_s)) >= len(ground_m_s)

        menu, courses_rad = _MENU, np.linspace(-1.0, 1.0, 7)
        if not self._from_hover:
            wing_rad_s = schedule.wing_turn_rate_rad_s(min(request.start.airspeed_m_s, floor_m_s))
            share = min(0.99 * wing_rad_s / request.vehicle.limits.heading_rate_rad_s, 1) or 0.5
            menu = np.concatenate([[(NO_DIP, 1, 0, 1), (NO_DIP, 1, 0, share)], menu[1:]])
            if request.length_m < 8 * self._braking_m():
                courses_rad = np.linspace(-math.pi, math.pi, 17)
        shapes = np.tile(menu, (2, 1, 2, 1))
        if not self._from_hover:
            shapes[0, ..., 2] = 0.0
        airspeed_m_s, heading_rad, velocity_m_s = self._cruises(
            speeds_m_s[None], is_airspeed[None], courses_rad[None]
        )
        # Each shape is flown the short way round, and then the long way.
        ahead_rad = heading_rad[..., len(courses_rad) // 2, None]
        short_rad = shortest_turn_rad(self._ends.heading_rad - request.course_rad, ahead_rad)
        long_way = np.repeat([0, math.tau], len(menu))[:, None, None]
        turn_rad = short_rad - np.copysign(long_way, short_rad)
        turn_rad = turn_rad + np.unwrap(shortest_turn_rad(ahead_rad, heading_rad)) * np.ones((2, 1, 1, 1, 1))
        found = self._pair(
            shapes, speeds_m_s[None], is_airspeed[None], courses_rad[None], airspeed_m_s, velocity_m_s, turn_rad
        )
        return found, courses_rad[1] - courses_rad[0], steps_m_s

    def _zoom(
        self, best: Found, scale: float, speed_step_m_s: FloatArray, course_step_rad: float
    ) -> Found:
        centres = best.shapes.transpose(1, 0, 2)[:, :, None]
        shapes = np.clip(centres + scale * _FIRST_STEPS * _MOVES, (0, 0, 0, 0.02), 1)
        shapes[..., 0] = np.where(centres[..., 0] < 0, NO_DIP, shapes[..., 0])
        shapes[..., 2] *= shapes[..., 0] >= 0
        if not self._from_hover:
            shapes[0, ..., 2] = 0.0
        is_airspeed = best.is_airspeed[:, None].repeat(len(_SPEED_MOVES), axis=1)
        speeds_m_s = best.speed_m_s[:, None] + speed_step_m_s[:, None] * _SPEED_MOVES
        banded_m_s = np.clip(speeds_m_s, *self._airspeed_band_m_s())
        speeds_m_s = np.where(is_airspeed & (speed_step_m_s[:, None] > 0), banded_m_s, speeds_m_s)
        courses_rad = best.course_rad[:, None] + course_step_rad * _COURSE_MOVES
        airspeed_m_s, heading_rad, velocity_m_s = self._cruises(speeds_m_s, is_airspeed, courses_rad)
        about_rad = best.turns_rad.T[:, :, None, None, None]
        from_rad = self._ends.heading_rad - self._request.course_rad
        turn_rad = about_rad + shortest_turn_rad(from_rad + about_rad, heading_rad)
        return self._pair(shapes, speeds_m_s, is_airspeed, courses_rad, airspeed_m_s, velocity_m_s, turn_rad)

    def _cruises(
        self, speeds_m_s: FloatArray, is_airspeed: Numbers, courses_rad: FloatArray
    ) -> tuple[Numbers, Numbers, Numbers]:
        """Return airspeeds, headings and ground velocities. One that is not allowed is zero."""
        speeds_m_s, is_airspeed = (a[None, :, None, :, None] for a in (speeds_m_s, is_airspeed))
        along = np.exp(1j * courses_rad)[None, :, None, None, :]
        wind_m_s = self._wind_m_s / along
        square = speeds_m_s**2 - wind_m_s.imag**2
        solved_m_s = (square > 0) * (wind_m_s.real + np.sqrt(abs(square)))
        ground_m_s = np.maximum(np.where(is_airspeed, solved_m_s, speeds_m_s), 0.0)
        air_m_s = ground_m_s * along - self._wind_m_s
        airspeed_m_s = np.where(is_airspeed, speeds_m_s, abs(air_m_s))
        top_m_s = min(self._costs.rotor_cruise_top_m_s, self._request.options.cruise_airspeed_m_s or math.inf)
        allowed = is_airspeed | (airspeed_m_s <= top_m_s)
        return airspeed_m_s, np.angle(air_m_s), allowed * ground_m_s * along

    def _pair(
        self,
        shapes: FloatArray,
        speeds_m_s: FloatArray,
        is_airspeed: Numbers,
        courses_rad: FloatArray,
        airspeed_m_s: Numbers,
        velocity_m_s: Numbers,
        turn_rad: Numbers,
    ) -> Found:
        """Return every pair of manoeuvres that a cruise joins."""
        request, ends = self._request, self._ends
        if request.wind.is_calm:
            heading_rad = np.angle(velocity_m_s) + request.course_rad
            ends = ends._replace(heading_rad=np.where(_IS_ARRIVAL, heading_rad, ends.heading_rad))
            turn_rad = turn_rad * ~_IS_ARRIVAL
        dip, overlap, delay, rate = np.moveaxis(shapes, -1, 0)[..., None, None]
        shape = Shape(dip, overlap, delay, rate * request.vehicle.limits.heading_rate_rad_s)
        swept = sweep(request, self._costs, ends, shape, airspeed_m_s, turn_rad)

        # Each end's part of the gap that the cruise must close, along its course and across it.
        ground_m_s = abs(velocity_m_s)
        along = np.exp(-1j * courses_rad)[:, None, None, :]
        gap_m = (request.length_m / 2 - swept.moved_m) * along
        cruise_s = gap_m.real / np.maximum(ground_m_s, 1e-9)
        across_m = np.where(ground_m_s > 0, gap_m.imag, np.nan).astype(np.float32)
        paired_m = across_m[0, :, :, None] + across_m[1, :, None]
        roots = np.nonzero(paired_m[..., :-1] * paired_m[..., 1:] <= 0)
        branch, first, last, speed, course = roots
        before_m, after_m = paired_m[roots], paired_m[branch, first, last, speed, course + 1]
        share = before_m / (before_m - after_m + 1e-20)

        energy_j = swept.energy_j + cruise_s * self._costs.steady_w(airspeed_m_s)
        turn_rad = turn_rad + 0 * cruise_s
        table = np.stack([cruise_s, energy_j, swept.time_s + cruise_s, swept.off_line_m, turn_rad])
        shape_at = np.array([first, last])
        at = np.ravel_multi_index((_ENDS, branch, shape_at, speed, course), cruise_s.shape)
        table = table.reshape(len(table), -1)
        before, after = table.take(at, axis=1), table.take(at + 1, axis=1)
        *parts, off_line_m, turn_rad = before + share * (after - before)
        cruise_s, energy_j, time_s = (part[0] + part[1] for part in parts)
        energy_j += self._hover_w * np.maximum(self._least_s - time_s, 0.0)
        # Interpolation errs with the step, so a short cruise is trusted only by a margin.
        doubt_s = 0.02 * abs((after[0] - before[0]).sum(axis=0)) + 0.01 * (time_s - cruise_s) * (courses_rad[0, 1] - courses_rad[0, 0])
        joined = (cruise_s >= doubt_s) & (abs(after[4] - before[4]).max(axis=0) < 2.5)
        beyond_m = np.maximum(off_line_m.max(axis=0) - self._corridor_m, 0.0)
        self._free_j = energy_j.min(initial=self._free_j, where=joined)
        self._inside_j = energy_j.min(initial=self._inside_j, where=joined & (beyond_m == 0))
        price_s_m = FROM_HOVER_S_PER_CORRIDOR / self._corridor_m if self._from_hover else IN_FLIGHT_S_PER_M
        found = Found(
            energy_j + price_s_m * self._hover_w * beyond_m,
            (beyond_m == 0) | (not self._from_hover),
            branch,
            shapes[_ENDS, branch, shape_at].transpose(1, 0, 2),
            turn_rad.T,
            speeds_m_s[branch, speed],
            is_airspeed[branch, speed],
            courses_rad[branch, course] + share * (courses_rad[0, 1] - courses_rad[0, 0]),
        )
        return _pick(found, joined)

    def _candidate(self, found: Found, at: int) -> Candidate:
        limit_rad_s = self._request.vehicle.limits.heading_rate_rad_s
        first, last = (
            Shape(dip, overlap, delay, rate * limit_rad_s)
            for dip, overlap, delay, rate in found.shapes[at].tolist()
        )
        return Candidate(
            (first, last),
            tuple(found.turns_rad[at].tolist()),
            float(found.speed_m_s[at]),
            bool(found.is_airspeed[at]),
            float(found.course_rad[at]) + self._request.course_rad,
        )

    def _airspeed_band_m_s(self) -> tuple[float, float]:
        """Return the cruises that are searched by airspeed: the wing's, or else the fastest."""
        schedule = self._request.schedule
        top_m_s = min(schedule.top_m_s, self._request.options.cruise_airspeed_m_s or math.inf)
        if schedule.wing_cruise_floor_m_s <= top_m_s:
            return schedule.wing_cruise_floor_m_s, top_m_s
        top_m_s = min(top_m_s, self._costs.rotor_cruise_top_m_s)
        return top_m_s, top_m_s

    def _braking_m(self) -> float:
        request = self._request
        speed_m_s = request.start.airspeed_m_s + request.wind.speed_m_s
        return speed_m_s**2 / (2 * request.vehicle.limits.deceleration_m_s2)

    def _reach_m_s(self) -> float:
        """Return about the highest ground speed that the leg has room for."""
        limits, wind_m_s = self._request.vehicle.limits, self._request.wind.speed_m_s
        length_m = self._request.length_m + (0.0 if self._from_hover else self._braking_m())
        up_m_s2, down_m_s2 = limits.acceleration_m_s2, limits.deceleration_m_s2
        turning_m_s2 = wind_m_s * limits.heading_rate_rad_s
        rate_m_s2 = math.hypot(2 / (1 / up_m_s2 + 1 / down_m_s2), turning_m_s2 / 2)
        jerk_m_s3 = max(limits.jerk_m_s3, wind_m_s * limits.heading_acceleration_rad_s2)
        return float(min(math.sqrt(rate_m_s2 * length_m), (jerk_m_s3 * length_m**2 / 4) ** (1 / 3)))


_ENDS = np.array([[0], [1]])
_IS_ARRIVAL = np.array([False, True]).reshape(2, 1, 1, 1, 1)


def _pick(found: Found, which: Numbers) -> Found:
    return Found(*(field[which] for field in found))


def _best_of_each(found: Found, group: Numbers, most: int) -> Found:
    """Return the cheapest member of each of the cheapest groups, in order."""
    cost_j, picks = found.cost_j.copy(), []
    while len(picks) < most and cost_j.min(initial=math.inf) < math.inf:
        picks.append(cost_j.argmin())
        cost_j[group == group[picks[-1]]] = math.inf
    return _pick(found, np.array(picks, dtype=int))
