import math

import pytest
from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from hover_traversal_planner.msg import GuidanceStatus, Setpoint, Waypoint
from hover_traversal_planner.ros import telemetry
from support.ros import LATCHED, waypoint_list
from support.scenarios import fly_two_aircraft


def test_two_aircraft_fly_different_missions_at_once(start, new_probe):
    first, second = new_probe(), new_probe()
    start("simulator_node", first, real_time_factor=4, wind_speed=5, wind_from=30)
    start("simulator_node", second, publish_clock=False, use_sim_time=True)
    for probe in (first, second):
        start("guidance_node", probe, use_sim_time=True)
    fly_two_aircraft(first, second)


def test_the_action_with_pause_resume_and_cancel(start, new_probe):
    probe = new_probe()
    probe.listen(MarkerArray, "markers", LATCHED)
    probe.listen(DiagnosticArray, "/diagnostics", 10)
    start("simulator_node", probe, real_time_factor=8, wind_speed=3, wind_from=200)
    start("guidance_node", probe, use_sim_time=True)
    probe.next("status", lambda status: not status.warnings)
    assert not probe.call(Trigger, "pause", Trigger.Request()).success

    refused = probe.result(probe.fly(waypoint_list((0, 50_000, 0))))
    assert refused.status == GoalStatus.STATUS_ABORTED
    assert refused.result.error_code == GuidanceStatus.ERROR_BATTERY_SHORT

    goal = probe.fly(waypoint_list((0, 50_000, 0)), ignore_battery=True)
    probe.next("setpoint", lambda setpoint: setpoint.mode == Setpoint.MODE_PLANE)
    assert probe.next("feedback").battery_margin_j < 0
    assert probe.next("markers", lambda drawn: drawn.markers[1:]).markers[1].points[0].y == 50_000
    probe.next("/diagnostics", lambda report: "battery" in report.status[0].message)
    assert probe.call(Trigger, "pause", Trigger.Request()).success
    probe.next("setpoint", lambda setpoint: setpoint.phase == Setpoint.PHASE_HOVER)
    assert probe.next("status").state == GuidanceStatus.STATE_PAUSED
    assert probe.call(Trigger, "resume", Trigger.Request()).success
    probe.next("setpoint", lambda setpoint: setpoint.mode == Setpoint.MODE_PLANE)

    goal.cancel_goal_async()
    assert probe.result(goal).status == GoalStatus.STATUS_CANCELED
    hover = probe.next("setpoint", lambda setpoint: setpoint.phase == Setpoint.PHASE_HOVER).goal
    done = probe.result(probe.fly(waypoint_list((hover.x + 20, hover.y, 5))))
    assert done.status == GoalStatus.STATUS_SUCCEEDED
    assert 250 < done.result.energy_j / done.result.duration_s < 700


def test_the_simulator_publishes_tf(start, new_probe):
    tf2 = pytest.importorskip(
        "tf2_msgs.msg", reason="tf2_msgs is in no registry; it comes with a ROS 2 distribution"
    )
    probe = new_probe()
    probe.listen(tf2.TFMessage, "/tf", qos_profile_sensor_data)
    start("simulator_node", probe, start_east=7)
    (transform,) = probe.next("/tf").transforms
    assert transform.child_frame_id == f"{probe.namespace[1:]}/base_link"
    assert transform.transform.translation.x == pytest.approx(7, abs=1)


def test_odometry_has_its_twist_in_the_child_frame():
    message = Odometry()
    half_yaw = math.radians(60) / 2
    message.pose.pose.orientation.w, message.pose.pose.orientation.z = (
        math.cos(half_yaw),
        math.sin(half_yaw),
    )
    message.twist.twist.linear.x = 10.0
    motion = telemetry.motion_from(message)
    assert math.degrees(motion.heading_rad) == pytest.approx(30)
    assert motion.velocity_ne_m_s == pytest.approx(8.660 + 5j, abs=0.001)


def test_a_battery_as_mavros_gives_it():
    known = BatteryState(voltage=12.0, current=-20.0, percentage=0.5)
    assert telemetry.charge_from(known) == (0.5, 240, 12)
    unknown = BatteryState(voltage=12.0, current=math.nan, percentage=-0.01, capacity=math.nan)
    assert telemetry.charge_from(unknown) == (None, None, 12)


def test_a_waypoint_with_the_hold_fly_through_is_passed_on_the_wing(start, new_probe):
    probe = new_probe()
    start("simulator_node", probe, real_time_factor=8, wind_speed=3, wind_from=200)
    start("guidance_node", probe, use_sim_time=True, pass_radius=5)
    probe.next("status", lambda status: not status.warnings)
    corner = waypoint_list((0, 150, 10), (150, 150, 10))
    corner.waypoints[0].hold_s = Waypoint.FLY_THROUGH
    assert probe.result(probe.fly(corner)).status == GoalStatus.STATUS_SUCCEEDED
    passing = next(setpoint for setpoint in probe.heard["setpoint"] if setpoint.leg == 1)
    assert passing.mode == Setpoint.MODE_PLANE
    assert math.hypot(passing.pose.position.x, passing.pose.position.y - 150) < 7
    assert (passing.goal.x, passing.goal.y) == pytest.approx((150, 150), abs=0.01)
    whole = next(
        ahead
        for ahead in probe.heard["trajectory"]
        if ahead.setpoints[-1:] and ahead.setpoints[-1].leg
    )
    assert {setpoint.leg for setpoint in whole.setpoints} == {0, 1}
