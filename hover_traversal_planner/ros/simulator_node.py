"""`simulator_node`: the simulated aircraft behind the topics that a Gazebo or SITL loop has."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from typing import Any

import rclpy.clock
from geometry_msgs.msg import Transform, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from hover_traversal_planner.files.missions import MissionFile, read_mission
from hover_traversal_planner.guidance.estimation.measurements import Motion
from hover_traversal_planner.model.air import field_elevation_m
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.waypoint import MAX_ALTITUDE_M, MAX_RANGE_M, Waypoint
from hover_traversal_planner.msg import Setpoint
from hover_traversal_planner.ros import convert, qos
from hover_traversal_planner.ros.air import declare_air
from hover_traversal_planner.ros.clock_lead import warn_of_other_clocks
from hover_traversal_planner.ros.parameters import NodeParameters
from hover_traversal_planner.ros.run import run
from hover_traversal_planner.ros.telemetry import Reporter
from hover_traversal_planner.sim.aircraft import (
    PERIOD_S,
    SLOW_EVERY,
    WIND_VARIANCE_M2_S2,
    SimulatedAircraft,
)
from hover_traversal_planner.sim.airframe import WorldResetError
from hover_traversal_planner.sim.weather import SIMULATORS, TURBULENCE_M_S, World

LEAD_S = 0.07
"""The clock waits for a guidance that is this far behind, so a busy machine only slows the run."""
WAIT_S = 1.0
"""Of wall time. After that the guidance is taken to be gone."""
SETPOINT_LASTS_S = 1.0
MOST_CATCH_UP_S = 0.5
CHECK_CLOCK_S = 5.0


class SimulatorNode(Node):
    """docs/reference/ros.md describes its topics and parameters."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("simulator_node", **node_options)
        parameters = NodeParameters(self)
        self._reporter = Reporter(self, parameters.frame_id())
        self._start, mission = _start(parameters)
        self._world = self._declare_world(parameters, mission.elevation_m if mission else None)
        self._speed = parameters.number(
            "real_time_factor", 1.0, "Simulated over real time.", 0.01, 100
        )
        self._clock_out = None
        if parameters.flag("publish_clock", True, "False: follow the node's own clock instead."):
            self._clock_out = self.create_publisher(Clock, "/clock", qos.RELIABLE)
        parameters.report()
        if mission and mission.origin:
            self._reporter.origin(0.0, mission.origin, float(self._world.elevation_m))
        self._tf = self._tf_publisher()
        self._aircraft: SimulatedAircraft = SimulatedAircraft(self._world, self._start)
        self._setpoint: Sample | None = None
        self._setpoints = self.create_subscription(
            Setpoint, "setpoint", self._on_setpoint, qos.NEWEST
        )

        # At the pace of the wall clock it also keeps the wall's time, so that nodes without
        # use_sim_time can fly it.
        self._is_wall = self._speed == 1 and not self.get_parameter("use_sim_time").value
        self._epoch_s, self._count = time.time() if self._is_wall else 1.0, 0
        self._due_s, self._heard_s = time.monotonic(), -math.inf
        if self._clock_out is None:
            self.create_timer(PERIOD_S, self._follow_clock)
        else:
            steady = rclpy.clock.Clock(clock_type=rclpy.clock.ClockType.STEADY_TIME)
            self.create_timer(PERIOD_S / self._speed / 2, self._lead_clock, clock=steady)
            self.create_timer(CHECK_CLOCK_S, lambda: warn_of_other_clocks(self), clock=steady)

    def destroy_node(self) -> None:
        """End the simulator as well."""
        if hasattr(self, "_aircraft"):  # rclpy destroys even a node that failed to start.
            self._aircraft.airframe.close()
        super().destroy_node()

    def _declare_world(self, parameters: NodeParameters, home_elevation_m: float | None) -> World:
        air = declare_air(
            parameters, "The true wind", lambda new: setattr(self._aircraft, "wind", new)
        )
        elevation_m, warnings = field_elevation_m(air.elevation_m, home_elevation_m)
        for warning in warnings:
            self.get_logger().warning(warning)
        return World(
            air.wind,
            parameters.text("turbulence", "none", f"One of {', '.join(TURBULENCE_M_S)}."),
            parameters.number("wind_error", 0.0, "Of the reported wind, in m/s.", 0, 30),
            round(parameters.number("seed", 0, "Of gusts, noise and the wind error.", -1e15, 1e15)),
            parameters.number("battery_wh", World.battery_wh, "The capacity.", 0.01, 1e9),
            parameters.number("charge", 1.0, "The share of it at the start.", 0, 1),
            elevation_m,
            air.temperature_c,
            parameters.text("simulator", SIMULATORS[0], f"One of {', '.join(SIMULATORS)}."),
            parameters.flag("gui", False, "Whether Gazebo shows its window."),
        )

    def _tf_publisher(self) -> Any:
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            self.get_logger().info("tf2_msgs is not installed, so /tf is not published")
            return None
        return self.create_publisher(TFMessage, "/tf", qos.RELIABLE)

    @property
    def _time_s(self) -> float:
        return self._epoch_s + self._count * PERIOD_S

    def _on_setpoint(self, message: Setpoint) -> None:
        try:
            setpoint = convert.setpoint_from(message)
        except InputError as error:
            self.get_logger().warning(f"setpoint ignored: {error}", throttle_duration_sec=5)
            return
        self._setpoint = setpoint._replace(time_s=min(setpoint.time_s or math.inf, self._time_s))
        self._heard_s = time.monotonic()

    def _lead_clock(self) -> None:
        now_s = time.monotonic()
        is_ahead = self._setpoint is not None and self._time_s - self._setpoint.time_s > LEAD_S
        is_guided = now_s - self._heard_s < WAIT_S
        if now_s < self._due_s or (is_ahead and is_guided):
            return
        speed = self._speed
        # A silent guidance cannot hold the clock back. On a fast clock it would take each pause
        # of its own process for a fault of the sensors.
        if speed > 1 and not is_guided and self.count_publishers(self._setpoints.topic_name):
            speed = 1.0
        self._due_s += PERIOD_S / speed
        if self._speed != 1:
            self._due_s = max(self._due_s, now_s - PERIOD_S)
        self._step()

    def _follow_clock(self) -> None:
        now_s = self.get_clock().now().nanoseconds / convert.NANOSECONDS
        if abs(now_s - self._time_s) > MOST_CATCH_UP_S:
            self._epoch_s += now_s - self._time_s
        while self._time_s < now_s - PERIOD_S / 2 and self._step():
            pass

    def _step(self) -> bool:
        """Fly for one period and publish, unless Gazebo is paused or reset. Return if it flew."""
        if self._setpoint and self._time_s - self._setpoint.time_s > SETPOINT_LASTS_S:
            self._setpoint = None
        try:
            if self._aircraft.airframe.is_paused():
                self._forget_lost_time()
                return False
            self._aircraft.step(self._setpoint)
        except WorldResetError:
            self._start_again()
            return False
        self._count += 1
        self._publish()
        return True

    def _start_again(self) -> None:
        """Go back to the first hover. Simulated time goes back too, which resets the guidance."""
        self.get_logger().info("the world has been reset")
        self._aircraft = SimulatedAircraft(
            replace(self._world, wind=self._aircraft.wind), self._start
        )
        self._setpoint, self._count = None, 0
        self._forget_lost_time()

    def _forget_lost_time(self) -> None:
        self._due_s = time.monotonic()
        if self._is_wall:
            self._epoch_s += time.time() - self._time_s

    def _publish(self) -> None:
        time_s, measured, report = self._time_s, self._aircraft.measure(), self._reporter
        if self._clock_out is not None:  # First, so that no stamp is ahead of the clock.
            self._clock_out.publish(Clock(clock=convert.stamp_of(time_s)))
        roll_rad, pitch_rad, heading_rad = measured.body.attitude_rad
        odometry = report.motion(
            time_s, Motion(*measured.body[:4], heading_rad), pitch_rad, roll_rad
        )
        if self._tf is not None:
            self._tf.publish(self._tf.msg_type(transforms=[_transform(odometry)]))
        if self._count % 2:
            report.airspeed(measured.airspeed_m_s)
        if self._count % SLOW_EVERY == 0:
            report.mode(time_s, measured.mode)
            report.wind(time_s, measured.wind, WIND_VARIANCE_M2_S2)
            report.battery(
                time_s, measured.voltage_v, measured.power_w / measured.voltage_v, measured.charge
            )


def _start(parameters: NodeParameters) -> tuple[Waypoint, MissionFile | None]:
    """Return the first hover, and the mission file that gives it, if one does."""
    north_m, east_m, altitude_m = [
        parameters.number(f"start_{name}", 0.0, "Where it hovers at first, in m.", -most_m, most_m)
        for name, most_m in (
            ("north", MAX_RANGE_M),
            ("east", MAX_RANGE_M),
            ("altitude", MAX_ALTITUDE_M),
        )
    ]
    path = parameters.text(
        "mission_file", "", "If set, it starts at this mission's first waypoint."
    )
    if not path:
        return Waypoint(north_m, east_m, altitude_m), None
    mission = read_mission(path)
    return mission.waypoints[0], mission


def _transform(odometry: Odometry) -> TransformStamped:
    pose = odometry.pose.pose
    offset = Vector3(x=pose.position.x, y=pose.position.y, z=pose.position.z)
    return TransformStamped(
        header=odometry.header,
        child_frame_id=odometry.child_frame_id,
        transform=Transform(translation=offset, rotation=pose.orientation),
    )


def main() -> int:
    """Run the node."""
    return run(SimulatorNode)
