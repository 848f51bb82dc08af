"""Where along a straight a turn begins: to pass a waypoint, to join a line, or after a delay."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.numerics import TINY, ComplexArray, FloatArray, IntArray
from hover_traversal_planner.planning.fly_through.leg_context import LegContext
from hover_traversal_planner.planning.fly_through.performance import USEFUL_TURN_RAD_S, Performance
from hover_traversal_planner.planning.fly_through.scores import straight_trespass_j, straying_j
from hover_traversal_planner.planning.fly_through.straights import Straights
from hover_traversal_planner.planning.fly_through.turns import TurnExits, Turns, rolled_s

LATEST_PASS_RAD = 3.5
"""A waypoint is sought this far into a turn."""
PASS_POINTS = 28
"""Where along it the pass is sought at first: every 7 degrees or so."""
EARLY_POINTS = 5
"""A pass among the first points is kept too, since a short turn does not reach the later ones."""
_ZOOM = np.linspace(-1.0, 1.0, 9)
"""Around the best point, in cells. Each round makes the cells a quarter as long."""
FINE_ENOUGH_SHARE = 0.7
"""Of the circle's radius. Points that are closer together than this cannot step over it."""
_MISSED_S = 1e6
"""Longer than any delay. Added to a miss in metres, it ranks the misses after all hits."""


def turns_at_once(
    context: LegContext,
    straights: Straights,
    speeds_m_s: Sequence[float],
    performance: Performance | None = None,
) -> tuple[Turns, Straights]:
    """Return a turn to each side at each airspeed from the start of each straight, and that one."""
    performance = performance or context.performance
    speeds = np.array(speeds_m_s)
    rates_rad_s = performance.turn_rate_rad_s(speeds)
    usable = (rates_rad_s >= USEFUL_TURN_RAD_S) | (rates_rad_s == rates_rad_s.max())
    speeds, rates_rad_s = speeds[usable], rates_rad_s[usable]
    row, level, side = np.indices((straights.size, len(speeds), 2)).reshape(3, -1)
    straights, speed_m_s = straights.pick(row), speeds[level]
    ramp_s = performance.ramp_s(straights.airspeed_m_s, speed_m_s)
    ramp_m = performance.ramp_m(straights.airspeed_m_s, speed_m_s, ramp_s)
    moved_ne_m = ramp_m * np.exp(1j * straights.heading_rad) + context.wind_ne_m_s * ramp_s
    turns = Turns(
        performance=performance,
        passes=False,
        before=straights.manoeuvre,
        start_s=straights.time_s,
        before_m_s=straights.airspeed_m_s,
        position_ne_m=straights.position_ne_m + moved_ne_m,
        time_s=straights.time_s + ramp_s,
        cost_j=straights.cost_j + performance.ramp_j(straights.airspeed_m_s, speed_m_s, ramp_s),
        heading_rad=straights.heading_rad,
        airspeed_m_s=speed_m_s,
        rate_rad_s=rates_rad_s[level],
        side=np.where(side, 1.0, -1.0),
        least_rad=np.zeros(len(row)),
        passed_s=straights.passed_s,
    )
    return turns, straights


def delayed(context: LegContext, turns: Turns, straights: Straights, delay_s: FloatArray) -> Turns:
    """Return turns that begin later along their straights, one delay for each."""
    cost_j = delay_s * context.performance.costs.steady_w(straights.airspeed_m_s)
    if context.has_corridor:
        cost_j = cost_j + straying_j(context, straights, delay_s)
    if context.confines:
        cost_j = cost_j + straight_trespass_j(context, straights, delay_s)
    return turns._replace(
        start_s=turns.start_s + delay_s,
        position_ne_m=turns.position_ne_m + straights.velocity_ne_m_s(context) * delay_s,
        time_s=turns.time_s + delay_s,
        cost_j=turns.cost_j + cost_j,
    )


def passing_turns(
    context: LegContext, after: LegContext, straights: Straights, speeds_m_s: Sequence[float]
) -> Turns:
    """Return the turns that pass a leg's goal, each begun as early as it can be.

    From the pass on, they are in the wind of the leg after.
    """
    with_wing = after if after.performance.schedule.has_wing else context
    turns, straights = turns_at_once(context, straights, speeds_m_s, with_wing.performance)
    circle = _Circle(context, turns, straights)
    rows, into_s, delay_s = _soonest_passes(context, turns, circle, speeds_m_s)
    # A straight that comes within the circle may also turn only once it is abeam of the goal.
    rows = np.concatenate([rows, np.arange(turns.size)])
    into_s = np.concatenate([into_s, np.zeros(turns.size)])
    delay_s = np.concatenate([delay_s, circle.abeam_s()])
    hit = np.flatnonzero(delay_s < _MISSED_S)
    rows, into_s = rows[hit], into_s[hit]
    turns = delayed(context, turns.pick(rows), straights.pick(rows), delay_s[hit])
    bend_rad_s2 = turns.performance.limits.heading_acceleration_rad_s2
    roll_s = np.minimum(into_s, turns.rate_rad_s / bend_rad_s2)
    return turns._replace(
        passes=True,
        position_ne_m=turns.position_ne_m
        + (context.wind_ne_m_s - after.wind_ne_m_s) * into_s
        + after.climb.drift_ne_m,
        cost_j=turns.cost_j + context.climb.energy_j,
        least_rad=bend_rad_s2 * roll_s * into_s,
        passed_s=turns.time_s + into_s,
    )


def _soonest_passes(
    context: LegContext, turns: Turns, circle: _Circle, speeds_m_s: Sequence[float]
) -> tuple[IntArray, FloatArray, FloatArray]:
    """Find the point of each turn that touches the circle after the least delay.

    Returns:
        Rows of the turns, some of them twice; the time into each turn of that point; its delay.
    """
    table_s, way_s = _table(tuple(speeds_m_s), turns.performance)
    level, each = np.searchsorted(speeds_m_s, turns.airspeed_m_s), np.arange(turns.size)
    into_s = table_s[level]
    delay_s = circle.delay_s(each, into_s, way_s[level])
    best, best_early = delay_s.argmin(axis=1), delay_s[:, :EARLY_POINTS].argmin(axis=1)
    rows = np.concatenate([each, each[best_early != best]])
    point = np.concatenate([best, best_early[best_early != best]])
    into_s, delay_s, cell_s = into_s[rows, point], delay_s[rows, point], table_s[level[rows], 1]

    # A turn that misses by less than the way between two points may hit between them.
    cell_m = cell_s * (turns.airspeed_m_s[rows] + context.wind.speed_m_s)
    near = np.flatnonzero(delay_s < _MISSED_S + cell_m)
    rows, into_s, delay_s, cell_s = rows[near], into_s[near], delay_s[near], cell_s[near]
    widest_m = cell_m[near].max(initial=0.0)
    while widest_m > FINE_ENOUGH_SHARE * context.aimed_radius_m:
        tries_s = np.maximum(into_s[:, None] + cell_s[:, None] * _ZOOM, 0.0)
        ways_s = _way_s(tries_s, turns.rate_rad_s[rows, None], turns.performance)
        delays_s = circle.delay_s(rows, tries_s, ways_s)
        soonest = np.arange(len(rows)), delays_s.argmin(axis=1)
        into_s, delay_s = tries_s[soonest], delays_s[soonest]
        cell_s, widest_m = cell_s / 4, widest_m / 4
    return rows, into_s, delay_s


def joining_turns(
    context: LegContext,
    straights: Straights,
    through_ne_m: complex,
    heading_rad: float,
    airspeed_m_s: float,
) -> tuple[TurnExits, IntArray]:
    """Return the turns that end exactly on a straight through a point, and which of them exist."""
    turns, straights = turns_at_once(
        context, straights, sorted(set(straights.airspeed_m_s.tolist()))
    )
    turn_rad = shortest_turn_rad(turns.heading_rad, heading_rad)
    rows = np.flatnonzero(
        (turns.side * turn_rad >= 0) & (turns.airspeed_m_s == straights.airspeed_m_s)
    )
    turns, straights, turn_rad = turns.pick(rows), straights.pick(rows), abs(turn_rad[rows])
    after_m_s = np.full(len(rows), airspeed_m_s)
    ends = TurnExits.at_speeds(turns, context, after_m_s).end(turn_rad)
    across = (airspeed_m_s * np.exp(1j * heading_rad) + context.wind_ne_m_s).conjugate()
    closing_m_s = (straights.velocity_ne_m_s(context) * across).imag
    delay_s = ((through_ne_m - ends.position_ne_m) * across).imag / (closing_m_s + TINY)
    exists = (delay_s >= 0) & (delay_s < context.cruise.time_s)
    turns = delayed(context, turns, straights, np.where(exists, delay_s, 0.0))
    exits = TurnExits.at_speeds(turns, context, after_m_s)
    exits.end(turn_rad).cost_j[:] += exits.trespass_j([context])
    return exits, np.flatnonzero(exists)


class _Circle:
    """The circle around a goal, as seen from the start of some turns along their straights."""

    def __init__(self, context: LegContext, turns: Turns, straights: Straights) -> None:
        velocity_ne_m_s = straights.velocity_ne_m_s(context)
        self._speed_m_s = np.maximum(abs(velocity_ne_m_s), 1e-6)
        local = velocity_ne_m_s.conj() / self._speed_m_s
        self._away_m = (context.goal.position_ne_m - turns.position_ne_m) * local
        self._air_m_s = turns.airspeed_m_s * np.exp(1j * turns.heading_rad) * local
        self._wind_m_s = context.wind_ne_m_s * local
        self._soonest_s = turns.passed_s + context.climb.least_s - turns.time_s
        self._side, self._radius_m = turns.side, context.aimed_radius_m
        self._is_moving = abs(velocity_ne_m_s) > 1e-3

    def delay_s(self, rows: IntArray, into_s: FloatArray, way_s: ComplexArray) -> FloatArray:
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
        delay_s = on_m / speed_m_s + 1e-9 * miss_m
        return np.asarray(np.where(hits, delay_s, _MISSED_S + miss_m - self._radius_m))

    def abeam_s(self) -> FloatArray:
        """Return the delay that starts each turn nearest to the goal, if that is in the circle."""
        delay_s = np.maximum(np.maximum(self._away_m.real / self._speed_m_s, self._soonest_s), 0.0)
        hits = abs(self._away_m - delay_s * self._speed_m_s) <= self._radius_m
        return np.where(hits & self._is_moving, delay_s, math.inf)


def _way_s(time_s: FloatArray, rate_rad_s: FloatArray, performance: Performance) -> ComplexArray:
    """Return the way through the air, per unit of airspeed, some time into a right turn."""
    bend_rad_s2 = performance.limits.heading_acceleration_rad_s2
    roll_s = np.minimum(time_s, rate_rad_s / bend_rad_s2)
    roll_rad = bend_rad_s2 / 2 * roll_s * roll_s
    swing = np.exp(1j * (roll_rad + rate_rad_s * (time_s - roll_s))) - np.exp(1j * roll_rad)
    return np.asarray(rolled_s(roll_s, roll_rad) + swing / (1j * rate_rad_s))


@lru_cache(maxsize=256)
def _table(
    speeds_m_s: tuple[float, ...], performance: Performance
) -> tuple[FloatArray, ComplexArray]:
    """Return evenly spaced times into a turn at each airspeed, and the way made by then."""
    rate_rad_s = performance.turn_rate_rad_s(np.array(speeds_m_s))[:, None]
    times_s = np.linspace(0.0, LATEST_PASS_RAD, PASS_POINTS) / rate_rad_s
    return times_s, _way_s(times_s, rate_rad_s, performance)
