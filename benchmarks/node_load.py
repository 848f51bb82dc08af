"""The guidance node's share of a core and its memory, all its processes together.

With --beside, another checkout's node runs at the same time on the same topics' traffic, and the
ratio is printed.
"""

import argparse
import os
import sys
import time
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "test"))
os.environ |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": "101"}

import psutil
import rclpy

from support.ros import Probe, Process, new_namespace, waypoint_list

SETTLE_S = 8.0
LAPS = [(0, 0, 30), *[(0, 300, 30), (300, 300, 30), (0, 0, 30)] * 3]


def family(node: Process) -> list[psutil.Process]:
    """Return a node's process and its workers."""
    process = psutil.Process(node.child.pid)
    return [process, *process.children(recursive=True)]


def cpu_s(node: Process) -> float:
    """Return the processor time that a node has had."""
    return sum(sum(process.cpu_times()[:2]) for process in family(node))


def measure(name: str, nodes: list[Process], for_s: float) -> None:
    """Print what each node takes over the same time."""
    time.sleep(SETTLE_S)
    before_s = [cpu_s(node) for node in nodes]
    time.sleep(for_s)
    shares = [(cpu_s(node) - used_s) / for_s for node, used_s in zip(nodes, before_s, strict=True)]
    columns = []
    for node, share in zip(nodes, shares, strict=True):
        memory = [process.memory_full_info() for process in family(node)]
        own_mb, resident_mb = (
            sum(getattr(one, kind) for one in memory) / 1e6 for kind in ("pss", "rss")
        )
        columns.append(f"{share:5.1%} of a core, PSS {own_mb:.0f} MB, RSS {resident_mb:.0f} MB")
    ratio = f" | ratio {shares[0] / shares[1]:.2f}" if nodes[1:] else ""
    print(f"{name:<24} {' | '.join(columns)}{ratio}", flush=True)


def main() -> None:
    """Measure a node alone, then with an aircraft that waits, and then in flight."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, help="a checkout of another version")
    parser.add_argument("--seconds", type=float, default=60.0, help="of each measurement")
    args = parser.parse_args()
    rclpy.init()
    namespaces, nodes, others = [], [], []
    for checkout in filter(None, (Path(__file__).parents[1], args.beside)):
        os.chdir(checkout)  # A node imports the package from where it is started.
        namespaces.append(new_namespace())
        nodes.append(Process("guidance_node", namespaces[-1], ignore_battery=True))
    os.chdir(Path(__file__).parents[1])
    try:
        measure("idle", nodes, args.seconds)
        others = [
            Process("simulator_node", namespace, publish_clock=False, wind_speed=3, battery_wh=500)
            for namespace in namespaces
        ]
        measure("idle, with an aircraft", nodes, args.seconds)
        for probe in map(Probe, namespaces):
            probe.send(
                "waypoints", waypoint_list(*LAPS), lambda probe=probe: probe.heard["setpoint"]
            )
            probe.close()
        measure("flying", nodes, args.seconds)
    finally:
        for process in (*nodes, *others):
            process.finish()


if __name__ == "__main__":
    main()
