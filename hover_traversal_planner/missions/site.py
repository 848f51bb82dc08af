"""The fences and the ground that our guidance must keep to, before they are put into a frame."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from hover_traversal_planner.missions.airspace import Airspace, airspace_of
from hover_traversal_planner.missions.fences import Fence, Fences
from hover_traversal_planner.missions.items import Mission
from hover_traversal_planner.model.firmware import Firmware
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.geofence import Geofence
from hover_traversal_planner.model.ground import GroundAround, Terrain, elevation_as_stated_m

ANYWHERE = Place(0.0, 0.0)
"""Stands in for an unknown origin. The fence of a parameter lies around home, wherever that is."""
FENCE_FLOOR = "FENCE_ALT_MIN"
"""The other floors of an airspace are no fences: they only govern the autopilot's own flight."""


class OwnSite(NamedTuple):
    """What a mission's own file says of the place where it is flown."""

    fences: tuple[Fence, ...] = ()
    turns_fence_on: bool = False
    """Whether an item turns on the fences of the autopilot's parameters."""
    home: Place | None = None
    """What its heights count from."""
    elevation_m: float | None = None
    """Of that home."""


@dataclass(frozen=True)
class Site:
    """What is known of a place on the earth. Home is the origin of the frame."""

    fences: tuple[Fence, ...] = ()
    terrain: Terrain | None = None
    firmware: Firmware | None = None
    """Its parameters may turn on a circle around home, a floor and a ceiling."""
    elevation_m: float | None = None
    """Of home, as its owner gives it."""
    is_fence_turned_on: bool = False
    """Whether those parameters count even if they have the fence off."""

    @property
    def needs_origin(self) -> bool:
        """Whether it says nothing about a frame whose place on the earth is unknown."""
        return bool(self.fences) or self.terrain is not None

    def with_own(self, own: OwnSite) -> Site:
        """Return the site with what a mission says of it as well."""
        return replace(
            self,
            fences=tuple(dict.fromkeys((*self.fences, *own.fences))),
            elevation_m=elevation_as_stated_m(self.elevation_m, own.elevation_m),
            is_fence_turned_on=own.turns_fence_on,
        )

    def fence_around(self, origin: Place | None) -> Geofence | None:
        """Return all the fences in a frame, or None if there are none.

        Raises:
            InputError: One is too far from the origin, or the floor is above the ceiling.
        """
        origin = origin or ANYWHERE
        airspace = self._airspace(origin)
        floors_m = (one.height_m for one in airspace.floors if one.parameter == FENCE_FLOOR)
        fence = replace(
            Fences(airspace.fences, origin, airspace.is_any_enough).geofence,
            floor_m=next(floors_m, None),
            ceiling_m=airspace.ceiling.height_m if airspace.ceiling else None,
        )
        return None if fence == Geofence() else fence

    def ground_around(self, origin: Place | None) -> GroundAround | None:
        """Return the terrain in a frame, if there is one. No file is read until it is used."""
        if self.terrain is None or origin is None:
            return None
        return GroundAround(self.terrain, origin, self.elevation_m)

    def warnings(self) -> list[str]:
        """Return a warning for each fence of the autopilot's that no plan can be held to."""
        return list(self._airspace(ANYWHERE).unknown)

    def _airspace(self, home: Place) -> Airspace:
        if (firmware := self.firmware) is None:
            return Airspace(self.fences)
        settings = firmware.settings_with_defaults()
        if self.is_fence_turned_on:
            settings["FENCE_ENABLE"] = 1
        mission = Mission(home_altitude_m=self.elevation_m, autopilot=firmware.name)
        return airspace_of(mission, home, settings, self.fences)
