"""The real nodes as an integrator meets them: restarts, slips in the set-up, and a client."""

import pathlib
import signal
import subprocess
import sys

import pytest
from action_msgs.msg import GoalStatus
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from hover_traversal_planner import __version__
from hover_traversal_planner.msg import GuidanceStatus, WaypointList
from support.ros import LATCHED, PATIENCE_S, Process, new_namespace, waypoint_list
from support.simulators import free_port
from support.stand_in import StandIn

ROOT = pathlib.Path(__file__).parents[2]
CSV = "north_m,east_m,altitude_m,hold_s\n0,0,10,1\n30,0,10,1\n600,0,10,0\n"


def state_is(state):
    return lambda status: status.state == state


def call(probe, service):
    return probe.call(Trigger, service, Trigger.Request())


def accepts(probe, name, value):
    request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
    return probe.call(SetParameters, "guidance_node/set_parameters", request).results[0].successful


def test_the_node_warns_of_a_profile_that_cannot_be_scaled_to_its_air(start, new_probe):
    probe = new_probe()
    node = start("guidance_node", probe, vehicle="quadplane_paper", elevation=1500)
    probe.next("status")
    assert "states no air_density_kg_m3" in node.log


def test_the_node_warns_of_a_route_that_climbs_out_of_its_air(start, new_probe):
    probe = new_probe()
    start("guidance_node", probe, ignore_battery=True)
    probe.next("status")
    probe.fly(waypoint_list((0, 0, 10), (500, 0, 700)))
    probe.next("status", lambda status: any("700 m" in text for text in status.warnings))


def test_ctrl_c_in_the_client_of_the_manual_cancels_its_mission(start, new_probe):
    probe = new_probe()
    start("simulator_node", probe)
    start("guidance_node", probe, use_sim_time=True, require_odometry=True)
    script = (
        "import runpy, signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        f"runpy.run_path({str(ROOT / 'examples' / 'client.py')!r}, run_name='__main__')"
    )
    command = [sys.executable, "-u", "-c", script, "--ros-args", "-r", f"__ns:={probe.namespace}"]
    probe.next("status", lambda status: not status.warnings)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as client:
        assert "s to go" in client.stdout.readline()
        probe.next("status", state_is(GuidanceStatus.STATE_FLYING))
        client.send_signal(signal.SIGINT)
        assert "Asked to cancel" in client.communicate(timeout=PATIENCE_S)[0]
    probe.next("status", state_is(GuidanceStatus.STATE_IDLE))


def test_the_client_in_the_manual_flies_its_mission(start, new_probe):
    client = ROOT / "examples" / "client.py"
    probe = new_probe()
    start("simulator_node", probe, real_time_factor=8)
    node = start("guidance_node", probe, use_sim_time=True, require_odometry=True)
    probe.next("status", lambda status: not status.warnings)
    in_namespace = ["--ros-args", "-r", f"__ns:={probe.namespace}"]
    listen = [sys.executable, client.with_name("listener.py"), *in_namespace]
    with subprocess.Popen(listen, stdout=subprocess.PIPE, text=True) as listener:
        try:
            command = [sys.executable, client, *in_namespace]
            done = subprocess.run(
                command, capture_output=True, text=True, timeout=PATIENCE_S, check=True
            )
        finally:
            listener.terminate()
        assert listener.stdout.read().splitlines()[-1].startswith("Quad at")
    assert "Arrived after" in done.stdout
    assert "leg 3 to waypoint 3: north 150.0 m, east 100.0 m, up 20.0 m, hover 2 s" in node.log


def test_with_odometry_in_another_frame_a_goal_is_refused(start, new_probe):
    probe, odometry = new_probe(), Odometry()
    odometry.header.frame_id, odometry.pose.pose.orientation.w = "odom", 1.0
    publisher = probe.node.create_publisher(Odometry, "odometry", 10)
    probe.node.create_timer(0.05, lambda: publisher.publish(odometry))
    start("guidance_node", probe)
    probe.next("status", lambda status: "'odom'" in status.error_text)
    ended = probe.result(probe.fly(waypoint_list((0, 0, 10), (5, 0, 10))))
    assert ended.status == GoalStatus.STATUS_ABORTED
    assert ended.result.error_code == GuidanceStatus.ERROR_BAD_ODOMETRY
    assert "'odom'" in ended.result.error_text
    assert not probe.heard["setpoint"]


def test_a_node_that_is_killed_comes_back_paused_and_reset_drops_its_progress(
    start, new_probe, tmp_path
):
    (tmp_path / "mission.csv").write_text(CSV)
    state, probe = tmp_path / "state.json", new_probe()
    probe.listen(Odometry, "odometry", 10)
    start("simulator_node", probe, real_time_factor=8, start_altitude=10)
    files = {"mission_file": tmp_path / "mission.csv", "state_file": state, "use_sim_time": True}
    first = start("guidance_node", probe, **files)
    probe.next("odometry", lambda odometry: odometry.pose.pose.position.y > 150)
    first.kill()
    killed = len(probe.heard["odometry"])
    start("guidance_node", probe, **files)
    probe.next("status", state_is(GuidanceStatus.STATE_PAUSED))
    probe.next("setpoint", lambda setpoint: setpoint.phase == setpoint.PHASE_HOVER)
    assert call(probe, "resume").success
    probe.next("odometry", lambda odometry: odometry.pose.pose.position.y > 350)
    assert min(one.pose.pose.position.y for one in probe.heard["odometry"][killed:]) > 140

    assert call(probe, "reset").success
    probe.next("status", state_is(GuidanceStatus.STATE_IDLE))
    probe.next("setpoint", lambda setpoint: setpoint.phase == setpoint.PHASE_HOVER)
    probe.wait(lambda: not state.exists())
    assert not call(probe, "resume").success


def test_reset_ends_a_goal_and_mission_file_can_be_set_in_flight(start, new_probe, tmp_path):
    (tmp_path / "mission.csv").write_text(CSV)
    probe = new_probe(sim_time=True)
    start("guidance_node", probe, use_sim_time=True, ignore_battery=True)
    goal = probe.fly(waypoint_list((0, 0, 10), (90_000, 0, 10)))
    probe.next("setpoint", lambda setpoint: setpoint.mode == setpoint.MODE_PLANE)
    assert call(probe, "reset").success
    ended = probe.result(goal)
    assert (ended.status, "reset" in ended.result.error_text) == (GoalStatus.STATUS_ABORTED, True)
    assert not accepts(probe, "use_sim_time", False)
    assert not accepts(probe, "mission_file", None)
    for name, is_done in (
        ("none.csv", lambda status: "none.csv" in status.error_text),
        ("mission.csv", state_is(GuidanceStatus.STATE_COMPLETE)),
    ):
        assert accepts(probe, "mission_file", str(tmp_path / name)) == (name == "mission.csv")
        probe.next("status", is_done)
    assert probe.next("setpoint").goal.y == pytest.approx(600, abs=0.1)


@pytest.mark.parametrize("text", ['{"format_ver', ""])
def test_a_damaged_state_file_is_kept_and_the_file_does_not_start(text, start, new_probe, tmp_path):
    (tmp_path / "mission.csv").write_text(CSV)
    (tmp_path / "state").write_text(text)
    probe = new_probe(sim_time=True)
    files = {"mission_file": tmp_path / "mission.csv", "state_file": tmp_path / "state"}
    node = start("guidance_node", probe, use_sim_time=True, **files)
    end_s = probe.next("status").header.stamp.sec + 300
    probe.wait(lambda: probe.time_s > end_s and "does not start by itself" in node.log)
    assert not probe.heard["setpoint"]
    assert (tmp_path / "state.unreadable").read_text() == text


def test_progress_that_cannot_be_saved_is_a_warning_in_the_status(start, new_probe, tmp_path):
    probe, folder = new_probe(), tmp_path / "card"
    folder.mkdir()
    start("guidance_node", probe, state_file=folder / "state")
    probe.next("status")
    folder.rmdir()
    probe.fly(waypoint_list((0, 0, 10), (500, 0, 10)))
    probe.next("status", lambda status: any("is not saved" in text for text in status.warnings))


@pytest.mark.parametrize(
    ("name", "message"), [("mission.csv", "is an input"), ("none/state", "is missing")]
)
def test_a_state_file_that_cannot_be_used_stops_the_node(name, message, tmp_path):
    (tmp_path / "mission.csv").write_text(CSV)
    files = {"mission_file": tmp_path / "mission.csv", "state_file": tmp_path / name}
    status, log = Process("guidance_node", new_namespace(), **files).finish(interrupt=False)
    assert (status, message in log, (tmp_path / "mission.csv").read_text()) == (2, True, CSV)


def test_the_log_gives_the_set_up_and_names_each_slip_in_it(start, new_probe, tmp_path):
    path, probe = tmp_path / "mine.yaml", new_probe()
    path.write_text(
        "guidance_node:\n  ros__parameters:\n    vehicle: px4_sitl\n    arival_radius: 3.0\n"
    )
    node = start("guidance_node", probe, "--params-file", path, pass_radius=7, corridor=30.0)
    bridge = start(
        "autopilot_bridge", probe, lands=True, connection=f"udpin:127.0.0.1:{free_port()}"
    )
    probe.wait(lambda: "idle" in node.log)
    for text in (
        f"hover_traversal_planner {__version__}",
        "profile px4_sitl",
        "not the default: vehicle='px4_sitl', pass_radius=7.0\n",
        "write the key as /**/guidance_node",
        "arival_radius is unknown, and is ignored; the nearest is arrival_radius",
    ):
        assert text in node.log
    probe.wait(lambda: "the nearest is land" in bridge.log)


def test_a_latched_list_from_before_the_start_is_flown(start, new_probe):
    probe = new_probe()
    publisher = probe.node.create_publisher(WaypointList, "waypoints", LATCHED)
    publisher.publish(waypoint_list((0, 0, 10), (70, 0, 10)))
    start("guidance_node", probe)
    probe.next("setpoint", lambda setpoint: setpoint.goal.x > 69)


def test_of_two_bridges_that_would_publish_the_clock_one_follows_the_other(start, new_probe):
    probe, other = new_probe(), new_probe()
    probe.listen(Clock, "/clock", 100)
    probe.listen(Bool, "on_ground", LATCHED)
    autopilots = StandIn("px4"), StandIn("px4")
    autopilots[1].hover["GLOBAL_POSITION_INT"].time_boot_ms += 500_000

    def run_autopilots():
        for autopilot in autopilots:
            autopilot.hover["GLOBAL_POSITION_INT"].time_boot_ms += 40
            autopilot.speak()
            autopilot.listen()

    probe.node.create_timer(0.04, run_autopilots)
    with autopilots[0].socket, autopilots[1].socket:
        bridges = [
            start("autopilot_bridge", one, connection=autopilot.connection, publish_clock=True)
            for one, autopilot in zip((probe, other), autopilots, strict=True)
        ]
        probe.wait(lambda: any("follows it" in bridge.log for bridge in bridges))
        settled = len(probe.heard["/clock"]) + 25
        probe.wait(lambda: len(probe.heard["/clock"]) > settled + 50)
    times = [(one.clock.sec, one.clock.nanosec) for one in probe.heard["/clock"][settled:]]
    assert times == sorted(times)
    assert [one.data for one in probe.heard["on_ground"]] == [False]
