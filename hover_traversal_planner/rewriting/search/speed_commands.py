"""Where a command of speed may go in a mission, and which legs it would then govern."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.missions.commanded_speed import (
    SpeedEffect,
    speed_effect,
)
from hover_traversal_planner.missions.items import TERRAIN_FRAMES, Command, Item, Mission
from hover_traversal_planner.missions.steps import Action, Step
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.rewriting.search.layout import Layout


@dataclass
class Slot:
    """A place in the file for a command of speed, and the goals whose speed it would set."""

    gap: int
    after: Item
    goals: list[int] = field(default_factory=list)
    most_m_s: float = math.inf
    is_fixed: bool = False
    """Whether a goal among them must keep the autopilot's own speed."""
    speed_m_s: float | None = None
    """The speed that is chosen, if it is not the autopilot's own."""


def slots_of(mission: Mission, prepared: PreparedMission) -> list[Slot | None]:
    """Return the slots in the order in which they are passed, a loop's once for each lap.

    None stands for an item that sets the speed afresh, whatever a slot before it did.
    """
    layout, is_arduplane = Layout(mission), mission.autopilot == ARDUPLANE
    events = list(_events(prepared, layout))
    barred = {gap for _, gap, state in events if gap is not None and state.is_commanded}
    slots: dict[int, Slot] = {}
    passes: list[Slot | None] = []
    for event, gap, state in events:
        if gap is not None and gap not in barred:
            assert isinstance(event, Item)
            passes.append(slots.setdefault(gap, Slot(gap, event)))
        elif isinstance(event, Item) and gap is None and _sets_speed(event, prepared):
            passes.append(None)
        elif isinstance(event, int) and passes and (slot := passes[-1]):
            step = prepared.goals[event].step
            if _takes_speed(step, is_arduplane):
                slot.goals.append(event)
                slot.is_fixed |= (
                    state.is_commanded or state.is_timed or _is_delicate(step, prepared)
                )
                if state.is_spaced:  # Any faster, the camera might not keep up.
                    slot.most_m_s = prepared.pilot.control.cruise_m_s
    return passes


@dataclass(frozen=True)
class _InForce:
    """What the owner's items have put in force."""

    is_commanded: bool = False
    is_timed: bool = False
    """Whether a camera is running by time."""
    is_spaced: bool = False
    """Whether a camera is triggered by distance."""


def _events(
    prepared: PreparedMission, layout: Layout
) -> Iterator[tuple[Item | int, int | None, _InForce]]:
    """Yield, in flown order, each item, each goal's index, and each gap with the item before it."""
    state = _InForce()
    goals = ((index, goal.step.item) for index, goal in enumerate(prepared.goals))
    real = deque(pair for pair in goals if layout.index(pair[1]) is not None)
    running: set[int] = set()
    due: tuple[Item, int | None] | None = None
    for item in prepared.itinerary.items:
        index = layout.index(item)
        assert index is not None
        if real and real[0][1] is item:
            yield real.popleft()[0], None, state
            due = item, layout.gap_after(index)
        _follow_camera(item, running)
        is_commanded = state.is_commanded
        if item.command == Command.DO_CHANGE_SPEED and item.parameter(2) > 0:
            is_commanded = True  # The owner meant a speed, even if the autopilot ignores it.
        elif _sets_speed(item, prepared):
            is_commanded = False
        is_spaced = Command.DO_SET_CAM_TRIGG_DIST in running
        is_timed = bool(running - {Command.DO_SET_CAM_TRIGG_DIST})
        state = _InForce(is_commanded, is_timed, is_spaced)
        yield item, None, state
        if due and due[1] == index + 1:
            yield due[0], due[1], state


def _follow_camera(item: Item, running: set[int]) -> None:
    """Keep the set of commands that have a camera running."""
    command, first = item.command, item.parameter(1)
    if command in (Command.DO_SET_CAM_TRIGG_DIST, Command.DO_SET_CAM_TRIGG_INTERVAL):
        if first > 0:
            running.add(command)
        elif first == 0:
            running.discard(command)
    elif command == Command.VIDEO_START_CAPTURE or (
        command == Command.IMAGE_START_CAPTURE and item.parameter(3) != 1
    ):
        running.add(command)
    elif command in (Command.IMAGE_STOP_CAPTURE, Command.VIDEO_STOP_CAPTURE):
        stops_video = command == Command.VIDEO_STOP_CAPTURE
        running.discard(Command.VIDEO_START_CAPTURE if stops_video else Command.IMAGE_START_CAPTURE)


def _sets_speed(item: Item, prepared: PreparedMission) -> bool:
    """Return whether the autopilot forgets an earlier command of speed at an item."""
    effect = speed_effect(item, prepared.itinerary.autopilot, prepared.pilot.settings)
    return effect in (SpeedEffect.SETS_AIRSPEED, SpeedEffect.ENDS_COMMAND)


def _takes_speed(step: Step, is_arduplane: bool) -> bool:
    """Return whether a commanded speed acts on a step. ArduPlane lands at speeds of its own."""
    if step.action in (Action.TAKEOFF, Action.RETURN):
        return False
    is_exempt = step.on_rotors or step.action in (Action.LAND, Action.DELAY)
    return not (is_arduplane and is_exempt)


def _is_delicate(step: Step, prepared: PreparedMission) -> bool:
    """Return whether another speed may change more of a step than we can foresee.

    On a circle it may add a lap. Above terrain it moves the start of each climb over a hill.
    """
    if step.item.frame in TERRAIN_FRAMES and step.action is not Action.LAND:
        return True
    hovers = step.action is Action.LOITER_TIME and prepared.pilot.settings.get("Q_GUIDED_MODE")
    return step.on_rotors or not (hovers or step.action in (Action.WAYPOINT, Action.LAND))
