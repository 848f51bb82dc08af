"""Holds each changed leg against the original's, the clear area and the airspace."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise

from hover_traversal_planner.missions.airspace import Airspace
from hover_traversal_planner.missions.items import LANDINGS, TAKEOFFS, Command, Item
from hover_traversal_planner.model.ground import SAMPLE_M
from hover_traversal_planner.model.parameters.arduplane import shortest_final_m
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.rewriting.check import geometry
from hover_traversal_planner.rewriting.check.flow import (
    START,
    RouteLeg,
    changed_end,
    is_navigation,
)
from hover_traversal_planner.rewriting.check.pairing import MissionPair, Objection
from hover_traversal_planner.rewriting.check.places import CannotTellError, PadHeight, Places
from hover_traversal_planner.rewriting.check.slopes import Straight, rule_pairs
from hover_traversal_planner.rewriting.clear_area import ClearArea

ON_LINE_M, AS_HIGH_M = 1.0, 0.1
"""A file rounds positions to a centimetre and heights to less, so these only absorb rounding."""
ROUNDED_UP_M = 1.0
"""An added waypoint has a whole number of metres."""
ABOVE_FLOOR_M = 3.0
"""A floor acts on the estimated height, which errs by about this much."""
SAMPLES = 64
"""Of a straight, beside the points where it meets the edge of a clear area. Heights are linear
but for one kink, so the worst point is at or near one of those."""
BEYOND_EDGE = 1e-9
"""Of a straight: the step from the edge of a clear area to a point that is surely outside."""


class DetourCheck:
    """A changed leg must be in clear air, or on the original's line and no lower."""

    def __init__(
        self,
        pair: MissionPair,
        legs: list[RouteLeg],
        settings: Mapping[str, float],
        airspace: Airspace,
        area: ClearArea | None,
    ) -> None:
        self._pair, self._settings, self._airspace, self._area = pair, settings, airspace, area
        self._places = Places(pair, legs, settings, area) if area else None
        self._is_arduplane = pair.original.autopilot == ARDUPLANE
        self._rules = rule_pairs(pair.original.autopilot, settings)

    def objections(self, leg: RouteLeg) -> list[Objection]:
        """Return what is wrong with a leg. One that has not changed has nothing wrong."""
        pair = self._pair
        if leg.start == START or not is_navigation(start := pair.items[leg.start]):
            return []  # `entry_objections` allows no added waypoint on these.
        owned = pair.owners[leg.start]
        assert owned is not None
        if not leg.added and start.parameter(7) == owned.parameter(7):
            return []
        try:
            faults = list(self._faults(leg, owned))
        except CannotTellError as error:
            faults = [f"the change cannot be shown to be safe, since {error}"]
        return [Objection(changed_end(pair, leg), fault) for fault in faults]

    def _faults(self, leg: RouteLeg, owned: Item) -> Iterator[str]:
        items, places = self._pair.items, self._places
        if places is None:
            raise CannotTellError("no air is declared clear")
        if leg.end is None:
            raise CannotTellError("the mission ends after it")
        if self._airspace.unknown:
            raise CannotTellError(self._airspace.unknown[0])
        if self._is_arduplane and self._settings["ALT_OFFSET"]:
            raise CannotTellError("ALT_OFFSET moves every height")
        start, added, end = items[leg.start], [items[one] for one in leg.added], items[leg.end]
        places.require_home_to_stay(leg.start)
        pads = []
        if start.command in TAKEOFFS:
            pads.append(places.takeoff_ground(leg.start))
        if end.command in LANDINGS:
            # Straight from a takeoff, a leg can do without the clear area of its landing.
            try:
                pads.append(places.landing_ground(end))
            except CannotTellError:
                if not pads:
                    raise
        with_height = [start, *added, *([] if end.command in LANDINGS else [end])]
        if len({places.is_above_sea_level(item) for item in with_height}) > 1:
            raise CannotTellError("heights above home and above sea level are mixed on its leg")
        before = self._route(places, [owned, end], pads)
        after = self._route(places, [start, *added, end], pads)
        owned_m = max(places.highest_owned_m(), *(one.start_m for one in before))
        for straight in after:
            if straight.end_m > owned_m + ROUNDED_UP_M:
                yield f"the route rises to {straight.end_m:.0f} m, above all of the owner's items"
            yield from self._height_faults(straight, before, pads)
            yield from self._fence_faults(places, straight, before)
        if added and end.command in LANDINGS and self._is_too_short_a_final(after[-1]):
            yield "the last waypoint is so near to the landing that ArduPlane would not arm"

    def _route(self, places: Places, items: list[Item], pads: list[PadHeight]) -> list[Straight]:
        """Return the straights through some items. A landing is approached level."""
        first, *later = items
        if first.command in TAKEOFFS:
            top_m = places.top_of_takeoff_m(first, pads[0])
            points = [(pads[0].position_ne_m, top_m)]
            if not self._is_arduplane:  # PX4 flies to the item's position, at its height.
                points.append((places.position_ne_m(first.place), top_m))
        else:
            points = [(places.position_ne_m(first.place), places.height_m(first))]
        for item in later:
            is_level = item.command in LANDINGS or (
                item.command == Command.LOITER_TO_ALT and not self._is_arduplane
            )
            height_m = points[-1][1] if is_level else places.height_m(item)
            points.append((places.position_ne_m(item.place), height_m))
        return [Straight(*one, *other) for one, other in pairwise(points)]

    def _height_faults(
        self, straight: Straight, before: list[Straight], pads: list[PadHeight]
    ) -> Iterator[str]:
        area, airspace = self._area, self._airspace
        assert area is not None
        highest_before_m = max(max(one.start_m, one.end_m) for one in before)
        if straight.end_m > max(airspace.ceiling_m - ABOVE_FLOOR_M, highest_before_m):
            yield f"the route rises to {straight.end_m:.0f} m, too near to the fence's ceiling"
        count = SAMPLES
        if self._pair.original.ground:
            count = max(count, int(abs(straight.end_ne_m - straight.start_ne_m) / SAMPLE_M))
        shares = [step / count for step in range(count + 1)]
        for pad in pads:
            for share in geometry.circle_crossings(
                straight.start_ne_m, straight.end_ne_m, pad.position_ne_m, area.radius_m
            ):
                shares += [share - BEYOND_EDGE, share + BEYOND_EDGE]
        for share in shares:
            position_ne_m = straight.position_ne_m(share)
            near = [pad for pad in pads if abs(position_ne_m - pad.position_ne_m) <= area.radius_m]
            for original_rule, rule in self._rules:
                height_m = rule(straight, share)
                originals_m = [
                    original_rule(one, geometry.share_along(position_ne_m, *one[::2]))
                    for one in before
                    if geometry.distance_to_line_m(position_ne_m, *one[::2]) <= ON_LINE_M
                ]
                if originals_m and height_m >= min(originals_m) - AS_HIGH_M:
                    continue
                if fault := self._fault_in_new_air(position_ne_m, height_m, near, originals_m):
                    yield fault
                    return

    def _fault_in_new_air(
        self,
        position_ne_m: complex,
        height_m: float,
        near: list[PadHeight],
        originals_m: list[float],
    ) -> str | None:
        """Return what is wrong with a point that is off the original's line, or below it."""
        assert self._area is not None
        assert self._places is not None
        if not near:
            if not originals_m:
                return "the route leaves the original's outside the clear area"
            return (
                f"outside the clear area the route may be at {height_m:.0f} m, where the original "
                f"is at {min(originals_m):.0f} m"
            )
        ground_m = max(self._places.ground_m(position_ne_m), *(pad.highest_m for pad in near))
        if height_m < ground_m + self._area.height_m:
            return f"the route is at {height_m:.0f} m, below the clear height over the ground"
        floor = self._airspace.floor(ground_m)
        if floor and height_m < floor.height_m + ABOVE_FLOOR_M:
            return f"the route is at {height_m:.0f} m, not clear of {floor.parameter}"
        return None

    def _fence_faults(
        self, places: Places, straight: Straight, before: list[Straight]
    ) -> Iterator[str]:
        ends_ne_m = straight.start_ne_m, straight.end_ne_m
        # Even a part of the original's line counts, since a landing item may turn the fences off.
        if any(ends_ne_m == one[::2] for one in before):
            return
        for fence in self._airspace.fences:
            corners_ne_m = [places.position_ne_m(place) for place in fence.places]
            if len(corners_ne_m) == 1:
                crosses = bool(
                    geometry.circle_crossings(*ends_ne_m, corners_ne_m[0], fence.radius_m)
                )
                is_inside = abs(straight.start_ne_m - corners_ne_m[0]) < fence.radius_m
            else:
                crosses = geometry.crosses_polygon(*ends_ne_m, corners_ne_m)
                is_inside = geometry.is_in_polygon(straight.start_ne_m, corners_ne_m)
            if crosses or is_inside != fence.is_inclusion:
                yield "the route is on the wrong side of a fence"
                return

    def _is_too_short_a_final(self, final: Straight) -> bool:
        length_m = abs(final.end_ne_m - final.start_ne_m)
        return self._is_arduplane and length_m < shortest_final_m(self._settings)
