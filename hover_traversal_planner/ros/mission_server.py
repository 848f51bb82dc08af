"""The ways in for a mission that get an answer: a service that only plans, and an action."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import rclpy.task
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from std_msgs.msg import Header

from hover_traversal_planner.action import FlyMission
from hover_traversal_planner.guidance.admission import UNPLACED_SITE
from hover_traversal_planner.guidance.energy.ledger import Ledger
from hover_traversal_planner.guidance.energy.review import Review
from hover_traversal_planner.guidance.guidance import Guidance
from hover_traversal_planner.guidance.mission_run import MissionRun, Outcome
from hover_traversal_planner.guidance.startup import StartRules
from hover_traversal_planner.guidance.status import PositionError, fault_of
from hover_traversal_planner.guidance.workers import patience_s
from hover_traversal_planner.model.errors import HoverTraversalError
from hover_traversal_planner.ros import convert
from hover_traversal_planner.ros.background_thread import BackgroundThread
from hover_traversal_planner.ros.mission_topics import ListReader
from hover_traversal_planner.ros.planner_pool import START_UP_S
from hover_traversal_planner.srv import PlanMission

FEEDBACK_PERIOD_S = 0.5
POSITION_WITHIN_S = 5.0
"""A goal waits this long for odometry and an origin. Then its caller is told that there is none."""


@dataclass
class _ActionGoal:
    handle: ServerGoalHandle
    mission: MissionRun
    is_over: rclpy.task.Future = field(default_factory=rclpy.task.Future)


class MissionServer:
    """Lists are read in the background, since a long one takes more than a setpoint period."""

    def __init__(
        self,
        node: Node,
        guidance: Guidance,
        background: BackgroundThread,
        header: Callable[[], Header],
        lists: ListReader,
        rules: StartRules,
    ) -> None:
        self._guidance, self._background, self._header = guidance, background, header
        self._lists, self._rules, self._log = lists, rules, node.get_logger()
        self._goals: list[_ActionGoal] = []
        self._feedback_s = -math.inf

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

    async def _on_fly(self, handle: ServerGoalHandle) -> FlyMission.Result:
        receipt, name = self._guidance.receipt(), "the goal of fly_mission"
        try:
            route = await self._background.result(
                self._background.submit(self._lists.route, handle.request.waypoints, name)
            )
        except HoverTraversalError as error:
            self._guidance.refuse(error)
            handle.abort()
            fault, text = fault_of(error)
            return FlyMission.Result(error_code=int(fault), error_text=text)
        ignore_battery = handle.request.ignore_battery or self._rules.ignore_battery
        mission = self._guidance.offer(route, True, ignore_battery, receipt, POSITION_WITHIN_S)
        self._goals.append(_ActionGoal(handle, mission))
        await self._goals[-1].is_over
        if mission.outcome is Outcome.COMPLETE:
            handle.succeed()
        elif mission.outcome is Outcome.CANCELLED and handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        energy_j, duration_s = mission.spent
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
            route = await background.result(
                background.submit(self._lists.route, request.waypoints, "plan_mission")
            )
            origin = route.anchor or self._guidance.origin
            if setup.site.needs_origin and origin is None:
                raise PositionError(UNPLACED_SITE)
            job = worker.submit(
                Review(route, wind, setup.vehicle, setup.options, setup.site, origin).run
            )
            try:
                route_cost, _, findings = await background.result(
                    job, START_UP_S + patience_s(len(route.goals))
                )
            finally:
                worker.abandon(job)
        except Exception as error:  # Whatever went wrong, the caller gets an answer.
            fault, response.error_text = fault_of(error)
            response.error_code = int(fault)
            response.forecast = convert.forecast_message(None, head)
            return response
        for finding in findings:
            self._log.warning(f"plan_mission: {finding}")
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
