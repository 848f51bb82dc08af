"""`guidance_node`: subscribe, convert, call the guidance, convert, publish."""

from __future__ import annotations

import time
from concurrent.futures import Future
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

from geometry_msgs.msg import TwistWithCovarianceStamped
from nav_msgs.msg import Path
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from hover_traversal_planner.guidance.forecast import Ledger
from hover_traversal_planner.guidance.guidance import Guidance
from hover_traversal_planner.guidance.outlook import Route, look_ahead
from hover_traversal_planner.guidance.status import Fault, fault_of
from hover_traversal_planner.guidance.workers import Workers
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.modes import parse_modes
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE, Vehicle
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.msg import WaypointList
from hover_traversal_planner.planning.options import (
    DEFAULT_CORRIDOR_M,
    DEFAULT_STRATEGY,
    STRATEGIES,
    PlanOptions,
)
from hover_traversal_planner.planning.paper.axioms import axiom_warnings
from hover_traversal_planner.ros import convert, qos
from hover_traversal_planner.ros.backstage import Backstage
from hover_traversal_planner.ros.outputs import Outputs
from hover_traversal_planner.ros.parameters import Parameters
from hover_traversal_planner.ros.processes import ProcessWorker
from hover_traversal_planner.ros.run import run
from hover_traversal_planner.srv import PlanMission

SETPOINT_PERIOD_S = 0.02


class GuidanceNode(Node):
    """docs/interfaces.md describes its topics, services and parameters."""

    def __init__(self, **node_options: Any) -> None:
        self._resources = ExitStack()  # First, as rclpy destroys even a node that failed to start.
        super().__init__("guidance_node", **node_options)
        parameters = Parameters(self)
        self._frame_id = parameters.text("frame_id", "map", "The east-north-up frame of positions.")
        vehicle = Vehicle.load(
            parameters.text("vehicle", DEFAULT_VEHICLE, "A built-in profile, or a profile file.")
        )
        options = _plan_options(parameters)
        self._wind_parameters = {
            name: parameters.number(
                name, 0.0, text, low, high, partial(self._on_wind_parameter, name)
            )
            for name, text, low, high in (
                ("wind_speed", "The wind until an estimate arrives, in m/s.", 0, 100),
                ("wind_from", "Where that wind comes from, in degrees from north.", -360, 360),
            )
        }
        for warning in axiom_warnings(vehicle):
            self.get_logger().warning(warning)

        self._legs = self._resources.enter_context(closing(ProcessWorker(1, niceness=0)))
        self._missions = self._resources.enter_context(closing(ProcessWorker(2, niceness=10)))
        wind = Wind.from_compass(*self._wind_parameters.values())
        self._guidance = Guidance(vehicle, options, wind, Workers(self._legs, self._missions))
        self._backstage = self._resources.enter_context(closing(Backstage(self)))
        self._outputs = Outputs(self, self._guidance, self._backstage, self._frame_id)

        for kind, topic in ((WaypointList, "waypoints"), (Path, "path")):
            self.create_subscription(
                kind, topic, partial(self._on_list, kind), qos.NEWEST, raw=True
            )
        self.create_subscription(TwistWithCovarianceStamped, "wind", self._on_wind, qos.SENSOR)
        self.create_service(
            PlanMission,
            "plan_mission",
            self._on_plan_mission,
            callback_group=ReentrantCallbackGroup(),
        )
        self.create_timer(SETPOINT_PERIOD_S, self._on_tick)
        if self.get_parameter("use_sim_time").value:
            self.get_logger().info(
                "use_sim_time is set: nothing is flown until /clock is published"
            )
        self._publish_news()

    def destroy_node(self) -> None:
        """Stop the workers as well."""
        self._resources.close()
        super().destroy_node()

    def _now_s(self) -> float:
        return float(self.get_clock().now().nanoseconds / convert.NANOSECONDS)

    def _on_tick(self) -> None:
        time_s = self._now_s()
        if setpoint := self._guidance.step(time_s):
            self._outputs.publish_setpoint(setpoint, time_s)
        self._outputs.publish_news(time_s, self._missions.last_job_s)

    def _publish_news(self) -> None:
        self._outputs.publish_news(self._now_s(), self._missions.last_job_s)

    def _on_list(self, kind: type, data: bytes) -> None:
        def read() -> list[Waypoint]:
            return convert.waypoints_from(deserialize_message(data, kind), self._frame_id)

        self._backstage.replace("list", read, self._on_waypoints)

    def _on_waypoints(self, read: Future[list[Waypoint]]) -> None:
        if error := read.exception():
            self._guidance.refuse(error)
        else:
            self._guidance.offer(read.result())
        self._publish_news()

    def _on_wind(self, message: TwistWithCovarianceStamped) -> None:
        try:
            convert.require_frame(message.header, self._frame_id)
            self._guidance.observe_wind(convert.wind_from(message.twist.twist.linear))
        except InputError as error:
            self._guidance.faults.watch(Fault.BAD_WIND, f"wind estimate ignored: {error}")

    def _on_wind_parameter(self, name: str, value: float) -> None:
        self._wind_parameters[name] = value
        self._guidance.assumed_wind = Wind.from_compass(*self._wind_parameters.values())

    async def _on_plan_mission(
        self, request: PlanMission.Request, response: PlanMission.Response
    ) -> PlanMission.Response:
        guidance, backstage, began_s = self._guidance, self._backstage, time.monotonic()
        head = convert.header(self._now_s(), self._frame_id)
        try:
            wind = convert.wind_from(request.wind) if request.use_wind else guidance.wind
            waypoints = await backstage.result(
                backstage.submit(convert.waypoints_from, request.waypoints, self._frame_id)
            )
            outlook = await backstage.result(
                self._missions.submit(
                    look_ahead,
                    Route.through(waypoints),
                    0,
                    wind,
                    guidance.vehicle,
                    guidance.options,
                )
            )
        except Exception as error:  # Whatever went wrong, the caller gets an answer.
            fault, response.error_text = fault_of(error)
            response.error_code = int(fault)
            response.forecast = convert.forecast_message(None, head)
            return response
        response.planning_time_s = time.monotonic() - began_s
        battery = guidance.vehicle.battery
        forecast = Ledger(outlook).forecast(0, None, battery.usable_j() if battery else None)
        response.forecast = convert.forecast_message(forecast, head)
        response.trajectory = await backstage.result(
            backstage.submit(convert.trajectory_message, outlook.path, outlook.path_legs, head)
        )
        return response


def _plan_options(parameters: Parameters) -> PlanOptions:
    return PlanOptions(
        parameters.text("strategy", DEFAULT_STRATEGY, f"One of {', '.join(STRATEGIES)}."),
        parse_modes(parameters.text("modes", "quad,hybrid,plane", "The flight modes allowed.")),
        parameters.number("cruise_airspeed", 0.0, "In m/s; 0 picks the cheapest.", 0, 200) or None,
        corridor_m=parameters.number(
            "corridor", DEFAULT_CORRIDOR_M, "How far a leg may stray from its line, in m.", 0, 1e6
        ),
    )


def main() -> int:
    """Run the node."""
    return run(GuidanceNode)
