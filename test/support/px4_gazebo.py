"""PX4's standard VTOL in Gazebo, in a steady wind."""

import math
import subprocess
import uuid
from pathlib import Path

import pytest

from hover_traversal_planner.sim.gazebo.installation import find_gazebo
from support.gazebo import require_gazebo
from support.px4 import ELEVATION_M, Px4Sitl, px4_build
from support.sitl import HOME, SPEED, installed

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
        models = installed("HTP_PX4") / "Tools/simulation/gz/models"
        if not (px4_build() / "bin/px4-gz_bridge").exists():
            pytest.skip("this PX4 was built without Gazebo, and no registry has one built with it")
        require_gazebo()
        self.wind, speed = wind, min(SPEED, FASTEST)
        world = folder / WORLD.name
        place = vars(HOME) | {"elevation_m": ELEVATION_M}
        world.write_text(WORLD.read_text().format(speed=speed, **vars(wind), **place))
        network = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": uuid.uuid4().hex}
        with (folder / "gazebo.log").open("w") as log:
            self._gazebo = subprocess.Popen(
                ["gz", "sim", "-s", "-r", world],
                env=find_gazebo().environment | network | {"GZ_SIM_RESOURCE_PATH": str(models)},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        simulator = {
            "PX4_SIM_MODEL": "gz_standard_vtol",
            "PX4_GZ_STANDALONE": "1",
            "PX4_GZ_WORLD": "in_wind",
            "PX4_GZ_MODEL_NAME": "vtol",
        }
        (folder / "px4-rc.params").write_text(
            "param set SENS_EN_ARSPDSIM 0\n"  # That substitute for a sensor reads the ground speed.
            "param set COM_FAIL_ACT_T 0\n"  # Or PX4 holds over our battery's unknown time left.
        )
        self._start(folder, simulator | network)

    def wait(self, condition, again=lambda: None):
        def is_met():
            if any("No valid data from Compass" in text for text in self.texts):
                raise TimersStoppedError
            return condition()

        super().wait(is_met, again)

    def close(self):
        try:
            super().close()
        finally:
            self._gazebo.kill()
            self._gazebo.wait()

    def _propellers(self, servos):
        """The outputs of this airframe are the motors' speeds in rad/s."""
        for channel in (1, 2, 3, 4):
            yield ROTOR_N_S2 * getattr(servos, f"servo{channel}_raw") ** 2, ROTOR_DISC_M2, False
        yield PUSHER_N_S2 * servos.servo5_raw**2, PUSHER_DISC_M2, True
