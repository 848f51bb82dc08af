"""A sensor that fails is named, and a sound one is not."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from hover_traversal_planner import FlightMode, InputError, fit
from hover_traversal_planner.flights.sensors import airspeed
from support.faulty_logs import FAULTS, MadePack, fit_of_seed, on_pack
from support.log_files import (
    FORMATS,
    dataflash,
    dataflash_messages,
    px4_topics,
    saved,
    topic_tables,
    ulog,
    written,
)
from support.made_up import assert_true_to, flight

SOUND = on_pack(flight(cruise_s=200), MadePack(6000, 6, 0.02))
LATE = SOUND.time_s > 150


def warnings_of(result):
    return " ".join(result.warnings)


@pytest.mark.parametrize("fault", sorted(FAULTS.keys() - {"current scaled", "current stepped"}))
@pytest.mark.parametrize("seed", [1, 4])
def test_each_fault_is_named_or_harmless(tmp_path, fault, seed):
    error, blamed = fit_of_seed(seed, tmp_path, fault)
    assert fault.split()[0] in blamed or error < 0.05


def test_an_offset_shows_on_the_ground_though_the_rotors_are_logged_only_while_they_run(tmp_path):
    assert "current" in fit_of_seed(5131, tmp_path, "current offset")[1]


@pytest.mark.parametrize("seed", range(3 * len(FORMATS)))
def test_a_sound_log_blames_nothing(tmp_path, seed):
    error, blamed = fit_of_seed(seed, tmp_path)
    assert error < 0.05
    assert not blamed


@pytest.mark.parametrize("scale", [0.5, 1.6])
def test_a_current_that_is_far_off_in_scale_does_not_match_the_fall_of_the_voltage(tmp_path, scale):
    record = on_pack(flight(cruise_s=600), MadePack(5000, 6, 0.02))
    messages = dataflash_messages(
        replace(record, read_a=scale * record.read_a), None, {"BATT_CAPACITY": 5000}
    )
    assert "scales of the current sensor" in warnings_of(
        fit(saved(dataflash(messages), tmp_path), mass_kg=6)
    )


def test_a_current_whose_scale_steps_in_flight_is_believed_only_until_then(tmp_path):
    record = on_pack(flight(cruise_s=300, spread=0), MadePack(6000, 6, 0.02))
    record = replace(record, read_a=record.read_a * np.where(record.time_s > 200, 0.7, 1))
    result = fit(written(record, "bin", tmp_path), mass_kg=6)
    assert "takes 0.70 times the current" in warnings_of(result)
    assert_true_to(result, record.aircraft)


def test_the_part_with_a_stuck_current_is_left_out(tmp_path):
    record = replace(SOUND, read_a=np.where(LATE, 4.0, SOUND.read_a))
    result = fit(written(record, "bin", tmp_path), mass_kg=6)
    assert "the current sensor sticks at 4.0 A" in warnings_of(result)
    assert_true_to(result, SOUND.aircraft)


def test_a_current_that_tops_out_below_a_hover_needs_the_owners_figure(tmp_path):
    paths = written(replace(SOUND, read_a=np.minimum(SOUND.read_a, 30)), "ulog", tmp_path)
    with pytest.raises(InputError, match=r"current sensor tops out at 30\.0 A.*--hover-power"):
        fit(paths, mass_kg=6)
    assert_true_to(fit(paths, mass_kg=6, hover_power_w=900), SOUND.aircraft)


JITTER = np.random.default_rng(0).normal(0, 0.03, len(LATE))


@pytest.mark.parametrize(
    ("read_a", "words"),
    [
        (np.minimum(SOUND.read_a, 30) + JITTER, "tops out at 30.0 A"),
        (
            np.where(SOUND.time_s == SOUND.time_s[200], 120, np.minimum(SOUND.read_a, 30)),
            "tops out",
        ),
        (np.where(LATE, 9 + JITTER, SOUND.read_a), "sticks at 9.0 A"),
    ],
)
def test_noise_or_a_glitch_does_not_hide_a_failed_current(tmp_path, read_a, words):
    paths = written(replace(SOUND, read_a=read_a), "ulog", tmp_path)
    assert words in warnings_of(fit(paths, mass_kg=6, hover_power_w=900))


def test_a_gps_that_freezes_briefly_costs_a_log_with_no_pitot_only_that_part(tmp_path):
    is_frozen = LATE & (SOUND.time_s < 165)
    noisy = SOUND.velocity_ne_m_s + JITTER
    frozen = np.where(is_frozen, noisy[LATE][0], noisy)
    topics = px4_topics(replace(SOUND, velocity_ne_m_s=frozen))
    del topics["airspeed_validated", 0]
    result = fit(topic_tables(topics, tmp_path), mass_kg=6)
    assert "GPS's velocity sticks for 1" in warnings_of(result)
    assert_true_to(result, SOUND.aircraft)


def test_a_ground_speed_in_another_unit_does_not_overrule_a_sound_pitot(tmp_path):
    record = replace(SOUND, velocity_ne_m_s=3.6 * SOUND.velocity_ne_m_s)
    result = fit(written(record, "ulog", tmp_path), mass_kg=6)
    assert "airspeed sensor" not in warnings_of(result)
    assert_true_to(result, SOUND.aircraft)


def test_a_pitot_is_checked_on_a_flight_that_changes_speed_at_every_turn(monkeypatch):
    def blocked(signals):
        series, source = logged(signals).series, "blocked"
        return airspeed.TrueAirspeed(series._replace(values=series.values.clip(0, 9)), source)

    logged = airspeed._logged
    monkeypatch.setattr(airspeed, "_logged", blocked)
    result = fit(Path(__file__).parents[2] / "examples/flight.bin", mass_kg=3.9)
    assert "airspeed sensor" in warnings_of(result)


def test_a_coarse_current_sensor_is_not_a_stuck_one(tmp_path):
    quiet = on_pack(flight(noise=0, spread=0.02), MadePack(6000, 6, 0.02))
    result = fit(written(replace(quiet, read_a=quiet.read_a.round()), "bin", tmp_path), mass_kg=6)
    assert "current sensor" not in warnings_of(result)


@pytest.mark.parametrize(
    ("reading_m_s", "words"),
    [
        (0.72 * SOUND.airspeed_m_s, "reads 0.72 of"),
        (np.where(LATE, 9.0, SOUND.airspeed_m_s), "sticks or is far off"),
        (np.minimum(SOUND.airspeed_m_s, 3.0), "may be blocked"),
    ],
)
def test_a_wrong_airspeed_is_mended_from_the_track(tmp_path, reading_m_s, words):
    result = fit(written(replace(SOUND, airspeed_m_s=reading_m_s), "ulog", tmp_path), mass_kg=6)
    assert any("airspeed sensor" in one and words in one for one in result.warnings)
    assert_true_to(result, SOUND.aircraft)


def test_a_wrong_scale_that_the_autopilot_flew_by_is_kept_for_the_forecast(tmp_path):
    record = replace(SOUND, airspeed_m_s=0.75 * SOUND.airspeed_m_s)
    messages = dataflash_messages(record, parameters={"AIRSPEED_CRUISE": 15, "AIRSPEED_MIN": 11})
    result = fit(saved(dataflash(messages), tmp_path), mass_kg=6)
    assert result.vehicle.measured.airspeed_scale == pytest.approx(1 / 0.75, rel=0.02)
    assert "flew by that reading" in warnings_of(result)


def test_with_no_track_a_stuck_airspeed_is_left_out(tmp_path):
    record = replace(SOUND, airspeed_m_s=np.where(LATE, 30.0, SOUND.airspeed_m_s))
    result = fit(written(record, "table", tmp_path), mass_kg=6)
    assert "the airspeed sensor sticks" in warnings_of(result)
    assert result.vehicle.limits.airspeed_m_s < 24


@pytest.mark.parametrize("has_both_airspeeds", [True, False])
def test_the_density_of_a_warm_board_gives_way_or_is_doubted(tmp_path, has_both_airspeeds):
    topics = px4_topics(SOUND)
    airspeeds = topics["airspeed_validated", 0]
    ones = np.ones(len(SOUND.time_s))
    board = {"rho": 1.1 * ones, "baro_pressure_pa": 101_325 * ones}
    topics["vehicle_air_data", 0] = {"timestamp": airspeeds["timestamp"], **board}
    if has_both_airspeeds:
        airspeeds["calibrated_airspeed_m_s"] = SOUND.airspeed_m_s * (1.2 / 1.225) ** 0.5
    result = fit(topic_tables(topics, tmp_path), mass_kg=6)
    assert result.vehicle.air_density_kg_m3 == pytest.approx(1.2 if has_both_airspeeds else 1.1)
    assert ("autopilot's board" in warnings_of(result)) != has_both_airspeeds


@pytest.mark.parametrize(("time_s", "counts", "is_told"), [(5, 2, 0), (100, 2, 1), (900, 1, 0)])
def test_a_parameter_has_the_value_that_it_had_in_flight(tmp_path, time_s, counts, is_told):
    messages = dataflash_messages(SOUND, parameters={"Q_TRANS_DECEL": 1})
    messages["PARM"][2].append((time_s * 10**6, "Q_TRANS_DECEL", 2))
    result = fit(saved(dataflash(messages), tmp_path), mass_kg=6)
    assert result.vehicle.firmware.parameters["Q_TRANS_DECEL"] == counts
    assert ("changed in flight" in warnings_of(result)) == is_told


def test_a_voltage_sensor_that_cannot_read_a_full_pack_does_not_spoil_the_resistance(tmp_path):
    ceiling_v = np.percentile(SOUND.read_v[SOUND.mode == FlightMode.PLANE], 85)
    record = replace(SOUND, read_v=np.minimum(SOUND.read_v, ceiling_v))
    result = fit(saved(ulog(px4_topics(record)), tmp_path), mass_kg=6, battery_wh=133)
    assert result.vehicle.battery.packs[0].resistance_ohm == pytest.approx(0.02, rel=0.1)
