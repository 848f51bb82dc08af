"""The forecast's flight, against figures worked out by hand."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from hover_traversal_planner import UnflyableError, Wind, WindProfile, forecast
from hover_traversal_planner.model.firmware import MeasuredStage
from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4
from support.autopilot_missions import (
    CLIMB_W,
    CRUISE_M_S,
    HOVER_W,
    aircraft,
    at,
    down,
    speed,
    to,
    up,
    wing_w,
)
from support.missions import plan_text, row, wpl_text

WRITE = {ARDUPLANE: wpl_text, PX4: plan_text}
both = pytest.mark.parametrize("autopilot", WRITE)


@pytest.fixture
def fly(written):
    def fly(rows, autopilot=ARDUPLANE, wind=None, **parameters):
        return forecast(written(rows, WRITE[autopilot]), aircraft(autopilot, **parameters), wind)

    return fly


def spent(result, kind=None, item=None):
    phases = [one for one in result.phases if kind in (None, one.kind) and item in (None, one.item)]
    return sum(one.duration_s for one in phases), sum(one.energy_j for one in phases)


@both
@pytest.mark.parametrize(("wind_m_s", "from_deg"), [(0, 0), (6, 0), (6, 180), (7, 120)])
def test_a_straight_leg_takes_what_the_wind_triangle_says(fly, autopilot, wind_m_s, from_deg):
    rows = [up(), to(2000), to(12_000), to(14_000), down(15_000)]
    result = fly(rows, autopilot, Wind.from_compass(wind_m_s, from_deg))
    head_m_s, cross_m_s = (wind_m_s * f(math.radians(from_deg)) for f in (math.cos, math.sin))
    time_s = 10_000 / (math.sqrt(CRUISE_M_S**2 - cross_m_s**2) - head_m_s)
    assert spent(result, item=3) == pytest.approx((time_s, time_s * wing_w(CRUISE_M_S)), rel=0.006)


@both
def test_a_commanded_speed_is_flown(fly, autopilot):
    result = fly([up(), speed(18), to(2000), to(11_000), to(12_000), down(13_000)], autopilot)
    assert spent(result, item=4) == pytest.approx((500, 500 * wing_w(18)), rel=0.006)


def test_a_climb_on_the_wing_costs_its_height(fly):
    level, climb = (
        fly([up(), to(2000), to(6000, 0, top_m), to(8000, 0, top_m), down(9000)])
        for top_m in (50, 250)
    )
    extra_j = sum(spent(climb, item=n)[1] - spent(level, item=n)[1] for n in (3, 4))
    assert extra_j == pytest.approx(200 * 50, rel=0.07)  # Thinner air makes the flight faster.


def test_arduplanes_parameters_set_the_vertical_times(fly):
    result = fly([up(60), to(1500, 0, 60), down(3500)], Q_WP_SPEED_DN=200, Q_LAND_FINAL_SPD=0.4)
    assert spent(result, "rotor_climb") == pytest.approx((24, 24 * CLIMB_W))
    slowing_s = 6 * math.log(2 / 0.4) / (2 - 0.4)
    assert spent(result, "rotor_descent")[0] == pytest.approx(
        48 / 2 + slowing_s + 6 / 0.4, rel=0.02
    )


def test_px4s_parameters_set_the_vertical_times(fly):
    result = fly([up(40), to(1500, 0, 40), down(3000)], PX4)
    assert spent(result, "rotor_climb")[0] == pytest.approx(10 / 1.5 + 30 / 3, rel=0.04)
    slowing_s = 5 * math.log(1.5 / 0.7) / (1.5 - 0.7)
    assert spent(result, "rotor_descent")[0] == pytest.approx(
        30 / 1.5 + slowing_s + 5 / 0.7, rel=0.02
    )


def test_the_transition_lasts_until_its_airspeed_and_then_for_its_timer(fly):
    result = fly([up(), to(1500), down(3000)], Q_ASSIST_SPEED=17.5, Q_TRANSITION_MS=3000)
    assert spent(result, "transition")[0] == pytest.approx(17.5 / 3.5 + 3, abs=0.1)


def test_a_timed_loiter_hovers_only_with_q_guided_mode(fly):
    rows = [up(), row(19, at(1500), 50, 60), down(3000)]
    assert spent(fly(rows, Q_GUIDED_MODE=1), "hover") == pytest.approx((60, 60 * HOVER_W))
    circling = fly(rows, WP_LOITER_RAD=100)
    assert spent(circling, "hover")[0] == 0
    assert 60 <= spent(circling, "loiter")[0] <= 60 + math.tau * 100 / CRUISE_M_S + 1


@both
def test_a_loiter_of_hours_costs_the_power_of_its_bank(fly, autopilot):
    rows = [up(), row(19, at(1500), 50, 20_000, third=150), down(3000)]
    result = fly(rows, autopilot, WP_LOITER_RAD=150)
    power_w = wing_w(CRUISE_M_S) + 20 * (CRUISE_M_S**2 / 150 / 9.81) ** 2
    assert spent(result, "loiter") == pytest.approx((20_000, 20_000 * power_w), rel=0.005)
    assert result.distance_m == pytest.approx(20_000 * CRUISE_M_S + 3000, rel=0.01)
    assert len(result.track.time_s) < 2000


def test_loiter_turns_take_their_circumference(fly):
    few, many = (fly([up(), row(18, at(1500), 50, n, third=120), down(3000)]) for n in (2, 7))
    assert many.duration_s - few.duration_s == pytest.approx(5 * math.tau * 120 / 24, rel=0.02)


def test_a_lower_bank_limit_widens_a_reversal_to_its_radius(fly):
    result = fly([up(), to(2000), down()], ROLL_LIMIT_DEG=20)
    radius_m = CRUISE_M_S**2 / (9.81 * math.tan(math.radians(20)))
    assert abs(result.track.position_ne_m.imag).max() == pytest.approx(2 * radius_m, rel=0.03)


@pytest.mark.parametrize(("mode", "from_m"), [(1, 85), (2, 20), (3, 20)])
def test_the_kind_of_return_sets_where_the_vertical_descent_starts(fly, mode, from_m):
    result = fly([up(), to(3000), row(20)], Q_RTL_MODE=mode, RTL_ALTITUDE=100, Q_RTL_ALT=20)
    track = result.track
    assert track.altitude_m.max() == pytest.approx(100, abs=1)
    wing_m = track.altitude_m[np.flatnonzero(track.kind == 2)[-1]]
    assert wing_m >= from_m - 1 if mode == 1 else wing_m < 45
    assert abs(track.position_ne_m[-1]) + track.altitude_m[-1] == 0


@both
def test_a_stretch_on_the_rotors_goes_at_their_speed(fly, autopilot):
    rows = [up(), to(1000), row(3000, first=3), to(1500), to(2500), to(2700), down(2700)]
    assert spent(fly(rows, autopilot), item=5) == pytest.approx((200, 200 * HOVER_W), rel=0.02)


def test_levelling_off_slowly_from_a_steep_descent_ends_the_approach_early(fly):
    def landing(*first):
        rows = [up(), *first, to(2000, 0, 150), to(2500), down(3000)]
        return fly(rows, Q_ASSIST_SPEED=17, AIRSPEED_MIN=16)

    fast, slow = landing(), landing(speed(19))
    assert spent(fast, "rotor_flight")[0] == 0
    assert spent(slow, "rotor_flight")[0] > 30
    assert any("approach is too slow" in warning for warning in slow.warnings)


def test_a_tailwind_in_the_logs_climb_is_not_charged_to_a_calm_one(written):
    vehicle = aircraft()
    climb, descent = (
        MeasuredStage(20, 16_000, 50, wind_from_behind_m_s=3),
        MeasuredStage(40, 23_000, -40),
    )
    measured = replace(
        vehicle.measured, rotor_climb=climb, rotor_descent=descent, takeoff_heading_deg=0
    )
    path, vehicle = written([up(), to(1500), down(3000)]), replace(vehicle, measured=measured)
    behind, calm = (
        spent(forecast(path, vehicle, Wind.from_compass(wind_m_s, 180)), "rotor_climb")[1]
        for wind_m_s in (3, 0)
    )
    assert behind == pytest.approx(16_000)
    assert calm == pytest.approx(20 * (HOVER_W + 2.5 * 5 * 9.81 / 2), rel=0.01)


def test_a_tailwind_that_no_log_shows_costs_a_climb_what_a_flat_wing_would(written):
    path = written([up(), to(1500), down(3000)])
    behind, ahead = (
        spent(forecast(path, aircraft(), Wind.from_compass(3, from_deg)), "rotor_climb")[1]
        for from_deg in (180, 0)
    )
    more_thrust = 3 * 2.5 / aircraft().speeds.stall_m_s ** 2
    assert behind - ahead == pytest.approx(20 * HOVER_W * ((1 + more_thrust) ** 1.5 - 1), rel=0.05)


def test_after_a_takeoff_arduplane_heads_straight_for_its_first_waypoint(written):
    vehicle = aircraft()
    vehicle = replace(vehicle, measured=replace(vehicle.measured, takeoff_heading_deg=90))
    track = forecast(written([up(), to(3000), down(5000)]), vehicle).track
    north_m, east_m = (
        one[track.goal == 1] for one in (track.position_ne_m.real, track.position_ne_m.imag)
    )
    aside_m = np.interp([500, 1750], north_m, east_m)
    assert aside_m[0] > 20
    assert aside_m[1] == pytest.approx(aside_m[0] / 2, rel=0.05)


def test_a_wind_above_the_hover_limit_matters_only_where_the_aircraft_hovers(fly):
    wind = WindProfile((50, 100), (Wind(), Wind.from_compass(12, 0)))
    assert fly([up(), to(1500, 0, 150), to(3000), down(4000)], wind=wind).energy_j > 0
    with pytest.raises(UnflyableError, match="hover limit"):
        fly([up(150), to(1500), down(3000)], wind=wind)


def test_a_wind_that_leaves_no_headway_is_refused_with_the_item(fly):
    wind = WindProfile((50, 100), (Wind(), Wind.from_compass(30, 0)))
    with pytest.raises(UnflyableError, match=r"line 4: .*no headway"):
        fly([up(), to(3000, 0, 150), down()], wind=wind)


@both
@pytest.mark.parametrize("seed", range(15))
def test_any_mission_ends_on_the_ground_with_phases_that_sum(fly, autopilot, seed):
    draw = random.Random(seed)

    def item():
        place = at(*(draw.choice([0, 5, 80, 900]) * draw.uniform(-1, 1) for _ in "ne"))
        command = draw.choice([16, 16, 16, 17, 18, 19, 20, 22, 30, 31, 84, 85, 93, 178, 3000])
        numbers = draw.choice([0, 1, 3, 4]), draw.choice([0, -60, 20]), 3, draw.choice([0, 5, -90])
        return row(
            command, draw.choice([place, place, (0, 0)]), draw.choice([0, 30, 200]), *numbers
        )

    parameters = {"Q_GUIDED_MODE": seed % 2, "Q_RTL_MODE": seed % 4, "Q_ASSIST_ALT": 35}
    wind = Wind.from_compass(draw.uniform(0, 7.5), draw.uniform(0, 360))
    rows = [up(), *(item() for _ in range(8))]
    result = fly(rows, autopilot, wind, Q_ASSIST_SPEED=seed % 3 * 8, **parameters)
    assert spent(result) == pytest.approx((result.duration_s, result.energy_j))
    assert min(result.track.step_s.min(), result.track.step_j.min()) >= 0
    assert result.track.altitude_m[-1] <= 0
    assert result.rotors_s <= result.duration_s < 10_000
    assert result.wind_limit is not None
