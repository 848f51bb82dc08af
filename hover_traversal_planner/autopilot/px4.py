"""PX4 in OFFBOARD.

As a multicopter it tracks position, velocity, acceleration and heading. On the wing it takes
position and velocity as a point and a tangent of the path. Each transition is one command.
"""

import cmath
import math
from collections.abc import Iterator
from typing import ClassVar

from hover_traversal_planner.autopilot.aircraft import WINGWARD
from hover_traversal_planner.autopilot.checks import PX4_RULES, Finding
from hover_traversal_planner.autopilot.commands import CommandRequest, scaled
from hover_traversal_planner.autopilot.interface import Autopilot, Interruption, Situation
from hover_traversal_planner.autopilot.orders import Order
from hover_traversal_planner.guidance.estimation.measurements import Motion
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.telemetry.dialect import Message, mavlink
from hover_traversal_planner.telemetry.modes import PX4_AUTO, px4_custom_mode, px4_mode_parts
from hover_traversal_planner.telemetry.readings import WindReading, wind_reading

OFFBOARD = px4_custom_mode(6, 0)
HOLD, RETURN, LAND = (px4_custom_mode(PX4_AUTO, sub_mode) for sub_mode in (3, 5, 6))
ALIGNED_RAD, STRAIGHT_RAD_S = math.radians(20), math.radians(5)
"""PX4 keeps its heading through a transition, so one starts only this near the planned course."""
TRANSITION_BEYOND_M = 30.0
"""A hover that is nearer would be overshot before the transition is over."""
HEIGHT_LEAD_S = 2.0
"""On the wing. It is about the time by which PX4's height lags a steady slope."""
HARDEST_BRAKING = 2.0
"""Times VT_B_DEC_MSS, as in the back transitions of PX4's own missions."""
GENTLEST_BRAKING = 0.4
"""Times VT_B_DEC_MSS. A leg's end that calls for less is not what this transition was begun for."""
BACK_TRANSITION_SEEN_S = 1.0
"""A back transition lasts longer than this, so a shorter gap in the reports cannot hide one."""
FAILSAFE_SHOWS_S = 5.0
"""PX4 answers a quad-chute with a failsafe once it is in Hold, which takes no longer than this."""
TRANSITION_SHOWS_S = 1.0
"""A transition that has been accepted shows in the reports within this time."""
_NO_ACCELERATION = (
    mavlink.POSITION_TARGET_TYPEMASK_AX_IGNORE
    | mavlink.POSITION_TARGET_TYPEMASK_AY_IGNORE
    | mavlink.POSITION_TARGET_TYPEMASK_AZ_IGNORE
)
_QUAD_CHUTE_ACTIONS = {0: "returns home", 1: "lands"}
"""By COM_QC_ACT. PX4 acts on a quad-chute in Hold, though not in OFFBOARD."""


class Px4(Autopilot):
    """docs/tasks/px4.md says what is tracked and what the autopilot decides."""

    name = "PX4"
    wind_message = "WIND_COV"
    streams_hz: ClassVar = {"WIND_COV": 2, "ESTIMATOR_STATUS": 4}
    rules = PX4_RULES
    tuning = ("NPFG_PERIOD", "NPFG_DAMPING", "VT_B_DEC_MSS")
    controlled_mode, landing_mode = OFFBOARD, LAND
    lead_in_s = 1.1
    _wants_wing: bool | None
    """What was last asked for. None until the first step in control."""
    _wing_state: int | None
    """The last VTOL state, if the aircraft has obeyed that and so should not leave the wing."""
    _has_quad_chuted = False
    """Until the aircraft is disarmed. A new front transition would clear PX4's own flag."""
    _state_s = _broken_off_s = -math.inf
    """When the VTOL state was last reported, and when the wing was left for no known reason."""

    def mode_parameters(self, mode: int) -> tuple[int, ...]:
        """Return the main mode and the sub-mode."""
        return px4_mode_parts(mode)

    def estimate(self, message: Message) -> WindReading | None:
        """Return the wind, which PX4 sends only once it has an estimate."""
        return wind_reading(message)

    def findings(self) -> Iterator[Finding]:
        """Yield what is wrong with the set-up, and a quad-chute in this flight."""
        yield from super().findings()
        if self._has_quad_chuted:
            yield Finding(
                "PX4 has had a quad-chute, so it is kept on its rotors until it is disarmed",
                is_unsafe=False,
            )

    def watch(self, message: Message, now_s: float) -> Interruption | None:
        """Notice a quad-chute, a pilot who switches to the rotors, and a fence that only warns."""
        kind = message.get_type()
        if kind == "HEARTBEAT":
            self._has_quad_chuted &= self.aircraft.is_armed
            if self.aircraft.is_in_failsafe and now_s - self._broken_off_s < FAILSAFE_SHOWS_S:
                self._has_quad_chuted = True
            if message.custom_mode != OFFBOARD:
                self.begin()  # What the pilot does with the wing is not ours to judge.
        elif kind == "STATUSTEXT" and "quad-chute triggered" in message.text.lower():
            return self._quad_chute()
        elif kind == "STATUSTEXT" and "geofence violation" in message.text.lower():
            return Interruption("the fence is breached", hold=True)
        elif kind == "EXTENDED_SYS_STATE":
            return self._watch_wing(message.vtol_state, now_s)
        return None

    def begin(self) -> None:
        """Forget any earlier engagement."""
        self._wants_wing, self._wing_state = None, None
        self._transition_command: CommandRequest | None = None

    def steer(self, order: Order, now: Situation, is_in_control: bool) -> None:
        """Stream the setpoint, and ask for a transition when the plan starts one."""
        if is_in_control:
            self._transition(order, now)
        setpoint, type_mask = order.setpoint, _NO_ACCELERATION
        if self.aircraft.vtol_state == mavlink.MAV_VTOL_STATE_TRANSITION_TO_MC:
            setpoint, type_mask = self._braking_straight(order, now.motion), 0
        elif self.aircraft.mode is FlightMode.QUAD:
            setpoint, type_mask = _without_feedback(order), 0
        elif self.aircraft.mode is FlightMode.PLANE:
            setpoint = self._leading(order)
        velocity, acceleration = setpoint.velocity_ne_m_s, setpoint.acceleration_ne_m_s2
        self.link.mav.set_position_target_global_int_send(
            0,
            *self.commands.target,
            # Above sea level, since PX4 gets a sign wrong when it converts a height above home.
            mavlink.MAV_FRAME_GLOBAL_INT,
            type_mask,
            *scaled(now.origin.moved(setpoint.position_ne_m)),
            self.aircraft.home_elevation_m + setpoint.altitude_m,
            velocity.real,
            velocity.imag,
            -setpoint.climb_m_s,
            acceleration.real,
            acceleration.imag,
            -setpoint.climb_acceleration_m_s2,
            shortest_turn_rad(0.0, setpoint.heading_rad),
            setpoint.heading_rate_rad_s,
        )

    def begin_hold(self) -> None:
        """Do nothing, since the mode alone shows a hold."""

    def ask_for_hold(self, now: Situation) -> None:
        """Switch to Hold: a hover as a multicopter, and a circle on the wing."""
        self.change_mode(HOLD, only_from=OFFBOARD)

    def seen_hold(self) -> str | None:
        """Go by the mode. After a quad-chute PX4 may go on from Hold to something else."""
        mode = self.aircraft.custom_mode
        action = _QUAD_CHUTE_ACTIONS.get(round(self.parameters.values.get("COM_QC_ACT", 0)))
        if self._has_quad_chuted and action and mode in (HOLD, RETURN, LAND):
            return f"the autopilot {action}, as COM_QC_ACT tells it to"
        return "the autopilot holds" if mode == HOLD else None

    def _watch_wing(self, state: int, now_s: float) -> Interruption | None:
        last_state, gap_s, self._state_s = self._wing_state, now_s - self._state_s, now_s
        self._wing_state = state if self._wants_wing and state in WINGWARD else None
        if last_state is None or state in WINGWARD:
            return None
        if state == mavlink.MAV_VTOL_STATE_TRANSITION_TO_MC:
            return Interruption("the pilot or a failsafe has left the wing", hold=True)
        # The text may be lost. But from the wing, only a quad-chute skips the back transition.
        if last_state == mavlink.MAV_VTOL_STATE_FW and gap_s < BACK_TRANSITION_SEEN_S:
            return self._quad_chute()
        self._broken_off_s = now_s
        return Interruption("the pilot or PX4 has gone back to the rotors", hold=True)

    def _quad_chute(self) -> Interruption:
        self._has_quad_chuted = True
        return Interruption("PX4 has had a quad-chute", hold=True)

    def _leading(self, order: Order) -> Sample:
        """Return the setpoint for the wing, whose height and direction are a little ahead."""
        # The sign that PX4 gives a path's curvature differs between versions. So the tangent
        # leads into a turn instead, by the error in course at which PX4 turns at that rate.
        lead_rad = order.lead_rad(self.tuned("NPFG_PERIOD"), self.tuned("NPFG_DAMPING"))
        return order.setpoint._replace(
            velocity_ne_m_s=order.setpoint.velocity_ne_m_s * cmath.rect(1.0, lead_rad),
            # PX4 ignores a climb rate here. It mends its own height, and porpoises if we do so too.
            altitude_m=order.altitude_ahead_m(HEIGHT_LEAD_S, order.planned_climb_m_s),
        )

    def _braking_straight(self, order: Order, motion: Motion) -> Sample:
        """Return the setpoint for a back transition: to stop straight ahead, abeam the leg's end.

        PX4 keeps its heading until it is slow over the ground, and in a tailwind the plan starts
        its turn into the wind before that. PX4 would then fly the pitch that is meant for the
        plan's heading on its own, and speed up.
        """
        speed_m_s, course_rad = cmath.polar(motion.velocity_ne_m_s)
        ahead_ne = cmath.rect(1.0, course_rad)
        left_m = max(((order.leg_end[0] - motion.position_ne_m) / ahead_ne).real, 0.1)
        usual_m_s2 = self.tuned("VT_B_DEC_MSS")
        braking_m_s2 = min(speed_m_s**2 / (2 * left_m), HARDEST_BRAKING * usual_m_s2)
        if braking_m_s2 < GENTLEST_BRAKING * usual_m_s2:
            braking_m_s2 = usual_m_s2
        return order.setpoint._replace(
            position_ne_m=motion.position_ne_m,
            velocity_ne_m_s=motion.velocity_ne_m_s,
            acceleration_ne_m_s2=-braking_m_s2 * ahead_ne,
            heading_rad=motion.heading_rad,
            heading_rate_rad_s=0.0,
        )

    def _transition(self, order: Order, now: Situation) -> None:
        state = self.aircraft.vtol_state
        if self._wants_wing is None:
            self._wants_wing = state in WINGWARD
        self._confirm_transition_if_seen()
        wants_wing = self._should_be_on_wing(order, now) and not self._has_quad_chuted
        # A back transition is left to finish, so that each change of state has one meaning.
        if wants_wing and (self._wants_wing or state != mavlink.MAV_VTOL_STATE_MC):
            return
        if wants_wing == self._wants_wing and not self._is_back_transition_lost():
            return
        self._wants_wing, self._wing_state = wants_wing, None
        wanted = mavlink.MAV_VTOL_STATE_FW if wants_wing else mavlink.MAV_VTOL_STATE_MC
        # PX4 would take this command in the pilot's modes too.
        self._transition_command = CommandRequest(
            mavlink.MAV_CMD_DO_VTOL_TRANSITION, (wanted,), only_in_mode=OFFBOARD
        )
        self.commands.send(self._transition_command)

    def _confirm_transition_if_seen(self) -> None:
        """Go by the reported state if the answers are lost. By a second try, that is not stale."""
        command = self._transition_command
        if command is None or command.is_accepted or command.tries < 2:
            return
        is_as_wanted = (self.aircraft.vtol_state in WINGWARD) == self._wants_wing
        if is_as_wanted and self._state_s > command.sent_s:
            self.commands.confirm(command)

    def _is_back_transition_lost(self) -> bool:
        """Whether the aircraft stays on the wing, though an answer was credited to the command."""
        command = self._transition_command
        if command is None or not command.is_accepted:
            return False
        if self.aircraft.vtol_state not in WINGWARD:
            self._transition_command = None
            return False
        return self._state_s > command.sent_s + self.commands.answer_s + TRANSITION_SHOWS_S

    def _should_be_on_wing(self, order: Order, now: Situation) -> bool:
        """Hybrid is the transition: to the wing on the way up, and back on the way down."""
        setpoint = order.setpoint
        if setpoint.mode is not FlightMode.HYBRID:
            return setpoint.mode is FlightMode.PLANE
        if self._wants_wing:
            return setpoint.phase in (Phase.ACCELERATE, Phase.CRUISE)
        away_m = abs(order.leg_end[0] - now.motion.position_ne_m)
        return (
            order.is_bound_for_wing
            and (order.passes_on_wing or away_m > TRANSITION_BEYOND_M)
            and setpoint.phase in (Phase.ACCELERATE, Phase.CRUISE)
            and setpoint.acceleration_m_s2 >= 0
            and abs(setpoint.heading_rate_rad_s) < STRAIGHT_RAD_S
            and abs(shortest_turn_rad(now.motion.heading_rad, setpoint.heading_rad)) < ALIGNED_RAD
        )


def _without_feedback(order: Order) -> Sample:
    """Return the setpoint for the rotors. PX4 corrects its position, and sways if we do so too."""
    if order.planned_ne_m_s is None:
        return order.setpoint
    return order.setpoint._replace(velocity_ne_m_s=order.planned_ne_m_s)
