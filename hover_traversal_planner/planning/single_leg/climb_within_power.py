"""A climb that takes only the power which the level flight under it leaves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import TINY, clamp
from hover_traversal_planner.model.piece import Piece
from hover_traversal_planner.planning.curves import INSTANT_S, Curve
from hover_traversal_planner.planning.envelope import AIMED_SHARE
from hover_traversal_planner.planning.leg import LegRequest

CLOSED_M = 1e-5
"""A miss of the height that counts as none."""
MOST_STEPS = 40
"""Of Newton's method, which takes about four. It slows down only where a climb just fits."""


class Stretch(NamedTuple):
    """A part of a level flight, and the climb rate for which it has the power."""

    time_s: float
    most_m_s: float


def stretches_of(request: LegRequest, level: list[Piece]) -> list[Stretch]:
    """Return what the power limit leaves for a climb, all along a level motion."""
    if not level:
        return []
    survey, vehicle = request.fly_without_holds(level).survey(), request.vehicle
    spare_w = AIMED_SHARE * request.options.power_limit_w(vehicle) - survey.power_w.max(axis=1)
    prices_w = np.array([vehicle.power_table.climb_w_per_m_s(mode) for mode in FlightMode])
    rates_m_s = (spare_w / prices_w[survey.mode[:, 0]]).clip(0.0, vehicle.limits.climb_m_s)
    return list(map(Stretch, survey.time_s[:, -1].tolist(), rates_m_s.tolist()))


def climb_in_steady_flight_m_s(request: LegRequest, airspeed_m_s: float) -> float:
    """Return the fastest climb that the power limit leaves at a steady airspeed."""
    vehicle = request.vehicle
    limit_w = request.options.power_limit_w(vehicle)
    modes = {request.schedule.next_mode(mode, airspeed_m_s) for mode in FlightMode}
    rates_m_s = [
        (AIMED_SHARE * limit_w - float(vehicle.power_w(mode, airspeed_m_s)))
        / vehicle.power_table.climb_w_per_m_s(mode)
        for mode in modes
    ]
    return clamp(min(rates_m_s), 0.0, vehicle.limits.climb_m_s)


class Climb(NamedTuple):
    """A change of height, measured from the present one."""

    altitude: Curve
    rise_m: float
    at_cap_s: float
    """How long it is flown at the cap on its rate."""


def highest_climb(
    stretches: Sequence[Stretch], from_m_s: float, bend_m_s2: float, cap_m_s: float = math.inf
) -> Climb:
    """Return the climb that gets furthest, at no more than a rate, and is level at the end."""
    ends_m_s = [0.0]
    for time_s, most_m_s in reversed(stretches):
        ends_m_s[-1] = min(ends_m_s[-1], most_m_s, cap_m_s)
        ends_m_s.append(min(ends_m_s[-1] + bend_m_s2 * time_s, most_m_s, cap_m_s))
    altitude: Curve = []
    rate_m_s, rise_m, at_cap_s = from_m_s, 0.0, 0.0
    for (time_s, most_m_s), end_m_s in zip(stretches, ends_m_s[-2::-1], strict=True):
        reach_m_s = bend_m_s2 * time_s
        end_m_s = clamp(end_m_s, rate_m_s - reach_m_s, rate_m_s + reach_m_s)
        peak_m_s = max(min(most_m_s, cap_m_s, (rate_m_s + end_m_s + reach_m_s) / 2), end_m_s)
        first_s, last_s = abs(peak_m_s - rate_m_s) / bend_m_s2, (peak_m_s - end_m_s) / bend_m_s2
        steady_s = time_s - first_s - last_s
        at_cap_s += steady_s if peak_m_s == cap_m_s else 0.0
        first_m_s2 = math.copysign(bend_m_s2, peak_m_s - rate_m_s)
        for span_s, rate_m_s2 in ((first_s, first_m_s2), (steady_s, 0.0), (last_s, -bend_m_s2)):
            if span_s <= INSTANT_S:
                continue
            if altitude and altitude[-1][1][2] == rate_m_s2 / 2:
                altitude[-1] = altitude[-1][0] + span_s, altitude[-1][1]
            else:
                altitude.append((span_s, (rise_m, rate_m_s, rate_m_s2 / 2, 0.0)))
            rise_m += span_s * (rate_m_s + rate_m_s2 * span_s / 2)
            rate_m_s += rate_m_s2 * span_s
    return Climb(altitude, rise_m, at_cap_s)


def steadiest_climb(
    stretches: Sequence[Stretch], rise_m: float, from_m_s: float, bend_m_s2: float
) -> Curve | None:
    """Return the climb with the lowest rate that gains a height, or None if none does."""
    cap_m_s = 0.0
    for _ in range(MOST_STEPS):
        climb = highest_climb(stretches, from_m_s, bend_m_s2, cap_m_s)
        if abs(rise_m - climb.rise_m) < CLOSED_M:
            return climb.altitude
        if climb.at_cap_s <= INSTANT_S or climb.rise_m > rise_m:
            break
        cap_m_s += (rise_m - climb.rise_m) / climb.at_cap_s
    return None


def soonest_climb(
    stretches: Sequence[Stretch], rise_m: float, from_m_s: float, bend_m_s2: float
) -> Curve | None:
    """Return a climb that gains a height about as early as can be, or None if none does."""
    flown: list[Stretch] = []
    for time_s, most_m_s in stretches:
        if flown and highest_climb(flown, from_m_s, bend_m_s2).rise_m > rise_m:
            break
        enough_s = rise_m / (most_m_s + TINY) + 2 * most_m_s / bend_m_s2
        flown.append(Stretch(min(time_s, enough_s), most_m_s))
        if enough_s < time_s:
            break
    return steadiest_climb(flown, rise_m, from_m_s, bend_m_s2)
