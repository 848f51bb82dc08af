"""The check of a route itself against the fence and the ground, before any leg is planned."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from hover_traversal_planner.model.errors import LimitError
from hover_traversal_planner.model.ground import MOST_SAMPLES, PAD_ERROR_M, SAMPLE_M
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import SAME_HEIGHT_M, Waypoint
from hover_traversal_planner.planning.operating_limits import (
    UNKNOWN_GROUND_M,
    Breach,
    KnownGround,
    LimitKind,
    OperatingLimits,
)
from hover_traversal_planner.planning.options import PlanOptions

UNKNOWN_GROUND = (
    "the terrain does not cover all of the route, so the height above the ground is not checked "
    "where it is unknown"
)
BELOW_HOME = "below home"
AT_ONCE_M = 100_000.0
"""So much of a route is looked at in one go. It bounds the memory."""


def _standing_ends(route: Sequence[Waypoint], options: PlanOptions) -> list[int]:
    """Return which ends of a route stand on the terrain, or at the height of home without one."""
    ends = sorted({0, len(route) - 1})
    ground_m: FloatArray = np.zeros(len(ends))
    if options.ground is not None:
        ground_m = options.ground.heights_m(np.array([route[end].position_ne_m for end in ends]))
    return [
        end
        for end, below_m in zip(ends, ground_m, strict=True)
        if abs(route[end].altitude_m - below_m) <= PAD_ERROR_M
    ]


def _with_pads(
    options: PlanOptions, route: Sequence[Waypoint], indices: Sequence[int]
) -> tuple[PlanOptions, list[str]]:
    """Return the options with a route's pads, and a warning for each that may not be meant."""
    standing = _standing_ends(route, options)
    meant = [*options.pads, *(place for place in route if place.on_ground)]
    warnings = [
        f"waypoint {indices[end] + 1:,} is at the height of the terrain, so it is taken as "
        "a pad, and the least clearance does not hold near it"
        for end in standing
        if abs(route[end].altitude_m) > PAD_ERROR_M
        and all(abs(pad.position_ne_m - route[end].position_ne_m) > PAD_ERROR_M for pad in meant)
    ]
    pads = [*meant, *(route[end] for end in standing)]
    places = (Waypoint(pad.north_m, pad.east_m, pad.altitude_m) for pad in pads)
    return replace(options, pads=tuple(dict.fromkeys(places))), warnings


def checked_route(
    route: Sequence[Waypoint],
    options: PlanOptions,
    vehicle: Vehicle,
    first_index: int = 0,
    indices: Sequence[int] = (),
) -> tuple[PlanOptions, list[str]]:
    """Check some waypoints, and the straight legs between them.

    Args:
        route: In flown order.
        options: With the fence and the ground.
        vehicle: The aircraft.
        first_index: That of the first of them in its mission, for errors.
        indices: Where each stands in its mission, for warnings, if they do not run on from that.

    Returns:
        The options to plan that route with, which have its pads, and warnings.

    Raises:
        LimitError: One of them is beyond a limit.
    """
    if not options.has_bounds:
        return options, []
    options, warnings = _with_pads(
        options, route, indices or range(first_index, first_index + len(route))
    )
    limits = options.limits_for(vehicle)
    assert limits is not None
    for first, part in _parts(route):
        if (breach := limits.breach_of_legs(part)) is None:
            continue
        if options.ground is not None and _is_unknown(breach):
            known = replace(options, ground=KnownGround(options.ground))
            return checked_route(route, known, vehicle, first_index)[0], [*warnings, UNKNOWN_GROUND]
        raise _first_fault(limits, part, first_index + first, breach)
    return options, warnings


def allowing_unknown_ground(
    options: PlanOptions, start: Waypoint, end: Waypoint
) -> tuple[PlanOptions, list[str]]:
    """Return options under which a line may cross unknown ground, and a warning if it does."""
    if options.ground is None:
        return options, []
    count = min(math.ceil(abs(end.position_ne_m - start.position_ne_m) / SAMPLE_M), MOST_SAMPLES)
    line_ne_m = np.linspace(start.position_ne_m, end.position_ne_m, count + 1)
    if not np.isnan(options.ground.heights_m(line_ne_m)).any():
        return options, []
    return replace(options, ground=KnownGround(options.ground)), [UNKNOWN_GROUND]


def _is_unknown(breach: Breach) -> bool:
    return breach.kind is LimitKind.GROUND and breach.excess > UNKNOWN_GROUND_M / 2


def _parts(route: Sequence[Waypoint]) -> Iterator[tuple[int, Sequence[Waypoint]]]:
    """Yield stretches of a route that run on from one another, each with where it starts."""
    first, length_m = 0, 0.0
    for index, (before, place) in enumerate(pairwise(route[:-1]), 1):
        length_m += abs(place.position_ne_m - before.position_ne_m)
        if length_m > AT_ONCE_M:
            yield first, route[first : index + 1]
            first, length_m = index, 0.0
    yield first, route[first:]


def _first_fault(
    limits: OperatingLimits, route: Sequence[Waypoint], first_index: int, worst: Breach
) -> LimitError:
    """Return the error for the earliest waypoint or leg that is at fault."""
    if limits.ground is not None:
        limits = replace(limits, ground=KnownGround(limits.ground))
    sound, faulty = 1, len(route)
    while faulty - sound > 1:
        middle = (sound + faulty) // 2
        if earlier := limits.breach_of_legs(route[:middle]):
            faulty, worst = middle, earlier
        else:
            sound = middle
    route = route[:faulty]
    for index in range(max(len(route) - 2, 0), len(route)):
        if breach := limits.breach_of_legs([route[index]]):
            return LimitError.at(first_index + index, breach.fact)
    index = first_index + len(route) - 1
    return LimitError.at(index, worst.fact, "part of the straight leg to {}")


def below_home_warnings(
    route: Sequence[Waypoint], options: PlanOptions, indices: Sequence[int] = ()
) -> list[str]:
    """Return a warning if a route goes below home, where no terrain tells that there is air.

    `indices` gives where each waypoint stands in its mission, if that is not where it stands here.
    """
    index, lowest = min(enumerate(route), key=lambda one: one[1].altitude_m)
    if options.ground is not None or lowest.altitude_m >= -SAME_HEIGHT_M:
        return []
    return [
        f"waypoint {(indices[index] if indices else index) + 1:,} is "
        f"{-lowest.altitude_m:,.1f} m {BELOW_HOME}, and no terrain is "
        "given, so it may be under the ground"
    ]
