"""The only changes that are made to a mission: items are added, and takeoffs are lowered."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hover_traversal_planner.missions.commanded_speed import airspeed_parameters
from hover_traversal_planner.missions.items import NO_POSITION, TAKEOFFS, Command, Item, Mission
from hover_traversal_planner.model.geodesy import Place

ADDED = "an added item"
"""What such an item has in place of a line of the file."""


class Change(NamedTuple):
    """One change, as it is explained to the owner."""

    item: int
    """The number, in the original mission, of the item that it concerns."""
    sentence: str
    saving_j: float
    """What it saves on the part of the flight that it changes."""


@dataclass
class Edits:
    """What to do to a mission. The keys are indices into its items."""

    added: dict[int, list[Item]] = field(default_factory=dict)
    """Items to put before the one at an index. A jump to that one skips them."""
    altitudes_m: dict[int, float] = field(default_factory=dict)
    """New values for the altitude of takeoffs, in each one's own frame."""

    @classmethod
    def between(cls, original: Mission, changed: Mission) -> Edits:
        """Return all the edits that have led from one mission to another."""
        edits, index = cls(), 0
        for item in changed.items:
            if item.where == ADDED:
                edits.added.setdefault(index, []).append(item)
                continue
            if item.command in TAKEOFFS and item != original.items[index]:
                edits.altitudes_m[index] = item.parameter(7)
            index += 1
        return edits

    def applied_to(self, mission: Mission) -> Mission:
        """Return the changed mission. The owner's items keep their labels and numbers."""
        items: list[Item] = []
        for index, item in enumerate(mission.items):
            items += self.added.get(index, ())
            is_lowered = index in self.altitudes_m
            items.append(item.with_parameter(7, self.altitudes_m[index]) if is_lowered else item)
        return replace(mission, items=items + self.added.get(len(mission.items), []))


def added_waypoint(beside: Item, place: Place, altitude_m: float, frame: int) -> Item:
    """Return a new waypoint, which is reported under the number of an item beside it."""
    position = round(place.latitude_deg, 7), round(place.longitude_deg, 7), round(altitude_m, 2)
    parameters = 0.0, 0.0, 0.0, None, *position
    return Item(ADDED, None, frame, Command.WAYPOINT, parameters, beside.number, -1)


def added_speed(beside: Item, airspeed_m_s: float) -> Item:
    """Return a new command of airspeed, which leaves the throttle alone."""
    parameters = airspeed_parameters(airspeed_m_s)
    return Item(ADDED, None, NO_POSITION, Command.DO_CHANGE_SPEED, parameters, beside.number, -1)
