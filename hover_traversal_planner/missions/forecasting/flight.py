"""A point-mass quadplane that is stepped through time, under either autopilot's demands."""

from __future__ import annotations

import cmath
import copy
import math
from array import array
from collections.abc import Callable
from dataclasses import dataclass

from hover_traversal_planner.missions.forecasting.airframe import Airframe
from hover_traversal_planner.missions.forecasting.track import ROW_LENGTH, Kind, Track
from hover_traversal_planner.model.errors import InputError, UnflyableError
from hover_traversal_planner.model.firmware import Measured
from hover_traversal_planner.model.numerics import GRAVITY_M_S2
from hover_traversal_planner.model.wind import WindField

STEP_S = 0.5
"""A twentieth of the shortest period that the autopilots' guidance is tuned to."""
ROLL_LAG_S = 0.7
"""Both autopilots' roll loops have a time constant of about 0.5 s, and the servos add to it."""
THINNING_PER_M = 4.9e-5
"""How the true airspeed grows with height in the standard atmosphere, at one equivalent speed."""
LEAST_CLIMB_M_S = 0.3
LEAST_HEADWAY = 0.03
"""Of the airspeed. With less left over the wind, the aircraft is taken to get nowhere."""
MAX_ROWS = 3_000_000


@dataclass(frozen=True)
class WingControl:
    """How an autopilot holds speed and height on the wing. Its airspeeds are equivalent."""

    least_m_s: float
    cruise_m_s: float
    most_m_s: float
    bank_deg: float
    stall_m_s: float
    """The bank is limited to what this stall speed allows. Zero means that it is not."""
    climb_m_s: float
    sink_m_s: float
    full_power_climb_m_s: float
    """At the cruise airspeed. It tells how much power the motor has to spare."""
    slowing_m_s2: float
    speed_lag_s: float
    height_lag_s: float
    transition_m_s: float
    """The rotors carry the aircraft until it reaches this airspeed."""
    blend_s: float
    """After that they run down for this long."""
    transition_bank_deg: float
    assist_m_s: float = 0.0
    assist_height_m: float = 0.0


class Flight:
    """The state of the aircraft, and the record of how it got there."""

    def __init__(self, airframe: Airframe, control: WingControl, wind: WindField) -> None:
        self.airframe, self.control, self.wind = airframe, control, wind
        self._air: dict[int, tuple[complex, float]] = {}
        self._true_at_home = airframe.vehicle.true_per_equivalent
        measured = airframe.vehicle.measured or Measured()
        self._pitot_scale, self._turn_share = measured.airspeed_scale, measured.turn_share
        self._top_m_s = airframe.vehicle.limits.airspeed_m_s
        self._full_w = max(
            airframe.level_w(control.cruise_m_s * self._true_at_home)
            + airframe.wing_climb_n * control.full_power_climb_m_s,
            airframe.level_w(min(self._top_m_s, control.most_m_s * self._true_at_home)),
        )
        self.time_s = self.energy_j = self.altitude_m = self.heading_rad = self.airspeed_m_s = 0.0
        self.position_ne_m = self.velocity_ne_m_s = 0j
        self.lateral_m_s2 = self.climb_m_s = self._demanded_m = 0.0
        self.on_ground, self.on_wing = True, False
        self.goal = 0
        self.leg_start: tuple[complex, float] | None = None
        """The place and height that the autopilot draws its next leg from, if not the present."""
        self._blend_left_s, self._is_speeding_up, self._helping = 0.0, False, Kind.TRANSITION
        self._rows = array("d", (0.0,) * ROW_LENGTH)

    def fork(self) -> Flight:
        """Return a flight that goes on from this state, with a record of its own."""
        other = copy.copy(self)
        other._rows = self._rows[-ROW_LENGTH:]
        return other

    def track(self, first_row: int = 0) -> Track:
        """Return the record so far, from one of its rows on."""
        return Track.of(self._rows[first_row * ROW_LENGTH :])

    @property
    def row_count(self) -> int:
        """The length of the record."""
        return len(self._rows) // ROW_LENGTH

    @property
    def rotors_run(self) -> bool:
        """Whether the rotors carry any of the weight."""
        return not self.on_wing or self._is_speeding_up or self._blend_left_s > 0

    def air(self) -> tuple[complex, float]:
        """Return the wind's velocity at this height, and the true over the equivalent airspeed."""
        level_m = round(self.altitude_m)
        if (found := self._air.get(level_m)) is None:
            ratio = self._true_at_home * self._pitot_scale * math.exp(THINNING_PER_M * level_m)
            found = self._air[level_m] = self.wind.at(level_m).velocity_ne_m_s, ratio
        return found

    def spend(self, kind: Kind, step_s: float, power_w: float) -> None:
        """Let time pass, and record the state that it ends in."""
        self.time_s += step_s
        self.energy_j += power_w * step_s
        at = self.position_ne_m
        motion = self.time_s, at.real, at.imag, self.altitude_m, self.airspeed_m_s
        self._rows.extend((*motion, self.energy_j, kind, self.goal))
        if len(self._rows) > MAX_ROWS * ROW_LENGTH:
            raise InputError(f"the forecast needs more than the limit of {MAX_ROWS:,} time steps")

    def hold(self, hold_s: float) -> None:
        """Hover, or stand on the ground."""
        if hold_s > 0 and self.on_ground:
            self.spend(Kind.GROUND, hold_s, 0.0)
        elif hold_s > 0:
            self.spend(Kind.HOVER, hold_s, self.airframe.vertical_w(0.0, self._stand_still()))

    def move_vertically(self, altitude_m: float, rate_m_s: Callable[[float], float]) -> None:
        """Climb or descend on the rotors, at a rate that depends on the height."""
        rise_m = altitude_m - self.altitude_m
        kind = Kind.ROTOR_CLIMB if rise_m > 0 else Kind.ROTOR_DESCENT
        self.on_ground = False
        # The log tells only the wind aloft, so the wind at the top stands for the whole way.
        top = self.wind.at(max(altitude_m, self.altitude_m))
        from_behind_m_s = (top.speed_m_s + top.components_m_s(self.heading_rad)[0]) / 2
        while left_m := altitude_m - self.altitude_m:
            # The rate changes near the ground, so the slices are thin near the lower end.
            above_low_end_m = abs(left_m) if rise_m < 0 else rise_m - left_m
            slice_m = math.copysign(min(1 + above_low_end_m / 10, abs(left_m)), left_m)
            climb_m_s = math.copysign(rate_m_s(self.altitude_m + slice_m / 2), left_m)
            self.altitude_m = altitude_m if slice_m == left_m else self.altitude_m + slice_m
            power_w = self.airframe.vertical_w(climb_m_s, self._stand_still(), from_behind_m_s)
            self.spend(kind, slice_m / climb_m_s, power_w)

    def step_on_rotors(
        self, kind: Kind, wanted_ne_m_s: complex, limit_m_s2: float, climb_m_s: float, step_s: float
    ) -> None:
        """Fly on the rotors for one time step, changing the velocity towards the wanted one."""
        change_ne_m_s = wanted_ne_m_s - self.velocity_ne_m_s
        if abs(change_ne_m_s) > limit_m_s2 * step_s:
            change_ne_m_s *= limit_m_s2 * step_s / abs(change_ne_m_s)
        mean_ne_m_s = self.velocity_ne_m_s + change_ne_m_s / 2
        self.velocity_ne_m_s += change_ne_m_s
        self.position_ne_m += mean_ne_m_s * step_s
        self.altitude_m += climb_m_s * step_s
        self.airspeed_m_s = abs(mean_ne_m_s - self.air()[0])
        self.on_wing = self.on_ground = False
        if kind is Kind.BRAKING:
            self.spend(kind, step_s, self.airframe.braking_w(self.airspeed_m_s))
        else:
            self.heading_rad = cmath.phase(wanted_ne_m_s) if wanted_ne_m_s else self.heading_rad
            self.spend(kind, step_s, self.airframe.rotor_flight_w(self.airspeed_m_s, climb_m_s))

    def start_transition(self) -> None:
        """Begin to fly on the wing, along the present heading."""
        self.on_wing, self.on_ground, self._is_speeding_up = True, False, True
        self._helping, self._demanded_m = Kind.TRANSITION, self.altitude_m
        self.lateral_m_s2 = self.climb_m_s = 0.0
        through_air_ne_m_s = self.velocity_ne_m_s - self.air()[0]
        self.airspeed_m_s = (through_air_ne_m_s * cmath.rect(1.0, -self.heading_rad)).real

    def true_airspeed_m_s(self, equivalent_m_s: float) -> float:
        """Return the true airspeed that the autopilot holds when it is asked for one."""
        wind_ne_m_s, ratio = self.air()
        control = self.control
        equivalent_m_s = min(max(equivalent_m_s, control.least_m_s), control.most_m_s)
        true_m_s = min(equivalent_m_s, self._top_m_s / self._true_at_home) * ratio
        if abs(wind_ne_m_s) > (1 - LEAST_HEADWAY) * true_m_s:
            raise UnflyableError(
                f"an airspeed of {true_m_s:.1f} m/s makes no headway in the wind of "
                f"{abs(wind_ne_m_s):.1f} m/s at {self.altitude_m:.0f} m"
            )
        return true_m_s

    def step_on_wing(
        self, kind: Kind, turn_m_s2: float, wanted_m_s: float, height_m: float, step_s: float
    ) -> None:
        """Fly on the wing for one time step, with the rotors if the autopilot runs them.

        Args:
            kind: What the step counts as, unless the rotors run.
            turn_m_s2: The demanded acceleration to the right.
            wanted_m_s: The demanded true airspeed.
            height_m: The demanded height at the end of the step.
            step_s: The length of the step. It may be long if the flight is straight and steady.
        """
        control, airframe, speed_m_s = self.control, self.airframe, self.airspeed_m_s
        wind_ne_m_s, ratio = self.air()
        self._update_rotors(speed_m_s / ratio)
        most_m_s2 = self._most_lateral_m_s2(speed_m_s / ratio)
        turn_m_s2 = self._turn_share * min(max(turn_m_s2, -most_m_s2), most_m_s2)
        self.lateral_m_s2 += (turn_m_s2 - self.lateral_m_s2) * min(step_s / ROLL_LAG_S, 1.0)

        level_w = airframe.level_w(speed_m_s / ratio * self._true_at_home)
        spare_w = self._full_w - level_w - airframe.turning_w(self.lateral_m_s2)
        spare_m_s = max(spare_w / airframe.wing_climb_n, LEAST_CLIMB_M_S)
        # The autopilot limits the rate of its demand for height, and then smooths it.
        sink_m_s = min(control.sink_m_s, airframe.glide_m_s(level_w))
        change_m = max(height_m - self._demanded_m, -sink_m_s * step_s)
        self._demanded_m += min(change_m, min(control.climb_m_s, spare_m_s) * step_s)
        climb_m_s = (self._demanded_m - self.altitude_m) / (control.height_lag_s + step_s)
        rate_m_s2 = (wanted_m_s - speed_m_s) / (control.speed_lag_s + step_s / 2)
        if self._is_speeding_up and self._helping is Kind.TRANSITION:
            left_m_s = control.transition_m_s * ratio - speed_m_s
            rate_m_s2, climb_m_s, self._demanded_m = airframe.transition_m_s2, 0.0, self.altitude_m
            step_s = min(step_s, left_m_s / rate_m_s2 + 1e-3)
            kind, power_w = Kind.TRANSITION, airframe.speed_up_w(max(speed_m_s, 0.0))
        else:
            most_m_s2 = max(spare_m_s - climb_m_s / 2, LEAST_CLIMB_M_S) * GRAVITY_M_S2 / speed_m_s
            if self._blend_left_s > 0 and self._helping is Kind.TRANSITION:
                # The motor is still at the throttle of the transition.
                rate_m_s2, most_m_s2 = 2 * rate_m_s2, airframe.transition_m_s2
            rate_m_s2 = min(max(rate_m_s2, -control.slowing_m_s2), most_m_s2)
            gain_m_s = climb_m_s + speed_m_s * rate_m_s2 / GRAVITY_M_S2
            power_w = airframe.wing_w(level_w, self.lateral_m_s2, gain_m_s)
            if self._is_speeding_up:
                kind, power_w = Kind.ASSIST, airframe.assist_w(power_w, speed_m_s)
            elif self._blend_left_s > 0:
                step_s = min(step_s, self._blend_left_s)
                self._blend_left_s -= step_s
                kind, power_w = (
                    self._helping,
                    airframe.blend_w(min(power_w, self._full_w), speed_m_s),
                )

        mean_m_s = speed_m_s + rate_m_s2 * step_s / 2
        # Below the transition speed the nose turns no faster than it would at that speed.
        turn_rad = self.lateral_m_s2 / max(mean_m_s, control.transition_m_s) * step_s
        level_m_s = math.copysign(math.sqrt(max(mean_m_s**2 - climb_m_s**2, 0.0)), mean_m_s)
        through_air_ne_m_s = cmath.rect(level_m_s, self.heading_rad + turn_rad / 2)
        self.position_ne_m += (through_air_ne_m_s + wind_ne_m_s) * step_s
        self.heading_rad += turn_rad
        self.airspeed_m_s += rate_m_s2 * step_s
        self.climb_m_s = climb_m_s
        self.altitude_m += climb_m_s * step_s
        self.velocity_ne_m_s = cmath.rect(self.airspeed_m_s, self.heading_rad) + self.air()[0]
        self.spend(kind, step_s, power_w)

    def _update_rotors(self, equivalent_m_s: float) -> None:
        control = self.control
        if self._is_speeding_up and equivalent_m_s >= control.transition_m_s:
            self._is_speeding_up, self._blend_left_s = False, control.blend_s
        if not self._is_speeding_up and (
            equivalent_m_s < control.assist_m_s
            or (control.assist_height_m and self.altitude_m < control.assist_height_m)
        ):
            self._is_speeding_up, self._helping = True, Kind.ASSIST

    def _most_lateral_m_s2(self, equivalent_m_s: float) -> float:
        control = self.control
        bank_deg = control.transition_bank_deg if self.rotors_run else control.bank_deg
        tangent = math.tan(math.radians(bank_deg))
        if control.stall_m_s:
            load = (equivalent_m_s / control.stall_m_s) ** 2
            tangent = min(tangent, math.sqrt(max(load**2 - 1, _LEAST_BANK_TANGENT**2)))
        return GRAVITY_M_S2 * tangent

    def _stand_still(self) -> float:
        """Stop over the ground, and return the airspeed that the wind then gives."""
        self.velocity_ne_m_s, self.on_wing, self.airspeed_m_s = 0j, False, abs(self.air()[0])
        return self.airspeed_m_s


_LEAST_BANK_TANGENT = math.tan(math.radians(25))
"""ArduPlane's stall prevention always allows this much bank."""
