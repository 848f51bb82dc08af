"""The only changes that are made to a mission: items are added, and takeoffs are lowered."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hover_traversal_planner.missions.commanded_speed import airspeed_parameters
from hover_traversal_planner.missions.items import (
    ABOVE_HOME,
    ENDINGS,
    NO_POSITION,
    POSITIONED,
    Command,
    Item,
    Mission,
)
from hover_traversal_planner.model.geodesy import Place

ADDED = "an added item"
CONDITIONS = range(112, 160)
"""MAVLink's CONDITION commands. The DO items behind one wait for it."""
_FLOW = (Command.DO_JUMP, Command.DO_JUMP_TAG, Command.JUMP_TAG, Command.DO_LAND_START)


class Change(NamedTuple):
    """One change, as it is explained to the owner."""

    item: int
    """The number, in the original mission, of the item that it concerns."""
    sentence: str
    saving_j: float


@dataclass
class Edits:
    """What to do to a mission. The keys are indices into its items."""

    added: dict[int, list[Item]] = field(default_factory=dict)
    """Items to put before the one at an index. A jump to that one skips them."""
    altitudes_m: dict[int, float] = field(default_factory=dict)
    """New values for the altitude of takeoffs, in each one's own frame."""

    def applied_to(self, mission: Mission) -> Mission:
        """Return the changed mission. The owner's items keep their labels and numbers."""
        items: list[Item] = []
        for index, item in enumerate(mission.items):
            items += self.added.get(index, ())
            if index in self.altitudes_m:
                item = item._replace(parameters=(*item.parameters[:6], self.altitudes_m[index]))
            items.append(item)
        return replace(mission, items=items + self.added.get(len(mission.items), []))

    def then(self, later: Edits, mission: Mission) -> Edits:
        """Return these edits, with the items that later ones add to their result."""
        merged, position = Edits({}, dict(self.altitudes_m)), 0
        for index in range(len(mission.items) + 1):
            items: list[Item] = []
            for own in (*self.added.get(index, ()), None):
                items += [*later.added.get(position, ()), *filter(None, [own])]
                position += 1
            if items:
                merged.added[index] = items
        return merged


def added_waypoint(beside: Item, place: Place, altitude_m: float) -> Item:
    """Return a new waypoint, which is reported under the number of an item beside it."""
    position = round(place.latitude_deg, 7), round(place.longitude_deg, 7), altitude_m
    parameters = 0.0, 0.0, 0.0, None, *position
    return Item(ADDED, None, ABOVE_HOME, Command.WAYPOINT, parameters, beside.number, -1)


def added_speed(beside: Item, airspeed_m_s: float) -> Item:
    """Return a new command of airspeed, which leaves the throttle alone."""
    parameters = airspeed_parameters(airspeed_m_s)
    return Item(ADDED, None, NO_POSITION, Command.DO_CHANGE_SPEED, parameters, beside.number, -1)


class Layout:
    """Where in a mission's file items may be added."""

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

    def is_plain(self, first: int, last: int) -> bool:
        """Return whether one item follows another with no jump or condition between."""
        between = self.items[first + 1 : last]
        return first < last and not any(
            item.command in (*POSITIONED, *CONDITIONS, Command.DO_JUMP, Command.DO_JUMP_TAG)
            for item in between
        )

    def _just_follows(self, item: Item) -> bool:
        is_navigation = item.command in POSITIONED | ENDINGS or item.command < CONDITIONS.start
        is_flow = item.command in _FLOW or item.label in self._targets
        return not (is_navigation or is_flow or item.command in CONDITIONS)
