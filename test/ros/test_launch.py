"""The launch files. The other tests here run the same scenarios through plain processes."""

import pytest
from ament_index_python import get_package_share_path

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
