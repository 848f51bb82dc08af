"""What the bridge hears of the aircraft, published on the guidance node's topics."""

from __future__ import annotations

import math

from rclpy.node import Node
from std_msgs.msg import Bool

from hover_traversal_planner.guidance.estimation.measurements import Motion
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.ros import convert, qos
from hover_traversal_planner.ros.clock_lead import RESTART_S, ClockLead
from hover_traversal_planner.ros.telemetry import Reporter
from hover_traversal_planner.telemetry.readings import PackReading, WindReading


class BridgeTopics:
    """The bridge's `Observer`. Nothing with a stamp goes out before there is a time to give it."""

    def __init__(self, node: Node, frame_id: str, publish_clock: bool) -> None:
        self._node, self._report = node, Reporter(node, frame_id)
        self._on_ground = node.create_publisher(Bool, "on_ground", qos.LATCHED)
        self._was_on_ground: bool | None = None
        self._clock = ClockLead(node) if publish_clock else None
        self._stamp_s = self._published_s = -math.inf

    def now_s(self) -> float:
        """Return the time for a stamp, which is zero until simulated time has begun."""
        if self._clock and not self._clock.is_following:
            return self._clock.time_s
        return float(self._node.get_clock().now().nanoseconds / convert.NANOSECONDS)

    def check(self) -> None:
        """Look for another node that publishes the clock."""
        if self._clock:
            self._clock.check()

    def origin(self, place: Place, altitude_m: float) -> None:
        """Publish the frame's origin."""
        self._report.origin(self.now_s(), place, altitude_m)

    def motion(
        self, boot_s: float, motion: Motion, pitch_rad: float, roll_rad: float, age_s: float
    ) -> None:
        """Publish odometry, stamped with the time at which it was true."""
        if self._clock:
            self._clock.advance(boot_s + age_s)
        if not (now_s := self.now_s()):
            return
        if self._clock and not self._clock.is_following:
            stamp_s = boot_s
            if self._stamp_s - RESTART_S < stamp_s <= self._stamp_s:
                return  # Out of order.
        elif now_s < self._published_s:  # The clock has been set back.
            stamp_s = now_s - age_s
        else:  # A better measure of the delay must not put two positions out of order.
            stamp_s = max(now_s - age_s, self._stamp_s)
        self._stamp_s, self._published_s = stamp_s, now_s
        self._report.motion(max(stamp_s, 0.0), motion, pitch_rad, roll_rad)

    def on_ground(self, is_on_ground: bool) -> None:
        """Publish whether the aircraft stands, when that changes."""
        if is_on_ground != self._was_on_ground:
            self._was_on_ground = is_on_ground
            self._on_ground.publish(Bool(data=is_on_ground))

    def wind(self, estimate: WindReading) -> None:
        """Publish a wind estimate."""
        if time_s := self.now_s():
            self._report.wind(time_s, *estimate)

    def battery(self, pack: PackReading) -> None:
        """Publish the state of a battery. The first has no name, and any other its number."""
        if time_s := self.now_s():
            location = str(pack.number) if pack.number else ""
            self._report.battery(time_s, pack.voltage_v, pack.current_a, pack.fraction, location)

    def mode(self, mode: FlightMode) -> None:
        """Publish the real flight mode."""
        if time_s := self.now_s():
            self._report.mode(time_s, mode)

    def airspeed(self, airspeed_m_s: float) -> None:
        """Publish the true airspeed."""
        if self.now_s():
            self._report.airspeed(airspeed_m_s)
