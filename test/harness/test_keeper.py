"""The harness that the SITLs run under, tried on small programs that misbehave as those can."""

import os
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from support import simulators
from support.keeper import Caps, Kept

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the SITLs run only on Linux")
STUBBORN_DAEMON = """
import os, signal, time
if not os.fork():
    os.setsid()
    if os.fork():
        os._exit(0)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
os.write(1, f"{os.getpid()}\\n".encode())
time.sleep(600)
"""


def wait_for(condition):
    deadline_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.05)


def test_a_caller_that_is_killed_takes_its_daemons_along_and_nothing_else(tmp_path):
    command = [sys.executable, "-c", STUBBORN_DAEMON]
    script = f"from support.keeper import Kept; kept = Kept('it', {command!r}, '.'); input()"
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    log = tmp_path / "it.log"
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as bystander:
        with subprocess.Popen(
            [sys.executable, "-c", script], cwd=tmp_path, env=environment, stdin=subprocess.PIPE
        ) as caller:
            wait_for(lambda: log.exists() and len(log.read_text().split()) == 2)
            started = [int(word) for word in log.read_text().split()]
            caller.kill()
        wait_for(lambda: not any(map(psutil.pid_exists, started)))
        assert bystander.poll() is None
        bystander.kill()


@pytest.mark.parametrize(
    ("script", "caps", "reason"),
    [
        ("data = b'x' * 200_000_000", Caps(memory_mb=100), "more than 100 MB of memory"),
        ("open('big', 'w').truncate(3_000_000)", Caps(folder_mb=2), "more than 2 MB of files"),
        ("while True: print('x' * 999)", Caps(output_mb=0.01, time_s=0.5), "more than 0.5 s"),
    ],
)
def test_a_program_that_passes_a_cap_is_stopped_and_named(script, caps, reason, tmp_path):
    command = [sys.executable, "-c", f"{script}\nimport time; time.sleep(600)"]
    with closing(Kept("hog", command, tmp_path, caps=caps)) as kept:
        wait_for(lambda: not kept.is_running)
        with pytest.raises(RuntimeError, match=reason):
            kept.require_running()
    assert kept.output.stat().st_size < 10_100


def test_px4_is_not_started_where_another_computer_could_reach_it(tmp_path, monkeypatch):
    interfaces = dict.fromkeys(("lo", "wlan0"), SimpleNamespace(isup=True))
    monkeypatch.setattr(psutil, "net_if_stats", lambda: interfaces)
    monkeypatch.setenv("HTP_PX4", str(tmp_path))
    with pytest.raises(RuntimeError, match="it would listen on wlan0"):
        simulators.start_px4(tmp_path, [14540], {}, {})
    assert not list(tmp_path.iterdir())
