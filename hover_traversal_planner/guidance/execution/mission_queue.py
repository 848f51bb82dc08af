"""A mission on its way from being offered to being over."""

from __future__ import annotations

from concurrent.futures import Future
from dataclasses import dataclass
from enum import Enum, auto

from hover_traversal_planner.guidance.energy.ledger import Ledger
from hover_traversal_planner.guidance.energy.route_cost import Route, RouteCost
from hover_traversal_planner.guidance.status import Fault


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
    review: tuple[Route, Future[RouteCost]] | None = None
    ledger: Ledger | None = None
    outcome: Outcome | None = None
    fault: Fault = Fault.NONE
    reason: str = ""

    def end(self, outcome: Outcome, reason: str = "", fault: Fault = Fault.NONE) -> None:
        """Record the end, unless there has been one."""
        if self.outcome is None:
            self.outcome, self.reason, self.fault = outcome, reason, fault
