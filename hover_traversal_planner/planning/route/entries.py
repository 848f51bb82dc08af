"""Where along a straight a turn begins: to pass a waypoint, to join a line, or after a delay."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.numerics import FloatArray, Numbers
from hover_traversal_planner.planning.route.performance import LEAST_TURN_RAD_S, Performance
from hover_traversal_planner.planning.route.rays import Rays, straight_j
from hover_traversal_planner.planning.route.stage import Stage
from hover_traversal_planner.planning.route.turns import TurnExits, Turns, rolled_s

LATEST_PASS_RAD = 3.5
"""A waypoint is sought this far into a turn."""
PASS_POINTS = 28
EARLY_POINTS = 5
"""A pass among the first points is kept too, since a short turn does not reach the later ones."""
_ZOOM = np.linspace(-1.0, 1.0, 9)
_MISSED_S = 1e6


def turns_at_once(
    stage: Stage, rays: Rays, speeds_m_s: Sequence[float], performance: Performance | None = None
) -> tuple[Turns, Numbers]:
    """Return a turn to each side at each airspeed from the start of each ray, with its ray."""
    performance = performance or stage.performance
    speeds = np.array(speeds_m_s)
    rates_rad_s = performance.turn_rate_rad_s(speeds)
    usable = (rates_rad_s >= LEAST_TURN_RAD_S) | (rates_rad_s == rates_rad_s.max())
    speeds, rates_rad_s = speeds[usable], rates_rad_s[usable]
    row, level, side = np.indices((len(rays.time_s), len(speeds), 2)).reshape(3, -1)
    rays, speed_m_s = rays.pick(row), speeds[level]
    ramp_s = performance.ramp_s(rays.airspeed_m_s, speed_m_s)
    mean_ne_m_s = (rays.airspeed_m_s + speed_m_s) / 2 * np.exp(1j * rays.heading_rad)
    turns = Turns(
        performance,
        False,
        rays.step,
        rays.time_s,
        rays.airspeed_m_s,
        rays.position_ne_m + (mean_ne_m_s + stage.wind_ne_m_s) * ramp_s,
        rays.time_s + ramp_s,
        rays.cost_j + performance.ramp_j(rays.airspeed_m_s, speed_m_s, ramp_s),
        rays.heading_rad,
        speed_m_s,
        rates_rad_s[level],
        2.0 * side - 1,
        np.zeros(len(row)),
        rays.passed_s,
    )
    return turns, rays


def delayed(stage: Stage, turns: Turns, rays: Rays, delay_s: Numbers) -> Turns:
    """Return turns that begin later along their rays, one delay for each."""
    cost_j = delay_s * stage.performance.costs.steady_w(rays.airspeed_m_s)
    if stage.has_corridor:
        cost_j = cost_j + straight_j(stage, rays, delay_s)
    return turns._replace(
        start_s=turns.start_s + delay_s,
        position_ne_m=turns.position_ne_m + rays.velocity_ne_m_s(stage) * delay_s,
        time_s=turns.time_s + delay_s,
        cost_j=turns.cost_j + cost_j,
    )


def passing_turns(stage: Stage, after: Stage, rays: Rays, speeds_m_s: Sequence[float]) -> Turns:
    """Return the turns that pass a stage's goal, each begun as early as it can be.

    From the pass on, they are in the wind of the stage after.
    """
    with_wing = after if after.performance.schedule.has_wing else stage
    turns, rays = turns_at_once(stage, rays, speeds_m_s, with_wing.performance)
    circle = _Circle(stage, turns, rays)
    table_s, way_s = _table(tuple(speeds_m_s), turns.performance)
    level = np.searchsorted(speeds_m_s, turns.airspeed_m_s)
    each = np.arange(len(level))
    into_s = table_s[level]
    delay_s = circle.delay_s(each, into_s, way_s[level])

    latest, early = delay_s.argmin(axis=1), delay_s[:, :EARLY_POINTS].argmin(axis=1)
    rows = np.concatenate([each, each[early != latest]])
    point = np.concatenate([latest, early[early != latest]])
    into_s, delay_s, cell_s = into_s[rows, point], delay_s[rows, point], table_s[level[rows], 1]
    cell_m = cell_s * (turns.airspeed_m_s[rows] + stage.wind.speed_m_s)
    near = np.flatnonzero(delay_s < _MISSED_S + cell_m)
    rows, into_s, delay_s, cell_s = rows[near], into_s[near], delay_s[near], cell_s[near]
    widest_m = cell_m[near].max(initial=0.0)
    while widest_m > 0.7 * stage.aimed_radius_m:
        tries_s = np.maximum(into_s[:, None] + cell_s[:, None] * _ZOOM, 0.0)
        way = _way_s(tries_s, turns.rate_rad_s[rows, None], turns.performance)
        delays_s = circle.delay_s(rows, tries_s, way)
        best = np.arange(len(rows)), delays_s.argmin(axis=1)
        into_s, delay_s, cell_s, widest_m = tries_s[best], delays_s[best], cell_s / 4, widest_m / 4

    # A straight that comes within the circle may also turn only once it is abeam of the goal.
    rows, into_s = np.concatenate([rows, each]), np.concatenate([into_s, np.zeros(len(each))])
    delay_s = np.concatenate([delay_s, circle.abeam_s()])
    hit = np.flatnonzero(delay_s < _MISSED_S)
    rows, into_s = rows[hit], into_s[hit]
    turns = delayed(stage, turns.pick(rows), rays.pick(rows), delay_s[hit])
    bend_rad_s2 = turns.performance.limits.heading_acceleration_rad_s2
    roll_s = np.minimum(into_s, turns.rate_rad_s / bend_rad_s2)
    return turns._replace(
        passes=True,
        position_ne_m=turns.position_ne_m
        + (stage.wind_ne_m_s - after.wind_ne_m_s) * into_s
        + after.drift_ne_m,
        cost_j=turns.cost_j + stage.climb_j,
        least_rad=bend_rad_s2 * roll_s * into_s,
        passed_s=turns.time_s + into_s,
    )


def joining_turns(
    stage: Stage, rays: Rays, through_ne_m: complex, heading_rad: float, airspeed_m_s: float
) -> tuple[TurnExits, Numbers]:
    """Return the turns that end exactly on a straight through a point, and which of them exist."""
    turns, rays = turns_at_once(stage, rays, sorted(set(rays.airspeed_m_s.tolist())))
    turn_rad = shortest_turn_rad(turns.heading_rad, heading_rad)
    rows = np.flatnonzero((turns.side * turn_rad >= 0) & (turns.airspeed_m_s == rays.airspeed_m_s))
    turns, rays, turn_rad = turns.pick(rows), rays.pick(rows), abs(turn_rad[rows])
    after_m_s = np.full(len(rows), airspeed_m_s)
    ends = TurnExits(turns, stage, after_m_s).end(turn_rad)
    across = (airspeed_m_s * np.exp(1j * heading_rad) + stage.wind_ne_m_s).conjugate()
    closing_m_s = (rays.velocity_ne_m_s(stage) * across).imag
    delay_s = ((through_ne_m - ends.position_ne_m) * across).imag / (closing_m_s + 1e-30)
    exists = (delay_s >= 0) & (delay_s < stage.cruise_s)
    exits = TurnExits(delayed(stage, turns, rays, delay_s * exists), stage, after_m_s)
    exits.end(turn_rad)
    return exits, np.flatnonzero(exists)


class _Circle:
    """The circle around a goal, as seen from the start of some turns along their rays."""

    def __init__(self, stage: Stage, turns: Turns, rays: Rays) -> None:
        velocity_ne_m_s = rays.velocity_ne_m_s(stage)
        self._speed_m_s = np.maximum(abs(velocity_ne_m_s), 1e-6)
        local = velocity_ne_m_s.conj() / self._speed_m_s
        self._away_m = (stage.goal.position_ne_m - turns.position_ne_m) * local
        self._air_m_s = turns.airspeed_m_s * np.exp(1j * turns.heading_rad) * local
        self._wind_m_s = stage.wind_ne_m_s * local
        self._soonest_s = turns.passed_s + stage.least_s - turns.time_s
        self._side, self._radius_m = turns.side, stage.aimed_radius_m
        self._is_moving = abs(velocity_ne_m_s) > 1e-3

    def delay_s(self, rows: Numbers, into_s: FloatArray, way_s: Numbers) -> Numbers:
        """Return the least delay that brings each point of each turn within the circle.

        Where none does, the result is `_MISSED_S` plus the miss in metres.
        """
        rows = rows[:, None]
        away_m = self._away_m[rows] - self._wind_m_s[rows] * into_s
        away_m -= self._air_m_s[rows] * (way_s.real + 1j * self._side[rows] * way_s.imag)
        speed_m_s = self._speed_m_s[rows]
        half_m = np.sqrt(np.maximum(self._radius_m**2 - away_m.imag**2, 0.0))
        soonest_m = np.maximum(self._soonest_s[rows] - into_s, 0.0) * speed_m_s
        on_m = np.maximum(away_m.real - half_m, soonest_m)
        miss_m = abs(away_m - on_m)
        hits = (miss_m <= self._radius_m + 1e-9) & self._is_moving[rows]
        # Among points that need no delay at all, the nearest is the pass.
        return np.where(hits, on_m / speed_m_s + 1e-9 * miss_m, _MISSED_S + miss_m - self._radius_m)

    def abeam_s(self) -> Numbers:
        """Return the delay that starts each turn nearest to the goal, if that is in the circle."""
        delay_s = np.maximum(np.maximum(self._away_m.real / self._speed_m_s, self._soonest_s), 0.0)
        hits = abs(self._away_m - delay_s * self._speed_m_s) <= self._radius_m
        return np.where(hits & self._is_moving, delay_s, math.inf)


def _way_s(time_s: Numbers, rate_rad_s: Numbers, performance: Performance) -> Numbers:
    """Return the way through the air, per unit of airspeed, some time into a right turn."""
    bend_rad_s2 = performance.limits.heading_acceleration_rad_s2
    roll_s = np.minimum(time_s, rate_rad_s / bend_rad_s2)
    roll_rad = bend_rad_s2 / 2 * roll_s * roll_s
    swing = np.exp(1j * (roll_rad + rate_rad_s * (time_s - roll_s))) - np.exp(1j * roll_rad)
    return rolled_s(roll_s, roll_rad) + swing / (1j * rate_rad_s)


@lru_cache(maxsize=256)
def _table(speeds_m_s: tuple[float, ...], performance: Performance) -> tuple[FloatArray, Numbers]:
    """Return evenly spaced times into a turn at each airspeed, and the way made by then."""
    rate_rad_s = performance.turn_rate_rad_s(np.array(speeds_m_s))[:, None]
    times_s = np.linspace(0.0, LATEST_PASS_RAD, PASS_POINTS) / rate_rad_s
    return times_s, _way_s(times_s, rate_rad_s, performance)
