"""Rotors, pusher and battery, by momentum theory. No fit of the planner's appears here.

The efficiencies are estimates. They were chosen so that a hover and a cruise draw about what was
measured on the real aircraft. Both simulators get their power from here.
"""

import math

from hover_traversal_planner.model.air import SEA_LEVEL_KG_M3
from hover_traversal_planner.sim.airframe import STEP_S, Body, Controls

DISC_M2 = math.pi * (9 * 0.0254 / 2) ** 2
"""All five propellers are of nine inches."""
MOST_ROTOR_N = 9.0
MOST_PUSHER_N = 19.0
"""These two are at sea level. At full speed, thrust goes with the density."""
INDUCED_FACTOR = 1.15
"""Induced power over the ideal."""
PROFILE_W = 2.0
"""At sea level, per newton to the 1.5: thrust goes with blade speed squared, and power cubed."""
TIP_SPEED_M_S = 38.0
"""At sea level, per root of a newton."""
ROTOR_EFFICIENCY = 0.72
PUSHER_EFFICIENCY = 0.51
"""Of motor and controller. The pusher also works in the wake of the wing."""
AVIONICS_W = 6.0
"""The autopilot, its sensors and the servos."""
MOTOR_LAG_S = 0.05
PUSHER_LAG_S = 0.15
"""The time constants of small motors with their propellers. The pusher's is the larger."""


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
    """Four rotors and a pusher."""

    def __init__(self, weight_n: float) -> None:
        self._rotors = [
            Propeller(MOST_ROTOR_N, MOTOR_LAG_S, ROTOR_EFFICIENCY, weight_n / 4) for _ in range(4)
        ]
        self.pusher = Propeller(MOST_PUSHER_N, PUSHER_LAG_S, PUSHER_EFFICIENCY, 0.0)
        self.lift_n = weight_n
        """The thrust of all rotors, before any loss."""
        self.power_w = 0.0

    def step(self, wanted: Controls, body: Body) -> Controls:
        """Advance, and return the thrusts that the motors deliver."""
        (forward_m_s, right_m_s, down_m_s), density_kg_m3 = body.air_m_s, body.density_kg_m3
        edgewise_m_s = math.hypot(forward_m_s, right_m_s)
        self.power_w = AVIONICS_W + self.pusher.step(
            wanted.pusher_n, forward_m_s, 0.0, density_kg_m3
        )
        for rotor, wanted_n in zip(self._rotors, wanted.rotors_n, strict=True):
            self.power_w += rotor.step(wanted_n, -down_m_s, edgewise_m_s, density_kg_m3)
        thrusts_n = tuple([rotor.thrust_n for rotor in self._rotors])
        self.lift_n = sum(thrusts_n)
        return Controls(thrusts_n, self.pusher.thrust_n, wanted.surfaces)


class SimulatedBattery:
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
