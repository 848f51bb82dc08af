import math
import random
from dataclasses import replace

import pytest

from hover_traversal_planner import FlightMode, InputError, Vehicle, Waypoint, Wind, plan_leg
from hover_traversal_planner.model import profile
from hover_traversal_planner.model.air import ELEVATIONS_M, TEMPERATURES_C, density_kg_m3
from hover_traversal_planner.model.firmware import Measured, MeasuredStage

QUAD, HYBRID, PLANE = FlightMode


@pytest.mark.parametrize(
    ("elevation_m", "tabled"), [(-500, 1.2849), (1000, 1.1116), (2000, 1.0065), (5000, 0.7361)]
)
def test_a_standard_day_has_the_densities_of_the_standard_atmosphere(elevation_m, tabled):
    assert density_kg_m3(elevation_m) == pytest.approx(tabled, abs=1e-4)


def test_a_hot_day_follows_the_gas_law():
    assert density_kg_m3(2000, 35) == pytest.approx(79_495 / (287.053 * 308.15), rel=1e-4)


@pytest.mark.parametrize(
    ("air", "cause"),
    [((12_000,), "elevation is 12000"), ((0, 288), "Celsius is 288"), ((math.nan,), "finite")],
)
def test_impossible_air_is_refused_by_name(air, cause):
    with pytest.raises(InputError, match=cause):
        density_kg_m3(*air)


def test_sea_level_and_a_profile_with_no_density_are_left_as_they_are(vehicle, paper_vehicle):
    assert vehicle.at_density(density_kg_m3(0)) is vehicle
    assert vehicle.at_density(density_kg_m3(0, 15)) is vehicle
    assert paper_vehicle.at_density(density_kg_m3(3000)) is paper_vehicle
    assert paper_vehicle.true_per_equivalent == 1


def test_a_hover_at_2000_m_costs_a_tenth_more(vehicle):
    high = vehicle.at_density(density_kg_m3(2000))
    ratio = high.hover_power_w(Wind()) / vehicle.hover_power_w(Wind())
    assert ratio == pytest.approx(1.10, abs=0.005)


def test_the_wing_stalls_at_the_same_dynamic_pressure_and_keeps_its_range(vehicle):
    high = vehicle.at_density(0.9)
    assert 0.9 * high.speeds.stall_m_s**2 == pytest.approx(1.225 * 11.9**2)
    assert high.limits.airspeed_m_s / high.true_per_equivalent == pytest.approx(16.9)
    low_j_m, high_j_m = (
        one.energy_per_distance_j_m(PLANE, one.best_cruise_m_s()) for one in (vehicle, high)
    )
    assert high_j_m == pytest.approx(low_j_m)


def test_the_same_forces_cost_power_in_proportion_to_the_speeds(vehicle):
    draw = random.Random(1)
    for _ in range(100):
        ratio, mode = draw.uniform(0.9, 1.4), draw.choice(list(FlightMode))
        scaled = vehicle.at_density(1.225 / ratio**2)
        speed, rate, turn, climb = (draw.uniform(*span) for span in ((0, 17), *[(-1, 1)] * 3))
        assert scaled.power_w(mode, speed * ratio, rate, turn / ratio, climb * ratio) == (
            pytest.approx(ratio * vehicle.power_w(mode, speed, rate, turn, climb))
        )


def test_the_hover_limit_never_rises_with_thin_air_and_falls_with_dense(vehicle):
    assert vehicle.at_density(0.9).hover_limit_m_s() == 8
    assert 1.4 * vehicle.at_density(1.4).hover_limit_m_s() ** 2 == pytest.approx(1.225 * 8**2)


@pytest.mark.parametrize("name", profile.built_in_names())
def test_every_profile_can_be_planned_in_the_thinnest_and_the_densest_air(name):
    stated = replace(Vehicle.load(name), air_density_kg_m3=1.225)
    for air in zip(ELEVATIONS_M, TEMPERATURES_C, strict=True):
        scaled = stated.at_density(density_kg_m3(*air))
        leg = plan_leg(Waypoint(0, 0, 30), Waypoint(0, 3000, 30), Wind(1, 1), scaled)
        equivalent_m_s = leg.cruise_airspeed_m_s / scaled.true_per_equivalent
        assert stated.speeds.stall_m_s < equivalent_m_s < stated.limits.airspeed_m_s + 1e-9


def test_a_measured_transition_keeps_its_acceleration_and_a_climb_its_rate(vehicle):
    stages = Measured(
        rotor_climb=MeasuredStage(10, 3000, 25), speed_up=MeasuredStage(6, 3000, 0, 36, 0, 12)
    )
    high = replace(vehicle, measured=stages).at_density(1.225 / 1.1**2).measured
    assert high.speed_up.end_airspeed_m_s == pytest.approx(13.2)
    assert high.speed_up.air_distance_m == pytest.approx(13.2**2 / (2 * 2))
    assert high.speed_up.power_w == pytest.approx(550)
    assert (high.rotor_climb.climb_m_s, high.rotor_climb.power_w) == pytest.approx((2.5, 330))
