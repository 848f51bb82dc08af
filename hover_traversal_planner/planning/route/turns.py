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

from hover_traversal_planner.model.numerics import ComplexArray, FloatArray, IntArray, Numbers
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.curves import combine, duration_s, s_curve, steady
from hover_traversal_planner.planning.optimal.sweep import SCurves
from hover_traversal_planner.planning.route.performance import Performance
from hover_traversal_planner.planning.route.rays import Aim, Rays, Step, passing
from hover_traversal_planner.planning.route.stage import Stage

NO_TURN_RAD = 1e-7
AIMING_ROUNDS = 2
MOST_TURNS = (10, 44)
"""How many turns are ended in every way: toward a far waypoint, and toward a near one."""
TRACK_POINTS = 14


def ramp(
    performance: Performance, from_m_s: float, to_m_s: float, heading_rad: float
) -> list[Piece]:
    """Return a straight change of airspeed. One that stays on the wing is part of the cruise."""
    speed = hover.speed_change(from_m_s, to_m_s, performance.limits)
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
    # A trajectory integrates each piece in one step, which would not hold for whole laps.
    count = math.ceil(abs(turn_rad) / math.pi) or 1
    speed = steady(turn_m_s, duration_s(turn) / count) * count
    return [
        *ramp(performance, before_m_s, turn_m_s, heading_rad),
        *combine(speed, turn, duration_s(turn), Phase.CRUISE, Frame.AIR),
        *ramp(performance, turn_m_s, after_m_s, heading_rad + turn_rad),
    ]


def rolled_s(time_s: Numbers, angle_rad: Numbers) -> Numbers:
    """Return the way through the air, per unit of airspeed, while rolling into a right turn.

    That is a Fresnel integral. Its series is exact to 1e-9 for up to half a radian.
    """
    square = angle_rad * angle_rad
    ahead = 1 + square * (-1 / 10 + square * (1 / 216 + square * (-1 / 9360 + square / 685440)))
    across = 1 / 3 + square * (-1 / 42 + square * (1 / 1320 - square / 75600))
    return time_s * (ahead + 1j * (angle_rad * across))


def whole_turn(
    turn_rad: Numbers, rate_rad_s: Numbers, bend_rad_s2: float
) -> tuple[Numbers, Numbers]:
    """Return the time of a right turn, and the length of its chord per unit of airspeed."""
    peak_rad_s = np.minimum(rate_rad_s, np.sqrt(bend_rad_s2 * turn_rad)) + 1e-30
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
    before: Numbers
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

    def pick(self, which: Numbers) -> Turns:
        """Return some of the turns."""
        return Turns(*self[:2], *[field[which] for field in self[2:]])  # type: ignore[arg-type]

    def with_laps(self, laps: Sequence[int]) -> Turns:
        """Return each turn with several numbers of whole circles added."""
        count = len(self.side)
        turns = self.pick(np.tile(np.arange(count), len(laps)))
        return turns._replace(least_rad=turns.least_rad + math.tau * np.repeat(laps, count))

    def toward(self, aim: Aim) -> TurnExits:
        """Return the ways to end the most promising turns on a straight toward an aim."""
        stage, count = aim.stage, len(self.side)
        turns = self.pick(np.tile(np.arange(count), len(aim.speeds_m_s)))
        point_ne_m = np.repeat(aim.points_ne_m, count)
        exits = TurnExits(turns, stage, np.repeat(aim.speeds_m_s, count))
        # An offset may make a turn long enough that is too short when aimed at the point itself.
        spread_rad = abs(aim.offsets_m).max() / np.maximum(
            abs(point_ne_m - turns.position_ne_m), 1.0
        )
        spread_rad = np.minimum(spread_rad, 0.5) + NO_TURN_RAD
        at_ne_m, since_s = turns.position_ne_m, turns.time_s - turns.passed_s
        for _ in range(AIMING_ROUNDS):
            heading_rad = aim.heading_rad(point_ne_m - at_ne_m, exits.after_m_s, since_s)
            rays = exits.end(turns.until(heading_rad, spread_rad))
            at_ne_m, since_s = rays.position_ne_m, rays.time_s - rays.passed_s

        most = MOST_TURNS[stage.is_near or stage.is_steep]
        rows = np.arange(len(at_ne_m))
        if len(rows) > most:
            left_m = abs(point_ne_m - at_ne_m)
            speed_m_s = np.maximum(abs(rays.velocity_ne_m_s(stage)), 0.1)
            power_w = stage.performance.costs.steady_w(rays.airspeed_m_s)
            score_j = rays.cost_j + power_w * left_m / speed_m_s
            due_s = since_s + abs(stage.goal.position_ne_m - at_ne_m) / speed_m_s
            score_j += 2 * stage.hover_w * np.maximum(stage.least_s - due_s, 0.0)
            by_speed_j = score_j.reshape(-1, count)
            by_speed_j -= 0.9 * by_speed_j.min(axis=1, keepdims=True)
            if aim.via:
                misses = np.ones(len(rows), bool)
                misses[passing(exits, aim.via)[0]] = False
                score_j += misses * stage.lap_j
            rows = score_j.argsort(kind="stable")[:most]
            is_sure = exits.turn_rad > turns.least_rad + spread_rad / 2
            rows = np.append(rows, np.where(is_sure, score_j, np.inf).argmin())
        offset_m = np.tile(aim.offsets_m, len(rows))
        rows = rows.repeat(len(aim.offsets_m))
        exits = TurnExits(turns.pick(rows), stage, exits.after_m_s[rows], exits, rows)
        away_ne_m = (point_ne_m - at_ne_m)[rows]
        heading_rad = aim.heading_rad(away_ne_m, exits.after_m_s, since_s[rows], offset_m)
        exits.end(exits.turns.until(heading_rad, NO_TURN_RAD))
        return exits

    def until(self, heading_rad: Numbers, allowance_rad: Numbers) -> Numbers:
        """Return how far each turn goes to a heading. Just short of its least, it goes that far."""
        more_rad = self.side * (heading_rad - self.heading_rad) - self.least_rad + allowance_rad
        turn_rad = self.least_rad + np.maximum(more_rad % math.tau - allowance_rad, 0.0)
        return turn_rad * (turn_rad > NO_TURN_RAD)


class TurnExits:
    """Turns with the change of airspeed after them, and the rays that they lead into."""

    rays: Rays
    turn_rad: FloatArray

    def __init__(
        self,
        turns: Turns,
        stage: Stage,
        after_m_s: FloatArray,
        like: TurnExits | None = None,
        rows: Numbers = None,
    ) -> None:
        """What does not depend on the heading is taken from `rows` of `like`, if that is given."""
        self.turns, self._stage, self.after_m_s = turns, stage, after_m_s
        self._fixed: Numbers
        if like is not None:
            self._fixed = like._fixed[:, rows]
            return
        performance, speed_m_s = turns.performance, turns.airspeed_m_s
        ramp_s = performance.ramp_s(speed_m_s, after_m_s)
        self._fixed = np.array(
            [
                ramp_s,
                ramp_s * (speed_m_s + after_m_s) / 2,
                turns.cost_j + performance.ramp_j(speed_m_s, after_m_s, ramp_s),
                performance.costs.steady_w(speed_m_s),
                performance.turning_w(speed_m_s, turns.rate_rad_s) / turns.rate_rad_s,
            ]
        )

    def end(self, turn_rad: FloatArray) -> Rays:
        """End each turn after an angle, and return the rays."""
        turns, (ramp_s, ramp_m, cost_j, steady_w, per_rad_j) = self.turns, self._fixed
        bend_rad_s2 = turns.performance.limits.heading_acceleration_rad_s2
        turn_s, chord_s = whole_turn(turn_rad, turns.rate_rad_s, bend_rad_s2)
        heading_rad = turns.heading_rad + turns.side * turn_rad
        moved_ne_m = turns.airspeed_m_s * chord_s * np.exp(0.5j * (turns.heading_rad + heading_rad))
        moved_ne_m += ramp_m * np.exp(1j * heading_rad) + self._stage.wind_ne_m_s * (
            turn_s + ramp_s
        )
        self.turn_rad = turn_rad
        self.rays = Rays(
            turns.position_ne_m + moved_ne_m,
            heading_rad,
            self.after_m_s,
            turns.time_s + turn_s + ramp_s,
            turns.passed_s,
            cost_j + steady_w * turn_s + per_rad_j * turn_rad,
        )
        return self.rays

    def track(self, rows: IntArray) -> tuple[FloatArray, ComplexArray]:
        """Return times and positions along some of the manoeuvres, from the last pass on."""
        turns, rays = self.turns.pick(rows), self.rays.pick(rows)
        limits, change_m_s = turns.performance.limits, rays.airspeed_m_s - turns.airspeed_m_s
        first_s = np.minimum(np.maximum(turns.passed_s, turns.time_s), rays.time_s)
        times_s = np.linspace(first_s, rays.time_s, 2 * TRACK_POINTS - 1)
        turn = SCurves(self.turn_rad[rows], turns.rate_rad_s, limits.heading_acceleration_rad_s2)
        rate_m_s2 = np.where(change_m_s > 0, limits.acceleration_m_s2, limits.deceleration_m_s2)
        speed = SCurves(change_m_s, rate_m_s2, limits.jerk_m_s3)
        speed_m_s = turns.airspeed_m_s + speed.at(times_s - turns.time_s - turn.time_s)
        heading_rad = turns.heading_rad + turns.side * turn.at(times_s - turns.time_s)
        velocity_ne_m_s = speed_m_s * np.exp(1j * heading_rad) + self._stage.wind_ne_m_s
        return track_to(rays.position_ne_m, times_s.T, velocity_ne_m_s.T)

    def step(self, row: int, passes_s: tuple[float, ...]) -> Step:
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
        return Step(turns.before[row], turns.start_s.item(row), pieces, own_s + passes_s)


def track_to(
    end_ne_m: Numbers, times_s: FloatArray, velocity_ne_m_s: ComplexArray
) -> tuple[FloatArray, ComplexArray]:
    """Return every other time of each row and the position then, by Simpson's rule."""
    first, middle, last = (
        velocity_ne_m_s[:, :-1:2],
        velocity_ne_m_s[:, 1::2],
        velocity_ne_m_s[:, 2::2],
    )
    gone_ne_m = ((first + 4 * middle + last) * np.diff(times_s[:, ::2]) / 6).cumsum(axis=1)
    gone_ne_m = np.column_stack([np.zeros(len(gone_ne_m)), gone_ne_m])
    return times_s[:, ::2], gone_ne_m + (end_ne_m - gone_ne_m[:, -1])[:, None]
