"""Every way through a rewrite: its legs, the places where it can be entered, and its speeds.

A jump with a count is taken to go either way at any time, which covers every lap.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from hover_traversal_planner.missions.items import (
    CONDITIONS,
    ENTRY_MARKS,
    LANDINGS,
    TAKEOFFS,
    Command,
    Item,
)
from hover_traversal_planner.model.parameters.px4 import RETURN_ALONG_MISSION
from hover_traversal_planner.model.parameters.table import AIRSPEEDS, ARDUPLANE, PX4
from hover_traversal_planner.rewriting.check.pairing import MissionPair, Objection

START = -1
"""Stands for the index before a mission's first item."""
SCRIPTED_NAVIGATION = (Command.SCRIPT_TIME, Command.ATTITUDE_TIME)


class RouteLeg(NamedTuple):
    """One way from an owner's navigation item, or from an entry, to the owner's next."""

    start: int
    added: tuple[int, ...]
    """The waypoints that the rewrite puts on it."""
    end: int | None
    """None if the mission ends."""
    is_disturbed: bool
    """Whether those waypoints change when or where one of the owner's other items acts."""


def is_navigation(item: Item) -> bool:
    """Return whether an item takes the aircraft somewhere."""
    is_listed = item.command < CONDITIONS.start or item.command in SCRIPTED_NAVIGATION
    return is_listed and item.command != Command.DELAY


def legs_of(pair: MissionPair) -> list[RouteLeg]:
    """Return every leg that can be flown, and the first one after each entry."""
    starts = [
        index
        for index, item in enumerate(pair.items)
        if pair.owners[index] and (is_navigation(item) or item.command in ENTRY_MARKS)
    ]
    return [leg for start in (START, *starts) for leg in _legs_from(pair, start)]


def _following(pair: MissionPair, index: int) -> list[int]:
    """Return the items that may come straight after one."""
    if index not in pair.targets:
        return [index + 1]
    count = pair.items[index].parameter(2)
    if count < 0:
        return [pair.targets[index]]
    return [index + 1, pair.targets[index]] if count else [index + 1]


def _legs_from(pair: MissionPair, start: int) -> Iterator[RouteLeg]:
    pending: list[tuple[int, tuple[int, ...], bool, bool]] = [(start + 1, (), False, False)]
    seen = set(pending)
    while pending:
        index, added, has_condition, has_late_item = pending.pop()
        is_disturbed = bool(added) and (has_condition or has_late_item)
        if index == len(pair.items):
            yield RouteLeg(start, added, None, is_disturbed)
            continue
        item, is_owned = pair.items[index], pair.owners[index] is not None
        if is_owned and is_navigation(item):
            yield RouteLeg(start, added, index, is_disturbed)
            continue
        if is_owned:
            has_condition |= item.command in CONDITIONS
            has_late_item |= bool(added)
        elif is_navigation(item) and index not in added:
            added = (*added, index)
        for state in (
            (one, added, has_condition, has_late_item) for one in _following(pair, index)
        ):
            if state not in seen:
                seen.add(state)
                pending.append(state)


def changed_end(pair: MissionPair, leg: RouteLeg) -> int:
    """Return the original's number of the takeoff or landing whose change made a leg differ."""
    is_departure = leg.start != START and pair.items[leg.start].command in TAKEOFFS
    return pair.number_near(leg.start if is_departure or leg.end is None else leg.end)


def entry_objections(
    pair: MissionPair, legs: list[RouteLeg], settings: Mapping[str, float]
) -> Iterator[Objection]:
    """Yield an objection for each added waypoint that can be flown to from anywhere."""
    on_return_path = _on_return_paths(pair, legs)
    flies_mission = pair.original.autopilot == PX4 and settings["RTL_TYPE"] == RETURN_ALONG_MISSION
    for leg in (leg for leg in legs if leg.added):
        number = changed_end(pair, leg)
        if leg.start == START or pair.items[leg.start].command in ENTRY_MARKS:
            yield Objection(
                number, "the mission can be entered at an added waypoint, from anywhere"
            )
        elif flies_mission or leg.start in on_return_path:
            yield Objection(number, "a return can join the mission at an added waypoint")
        elif leg.is_disturbed:
            yield Objection(number, "an added waypoint changes where one of the owner's items acts")


def _on_return_paths(pair: MissionPair, legs: list[RouteLeg]) -> set[int]:
    """Return the starts of the legs that ArduPlane may join on its way to a landing."""
    ends: dict[int, list[int]] = {}
    for leg in legs:
        if leg.end is not None and pair.items[leg.end].command not in LANDINGS:
            ends.setdefault(leg.start, []).append(leg.end)
    pending = [
        index
        for index, item in enumerate(pair.items)
        if item.command == Command.DO_RETURN_PATH_START
    ]
    reached = set(pending)
    while pending:
        fresh = set(ends.get(pending.pop(), ())) - reached
        reached |= fresh
        pending += fresh
    return reached


def speed_objections(pair: MissionPair, settings: Mapping[str, float]) -> Iterator[Objection]:
    """Yield an objection for each added speed that is out of range, or overrides the owner's."""
    least_m_s, _, most_m_s = (settings[name] for name in AIRSPEEDS[pair.original.autopilot])
    marks = (index for index, item in enumerate(pair.items) if item.command in ENTRY_MARKS)
    pending = [(index, False) for index in (0, *marks)]
    seen = set(pending)
    while pending:
        index, is_commanded = pending.pop()
        if index == len(pair.items):
            continue
        item = pair.items[index]
        if pair.owners[index]:
            is_commanded = _commands_after(item, pair.original.autopilot, is_commanded)
        elif item.command == Command.DO_CHANGE_SPEED:
            number, speed_m_s = pair.number_near(index), item.parameter(2)
            if is_commanded:
                yield Objection(number, "an added speed overrides the owner's on some lap")
            if item.parameter(1) or item.parameter(3) > 0:
                yield Objection(number, "an added speed is not an airspeed alone")
            elif speed_m_s > 0 and not least_m_s <= speed_m_s <= most_m_s:
                yield Objection(number, f"an added speed of {speed_m_s:g} m/s is out of range")
        fresh = {(one, is_commanded) for one in _following(pair, index)} - seen
        seen |= fresh
        pending += sorted(fresh)


def _commands_after(item: Item, autopilot: str, is_commanded: bool) -> bool:
    """Return whether a speed of the owner's is in force after one of their items."""
    if item.command == Command.RETURN_TO_LAUNCH:
        return False
    if item.command == Command.DO_CHANGE_SPEED and item.parameter(2) > 0:
        return True
    if autopilot == ARDUPLANE:
        is_ended = item.command == Command.DO_CHANGE_SPEED and (
            item.parameter(1),
            item.parameter(2),
        ) == (0, -2)
    else:
        enders = Command.DO_CHANGE_SPEED, Command.VTOL_TAKEOFF, Command.DO_VTOL_TRANSITION
        is_ended = item.command in enders
    return is_commanded and not is_ended
