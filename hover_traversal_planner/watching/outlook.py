"""What the watch knows at one second of a flight."""

from __future__ import annotations

import math
from dataclasses import dataclass

from hover_traversal_planner.forecasting.verdict.reasons import (
    Judgement,
    Reason,
    Topic,
    Unchecked,
    Verdict,
)
from hover_traversal_planner.model.wind import Wind

LANDED = "landed"


@dataclass(frozen=True)
class Outlook:
    """The rest of a flight, at the best estimate. None is unknown.

    Attributes:
        time_s: By the autopilot's clock, since its boot.
        item: The mission's present item, as a ground station numbers it.
        lap: Of the innermost jump that repeats that item, counted from 1.
        laps: How many that jump makes in all. None if it is endless.
        phase: The kind of flight, named as in a forecast, or `ground`.
        doing: `mission`, `return`, `landing`, `pilot`, or `landed` once the flight is over.
        used_j: Since the arming. If that was not seen, it is since the battery was put in.
        remaining_j: From now to the last touchdown of what it is doing.
        remaining_s: Likewise.
        home_j: What the autopilot's own return would take from now, with its landing.
        battery_margin_j: What is left above the reserve at that last touchdown. If no end can be
            foreseen, it is what a return from now would leave.
        turn_back_in_s: Until the last moment for a return that keeps the reserve and sets off no
            failsafe, at the high estimate. It is also None if no return is called for.
        last_reachable_item: The last that the battery completes, or 0 for none.
        wind: At the aircraft, as it is measured or else assumed.
        power_ratio: The measured power over the profile's. The figures here allow for it.
        judgement: The reasons and what was not checked. They say why, if there is no verdict.
        has_verdict: Whether enough is known for one.
    """

    time_s: float
    judgement: Judgement
    has_verdict: bool = False
    item: int | None = None
    lap: int | None = None
    laps: int | None = None
    phase: str | None = None
    doing: str | None = None
    used_j: float | None = None
    remaining_j: float | None = None
    remaining_s: float | None = None
    home_j: float | None = None
    battery_margin_j: float | None = None
    turn_back_in_s: float | None = None
    last_reachable_item: int | None = None
    wind: Wind | None = None
    power_ratio: float | None = None

    @classmethod
    def unknown(cls, time_s: float, why: str) -> Outlook:
        """Return the outlook of an aircraft whose state is unknown."""
        reason = Reason(Verdict.MARGINAL, Topic.AUTOPILOT, None, why)
        unchecked = (Unchecked(check, "the aircraft's state is unknown") for check in Topic)
        return cls(time_s, Judgement((reason,), tuple(unchecked)))

    @property
    def verdict(self) -> Verdict | None:
        """It is equal to `go`, `marginal` or `no_go`, or it is None."""
        return self.judgement.verdict if self.has_verdict else None

    @property
    def is_return_cheaper(self) -> bool:
        """Whether a return can be flown, and takes less than going on, if that has an end."""
        return self.home_j is not None and self.home_j < (self.remaining_j or math.inf)

    @property
    def reasons(self) -> tuple[Reason, ...]:
        """What stands against the flight, the gravest first."""
        return self.judgement.reasons

    @property
    def not_checked(self) -> tuple[str, ...]:
        """The names of the checks that could not be made in full."""
        return self.judgement.not_checked
