"""PX4's standard VTOL in Gazebo, in a steady wind."""

import math
import uuid
from pathlib import Path

from hover_traversal_planner.sim.gazebo.installation import find_gazebo
from support.gazebo import require_gazebo
from support.keeper import Kept
from support.px4 import Px4Sitl
from support.simulators import NotInstalledError, checkout, px4_build, require_private_network
from support.sitl import ELEVATION_M, HOME, SPEED

WORLD = Path(__file__).parents[1] / "data" / "px4_in_wind.sdf"
FASTEST = 2
"""Times real time. Gazebo does not wait for PX4, whose estimator goes astray if it falls behind."""
ROTOR_N_S2, PUSHER_N_S2 = 2e-5, 8.54858e-6
"""Thrust over the square of the speed in rad/s, from PX4's model."""
ROTOR_DISC_M2, PUSHER_DISC_M2 = (math.pi * radius_m**2 for radius_m in (0.19, 0.15))
"""Propellers of 15 and 12 inches, as an aircraft of 5 kg has. The model does not say."""


class TimersStoppedError(Exception):
    """At about one arming in six, this PX4 loses its timers, and with them its compass and GPS."""


class Px4InGazebo(Px4Sitl):
    """PX4 on the airframe `gz_standard_vtol`, which is given an airspeed sensor."""

    vehicle, IDLE_W = None, 10.0
    """It has no built-in profile, so a test fits one."""

    def __init__(self, folder, wind):
        models = checkout("HTP_PX4") / "Tools/simulation/gz/models"
        if not (px4_build() / "bin/px4-gz_bridge").exists():
            raise NotInstalledError(
                "this PX4 was built without Gazebo; no registry has one with it"
            )
        require_gazebo()
        require_private_network()
        self.wind, self.speed = wind, min(SPEED, FASTEST)
        world = folder / WORLD.name
        place = vars(HOME) | {"elevation_m": ELEVATION_M}
        world.write_text(WORLD.read_text().format(speed=self.speed, **vars(wind), **place))
        network = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": uuid.uuid4().hex}
        environment = find_gazebo().environment | network | {"GZ_SIM_RESOURCE_PATH": models}
        self._gazebo = Kept("gazebo", ["gz", "sim", "-s", "-r", world], folder, environment)
        simulator = {
            "PX4_SIM_MODEL": "gz_standard_vtol",
            "PX4_GZ_STANDALONE": "1",
            "PX4_GZ_WORLD": "in_wind",
            "PX4_GZ_MODEL_NAME": "vtol",
        }
        boot_parameters = {
            "SENS_EN_ARSPDSIM": 0,  # That substitute for a sensor reads the ground speed.
            "COM_FAIL_ACT_T": 0,  # Or PX4 holds over our battery's unknown time left.
        }
        self._start(folder, simulator | network, boot_parameters)

    def wait(self, condition, again=lambda: None):
        def is_met():
            self._gazebo.require_running()
            if any("No valid data from Compass" in text for text in self.texts):
                raise TimersStoppedError
            return condition()

        super().wait(is_met, again)

    def close(self):
        try:
            super().close()
        finally:
            self._gazebo.close()

    def _propellers(self, servos):
        """The outputs of this airframe are the motors' speeds in rad/s."""
        for channel in (1, 2, 3, 4):
            yield ROTOR_N_S2 * getattr(servos, f"servo{channel}_raw") ** 2, ROTOR_DISC_M2, False
        yield PUSHER_N_S2 * servos.servo5_raw**2, PUSHER_DISC_M2, True
