import datetime

import numpy as np
import pytest

from hover_traversal_planner import InputError, fit
from hover_traversal_planner.files.logs import read_log, read_logs
from support.log_files import plain_columns, px4_topics, saved, table, topic_tables
from support.made_up import assert_true_to, flight

RECORD = flight()
PLAIN = plain_columns(RECORD)
ROWS = len(RECORD.time_s)


@pytest.fixture
def read(tmp_path):
    def read(columns, without=()):
        kept = {name: values for name, values in PLAIN.items() if name not in without}
        return read_log(saved(table(columns | kept, ";"), tmp_path)[0])

    return read


def assert_is_the_flight(log):
    assert log.time_s.sum() == pytest.approx(0.5 * ROWS, rel=1e-3)
    assert log.airspeed_m_s == pytest.approx(RECORD.airspeed_m_s, abs=0.01)
    assert log.power_w == pytest.approx(RECORD.power_w, rel=1e-4)
    assert log.climb_m_s.max() == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    "name",
    [
        *("current_wp", "Mission Current", "current_altitude", "CurrTot", "current (mAh)"),
        *("cell_1_voltage", "servo_voltage", "tx_power_mw", "power_mode", "power (%) pct"),
        *(
            "airspeed_sp",
            "target_airspeed",
            "max_current",
            "average_power",
            "motor_temp_current",
            "time_remaining",
        ),
    ],
)
def test_a_column_that_only_sounds_right_is_passed_over(read, name):
    assert_is_the_flight(read({name: np.arange(ROWS) // 40}))


@pytest.mark.parametrize(
    ("name", "per_m_s"),
    [
        *((f"Airspeed ({unit})", 3600 / 1852) for unit in ("kn", "kt", "knots")),
        ("AirspeedKts", 3600 / 1852),
        ("TAS [km/h]", 3.6),
        ("airspeed_mph", 3600 / 1609.344),
        ("airspeed (ft/s)", 1 / 0.3048),
        ("airspeed_cm_s_filtered", 100),
    ],
)
def test_the_unit_in_a_name_is_used_and_reported(read, name, per_m_s):
    log = read({name: per_m_s * RECORD.airspeed_m_s}, ["airspeed_m_s"])
    assert_is_the_flight(log)
    assert "m/s" not in log.sources["airspeed"].replace("cm/s", "")


def test_a_row_of_units_and_the_units_of_mavlink_are_understood(tmp_path, read):
    header, rows = table(PLAIN | {"airspeed_m_s": 3.6 * RECORD.airspeed_m_s}).split("\n", 1)
    header = "time,airspeed,altitude,voltage,current\n(s),(km/h),(m),(V),(A)\n"
    assert_is_the_flight(read_log(saved(header + rows, tmp_path)[0]))
    raw = {
        "voltage_battery": 1000 * PLAIN["voltage_v"],
        "current_battery": 100 * PLAIN["current_a"],
    }
    assert_is_the_flight(read(raw, ["voltage_v", "current_a"]))


def test_a_unit_may_follow_each_number(read):
    cells = [f"{3.6 * speed_m_s:.3f} km/h" for speed_m_s in RECORD.airspeed_m_s]
    assert_is_the_flight(read({"airspeed": cells}, ["airspeed_m_s"]))


@pytest.mark.parametrize("form", ["({:.3f})", "{:.3f}-"])
def test_a_spreadsheet_may_write_a_negative_number_its_own_way(read, form):
    cells = [form.format(100 - altitude_m) for altitude_m in RECORD.altitude_m]
    assert_is_the_flight(read({"altitude_m": cells}, ["altitude_m"]))


def test_a_doubtful_column_is_named(read):
    log = read({"airspeed (furlongs)": RECORD.airspeed_m_s}, ["airspeed_m_s"])
    assert "airspeed_furlongs names no unit" in log.warnings[0]
    halves = dict.fromkeys(("port_current", "starboard_current"), PLAIN["current_a"] / 2)
    with pytest.raises(InputError, match="port_current and starboard_current could both be"):
        read(halves, ["current_a"])


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d %H:%M:%S.%f", "%Y-%m-%dT%H:%M:%S.%f+02:00", "%d.%m.%Y %H:%M:%S,%f"),
        *("%m/%d/%Y %I:%M:%S.%f %p", "%H:%M:%S.%f", "%M:%S.%f", "%Y-%m-%d %H:%M:%S"),
    ],
)
def test_dates_and_times_of_day_are_a_clock_across_midnight(read, form):
    start = datetime.datetime(2024, 12, 31, 23, 58)
    stamps = [(start + datetime.timedelta(seconds=s)).strftime(form) for s in RECORD.time_s]
    assert_is_the_flight(read({"Date": ["2024-12-31"] * ROWS, "Time": stamps}, ["time_s"]))


@pytest.mark.parametrize(("per_s", "start"), [(1e3, 0), (1e6, 5e8), (1e9, 0), (1, 1.7e9)])
def test_a_clock_with_no_unit_is_judged_by_its_step(read, per_s, start):
    assert_is_the_flight(read({"timestamp": start + per_s * RECORD.time_s}, ["time_s"]))


def test_rows_may_be_newest_first_and_a_clock_may_start_again(tmp_path):
    backward = {name: values[::-1] for name, values in PLAIN.items()}
    assert_is_the_flight(read_log(saved(table(backward), tmp_path)[0]))
    twice = read_log(saved(table(PLAIN) * 2, tmp_path)[0])
    assert twice.power_w == pytest.approx(np.tile(RECORD.power_w, 2))


def test_batteries_may_take_turns_in_the_rows(tmp_path):
    columns = {name: np.repeat(values, 2) for name, values in PLAIN.items()}
    columns |= {"current_a": columns["current_a"] / 2, "Inst": np.tile([0, 1], ROWS)}
    assert_is_the_flight(read_log(saved(table(columns), tmp_path)[0]))


def test_the_tables_of_ulog2csv_are_joined_by_time(tmp_path):
    topics = px4_topics(RECORD)
    slow = topics["airspeed_validated", 0]
    topics["airspeed_validated", 0] = {name: values[7::2] for name, values in slow.items()}
    topics["cpuload", 0] = {"timestamp": [1, 2], "load": [0.4, 0.5]}
    result = fit(topic_tables(topics, tmp_path), mass_kg=6)
    assert_true_to(result, RECORD.aircraft)
    assert [flight.log.name for flight in result.flights] == ["log_7_*"]


def test_tables_with_no_clock_are_spread_over_one_that_has_one(tmp_path):
    parts = {
        "air": {"AIRS_TrueSpeed": RECORD.airspeed_m_s[::2], "AIRS_Conf": np.ones(ROWS)[::2]},
        "battery": {"BATT_VFilt": PLAIN["voltage_v"], "BATT_CFilt": PLAIN["current_a"]},
        "gps": {"GPS_GPSTime": 1e6 * RECORD.time_s, "GPS_Alt": RECORD.altitude_m},
    }
    paths = [saved(table(columns), tmp_path, name)[0] for name, columns in parts.items()]
    result = fit(paths, mass_kg=6)
    assert_true_to(result, RECORD.aircraft)
    assert result.vehicle.limits.climb_m_s == pytest.approx(2, rel=0.05)
    assert "evenly spaced" in result.warnings[0]
    with pytest.raises(InputError, match="no header with an airspeed or a velocity"):
        read_logs(paths[::2])
