from dataclasses import replace

import numpy as np
import pytest

from hover_traversal_planner import (
    FlightMode,
    InputError,
    Vehicle,
    Waypoint,
    Wind,
    fit,
    plan_mission,
)
from support import quick_flight
from support.log_files import (
    dataflash,
    dataflash_messages,
    plain_columns,
    saved,
    seeded_fit_errors,
    table,
    written,
)
from support.made_up import Aircraft, assert_true_to, flight

RECORD = flight()
PARAMETERS = {
    **{"AIRSPEED_MIN": 16, "AIRSPEED_CRUISE": 20, "AIRSPEED_MAX": 28, "ROLL_LIMIT_DEG": 48},
    **{"Q_WP_SPEED_UP": 200, "Q_WP_SPEED_DN": 150, "Q_LAND_FINAL_ALT": 4},
}
QLOITER = 19


@pytest.fixture
def fitted(tmp_path):
    def fitted(changed=None, more=None, true_per_equivalent=1.0, mode=10, **known):
        parameters = PARAMETERS | (changed or {})
        messages = dataflash_messages(RECORD, None, parameters, true_per_equivalent, mode)
        return fit(saved(dataflash(messages | (more or {})), tmp_path), mass_kg=6, **known)

    return fitted


@pytest.mark.parametrize("seed", range(12))
def test_the_mass_alone_gives_the_hover_and_the_cruise_of_any_aircraft(tmp_path, seed):
    assert seeded_fit_errors(seed, tmp_path) == pytest.approx((0, 0), abs=0.05)


def test_a_flag_beats_a_file_which_beats_the_log_which_beats_the_base(tmp_path, fitted):
    file = saved("ROLL_LIMIT_DEG,30\nAIRSPEED_MAX,26\nQ_WP_SPEED_UP,300", tmp_path, "my.parm")[0]
    result = fitted(parameters=file, bank_deg=25)
    limits = result.vehicle.limits
    assert (limits.bank_deg, limits.airspeed_m_s, limits.descent_m_s) == (25, 26, 1.5)
    assert limits.climb_m_s == 3, "the flight reached what it was set to then"
    keys = ("limits.bank_deg", "limits.airspeed_m_s", "power.quad", "limits.hover_wind_m_s")
    assert [result.sources[key] for key in keys] == ["flag", "parameter", "flight", "base"]
    assert "limits.hover_wind_m_s" in result.vehicle.borrowed.keys
    assert (result.vehicle.firmware.name, result.vehicle.firmware.version) == ("ArduPlane", "4.5.7")
    with pytest.raises(InputError, match="both ArduPlane and PX4"):
        fitted(parameters=saved("FW_R_LIM 30", tmp_path, "other.parm")[0])


@pytest.mark.parametrize(("mode", "expected_m_s"), [(10, (2, 1.5)), (QLOITER, (3.5, 2.5))])
def test_a_slow_climb_counts_only_if_a_faster_one_was_commanded(fitted, mode, expected_m_s):
    limits = fitted({"Q_WP_SPEED_UP": 350, "Q_WP_SPEED_DN": 250}, mode=mode).vehicle.limits
    assert (limits.climb_m_s, limits.descent_m_s) == pytest.approx(expected_m_s, rel=0.03)


def test_an_airspeed_that_was_commanded_and_never_reached_is_not_the_top_speed(fitted):
    demands = [(round(time_s * 1e6) + 10**7, 28) for time_s in RECORD.time_s]
    result = fitted(more={"TECS": ("Qf", "TimeUS,spdem", demands)})
    assert result.vehicle.limits.airspeed_m_s == pytest.approx(22, abs=0.7)
    assert result.sources["limits.airspeed_m_s"] == "flight"


def test_a_bank_that_was_commanded_and_never_reached_is_not_the_limit(tmp_path):
    messages = dataflash_messages(RECORD, None, PARAMETERS)
    letters, columns, rows = messages["CTUN"]
    rows = [(*row, -48, -31) for row in rows]
    messages["CTUN"] = letters + "cc", columns + ",NavRoll,Roll", rows
    assert fit(saved(dataflash(messages), tmp_path), mass_kg=6).vehicle.limits.bank_deg == 31


def test_in_thin_air_the_profile_has_true_airspeeds_and_states_the_density(fitted):
    result = fitted(true_per_equivalent=1.1)
    assert_true_to(result, RECORD.aircraft)
    assert result.vehicle.air_density_kg_m3 == pytest.approx(1.225 / 1.21, abs=1e-3)
    assert result.vehicle.at_density(1.225).limits.airspeed_m_s == pytest.approx(28, abs=0.01)


def test_logs_from_two_densities_are_brought_to_one(tmp_path):
    thin = flight(Aircraft(hover_w=900 * 1.2, cruise_m_s=24, cruise_w=260 * 1.2))
    paths = [
        saved(dataflash(dataflash_messages(record, None, None, ratio)), tmp_path, str(ratio))[0]
        for record, ratio in ((RECORD, 1.0), (thin, 1.2))
    ]
    result = fit(paths, mass_kg=6)
    assert result.vehicle.at_density(1.225).power_w(FlightMode.QUAD, 0) == pytest.approx(900, 0.02)
    assert result.qualities[FlightMode.QUAD].error_w < 70


def test_no_cruise_is_planned_where_the_rotors_would_help(fitted):
    speeds = fitted({"AIRSPEED_MIN": 12, "Q_ASSIST_SPEED": 17}).vehicle.speeds
    assert speeds.min_wing_cruise_m_s > speeds.plane_to_hybrid_m_s >= 17


def test_the_stages_of_the_flight_are_measured(fitted):
    measured = fitted().vehicle.measured
    climb, hover = measured.rotor_climb, measured.hover
    assert (climb.climb_m_s, climb.power_w) == pytest.approx((2, 900 + 2 * 1.2 * 58.8), rel=0.05)
    assert hover.power_w == pytest.approx(900, rel=0.02)
    # The airspeed rises evenly to 20 m/s in 8 s, and the transition's is 16 m/s.
    durations_s = measured.speed_up.duration_s, measured.blend.duration_s
    assert durations_s == pytest.approx((6.4, 1.6), abs=0.7)
    assert measured.braking.duration_s == pytest.approx(9, abs=1)
    assert measured.rotor_descent.climb_m == pytest.approx(-40, abs=2)
    assert measured.takeoff_heading_deg == 57


def test_with_no_parameters_the_limits_are_those_flown(tmp_path):
    record = flight(Aircraft(climb_m_s=0.9, descent_m_s=2.2))
    result = fit(written(record, "table", tmp_path), mass_kg=6)
    limits = result.vehicle.limits
    assert (limits.climb_m_s, limits.descent_m_s) == pytest.approx((0.9, 2.2), rel=0.04)
    assert result.vehicle.speeds.min_wing_cruise_m_s == pytest.approx(18, abs=0.5)
    assert limits.airspeed_m_s == pytest.approx(22, abs=0.7)
    assert result.vehicle.battery is None


def test_a_takeoff_from_a_runway_is_no_hover(tmp_path):
    time_s = np.arange(0, 120, 0.5)
    columns = {
        "time_s": time_s,
        "airspeed": np.interp(time_s, [20, 40], [0, 14]) + 0.1 * np.sin(time_s),
        "altitude": np.interp(time_s, [36, 50], [0, 30]),
        "power": np.select([time_s < 20, time_s < 50], [5, 700], 150),
    }
    paths = saved(table(columns), tmp_path)
    with pytest.raises(InputError, match=r"no hover.*--hover-power"):
        fit(paths, mass_kg=6)
    result = fit(paths, mass_kg=6, hover_power_w=900)
    assert_true_to(result, Aircraft(cruise_m_s=14, cruise_w=150))
    assert result.sources["power.quad"] == "flag"


def test_a_cruise_on_an_engine_is_borrowed_until_the_owner_gives_it(tmp_path):
    paths = written(RECORD, "bin", tmp_path, [RECORD.rotors_w + 5])
    fit(paths, mass_kg=6, output=tmp_path / "petrol.yaml")
    vehicle = Vehicle.load(tmp_path / "petrol.yaml")
    assert "--cruise-power" in vehicle.warnings()[0]
    assert vehicle.speeds.min_wing_cruise_m_s > 17
    given = fit(paths, mass_kg=6, cruise_power_w=260)
    assert_true_to(given, RECORD.aircraft)
    assert not any("--cruise-power" in warning for warning in given.warnings)


def test_no_cruise_speed_makes_the_fit_refuse_its_own_result(tmp_path):
    columns = plain_columns(flight(step_s=1, cruise_s=50))
    for scale in np.linspace(0.55, 1.9, 28):
        scaled = columns | {"airspeed_m_s": scale * columns["airspeed_m_s"]}
        speeds = fit(saved(table(scaled), tmp_path), mass_kg=6).vehicle.speeds
        assert speeds.min_wing_cruise_m_s == pytest.approx(18 * scale, rel=0.05)


@pytest.mark.parametrize("has_parameters", [True, False])
def test_a_fitted_profile_plans_what_its_flight_cost(tmp_path, fitted, has_parameters):
    result = fitted() if has_parameters else fit(written(RECORD, "table", tmp_path), mass_kg=6)
    route = [Waypoint(0, 0, 0), Waypoint(0, 0, 40, 15), Waypoint(2570, 0, 40), Waypoint(2570, 0, 0)]
    plan = plan_mission(route, Wind(), result.vehicle)
    assert plan.energy_j == pytest.approx(0.5 * RECORD.power_w[RECORD.in_air].sum(), rel=0.08)


def test_the_track_shows_a_pitots_error_a_skid_and_the_wind_on_the_tail(tmp_path):
    record = flight(noise=0)
    messages = dataflash_messages(replace(record, airspeed_m_s=record.airspeed_m_s / 1.05))
    turn_rad_s = np.gradient(np.unwrap(record.heading_rad), record.time_s)
    banks_deg = np.degrees(np.arctan(record.airspeed_m_s * turn_rad_s / 0.85 / 9.81))
    letters, columns, rows = messages["ATT"]
    rows = [(*row, bank_deg) for row, bank_deg in zip(rows, banks_deg, strict=True)]
    messages["ATT"] = letters + "f", columns + ",Roll", rows
    measured = fit(saved(dataflash(messages), tmp_path), mass_kg=6).vehicle.measured
    assert (measured.airspeed_scale, measured.turn_share) == pytest.approx((1.05, 0.85), abs=0.01)
    # It faces 057 in 3 m/s from 030.
    behind_m_s = 3 * (1 - np.cos(1 - np.radians(30))) / 2
    assert measured.rotor_climb.wind_from_behind_m_s == pytest.approx(behind_m_s, abs=0.02)


def test_a_noisy_height_does_not_make_a_climb_on_the_wing_seem_free(tmp_path):
    paths = written(flight(noise=3, cruise_s=400), "table", tmp_path)
    assert fit(paths, mass_kg=6).vehicle.power.plane.climb_w_per_m_s > 6 * 9.81


def test_a_wind_that_was_not_hovered_in_is_not_taken_to_save_power(fitted):
    hover_w = fitted().vehicle.hover_power_w(Wind(5, 0))
    assert hover_w == pytest.approx(900, rel=0.05)


def test_the_guidance_flies_a_fitted_profile(monkeypatch, fitted):
    monkeypatch.setattr(quick_flight, "VEHICLE", fitted().vehicle)
    route = [Waypoint(0, 0, 30), Waypoint(400, 0, 40, fly_through=True), Waypoint(400, 400, 30)]
    flown = quick_flight.QuickFlight(route[0], Wind(2, -3))
    flown.guidance.offer(route[1:])
    flown.finish()
    assert flown.nearest_m(route[1]) < 11
    assert flown.miss_m(route[2]) < 1
