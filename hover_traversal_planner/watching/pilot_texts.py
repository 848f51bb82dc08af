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
TIME_IS_UP = "now"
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
        is_on_ground = outlook.phase == FlightKind.GROUND.label
        if time_s < self._verdict_s or (is_on_ground and outlook.verdict is not Verdict.NO_GO):
            self._subject, self._sent_s, self._verdict_s = Verdict.GO, -math.inf, time_s
            return None
        if outlook.verdict is not None or self._verdict_s == -math.inf:
            self._verdict_s = time_s
        is_waiting = outlook.verdict is None and time_s - self._verdict_s <= UNKNOWN_FOR_S
        if is_waiting and outlook.turn_back_in_s != 0:
            return None
        subject, text = _news(outlook)
        is_urgent = text.severity == mavlink.MAV_SEVERITY_CRITICAL
        if subject == self._subject:
            if not is_urgent or self._repeats >= MOST_REPEATS or time_s - self._sent_s < REPEAT_S:
                return None
            self._repeats += 1
        elif time_s - self._sent_s < LEAST_GAP_S and subject != TIME_IS_UP:
            return None
        else:
            self._repeats = 0
        self._subject, self._sent_s = subject, time_s
        return text


def _news(outlook: Outlook) -> tuple[object, PilotText]:
    """Return what there is to say, and a subject by which the same news is known again."""
    verdict, left_s = outlook.verdict, outlook.turn_back_in_s
    if left_s == 0:
        text = "turn back now" if outlook.is_return_cheaper else "land as soon as you can"
        return TIME_IS_UP, PilotText(mavlink.MAV_SEVERITY_CRITICAL, f"Watch: {text}")
    if left_s is not None and left_s <= TURN_BACK_SOON_S:
        text = f"Watch: turn back in {left_s:.0f} s"
        return "soon", PilotText(mavlink.MAV_SEVERITY_WARNING, text)
    if verdict is None:
        return None, PilotText(mavlink.MAV_SEVERITY_WARNING, "Watch: no forecast, data is missing")
    if verdict is Verdict.NO_GO:
        check = outlook.reasons[0].check.value
        return (verdict, check), PilotText(mavlink.MAV_SEVERITY_CRITICAL, f"Watch: NO GO, {check}")
    if verdict is Verdict.GO:
        return verdict, PilotText(mavlink.MAV_SEVERITY_INFO, "Watch: go")
    check = (
        "flown by the pilot" if outlook.doing == Errand.PILOT else outlook.reasons[0].check.value
    )
    return verdict, PilotText(mavlink.MAV_SEVERITY_WARNING, f"Watch: marginal, {check}")
