"""The manoeuvre at a corner: a change of airspeed, a turn at a steady airspeed, and another change.

Its shape does not depend on where it starts. So it is moved along the straight before it until it
touches the circle around a waypoint, and then it may end on any heading. No root has to be found
for a plan to be exact.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import (
    TINY,
    ComplexArray,
    FloatArray,
    Floats,
    IntArray,
    ObjectArray,
    Selection,
)
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.planning.curves import combine, duration_s, s_curve, steady
from hover_traversal_planner.planning.fly_through.leg_context import LegContext
from hover_traversal_planner.planning.fly_through.passes import passing
from hover_traversal_planner.planning.fly_through.performance import Performance
from hover_traversal_planner.planning.fly_through.scores import SPEED_HANDICAP_SHARE, trespass_j
from hover_traversal_planner.planning.fly_through.straights import Aim, Manoeuvre, Straights
from hover_traversal_planner.planning.s_curves import NO_RATE, SCurves

NO_TURN_RAD = 1e-7
"""A smaller turn is rounding error."""
AIMING_ROUNDS = 2
"""Where a turn ends depends on its heading, and the heading to aim at on where it ends. The
second round leaves little, and the next turn's start takes that up."""
MOST_TURNS_IF_FAR, MOST_TURNS_IF_NEAR = 10, 44
"""How many turns are ended at every offset. Toward a far goal, few differ in more than cost."""
WIDEST_SPREAD_RAD = 0.5
"""The most that an offset is expected to add to a turn."""
SLOWEST_M_S = 0.1
"""Stands for the ground speed of a straight that hardly moves, in the estimate of its cost."""
EARLY_PRICE = 2.0
"""Seconds of hover for each second that a straight would reach its goal before its climb ends."""
TRACK_POINTS = 14
"""Along a turn, to see which goals it passes. `passes` allows for the chords between them."""


def ramp(
    performance: Performance, from_m_s: float, to_m_s: float, heading_rad: float
) -> list[Piece]:
    """Return a straight change of airspeed. One that stays on the wing is part of the cruise."""
    speed = performance.ramps.curve(from_m_s, to_m_s)
    phase = Phase.ACCELERATE if to_m_s > from_m_s else Phase.DECELERATE
    if performance.is_on_wing(min(from_m_s, to_m_s)):
        phase = Phase.CRUISE
    return combine(speed, steady(heading_rad), duration_s(speed), phase, Frame.AIR)


def corner(
    performance: Performance,
    speeds_m_s: tuple[float, float, float],
    heading_rad: float,
    turn_rad: float,
    rate_rad_s: float,
) -> list[Piece]:
    """Return the manoeuvre, given the airspeeds before, in and after its turn."""
    before_m_s, turn_m_s, after_m_s = speeds_m_s
    bend_rad_s2 = performance.limits.heading_acceleration_rad_s2
    turn = s_curve(heading_rad, heading_rad + turn_rad, rate_rad_s, bend_rad_s2)
    # A trajectory integrates each piece in one manoeuvre, which would not hold for whole laps.
    count = math.ceil(abs(turn_rad) / math.pi) or 1
    speed = steady(turn_m_s, duration_s(turn) / count) * count
    return [
        *ramp(performance, before_m_s, turn_m_s, heading_rad),
        *combine(speed, turn, duration_s(turn), Phase.CRUISE, Frame.AIR),
        *ramp(performance, turn_m_s, after_m_s, heading_rad + turn_rad),
    ]


def rolled_s(time_s: Floats, angle_rad: Floats) -> ComplexArray:
    """Return the way through the air, per unit of airspeed, while rolling into a right turn.

    That is a Fresnel integral. Its series is exact to 1e-9 for up to half a radian.
    """
    square = angle_rad * angle_rad
    ahead = 1 + square * (-1 / 10 + square * (1 / 216 + square * (-1 / 9360 + square / 685440)))
    across = 1 / 3 + square * (-1 / 42 + square * (1 / 1320 - square / 75600))
    return np.asarray(time_s * (ahead + 1j * (angle_rad * across)))


def whole_turn(
    turn_rad: FloatArray, rate_rad_s: FloatArray, bend_rad_s2: float
) -> tuple[FloatArray, FloatArray]:
    """Return the time of a right turn, and the length of its chord per unit of airspeed."""
    peak_rad_s = np.minimum(rate_rad_s, np.sqrt(bend_rad_s2 * turn_rad)) + TINY
    roll_s = peak_rad_s / bend_rad_s2
    roll_rad, half_rad = peak_rad_s * roll_s / 2, turn_rad / 2
    roll = rolled_s(roll_s, roll_rad)
    half_s = roll.real * np.cos(half_rad) + roll.imag * np.sin(half_rad)
    return turn_rad / peak_rad_s + roll_s, 2 * (half_s + np.sin(half_rad - roll_rad) / peak_rad_s)


class Turns(NamedTuple):
    """Turns that have begun at a known place: one entry for each in every array."""

    performance: Performance
    passes: bool
    """Whether they pass a waypoint, at `passed_s`."""
    before: ObjectArray
    """The manoeuvre that leads into the straight from which each begins."""
    start_s: FloatArray
    """When the change of airspeed before the turn starts."""
    before_m_s: FloatArray
    position_ne_m: ComplexArray
    time_s: FloatArray
    cost_j: FloatArray
    heading_rad: FloatArray
    airspeed_m_s: FloatArray
    rate_rad_s: FloatArray
    side: FloatArray
    """1 to the right and -1 to the left."""
    least_rad: FloatArray
    """A shorter turn would roll out before the pass."""
    passed_s: FloatArray

    @property
    def size(self) -> int:
        """How many there are."""
        return len(self.side)

    def pick(self, which: Selection) -> Turns:
        """Return some of the turns."""
        performance, passes, *arrays = self
        return Turns._make([performance, passes, *[array[which] for array in arrays]])

    def with_laps(self, laps: Sequence[int]) -> Turns:
        """Return each turn with several numbers of whole circles added."""
        count = self.size
        turns = self.pick(np.tile(np.arange(count), len(laps)))
        return turns._replace(least_rad=turns.least_rad + math.tau * np.repeat(laps, count))

    def toward(self, aim: Aim) -> TurnExits:
        """Return the ways to end the most promising turns on a straight toward an aim."""
        context, count = aim.context, self.size
        turns = self.pick(np.tile(np.arange(count), len(aim.speeds_m_s)))
        point_ne_m = np.repeat(aim.points_ne_m, count)
        exits = TurnExits.at_speeds(turns, context, np.repeat(aim.speeds_m_s, count))
        # An offset may make a turn long enough that is too short when aimed at the point itself.
        distance_m = np.maximum(abs(point_ne_m - turns.position_ne_m), 1.0)
        spread_rad = (
            np.minimum(abs(aim.offsets_m).max() / distance_m, WIDEST_SPREAD_RAD) + NO_TURN_RAD
        )
        at_ne_m, since_s = turns.position_ne_m, turns.time_s - turns.passed_s
        for _ in range(AIMING_ROUNDS):
            heading_rad = aim.heading_rad(point_ne_m - at_ne_m, exits.after_m_s, since_s)
            straights = exits.end(turns.until(heading_rad, spread_rad))
            at_ne_m, since_s = straights.position_ne_m, straights.time_s - straights.passed_s

        rows = _most_promising(exits, aim, point_ne_m, spread_rad)
        offset_m = np.tile(aim.offsets_m, len(rows))
        rows = rows.repeat(len(aim.offsets_m))
        exits = exits.pick(rows)
        away_ne_m = (point_ne_m - at_ne_m)[rows]
        heading_rad = aim.heading_rad(away_ne_m, exits.after_m_s, since_s[rows], offset_m)
        exits.end(exits.turns.until(heading_rad, NO_TURN_RAD)).cost_j[:] += exits.trespass_j(
            [*aim.via, context]
        )
        return exits

    def until(self, heading_rad: FloatArray, allowance_rad: Floats) -> FloatArray:
        """Return how far each turn goes to a heading. Just short of its least, it goes that far."""
        more_rad = self.side * (heading_rad - self.heading_rad) - self.least_rad + allowance_rad
        turn_rad = self.least_rad + np.maximum(more_rad % math.tau - allowance_rad, 0.0)
        return np.where(turn_rad > NO_TURN_RAD, turn_rad, 0.0)


def _most_promising(
    exits: TurnExits, aim: Aim, point_ne_m: ComplexArray, spread_rad: FloatArray
) -> IntArray:
    """Return the rows of the turns that are worth ending at every offset."""
    context, straights = aim.context, exits.straights
    most = MOST_TURNS_IF_NEAR if context.is_near or context.climb.is_steep else MOST_TURNS_IF_FAR
    if straights.size <= most:
        return np.arange(straights.size)
    speed_m_s = np.maximum(abs(straights.velocity_ne_m_s(context)), SLOWEST_M_S)
    power_w = context.performance.costs.steady_w(straights.airspeed_m_s)
    score_j = straights.cost_j + power_w * abs(point_ne_m - straights.position_ne_m) / speed_m_s
    to_goal_s = abs(context.goal.position_ne_m - straights.position_ne_m) / speed_m_s
    early_s = np.maximum(
        context.climb.least_s - (straights.time_s - straights.passed_s + to_goal_s), 0.0
    )
    score_j += EARLY_PRICE * context.hover_w * early_s
    score_j += exits.trespass_j([*aim.via, context])
    by_speed_j = score_j.reshape(len(aim.speeds_m_s), -1)
    score_j = (by_speed_j - SPEED_HANDICAP_SHARE * by_speed_j.min(axis=1, keepdims=True)).ravel()
    if aim.via:
        misses = np.ones(straights.size, bool)
        misses[passing(exits, aim.via)[0]] = False
        score_j[misses] += context.turning.lap_j
    # The best turn that is long enough at any offset is kept too, in case the others are not.
    is_sure = exits.turn_rad > exits.turns.least_rad + spread_rad / 2
    best_sure = np.where(is_sure, score_j, np.inf).argmin()
    return np.append(score_j.argsort(kind="stable")[:most], best_sure)


class _ExitCosts(NamedTuple):
    """What does not depend on the heading on which each turn ends."""

    ramp_s: FloatArray
    """The change of airspeed after the turn."""
    ramp_m: FloatArray
    cost_j: FloatArray
    """The cost so far, with that change."""
    steady_w: FloatArray
    per_rad_j: FloatArray
    """What the bank adds."""


class TurnExits:
    """Turns with the change of airspeed after them, and the straights that they lead into."""

    straights: Straights
    turn_rad: FloatArray

    def __init__(
        self, turns: Turns, context: LegContext, after_m_s: FloatArray, costs: _ExitCosts
    ) -> None:
        self.turns, self._context, self.after_m_s, self._costs = turns, context, after_m_s, costs

    @classmethod
    def at_speeds(cls, turns: Turns, context: LegContext, after_m_s: FloatArray) -> TurnExits:
        """Return turns that are each followed by an airspeed. `end` then gives them a heading."""
        performance, speed_m_s = turns.performance, turns.airspeed_m_s
        ramp_s = performance.ramp_s(speed_m_s, after_m_s)
        costs = _ExitCosts(
            ramp_s=ramp_s,
            ramp_m=performance.ramp_m(speed_m_s, after_m_s, ramp_s),
            cost_j=turns.cost_j + performance.ramp_j(speed_m_s, after_m_s, ramp_s),
            steady_w=performance.costs.steady_w(speed_m_s),
            per_rad_j=performance.turning_w(speed_m_s, turns.rate_rad_s) / turns.rate_rad_s,
        )
        return cls(turns, context, after_m_s, costs)

    def pick(self, rows: IntArray) -> TurnExits:
        """Return some of the turns, to be ended anew."""
        costs = _ExitCosts._make([field[rows] for field in self._costs])
        return TurnExits(self.turns.pick(rows), self._context, self.after_m_s[rows], costs)

    def end(self, turn_rad: FloatArray) -> Straights:
        """End each turn after an angle, and return the straights."""
        turns, (ramp_s, ramp_m, cost_j, steady_w, per_rad_j) = self.turns, self._costs
        bend_rad_s2 = turns.performance.limits.heading_acceleration_rad_s2
        turn_s, chord_s = whole_turn(turn_rad, turns.rate_rad_s, bend_rad_s2)
        heading_rad = turns.heading_rad + turns.side * turn_rad
        moved_ne_m = turns.airspeed_m_s * chord_s * np.exp(0.5j * (turns.heading_rad + heading_rad))
        moved_ne_m += ramp_m * np.exp(1j * heading_rad) + self._context.wind_ne_m_s * (
            turn_s + ramp_s
        )
        self.turn_rad = turn_rad
        self.straights = Straights(
            position_ne_m=turns.position_ne_m + moved_ne_m,
            heading_rad=heading_rad,
            airspeed_m_s=self.after_m_s,
            time_s=turns.time_s + turn_s + ramp_s,
            passed_s=turns.passed_s,
            cost_j=cost_j + steady_w * turn_s + per_rad_j * turn_rad,
        )
        return self.straights

    def trespass_j(self, contexts: Sequence[LegContext]) -> Floats:
        """Return the price of where the manoeuvres cross a fence or come too near the ground."""
        context = next((one for one in contexts if one.confines), None)
        if context is None or not self.straights.size:
            return 0.0
        times_s, track_ne_m = self._track(np.arange(self.straights.size), self.turns.time_s)
        return trespass_j(context, track_ne_m, times_s - self.turns.passed_s[:, None])

    def track(self, rows: IntArray) -> tuple[FloatArray, ComplexArray]:
        """Return times and positions along some of the manoeuvres, from the last pass on."""
        return self._track(rows, np.maximum(self.turns.passed_s[rows], self.turns.time_s[rows]))

    def _track(self, rows: IntArray, from_s: FloatArray) -> tuple[FloatArray, ComplexArray]:
        turns, straights = self.turns.pick(rows), self.straights.pick(rows)
        limits, ramps = turns.performance.limits, turns.performance.ramps
        first_s = np.minimum(from_s, straights.time_s)
        times_s = np.linspace(first_s, straights.time_s, 2 * TRACK_POINTS - 1)
        turn = SCurves(self.turn_rad[rows], turns.rate_rad_s, limits.heading_acceleration_rad_s2)
        speed = ramps.many(turns.airspeed_m_s, straights.airspeed_m_s, NO_RATE, np.False_)
        speed_m_s = turns.airspeed_m_s + speed.at(times_s - turns.time_s - turn.time_s)
        heading_rad = turns.heading_rad + turns.side * turn.at(times_s - turns.time_s)
        velocity_ne_m_s = speed_m_s * np.exp(1j * heading_rad) + self._context.wind_ne_m_s
        return track_to(straights.position_ne_m, times_s.T, velocity_ne_m_s.T)

    def manoeuvre(self, row: int, passes_s: tuple[float, ...]) -> Manoeuvre:
        """Return one manoeuvre, with some more passes."""
        turns = self.turns
        pieces = partial(
            corner,
            turns.performance,
            (turns.before_m_s.item(row), turns.airspeed_m_s.item(row), self.after_m_s.item(row)),
            turns.heading_rad.item(row),
            turns.side.item(row) * self.turn_rad.item(row),
            turns.rate_rad_s.item(row),
        )
        own_s = (turns.passed_s.item(row),) if turns.passes else ()
        return Manoeuvre(turns.before[row], turns.start_s.item(row), pieces, own_s + passes_s)


def track_to(
    end_ne_m: ComplexArray, times_s: FloatArray, velocity_ne_m_s: ComplexArray
) -> tuple[FloatArray, ComplexArray]:
    """Return every other time of each row and the position then, by Simpson's rule."""
    first = velocity_ne_m_s[:, :-1:2]
    middle = velocity_ne_m_s[:, 1::2]
    last = velocity_ne_m_s[:, 2::2]
    gone_ne_m = ((first + 4 * middle + last) * np.diff(times_s[:, ::2]) / 6).cumsum(axis=1)
    gone_ne_m = np.column_stack([np.zeros(len(gone_ne_m)), gone_ne_m])
    return times_s[:, ::2], gone_ne_m + (end_ne_m - gone_ne_m[:, -1])[:, None]
