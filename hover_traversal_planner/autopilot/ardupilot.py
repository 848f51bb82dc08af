"""ArduPlane in GUIDED with `Q_GUIDED_MODE` 1.

It is given each hover once, and the cruise airspeed, and flies the rest itself. A streamed heading
would follow the plan more closely, but it never times out. As it is, a companion that dies leaves
an aircraft that flies to its present goal and hovers there, with nothing on board to watch it.
"""

import cmath
import math
from typing import Any

from hover_traversal_planner.autopilot.aircraft import Estimate
from hover_traversal_planner.autopilot.commands import Command
from hover_traversal_planner.autopilot.interface import Autopilot, Order, Situation
from hover_traversal_planner.autopilot.link import mavlink
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.wind import Wind

GUIDED = 15
SAME_GOAL_M = 0.5
NEW_AIRSPEED_M_S = 0.4
TURN_FIRST_BEYOND_M = 100.0
TURN_FIRST_RAD = math.radians(62)
"""On the rotors, ArduPlane points its nose at a target that is more than 60 degrees off."""
TURNED_RAD = math.radians(35)
TURNING_POINT_M = 60.0
STOPPING_M_S2 = 1.5
"""With room to spare over the default `Q_TRANS_DECEL`, since a hold is no place to overshoot."""
MOST_RADIUS_M = 65_000.0


class ArduPilot(Autopilot):
    """docs/ardupilot.md says what is tracked and what the autopilot decides."""

    name = "ArduPilot"
    wind_message = "WIND"
    controlled_mode = GUIDED

    def estimate(self, message: Any) -> Estimate | None:
        """Return the wind. Until it has been estimated it reads zero, with no flag to say so."""
        return (
            Estimate(Wind.from_compass(message.speed, message.direction), None)
            if message.speed
            else None
        )

    def begin(self) -> None:
        """Forget any earlier engagement."""
        self._goal: tuple[complex, float] | None = None
        self._is_turning = False
        self._airspeed_m_s = 0.0

    def take_control(self) -> None:
        """Ask for GUIDED, which starts by holding."""
        self.commands.send(
            Command(
                mavlink.MAV_CMD_DO_SET_MODE, (mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, GUIDED)
            )
        )

    def steer(self, order: Order, now: Situation, is_in_control: bool) -> None:
        """Send a goal when it is new, and never again: a repeat restarts the transition."""
        if not is_in_control:
            return
        goal, motion = (order.goal_ne_m, order.goal_altitude_m), now.motion
        away_m, bearing_rad = cmath.polar(order.goal_ne_m - motion.position_ne_m)
        off_rad = abs(shortest_turn_rad(motion.heading_rad, bearing_rad))
        if (
            self._goal is None
            or abs(goal[0] - self._goal[0]) + abs(goal[1] - self._goal[1]) > SAME_GOAL_M
        ):
            # A transition that starts far off course swings out by hundreds of metres.
            hovers = self.aircraft.mode is not FlightMode.PLANE and abs(motion.velocity_ne_m_s) < 5
            self._goal, self._is_turning = (
                goal,
                hovers and away_m > TURN_FIRST_BEYOND_M and off_rad > TURN_FIRST_RAD,
            )
            turning_point_ne_m = motion.position_ne_m + cmath.rect(TURNING_POINT_M, bearing_rad)
            self._go(now, *((turning_point_ne_m, motion.altitude_m) if self._is_turning else goal))
        elif self._is_turning and (off_rad < TURNED_RAD or abs(motion.velocity_ne_m_s) > 4.5):
            self._is_turning = False
            self._go(now, *goal)

        setpoint = order.setpoint
        cruises = (
            setpoint.phase is Phase.CRUISE
            and setpoint.mode is FlightMode.PLANE
            and not setpoint.acceleration_m_s2
        )
        if cruises and abs(setpoint.airspeed_m_s - self._airspeed_m_s) > NEW_AIRSPEED_M_S:
            self._airspeed_m_s = setpoint.airspeed_m_s
            indicated_m_s = setpoint.airspeed_m_s / self.aircraft.true_over_indicated
            speed = (mavlink.SPEED_TYPE_AIRSPEED, indicated_m_s, -1)
            self.commands.send(Command(mavlink.MAV_CMD_DO_CHANGE_SPEED, speed, is_vital=False))

    def hold(self, now: Situation) -> None:
        """Hover where the aircraft can stop."""
        velocity_ne_m_s = now.motion.velocity_ne_m_s
        stop_ne_m = now.motion.position_ne_m + velocity_ne_m_s * abs(velocity_ne_m_s) / (
            2 * STOPPING_M_S2
        )
        self._go(now, stop_ne_m, now.motion.altitude_m)

    def _go(self, now: Situation, position_ne_m: complex, altitude_m: float) -> None:
        # ArduPlane starts its approach to a hover once inside the loiter circle, so that is drawn
        # around the aircraft. With no flag set, the command cannot change the pilot's mode.
        radius_m = min(abs(position_ne_m - now.motion.position_ne_m) + 100, MOST_RADIUS_M)
        place = now.origin.moved(position_ne_m), altitude_m
        self.commands.send(
            Command(mavlink.MAV_CMD_DO_REPOSITION, (-1, 0, radius_m, math.nan), place)
        )
