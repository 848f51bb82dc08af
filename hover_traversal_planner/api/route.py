"""From a mission's file to the route of our guidance, and to the limits on it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from hover_traversal_planner.api.inputs import fences_of
from hover_traversal_planner.api.site import over_terrain
from hover_traversal_planner.files.missions import MissionFile, MissionText
from hover_traversal_planner.files.missions.fences import fences_in
from hover_traversal_planner.files.missions.qgc import UNUSED_FENCE
from hover_traversal_planner.files.terrain import open_terrain
from hover_traversal_planner.missions.airspace import turns_fence_on
from hover_traversal_planner.missions.items import located
from hover_traversal_planner.missions.site import OwnSite, Site
from hover_traversal_planner.model.air import SEA_LEVEL_KG_M3
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.geofence import Geofence
from hover_traversal_planner.model.ground import Ground, GroundHeights
from hover_traversal_planner.model.paths import FileName
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.planned_waypoints import ALWAYS_STOPS


def read_route(
    mission: FileName,
    vehicle: Vehicle,
    options: PlanOptions,
    site: Site,
    stop_at_waypoints: bool = False,
) -> MissionFile:
    """Read a mission as a route for our guidance, with its fences. Its airspeeds are equivalent.

    Args:
        mission: The file.
        vehicle: Its profile gives the height of a return and the size of loiters.
        options: How it will be planned. The paper's strategy stops at every waypoint.
        site: Its terrain places the pads, and the items above terrain.
        stop_at_waypoints: Whether to make every waypoint a hover.

    Raises:
        InputError: The file cannot be read or flown.
    """
    text, at_sea_level = MissionText.read(mission), vehicle.at_density(SEA_LEVEL_KG_M3)
    fences = []
    if text.items:
        with located(text.name):
            fences = fences_in(text.text, text.items)
            text = replace(text, items=over_terrain(text.items, site.terrain, site.elevation_m))
    route, notes = text.route(stop_at_waypoints, at_sea_level, options.min_clearance_m), []
    if options.strategy == "paper" and any(one.fly_through for one in route.waypoints[1:-1]):
        # If the planner were left to stop, each point of a loiter's circle would become a hover.
        route, notes = text.route(True, at_sea_level, options.min_clearance_m), [ALWAYS_STOPS]
    if site.terrain and route.origin and not text.items:
        ground = Ground(site.terrain, route.origin, site.elevation_m)
        route, notes = (
            replace(route, elevation_m=ground.elevation_m),
            notes + ground.home_warnings(),
        )
    warnings = [one for one in (*route.warnings, *notes) if one != UNUSED_FENCE]
    turns_on = text.items is not None and turns_fence_on(text.items)
    own_site = OwnSite(tuple(fences), turns_on, route.origin, route.elevation_m)
    return replace(route, warnings=warnings, own_site=own_site)


def read_fence(
    path: FileName | Iterable[FileName], home: tuple[float, float], vehicle: Vehicle | None = None
) -> Geofence:
    """Read the fences of a file, for the option `fence` of the planning functions.

    Args:
        path: A `.plan` or a `QGC WPL` file of fence points, or a list of any number.
        home: The latitude and the longitude of the frame's origin, in degrees.
        vehicle: If it is given, so are the circle, floor and ceiling that its parameters turn on.

    Returns:
        The fence in that frame.

    Raises:
        InputError: A file cannot be read, holds no fence, or has one that is far from home.
    """
    site = Site(fences_of(path), firmware=vehicle.firmware if vehicle else None)
    return site.fence_around(_place(home)) or Geofence()


def read_ground(terrain: FileName, home: tuple[float, float]) -> GroundHeights:
    """Open a terrain, for the option `ground` of the planning functions.

    Args:
        terrain: An SRTM tile, a GeoTIFF, a folder of them, or `auto`, which may download.
        home: The latitude and the longitude of the frame's origin, in degrees.

    Returns:
        The ground in that frame. Its height at home is the altitude 0.

    Raises:
        InputError: The terrain cannot be read, or does not cover home.
    """
    ground = Ground(open_terrain(terrain), _place(home), None)
    if not ground.is_home_known:
        raise InputError("the terrain does not cover home, so no height can be related to it")
    return ground


def _place(home: tuple[float, float]) -> Place:
    try:
        latitude_deg, longitude_deg = home
    except (TypeError, ValueError):
        raise InputError("home must be a latitude and a longitude, such as (47.4, 8.5)") from None
    return Place(latitude_deg, longitude_deg)
