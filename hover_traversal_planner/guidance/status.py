"""What the guidance says about itself. The numbers are those of `GuidanceStatus.msg`."""

from dataclasses import dataclass
from enum import IntEnum

from hover_traversal_planner.model.errors import InputError, UnflyableError


class Activity(IntEnum):
    """What the guidance is doing."""

    IDLE = 0
    PLANNING = 1
    FLYING = 2
    COMPLETE = 3
    PAUSED = 4
    READY = 5


class Fault(IntEnum):
    """What has gone wrong."""

    NONE = 0
    BAD_MISSION = 1
    UNFLYABLE = 2
    BAD_WIND = 3
    WIND_ABOVE_LIMIT = 4
    PLANNING_FAILED = 5
    CLOCK_RESET = 6
    BAD_ODOMETRY = 7
    BAD_BATTERY = 8
    BATTERY_SHORT = 9
    TRANSITION_FAILED = 10
    BAD_AIR_DATA = 11
    WAYPOINT_MISSED = 12
    BEYOND_LIMIT = 13


class BatteryError(UnflyableError):
    """The battery cannot cover a mission."""


class PositionError(UnflyableError):
    """It is not known where the aircraft is."""


def fault_of(error: BaseException) -> tuple[Fault, str]:
    """Return the code and the text for an error met while reading or planning a mission."""
    if isinstance(error, InputError):
        return Fault.BAD_MISSION, str(error)
    if isinstance(error, BatteryError):
        return Fault.BATTERY_SHORT, str(error)
    if isinstance(error, PositionError):
        return Fault.BAD_ODOMETRY, str(error)
    if isinstance(error, UnflyableError):
        return Fault.UNFLYABLE, str(error)
    if isinstance(error, TimeoutError):
        return Fault.PLANNING_FAILED, str(error)
    return Fault.PLANNING_FAILED, f"the planner failed: {error!r}"


class Faults:
    """The faults that stand, in the order in which they arose.

    One code can have several causes at once. Each has a subject of its own, so that whoever
    raised it can end it without ending the others.
    """

    def __init__(self) -> None:
        self._texts: dict[str, tuple[Fault, str]] = {}

    def report(self, subject: str, fault: Fault, text: str) -> None:
        """Record an event, which becomes the newest fault."""
        self.clear(subject)
        self._texts[subject] = fault, text

    def watch(self, subject: str, fault: Fault, text: str | None) -> None:
        """Track a condition, which stands for as long as it has a text and keeps its place."""
        if text is None:
            self.clear(subject)
        else:
            self._texts[subject] = fault, text

    def clear(self, *subjects: str) -> None:
        """Drop faults that no longer stand."""
        for subject in subjects:
            self._texts.pop(subject, None)

    def newest_first(self) -> list[tuple[Fault, str]]:
        """Return the faults."""
        return list(reversed(self._texts.values()))


@dataclass(frozen=True)
class Status:
    """The state, the newest fault and everything else that an operator should know."""

    activity: Activity
    leg: int
    fault: Fault
    fault_text: str
    warnings: tuple[str, ...]
    replans: int
