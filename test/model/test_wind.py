import math

import pytest

from hover_traversal_planner import InputError, UnflyableError, Waypoint, Wind
from hover_traversal_planner.model import frames
from hover_traversal_planner.model.wind_triangle import crab_angle_rad, ground_speed_m_s


def test_wind_from_030_blows_to_the_south_south_west():
    wind = Wind.from_compass(5, 30)
    assert frames.to_enu(wind.velocity_ne_m_s, 0) == pytest.approx((-2.5, -4.33, 0), abs=0.001)
    assert wind.from_deg == pytest.approx(30)


def test_heading_030_is_a_ros_yaw_of_60_degrees():
    half = math.radians(30)
    assert frames.orientation_enu(math.radians(30)) == pytest.approx(
        (math.cos(half), 0, 0, math.sin(half))
    )


def test_the_wind_triangle_gives_the_papers_ground_speed():
    wind = Wind.from_compass(4, 180)
    assert ground_speed_m_s(12, math.pi / 2, wind) == pytest.approx(11.314, abs=0.001)


def test_an_airspeed_that_cannot_beat_the_wind_is_refused():
    with pytest.raises(UnflyableError, match=r"crosswind of 4\.0"):
        crab_angle_rad(3, 4)
    with pytest.raises(UnflyableError, match="no headway"):
        ground_speed_m_s(3, 0, Wind.from_compass(4, 0))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Wind.from_compass(-1, 0), "wind speed is -1; it must be at least 0"),
        (lambda: Wind.from_compass(1, math.inf), "wind direction is inf"),
        (lambda: Waypoint(math.nan, 0, 0), "north_m is nan; it must be a finite number"),
        (lambda: Waypoint(0, "3", 0), "east_m is '3'; it must be a number"),
        (lambda: Waypoint(0, 0, 0, -2), "hold_s is -2"),
        (lambda: Waypoint(400e3, 400e3, 0), "the limit is 500 km"),
    ],
)
def test_a_bad_value_is_named_with_its_rule(build, message):
    with pytest.raises(InputError, match=message):
        build()
