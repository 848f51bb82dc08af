"""Messages for RViz and for the usual monitors."""

from __future__ import annotations

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from hover_traversal_planner.guidance.guidance import Guidance
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Fault
from hover_traversal_planner.ros import convert

MOST_LABELS = 50
ALARMS = (Fault.BATTERY_SHORT, Fault.BAD_ODOMETRY, Fault.WIND_ABOVE_LIMIT, Fault.PLANNING_FAILED)
"""These are errors. Any other fault is a warning."""


def markers(route: Route | None, head: Header) -> MarkerArray:
    """Return the waypoints as spheres, the first few numbered from 1, in place of any before."""
    drawn = [Marker(header=head, action=Marker.DELETEALL)]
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
