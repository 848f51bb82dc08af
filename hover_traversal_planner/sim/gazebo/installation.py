"""Finding a Gazebo, and a Python that can run it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.sim.gazebo import server

CONDA_PACKAGES = "gz-sim9 gz-sim9-python gz-transport14-python gz-msgs11-python gz-math8-python"
SYSTEM_PYTHON = "/usr/bin/python3"
"""Gazebo's Debian packages install their bindings for this one."""
PROBE_S = 30.0
"""Gazebo's first import takes seconds. This leaves room for a busy machine."""
_OTHER_INSTALLATIONS = ("GZ_", "SDF_PATH", "LD_LIBRARY_PATH", "PYTHON", "QT_PLUGIN_PATH")


class Installation(NamedTuple):
    """How to start the script `server`."""

    python: str
    environment: dict[str, str]

    @property
    def command(self) -> list[str]:
        """The start of its command line."""
        return [self.python, server.__file__]

    def has_gazebo(self) -> bool:
        """Return whether this Python has all the bindings of one release."""
        try:
            probe = subprocess.run(
                self.command, env=self.environment, capture_output=True, timeout=PROBE_S
            )
        except (OSError, subprocess.TimeoutExpired):
            return False
        return probe.returncode == 0


def find_gazebo() -> Installation:
    """Return an installed Gazebo, or else that of the conda environment which `HTP_GAZEBO` names.

    Raises:
        InputError: There is neither. The message says how to get one.
    """
    for python in dict.fromkeys((sys.executable, shutil.which("python3"), SYSTEM_PYTHON)):
        if python and (installed := Installation(python, dict(os.environ))).has_gazebo():
            return installed
    named = os.environ.get("HTP_GAZEBO")
    if named and (conda := _conda_environment(Path(named).expanduser().absolute())).has_gazebo():
        return conda
    lack = f"HTP_GAZEBO is {named}, which holds no" if named else "found no"
    raise InputError(
        f"{lack} Gazebo Harmonic or Ionic with Python bindings; to get one, run "
        f"`micromamba create -p DIR -c conda-forge {CONDA_PACKAGES}` (or `make gazebo` in the "
        "checkout, where DIR is .gazebo), and set HTP_GAZEBO=DIR"
    )


def _conda_environment(prefix: Path) -> Installation:
    """Return the environment as if activated, with no library of ROS or of another Gazebo."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(_OTHER_INSTALLATIONS)
    }
    activated = {
        "PATH": os.pathsep.join((str(prefix / "bin"), os.environ.get("PATH", os.defpath))),
        "PYTHONNOUSERSITE": "1",
        "OGRE2_RESOURCE_PATH": str(prefix / "lib" / "OGRE-Next"),
    }
    return Installation(str(prefix / "bin" / "python"), kept | activated)
