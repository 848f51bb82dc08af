"""The sequence of a flight: hold, turn into the wind, fly a leg, and again."""

from __future__ import annotations

from concurrent.futures import Future
from dataclasses import replace

from hover_traversal_planner.guidance.outlook import Route
from hover_traversal_planner.guidance.reference import Reference
from hover_traversal_planner.guidance.status import Fault, Faults, fault_of
from hover_traversal_planner.guidance.workers import Worker
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.planning.leg import Leg
from hover_traversal_planner.planning.mission import plan_leg
from hover_traversal_planner.planning.options import PlanOptions

RETRY_S = 1.0


class Flight:
    """Produces an unbroken reference from its first hover on, whatever route it is given."""

    def __init__(
        self,
        start: State,
        wind: Wind,
        vehicle: Vehicle,
        options: PlanOptions,
        worker: Worker,
        faults: Faults,
    ) -> None:
        self._vehicle, self._options, self._worker, self._faults = vehicle, options, worker, faults
        self._schedule = options.schedule(vehicle)
        self.reference = Reference.hovering(start, wind, vehicle, self._schedule)
        self.leg = 0
        self._route: Route | None = None
        self._moving = False
        self._departed = False
        self._hold_s = 0.0
        self._pending: Future[Leg] | None = None

    @property
    def is_complete(self) -> bool:
        """Whether the last hold is over."""
        return self._route is None

    def follow(self, route: Route) -> None:
        """Take a route that starts where the present motion ends."""
        self._route, self.leg, self._departed = route, 0, False
        self._hold_s, self._pending = route.origin.hold_s, None

    def rest_of_leg(self, wind: Wind) -> tuple[float, float] | None:
        """Return the energy and time to the end of the leg's hold. None before the departure."""
        if not self._departed:
            return None
        moving_j = self.reference.trajectory.energy_j - self.reference.now().energy_j
        hold_j = self._hold_s * self._vehicle.hover_power_w(wind, self._options.modes)
        if self._moving:
            return moving_j + hold_j, self.reference.left_s + self._hold_s
        return hold_j, self._hold_s

    def step(self, step_s: float, wind: Wind) -> Sample:
        """Move on in time, and return the reference."""
        self.reference.progress_s += step_s
        if not self._moving:
            self._hold_s = max(self._hold_s - step_s, 0.0)
        elif not self.reference.left_s:
            self._moving = False
            self._hover(wind)
        if not self._moving:
            self._step_hover(wind)
        return self.reference.now()

    def _step_hover(self, wind: Wind) -> None:
        if self._pending is None:
            if wind != self.reference.trajectory.wind:
                self._hover(wind)
            if self._route is not None and not self._hold_s:
                self._ask_for_next_leg(self._route, wind)
        if self._pending is not None and self._pending.done() and not self.reference.left_s:
            self._depart(self._pending)

    def _hover(self, wind: Wind) -> None:
        state = self.reference.now().state()
        self.reference = Reference.hovering(state, wind, self._vehicle, self._schedule)

    def _ask_for_next_leg(self, route: Route, wind: Wind) -> None:
        if self._departed:
            if self.leg + 1 == len(route.goals):
                self._route = None
                return
            self.leg, self._departed = self.leg + 1, False
        start = self.reference.trajectory.end_state
        goal = replace(route.goals[self.leg], hold_s=0.0)
        self._pending = self._worker.submit(
            plan_leg, start, goal, wind, self._vehicle, self._options
        )

    def _depart(self, planned: Future[Leg]) -> None:
        self._pending = None
        if error := planned.exception():
            self._faults.watch(Fault.PLANNING_FAILED, f"holding position: {fault_of(error)[1]}")
            self._hold_s = RETRY_S
        elif self._route is not None:
            self._faults.clear(Fault.PLANNING_FAILED)
            self.reference = Reference(planned.result().trajectory)
            self._moving = self._departed = True
            self._hold_s = self._route.goals[self.leg].hold_s
