"""What is checked both through launch files and through plain processes."""

import math

import pytest

from hover_traversal_planner.msg import GuidanceStatus
from support.physics import modes_in_order
from support.ros import waypoint_list

PAPER_PARAMETERS = """
/**:
  ros__parameters:
    vehicle: quadplane_paper
    strategy: paper
    wind_speed: 1
"""


def fly_the_papers_leg(probe):
    """Send the crosswind case to a node with PAPER_PARAMETERS, on simulated time."""
    assert "wind parameters" in probe.next("status").warnings[0]
    probe.send_wind(0, 4, until=probe.status_is(lambda status: not status.warnings))
    leg = waypoint_list((0, 0, 15), (500, 0, 15))
    probe.send("waypoints", leg, until=probe.status_is(lambda status: status.state))
    probe.next("status", lambda status: status.state == GuidanceStatus.STATE_COMPLETE)
    setpoints = probe.heard["setpoint"]
    arrived = len(setpoints)
    probe.wait(lambda: len(setpoints) > arrived + 20)

    assert probe.heard["energy_forecast"][0].total_j == pytest.approx(13_910, rel=0.001)
    assert setpoints[0].heading_rad == pytest.approx(math.pi, abs=0.01)
    assert modes_in_order([setpoint.mode for setpoint in setpoints]) == [
        "hybrid",
        "plane",
        "hybrid",
    ]
    for position in (
        setpoints[-1].pose.position,
        probe.next("planned_path").poses[-1].pose.position,
        probe.next("trajectory").setpoints[-1].pose.position,
    ):
        assert (position.x, position.y, position.z) == pytest.approx((500, 0, 15), abs=0.01)
