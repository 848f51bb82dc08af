"""Messages for RViz and for the usual monitors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from hover_traversal_planner.guidance.guidance import Guidance
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Fault
from hover_traversal_planner.model.geofence import Geofence, Zone
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.ros import convert

MOST_LABELS = 50
LEVELS_BEYOND_M = 50.0
"""A floor or a ceiling with no zone is drawn this far beyond the route."""
ALARMS = (
    Fault.BATTERY_SHORT,
    Fault.BAD_ODOMETRY,
    Fault.WIND_ABOVE_LIMIT,
    Fault.PLANNING_FAILED,
    Fault.BEYOND_LIMIT,
)
"""These are errors. Any other fault is a warning."""


def markers(route: Route | None, fence: Geofence | None, head: Header) -> MarkerArray:
    """Return the waypoints as spheres, the first few numbered from 1, and the fence.

    They take the place of any before.
    """
    drawn = [Marker(header=head, action=Marker.DELETEALL)]
    if fence:
        drawn += _fence_markers(fence, (route.origin, *route.goals) if route else (), head)
    if route is None:
        return MarkerArray(markers=drawn)
    points = [convert.point_message(goal) for goal in route.goals]
    orange, white = ColorRGBA(r=0.9, g=0.6, a=1.0), ColorRGBA(r=1.0, g=1.0, b=1.0, a=1.0)
    ball = Vector3(x=4.0, y=4.0, z=4.0)
    drawn.append(
        Marker(
            header=head,
            ns="waypoints",
            type=Marker.SPHERE_LIST,
            points=points,
            scale=ball,
            color=orange,
        )
    )
    for index, goal in zip(route.indices, route.goals[:MOST_LABELS], strict=False):
        label = Marker(
            header=head, ns="numbers", id=index, type=Marker.TEXT_VIEW_FACING, text=str(index + 1)
        )
        label.pose.position = convert.point_message(goal)
        label.pose.position.z += 8.0
        label.scale.z, label.color = 8.0, white
        drawn.append(label)
    return MarkerArray(markers=drawn)


def _fence_markers(fence: Geofence, route: Sequence[Waypoint], head: Header) -> Iterator[Marker]:
    """Yield each zone as a cage from the floor to the ceiling, or else over the route's heights."""
    heights_m = [0.0, *(one.altitude_m for one in route)]
    low_m = min(heights_m) if fence.floor_m is None else fence.floor_m
    high_m = max(heights_m) if fence.ceiling_m is None else fence.ceiling_m
    zones = fence.all_zones
    if not zones:  # A floor and a ceiling alone are drawn around the route.
        places_ne_m = np.array([one.position_ne_m for one in route] or [0j])
        centre_ne_m = complex(places_ne_m.mean())
        zones = (
            Zone((centre_ne_m,), float(abs(places_ne_m - centre_ne_m).max()) + LEVELS_BEYOND_M),
        )
    for number, zone in enumerate(zones):
        outline_ne_m = zone.outline_ne_m.tolist()
        ends = [
            (at, up_m) for up_m in (low_m, high_m) for edge in pairwise(outline_ne_m) for at in edge
        ]
        if fence.all_zones:
            ends += [(at, up_m) for at in outline_ne_m[1:] for up_m in (low_m, high_m)]
        yield Marker(
            header=head,
            ns="fence",
            id=number,
            type=Marker.LINE_LIST,
            points=[convert.point_message(Waypoint(at.real, at.imag, up_m)) for at, up_m in ends],
            scale=Vector3(x=1.0),
            color=ColorRGBA(r=0.9, g=0.2, b=0.2, a=0.9)
            if zone.keep_out
            else ColorRGBA(r=0.8, g=0.5, b=0.7, a=0.9),
        )


def diagnostics(
    guidance: Guidance, node_name: str, head: Header, state_file_trouble: str
) -> DiagnosticArray:
    """Return the health of the guidance, of each of its inputs, and of `state_file` if it fails."""
    status, measurements = guidance.status(), guidance.measurements
    level = DiagnosticStatus.WARN if status.fault else DiagnosticStatus.OK
    if any(fault in ALARMS for fault, _ in guidance.faults.newest_first()):
        level = DiagnosticStatus.ERROR
    values = {"leg": status.leg, "replans": status.replans, "wind": guidance.wind}
    if (error_m := guidance.tracking_error_m) is not None:
        values["tracking error, m"] = f"{error_m:.1f}"
    parts = [
        DiagnosticStatus(
            level=level,
            name=f"{node_name}: guidance",
            message=status.fault_text or status.activity.name.lower(),
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
    ]
    for name, channel in (
        ("odometry", measurements.odometry),
        ("wind", measurements.estimates),
        ("battery", measurements.battery),
    ):
        trouble = channel.trouble(measurements.now_s) or (
            "" if channel.has_data else "none received"
        )
        level = DiagnosticStatus.WARN if trouble else DiagnosticStatus.OK
        parts.append(
            DiagnosticStatus(level=level, name=f"{node_name}: {name}", message=trouble or "fresh")
        )
    if state_file_trouble:
        name = f"{node_name}: state file"
        parts.append(
            DiagnosticStatus(level=DiagnosticStatus.ERROR, name=name, message=state_file_trouble)
        )
    return DiagnosticArray(header=head, status=parts)
