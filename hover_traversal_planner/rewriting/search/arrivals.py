"""The descents on the wing that are worth trying within a pad's clear area."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from itertools import accumulate, pairwise, product

from hover_traversal_planner.forecasting.pilot import Pilot
from hover_traversal_planner.rewriting.search.pads import EDGE_M, Pad
from hover_traversal_planner.rewriting.search.patterns import (
    ABOVE_FLOOR_M,
    LEAST_DROP_M,
    Pattern,
    Point,
    inner_radius_m,
)

MOST_ARRIVALS = 14
"""So many are flown for each number of waypoints: the cheapest by a rough estimate."""
FINAL_DIRECTIONS = 12
"""A final leg is tried from every 30 degrees, and into the wind."""
SAME_HEADING_RAD = math.radians(35)
"""Transitions that begin this nearly the same way stay within 40 m or so of each other."""
OVERSPEED_M_S = 2.0
"""A descent on the wing arrives about this much faster than the cruise."""
FINAL_STOPPING_LENGTHS = (1.0, 1.4, 1.9)
"""The length of a final leg: just enough to stop in, and with room to end a turn first."""
FINAL_SPARE_S = 1.0
"""Each is longer by this much flight."""
SHORTEST_FINAL_SHARE = 0.8
"""Of the stopping distance in calm air. Below 0.75 of it, ArduPlane refuses to arm."""
TURN_S = 5.0
"""Of flight: the length by which the legs of a circuit are laid out, about a right-angle turn."""
LINED_UP_SHARE = 0.95
"""Of the radius: where a long final leg begins, just inside its base leg."""
LONG_FINAL_BASES, CIRCUIT_WIDTHS = (1.0, 1.8), (0.7, 1.3)
"""In turns: how far aside the base leg of a long final begins, and that of a short one. Each has a
tight and a roomy choice."""
SHORTEST_LEG_S = 2.0
"""An autopilot passes over a waypoint that follows another so soon."""
LAST_TURN_RAD_S, SLIGHT_TURN_RAD, SHARPEST_TURN_RAD = 0.2, 0.3, 2.0
"""The last turn must be over before the braking at about this rate, unless it is slight. No turn
of a circuit is sharper than the last angle."""
REACHED_SINK_SHARE = 0.8
"""Of the fastest descent on the wing: what one averages, with its start and its end."""
TAILWIND_HOVER_S_PER_M_S = 2.0
"""Pilots land into the wind. So each m/s of tailwind counts as this much hover."""


def arrivals(
    pilot: Pilot,
    pad: Pad,
    last: Point,
    upwind_ne: complex,
    wind_m_s: float,
    airspeed_m_s: float,
    facing_ne: complex | None,
) -> list[Pattern]:
    """Return descents on the wing that end on a final leg to the pad, the most promising first.

    Args:
        pilot: It tells how the aircraft flies.
        pad: The clear area.
        last: The original's position before the landing, at the height of its approach.
        upwind_ne: The direction that the wind comes from, or zero in calm air.
        wind_m_s: Its speed at the clear height.
        airspeed_m_s: The true airspeed on the way to the added waypoints.
        facing_ne: The way that the final leg must point, if it may not be turned.
    """
    centre_ne_m, inner_m = pad.position_ne_m, inner_radius_m(pad)
    behind_ne = cmath.rect(1.0, cmath.phase(last[0] - centre_ne_m))
    entry: tuple[Point, ...] = ()
    if abs(last[0] - centre_ne_m) > inner_m + EDGE_M:
        entry = ((centre_ne_m + inner_m * behind_ne, float(math.ceil(last[1]))),)
    start_ne_m, start_m = entry[0] if entry else last
    # The final leg comes from one of these directions.
    sides_ne = [
        behind_ne * cmath.rect(1.0, math.tau * index / FINAL_DIRECTIONS)
        for index in range(FINAL_DIRECTIONS)
    ]
    usual_m_s = max(pilot.control.cruise_m_s, pilot.settings.get("TECS_LAND_ARSPD", 0.0))
    shortest_m = SHORTEST_FINAL_SHARE * usual_m_s**2 / (2 * pilot.braking_m_s2)
    costs_j: dict[Pattern, float] = {}
    sides_ne += filter(None, [-upwind_ne])
    if facing_ne:
        sides_ne = [
            one for one in sides_ne if abs(cmath.phase(-one / facing_ne)) <= SAME_HEADING_RAD
        ]
    for side_ne in sides_ne:
        tailwind_m_s = wind_m_s * (side_ne * upwind_ne.conjugate()).real
        ground_m_s = airspeed_m_s + tailwind_m_s + OVERSPEED_M_S
        stopping_m = ground_m_s**2 / (2 * pilot.braking_m_s2)
        for room, above_m in product(FINAL_STOPPING_LENGTHS, ABOVE_FLOOR_M[:2]):
            final_m = max(room * stopping_m + FINAL_SPARE_S * ground_m_s, shortest_m)
            if final_m > inner_m:
                continue
            for before in _ways_in(centre_ne_m, side_ne, final_m, inner_m, TURN_S * airspeed_m_s):
                path = [start_ne_m, *before, centre_ne_m + final_m * side_ne, centre_ne_m]
                if _turns_too_sharply(pilot, path, airspeed_m_s):
                    continue
                heights_m = _heights_m(
                    pilot, path, start_m, _lows_m(pad, path, above_m), airspeed_m_s
                )
                if heights_m[-1] <= start_m - LEAST_DROP_M:
                    pattern = Pattern((*entry, *zip(path[1:-1], heights_m, strict=True)))
                    costs_j[pattern] = _rough_j(pilot, path, heights_m[-1], airspeed_m_s)
                    costs_j[pattern] += downwind_penalty_j(pilot, tailwind_m_s)
    by_count: dict[int, list[Pattern]] = {}
    for pattern in sorted(costs_j, key=costs_j.__getitem__):
        by_count.setdefault(len(pattern.points), []).append(pattern)
    return [pattern for alike in by_count.values() for pattern in alike[:MOST_ARRIVALS]]


def downwind_penalty_j(pilot: Pilot, tailwind_m_s: float) -> float:
    """Return what a tailwind at a landing counts as."""
    return TAILWIND_HOVER_S_PER_M_S * pilot.costs.hover_w * max(tailwind_m_s, 0.0)


def _ways_in(
    centre_ne_m: complex, side_ne: complex, final_m: float, inner_m: float, turn_m: float
) -> Iterator[list[complex]]:
    """Yield the places before a final leg: none, a base leg, or a downwind leg and a base leg."""
    yield []
    lined_up_ne_m = side_ne * inner_m
    for hand, share in product((1j, -1j), LONG_FINAL_BASES):
        base_ne_m = side_ne * cmath.rect(inner_m, (hand * share * turn_m / inner_m).imag)
        yield [centre_ne_m + base_ne_m, centre_ne_m + LINED_UP_SHARE * lined_up_ne_m]
    for hand, share in product((1j, -1j), CIRCUIT_WIDTHS):
        base_ne_m = side_ne * (final_m + turn_m / 2 + hand * share * turn_m)
        downwind_ne_m = side_ne * hand * 2 * share * turn_m
        if max(abs(base_ne_m), abs(downwind_ne_m)) <= inner_m:
            yield [centre_ne_m + base_ne_m]
            yield [centre_ne_m + downwind_ne_m, centre_ne_m + base_ne_m]


def _turns_too_sharply(pilot: Pilot, path: list[complex], airspeed_m_s: float) -> bool:
    legs = [end - start for start, end in pairwise(path)]
    turns_rad = [abs(cmath.phase(after * before.conjugate())) for before, after in pairwise(legs)]
    spare_s = (abs(legs[-1]) - airspeed_m_s**2 / (2 * pilot.braking_m_s2)) / airspeed_m_s
    return (
        min(map(abs, legs)) < SHORTEST_LEG_S * airspeed_m_s
        or turns_rad[-1] > max(LAST_TURN_RAD_S * spare_s, SLIGHT_TURN_RAD)
        or max(turns_rad) > SHARPEST_TURN_RAD
    )


def _lows_m(pad: Pad, path: list[complex], above_m: float) -> list[float]:
    """Return the least height of each waypoint: it clears its own leg, and all that follow."""
    floors_m = [pad.rough_floor_m(start, end) for start, end in pairwise(path)]
    return [max(floors_m[index:]) + above_m for index in range(len(path) - 2)]


def _heights_m(
    pilot: Pilot, path: list[complex], high_m: float, lows_m: list[float], airspeed_m_s: float
) -> list[float]:
    """Return the height that the aircraft can be down to at each waypoint, but none too low."""
    costs = pilot.costs
    sink_m_s = min(pilot.control.sink_m_s, costs.glide_m_s(costs.level_w(airspeed_m_s)))
    flown_m = accumulate(abs(end - start) for start, end in pairwise(path[:-1]))
    drops_m = (REACHED_SINK_SHARE * sink_m_s * way_m / airspeed_m_s for way_m in flown_m)
    return [
        max(low_m, float(math.ceil(high_m - drop_m)))
        for low_m, drop_m in zip(lows_m, drops_m, strict=True)
    ]


def _rough_j(pilot: Pilot, path: list[complex], final_m: float, airspeed_m_s: float) -> float:
    """Return the cost of a path, and of the vertical descent from the height at its end."""
    length_m = sum(abs(end - start) for start, end in pairwise(path))
    wing_j = pilot.costs.level_w(airspeed_m_s) * length_m / airspeed_m_s
    return wing_j + pilot.costs.hover_w * final_m / pilot.rotor_descent_m_s
