"""The order in which a mission's items are flown, and where the flight ends."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain
from types import MappingProxyType
from typing import NamedTuple

from hover_traversal_planner.missions.items import (
    ENDINGS,
    JUMPS,
    POSITIONED,
    TAKEOFFS,
    Command,
    Item,
    Mission,
    command_name,
    located,
    whole_number,
)
from hover_traversal_planner.missions.returns import landing_sequence_of_return
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.parameters.arduplane import (
    FIRST_TO_RESTART_JUMPS,
    KEEP_JUMP_COUNTS,
)
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.model.waypoint import MAX_WAYPOINTS
from hover_traversal_planner.model.wording import listed

MAX_STEPS = 200_000
"""Items met while following jumps: three times the most that a file holds."""
MOST_LISTED = 8
"""A warning names no more items than this."""
LASTING = POSITIONED | {Command.DO_CHANGE_SPEED, Command.DO_VTOL_TRANSITION}
"""These leave a place, a height, a speed or a flight mode to the items after them."""


class FlownOrder(NamedTuple):
    """The items as the autopilot meets them, without the jumps."""

    items: list[Item]
    warnings: list[str]
    endless_jump: Item | None
    """The first jump that the autopilot would repeat for ever. It counts as one lap."""
    joining_return: Item | None = None
    """A return that goes on into a landing sequence of the mission, and so ends nothing."""


class FlowRules(NamedTuple):
    """What an autopilot's version and parameters do to the order of a mission's items."""

    settings: Mapping[str, float]
    release: tuple[int, int] | None
    """None stands for the newest."""

    def restarts_counts(self, autopilot: str) -> bool:
        """Return whether a jump that is finished counts afresh when it is met again."""
        is_new = self.release is None or self.release >= FIRST_TO_RESTART_JUMPS
        keeps = int(self.settings.get("MIS_OPTIONS", 0)) & KEEP_JUMP_COUNTS
        return autopilot == ARDUPLANE and is_new and not keeps


class Bookmark(NamedTuple):
    """How far an autopilot has come in a mission."""

    at: int = 0
    """The index of the item that it goes on from."""
    jumps_taken: Mapping[int, int] = MappingProxyType({})
    """How often it has taken each jump, by the jump's index."""
    in_force: tuple[Item, ...] = ()
    """The last item of each kind that it has left behind, and that still bears on the flight."""

    def past(self, item: Item) -> Bookmark:
        """Return the bookmark with one more item left behind."""
        if item.command not in LASTING:
            return self
        others = (one for one in self.in_force if _kind_of(one) != _kind_of(item))
        return self._replace(in_force=(*others, item))


def _kind_of(item: Item) -> tuple[int, float]:
    """An airspeed and a least ground speed can both be in force."""
    return item.command, item.parameter(1) if item.command == Command.DO_CHANGE_SPEED else 0.0


def bookmarks_from(mission: Mission, rules: FlowRules, start: Bookmark) -> Iterator[Bookmark]:
    """Yield a bookmark for each item that is met from one on, endless jumps included.

    Raises:
        InputError: A jump has no single target, or the flight is longer than the limits.
    """
    walk, behind = _Walk(mission, rules, start, repeats_endless=True), start
    for item in walk:
        yield Bookmark(walk.index, dict(walk.taken), behind.in_force)
        behind = behind.past(item)


class JumpLoop(NamedTuple):
    """A jump back, and the items that it repeats."""

    first: int
    """The index of its target."""
    jump: int
    repeats: int
    """Negative if it is endless."""


def loops_of(mission: Mission) -> list[JumpLoop]:
    """Return every jump back. One that is broken is left out, since it may never be met."""
    walk, loops = _Walk(mission, None, Bookmark()), []
    for index in (at for at, item in enumerate(mission.items) if item.command in JUMPS):
        with suppress(InputError):
            target, repeats = walk.read_jump(index)
            if target <= index and repeats:
                loops.append(JumpLoop(target, index, repeats))
    return loops


def flown_order(
    mission: Mission, rules: FlowRules | None = None, start: Bookmark | None = None
) -> FlownOrder:
    """Follow a mission's jumps, up to a landing or a return that no takeoff follows.

    With no rules, the newest version's hold, and a return always ends the flight. With no `start`
    it is flown from its first item.

    Raises:
        InputError: A jump has no single target, or the flight is longer than the limits.
    """
    walk, flown = _Walk(mission, rules, start or Bookmark()), list[Item]()
    landed_after: int | None = None
    reached_by_then = positions = 0
    for item in walk:
        if item.command in POSITIONED | ENDINGS:
            if landed_after is not None and item.command not in TAKEOFFS:
                break
            landed_after = None
        flown.append(item)
        if item.command in POSITIONED:
            positions += 1
        if positions > MAX_WAYPOINTS:
            raise _too_long(f"{MAX_WAYPOINTS:,} waypoints")
        if item.command in ENDINGS and not walk.is_joining:
            landed_after, reached_by_then = len(flown), len(walk.reached)
    reached = set(list(walk.reached)[: None if landed_after is None else reached_by_then])
    del flown[len(flown) if landed_after is None else landed_after :]

    left = [index for index in range(len(mission.items)) if index not in reached]
    end = len(mission.items) if landed_after is None else max(reached)
    warnings = list(walk.warnings)
    if skipped := [mission.items[index] for index in left if index < end]:
        warnings.append(f"jumps leave {len(skipped)} items unflown: {_listed(skipped)}")
    if rest := [mission.items[index] for index in left if index > end]:
        kind = "return" if flown[-1].command == Command.RETURN_TO_LAUNCH else "landing"
        warnings.append(
            f"{flown[-1].where}: the flight ends at this {kind}, since no takeoff follows. "
            f"The items after the {kind} are not flown: {_listed(rest)}"
        )
    return FlownOrder(flown, warnings, walk.endless_jump, walk.joining_return)


class _Walk:
    """Yields the items one by one, so that a fault in one that is never met does no harm."""

    def __init__(
        self,
        mission: Mission,
        rules: FlowRules | None,
        start: Bookmark,
        repeats_endless: bool = False,
    ) -> None:
        self._start, self._repeats_endless = start, repeats_endless
        self.index = start.at
        """That of the item that was just yielded."""
        self._items, self._autopilot, self._rules = mission.items, mission.autopilot, rules
        self._restarts_counts = (rules or FlowRules({}, None)).restarts_counts(mission.autopilot)
        self.joining_return: Item | None = None
        self.is_joining = False
        """Whether the item that was just yielded is that return."""
        self._labels: dict[tuple[bool, float | None], list[int]] = {}
        for index, item in enumerate(self._items):
            self._labels.setdefault((False, item.label), []).append(index)
            if item.command == Command.JUMP_TAG:
                self._labels.setdefault((True, item.parameter(1)), []).append(index)
        self._jumps: dict[int, tuple[int, int]] = {}
        self.taken = dict(start.jumps_taken)
        self._finished: set[int] = set()
        # These two are dictionaries because a set does not keep its order.
        self.reached: dict[int, None] = {}
        self.warnings: dict[str, None] = {}
        self.endless_jump: Item | None = None

    def __iter__(self) -> Iterator[Item]:
        index = self._start.at
        for _ in range(MAX_STEPS):
            if index == len(self._items):
                return
            self.reached[index] = None
            if self._items[index].command in JUMPS:
                index = self._after_jump(index)
            else:
                joined = self._joined_at(index)
                self.index, self.is_joining = index, joined is not None
                yield self._items[index]
                index = index + 1 if joined is None else joined
        raise _too_long(f"{MAX_STEPS:,} items")

    def _joined_at(self, index: int) -> int | None:
        """Return where a return goes on in the mission. Only the first of a flight can."""
        item, rules = self._items[index], self._rules
        if item.command != Command.RETURN_TO_LAUNCH or rules is None or self.joining_return:
            return None
        flown = chain(
            (self._items[at] for at in reversed(self.reached)), reversed(self._start.in_force)
        )
        here = next((one.place for one in flown if one.command in POSITIONED and one.place), None)
        joined = landing_sequence_of_return(self._items, self._autopilot, rules.settings, here)
        self.joining_return = None if joined is None else item
        return joined

    def _after_jump(self, index: int) -> int:
        if index not in self._jumps:
            self._jumps[index] = self.read_jump(index)
        target, repeats = self._jumps[index]
        if index in self._finished and repeats > 0:
            self._finished.discard(index)
            rule = (
                "starts afresh each time, as in ArduPilot 4.7"
                if self._restarts_counts
                else "is used up, as in PX4, in ArduPilot before 4.7, or by bit 3 of MIS_OPTIONS"
            )
            self.warnings[f"the count of a jump within a loop {rule}"] = None
        is_always_taken = repeats < 0 and (target > index or self._repeats_endless)
        if self.taken.get(index, 0) < repeats or is_always_taken:
            self.taken[index] = self.taken.get(index, 0) + 1
            return target
        if self._restarts_counts:
            self.taken[index] = 0
        self._finished.add(index)
        return index + 1

    def read_jump(self, index: int) -> tuple[int, int]:
        """Return the index of a jump's target, and its count, which is negative if endless."""
        item = self._items[index]
        with located(item.where):
            label = whole_number("jump's target", item.parameter(1))
            found = self._labels.get((item.command == Command.DO_JUMP_TAG, label), [])
            if not found:
                raise InputError(f"the jump's target, {label}, is not an item of the mission")
            if found[1:]:
                raise InputError(
                    f"the jump's target is ambiguous: {len(found)} items are numbered {label}"
                )
            repeats = whole_number("jump's count", item.parameter(2))
        if repeats < 0 and found[0] <= index:
            self.endless_jump = self.endless_jump or item
            text = "an endless jump back counts as one lap; left alone, the mission never ends"
            self.warnings[f"{item.where}: {text}"] = None
        return found[0], repeats


def _too_long(limit: str) -> InputError:
    return InputError(f"with its jumps the mission has more than the limit of {limit}")


def _listed(items: list[Item]) -> str:
    return listed([f"{command_name(item.command)} ({item.where})" for item in items], MOST_LISTED)
