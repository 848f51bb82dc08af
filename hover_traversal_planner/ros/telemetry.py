"""An aircraft's own topics: what publishes them, and how the guidance hears them."""

from __future__ import annotations

import math
from typing import Any

from geometry_msgs.msg import Point, Quaternion, TwistWithCovarianceStamped, Vector3
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import BatteryState, NavSatFix
from std_msgs.msg import Bool, Float32

import hover_traversal_planner.msg as msg
from hover_traversal_planner.guidance.estimation.battery import Charge
from hover_traversal_planner.guidance.estimation.measurements import Measurements, Motion
from hover_traversal_planner.guidance.guidance import Guidance
from hover_traversal_planner.guidance.timebase import Timebase
from hover_traversal_planner.model import frames
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.ros import convert, qos
from hover_traversal_planner.ros.inbox import Inbox

UNKNOWN_VARIANCE = -1.0


def motion_from(message: Odometry) -> Motion:
    """Return odometry, whose twist is in the child frame, in the world's."""
    pose, linear = message.pose.pose, message.twist.twist.linear
    turn = pose.orientation
    convert.vector_from(linear, "twist.linear")
    moving = frames.from_body((turn.w, turn.x, turn.y, turn.z), (linear.x, linear.y, linear.z))
    position_ne_m, altitude_m = convert.vector_from(pose.position, "position")
    return Motion(position_ne_m, altitude_m, *moving)


def charge_from(message: BatteryState) -> Charge:
    """Return what a battery reports. NaN is unmeasured, and the current may have either sign."""
    fraction, power_w = message.percentage, abs(message.voltage * message.current)
    if not fraction >= 0:  # MAVROS passes on an autopilot's -1 for unknown.
        fraction = message.charge / message.capacity if message.capacity > 0 else math.nan
    return Charge(
        None if math.isnan(fraction) else fraction,
        power_w if power_w > 0 else None,
        message.voltage if 0 < message.voltage < math.inf else None,
    )


class Listener:
    """Hands each topic to the guidance's measurements."""

    def __init__(self, node: Node, guidance: Guidance, frame_id: str, timebase: Timebase) -> None:
        self._guidance, self._frame_id, self._timebase = guidance, frame_id, timebase
        self._inbox = inbox = Inbox(node)
        inbox.subscribe(Bool, "engaged", self._on_engaged, qos.LATCHED)
        inbox.subscribe(Bool, "on_ground", self._on_ground, qos.LATCHED)
        inbox.subscribe(msg.FlightMode, "flight_mode", self._on_mode, qos.SENSOR)
        inbox.subscribe(Odometry, "odometry", self._on_odometry, qos.SENSOR)
        inbox.subscribe(TwistWithCovarianceStamped, "wind", self._on_wind, qos.SENSOR)
        inbox.subscribe(BatteryState, "battery", self._on_battery, qos.PACKS)
        inbox.subscribe(Float32, "airspeed", self._on_airspeed, qos.SENSOR)

    def read(self) -> None:
        """Take all that has come since the last call."""
        self._inbox.read()

    def _measurements(self) -> Measurements:
        """Return the measurements, with the time of this message and not that of the last step."""
        measurements = self._guidance.measurements
        measurements.now_s = max(measurements.now_s, self._timebase.now_s())
        return measurements

    def _stamp_s(self, message: Any) -> float:
        stamp_s = convert.seconds(message.header.stamp)
        return self._timebase.steady_s(stamp_s) if stamp_s else self._timebase.now_s()

    def _on_odometry(self, message: Odometry) -> None:
        measurements = self._measurements()
        try:
            convert.require_frame(message.header, self._frame_id)
            measurements.observe_motion(motion_from(message), self._stamp_s(message))
        except InputError as error:
            measurements.odometry.refuse(str(error), measurements.now_s)

    def _on_wind(self, message: TwistWithCovarianceStamped) -> None:
        measurements, covariance = self._measurements(), message.twist.covariance
        variance_m2_s2 = float(
            covariance[0] if covariance[0] < 0 else max(covariance[0], covariance[7])
        )
        try:
            convert.require_frame(message.header, self._frame_id)
            wind = convert.wind_from(message.twist.twist.linear)
            measurements.observe_wind(wind, self._stamp_s(message), variance_m2_s2)
        except InputError as error:
            measurements.estimates.refuse(str(error), measurements.now_s)

    def _on_battery(self, message: BatteryState) -> None:
        # MAVROS puts every pack on this one topic, and tells them apart by their location.
        charge, stamp_s = charge_from(message), self._stamp_s(message)
        self._measurements().observe_charge(charge, stamp_s, message.location)

    def _on_mode(self, message: msg.FlightMode) -> None:
        measurements = self._measurements()
        if message.mode < len(FlightMode):
            measurements.observe_mode(FlightMode(message.mode), self._stamp_s(message))
        else:
            measurements.modes.refuse(
                f"mode is {message.mode}; it must be 0, 1 or 2", measurements.now_s
            )

    def _on_airspeed(self, message: Float32) -> None:
        self._measurements().observe_airspeed(message.data, self._timebase.now_s())

    def _on_engaged(self, message: Bool) -> None:
        self._guidance.measurements.is_engaged = message.data

    def _on_ground(self, message: Bool) -> None:
        self._guidance.measurements.is_reported_on_ground = message.data


class Reporter:
    """Publishes the same topics, for the simulator or for a real aircraft."""

    def __init__(self, node: Node, frame_id: str) -> None:
        self._frame_id = frame_id
        self._body_frame_id = f"{node.get_namespace()}/base_link".lstrip("/")
        self._odometry = node.create_publisher(Odometry, "odometry", qos.RELIABLE)
        self._wind = node.create_publisher(TwistWithCovarianceStamped, "wind", qos.RELIABLE)
        self._battery = node.create_publisher(BatteryState, "battery", qos.RELIABLE)
        self._mode = node.create_publisher(msg.FlightMode, "flight_mode", qos.RELIABLE)
        self._airspeed = node.create_publisher(Float32, "airspeed", qos.RELIABLE)
        self._origin = node.create_publisher(NavSatFix, "origin", qos.LATCHED)

    def motion(self, time_s: float, motion: Motion, pitch_rad: float, roll_rad: float) -> Odometry:
        """Publish odometry, and return the message."""
        w, x, y, z = turn = frames.orientation_enu(motion.heading_rad, pitch_rad, roll_rad)
        forward, left, up = frames.to_body(turn, motion.velocity_ne_m_s, motion.climb_m_s)
        message = Odometry(
            header=convert.header(time_s, self._frame_id), child_frame_id=self._body_frame_id
        )
        message.pose.pose.position = convert.vector_message(
            motion.position_ne_m, motion.altitude_m, Point
        )
        message.pose.pose.orientation = Quaternion(w=w, x=x, y=y, z=z)
        message.twist.twist.linear = Vector3(x=forward, y=left, z=up)
        self._odometry.publish(message)
        return message

    def wind(self, time_s: float, wind: Wind, variance_m2_s2: float | None) -> None:
        """Publish an estimate, with its variance on each axis."""
        message = TwistWithCovarianceStamped(header=convert.header(time_s, self._frame_id))
        message.twist.twist.linear = convert.vector_message(wind.velocity_ne_m_s)
        message.twist.covariance[[0, 7]] = (
            UNKNOWN_VARIANCE if variance_m2_s2 is None else variance_m2_s2
        )
        self._wind.publish(message)

    def battery(
        self, time_s: float, voltage_v: float, current_a: float, fraction: float, location: str = ""
    ) -> None:
        """Publish a battery that delivers a current. NaN is unknown."""
        unmeasured = dict.fromkeys(
            ("temperature", "charge", "capacity", "design_capacity"), math.nan
        )
        self._battery.publish(
            BatteryState(
                header=convert.header(time_s, self._body_frame_id),
                voltage=voltage_v,
                current=-current_a,
                percentage=fraction,
                present=True,
                location=location,
                **unmeasured,
            )
        )

    def mode(self, time_s: float, mode: FlightMode) -> None:
        """Publish the real flight mode."""
        self._mode.publish(msg.FlightMode(header=convert.header(time_s, ""), mode=int(mode)))

    def origin(self, time_s: float, place: Place, altitude_m: float) -> None:
        """Publish where the frame is on the earth, with its height above sea level."""
        self._origin.publish(
            NavSatFix(
                header=convert.header(time_s, self._frame_id),
                latitude=place.latitude_deg,
                longitude=place.longitude_deg,
                altitude=altitude_m,
            )
        )

    def airspeed(self, airspeed_m_s: float) -> None:
        """Publish a measured true airspeed."""
        self._airspeed.publish(Float32(data=airspeed_m_s))
