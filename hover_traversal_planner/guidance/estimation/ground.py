"""Whether the aircraft is on the ground. The bridge says so, or else its rest and its power do."""

from hover_traversal_planner.guidance.estimation.measurements import Measurements, Motion
from hover_traversal_planner.model.waypoint import Waypoint

STANDS_FOR_S = 10.0
"""An aircraft that is still for this long on idle power is on the ground."""
IDLE_SHARE = 0.25
"""Of the hover power. Rotors that draw this give 40% of the weight, by momentum theory."""
LEAST_POWER_W = 1.0
"""Less is no measurement. MAVROS turns an unknown current into 0.01 A."""
HOME_HEIGHT_M = 1.0
"""With no measured power, an aircraft this near to home's height may be standing."""
LIFTED_M, WANDERED_M = 1.0, 3.0
"""How far a standing aircraft must move to have left: under power, and with its motors idle or
unknown. The second is about how far a position from GPS and a barometer wanders at rest."""
LONGEST_TAKEOFF_S = 30.0
"""Within this time of leaving the ground, an aircraft may still be taking off."""
CLIMBING_M_S, FLIES_IDLE_S = 0.5, 4.0
"""Nothing climbs or flies level for so long on idle power. Its sensor does not see the rotors."""


class GroundContact:
    """Tells standing from flying. Between the two lies a time in which it may be either.

    Attributes:
        is_on_ground: Whether the aircraft is known to stand.
        is_in_the_air: Whether it is known to fly. Unless it is, a mission is checked in full.
        is_idling: Whether it is still, and is measured to draw far less than a hover.
        is_taking_off: Whether someone else has lifted it, and has yet to bring it to a hover.
    """

    def __init__(self, measurements: Measurements, hover_w: float) -> None:
        self._measurements, self._hover_w = measurements, hover_w
        self.is_on_ground = self.is_in_the_air = self.is_taking_off = self.is_idling = False
        self._stands_at: Waypoint | None = None
        self._stood_s = self._flown_s = self._flown_idle_s = 0.0

    @property
    def is_at_rest(self) -> bool:
        """Whether the aircraft seems to stand, however briefly."""
        return self.is_on_ground or self._stands_at is not None

    def step(self, is_mission_under_way: bool, step_s: float) -> None:
        """Judge the newest measurements. While there are none, the last verdict stands."""
        measurements = self._measurements
        if (report := measurements.is_reported_on_ground) is not None:
            # The bridge takes control only in the air, so a report against that is a glitch.
            self.is_on_ground = report and not measurements.is_engaged
            self.is_in_the_air = not self.is_on_ground
            self.is_taking_off = self.is_idling = False
            self._stands_at = None
        elif motion := measurements.motion:
            self._infer(motion, is_mission_under_way, step_s)

    def _infer(self, motion: Motion, is_mission_under_way: bool, step_s: float) -> None:
        is_idle = self._is_idle(motion, step_s)
        is_at_home_height = abs(motion.altitude_m) <= HOME_HEIGHT_M
        self.is_idling = bool(is_idle) and motion.is_still
        was_on_ground, moved_m = self.is_on_ground, 0.0
        if self._stands_at:
            moved_m = self._stands_at.distance_m(motion.position_ne_m, motion.altitude_m)
        if is_mission_under_way:
            stands = False
        elif was_on_ground:
            stands = moved_m < (LIFTED_M if is_idle is False else WANDERED_M)
        else:
            is_at_rest = motion.is_still and moved_m < LIFTED_M
            stands = is_at_rest and (is_at_home_height if is_idle is None else is_idle)
        self._stands_at = (self._stands_at or motion.place) if stands else None
        self._stood_s = self._stood_s + step_s if stands else 0.0
        self.is_on_ground = self._stood_s >= STANDS_FOR_S
        # Rotors that run up at home's height are not yet a flight. A mission there is.
        is_lifted = not is_at_home_height or (
            is_idle is False and (is_mission_under_way or self.is_in_the_air)
        )
        self.is_in_the_air = motion.is_under_way or (
            is_lifted and not is_idle and not self.is_on_ground
        )

        self._flown_s = 0.0 if was_on_ground else self._flown_s + step_s
        is_flying_off = not (motion.is_still or motion.is_under_way or is_mission_under_way)
        self.is_taking_off = (
            (was_on_ground or self.is_taking_off)
            and is_flying_off
            and self._flown_s < LONGEST_TAKEOFF_S
        )

    def _is_idle(self, motion: Motion, step_s: float) -> bool | None:
        """Whether the aircraft draws far less than a hover, if that is known."""
        measurements = self._measurements
        power_w = measurements.battery.charge(measurements.now_s, takes_jumps=True).power_w
        if power_w is None or power_w < LEAST_POWER_W:
            return None
        is_idle = power_w < IDLE_SHARE * self._hover_w
        is_level = motion.is_under_way and motion.climb_m_s > -CLIMBING_M_S
        if is_idle and (is_level or motion.climb_m_s > CLIMBING_M_S):
            self._flown_idle_s += step_s
        elif not is_idle and (motion.is_still or self._flown_idle_s < FLIES_IDLE_S):
            self._flown_idle_s = 0.0
        return is_idle if self._flown_idle_s < FLIES_IDLE_S else None
