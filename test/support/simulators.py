"""Starts the autopilots' own simulators, for the tests and the benchmarks alike.

HTP_ARDUPILOT names a checkout of ArduPilot in which the plane's SITL is built, and HTP_PX4 one of
PX4 in which px4_sitl_default is. Each simulator runs under a keeper, which `keeper.py` describes.
"""

import fcntl
import json
import math
import os
import socket
from itertools import count
from pathlib import Path

import psutil

from support.keeper import Kept

ARDUPLANE_TCP_SERIALS = (0, 1, 2, 5, 6, 7, 8)
"""Unless it is told otherwise, each of these listens on every network interface."""
PROPULSIVE_EFFICIENCY = 0.5
"""From the battery to the air. It is typical of a small motor and propeller."""


class NotInstalledError(RuntimeError):
    """A simulator is not at hand."""


def checkout(variable):
    if not os.environ.get(variable):
        raise NotInstalledError(
            f"{variable} does not point to an installed SITL, which no registry has"
        )
    return Path(os.environ[variable]).expanduser()


def px4_build():
    return checkout("HTP_PX4") / "build/px4_sitl_default"


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def start_arduplane(folder, ports, home, elevation_m, speed, parameters, frame=None):
    """Start the quadplane, with one MAVLink link to each port. `frame` changes its airframe."""
    root = checkout("HTP_ARDUPILOT")
    lines = (f"{name} {value}\n" for name, value in parameters.items())
    (folder / "own.parm").write_text("".join(lines))
    (folder / "frame.json").write_text(json.dumps(frame))
    links = dict.fromkeys(ARDUPLANE_TCP_SERIALS, "none")
    links.update(enumerate(f"udpclient:127.0.0.1:{port}" for port in ports))
    command = [
        root / "build/sitl/bin/arduplane",
        "--model=quadplane:frame.json" if frame else "--model=quadplane",
        "--wipe",
        f"--speedup={speed}",
        f"--home={home.latitude_deg},{home.longitude_deg},{elevation_m},0",
        f"--defaults={root}/Tools/autotest/default_params/quadplane.parm,own.parm",
        f"--rc-in-port={free_port()}",
        *(f"--serial{number}={link}" for number, link in links.items()),
    ]
    return Kept("arduplane", command, folder)


def built_in_simulator(home, elevation_m, speed):
    """Return the environment that has PX4 fly its own standard VTOL, which knows no wind."""
    return {
        "PX4_SIM_MODEL": "sihsim_standard_vtol",
        "PX4_SIM_SPEED_FACTOR": speed,
        "PX4_HOME_LAT": home.latitude_deg,
        "PX4_HOME_LON": home.longitude_deg,
        "PX4_HOME_ALT": elevation_m,
    }


def start_px4(folder, ports, simulator, parameters, script="", boot_parameters=None):
    """Start PX4 as system 1, with one MAVLink link to each port and no simulated battery.

    `boot_parameters` are set before any module starts, and `parameters` after `script` has run.
    """
    build = px4_build()
    require_private_network()
    early = (boot_parameters or {}) | {"MAV_SYS_ID": 1}
    (folder / "px4-rc.params").write_text("\n".join(_set_in_px4(early)) + "\n")
    lines = [script, "battery_simulator stop", *_set_in_px4(parameters)]
    lines += [
        f"mavlink start -x -u {free_port()} -o {port} -t 127.0.0.1 -r 400000 -m minimal"
        for port in ports
    ]
    # This takes the place of the stock script of that name, which opens other links.
    (folder / "px4-rc.mavlink").write_text("\n".join(lines) + "\n")
    path = f"{folder}:{build / 'bin'}:{os.environ['PATH']}"
    command = [build / "bin/px4", "-d", build / "etc", "-w", folder, "-i", _free_px4_instance()]
    return Kept("px4", command, folder, os.environ | simulator | {"PATH": path})


def _set_in_px4(parameters):
    return [f"param set {name} {value}" for name, value in parameters.items()]


def require_private_network():
    """PX4 listens on every interface, and whoever can reach it can command it."""
    others = sorted(
        name for name, state in psutil.net_if_stats().items() if state.isup and name != "lo"
    )
    if others:
        raise RuntimeError(
            f"PX4 is not started, since it would listen on {', '.join(others)}. Run this command "
            "through tools/loopback.sh, which gives it a network of its own."
        )


def _free_px4_instance():
    """Return a number that no running PX4 has. With its number, our script would command that."""
    for instance in count(1):
        try:
            with open(f"/tmp/px4_lock-{instance}", "r+") as lock:
                fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except FileNotFoundError:
            return instance
        except OSError:
            continue
        return instance


def built_in_propellers(servos):
    """Yield the thrust and the disc area of each propeller, and whether it is the pusher."""
    for channel in (1, 2, 3, 4, 8):
        throttle = max(getattr(servos, f"servo{channel}_raw") - 1000, 0) / 1000
        yield (4 * throttle, 0.0127, True) if channel == 8 else (2 * throttle, 0.0046, False)


def report_power(power_module, propellers, airspeed_m_s, idle_w=1.0):
    """PX4's simulators have no current, so send one that is found by momentum theory."""
    power_w = idle_w
    for thrust_n, disc_m2, is_pusher in propellers:
        half_m_s = max(airspeed_m_s, 0.0) / 2 if is_pusher else 0.0
        induced_m_s = math.sqrt(half_m_s**2 + thrust_n / (2 * 1.225 * disc_m2))
        power_w += thrust_n * (half_m_s + induced_m_s) / PROPULSIVE_EFFICIENCY
    cells_mv = [4000] * 4 + [65_535] * 6
    power_module.battery_status_send(0, 0, 0, 2500, cells_mv, round(100 * power_w / 16), -1, -1, 90)
