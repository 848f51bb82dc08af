"""One mission: what was sent, how far it has got, and how it ended."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from hover_traversal_planner.guidance.energy.ledger import Ledger
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Fault
from hover_traversal_planner.model.geodesy import Place


class Outcome(Enum):
    """How a mission ended."""

    COMPLETE = auto()
    REFUSED = auto()
    CANCELLED = auto()
    REPLACED = auto()
    RESET = auto()


@dataclass(eq=False)
class MissionRun:
    """The handle of whoever offered it. Only the guidance changes it."""

    sent: Route
    starts_at_once: bool = True
    """Whether it is to fly as soon as it can. If not, it waits for `resume`."""
    ignores_battery: bool = False
    patience_s: float = math.inf
    """How long it waits for the aircraft's position to be known, before it is refused."""
    not_before_s: float = -math.inf
    """It is not reviewed before this time."""
    ledger: Ledger | None = None
    """Its route, joined from where the aircraft was, and the cost. None until it is reviewed."""
    next_index: int = 0
    """The first waypoint that is still to be flown, as an index into the list that was sent."""
    joined_at_index: int = 0
    """What that was when the present route was joined."""
    origin: Place | None = None
    """Where the frame was on the earth as it was flown, if that was known."""
    needs_review: bool = False
    """Whether it has been interrupted in a way that its present route cannot go on from."""
    has_flown: bool = False
    """Whether the aircraft has been seen to fly since the mission last started from the ground."""
    highest_m: float = -math.inf
    """The greatest height that the aircraft has had since the mission was sent."""
    is_void: bool = False
    """Whether it ended complete, and it then turned out that the aircraft had not flown it."""
    outcome: Outcome | None = None
    fault: Fault = Fault.NONE
    reason: str = ""
    unanswered_reviews: int = 0
    _spent_before: tuple[float, float] = (0.0, 0.0)

    @property
    def spent(self) -> tuple[float, float]:
        """The energy and the time so far, on all the routes that it has had."""
        energy_j, time_s = self.ledger.spent if self.ledger else (0.0, 0.0)
        return self._spent_before[0] + energy_j, self._spent_before[1] + time_s

    def open(self, ledger: Ledger) -> None:
        """Take the outcome of a review."""
        self._spent_before, self.ledger = self.spent, ledger

    def end(self, outcome: Outcome, reason: str = "", fault: Fault = Fault.NONE) -> None:
        """Record the end, unless there has been one."""
        if self.outcome is None:
            self.outcome, self.reason, self.fault = outcome, reason, fault
