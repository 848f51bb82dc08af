"""The first manoeuvre of a search, from a hover or from any state in flight."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from enum import Enum, auto

import numpy as np

from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.piece import Phase, Piece
from hover_traversal_planner.model.state import AT_REST
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.curves import duration_s, resting_level
from hover_traversal_planner.planning.fly_through.departure_exits import (
    Departure,
    DepartureExits,
    Origin,
)
from hover_traversal_planner.planning.fly_through.leg_context import LegContext
from hover_traversal_planner.planning.fly_through.straights import Aim
from hover_traversal_planner.planning.fly_through.turns import (
    AIMING_ROUNDS,
    Turns,
    rolled_s,
)
from hover_traversal_planner.planning.leg import Leg
from hover_traversal_planner.planning.single_leg.direct import best_shape
from hover_traversal_planner.planning.single_leg.family import (
    NO_DIP,
    Shape,
    displacement_ne_m,
    ends_of,
    manoeuvre_pieces,
)
from hover_traversal_planner.planning.verify import STRAIGHT_ENOUGH_RAD

TURN_STEP_RAD = 0.06
"""Turns are rounded to this while they are aimed, so that many aims share each one."""
EITHER_WAY_RAD = math.radians(135)
"""Beyond this turn, the long way round is tried as well."""
TURNING_THE_LONG_WAY_RAD2_S = 0.1
"""It is also tried if the aircraft already turns that way: rate times turn is more than this."""
LEAST_CORRIDOR_M = 1.0
"""A climb in hover before the departure may leave the slope by this much, in any corridor."""


class Style(Enum):
    """How a departure orders its turn and its change of airspeed."""

    SOONEST = auto()
    """From a hover, the shape that reaches the wing soonest."""
    TURN_FIRST = auto()
    """The turn starts at once, and the airspeed rises so as to end with it."""
    DIRECT = auto()
    """Both start at once."""


class Departures:
    """The manoeuvres from an origin into a straight flight along a leg."""

    def __init__(self, origin: Origin, context: LegContext) -> None:
        self.origin, self.context = origin, context
        state, limits = origin.state, context.performance.limits
        self._request = context.request(state, context.first_wind)
        self._end = ends_of(self._request)[0]
        self.from_hover = state.is_hover(context.first_wind)
        self._start_ne_m = state.position_ne_m + context.climb.drift_ne_m
        self._resting_m_s = max(
            resting_level(state.airspeed_m_s, state.acceleration_m_s2, limits.jerk_m_s3), 0.0
        )
        self._is_ramping = abs(state.acceleration_m_s2) > AT_REST
        self.on_wing = bool(
            context.performance.is_on_wing(min(state.airspeed_m_s, self._resting_m_s))
        )
        self._known: dict[tuple[Style, float, float], Departure] = {}
        self._resting_rad = resting_level(
            state.heading_rad, state.heading_rate_rad_s, limits.heading_acceleration_rad_s2
        )

    def toward(self, aim: Aim) -> DepartureExits:
        """Return the ways to get from the rotors onto a straight toward an aim."""
        flown = []
        ends = list(zip(aim.points_ne_m, aim.speeds_m_s, strict=True))
        # A ramp that rounds off at the speed of the wing keeps the rotors on. One beyond does not.
        brisk_m_s = aim.context.performance.brisk_entry_m_s
        is_free = not aim.context.options.cruise_airspeed_m_s and not aim.steer_s
        if is_free and aim.context.performance.is_on_wing(ends[-1][1]) and ends[-1][1] < brisk_m_s:
            ends.append((ends[-1][0], brisk_m_s))
        for point_ne_m, speed_m_s in ends:
            for style, turn_rad in self._styles(aim, point_ne_m, speed_m_s):
                flown += self._aimed(aim, point_ne_m, speed_m_s, style, turn_rad)
        return DepartureExits(self.origin, self.context, flown)

    def _aimed(
        self, aim: Aim, point_ne_m: complex, speed_m_s: float, style: Style, turn_rad: float
    ) -> list[Departure]:
        """Return the departures of one style that lead to a point, from a guess of their turn."""
        for _ in range(AIMING_ROUNDS):
            guess = self._flown(style, speed_m_s, round(turn_rad / TURN_STEP_RAD))
            away_ne_m = point_ne_m - self._start_ne_m - guess.moved_ne_m
            time_s = duration_s(guess.pieces)
            heading_rad = float(aim.heading_rad(away_ne_m, speed_m_s, time_s))
            turn_rad = guess.heading_rad - self._resting_rad
            turn_rad += shortest_turn_rad(guess.heading_rad, heading_rad)
        wait = self._wait(aim.context, time_s, away_ne_m, guess)
        if wait is None:
            return []
        found = [self._fly(style, speed_m_s, turn_rad)]
        # On a longer leg, a small turn after the departure finds the offset.
        if aim.context.is_near:
            every_other_m = aim.offsets_m[1::2]
            headings_rad = aim.heading_rad(away_ne_m, speed_m_s, time_s, every_other_m)
            turns_rad = turn_rad + shortest_turn_rad(heading_rad, headings_rad)
            counts = set(np.round(turns_rad / TURN_STEP_RAD).tolist())
            found += [self._flown(style, speed_m_s, count) for count in sorted(counts)]
        return [one._replace(pieces=wait + one.pieces) for one in found]

    def turning_on(self) -> Turns | None:
        """Return the turn that is under way, as if begun earlier. None unless it is steady."""
        state, performance = self.origin.state, self.context.performance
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
        heading_rad = state.heading_rad - side * roll_rad
        way_s = complex(rolled_s(roll_s, roll_rad))
        gone_ne_m = cmath.rect(speed_m_s, heading_rad) * complex(way_s.real, side * way_s.imag)
        began_s = self.origin.time_s - roll_s
        fields = {
            "before": self.origin.manoeuvre,
            "start_s": began_s,
            "before_m_s": speed_m_s,
            "position_ne_m": self._start_ne_m - gone_ne_m - self.context.wind_ne_m_s * roll_s,
            "time_s": began_s,
            "cost_j": self.origin.cost_j - roll_s * performance.costs.steady_w(speed_m_s),
            "heading_rad": heading_rad,
            "airspeed_m_s": speed_m_s,
            "rate_rad_s": max(
                rate_rad_s, float(performance.turn_rate_rad_s(np.asarray(speed_m_s)))
            ),
            "side": side,
            "least_rad": 2 * roll_rad,
            "passed_s": self.origin.time_s,
        }
        return Turns(performance, False, **{name: np.array([v]) for name, v in fields.items()})

    def straightened(self) -> DepartureExits:
        """Return the quickest ways to a steady, straight flight on whatever heading results."""
        context = self.context
        speeds_m_s = {
            context.cruise.airspeed_m_s,
            context.performance.schedule.nearest_cruise_m_s(self._resting_m_s),
        }
        if self._is_ramping:
            speeds_m_s.update(context.turning.speeds_m_s)
        flown = [self._fly(Style.DIRECT, speed_m_s, 0.0) for speed_m_s in speeds_m_s]
        return DepartureExits(self.origin, context, flown)

    def as_in(self, leg: Leg) -> DepartureExits:
        """Return the departure of a level leg from this hover, up to its cruise."""
        pieces = leg.trajectory.pieces
        cruise = next((at for at, piece in enumerate(pieces) if piece.phase is Phase.CRUISE), 0)
        end = leg.trajectory.at(duration_s(pieces[:cruise]) + 1e-9)
        moved_ne_m = end.position_ne_m - leg.start.position_ne_m
        one = Departure(pieces[:cruise], moved_ne_m, end.airspeed_m_s, end.heading_rad)
        away_ne_m = self.context.goal.position_ne_m - end.position_ne_m
        wait = self._wait(self.context, end.time_s, away_ne_m, one)
        flown = [] if wait is None or not cruise else [one._replace(pieces=wait + one.pieces)]
        return DepartureExits(self.origin, self.context, flown, is_inside=True)

    def _styles(
        self, aim: Aim, point_ne_m: complex, speed_m_s: float
    ) -> Iterator[tuple[Style, float]]:
        """Yield each way to shape the manoeuvre, with a first guess of its turn."""
        performance, state = self.context.performance, self.origin.state
        heading_rad = float(aim.heading_rad(point_ne_m - self._start_ne_m, speed_m_s, 0.0))
        turn_rad = float(shortest_turn_rad(self._resting_rad, heading_rad))
        long_rad = turn_rad - math.copysign(math.tau, turn_rad)
        turns_rad = [turn_rad]
        turns_that_way = long_rad * state.heading_rate_rad_s > TURNING_THE_LONG_WAY_RAD2_S
        if abs(turn_rad) > EITHER_WAY_RAD or turns_that_way:
            turns_rad.append(long_rad)
        slowest_m_s = min(state.airspeed_m_s, self._resting_m_s, speed_m_s)
        fastest_m_s = max(state.airspeed_m_s, self._resting_m_s, speed_m_s)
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

    def _flown(self, style: Style, speed_m_s: float, count: float) -> Departure:
        """Return the manoeuvre for a whole count of `TURN_STEP_RAD`, which many aims share."""
        if (key := (style, speed_m_s, count)) not in self._known:
            self._known[key] = self._fly(style, speed_m_s, count * TURN_STEP_RAD)
        return self._known[key]

    def _fly(self, style: Style, speed_m_s: float, turn_rad: float) -> Departure:
        shape = Shape(NO_DIP if style is Style.DIRECT else 0.0)
        if style is Style.SOONEST:
            shape = best_shape(self._request, self._end, speed_m_s, abs(turn_rad))[0]
        heading_rad = self._resting_rad + turn_rad
        pieces = manoeuvre_pieces(self._request, self._end, shape, speed_m_s, heading_rad)
        if self.context.performance.is_on_wing(min(self._resting_m_s, speed_m_s)):
            pieces = [piece._replace(phase=Phase.CRUISE) for piece in pieces]
        moved_ne_m = displacement_ne_m(pieces, self.context.wind_ne_m_s)
        return Departure(pieces, moved_ne_m, speed_m_s, heading_rad)

    def _wait(
        self, context: LegContext, time_s: float, away_ne_m: complex, one: Departure
    ) -> list[Piece] | None:
        """Return the hover that a steep leg starts with. None if it would leave the corridor."""
        if (
            not self.from_hover
            or context is not self.context
            or context.climb.drift
            or not context.climb.altitude
        ):
            return []
        velocity_ne_m_s = cmath.rect(one.airspeed_m_s, one.heading_rad) + context.wind_ne_m_s
        ahead_s = (away_ne_m / (velocity_ne_m_s + 1e-9)).real
        wait_s = (
            context.climb.least_s
            - time_s
            - ahead_s
            + context.pass_radius_m / (abs(velocity_ne_m_s) + 1)
        )
        if wait_s <= 0:
            return []
        behind_m = min(wait_s / context.climb.least_s, 1.0) * context.length_m
        off_slope_m = behind_m * math.sin(math.atan2(abs(context.climb.rise_m), context.length_m))
        if context.can_hover and off_slope_m > max(context.corridor.half_width_m, LEAST_CORRIDOR_M):
            return None
        phase, state = Phase.CLIMB if context.climb.rise_m > 0 else Phase.DESCEND, self.origin.state
        return hover.hold(state.airspeed_m_s, state.heading_rad, wait_s, phase)
