"""Runs a simulator so that it cannot outlive its caller, fill the disk or take all the memory.

`Kept` starts this file as a process of its own, and that starts the program. The keeper ends the
program and all its descendants, and no other process, once its standard input closes. That happens
however the caller ends, even by SIGKILL after a time-out.
"""

import contextlib
import ctypes
import json
import os
import select
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import psutil

MEGABYTE = 1_000_000
CHECK_PERIOD_S = 1.0
GRACE_S = 5.0
"""An autopilot is given this long to close its flight log."""
PR_SET_CHILD_SUBREAPER = 36
"""From linux/prctl.h. Orphans then pass to the keeper, so a daemon cannot slip away."""


class Caps(NamedTuple):
    """Each is several times what the longest flight of the tests and the benchmarks needs."""

    output_mb: float = 5.0
    """Of what the program prints. The rest is dropped, and the program runs on."""
    folder_mb: float = 2000.0
    memory_mb: float = 3000.0
    time_s: float = 1800.0


class Kept:
    """A program under a keeper. What it prints goes to `NAME.log` in its folder."""

    def __init__(self, name, command, folder, environment=None, caps=None):
        self.name, self.output = name, Path(folder, f"{name}.log")
        order = json.dumps([list(map(str, command)), str(self.output), caps or Caps()])
        self._keeper = subprocess.Popen(
            [sys.executable, "-I", __file__, order],
            cwd=folder,
            env={key: str(value) for key, value in (environment or os.environ).items()},
            stdin=subprocess.PIPE,
            start_new_session=True,  # A signal to the caller's group must not end the keeper first.
        )

    @property
    def is_running(self):
        return self._keeper.poll() is None

    def require_running(self):
        """Raise `RuntimeError`, with the program's last words, if it has ended."""
        if not self.is_running:
            last_words = self.output.read_text(errors="replace")[-500:]
            raise RuntimeError(f"{self.name} has ended: {last_words}")

    def close(self):
        """Stop the program and all that it started, and wait until they are gone."""
        self._keeper.stdin.close()
        self._keeper.wait()


def keep(command, output, caps):
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with output.open("wb", buffering=0) as log:
        try:
            program = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
            )
            reason = _watch(program, log, caps)
        except OSError as error:
            reason = str(error)
        finally:
            _stop_descendants()
        log.write(f"\nkeeper: {reason}\n".encode())


def _watch(program, log, caps):
    """Copy the program's output until there is a reason to stop, and return that."""
    sources, began_s, check_s = [sys.stdin, program.stdout], time.monotonic(), 0.0
    while True:
        ready, _, _ = select.select(sources, [], [], CHECK_PERIOD_S)
        if sys.stdin in ready:
            return "the caller is done, or gone"
        if program.stdout in ready:
            printed = os.read(program.stdout.fileno(), 65_536)
            log.write(printed[: max(round(caps.output_mb * MEGABYTE) - log.tell(), 0)])
            if not printed:
                sources.remove(program.stdout)
        elif program.poll() is not None:
            return f"it exited with status {program.returncode}"
        if time.monotonic() > check_s:
            check_s = time.monotonic() + CHECK_PERIOD_S
            if excess := _excess(caps, time.monotonic() - began_s):
                return excess


def _excess(caps, age_s):
    memory_bytes = folder_bytes = 0
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            memory_bytes += process.memory_info().rss
    for folder, _, names in os.walk("."):
        for name in names:
            with contextlib.suppress(FileNotFoundError):
                folder_bytes += os.lstat(os.path.join(folder, name)).st_size
    if memory_bytes > caps.memory_mb * MEGABYTE:
        return f"it took more than {caps.memory_mb:g} MB of memory"
    if folder_bytes > caps.folder_mb * MEGABYTE:
        return f"it wrote more than {caps.folder_mb:g} MB of files"
    return f"it ran for more than {caps.time_s:g} s" if age_s > caps.time_s else None


def _stop_descendants():
    ending = signal.SIGTERM
    while descendants := psutil.Process().children(recursive=True):
        for process in descendants:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.send_signal(ending)
        psutil.wait_procs(descendants, GRACE_S)
        ending = signal.SIGKILL


if __name__ == "__main__":
    words, path, limits = json.loads(sys.argv[1])
    keep(words, Path(path), Caps(*limits))
