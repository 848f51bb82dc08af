"""The same level legs as a general optimal-control problem, for CasADi and IPOPT.

It shares only the vehicle's data with the planner. Airspeed and heading are states; jerk and
heading acceleration are the controls, free on each of 72 intervals. Half of the intervals come
before a straight cruise on the wing, and half after. A second form has no cruise, for short legs.
"""

import cmath
import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from hover_traversal_planner import FlightMode, Vehicle, Wind

INTERVALS = 72
HALF = INTERVALS // 2
MODE_BLEND_M_S = 0.15
"""IPOPT needs smooth functions, so the steps in power are blended over these widths."""
SIGN_BLEND_M_S2 = 0.1


class Solve(NamedTuple):
    """One run of IPOPT. The energy is by the true power, and infinite if the run failed."""

    energy_j: float
    time_s: float


def rotor_power_w(vehicle: Vehicle, speed: Any, acceleration: Any) -> Any:
    """Return the power on the rotors, with its steps blended."""

    def surface(rows: tuple[tuple[float, ...], ...], at: Any) -> Any:
        return sum(
            coefficient * at**i * acceleration**j
            for j, row in enumerate(rows)
            for i, coefficient in enumerate(row)
        )

    def blend(low: Any, high: Any, by: Any) -> Any:
        return low + (high - low) * (1 + ca.tanh(by)) / 2

    quad, hybrid = (
        blend(
            surface(fit.slowing_down_w, speed),
            surface(fit.speeding_up_w, speed),
            acceleration / SIGN_BLEND_M_S2,
        )
        for fit in (vehicle.power.quad, vehicle.power.hybrid)
    )
    return blend(quad, hybrid, (speed - vehicle.speeds.quad_to_hybrid_m_s) / MODE_BLEND_M_S)


class Solver:
    """Built once per vehicle, so that only IPOPT's own time is measured. Legs run north."""

    def __init__(self, vehicle: Vehicle, bounds_power: bool = False) -> None:
        self._vehicle, self._bounds_power = vehicle, bounds_power
        self._cruise_m_s = vehicle.speeds.min_wing_cruise_m_s
        self._cruise_w = float(vehicle.power_w(FlightMode.PLANE, self._cruise_m_s))
        states, controls = ca.SX.sym("x", 4, INTERVALS + 1), ca.SX.sym("u", 2, INTERVALS)
        times, wind = ca.SX.sym("t", 3), ca.SX.sym("w", 2)

        def velocity(state: Any) -> Any:
            return state[0] * ca.vertcat(ca.cos(state[1]), ca.sin(state[1])) + wind

        energy, moved = self._cruise_w * times[2], velocity(states[:, HALF]) * times[2]
        defects, powers = [], []
        for index in range(INTERVALS):
            step = times[index // HALF] / HALF
            first, control = states[:, index], controls[:, index]
            middle, last = (
                first + ca.vertcat(first[2:] * t + control * t**2 / 2, control * t)
                for t in (step / 2, step)
            )
            defects.append(last - states[:, index + 1])
            moved += step / 6 * (velocity(first) + 4 * velocity(middle) + velocity(last))
            energy += step * rotor_power_w(vehicle, middle[0], middle[2])
            if bounds_power:
                powers += [rotor_power_w(vehicle, at[0], at[2]) / 1000 for at in (first, middle)]
        problem = {
            "x": ca.vertcat(ca.vec(states), ca.vec(controls), times),
            "p": wind,
            "f": energy / 1000,
            "g": ca.vertcat(*defects, moved, *powers),
        }
        quiet = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "max_iter": 500}}
        self._ipopt = ca.nlpsol("leg", "ipopt", problem, quiet)

    def solves(self, length_m: float, wind: Wind, power_w: float = math.inf) -> Iterator[Solve]:
        """Solve a leg from each start: on the wing or not, and each way round."""
        hover_rad = math.remainder(wind.from_rad, math.tau)
        ends_rad = [hover_rad]
        if abs(hover_rad) > math.radians(120):
            ends_rad.append(hover_rad - math.copysign(math.tau, hover_rad))
        speeds_m_s = [None, *(share * math.sqrt(length_m) for share in (0.6, 1.3))]
        if self._bounds_power:  # A limit may keep even a long leg on the rotors.
            speeds_m_s[1:] = [
                min(one, most) for one, most in zip(speeds_m_s[1:], (5, 9), strict=True)
            ]
        for speed_m_s in speeds_m_s if length_m < 200 or self._bounds_power else [None]:
            for end_rad in ends_rad:
                yield self._solve(length_m, wind, (hover_rad, end_rad), speed_m_s, power_w)

    def _solve(
        self,
        length_m: float,
        wind: Wind,
        hovers_rad: tuple[float, float],
        peak_m_s: float | None,
        power_w: float,
    ) -> Solve:
        """Run IPOPT from a guess that peaks at a ground speed, or cruises on the wing."""
        limits, blows = self._vehicle.limits, wind.velocity_ne_m_s
        top_m_s = self._vehicle.power.hybrid.max_airspeed_m_s
        high = np.tile(
            [top_m_s, np.inf, limits.acceleration_m_s2, limits.heading_rate_rad_s],
            (INTERVALS + 1, 1),
        )
        low = -high * [0, 1, limits.deceleration_m_s2 / limits.acceleration_m_s2, 1]
        for index, heading_rad in zip((0, -1), hovers_rad, strict=True):
            low[index] = high[index] = wind.speed_m_s, heading_rad, 0, 0
        if peak_m_s is None:
            low[HALF, [0, 2, 3]] = high[HALF, [0, 2, 3]] = self._cruise_m_s, 0, 0
            speed_m_s = blows.real + math.sqrt(self._cruise_m_s**2 - blows.imag**2)
            times_s = [6.0, 6.0, max(length_m / speed_m_s - 6, 0.0)]
        else:
            speed_m_s, times_s = peak_m_s, [length_m / peak_m_s] * 2 + [0.0]
        airspeed_m_s, heading_rad = cmath.polar(speed_m_s - blows)
        heading_rad = hovers_rad[0] + math.remainder(heading_rad - hovers_rad[0], math.tau)
        guess = np.zeros_like(low)
        for column, middle in enumerate((min(airspeed_m_s, top_m_s), heading_rad)):
            corners = low[0, column], middle, low[-1, column]
            guess[:, column] = np.interp(range(INTERVALS + 1), (0, HALF, INTERVALS), corners)
        controls = np.tile([limits.jerk_m_s3, limits.heading_acceleration_rad_s2], INTERVALS)
        goal = np.append(np.zeros(4 * INTERVALS), (length_m, 0))
        powers = 2 * INTERVALS if self._bounds_power else 0
        began_s = time.perf_counter()
        answer = self._ipopt(
            x0=np.concatenate([guess.ravel(), 0 * controls, times_s]),
            lbx=np.concatenate([low.ravel(), -controls, (0.1, 0.1, 0)]),
            ubx=np.concatenate([high.ravel(), controls, (30, 30, 0 if peak_m_s else np.inf)]),
            lbg=np.append(goal, np.zeros(powers)),
            ubg=np.append(goal, np.full(powers, power_w / 1000)),
            p=[blows.real, blows.imag],
        )
        time_s = time.perf_counter() - began_s
        if not self._ipopt.stats()["success"]:
            return Solve(math.inf, time_s)
        return Solve(self._true_energy_j(answer["x"].full().ravel()), time_s)

    def _true_energy_j(self, answer: Any) -> float:
        states, controls, times_s = np.split(answer, [4 * (INTERVALS + 1), -3])
        steps_s = np.repeat(times_s[:2] / HALF, HALF)
        into_s = (np.arange(20)[:, None] + 0.5) / 20 * steps_s
        acceleration = states[2:-4:4] + controls[::2] * into_s
        speed = states[:-4:4] + (states[2:-4:4] + acceleration) / 2 * into_s
        mode = (speed >= self._vehicle.speeds.quad_to_hybrid_m_s).astype(int)
        power_w = self._vehicle.power_w(mode, speed, acceleration)
        return float(power_w.mean(axis=0).dot(steps_s) + self._cruise_w * times_s[2])
