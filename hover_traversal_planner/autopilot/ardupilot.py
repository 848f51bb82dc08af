"""ArduPlane in GUIDED with `Q_GUIDED_MODE` 1.

It is steered only by targets, and it ends in a hover at whichever target it was given last. A
streamed heading never times out, so with that a companion that died would leave a fly-away.

A leg to a hover is one target, with the cruise airspeed and where to brake. To fly through a
waypoint the target is kept moving ahead of the aircraft, just too far away to brake for.
"""

import cmath
import math
from collections import deque
from enum import Enum, auto
from typing import Any, ClassVar

from hover_traversal_planner.autopilot.aircraft import Estimate
from hover_traversal_planner.autopilot.checks import ARDUPILOT_RULES
from hover_traversal_planner.autopilot.commands import Command, scaled
from hover_traversal_planner.autopilot.interface import Autopilot, Interruption, Situation
from hover_traversal_planner.autopilot.link import mavlink
from hover_traversal_planner.autopilot.orders import Order, is_same_place
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import clamp
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.wind import Wind

GUIDED, QLAND = 15, 20
NEW_AIRSPEED_M_S = 0.4
SAME_TARGET_DEG_E7 = 100
"""About a metre, in MAVLink's units of latitude and longitude."""

CLIMB_FIRST_M = 3.0
"""A smaller change of height on the spot is left to be made along the way."""
TURN_FIRST_BEYOND_M = 100.0
TURN_FIRST_RAD = math.radians(100)
TURNED_RAD = math.radians(80)
TURNING_POINT_M = 30.0
"""On the rotors, ArduPlane points its nose at a near target that is more than 60 degrees off."""
TURNED_BY_M = 6.0
"""In wind it may never point all the way, so the turn also ends after this much progress."""

BRAKING_SHARE = 1.35
"""Of `Q_TRANS_DECEL`, tuned in SITL. Any less, and it stops short and creeps the rest."""
STOCK_RADIUS_M = 60.0
LOITER_RADIUS_M = (15.0, 100.0)
"""A wider circle can start the approach early, and in GUIDED that stops the control of height."""
AIM_S = (8.0, 12.0)
"""The braking point is set between these times from the goal: speed has settled, and it is safe."""
STOPPING_SHARE = 0.75
"""Of `Q_TRANS_DECEL`. That leaves room to spare, since a hold is no place to overshoot."""

SPARE_S = (2.0, 3.5)
"""A moving target is renewed when it is the first of these from being captured, to the second."""
NEAREST_TARGET_M = 150.0
"""While the aircraft is still slow. Any nearer, and ArduPlane would stay on its rotors."""
NEW_BEARING_RAD = math.radians(1.5)
TARGET_AGE_S = 0.25
"""How old a target is, on average, while ArduPlane steers by it."""
NEW_ALTITUDE_M = 1.0
HEIGHT_LEAD_S = 3.0
"""About how long ArduPlane's control of height takes to follow a change."""
MOST_DROP_M = 10.0
"""From `ALT_SLOPE_MIN`, 15 m, it would descend on a slope that each new target starts again."""
PASSING_S = 1.0
LINED_UP_RAD = math.radians(5)


class Stage(Enum):
    """What the present target is for."""

    CLIMB = auto()
    TURN = auto()
    FOLLOW = auto()
    CROSS = auto()
    BRAKE = auto()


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
        self._leg_end: tuple[complex, float] | None = None
        self._stage, self._from_ne_m, self._target = Stage.BRAKE, 0j, (0j, 0.0)
        self._sent: deque[tuple[int, int]] = deque(maxlen=50)
        self._has_our_target = False
        self._airspeed_m_s = 0.0

    def steer(self, order: Order, now: Situation, is_in_control: bool) -> None:
        """Send a target and an airspeed when they are new."""
        if is_in_control:
            self._set_target(order, now)
            self._set_airspeed(order)

    def hold(self, now: Situation) -> str:
        """Hover where the aircraft can stop."""
        velocity_ne_m_s = now.motion.velocity_ne_m_s
        stopping_m_s2 = STOPPING_SHARE * self.tuned("Q_TRANS_DECEL")
        ahead_ne_m = velocity_ne_m_s * abs(velocity_ne_m_s) / (2 * stopping_m_s2)
        self._go(now, Stage.BRAKE, now.motion.position_ne_m + ahead_ne_m, now.motion.altitude_m)
        return "the autopilot holds"

    @property
    def _capture_s(self) -> float:
        """ArduPlane brakes on capturing a target's loiter circle, this long before reaching it."""
        return self.tuned("NAVL1_DAMPING") * self.tuned("NAVL1_PERIOD") / math.pi

    def _set_target(self, order: Order, now: Situation) -> None:
        motion, end = now.motion, order.leg_end
        away_m, bearing_rad = cmath.polar(end[0] - motion.position_ne_m)
        off_rad = abs(shortest_turn_rad(motion.heading_rad, bearing_rad))
        speed_m_s, on_wing = abs(motion.velocity_ne_m_s), self.aircraft.mode is FlightMode.PLANE
        if self._climbs_first(order, now):
            return
        is_new = self._leg_end is None or not is_same_place(end, self._leg_end)
        if is_new:
            self._leg_end, self._from_ne_m = end, motion.position_ne_m
        # A transition that starts far off course swings out by hundreds of metres.
        is_starting = is_new and not on_wing and speed_m_s < 5
        if is_starting and away_m > TURN_FIRST_BEYOND_M and off_rad > TURN_FIRST_RAD:
            near_ne_m = motion.position_ne_m + cmath.rect(TURNING_POINT_M, bearing_rad)
            altitude_m = max(motion.altitude_m, min(end[1], order.setpoint.altitude_m))
            self._go(now, Stage.TURN, near_ne_m, altitude_m)
        elif (
            self._stage is Stage.TURN
            and not is_new
            and off_rad >= TURNED_RAD
            and abs(motion.position_ne_m - self._from_ne_m) <= TURNED_BY_M
        ):
            return
        elif order.passes_on_wing or self._is_finishing_a_turn(order, now):
            self._follow(order, now)
        elif is_new or self._stage in (Stage.TURN, Stage.FOLLOW):
            self._go(now, Stage.CROSS, *end)
        elif (
            self._stage is Stage.CROSS
            and on_wing
            and AIM_S[0] * speed_m_s < away_m < AIM_S[1] * speed_m_s
        ):
            braking_m = speed_m_s**2 / (2 * BRAKING_SHARE * self.tuned("Q_TRANS_DECEL"))
            radius_m = braking_m + 10 - self._capture_s * speed_m_s
            self._go(now, Stage.BRAKE, *end, clamp(radius_m, *LOITER_RADIUS_M))

    def _climbs_first(self, order: Order, now: Situation) -> bool:
        """Fly a climb or descent that the plan makes before it leaves. Return whether it does."""
        departure_m, position_ne_m = order.departure_m, order.setpoint.position_ne_m
        if departure_m is None or self.aircraft.mode is FlightMode.PLANE:
            return False
        if self._stage is Stage.CLIMB and is_same_place((position_ne_m, departure_m), self._target):
            return True
        if abs(departure_m - now.motion.altitude_m) < CLIMB_FIRST_M:
            return False
        self._leg_end = None  # The leg proper starts afterwards.
        self._go(now, Stage.CLIMB, position_ne_m, departure_m)
        return True

    def _is_finishing_a_turn(self, order: Order, now: Situation) -> bool:
        """Whether the plan, past its last fly-through waypoint, has yet to head for the hover."""
        setpoint, to_end_ne_m = order.setpoint, order.leg_end[0] - now.motion.position_ne_m
        off_rad = cmath.phase(to_end_ne_m * setpoint.velocity_ne_m_s.conjugate())
        return (
            self._stage is Stage.FOLLOW
            and setpoint.mode is FlightMode.PLANE
            and abs(off_rad) > LINED_UP_RAD
        )

    def _follow(self, order: Order, now: Situation) -> None:
        """Keep a target ahead, on the bearing at which ArduPlane turns as the plan does."""
        setpoint, motion = order.setpoint, now.motion
        if setpoint.mode is FlightMode.PLANE:
            lead_rad = order.lead_rad(self.tuned("NAVL1_PERIOD"), self.tuned("NAVL1_DAMPING"))
            lead_rad += TARGET_AGE_S * order.turn_rad_s
            bearing_rad = cmath.phase(setpoint.velocity_ne_m_s) + lead_rad
            altitude_m = order.altitude_ahead_m(HEIGHT_LEAD_S)
        else:  # ArduPlane flies its own transition, and may reach the waypoint before the plan.
            to_pass_ne_m, at = order.leg_end[0] - motion.position_ne_m, order.next_pass
            is_there = abs(to_pass_ne_m) < PASSING_S * abs(motion.velocity_ne_m_s)
            bearing_rad = cmath.phase(at.velocity_ne_m_s if at and is_there else to_pass_ne_m)
            altitude_m = setpoint.altitude_m
        highest_m = max(setpoint.altitude_m, order.leg_end[1])
        altitude_m = max(min(altitude_m, highest_m), motion.altitude_m - MOST_DROP_M)
        # Off the nose, the circle is captured from up to the root of two times as far.
        nearest_m, distance_m = (
            LOITER_RADIUS_M[0]
            + (math.sqrt(2) * self._capture_s + spare_s) * abs(motion.velocity_ne_m_s)
            for spare_s in SPARE_S
        )
        away_m, standing_rad = cmath.polar(self._target[0] - motion.position_ne_m)
        is_due = (
            away_m < nearest_m
            or abs(shortest_turn_rad(standing_rad, bearing_rad)) > NEW_BEARING_RAD
            or abs(altitude_m - self._target[1]) > NEW_ALTITUDE_M
        )
        is_free = not self.commands.is_busy(mavlink.MAV_CMD_DO_REPOSITION)
        if self._stage is not Stage.FOLLOW or (is_due and is_free):
            ahead_ne_m = cmath.rect(max(distance_m, NEAREST_TARGET_M), bearing_rad)
            self._go(
                now, Stage.FOLLOW, motion.position_ne_m + ahead_ne_m, altitude_m, LOITER_RADIUS_M[0]
            )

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

    def _go(
        self,
        now: Situation,
        stage: Stage,
        position_ne_m: complex,
        altitude_m: float,
        radius_m: float = STOCK_RADIUS_M,
    ) -> None:
        """Send a target. With no flag set, this command cannot change the pilot's mode."""
        self._stage, self._target = stage, (position_ne_m, altitude_m)
        place = now.origin.moved(position_ne_m)
        self._sent.append(scaled(place))
        if abs(altitude_m) < 0.02:  # ArduPilot refuses a height of 0 cm.
            altitude_m = 0.02
        self.commands.send(
            Command(mavlink.MAV_CMD_DO_REPOSITION, (-1, 0, radius_m, math.nan), (place, altitude_m))
        )
