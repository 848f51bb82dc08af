"""The parameters that limit where the guidance may fly, and how much power it may ask for."""

from dataclasses import replace

from hover_traversal_planner.api.inputs import fences_of
from hover_traversal_planner.files.terrain import NamedTerrain
from hover_traversal_planner.missions.site import Site
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.ground import USUAL_CLEARANCE_M
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.ros.parameters import NodeParameters

MOST_POWER_W, MOST_CLEARANCE_M = 1e7, 1e4


def declare_limits(
    parameters: NodeParameters, profile: Vehicle, options: PlanOptions
) -> tuple[Site, PlanOptions]:
    """Declare `fence_file`, `terrain`, `min_clearance` and `max_power`.

    Args:
        parameters: Those of the node.
        profile: Its autopilot's parameters may set a fence too.
        options: How to plan, but for these limits.

    Returns:
        The site, and the options with the limits.

    Raises:
        InputError: A value is out of range, or a file cannot be read.
    """
    fence = parameters.text("fence_file", "", "A .plan or a QGC WPL file with fences to keep to.")
    source = parameters.text("terrain", "", "An SRTM tile, a GeoTIFF, a folder of them, or auto.")
    clearance_m = parameters.number(
        "min_clearance",
        USUAL_CLEARANCE_M,
        "The least height above the terrain, in m.",
        0,
        MOST_CLEARANCE_M,
    )
    power_w = parameters.number(
        "max_power", 0.0, "In W; 0 leaves it to the profile's limits.power_w.", 0, MOST_POWER_W
    )
    if clearance_m != USUAL_CLEARANCE_M and not source:
        raise InputError("min_clearance needs the ground, so set terrain too")
    terrain = NamedTerrain.opened(source) if source else None
    site = Site(fences_of(fence or None), terrain, profile.firmware)
    return site, replace(options, min_clearance_m=clearance_m, max_power_w=power_w or None)
