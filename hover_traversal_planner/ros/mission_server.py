"""The ways in for a mission: a file, two topics, a service that only plans, and an action."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial

import rclpy.task
from nav_msgs.msg import Path
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from std_msgs.msg import Header

from hover_traversal_planner.action import FlyMission
from hover_traversal_planner.guidance.energy.ledger import Ledger
from hover_traversal_planner.guidance.energy.route_cost import cost_route
from hover_traversal_planner.guidance.execution.mission_queue import Mission, Outcome
from hover_traversal_planner.guidance.guidance import Guidance
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import fault_of
from hover_traversal_planner.guidance.workers import patience_s
from hover_traversal_planner.model.errors import HoverTraversalError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.msg import WaypointList
from hover_traversal_planner.ros import convert, qos
from hover_traversal_planner.ros.background_thread import BackgroundThread
from hover_traversal_planner.ros.geo_origin import GeoOrigin
from hover_traversal_planner.ros.mission_file import StartupMission
from hover_traversal_planner.ros.parameters import Parameters
from hover_traversal_planner.ros.planner_pool import START_UP_S
from hover_traversal_planner.srv import PlanMission

FEEDBACK_PERIOD_S = 0.5
LISTEN_FIRST_S = 3.0


@dataclass
class _Goal:
    handle: ServerGoalHandle
    mission: Mission
    is_over: rclpy.task.Future = field(default_factory=rclpy.task.Future)


class MissionServer:
    """Lists are read in the background, since a long one takes more than a setpoint period."""

    def __init__(
        self,
        node: Node,
        parameters: Parameters,
        guidance: Guidance,
        background: BackgroundThread,
        header: Callable[[], Header],
        startup: StartupMission,
        stops_at_waypoints: bool,
    ) -> None:
        self._startup, self._stops_at_waypoints = startup, stops_at_waypoints
        self._guidance, self._background, self._header = guidance, background, header
        self._frame_id = header().frame_id
        self._flags: dict[str, bool] = {}
        for name, default, text in (
            ("auto_start", True, "If false, a list on a topic waits for the service resume."),
            ("ignore_battery", False, "Start from the ground even if the battery falls short."),
        ):
            self._flags[name] = parameters.flag(
                name, default, text, partial(self._flags.__setitem__, name)
            )
        self._geo = GeoOrigin(node, parameters)
        self._first_s = math.inf
        self._file_for: list[Place | None] = []
        self._goals: list[_Goal] = []
        self._feedback_s = -math.inf

        for kind, topic in ((WaypointList, "waypoints"), (Path, "path")):
            node.create_subscription(
                kind, topic, partial(self._on_list, kind), qos.NEWEST, raw=True
            )
        waiting = ReentrantCallbackGroup()
        node.create_service(PlanMission, "plan_mission", self._on_plan, callback_group=waiting)
        self._action = ActionServer(
            node,
            FlyMission,
            "fly_mission",
            self._on_fly,
            callback_group=waiting,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=60,
        )

    def poll(self, time_s: float) -> None:
        """Pass on cancels, give feedback, and end the goals whose missions are over."""
        self._offer_file(time_s)
        guidance, is_due = self._guidance, abs(time_s - self._feedback_s) >= FEEDBACK_PERIOD_S
        for goal in list(self._goals):
            if goal.handle.is_cancel_requested:
                guidance.cancel(goal.mission)
            flight, outcome = guidance.flight, goal.mission.outcome
            is_braking = flight is not None and not flight.has_mission and flight.motion.is_moving
            if outcome and not (outcome is Outcome.CANCELLED and is_braking):
                self._goals.remove(goal)
                goal.is_over.set_result(True)
            elif (
                is_due
                and goal.mission.ledger is guidance.ledger
                and (forecast := guidance.forecast())
            ):
                self._feedback_s, status = time_s, guidance.status()
                goal.handle.publish_feedback(
                    FlyMission.Feedback(
                        state=int(status.activity),
                        leg=status.leg,
                        leg_count=len(forecast.leg_energies_j),
                        remaining_j=forecast.remaining_j,
                        remaining_s=forecast.remaining_s,
                        battery_margin_j=convert.or_nan(forecast.battery_margin_j),
                    )
                )

    def _route(self, message: WaypointList | Path) -> Route:
        if isinstance(message, WaypointList) and message.geographic_waypoints:
            route = Route.through(self._geo.waypoints_of(message))
        else:
            route = Route.through(convert.waypoints_from(message, self._frame_id))
        return route.with_stops() if self._stops_at_waypoints else route

    def _offer_file(self, time_s: float) -> None:
        """Offer `mission_file` once the aircraft has had time to speak. A new origin moves it."""
        origin, guidance = self._geo.origin, self._guidance
        self._first_s = min(self._first_s, time_s)
        is_due = guidance.measurements.is_closed_loop or time_s - self._first_s > LISTEN_FIRST_S
        if self._startup.file and is_due and guidance.flight is None and self._file_for != [origin]:
            self._file_for = [origin]
            read = partial(self._startup.route, origin, guidance.setup.vehicle)
            self._background.replace("list", read, self._on_route)

    def _on_list(self, kind: type, data: bytes) -> None:
        self._background.replace(
            "list", lambda: self._route(deserialize_message(data, kind)), self._on_route
        )

    def _on_route(self, read: Future[Route]) -> None:
        if error := read.exception():
            self._guidance.refuse(error)
        elif not self._guidance.has_in_hand(read.result()):  # Some tools repeat their list.
            self._guidance.offer(
                read.result(), self._flags["auto_start"], self._flags["ignore_battery"]
            )

    async def _on_fly(self, handle: ServerGoalHandle) -> FlyMission.Result:
        try:
            route = await self._background.result(
                self._background.submit(self._route, handle.request.waypoints)
            )
        except HoverTraversalError as error:
            self._guidance.refuse(error)
            handle.abort()
            fault, text = fault_of(error)
            return FlyMission.Result(error_code=int(fault), error_text=text)
        ignore_battery = handle.request.ignore_battery or self._flags["ignore_battery"]
        mission = self._guidance.offer(route, ignore_battery=ignore_battery)
        self._goals.append(_Goal(handle, mission))
        await self._goals[-1].is_over
        endings = {Outcome.COMPLETE: handle.succeed, Outcome.CANCELLED: handle.canceled}
        endings.get(mission.outcome or Outcome.RESET, handle.abort)()
        energy_j, duration_s = mission.ledger.spent if mission.ledger else (0.0, 0.0)
        return FlyMission.Result(
            error_code=int(mission.fault),
            error_text=mission.reason,
            energy_j=energy_j,
            duration_s=duration_s,
        )

    async def _on_plan(
        self, request: PlanMission.Request, response: PlanMission.Response
    ) -> PlanMission.Response:
        setup, background = self._guidance.setup, self._background
        head, began_s, worker = self._header(), time.monotonic(), setup.workers.missions
        try:
            wind = self._guidance.measurements.wind.field()
            if request.use_wind:
                wind = convert.wind_from(request.wind)
            route = await background.result(background.submit(self._route, request.waypoints))
            job = worker.submit(cost_route, route, wind, setup.vehicle, setup.options)
            try:
                route_cost = await background.result(job, START_UP_S + patience_s(len(route.goals)))
            finally:
                worker.abandon(job)
        except Exception as error:  # Whatever went wrong, the caller gets an answer.
            fault, response.error_text = fault_of(error)
            response.error_code = int(fault)
            response.forecast = convert.forecast_message(None, head)
            return response
        response.planning_time_s = time.monotonic() - began_s
        battery = setup.vehicle.battery
        forecast = Ledger(route, route_cost).forecast(battery.usable_j() if battery else None)
        response.forecast = convert.forecast_message(forecast, head)
        goals = (convert.point_message(route.goals[leg]) for leg in route_cost.path_legs)
        response.trajectory = await background.result(
            background.submit(
                convert.trajectory_message, route_cost.path, route_cost.path_legs, goals, head
            )
        )
        return response
