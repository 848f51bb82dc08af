"""`monitor_node`: what `hover-traversal watch` prints, as topics."""

from __future__ import annotations

import math
from contextlib import ExitStack
from typing import Any

import rclpy.clock
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from std_msgs.msg import Header

from hover_traversal_planner.api.inputs import wind_of
from hover_traversal_planner.api.watch import MOST_SYSTEM_ID, Watch, watch
from hover_traversal_planner.model.air import ELEVATIONS_M, TEMPERATURES_C
from hover_traversal_planner.model.battery import MOST_RESERVE
from hover_traversal_planner.model.paths import user_path
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE
from hover_traversal_planner.msg import EnergyForecast, Verdict
from hover_traversal_planner.ros import convert, monitor_messages, qos
from hover_traversal_planner.ros.parameters import NodeParameters
from hover_traversal_planner.ros.run import run
from hover_traversal_planner.watching.notices import Notice
from hover_traversal_planner.watching.outlook import Outlook

POLL_S = 0.02
DIAGNOSTICS_PERIOD_S = 1.0
LARGEST_FIGURE = 1e7
"""`watch` holds each figure to its own range, and says what that is."""


class MonitorNode(Node):
    """docs/reference/ros.md describes its topics and parameters."""

    def __init__(self, **node_options: Any) -> None:
        self._resources = ExitStack()  # First, as rclpy destroys even a node that failed to start.
        super().__init__("monitor_node", **node_options)
        parameters = NodeParameters(self)
        self._frame_id = parameters.frame_id()
        self._watch = self._resources.enter_context(self._declare_watch(parameters))
        parameters.report()
        self._forecast = self.create_publisher(EnergyForecast, "energy_forecast", qos.LATCHED)
        self._verdict = self.create_publisher(Verdict, "verdict", qos.LATCHED)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", qos.RELIABLE)
        self._outlook = Outlook.unknown(math.nan, "no aircraft has been heard")
        self._publish(self._outlook)
        # The link is watched by the wall clock, whatever simulated time does.
        steady = rclpy.clock.Clock(clock_type=rclpy.clock.ClockType.STEADY_TIME)
        self._poll = self.create_timer(POLL_S, self._on_poll, clock=steady)
        self.create_timer(DIAGNOSTICS_PERIOD_S, self._on_check, clock=steady)

    def destroy_node(self) -> None:
        """Close the link."""
        self._resources.close()
        super().destroy_node()

    def _declare_watch(self, parameters: NodeParameters) -> Watch:
        def text(name: str, meaning: str) -> str | None:
            return parameters.text(name, "", meaning) or None

        def figure(name: str, meaning: str) -> float | None:
            return parameters.optional_number(name, meaning, -LARGEST_FIGURE, LARGEST_FIGURE)

        wind_file = text("wind_file", "The wind by height, until it is measured: a CSV.")
        system_id = parameters.number(
            "system_id", 0, "The aircraft's. 0 takes the first quadplane heard.", 0, MOST_SYSTEM_ID
        )
        return watch(
            parameters.text(
                "connection", "udpin:127.0.0.1:14550", "As for the bridge, or a .tlog to replay."
            ),
            parameters.text("vehicle", DEFAULT_VEHICLE, "A profile file, or a built-in profile."),
            wind_of(
                user_path(wind_file) if wind_file else None,
                figure("wind_speed", "In m/s, until the wind is measured. Empty: calm."),
                figure("wind_from", "Where that wind comes from, in degrees from north."),
            ),
            mission=text("mission_file", "The uploaded mission, for a link that only receives."),
            elevation_m=parameters.optional_number(
                "elevation", "Of home above sea level, in m. Empty: the autopilot's.", *ELEVATIONS_M
            ),
            temperature_c=parameters.optional_number(
                "temperature", "At home, in Celsius. Empty: standard.", *TEMPERATURES_C
            ),
            reserve_fraction=parameters.optional_number(
                "reserve",
                "The share of the battery to keep. Empty: the profile's.",
                0,
                MOST_RESERVE,
            ),
            mass_kg=figure("mass", "Today's takeoff mass, in kg. Empty: the profile's."),
            battery_wh=figure("battery_wh", "Today's full battery, in Wh. Empty: the profile's."),
            charge_fraction=figure("charge", "The battery's share at power-up. Empty: full."),
            fence=text("fence_file", "A .plan or a QGC WPL file with more fences to check."),
            terrain=text("terrain", "An SRTM tile, a GeoTIFF, a folder of them, or auto."),
            min_clearance_m=figure("min_clearance", "Above that terrain, in m. Empty: 20."),
            tell_pilot=parameters.flag("tell_pilot", False, "Send the ground station short texts."),
            system_id=round(system_id) or None,
            on_notice=self._log,
        )

    def _log(self, notice: Notice) -> None:
        if notice.is_warning:
            self.get_logger().warning(notice.text)
        else:
            self.get_logger().info(notice.text)

    def _on_poll(self) -> None:
        if (outlooks := self._watch.poll()) is None:
            self.get_logger().info("the log has ended, and its last verdict stands")
            self._poll.cancel()
        for outlook in outlooks or ():
            if outlook.verdict and outlook.verdict != self._outlook.verdict:
                sentences = (one.sentence for one in outlook.reasons[:1])
                self._log(
                    Notice(": ".join([outlook.verdict.value, *sentences]), bool(outlook.reasons))
                )
            self._outlook = outlook
            self._publish(outlook)

    def _publish(self, outlook: Outlook) -> None:
        head = self._header()
        self._forecast.publish(monitor_messages.forecast_message(outlook, head))
        self._verdict.publish(monitor_messages.verdict_message(outlook, head))

    def _on_check(self) -> None:
        name = f"{self.get_fully_qualified_name().lstrip('/')}: verdict"
        status = monitor_messages.diagnostic_status(self._outlook, name)
        self._diagnostics.publish(DiagnosticArray(header=self._header(), status=[status]))

    def _header(self) -> Header:
        return convert.header(self.get_clock().now().nanoseconds / 1e9, self._frame_id)


def main() -> int:
    """Run the node."""
    return run(MonitorNode)
