"""The departures and arrivals that are worth trying within a pad's clear area."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.forecasting.pilot import Pilot
from hover_traversal_planner.rewriting.clearance import EDGE_M, Pad

ABOVE_FLOOR_M = (2.0, 5.0, 9.0)
"""The heights that are tried. The higher ones leave room for the sag of a turn."""
LEAST_DROP_M = 5.0
"""A smaller gain is within the error of the sag's allowance, and would only eat into that."""
MOST_ARRIVALS = 14
"""So many are flown for each number of waypoints: the cheapest by a rough estimate."""

# What follows only proposes. Each proposal is then flown by the forecast and checked for its
# clearance, so a poor value here costs energy or time, and never safety.
INNER_EDGES = 2
"""Waypoints stay so many times `EDGE_M` inside the area, which leaves room for their turns."""
MIDDLE_HEIGHTS = 3
"""Takeoff heights that are tried between the lowest ones and the original's."""
REJOIN_RADIUS_SHARES = (1.0, 0.6)
"""Where a departure rejoins the original's leg: at the edge, or earlier, to settle before it."""
REJOIN_ABOVE_LAGS = (0.0, 0.5, 1.2)
"""The aircraft lags below a climb, so a point above the leg may be needed to regain it. These are
shares of that lag: none, some, and all of it with a margin."""
LONG_CLIMB_S = 4.0
"""A climb on the wing that takes longer may need a longer way, by a waypoint to one side."""
ASIDE_SHARE = 0.55
"""Of the radius. That waypoint leaves room for the turn back, inside the area."""
FINAL_DIRECTIONS = 12
"""A final leg is tried from every 30 degrees, and into the wind."""
OVERSPEED_M_S = 2.0
"""A descent on the wing arrives about this much faster than the cruise."""
FINAL_STOPPING_LENGTHS = (1.0, 1.4, 1.9)
"""The length of a final leg: just enough to stop in, and with room to end a turn first."""
FINAL_SPARE_S = 1.0
"""Each is longer by this much flight."""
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
"""Of the autopilot's greatest sink rate: what a descent averages, with its start and its end."""
TAILWIND_HOVER_S_PER_M_S = 2.0
"""Pilots land into the wind. So each m/s of tailwind counts as this much hover."""

Point = tuple[complex, float]
"""A position, and a height above home."""


class Pattern(NamedTuple):
    """Waypoints to add, and for a departure, the new height of the takeoff."""

    points: tuple[Point, ...]
    takeoff_m: float | None = None


def departures(
    pilot: Pilot, pad: Pad, top: Point, first: Point, upwind_ne: complex
) -> Iterator[Pattern]:
    """Yield lower takeoffs, with waypoints that bring the aircraft back onto the original's leg.

    Args:
        pilot: It tells how the aircraft flies.
        pad: The clear area.
        top: Where the original's takeoff ends.
        first: The original's next position.
        upwind_ne: The direction that the wind comes from, or zero in calm air.
    """
    lowest_m = [pad.floor_m + above_m for above_m in ABOVE_FLOOR_M]
    heights_m = {
        *lowest_m,
        *np.linspace(lowest_m[-1], top[1], MIDDLE_HEIGHTS + 2)[1:-1].round().tolist(),
    }
    inner_m = pad.radius_m - INNER_EDGES * EDGE_M
    rejoins: list[tuple[Point, ...]] = [()]
    for radius_m in (share * inner_m for share in REJOIN_RADIUS_SHARES):
        if (share := _crossing(top[0], first[0], pad.position_ne_m, radius_m)) is not None:
            place_ne_m = top[0] + share * (first[0] - top[0])
            leg_m = top[1] + share * (first[1] - top[1])
            lag_m = pilot.control.climb_m_s * pilot.control.height_lag_s
            rejoins += [
                ((place_ne_m, math.ceil(leg_m + more * lag_m)),) for more in REJOIN_ABOVE_LAGS
            ]
    away_ne = cmath.rect(1.0, cmath.phase(first[0] - pad.position_ne_m))
    for height_m in sorted(one for one in heights_m if one <= top[1] - LEAST_DROP_M):
        yield from (Pattern(points, height_m) for points in rejoins)
        if top[1] - height_m > LONG_CLIMB_S * pilot.control.climb_m_s:
            for side_ne in filter(None, (upwind_ne, 1j * away_ne, -1j * away_ne)):
                aside = pad.position_ne_m + ASIDE_SHARE * inner_m * side_ne, float(round(top[1]))
                yield from (Pattern((aside, *points), height_m) for points in rejoins[:2])


def arrivals(
    pilot: Pilot, pad: Pad, last: Point, upwind_ne: complex, wind_m_s: float
) -> list[Pattern]:
    """Return descents on the wing that end on a final leg to the pad, the most promising first.

    Args:
        pilot: It tells how the aircraft flies.
        pad: The clear area.
        last: The original's position before the landing, at the height of its approach.
        upwind_ne: The direction that the wind comes from, or zero in calm air.
        wind_m_s: Its speed at the clear height.
    """
    centre_ne_m, inner_m = pad.position_ne_m, pad.radius_m - INNER_EDGES * EDGE_M
    entry: tuple[Point, ...] = ()
    if (share := _crossing(centre_ne_m, last[0], centre_ne_m, inner_m)) is not None:
        entry = ((centre_ne_m + share * (last[0] - centre_ne_m), float(math.ceil(last[1]))),)
    start = entry[0] if entry else last
    behind_ne = cmath.rect(1.0, cmath.phase(last[0] - centre_ne_m))
    # The final leg comes from one of these directions.
    sides_ne = [
        behind_ne * cmath.rect(1.0, math.tau * index / FINAL_DIRECTIONS)
        for index in range(FINAL_DIRECTIONS)
    ]
    speed_m_s = pilot.control.cruise_m_s * pilot.costs.vehicle.true_per_equivalent
    scored = []
    for side_ne in (*sides_ne, *filter(None, [-upwind_ne])):
        tailwind_m_s = wind_m_s * (side_ne * upwind_ne.conjugate()).real
        ground_m_s = speed_m_s + tailwind_m_s + OVERSPEED_M_S
        stopping_m = ground_m_s**2 / (2 * pilot.braking_m_s2)
        for room, above_m in product(FINAL_STOPPING_LENGTHS, ABOVE_FLOOR_M[:2]):
            final_m = room * stopping_m + FINAL_SPARE_S * ground_m_s
            low_m = pad.floor_m + above_m
            if final_m > inner_m or low_m > start[1] - LEAST_DROP_M:
                continue
            final_ne_m = centre_ne_m + final_m * side_ne
            for before in _ways_in(centre_ne_m, side_ne, final_m, inner_m, TURN_S * speed_m_s):
                path = [start[0], *before, final_ne_m, centre_ne_m]
                points = (*entry, *((place, low_m) for place in path[1:-1]))
                cost_j = _rough_arrival_j(pilot, path, start[1], low_m, speed_m_s, tailwind_m_s)
                scored.append((cost_j, Pattern(points)))
    scored.sort(key=lambda pair: pair[0])
    by_count: dict[int, list[Pattern]] = {}
    for cost_j, pattern in scored:
        if cost_j < math.inf:
            by_count.setdefault(len(pattern.points), []).append(pattern)
    return [pattern for alike in by_count.values() for pattern in alike[:MOST_ARRIVALS]]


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
        if abs(base_ne_m) <= inner_m:
            yield [centre_ne_m + base_ne_m]
            yield [centre_ne_m + side_ne * hand * 2 * share * turn_m, centre_ne_m + base_ne_m]


def _rough_arrival_j(
    pilot: Pilot,
    path: list[complex],
    high_m: float,
    low_m: float,
    speed_m_s: float,
    tailwind_m_s: float,
) -> float:
    """Return the cost of a path and the descent after it, or infinity if it turns too sharply."""
    legs = [end - start for start, end in pairwise(path)]
    turns_rad = [abs(cmath.phase(after * before.conjugate())) for before, after in pairwise(legs)]
    spare_s = (abs(legs[-1]) - speed_m_s**2 / (2 * pilot.braking_m_s2)) / speed_m_s
    if (
        min(map(abs, legs)) < SHORTEST_LEG_S * speed_m_s
        or turns_rad[-1] > max(LAST_TURN_RAD_S * spare_s, SLIGHT_TURN_RAD)
        or max(turns_rad) > SHARPEST_TURN_RAD
    ):
        return math.inf
    control, costs = pilot.control, pilot.costs
    descending_s = sum(map(abs, legs[:-1])) / speed_m_s - control.height_lag_s
    reached_m = max(low_m, high_m - REACHED_SINK_SHARE * control.sink_m_s * descending_s)
    descent_j = costs.hover_w * reached_m / pilot.rotor_descent_m_s
    wing_j = costs.level_w(speed_m_s) * sum(map(abs, legs)) / speed_m_s
    return wing_j + descent_j + downwind_penalty_j(pilot, tailwind_m_s)


def downwind_penalty_j(pilot: Pilot, tailwind_m_s: float) -> float:
    """Return what a tailwind at a landing counts as."""
    return TAILWIND_HOVER_S_PER_M_S * pilot.costs.hover_w * max(tailwind_m_s, 0.0)


def _crossing(
    inside_ne_m: complex, outside_ne_m: complex, centre_ne_m: complex, radius_m: float
) -> float | None:
    """Return the share of the way from one place to another at which a circle is left, if it is."""
    way_ne_m, from_ne_m = outside_ne_m - inside_ne_m, inside_ne_m - centre_ne_m
    if abs(from_ne_m) >= radius_m or abs(outside_ne_m - centre_ne_m) <= radius_m + EDGE_M:
        return None
    local = from_ne_m / way_ne_m
    return math.sqrt((radius_m / abs(way_ne_m)) ** 2 - local.imag**2) - local.real
