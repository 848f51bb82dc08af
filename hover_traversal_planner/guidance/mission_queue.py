"""A mission's way from being offered to being over. Each stage holds only the newest."""

from __future__ import annotations

import math
from typing import Protocol

from hover_traversal_planner.guidance.energy.ledger import Ledger
from hover_traversal_planner.guidance.energy.review import ReviewedRoute
from hover_traversal_planner.guidance.mission_run import MissionRun, Outcome
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Fault, Faults, PositionError, fault_of
from hover_traversal_planner.guidance.workers import Job
from hover_traversal_planner.model.errors import HoverTraversalError

REPLACED = "a newer mission has taken over"
MOST_TRIES = 3
"""A review that gets no answer is asked for again, since its worker is replaced if it hangs."""
YIELD_AFTER_S = 5.0
"""A review that has run this long gives way to a newer mission. A quicker one is left to finish."""


class Reviewer(Protocol):
    """Whoever knows where the aircraft is."""

    @property
    def is_listening(self) -> bool:
        """Whether more news of the aircraft is about to come, so that a review would be hasty."""

    def lack(self, mission: MissionRun) -> str | None:
        """Return what must be known before a mission can be reviewed, if anything is missing."""

    def review(self, mission: MissionRun) -> tuple[Route, Job[ReviewedRoute]]:
        """Join a mission from where the aircraft is, and start to plan it."""


class MissionQueue:
    """A mission is offered, then reviewed by planning all of it, then ready, and then flown.

    The mission being flown can pass through the review again. Nothing that befalls it there ends
    it: it stays paused, with its progress.
    """

    def __init__(self, reviewer: Reviewer, faults: Faults) -> None:
        self._reviewer, self._faults = reviewer, faults
        self._offered: MissionRun | None = None
        self._lacking_since_s = math.inf
        self._review: tuple[MissionRun, Route, Job[ReviewedRoute]] | None = None
        self.ready: MissionRun | None = None
        self.flown: MissionRun | None = None

    @property
    def unreviewed(self) -> MissionRun | None:
        """The newest mission that is not yet known to be flyable."""
        return self._offered or (self._review[0] if self._review else None)

    @property
    def waiting(self) -> list[MissionRun]:
        """The missions that have not begun, the newest first."""
        stages = self._offered, self._review[0] if self._review else None, self.ready
        return [mission for mission in stages if mission and mission.outcome is None]

    @property
    def unfinished(self) -> MissionRun | None:
        """The mission that is being flown, or is paused."""
        return self.flown if self.flown and self.flown.outcome is None else None

    def offer(self, mission: MissionRun) -> None:
        """Take a new mission."""
        self._replace(self._offered)
        self._offered, self._lacking_since_s = mission, math.inf

    def review_again(self, mission: MissionRun) -> bool:
        """Review a mission anew, unless there is a newer one. Return whether it will be."""
        if mission is self.ready:
            self.ready = None
        others = [other for other in self.waiting if other is not mission]
        if others:
            self._replace(mission)
        else:
            self._drop_review()
            self._offered, self._lacking_since_s = mission, math.inf
        return not others

    def refuse(self, error: BaseException, mission: MissionRun | None = None) -> None:
        """Report why a mission is not flown. That stands until another one is ready."""
        fault, text = fault_of(error)
        is_resumed = mission is not None and mission is self.flown
        what = "the mission stays paused" if is_resumed else "mission refused"
        self._faults.report("refusal", fault, f"{what}: {text}")
        self._turn_away(mission, Outcome.REFUSED, text, fault)

    def step(self, now_s: float) -> MissionRun | None:
        """Move the missions on, and return the one that is due to begin, if any."""
        if self._offered and self._offered.outcome:
            self._offered = None
        if self._review:
            mission, _, job = self._review
            if mission.outcome or (self._offered and now_s - job.asked_s > YIELD_AFTER_S):
                self._drop_review()
                self._replace(mission)
        self._faults.watch("start", Fault.BAD_ODOMETRY, self._start_review(now_s))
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

    def begin(self, mission: MissionRun) -> None:
        """Note that a mission is now the one being flown."""
        if self.flown and self.flown is not mission:
            self.flown.end(Outcome.REPLACED, REPLACED)
        self.flown = mission
        self._faults.clear("refusal")

    def close(self, outcome: Outcome, reason: str, fault: Fault = Fault.NONE) -> None:
        """End every mission."""
        for mission in filter(None, (*self.waiting, self.flown)):
            mission.end(outcome, reason, fault)
        self._drop_review()
        self._offered = self.ready = None
        self._faults.clear("refusal", "review", "start")

    def _start_review(self, now_s: float) -> str | None:
        """Start on the offered mission if it is its turn. Return what keeps it, if anything."""
        mission = self._offered
        if mission is None or self._review or now_s < mission.not_before_s:
            return None
        try:
            if lack := self._reviewer.lack(mission):
                self._lacking_since_s = min(self._lacking_since_s, now_s)
                if now_s - self._lacking_since_s < mission.patience_s:
                    return f"the mission waits: {lack}"
                raise PositionError(lack)
            if self._reviewer.is_listening:
                return None
            self._review = mission, *self._reviewer.review(mission)
        except HoverTraversalError as error:
            self.refuse(error, mission)
        self._offered = None
        return None

    def _drop_review(self) -> None:
        if self._review:
            self._review[2].drop()
        self._review = None

    def _replace(self, mission: MissionRun | None) -> None:
        self._turn_away(mission, Outcome.REPLACED, REPLACED)

    def _turn_away(
        self, mission: MissionRun | None, outcome: Outcome, reason: str, fault: Fault = Fault.NONE
    ) -> None:
        if mission and mission is self.flown:
            mission.starts_at_once = False
        elif mission:
            mission.end(outcome, reason, fault)

    def _conclude(
        self, mission: MissionRun, route: Route, outcome: ReviewedRoute | BaseException
    ) -> None:
        if isinstance(outcome, TimeoutError):
            mission.unanswered_reviews += 1
        if isinstance(outcome, TimeoutError) and mission.unanswered_reviews < MOST_TRIES:
            self._faults.watch(
                "review", Fault.PLANNING_FAILED, f"the mission is checked again: {outcome}"
            )
            if self._offered:
                self._replace(mission)
            else:
                self._offered = mission
        elif isinstance(outcome, BaseException):
            self.refuse(outcome, mission)
        else:
            self._replace(self.ready)
            self.ready = mission
            self._faults.clear("refusal")
            mission.open(Ledger(outcome.applied_to(route), outcome.cost))
