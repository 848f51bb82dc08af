"""A verdict and a call to turn back that do not flicker."""

from __future__ import annotations

from hover_traversal_planner.forecasting.verdict.reasons import Judgement

WORSENS_AFTER_S = 4.0
"""A gust or a turn upsets one review. Two in a row are a finding."""
FIRST_RECOVERY_S, LONGEST_RECOVERY_S = 30.0, 240.0
"""A verdict improves once it has been better for the first time. That doubles with each relapse,
so a flight that stays on the edge keeps the graver verdict."""
STILL_IN_DOUBT_RATIO = 4.0
"""It takes so many times as long if the check that failed is still marginal."""
CALL_WITHDRAWN_AT_S = 30.0
"""Once the time to turn back is up, it stays so until there is this much again."""


class SteadyVerdict:
    """It is quick to get worse and slow to get better. Its first verdict counts at once."""

    def __init__(self) -> None:
        self._shown: Judgement | None = None
        self._other_since_s: float | None = None
        self._is_other_graver = False
        self._recovery_s = FIRST_RECOVERY_S
        self._is_time_up = False

    def steadied_time(self, turn_back_in_s: float | None) -> float | None:
        """Take the time to turn back of a moment, and return the one to show."""
        most_s = CALL_WITHDRAWN_AT_S if self._is_time_up else 0.0
        self._is_time_up = turn_back_in_s is not None and turn_back_in_s <= most_s
        return 0.0 if self._is_time_up else turn_back_in_s

    def steadied(self, judgement: Judgement, time_s: float) -> Judgement:
        """Take the judgement of a moment, and return the last one that had the verdict to show."""
        shown = self._shown
        if shown is not None and judgement.verdict is not shown.verdict:
            is_graver = judgement.verdict.gravity > shown.verdict.gravity
            if self._other_since_s is None or is_graver != self._is_other_graver:
                self._other_since_s, self._is_other_graver = time_s, is_graver
            wait_s = WORSENS_AFTER_S if is_graver else self._recovery_s
            if not is_graver and shown.reasons[0].check in (one.check for one in judgement.reasons):
                wait_s = min(STILL_IN_DOUBT_RATIO * wait_s, LONGEST_RECOVERY_S)
            if time_s - self._other_since_s < wait_s:
                return shown
            if not is_graver:
                self._recovery_s = min(2 * self._recovery_s, LONGEST_RECOVERY_S)
        self._shown, self._other_since_s = judgement, None
        return judgement
