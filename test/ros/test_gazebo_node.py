import os
import signal
import time

import pytest
from action_msgs.msg import GoalStatus
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

from hover_traversal_planner.msg import GuidanceStatus, Setpoint
from support.gazebo import children, is_running, press
from support.ros import Process, waypoint_list

pytestmark = pytest.mark.gazebo


def wait_for_silence(probe, topic, for_s=1.0):
    count, since_s = -1, 0.0

    def is_silent():
        nonlocal count, since_s
        if len(probe.heard[topic]) != count:
            count, since_s = len(probe.heard[topic]), time.monotonic()
        return time.monotonic() - since_s > for_s

    probe.wait(is_silent)


def test_a_mission_outlasts_a_paused_world_and_is_ended_by_a_reset_one(start, new_probe):
    probe = new_probe()
    probe.listen(Odometry, "odometry", qos_profile_sensor_data)
    air = {"wind_speed": 3, "wind_from": 200, "start_altitude": 20}
    simulator = start("simulator_node", probe, simulator="gazebo", real_time_factor=4, **air)
    start("guidance_node", probe, use_sim_time=True)
    probe.next("status", lambda status: not status.warnings)
    (server,) = children(simulator.child.pid)

    goal = probe.fly(waypoint_list((0, 200, 20)))
    probe.next("setpoint", lambda setpoint: setpoint.phase == Setpoint.PHASE_ACCELERATE)
    press(server, "pause: true")
    wait_for_silence(probe, "odometry")
    press(server, "pause: false")
    assert probe.result(goal).status == GoalStatus.STATUS_SUCCEEDED
    assert probe.next("odometry").pose.pose.position.y == pytest.approx(200, abs=2)

    goal = probe.fly(waypoint_list((0, 2000, 20)))
    probe.next("status", lambda status: status.state == GuidanceStatus.STATE_FLYING)
    press(server, "pause: true, reset: {all: true}")
    assert probe.result(goal).result.error_code == GuidanceStatus.ERROR_CLOCK_RESET
    probe.next("odometry", lambda odometry: abs(odometry.pose.pose.position.y) < 1)
    assert probe.result(probe.fly(waypoint_list((15, 0, 20)))).status == GoalStatus.STATUS_SUCCEEDED
    (second_server,) = children(simulator.child.pid)
    assert simulator.finish()[0] == 0
    assert not is_running(server)
    assert not is_running(second_server)


def test_the_node_ends_with_an_error_when_gazebo_dies(new_probe):
    probe = new_probe()
    probe.listen(Odometry, "odometry", qos_profile_sensor_data)
    node = Process("simulator_node", probe.namespace, simulator="gazebo")
    try:
        probe.next("odometry")
        os.kill(*children(node.child.pid), signal.SIGKILL)
    finally:
        status, log = node.finish(interrupt=False)
    assert (status, "error: Gazebo has died" in log, "Traceback" in log) == (2, True, False)
