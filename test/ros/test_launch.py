"""The launch files. The other tests here run the same scenarios through plain processes."""

import pathlib
import subprocess
import sys

import psutil
import pytest
from action_msgs.msg import GoalStatus
from ament_index_python import get_package_share_path
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from hover_traversal_planner import fit
from hover_traversal_planner.msg import GuidanceStatus, Verdict
from support.ros import LATCHED, PATIENCE_S, waypoint_list
from support.scenarios import (
    PAPER_PARAMETERS,
    fly_the_papers_leg,
    fly_two_aircraft,
    guide_a_stand_in,
)
from support.simulators import free_port
from support.stand_in import StandIn

launch_pytest = pytest.importorskip(
    "launch_pytest", reason="launch_pytest is in no registry; it comes with a ROS 2 distribution"
)


def including(name, *each_arguments):
    from launch import LaunchDescription
    from launch.actions import GroupAction, IncludeLaunchDescription

    path = get_package_share_path("hover_traversal_planner") / "launch" / name
    included = [
        GroupAction([IncludeLaunchDescription(str(path), launch_arguments=arguments.items())])
        for arguments in each_arguments
    ]
    return LaunchDescription([*included, launch_pytest.actions.ReadyToTest()])


@launch_pytest.fixture
def guidance(tmp_path):
    (tmp_path / "paper.yaml").write_text(PAPER_PARAMETERS)
    return including(
        "guidance.launch.py",
        {
            "namespace": "launched",
            "params_file": str(tmp_path / "paper.yaml"),
            "use_sim_time": "true",
        },
    )


@pytest.mark.launch(fixture=guidance)
def test_the_included_file_takes_namespace_parameters_and_simulated_time(new_probe):
    fly_the_papers_leg(new_probe("/launched", sim_time=True))


@launch_pytest.fixture
def fleet():
    windy = {"namespace": "windy", "wind_speed": "5", "wind_from": "30", "real_time_factor": "4"}
    return including("simulation.launch.py", windy, {"namespace": "calm", "publish_clock": "false"})


@pytest.mark.launch(fixture=fleet)
def test_two_simulated_aircraft_share_one_clock(new_probe):
    fly_two_aircraft(new_probe("/windy"), new_probe("/calm"))


@launch_pytest.fixture
def gazebo(tmp_path):
    (tmp_path / "high.waypoints").write_text(
        "QGC WPL 110\n0 1 0 16 0 0 0 0 47 8 1500 1\n1 0 3 84 0 0 0 0 0 0 30 1\n"
    )
    arguments = {"namespace": "gazebo", "simulator": "gazebo", "real_time_factor": "4"}
    air = {"wind_speed": "4", "wind_from": "30", "mission_file": str(tmp_path / "high.waypoints")}
    return including("simulation.launch.py", arguments | air)


@pytest.mark.gazebo
@pytest.mark.launch(fixture=gazebo)
def test_a_mission_is_file_is_flown_in_gazebo(new_probe):
    probe = new_probe("/gazebo")
    probe.listen(Odometry, "odometry", 10)
    probe.next("status", lambda status: status.state == GuidanceStatus.STATE_COMPLETE)
    assert probe.next("odometry").pose.pose.position.z == pytest.approx(30, abs=2)
    assert (
        probe.result(probe.fly(waypoint_list((0, 200, 10)))).status == GoalStatus.STATUS_SUCCEEDED
    )


def parameter(probe, node, name):
    answer = probe.call(
        GetParameters, f"{node}/get_parameters", GetParameters.Request(names=[name])
    )
    return parameter_value_to_python(answer.values[0])


@launch_pytest.fixture
def configured(tmp_path):
    (tmp_path / "mission.csv").write_text("north_m,east_m,altitude_m\n50,0,10\n50,1500,10\n")
    (tmp_path / "mine.yaml").write_text(
        "/**:\n  ros__parameters: {frame_id: field}\n"
        "/**/simulator_node:\n  ros__parameters: {real_time_factor: 4, seed: 3}\n"
        "/**/guidance_node:\n  ros__parameters:\n"
        f"    {{vehicle: px4_sitl, mission_file: {tmp_path / 'mission.csv'}}}\n"
    )
    arguments = {"params_file": str(tmp_path / "mine.yaml"), "vehicle": "quadplane", "seed": "5"}
    return including("simulation.launch.py", arguments | {"namespace": "set", "respawn": "true"})


@pytest.mark.launch(fixture=configured)
def test_each_node_gets_the_file_an_argument_wins_and_a_dead_node_comes_back(new_probe):
    probe = new_probe("/set")
    assert parameter(probe, "simulator_node", "frame_id") == "field"
    assert parameter(probe, "simulator_node", "real_time_factor") == 4
    assert parameter(probe, "simulator_node", "seed") == 5
    assert parameter(probe, "guidance_node", "vehicle") == "quadplane"
    assert parameter(probe, "guidance_node", "require_odometry") is True
    assert probe.next("setpoint").pose.position.y == pytest.approx(50, abs=10)
    probe.wait(pathlib.Path(parameter(probe, "guidance_node", "state_file")).exists)
    (node,) = (one for one in psutil.Process().children() if "guidance_node" in one.cmdline()[1])
    node.kill()
    probe.next("status", lambda status: status.state == GuidanceStatus.STATE_PAUSED)


def launch_to_its_end(name, **arguments):
    """Return the exit status of a launch that must stop by itself, and what it has printed."""
    script = (
        "import launch, sys; from launch.actions import IncludeLaunchDescription as Include; "
        "service = launch.LaunchService(); service.include_launch_description(Include("
        "sys.argv[1], launch_arguments=[one.split('=') for one in sys.argv[2:]])); "
        "sys.exit(service.run())"
    )
    path = get_package_share_path("hover_traversal_planner") / "launch" / name
    command = [sys.executable, "-c", script, path, *(f"{k}={v}" for k, v in arguments.items())]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, check=False)
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize("name", ["params_file", "mission_file", "vehicle", "fence_file"])
def test_a_missing_file_stops_the_launch(name, tmp_path):
    arguments = {name: tmp_path / "none.yaml", "respawn": "true"}
    status, printed = launch_to_its_end("simulation.launch.py", **arguments)
    assert (status, "none.yaml" in printed, "idle" in printed) == (1, True, False)


def test_an_argument_that_reaches_no_node_gets_a_warning():
    slips = {"mission": "a.plan", "vehicel": "mine.yaml", "strategy": "paper"}
    _, printed = launch_to_its_end("guidance.launch.py", params_file="none.yaml", **slips)
    for text in ("did you mean mission_file?", "did you mean vehicle?", "strategy is not given"):
        assert text in printed


@launch_pytest.fixture
def two_bridges():
    def one(namespace):
        connection = f"udpin:127.0.0.1:{free_port()}"
        return {"namespace": namespace, "use_sim_time": "true", "connection": connection}

    return including("autopilot.launch.py", one("lead"), one("wing") | {"publish_clock": "false"})


@pytest.mark.launch(fixture=two_bridges)
def test_the_second_of_two_sitl_aircraft_follows_the_clock_of_the_first(new_probe):
    lead, wing = new_probe("/lead"), new_probe("/wing")
    assert parameter(lead, "autopilot_bridge", "publish_clock") is True
    assert parameter(wing, "autopilot_bridge", "publish_clock") is False
    assert parameter(wing, "autopilot_bridge", "use_sim_time") is True


@pytest.fixture
def autopilot():
    stand_in = StandIn("px4")
    with stand_in.socket:
        yield stand_in


@launch_pytest.fixture
def bridged(autopilot):
    return including(
        "autopilot.launch.py", {"namespace": "bridged", "connection": autopilot.connection}
    )


@pytest.mark.launch(fixture=bridged)
def test_the_bridge_starts_with_the_guidance(new_probe, autopilot):
    guide_a_stand_in(new_probe("/bridged"), autopilot)


@launch_pytest.fixture
def demo(tmp_path):
    return including("demo.launch.py", {"namespace": "demo", "figure": str(tmp_path / "demo.png")})


@pytest.mark.launch(fixture=demo)
def test_the_demo_draws_its_figure(new_probe, tmp_path):
    new_probe("/demo").wait((tmp_path / "demo.png").exists)
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")


@launch_pytest.fixture
def monitor(tmp_path):
    examples, vehicle = pathlib.Path(__file__).parents[2] / "examples", tmp_path / "mine.yaml"
    fit(examples / "flight.bin", output=vehicle, mass_kg=3.9, battery_wh=32)
    replay = {"connection": str(examples / "headwind.tlog"), "vehicle": str(vehicle)}
    return including("monitor.launch.py", {"namespace": "watched", "reserve": "0.99", **replay})


@pytest.mark.launch(fixture=monitor)
def test_the_monitor_takes_its_arguments(new_probe):
    probe = new_probe("/watched")
    probe.listen(Verdict, "verdict", LATCHED)
    assert probe.next("verdict", lambda one: one.verdict == "no_go").reasons[0].check == "battery"
