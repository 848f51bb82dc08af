"""The launch files. The other tests here run the same scenarios through plain processes."""

import pytest
from action_msgs.msg import GoalStatus
from ament_index_python import get_package_share_path
from rcl_interfaces.srv import GetParameters

from support.ros import waypoint_list
from support.scenarios import (
    PAPER_PARAMETERS,
    fly_the_papers_leg,
    fly_two_aircraft,
    guide_a_stand_in,
)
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
def test_a_mission_is_flown_in_gazebo_with_both_nodes_in_the_air_of_its_home(new_probe):
    probe = new_probe("/gazebo")
    for node in ("guidance_node", "simulator_node"):
        asked = GetParameters.Request(names=["elevation"])
        answer = probe.call(GetParameters, f"{node}/get_parameters", asked)
        assert answer.values[0].double_value == 1500
    probe.next("status", lambda status: not status.warnings)
    assert (
        probe.result(probe.fly(waypoint_list((0, 200, 10)))).status == GoalStatus.STATUS_SUCCEEDED
    )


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
