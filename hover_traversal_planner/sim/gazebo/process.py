"""The process of Gazebo's server: starting it, talking to it, and ending it whatever happens."""

import contextlib
import os
import re
import select
import shutil
import signal
import subprocess
import tempfile
import uuid
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import IO, NoReturn

from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.sim.airframe import SimulatorError
from hover_traversal_planner.sim.gazebo.installation import find_gazebo
from hover_traversal_planner.sim.gazebo.server import COMMAND, STATE

START_S = 120.0
"""Loading the world takes seconds. This leaves room for a busy machine."""
ANSWER_S = 20.0
"""A step takes under a millisecond. This leaves room for a machine that is very busy."""
LAST_WORDS_BYTES = 2000
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


class GazeboProcess:
    """One server, in a process group of its own, that talks to this machine only."""

    def __init__(self, world_sdf: bytes, gui: bool) -> None:
        """Start Gazebo on a world, and wait for its first state.

        Raises:
            InputError: There is no Gazebo.
            SimulatorError: It does not start.
        """
        gazebo, window = find_gazebo(), []
        if gui:
            if not shutil.which("gz", path=gazebo.environment.get("PATH")):
                raise InputError("gui needs Gazebo's command gz, which is not on the PATH")
            window = ["gz", "sim", "-g"]
        private = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"hover-traversal-{uuid.uuid4().hex}"}
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        with tempfile.TemporaryDirectory() as folder:
            world = Path(folder, "world.sdf")
            world.write_bytes(world_sdf)
            self._child = subprocess.Popen(
                [*gazebo.command, str(world), *window],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=gazebo.environment | private,
            )
            self.close = weakref.finalize(self, _end, self._child, self._log)
            """Ends Gazebo. It is also called when this object goes, and at exit."""
            self.first_state = self._receive(START_S)

    @property
    def pid(self) -> int:
        """The server's process, which leads its group."""
        return self._child.pid

    def trade(self, command: Sequence[float]) -> tuple[float, ...]:
        """Send the command for one step, and return the state after it.

        Raises:
            SimulatorError: Gazebo has died or hangs. No process of it is left.
        """
        if not self.close.alive or self._child.stdin is None:
            raise SimulatorError("Gazebo has ended")
        with contextlib.suppress(BrokenPipeError):  # Its output has ended too, which says more.
            self._child.stdin.write(COMMAND.pack(*command))
        return self._receive(ANSWER_S)

    def _receive(self, patience_s: float) -> tuple[float, ...]:
        replies = self._child.stdout
        if replies is None or not select.select([replies], [], [], patience_s)[0]:
            self._fail(f"Gazebo has not answered for {patience_s:g} s, so it was ended")
        state = replies.read(STATE.size)  # A pipe delivers so short a write whole.
        if len(state) != STATE.size:
            self._fail("Gazebo has died")
        return STATE.unpack(state)

    def _fail(self, what: str) -> NoReturn:
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - LAST_WORDS_BYTES, 0))
        said = _COLOUR.sub("", self._log.read().decode(errors="replace")).strip().splitlines()
        self.close()
        raise SimulatorError(f"{what}; its last message: {said[-1]}" if said else what)


def _end(child: "subprocess.Popen[bytes]", log: IO[bytes]) -> None:
    with child, log, contextlib.suppress(ProcessLookupError):
        os.kill(child.pid, signal.SIGKILL)  # It may not have made its group yet.
        os.killpg(child.pid, signal.SIGKILL)
