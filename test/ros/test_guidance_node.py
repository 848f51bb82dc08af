import math
import pathlib

import pytest
from geometry_msgs.msg import PoseStamped, Vector3
from nav_msgs.msg import Odometry, Path
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import Bool

from hover_traversal_planner import FlightMode, Phase
from hover_traversal_planner.guidance.status import Activity, Fault
from hover_traversal_planner.msg import GeoWaypoint, GuidanceStatus, Setpoint, WaypointList
from hover_traversal_planner.srv import PlanMission
from support.missions import row, wpl_text
from support.ros import LATCHED, Process, new_namespace, waypoint_list
from support.scenarios import PAPER_PARAMETERS, fly_the_papers_leg

CONFIG = pathlib.Path(__file__).parents[2] / "config" / "guidance.yaml"


def test_the_papers_leg_over_ros(start, new_probe, tmp_path):
    (tmp_path / "paper.yaml").write_text(PAPER_PARAMETERS)
    probe = new_probe(sim_time=True)
    start("guidance_node", probe, "--params-file", tmp_path / "paper.yaml", use_sim_time=True)
    fly_the_papers_leg(probe)


def test_bad_input_is_reported_and_the_flight_goes_on(start, new_probe):
    probe = new_probe()
    start("guidance_node", probe, "--params-file", CONFIG)
    setpoints = probe.heard["setpoint"]
    probe.send("waypoints", waypoint_list((0, 0, 9), (5000, 0, 9)), until=lambda: setpoints)
    for message, text in (
        (waypoint_list(), "no waypoints"),
        (waypoint_list((0, 0, 0), (math.nan, 0, 0)), "waypoint 2: position.x is nan"),
        (waypoint_list((0, 0, 0), frame_id="odom"), "'odom'; it must be 'map'"),
        (waypoint_list(*[(i, 0, 0) for i in range(10_001)]), "the limit is 10,000"),
    ):
        probe.send("waypoints", message, probe.status_is(lambda s, text=text: text in s.error_text))
        assert probe.next("status").error_code == GuidanceStatus.ERROR_BAD_MISSION
    probe.send_wind(math.inf, 0, probe.status_is(lambda s: "wind.x is inf" in s.error_text))
    probe.send_wind(0, 9, probe.status_is(lambda s: "hover limit of 8" in s.error_text))
    count = len(setpoints)
    probe.wait(lambda: len(setpoints) > count + 10)
    assert probe.next("status").state == GuidanceStatus.STATE_FLYING
    east = [setpoint.pose.position.x for setpoint in setpoints]
    assert east == sorted(east)
    assert east[-1] > east[count]


def test_a_path_in_wind_from_030_and_a_clock_that_steps_back(start, new_probe):
    probe = new_probe(sim_time=True)
    start("guidance_node", probe, use_sim_time=True)
    probe.send_wind(-2.5, -4.33, probe.has_wind)
    path = Path(poses=[PoseStamped()])
    probe.send("path", path, until=lambda: probe.heard["setpoint"])
    hover = probe.next("setpoint")
    assert (hover.airspeed_m_s, math.degrees(hover.heading_rad)) == pytest.approx((5, 30), abs=0.01)
    assert hover.pose.orientation.z == pytest.approx(math.sin(math.radians(30)), abs=0.001)

    probe.time_s = 0.0
    probe.next("status", lambda status: status.error_code == GuidanceStatus.ERROR_CLOCK_RESET)
    probe.send("path", path, probe.status_is(lambda status: not status.error_code))
    assert probe.next("setpoint", lambda setpoint: setpoint.header.stamp.sec < 100)


def test_the_service_plans_and_flies_nothing_even_without_a_clock(start, new_probe):
    probe = new_probe()
    start("guidance_node", probe, use_sim_time=True, vehicle="quadplane_paper", strategy="paper")

    def set_parameter(name, value):
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        return probe.call(SetParameters, "guidance_node/set_parameters", request).results[0]

    assert set_parameter("wind_speed", 4).successful
    assert set_parameter("wind_from", 180.0).successful
    assert "at least 0" in set_parameter("wind_speed", -1).reason
    request = PlanMission.Request(waypoints=waypoint_list((0, 0, 15), (500, 0, 15)))
    reply = probe.call(PlanMission, "plan_mission", request)
    assert reply.forecast.total_j == pytest.approx(13_910, rel=0.001)
    assert math.isnan(reply.forecast.battery_margin_j)
    assert reply.trajectory.setpoints[-1].header.stamp.sec == 51

    request.use_wind, request.wind = True, Vector3(x=20.0)
    reply = probe.call(PlanMission, "plan_mission", request)
    assert reply.error_code == GuidanceStatus.ERROR_UNFLYABLE
    assert probe.next("status").state == GuidanceStatus.STATE_IDLE
    assert not probe.heard["setpoint"]


@pytest.mark.parametrize(
    ("parameter", "message"),
    [
        ({"vehicle": "none"}, "neither a file nor a built-in"),
        ({"wind_speed": -2.0}, "wind_speed is -2; it must be at least 0"),
        ({"wind_speed": "fast"}, "wind_speed is 'fast'; it must be a number"),
        ({"mission_file": "nowhere.plan"}, "nowhere.plan: cannot be read"),
        ({"modes": "plane"}, "a mode that can hover"),
    ],
)
def test_a_bad_parameter_is_an_exit_status_and_a_message(parameter, message):
    status, log = Process("guidance_node", new_namespace(), **parameter).finish(interrupt=False)
    assert status == 2
    assert message in log
    assert "Traceback" not in log


@pytest.mark.parametrize(
    ("enum", "message", "prefix"),
    [
        (FlightMode, Setpoint, "MODE"),
        (Phase, Setpoint, "PHASE"),
        (Activity, GuidanceStatus, "STATE"),
        (Fault, GuidanceStatus, "ERROR"),
    ],
)
def test_the_enums_and_the_message_constants_agree(enum, message, prefix):
    assert [getattr(message, f"{prefix}_{member.name}") for member in enum] == list(enum)


def test_geographic_waypoints_are_placed_by_the_origin(start, new_probe):
    probe = new_probe()
    start("guidance_node", probe)
    north = WaypointList(geographic_waypoints=[GeoWaypoint(latitude_deg=47.001, longitude_deg=8.0)])
    probe.send("waypoints", north, probe.status_is(lambda status: "origin" in status.error_text))
    origin = probe.node.create_publisher(NavSatFix, "origin", LATCHED)
    origin.publish(NavSatFix(latitude=47.0, longitude=8.0))
    probe.send("waypoints", north, until=lambda: probe.heard["setpoint"])
    at = probe.next("setpoint").pose.position
    assert (at.x, at.y) == pytest.approx((0, 111.171), abs=0.01)


def test_a_mission_file_is_flown_around_the_origin_of_the_parameters(start, new_probe, tmp_path):
    (tmp_path / "mission").write_text(wpl_text([row(22, altitude=10)]))
    probe = new_probe(sim_time=True)
    origin = {"origin_latitude": 47, "origin_longitude": 7.999}
    start("guidance_node", probe, use_sim_time=True, mission_file=tmp_path / "mission", **origin)
    at = probe.next("setpoint", lambda setpoint: setpoint.pose.position.z > 9.99).pose.position
    assert (at.x, at.y) == pytest.approx((76.056, 0), abs=0.01)


def test_a_node_started_in_the_air_skips_home_and_hovers_above_the_landing(
    start, new_probe, tmp_path
):
    rows = [row(84, altitude=30), row(16, (47.001, 8.0), 30), row(85, (47.001, 8.0))]
    (tmp_path / "mission").write_text(wpl_text(rows))
    probe = new_probe()
    probe.listen(Bool, "landing_due", LATCHED)
    start("simulator_node", probe, real_time_factor=8, start_north=180, start_altitude=40)
    probe.listen(Odometry, "odometry", 10)
    probe.next("odometry")
    start("guidance_node", probe, use_sim_time=True, mission_file=tmp_path / "mission")
    probe.next("landing_due", lambda due: due.data)
    status = probe.next("status", lambda status: status.state == GuidanceStatus.STATE_COMPLETE)
    assert any("landing" in text for text in status.warnings)
    flown = [odometry.pose.pose.position for odometry in probe.heard["odometry"]]
    assert min(at.z for at in flown) > 28
    assert min(at.y for at in flown) > 100
