"""The pack that a log shows, the forecast of its voltage, and doubts about the owner's figures."""

from dataclasses import replace

import numpy as np
import pytest

from hover_traversal_planner import InputError, Vehicle, fit, forecast
from hover_traversal_planner.api.plan import profile_warnings
from hover_traversal_planner.model.pack import Pack
from support.autopilot_missions import ROUND, down, to, up
from support.faulty_logs import MadePack, on_pack
from support.log_files import (
    dataflash,
    dataflash_messages,
    parameter_messages,
    px4_topics,
    saved,
    telemetry,
    topic_tables,
    written,
)
from support.made_up import Aircraft, flight
from support.missions import wpl_text

RECORD, PACK = flight(cruise_s=500), MadePack(5000, 6, 0.025)
ROUGH = {"mass_kg": 6.5, "hover_power_w": 950, "cruise_power_w": 260}
SPEEDS = {"cruise_speed_m_s": 19, "stall_speed_m_s": 14}


def log_with(folder, record, parameters, packs=None, name="flight"):
    return saved(dataflash(dataflash_messages(record, packs, parameters)), folder, name)


def said(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("seed", range(8))
def test_the_resistance_and_the_resting_voltage_are_the_packs(tmp_path, seed):
    draw = np.random.default_rng(seed)
    record = flight(Aircraft.drawn(draw), seed, cruise_s=400)
    made = MadePack.for_flight(record, draw.uniform(0.4, 0.75), draw.uniform(0.02, 0.08))
    log = log_with(tmp_path, on_pack(record, made), {"BATT_CAPACITY": made.capacity_mah})
    (pack,) = fit(log, mass_kg=record.aircraft.mass_kg).vehicle.battery.packs
    charges = np.linspace(pack.charges[0], 1, 9)
    assert pack.cells == made.cells
    assert pack.resistance_ohm == pytest.approx(made.resistance_ohm, rel=0.05)
    assert pack.resting_v(charges) == pytest.approx(made.resting_v(charges), rel=0.005)


def test_with_no_figure_the_capacity_comes_from_the_fall_and_the_extension_is_said(tmp_path):
    result = fit(written(on_pack(RECORD, PACK), "ulog", tmp_path), mass_kg=6)
    (pack,) = result.vehicle.battery.packs
    assert pack.capacity_mah == pytest.approx(PACK.capacity_mah, rel=0.15)
    assert result.sources["battery.capacity_wh"] == "flight"
    assert said(result, "the usual curve of lithium polymer cells is assumed")
    assert (np.diff(pack.resting_v(np.linspace(0, 1, 50))) >= 0).all()
    assert pack.resting_v(0.0) == pytest.approx(6 * 3.3)


def test_the_forecast_voltage_is_that_of_the_pack_stepped_through_the_same_power(tmp_path):
    parameters = {"BATT_CAPACITY": 5000, "BATT_LOW_VOLT": 21.5, "AIRSPEED_CRUISE": 20}
    fit(log_with(tmp_path, on_pack(RECORD, PACK), parameters), mass_kg=6, output=tmp_path / "v")
    mission = saved(wpl_text([up(40), to(4000, 0, 40), down()]), tmp_path, "mission")[0]
    result = forecast(mission, tmp_path / "v")
    time_s = np.arange(0, result.duration_s, 0.1)
    power_w = np.gradient(np.interp(time_s, result.track.time_s, result.track.energy_j), time_s)
    voltage_v, current_a = PACK.drained(time_s, power_w)
    assert result.used_mah == pytest.approx(current_a.sum() * 0.1 / 3.6, rel=0.01)
    lowest_v = np.convolve(voltage_v, np.ones(20) / 20, "valid").min()
    assert result.lowest_voltage_v == pytest.approx(lowest_v, abs=0.08)
    assert result.vehicle.firmware.settings["BATT_LOW_VOLT"] == 21.5


def test_a_capacity_that_is_left_over_from_a_larger_pack_gives_way_to_the_owners(tmp_path):
    log = log_with(tmp_path, on_pack(RECORD, PACK), {"BATT_CAPACITY": 16_000})
    (pack,) = fit(log, mass_kg=6.5, battery_wh=PACK.nominal_wh).vehicle.battery.packs
    assert pack.capacity_mah == pytest.approx(PACK.capacity_mah, abs=5)
    assert pack.resting_v(0.7) == pytest.approx(PACK.resting_v(0.7), abs=0.15)


def test_a_lift_pack_cannot_borrow_from_the_cruise_pack(tmp_path):
    parameters = {"BATT_CAPACITY": 1200, "BATT2_CAPACITY": 16_000, "AIRSPEED_CRUISE": 20}
    log = log_with(tmp_path, RECORD, parameters, [RECORD.rotors_w, RECORD.pusher_w])
    vehicle = fit(log, mass_kg=6).vehicle
    lift, cruise = vehicle.battery.packs
    assert (lift.quad_share, cruise.plane_share) == pytest.approx((1, 1), abs=0.01)
    result = forecast(saved(wpl_text(ROUND), tmp_path, "mission")[0], vehicle)
    assert result.energy_j < vehicle.battery.usable_j() / 2
    shares = {"cruise": lift.plane_share, "transition": lift.hybrid_share}
    lift_j = sum(shares.get(one.kind, lift.quad_share) * one.energy_j for one in result.phases)
    assert result.battery_margin_j == pytest.approx(0.8 * lift.nominal_wh * 3600 - lift_j, rel=0.02)
    assert any("of their sum" in warning for warning in profile_warnings(vehicle))
    assert result.discharges[0].charge[-1] < 0.2 < result.discharges[1].charge[-1]


def test_a_split_of_the_owners_energy_between_two_packs_is_said_to_be_a_guess(tmp_path):
    log = log_with(tmp_path, RECORD, {}, [RECORD.rotors_w, RECORD.pusher_w])
    assert said(fit(log, mass_kg=6, battery_wh=300), "battery 1, so it is guessed")


def test_an_energy_that_only_another_chemistry_explains_is_not_taken_in_silence(tmp_path):
    log = log_with(tmp_path, on_pack(RECORD, PACK), {})
    result = fit(log, mass_kg=6.5, battery_wh=1.5 * PACK.nominal_wh)
    assert said(result, "ran down as a pack of about")


def test_a_second_pack_in_the_log_starts_its_own_discharge(tmp_path):
    short, long = on_pack(flight(), replace(PACK, start=0.6)), on_pack(RECORD, PACK)
    long = replace(long, time_s=long.time_s + 400)
    arrays = [name for name, value in vars(long).items() if isinstance(value, np.ndarray)]
    both = {name: np.concatenate([getattr(short, name), getattr(long, name)]) for name in arrays}
    result = fit(log_with(tmp_path, replace(long, **both), {"BATT_CAPACITY": 5000}), mass_kg=6)
    (pack,) = result.vehicle.battery.packs
    assert pack.resting_v(0.7) == pytest.approx(PACK.resting_v(0.7), rel=0.005)


@pytest.mark.parametrize("is_counted", [True, False])
def test_the_charge_that_is_drawn_in_a_gap_of_the_log_is_not_taken_for_sag(tmp_path, is_counted):
    record = on_pack(RECORD, PACK)
    keep = (record.time_s < 250) | (record.time_s > 520)
    topics = px4_topics(record.where(keep))
    if is_counted:
        topics["battery_status", 0]["discharged_mah"] = np.cumsum(record.read_a * 0.5 / 3.6)[keep]
    (pack,) = fit(topic_tables(topics, tmp_path), mass_kg=6, battery_wh=111).vehicle.battery.packs
    assert pack.resistance_ohm == pytest.approx(PACK.resistance_ohm, rel=0.05)
    assert pack.resting_v(0.75) == pytest.approx(PACK.resting_v(0.75), rel=0.005)


def test_telemetry_that_hides_the_sag_gives_no_resistance(tmp_path):
    first = parameter_messages({"BATT_OPTIONS": 64, "BATT_CAPACITY": 5000})
    result = fit(saved(telemetry(on_pack(RECORD, PACK), first=first), tmp_path), mass_kg=6)
    assert result.vehicle.battery.packs[0].resistance_ohm is None
    assert said(result, "BATT_OPTIONS")


def test_with_parameters_alone_no_pack_is_dropped_in_silence(tmp_path):
    text = "BATT_CAPACITY,16000\nQ_M_BAT_VOLT_MAX,25.2\nBATT2_CAPACITY,5000\nBATT2_MONITOR,4\n"
    text += "BATT3_CAPACITY,3300\nBATT3_MONITOR,0\n"
    result = fit(parameters=saved(text, tmp_path)[0], **ROUGH, **SPEEDS)
    assert result.vehicle.battery.capacity_wh == pytest.approx(16 * 6 * 3.7)
    assert said(result, "battery 1, of 5,000 mAh")
    assert not said(result, "battery 2")


def test_the_rotors_pack_is_kept_if_only_its_cells_are_known(tmp_path):
    text = "BATT_CAPACITY,16000\nQ_M_BAT_VOLT_MAX,25.2\nBATT2_CAPACITY,5000\nQ_M_BAT_IDX,1\n"
    result = fit(parameters=saved(text, tmp_path)[0], **ROUGH, **SPEEDS)
    assert result.vehicle.battery.capacity_wh == pytest.approx(5 * 6 * 3.7)
    assert said(result, "battery 0, of 16,000 mAh")


def test_another_components_parameters_are_not_the_autopilots(tmp_path):
    text = (
        "1\t1\tBATT_CAPACITY\t10000\t6\n1\t1\tQ_M_BAT_VOLT_MAX\t16.8\t9\n1\t99\tBATT_CAPACITY\t9\t6"
    )
    result = fit(parameters=saved(text, tmp_path)[0], **ROUGH, **SPEEDS)
    assert result.vehicle.battery.capacity_wh == pytest.approx(10 * 4 * 3.7)
    assert said(result, "component 99")


@pytest.mark.parametrize(
    ("battery_wh", "words"),
    [
        (5000, "if that is mAh"),
        (300, "give 111 Wh"),
        (30, "one flight in the logs used"),
        (115, ""),
    ],
)
def test_the_owners_energy_is_held_against_the_mass_the_parameters_and_the_log(
    tmp_path, battery_wh, words
):
    log = log_with(tmp_path, on_pack(RECORD, PACK), {"BATT_CAPACITY": 5000})
    doubts = [one for one in fit(log, mass_kg=6, battery_wh=battery_wh).warnings if "-wh is" in one]
    assert words in " ".join(doubts)
    assert bool(doubts) == bool(words)


@pytest.mark.parametrize(("hover_w", "is_told"), [(980, False), (1500, True)])
def test_logs_of_two_aircraft_get_a_warning(tmp_path, hover_w, is_told):
    logs = log_with(tmp_path, flight(), {}) + log_with(
        tmp_path, flight(Aircraft(hover_w=hover_w)), {}, name="b"
    )
    assert said(fit(logs, mass_kg=6), "different aircraft") == is_told


def test_a_rough_profile_flies_its_given_cruise_follows_the_air_and_says_that_it_is_rough(tmp_path):
    figures = fit(**ROUGH, **SPEEDS, output=tmp_path / "v").figures()
    assert figures["cruise_power_w"] == pytest.approx(260, rel=0.005)
    assert figures["cruise_airspeed_m_s"] == pytest.approx(19, rel=0.005)
    mission = saved(wpl_text(ROUND), tmp_path, "mission")[0]
    low, high = (forecast(mission, tmp_path / "v", elevation_m=one) for one in (0, 4000))
    assert np.median(low.track.airspeed_m_s[low.track.goal == 2]) == pytest.approx(19, abs=0.1)
    assert high.vehicle.power_w(0, 0.0) == pytest.approx(950 * (1.225 / 0.8191) ** 0.5, rel=0.002)
    assert said(low, "this profile is rough")


def test_a_profile_with_no_density_says_so_at_a_high_home(tmp_path):
    vehicle = replace(Vehicle.load(), air_density_kg_m3=None)
    mission = saved(wpl_text(ROUND).replace("\t500\t", "\t4000\t", 1), tmp_path, "mission")[0]
    assert said(forecast(mission, vehicle), "states no air_density_kg_m3")


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"chemistry": "lead"}, "chemistry"),
        ({"charges": (0.9, 0.5), "resting_cell_v": (4.1, 3.8)}, "must rise"),
        ({"resistance_ohm": -1}, "resistance_ohm"),
    ],
)
def test_a_pack_that_cannot_be_is_refused(wrong, words):
    with pytest.raises(InputError, match=words):
        Pack(5000, 6, **wrong)
