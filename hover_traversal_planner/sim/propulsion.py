"""Rotors, pusher and battery, by momentum theory. No fit of the planner's appears here.

The efficiencies and the two interference factors are estimates. They were chosen so that steady
flight draws about what was measured on the real aircraft, at three speeds.
"""

import math
from typing import NamedTuple

from hover_traversal_planner.model.air import SEA_LEVEL_KG_M3
from hover_traversal_planner.sim.dynamics import STEP_S, Body, Loads, Triple

DISC_M2 = math.pi * (9 * 0.0254 / 2) ** 2
"""All five propellers are of nine inches."""
MOST_ROTOR_N = 9.0
MOST_PUSHER_N = 19.0
"""These two are at sea level. At full speed, thrust goes with the density."""
YAW_ARM_M = 0.04
"""Yaw moment per thrust: the propeller's torque, and a slight cant of its axis."""
INDUCED_FACTOR = 1.15
"""Induced power over the ideal."""
PROFILE_W = 2.0
"""At sea level, per newton to the 1.5: thrust goes with blade speed squared, and power cubed."""
TIP_SPEED_M_S = 38.0
"""At sea level, per root of a newton."""
ROTOR_EFFICIENCY = 0.72
PUSHER_EFFICIENCY = 0.51
"""Of motor and controller. The pusher also works in the wake of the wing."""
RAM_DRAG = 0.62
"""The share of its edgewise momentum that the air loses in a rotor."""
DOWNLOAD = 0.15
"""The most thrust lost where edgewise flow sweeps the rotors' wakes over the wing and the tail."""
HALF_DOWNLOAD_PA = 9.8
"""The dynamic pressure at which half of that is lost: 4 m/s at sea level."""
AVIONICS_W = 6.0
MOTOR_LAG_S = 0.05
PUSHER_LAG_S = 0.15


class Throttles(NamedTuple):
    """What the controller asks for."""

    rotors_n: tuple[float, ...]
    pusher_n: float
    surfaces: Triple


class Propeller:
    """A thrust that lags its command, and the flow that it draws."""

    def __init__(self, most_n: float, lag_s: float, efficiency: float, thrust_n: float) -> None:
        self._most_n, self._lag_s, self._efficiency = most_n, lag_s, efficiency
        self.thrust_n = thrust_n
        self.induced_m_s = math.sqrt(thrust_n / (2 * SEA_LEVEL_KG_M3 * DISC_M2))

    def step(
        self, wanted_n: float, axial_m_s: float, edgewise_m_s: float, density_kg_m3: float
    ) -> float:
        """Advance, and return the electrical power."""
        thinness = SEA_LEVEL_KG_M3 / density_kg_m3
        self.thrust_n += (
            (min(max(wanted_n, 0.0), self._most_n / thinness) - self.thrust_n)
            * STEP_S
            / self._lag_s
        )
        thrust_n = self.thrust_n
        # One damped pass of Glauert's equation a step, which is also about how fast inflow settles.
        through_m_s = math.hypot(edgewise_m_s, axial_m_s + self.induced_m_s) + 0.1
        self.induced_m_s = (
            self.induced_m_s + thrust_n / (2 * density_kg_m3 * DISC_M2 * through_m_s)
        ) / 2
        advance_squared = edgewise_m_s**2 / (TIP_SPEED_M_S**2 * thrust_n * thinness + 1.0)
        shaft_w = thrust_n * max(INDUCED_FACTOR * self.induced_m_s + axial_m_s, 0.0)
        shaft_w += (
            PROFILE_W * thrust_n * math.sqrt(thrust_n * thinness) * (1 + 4.65 * advance_squared)
        )
        return shaft_w / self._efficiency


class Propulsion:
    """Four rotors and a pusher. Rotors 0 and 1 spin one way, 2 and 3 the other."""

    def __init__(self, weight_n: float) -> None:
        self._rotors = [
            Propeller(MOST_ROTOR_N, MOTOR_LAG_S, ROTOR_EFFICIENCY, weight_n / 4) for _ in range(4)
        ]
        self.pusher = Propeller(MOST_PUSHER_N, PUSHER_LAG_S, PUSHER_EFFICIENCY, 0.0)
        self.lift_n = weight_n
        """The thrust of all rotors, before any loss."""
        self.power_w = 0.0

    def step(self, throttles: Throttles, body: Body) -> Loads:
        """Advance, and return the loads on the airframe."""
        (forward_m_s, right_m_s, down_m_s), density_kg_m3 = body.air_m_s, body.density_kg_m3
        edgewise_m_s = math.hypot(forward_m_s, right_m_s)
        self.power_w = AVIONICS_W + self.pusher.step(
            throttles.pusher_n, forward_m_s, 0.0, density_kg_m3
        )
        flow_kg_s, thrusts_n = 0.0, []
        for rotor, wanted_n in zip(self._rotors, throttles.rotors_n, strict=True):
            self.power_w += rotor.step(wanted_n, -down_m_s, edgewise_m_s, density_kg_m3)
            flow_kg_s += math.sqrt(rotor.thrust_n * density_kg_m3 * DISC_M2 / 2)
            thrusts_n.append(rotor.thrust_n)
        self.lift_n = sum(thrusts_n)
        edgewise_pa = density_kg_m3 / 2 * edgewise_m_s**2
        kept = 1 - DOWNLOAD * edgewise_pa / (edgewise_pa + HALF_DOWNLOAD_PA)
        return Loads(
            tuple([kept * thrust_n for thrust_n in thrusts_n]),
            self.pusher.thrust_n - RAM_DRAG * flow_kg_s * forward_m_s,
            -RAM_DRAG * flow_kg_s * right_m_s,
            YAW_ARM_M * (thrusts_n[0] + thrusts_n[1] - thrusts_n[2] - thrusts_n[3]),
            throttles.surfaces,
        )


class Battery:
    """Three lithium-polymer cells in series."""

    EMPTY_V, FULL_V, RESISTANCE_OHM = 10.2, 12.6, 0.015

    def __init__(self, capacity_j: float, fraction: float) -> None:
        self.capacity_j, self.fraction = capacity_j, fraction

    def draw(self, energy_j: float) -> None:
        """Spend some energy. The capacity is what reaches the terminals."""
        self.fraction = max(self.fraction - energy_j / self.capacity_j, 0.0)

    def voltage_v(self, power_w: float) -> float:
        """Return the voltage under load."""
        open_v = self.EMPTY_V + (self.FULL_V - self.EMPTY_V) * self.fraction
        return (open_v + math.sqrt(max(open_v**2 - 4 * self.RESISTANCE_OHM * power_w, 0.0))) / 2
