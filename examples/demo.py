"""`make demo`: the scenario of demo.launch.py as plain processes, for machines without `launch`."""

import argparse
import importlib.util
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

MISSION = Path(__file__).with_name("inspection.csv")
WEATHER = {"wind_speed": 4, "wind_from": 240, "wind_error": 1, "turbulence": "light"}
PATIENCE_S = 300


def start(executable: str, **parameters: object) -> subprocess.Popen[bytes]:
    """Start a node that talks to this machine only, in a domain of the demo's own."""
    script = f"from hover_traversal_planner.ros.executables import {executable} as m; exit(m())"
    flags = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
    environment = os.environ | {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_DOMAIN_ID": str(51 + os.getpid() % 50),
    }
    if os.environ.get("ROS_DISTRO") == "humble":
        environment["ROS_LOCALHOST_ONLY"] = "1"
    return subprocess.Popen([sys.executable, "-c", script, "--ros-args", *flags], env=environment)


def first_status(nodes: list[subprocess.Popen[bytes]]) -> int:
    """Wait until a node ends: the operator with the mission, or any other with an error."""
    deadline_s = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline_s:
        for node in nodes:
            if node.poll() is not None:
                return node.returncode
        time.sleep(0.1)
    print(f"error: the mission did not end within {PATIENCE_S} s", file=sys.stderr)
    return 1


def main(figure: Path, simulator: str) -> int:
    """Fly the mission and return the exit status."""
    figure.parent.mkdir(exist_ok=True)
    world = WEATHER | {"simulator": simulator}
    if importlib.util.find_spec("rclpy") is None:
        from hover_traversal_planner.cli.main import main as command

        flags = [f"--{name.replace('_', '-')}={value}" for name, value in world.items()]
        return command(["simulate", str(MISSION), *flags, f"--plot={figure}"])
    nodes = [
        start("guidance_node", use_sim_time=True),
        start("simulator_node", mission_file=MISSION, real_time_factor=10, **world),
        start("demo_node", mission_file=MISSION, figure=figure),
    ]
    try:
        return first_status(nodes)
    except KeyboardInterrupt:
        return 130
    finally:
        for node in nodes:
            node.send_signal(signal.SIGINT)
            node.wait()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figure", type=Path, nargs="?", default="out/demo.png")
    parser.add_argument("--simulator", default="jsbsim", help="jsbsim or gazebo")
    sys.exit(main(**vars(parser.parse_args())))
