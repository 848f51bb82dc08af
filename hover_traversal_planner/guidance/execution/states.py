"""The sequencer's states, the changes between them, and the view of it that others get."""

from enum import Enum, auto
from typing import NamedTuple

from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.tracking.reference import Segment
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.waypoint import Waypoint


class MissionState(Enum):
    """Whether there is a route to fly."""

    NONE = auto()
    ACTIVE = auto()
    PAUSED = auto()
    COMPLETE = auto()


class MotionState(Enum):
    """What the aircraft is told to do."""

    WAITING = auto()
    """Hover, until the plan of the leg is ready."""
    EN_ROUTE = auto()
    """Fly the plan to the leg's goal."""
    SETTLING = auto()
    """Hover at the goal, until the aircraft is there too."""
    HOLDING = auto()
    """Hover at the goal for its hold."""
    STOP_PENDING = auto()
    """Fly on along a plan that is no longer wanted, until there is another."""
    BRAKING = auto()
    """Fly a stop."""
    STANDBY = auto()
    """Stay with the aircraft, which is on the ground or flown by someone else."""

    @property
    def is_moving(self) -> bool:
        """Whether the plan is anything but a hover."""
        return self in (MotionState.EN_ROUTE, MotionState.STOP_PENDING, MotionState.BRAKING)

    @property
    def is_bound_for_goal(self) -> bool:
        """Whether the plan leads to the leg's goal, or hovers there."""
        return self in (MotionState.EN_ROUTE, MotionState.SETTLING, MotionState.HOLDING)


MOTION_CHANGES: dict[MotionState, dict[MotionState, str]] = {
    MotionState.STANDBY: {
        MotionState.WAITING: "the aircraft is ours again, in a hover",
        MotionState.BRAKING: "the aircraft is ours again, under way",
    },
    MotionState.WAITING: {
        MotionState.EN_ROUTE: "the leg's plan is ready",
        MotionState.SETTLING: "the goal is so near that it needs no plan",
    },
    MotionState.EN_ROUTE: {
        MotionState.SETTLING: "the plan has ended",
        MotionState.STOP_PENDING: "a pause, a cancel or a new mission",
    },
    MotionState.SETTLING: {
        MotionState.HOLDING: "the aircraft has arrived at the goal",
        MotionState.EN_ROUTE: "a replan",
        MotionState.WAITING: "a cancel or a new mission",
    },
    MotionState.HOLDING: {
        MotionState.WAITING: "the hold is over, or a cancel or a new mission ends it",
    },
    MotionState.STOP_PENDING: {
        MotionState.BRAKING: "the stop is planned",
        MotionState.EN_ROUTE: "a resumed or new mission is planned",
        MotionState.WAITING: "the old plan has ended first",
    },
    MotionState.BRAKING: {
        MotionState.WAITING: "the stop has ended",
        MotionState.EN_ROUTE: "a resumed or new mission is planned",
        MotionState.STOP_PENDING: "a new mission, or news of the fence or the ground",
    },
}
"""Every change of motion, with its cause. A state may also be re-entered, or left for STANDBY."""


class Snapshot(NamedTuple):
    """The sequencer at one moment."""

    mission: MissionState
    motion: MotionState
    route: Route
    """That of the mission, or of the last one."""
    leg: int
    hold_s: float
    """What is left of the hold: the goal's if the plan is bound for it, else the origin's."""
    segments: tuple[Segment, ...]
    """The plan. The first segment is being flown, and the last one ends in a hover."""
    progress_s: float
    """The time along the first segment."""
    progress_rate: float
    """How many seconds of the plan the aircraft flies in a second."""
    setpoint: Sample
    replans: int
    has_given_up_wing: bool
    is_above_landing: bool
    """Whether the mission is complete, with the aircraft seen above its last landing."""
    held_back_from: Sample | None = None
    """What the plan asks for, while the power limit keeps the setpoint slower."""

    @property
    def has_mission(self) -> bool:
        """Whether a mission is being flown or is paused."""
        return self.mission in (MissionState.ACTIVE, MissionState.PAUSED)

    @property
    def is_due_to_leave(self) -> bool:
        """Whether the hover waits for nothing but the plan of the leg."""
        is_waiting = self.motion is MotionState.WAITING and not self.hold_s
        return is_waiting and self.mission is MissionState.ACTIVE

    @property
    def final_hover(self) -> Waypoint:
        """Where the plan ends."""
        position_ne_m, altitude_m = self.segments[-1].trajectory.end_position
        return Waypoint(position_ne_m.real, position_ne_m.imag, altitude_m)

    @property
    def is_on_ground(self) -> bool:
        """Whether this is a wait on the ground, which only a simulation flies in mid-route."""
        if self.motion is MotionState.HOLDING:
            return self.route.goals[self.leg].on_ground
        return (
            self.motion is MotionState.WAITING and self.hold_s > 0 and self.route.origin.on_ground
        )
