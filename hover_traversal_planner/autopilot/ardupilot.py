"""ArduPlane in GUIDED with `Q_GUIDED_MODE` 1.

It is given each hover, the cruise airspeed and where to brake, and flies the rest itself. A
streamed heading would follow the plan more closely, but it never times out. As it is, a companion
that dies leaves an aircraft that flies to its present goal and hovers, with no script on board.
"""

import cmath
import math
from enum import Enum, auto
from typing import Any

from hover_traversal_planner.autopilot.aircraft import Estimate
from hover_traversal_planner.autopilot.commands import Command
from hover_traversal_planner.autopilot.interface import Autopilot, Order, Situation
from hover_traversal_planner.autopilot.link import mavlink
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import clamp
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.wind import Wind

GUIDED = 15
SAME_GOAL_M = 0.5
NEW_AIRSPEED_M_S = 0.4

TURN_FIRST_BEYOND_M = 100.0
TURN_FIRST_RAD = math.radians(100)
TURNED_RAD = math.radians(80)
TURNING_POINT_M = 30.0
"""On the rotors, ArduPlane points its nose at a near target that is more than 60 degrees off."""
TURNED_BY_M = 6.0
"""In wind it may never point all the way, so the turn also ends after this much progress."""

BRAKING_M_S2 = 2.7
"""Tuned in SITL with a `Q_TRANS_DECEL` of 2. Any less, and it stops short and creeps the rest."""
CAPTURE_S = 3.3
"""It brakes when it captures the loiter circle, so long before it would reach that."""
STOCK_RADIUS_M = 60.0
LOITER_RADIUS_M = (15.0, 100.0)
"""A wider circle can start the approach early, and in GUIDED that stops the control of height."""
AIM_S = (8.0, 12.0)
"""The braking point is set between these times from the goal: speed has settled, and it is safe."""
STOPPING_M_S2 = 1.5
"""With room to spare, since a hold is no place to overshoot."""


class Stage(Enum):
    """The parts of a leg. Each starts with one `DO_REPOSITION`."""

    TURN = auto()
    CROSS = auto()
    BRAKE = auto()


class ArduPilot(Autopilot):
    """docs/ardupilot.md says what is tracked and what the autopilot decides."""

    name = "ArduPilot"
    wind_message = "WIND"
    controlled_mode = GUIDED

    def estimate(self, message: Any) -> Estimate | None:
        """Return the wind. Until it has been estimated it reads zero, with no flag to say so."""
        if not message.speed:
            return None
        return Estimate(Wind.from_compass(message.speed, message.direction), None)

    def begin(self) -> None:
        """Forget any earlier engagement."""
        self._goal: tuple[complex, float] | None = None
        self._stage, self._from_ne_m = Stage.BRAKE, 0j
        self._airspeed_m_s = 0.0

    def take_control(self) -> None:
        """Ask for GUIDED, which starts by holding."""
        custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        self.commands.send(Command(mavlink.MAV_CMD_DO_SET_MODE, (custom, GUIDED)))

    def steer(self, order: Order, now: Situation, is_in_control: bool) -> None:
        """Send the goal and the airspeed when they are new. A streamed goal would be circled."""
        if is_in_control:
            self._steer_to_goal((order.goal_ne_m, order.goal_altitude_m), now)
            self._set_airspeed(order)

    def hold(self, now: Situation) -> None:
        """Hover where the aircraft can stop."""
        velocity_ne_m_s = now.motion.velocity_ne_m_s
        ahead_ne_m = velocity_ne_m_s * abs(velocity_ne_m_s) / (2 * STOPPING_M_S2)
        self._go(now, Stage.BRAKE, now.motion.position_ne_m + ahead_ne_m, now.motion.altitude_m)

    def _steer_to_goal(self, goal: tuple[complex, float], now: Situation) -> None:
        motion, on_wing = now.motion, self.aircraft.mode is FlightMode.PLANE
        away_m, bearing_rad = cmath.polar(goal[0] - motion.position_ne_m)
        off_rad = abs(shortest_turn_rad(motion.heading_rad, bearing_rad))
        speed_m_s, along = abs(motion.velocity_ne_m_s), cmath.rect(1.0, bearing_rad)
        if (
            self._goal is None
            or abs(goal[0] - self._goal[0]) + abs(goal[1] - self._goal[1]) > SAME_GOAL_M
        ):
            self._goal, self._from_ne_m = goal, motion.position_ne_m
            # A transition that starts far off course swings out by hundreds of metres.
            if (
                not on_wing
                and speed_m_s < 5
                and away_m > TURN_FIRST_BEYOND_M
                and off_rad > TURN_FIRST_RAD
            ):
                self._go(
                    now,
                    Stage.TURN,
                    motion.position_ne_m + TURNING_POINT_M * along,
                    motion.altitude_m,
                )
            else:
                self._go(now, Stage.CROSS, *goal)
        elif self._stage is Stage.TURN:
            if off_rad < TURNED_RAD or abs(motion.position_ne_m - self._from_ne_m) > TURNED_BY_M:
                self._go(now, Stage.CROSS, *goal)
        elif (
            self._stage is Stage.CROSS
            and on_wing
            and AIM_S[0] * speed_m_s < away_m < AIM_S[1] * speed_m_s
        ):
            radius_m = speed_m_s**2 / (2 * BRAKING_M_S2) + 10 - CAPTURE_S * speed_m_s
            self._go(now, Stage.BRAKE, *goal, clamp(radius_m, *LOITER_RADIUS_M))

    def _set_airspeed(self, order: Order) -> None:
        setpoint = order.setpoint
        cruises = setpoint.phase is Phase.CRUISE and not setpoint.acceleration_m_s2
        is_new = abs(setpoint.airspeed_m_s - self._airspeed_m_s) > NEW_AIRSPEED_M_S
        if cruises and is_new and setpoint.mode is FlightMode.PLANE:
            self._airspeed_m_s = setpoint.airspeed_m_s
            indicated_m_s = setpoint.airspeed_m_s / self.aircraft.true_over_indicated
            speed = (mavlink.SPEED_TYPE_AIRSPEED, indicated_m_s, -1)
            self.commands.send(Command(mavlink.MAV_CMD_DO_CHANGE_SPEED, speed, is_vital=False))

    def _go(
        self,
        now: Situation,
        stage: Stage,
        position_ne_m: complex,
        altitude_m: float,
        radius_m: float = STOCK_RADIUS_M,
    ) -> None:
        """With no flag set, this command cannot change the pilot's mode."""
        self._stage, place = stage, (now.origin.moved(position_ne_m), altitude_m)
        self.commands.send(
            Command(mavlink.MAV_CMD_DO_REPOSITION, (-1, 0, radius_m, math.nan), place)
        )
