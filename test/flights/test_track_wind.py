"""The wind and the airspeed of a log with no pitot tube."""

import cmath

import numpy as np
import pytest

from hover_traversal_planner import InputError, Vehicle, fit, forecast
from hover_traversal_planner.flights.track_wind import GroundTrack, wind_from_turns
from support.autopilot_missions import down, speed, to, up
from support.log_files import dataflash, dataflash_messages, px4_topics, saved, table, topic_tables
from support.made_up import assert_true_to, flight
from support.missions import wpl_text

RECORD = flight(spread=0)


def circuit(seed, turn_rad):
    """Return legs of a minute, each at an airspeed of its own, and the wind they are flown in."""
    draw, times_s = np.random.default_rng(seed), np.arange(480.0)
    wind_ne_m_s = cmath.rect(draw.uniform(0, 9), draw.uniform(0, 6.3))
    heading_rad = turn_rad * (times_s // 60 + np.minimum(times_s % 60 / 10, 1))
    airspeed_m_s = np.interp(times_s, np.arange(0, 480, 60), draw.uniform(18, 22, 8))
    airspeed_m_s += np.convolve(draw.normal(0, 0.3, 480), np.ones(4) / 2, "same")
    velocity_ne_m_s = airspeed_m_s * np.exp(1j * heading_rad) + wind_ne_m_s
    return GroundTrack(times_s, velocity_ne_m_s, 0 * times_s, times_s >= 0), wind_ne_m_s


@pytest.mark.parametrize("seed", range(20))
def test_the_turns_give_the_wind_within_the_error_that_is_stated(seed):
    track, wind_ne_m_s = circuit(seed, np.pi / 2)
    found = wind_from_turns(track)
    assert abs(found.winds_ne_m_s.mean() - wind_ne_m_s) < 3.5 * found.error_m_s < 2.5


def test_a_straight_flight_tells_nothing_and_says_so():
    assert wind_from_turns(circuit(0, 0.0)[0]).error_m_s > 5


def without_airspeed(record, form, folder):
    velocity = record.velocity_ne_m_s
    if form == "gps topic":
        battery = px4_topics(record)["battery_status", 0]
        gps = {"timestamp": battery["timestamp"], "alt": 1000 * (record.altitude_m + 500)}
        gps |= {"vel_n_m_s": velocity.real, "vel_e_m_s": velocity.imag}
        return topic_tables({("battery_status", 0): battery, ("sensor_gps", 0): gps}, folder)
    columns = {"time_s": record.time_s, "altitude_m": record.altitude_m, "power_w": record.power_w}
    columns |= {"Ground speed (km/h)": 3.6 * abs(velocity), "course": np.angle(velocity, deg=True)}
    return saved(table(columns), folder)


@pytest.mark.parametrize("form", ["gps topic", "speed and course"])
def test_a_log_with_only_a_gps_is_fitted_and_says_how_well_its_wind_is_known(tmp_path, form):
    result = fit(without_airspeed(RECORD, form, tmp_path), mass_kg=6)
    assert_true_to(result, RECORD.aircraft)
    assert result.vehicle.cruise.airspeed_m_s == pytest.approx(20, abs=0.3)
    assert any("3.0 m/s from 030; both are known to about" in one for one in result.warnings)


def test_one_with_no_turn_either_is_refused_with_the_remedy(tmp_path):
    straight = RECORD.where((RECORD.time_s < 68) | (RECORD.time_s > 98))
    with pytest.raises(InputError, match=r"too few turns.*fly a full circle"):
        fit(without_airspeed(straight, "gps topic", tmp_path), mass_kg=6)


def test_an_aircraft_with_no_sensor_is_forecast_at_the_speed_of_its_throttle(tmp_path):
    parameters = {"ARSPD_USE": 0, "TRIM_THROTTLE": 55, "AIRSPEED_CRUISE": 26, "AIRSPEED_MIN": 14}
    log = saved(dataflash(dataflash_messages(RECORD, parameters=parameters)), tmp_path)
    profile = tmp_path / "mine.yaml"
    fit(log, mass_kg=6, output=profile)
    mission = saved(wpl_text([up(), speed(16), to(9000), down(9500)]), tmp_path, "mission")[0]
    result = forecast(mission, profile, elevation_m=0)
    assert np.median(result.track.airspeed_m_s[result.track.goal == 1]) == pytest.approx(
        20, abs=0.4
    )
    assert any("item 2: with no airspeed sensor" in one for one in result.warnings)
    assert not any("holds only if" in one for one in result.warnings)

    fit(log, mass_kg=6, output=profile, parameters=saved("TRIM_THROTTLE,70", tmp_path, "new")[0])
    assert any("is not the 55%" in one for one in forecast(mission, Vehicle.load(profile)).warnings)
