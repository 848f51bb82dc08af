"""What is checked both through launch files and through plain processes."""

import math

import pytest
from geometry_msgs.msg import TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import NavSatFix
from std_srvs.srv import Trigger

from hover_traversal_planner.msg import GuidanceStatus
from support.physics import modes_in_order
from support.ros import LATCHED, waypoint_list
from support.stand_in import CONTROLLED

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
    probe.send_wind(0, 4, until=probe.has_wind)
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


def fly_two_aircraft(windy, calm):
    """Fly two simulated aircraft at once. The first has 5 m/s of wind from 030."""
    goals = {windy: (120, 0, 10), calm: (0, -40, 5)}
    for probe in goals:
        probe.listen(Odometry, "odometry", qos_profile_sensor_data)
        probe.next("status", lambda status: not status.warnings)
    for probe, goal in goals.items():
        probe.send("waypoints", waypoint_list(goal), probe.status_is(lambda status: status.state))
    for probe, goal in goals.items():
        probe.next("status", lambda status: status.state == GuidanceStatus.STATE_COMPLETE)
        end_s = probe.next("status").header.stamp.sec + 2
        at = probe.next(
            "odometry", lambda one, end_s=end_s: one.header.stamp.sec > end_s
        ).pose.pose.position
        assert math.dist((at.x, at.y, at.z), goal) < 2
    wind = windy.next("energy_forecast").wind
    assert (wind.x, wind.y) == pytest.approx((-2.5, -4.33), abs=0.6)
    assert math.degrees(windy.next("setpoint").heading_rad) == pytest.approx(30, abs=10)


def guide_a_stand_in(probe, autopilot):
    """Hear a replayed autopilot through the bridge, engage, and send it on a leg to the east."""
    probe.node.create_timer(0.04, lambda: (autopilot.speak(), autopilot.listen()))
    probe.listen(NavSatFix, "origin", LATCHED)
    probe.listen(Odometry, "odometry", qos_profile_sensor_data)
    probe.listen(TwistWithCovarianceStamped, "wind", qos_profile_sensor_data)
    assert probe.next("origin").latitude == pytest.approx(-35.36, abs=1e-4)
    assert probe.next("odometry").pose.pose.position.z == pytest.approx(40, abs=2)
    assert not probe.heard["wind"]
    probe.next(
        "status", lambda status: "odometry" not in " ".join(status.warnings) + status.error_text
    )
    assert autopilot.controlling() == []

    probe.fly(waypoint_list((600, 0, 40)))
    probe.next("setpoint")
    probe.wait(lambda: probe.call(Trigger, "engage", Trigger.Request()).success)
    assert autopilot.mode == CONTROLLED[autopilot.name]
    if autopilot.name == "px4":
        probe.wait(lambda: getattr(autopilot.heard[-1], "vy", 0) > 1)
    else:
        far_east = autopilot.hover["GLOBAL_POSITION_INT"].lon + 50_000
        probe.wait(lambda: any(one.y > far_east for one in autopilot.commands("DO_REPOSITION")))
        autopilot.state = autopilot.hover | {
            kind: autopilot.cruise[kind] for kind in ("WIND", "EXTENDED_SYS_STATE")
        }
        wind = probe.next("wind").twist.twist.linear
        assert (wind.x, wind.y) == pytest.approx((-2.5, -4.33), abs=0.2)
