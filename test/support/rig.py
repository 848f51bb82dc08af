"""A judge of the setpoint stream, and the simulated aircraft with a record and faulty links."""

import numpy as np
import pytest

from hover_traversal_planner import FlightMode, PlanOptions, Sample, Vehicle, Waypoint, Wind
from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.status import Activity
from hover_traversal_planner.guidance.workers import Workers
from hover_traversal_planner.sim.loop import Loop
from hover_traversal_planner.sim.weather import World
from support.physics import assert_keeps_limits

HOME = Waypoint(0, 0, 30)
WIND = Wind.from_compass(3, 60)


def assert_unbroken(setpoints, step_s, vehicle, fastest_m_s=(45, 10)):
    """Assert that the stream has no gap and no jump, and keeps the limits.

    `fastest_m_s` bounds how its position moves: across, and up or down.
    """
    flight = Sample.joined(setpoints)
    assert all(np.isfinite(field).all() for field in flight)
    assert np.diff(flight.time_s) == pytest.approx(step_s)
    assert abs(np.diff(flight.position_ne_m)).max() < fastest_m_s[0] * step_s
    assert abs(np.diff(flight.velocity_ne_m_s)).max() < 11 * step_s
    assert abs(np.diff(flight.altitude_m)).max() < fastest_m_s[1] * step_s
    assert_keeps_limits(flight, vehicle)


class Rig(Loop):
    """`link` may drop or change what the aircraft reports; `obey`, what it is told."""

    def __init__(
        self, *goals, world=None, vehicle=None, workers=None, strategy="optimal", start=HOME
    ):
        setup = GuidanceSetup(
            vehicle or Vehicle.load(), PlanOptions(strategy), workers or Workers()
        )
        super().__init__(setup, world or World(WIND), start)
        self.link = lambda measured, stamp_s: (measured, stamp_s)
        self.obey = lambda setpoint: setpoint
        fly = self.aircraft.step
        self.aircraft.step = lambda setpoint, *rest: fly(setpoint and self.obey(setpoint), *rest)
        self.setpoints, self.faults = [], {}
        self.mission = self.guidance.offer([start, *goals]) if goals else None

    def report(self, measured, stamp_s):
        if passed := self.link(measured, stamp_s):
            super().report(*passed)

    def run(self, for_s, until=lambda: False):
        for _ in range(round(for_s / 0.02)):
            self.step()
            self.faults.update(self.guidance.faults.newest_first())
            if self.setpoint:
                self.setpoints.append(self.setpoint._replace(time_s=self.aircraft.time_s))
            if until():
                return True
        return False

    def cruise(self):
        assert self.run(20, lambda: self.guidance.measurements.mode is FlightMode.PLANE)
        self.run(2)

    def miss_m(self, waypoint):
        return waypoint.distance_m(*self.aircraft.body[:2])

    def finish_at(self, waypoint, within_m=2):
        assert self.run(200, lambda: self.guidance.status().activity is Activity.COMPLETE)
        assert self.miss_m(waypoint) < within_m
        assert self.aircraft.stalled_s == 0
        assert_unbroken(self.setpoints, 0.02, self.guidance.setup.vehicle)
