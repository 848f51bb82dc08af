"""A mission as the guidance flies it, and how it is joined from where the aircraft is."""

from __future__ import annotations

import hashlib
import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from hover_traversal_planner.missions.site import OwnSite
from hover_traversal_planner.model.geodesy import Place, change_of_frame
from hover_traversal_planner.model.geofence import Geofence
from hover_traversal_planner.model.ground import GroundHeights
from hover_traversal_planner.model.waypoint import Waypoint, runs_of_repeats
from hover_traversal_planner.planning.options import PlanOptions

TAKEOFF_DONE_M = 2.0
"""A hover this little below a takeoff's height has made that takeoff. Barometers err as much."""


class Bounds(NamedTuple):
    """The fence and the ground in a route's frame, and the pads at which it may be low."""

    fence: Geofence | None = None
    ground: GroundHeights | None = None
    pads: tuple[Waypoint, ...] = ()

    def applied_to(self, options: PlanOptions) -> PlanOptions:
        """Return some options with these bounds in place of their own."""
        return replace(options, fence=self.fence, ground=self.ground, pads=self.pads)


@dataclass(frozen=True)
class Route:
    """A place to start from, with its hold, and the goals that follow. Leg i flies to goal i."""

    origin: Waypoint
    goals: tuple[Waypoint, ...]
    indices: tuple[int, ...]
    """Where each goal stood in the list that was sent."""
    departure_count: int = 0
    """How many waypoints of that list are a ground station's home and first takeoff."""
    touchdown: Waypoint | None = None
    """The ground below the last goal, if that goal stands in for a landing."""
    notes: tuple[str, ...] = ()
    """What an operator must know about how the route differs from the list."""
    anchor: Place | None = None
    """If the route is geographic, the origin of the frame that its positions are in."""
    needs_origin: bool = False
    """Whether it has no home that could stand in for the origin, as a geographic list has not."""
    is_resumed: bool = False
    """Whether this is the rest of a route, so that its origin has been flown to already."""
    name: str = field(default="the mission", compare=False)
    """Where it came from, for the log."""
    fingerprint: str = field(default="", compare=False)
    """The same for two routes that were sent alike, however they have been placed and joined."""
    own_site: OwnSite = field(default_factory=OwnSite)
    """What its file says of fences and of home."""
    pads: tuple[Waypoint, ...] = ()
    """Where its file takes off and lands, although the guidance only hovers above."""
    sources: tuple[str, ...] = field(default=(), compare=False)
    """For each waypoint of the list, the part of a file that asks for it, if that is known."""
    is_joined: bool = False
    """Whether its origin is where the aircraft was, and no waypoint of the list."""
    bounds: Bounds = field(default=Bounds(), compare=False)
    """What every plan for it keeps to. Its review settles them."""
    findings: tuple[str, ...] = ()
    """The warnings of that review."""

    @classmethod
    def through(cls, waypoints: Sequence[Waypoint]) -> Route:
        """Return the route from the first of some waypoints through the rest."""
        indices, (first, *goals) = zip(*runs_of_repeats(waypoints), strict=True)
        if not goals:
            first, goals, indices = replace(first, hold_s=0.0), [first], indices * 2
        goals[-1] = replace(goals[-1], fly_through=False)
        return cls(first, tuple(goals), indices[1:], fingerprint=fingerprint_of(waypoints))

    @classmethod
    def of_file(cls, waypoints: Sequence[Waypoint], departure_count: int) -> Route:
        """Return a file's route for a real aircraft: each landing is a hover above its spot.

        The guidance cannot tell when it has touched down, so only an autopilot may descend.
        """
        flown: list[Waypoint] = []
        has_left_ground, has_landing = False, False
        for waypoint in waypoints:
            has_left_ground |= not waypoint.on_ground
            if waypoint.on_ground and has_left_ground:
                has_landing = True
                flown.append(Waypoint(waypoint.north_m, waypoint.east_m, flown[-1].altitude_m))
            else:
                flown.append(waypoint)
        note = (
            "each landing in the file is flown as a hover above its spot, at the height of the leg "
            "to it and with no wait on the ground; the guidance never descends to the ground"
        )
        last = waypoints[-1]
        return replace(
            cls.through(flown),
            departure_count=departure_count,
            touchdown=replace(last, hold_s=0.0) if has_landing and last.on_ground else None,
            notes=(note,) if has_landing else (),
            pads=tuple(waypoint for waypoint in waypoints if waypoint.on_ground),
        )

    def with_stops(self, note: str | None = None) -> Route:
        """Return the route with a hover at every waypoint, and the note if that changes it."""
        if not any(waypoint.fly_through for waypoint in (self.origin, *self.goals)):
            return self
        origin, *goals = (replace(one, fly_through=False) for one in (self.origin, *self.goals))
        notes = (*self.notes, note) if note else self.notes
        return replace(self, origin=origin, goals=tuple(goals), notes=notes)

    def with_goals(self, goals: Sequence[Waypoint], note: str) -> Route:
        """Return the route with its goals flown otherwise, and the note if that changes it."""
        if tuple(goals) == self.goals:
            return self
        return replace(self, goals=tuple(goals), notes=(*self.notes, note))

    def with_note(self, note: str) -> Route:
        """Return the route with one more thing that an operator must know."""
        return replace(self, notes=(*self.notes, note))

    def placed(self, origin: Place | None) -> Route:
        """Return a geographic route in the frame around an origin. Any other stays as it is.

        Raises:
            InputError: A waypoint is too far from that origin.
        """
        if self.anchor is None or origin is None or origin == self.anchor:
            return self
        middle_ne_m = sum(goal.position_ne_m for goal in self.goals) / len(self.goals)
        changed = change_of_frame(self.anchor, origin, middle_ne_m)

        def moved(waypoint: Waypoint) -> Waypoint:
            position_ne_m = changed(waypoint.position_ne_m)
            return replace(waypoint, north_m=position_ne_m.real, east_m=position_ne_m.imag)

        return replace(
            self,
            origin=moved(self.origin),
            goals=tuple(map(moved, self.goals)),
            touchdown=self.touchdown and moved(self.touchdown),
            pads=tuple(map(moved, self.pads)),
            anchor=origin,
        )

    def rest(self, next_index: int) -> Route:
        """Return what is left once the waypoints before an index of the list have been flown."""
        if next_index < max(self.departure_count, 1):
            return self
        leg = min(bisect_left(self.indices, next_index), len(self.goals) - 1)
        return replace(
            self,
            origin=replace(self.start_of(leg), hold_s=0.0, fly_through=False),
            goals=self.goals[leg:],
            indices=self.indices[leg:],
            departure_count=0,
            is_resumed=True,
        )

    def joined_from(
        self, place: Waypoint, is_moving: bool, near_m: float, clear_m: float = -math.inf
    ) -> Route:
        """Return the route as it is flown by an aircraft at some place.

        Args:
            place: Where the aircraft is.
            is_moving: Whether it is under way, and not in a hover or on the ground.
            near_m: A hover this near to the route's origin is at the origin.
            clear_m: A lower hover first climbs to this height, on its way to a list's first row.
        """
        if not is_moving and self.origin.distance_m(place.position_ne_m, place.altitude_m) < near_m:
            return self
        if self.is_resumed:
            return self._without_origin(place, is_moving)
        if self.departure_count:
            return self._without_departure(place, is_moving)
        goals, indices = self.goals, self.indices
        if goals[0].distance_m(self.origin.position_ne_m, self.origin.altitude_m) > 0:
            goals, indices = (self.origin, *goals), (0, *indices)
        clear_m = min(clear_m, self.origin.altitude_m)
        is_elsewhere = abs(self.origin.position_ne_m - place.position_ne_m) >= near_m
        if is_elsewhere and not is_moving and place.altitude_m < clear_m - TAKEOFF_DONE_M:
            goals, indices = (replace(place, altitude_m=clear_m), *goals), (0, *indices)
        return replace(self, is_joined=True, origin=place, goals=goals, indices=indices)

    def start_of(self, leg: int) -> Waypoint:
        """Return the waypoint that a leg leaves."""
        return self.goals[leg - 1] if leg else self.origin

    @cached_property
    def hover_heights_m(self) -> tuple[float, float]:
        """The lowest and the highest place at which the aircraft stops or lands."""
        places = filter(None, (*self.goals, self.touchdown))
        heights_m = [place.altitude_m for place in places if not place.fly_through]
        return min(heights_m), max(heights_m)

    def _without_origin(self, place: Waypoint, is_moving: bool) -> Route:
        """Go straight on to the first goal. A hover below all of that leg first climbs to it."""
        leg_m = min(self.origin.altitude_m, self.goals[0].altitude_m)
        if is_moving or place.altitude_m >= leg_m - TAKEOFF_DONE_M:
            return replace(self, is_joined=True, origin=place)
        goals = (replace(place, altitude_m=leg_m), *self.goals)
        return replace(
            self,
            is_joined=True,
            origin=place,
            goals=goals,
            indices=(self.indices[0] - 1, *self.indices),
        )

    def _without_departure(self, place: Waypoint, is_moving: bool) -> Route:
        """Skip home and the takeoff, as an autopilot does. A low hover still climbs first."""
        skipped = sum(index < self.departure_count for index in self.indices[:-1])
        goals, indices = self.goals[skipped:], self.indices[skipped:]
        takeoff_m = self.goals[0].altitude_m
        if skipped and not is_moving and place.altitude_m < takeoff_m - TAKEOFF_DONE_M:
            goals = (replace(place, altitude_m=takeoff_m), *goals)
            indices = (self.indices[0], *indices)
        if goals[0].on_ground:  # The file is a home and nothing more.
            goals = (replace(goals[0], altitude_m=place.altitude_m, on_ground=False), *goals[1:])
        return replace(self, is_joined=True, origin=place, goals=goals, indices=indices)


def fingerprint_of(content: object) -> str:
    """Return a short name for a mission's content, which is the same in every run."""
    return hashlib.sha256(repr(content).encode()).hexdigest()[:12]
