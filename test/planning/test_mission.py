import numpy as np
import pytest

from hover_traversal_planner import InputError, Phase, UnflyableError, Waypoint, Wind, plan_mission
from hover_traversal_planner.planning.options import STRATEGIES
from hover_traversal_planner.planning.outline import outline
from support.physics import assert_flyable

TOUR = [
    Waypoint(0, 0, 10, 3),
    Waypoint(0, 0, 30),
    Waypoint(300, 40, 45, 5),
    Waypoint(280, 60, 20),
    Waypoint(0, 0, 10, 2),
]


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("wind", [Wind(), Wind.from_compass(5, 30), Wind.from_compass(2.2, 190)])
def test_a_mission_is_continuous_from_start_to_end(any_vehicle, strategy, wind):
    plan = plan_mission(TOUR, wind, any_vehicle, strategy=strategy)
    flight = assert_flyable(plan.legs)
    assert np.diff(flight.time_s)[flight.phase[:-1] == Phase.HOVER].sum() == pytest.approx(10, 0.01)


def test_holds_cost_hover_power_in_the_wind(paper_vehicle):
    wind = Wind.from_compass(4, 30)
    plain = plan_mission([Waypoint(0, 0, 9), Waypoint(90, 0, 9)], wind, paper_vehicle)
    held = plan_mission([Waypoint(0, 0, 9, 4), Waypoint(90, 0, 9, 6)], wind, paper_vehicle)
    hybrid_at_4_w = 316.2 - 12.86 * 4 + 15.33 * 4**2 - 1.835 * 4**3 + 0.06427 * 4**4
    assert held.energy_j - plain.energy_j == pytest.approx(10 * hybrid_at_4_w)


def test_the_paper_strategy_climbs_first_and_descends_last(vehicle):
    route = [Waypoint(0, 0, 10), Waypoint(200, 0, 40), Waypoint(400, 0, 10)]
    flight = assert_flyable(plan_mission(route, Wind(), vehicle, strategy="paper").legs)
    assert flight.altitude_m[abs(flight.velocity_ne_m_s) > 0.01] == pytest.approx(40)


def test_in_calm_air_a_corner_costs_its_turn(paper_vehicle):
    line, corner = (
        plan_mission(
            [Waypoint(0, 0, 9), Waypoint(99, 0, 9), end], Wind(), paper_vehicle, strategy="paper"
        )
        for end in (Waypoint(198, 0, 9), Waypoint(99, 99, 9))
    )
    turn_s = 90 / 35 + 35 / 70
    assert corner.duration_s - line.duration_s == pytest.approx(turn_s)
    assert corner.energy_j - line.energy_j == pytest.approx(270.2 * turn_s)


def test_repeated_waypoints_are_merged_and_their_holds_added(vehicle):
    a, b = Waypoint(0, 0, 9), Waypoint(50, 0, 9, 4)
    plan = plan_mission([a, a, b, b], Wind(), vehicle)
    assert plan.waypoints == (a, Waypoint(50, 0, 9, 8))
    assert plan.warnings == ("repeated waypoints merged: 2",)


def test_one_waypoint_is_a_hover(vehicle):
    assert plan_mission([Waypoint(1, 2, 3, 10)], Wind(), vehicle).energy_j == pytest.approx(2702)


@pytest.mark.parametrize(("count", "message"), [(0, "no waypoints"), (10_001, "limit is 10,000")])
def test_a_list_of_the_wrong_size_is_refused(vehicle, count, message):
    with pytest.raises(InputError, match=message):
        plan_mission([Waypoint(index, 0, 0) for index in range(count)], Wind(), vehicle)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(
    ("cruise_m_s", "message"),
    [
        (20, r"above the limit of 16\.9"),
        (12.8, "slowest cruise on the wing"),
        (3, "leg 2: .*headway"),
    ],
)
def test_a_cruise_airspeed_that_cannot_be_flown_is_refused(vehicle, strategy, cruise_m_s, message):
    route, wind = [Waypoint(0, 0, 9), Waypoint(-99, 0, 9), Waypoint(0, 0, 9)], Wind(-4, 0)
    with pytest.raises(UnflyableError, match=message):
        plan_mission(route, wind, vehicle, strategy=strategy, cruise_airspeed_m_s=cruise_m_s)


@pytest.mark.parametrize("most", [4, 7, 9, 100])
def test_an_outline_stays_within_its_size_and_reaches_the_end(vehicle, most):
    plan = plan_mission(TOUR, Wind(), vehicle)
    drawn = outline(plan.legs, most)
    assert len(drawn.time_s) <= most
    assert drawn.energy_j[-1] == pytest.approx(plan.energy_j)
