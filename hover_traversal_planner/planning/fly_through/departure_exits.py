"""Departures that have been flown, and the straights that they lead into."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import ZERO, ComplexArray, FloatArray, IntArray, value
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.model.state import State
from hover_traversal_planner.planning.curves import duration_s
from hover_traversal_planner.planning.fly_through.leg_context import LegContext
from hover_traversal_planner.planning.fly_through.scores import outside_j, trespass_j
from hover_traversal_planner.planning.fly_through.straights import Manoeuvre, Straights
from hover_traversal_planner.planning.fly_through.turns import track_to

TRACK_POINTS = 32
"""Along a departure, which is longer than a turn and must also be held to the corridor."""
_INSIDE_SHARE = 1e-9
"""Of a departure's time. Its first and last points are this far inside it, clear of rounding."""
_STANDSTILL = Piece(1.0, Phase.HOVER, Frame.STATION, ZERO, ZERO)
"""Follows the last departure, so that even one of no length has a piece to be found in."""


class Origin(NamedTuple):
    """A state that a plan can go on from: its start, or a hover at a waypoint."""

    state: State
    manoeuvre: Manoeuvre | None = None
    time_s: float = 0.0
    cost_j: float = 0.0


class Departure(NamedTuple):
    """One manoeuvre from an origin, and the steady flight in which it ends."""

    pieces: list[Piece]
    moved_ne_m: complex
    airspeed_m_s: float
    heading_rad: float


class DepartureExits:
    """Manoeuvres from an origin, and the straights that they lead into."""

    def __init__(
        self, origin: Origin, context: LegContext, flown: list[Departure], is_inside: bool = False
    ) -> None:
        """`is_inside` says that they are known to keep to the corridor."""
        self._origin, self._context, self._flown = origin, context, flown
        performance, from_m_s = context.performance, origin.state.airspeed_m_s
        time_s = np.array([duration_s(one.pieces) for one in flown], float)
        speed_m_s = np.array([one.airspeed_m_s for one in flown], float)
        moved_ne_m = np.array([one.moved_ne_m for one in flown], complex)
        ramp_s = np.minimum(performance.ramp_s(from_m_s, speed_m_s), time_s)
        cost_j = performance.ramp_j(from_m_s, speed_m_s, ramp_s)
        cost_j += (time_s - ramp_s) * performance.costs.steady_w(from_m_s)
        self.straights = Straights(
            position_ne_m=origin.state.position_ne_m + context.climb.drift_ne_m + moved_ne_m,
            heading_rad=np.array([one.heading_rad for one in flown], float),
            airspeed_m_s=speed_m_s,
            time_s=origin.time_s + time_s,
            passed_s=np.full(len(flown), origin.time_s),
            cost_j=origin.cost_j + cost_j,
        )
        if flown and not is_inside and not context.corridor.first_room_m:
            self.straights.cost_j[:] += outside_j(context, self._beyond_corridor_m())
        if flown and context.confines:
            times_s, track_ne_m = self.track(np.arange(len(flown)))
            self.straights.cost_j[:] += trespass_j(context, track_ne_m, times_s - origin.time_s)

    def track(self, rows: IntArray) -> tuple[FloatArray, ComplexArray]:
        """Return times and positions along some of the manoeuvres."""
        straights = self.straights.pick(rows)
        lasts_s = straights.time_s - self._origin.time_s
        into_s = np.linspace(0.0, lasts_s, 2 * TRACK_POINTS - 1).T
        # The manoeuvres are laid end to end, so that one search finds the piece for every time.
        pieces = [piece for row in rows.tolist() for piece in self._flown[row].pieces]
        begins_s = lasts_s.cumsum() - lasts_s * (1 - _INSIDE_SHARE)
        at_s = into_s * (1 - 2 * _INSIDE_SHARE) + begins_s[:, None]
        velocity_ne_m_s = _velocity_ne_m_s([*pieces, _STANDSTILL], at_s, self._context.wind_ne_m_s)
        return track_to(straights.position_ne_m, self._origin.time_s + into_s, velocity_ne_m_s)

    def manoeuvre(self, row: int, passes_s: tuple[float, ...]) -> Manoeuvre:
        """Return one manoeuvre, with its passes."""
        origin = self._origin
        return Manoeuvre(origin.manoeuvre, origin.time_s, self._flown[row].pieces.copy, passes_s)

    def _beyond_corridor_m(self) -> FloatArray:
        times_s, track_ne_m = self.track(np.arange(len(self._flown)))
        if drift := self._context.climb.drift:
            track_ne_m = track_ne_m - drift.left_ne_m(times_s - self._origin.time_s)
        return np.asarray(self._context.corridor.narrowed().beyond_m(track_ne_m).max(axis=1))


def _velocity_ne_m_s(pieces: list[Piece], at_s: FloatArray, wind_ne_m_s: complex) -> ComplexArray:
    """Return the velocity over the ground at some times along pieces that follow one another."""
    durations_s = np.array([piece.duration_s for piece in pieces])
    ends_s = durations_s.cumsum()
    index = ends_s.searchsorted(at_s)
    in_piece_s = at_s - (ends_s - durations_s)[index]
    speed_m_s = value(np.array([piece.speed_m_s for piece in pieces]).T[:, index], in_piece_s)
    angle_rad = value(np.array([piece.direction_rad for piece in pieces]).T[:, index], in_piece_s)
    frame = np.array([piece.frame.value for piece in pieces])[index]
    velocity_ne_m_s: ComplexArray = speed_m_s * np.exp(1j * angle_rad)
    velocity_ne_m_s[frame == Frame.AIR.value] += wind_ne_m_s
    velocity_ne_m_s[frame == Frame.STATION.value] = 0.0
    return velocity_ne_m_s
