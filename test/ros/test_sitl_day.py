"""Two sorties by one running node, in real time and at 57600 baud, as on a companion computer.

HTP_SITL_MISSION names a ground station's mission, ending in a landing, to fly in place of ours.
"""

import os
from contextlib import closing

import numpy as np
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from hover_traversal_planner.files.missions import read_mission
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.msg import GuidanceStatus
from support.guided import BOTH, Guided
from support.missions import row, wpl_text
from support.poor_link import PoorLink
from support.survey import PASS_RADIUS_M

OURS = [
    row(84, altitude=25),
    row(16, (47.003, 8.0), 30),
    row(16, (47.003, 8.004), 30),
    row(85, (47.0002, 8.0002)),
]


def judge_sortie(track, mission):
    """Return the widest pass, the lowest height at speed and the miss of the landing, in m."""
    places = [
        mission.origin.to(Place(one.lat / 1e7, one.lon / 1e7), one.relative_alt / 1000)
        for one, *_ in track
    ]
    path_ne_m = np.array([place.position_ne_m for place in places])
    steps = np.arange(0, len(track) - 1, 0.1)  # Between two reports the aircraft moves up to 3 m.
    between_ne_m = np.interp(steps, np.arange(len(track)), path_ne_m)
    goals = mission.waypoints[mission.departure_count :]  # The pilot flies the takeoff.
    widest_m = max(abs(between_ne_m - goal.position_ne_m).min() for goal in goals)
    at_speed = (
        place for place, (_, hud, *_) in zip(places, track, strict=True) if hud.groundspeed > 5
    )
    lowest_m = min(place.altitude_m for place in at_speed)
    return widest_m, lowest_m, abs(path_ne_m[-1] - mission.waypoints[-1].position_ne_m)


@BOTH
def test_one_node_flies_a_mission_twice_the_second_time_on_a_poor_link(
    kind, on_the_ground, start, new_probe, tmp_path
):
    path = os.environ.get("HTP_SITL_MISSION") or tmp_path / "ours.waypoints"
    (tmp_path / "ours.waypoints").write_text(wpl_text(OURS))
    mission = read_mission(path)
    lowest_waypoint_m = min(one.altitude_m for one in mission.waypoints if not one.on_ground)
    sitl, probe = on_the_ground(kind, home=mission.origin, speed=1), new_probe()
    with closing(PoorLink(sitl.bridge_port)) as link:
        sitl.connection = link.connection
        guided = Guided(sitl, start, probe, land=True, mission_file=path, require_odometry=True)
        for round_trip_s, loss in ((0.0, 0.0), (0.2, 0.05)):
            if round_trip_s:
                link.degrade(round_trip_s, loss)
                standing = probe.next("setpoint", lambda one: abs(one.pose.position.z) < 2)
                assert abs(standing.velocity.z) < 0.1
                again = Parameter("mission_file", value=str(path)).to_parameter_msg()
                request = SetParameters.Request(parameters=[again])
                probe.call(SetParameters, "guidance_node/set_parameters", request)
                probe.next("status", lambda status: status.state == GuidanceStatus.STATE_FLYING)
                guided.take_off_and_engage()
            first = len(sitl.track)
            guided.wait(guided.is_let_go)
            guided.wait(lambda: sitl.mode == sitl.LAND, within_s=5)
            guided.wait(lambda: not sitl.is_armed)
            track = sitl.track[first:]
            widest_m, lowest_m, miss_m = judge_sortie(track, mission)
            print(
                f"{sitl.vehicle}, round trip {round_trip_s} s, loss {loss:.0%}: "
                f"{(track[-1][0].time_boot_ms - track[0][0].time_boot_ms) / 1000:.0f} s, "
                f"{track[-1][3] - track[0][3]:.0f} J, passes within {widest_m:.1f} m, "
                f"lowest at speed {lowest_m:.1f} m, landed {miss_m:.1f} m from the spot"
            )
            assert probe.next("status").state == GuidanceStatus.STATE_COMPLETE
            assert widest_m < PASS_RADIUS_M + 5
            assert lowest_m > lowest_waypoint_m - 8
            assert miss_m < 5
    assert guided.guidance.log.count("starts from the ground") == 2
