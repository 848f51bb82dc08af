"""The first manoeuvre of a search, from a hover or from any state in flight."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.numerics import ComplexArray, FloatArray, IntArray, value
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.model.state import AT_REST, State
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.curves import duration_s, resting_level
from hover_traversal_planner.planning.leg import Leg
from hover_traversal_planner.planning.optimal.direct import best_shape
from hover_traversal_planner.planning.optimal.family import (
    NO_DIP,
    Shape,
    displacement_ne_m,
    ends_of,
    manoeuvre,
)
from hover_traversal_planner.planning.route.rays import Aim, Rays, Step, outside_j
from hover_traversal_planner.planning.route.stage import Stage
from hover_traversal_planner.planning.route.turns import Turns, rolled_s, track_to
from hover_traversal_planner.planning.verify import STRAIGHT_ENOUGH_RAD

AIMING_ROUNDS = 2
TURN_STEP_RAD = 0.06
EITHER_WAY_RAD = math.radians(135)
"""Beyond this turn, the long way round is tried as well."""
TRACK_POINTS = 32


class Origin(NamedTuple):
    """A state that a plan can go on from: its start, or a hover at a waypoint."""

    state: State
    step: Step | None = None
    time_s: float = 0.0
    cost_j: float = 0.0


class Style(Enum):
    """How a departure orders its turn and its change of airspeed."""

    SOONEST = auto()
    """From a hover, the shape that reaches the wing soonest."""
    TURN_FIRST = auto()
    """The turn starts at once, and the airspeed rises so as to end with it."""
    DIRECT = auto()
    """Both start at once."""


class _Flown(NamedTuple):
    pieces: list[Piece]
    moved_ne_m: complex
    airspeed_m_s: float
    heading_rad: float


class Departures:
    """The manoeuvres from an origin into a straight flight along a stage."""

    def __init__(self, origin: Origin, stage: Stage) -> None:
        self.origin, self.stage = origin, stage
        state, limits = origin.state, stage.performance.limits
        self._request = stage.request(state, stage.first_wind)
        self._end = ends_of(self._request)[0]
        self.from_hover = state.is_hover(stage.first_wind)
        self._start_ne_m = state.position_ne_m + stage.drift_ne_m
        self._resting_m_s = max(
            resting_level(state.airspeed_m_s, state.acceleration_m_s2, limits.jerk_m_s3), 0.0
        )
        self._is_ramping = abs(state.acceleration_m_s2) > AT_REST
        self.on_wing = bool(
            stage.performance.is_on_wing(min(state.airspeed_m_s, self._resting_m_s))
        )
        self._known: dict[tuple[Style, float, float], _Flown] = {}
        self._resting_rad = resting_level(
            state.heading_rad, state.heading_rate_rad_s, limits.heading_acceleration_rad_s2
        )

    def toward(self, aim: Aim) -> DepartureExits:
        """Return the ways to get from the rotors onto a straight toward an aim."""
        flown = []
        ends = list(zip(aim.points_ne_m, aim.speeds_m_s, strict=True))
        # A ramp that rounds off at the speed of the wing keeps the rotors on. One beyond does not.
        brisk_m_s = aim.stage.performance.brisk_entry_m_s
        is_free = not aim.stage.options.cruise_airspeed_m_s and not aim.steer_s
        if is_free and aim.stage.performance.is_on_wing(ends[-1][1]) and ends[-1][1] < brisk_m_s:
            ends.append((ends[-1][0], brisk_m_s))
        for point_ne_m, speed_m_s in ends:
            for style, turn_rad in self._styles(aim, point_ne_m, speed_m_s):
                for _ in range(AIMING_ROUNDS):
                    one = self._flown(style, speed_m_s, round(turn_rad / TURN_STEP_RAD))
                    away_ne_m = point_ne_m - self._start_ne_m - one.moved_ne_m
                    time_s = duration_s(one.pieces)
                    heading_rad = aim.heading_rad(away_ne_m, speed_m_s, time_s)
                    turn_rad = one.heading_rad - self._resting_rad
                    turn_rad += float(shortest_turn_rad(one.heading_rad, heading_rad))
                wait = self._wait(aim.stage, time_s, away_ne_m, one)
                if wait is None:
                    continue
                found = [self._fly(style, speed_m_s, turn_rad)]
                # On a longer leg, a small turn after the departure finds the offset.
                if aim.stage.is_near:
                    headings_rad = aim.heading_rad(
                        away_ne_m, speed_m_s, time_s, aim.offsets_m[1::2]
                    )
                    turns_rad = turn_rad + shortest_turn_rad(heading_rad, headings_rad)
                    steps = set(np.round(turns_rad / TURN_STEP_RAD).tolist())
                    found += [self._flown(style, speed_m_s, count) for count in sorted(steps)]
                flown += [one._replace(pieces=wait + one.pieces) for one in found]
        return DepartureExits(self, flown)

    def turning_on(self) -> Turns | None:
        """Return the turn that is under way, as if begun earlier. None unless it is steady."""
        state, performance = self.origin.state, self.stage.performance
        speed_m_s, rate_rad_s = state.airspeed_m_s, abs(state.heading_rate_rad_s)
        bend_rad_s2 = performance.limits.heading_acceleration_rad_s2
        if (
            abs(state.acceleration_m_s2) > AT_REST
            or not AT_REST < rate_rad_s <= math.sqrt(bend_rad_s2)
            or abs(performance.schedule.nearest_cruise_m_s(speed_m_s) - speed_m_s) > AT_REST
        ):
            return None
        side, roll_s = math.copysign(1.0, state.heading_rate_rad_s), rate_rad_s / bend_rad_s2
        roll_rad = rate_rad_s * roll_s / 2
        heading_rad, way_s = state.heading_rad - side * roll_rad, rolled_s(roll_s, roll_rad)
        gone_ne_m = cmath.rect(speed_m_s, heading_rad) * complex(way_s.real, side * way_s.imag)
        began_s = self.origin.time_s - roll_s
        fields = {
            "before": self.origin.step,
            "start_s": began_s,
            "before_m_s": speed_m_s,
            "position_ne_m": self._start_ne_m - gone_ne_m - self.stage.wind_ne_m_s * roll_s,
            "time_s": began_s,
            "cost_j": self.origin.cost_j - roll_s * performance.costs.steady_w(speed_m_s),
            "heading_rad": heading_rad,
            "airspeed_m_s": speed_m_s,
            "rate_rad_s": max(rate_rad_s, float(performance.turn_rate_rad_s(speed_m_s))),
            "side": side,
            "least_rad": 2 * roll_rad,
            "passed_s": self.origin.time_s,
        }
        return Turns(performance, False, **{name: np.array([v]) for name, v in fields.items()})

    def straightened(self) -> DepartureExits:
        """Return the quickest ways to a steady, straight flight on whatever heading results."""
        stage = self.stage
        speeds_m_s = {
            stage.cruise_m_s,
            stage.performance.schedule.nearest_cruise_m_s(self._resting_m_s),
        }
        if self._is_ramping:
            speeds_m_s.update(stage.turn_speeds_m_s)
        return DepartureExits(self, [self._fly(Style.DIRECT, speed, 0.0) for speed in speeds_m_s])

    def as_in(self, leg: Leg) -> DepartureExits:
        """Return the departure of a level leg from this hover, up to its cruise."""
        pieces = leg.trajectory.pieces
        cruise = next((at for at, piece in enumerate(pieces) if piece.phase is Phase.CRUISE), 0)
        end = leg.trajectory.at(duration_s(pieces[:cruise]) + 1e-9)
        moved_ne_m = end.position_ne_m - leg.start.position_ne_m
        one = _Flown(pieces[:cruise], moved_ne_m, end.airspeed_m_s, end.heading_rad)
        away_ne_m = self.stage.goal.position_ne_m - end.position_ne_m
        wait = self._wait(self.stage, end.time_s, away_ne_m, one)
        flown = [] if wait is None or not cruise else [one._replace(pieces=wait + one.pieces)]
        return DepartureExits(self, flown, is_inside=True)

    def _styles(
        self, aim: Aim, point_ne_m: complex, speed_m_s: float
    ) -> Iterator[tuple[Style, float]]:
        """Yield each way to shape the manoeuvre, with a first guess of its turn."""
        performance, state = self.stage.performance, self.origin.state
        heading_rad = aim.heading_rad(point_ne_m - self._start_ne_m, speed_m_s, 0.0)
        turn_rad = float(shortest_turn_rad(self._resting_rad, heading_rad))
        long_rad = turn_rad - math.copysign(math.tau, turn_rad)
        turns_rad = [turn_rad]
        if abs(turn_rad) > EITHER_WAY_RAD or long_rad * state.heading_rate_rad_s > 0.1:
            turns_rad.append(long_rad)
        slowest_m_s, fastest_m_s = (
            bound(state.airspeed_m_s, self._resting_m_s, speed_m_s) for bound in (min, max)
        )
        is_straight_only = (
            fastest_m_s > performance.schedule.transition_from_m_s
            and not performance.is_on_wing(slowest_m_s)
        )
        for turn_rad in turns_rad:
            if self.from_hover and performance.is_on_wing(speed_m_s):
                yield Style.SOONEST, turn_rad
                continue
            if self._resting_m_s <= performance.rotor_top_m_s:
                yield Style.TURN_FIRST, turn_rad
            if not self.from_hover and (
                not is_straight_only or abs(turn_rad) < STRAIGHT_ENOUGH_RAD
            ):
                yield Style.DIRECT, turn_rad

    def _flown(self, style: Style, speed_m_s: float, steps: float) -> _Flown:
        """Return the manoeuvre for a whole number of steps of turn, which many aims share."""
        if (key := (style, speed_m_s, steps)) not in self._known:
            self._known[key] = self._fly(style, speed_m_s, steps * TURN_STEP_RAD)
        return self._known[key]

    def _fly(self, style: Style, speed_m_s: float, turn_rad: float) -> _Flown:
        shape = Shape(NO_DIP if style is Style.DIRECT else 0.0)
        if style is Style.SOONEST:
            shape = best_shape(self._request, self._end, speed_m_s, abs(turn_rad))[0]
        heading_rad = self._resting_rad + turn_rad
        pieces = manoeuvre(self._request, self._end, shape, speed_m_s, heading_rad)
        if self.stage.performance.is_on_wing(min(self._resting_m_s, speed_m_s)):
            pieces = [piece._replace(phase=Phase.CRUISE) for piece in pieces]
        moved_ne_m = displacement_ne_m(pieces, self.stage.wind_ne_m_s)
        return _Flown(pieces, moved_ne_m, speed_m_s, heading_rad)

    def _wait(
        self, stage: Stage, time_s: float, away_ne_m: complex, one: _Flown
    ) -> list[Piece] | None:
        """Return the hover that a steep leg starts with. None if it would leave the corridor."""
        if not self.from_hover or stage is not self.stage or stage.drift or not stage.altitude:
            return []
        velocity_ne_m_s = cmath.rect(one.airspeed_m_s, one.heading_rad) + stage.wind_ne_m_s
        ahead_s = (away_ne_m / (velocity_ne_m_s + 1e-9)).real
        wait_s = stage.least_s - time_s - ahead_s + stage.pass_radius_m / (abs(velocity_ne_m_s) + 1)
        if wait_s <= 0:
            return []
        off_m = min(wait_s / stage.least_s, 1.0) * stage.length_m
        if stage.can_hover and off_m * math.sin(
            math.atan2(abs(stage.rise_m), stage.length_m)
        ) > max(stage.corridor.half_width_m, 1.0):
            return None
        phase, state = Phase.CLIMB if stage.rise_m > 0 else Phase.DESCEND, self.origin.state
        return hover.hold(state.airspeed_m_s, state.heading_rad, wait_s, phase)


class DepartureExits:
    """Manoeuvres from an origin, and the rays that they lead into."""

    def __init__(self, source: Departures, flown: list[_Flown], is_inside: bool = False) -> None:
        self._origin, self._stage, self._flown = source.origin, source.stage, flown
        origin, stage = source.origin, source.stage
        performance, from_m_s = stage.performance, origin.state.airspeed_m_s
        time_s = np.array([duration_s(one.pieces) for one in flown], float)
        speed_m_s = np.array([one.airspeed_m_s for one in flown], float)
        ramp_s = np.minimum(performance.ramp_s(from_m_s, speed_m_s), time_s)
        cost_j = performance.ramp_j(from_m_s, speed_m_s, ramp_s)
        cost_j += (time_s - ramp_s) * performance.costs.steady_w(from_m_s)
        self.rays = Rays(
            origin.state.position_ne_m
            + stage.drift_ne_m
            + np.array([one.moved_ne_m for one in flown], complex),
            np.array([one.heading_rad for one in flown], float),
            speed_m_s,
            origin.time_s + time_s,
            np.full(len(flown), origin.time_s),
            origin.cost_j + cost_j,
        )
        if flown and not is_inside and not stage.corridor.first_room_m:
            times_s, track_ne_m = self.track(np.arange(len(flown)))
            if stage.drift:
                track_ne_m = track_ne_m - stage.drift.left_ne_m(times_s - origin.time_s)
            beyond_m = stage.corridor.narrowed().beyond_m(track_ne_m).max(axis=1)
            self.rays.cost_j[:] += outside_j(stage, beyond_m)

    def track(self, rows: IntArray) -> tuple[FloatArray, ComplexArray]:
        """Return times and positions along some of the manoeuvres."""
        rays, runs = self.rays.pick(rows), [self._flown[row].pieces for row in rows.tolist()]
        table = np.array(
            [(p.duration_s, p.frame, *p.speed_m_s, *p.direction_rad) for run in runs for p in run]
            + [(1.0, Frame.STATION, *[0.0] * 8)]
        ).T
        # The manoeuvres are laid end to end, so that one search finds the piece for every time.
        lasts_s = rays.time_s - self._origin.time_s
        into_s = np.linspace(0.0, lasts_s, 2 * TRACK_POINTS - 1).T
        at_s = into_s * (1 - 2e-9) + (lasts_s.cumsum() - lasts_s * (1 - 1e-9))[:, None]
        ends_s = table[0].cumsum()
        table = np.vstack([table, ends_s - table[0]])[:, ends_s.searchsorted(at_s)]
        at_s -= table[-1]
        velocity_ne_m_s = value(table[2:6], at_s) * np.exp(1j * value(table[6:10], at_s))
        velocity_ne_m_s += self._stage.wind_ne_m_s * (table[1] == Frame.AIR.value)
        velocity_ne_m_s *= table[1] != Frame.STATION.value
        return track_to(rays.position_ne_m, self._origin.time_s + into_s, velocity_ne_m_s)

    def step(self, row: int, passes_s: tuple[float, ...]) -> Step:
        """Return one manoeuvre, with its passes."""
        return Step(self._origin.step, self._origin.time_s, self._flown[row].pieces.copy, passes_s)
