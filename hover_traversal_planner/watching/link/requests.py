"""Everything that the watch sends to an autopilot, apart from its texts for the pilot.

All of it only reads. There is no heartbeat, which ArduPlane could take for its ground station's,
and no request for a stream, which it would save in its parameters.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from typing import Any

from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.telemetry.dialect import Message, mavlink
from hover_traversal_planner.watching.link.heard import Heard
from hover_traversal_planner.watching.link.stored_lists import KINDS, MISSION, StoredLists

OWN_COMPONENT = mavlink.MAV_COMP_ID_ONBOARD_COMPUTER4
"""The bridge and MAVROS use the first of the four, and a second program often the next."""

# These times are by our own clock, since they concern the link.
QUIET_S = 3.0
"""A download waits until no other transfer has been heard for this long. A ground station sends
the mission, the fence and the rally points in a row, and tries again after 1.5 s."""
ANSWER_S, TRIES = 1.0, 5
"""A request is sent so many times, this far apart. PX4 gives up a transfer after 5 s."""
GIVEN_UP_FOR_S = 30.0
"""A list that was asked for in vain is left alone for this long."""
NAMES_AT_ONCE, NAMES_EVERY_S, ROUNDS = 4, 0.1, 3
"""That is 1.3 kB/s, a quarter of a usual telemetry radio. No autopilot answers for a name that it
lacks, so each is asked for in so many rounds."""
PARAMETERS_AGAIN_S = 300.0
"""Both autopilots announce a change on every link, but that one message may be lost."""

# These are by the autopilot's clock, since they concern the flight.
MISSION_AGAIN_S, OTHER_LISTS_AGAIN_S, AGAIN_PER_ITEM_S = 10.0, 30.0, 0.25
"""ArduPlane tells only the uploader of a new list, so its lists are read again so often. A long
one is read less often, so that this takes no more than 300 bytes a second."""
SHARED_AGAIN_S = 300.0
"""The same, on a link that a ground station shares."""
ASKED_AT_AGE_S = {
    "EXTENDED_SYS_STATE": 1.0,
    "GLOBAL_POSITION_INT": 2.0,
    "VFR_HUD": 2.0,
    "BATTERY_STATUS": 3.0,
    "SYS_STATUS": 4.0,
    "MISSION_CURRENT": 3.0,
    "HOME_POSITION": 10.0,
    "AUTOPILOT_VERSION": math.inf,
}
"""A message that is not streamed is asked for singly, once the last is this old."""
OF_BATTERY = ("BATTERY_STATUS", "SYS_STATUS")
"""Either will do, so both have the age of the last sound reading."""
MOST_UNANSWERED, SELDOM_S = 5, 30.0
"""A message that was asked for so often in vain is then asked for only so often."""


def ask_for_message(mav: Any, target: tuple[int, int], kind: str) -> None:
    """Ask for one message of a kind. That changes no stream."""
    identity = getattr(mavlink, f"MAVLINK_MSG_ID_{kind}")
    mav.command_long_send(*target, mavlink.MAV_CMD_REQUEST_MESSAGE, 0, identity, 0, 0, 0, 0, 0, 0)


class MessageRequests:
    """Asks for what the autopilot does not stream on this link."""

    def __init__(self, mav: Any, target: tuple[int, int]) -> None:
        self._mav, self._target = mav, target
        self._unanswered: dict[str, tuple[int, float]] = {}

    def step(self, heard: Heard, battery_age_s: float, time_s: float) -> None:
        """Send the requests of one second of the autopilot's clock."""
        for kind, due_at_s in ASKED_AT_AGE_S.items():
            age_s = battery_age_s if kind in OF_BATTERY else heard.age_s(kind, time_s)
            count, asked_s = self._unanswered.get(kind, (0, -math.inf))
            is_due = age_s >= due_at_s
            is_answered = count > 0 and age_s <= time_s - asked_s
            if is_answered or not is_due:
                count = 0
            asked_s = min(asked_s, time_s)
            if is_due and (count < MOST_UNANSWERED or time_s - asked_s >= SELDOM_S):
                ask_for_message(self._mav, self._target, kind)
                count, asked_s = count + 1, time_s
            self._unanswered[kind] = count, asked_s


class ParameterRequests:
    """Asks for parameters by name, slowly. A request for the whole list would fill the link."""

    def __init__(self, mav: Any, target: tuple[int, int], names: Iterable[str]) -> None:
        self._mav, self._target, self._names = mav, target, list(names)
        self._queue: deque[str] = deque()
        self._answered: set[str] = set()
        self._begun_s = self._sent_s = -math.inf

    def begin_again(self) -> None:
        """Read them all afresh, as after a gap in which any may have changed."""
        self._begun_s = -math.inf

    def take(self, name: str) -> None:
        """Note that a parameter has been heard."""
        if name in self._queue:
            self._answered.add(name)

    def step(self, now_s: float) -> None:
        """Send the next few requests, if they are due."""
        if now_s - self._begun_s > PARAMETERS_AGAIN_S:
            self._queue, self._answered, self._begun_s = deque(self._names * ROUNDS), set(), now_s
        if now_s - self._sent_s < NAMES_EVERY_S:
            return
        self._sent_s, sent = now_s, 0
        while self._queue and sent < NAMES_AT_ONCE:
            if (name := self._queue.popleft()) not in self._answered:
                self._mav.param_request_read_send(*self._target, name.encode(), -1)
                sent += 1


class ListRequests:
    """Downloads one list at a time, and gives way to anyone else's transfer.

    A ground station on the same link may take a reply to us for one to itself, if it begins a
    transfer while our request is on its way. So once the link is known to be shared, a list is read
    seldom, unless something tells of a change.
    """

    def __init__(
        self, mav: Any, target: tuple[int, int], autopilot: str, stored: StoredLists
    ) -> None:
        self._mav, self._target, self._stored = mav, target, stored
        self._is_arduplane = autopilot == ARDUPLANE
        self._kind: int | None = None
        """That of the list which is being downloaded."""
        self._asked_for: int | None = None
        """The index of the item that is awaited, or None for the count."""
        self._tries, self._sent_s, self._changes = 0, -math.inf, 0
        self._quiet_from_s: float | None = None
        self.is_link_shared = False
        """Whether the autopilot has been heard to answer someone else."""
        self._left_until_s = dict.fromkeys(KINDS, -math.inf)

    @property
    def is_downloading(self) -> bool:
        """Whether an answer is awaited."""
        return self._kind is not None

    def take(self, message: Message, is_ours: bool, now_s: float) -> None:
        """Take any message of a transfer, after `StoredLists` has."""
        kind, name = self._kind, message.get_type()
        if not is_ours or (name == "MISSION_ACK" and message.type == mavlink.MAV_MISSION_DENIED):
            self.cancel()  # ArduPlane denies a download while it takes an upload on any link.
            self._quiet_from_s = now_s + QUIET_S
        elif kind is None or message.mission_type != kind:
            return
        elif name == "MISSION_ACK":
            self._give_up(now_s)
        elif (download := self._stored.lists[kind].download) is None:
            self._end(mavlink.MAV_MISSION_ACCEPTED)
            self._left_until_s[kind] = now_s + ANSWER_S
        elif len(download.items) != self._asked_for:
            self._asked_for, self._tries = len(download.items), 0
            self._ask(now_s)

    def step(self, now_s: float, time_s: float) -> None:
        """Begin a download that is due, or ask again for what has not come."""
        if self._quiet_from_s is None:  # A transfer may have been under way before we listened.
            self._quiet_from_s = now_s + ANSWER_S
        if (changes := sum(one.changes for one in self._stored.lists.values())) != self._changes:
            # A router may hide from us that the station goes on to the fence and the rally points.
            self._changes, self._quiet_from_s = changes, max(self._quiet_from_s, now_s + QUIET_S)
        if self._kind is None and now_s >= self._quiet_from_s:
            due = (kind for kind in KINDS if self._is_due(kind, now_s, time_s))
            self._kind, self._asked_for, self._tries = next(due, None), None, 0
        if self._kind is None or (self._tries and now_s - self._sent_s < ANSWER_S):
            return
        if self._tries < TRIES:
            self._ask(now_s)
        else:
            self._give_up(now_s)

    def cancel(self) -> None:
        """Drop a download, so that PX4 is free for another's at once."""
        self._end(mavlink.MAV_MISSION_OPERATION_CANCELLED)

    def _is_due(self, kind: int, now_s: float, time_s: float) -> bool:
        stored = self._stored.lists[kind]
        period_s = max(
            MISSION_AGAIN_S if kind == MISSION else OTHER_LISTS_AGAIN_S,
            AGAIN_PER_ITEM_S * len(stored.items or ()),
        )
        period_s = max(period_s, SHARED_AGAIN_S) if self.is_link_shared else period_s
        is_old = self._is_arduplane and time_s - stored.read_s > period_s
        is_needed = is_old or stored.is_in_doubt or self._stored.is_wanted(kind)
        return is_needed and now_s >= self._left_until_s[kind]

    def _ask(self, now_s: float) -> None:
        self._tries, self._sent_s = self._tries + 1, now_s
        if self._asked_for is None:
            self._mav.mission_request_list_send(*self._target, self._kind)
        else:
            self._mav.mission_request_int_send(*self._target, self._asked_for, self._kind)

    def _give_up(self, now_s: float) -> None:
        assert self._kind is not None
        self._left_until_s[self._kind] = now_s + GIVEN_UP_FOR_S
        self.cancel()

    def _end(self, result: int) -> None:
        # ArduPlane needs no end, and a ground station could take ours for that of its upload.
        is_begun = self._asked_for is not None or result == mavlink.MAV_MISSION_ACCEPTED
        if self._kind is not None and is_begun and not self._is_arduplane:
            self._mav.mission_ack_send(*self._target, result, self._kind)
        self._kind = None
