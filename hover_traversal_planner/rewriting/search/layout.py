"""Where in a mission's file items may be added."""

from __future__ import annotations

from hover_traversal_planner.missions.items import (
    CONDITIONS,
    ENTRY_MARKS,
    JUMPS,
    POSITIONED,
    Command,
    Item,
    Mission,
)
from hover_traversal_planner.rewriting.edits import ADDED


class Layout:
    """A mission's items by their place in the file."""

    def __init__(self, mission: Mission) -> None:
        self.items = mission.items
        self._indices = {id(item): index for index, item in enumerate(self.items)}
        jumps = (item for item in self.items if item.command == Command.DO_JUMP)
        self._targets = {item.parameter(1) for item in jumps}

    def index(self, item: Item) -> int | None:
        """Return an item's place in the file. None for one that only the forecast assumes."""
        return self._indices.get(id(item))

    def gap_after(self, index: int) -> int | None:
        """Return where to add an item that runs just when the one at an index is done.

        That is behind the DO items that belong to it, such as a camera's. None means that the
        place is inside a survey or a pattern, which must stay whole.
        """
        gap = index + 1
        while gap < len(self.items) and self._just_follows(self.items[gap]):
            gap += 1
        return gap if self.is_gap(gap) else None

    def is_gap(self, index: int) -> bool:
        """Return whether an item may be added before the one at an index."""
        pair = self.items[index - 1 : index + 1]
        return len(pair) < 2 or pair[0].entry != pair[1].entry or pair[0].where == ADDED

    def is_jumped_to(self, item: Item) -> bool:
        """Return whether a jump can lead to an item."""
        return item.command == Command.JUMP_TAG or item.label in self._targets

    def is_entered_at(self, index: int) -> bool:
        """Return whether a failsafe can fly to the navigation item at an index from anywhere."""
        index -= 1
        while index >= 0 and not is_navigation(self.items[index]):
            if self.items[index].command in ENTRY_MARKS:
                return True
            index -= 1
        return False

    def _just_follows(self, item: Item) -> bool:
        is_flow = item.command in JUMPS | ENTRY_MARKS or self.is_jumped_to(item)
        return not (is_navigation(item) or is_flow or item.command in CONDITIONS)


def is_navigation(item: Item) -> bool:
    """Return whether the mission waits at an item, as it does at no DO item or condition."""
    return item.command in POSITIONED or item.command < CONDITIONS.start
