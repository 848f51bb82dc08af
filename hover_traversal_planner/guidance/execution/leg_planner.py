"""The sequencer's dealings with the planner: one request at a time, and a fault if it fails."""

from collections.abc import Callable
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.execution import horizon
from hover_traversal_planner.guidance.execution.bounds_watch import BoundsWatch
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Fault, Faults, fault_of
from hover_traversal_planner.guidance.tracking.reference import Segment
from hover_traversal_planner.guidance.workers import InlineWorker, Job, Worker
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Trajectory
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind, WindField

RETRY_S = 1.0
"""After a plan has failed. By then the state or the wind may allow one."""
FORGET_S = 3.0
"""If a failed plan is not asked for again in this time, it is no longer needed."""


class Purpose(Enum):
    """Why a plan is asked for."""

    DEPART = auto()
    """From the present hover. The plan waits for the aircraft."""
    TAKE_OVER = auto()
    """From a state in flight, for a new or resumed mission, or to fly on past the plan's end."""
    REPLAN = auto()
    """From a state in flight, in place of a plan to the same goal."""
    EXTEND = auto()
    """From a waypoint ahead, in place of the rest of the plan."""
    STOP = auto()


class PlannerRequest(NamedTuple):
    """What a plan is for."""

    purpose: Purpose
    route: Route
    leg: int
    """The plan's first leg."""

    def has_passed(self, route: Route, leg: int) -> bool:
        """Return whether a flight that is now on some leg of some route can no longer use it."""
        last_leg = self.leg - 1 if self.purpose is Purpose.EXTEND else self.leg
        return route is not self.route or leg > last_leg


class PlannerAnswer(NamedTuple):
    """A plan that is ready."""

    request: PlannerRequest
    segments: tuple[Segment, ...]
    age_s: float
    """The time since it was asked for."""


class LegPlanner:
    """Hands out requests, and collects their plans."""

    def __init__(self, setup: GuidanceSetup, bounds_watch: BoundsWatch, faults: Faults) -> None:
        self._setup, self._bounds_watch, self._faults = setup, bounds_watch, faults
        self._pending: tuple[PlannerRequest, Job[list[Trajectory]]] | None = None
        self._failed_s: float | None = None

    @property
    def request(self) -> PlannerRequest | None:
        """The request that is being planned."""
        return self._pending[0] if self._pending else None

    def is_free(self, now_s: float) -> bool:
        """Return whether another request may be made now."""
        return not self._pending and (self._failed_s is None or now_s - self._failed_s >= RETRY_S)

    def ask(
        self,
        request: PlannerRequest,
        start: State,
        goals: list[Waypoint],
        wind: WindField,
        now_s: float,
    ) -> None:
        """Ask for the flight from a state through some goals, to a hover at the last."""
        setup, (purpose, route, leg) = self._setup, request
        options, before = route.bounds.applied_to(setup.options), route.start_of(leg)
        if purpose is not Purpose.DEPART:
            options = options.in_flight()
        is_on_line = before.fly_through and purpose is not Purpose.TAKE_OVER
        indices = route.indices[leg : leg + len(goals)]
        plan = partial(
            horizon.plan_through,
            start,
            goals,
            wind,
            setup.vehicle,
            options,
            before,
            is_on_line,
            indices,
        )
        self._submit(request, setup.workers.legs, plan, now_s, len(goals))

    def ask_to_brake(self, request: PlannerRequest, start: State, wind: Wind, now_s: float) -> None:
        """Plan the quickest stop. It takes milliseconds, and must not depend on a worker."""
        self._submit(
            request, InlineWorker(), lambda: [self._bounds_watch.stop(start, wind)], now_s, 1
        )

    def drop(self) -> None:
        """Forget the pending request."""
        if self._pending:
            self._pending[1].drop()
        self._pending = None

    def collect(self, now_s: float) -> PlannerAnswer | None:
        """Return the plan that was asked for, once it is ready."""
        if self._pending is None:
            if self._failed_s is not None and now_s - self._failed_s > FORGET_S:
                self._forget_failure()
            return None
        request, job = self._pending
        if not job.is_over(now_s):
            return None
        self._pending, outcome = None, job.outcome()
        if isinstance(outcome, BaseException):
            text = f"the last good plan runs on: {fault_of(outcome)[1]}"
            self._faults.watch("leg", Fault.PLANNING_FAILED, text)
            self._failed_s = now_s
            return None
        if request.purpose is not Purpose.STOP:
            self._forget_failure()
        segments = tuple(
            Segment(one, None if request.purpose is Purpose.STOP else leg)
            for leg, one in enumerate(outcome, request.leg)
        )
        return PlannerAnswer(request, segments, now_s - job.asked_s)

    def _submit(
        self,
        request: PlannerRequest,
        worker: Worker,
        plan: Callable[[], list[Trajectory]],
        now_s: float,
        leg_count: int,
    ) -> None:
        self.drop()
        self._pending = request, Job(worker, plan, now_s, leg_count)

    def _forget_failure(self) -> None:
        self._failed_s = None
        self._faults.clear("leg")
