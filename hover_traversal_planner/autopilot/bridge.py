"""The bridge as a whole: it finds the autopilot on a link, hears it, and lets `Control` steer."""

import math
from collections.abc import Callable
from typing import Any

from hover_traversal_planner.autopilot.aircraft import STREAMS_HZ, Aircraft, Observer
from hover_traversal_planner.autopilot.ardupilot import ArduPilot
from hover_traversal_planner.autopilot.commands import Command, Commands
from hover_traversal_planner.autopilot.control import Control
from hover_traversal_planner.autopilot.interface import Autopilot
from hover_traversal_planner.autopilot.link import Link, mavlink
from hover_traversal_planner.autopilot.px4 import Px4
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.modes import FlightMode

AUTOPILOTS: dict[int, type[Autopilot]] = {
    mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA: ArduPilot,
    mavlink.MAV_AUTOPILOT_PX4: Px4,
}
WINGED_TYPES = {mavlink.MAV_TYPE_FIXED_WING, *range(19, 26)}
"""ArduPlane calls a quadplane a fixed wing. The rest are MAVLink's kinds of VTOL."""
LOST_AFTER_S = 3.0
HOUSEKEEPING_S = 1.0
ASK_AGAIN_S = 5.0
WIND_HZ = 2


class Bridge:
    """Call `step` often, with a clock that never steps."""

    def __init__(
        self, link: Link, observer: Observer, tell: Callable[[str], None], system_id: int = 0
    ) -> None:
        """`tell` gets news for an operator. A `system_id` of 0 takes the first autopilot heard."""
        self._link, self._observer, self._tell, self._system_id = link, observer, tell, system_id
        self.aircraft = Aircraft(observer)
        self.autopilot: Autopilot | None = None
        self.control: Control | None = None
        self.is_connected = False
        self._heard_s = self._kept_s = self._asked_s = -math.inf

    @property
    def trouble(self) -> str:
        """Why there is no autopilot, or nothing if there is one."""
        cause = self._link.trouble or "no heartbeat of a winged ArduPilot or PX4"
        return "" if self.is_connected else f"no autopilot on {self._link.connection}: {cause}"

    def engage(self, now_s: float) -> str | None:
        """Start to take control, or return why not."""
        return self.control.engage(now_s) if self.control and self.is_connected else self.trouble

    def step(self, now_s: float) -> None:
        """Hear, decide and send."""
        for message in self._link.receive(now_s):
            self._take(message, now_s)
        if now_s - self._kept_s >= HOUSEKEEPING_S:
            self._keep_house(now_s)
        if self.autopilot is None or self.control is None:
            return
        commands = self.autopilot.commands
        if self.is_connected and now_s - self._heard_s > LOST_AFTER_S:
            self.is_connected = False
            self._tell("the link is lost")
            # The link may be dead in one direction only, so the hold is still worth sending.
            self.control.let_go("the link is lost", self._heard_s, hold=True)
            commands.step(now_s)
            commands.drop()
            self._link.close("it fell silent")
        self.control.step(now_s)
        commands.step(now_s)
        while commands.failures:
            command, what = commands.failures.pop()
            # PX4's heartbeat has a fixed rate, and there is no origin before the first fix.
            is_expected = command.identity == mavlink.MAV_CMD_REQUEST_MESSAGE or (
                command.identity,
                command.parameters[0],
            ) == (mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAVLINK_MSG_ID_HEARTBEAT)
            if not is_expected:
                self._tell(f"{command.name} {what}")
            if command.is_vital:
                self.control.let_go(f"{command.name} {what}", now_s, hold=True)

    def _take(self, message: Any, now_s: float) -> None:
        kind, source = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if self.autopilot is None and kind == "HEARTBEAT":
            self._recognise(message, source)
        if (
            self.autopilot is None
            or self.control is None
            or source != self.autopilot.commands.target
        ):
            return
        self.aircraft.take(message, now_s)
        if kind == "HEARTBEAT":
            self._heard_s = now_s
            if not self.is_connected:
                self.is_connected = True
                self._tell(f"connected to {self.autopilot.name}, system {source[0]}")
                self._ask_for_streams(self.autopilot, now_s)
            self.control.watch_mode(now_s)
        elif kind == "COMMAND_ACK":
            self.autopilot.commands.take(message)
        elif kind == self.autopilot.wind_message and self.aircraft.mode is FlightMode.PLANE:
            # Off the wing neither autopilot estimates the wind: it is absent, frozen or zero.
            try:
                if estimate := self.autopilot.estimate(message):
                    self._observer.wind(estimate)
            except InputError:
                return

    def _recognise(self, heartbeat: Any, source: tuple[int, int]) -> None:
        kind = AUTOPILOTS.get(heartbeat.autopilot)
        if kind and heartbeat.type in WINGED_TYPES and self._system_id in (0, source[0]):
            self._link.mav.srcSystem = source[0]  # A companion is a component of its aircraft.
            self.autopilot = kind(self._link, Commands(self._link, source), self.aircraft)
            self.control = Control(self.autopilot, self._tell)

    def _keep_house(self, now_s: float) -> None:
        self._kept_s = now_s
        self._link.mav.heartbeat_send(
            mavlink.MAV_TYPE_ONBOARD_CONTROLLER,
            mavlink.MAV_AUTOPILOT_INVALID,
            0,
            0,
            mavlink.MAV_STATE_ACTIVE,
        )
        if self.autopilot is None or not self.is_connected:
            return
        if self.aircraft.origin is None:
            origin = (mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN,)
            self.autopilot.commands.send(
                Command(mavlink.MAV_CMD_REQUEST_MESSAGE, origin, is_vital=False)
            )
        # An autopilot that restarts quickly has forgotten its streams without the link being lost.
        if now_s - max(self.aircraft.located_s, self._asked_s) > ASK_AGAIN_S:
            self._ask_for_streams(self.autopilot, now_s)

    def _ask_for_streams(self, autopilot: Autopilot, now_s: float) -> None:
        self._asked_s = now_s
        if autopilot.commands.is_busy(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL):
            return
        for name, rate_hz in (STREAMS_HZ | {autopilot.wind_message: WIND_HZ}).items():
            interval = getattr(mavlink, f"MAVLINK_MSG_ID_{name}"), 1e6 / rate_hz
            autopilot.commands.queue(
                Command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, interval, is_vital=False)
            )
