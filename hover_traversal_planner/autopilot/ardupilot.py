"""ArduPlane in GUIDED with `Q_GUIDED_MODE` 1.

It is steered only by targets, and it ends in a hover at whichever target it was given last. A
streamed heading never times out, so with that a companion that died would leave a fly-away.
"""

import math
from collections import deque
from typing import Any, ClassVar

from hover_traversal_planner.autopilot.aircraft import WINGWARD, Estimate
from hover_traversal_planner.autopilot.checks import ARDUPILOT_RULES
from hover_traversal_planner.autopilot.commands import Command, scaled
from hover_traversal_planner.autopilot.interface import Autopilot, Interruption, Situation
from hover_traversal_planner.autopilot.link import mavlink
from hover_traversal_planner.autopilot.orders import Order
from hover_traversal_planner.autopilot.targets import Handling, Target, Targets
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import clamp
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.wind import Wind

CIRCLE, GUIDED, QHOVER, QLAND = 1, 15, 18, 20
NEW_AIRSPEED_M_S = 0.4
SAME_TARGET_DEG_E7 = 100
"""About a metre, in MAVLink's units of latitude and longitude."""


class ArduPilot(Autopilot):
    """docs/ardupilot.md says what is tracked and what the autopilot decides."""

    name = "ArduPilot"
    wind_message = "WIND"
    streams_hz: ClassVar = {
        "HEARTBEAT": 5,
        "WIND": 2,
        "EKF_STATUS_REPORT": 4,
        "POSITION_TARGET_GLOBAL_INT": 5,
    }
    rules = ARDUPILOT_RULES
    tuning: ClassVar = {
        "Q_TRANS_DECEL": 2.0,
        "NAVL1_PERIOD": 17.0,
        "NAVL1_DAMPING": 0.75,
        "AIRSPEED_MIN": 0.0,
        "AIRSPEED_MAX": math.inf,
        "Q_M_BAT_VOLT_MAX": 0.0,
    }
    controlled_mode, landing_mode = GUIDED, QLAND
    counts_charge_from_full = True
    _has_our_target: bool

    def mode_parameters(self, mode: int) -> tuple[int, ...]:
        """Return the mode's number."""
        return (mode,)

    def estimate(self, message: Any) -> Estimate | None:
        """Return the wind. Until it has been estimated it reads zero, with no flag to say so."""
        if not message.speed:
            return None
        return Estimate(Wind.from_compass(message.speed, message.direction), None)

    def watch(self, message: Any) -> Interruption | None:
        """Notice what takes the aircraft from us and yet leaves it in GUIDED."""
        kind = message.get_type()
        if kind == "PARAM_VALUE":
            self.aircraft.full_battery_v = self.tuned("Q_M_BAT_VOLT_MAX")
        elif kind == "SYS_STATUS" and self.aircraft.unhealthy & mavlink.MAV_SYS_STATUS_GEOFENCE:
            return Interruption("the fence is breached", hold=False)
        elif kind == "POSITION_TARGET_GLOBAL_INT":
            was_ours, self._has_our_target = (
                self._has_our_target,
                any(
                    abs(message.lat_int - latitude) + abs(message.lon_int - longitude)
                    < SAME_TARGET_DEG_E7
                    for latitude, longitude in self._sent
                ),
            )
            if was_ours and not self._has_our_target:
                return Interruption("someone else has given the autopilot a target", hold=False)
        return None

    def begin(self) -> None:
        """Forget any earlier engagement."""
        self._handling = Handling(
            *map(self.tuned, ("Q_TRANS_DECEL", "NAVL1_PERIOD", "NAVL1_DAMPING"))
        )
        self._targets = Targets(self._handling)
        self._sent: deque[tuple[int, int]] = deque(maxlen=50)
        self._has_our_target = False
        self._airspeed_m_s = 0.0

    def steer(self, order: Order, now: Situation, is_in_control: bool) -> None:
        """Send a target and an airspeed when they are new."""
        if not is_in_control:
            return
        on_wing = self.aircraft.mode is FlightMode.PLANE
        is_busy = self.commands.is_busy(mavlink.MAV_CMD_DO_REPOSITION)
        if target := self._targets.next(order, now.motion, on_wing, is_busy):
            self._send(target, now)
        self._set_airspeed(order)

    def hold(self, now: Situation) -> str:
        """Hover where the aircraft can stop, or change to a mode that needs no position."""
        if self.aircraft.trusts_position:
            self._send(self._handling.stop(now.motion), now)
            return "the autopilot holds"
        # A GUIDED hover chases the false position. In SITL it flew for kilometres with no failsafe.
        if self.aircraft.vtol_state in WINGWARD:
            self.change_mode(CIRCLE, only_from=GUIDED)
            return "the autopilot circles on the wing with no position, in CIRCLE: take over"
        self.change_mode(QHOVER, only_from=GUIDED)
        return "the autopilot hovers with no position, in QHOVER: take over"

    def _set_airspeed(self, order: Order) -> None:
        setpoint = order.setpoint
        cruises = setpoint.phase is Phase.CRUISE and not setpoint.acceleration_m_s2
        is_new = abs(setpoint.airspeed_m_s - self._airspeed_m_s) > NEW_AIRSPEED_M_S
        if cruises and is_new and setpoint.mode is FlightMode.PLANE:
            self._airspeed_m_s = setpoint.airspeed_m_s
            equivalent_m_s = clamp(
                setpoint.airspeed_m_s / self.aircraft.true_per_equivalent,
                self.tuned("AIRSPEED_MIN"),
                self.tuned("AIRSPEED_MAX"),
            )
            speed = (mavlink.SPEED_TYPE_AIRSPEED, equivalent_m_s, -1)
            # ArduPlane would take this command in AUTO too.
            self.commands.send(
                Command(mavlink.MAV_CMD_DO_CHANGE_SPEED, speed, is_vital=False, only_in_mode=GUIDED)
            )

    def _send(self, target: Target, now: Situation) -> None:
        """With no flag set, this command cannot change the pilot's mode."""
        place = now.origin.moved(target.position_ne_m)
        self._sent.append(scaled(place))
        # ArduPilot refuses a height of 0 cm.
        altitude_m = target.altitude_m if abs(target.altitude_m) > 0.02 else 0.02
        parameters = (-1, 0, target.radius_m, math.nan)
        self.commands.send(Command(mavlink.MAV_CMD_DO_REPOSITION, parameters, (place, altitude_m)))
