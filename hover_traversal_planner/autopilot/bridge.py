"""The bridge as a whole: it finds the autopilot on a link, hears it, and lets `Control` steer."""

import contextlib
import math

from hover_traversal_planner.autopilot.aircraft import STREAMS_HZ, Aircraft, Observer
from hover_traversal_planner.autopilot.ardupilot import ArduPilot
from hover_traversal_planner.autopilot.battery import ChargeCheck
from hover_traversal_planner.autopilot.commands import ASK_MODE_S, CommandRequest, Commands
from hover_traversal_planner.autopilot.control import Authority, Control
from hover_traversal_planner.autopilot.interface import Autopilot, Log, Settings
from hover_traversal_planner.autopilot.latency import Latency
from hover_traversal_planner.autopilot.link import Link
from hover_traversal_planner.autopilot.px4 import Px4
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.telemetry.dialect import Message, mavlink

AUTOPILOTS: dict[int, type[Autopilot]] = {
    mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA: ArduPilot,
    mavlink.MAV_AUTOPILOT_PX4: Px4,
}
WINGED_TYPES = {mavlink.MAV_TYPE_FIXED_WING, *range(19, 26)}
"""ArduPlane calls a quadplane a fixed wing. The rest are MAVLink's kinds of VTOL."""
LOST_AFTER_S = 3.0
"""Three heartbeats. A link that is silent for longer is lost, and not merely lossy."""
REOPEN_AFTER_S = 5.0
"""A silent link is opened again only once the hold has had its chance to go out."""
HOUSEKEEPING_S = 1.0
"""Heartbeats and requests go out this often, which is MAVLink's usual rate."""
ASK_AGAIN_S = 5.0
"""The streams are counted over this time, and asked for again if they are too slow."""
SLOWEST_POSITIONS_HZ = 6
"""Both autopilots send fewer unless they are asked."""


class Bridge:
    """Call `step` often, with a clock that never steps.

    Attributes:
        autopilot: None until one has been heard.
        control: The same.
    """

    def __init__(self, link: Link, observer: Observer, log: Log, settings: Settings) -> None:
        """Take the link, whoever passes the aircraft's state on, and where news goes.

        Raises:
            InputError: A setting is not valid.
        """
        self._link, self._observer, self._log, self._settings = link, observer, log, settings
        charge = ChargeCheck(settings.battery_chemistry, settings.battery_cells)
        self.aircraft = Aircraft(
            observer, charge, Latency(link), settings.temperature_c, settings.batteries
        )
        self.autopilot: Autopilot | None = None
        self.control: Control | None = None
        self.is_connected = self._owes_findings = False
        self._kept_s = self._counted_s = -math.inf
        self._position_count = 0
        self._reopen_s = math.inf

    @property
    def trouble(self) -> str:
        """Why there is no autopilot, or nothing if there is one."""
        cause = self._link.trouble or "no heartbeat of a winged ArduPilot or PX4"
        return "" if self.is_connected else f"no autopilot on {self._link.connection}: {cause}"

    def engage(self, now_s: float) -> str | None:
        """Start to check the autopilot and take control, or return why there is no autopilot."""
        if self.control is None or not self.is_connected:
            return self.trouble
        self._owes_findings = False
        self.control.engage(now_s)
        return None

    def shut_down(self, now_s: float) -> None:
        """Give up control into a hold. Go on stepping while `is_busy`, and then call `close`."""
        if self.autopilot is None or self.control is None:
            return
        self.step(now_s)
        self.control.let_go("the bridge is shutting down", now_s, hold=True)
        self.step(now_s)
        # The process may be killed before another heartbeat comes, so a very new one will do.
        if now_s - self.aircraft.heard_s < ASK_MODE_S and self.aircraft.custom_mode is not None:
            self.autopilot.commands.take_mode(self.aircraft.custom_mode)
            self.step(now_s)

    @property
    def is_busy(self) -> bool:
        """Whether a hold has been asked for, and has yet to be seen."""
        return self.control is not None and self.control.is_asking_for_hold

    def close(self) -> None:
        """Say so if the aircraft is left with a hold that has not been seen."""
        if self.control and self.control.hold:
            self.control.hold.fail("the bridge has to end now")

    def step(self, now_s: float) -> None:
        """Hear, decide and send."""
        for message in self._link.receive(now_s):
            self._take(message, now_s)
        if now_s - self._kept_s >= HOUSEKEEPING_S:
            self._keep_house(now_s)
        if self.autopilot is None or self.control is None:
            return
        commands, parameters = self.autopilot.commands, self.autopilot.parameters
        self._watch_link(self.control, commands, now_s)
        self.aircraft.latency.step(now_s)
        parameters.step(now_s)
        if self._owes_findings and self.is_connected and not parameters.is_reading(now_s):
            self._owes_findings = False
            for text, is_unsafe in self.autopilot.findings():
                self._log.warning(f"engage will be refused: {text}" if is_unsafe else text)
        self.control.step(now_s)
        commands.step(now_s)
        is_listening = self.control.authority is Authority.LISTENING and not self.is_busy
        if not is_listening and now_s - self.aircraft.heard_s > 1.25 * ASK_MODE_S:
            commands.ask_for_mode(now_s)
        while commands.failures:
            command, what = commands.failures.pop()
            # There is no origin to ask for before the first fix.
            if command.identity != mavlink.MAV_CMD_REQUEST_MESSAGE:
                self.control.take_failure(f"{command.name} {what}", command.is_vital, now_s)

    def _watch_link(self, control: Control, commands: Commands, now_s: float) -> None:
        if self.is_connected and now_s - self.aircraft.heard_s > LOST_AFTER_S:
            self.is_connected, self._reopen_s = False, self.aircraft.heard_s + REOPEN_AFTER_S
            self._log.warning("the link is lost")
            commands.drop_requests()
            # The link may be dead in one direction only, so the hold is still worth sending.
            control.let_go("the link is lost", now_s, hold=True)
        if not self.is_connected and now_s > self._reopen_s:
            self._reopen_s = math.inf
            self._link.close("it fell silent")

    def _take(self, message: Message, now_s: float) -> None:
        kind, source = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if self.autopilot is None and kind == "HEARTBEAT":
            self._recognise(message, source)
        autopilot, control = self.autopilot, self.control
        if autopilot is None or control is None or source != autopilot.commands.target:
            return
        self.aircraft.take(message, now_s)
        if kind == "HEARTBEAT":
            if not self.is_connected:
                self._connect(autopilot, now_s)
            autopilot.commands.take_mode(message.custom_mode)
            control.watch_mode(now_s)
        elif kind == "COMMAND_ACK":
            autopilot.commands.take(message, now_s)
        elif kind == "TIMESYNC":
            self.aircraft.latency.take(message, now_s)
        elif kind == "PARAM_VALUE":
            autopilot.parameters.take(message)
        elif kind == autopilot.wind_message and self.aircraft.mode is FlightMode.PLANE:
            # Off the wing neither autopilot estimates the wind: it is absent, frozen or zero.
            with contextlib.suppress(InputError):
                if estimate := autopilot.estimate(message):
                    self._observer.wind(estimate)
        if interruption := autopilot.watch(message, now_s):
            control.let_go(interruption.reason, now_s, interruption.hold, interruption.hold_after_s)

    def _recognise(self, heartbeat: Message, source: tuple[int, int]) -> None:
        kind = AUTOPILOTS.get(heartbeat.autopilot)
        if kind and heartbeat.type in WINGED_TYPES and self._settings.system_id in (0, source[0]):
            self._link.mav.srcSystem = source[0]  # A companion is a component of its aircraft.
            self.autopilot = kind(self._link, source, self.aircraft)
            self.aircraft.checks_charge = kind.counts_charge_from_full
            self.control = Control(self.autopilot, self._settings, self._log)

    def _connect(self, autopilot: Autopilot, now_s: float) -> None:
        """Ask for data, and for the parameters, so that a fault is known before takeoff."""
        self.is_connected = self._owes_findings = True
        self._log.info(f"connected to {autopilot.name}, system {autopilot.commands.target[0]}")
        if not self.aircraft.is_armed:
            self.aircraft.charge.forget()
        self._ask_for_streams(autopilot, now_s)
        autopilot.read_parameters(now_s)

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
                CommandRequest(mavlink.MAV_CMD_REQUEST_MESSAGE, origin, is_vital=False)
            )
        # An autopilot that restarts quickly, or was still starting, falls back to its own slow
        # streams without the link being lost.
        if now_s - self._counted_s >= ASK_AGAIN_S:
            count = self.aircraft.position_count - self._position_count
            self._counted_s, self._position_count = now_s, self.aircraft.position_count
            if count < SLOWEST_POSITIONS_HZ * ASK_AGAIN_S:
                self._ask_for_streams(self.autopilot, now_s)

    def _ask_for_streams(self, autopilot: Autopilot, now_s: float) -> None:
        self._counted_s = now_s
        if autopilot.commands.is_busy(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL):
            return
        for name, rate_hz in (STREAMS_HZ | autopilot.streams_hz).items():
            interval = getattr(mavlink, f"MAVLINK_MSG_ID_{name}"), 1e6 / rate_hz
            autopilot.commands.queue(
                CommandRequest(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, interval, is_vital=False)
            )
