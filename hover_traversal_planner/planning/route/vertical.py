"""Changes of height in a wind that changes with it: the drift in flight, and the climb in hover."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.numerics import ZERO, FloatArray, Numbers
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.model.trajectory import Trajectory
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.wind import CALM_M_S, Wind, WindField, WindProfile
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.corridor import Corridor
from hover_traversal_planner.planning.curves import Curve, duration_s, level_at, with_climb
from hover_traversal_planner.planning.leg import Leg, LegRequest
from hover_traversal_planner.planning.verify import broken_rule

KNOT_S = 1.0
"""A climb in hover matches the wind exactly at about this interval, and smoothly in between."""
DRIFT_POINTS = 33


def winds_between(wind: WindField, from_m: float, to_m: float) -> list[tuple[float, Wind]]:
    """Return the wind at two heights and at each level between, in flown order."""
    levels_m = wind.altitudes_m if isinstance(wind, WindProfile) else ()
    between_m = [level_m for level_m in levels_m if min(from_m, to_m) < level_m < max(from_m, to_m)]
    heights_m = [from_m, *sorted(between_m, reverse=bool(to_m < from_m)), to_m]
    return [(height_m, wind.at(height_m)) for height_m in heights_m]


def has_shear(wind: WindField, *heights_m: float) -> bool:
    """Whether the wind changes anywhere in the range of some heights."""
    if isinstance(wind, Wind):
        return False
    winds = [one.velocity_ne_m_s for _, one in winds_between(wind, min(heights_m), max(heights_m))]
    return any(abs(one - winds[0]) > 1e-9 for one in winds)


def hover_reach_m(wind: WindField, from_m: float, to_m: float, limit_m_s: float) -> float:
    """Return how far a hover can go from one height toward another before the wind is too much."""
    good_m = from_m
    for height_m, there in winds_between(wind, from_m, to_m):
        if there.speed_m_s > limit_m_s + CALM_M_S:
            for _ in range(30):
                middle_m = (good_m + height_m) / 2
                if wind.at(middle_m).speed_m_s > limit_m_s:
                    height_m = middle_m
                else:
                    good_m = middle_m
            break
        good_m = height_m
    return good_m


class Drift:
    """How much further a changing wind carries the aircraft than the wind at the last height.

    The change of height is a fixed function of time, so its drift is too. A leg can therefore be
    planned in the steady wind of its last height, from a start that is moved by the whole drift.
    """

    def __init__(self, altitude: Curve, from_m: float, wind: WindField, vehicle: Vehicle) -> None:
        self.duration_s = duration_s(altitude)
        adrift = with_climb([Piece(self.duration_s, Phase.CRUISE, Frame.AIR, ZERO, ZERO)], altitude)
        path = Trajectory(adrift, 0j, from_m, wind, vehicle)
        self._times_s = np.linspace(0.0, self.duration_s, DRIFT_POINTS)
        gone_ne_m = path.sample(self._times_s).position_ne_m
        gone_ne_m = gone_ne_m - path.wind_at(self.duration_s).velocity_ne_m_s * self._times_s
        self.whole_ne_m = complex(gone_ne_m[-1])
        self._left_ne_m = gone_ne_m[-1] - gone_ne_m

    def left_ne_m(self, time_s: Numbers) -> Numbers:
        """Return the part that is still to come, at a time since the change of height began."""
        return np.interp(time_s, self._times_s, self._left_ne_m)

    def strays(self, corridor: Corridor) -> bool:
        """Whether the drift takes a good part of a corridor's width."""
        across_m = abs((self._left_ne_m / corridor.along_ne).imag).max()
        return bool(across_m > corridor.half_width_m / 3)

    def steepest_m_s2(self, across_ne: complex) -> float:
        """Return how fast the wind changes at most, along a unit vector."""
        left_m = (self._left_ne_m / across_ne).real
        return float(abs(np.diff(left_m, 2)).max() / self._times_s[1] ** 2)


def climb_in_hover(request: LegRequest) -> Leg:
    """Plan a vertical climb or descent, with the nose and the airspeed following the wind.

    Raises:
        UnflyableError: The wind is above the hover limit on the way.
    """
    start, goal = request.start, request.goal
    for height_m, wind in winds_between(request.winds, start.altitude_m, goal.altitude_m):
        try:
            request.vehicle.require_hover(wind, request.options.modes)
        except UnflyableError as error:
            raise UnflyableError(f"at {height_m:g} m {error}") from None
    fault = None
    for pieces in _fits(request):
        trajectory = request.fly(pieces)
        if not (fault := broken_rule(trajectory, request.schedule, start, goal, smooth=True)):
            return Leg(trajectory, start, goal, "straight", request.wind.speed_m_s)
    raise UnflyableError(f"no climb in hover keeps the limits: {fault}")


def _fits(request: LegRequest) -> Iterator[list[Piece]]:
    """Yield climbs that follow the wind ever more loosely, for where it swings too fast."""
    start, limits, rise_m = request.start, request.vehicle.limits, request.rise_m
    altitude = hover.altitude_change(rise_m, limits)
    time_s, phase = duration_s(altitude), Phase.CLIMB if rise_m > 0 else Phase.DESCEND
    count = math.ceil(time_s / KNOT_S)
    while count:
        winds = [
            request.winds.at(start.altitude_m + level_at(altitude, at_s, rise_m))
            for at_s in np.linspace(0.0, time_s, count + 1).tolist()
        ]
        # Calm air has no direction, so it takes that of the nearest wind on the way.
        first_rad = next((wind.from_rad for wind in winds if not wind.is_calm), start.heading_rad)
        headings_rad = [first_rad]
        for wind in winds[1:]:
            turn_rad = 0.0 if wind.is_calm else shortest_turn_rad(headings_rad[-1], wind.from_rad)
            headings_rad.append(headings_rad[-1] + turn_rad)
        speeds = _through(np.array([wind.speed_m_s for wind in winds]), time_s / count)
        headings = _through(np.array(headings_rad), time_s / count)
        pieces = [
            Piece(time_s / count, phase, Frame.STATION, tuple(speed), tuple(heading))
            for speed, heading in zip(speeds, headings, strict=True)
        ]
        yield hover.turn(start, start.airspeed_m_s, first_rad, limits) + with_climb(
            pieces, altitude
        )
        count //= 2
    heading_rad = start.heading_rad if request.wind.is_calm else request.wind.from_rad
    yield hover.change_height(start.airspeed_m_s, start.heading_rad, rise_m, limits) + hover.turn(
        start, request.wind.speed_m_s, heading_rad, limits
    )


def _through(levels: FloatArray, step_s: float) -> Numbers:
    """Return cubics through evenly spaced levels that never overshoot and are flat at both ends."""
    slopes = np.diff(levels) / step_s
    product = np.maximum(slopes[:-1] * slopes[1:], 0.0)
    inner = 2 * product / np.where(product > 0, slopes[:-1] + slopes[1:], 1.0)
    first, last = np.append(0.0, inner), np.append(inner, 0.0)
    square = (3 * slopes - 2 * first - last) / step_s
    return np.array(
        [levels[:-1], first, square, (first + last - 2 * slopes) / step_s**2]
    ).T.tolist()
