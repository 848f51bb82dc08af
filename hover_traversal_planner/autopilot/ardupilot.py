"""ArduPlane in GUIDED with `Q_GUIDED_MODE` 1.

It is steered only by targets, and it ends in a hover at whichever target it was given last. A
streamed heading never times out, so with that a companion that died would leave a fly-away.
"""

import math
from collections import deque
from dataclasses import replace
from typing import ClassVar

from hover_traversal_planner.autopilot.aircraft import WINGWARD
from hover_traversal_planner.autopilot.checks import ARDUPILOT_RULES
from hover_traversal_planner.autopilot.commands import CommandRequest, scaled
from hover_traversal_planner.autopilot.interface import Autopilot, Interruption, Situation
from hover_traversal_planner.autopilot.orders import Order
from hover_traversal_planner.autopilot.targets import Handling, Target, Targets
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import clamp
from hover_traversal_planner.model.parameters.table import FULL_PACK_VOLTAGE
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.telemetry.dialect import Message, mavlink
from hover_traversal_planner.telemetry.readings import WindReading, wind_reading

CIRCLE, GUIDED, QHOVER, QLAND = 1, 15, 18, 20
"""Values of ArduPlane's `custom_mode`."""
NEW_AIRSPEED_M_S = 0.4
"""A smaller change of the cruise is not worth a command on a slow link."""
SAME_TARGET_DEG_E7 = 100
"""About a metre, in MAVLink's units of latitude and longitude."""
TARGET_REPORT_S = 0.5
"""An accepted target shows in the autopilot's reports within this time, on top of the link's."""
FENCE_ACTS_WITHIN_S = 1.5
"""ArduPlane checks its fence three times a second, and its heartbeat must then arrive."""
WITHOUT_POSITION = {
    CIRCLE: "the autopilot circles on the wing with no position, in CIRCLE: take over",
    QHOVER: "the autopilot hovers with no position, in QHOVER: take over",
}


class ArduPilot(Autopilot):
    """docs/tasks/ardupilot.md says what is tracked and what the autopilot decides."""

    name = "ArduPilot"
    wind_message = "WIND"
    streams_hz: ClassVar = {
        "HEARTBEAT": 5,
        "WIND": 2,
        "EKF_STATUS_REPORT": 4,
        "POSITION_TARGET_GLOBAL_INT": 5,
    }
    rules = ARDUPILOT_RULES
    tuning = (
        "Q_TRANS_DECEL",
        "NAVL1_PERIOD",
        "NAVL1_DAMPING",
        "AIRSPEED_MIN",
        "AIRSPEED_MAX",
        FULL_PACK_VOLTAGE,
    )
    controlled_mode, landing_mode = GUIDED, QLAND
    counts_charge_from_full = True
    _reported: tuple[int, int] | None = None
    """The target that the autopilot last said that it has."""
    _reported_s = -math.inf

    @property
    def reported_s(self) -> float:
        """When the autopilot last told both its mode and its target."""
        heard_s = self.aircraft.heard_s
        return min(heard_s, self._reported_s) if self._reported else heard_s

    def mode_parameters(self, mode: int) -> tuple[int, ...]:
        """Return the mode's number."""
        return (mode,)

    def estimate(self, message: Message) -> WindReading | None:
        """Return the wind. Until it has been estimated it reads zero, with no flag to say so."""
        return wind_reading(message) if message.speed else None

    def watch(self, message: Message, now_s: float) -> Interruption | None:
        """Notice what takes the aircraft from us and yet leaves it in GUIDED."""
        kind = message.get_type()
        if kind == "PARAM_VALUE":
            self.aircraft.full_battery_v = self.tuned(FULL_PACK_VOLTAGE)
        elif kind == "SYS_STATUS" and self.aircraft.is_fence_breached:
            # Any action leaves GUIDED or sets a target, and so calls the hold off.
            has_action = self.parameters.values.get("FENCE_ACTION") != 0
            after_s = FENCE_ACTS_WITHIN_S if has_action else 0.0
            return Interruption("the fence is breached", hold=True, hold_after_s=after_s)
        elif kind == "GLOBAL_POSITION_INT" and self.aircraft.is_catching_up:
            # A stop from before an outage may lie far behind by now. Only a new one counts.
            self._stops.clear()
            self._has_reported_stop = False
        elif kind == "POSITION_TARGET_GLOBAL_INT":
            return self._take_target((message.lat_int, message.lon_int), now_s)
        return None

    def begin(self) -> None:
        """Forget any earlier engagement."""
        self._handling = Handling(
            *map(self.tuned, ("Q_TRANS_DECEL", "NAVL1_PERIOD", "NAVL1_DAMPING"))
        )
        self._targets = Targets(self._handling)
        self._sent: deque[CommandRequest] = deque(maxlen=50)
        self._has_our_target = False
        self._airspeed_m_s = 0.0

    def steer(self, order: Order, now: Situation, is_in_control: bool) -> None:
        """Send a target and an airspeed when they are new."""
        if not is_in_control:
            return
        on_wing = self.aircraft.mode is FlightMode.PLANE
        is_busy = self.commands.is_answer_due(mavlink.MAV_CMD_DO_REPOSITION)
        if target := self._targets.next(order, now.motion, on_wing, is_busy):
            self._send(target, now)
        elif self._is_target_lost():
            self._sent[-1] = replace(self._sent[-1], tries=0, sent_s=-math.inf, is_accepted=False)
            self.commands.send(self._sent[-1])
        self._set_airspeed(order)

    def begin_hold(self) -> None:
        """Forget any earlier hold."""
        self._stops: deque[CommandRequest] = deque(maxlen=10)
        self._blind_mode: int | None = None
        self._has_reported_stop = False

    def ask_for_hold(self, now: Situation) -> None:
        """Hover where the aircraft can stop, or change to a mode that needs no position."""
        if self.aircraft.trusts_position:
            self._send(self._handling.stop(now.motion), now)
            self._stops.append(self._sent[-1])
            return
        # A GUIDED hover chases the false position. In SITL it flew for kilometres with no failsafe.
        self._stops.clear()
        self._blind_mode = CIRCLE if self.aircraft.vtol_state in WINGWARD else QHOVER
        self.change_mode(self._blind_mode, only_from=GUIDED)

    def seen_hold(self) -> str | None:
        """Go by the target that it reports. Only if it reports none does its answer count."""
        if self._blind_mode is not None and self.aircraft.custom_mode == self._blind_mode:
            return WITHOUT_POSITION[self._blind_mode]
        is_accepted = any(stop.is_accepted for stop in self._stops)
        is_taken = self._has_reported_stop if self._reported else is_accepted
        return "the autopilot holds" if is_taken and self.aircraft.custom_mode == GUIDED else None

    def _take_target(self, reported: tuple[int, int], now_s: float) -> Interruption | None:
        had_our_target, is_new = self._has_our_target, reported != self._reported
        self._reported, self._reported_s = reported, now_s
        matches = [command for command in self._sent if self._is_reported(command)]
        self._has_our_target = bool(matches)
        # The same place can be sent twice with another height or radius, which no report shows.
        if is_new and len(matches) == 1:
            self.commands.confirm(matches[0])
        self._has_reported_stop = any(one.is_accepted and one in self._stops for one in matches)
        if had_our_target and not self._has_our_target:
            return Interruption("someone else has given the autopilot a target", hold=False)
        return None

    def _is_target_lost(self) -> bool:
        """Whether the last target is not the autopilot's, though an answer was credited to it."""
        if not self._sent or not self._reported or not self._sent[-1].is_accepted:
            return False
        due_s = self._sent[-1].sent_s + self.commands.answer_s + TARGET_REPORT_S
        return self._reported_s > due_s and not self._is_reported(self._sent[-1])

    def _is_reported(self, command: CommandRequest) -> bool:
        if self._reported is None or command.position is None:
            return False
        latitude, longitude = scaled(command.position[0])
        off = abs(self._reported[0] - latitude) + abs(self._reported[1] - longitude)
        return off < SAME_TARGET_DEG_E7

    def _set_airspeed(self, order: Order) -> None:
        setpoint = order.setpoint
        cruises = setpoint.phase is Phase.CRUISE and not setpoint.acceleration_m_s2
        is_new = abs(setpoint.airspeed_m_s - self._airspeed_m_s) > NEW_AIRSPEED_M_S
        if cruises and is_new and setpoint.mode is FlightMode.PLANE:
            self._airspeed_m_s = setpoint.airspeed_m_s
            equivalent_m_s = clamp(
                setpoint.airspeed_m_s / self.aircraft.true_per_equivalent,
                self.tuned("AIRSPEED_MIN"),
                self.tuned("AIRSPEED_MAX", unknown=math.inf),
            )
            speed = (mavlink.SPEED_TYPE_AIRSPEED, equivalent_m_s, -1)
            # ArduPlane would take this command in AUTO too.
            self.commands.send(
                CommandRequest(
                    mavlink.MAV_CMD_DO_CHANGE_SPEED, speed, is_vital=False, only_in_mode=GUIDED
                )
            )

    def _send(self, target: Target, now: Situation) -> None:
        """With no flag set, this command cannot change the pilot's mode."""
        place = now.origin.moved(target.position_ne_m)
        # ArduPilot refuses a height of 0 cm.
        altitude_m = target.altitude_m if abs(target.altitude_m) > 0.02 else 0.02
        parameters = (-1, 0, target.radius_m, math.nan)
        self._sent.append(
            CommandRequest(mavlink.MAV_CMD_DO_REPOSITION, parameters, (place, altitude_m))
        )
        self.commands.send(self._sent[-1])
