import math

import numpy as np
import pytest

from hover_traversal_planner import FlightMode, Phase, Waypoint, Wind, plan_leg
from support.physics import assert_flyable

START = Waypoint(0, 0, 100)


def north(vehicle, length_m, wind_m_s=0, from_deg=0, rise_m=0, **options):
    wind = Wind.from_compass(wind_m_s, from_deg)
    leg = plan_leg(START, Waypoint(length_m, 0, 100 + rise_m), wind, vehicle, **options)
    assert not leg.warnings
    return leg


@pytest.mark.parametrize(
    ("length_m", "wind_m_s", "from_deg", "solved_j"),
    # The best of several starts of benchmarks/solver.py.
    [
        (30, 0, 0, 3255),
        (30, 4, 180, 2953),
        (30, 4, 90, 3131),
        (30, 7, 135, 2904),
        (100, 2, 175, 5995),
        (100, 4, 175, 5783),
        (100, 7, 175, 5257),
        (100, 7, 90, 4395),
        (200, 4, 160, 6664),
        (500, 4, 135, 9950),
        (500, 7, 175, 9507),
        (2000, 4, 90, 35_522),
    ],
)
def test_it_matches_a_general_solver(paper_vehicle, length_m, wind_m_s, from_deg, solved_j):
    leg = north(paper_vehicle, length_m, wind_m_s, from_deg)
    assert_flyable([leg], smooth=True)
    assert leg.energy_j <= solved_j * (1.03 if length_m >= 100 else 1.08)


def test_it_never_costs_much_more_than_the_paper(paper_vehicle):
    draw = np.random.default_rng(1)
    for _ in range(60):
        case = (
            30 * 50 ** draw.random(),
            draw.uniform(0, 8),
            draw.uniform(0, 360),
            draw.choice([0, 20, -20]),
        )
        paper = north(paper_vehicle, *case, strategy="paper")
        assert north(paper_vehicle, *case).energy_j <= 1.01 * paper.energy_j, case


@pytest.mark.parametrize("tailwind_m_s", [-7, -3, 0, 5])
def test_a_long_leg_cruises_at_the_speed_to_fly(any_vehicle, tailwind_m_s):
    speeds = np.linspace(
        any_vehicle.speeds.min_wing_cruise_m_s, any_vehicle.limits.airspeed_m_s, 999
    )
    per_metre_j = any_vehicle.power_w(FlightMode.PLANE, speeds) / (speeds + tailwind_m_s)
    leg = north(any_vehicle, 50_000, abs(tailwind_m_s), 180 * (tailwind_m_s > 0))
    assert leg.cruise_airspeed_m_s == pytest.approx(speeds[per_metre_j.argmin()], abs=0.2)


@pytest.mark.parametrize("cruise_m_s", [1.5, 9, 15])
def test_a_fixed_cruise_airspeed_is_flown(vehicle, cruise_m_s):
    leg = north(vehicle, 600, 3, 160, cruise_airspeed_m_s=cruise_m_s)
    flight = assert_flyable([leg], smooth=True)
    assert flight.airspeed_m_s[flight.phase == Phase.CRUISE] == pytest.approx(cruise_m_s)


def test_a_leg_too_short_for_the_fixed_airspeed_is_flown_slower(vehicle):
    assert north(vehicle, 20, cruise_airspeed_m_s=15).cruise_airspeed_m_s < math.sqrt(2 * 20)


@pytest.mark.parametrize(("modes", "highest"), [("quad", 0), ("quad,hybrid", 1)])
def test_only_the_modes_allowed_are_flown(vehicle, modes, highest):
    flight = assert_flyable([north(vehicle, 400, 4, 70, modes=modes)], smooth=True)
    assert flight.mode.max() == highest


def test_a_short_leg_downwind_drifts_with_the_nose_to_the_wind(paper_vehicle):
    flight = assert_flyable([north(paper_vehicle, 15, 6, 180)], smooth=True)
    assert np.cos(flight.heading_rad).max() < 0


@pytest.mark.parametrize("rise_m", [50, -30])
def test_a_height_change_that_fits_costs_only_the_height_gained(vehicle, rise_m):
    level, sloped = north(vehicle, 600, 3, 60), north(vehicle, 600, 3, 60, rise_m)
    assert_flyable([sloped], smooth=True)
    assert sloped.duration_s == pytest.approx(level.duration_s)
    assert sloped.energy_j - level.energy_j == pytest.approx(
        1.684 * 9.80665 * max(rise_m, 0) / 0.5, abs=1
    )


@pytest.mark.parametrize(("rise_m", "time_s"), [(50, 50 / 2.5 + 2.5), (-30, 30 / 1.5 + 1.5)])
def test_a_vertical_leg_runs_at_the_limits(vehicle, rise_m, time_s):
    leg = north(vehicle, 0, 3, 60, rise_m)
    assert_flyable([leg], smooth=True)
    assert leg.duration_s == pytest.approx(time_s)


def distance_from_segment_m(leg):
    flight = assert_flyable([leg], smooth=True)
    away = np.array([flight.position_ne_m.real, flight.position_ne_m.imag, flight.altitude_m - 100])
    run = np.array([leg.end.north_m, 0, leg.end.altitude_m - 100])
    share = np.clip(run.dot(away) / run.dot(run), 0, 1)
    return np.linalg.norm(away - np.outer(run, share), axis=0).max()


@pytest.mark.parametrize("from_deg", [180, 174, 140, 90])
def test_a_tighter_corridor_is_kept_and_costs_more(any_vehicle, from_deg):
    energies_j = []
    for corridor_m in (30, 8, 1, 0):
        leg = north(any_vehicle, 400, 4, from_deg, corridor_m=corridor_m)
        assert distance_from_segment_m(leg) <= max(corridor_m, 0.05) + 0.02
        energies_j.append(leg.energy_j)
    assert leg.kind == "straight"
    assert np.diff(np.log(energies_j)).min() > -0.02
    assert energies_j[-1] < 1.8 * energies_j[0]


@pytest.mark.parametrize(
    ("length_m", "rise_m", "corridor_m"), [(2000, -400, 30), (200, 40, 0), (90, 80, 30)]
)
def test_the_corridor_binds_in_height_too(vehicle, length_m, rise_m, corridor_m):
    leg = north(vehicle, length_m, 3, 100, rise_m, corridor_m=corridor_m)
    assert distance_from_segment_m(leg) <= max(corridor_m, 0.05) + 0.02


def test_a_heavier_aircraft_also_beats_the_paper(heavy_vehicle):
    for from_deg in range(0, 181, 30):
        ours = north(heavy_vehicle, 1500, 6, from_deg)
        assert_flyable([ours], smooth=True)
        paper = north(heavy_vehicle, 1500, 6, from_deg, strategy="paper")
        assert ours.energy_j < paper.energy_j or paper.max_cross_track_m > 30
