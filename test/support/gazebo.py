"""Gazebo for the tests: whether there is one, its processes, and the buttons of its window."""

import os
import subprocess
from functools import cache
from pathlib import Path

import pytest

from hover_traversal_planner import InputError
from hover_traversal_planner.sim.gazebo.installation import find_gazebo


@cache
def _lack():
    try:
        find_gazebo()
    except InputError as error:
        return str(error)
    return None


def require_gazebo():
    if _lack():
        (pytest.fail if "HTP_REQUIRE_GAZEBO" in os.environ else pytest.skip)(_lack())


def children(pid):
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(word) for path in lists for word in path.read_text().split()]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def press(server_pid, request):
    """Send the request that a button of Gazebo's window sends, such as `pause: true`."""
    variables = Path(f"/proc/{server_pid}/environ").read_text().split("\0")[:-1]
    command = "gz service -s /world/open_air/control --timeout 10000"
    types = "--reqtype gz.msgs.WorldControl --reptype gz.msgs.Boolean"
    answer = subprocess.run(
        [*command.split(), *types.split(), "--req", request],
        env=dict(variable.split("=", 1) for variable in variables),
        capture_output=True,
        text=True,
    )
    assert "data: true" in answer.stdout or not is_running(server_pid), answer
