"""Where an autopilot is in its mission. It reports only the item, so the laps are counted here."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice

from hover_traversal_planner.missions.items import JUMPS, STOPS, Mission
from hover_traversal_planner.missions.jumps import (
    Bookmark,
    FlowRules,
    JumpLoop,
    bookmarks_from,
    loops_of,
)
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place

PASSED_WITHIN_M = 300.0
"""A waypoint this near may have been passed between two reports. That is a wide turn's radius."""
JUMP_TEXT_LEADS_S = 3.0
"""ArduPlane's text about a jump may come so long before the report of the item that it leads to."""


class MissionProgress:
    """Where it cannot know the laps, it takes the fewest to be done, so that the most are to come.

    Attributes:
        bookmark: None until an item has been reported.
    """

    def __init__(self, mission: Mission, rules: FlowRules) -> None:
        self._mission, self._rules, self._loops = mission, rules, loops_of(mission)
        self.bookmark: Bookmark | None = None
        self._uncounted: set[JumpLoop] = set()
        self._told: dict[int, tuple[int, float]] = {}
        self._time_s = 0.0

    @property
    def loop(self) -> JumpLoop | None:
        """The innermost that the present item is in."""
        return min(self._loops_here(), key=lambda one: one.jump - one.first, default=None)

    @property
    def lap(self) -> int | None:
        """Of that loop, counted from 1, if it is known."""
        if self.bookmark is None or (loop := self.loop) is None or loop in self._uncounted:
            return None
        return self.bookmark.jumps_taken.get(loop.jump, 0) + 1

    @property
    def are_laps_uncounted(self) -> bool:
        """Whether fewer laps may be left than the bookmark has it."""
        return any(loop.repeats > 0 and loop in self._uncounted for loop in self._loops_here())

    def follow(self, index: int, place: Place, unseen_m: float, has_flown: bool) -> bool:
        """Take the index of the present item, and return whether it is out of order.

        Args:
            index: Among the mission's items.
            place: Of the aircraft.
            unseen_m: How far it may have flown since the report before.
            has_flown: Whether this flight has begun.
        """
        items, before = self._mission.items, self.bookmark
        if not 0 <= index < len(items) or items[index].command in JUMPS:
            return False
        is_out_of_order = False
        if before is None or (not has_flown and (index != before.at or before.jumps_taken)):
            self.bookmark = self._first_time_at(index)
            self._uncounted = set(self._loops_here() if has_flown else ())
        elif index != before.at:
            found = self._next_time_at(index, before, place, PASSED_WITHIN_M + unseen_m)
            is_out_of_order = found is None and not self.are_laps_uncounted
            self.bookmark = found or self._sent_to(index, before)
        if unseen_m > PASSED_WITHIN_M:
            self._uncounted |= set(self._loops_here())
        self._uncounted &= set(self._loops_here())
        self._believe_jumps(has_moved=self.bookmark is not before)
        return is_out_of_order

    def take_jumps(self, jumps_taken: Mapping[int, int], time_s: float) -> None:
        """Take what the autopilot has said of its jumps since the last call, if anything."""
        self._told |= {index: (count, time_s) for index, count in jumps_taken.items()}
        self._time_s = time_s

    def _believe_jumps(self, has_moved: bool) -> None:
        assert self.bookmark is not None
        for loop in (one for one in self._loops if one.jump in self._told):
            count, told_s = self._told[loop.jump]
            if has_moved or self._time_s - told_s >= JUMP_TEXT_LEADS_S:
                jumps_taken = {**self.bookmark.jumps_taken, loop.jump: count}
                self.bookmark = self.bookmark._replace(jumps_taken=jumps_taken)
                self._uncounted.discard(loop)
                del self._told[loop.jump]

    def _loops_here(self) -> Iterator[JumpLoop]:
        at = self.bookmark.at if self.bookmark else -1
        return (loop for loop in self._loops if loop.first <= at <= loop.jump)

    def _first_time_at(self, index: int) -> Bookmark:
        with suppress(InputError):
            for bookmark in bookmarks_from(self._mission, self._rules, Bookmark()):
                if bookmark.at == index:
                    return bookmark
        return Bookmark(index)

    def _next_time_at(
        self, index: int, start: Bookmark, place: Place, within_m: float
    ) -> Bookmark | None:
        """Return where the mission comes to an item, if it passes no distant waypoint first."""
        items = self._mission.items
        with suppress(InputError):
            for bookmark in islice(
                bookmarks_from(self._mission, self._rules, start), 1, len(items)
            ):
                if bookmark.at == index:
                    return bookmark
                passed = items[bookmark.at]
                passed_at = passed.place if passed.command in STOPS else None
                if passed_at and abs(place.offset_ne_m(passed_at)) > within_m:
                    break
        return None

    def _sent_to(self, index: int, before: Bookmark) -> Bookmark:
        """The autopilot keeps its counts of the jumps, unless it is sent back to the start."""
        items = self._mission.items
        is_restart = not any(item.command in STOPS for item in items[:index])
        is_in_no_loop = not any(loop.first <= index <= loop.jump for loop in self._loops)
        if is_restart and is_in_no_loop:
            return self._first_time_at(index)
        for loop in self._loops:
            is_used_up = 0 < loop.repeats <= before.jumps_taken.get(loop.jump, 0)
            is_to_start = not any(one.command in STOPS for one in items[loop.first : index])
            if is_used_up and loop.first <= index < before.at <= loop.jump and is_to_start:
                # One lap more than we have counted on: its count may have begun again.
                before = before._replace(jumps_taken={**before.jumps_taken, loop.jump: 1})
                self._uncounted.add(loop)
        return before._replace(at=index)
