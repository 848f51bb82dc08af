"""A flight from a hover past one waypoint to a hover, as an optimal-control problem for IPOPT.

It shares only the vehicle's data with the planner. Jerk and heading acceleration are free on every
interval but the two straights. Every airspeed on the wing is free, the turns may use all of each
limit, and there is no corridor.
"""

import cmath
import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import casadi as ca
import numpy as np
from solver import rotor_power_w

from hover_traversal_planner import FlightMode, Vehicle, Wind
from hover_traversal_planner.model.numerics import GRAVITY_M_S2

INTERVALS = (24, 5, 1, 14, 14, 1, 5, 24)
"""Rotors, wing, straight, the turn before the pass and after it, straight, wing and rotors."""
PHASE_OF = np.repeat(range(len(INTERVALS)), INTERVALS)
KNOTS = np.cumsum((0, *INTERVALS))
COUNT = KNOTS[-1]
STRAIGHTS = KNOTS[[2, 5]]
ON_WING = slice(KNOTS[1], KNOTS[7] + 1)


class CornerSolver:
    """Built once for a vehicle whose power on the wing depends on its airspeed alone."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        states, controls = ca.SX.sym("x", 4, COUNT + 1), ca.SX.sym("u", 2, COUNT)
        times, given = ca.SX.sym("t", len(INTERVALS)), ca.SX.sym("p", 4)

        def velocity(state: Any) -> Any:
            return state[0] * ca.vertcat(ca.cos(state[1]), ca.sin(state[1])) + given[:2]

        energy, moved, defects, stalls = 0, 0, [], []
        for index, phase in enumerate(PHASE_OF.tolist()):
            step = times[phase] / INTERVALS[phase]
            first, control = states[:, index], controls[:, index]
            middle, last = (
                first + ca.vertcat(first[2:] * t + control * t**2 / 2, control * t)
                for t in (step / 2, step)
            )
            defects.append(last - states[:, index + 1])
            if index == KNOTS[4]:
                miss = ca.sumsqr(moved - given[2:])
            moved += step / 6 * (velocity(first) + 4 * velocity(middle) + velocity(last))
            if phase in (0, 7):
                energy += step * rotor_power_w(vehicle, middle[0], middle[2])
            else:
                steady_w = vehicle.power.plane.steady_w
                energy += step * sum(term * middle[0] ** i for i, term in enumerate(steady_w))
                lift = (first[0] / vehicle.speeds.stall_m_s) ** 4
                stalls.append(lift - (first[0] * first[3] / GRAVITY_M_S2) ** 2)
        problem = {
            "x": ca.vertcat(ca.vec(states), ca.vec(controls), times),
            "p": given,
            "f": energy / 1000,
            "g": ca.vertcat(*defects, moved, miss, *stalls),
        }
        self._stalls = len(stalls)
        quiet = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "max_iter": 300}}
        self._ipopt = ca.nlpsol("corner", "ipopt", problem, quiet)

    def energies_j(
        self, corner: complex, end: complex, wind: Wind, radius_m: float
    ) -> Iterator[float]:
        """Solve a flight from the origin, once for each way round each of its three turns."""
        blows, cruise_m_s = wind.velocity_ne_m_s, self._vehicle.speeds.min_wing_cruise_m_s + 0.5
        headings_rad, times_s = [wind.from_rad], []
        for run in (corner, end - corner):
            local = blows * abs(run) / run
            headings_rad.append(cmath.phase(run) - math.asin(local.imag / cruise_m_s))
            speed_m_s = local.real + math.sqrt(cruise_m_s**2 - local.imag**2)
            times_s.append(abs(run) / speed_m_s - 6)
        ways = []
        for change_rad in np.diff([*headings_rad, wind.from_rad]):
            short_rad = math.remainder(change_rad, math.tau)
            long_rad = short_rad - math.copysign(math.tau, short_rad)
            ways.append([short_rad, long_rad][: 1 + (abs(short_rad) > math.radians(150))])
        for turns_rad in product(*ways):
            first, out, back, last = np.cumsum((wind.from_rad, *turns_rad))
            half_s = 1 + abs(turns_rad[1])
            yield self._solve(
                (first, out, out, out, (out + back) / 2, back, back, back, last),
                (6, 1, times_s[0], half_s, half_s, times_s[1], 1, 6),
                (corner, end, wind, radius_m),
            )

    def _solve(self, headings_rad: Any, times_s: Any, task: Any) -> float:
        corner, end, wind, radius_m = task
        vehicle, limits = self._vehicle, self._vehicle.limits
        rates = limits.acceleration_m_s2, limits.heading_rate_rad_s
        high = np.tile([vehicle.power.hybrid.max_airspeed_m_s, np.inf, *rates], (COUNT + 1, 1))
        low = -high * [0, 1, limits.deceleration_m_s2 / limits.acceleration_m_s2, 1]
        low[ON_WING, 0] = vehicle.speeds.hybrid_to_plane_m_s
        high[ON_WING.start + 1 : ON_WING.stop - 1, 0] = limits.airspeed_m_s
        low[STRAIGHTS, 2:] = high[STRAIGHTS, 2:] = 0
        for index in (0, -1):
            low[index] = high[index] = wind.speed_m_s, headings_rad[index], 0, 0
        controls = np.tile([limits.jerk_m_s3, limits.heading_acceleration_rad_s2], (COUNT, 1))
        controls[STRAIGHTS] = 0
        guess, wing_m_s = np.zeros_like(low), vehicle.speeds.min_wing_cruise_m_s + 0.5
        speeds_m_s = wind.speed_m_s, *[wing_m_s] * 7, wind.speed_m_s
        for column, corners in enumerate((speeds_m_s, headings_rad)):
            guess[:, column] = np.interp(range(COUNT + 1), KNOTS, corners)
        exact, blows = np.append(np.zeros(4 * COUNT), (end.real, end.imag)), wind.velocity_ne_m_s
        answer = self._ipopt(
            x0=np.concatenate([guess.ravel(), 0 * controls.ravel(), times_s]),
            lbx=np.concatenate([low.ravel(), -controls.ravel(), [0.01] * 8]),
            ubx=np.concatenate([high.ravel(), controls.ravel(), (30, 5, 1e3, 9, 9, 1e3, 5, 30)]),
            lbg=np.concatenate([exact, [0], [1] * self._stalls]),
            ubg=np.concatenate([exact, [radius_m**2], [np.inf] * self._stalls]),
            p=[blows.real, blows.imag, corner.real, corner.imag],
        )
        solved = self._ipopt.stats()["success"]
        return self._true_energy_j(answer["x"].full().ravel()) if solved else math.inf

    def _true_energy_j(self, answer: Any) -> float:
        states, controls, times_s = np.split(answer, [4 * (COUNT + 1), -len(INTERVALS)])
        steps_s = (times_s / INTERVALS)[PHASE_OF]
        into_s = (np.arange(20)[:, None] + 0.5) / 20 * steps_s
        acceleration = states[2:-4:4] + controls[::2] * into_s
        speed = states[:-4:4] + (states[2:-4:4] + acceleration) / 2 * into_s
        rotors = speed >= self._vehicle.speeds.quad_to_hybrid_m_s
        mode = np.where(np.isin(PHASE_OF, (0, 7)), rotors, FlightMode.PLANE)
        return float(self._vehicle.power_w(mode, speed, acceleration).mean(axis=0).dot(steps_s))
