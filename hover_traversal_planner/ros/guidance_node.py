"""`guidance_node`: subscribe, convert, call the guidance, convert, publish."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from hover_traversal_planner.api.inputs import AirAtHome
from hover_traversal_planner.api.plan import power_limit_warnings, profile_warnings
from hover_traversal_planner.guidance.configuration import (
    ARRIVAL_RADIUS_M,
    ARRIVAL_SPEED_M_S,
    GuidanceSetup,
)
from hover_traversal_planner.guidance.guidance import Guidance
from hover_traversal_planner.guidance.startup import StartRules, Startup
from hover_traversal_planner.guidance.status import Activity
from hover_traversal_planner.guidance.timebase import Timebase
from hover_traversal_planner.guidance.workers import Workers
from hover_traversal_planner.missions.site import Site
from hover_traversal_planner.model.errors import InputError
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
from hover_traversal_planner.ros import convert, displays, qos
from hover_traversal_planner.ros.air import declare_air
from hover_traversal_planner.ros.background_thread import BackgroundThread
from hover_traversal_planner.ros.geo_origin import GeoOrigin
from hover_traversal_planner.ros.mission_file import MissionFiles
from hover_traversal_planner.ros.mission_server import MissionServer
from hover_traversal_planner.ros.mission_topics import ListReader, MissionTopics
from hover_traversal_planner.ros.outputs import Outputs
from hover_traversal_planner.ros.parameters import NodeParameters
from hover_traversal_planner.ros.planner_pool import PlannerPool
from hover_traversal_planner.ros.run import run
from hover_traversal_planner.ros.site import declare_limits
from hover_traversal_planner.ros.state_file import StateFile
from hover_traversal_planner.ros.telemetry import Listener

SETPOINT_PERIOD_S = 0.02
IDLE_PERIOD_S = 0.2
"""Until there is a mission or a stream, no step is urgent."""
DIAGNOSTICS_PERIOD_S = 1.0


class GuidanceNode(Node):
    """docs/reference/ros.md describes its topics, services and parameters."""

    def __init__(self, **node_options: Any) -> None:
        self._resources = ExitStack()  # First, as rclpy destroys even a node that failed to start.
        super().__init__("guidance_node", **node_options)
        parameters = NodeParameters(self)
        self._frame_id = parameters.frame_id()
        source = parameters.text("vehicle", DEFAULT_VEHICLE, "A built-in profile, or a file.")
        profile, options = Vehicle.load(source), _plan_options(parameters)
        site, options = declare_limits(parameters, profile, options)
        stops = parameters.flag("stop_at_waypoints", False, "Make every waypoint a hover.")
        told = declare_air(
            parameters, "The wind until an estimate arrives", self._on_wind_parameter
        )
        site = replace(site, elevation_m=told.elevation_m)
        files = MissionFiles(self, parameters, profile, options, site, stops)
        home_elevation_m = files.first.elevation_m if files.first else None
        air = AirAtHome.of(profile, home_elevation_m, told.elevation_m, told.temperature_c)
        self.get_logger().info(_profile_text(source, profile, air.elevation_m))
        for warning in (
            *air.warnings,
            *profile_warnings(profile),
            *power_limit_warnings(profile, options),
        ):
            self.get_logger().warning(warning)
        file_route = files.settle_air(air)

        keep = self._resources.enter_context
        inputs = (
            source,
            files.path,
            *(self.get_parameter(one).value for one in ("wind_file", "fence_file", "terrain")),
            *parameters.files,
        )
        self._state_file = keep(closing(StateFile(self, parameters, inputs, files.path)))
        self._planner = keep(closing(PlannerPool(2, niceness=10)))
        workers = Workers(keep(closing(PlannerPool(1, niceness=0))), self._planner)
        guidance = Guidance(_setup(parameters, air.vehicle, options, workers, site), told.wind)
        self._guidance: Guidance = guidance
        rules = _start_rules(parameters)
        self._startup = Startup(guidance, file_route, self._state_file.saved, rules)
        geo = GeoOrigin(self, parameters, guidance.place_frame)
        lists = ListReader(geo, self._frame_id, stops, air)
        parameters.watch("use_sim_time", self._on_clock_parameter)
        parameters.report()

        background = keep(closing(BackgroundThread(self)))
        self._timebase = Timebase(self._steady_s, self._stamp_s)
        self._outputs = Outputs(self, guidance, background, self._frame_id)
        self._topics = MissionTopics(self, guidance, self._startup, background, lists, files)
        self._missions = MissionServer(self, guidance, background, self._header, lists, rules)
        self._listener = Listener(self, guidance, self._frame_id, self._timebase)
        for name, act in (("pause", guidance.pause), ("resume", guidance.resume)):
            self.create_service(Trigger, name, partial(self._on_trigger, name, act))
        self.create_service(Trigger, "reset", partial(self._on_trigger, "reset", self._reset))
        self._expects_bridge = profile.autopilot is not None
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", qos.RELIABLE)
        # A timer on the system's clock stalls when that is set back.
        steady, is_simulated = Clock(clock_type=ClockType.STEADY_TIME), self._is_simulated
        self._ticks = self.create_timer(
            SETPOINT_PERIOD_S, self._on_tick, clock=None if is_simulated else steady
        )
        self.create_timer(DIAGNOSTICS_PERIOD_S, self._on_check, clock=steady)
        if is_simulated:
            self.get_logger().info(
                "use_sim_time is set: nothing is flown until /clock is published"
            )
        guidance.measurements.advance(self._steady_s())
        self._publish_news(self._stamp_s())
        gc.freeze()  # Else a full collection walks every imported module, and a setpoint is late.

    def destroy_node(self) -> None:
        """Stop the workers as well."""
        self._resources.close()
        super().destroy_node()

    def _on_wind_parameter(self, wind: Wind) -> None:
        self._guidance.measurements.assume_wind(wind)

    def _on_clock_parameter(self, is_simulated: object) -> None:
        if is_simulated != self._is_simulated and self._guidance.flight:
            raise InputError("use_sim_time cannot be changed once setpoints are being published")

    @property
    def _is_simulated(self) -> bool:
        return bool(self.get_clock().ros_time_is_active)

    def _stamp_s(self) -> float:
        """Return the time that messages are stamped with."""
        if self._is_simulated:
            return float(self.get_clock().now().nanoseconds / convert.NANOSECONDS)
        return time.time()

    def _steady_s(self) -> float:
        """Return the time that the guidance runs on."""
        return self._stamp_s() if self._is_simulated else time.monotonic()

    def _header(self) -> Header:
        return convert.header(self._stamp_s(), self._frame_id)

    def _publish_news(self, stamp_s: float) -> None:
        self._outputs.publish_news(stamp_s, self._planner.last_job_s, self._state_file.trouble)

    def _on_tick(self) -> None:
        self._listener.read()
        guidance, time_s, stamp_s = self._guidance, self._steady_s(), self._stamp_s()
        self._startup.step(time_s)
        if setpoint := guidance.step(time_s):
            self._outputs.publish_setpoint(setpoint, stamp_s)
        self._missions.poll(time_s)
        self._publish_news(stamp_s)
        self._state_file.keep(self._startup.progress(), time_s)
        period_s = IDLE_PERIOD_S if setpoint is None and guidance.is_free else SETPOINT_PERIOD_S
        self._ticks.timer_period_ns = round(period_s * convert.NANOSECONDS)

    def _on_check(self) -> None:
        """Report by the wall clock, so that a refusal is heard even if simulated time stands."""
        guidance, log = self._guidance, self.get_logger()
        self._listener.read()
        self._topics.check()
        self._publish_news(self._stamp_s())
        name, trouble = self.get_fully_qualified_name().lstrip("/"), self._state_file.trouble
        self._diagnostics.publish(displays.diagnostics(guidance, name, self._header(), trouble))
        if step_s := self._timebase.new_step_s():
            log.warning(
                f"the system's clock stepped by {step_s:+.2f} s; the flight is not affected"
            )
        if guidance.measurements.is_engaged is not None and not self._expects_bridge:
            self._expects_bridge = True
            log.warning(
                "autopilot_bridge is running, but the profile has no autopilot section, so the "
                "autopilot cannot follow the planned transitions and may overshoot far; make the "
                "profile with `hover-traversal fit --bridge`"
            )

    def _on_trigger(
        self, name: str, act: Callable[[], bool], _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        response.success = act()
        response.message = "" if response.success else f"there is no mission to {name}"
        if name == "resume" and self._guidance.status().activity is Activity.PLANNING:
            response.message = "the mission is being checked; status tells whether it is flown"
        elif name == "reset":
            response.message = self._state_file.trouble
        self.get_logger().info(f"{name} was called. {response.message}".strip())
        return response

    def _reset(self) -> bool:
        self._startup.reset()
        self._state_file.keep(None, self._steady_s())
        return True


def _profile_text(source: str, profile: Vehicle, elevation_m: float) -> str:
    mass = f"{profile.mass_kg:g} kg" if profile.mass_kg else "no mass given"
    capacity = f"{profile.battery.capacity_wh:g} Wh" if profile.battery else "no battery"
    default = ", the default, which is the paper's aircraft" if source == DEFAULT_VEHICLE else ""
    return (
        f"profile {profile.name} from {source}{default}: {mass}, {capacity}, "
        f"in the air of {elevation_m:.0f} m above sea level"
    )


def _setup(
    parameters: NodeParameters, vehicle: Vehicle, options: PlanOptions, workers: Workers, site: Site
) -> GuidanceSetup:
    return GuidanceSetup(
        vehicle,
        options,
        workers,
        arrival_radius_m=parameters.number(
            "arrival_radius", ARRIVAL_RADIUS_M, "How near, in m, counts as arrived.", 0.1, 100
        ),
        arrival_speed_m_s=parameters.number(
            "arrival_speed", ARRIVAL_SPEED_M_S, "How slow, in m/s, counts as arrived.", 0.1, 100
        ),
        require_odometry=parameters.flag(
            "require_odometry", False, "Fly nothing by the clock alone."
        ),
        site=site,
    )


def _start_rules(parameters: NodeParameters) -> StartRules:
    rules = StartRules()
    for name, text in (
        ("auto_start", "If false, a list or a file waits for the service resume."),
        ("ignore_battery", "Start from the ground even if the battery falls short."),
    ):
        take = partial(setattr, rules, name)
        take(parameters.flag(name, getattr(rules, name), text, take))
    return rules


def _plan_options(parameters: NodeParameters) -> PlanOptions:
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
