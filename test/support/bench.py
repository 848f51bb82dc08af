"""A bridge with no ROS around it, stepped by hand against a stand-in autopilot."""

import cmath
import math
import time
from collections import defaultdict

from hover_traversal_planner import FlightMode, Phase, Sample
from hover_traversal_planner.autopilot.bridge import Bridge
from hover_traversal_planner.autopilot.control import Authority
from hover_traversal_planner.autopilot.interface import Order
from hover_traversal_planner.autopilot.link import Link

STEP_S = 0.05


class Notes(defaultdict):
    """An observer that keeps what it is told."""

    def __getattr__(self, name):
        return lambda *values: self[name].append(values)


class Bench:
    def __init__(self, autopilot):
        self.autopilot, self.seen, self.told = autopilot, Notes(list), []
        self.link = Link(autopilot.connection)
        self.bridge = Bridge(self.link, self.seen, self.told.append)
        self.now_s, self.order, self.is_silent = 0.0, None, False

    def run(self, for_s):
        for _ in range(round(for_s / STEP_S)):
            self.now_s += STEP_S
            if self.order and self.bridge.control:
                self.bridge.control.order(self.order, self.now_s)
            self.bridge.step(self.now_s)
            self.autopilot.listen()
            if not self.is_silent:
                self.autopilot.speak()
            time.sleep(0.001)  # Lets the kernel deliver.

    def ask(self, goal_ne_m, **fields):
        """Order a setpoint where the aircraft is, and a goal so far from there."""
        here = self.bridge.aircraft.motion
        still = Sample(**dict.fromkeys(Sample._fields, 0.0))._replace(
            phase=Phase.HOVER, mode=FlightMode.QUAD
        )
        setpoint = still._replace(
            position_ne_m=here.position_ne_m,
            altitude_m=here.altitude_m,
            heading_rad=here.heading_rad,
        )
        self.order = Order(setpoint._replace(**fields), here.position_ne_m + goal_ne_m, 55.0)
        self.run(0.2)

    def engage(self):
        self.ask(0j)
        assert self.bridge.engage(self.now_s) is None
        self.run(1.5)
        assert self.authority is Authority.ENGAGED
        self.autopilot.heard.clear()

    @property
    def authority(self):
        return self.bridge.control.authority

    def ahead(self, distance_m, off_deg=0):
        return cmath.rect(
            distance_m, self.bridge.aircraft.motion.heading_rad + math.radians(off_deg)
        )
