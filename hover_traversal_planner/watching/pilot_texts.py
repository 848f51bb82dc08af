"""The few short texts that the pilot is sent, if that is asked for."""

from __future__ import annotations

import math
from typing import NamedTuple

from hover_traversal_planner.forecasting.verdict.reasons import Verdict
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.telemetry.dialect import mavlink
from hover_traversal_planner.telemetry.modes import Errand
from hover_traversal_planner.watching.outlook import Outlook

TURN_BACK_SOON_S = 60.0
"""The pilot is warned so long ahead."""
LEAST_GAP_S, REPEAT_S = 10.0, 60.0
"""Texts are at least the first apart. One that calls for action is said again after the second."""
MOST_REPEATS = 2
UNKNOWN_FOR_S = 15.0
"""A verdict that has been missing for so long is worth a text."""


class PilotText(NamedTuple):
    """A STATUSTEXT. Its text fits into one message of 50 characters."""

    severity: int
    text: str


class PilotTexts:
    """A flight that is a `go` throughout gets none."""

    def __init__(self) -> None:
        self._subject: object = Verdict.GO
        self._sent_s = self._verdict_s = -math.inf
        self._repeats = 0

    def due(self, outlook: Outlook) -> PilotText | None:
        """Take the next outlook, and return the text to send now, if any."""
        time_s = outlook.time_s
        if outlook.phase == FlightKind.GROUND.label or time_s < self._sent_s:
            self._subject, self._sent_s, self._verdict_s = Verdict.GO, -math.inf, -math.inf
            return None
        if outlook.verdict is not None:
            self._verdict_s = time_s
        elif not UNKNOWN_FOR_S < time_s - self._verdict_s < math.inf:
            return None
        subject, text = _news(outlook)
        is_urgent = text.severity == mavlink.MAV_SEVERITY_CRITICAL
        if subject == self._subject:
            if not is_urgent or self._repeats >= MOST_REPEATS or time_s - self._sent_s < REPEAT_S:
                return None
            self._repeats += 1
        elif time_s - self._sent_s < LEAST_GAP_S and subject != "now":
            return None
        else:
            self._repeats = 0
        self._subject, self._sent_s = subject, time_s
        return text


def _news(outlook: Outlook) -> tuple[object, PilotText]:
    """Return what there is to say, and a subject by which the same news is known again."""
    verdict, left_s = outlook.verdict, outlook.turn_back_in_s
    # A mission that safely ends elsewhere passes a point of no return, and needs no warning of it.
    is_called_for = left_s is not None and verdict is not Verdict.GO
    if is_called_for and left_s == 0:
        return "now", PilotText(mavlink.MAV_SEVERITY_CRITICAL, "Watch: turn back now")
    if is_called_for and left_s is not None and left_s <= TURN_BACK_SOON_S:
        return "soon", PilotText(
            mavlink.MAV_SEVERITY_WARNING, f"Watch: turn back in {left_s:.0f} s"
        )
    if verdict is None:
        return None, PilotText(mavlink.MAV_SEVERITY_WARNING, "Watch: no forecast, data is missing")
    if verdict is Verdict.NO_GO:
        check = outlook.reasons[0].check.value
        return (verdict, check), PilotText(mavlink.MAV_SEVERITY_CRITICAL, f"Watch: NO GO, {check}")
    if verdict is Verdict.MARGINAL and outlook.doing != Errand.PILOT:
        check = outlook.reasons[0].check.value
        return verdict, PilotText(mavlink.MAV_SEVERITY_WARNING, f"Watch: marginal, {check}")
    text = "Watch: go" if verdict is Verdict.GO else "Watch: a return is still possible"
    return Verdict.GO, PilotText(mavlink.MAV_SEVERITY_INFO, text)
