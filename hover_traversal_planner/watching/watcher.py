"""Messages in, outlooks out. A live link and a telemetry log both come through here."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from hover_traversal_planner.telemetry import readings
from hover_traversal_planner.telemetry.dialect import Message, mavlink
from hover_traversal_planner.watching.flight_watch import FlightWatch
from hover_traversal_planner.watching.learning.battery import BATTERY_MESSAGES
from hover_traversal_planner.watching.link.clock import TIMED_MESSAGES
from hover_traversal_planner.watching.link.contact import Contact
from hover_traversal_planner.watching.link.heard import FRESH_S
from hover_traversal_planner.watching.link.requests import OWN_COMPONENT, ask_for_message
from hover_traversal_planner.watching.link.stored_lists import TRANSFER_MESSAGES
from hover_traversal_planner.watching.notices import Notice, Notices
from hover_traversal_planner.watching.outlook import Outlook
from hover_traversal_planner.watching.pilot_texts import PilotTexts
from hover_traversal_planner.watching.setup import Briefing

WATCHED_IDS = frozenset(
    getattr(mavlink, f"MAVLINK_MSG_ID_{kind}")
    for kinds in (FRESH_S, TIMED_MESSAGES, BATTERY_MESSAGES, TRANSFER_MESSAGES)
    for kind in (*kinds, "PARAM_VALUE", "STATUSTEXT", "COMMAND_ACK")
)
"""No other message need be decoded."""
WINGED_TYPES = (
    mavlink.MAV_TYPE_GENERIC,
    mavlink.MAV_TYPE_FIXED_WING,
    *range(19, 26),
)
"""An ArduPlane quadplane calls itself a fixed wing. The last are MAVLink's kinds of VTOL."""
LOST_AFTER_S = 5.0
"""Of silence, by our own clock."""
KNOCK_EVERY_S = 2.0
"""A UDP server and a USB port send nothing until they have heard from us."""
NOISE_TOLD_EVERY_S = 60.0


class Watcher:
    """Follows the first quadplane that it hears. It reads no clock: it is told the time."""

    def __init__(
        self,
        briefing: Briefing,
        on_notice: Callable[[Notice], None],
        mav: Any = None,
        *,
        tells_pilot: bool = False,
        system_id: int | None = None,
    ) -> None:
        """Begin to listen.

        Args:
            briefing: What the user says of the flight.
            on_notice: Is given whatever the user should be told beside the outlooks.
            mav: What to send MAVLink by. With none, nothing is sent.
            tells_pilot: Whether to send the pilot texts.
            system_id: Of the aircraft to follow, if not the first.
        """
        self.notices, self._mav, self._system_id = Notices(on_notice), mav, system_id
        self.contact: Contact | None = None
        self._flight = FlightWatch(briefing, self.notices)
        self._texts = PilotTexts() if tells_pilot and mav else None
        self._heard_s = self._knocked_s = self._noise_told_s = -math.inf
        self._is_lost = False
        if mav:
            mav.srcComponent = OWN_COMPONENT

    @property
    def sought(self) -> str:
        """What it listens for, in words."""
        return "a quadplane" if self._system_id is None else f"system {self._system_id}"

    def take(self, message: Message, now_s: float) -> list[Outlook]:
        """Take a message at a time by our own clock, and return the outlooks that fall due."""
        kind, source = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if kind == "HEARTBEAT" and readings.is_of_aircraft(message):
            self._meet(source, message)
        if (contact := self.contact) is None:
            return []
        if source != contact.source:
            contact.overhear(message, now_s)
            return []
        if self._is_lost:
            self.notices.tell(f"the link is back after {now_s - self._heard_s:,.0f} s")
            contact.catch_up()
        self._heard_s, self._is_lost, outlooks = now_s, False, []
        if kind in TIMED_MESSAGES:
            if not contact.clock.take(message, now_s):
                if not contact.clock.has_started_again:
                    return []
                contact = self._reboot(contact)
                contact.clock.take(message, now_s)
            outlooks = self._new_outlooks(contact, now_s)
        contact.take(message, now_s)
        if kind in BATTERY_MESSAGES and (time_s := contact.clock.time_s(now_s)) is not None:
            self._flight.battery.take(message, time_s)
        return outlooks

    def step(self, now_s: float) -> list[Outlook]:
        """Let time pass, send what is due, and return the outlooks of a silent autopilot."""
        contact, is_silent = self.contact, now_s - self._heard_s > LOST_AFTER_S
        if is_silent and self._mav and now_s - self._knocked_s > KNOCK_EVERY_S:
            self._knocked_s = now_s
            ask_for_message(self._mav, contact.source if contact else (0, 0), "HEARTBEAT")
        if contact is None:
            return []
        if is_silent and not self._is_lost:
            self._is_lost = True
            self.notices.warn("the link is lost; the figures are unknown until it is back")
        if not is_silent:
            contact.ask(now_s, self._flight.battery.age_s)
        return self._new_outlooks(contact, now_s)

    def hear_noise(self, now_s: float) -> None:
        """Note that bytes have come which are part of no sound message."""
        if abs(now_s - self._noise_told_s) > NOISE_TOLD_EVERY_S:
            self._noise_told_s = now_s
            self.notices.warn(
                "there is garbage among the messages, which is skipped; if it goes on, check the "
                "baud rate and the radio"
            )

    def close(self) -> None:
        """End a download that is under way."""
        if self.contact:
            self.contact.list_requests.cancel()

    def _meet(self, source: tuple[int, int], heartbeat: Message) -> None:
        system, autopilot = source[0], readings.AUTOPILOTS.get(heartbeat.autopilot)
        followed = self.contact.source[0] if self.contact else self._system_id
        if followed not in (None, system):
            self.notices.warn_once(
                f"system {system} is on this link too, and is ignored; system {followed} is watched"
            )
        elif self.contact:
            return
        elif autopilot is None:
            self.notices.warn_once(
                f"system {system} runs neither ArduPlane nor PX4, and is ignored"
            )
        elif followed is None and heartbeat.type not in WINGED_TYPES:
            self.notices.warn_once(
                f"system {system} says that it has no wing, and is ignored; to watch it all the "
                "same, give its system id"
            )
        else:
            self.contact = Contact(source, autopilot, self._mav)
            self.notices.tell(f"watching {autopilot}, system {system}")
            if self._mav:  # QGroundControl shows a text only if it is from the aircraft's system.
                self._mav.srcSystem = system

    def _reboot(self, before: Contact) -> Contact:
        self.notices.warn("the autopilot has rebooted; its mission and parameters are read again")
        self.contact = before.after_reboot()
        self._flight.restart()
        return self.contact

    def _new_outlooks(self, contact: Contact, now_s: float) -> list[Outlook]:
        outlooks = [self._flight.outlook(contact, one) for one in contact.clock.new_seconds(now_s)]
        for outlook in outlooks:
            if self._texts and (text := self._texts.due(outlook)):
                self._mav.statustext_send(text.severity, text.text.encode())
        return outlooks
