"""PX4 in OFFBOARD.

As a multicopter it tracks position, velocity, acceleration and heading. On the wing it takes
position and velocity as a point and a tangent of the path. Each transition is one command.
"""

import math
from typing import Any

from hover_traversal_planner.autopilot.aircraft import Estimate
from hover_traversal_planner.autopilot.commands import Command, scaled
from hover_traversal_planner.autopilot.interface import Autopilot, Order, Situation
from hover_traversal_planner.autopilot.link import mavlink
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.wind import Wind

# Main modes and a sub-mode, as in PX4's px4_custom_mode.h.
AUTO, OFFBOARD, AUTO_HOLD = 4, 6, 3
ALIGNED_RAD = math.radians(20)
STRAIGHT_RAD_S = math.radians(5)
TRANSITION_BEYOND_M = 30.0
_NO_ACCELERATION = (
    mavlink.POSITION_TARGET_TYPEMASK_AX_IGNORE
    | mavlink.POSITION_TARGET_TYPEMASK_AY_IGNORE
    | mavlink.POSITION_TARGET_TYPEMASK_AZ_IGNORE
)


class Px4(Autopilot):
    """docs/px4.md says what is tracked and what the autopilot decides."""

    name = "PX4"
    wind_message = "WIND_COV"
    controlled_mode = OFFBOARD << 16
    lead_in_s = 1.1

    def estimate(self, message: Any) -> Estimate | None:
        """Return the wind. Its `var_horiz` is the sum of the variances of both axes."""
        variance_m2_s2 = message.var_horiz / 2 if 0 < message.var_horiz < math.inf else None
        return Estimate(Wind(message.wind_x, message.wind_y), variance_m2_s2)

    def begin(self) -> None:
        """Forget any earlier engagement."""
        self._wants_wing = self.aircraft.mode is FlightMode.PLANE

    def take_control(self) -> None:
        """Ask for OFFBOARD."""
        self._set_mode(OFFBOARD)

    def steer(self, order: Order, now: Situation, is_in_control: bool) -> None:
        """Stream the setpoint, and ask for a transition when the plan starts one."""
        if (
            is_in_control
            and (wants_wing := self._should_be_on_wing(order, now)) != self._wants_wing
        ):
            self._wants_wing = wants_wing
            state = mavlink.MAV_VTOL_STATE_FW if wants_wing else mavlink.MAV_VTOL_STATE_MC
            self.commands.send(Command(mavlink.MAV_CMD_DO_VTOL_TRANSITION, (state,)))
        setpoint = order.setpoint
        velocity, acceleration = setpoint.velocity_ne_m_s, setpoint.acceleration_ne_m_s2
        self.link.mav.set_position_target_global_int_send(
            0,
            *self.commands.target,
            mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT,
            # On the wing, the sign that PX4 gives an acceleration differs between versions.
            0 if self.aircraft.mode is FlightMode.QUAD else _NO_ACCELERATION,
            *scaled(now.origin.moved(setpoint.position_ne_m)),
            setpoint.altitude_m,
            *(velocity.real, velocity.imag, -setpoint.climb_m_s),
            *(acceleration.real, acceleration.imag, -setpoint.climb_acceleration_m_s2),
            shortest_turn_rad(0.0, setpoint.heading_rad),
            setpoint.heading_rate_rad_s,
        )

    def hold(self, now: Situation) -> None:
        """Switch to Hold: a hover as a multicopter, and a circle on the wing."""
        self._set_mode(AUTO, AUTO_HOLD)

    def _should_be_on_wing(self, order: Order, now: Situation) -> bool:
        """Hybrid is the transition: to the wing on the way up, and back on the way down."""
        setpoint = order.setpoint
        if setpoint.mode is not FlightMode.HYBRID:
            return setpoint.mode is FlightMode.PLANE
        if self._wants_wing:
            return setpoint.phase in (Phase.ACCELERATE, Phase.CRUISE)
        return bool(
            setpoint.phase in (Phase.ACCELERATE, Phase.CRUISE)
            and setpoint.acceleration_m_s2 >= 0
            and abs(setpoint.heading_rate_rad_s) < STRAIGHT_RAD_S
            and abs(shortest_turn_rad(now.motion.heading_rad, setpoint.heading_rad)) < ALIGNED_RAD
            and abs(order.goal_ne_m - now.motion.position_ne_m) > TRANSITION_BEYOND_M
        )

    def _set_mode(self, main: int, sub: int = 0) -> None:
        custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        self.commands.send(Command(mavlink.MAV_CMD_DO_SET_MODE, (custom, main, sub)))
