"""Where a mission's items and pads are, as far as the mission itself can show it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from hover_traversal_planner.missions.items import (
    HOME_FRAMES,
    LANDINGS,
    SEA_LEVEL_FRAMES,
    Command,
    Item,
)
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.parameters.arduplane import (
    CONTINUE_AFTER_LANDING,
    RESPECT_TAKEOFF_FRAME,
)
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.rewriting.check.flow import START, RouteLeg, is_navigation
from hover_traversal_planner.rewriting.check.pairing import MissionPair
from hover_traversal_planner.rewriting.clear_area import TOKEN_HEIGHT_M, ClearArea

FARTHEST_TAKEOFF_ITEM_M = 500.0
"""QGroundControl puts a VTOL takeoff's position 300 m from the pad, to give its direction."""
SAME_GROUND_M = 0.5
"""Ground stations round heights to the metre."""


class CannotTellError(Exception):
    """The missions do not show that a change is safe. The message says what is unknown."""


class PadHeight(NamedTuple):
    """A pad, and the least and the greatest height above home that it may have."""

    position_ne_m: complex
    lowest_m: float
    highest_m: float


class Places:
    """Each method raises `CannotTellError` where the mission does not give the answer."""

    def __init__(
        self,
        pair: MissionPair,
        legs: list[RouteLeg],
        settings: Mapping[str, float],
        area: ClearArea,
    ) -> None:
        self._pair, self._mission, self._area = pair, pair.original, area
        self._is_arduplane = pair.original.autopilot == ARDUPLANE
        self._climbs_by_altitude = self._is_arduplane and not (
            int(settings["Q_OPTIONS"]) & RESPECT_TAKEOFF_FRAME
        )
        self._comes_from: dict[int | None, set[int]] = {}
        for leg in legs:
            self._comes_from.setdefault(leg.end, set()).add(leg.start)
        self._elevation_m = area.trusted_elevation_m(pair.original.home_altitude_m)
        self._stays_armed = int(settings.get("MIS_OPTIONS", 0)) & CONTINUE_AFTER_LANDING
        self._home_moves = any(item.command == Command.DO_SET_HOME for item in pair.items)

    def position_ne_m(self, place: Place | None) -> complex:
        """Return a place in the frame around home."""
        if self._mission.home is None:
            raise CannotTellError("home is unknown")
        if self._home_moves:
            raise CannotTellError("DO_SET_HOME moves home, and every height above it")
        if place is None:
            raise CannotTellError("an item beside the change has no position")
        return self._mission.home.to(place, 0.0).position_ne_m

    def height_m(self, item: Item) -> float:
        """Return an item's height above home."""
        if not item.parameter(7):
            raise CannotTellError("an item beside the change has no height")
        if item.frame in HOME_FRAMES:
            return item.parameter(7)
        if item.frame not in SEA_LEVEL_FRAMES or self._elevation_m is None:
            raise CannotTellError("a height beside the change cannot be related to home's")
        return item.parameter(7) - self._elevation_m

    def is_above_sea_level(self, item: Item) -> bool:
        """Return whether the autopilot takes an item's height as above sea level."""
        is_climb = item.command in (Command.TAKEOFF, Command.VTOL_TAKEOFF)
        return item.frame in SEA_LEVEL_FRAMES and not (is_climb and self._climbs_by_altitude)

    def landing_ground(self, landing: Item) -> PadHeight:
        """Return the pad of a landing."""
        position_ne_m = self.position_ne_m(landing.place)
        if self._mission.ground:
            height_m = self.ground_m(position_ne_m)
            return PadHeight(position_ne_m, height_m, height_m)
        stated_m = self.height_m(landing) if landing.parameter(7) else 0.0
        # A height above home is often one that a ground station has left in the item.
        if stated_m < 0 or (landing.frame in SEA_LEVEL_FRAMES and landing.parameter(7)):
            return PadHeight(position_ne_m, stated_m, stated_m)
        is_level = landing.frame in HOME_FRAMES | SEA_LEVEL_FRAMES and (
            self._area.has_level_pads or abs(position_ne_m) <= self._area.radius_m
        )
        if stated_m <= TOKEN_HEIGHT_M and not is_level:
            raise CannotTellError("nothing gives the height of the pad")
        return PadHeight(position_ne_m, 0.0, stated_m)

    def ground_m(self, position_ne_m: complex) -> float:
        """Return the terrain's height above home. With no terrain, that is taken as level."""
        ground = self._mission.ground
        height_m = ground.highest_m(position_ne_m, position_ne_m) if ground else 0.0
        if height_m == math.inf or (ground and not ground.is_home_known):
            raise CannotTellError("the terrain does not cover its clear area and home")
        return height_m

    def require_home_to_stay(self, index: int) -> None:
        """Hold that no landing before an index of the rewrite can change the height of home."""
        for item in () if self._stays_armed else self._pair.items[:index]:
            if item.command in LANDINGS and item.place:
                _, lowest_m, highest_m = self.landing_ground(item)
                if max(abs(lowest_m), abs(highest_m)) > SAME_GROUND_M:
                    raise CannotTellError("home may move to an earlier pad of another height")

    def takeoff_ground(self, index: int) -> PadHeight:
        """Return the pad of the takeoff at an index of the rewrite."""
        items, ways_in = self._pair.items, list(self._comes_from.get(index, ()))
        if len(ways_in) != 1 or not (ways_in[0] == START or items[ways_in[0]].command in LANDINGS):
            raise CannotTellError("the takeoff does not always start from one pad")
        is_first, place = ways_in[0] == START, items[index].place
        at_home = PadHeight(self.position_ne_m(self._mission.home), 0.0, 0.0)
        ground = at_home if is_first else self.landing_ground(items[ways_in[0]])
        farthest_m = max(self._area.radius_m, FARTHEST_TAKEOFF_ITEM_M)
        if place and abs(self.position_ne_m(place) - ground.position_ne_m) > farthest_m:
            where = "home" if is_first else "the landing before"
            raise CannotTellError(f"{where} disagrees with the position of the takeoff")
        if is_first and not place and self._is_round_trip_from_elsewhere():
            raise CannotTellError("home disagrees with the place where the route begins and ends")
        return ground

    def _is_round_trip_from_elsewhere(self) -> bool:
        """Return whether the route starts nearer its last landing than home, and then leaves it."""
        placed = [one for one in self._mission.items if is_navigation(one) and one.place]
        pads_ne_m = [self.position_ne_m(one.place) for one in placed if one.command in LANDINGS]
        if not pads_ne_m or min(map(abs, pads_ne_m)) <= FARTHEST_TAKEOFF_ITEM_M:
            return False
        first_ne_m, *later_ne_m = (self.position_ne_m(one.place) for one in placed)
        farthest_m = max((abs(one - pads_ne_m[-1]) for one in later_ne_m), default=0.0)
        return abs(first_ne_m - pads_ne_m[-1]) < min(abs(first_ne_m), farthest_m)

    def highest_owned_m(self) -> float:
        """Return the greatest height of the owner's items, of those that can be told."""
        heights_m = [0.0]
        for item in filter(is_navigation, self._mission.items):
            with suppress(CannotTellError):
                heights_m.append(self.height_m(item))
        return max(heights_m)

    def top_of_takeoff_m(self, takeoff: Item, ground: PadHeight) -> float:
        """Return the height above home at which a takeoff ends."""
        if not self._climbs_by_altitude:
            return self.height_m(takeoff)
        if ground.lowest_m != ground.highest_m:
            raise CannotTellError("the takeoff climbs from a pad whose height is in doubt")
        return ground.highest_m + takeoff.parameter(7)
