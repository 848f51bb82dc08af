"""The battery's part of the verdict, the high estimate, and the aircraft of the day."""

import math
import random
from dataclasses import replace

import pytest

from hover_traversal_planner import Wind, forecast
from hover_traversal_planner.model.battery import Battery
from hover_traversal_planner.model.pack import Pack
from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4
from support.autopilot_missions import HOVER_W, ROUND, aircraft, down, speed, to, up
from support.missions import plan_text, row

OHM = 0.04
PACK = Pack(4000, 6, resistance_ohm=OHM, charges=(0.0, 1.0), resting_cell_v=(3.4, 4.2))
"""Its resting voltage falls in a straight line from 25.2 to 20.4 V."""


def with_pack(autopilot=ARDUPLANE, pack=PACK, **parameters):
    return replace(aircraft(autopilot, **parameters), battery=Battery(90, 0.1, (pack,)))


def hover_v(used_mah):
    resting_v = 25.2 - 4.8 * used_mah / 4000
    return (resting_v + math.sqrt(resting_v**2 - 4 * OHM * HOVER_W)) / 2


def test_the_reserve_gives_all_three_verdicts(written):
    path = written(ROUND)
    free = forecast(path, aircraft())
    usable_j = 0.99 * free.energy_j, 1.01 * free.energy_j, 1.01 * free.energy_high_j
    verdicts = [forecast(path, aircraft(), battery_wh=one / 3600 / 0.8).verdict for one in usable_j]
    assert verdicts == ["no_go", "marginal", "go"]


@pytest.mark.parametrize(("above_v", "verdict"), [(0.3, "no_go"), (-0.1, "marginal"), (-0.8, "go")])
def test_the_sag_of_the_last_hover_is_held_against_the_failsafe(written, above_v, verdict):
    path = written(ROUND)
    last_v = hover_v(forecast(path, with_pack()).used_mah)
    result = forecast(path, with_pack(BATT_LOW_VOLT=last_v + above_v))
    assert result.battery_margin_j > 0.5 * result.energy_j
    assert result.verdict == verdict
    assert {(one.check, one.item) for one in result.reasons} <= {("failsafe", 5)}


@pytest.mark.parametrize("parameters", [{"BATT_FS_VOLTSRC": 1}, {"BATT_LOW_TIMER": 0}])
def test_a_failsafe_that_does_not_see_the_sag_is_not_set_off_by_it(written, parameters):
    path = written(ROUND)
    least_v = hover_v(forecast(path, with_pack()).used_mah) + 0.3
    assert forecast(path, with_pack(BATT_LOW_VOLT=least_v, **parameters)).verdict == "go"


def test_the_failsafe_by_charge_counts_down_from_the_autopilots_own_capacity(written):
    path = written(ROUND)
    used_mah = forecast(path, with_pack()).used_mah
    for capacity_mah, verdict in ((used_mah + 450, "no_go"), (4000, "go")):
        vehicle = with_pack(BATT_CAPACITY=capacity_mah, BATT_LOW_MAH=500)
        assert forecast(path, vehicle).verdict == verdict


@pytest.mark.parametrize(("action", "verdict"), [(3, "no_go"), (0, "marginal")])
def test_px4s_critical_level_ends_the_flight_only_if_it_acts(written, action, verdict):
    vehicle = with_pack(PX4, BAT1_CAPACITY=4000, BAT_CRIT_THR=0.7, COM_LOW_BAT_ACT=action)
    result = forecast(written(ROUND, plan_text), vehicle)
    assert (result.verdict, "BAT_CRIT_THR" in result.reasons[0].sentence) == (verdict, True)


def test_a_pack_that_would_be_empty_overrules_an_energy_that_is_really_mah(written):
    vehicle = replace(aircraft(), battery=Battery(1000, 0.2, (replace(PACK, capacity_mah=1000),)))
    assert "more than the 1,000 mAh" in forecast(written(ROUND), vehicle).reasons[0].sentence


def test_the_hover_that_is_left_ends_at_the_failsafe_if_that_comes_first(written):
    path = written(ROUND)
    plain = forecast(path, with_pack(BATT_LOW_VOLT=0))
    assert plain.hover_left_s == pytest.approx(plain.battery_margin_j / HOVER_W)
    least_v = hover_v(plain.used_mah + 500)
    expected_s = 500 * 3.6 * hover_v(plain.used_mah + 250) / HOVER_W + 10
    result = forecast(path, with_pack(BATT_LOW_VOLT=least_v))
    assert result.hover_left_s == pytest.approx(expected_s, rel=0.1)


def test_the_strongest_wind_sets_off_no_failsafe(written):
    path = written([up(), to(9000), down(10_000)])
    vehicle = with_pack(BATT_LOW_VOLT=hover_v(1.1 * forecast(path, with_pack()).used_mah))
    speed_m_s, from_deg = forecast(path, vehicle).wind_limit
    verdicts = [
        forecast(path, vehicle, Wind.from_compass(one, from_deg)).verdict
        for one in (speed_m_s - 1, speed_m_s + 3)
    ]
    assert verdicts == ["marginal", "no_go"]


def test_a_start_voltage_is_the_charge_at_which_the_pack_rests_there(written):
    path, vehicle = written(ROUND), with_pack()
    by_voltage = forecast(path, vehicle, start_voltage_v=24.0)
    by_charge = forecast(path, vehicle, charge_fraction=0.75)
    assert by_voltage.lowest_voltage_v == pytest.approx(by_charge.lowest_voltage_v)
    assert by_voltage.battery_margin_j == pytest.approx(90 * 3600 * 0.65 - by_charge.energy_j)


def test_another_mass_changes_the_rotors_power_by_momentum_theory(written):
    path = written(ROUND)
    light, heavy = (forecast(path, aircraft(), mass_kg=kg) for kg in (5, 5.5))
    climbs_j = [one.phases[0].energy_j for one in (light, heavy)]
    assert climbs_j[1] / climbs_j[0] == pytest.approx(1.1**1.5)
    assert heavy.verdict == "go"
    assert "heavier" in forecast(path, aircraft(), mass_kg=7).reasons[0].sentence


def spread(result):
    return result.energy_high_j / result.energy_j


def test_the_high_estimate_is_wider_the_less_is_known(written):
    path, known = written(ROUND), aircraft()
    usual = spread(forecast(path, known))
    assert 1.02 < usual < 1.1
    assert spread(forecast(path, replace(known, measured=None))) > usual + 0.05
    wing = replace(known.power.plane, known_airspeeds_m_s=(16, 18))
    narrow = replace(known, power=replace(known.power, plane=wing))
    assert spread(forecast(path, narrow)) > usual + 0.05


def test_the_high_estimate_covers_a_wind_that_is_off_where_that_matters(written):
    path = written([up(), speed(15), to(9000), down(10_000)])
    told, blowing = (forecast(path, aircraft(), Wind.from_compass(one, 0)) for one in (6, 7.5))
    assert told.energy_high_j > blowing.energy_j > 1.12 * told.energy_j


@pytest.mark.parametrize("seed", range(3))
def test_no_wind_within_the_strongest_eats_the_reserve(written, seed):
    draw = random.Random(seed)
    places = [(draw.uniform(-900, 900), draw.uniform(-900, 900)) for _ in range(3)]
    legs = [to(*place, draw.randint(30, 120)) for place in places]
    path = written([up(), *legs, draw.choice((down(), row(20)))])
    vehicle = aircraft(battery_wh=1.08 * forecast(path, aircraft()).energy_wh / 0.8)
    most_m_s = forecast(path, vehicle).wind_limit.speed_m_s
    winds = (Wind.from_compass(draw.uniform(0, most_m_s), 15 * side) for side in range(24))
    assert min(forecast(path, vehicle, wind).battery_margin_j for wind in winds) >= 0


def test_the_point_of_no_return_does_not_depend_on_how_far_the_mission_goes_on(written):
    vehicle, wind = aircraft(battery_wh=45), Wind.from_compass(6, 180)
    near, far = (
        forecast(written([up(), to(north_m), down(north_m + 800)]), vehicle, wind).no_return
        for north_m in (8000, 30_000)
    )
    assert near.position_ne_m == pytest.approx(far.position_ne_m, rel=0.01)
