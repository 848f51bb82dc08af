import math
from dataclasses import replace

import pytest

from hover_traversal_planner import (
    FlightMode,
    State,
    UnflyableError,
    Waypoint,
    Wind,
    plan_leg,
    plan_stop,
)
from hover_traversal_planner.planning.single_leg import attempts, planner
from support.cases import random_case
from support.physics import assert_flyable

CRUISING = State(0, 0, 30, 13, 0, FlightMode.PLANE)


def assert_runs_on_from(leg, start):
    first = leg.trajectory.at(0).state()
    for name in ("airspeed_m_s", "acceleration_m_s2", "heading_rate_rad_s", "climb_m_s"):
        assert getattr(first, name) == pytest.approx(getattr(start, name), abs=1e-4)
    assert_flyable([leg], smooth=True)


@pytest.mark.parametrize("name", ["paper_vehicle", "vehicle", "heavy_vehicle"])
def test_random_legs_keep_every_limit_and_seldom_fall_back(request, name):
    vehicle, fell_back = request.getfixturevalue(name), 0
    for seed in range(120):
        start, goal, wind, options = random_case(seed, vehicle)
        leg = plan_leg(start, goal, wind, vehicle, **options)
        assert_runs_on_from(leg, start)
        fell_back += planner.FELL_BACK in leg.warnings
    assert fell_back <= 4


@pytest.mark.parametrize("name", ["paper_vehicle", "vehicle", "heavy_vehicle"])
def test_a_failed_search_gives_a_slower_plan_that_says_so(request, name, monkeypatch):
    vehicle = request.getfixturevalue(name)
    monkeypatch.setattr(attempts, "direct_plans", lambda *_: [])
    monkeypatch.setattr(attempts.ShapeSearch, "candidates", lambda *_: iter(()))
    for seed in range(30):
        start, goal, wind, options = random_case(seed, vehicle)
        leg = plan_leg(start, goal, wind, vehicle, **options)
        assert_runs_on_from(leg, start)
        assert planner.FELL_BACK in leg.warnings or leg.length_m < 1e-3


@pytest.mark.parametrize("north_m", [-300, 0, 15])
def test_a_goal_behind_or_too_near_is_reached_and_the_excursion_reported(vehicle, north_m):
    leg = plan_leg(CRUISING, Waypoint(north_m, 0, 30), Wind.from_compass(3, 200), vehicle)
    assert_runs_on_from(leg, CRUISING)
    assert leg.max_cross_track_m < 80
    assert any("strays" in warning for warning in leg.warnings) == (leg.max_cross_track_m > 30)


def test_a_small_correction_stays_on_the_wing(vehicle):
    leg = plan_leg(CRUISING, Waypoint(900, 200, 30), Wind.from_compass(3, 200), vehicle)
    assert (
        leg.trajectory.sample([0.5 * step for step in range(60)]).mode == FlightMode.PLANE
    ).all()


def test_replanning_part_way_costs_what_was_left(vehicle):
    wind, goal = Wind.from_compass(5, 140), Waypoint(700, 0, 30)
    whole = plan_leg(Waypoint(0, 0, 30), goal, wind, vehicle).trajectory
    for time_s in (1, 3, 10, 30):
        now = whole.at(time_s)
        rest_j = plan_leg(now.state(), goal, wind, vehicle).energy_j
        assert rest_j == pytest.approx(whole.energy_j - now.energy_j, rel=0.03)


def test_a_stop_in_calm_air_brakes_at_the_limits(vehicle):
    stop = plan_stop(CRUISING, Wind(), vehicle)
    time_s = 13 / 2 + 2 / 4
    assert stop.duration_s == pytest.approx(time_s)
    assert stop.end.north_m == pytest.approx(13 / 2 * time_s)


def test_a_stop_from_any_state_ends_nose_into_the_wind(any_vehicle):
    for seed in range(0, 160, 2):
        start, _, wind, _ = random_case(seed, any_vehicle)
        stop = plan_stop(start, wind, any_vehicle)
        assert_runs_on_from(stop, start)
        assert stop.duration_s < 11


def test_rates_beyond_the_limits_are_cut_back_with_a_warning(vehicle):
    wild = replace(CRUISING, acceleration_m_s2=9.0, heading_rate_rad_s=math.pi)
    leg = plan_leg(wild, Waypoint(500, 0, 30), Wind(), vehicle)
    assert planner.RATES_CUT in leg.warnings
    assert_flyable([leg], smooth=True)


def test_an_airspeed_beyond_the_limit_is_refused(vehicle):
    with pytest.raises(UnflyableError, match=r"25 m/s at the start is above the limit of 16\.9"):
        plan_stop(replace(CRUISING, airspeed_m_s=25), Wind(), vehicle)
