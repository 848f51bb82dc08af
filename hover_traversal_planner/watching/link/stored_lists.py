"""The mission, the fence and the rally points that an autopilot holds.

They are put together from every transfer that passes on the link, whoever began it. So a ground
station's upload or download spares us one of our own, and a telemetry log needs no other file.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from hover_traversal_planner.missions.items import NO_POSITION, Item
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.telemetry import readings
from hover_traversal_planner.telemetry.dialect import Message, mavlink

MISSION, FENCE, RALLY = KINDS = (0, 1, 2)
"""The values of MAV_MISSION_TYPE."""
TRANSFER_MESSAGES = (
    "MISSION_REQUEST_LIST",
    "MISSION_COUNT",
    "MISSION_REQUEST",
    "MISSION_REQUEST_INT",
    "MISSION_ITEM",
    "MISSION_ITEM_INT",
    "MISSION_ACK",
    "MISSION_CLEAR_ALL",
    "MISSION_WRITE_PARTIAL_LIST",
)
NO_COORDINATE, NO_MISSION = 2**31 - 1, 65_535
"""MAVLink's marks for a coordinate that is not set, and in the `total` of MISSION_CURRENT."""
NO_MISSION_STATE = 1
"""In its `mission_state`."""
GUIDED_FROM = 2
"""An item whose `current` is this or more is an order to fly somewhere, and part of no list."""


@dataclass
class Transfer:
    """A list on its way to or from the autopilot."""

    count: int
    items: dict[int, Item] = field(default_factory=dict)

    @property
    def whole(self) -> tuple[Item, ...] | None:
        """The items in order, once all have passed."""
        is_whole = len(self.items) == self.count
        return tuple(self.items[index] for index in range(self.count)) if is_whole else None


@dataclass
class StoredList:
    """What is known of one list."""

    items: tuple[Item, ...] | None = None
    """As they were last seen. ArduPlane's mission starts with home."""
    is_outdated: bool = False
    """Whether it is known to have changed since."""
    is_in_doubt: bool = False
    """Whether it may have changed unseen. It still counts, and is read again if it can be."""
    is_being_replaced: bool = False
    """Whether the autopilot has asked someone for its items, and not yet accepted them."""
    uploads: int = 0
    changes: int = 0
    """How often a report has shown a change, whose upload may still be going on."""
    read_s: float = -math.inf
    """When it was last seen whole, by the autopilot's clock."""
    checksum: int = 0
    download: Transfer | None = None
    upload: Transfer | None = None


class StoredLists:
    """Follows the transfers of one autopilot."""

    def __init__(self, autopilot: str) -> None:
        self._autopilot = autopilot
        self.lists = {kind: StoredList() for kind in KINDS}
        self.item_count: int | None = None
        """Of the mission without home, if the autopilot reports that."""
        self._has_total = False

    def take_from_autopilot(self, message: Message, time_s: float) -> None:
        """Take one of `TRANSFER_MESSAGES` that the autopilot has sent to anyone."""
        kind, stored = message.get_type(), self.lists.get(message.mission_type)
        is_accepted = kind == "MISSION_ACK" and message.type == mavlink.MAV_MISSION_ACCEPTED
        if stored is None:
            for one in self.lists.values() if is_accepted else ():  # All have been cleared.
                one.is_outdated = True
            return
        if kind == "MISSION_COUNT":
            stored.download = Transfer(message.count)
        elif kind in ("MISSION_ITEM", "MISSION_ITEM_INT"):
            self._add(stored.download, message)
        elif kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
            # ArduPlane overwrites its items as they come, and keeps them if the upload breaks off.
            stored.is_being_replaced = True
            stored.is_outdated |= self._autopilot == ARDUPLANE
        elif is_accepted:
            upload, stored.upload, stored.download = stored.upload, None, None
            # With no request before it, this ends a clearing, or a guided flight's one item.
            stored.is_in_doubt, stored.uploads = True, stored.uploads + stored.is_being_replaced
            stored.is_outdated |= stored.is_being_replaced
            stored.is_being_replaced = False
            self._keep(message.mission_type, upload, time_s)
        if self._keep(message.mission_type, stored.download, time_s):
            stored.download = None

    def take_from_station(self, message: Message) -> None:
        """Take one of `TRANSFER_MESSAGES` that someone else has sent to the autopilot."""
        kind, stored = message.get_type(), self.lists.get(message.mission_type)
        if stored is None:
            return
        if kind == "MISSION_COUNT":
            stored.upload = Transfer(message.count)
        elif kind in ("MISSION_CLEAR_ALL", "MISSION_WRITE_PARTIAL_LIST"):
            stored.upload = Transfer(0) if kind == "MISSION_CLEAR_ALL" else None
        elif kind in ("MISSION_ITEM", "MISSION_ITEM_INT"):
            self._add(stored.upload, message)

    def take_current(self, mission_current: Message) -> None:
        """Take a MISSION_CURRENT, in which a change shows even if it was made on another link."""
        for kind, checksum in zip(KINDS, readings.stored_list_ids(mission_current), strict=True):
            stored = self.lists[kind]
            if stored.checksum and checksum != stored.checksum:
                stored.is_outdated, stored.download, stored.changes = True, None, stored.changes + 1
            stored.checksum = checksum
        total, mission = mission_current.total, self.lists[MISSION]
        # An autopilot that is too old to send the total leaves it at zero.
        self._has_total |= total > 0 or mission_current.mission_state == NO_MISSION_STATE
        count = None if not self._has_total else 0 if total == NO_MISSION else total
        mission.changes += self.item_count not in (None, count)
        self.item_count = count

    def without_home(self, items: tuple[Item, ...]) -> tuple[Item, ...]:
        """Return the items of a stored mission that are flown."""
        return items[1:] if self._autopilot == ARDUPLANE else items

    def home(self) -> Place | None:
        """Return the home that leads ArduPlane's mission."""
        items = self.lists[MISSION].items if self._autopilot == ARDUPLANE else None
        try:
            return items[0].place if items else None
        except InputError:
            return None

    def is_wanted(self, kind: int) -> bool:
        """Return whether a list is unknown, or is known to have changed."""
        stored = self.lists[kind]
        if stored.items is None or stored.is_outdated:
            return True
        return kind == MISSION and self.item_count not in (
            None,
            len(self.without_home(stored.items)),
        )

    def _keep(self, kind: int, transfer: Transfer | None, time_s: float) -> bool:
        if transfer is None or (items := transfer.whole) is None:
            return False
        stored = self.lists[kind]
        stored.items, stored.is_outdated, stored.read_s = items, False, time_s
        stored.is_in_doubt = False
        # The checksum that follows an upload is of these very items.
        stored.checksum = 0 if transfer is not stored.download else stored.checksum
        if kind == MISSION:
            self.item_count = None
        return True

    def _add(self, transfer: Transfer | None, message: Message) -> None:
        if transfer and message.seq < transfer.count and message.current < GUIDED_FROM:
            transfer.items[message.seq] = self._item(message)

    def _item(self, message: Message) -> Item:
        place = [message.x, message.y]
        if message.get_type() == "MISSION_ITEM_INT":
            per_unit = 1 if message.frame == NO_POSITION else readings.PER_DEGREE
            place = [math.nan if one == NO_COORDINATE else one / per_unit for one in place]
        given = [message.param1, message.param2, message.param3, message.param4, *place, message.z]
        # A ground station shows PX4's first item as 1, as it does ArduPlane's first after home.
        number = message.seq if self._autopilot == ARDUPLANE else message.seq + 1
        return Item(
            where=f"item {number}",
            label=message.seq,
            frame=message.frame,
            command=message.command,
            parameters=tuple(float(one) if math.isfinite(one) else None for one in given),
            number=number,
            continues=bool(message.autocontinue),
        )
