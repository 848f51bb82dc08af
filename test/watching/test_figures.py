"""The figures and the verdict, held against plain physics and against flights in the simulators."""

import cmath
import csv
import math
import random
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import pytest

from hover_traversal_planner import Wind, fit, forecast, watch
from hover_traversal_planner.forecasting.flight_costs import FlightCosts
from hover_traversal_planner.forecasting.verdict.reasons import Judgement, Reason, Topic, Verdict
from hover_traversal_planner.missions.items import Command
from hover_traversal_planner.model.pack import Pack
from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4
from hover_traversal_planner.watching.steady_verdict import SteadyVerdict
from support.missions import wpl_text
from support.played_autopilot import FBWA, FENCE, RTL, at, mission
from support.watched import AIRSPEED_M_S, HOVER_W, WING_W, WatchedFlight, aircraft

ROOT = Path(__file__).parents[2]
FLOWN = ROOT / "test/flown"
PACK = Pack(capacity_mah=5000, cells=4, resistance_ohm=0.02)


def verdicts(flight):
    return [one for one, _ in groupby(one.verdict for one in flight.outlooks if one.verdict)]


def with_real_pack(flight, share=1.0):
    def voltage(used_mah, power_w):
        resting_v = float(PACK.resting_v(1 - used_mah / (share * PACK.capacity_mah)))
        return (resting_v + math.sqrt(resting_v**2 - 4 * PACK.resistance_ohm * power_w)) / 2

    flight.autopilot.voltage = voltage
    return flight


def test_on_the_ground_it_is_the_forecast_itself(tmp_path):
    rows, path = mission(3000, 3000j), tmp_path / "mission"
    path.write_text(wpl_text(rows, elevation_m=0))
    outlook, planned = WatchedFlight(rows).run(10), forecast(path, aircraft())
    assert outlook.remaining_j == pytest.approx(planned.energy_j, rel=1e-3)
    assert outlook.battery_margin_j == pytest.approx(planned.battery_margin_j, rel=1e-3)
    assert outlook.verdict == planned.verdict


@pytest.mark.parametrize("seed", range(6))
def test_told_neither_wind_nor_power_it_knows_the_rest_half_way(seed):
    draw = random.Random(seed)
    turns = [cmath.rect(draw.uniform(3000, 5000), draw.uniform(0, math.tau)) for _ in range(3)]
    flight = WatchedFlight(mission(*turns), (ARDUPLANE, PX4)[seed % 2])
    flight.autopilot.wind_ne_m_s = cmath.rect(draw.uniform(2, 5), draw.uniform(0, math.tau))
    flight.autopilot.wing_w *= draw.uniform(0.85, 1.25)
    whole_j = flight.take_off().to_the_end().used_j
    outlook = flight.outlooks[len(flight.outlooks) // 2]
    assert outlook.remaining_j == pytest.approx(whole_j - outlook.used_j, abs=0.03 * whole_j)
    assert abs(outlook.wind.velocity_ne_m_s - flight.autopilot.wind_ne_m_s) < 0.3
    # The played aircraft climbs on the power of a hover.
    ratios = flight.autopilot.wing_w / WING_W, HOVER_W / FlightCosts(aircraft()).vertical_w(2.5, 0)
    assert min(ratios) - 0.02 < outlook.power_ratio < max(ratios) + 0.02
    assert "no_go" not in verdicts(flight)


@pytest.fixture(scope="module")
def mine():
    return fit(ROOT / "examples/flight.bin", mass_kg=3.9, battery_wh=32, hover_wind_m_s=8).vehicle


@pytest.mark.parametrize("log", ["patrol.tlog", "px4_patrol.tlog"])
def test_a_simulated_flights_rest_is_what_its_own_log_measured(log, mine):
    vehicle = FLOWN / "px4.yaml" if log.startswith("px4") else mine
    by_time = {one.time_s: one for one in watch(FLOWN / log, vehicle)}
    rows = [
        one
        for one in csv.DictReader((FLOWN / "watched.csv").read_text().splitlines())
        if one["log"] == log
    ]
    assert len(rows) == 3
    for row in rows:
        error_j = by_time[int(row["time_s"])].remaining_j - float(row["to_go_j"])
        assert abs(error_j) < 0.06 * float(row["whole_j"])
    assert {one.lap for one in by_time.values()} == {None, 1, 2}


def test_the_way_home_into_the_wind_costs_what_the_wind_triangle_says():
    flight = WatchedFlight(mission(20_000))
    flight.autopilot.wind_ne_m_s = 5
    near, far = flight.take_off().run(150), flight.run(100)
    expected_j = WING_W * 100 * (AIRSPEED_M_S + 5) / (AIRSPEED_M_S - 5)
    assert far.home_j - near.home_j == pytest.approx(expected_j, rel=0.04)


@pytest.mark.parametrize("autopilot", [ARDUPLANE, PX4])
@pytest.mark.parametrize("cause", ["wind", "power", "pack", "endless", "pilot"])
def test_a_return_when_the_time_is_up_lands_above_the_reserve_but_not_far(autopilot, cause):
    rows = (
        mission(1000, 2000, at(Command.DO_JUMP, first=2, second=-1))
        if cause == "endless"
        else mission(5500)
    )
    vehicle = aircraft(PACK.nominal_wh, autopilot, (PACK,))
    flight = with_real_pack(WatchedFlight(rows, autopilot, vehicle), 0.7 if cause == "pack" else 1)
    assert flight.take_off().run(40).verdict != "no_go"
    flight.autopilot.wind_ne_m_s = 6 if cause == "wind" else 0
    flight.autopilot.wing_w *= 1.35 if cause == "power" else 1
    flight.autopilot.mode = FBWA if cause == "pilot" else flight.autopilot.mode
    due = flight.until(lambda one: one.turn_back_in_s == 0)
    assert 5 < flight.outlooks[-31].turn_back_in_s < 120
    assert due.verdict != "go"
    flight.autopilot.mode = RTL
    flight.to_the_end()
    left = 1 - flight.autopilot.used_mah / (PACK.capacity_mah * (0.7 if cause == "pack" else 1))
    assert 0.2 < left < 0.4


def test_the_autopilots_own_failsafe_counts_as_soon_as_it_is_set():
    flight = with_real_pack(
        WatchedFlight(mission(3000), vehicle=aircraft(PACK.nominal_wh, packs=(PACK,)))
    )
    flight.autopilot.parameters = {"BATT_CAPACITY": 5000, "BATT_LOW_MAH": 500}
    assert flight.take_off().run(200).verdict == "go"
    needed_mah = (flight.last.used_j + flight.last.remaining_j) / 15.5 / 3.6
    flight.autopilot.parameters["BATT_LOW_MAH"] = round(5000 - 0.9 * needed_mah)
    flight.autopilot.announce("BATT_LOW_MAH")
    outlook = flight.run(7)
    assert (outlook.verdict, outlook.reasons[0].check) == ("no_go", "failsafe")
    assert outlook.battery_margin_j > 0


@pytest.mark.parametrize(("is_on", "verdict"), [(1, "no_go"), (0, "go")])
def test_the_aircrafts_own_fence_counts_if_it_is_turned_on(is_on, verdict):
    flight = WatchedFlight(mission(3000))
    flight.autopilot.lists[FENCE] = [at(5003, 0j, first=2000)]
    flight.autopilot.parameters = {"FENCE_ENABLE": is_on, "FENCE_TYPE": 4}
    outlook = flight.take_off().run(60)
    assert outlook.verdict == verdict
    assert [one.check for one in outlook.reasons] == ["fence"] * is_on


def test_a_wind_above_the_hover_limit_is_a_no_go_that_keeps_its_figures():
    flight = WatchedFlight(mission(4000))
    flight.autopilot.wind_ne_m_s = 3j
    flight.vehicle = replace(
        flight.vehicle, limits=replace(flight.vehicle.limits, hover_wind_m_s=2)
    )
    flight.begin_watch()
    outlook = flight.take_off().run(80)
    assert (outlook.verdict, outlook.reasons[0].check) == ("no_go", "wind")
    assert outlook.remaining_j > 0
    assert "wait" not in outlook.reasons[0].sentence


def test_a_wind_that_leaves_no_way_home_is_a_no_go_and_no_figure():
    flight = WatchedFlight(mission(30_000))
    flight.autopilot.wind_ne_m_s = AIRSPEED_M_S + 2
    outlook = flight.take_off().run(90)
    assert (outlook.verdict, outlook.home_j, outlook.turn_back_in_s) == ("no_go", None, 0)


def test_a_current_sensor_that_reads_far_too_low_is_not_taken_for_a_frugal_aircraft():
    honest, blind = WatchedFlight(mission(6000)), WatchedFlight(mission(6000))
    blind.autopilot.wing_w, blind.autopilot.hover_w = WING_W / 10, HOVER_W / 10
    true, outlook = (one.take_off().run(200) for one in (honest, blind))
    assert outlook.remaining_j == pytest.approx(true.remaining_j, rel=0.05)
    assert (outlook.verdict, outlook.used_j, outlook.battery_margin_j) == (None, None, None)
    assert "current sensor" in outlook.reasons[0].sentence


def test_a_flight_on_the_edge_in_gusts_does_not_flicker():
    rows, draw = mission(*[1500, 1500j] * 5), random.Random(1)
    whole_j = WatchedFlight(rows).take_off().run(60).remaining_j + 60 * 1.5 * WING_W
    flight = WatchedFlight(rows, vehicle=aircraft(whole_j / 0.8 / 3600)).take_off()
    for _ in range(120):
        flight.autopilot.wind_ne_m_s = complex(draw.gauss(0, 2), draw.gauss(0, 2))
        flight.run(8)
    margins_j = [one.battery_margin_j for one in flight.outlooks[20:]]
    assert len(list(groupby(one > 0 for one in margins_j))) > 8
    assert len(verdicts(flight)) <= 5


def test_a_verdict_worsens_within_seconds_and_recovers_ever_more_slowly():
    bad, good = Judgement.of([Reason(Verdict.NO_GO, Topic.WIND, None, "")]), Judgement.of([])
    steady, time_s, waits_s = SteadyVerdict(), 0, []
    steady.steadied(good, 0)
    for wanted in (bad, good) * 3:
        began_s = time_s + 1
        while steady.steadied(wanted, time_s := time_s + 1) is not wanted:
            pass
        waits_s.append(time_s - began_s)
    assert waits_s == [4, 30, 4, 60, 4, 120]


def test_a_given_wind_holds_until_it_is_measured(tmp_path):
    flight = WatchedFlight(mission(3000))
    flight.autopilot.wind_ne_m_s = -3
    flight.take_off().run(100)
    (path := tmp_path / "flight.tlog").write_bytes(flight.tlog)
    outlooks = list(watch(path, flight.vehicle, Wind.from_compass(5, 90)))
    assert (outlooks[15].wind.from_deg, "wind" in outlooks[15].not_checked) == (90, True)
    assert abs(outlooks[-1].wind.velocity_ne_m_s + 3) < 0.3
    assert "wind" not in outlooks[-1].not_checked


def test_a_replay_gives_the_figures_of_the_live_watch(tmp_path):
    flight = WatchedFlight(mission(2000, 2000j)).take_off()
    flight.to_the_end()
    (path := tmp_path / "flight.tlog").write_bytes(flight.tlog)
    replayed = list(watch(path, flight.vehicle))
    assert [(one.time_s, one.item, one.verdict) for one in replayed] == [
        (one.time_s, one.item, one.verdict) for one in flight.outlooks
    ]
    assert replayed[200].remaining_j == pytest.approx(flight.outlooks[200].remaining_j)


def test_a_current_sensor_that_dies_in_flight_does_not_make_the_margin_grow():
    flight = WatchedFlight(mission(9000)).take_off()
    flight.run(400)
    flight.autopilot.wing_w = 0
    assert flight.run(60).battery_margin_j is None


@pytest.mark.parametrize(
    ("autopilot", "state", "verdict"),
    [(ARDUPLANE, 2, "no_go"), (PX4, 2, "marginal"), (PX4, 3, "no_go")],
)
def test_the_autopilots_own_alarm_counts_whatever_the_forecast_says(autopilot, state, verdict):
    flight = WatchedFlight(mission(3000), autopilot).take_off()
    assert flight.run(100).verdict == "go"
    flight.autopilot.charge_state = state
    outlook = flight.run(7)
    assert (outlook.verdict, outlook.turn_back_in_s) == (verdict, 0 if verdict == "no_go" else None)


def test_a_fence_that_is_turned_on_by_a_command_counts():
    flight = WatchedFlight(mission(3000))
    flight.autopilot.lists[FENCE] = [at(5003, 0j, first=2000)]
    assert flight.take_off().run(40).verdict == "go"
    geofence = 1 << 20
    flight.autopilot.mav.sys_status_send(geofence, geofence, geofence, 0, 0, -1, -1, *[0] * 6)
    assert flight.run(7).reasons[0].check == "fence"


def test_the_time_to_turn_back_from_a_long_loiter_is_within_the_endurance():
    rows = mission(1000, at(Command.LOITER_TIME, 2000, 60, 7200))
    outlook = WatchedFlight(rows, vehicle=aircraft(100)).take_off().run(60)
    endurance_s = (0.8 * 100 * 3600 - outlook.used_j) / WING_W
    assert 0.6 * endurance_s < outlook.turn_back_in_s < endurance_s


def test_what_is_in_doubt_about_a_return_is_said_before_one_is_commanded():
    flight = WatchedFlight(mission(3000))
    flight.autopilot.parameters = {"Q_RTL_MODE": 0}
    unchecked = flight.take_off().run(60).judgement.unchecked
    assert any("for a return: with Q_RTL_MODE 0" in one.why for one in unchecked)


def test_a_parameter_that_changes_does_not_cut_short_a_verdict_that_is_held():
    flight = WatchedFlight(mission(9000))
    flight.vehicle = replace(
        flight.vehicle, limits=replace(flight.vehicle.limits, hover_wind_m_s=4)
    )
    flight.begin_watch()
    flight.autopilot.wind_ne_m_s = 5j
    assert flight.take_off().run(80).verdict == "no_go"
    flight.autopilot.wind_ne_m_s, flight.autopilot.parameters = 0, {"WP_RADIUS": 55}
    flight.run(20)
    flight.autopilot.announce("WP_RADIUS")
    assert flight.run(3).verdict == "no_go"


def test_the_seconds_on_a_pad_in_which_it_is_still_reported_as_flying_are_no_cheap_hover():
    stop = [at(Command.VTOL_LAND, 1500), at(Command.VTOL_TAKEOFF, None, 60)]
    flight = WatchedFlight(mission(1000, *stop, 500)).take_off()
    served = flight.autopilot
    flight.until(lambda _: served.index == 2 and served.height_m < 2)
    served.height_m, served._fly = 0.1, lambda: None
    before, after = flight.run(2), flight.run(6)
    assert after.remaining_j == pytest.approx(before.remaining_j, rel=0.01)


def test_a_mission_that_makes_no_headway_has_no_margin_though_a_return_has():
    slow = at(Command.DO_CHANGE_SPEED, second=12)
    flight = WatchedFlight(mission(30_000, slow, 40_000))
    flight.autopilot.wind_ne_m_s = 12.6
    outlook = flight.take_off().run(120)
    assert (outlook.verdict, outlook.remaining_j, outlook.battery_margin_j) == ("no_go", None, None)
    assert outlook.home_j > 0
