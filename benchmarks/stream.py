"""The node's punctuality while it plans a long mission, and memory over a long flight."""

import cmath
import math
import os
import random
import resource
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "test"))
os.environ |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": "101"}

import rclpy

from hover_traversal_planner import Vehicle, Waypoint, Wind
from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.ros.convert import seconds
from hover_traversal_planner.sim.loop import Simulation
from hover_traversal_planner.sim.weather import World
from support.ros import Probe, Process, new_namespace, waypoint_list

PERIOD_S = 0.02


def punctuality(rounds: int = 6, round_s: float = 8.0) -> None:
    """Send 1,000-waypoint missions and new winds to a node in real time, and judge its stamps."""
    rclpy.init()
    probe, draw = Probe(new_namespace()), random.Random(0)
    node = Process("guidance_node", probe.namespace, ignore_battery=True)
    setpoints = probe.heard["setpoint"]
    probe.send("waypoints", waypoint_list((0, 0, 30)), until=lambda: len(setpoints) > 100)
    first = len(setpoints)
    for _ in range(rounds):
        points = [(draw.uniform(0, 900), draw.uniform(0, 900), 30) for _ in range(1000)]
        probe.send("waypoints", waypoint_list(*points), until=lambda: True)
        for _ in range(2):
            end_s = time.monotonic() + round_s / 2
            probe.send_wind(
                draw.uniform(-4, 4),
                draw.uniform(-4, 4),
                lambda end_s=end_s: time.monotonic() > end_s,
            )
    node.finish()
    stamps_s = np.array([seconds(setpoint.header.stamp) for setpoint in setpoints[first:]])
    # Each stamp is read as its setpoint is made. The timer's own beat is that of the earliest.
    phases = np.angle(
        np.exp(1j * math.tau * stamps_s / PERIOD_S)
        / np.exp(1j * math.tau * stamps_s / PERIOD_S).mean()
    )
    late_s = (phases * PERIOD_S / math.tau + 0.002) % PERIOD_S
    late_ms = 1000 * (late_s - np.percentile(late_s, 1))
    print(
        f"{len(stamps_s):,} setpoints while {rounds} missions of 1,000 waypoints were planned "
        f"and replanned:\n  99% within {np.percentile(late_ms, 99):.1f} ms of their time, "
        f"longest gap {1000 * np.diff(stamps_s).max():.0f} ms"
    )


def memory(hours: float = 2.0) -> None:
    """Fly laps in turbulence, on a battery that is large enough."""
    corners = [cmath.rect(400, 2.0 * index) for index in range(round(70 * hours))]
    route = [Waypoint(corner.real, corner.imag, 30, 2) for corner in corners]
    world = World(Wind.from_compass(4, 30), "light", 1.0, battery_wh=5000)
    peaks_mb = []
    for _, sample in Simulation(
        route, GuidanceSetup(replace(Vehicle.load(), battery=None)), world
    ).samples():
        if sample.time_s > (len(peaks_mb) + 1) * 900:
            peaks_mb.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
        if sample.time_s > hours * 3600:
            break
    print("peak memory after each quarter of an hour, MB:", *(f"{peak:.1f}" for peak in peaks_mb))


if __name__ == "__main__":
    memory()
    punctuality()
