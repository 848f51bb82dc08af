"""Where to send ArduPlane. In GUIDED it flies to one target, and hovers there.

A leg to a hover needs one target, and a loiter radius that sets where the braking starts. To fly
through a waypoint, the target is kept moving ahead of the aircraft, just too far away to brake for.
"""

import cmath
import math
from enum import Enum, auto
from typing import NamedTuple

from hover_traversal_planner.autopilot.orders import Order, is_same_place
from hover_traversal_planner.guidance.estimation.measurements import Motion
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import clamp

SLOW_M_S = 5.0
"""Below this the aircraft can start a leg in any direction."""
CLIMB_FIRST_M = 3.0
"""A smaller change of height on the spot is left to be made along the way."""
TURN_FIRST_BEYOND_M = 100.0
"""A hover turns first only toward a goal this far off, which needs the wing."""
TURN_FIRST_RAD = math.radians(100)
"""And only if the goal is behind it. A transition would otherwise set off the wrong way."""
TURNED_RAD = math.radians(80)
"""That turn is over once the goal is this near the nose."""
TURNING_POINT_M = 30.0
"""On the rotors, ArduPlane points its nose at a near target that is more than 60 degrees off."""
TURNED_BY_M = 6.0
"""In wind it may never point all the way, so the turn also ends after this much progress."""

BRAKING_SHARE = 1.35
"""Of `Q_TRANS_DECEL`, tuned in SITL. Any less, and it stops short and creeps the rest."""
STOCK_RADIUS_M = 60.0
"""ArduPlane's default WP_LOITER_RAD."""
LOITER_RADIUS_M = (15.0, 100.0)
"""A wider circle can start the approach early, and in GUIDED that stops the control of height."""
AIM_S = (8.0, 12.0)
"""The braking point is set between these times from the goal: speed has settled, and it is safe."""
OVERRUN_SHARE = 0.6
OVERRUN_RAD = math.radians(60)
"""A near hover is overrun if less than that share of the braking distance is left, or it is this
far off course. Sent straight to one, ArduPlane slews round at speed, and sank 9 m in SITL."""
STOPPING_SHARE = 0.75
"""Of `Q_TRANS_DECEL`. That leaves room to spare, since a hold is no place to overshoot."""

SPARE_S = (1.0, 1.5, 3.5)
"""The time until a moving target would be captured: the least for one that stands, and the least
and the most for a new one."""
RENEW_S = 1.5
"""A target is sent again once it is so many seconds of flight nearer than it should be."""
FARTHEST_TARGET_M = 240.0
"""If the speed allows it. A bridge that dies leaves the aircraft at the target."""
NEAREST_TARGET_M = 150.0
"""While the aircraft is still slow. Any nearer, and ArduPlane would stay on its rotors."""
NEW_BEARING_RAD = math.radians(1.5)
"""Or once its bearing is off by this. Each new target restarts ArduPlane's navigation."""
TARGET_AGE_S = 0.25
"""How old a target is, on average, while ArduPlane steers by it."""
REJOIN_SHARE = 1.1
REJOIN_RAD = math.radians(30)
"""Off the path, aim at it this share of ArduPlane's own L1 distance ahead, at up to this angle.
The guidance's feedback is too quick for ArduPlane when near the path, and too weak when far."""
TURN_MARGIN = 1.35
GENTLE_TURN_M_S2 = 7.0
"""To rejoin the path, turn at most that much harder than planned, or else at this, which is a bank
of 35 degrees. With no such limit ArduPlane lost 9 m of height in SITL."""
NEW_ALTITUDE_M = 1.0
"""Or its height by this, for the same reason."""
HEIGHT_LEAD_S = 3.0
"""About how long ArduPlane's control of height takes to follow a change."""
MOST_DROP_M = 10.0
"""From `ALT_SLOPE_MIN`, 15 m, it would descend on a slope that each new target starts again."""
PASSING_S = 1.0
"""This near a waypoint, its bearing no longer says which way to fly."""
ROUNDABOUT_RAD = math.radians(45)
"""A plan that reaches the wing so far off the way to its waypoint comes round to it in a loop."""
LINED_UP_RAD = math.radians(5)
"""On the wing, an aircraft that is further off its final course is still turning onto it."""


class TargetRole(Enum):
    """What a target is for."""

    CLIMB = auto()
    """A climb or descent on the spot, before a leg."""
    TURN = auto()
    """A turn on the rotors, before a leg."""
    FOLLOW = auto()
    """The planned path on the wing."""
    CROSS = auto()
    """The way to the end of the leg."""
    BRAKE = auto()
    """The same target, with the radius that starts the braking."""
    STOP = auto()
    """A stop straight ahead."""


class Target(NamedTuple):
    """The contents of one DO_REPOSITION."""

    stage: TargetRole
    position_ne_m: complex
    altitude_m: float
    radius_m: float = STOCK_RADIUS_M


class Handling(NamedTuple):
    """How the aircraft brakes and turns: `Q_TRANS_DECEL`, `NAVL1_PERIOD` and `NAVL1_DAMPING`."""

    deceleration_m_s2: float
    period_s: float
    damping: float

    @property
    def capture_s(self) -> float:
        """ArduPlane brakes on capturing a target's loiter circle, this long before reaching it."""
        return self.damping * self.period_s / math.pi

    def widest_capture_m(self, speed_m_s: float, radius_m: float) -> float:
        """Return the farthest that a target is captured from, which is at 45 degrees off course."""
        return radius_m + math.sqrt(2) * self.capture_s * speed_m_s

    def braking_m(self, speed_m_s: float) -> float:
        """Return the shortest distance in which the aircraft stops."""
        return speed_m_s**2 / (2 * BRAKING_SHARE * self.deceleration_m_s2)

    def stop(self, motion: Motion) -> Target:
        """Return a hover straight ahead."""
        velocity_ne_m_s, gentle_m_s2 = (
            motion.velocity_ne_m_s,
            STOPPING_SHARE * self.deceleration_m_s2,
        )
        ahead_ne_m = velocity_ne_m_s * abs(velocity_ne_m_s) / (2 * gentle_m_s2)
        return Target(TargetRole.STOP, motion.position_ne_m + ahead_ne_m, motion.altitude_m)


class Targets:
    """Chooses each new target. A target that is sent again restarts ArduPlane's transition."""

    def __init__(self, handling: Handling) -> None:
        self._handling = handling
        self._standing = Target(TargetRole.BRAKE, 0j, 0.0)
        self._leg_end: tuple[complex, float] | None = None
        self._from_ne_m = 0j

    def next(self, order: Order, motion: Motion, on_wing: bool, is_busy: bool) -> Target | None:
        """Return the target to send now, if any. `is_busy` while the last one is unanswered."""
        stage, speed_m_s = self._standing.stage, abs(motion.velocity_ne_m_s)
        if stage is TargetRole.STOP and speed_m_s > SLOW_M_S:
            return None
        target = None if on_wing else self._climb(order, motion)
        if target is None:
            target = self._along_leg(order, motion, on_wing)
        if target is None or target == self._standing:
            return None
        if stage is target.stage is TargetRole.FOLLOW and (
            is_busy or self._will_do(target, motion)
        ):
            return None
        if target.stage in (TargetRole.CLIMB, TargetRole.STOP):
            self._leg_end = None  # The leg starts afresh afterwards.
        self._standing = target
        return target

    def _climb(self, order: Order, motion: Motion) -> Target | None:
        """Return the end of a climb or descent that the plan makes before it leaves."""
        if order.departure_m is None:
            return None
        top, standing = (order.setpoint.position_ne_m, order.departure_m), self._standing
        if standing.stage is TargetRole.CLIMB and is_same_place(top, standing[1:3]):
            return standing
        is_far = abs(order.departure_m - motion.altitude_m) > CLIMB_FIRST_M
        return Target(TargetRole.CLIMB, *top) if is_far else None

    def _along_leg(self, order: Order, motion: Motion, on_wing: bool) -> Target | None:
        end, stage, speed_m_s = order.leg_end, self._standing.stage, abs(motion.velocity_ne_m_s)
        away_m, bearing_rad = cmath.polar(end[0] - motion.position_ne_m)
        off_rad = abs(shortest_turn_rad(motion.heading_rad, bearing_rad))
        is_new = self._leg_end is None or not is_same_place(end, self._leg_end)
        if is_new:
            self._leg_end, self._from_ne_m = end, motion.position_ne_m
            # A transition that starts far off course swings out by hundreds of metres.
            is_slow = not on_wing and speed_m_s < SLOW_M_S
            if is_slow and away_m > TURN_FIRST_BEYOND_M and off_rad > TURN_FIRST_RAD:
                near_ne_m = motion.position_ne_m + cmath.rect(TURNING_POINT_M, bearing_rad)
                altitude_m = max(motion.altitude_m, min(end[1], order.setpoint.altitude_m))
                return Target(TargetRole.TURN, near_ne_m, altitude_m)
        has_turned = (
            off_rad < TURNED_RAD or abs(motion.position_ne_m - self._from_ne_m) > TURNED_BY_M
        )
        if stage is TargetRole.TURN and not is_new and not has_turned:
            return None
        if order.passes_on_wing or (
            stage is TargetRole.FOLLOW and _is_still_turning(order, motion)
        ):
            return self._ahead(order, motion)
        if is_new or stage in (TargetRole.TURN, TargetRole.FOLLOW):
            is_overrun = on_wing and self._is_too_near(end[0], motion)
            return self._handling.stop(motion) if is_overrun else Target(TargetRole.CROSS, *end)
        if (
            stage is TargetRole.CROSS
            and on_wing
            and AIM_S[0] * speed_m_s < away_m < AIM_S[1] * speed_m_s
        ):
            radius_m = (
                self._handling.braking_m(speed_m_s) + 10 - self._handling.capture_s * speed_m_s
            )
            return Target(TargetRole.BRAKE, *end, clamp(radius_m, *LOITER_RADIUS_M))
        return None

    def _is_too_near(self, end_ne_m: complex, motion: Motion) -> bool:
        speed_m_s, to_end_ne_m = abs(motion.velocity_ne_m_s), end_ne_m - motion.position_ne_m
        off_rad = abs(cmath.phase(to_end_ne_m * motion.velocity_ne_m_s.conjugate()))
        return speed_m_s > SLOW_M_S and (
            abs(to_end_ne_m) < OVERRUN_SHARE * self._handling.braking_m(speed_m_s)
            or (
                off_rad > OVERRUN_RAD
                and abs(to_end_ne_m) < self._handling.widest_capture_m(speed_m_s, STOCK_RADIUS_M)
            )
        )

    def _ahead(self, order: Order, motion: Motion) -> Target:
        """Return a target on the bearing at which ArduPlane turns as the plan does."""
        setpoint, handling = order.setpoint, self._handling
        if setpoint.mode is FlightMode.PLANE:
            lead_rad = order.lead_rad(handling.period_s, handling.damping)
            bearing_rad = self._eased_rad(self._course_rad(order, motion) + lead_rad, order, motion)
            bearing_rad += TARGET_AGE_S * order.turn_rad_s
            altitude_m = order.altitude_ahead_m(HEIGHT_LEAD_S)
        else:
            bearing_rad, altitude_m = _transition_bearing_rad(order, motion), setpoint.altitude_m
        highest_m = max(setpoint.altitude_m, order.leg_end[1])
        altitude_m = max(min(altitude_m, highest_m), motion.altitude_m - MOST_DROP_M)
        least_m, most_m = (self._clear_m(motion, spare_s) for spare_s in SPARE_S[1:])
        distance_m = max(clamp(FARTHEST_TARGET_M, least_m, most_m), NEAREST_TARGET_M)
        position_ne_m = motion.position_ne_m + cmath.rect(distance_m, bearing_rad)
        return Target(TargetRole.FOLLOW, position_ne_m, altitude_m, LOITER_RADIUS_M[0])

    def _course_rad(self, order: Order, motion: Motion) -> float:
        """Return the planned course, turned towards the path if the aircraft is off it."""
        setpoint = order.setpoint
        if order.course_rad is None:
            return cmath.phase(setpoint.velocity_ne_m_s)
        error_ne_m = setpoint.position_ne_m - motion.position_ne_m
        right_m = (error_ne_m * cmath.rect(1.0, -order.course_rad)).imag
        reach_m = REJOIN_SHARE * self._handling.capture_s * abs(setpoint.velocity_ne_m_s)
        return order.course_rad + clamp(math.atan2(right_m, reach_m), -REJOIN_RAD, REJOIN_RAD)

    def _eased_rad(self, bearing_rad: float, order: Order, motion: Motion) -> float:
        """Return a bearing, kept near enough to the present course to avoid a steep bank."""
        speed_m_s, course_rad = cmath.polar(motion.velocity_ne_m_s)
        most_m_s2 = max(TURN_MARGIN * abs(order.turn_rad_s) * speed_m_s, GENTLE_TURN_M_S2)
        full_m_s2 = 4 * math.pi * self._handling.damping / self._handling.period_s * speed_m_s
        if full_m_s2 <= most_m_s2:
            return bearing_rad
        most_rad = math.asin(most_m_s2 / full_m_s2)
        return course_rad + clamp(shortest_turn_rad(course_rad, bearing_rad), -most_rad, most_rad)

    def _will_do(self, wanted: Target, motion: Motion) -> bool:
        """Whether the standing target is still as good as a new one."""
        to_standing_ne_m = self._standing.position_ne_m - motion.position_ne_m
        to_wanted_ne_m = wanted.position_ne_m - motion.position_ne_m
        return (
            abs(to_standing_ne_m) > self._clear_m(motion, SPARE_S[0])
            and abs(to_standing_ne_m) > abs(to_wanted_ne_m) - RENEW_S * abs(motion.velocity_ne_m_s)
            and abs(cmath.phase(to_standing_ne_m / to_wanted_ne_m)) < NEW_BEARING_RAD
            and abs(wanted.altitude_m - self._standing.altitude_m) < NEW_ALTITUDE_M
        )

    def _clear_m(self, motion: Motion, spare_s: float) -> float:
        speed_m_s = abs(motion.velocity_ne_m_s)
        return self._handling.widest_capture_m(speed_m_s, LOITER_RADIUS_M[0]) + spare_s * speed_m_s


def _transition_bearing_rad(order: Order, motion: Motion) -> float:
    """Return where ArduPlane is to head in its transition, which it flies in its own way."""
    if order.transition_rad is not None:
        direct_rad = cmath.phase(order.leg_end[0] - order.setpoint.position_ne_m)
        if abs(shortest_turn_rad(direct_rad, order.transition_rad)) > ROUNDABOUT_RAD:
            return order.transition_rad
    # It may reach the waypoint before the plan does.
    to_pass_ne_m, at = order.leg_end[0] - motion.position_ne_m, order.next_pass
    is_there = abs(to_pass_ne_m) < PASSING_S * abs(motion.velocity_ne_m_s)
    return cmath.phase(at.velocity_ne_m_s if at and is_there else to_pass_ne_m)


def _is_still_turning(order: Order, motion: Motion) -> bool:
    """Whether the plan, past its last fly-through waypoint, has yet to head for the hover."""
    setpoint, to_end_ne_m = order.setpoint, order.leg_end[0] - motion.position_ne_m
    off_rad = cmath.phase(to_end_ne_m * setpoint.velocity_ne_m_s.conjugate())
    return setpoint.mode is FlightMode.PLANE and abs(off_rad) > LINED_UP_RAD
