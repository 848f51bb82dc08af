"""Runs Gazebo, and trades one state for one command at every step: `server.py WORLD [GUI...]`.

This script runs under Gazebo's Python, which may not be ours, so it imports nothing of this
package. Commands come on standard input and states go to standard output, as packed doubles in
Gazebo's own frames. When its input ends, it ends, and takes the window with it.
"""

import importlib
import importlib.util
import os
import signal
import struct
import subprocess
import sys
import time
import weakref
from functools import partial
from typing import Any, NoReturn

RELEASES = (
    ("sim9", "math8", "transport14", "msgs11"),  # Ionic
    ("sim8", "math7", "transport13", "msgs10"),  # Harmonic
)
MOTORS = ("rotor0", "rotor1", "rotor2", "rotor3", "pusher")
SURFACES = ("aileron", "elevator", "rudder")
COMMAND = struct.Struct("11d")
"""The speeds of the motors' joints, the angles of the surfaces' joints, and the wind."""
STATE = struct.Struct("17d")
"""One of the next three, then position, orientation, velocity, rates and acceleration."""
RUNNING, PAUSED, RESET = range(3)
PAUSED_POLL_S = 0.02


def installed_release() -> tuple[str, ...] | None:
    """Return the modules of the newest Gazebo that this Python has all of."""
    if importlib.util.find_spec("gz") is None:
        return None
    for names in RELEASES:
        if all(importlib.util.find_spec(f"gz.{name}") for name in names):
            return names
    return None


class Server:
    """Gazebo's server, with a callback before each step of its physics."""

    def __init__(self, release: tuple[str, ...]) -> None:
        self._replies = os.dup(sys.stdout.fileno())
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Gazebo prints to both.
        self._sim, _, transport, _ = (importlib.import_module(f"gz.{name}") for name in release)
        self._wind = importlib.import_module(f"gz.{release[3]}.wind_pb2").Wind(enable_wind=True)
        self._node = transport.Node()
        self._wind_topic = self._node.advertise("/world/open_air/wind", type(self._wind))
        self._link: Any = None

    def run(self, world_path: str) -> None:
        """Run a world until the input ends, or the world is reset."""
        fixture, trade = self._sim.TestFixture(world_path), partial(self._trade)
        fixture.on_pre_update(trade)
        server = fixture.finalize().server()
        # A reset drops our callback for good, and nothing else tells of it.
        on_reset = weakref.finalize(trade, self._report_reset)
        del fixture, trade
        try:
            server.run(True, 0, False)
        finally:
            on_reset.detach()

    def _report_reset(self) -> None:
        os.write(self._replies, STATE.pack(RESET, *[0.0] * 16))
        _end("the world has been reset")

    def _trade(self, info: Any, entities: Any) -> None:
        if self._link is None:
            self._find_parts(entities)
        if info.paused:
            time.sleep(PAUSED_POLL_S)
        os.write(
            self._replies, STATE.pack(PAUSED if info.paused else RUNNING, *self._motion(entities))
        )
        command = sys.stdin.buffer.read(COMMAND.size)
        if len(command) < COMMAND.size:
            _end("the input has ended")
        self._apply(COMMAND.unpack(command), entities)

    def _find_parts(self, entities: Any) -> None:
        sim = self._sim
        model = sim.Model(
            sim.World(sim.world_entity(entities)).model_by_name(entities, "quadplane")
        )
        self._link = sim.Link(model.canonical_link(entities))
        self._link.enable_velocity_checks(entities, True)
        self._link.enable_acceleration_checks(entities, True)
        self._motors, self._surfaces = (
            [sim.Joint(model.joint_by_name(entities, f"{name}_joint")) for name in names]
            for names in (MOTORS, SURFACES)
        )

    def _motion(self, entities: Any) -> list[float]:
        link, pose = self._link, self._link.world_pose(entities)
        turn = pose.rot()
        numbers = [pose.x(), pose.y(), pose.z(), turn.w(), turn.x(), turn.y(), turn.z()]
        for vector in (
            link.world_linear_velocity(entities),
            link.world_angular_velocity(entities),
            link.world_linear_acceleration(entities),
        ):
            numbers += vector.x(), vector.y(), vector.z()
        return numbers

    def _apply(self, command: tuple[float, ...], entities: Any) -> None:
        # The motor systems make their thrust from these speeds. A command on their topic would
        # add their lag to that of our motors, which both simulators share.
        for joint, speed_rad_s in zip(self._motors, command[:5], strict=True):
            joint.set_velocity(entities, [speed_rad_s])
        for joint, angle_rad in zip(self._surfaces, command[5:8], strict=True):
            joint.reset_position(entities, [angle_rad])
        wind = self._wind.linear_velocity
        if (wind.x, wind.y, wind.z) != command[8:]:
            wind.x, wind.y, wind.z = command[8:]
            self._wind_topic.publish(self._wind)


def main(arguments: list[str]) -> int:
    """Serve a world. With no arguments, only say by the exit status whether there is a Gazebo."""
    release = installed_release()
    if release is None or not arguments:
        return int(release is None)
    os.setpgrp()  # Ctrl-C is for our parent, which ends this group with the window in it.
    world_path, *window = arguments
    try:
        server = Server(release)
        if window:
            subprocess.Popen(window, stdin=subprocess.DEVNULL)
        server.run(world_path)
    except Exception as error:
        _end(error)
    _end("the server was stopped")


def _end(reason: object) -> NoReturn:
    print(reason, file=sys.stderr, flush=True)
    os.killpg(0, signal.SIGKILL)
    sys.exit(1)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
