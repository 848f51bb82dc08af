"""`demo_node`: sends a mission and a wind, runs the clock fast, and reports on the flight."""

from __future__ import annotations

import pathlib

from geometry_msgs.msg import TwistWithCovarianceStamped
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from hover_traversal_planner.files import plot
from hover_traversal_planner.files.mission import read_mission
from hover_traversal_planner.files.report import duration_text, energy_text
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.frames import compass_deg
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.msg import EnergyForecast, GuidanceStatus, Setpoint, WaypointList
from hover_traversal_planner.ros import convert, qos
from hover_traversal_planner.ros.parameters import Parameters
from hover_traversal_planner.ros.run import run

CLOCK_STEP_S = 0.02
LINE_PERIOD_S = 10.0


class DemoNode(Node):
    """Plays the operator and the world."""

    def __init__(self) -> None:
        super().__init__("demo_node")
        parameters = Parameters(self)
        self._waypoints = read_mission(parameters.text("mission_file", "", "The mission to fly."))
        self._figure = pathlib.Path(parameters.text("figure", "demo.png", "The figure to write."))
        self._wind = Wind.from_compass(
            parameters.number("wind_speed", 4.0, "In m/s.", 0, 100),
            parameters.number("wind_from", 240.0, "In degrees from north.", -360, 360),
        )
        speed = parameters.number("real_time_factor", 10.0, "Simulated over real time.", 0.1, 100)
        self.is_done = self._sent = False
        self._time_s = self._line_s = 0.0
        self._flown: list[Sample] = []
        self._forecasts_j: list[tuple[float, float]] = []
        self._clock_out = self.create_publisher(Clock, "/clock", qos.RELIABLE)
        self._wind_out = self.create_publisher(TwistWithCovarianceStamped, "wind", qos.RELIABLE)
        self._mission_out = self.create_publisher(WaypointList, "waypoints", qos.RELIABLE)
        self.create_subscription(Setpoint, "setpoint", self._on_setpoint, qos.RELIABLE)
        self.create_subscription(EnergyForecast, "energy_forecast", self._on_forecast, qos.LATCHED)
        self.create_subscription(GuidanceStatus, "status", self._on_status, qos.LATCHED)
        self.create_timer(CLOCK_STEP_S / speed, self._on_tick)

    def _on_tick(self) -> None:
        self._time_s += CLOCK_STEP_S
        self._clock_out.publish(Clock(clock=convert.stamp_of(self._time_s)))
        if not self._sent:
            wind = TwistWithCovarianceStamped()
            wind.twist.twist.linear = convert.vector_message(self._wind.velocity_ne_m_s)
            self._wind_out.publish(wind)

    def _on_status(self, status: GuidanceStatus) -> None:
        if status.error_code:
            raise UnflyableError(status.error_text)
        if not self._sent and not status.warnings:
            self._sent = True
            self._mission_out.publish(convert.waypoint_list(self._waypoints))
        if status.state == GuidanceStatus.STATE_COMPLETE:
            self._finish()

    def _on_forecast(self, forecast: EnergyForecast) -> None:
        self._forecasts_j.append((forecast.total_j, forecast.remaining_j))

    def _on_setpoint(self, message: Setpoint) -> None:
        now = convert.setpoint_from(message)
        changed = not self._flown or now.mode != self._flown[-1].mode
        self._flown.append(now)
        if self._forecasts_j and (changed or now.time_s > self._line_s + LINE_PERIOD_S):
            self._line_s = now.time_s
            print(
                f"{now.time_s - self._flown[0].time_s:5.0f} s  leg {message.leg + 1}  "
                f"{now.phase.label:<10} {now.mode.label:<6} {now.airspeed_m_s:4.1f} m/s  "
                f"heading {compass_deg(now.heading_rad):03.0f}  {now.power_w:3.0f} W  "
                f"{self._forecasts_j[-1][1] / 1000:5.1f} kJ to go",
                flush=True,
            )

    def _finish(self) -> None:
        flown = Sample.joined(self._flown).after(-self._flown[0].time_s, 0.0)
        title = f"Setpoints received over ROS 2: {energy_text(self._forecasts_j[-1][0])}"
        plot.save(plot.flight_figure(flown, self._waypoints, self._wind, title), self._figure)
        print(f"Mission complete in {duration_text(flown.time_s[-1])}")
        print(f"Forecast at the start: {energy_text(self._forecasts_j[0][0])}")
        print(f"Figure: {self._figure}", flush=True)
        self.is_done = True


def main() -> int:
    """Run the node until the mission is complete."""
    return run(DemoNode)
