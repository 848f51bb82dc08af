"""Gazebo behind our frames. Its world is east-north-up, and its body axes forward, left and up."""

import math
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from transforms3d.euler import mat2euler
from transforms3d.quaternions import quat2mat

from hover_traversal_planner.model.air import SEA_LEVEL_KG_M3, density_kg_m3
from hover_traversal_planner.model.frames import compass_rad, from_enu, to_enu
from hover_traversal_planner.model.numerics import GRAVITY_M_S2
from hover_traversal_planner.sim.airframe import (
    MASS_KG,
    Airframe,
    Body,
    Controls,
    SimulatorError,
    WorldResetError,
)
from hover_traversal_planner.sim.gazebo.process import GazeboProcess
from hover_traversal_planner.sim.gazebo.server import PAUSED, RESET
from hover_traversal_planner.sim.weather import World

# As in quadplane.sdf.
THRUST_N_S2 = 1e-5
"""At sea level, per square of a motor's speed in rad/s."""
SLOWDOWN = 20.0
"""A motor's joint turns this many times slower than the motor, or the step could not resolve it."""
SPINS = (1, 1, -1, -1, 1)
THROW_RAD = 0.5

_FOLDER = Path(__file__).parent
_BY_DENSITY = ("air_density", "motorConstant", "rotorDragCoefficient")
_WINDOW_SYSTEMS = ("gz::sim::systems::SceneBroadcaster", "gz::sim::systems::UserCommands")


class GazeboAirframe(Airframe):
    """The model of quadplane.sdf. Its air has the density of home at every height."""

    def __init__(
        self, world: World, position_ne_m: complex, altitude_m: float, heading_rad: float
    ) -> None:
        self._density_kg_m3 = density_kg_m3(world.elevation_m, world.temperature_c)
        self._density_share = self._density_kg_m3 / SEA_LEVEL_KG_M3
        pose = (*to_enu(position_ne_m, altitude_m), 0.0, 0.0, math.pi / 2 - heading_rad)
        self.process = GazeboProcess(_world_sdf(pose, self._density_share, world.gui), world.gui)
        self._command = [0.0] * 11
        self._shift_m = 0j, 0.0
        self._was_paused = False
        self._take(self.process.first_state)

    def step(self, controls: Controls, wind_ne_m_s: complex, updraught_m_s: float) -> None:
        """Advance by one step."""
        thrust_n_s2 = THRUST_N_S2 * self._density_share
        thrusts_n = (*controls.rotors_n, controls.pusher_n)
        self._command = [
            *(
                spin * math.sqrt(thrust_n / thrust_n_s2) / SLOWDOWN
                for spin, thrust_n in zip(SPINS, thrusts_n, strict=True)
            ),
            *(THROW_RAD * surface for surface in controls.surfaces),
            *to_enu(wind_ne_m_s, updraught_m_s),
        ]
        self._take(self.process.trade(self._command))

    def move_to(self, position_ne_m: complex, altitude_m: float) -> None:
        """Shift our frame against Gazebo's."""
        self._shift_m = (
            self._shift_m[0] + position_ne_m - self.body.position_ne_m,
            self._shift_m[1] + altitude_m - self.body.altitude_m,
        )
        super().move_to(position_ne_m, altitude_m)

    def is_paused(self) -> bool:
        """Ask again, if the world was paused at the last step."""
        if self._was_paused:
            self._take(self.process.trade(self._command))
        return self._was_paused

    def close(self) -> None:
        """End Gazebo."""
        self.process.close()

    def _take(self, state: Sequence[float]) -> None:
        if not math.isfinite(sum(state)):
            self.close()
            raise SimulatorError("Gazebo's physics has diverged")
        if state[0] == RESET:
            self.close()
            raise WorldResetError("Gazebo's world has been reset")
        self._was_paused = state[0] == PAUSED
        position_ne_m, altitude_m = from_enu(*state[1:4])
        rotation = quat2mat(state[4:8])
        roll_rad, pitch_rad, yaw_rad = mat2euler(rotation)
        velocity_m_s, rates_rad_s, acceleration_m_s2 = np.reshape(state[8:], (3, 3))
        force_n = MASS_KG * (acceleration_m_s2 + np.array([0.0, 0.0, GRAVITY_M_S2]))
        in_world = np.array([rates_rad_s, velocity_m_s - self._command[8:], force_n])
        rates, air, force = (
            (forward, -left, -up) for forward, left, up in in_world.dot(rotation).tolist()
        )
        self.body = Body(
            position_ne_m + self._shift_m[0],
            altitude_m + self._shift_m[1],
            *from_enu(*state[8:11]),
            (roll_rad, -pitch_rad, compass_rad(math.pi / 2 - yaw_rad)),
            rates,
            air,
            force,
            self._density_kg_m3,
        )


def _world_sdf(pose: Sequence[float], density_share: float, gui: bool) -> bytes:
    """Return the world with the aircraft in it, at a pose and in air of some density."""
    document, aircraft = (
        ElementTree.parse(_FOLDER / name).getroot() for name in ("world.sdf", "quadplane.sdf")
    )
    world, model = document[0], aircraft[0]
    ElementTree.SubElement(model, "pose").text = " ".join(map(str, pose))
    for element in model.iter():
        if element.tag in _BY_DENSITY:
            element.text = str(float(element.text or "") * density_share)
    for plugin in world.findall("plugin"):
        if not gui and plugin.get("name") in _WINDOW_SYSTEMS:
            world.remove(plugin)
    world.append(model)
    return bytes(ElementTree.tostring(document))
