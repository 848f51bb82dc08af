"""`demo_node`: the operator of the demo. It sends a mission, watches, and draws what was flown."""

from __future__ import annotations

import math
import pathlib
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Float32

from hover_traversal_planner.action import FlyMission
from hover_traversal_planner.files.missions import read_mission
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.frames import compass_deg
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.msg import FlightMode, GuidanceStatus, Setpoint
from hover_traversal_planner.reports import plot
from hover_traversal_planner.reports.wording import duration_text, energy_text
from hover_traversal_planner.ros import convert, qos, telemetry
from hover_traversal_planner.ros.parameters import NodeParameters
from hover_traversal_planner.ros.run import run
from hover_traversal_planner.srv import PlanMission

LINE_PERIOD_S = 10.0
SAMPLE_PERIOD_S = 0.1


class DemoNode(Node):
    """Uses nothing but the public interfaces, so it is an example of a client as well."""

    def __init__(self) -> None:
        super().__init__("demo_node")
        parameters = NodeParameters(self)
        path = parameters.text("mission_file", "", "The mission to fly.")
        self._waypoints = read_mission(path).waypoints
        self._figure = pathlib.Path(parameters.text("figure", "demo.png", "The figure to write."))
        parameters.report()
        self.is_done = False
        self._line_s = -math.inf
        self._remaining_j = math.nan
        self._flown: list[Sample] = []
        self._heard: dict[type, Any] = {}
        for kind, topic, quality in (
            (GuidanceStatus, "status", qos.LATCHED),
            (BatteryState, "battery", qos.SENSOR),
            (FlightMode, "flight_mode", qos.SENSOR),
            (Float32, "airspeed", qos.SENSOR),
            (Odometry, "odometry", qos.SENSOR),
        ):
            self.create_subscription(kind, topic, self._keep, quality)
        self.create_subscription(Setpoint, "setpoint", self._on_setpoint, qos.SENSOR)
        self._planner = self.create_client(PlanMission, "plan_mission")
        self._pilot = ActionClient(self, FlyMission, "fly_mission")
        self._waiting = self.create_timer(0.1, self._fly_when_ready, ReentrantCallbackGroup())

    def _keep(self, message: Any) -> None:
        self._heard[type(message)] = message

    async def _fly_when_ready(self) -> None:
        is_served = self._planner.service_is_ready() and self._pilot.server_is_ready()
        if not is_served or len(self._heard) < 5 or self._heard[GuidanceStatus].warnings:
            return
        self._waiting.cancel()
        mission = convert.waypoint_list(self._waypoints)
        plan = await self._planner.call_async(PlanMission.Request(waypoints=mission))
        goal = await self._pilot.send_goal_async(
            FlyMission.Goal(waypoints=mission), self._on_feedback
        )
        result = (await goal.get_result_async()).result
        if plan.error_text or result.error_text:
            raise UnflyableError(plan.error_text or result.error_text)
        self._finish(plan, result)

    def _on_feedback(self, message: Any) -> None:
        self._remaining_j = message.feedback.remaining_j

    def _on_setpoint(self, message: Setpoint) -> None:
        told = convert.setpoint_from(message)
        if len(self._heard) < 5 or (
            self._flown and told.time_s < self._flown[-1].time_s + SAMPLE_PERIOD_S
        ):
            return
        now = told._replace(
            **telemetry.motion_from(self._heard[Odometry])._asdict(),
            mode=self._heard[FlightMode].mode,
            airspeed_m_s=self._heard[Float32].data,
            power_w=telemetry.charge_from(self._heard[BatteryState]).power_w or 0.0,
        )
        self._flown.append(now)
        changed = len(self._flown) > 1 and now.mode != self._flown[-2].mode
        if (changed or told.time_s > self._line_s + LINE_PERIOD_S) and self._remaining_j >= 0:
            self._line_s = told.time_s
            print(
                f"{told.time_s - self._flown[0].time_s:5.0f} s  leg {message.leg + 1}  "
                f"{told.phase.label:<10} {told.mode.label:<6} {told.airspeed_m_s:4.1f} m/s  "
                f"heading {compass_deg(told.heading_rad):03.0f}  {now.power_w:3.0f} W  "
                f"{abs(now.position_ne_m - told.position_ne_m):3.1f} m off  "
                f"{self._remaining_j / 1000:5.1f} kJ to go",
                flush=True,
            )

    def _finish(self, plan: PlanMission.Response, result: FlyMission.Result) -> None:
        flown, planned = (
            Sample.joined(samples).after(-samples[0].time_s, 0.0)
            for samples in (
                self._flown,
                [convert.setpoint_from(one) for one in plan.trajectory.setpoints],
            )
        )
        energies = (
            f"planned {energy_text(plan.forecast.total_j)}, flown {energy_text(result.energy_j)}"
        )
        met_ne_m_s = np.mean(
            flown.velocity_ne_m_s - flown.airspeed_m_s * np.exp(1j * flown.heading_rad)
        )
        title = f"{energies}. The first wind estimate was {convert.wind_from(plan.forecast.wind)}."
        figure = plot.flight_figure(
            flown,
            self._waypoints,
            Wind(met_ne_m_s.real, met_ne_m_s.imag),
            f"Over ROS 2: {title}",
            planned,
        )
        plot.save(figure, self._figure)
        print(f"Mission complete in {duration_text(result.duration_s)}: {energies}")
        print(f"Figure: {self._figure}", flush=True)
        self.is_done = True


def main() -> int:
    """Run the node until the mission is complete."""
    return run(DemoNode)
