"""`guidance_node`: subscribe, convert, call the guidance, convert, publish."""

from __future__ import annotations

import gc
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Bool, Header
from std_srvs.srv import Trigger

from hover_traversal_planner.guidance.configuration import (
    ARRIVAL_RADIUS_M,
    ARRIVAL_SPEED_M_S,
    Setup,
)
from hover_traversal_planner.guidance.guidance import Guidance
from hover_traversal_planner.guidance.workers import Workers
from hover_traversal_planner.model.air import density_kg_m3, field_elevation_m
from hover_traversal_planner.model.modes import parse_modes
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE, Vehicle
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.planning.options import (
    DEFAULT_CORRIDOR_M,
    DEFAULT_PASS_RADIUS_M,
    DEFAULT_STRATEGY,
    STRATEGIES,
    PlanOptions,
)
from hover_traversal_planner.planning.paper.axioms import axiom_warnings
from hover_traversal_planner.ros import convert, displays, qos
from hover_traversal_planner.ros.air import declare_air
from hover_traversal_planner.ros.background_thread import BackgroundThread
from hover_traversal_planner.ros.mission_file import StartupMission
from hover_traversal_planner.ros.mission_server import MissionServer
from hover_traversal_planner.ros.outputs import Outputs
from hover_traversal_planner.ros.parameters import Parameters
from hover_traversal_planner.ros.planner_pool import PlannerPool
from hover_traversal_planner.ros.run import run
from hover_traversal_planner.ros.telemetry import Listener

SETPOINT_PERIOD_S = 0.02
DIAGNOSTICS_PERIOD_S = 1.0


class GuidanceNode(Node):
    """docs/interfaces.md describes its topics, services and parameters."""

    def __init__(self, **node_options: Any) -> None:
        self._resources = ExitStack()  # First, as rclpy destroys even a node that failed to start.
        super().__init__("guidance_node", **node_options)
        parameters = Parameters(self)
        self._frame_id = parameters.frame_id()
        profile = Vehicle.load(
            parameters.text("vehicle", DEFAULT_VEHICLE, "A built-in profile, or a profile file.")
        )
        options = _plan_options(parameters)
        arrival = [
            parameters.number(
                f"arrival_{name}", default, f"How {word} counts as arrived.", 0.1, 100
            )
            for name, default, word in (
                ("radius", ARRIVAL_RADIUS_M, "near, in m,"),
                ("speed", ARRIVAL_SPEED_M_S, "slow, in m/s,"),
            )
        ]
        stops = parameters.flag("stop_at_waypoints", False, "Make every waypoint a hover.")
        startup = StartupMission(self, parameters, profile, stops or options.strategy == "paper")
        air = declare_air(parameters, "The wind until an estimate arrives", self._on_wind_parameter)
        elevation_m, warnings = field_elevation_m(
            air.elevation_m, startup.file.elevation_m if startup.file else None
        )
        vehicle = profile.at_density(density_kg_m3(elevation_m, air.temperature_c))
        for warning in (*warnings, *profile.warnings(), *axiom_warnings(profile)):
            self.get_logger().warning(warning)

        keep = self._resources.enter_context
        self._planner = keep(closing(PlannerPool(2, niceness=10)))
        workers = Workers(keep(closing(PlannerPool(1, niceness=0))), self._planner)
        self._guidance: Guidance = Guidance(Setup(vehicle, options, workers, *arrival), air.wind)
        background = keep(closing(BackgroundThread(self)))
        self._outputs = Outputs(self, self._guidance, background, self._frame_id)
        self._missions = MissionServer(
            self, parameters, self._guidance, background, self._header, startup, stops
        )
        self._listener = Listener(self, self._guidance, self._frame_id, self._now_s)
        for name, act in (("pause", self._guidance.pause), ("resume", self._guidance.resume)):
            self.create_service(Trigger, name, partial(_on_trigger, name, act))
        if profile.autopilot is None:  # Only the bridge publishes this topic.
            self.create_subscription(Bool, "engaged", self._on_unexpected_bridge, qos.LATCHED)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", qos.RELIABLE)
        self.create_timer(SETPOINT_PERIOD_S, self._on_tick)
        self.create_timer(
            DIAGNOSTICS_PERIOD_S, self._on_check, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )
        if self.get_parameter("use_sim_time").value:
            self.get_logger().info(
                "use_sim_time is set: nothing is flown until /clock is published"
            )
        self._guidance.measurements.advance(self._now_s())
        self._outputs.publish_news(self._now_s(), self._planner.last_job_s)
        gc.freeze()  # Else a full collection walks every imported module, and a setpoint is late.

    def destroy_node(self) -> None:
        """Stop the workers as well."""
        self._resources.close()
        super().destroy_node()

    def _on_wind_parameter(self, wind: Wind) -> None:
        self._guidance.measurements.wind.assume(wind)

    def _on_unexpected_bridge(self, _: Bool) -> None:
        self.get_logger().warning(
            "autopilot_bridge is running, but the profile has no autopilot section, so the "
            "autopilot cannot follow the planned transitions and may overshoot far; make the "
            "profile with `hover-traversal fit --bridge`"
        )

    def _now_s(self) -> float:
        return float(self.get_clock().now().nanoseconds / convert.NANOSECONDS)

    def _header(self) -> Header:
        return convert.header(self._now_s(), self._frame_id)

    def _on_tick(self) -> None:
        time_s = self._now_s()
        if setpoint := self._guidance.step(time_s):
            self._outputs.publish_setpoint(setpoint, time_s)
        self._missions.poll(time_s)
        self._outputs.publish_news(time_s, self._planner.last_job_s)

    def _on_check(self) -> None:
        """Report by the wall clock, so that a refusal is heard even if simulated time stands."""
        self._outputs.publish_news(self._now_s(), self._planner.last_job_s)
        name = self.get_fully_qualified_name().lstrip("/")
        self._diagnostics.publish(displays.diagnostics(self._guidance, name, self._header()))


def _on_trigger(
    name: str, act: Callable[[], bool], _: Trigger.Request, response: Trigger.Response
) -> Trigger.Response:
    response.success = act()
    response.message = "" if response.success else f"there is no mission to {name}"
    return response


def _plan_options(parameters: Parameters) -> PlanOptions:
    return PlanOptions(
        parameters.text("strategy", DEFAULT_STRATEGY, f"One of {', '.join(STRATEGIES)}."),
        parse_modes(parameters.text("modes", "quad,hybrid,plane", "The flight modes allowed.")),
        parameters.number("cruise_airspeed", 0.0, "In m/s; 0 picks the cheapest.", 0, 200) or None,
        corridor_m=parameters.number(
            "corridor", DEFAULT_CORRIDOR_M, "How far a leg may stray from its line, in m.", 0, 1e6
        ),
        pass_radius_m=parameters.number(
            "pass_radius",
            DEFAULT_PASS_RADIUS_M,
            "How near a waypoint is flown through, in m.",
            0,
            1e6,
        ),
    )


def main() -> int:
    """Run the node."""
    return run(GuidanceNode)
