"""Finds the owner's items in a rewrite, and holds that they are whole and in order.

If they are, and every jump leads to the item that it did, they are so on every lap.
"""

from __future__ import annotations

from typing import NamedTuple

from hover_traversal_planner.missions.items import (
    JUMPS,
    NAME_AN_ITEM,
    TAKEOFFS,
    Command,
    Item,
    Mission,
)

MAY_BE_ADDED = (Command.WAYPOINT, Command.DO_CHANGE_SPEED)


class Objection(NamedTuple):
    """One way in which a rewrite may be less safe than its original."""

    item: int
    """The number, in the original, of the item whose change is at fault."""
    sentence: str


class MissionPair:
    """A mission and its rewrite. Every index here is into the rewrite's items.

    Attributes:
        items: The rewrite's.
        owners: For each, the owner's item that it stands for, or None if it is added.
        targets: Where each item that names another leads. One that leads nowhere is left out.
        objections: If there are any, the other attributes are not to be trusted.
    """

    def __init__(self, original: Mission, rewrite: Mission) -> None:
        self.original, self.items = original, rewrite.items
        self.objections: list[Objection] = []
        self.owners: list[Item | None] = []
        self.targets = _targets(rewrite)
        if (original.home, original.home_altitude_m) != (rewrite.home, rewrite.home_altitude_m):
            self.objections.append(Objection(0, "home has changed"))
        places = self._match()
        if not self.objections:
            self._hold_targets(places)

    def number_near(self, index: int) -> int:
        """Return the original's number of the item at an index, or of the last one before it."""
        while index >= 0 and self.owners[index] is None:
            index -= 1
        owner = self.owners[index] if index >= 0 else None
        return owner.number if owner else 0

    def _match(self) -> list[int]:
        """Return the index in the rewrite of each of the owner's items."""
        owned, places = self.original.items, list[int]()
        for index, item in enumerate(self.items):
            wanted = owned[len(places)] if len(places) < len(owned) else None
            if wanted and _is_same(wanted, item):
                self.owners.append(wanted)
                places.append(index)
                continue
            self.owners.append(None)
            if item.command not in MAY_BE_ADDED:
                number = wanted.number if wanted else owned[-1].number
                self.objections.append(Objection(number, "it is changed, or out of its order"))
                return places
        if len(places) < len(owned):
            self.objections.append(Objection(owned[len(places)].number, "it is changed or missing"))
        return places

    def _hold_targets(self, places: list[int]) -> None:
        before = _targets(self.original)
        # Some ground stations take a jump's id for a position in the list.
        labels = [item.label for item in self.items if item.label is not None]
        is_in_order = labels == sorted(labels)
        for index, item in enumerate(self.original.items):
            wanted = places[before[index]] if index in before else None
            if self.targets.get(places[index]) != wanted:
                self.objections.append(Objection(item.number, "the jump leads to another item"))
            elif item.command == Command.DO_JUMP and not is_in_order:
                text = "the ids are out of order, so a ground station may misread this jump"
                self.objections.append(Objection(item.number, text))


def _is_same(owned: Item, item: Item) -> bool:
    """Return whether an item is the owner's, but for a new number in it or a lower takeoff."""
    if (owned.command, owned.frame) != (item.command, item.frame):
        return False
    if owned.command in NAME_AN_ITEM:
        return owned.parameters[1:] == item.parameters[1:]
    if owned.command in TAKEOFFS:
        is_no_higher = item.parameter(7) <= owned.parameter(7)
        return is_no_higher and owned.parameters[:6] == item.parameters[:6]
    return owned.parameters == item.parameters


def _targets(mission: Mission) -> dict[int, int]:
    by_label: dict[float | None, int] = {}
    by_tag: dict[float | None, int] = {}
    for index, item in enumerate(mission.items):
        by_label.setdefault(item.label, index)
        if item.command == Command.JUMP_TAG:
            by_tag.setdefault(item.parameter(1), index)
    targets = {}
    for index, item in enumerate(mission.items):
        if item.command in JUMPS | NAME_AN_ITEM:
            named = by_tag if item.command == Command.DO_JUMP_TAG else by_label
            if item.parameter(1) in named:
                targets[index] = named[item.parameter(1)]
    return targets
