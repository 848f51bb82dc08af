import math
from pathlib import Path

import numpy as np
import pytest

from hover_traversal_planner import FlightMode, Phase, Waypoint, Wind, WindProfile
from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.model.air import density_kg_m3
from hover_traversal_planner.model.days_aircraft import with_mass
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.sim import controller, jsbsim_airframe
from hover_traversal_planner.sim.aircraft import SimulatedAircraft
from hover_traversal_planner.sim.loop import Simulation
from hover_traversal_planner.sim.weather import Gusts, World
from support.flights import fly_north, random_mission


@pytest.fixture
def aircraft():
    return SimulatedAircraft(World(), Waypoint(0, 0, 30))


@pytest.mark.parametrize(
    ("mode", "speed_m_s"), [(FlightMode.QUAD, 0), (FlightMode.HYBRID, 6), (FlightMode.PLANE, 13)]
)
def test_steady_power_is_near_the_papers(aircraft, paper_vehicle, mode, speed_m_s):
    fly_north(aircraft, mode, speed_m_s, 12)
    power_w = fly_north(aircraft, mode, speed_m_s, 4)
    assert aircraft.measure().mode is mode
    assert power_w == pytest.approx(paper_vehicle.power_w(mode, speed_m_s), rel=0.15)


def test_it_answers_a_step_with_a_lag(aircraft):
    fly_north(aircraft, FlightMode.QUAD, 1, 0.2)
    assert aircraft.body.velocity_ne_m_s.real < 0.3
    fly_north(aircraft, FlightMode.QUAD, 1, 3)
    assert aircraft.body.velocity_ne_m_s.real == pytest.approx(1, abs=0.1)


def test_the_wing_stalls_if_nothing_protects_it(aircraft, monkeypatch):
    fly_north(aircraft, FlightMode.PLANE, 13, 10)
    monkeypatch.setattr(controller, "ASSIST_BELOW_M_S", 0)
    monkeypatch.setattr(controller, "MOST_ATTACK_RAD", math.radians(40))
    fly_north(aircraft, FlightMode.PLANE, 10.5, 4)
    assert aircraft.stalled_s > 0.5
    assert aircraft.body.altitude_m < 28


@pytest.mark.parametrize(("elevation_m", "temperature_c"), [(2000, None), (1500, 35), (0, -20)])
def test_its_own_physics_agrees_with_the_planners_scaling_to_the_air(
    vehicle, elevation_m, temperature_c
):
    def powers_w(world, ratio):
        aircraft = SimulatedAircraft(world, Waypoint(0, 0, 0))
        hover_w = fly_north(aircraft, FlightMode.QUAD, 0, 2)
        fly_north(aircraft, FlightMode.PLANE, 13 * ratio, 12)
        assert aircraft.measure().mode is FlightMode.PLANE
        return np.array([hover_w, fly_north(aircraft, FlightMode.PLANE, 13 * ratio, 3)])

    ratio = vehicle.at_density(density_kg_m3(elevation_m, temperature_c)).true_per_equivalent
    there = World(elevation_m=elevation_m, temperature_c=temperature_c)
    assert powers_w(there, ratio) / powers_w(World(), 1) == pytest.approx(ratio, rel=0.01)


@pytest.mark.parametrize("weight", [0.8, 1.2])
def test_its_own_physics_agrees_with_the_forecasts_scaling_to_the_mass(
    vehicle, monkeypatch, tmp_path, weight
):
    model = Path(jsbsim_airframe.__file__).with_name("quadplane.xml").read_text()
    monkeypatch.setattr(jsbsim_airframe, "__file__", str(tmp_path / "beside_the_model"))

    def powers_w(mass_kg):
        monkeypatch.setattr(controller, "MASS_KG", mass_kg)
        (tmp_path / "quadplane.xml").write_text(model.replace(">1.684<", f">{mass_kg}<"))
        aircraft = SimulatedAircraft(World(), Waypoint(0, 0, 30))
        fly_north(aircraft, FlightMode.QUAD, 0, 3)
        hover_w = fly_north(aircraft, FlightMode.QUAD, 0, 2)
        fly_north(aircraft, FlightMode.PLANE, 15, 15)
        assert aircraft.measure().mode is FlightMode.PLANE
        return np.array([hover_w, fly_north(aircraft, FlightMode.PLANE, 15, 3)])

    def scaled_w(one):
        return np.array([one.power_w(FlightMode.QUAD, 0), one.power_w(FlightMode.PLANE, 15)])

    flown = powers_w(weight * vehicle.mass_kg) / powers_w(vehicle.mass_kg)
    scaled = scaled_w(with_mass(vehicle, weight * vehicle.mass_kg)) / scaled_w(vehicle)
    assert scaled == pytest.approx(flown, rel=0.03)


def test_a_sea_level_cruise_is_too_slow_for_the_wing_in_thin_air():
    aircraft = SimulatedAircraft(World(elevation_m=3000), Waypoint(0, 0, 30))
    fly_north(aircraft, FlightMode.PLANE, 13, 12)
    assert aircraft.measure().mode is FlightMode.HYBRID


def test_it_feels_and_reports_the_wind_at_its_own_height():
    world = World(WindProfile((0, 20), (Wind.from_compass(2, 0), Wind.from_compass(6, 0))))
    aircraft = SimulatedAircraft(world, Waypoint(0, 0, 0))
    climbing = aircraft.truth(Phase.HOVER)._replace(velocity_ne_m_s=0j, climb_m_s=2.0)
    while aircraft.body.altitude_m < 15:
        aircraft.step(climbing)
    assert aircraft.truth(Phase.HOVER).airspeed_m_s == pytest.approx(5, abs=0.3)
    assert aircraft.measure().wind.north_m_s == pytest.approx(-5, abs=0.5)


def test_on_the_ground_it_stands_still_in_gusts_for_next_to_nothing_and_lifts_off_again():
    aircraft = SimulatedAircraft(World(Wind(-4, 0), "light"), Waypoint(0, 0, 0))
    here = aircraft.truth(Phase.HOVER)._replace(velocity_ne_m_s=0j, climb_m_s=0.0)
    for _ in range(3000):
        aircraft.step(here, on_ground=True)
    assert aircraft.body[:4] == (0j, 0.0, 0j, 0.0)
    assert aircraft.energy_j == pytest.approx(6 * 60)
    for _ in range(200):
        aircraft.step(here._replace(climb_m_s=1.0))
    assert aircraft.body.altitude_m == pytest.approx(3.6, abs=0.4)
    assert aircraft.measure().power_w > 250


def test_it_does_not_sit_down_in_the_air_above_the_spot(aircraft):
    aircraft.step(aircraft.truth(Phase.HOVER)._replace(altitude_m=0.0), on_ground=True)
    assert not aircraft.is_on_ground


def test_told_to_turn_harder_than_its_wing_can_it_turns_wider_and_does_not_stall(aircraft):
    fly_north(aircraft, FlightMode.PLANE, 12.6, 10)
    told = aircraft.truth(Phase.CRUISE)._replace(airspeed_m_s=12.6, climb_m_s=0.0)
    for step in range(250):
        aircraft.step(told._replace(heading_rad=0.6 * 0.02 * step, heading_rate_rad_s=0.6))
    assert (aircraft.measure().mode, aircraft.stalled_s) == (FlightMode.PLANE, 0)
    assert aircraft.body.attitude_rad[2] > math.radians(70)
    assert aircraft.body.altitude_m > told.altitude_m - 2


def test_gusts_have_the_intensity_asked_for():
    gusts, felt = Gusts(World(turbulence="light")), []
    for _ in range(40_000):
        gusts.step(13, 0.2)
        felt.append((gusts.horizontal_ne_m_s.real, gusts.up_m_s))
    assert np.std(felt, axis=0) == pytest.approx([1.06, 0.7], rel=0.1)


def test_the_wind_error_has_its_size_in_a_seeded_direction():
    errors = [
        World(Wind(3, 0), wind_error_m_s=1.5, seed=seed).reported_wind.velocity_ne_m_s - 3
        for seed in (1, 1, 2)
    ]
    assert np.abs(errors) == pytest.approx(1.5)
    assert errors[0] == errors[1] != errors[2]


@pytest.mark.parametrize(("seed", "is_rough"), [(1, False), (4, False), (3, True), (4, True)])
def test_seeded_missions_arrive_without_a_stall_and_save_energy(vehicle, seed, is_rough):
    waypoints, world = random_mission(seed, is_rough)
    optimal, paper = (
        Simulation(waypoints, GuidanceSetup(vehicle, PlanOptions(name)), world).run()
        for name in ("optimal", "paper")
    )
    for flown in (optimal, paper):
        assert flown.completed
        assert flown.stalled_s == 0
        assert len(flown.arrival_errors_m) == len(waypoints) - 1
        assert max(flown.arrival_errors_m) < (3 if is_rough else 2)
    assert optimal.energy_j < paper.energy_j
