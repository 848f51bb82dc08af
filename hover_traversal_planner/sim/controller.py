"""The simulated autopilot: setpoints in, thrusts and control surfaces out.

On the wing, and on the way to it, it follows the setpoint's airspeed and heading. Slow or braking
on the rotors, it follows the ground velocity. It closes no loop on position: that is the guidance's
job. It takes the aerodynamic force from the accelerometer, so every loop lags as a real one does.
Setpoints are in true airspeed, and the thresholds here in equivalent airspeed.
"""

import cmath
import math

from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import GRAVITY_M_S2, capped, clamp
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.sim.airframe import MASS_KG, STEP_S, YAW_ARM_M, Body, Controls, Triple
from hover_traversal_planner.sim.propulsion import Propulsion

AIR_DATA_M_S = (8.0, 10.5)
"""Over these airspeeds the pitot tube takes over from the satellite fix."""
WING_FROM_M_S = 12.0
"""Any slower, and a request for Plane mode is not obeyed."""
ASSIST_BELOW_M_S = 11.6
"""On the wing, the rotors come back below this airspeed, as an autopilot's assistance."""
VELOCITY_GAIN_1_S = 2.0
MOST_FEEDBACK_M_S2 = 5.0
CLIMB_GAIN_1_S = 2.5
"""The outer loops are slower than the attitude's, so that the two do not ring."""
MOST_BANK_RAD = math.radians(42)
SLOW_BANK_RAD = math.radians(25)
"""On the wing the bank is kept to what the wing can carry, but never to less than this."""
MOST_PITCH_RAD = math.radians(25)
MOST_ATTACK_RAD = math.radians(11)
TRANSITION_ATTACK_RAD = math.radians(5)
"""This and the greatest angle of attack keep the wing clear of its stall, at `STALL_RAD`."""
IDLE_N = 1.5
"""The lift that is left to the rotors in a transition, so that they keep their control."""
FORCE_FILTER_S = 0.12
"""Smooths the estimate of the air's forces over about two lags of a motor."""

WEIGHT_N = MASS_KG * GRAVITY_M_S2
LIFT_SLOPE_M2 = 0.186 * 4.4
MOST_LIFT_M2 = 0.186 * 0.99
"""The lift at the greatest angle of attack allowed, per dynamic pressure."""
ROTOR_ARM_M = 0.25
INERTIA_KG_M2 = (0.06, 0.07, 0.12)
SURFACE_M3 = (0.186 * 1.1 * 0.06, 0.186 * 0.17 * 0.35, 0.186 * 1.1 * 0.03)
"""The moment of each surface at full throw, per dynamic pressure."""
ATTITUDE_GAIN_1_S = (5.0, 5.0, 3.0)
RATE_GAIN_1_S = (14.0, 14.0, 7.0)
RATE_INTEGRAL_1_S = 3.0
"""The gains are for roll, pitch and yaw. Each loop is a few times faster than the next."""


class Controller:
    """Keeps its own mode, as an autopilot does: the setpoint's is a request."""

    def __init__(self, mode: FlightMode) -> None:
        self.mode = mode
        self._aerodynamic_n = [0.0, 0.0, 0.0]
        self._attack_rad = 0.0
        self._trims_rad_s2 = [0.0, 0.0, 0.0]

    def step(self, setpoint: Sample, body: Body, motors: Propulsion) -> Controls:
        """Return what to ask of the motors and servos. `body` is as the sensors measure it."""
        self._select_mode(setpoint.mode, body)
        share = STEP_S / FORCE_FILTER_S
        for axis, thrust_n in enumerate((motors.pusher.thrust_n, 0.0, -motors.lift_n)):
            self._aerodynamic_n[axis] += share * (
                body.force_n[axis] - thrust_n - self._aerodynamic_n[axis]
            )
        self._attack_rad += share * (body.attack_rad - self._attack_rad)
        pressure_pa = body.density_kg_m3 / 2 * max(body.air_m_s[0], 0.0) ** 2

        roll_rad, pitch_rad, heading_rad = body.attitude_rad
        level_n, up_n = self._force_wanted(setpoint, body)
        along_x_n, side_n, along_z_n = self._aerodynamic_n
        # The wanted force along the nose, and along the up that is square to it.
        nose_n = level_n.real * math.cos(pitch_rad) + up_n * math.sin(pitch_rad)
        over_n = up_n * math.cos(pitch_rad) - level_n.real * math.sin(pitch_rad)
        most_lift_n = MOST_LIFT_M2 * pressure_pa + motors.pusher.thrust_n * MOST_ATTACK_RAD
        most_bank_rad, most_load = MOST_BANK_RAD, most_lift_n / WEIGHT_N
        if self.mode is FlightMode.PLANE:
            most_bank_rad = clamp(math.acos(1 / max(most_load, 1.0)), SLOW_BANK_RAD, MOST_BANK_RAD)
        bank_rad = clamp(math.atan2(level_n.imag - side_n, over_n), -most_bank_rad, most_bank_rad)
        lift_n = (over_n + side_n * math.sin(roll_rad)) / max(math.cos(roll_rad), 0.5) + along_z_n
        pusher_n = nose_n - along_x_n

        # The pitch at which no pusher is needed. With one, it only ever raises the nose, to brake.
        coasting_rad = pitch_rad - pusher_n / max(over_n, 5.0)
        attack_off_rad = self._attack_rad - body.attack_rad
        turn_rad = shortest_turn_rad(heading_rad, setpoint.heading_rad)
        if self.mode is FlightMode.QUAD:
            wanted_rad, pusher_n = coasting_rad, 0.0
        elif self.mode is FlightMode.HYBRID:
            fast = _air_data_share(body)
            wing_rad = pitch_rad + TRANSITION_ATTACK_RAD - body.attack_rad
            wanted_rad = max(coasting_rad, fast * wing_rad)
            # Never so much that the wing lifts more than is wanted.
            wanted_rad = min(
                wanted_rad, pitch_rad + (lift_n - IDLE_N) / (LIFT_SLOPE_M2 * pressure_pa + 1.0)
            )
            lift_n = max(lift_n, IDLE_N)
        else:
            more_rad = attack_off_rad + lift_n / (LIFT_SLOPE_M2 * pressure_pa + 1.0)
            wanted_rad = pitch_rad + min(more_rad, MOST_ATTACK_RAD - body.attack_rad)
            turn_rad, lift_n = math.atan2(body.air_m_s[1], body.air_m_s[0]), 0.0
        errors_rad = (
            bank_rad - roll_rad,
            clamp(wanted_rad, -MOST_PITCH_RAD, MOST_PITCH_RAD) - pitch_rad,
            turn_rad,
        )
        turn_rad_s = setpoint.heading_rate_rad_s
        if self.mode is FlightMode.PLANE:
            # A nose that turns faster than the wing can turn the path raises the angle of attack.
            load = min(1 / max(math.cos(roll_rad), 0.1), most_load)
            turn_rad_s = GRAVITY_M_S2 * load * math.sin(roll_rad) / max(body.air_m_s[0], 5.0)
        moments_n_m = self._moments_n_m(errors_rad, turn_rad_s, body)
        return self._allocate(lift_n, pusher_n, moments_n_m, pressure_pa)

    def _select_mode(self, wanted: FlightMode, body: Body) -> None:
        on_wing = self.mode is FlightMode.PLANE
        fast_enough = body.pitot_m_s > (ASSIST_BELOW_M_S if on_wing else WING_FROM_M_S)
        if wanted is FlightMode.PLANE and not fast_enough:
            wanted = FlightMode.HYBRID
        self.mode = wanted

    def _force_wanted(self, setpoint: Sample, body: Body) -> tuple[complex, float]:
        """Return the level force, forward and to the right of the heading, and the upward one."""
        roll_rad, pitch_rad, heading_rad = body.attitude_rad
        to_body = cmath.rect(1.0, -heading_rad)
        forward_m_s, right_m_s, down_m_s = body.air_m_s
        below_m_s = right_m_s * math.sin(roll_rad) + down_m_s * math.cos(roll_rad)
        air_m_s = complex(
            forward_m_s * math.cos(pitch_rad) + below_m_s * math.sin(pitch_rad),
            right_m_s * math.cos(roll_rad) - down_m_s * math.sin(roll_rad),
        )
        air_rates_m_s2 = complex(
            setpoint.acceleration_m_s2, setpoint.airspeed_m_s * setpoint.heading_rate_rad_s
        )
        if self.mode is FlightMode.PLANE:
            # Speed and direction apart, so that a turn which lags does not slow the wing down.
            speed_m_s, slip_rad = cmath.polar(air_m_s)
            turn_rad = shortest_turn_rad(heading_rad + slip_rad, setpoint.heading_rad)
            speeding_m_s2, turning_m_s2 = (
                clamp(VELOCITY_GAIN_1_S * off_m_s, -MOST_FEEDBACK_M_S2, MOST_FEEDBACK_M_S2)
                for off_m_s in (setpoint.airspeed_m_s - speed_m_s, speed_m_s * turn_rad)
            )
            level_m_s2 = air_rates_m_s2 + complex(speeding_m_s2, turning_m_s2)
        else:
            by_air = 0.0 if setpoint.phase is Phase.DECELERATE else _air_data_share(body)
            along = cmath.rect(1.0, setpoint.heading_rad) * to_body
            error_m_s = by_air * (setpoint.airspeed_m_s * along - air_m_s)
            error_m_s += (1 - by_air) * (setpoint.velocity_ne_m_s - body.velocity_ne_m_s) * to_body
            level_m_s2 = by_air * air_rates_m_s2 * along
            level_m_s2 += (1 - by_air) * setpoint.acceleration_ne_m_s2 * to_body
            level_m_s2 += capped(VELOCITY_GAIN_1_S * error_m_s, MOST_FEEDBACK_M_S2)
        up_m_s2 = setpoint.climb_acceleration_m_s2 + CLIMB_GAIN_1_S * (
            setpoint.climb_m_s - body.climb_m_s
        )
        return MASS_KG * level_m_s2, MASS_KG * (GRAVITY_M_S2 + clamp(up_m_s2, -4.0, 4.0))

    def _moments_n_m(self, errors_rad: Triple, turn_rad_s: float, body: Body) -> list[float]:
        roll_rad, pitch_rad, _ = body.attitude_rad
        roll, pitch, turn = (
            gain * error for gain, error in zip(ATTITUDE_GAIN_1_S, errors_rad, strict=True)
        )
        turn = clamp(turn + turn_rad_s, -1.2, 1.2)
        sine, cosine = math.sin(roll_rad), math.cos(roll_rad)
        wanted_rad_s = (
            roll - turn * math.sin(pitch_rad),
            pitch * cosine + turn * sine * math.cos(pitch_rad),
            turn * cosine * math.cos(pitch_rad) - pitch * sine,
        )
        moments_n_m = []
        for axis, trim_rad_s2 in enumerate(self._trims_rad_s2):
            push_rad_s2 = RATE_GAIN_1_S[axis] * (wanted_rad_s[axis] - body.rates_rad_s[axis])
            self._trims_rad_s2[axis] = clamp(
                trim_rad_s2 + RATE_INTEGRAL_1_S * push_rad_s2 * STEP_S, -8, 8
            )
            moments_n_m.append(INERTIA_KG_M2[axis] * (push_rad_s2 + trim_rad_s2))
        return moments_n_m

    def _allocate(
        self, lift_n: float, pusher_n: float, moments_n_m: list[float], pressure_pa: float
    ) -> Controls:
        """Give the surfaces what they can do, and the rotors the rest if they run."""
        surfaces, rest_n_m = [], []
        for moment_n_m, volume_m3 in zip(moments_n_m, SURFACE_M3, strict=True):
            most_n_m = volume_m3 * pressure_pa + 1e-6
            surfaces.append(clamp(moment_n_m / most_n_m, -1.0, 1.0))
            rest_n_m.append(moment_n_m - surfaces[-1] * most_n_m)
        rotors_n = (0.0, 0.0, 0.0, 0.0)
        if self.mode is not FlightMode.PLANE:
            each, roll, pitch = (
                lift_n / 4,
                rest_n_m[0] / (4 * ROTOR_ARM_M),
                rest_n_m[1] / (4 * ROTOR_ARM_M),
            )
            yaw = clamp(rest_n_m[2] / (4 * YAW_ARM_M), -each / 2, each / 2)
            rotors_n = (
                each - roll + pitch + yaw,
                each + roll - pitch + yaw,
                each + roll + pitch - yaw,
                each - roll - pitch - yaw,
            )
        return Controls(rotors_n, pusher_n, (surfaces[0], surfaces[1], surfaces[2]))


def _air_data_share(body: Body) -> float:
    slow_m_s, fast_m_s = AIR_DATA_M_S
    return clamp((body.pitot_m_s - slow_m_s) / (fast_m_s - slow_m_s), 0.0, 1.0)
