"""Holds the track, and the return from any point of it, against the ground."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hover_traversal_planner.forecasting.ground_clearance import (
    GroundProfile,
    Tightest,
    failsafe_returns,
    weak_climb,
)
from hover_traversal_planner.forecasting.verdict.flight import STANDING_ANOTHER_WAY, JudgedFlight
from hover_traversal_planner.forecasting.verdict.reasons import (
    Reason,
    Topic,
    Unchecked,
    Verdict,
    graded,
)
from hover_traversal_planner.missions.items import POSITIONED, SEA_LEVEL_FRAMES
from hover_traversal_planner.model.ground import Ground
from hover_traversal_planner.model.numerics import BoolArray
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.model.waypoint import SAME_HEIGHT_M

LEAST_CLEARANCE_M = 10.0
"""SRTM's heights err by about so much, and know little of trees."""
LEAST_BY_PAD_M = 3.0
"""An aircraft that is this low at speed may touch the ground, near its pad or not."""
GREATEST_GEOID_M = 120.0
"""Sea level is nowhere so far from the ellipsoid, even with the error of a map."""
ASIDE_NE_M = 20.0 * np.array([1, 1j, -1, -1j])
"""The forecast's track may be so far off in a turn."""
STEEPEST_SLOPE = 1.5
"""Ground that is so far aside is looked at only where a slope of this tangent would matter."""
MOST_ITEMS = 3
"""The lowest of so many items each get a reason."""


def terrain_findings(flight: JudgedFlight) -> Iterator[Reason | Unchecked]:
    """Yield what the check `terrain` finds."""
    ground, flown = flight.prepared.mission.ground, flight.over_ground
    if ground is None or flown is None:
        yield Unchecked(Topic.TERRAIN, "the ground is taken to be flat; give --terrain")
        return
    yield from _of_home(flight, ground)
    if (is_unknown := np.isnan(flown.ground_m)).any():
        first = int(np.argmax(is_unknown))
        sentence = (
            f"the ground is unknown at {_place_text(ground, flown.position_ne_m[first])}, and "
            f"under {is_unknown.mean():.0%} of the track; give terrain that covers it"
        )
        yield Reason(Verdict.MARGINAL, Topic.TERRAIN, int(flown.item[first]), sentence)
        yield Unchecked(Topic.TERRAIN, "a part of the ground is unknown")
    wanted_m = max(flight.day.min_clearance_m, LEAST_CLEARANCE_M)
    yield from list(_of_the_track(ground, flown, wanted_m)) or _beside_the_track(ground, flown)
    own = flown.tightest(~flown.is_by_pad)
    if own and own.clearance_m < 0:
        return
    if not own or own.clearance_m >= LEAST_CLEARANCE_M:
        yield from _of_departures(flight, ground)
        yield from _of_weak_climb(flight, ground)
    # A return that is no lower than the track itself would only say the same again.
    within_m = min(wanted_m, own.clearance_m - SAME_HEIGHT_M if own else wanted_m)
    lowest, crosses_unknown = failsafe_returns(
        flight.prepared, flight.track, flight.wind, flown, within_m
    )
    if lowest:
        remedy = "raise RTL_RETURN_ALT"
        if flight.prepared.itinerary.autopilot == ARDUPLANE:
            remedy = "raise RTL_ALTITUDE, or set both TERRAIN_ENABLE and TERRAIN_FOLLOW"
        sentence = (
            f"if a failsafe returns from the way to it, {_clearance_text(ground, lowest)}; {remedy}"
        )
        yield Reason(Verdict.MARGINAL, Topic.TERRAIN, lowest.item, sentence)
    elif crosses_unknown and not is_unknown.any():
        sentence = "a failsafe's return may cross unknown ground; give terrain that covers it"
        yield Reason(Verdict.MARGINAL, Topic.TERRAIN, None, sentence)


def _of_home(flight: JudgedFlight, ground: Ground) -> Iterator[Reason]:
    if flight.prepared.mission.home is None:
        sentence = (
            "the mission gives no home, so its heights stand on the ground of its first position, "
            "which may be far above the pad; set home in your ground station"
        )
        yield Reason(Verdict.MARGINAL, Topic.TERRAIN, None, sentence)
    items = (item for item in flight.prepared.itinerary.items if item.command in POSITIONED)
    first = next((one for one in items if one.frame in SEA_LEVEL_FRAMES and one.parameter(7)), None)
    offset_m = abs(ground.home_offset_m or 0.0)
    if first and offset_m:
        sentence = (
            f"its height is above sea level, but the mission and the terrain differ by "
            f"{offset_m:,.0f} m on that of home, so every clearance may be off by as much; "
            "use terrain above the geoid and not the ellipsoid, or heights above home"
        )
        yield Reason(Verdict.MARGINAL, Topic.TERRAIN, first.number, sentence)
    elif first and ground.stated_elevation_m is None:
        sentence = (
            "its height is above sea level, and nothing shows that the terrain's is too, and not "
            "above the ellipsoid; give home's true elevation with --elevation"
        )
        yield Reason(Verdict.MARGINAL, Topic.TERRAIN, first.number, sentence)
    elif offset_m > GREATEST_GEOID_M:
        sentence = (
            f"the mission and the terrain differ by {offset_m:,.0f} m on the elevation of home; "
            "check the place of home, and that the terrain holds heights"
        )
        yield Reason(Verdict.MARGINAL, Topic.TERRAIN, None, sentence)


def _of_the_track(ground: Ground, flown: GroundProfile, wanted_m: float) -> Iterator[Reason]:
    is_low = (flown.clearance_m < wanted_m) & ~flown.is_by_pad
    if (meets := is_low & (flown.clearance_m < 0)).any():
        # What follows the item that meets the ground would never be flown.
        is_low &= (
            np.cumsum(np.logical_or.accumulate(meets) & (flown.item != flown.item[meets][0])) == 0
        )
    lows = (flown.tightest(is_low & (flown.item == one)) for one in _lowest_items(flown, is_low))
    for low in filter(None, lows):
        sentence = (
            f"{_clearance_text(ground, low)}; fly {wanted_m - low.clearance_m + 1:,.0f} m higher "
            "there, or go round"
        )
        fails = low.clearance_m < LEAST_CLEARANCE_M
        yield Reason(graded(fails), Topic.TERRAIN, low.item, sentence)
    low_by_pad = flown.tightest(flown.is_fast & flown.is_by_pad)
    if low_by_pad and low_by_pad.clearance_m < LEAST_CLEARANCE_M:
        sentence = f"at speed near its pad, {_clearance_text(ground, low_by_pad)}; fly higher there"
        fails = low_by_pad.clearance_m < LEAST_BY_PAD_M
        yield Reason(graded(fails), Topic.TERRAIN, low_by_pad.item, sentence)


def _of_departures(flight: JudgedFlight, ground: Ground) -> Iterator[Reason]:
    ways = (
        GroundProfile.of(flight.prepared, ground, one) for one in flight.departures(is_level=True)
    )
    lows = filter(None, (one.tightest(~one.is_by_pad) for one in ways))
    low = min(lows, key=lambda one: one.clearance_m, default=None)
    if low and low.clearance_m < LEAST_CLEARANCE_M:
        sentence = (
            f"{STANDING_ANOTHER_WAY}, or turns late, {_clearance_text(ground, low)}; stand it "
            "facing its first waypoint, or take off higher"
        )
        item = flight.prepared.goals[0].step.item
        yield Reason(Verdict.MARGINAL, Topic.TERRAIN, item.number, sentence)


def _of_weak_climb(flight: JudgedFlight, ground: Ground) -> Iterator[Reason]:
    weak = weak_climb(flight.prepared, flight.track, flight.wind)
    low = weak.flown.tightest(~weak.flown.is_by_pad) if weak else None
    if weak and low and low.clearance_m < LEAST_CLEARANCE_M:
        sentence = (
            f"nothing shows that the aircraft can climb faster than {weak.climb_m_s:.1f} m/s, and "
            f"at that rate {_clearance_text(ground, low)}; begin the climb earlier"
        )
        yield Reason(Verdict.MARGINAL, Topic.TERRAIN, low.item, sentence)


def _lowest_items(flown: GroundProfile, is_low: BoolArray) -> list[int]:
    """The first that meets the ground leads, since the flight would end there."""
    items, clearances_m = flown.item[is_low], flown.clearance_m[is_low].clip(0)
    return list(dict.fromkeys(items[np.argsort(clearances_m, kind="stable")].tolist()))[:MOST_ITEMS]


def _beside_the_track(ground: Ground, flown: GroundProfile) -> Iterator[Reason]:
    may_matter_m = LEAST_CLEARANCE_M + STEEPEST_SLOPE * abs(ASIDE_NE_M[0])
    at = np.flatnonzero((flown.clearance_m < may_matter_m) & flown.is_fast & ~flown.is_by_pad)
    beside_m = ground.heights_m(np.add.outer(ASIDE_NE_M, flown.position_ne_m[at]))
    if (is_near := (flown.altitude_m[at] - beside_m < LEAST_CLEARANCE_M).any(axis=0)).any():
        first = at[np.argmax(is_near)]
        sentence = (
            f"the track passes close beside a slope at "
            f"{_place_text(ground, flown.position_ne_m[first])}; fly higher there, or further off"
        )
        yield Reason(Verdict.MARGINAL, Topic.TERRAIN, int(flown.item[first]), sentence)


def _clearance_text(ground: Ground, low: Tightest) -> str:
    place = _place_text(ground, low.position_ne_m)
    if low.clearance_m < 0:
        return f"the track meets the ground, and is {-low.clearance_m:,.0f} m under it at {place}"
    return f"the track clears the ground by only {low.clearance_m:.0f} m at {place}"


def _place_text(ground: Ground, position_ne_m: complex) -> str:
    place = ground.home.moved(complex(position_ne_m))
    return f"{place.latitude_deg:.5f}, {place.longitude_deg:.5f}"
