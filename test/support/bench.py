"""A bridge with no ROS around it, stepped by hand against a stand-in autopilot."""

import cmath
import math
import time
from collections import defaultdict
from types import SimpleNamespace

import pytest

from hover_traversal_planner import FlightMode, Phase, Sample
from hover_traversal_planner.autopilot.bridge import Bridge
from hover_traversal_planner.autopilot.control import Authority
from hover_traversal_planner.autopilot.interface import Settings
from hover_traversal_planner.autopilot.link import Link
from hover_traversal_planner.autopilot.orders import Order
from hover_traversal_planner.model.geodesy import Place

STEP_S = 0.05
BOTH = pytest.mark.parametrize("bench", ["ardupilot", "px4"], indirect=True)
ARDUPILOT, PX4 = (
    pytest.mark.parametrize("bench", [name], indirect=True) for name in ("ardupilot", "px4")
)


class Notes(defaultdict):
    """An observer that keeps what it is told."""

    def __getattr__(self, name):
        return lambda *values: self[name].append(values)


class Bench:
    def __init__(self, autopilot, **settings):
        self.autopilot, self.seen, self.told = autopilot, Notes(list), []
        self.link = Link(autopilot.connection)
        log = SimpleNamespace(info=self.told.append, warning=self.told.append)
        self.bridge = Bridge(self.link, self.seen, log, Settings(**settings))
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

    def ask(self, goal_ne_m, goal_altitude_m=55.0, **fields):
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
        goal = here.position_ne_m + goal_ne_m, goal_altitude_m
        self.order = Order(setpoint._replace(**fields), *goal)
        self.run(0.2)

    def refusal(self):
        """Call engage, and return why it was refused, or nothing."""
        if trouble := self.bridge.engage(self.now_s):
            return trouble
        while self.bridge.control.is_engaging:
            self.run(STEP_S)
        return self.bridge.control.reason

    def targets(self, since=0):
        """Return where each DO_REPOSITION leads from here, and its height."""
        aircraft, sent = self.bridge.aircraft, self.autopilot.commands("DO_REPOSITION")[since:]
        assert all(command.param2 == 0 for command in sent)  # The flag that changes the mode.
        places = [aircraft.origin.to(Place(one.x / 1e7, one.y / 1e7), one.z) for one in sent]
        return [(at.position_ne_m - aircraft.motion.position_ne_m, at.altitude_m) for at in places]

    def engage(self, **fields):
        self.ask(0j, **fields)
        assert not self.refusal()
        self.run(0.3)
        assert self.authority is Authority.ENGAGED
        self.autopilot.heard.clear()

    @property
    def authority(self):
        return self.bridge.control.authority

    def ahead(self, distance_m, off_deg=0):
        return cmath.rect(
            distance_m, self.bridge.aircraft.motion.heading_rad + math.radians(off_deg)
        )
