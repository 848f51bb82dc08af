"""A mission's way from being offered to being over. Each stage holds only the newest."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from hover_traversal_planner.guidance.energy.ledger import Ledger
from hover_traversal_planner.guidance.energy.route_cost import RouteCost
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Fault, Faults, fault_of
from hover_traversal_planner.guidance.workers import Job

REPLACED = "a newer mission has taken over"
MOST_TRIES = 3
"""A review that gets no answer is asked for again, since its worker is replaced if it hangs."""
YIELD_AFTER_S = 5.0
"""A review that has run this long gives way to a newer mission. A quicker one is left to finish."""


class Outcome(Enum):
    """How a mission ended."""

    COMPLETE = auto()
    REFUSED = auto()
    CANCELLED = auto()
    REPLACED = auto()
    RESET = auto()


@dataclass(eq=False)
class Mission:
    """The handle of whoever offered it. Only the guidance changes it."""

    sent: Route
    starts_at_once: bool
    ignores_battery: bool
    ledger: Ledger | None = None
    """Its route, joined from where the aircraft was, and the cost. None until it is reviewed."""
    outcome: Outcome | None = None
    fault: Fault = Fault.NONE
    reason: str = ""
    unanswered_reviews: int = 0

    def end(self, outcome: Outcome, reason: str = "", fault: Fault = Fault.NONE) -> None:
        """Record the end, unless there has been one."""
        if self.outcome is None:
            self.outcome, self.reason, self.fault = outcome, reason, fault


class MissionQueue:
    """A mission is offered, then reviewed by planning all of it, then ready, and then flown."""

    def __init__(
        self, review: Callable[[Route], tuple[Route, Job[RouteCost]]], faults: Faults
    ) -> None:
        """`review` joins a route from where the aircraft is, and starts to plan it."""
        self._start_review, self._faults = review, faults
        self._offered: Mission | None = None
        self._review: tuple[Mission, Route, Job[RouteCost]] | None = None
        self.ready: Mission | None = None
        self.flown: Mission | None = None

    @property
    def unreviewed(self) -> Mission | None:
        """The newest mission that is not yet known to be flyable."""
        return self._offered or (self._review[0] if self._review else None)

    @property
    def waiting(self) -> Mission | None:
        """The newest mission that has not begun."""
        return self.unreviewed or self.ready

    def offer(self, mission: Mission) -> None:
        """Take a new mission."""
        if self._offered:
            self._offered.end(Outcome.REPLACED, REPLACED)
        self._offered = mission

    def review_again(self, mission: Mission) -> None:
        """Review a mission anew, since the aircraft has moved, unless there is a newer one."""
        if mission is self.flown:
            self.flown = None
        if self.waiting:
            mission.end(Outcome.REPLACED, REPLACED)
        else:
            self._offered = mission

    def refuse(self, error: BaseException, mission: Mission | None = None) -> None:
        """Report why a mission is not flown. That stands until another one begins."""
        fault, text = fault_of(error)
        self._faults.report("refusal", fault, f"mission refused: {text}")
        if mission:
            mission.end(Outcome.REFUSED, text, fault)

    def step(self, now_s: float) -> Mission | None:
        """Move the missions on, and return the one that is due to begin, if any."""
        if self._offered and self._offered.outcome:
            self._offered = None
        if self._review:
            mission, _, job = self._review
            if mission.outcome or (self._offered and now_s - job.asked_s > YIELD_AFTER_S):
                job.drop()
                mission.end(Outcome.REPLACED, REPLACED)
                self._review = None
        if self._offered and self._review is None:
            self._review, self._offered = (
                (self._offered, *self._start_review(self._offered.sent)),
                None,
            )
        if self._review and self._review[2].is_over(now_s):
            (mission, route, job), self._review = self._review, None
            self._conclude(mission, route, job.outcome())
        if self.unreviewed is None:
            self._faults.clear("review")
        due = self.ready
        if due is None or not (due.starts_at_once or due.outcome):
            return None
        self.ready = None
        return None if due.outcome else due

    def begin(self, mission: Mission) -> None:
        """Note that a mission is now the one being flown."""
        if self.flown:
            self.flown.end(Outcome.REPLACED, REPLACED)
        self.flown = mission
        self._faults.clear("refusal")

    def close(self, reason: str) -> None:
        """End every mission, since the clock has been reset."""
        for mission in (self._offered, self._review and self._review[0], self.ready, self.flown):
            if mission:
                mission.end(Outcome.RESET, reason, Fault.CLOCK_RESET)
        if self._review:
            self._review[2].drop()

    def _conclude(self, mission: Mission, route: Route, cost: RouteCost | BaseException) -> None:
        mission.unanswered_reviews += isinstance(cost, TimeoutError)
        if isinstance(cost, TimeoutError) and mission.unanswered_reviews < MOST_TRIES:
            self._faults.watch(
                "review", Fault.PLANNING_FAILED, f"the mission is checked again: {cost}"
            )
            if self._offered:
                mission.end(Outcome.REPLACED, REPLACED)
            else:
                self._offered = mission
        elif isinstance(cost, BaseException):
            self.refuse(cost, mission)
        else:
            if self.ready:
                self.ready.end(Outcome.REPLACED, REPLACED)
            self.ready, mission.ledger = mission, Ledger(route, cost)
