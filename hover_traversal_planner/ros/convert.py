"""Messages to and from the package's own types."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import Header

import hover_traversal_planner.msg as msg
from hover_traversal_planner.guidance.energy.ledger import LiveForecast
from hover_traversal_planner.guidance.status import Status
from hover_traversal_planner.model import frames
from hover_traversal_planner.model.errors import InputError, quoted, require_number
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.trajectory import Sample, Samples
from hover_traversal_planner.model.waypoint import Waypoint, require_waypoint_count
from hover_traversal_planner.model.wind import Wind

NANOSECONDS = 1_000_000_000


def seconds(stamp: Time) -> float:
    """Return a stamp as a number."""
    return float(stamp.sec + stamp.nanosec / NANOSECONDS)


def stamp_of(time_s: float) -> Time:
    """Return a number as a stamp."""
    sec, nanosec = divmod(round(time_s * NANOSECONDS), NANOSECONDS)
    return Time(sec=min(sec, 2**31 - 1), nanosec=nanosec)


def header(time_s: float, frame_id: str) -> Header:
    """Return a header."""
    return Header(stamp=stamp_of(time_s), frame_id=frame_id)


def require_frame(found: Header, frame_id: str) -> None:
    """Raise `InputError` unless a header is in the node's frame or in none."""
    if found.frame_id not in ("", frame_id):
        raise InputError(f"frame_id is {quoted(found.frame_id)}; it must be {frame_id!r} or empty")


def vector_from(message: Point | Vector3, name: str) -> tuple[complex, float]:
    """Return the horizontal and upward parts of a finite vector."""
    for axis in "xyz":
        require_number(f"{name}.{axis}", getattr(message, axis))
    return frames.from_enu(message.x, message.y, message.z)


def vector_message(horizontal_ne: complex, up: float = 0.0, kind: Any = Vector3) -> Any:
    """Return a vector, or a point, in east-north-up."""
    x, y, z = frames.to_enu(horizontal_ne, up)
    return kind(x=x, y=y, z=z)


def point_message(waypoint: Waypoint) -> Point:
    """Return the position of a waypoint."""
    return vector_message(waypoint.position_ne_m, waypoint.altitude_m, Point)


def wind_from(velocity: Vector3) -> Wind:
    """Return the wind with this velocity of the air. Its vertical part is not used."""
    level = Vector3(x=velocity.x, y=velocity.y)
    return Wind.from_velocity(vector_from(level, "wind")[0])


def stay_from(hold_s: float) -> tuple[float, bool]:
    """Return the hold of a message's waypoint, and whether it is flown through."""
    return (0.0, True) if hold_s == msg.Waypoint.FLY_THROUGH else (hold_s, False)


def waypoints_from(message: msg.WaypointList | Path, frame_id: str) -> list[Waypoint]:
    """Return the waypoints of either kind of list."""
    require_frame(message.header, frame_id)
    is_path = isinstance(message, Path)
    items = message.poses if is_path else message.waypoints
    require_waypoint_count(len(items))
    waypoints = []
    for number, item in enumerate(items, 1):
        try:
            if is_path:
                require_frame(item.header, frame_id)
            point, hold_s = (item.pose.position, 0.0) if is_path else (item.position, item.hold_s)
            position_ne_m, altitude_m = vector_from(point, "position")
            north_m, east_m = position_ne_m.real, position_ne_m.imag
            waypoints.append(Waypoint(north_m, east_m, altitude_m, *stay_from(hold_s)))
        except InputError as error:
            raise InputError(f"waypoint {number}: {error}") from None
    return waypoints


def waypoint_list(waypoints: Sequence[Waypoint]) -> msg.WaypointList:
    """Return a mission as a message in the receiver's own frame."""
    return msg.WaypointList(
        waypoints=[
            msg.Waypoint(
                position=point_message(one),
                hold_s=msg.Waypoint.FLY_THROUGH if one.fly_through else float(one.hold_s),
            )
            for one in waypoints
        ]
    )


def pose_message(sample: Sample) -> Pose:
    """Return the position and the level orientation of a sample."""
    w, x, y, z = frames.orientation_enu(sample.heading_rad)
    return Pose(
        position=vector_message(sample.position_ne_m, sample.altitude_m, Point),
        orientation=Quaternion(w=w, x=x, y=y, z=z),
    )


def setpoint_message(sample: Sample, leg: int, goal: Point, head: Header) -> msg.Setpoint:
    """Return a setpoint."""
    return msg.Setpoint(
        header=head,
        leg=leg,
        phase=int(sample.phase),
        mode=int(sample.mode),
        airspeed_m_s=float(sample.airspeed_m_s),
        airspeed_rate_m_s2=float(sample.acceleration_m_s2),
        heading_rad=float(sample.heading_rad),
        heading_rate_rad_s=float(sample.heading_rate_rad_s),
        pose=pose_message(sample),
        velocity=vector_message(sample.velocity_ne_m_s, sample.climb_m_s),
        acceleration=vector_message(sample.acceleration_ne_m_s2, sample.climb_acceleration_m_s2),
        goal=goal,
        power_w=float(sample.power_w),
    )


def setpoint_from(message: msg.Setpoint) -> Sample:
    """Return a setpoint as a sample at the time of its stamp."""
    if message.phase >= len(Phase) or message.mode >= len(FlightMode):
        raise InputError(f"phase {message.phase} or mode {message.mode} is unknown")
    for name in ("airspeed_m_s", "airspeed_rate_m_s2", "heading_rad", "heading_rate_rad_s"):
        require_number(name, getattr(message, name))
    return Sample(
        seconds(message.header.stamp),
        Phase(message.phase),
        FlightMode(message.mode),
        *vector_from(message.pose.position, "position"),
        vector_from(message.velocity, "velocity")[0],
        vector_from(message.acceleration, "acceleration")[0],
        message.velocity.z,
        message.acceleration.z,
        message.airspeed_m_s,
        message.airspeed_rate_m_s2,
        message.heading_rad,
        message.heading_rate_rad_s,
        message.power_w,
        energy_j=0.0,
    )


def trajectory_message(
    samples: Samples, legs: Iterable[int], goals: Iterable[Point], start: Header
) -> msg.Trajectory:
    """Return samples whose times count from a header's stamp."""
    start_s = seconds(start.stamp)
    return msg.Trajectory(
        header=start,
        setpoints=[
            setpoint_message(sample, leg, goal, header(start_s + sample.time_s, start.frame_id))
            for sample, leg, goal in zip(samples.rows(), legs, goals, strict=False)
        ],
    )


def path_message(samples: Samples, head: Header) -> Path:
    """Return samples as a path to draw."""
    poses = [PoseStamped(header=head, pose=pose_message(sample)) for sample in samples.rows()]
    return Path(header=head, poses=poses)


def forecast_message(forecast: LiveForecast | None, head: Header) -> msg.EnergyForecast:
    """Return a forecast, or one that is unknown throughout."""
    nowhere = msg.EnergyForecast.WAYPOINT_UNKNOWN
    if forecast is None:
        kinds = msg.EnergyForecast.get_fields_and_field_types()
        unknown = {name: math.nan for name, kind in kinds.items() if kind == "double"}
        return msg.EnergyForecast(header=head, last_reachable_waypoint=nowhere, **unknown)
    reachable = forecast.last_reachable_waypoint
    return msg.EnergyForecast(
        header=head,
        total_j=forecast.total_j,
        remaining_j=forecast.remaining_j,
        remaining_s=forecast.remaining_s,
        leg_energy_j=forecast.leg_energies_j.tolist(),
        leg_duration_s=forecast.leg_durations_s.tolist(),
        battery_margin_j=or_nan(forecast.battery_margin_j),
        power_ratio=or_nan(forecast.power_ratio),
        home_j=or_nan(forecast.home_j),
        last_reachable_waypoint=nowhere if reachable is None else reachable,
        wind=vector_message(forecast.wind.velocity_ne_m_s),
    )


def status_message(status: Status, planning_time_s: float, head: Header) -> msg.GuidanceStatus:
    """Return a status."""
    return msg.GuidanceStatus(
        header=head,
        state=int(status.activity),
        leg=status.leg,
        replans=status.replans,
        error_code=int(status.fault),
        error_text=status.fault_text,
        warnings=list(status.warnings),
        planning_time_s=planning_time_s,
    )


def or_nan(number: float | None) -> float:
    """Return a number that may be unknown, as messages carry it."""
    return math.nan if number is None else float(number)
