"""What a simulator must provide. SI units; body axes are forward, right and down."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple, TypeAlias

from hover_traversal_planner.model.air import SEA_LEVEL_KG_M3
from hover_traversal_planner.model.errors import HoverTraversalError

STEP_S = 0.01
"""Several times shorter than the lag of a motor, which is the fastest thing simulated."""
MASS_KG = 1.684
STALL_RAD = math.radians(14)
YAW_ARM_M = 0.04
"""Yaw moment per thrust: a propeller's torque, and a slight cant of its axis.

The aircraft of both simulators have these figures.
"""

Triple: TypeAlias = tuple[float, float, float]


class SimulatorError(HoverTraversalError):
    """The simulator has died or hangs."""


class WorldResetError(SimulatorError):
    """A user has reset the simulator's world, so the flight cannot go on."""


class Body(NamedTuple):
    """The true state."""

    position_ne_m: complex
    altitude_m: float
    velocity_ne_m_s: complex
    climb_m_s: float
    attitude_rad: Triple
    """Roll, pitch and heading."""
    rates_rad_s: Triple
    air_m_s: Triple
    """The velocity through the air, in body axes."""
    force_n: Triple
    """All but gravity, in body axes: what an accelerometer feels, times the mass."""
    density_kg_m3: float

    @property
    def pitot_m_s(self) -> float:
        """The equivalent airspeed along the nose."""
        return self.air_m_s[0] * math.sqrt(self.density_kg_m3 / SEA_LEVEL_KG_M3)

    @property
    def attack_rad(self) -> float:
        """The angle of attack."""
        return math.atan2(self.air_m_s[2], self.air_m_s[0])


class Controls(NamedTuple):
    """The thrusts and the control surfaces, as asked for or as delivered."""

    rotors_n: tuple[float, ...]
    """Front right, rear left, front left, rear right. The first two spin anticlockwise."""
    pusher_n: float
    surfaces: Triple
    """Aileron, elevator and rudder, from -1 to 1: roll right, nose up and nose right."""


class Airframe(ABC):
    """The rigid body and its aerodynamics, over a flat earth with no ground."""

    body: Body

    @abstractmethod
    def step(self, controls: Controls, wind_ne_m_s: complex, updraught_m_s: float) -> None:
        """Advance `body` by `STEP_S`.

        Raises:
            SimulatorError: The simulator has died, hangs or has been reset.
        """

    def move_to(self, position_ne_m: complex, altitude_m: float) -> None:
        """Put the aircraft at a place nearby, and leave its motion as it is."""
        self.body = self.body._replace(position_ne_m=position_ne_m, altitude_m=altitude_m)

    def is_paused(self) -> bool:
        """Return whether a user has paused the simulator. If so, the answer takes a moment."""
        return False

    def close(self) -> None:  # noqa: B027
        """End any process of the simulator."""
