"""The parameters `fence_file`, `terrain`, `min_clearance` and `max_power` of a real node."""

import numpy as np
import pytest
from visualization_msgs.msg import MarkerArray

from hover_traversal_planner.msg import GuidanceStatus
from hover_traversal_planner.srv import PlanMission
from support.autopilot_missions import fence_rows, to, up
from support.missions import HOME, wpl_text
from support.ros import LATCHED, Process, new_namespace, waypoint_list
from support.terrain import around_home, write_geotiff

BOX = (-8, -8), (208, -8), (208, 53), (-8, 53)


def test_the_node_keeps_all_three_and_shows_the_fence(start, new_probe, tmp_path):
    (tmp_path / "fence").write_text(wpl_text(fence_rows(*BOX), home=None))
    (tmp_path / "mission").write_text(
        wpl_text([up(40), to(200, 0, 40), to(200, 45, 40), to(0, 45, 40)])
    )
    write_geotiff(tmp_path / "slope.tif", around_home(lambda north_m, _: north_m / 10), cells=100)
    probe = new_probe(sim_time=True)
    probe.listen(MarkerArray, "markers", LATCHED)
    files = {"fence_file": "fence", "mission_file": "mission", "terrain": "slope.tif"}
    start(
        "guidance_node",
        probe,
        **{name: tmp_path / file for name, file in files.items()},
        use_sim_time=True,
        min_clearance=15,
        max_power=600,
        wind_speed=4,
        wind_from=90,
        origin_latitude=HOME[0],
        origin_longitude=HOME[1],
    )
    status = probe.next("status", lambda status: status.state == GuidanceStatus.STATE_COMPLETE)
    assert status.error_code == GuidanceStatus.ERROR_NONE
    setpoints = probe.heard["setpoint"]
    east, north = np.array([(one.pose.position.x, one.pose.position.y) for one in setpoints]).T
    assert max(-8 - north.min(), north.max() - 208, -8 - east.min(), east.max() - 53) < 0
    assert 580 < max(one.power_w for one in setpoints) <= 600
    (cage,) = (
        one
        for one in probe.next("markers", lambda all: all.markers[1:]).markers
        if one.ns == "fence"
    )
    assert {(round(one.y), round(one.x)) for one in cage.points} == set(BOX)

    for points, words in (
        (((0, 0, 40), (0, 300, 60)), "waypoint 2 is 92.0 m outside the fence"),
        (((0, 0, 40), (0, 200, 30)), "waypoint 2 is only 10.0 m above the ground"),
    ):
        request = PlanMission.Request(waypoints=waypoint_list(*points))
        answer = probe.call(PlanMission, "plan_mission", request)
        assert (answer.error_code, words in answer.error_text) == (
            GuidanceStatus.ERROR_UNFLYABLE,
            True,
        )


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"fence_file": "none.plan"}, "none.plan"),
        ({"terrain": "none.tif"}, "no such file"),
        ({"min_clearance": 5}, "set terrain too"),
        ({"max_power": 100}, "the power limit of 100 W is too low"),
    ],
)
def test_a_limit_that_cannot_be_used_stops_the_node_with_its_cause(parameters, words):
    node = Process("guidance_node", new_namespace(), **parameters)
    status, log = node.finish(interrupt=False)
    assert status in (2, 3)
    assert words in log
    assert "Traceback" not in log
