"""What a watch has seen, in a form that does not grow."""

from __future__ import annotations

from dataclasses import dataclass

from hover_traversal_planner.forecasting.verdict.reasons import Verdict
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.watching.outlook import Outlook


@dataclass
class WatchSummary:
    """None stands for what never came about."""

    watched_s: int = 0
    airborne_s: int = 0
    unknown_s: int = 0
    """For so long the aircraft's state was unknown."""
    last: Outlook | None = None
    last_known: Outlook | None = None
    """The last that had the aircraft's state."""
    last_judged: Outlook | None = None
    """The last that had a verdict."""
    first_no_go: Outlook | None = None
    """In the air."""

    def add(self, outlook: Outlook) -> None:
        """Take the next second."""
        self.watched_s, self.last = self.watched_s + 1, outlook
        if outlook.phase is None:
            self.unknown_s += 1
            return
        self.last_known = outlook
        if outlook.verdict is not None:
            self.last_judged = outlook
        if outlook.phase != FlightKind.GROUND.label:
            self.airborne_s += 1
            if self.first_no_go is None and outlook.verdict is Verdict.NO_GO:
                self.first_no_go = outlook
