"""The quickest ramp between a hover and a cruise, along a straight line over the ground.

On a line, the airspeed and the heading are functions of the ground speed alone. So every limit
becomes a bound on the ground acceleration and on how fast that may change. The unknown at each
node of a grid of ground speeds is the square of that acceleration, in which the bounds are linear,
and the greatest squares follow from passes forward and back.
"""

import math
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import TINY, FloatArray, Floats, area
from hover_traversal_planner.model.piece import PolarMotion, through_air
from hover_traversal_planner.model.wind import CALM_M_S
from hover_traversal_planner.planning.leg import LegRequest

LEAST_SLANT_RAD = 1e-6
"""In an exact tailwind the heading would flip. This slant gives the turn a side to go round by."""
EVEN_CELLS = 12
"""Cells of ground speed where the heading does not swing. Each becomes a piece of the plan."""
PASSES = 4
"""Forward and back, at most. The check of the whole ramp mends whatever they leave."""
CHECKED_MARGIN = 1.005
"""The last check samples each cell. A peak between two samples is within this factor."""
WING_TURNS_FROM_SHARE = 0.95
"""Of the top speed on the rotors. From here on a turn is one that the wing can take over."""
UNBOUNDED_M_S2 = 1e3
"""Stands for no limit on the ground acceleration, where an infinity would spoil the arithmetic."""

# The swing is asinh(air velocity along the line over that across it). Its cells are 0.15 wide in
# the middle, and 0.3 beyond a swing of 3, where little heading is left to turn through.
_SWING = (-63.0, -3.0, 3.0, 63.0)
_CELLS = (-220.0, -20.0, 20.0, 220.0)
_CHECKS = np.linspace(0.0, 1.0, 13)


class LineRamp(NamedTuple):
    """Cells of constant jerk, with time running from the hover to the cruise."""

    times_s: FloatArray
    cubics: FloatArray
    """Of the ground speed, with the axes (coefficient, cell)."""

    @property
    def length_m(self) -> float:
        """The way made good."""
        return float(area(self.cubics, self.times_s).sum())


def quickest_ramp(
    request: LegRequest, wind_m_s: complex, speed_m_s: float, is_braking: bool, most_m_s2: float
) -> LineRamp:
    """Return the quickest ramp between hover and a ground speed.

    Args:
        request: The leg, for its vehicle's limits.
        wind_m_s: The wind on the course.
        speed_m_s: The ground speed of the cruise.
        is_braking: Whether the ramp is flown from the cruise to the hover.
        most_m_s2: A limit on the ground acceleration, besides the vehicle's.
    """
    sign = -1.0 if is_braking else 1.0
    speeds_m_s = _grid_m_s(wind_m_s, speed_m_s)
    rates_m_s2 = np.sqrt(_greatest_squares(request, wind_m_s, speeds_m_s, sign, most_m_s2))
    times_s = 2 * np.diff(speeds_m_s) / (rates_m_s2[:-1] + rates_m_s2[1:])
    jerks_m_s3 = np.diff(rates_m_s2) / times_s

    # The bounds hold at the nodes. Slowing the whole ramp mends what is left between them.
    at_s = times_s[:, None] * _CHECKS
    rate_m_s2 = rates_m_s2[:-1, None] + jerks_m_s3[:, None] * at_s
    checked_m_s = speeds_m_s[:-1, None] + (rates_m_s2[:-1, None] + rate_m_s2) / 2 * at_s
    air = through_air(PolarMotion.straight(checked_m_s, sign * rate_m_s2), wind_m_s)
    bend_share = _bend_share(request, air, at_s) if wind_m_s else 1.0
    slower = CHECKED_MARGIN * max(1.0, _rate_share(request, air).max(), math.sqrt(bend_share))
    cubics = [
        speeds_m_s[:-1],
        rates_m_s2[:-1] / slower,
        jerks_m_s3 / (2 * slower**2),
        np.zeros_like(times_s),
    ]
    return LineRamp(times_s * slower, np.array(cubics))


def _grid_m_s(wind_m_s: complex, speed_m_s: float) -> FloatArray:
    """Return ground speeds that are evenly spaced, and closer where the heading swings."""
    even_m_s = np.linspace(0.0, speed_m_s, EVEN_CELLS + 1)
    across_m_s = abs(wind_m_s.imag)
    if across_m_s < 1e-3 * LEAST_SLANT_RAD * abs(wind_m_s) or not across_m_s:
        return even_m_s
    swing_at_ends = np.arcsinh((even_m_s[[0, -1]] - wind_m_s.real) / across_m_s)
    first, last = np.interp(swing_at_ends, _SWING, _CELLS)
    cells = np.linspace(first, last, math.ceil(last - first) + 1)
    swing_m_s = wind_m_s.real + across_m_s * np.sinh(np.interp(cells, _CELLS, _SWING))
    swing_m_s[[0, -1]] = 0.0, speed_m_s
    # Cells that are still wider than the even ones, by more than rounding, are cut up.
    parts = np.ceil(0.999 * np.diff(swing_m_s) / even_m_s[1])
    marks = np.append(0, parts.cumsum())
    return np.interp(np.arange(marks[-1] + 1), marks, swing_m_s)


def _greatest_squares(
    request: LegRequest, wind_m_s: complex, speeds_m_s: FloatArray, sign: float, most_m_s2: float
) -> FloatArray:
    """Return the greatest square of the ground acceleration at each ground speed."""
    limits, widths_m_s = request.vehicle.limits, np.diff(speeds_m_s)
    # What a ground acceleration of 1 m/s2 does to the airspeed and to the heading.
    unit = through_air(PolarMotion.straight(speeds_m_s, sign), wind_m_s)
    airspeed_m_s = np.maximum(unit.speed_m_s, TINY)
    gain = sign * unit.acceleration_m_s2 if wind_m_s else np.ones_like(speeds_m_s)
    turn = sign * unit.turn_rate_rad_s
    rate_share = np.maximum(_rate_share(request, unit), 1 / min(most_m_s2, UNBOUNDED_M_S2))
    highest = 1 / rate_share**2
    highest[[0, -1]] = 0.0

    # A second derivative is slope * (the square's change with speed) / 2 + curvature * the square.
    # It is bounded at both ends of each cell: |this * square before + that * square after| <= 1.
    of_before, of_after = [], []
    for slope, curvature, limit in (
        (gain, turn * turn * airspeed_m_s, limits.jerk_m_s3),
        (turn, -2 * turn * gain / airspeed_m_s, limits.heading_acceleration_rad_s2),
    ):
        first = slope[:-1] / limit / (2 * widths_m_s)
        last = slope[1:] / limit / (2 * widths_m_s)
        of_before += [curvature[:-1] / limit - first, -last]
        of_after += [first, curvature[1:] / limit + last]
    return _passes(highest, np.array(of_before).T, np.array(of_after).T)


def _passes(highest: FloatArray, of_before: FloatArray, of_after: FloatArray) -> FloatArray:
    """Return the greatest squares that keep `|of_before * this one + of_after * the next| <= 1`.

    The factors have the axes (cell, bound).
    """
    # With like signs a bound caps both nodes. With unlike signs each node caps the other.
    like = of_before * of_after >= 0
    of_before, of_after = np.maximum(abs(of_before), 1e-100), np.maximum(abs(of_after), 1e-100)
    cap = np.where(like, 1 / (of_before + of_after), math.inf).min(axis=1)
    squares = np.minimum(highest, np.minimum(np.append(cap, 0.0), np.append(0.0, cap))).tolist()
    cells = np.nonzero(~like)[0].tolist()
    links = list(zip(cells, of_before[~like].tolist(), of_after[~like].tolist(), strict=True))
    for _ in range(PASSES):
        unchanged = squares.copy()
        for cell, this, following in links:
            if (most := (1 + this * squares[cell]) / following) < squares[cell + 1]:
                squares[cell + 1] = most
        for cell, this, following in reversed(links):
            if (most := (1 + following * squares[cell + 1]) / this) < squares[cell]:
                squares[cell] = most
        if squares == unchanged:
            break
    return np.array(squares)


def _rate_share(request: LegRequest, air: PolarMotion) -> FloatArray:
    """Return how much of the acceleration limit or of the turn limit a motion takes."""
    limits, schedule = request.vehicle.limits, request.schedule
    turn_rad_s = np.minimum(
        limits.heading_rate_rad_s,
        limits.lateral_acceleration_m_s2 / np.maximum(air.speed_m_s, 1e-9),
    )
    if schedule.has_wing:
        # On the wing as soon as may be, which also spares the rotors.
        on_wing_rad_s = np.minimum(turn_rad_s, schedule.wing_turn_limit_rad_s(air.speed_m_s))
        is_fast = air.speed_m_s > WING_TURNS_FROM_SHARE * schedule.rotor_top_m_s
        turn_rad_s = np.where(is_fast, on_wing_rad_s, turn_rad_s)
    envelope = request.envelope
    rising_m_s2: Floats = limits.acceleration_m_s2
    falling_m_s2: Floats = limits.deceleration_m_s2
    if envelope.is_limited:
        turn_rad_s = np.minimum(turn_rad_s, envelope.turn_rad_s(air.speed_m_s, air.speed_m_s))
        has_crosswind = abs(request.wind.components_m_s(request.course_rad)[1]) > CALM_M_S
        ramps = envelope.turning if has_crosswind else envelope.straight
        rising_m_s2 = ramps.rising.rate_m_s2(air.speed_m_s)
        falling_m_s2 = ramps.falling.rate_m_s2(air.speed_m_s)
    shares = [
        air.acceleration_m_s2 / rising_m_s2,
        -air.acceleration_m_s2 / falling_m_s2,
        abs(air.turn_rate_rad_s) / turn_rad_s,
    ]
    return np.asarray(np.maximum.reduce(shares))


def _bend_share(request: LegRequest, air: PolarMotion, at_s: FloatArray) -> float:
    """Return how much of the limit on jerk, or on heading acceleration, a motion takes at most."""
    limits, steps_s = request.vehicle.limits, np.diff(at_s)
    jerk_m_s3 = (abs(np.diff(air.acceleration_m_s2)) / steps_s).max()
    bend_rad_s2 = (abs(np.diff(air.turn_rate_rad_s)) / steps_s).max()
    return float(
        max(jerk_m_s3 / limits.jerk_m_s3, bend_rad_s2 / limits.heading_acceleration_rad_s2)
    )
