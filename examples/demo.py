"""`make demo`: the scenario of demo.launch.py as plain processes, for machines without `launch`."""

import importlib.util
import os
import signal
import subprocess
import sys
from pathlib import Path

MISSION = Path(__file__).with_name("inspection.csv")
WIND_SPEED_M_S, WIND_FROM_DEG = 4, 240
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


def main(figure: Path) -> int:
    """Fly the mission and return the exit status."""
    figure.parent.mkdir(exist_ok=True)
    if importlib.util.find_spec("rclpy") is None:
        from hover_traversal_planner.cli.main import main as command

        wind = [f"--wind-speed={WIND_SPEED_M_S}", f"--wind-from={WIND_FROM_DEG}"]
        return command(["plan", str(MISSION), *wind, f"--plot={figure}"])
    wind = {"wind_speed": WIND_SPEED_M_S, "wind_from": WIND_FROM_DEG}
    nodes = [
        start("guidance_node", use_sim_time=True),
        start("demo_node", mission_file=MISSION, figure=figure, **wind),
    ]
    try:
        return nodes[-1].wait(PATIENCE_S)
    except subprocess.TimeoutExpired:
        print(f"error: the mission did not end within {PATIENCE_S} s", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    finally:
        for node in nodes:
            node.send_signal(signal.SIGINT)
            node.wait()


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1] if sys.argv[1:] else "out/demo.png")))
