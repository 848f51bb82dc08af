"""One autopilot from one boot on: all that it has told, and the requests that make it tell more."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from hover_traversal_planner.flights.autopilot_setup import ARDUPLANE_VERSION, LARGEST_VALUE
from hover_traversal_planner.model.parameters.battery_failsafes import ARDUPLANE_PREFIXES
from hover_traversal_planner.model.parameters.table import ARDUPLANE, TABLE
from hover_traversal_planner.telemetry import readings
from hover_traversal_planner.telemetry.dialect import Message
from hover_traversal_planner.watching.link.clock import AutopilotClock
from hover_traversal_planner.watching.link.heard import Heard
from hover_traversal_planner.watching.link.requests import (
    OWN_COMPONENT,
    ListRequests,
    MessageRequests,
    ParameterRequests,
)
from hover_traversal_planner.watching.link.stored_lists import TRANSFER_MESSAGES, StoredLists

JUMP_TEXT = re.compile(r"Mission: (\d+) Jump (\d+)/")
"""ArduPlane sends it each time that it takes a jump, except the first."""


class Contact:
    """With no `mav` to send by, as in a replay, it only listens."""

    def __init__(self, source: tuple[int, int], autopilot: str, mav: Any = None) -> None:
        self.source, self.autopilot = source, autopilot
        self.clock, self.heard, self.stored = AutopilotClock(), Heard(), StoredLists(autopilot)
        self.parameters: dict[str, float] = {}
        """Those that bear on a forecast, as the autopilot names them."""
        self.version = ""
        self.jumps_told: dict[int, int] = {}
        """How often it has said that it took each jump, by the jump's index.
        Whoever reads it clears it."""
        names = [name for row in TABLE[autopilot].values() for name in row.spellings()]
        if autopilot == ARDUPLANE:
            names += [f"{prefix}_OPTIONS" for prefix in ARDUPLANE_PREFIXES]
        self._names, self._mav, self._asked_in_second = set(names), mav, -1
        self._message_requests = MessageRequests(mav, source)
        self._parameter_requests = ParameterRequests(mav, source, names)
        self.list_requests = ListRequests(mav, source, autopilot, self.stored)

    def take(self, message: Message, now_s: float) -> None:
        """Take a message of this autopilot's, at a time by our own clock."""
        kind, time_s = message.get_type(), self.clock.time_s(now_s) or 0.0
        self.heard.take(message, time_s)
        if kind in (*TRANSFER_MESSAGES, "COMMAND_ACK"):
            addressee = message.target_system, message.target_component
            is_ours = addressee == (self.source[0], OWN_COMPONENT)
            # An old autopilot addresses its COMMAND_ACK to nobody.
            self.list_requests.is_link_shared |= not is_ours and any(addressee)
            if kind != "COMMAND_ACK":
                self.stored.take_from_autopilot(message, time_s)
                self.list_requests.take(message, is_ours, now_s)
        elif kind == "MISSION_CURRENT":
            self.stored.take_current(message)
        elif kind == "PARAM_VALUE" and message.param_id in self._names:
            value = readings.parameter_value(message.param_value, message.param_type)
            if math.isfinite(value) and abs(value) < LARGEST_VALUE:
                self.parameters[message.param_id] = value
                self._parameter_requests.take(message.param_id)
        elif kind == "AUTOPILOT_VERSION":
            self.version = readings.firmware_version(message)
        elif kind == "STATUSTEXT":
            if found := JUMP_TEXT.match(message.text):
                self.jumps_told[int(found[1]) - 1] = int(found[2])
            elif found := ARDUPLANE_VERSION.search(message.text):
                self.version = found[1]

    def overhear(self, message: Message, now_s: float) -> None:
        """Take a message of someone else's, which may be part of a transfer to this autopilot."""
        is_own = (message.get_srcSystem(), message.get_srcComponent()) == (
            self.source[0],
            OWN_COMPONENT,
        )
        is_transfer = message.get_type() in TRANSFER_MESSAGES and not is_own
        if is_transfer and message.target_system == self.source[0]:
            self.stored.take_from_station(message)
            self.list_requests.take(message, False, now_s)

    def ask(self, now_s: float, battery_age_s: Callable[[float], float]) -> None:
        """Send the requests that are due. `battery_age_s` tells how old that is at a time."""
        if self._mav is None:
            return
        time_s = self.clock.time_s(now_s)
        self.list_requests.step(now_s, time_s or 0.0)
        self._parameter_requests.step(now_s)
        # Until the autopilot has told its time, ours paces the requests that will make it do so.
        second = math.floor(now_s if time_s is None else time_s)
        if second != self._asked_in_second:
            self._asked_in_second = second
            self._message_requests.step(self.heard, battery_age_s(second), second)

    def after_reboot(self) -> Contact:
        """Return the contact with the same autopilot, which has kept its lists and parameters."""
        contact = Contact(self.source, self.autopilot, self._mav)
        contact.parameters, contact.version = self.parameters, self.version
        for kind, stored in self.stored.lists.items():
            contact.stored.lists[kind] = replace(stored, read_s=0.0, download=None, upload=None)
        contact.catch_up()
        return contact

    def catch_up(self) -> None:
        """Read the lists and the parameters again, after a gap in the link."""
        for stored in self.stored.lists.values():
            stored.is_in_doubt = True
        self._parameter_requests.begin_again()
