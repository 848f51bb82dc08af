"""Who is in charge of the aircraft. It is the pilot, unless we are asked and until they object."""

import math
from collections.abc import Callable
from enum import Enum, auto

from hover_traversal_planner.autopilot.interface import Autopilot, Order, Situation
from hover_traversal_planner.autopilot.link import mavlink
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import Numbers
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.trajectory import Sample

STEER_PERIOD_S = 0.02
"""In a transition every step steers, since PX4 then overwrites our setpoints with its own."""
SETPOINT_LASTS_S = 0.8
POSITION_LASTS_S = 1.5
ENGAGE_WITHIN_S = 6.0
FARTHEST_SETPOINT_M = 50.0
HOVERING_M_S = 2.0


class Authority(Enum):
    """The states of an engagement."""

    LISTENING = auto()
    ENGAGING = auto()
    ENGAGED = auto()


class Control:
    """Once it has let go, for any reason, only a new `engage` brings it back."""

    def __init__(self, autopilot: Autopilot, tell: Callable[[str], None]) -> None:
        self._autopilot, self._tell = autopilot, tell
        self.authority = Authority.LISTENING
        self.reason = "not engaged"
        """Why it is not in control."""
        self._order: Order | None = None
        self._waiting: Order | None = None
        self._ordered_s = self._steered_s = self._engaged_s = -math.inf
        self._pilots_mode: int | None = None
        self._has_asked = False

    def order(self, order: Order, now_s: float) -> None:
        """Take the newest setpoint."""
        self._order, self._ordered_s, self._waiting = order, now_s, None

    def engage(self, now_s: float) -> str | None:
        """Start to take control, or return why not."""
        aircraft, now = self._autopilot.aircraft, self._situation(now_s)
        if self.authority is not Authority.LISTENING:
            return None
        if not aircraft.is_armed or aircraft.is_landed:
            return "the aircraft is not armed and in the air; the bridge neither arms nor takes off"
        if now is None:
            return "the autopilot reports no position"
        if self._order and now_s - self._ordered_s < SETPOINT_LASTS_S:
            setpoint = self._order.setpoint
            away_m = now.motion.place.distance_m(setpoint.position_ne_m, setpoint.altitude_m)
            if away_m > FARTHEST_SETPOINT_M:
                return f"the setpoint is {away_m:.0f} m away; send a mission from here first"
        elif abs(now.motion.velocity_ne_m_s) > HOVERING_M_S:
            return "there are no setpoints, and the aircraft is not in a hover to wait for them"
        else:
            self._waiting = _hover_at(now)
        self.authority, self._engaged_s, self._has_asked = Authority.ENGAGING, now_s, False
        self._pilots_mode = aircraft.custom_mode
        self._autopilot.begin()
        return None

    def let_go(self, reason: str, now_s: float, hold: bool) -> None:
        """Stop commanding. With `hold`, first leave the aircraft in the autopilot's own hold."""
        if self.authority is Authority.LISTENING:
            return
        autopilot, aircraft = self._autopilot, self._autopilot.aircraft
        autopilot.commands.drop(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL)
        if (
            hold
            and aircraft.custom_mode == autopilot.controlled_mode
            and (now := self._situation(now_s))
        ):
            autopilot.hold(now)
            reason += ", so the autopilot holds"
        self.authority, self.reason = Authority.LISTENING, reason
        self._tell(f"control given up: {reason}")

    def watch_mode(self, now_s: float) -> None:
        """Act on a heartbeat. Each one counts, so that even a brief change of mode is seen."""
        aircraft, ours = self._autopilot.aircraft, self._autopilot.controlled_mode
        if self.authority is Authority.LISTENING:
            if aircraft.custom_mode != ours:  # Not even a hold is sent again over the pilot's mode.
                self._autopilot.commands.drop(
                    mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAV_CMD_REQUEST_MESSAGE
                )
        elif not aircraft.is_armed:
            self.let_go("the aircraft is disarmed", now_s, hold=False)
        elif aircraft.custom_mode == ours:
            if self.authority is Authority.ENGAGING:
                self._autopilot.commands.drop(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL)
                self.authority, self.reason = Authority.ENGAGED, ""
                self._tell("in control")
        elif self.authority is Authority.ENGAGED or aircraft.custom_mode != self._pilots_mode:
            self.let_go("the pilot or a failsafe has changed the mode", now_s, hold=False)

    def step(self, now_s: float) -> None:
        """Steer, if that is ours to do."""
        if self.authority is Authority.LISTENING:
            return
        autopilot, now, since_s = self._autopilot, self._situation(now_s), now_s - self._engaged_s
        order = self._waiting or (
            self._order if now_s - self._ordered_s < SETPOINT_LASTS_S else None
        )
        if now is None or order is None:
            self.let_go(
                "the position has stopped" if now is None else "the setpoints have stopped",
                now_s,
                hold=True,
            )
        elif self.authority is Authority.ENGAGING and since_s > ENGAGE_WITHIN_S:
            self.let_go("the autopilot did not change its mode", now_s, hold=False)
        elif (
            autopilot.aircraft.mode is FlightMode.HYBRID
            or now_s - self._steered_s >= STEER_PERIOD_S
        ):
            self._steered_s = now_s
            autopilot.steer(order, now, self.authority is Authority.ENGAGED)
            if (
                self.authority is Authority.ENGAGING
                and not self._has_asked
                and since_s >= autopilot.lead_in_s
            ):
                self._has_asked = True
                autopilot.take_control()

    def _situation(self, now_s: float) -> Situation | None:
        aircraft = self._autopilot.aircraft
        if aircraft.origin and aircraft.motion and now_s - aircraft.located_s < POSITION_LASTS_S:
            return Situation(aircraft.origin, aircraft.motion)
        return None


def _hover_at(now: Situation) -> Order:
    position_ne_m, altitude_m, _, _, heading_rad = now.motion
    still: dict[str, Numbers] = dict.fromkeys(Sample._fields, 0.0)
    hover = Sample(**still)._replace(
        phase=Phase.HOVER,
        mode=FlightMode.QUAD,
        position_ne_m=position_ne_m,
        altitude_m=altitude_m,
        heading_rad=heading_rad,
    )
    return Order(hover, position_ne_m, altitude_m)
