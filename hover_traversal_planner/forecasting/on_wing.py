"""How the point mass moves as an aeroplane, under either autopilot's demands."""

from __future__ import annotations

import cmath
import math

from hover_traversal_planner.forecasting.point_mass import PointMass
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.numerics import GRAVITY_M_S2, clamp

ROLL_LAG_S = 0.7
"""Both autopilots' roll loops have a time constant of about 0.5 s, and the servos add to it."""
LEAST_CLIMB_M_S = 0.3
"""The motor is taken to have this much to spare at any speed, so that every climb ends."""
LEAST_BANK_TANGENT = math.tan(math.radians(25))
"""ArduPlane's stall prevention always allows this much bank."""
PAST_TRANSITION_S = 1e-3
"""The last step of a transition goes this much further, so that it surely reaches its airspeed."""


def start_transition(aircraft: PointMass) -> None:
    """Begin to fly on the wing, along the present heading."""
    aircraft.on_wing, aircraft.on_ground = True, False
    aircraft.is_speeding_up, aircraft.help_kind = True, FlightKind.TRANSITION
    aircraft.demanded_m = aircraft.altitude_m
    aircraft.lateral_m_s2 = aircraft.climb_m_s = 0.0
    through_air_ne_m_s = aircraft.velocity_ne_m_s - aircraft.wind_ne_m_s
    aircraft.airspeed_m_s = (through_air_ne_m_s * cmath.rect(1.0, -aircraft.heading_rad)).real


def step(
    aircraft: PointMass,
    kind: FlightKind,
    turn_m_s2: float,
    wanted_m_s: float,
    height_m: float,
    step_s: float,
) -> None:
    """Fly one time step, with the rotors if the autopilot runs them.

    Args:
        aircraft: It is moved on.
        kind: What the step counts as, unless the rotors run.
        turn_m_s2: The demanded acceleration to the right.
        wanted_m_s: The demanded true airspeed.
        height_m: The demanded height at the end of the step.
        step_s: The length of the step. It may be long if the flight is straight and steady.
    """
    conditions, speed_m_s = aircraft.conditions, aircraft.airspeed_m_s
    costs, equivalent_m_s = conditions.costs, speed_m_s / aircraft.true_per_equivalent
    _start_or_stop_rotors(aircraft, equivalent_m_s)
    _roll(aircraft, turn_m_s2, equivalent_m_s, step_s)
    if aircraft.is_speeding_up and aircraft.help_kind is FlightKind.TRANSITION:
        _speed_up(aircraft, step_s)
        return

    level_w = costs.level_w(equivalent_m_s * conditions.true_at_home)
    spare_w = conditions.full_throttle_w - level_w - costs.turning_w(aircraft.lateral_m_s2)
    spare_climb_m_s = max(spare_w / costs.wing_climb_n, LEAST_CLIMB_M_S)
    climb_m_s = _follow_height(
        aircraft, height_m, costs.glide_m_s(level_w), spare_climb_m_s, step_s
    )
    rate_m_s2 = _acceleration_m_s2(aircraft, wanted_m_s, spare_climb_m_s - climb_m_s / 2, step_s)
    gain_m_s = climb_m_s + speed_m_s * rate_m_s2 / GRAVITY_M_S2
    power_w = costs.wing_w(level_w, aircraft.lateral_m_s2, gain_m_s)
    if aircraft.is_speeding_up:
        kind, power_w = FlightKind.ASSIST, costs.assist_w(power_w, speed_m_s)
    elif aircraft.blend_left_s > 0:
        kind, step_s = aircraft.help_kind, min(step_s, aircraft.blend_left_s)
        aircraft.blend_left_s -= step_s
        power_w = costs.blend_w(min(power_w, conditions.full_throttle_w), speed_m_s)
    _move(aircraft, rate_m_s2, climb_m_s, step_s)
    aircraft.spend(kind, step_s, power_w)


def _start_or_stop_rotors(aircraft: PointMass, equivalent_m_s: float) -> None:
    control = aircraft.conditions.control
    if aircraft.is_speeding_up and equivalent_m_s >= control.transition_m_s:
        aircraft.is_speeding_up, aircraft.blend_left_s = False, control.blend_s
    height_m = aircraft.altitude_m - (aircraft.ground_m if aircraft.follows_ground else 0.0)
    is_too_low = control.assist_height_m and height_m < control.assist_height_m
    if not aircraft.is_speeding_up and (equivalent_m_s < control.assist_m_s or is_too_low):
        aircraft.is_speeding_up, aircraft.help_kind = True, FlightKind.ASSIST


def _roll(aircraft: PointMass, turn_m_s2: float, equivalent_m_s: float, step_s: float) -> None:
    """Bank towards a demanded turn, within the bank limit and the stall prevention."""
    control = aircraft.conditions.control
    bank_deg = control.transition_bank_deg if aircraft.rotors_run else control.bank_deg
    tangent = math.tan(math.radians(bank_deg))
    if control.stall_m_s:
        load_factor = (equivalent_m_s / control.stall_m_s) ** 2
        tangent = min(tangent, math.sqrt(max(load_factor**2 - 1, LEAST_BANK_TANGENT**2)))
    most_m_s2 = GRAVITY_M_S2 * tangent
    turn_m_s2 = aircraft.conditions.turn_share * clamp(turn_m_s2, -most_m_s2, most_m_s2)
    aircraft.lateral_m_s2 += (turn_m_s2 - aircraft.lateral_m_s2) * min(step_s / ROLL_LAG_S, 1.0)


def _speed_up(aircraft: PointMass, step_s: float) -> None:
    """Fly level through the first part of a transition, at most until it ends."""
    costs, speed_m_s = aircraft.conditions.costs, aircraft.airspeed_m_s
    left_m_s = aircraft.conditions.control.transition_m_s * aircraft.true_per_equivalent - speed_m_s
    step_s = min(step_s, left_m_s / costs.transition_m_s2 + PAST_TRANSITION_S)
    aircraft.demanded_m = aircraft.altitude_m
    _move(aircraft, costs.transition_m_s2, 0.0, step_s)
    aircraft.spend(FlightKind.TRANSITION, step_s, costs.speed_up_w(max(speed_m_s, 0.0)))


def _follow_height(
    aircraft: PointMass, height_m: float, glide_m_s: float, spare_climb_m_s: float, step_s: float
) -> float:
    """Return the climb rate. The autopilot limits the rate of its demand, and then smooths it."""
    control = aircraft.conditions.control
    change_m = max(height_m - aircraft.demanded_m, -min(control.sink_m_s, glide_m_s) * step_s)
    aircraft.demanded_m += min(change_m, min(control.climb_m_s, spare_climb_m_s) * step_s)
    return (aircraft.demanded_m - aircraft.altitude_m) / (control.height_lag_s + step_s)


def _acceleration_m_s2(
    aircraft: PointMass, wanted_m_s: float, spare_climb_m_s: float, step_s: float
) -> float:
    """Return the rate of the airspeed, given the climb that the motor has left to trade for it."""
    control, speed_m_s = aircraft.conditions.control, aircraft.airspeed_m_s
    rate_m_s2 = (wanted_m_s - speed_m_s) / (control.speed_lag_s + step_s / 2)
    most_m_s2 = max(spare_climb_m_s, LEAST_CLIMB_M_S) * GRAVITY_M_S2 / speed_m_s
    if aircraft.blend_left_s > 0 and aircraft.help_kind is FlightKind.TRANSITION:
        # The motor is still at the throttle of the transition.
        rate_m_s2, most_m_s2 = 2 * rate_m_s2, aircraft.conditions.costs.transition_m_s2
    return min(max(rate_m_s2, -control.slowing_m_s2), most_m_s2)


def _move(aircraft: PointMass, rate_m_s2: float, climb_m_s: float, step_s: float) -> None:
    mean_m_s = aircraft.airspeed_m_s + rate_m_s2 * step_s / 2
    # Below the transition speed the nose turns no faster than it would at that speed.
    turning_m_s = max(mean_m_s, aircraft.conditions.control.transition_m_s)
    turn_rad = aircraft.lateral_m_s2 / turning_m_s * step_s
    level_m_s = math.copysign(math.sqrt(max(mean_m_s**2 - climb_m_s**2, 0.0)), mean_m_s)
    through_air_ne_m_s = cmath.rect(level_m_s, aircraft.heading_rad + turn_rad / 2)
    aircraft.position_ne_m += (through_air_ne_m_s + aircraft.wind_ne_m_s) * step_s
    aircraft.heading_rad += turn_rad
    aircraft.airspeed_m_s += rate_m_s2 * step_s
    aircraft.climb_m_s = climb_m_s
    aircraft.altitude_m += climb_m_s * step_s
    through_air_ne_m_s = cmath.rect(aircraft.airspeed_m_s, aircraft.heading_rad)
    aircraft.velocity_ne_m_s = through_air_ne_m_s + aircraft.wind_ne_m_s
