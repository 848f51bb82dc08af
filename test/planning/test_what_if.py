import cmath
from dataclasses import replace

import pytest

from hover_traversal_planner import Waypoint, Wind, plan_mission
from hover_traversal_planner.planning.what_if import savings, wind_limit


def test_the_wind_limit_agrees_with_a_sweep_of_all_directions(vehicle):
    route = [Waypoint(0, 0, 30), Waypoint(2500, 1000, 30), Waypoint(2500, 3000, 30)]
    speed_m_s, from_deg = wind_limit(plan_mission(route, Wind(), vehicle))

    def least_margin(speed_m_s):
        winds = ((Wind.from_compass(speed_m_s, angle), angle) for angle in range(0, 360, 5))
        return min(
            (plan_mission(route, wind, vehicle).battery_margin_j, angle) for wind, angle in winds
        )

    assert least_margin(speed_m_s)[0] > 0 > least_margin(speed_m_s + 0.1)[0]
    assert from_deg == pytest.approx(least_margin(speed_m_s)[1], abs=10)


def test_a_short_mission_stands_the_hover_limit_and_a_long_one_no_wind(vehicle):
    near, far = (
        plan_mission([Waypoint(0, 0, 9), Waypoint(m, 0, 9)], Wind(), vehicle) for m in (300, 9000)
    )
    assert wind_limit(near) == (8, None)
    assert wind_limit(far) is None
    assert (near.last_reachable_waypoint, far.last_reachable_waypoint) == (1, 0)


def test_a_sample_of_legs_judges_a_long_mission_well(vehicle):
    corners = [cmath.rect(150 + 37 * (index % 11), 1.9 * index) for index in range(120)]
    route, wind = [Waypoint(at.real, at.imag, 30) for at in corners], Wind.from_compass(4, 70)
    plan = plan_mission(route, wind, replace(vehicle, battery=None))
    exact = 1 - plan.energy_j / plan_mission(route, wind, vehicle, strategy="paper").energy_j
    assert savings(plan)["the paper's strategy"] == pytest.approx(exact, abs=0.03)


def survey(lines, length_m=300, spacing_m=40):
    ends = [(line, (line + end) % 2) for line in range(lines) for end in (0, 1)]
    return [Waypoint(spacing_m * line, length_m * far, 30, fly_through=True) for line, far in ends]


@pytest.mark.parametrize("lines", [3, 25])
def test_a_survey_is_judged_as_it_is_flown_through_its_corners(vehicle, lines):
    route, wind = survey(lines), Wind.from_compass(3, 70)
    plan = plan_mission(route, wind, vehicle)
    saved = savings(plan)
    for name, other in (
        ("the paper's strategy", {"strategy": "paper"}),
        ("rotors alone", {"modes": "quad"}),
    ):
        exact = 1 - plan.energy_j / plan_mission(route, wind, vehicle, **other).energy_j
        assert saved[name] == pytest.approx(exact, abs=0.03)


def test_a_survey_that_the_battery_covers_only_on_the_wing_has_a_wind_limit(vehicle):
    route = survey(2, length_m=1500)
    winds = [Wind.from_compass(4, angle) for angle in range(0, 360, 20)]
    need_wh = max(plan_mission(route, wind, vehicle).energy_j for wind in winds) / 3600
    small = replace(vehicle, battery=replace(vehicle.battery, capacity_wh=need_wh / 0.8))
    assert wind_limit(plan_mission(route, Wind(), small)).speed_m_s == pytest.approx(4, abs=0.25)


def test_a_wait_on_the_ground_costs_no_alternative_anything(vehicle):
    def saved(wait_s):
        route = [
            Waypoint(0, 0, 0, wait_s, on_ground=True),
            Waypoint(0, 0, 30),
            Waypoint(300, 0, 30),
        ]
        return savings(plan_mission(route, Wind(), vehicle))

    assert saved(600) == pytest.approx(saved(0))
