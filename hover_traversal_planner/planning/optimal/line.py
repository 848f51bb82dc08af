"""The straight line over the ground: the plan that always exists, and that needs no corridor.

On a line, the airspeed and the heading are functions of the ground speed alone. So every limit
becomes a bound on the ground acceleration and on how fast that may change, and the quickest ramp
follows from passes forward and back over a grid of ground speeds.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import FloatArray, Numbers, area, constant
from hover_traversal_planner.model.piece import AirMotion, Frame, Phase, Piece, through_air
from hover_traversal_planner.model.wind import ground_speed_m_s
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.optimal.costs import Costs
from hover_traversal_planner.planning.optimal.family import Level

LEAST_SLANT_RAD = 1e-6
"""In an exact tailwind the heading would flip. This slant gives the turn a side to go round by."""
EVEN_CELLS = 12
PASSES = 4
SLOWER = 0.8
# The swing is asinh(air velocity along the line over that across it). Its cells are 0.15 wide in
# the middle, and twice that beyond, where little heading is left to turn through.
_SWING = (-63.0, -3.0, 3.0, 63.0)
_CELLS = (-220.0, -20.0, 20.0, 220.0)
_CHECKS = np.linspace(0.0, 1.0, 13)


class Caps(NamedTuple):
    """Bounds on the motion along the line, besides the vehicle's."""

    speed_m_s: float = math.inf
    acceleration_m_s2: float = math.inf


class _Ramp(NamedTuple):
    """Cells of constant jerk, with time running from the hover to the cruise."""

    times_s: FloatArray
    cubics: FloatArray

    @property
    def length_m(self) -> float:
        return float(area(self.cubics, self.times_s).sum())


def straight_line(request: LegRequest, costs: Costs, caps: Caps) -> Level:
    """Return the line from a hover. In calm air the nose must already point along it."""
    wind, course_rad = request.wind, request.course_rad
    tailwind_m_s, crosswind_m_s = wind.components_m_s(course_rad)
    ramp_course_rad = course_rad
    if tailwind_m_s > 0 and abs(crosswind_m_s) < LEAST_SLANT_RAD * tailwind_m_s:
        ramp_course_rad -= math.copysign(LEAST_SLANT_RAD, crosswind_m_s)
    wind_m_s = complex(*wind.components_m_s(ramp_course_rad))

    best: tuple[float, float, _Ramp, _Ramp] | None = None
    speed_m_s = min(_cruise_m_s(request, costs), caps.speed_m_s)
    limits = request.vehicle.limits
    is_symmetric = limits.acceleration_m_s2 == limits.deceleration_m_s2
    least_w = min(costs.rotor_w.min(), costs.wing_w.min())
    while best is None or least_w * request.length_m / speed_m_s < best[0]:
        airspeed_m_s = abs(speed_m_s - wind_m_s)
        step = SLOWER
        # Near a standstill in the air, the slant's tiny step in course is a large one in heading.
        is_steerable = ramp_course_rad == course_rad or airspeed_m_s > speed_m_s / 8
        if is_steerable and request.schedule.may_cruise_at(airspeed_m_s):
            up = _ramp(request, wind_m_s, speed_m_s, 1, caps)
            ramps = up, up if is_symmetric else _ramp(request, wind_m_s, speed_m_s, -1, caps)
            ramps_m = sum(ramp.length_m for ramp in ramps)
            if ramps_m <= request.length_m:
                energy_j = costs.steady_w(airspeed_m_s) * (request.length_m - ramps_m) / speed_m_s
                for ramp in ramps:
                    energy_j += costs.steady_w(abs(ramp.cubics[0] - wind_m_s)).dot(ramp.times_s)
                if best is None or energy_j < best[0]:
                    best = energy_j, speed_m_s, ramps[0], ramps[1]
                elif speed_m_s < tailwind_m_s or tailwind_m_s <= 0:
                    break
            elif speed_m_s < tailwind_m_s or tailwind_m_s <= 0:
                step = min(0.98 * math.sqrt(request.length_m / ramps_m), 0.95)
        speed_m_s *= step

    _, speed_m_s, up, down = best
    gap_ne_m = request.offset_ne_m - cmath.rect(up.length_m + down.length_m, ramp_course_rad)
    cruise_m = (gap_ne_m * cmath.rect(1.0, -course_rad)).real
    course = constant(ramp_course_rad)
    # A long cruise takes back what the slant has added. On a short one it is too little to matter.
    aim = constant(cmath.phase(gap_ne_m)) if cruise_m > request.length_m / 10 else course
    pieces = [
        Piece(time_s, Phase.ACCELERATE, Frame.GROUND, tuple(cubic), course)
        for time_s, cubic in zip(up.times_s.tolist(), up.cubics.T.tolist(), strict=True)
    ]
    pieces.append(Piece(cruise_m / speed_m_s, Phase.CRUISE, Frame.GROUND, constant(speed_m_s), aim))
    for t, (u0, u1, u2, _) in zip(
        down.times_s.tolist()[::-1], down.cubics.T.tolist()[::-1], strict=True
    ):
        cubic = u0 + t * (u1 + t * u2), -u1 - 2 * u2 * t, u2, 0.0
        pieces.append(Piece(t, Phase.DECELERATE, Frame.GROUND, cubic, course))
    return Level(pieces, abs(speed_m_s - wind_m_s))


def _cruise_m_s(request: LegRequest, costs: Costs) -> float:
    """Return the ground speed of least energy per metre. Raises if nothing makes headway."""
    wind, course_rad = request.wind, request.course_rad
    if fixed_m_s := request.options.cruise_airspeed_m_s:
        return ground_speed_m_s(fixed_m_s, course_rad, wind)
    tailwind_m_s, crosswind_m_s = wind.components_m_s(course_rad)
    airspeeds_m_s = np.concatenate([costs.rotor_speeds_m_s, costs.wing_speeds_m_s])
    square = airspeeds_m_s**2 - crosswind_m_s**2
    speeds_m_s = (square > 0) * (tailwind_m_s + np.sqrt(abs(square)))
    best = (speeds_m_s / costs.steady_w(airspeeds_m_s)).argmax()
    airspeed_m_s = airspeeds_m_s[best if speeds_m_s[best] > 0 else -1]
    return ground_speed_m_s(float(airspeed_m_s), course_rad, wind)


def _grid_m_s(wind_m_s: complex, speed_m_s: float) -> Numbers:
    """Return ground speeds that are evenly spaced, and closer where the heading swings."""
    even_m_s = np.linspace(0.0, speed_m_s, EVEN_CELLS + 1)
    across_m_s = abs(wind_m_s.imag)
    if across_m_s < 1e-3 * LEAST_SLANT_RAD * abs(wind_m_s) or not across_m_s:
        return even_m_s
    ends = np.interp(np.arcsinh((even_m_s[[0, -1]] - wind_m_s.real) / across_m_s), _SWING, _CELLS)
    cells = np.linspace(ends[0], ends[1], math.ceil(ends[1] - ends[0]) + 1)
    swing_m_s = wind_m_s.real + across_m_s * np.sinh(np.interp(cells, _CELLS, _SWING))
    swing_m_s[[0, -1]] = 0.0, speed_m_s
    # Cells that are still wider than the even ones are cut up.
    marks = np.append(0, np.ceil(0.999 * np.diff(swing_m_s) / even_m_s[1]).cumsum())
    return np.interp(np.arange(marks[-1] + 1), marks, swing_m_s)


def _ramp(request: LegRequest, wind_m_s: complex, speed_m_s: float, sign: int, caps: Caps) -> _Ramp:
    """Return the quickest ramp between hover and a ground speed: up for sign 1, down for -1."""
    limits = request.vehicle.limits
    speeds_m_s = _grid_m_s(wind_m_s, speed_m_s)
    widths_m_s = np.diff(speeds_m_s)
    unit = through_air(AirMotion(speeds_m_s, 0.0, float(sign), 0.0), wind_m_s)
    airspeed_m_s = np.maximum(unit.speed_m_s, 1e-30)
    gain, turn = sign * unit.acceleration_m_s2, sign * unit.turn_rate_rad_s
    if not wind_m_s:
        gain = np.ones_like(gain)
    # The unknown at each node is the square of the ground acceleration.
    rate_share = np.maximum(_rate_share(request, unit), 1 / min(caps.acceleration_m_s2, 1e3))
    highest = 1 / rate_share**2
    highest[[0, -1]] = 0.0
    bounds = []
    for slope, curvature in (
        np.array([gain, turn * turn * airspeed_m_s]) / limits.jerk_m_s3,
        np.array([turn, -2 * turn * gain / airspeed_m_s]) / limits.heading_acceleration_rad_s2,
    ):
        # At both ends of a cell: |this * square before + that * square after| <= 1.
        first, last = slope[:-1] / (2 * widths_m_s), slope[1:] / (2 * widths_m_s)
        bounds += [(curvature[:-1] - first, first), (-last, curvature[1:] + last)]
    squares = _greatest(highest, *np.array(bounds).transpose(1, 2, 0))

    rates_m_s2 = np.sqrt(squares)
    times_s = 2 * widths_m_s / (rates_m_s2[:-1] + rates_m_s2[1:])
    jerks_m_s3 = np.diff(rates_m_s2) / times_s
    # The bounds hold at the nodes. Slowing the whole ramp mends what is left between them.
    at_s = times_s[:, None] * _CHECKS
    rate_m_s2 = rates_m_s2[:-1, None] + jerks_m_s3[:, None] * at_s
    speed: Numbers = speeds_m_s[:-1, None] + (rates_m_s2[:-1, None] + rate_m_s2) / 2 * at_s
    air = through_air(AirMotion(speed, 0.0, sign * rate_m_s2, 0.0), wind_m_s)
    bend_share = 1.0
    if wind_m_s:
        bend_share = max(
            (abs(np.diff(rate)) / np.diff(at_s)).max() / limit
            for rate, limit in (
                (air.acceleration_m_s2, limits.jerk_m_s3),
                (air.turn_rate_rad_s, limits.heading_acceleration_rad_s2),
            )
        )
    slower = 1.005 * max(1.0, _rate_share(request, air).max(), math.sqrt(bend_share))
    cubics = speeds_m_s[:-1], rates_m_s2[:-1] / slower, jerks_m_s3 / (2 * slower**2), 0 * times_s
    return _Ramp(times_s * slower, np.array(cubics))


def _rate_share(request: LegRequest, air: AirMotion) -> Numbers:
    """Return how much of the acceleration limit or of the turn limit a motion takes."""
    limits, schedule = request.vehicle.limits, request.schedule
    turn_rad_s = np.minimum(
        limits.heading_rate_rad_s,
        limits.lateral_acceleration_m_s2 / np.maximum(air.speed_m_s, 1e-9),
    )
    if schedule.has_wing:
        # On the wing as soon as may be, which also spares the rotors.
        on_wing_rad_s = np.minimum(turn_rad_s, schedule.wing_turn_limit_rad_s(air.speed_m_s))
        turn_rad_s = np.where(
            air.speed_m_s > 0.95 * schedule.rotor_top_m_s, on_wing_rad_s, turn_rad_s
        )
    return np.maximum.reduce(
        [
            air.acceleration_m_s2 / limits.acceleration_m_s2,
            -air.acceleration_m_s2 / limits.deceleration_m_s2,
            abs(air.turn_rate_rad_s) / turn_rad_s,
        ]
    )


def _greatest(highest: FloatArray, before: FloatArray, after: FloatArray) -> FloatArray:
    """Return the greatest squares that keep `|before * this one + after * the next| <= 1`."""
    # With like signs a bound caps both nodes. With unlike signs each node caps the other.
    like = before * after >= 0
    before, after = np.maximum(abs(before), 1e-100), np.maximum(abs(after), 1e-100)
    cap = np.where(like, 1 / (before + after), math.inf).min(axis=1)
    squares = np.minimum(highest, np.minimum(np.append(cap, 0.0), np.append(0.0, cap))).tolist()
    links = list(
        zip(
            np.nonzero(~like)[0].tolist(),
            before[~like].tolist(),
            after[~like].tolist(),
            strict=True,
        )
    )
    for _ in range(PASSES):
        unchanged = squares.copy()
        for i, this, following in links:
            if (most := (1 + this * squares[i]) / following) < squares[i + 1]:
                squares[i + 1] = most
        for i, this, following in reversed(links):
            if (most := (1 + following * squares[i + 1]) / this) < squares[i]:
                squares[i] = most
        if squares == unchanged:
            break
    return np.array(squares)
