import struct
from collections import defaultdict

import numpy as np
import pytest
from pymavlink import DFReader
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from pyulog import ULog

from hover_traversal_planner import FlightMode, InputError, Vehicle, fit
from hover_traversal_planner.files.logs import read_log
from hover_traversal_planner.files.logs.dataflash import read_binary
from hover_traversal_planner.fitting.fit import from_logs
from hover_traversal_planner.fitting.owner_figures import OwnerFigures
from support.log_files import (
    FORMATS,
    dataflash,
    dataflash_messages,
    dataflash_text,
    plain_columns,
    px4_topics,
    saved,
    table,
    telemetry,
    ulog,
    written,
)
from support.made_up import assert_true_to, flight
from support.stand_in import DATA

RECORD = flight(step_s=1)


@pytest.mark.parametrize(
    ("name", "cruise_m_s"), [("ardupilot_sitl.bin", 25), ("px4_sitl.ulg", 9.3)]
)
def test_a_sitl_log_gives_about_the_profile_that_other_flights_gave(vehicle, name, cruise_m_s):
    shipped = Vehicle.load(name[:-4])
    fitted = from_logs([read_log(DATA / name)], vehicle, OwnerFigures(shipped.mass_kg)).vehicle
    for mode, speed_m_s in ((FlightMode.QUAD, 1), (FlightMode.PLANE, cruise_m_s)):
        assert fitted.power_w(mode, speed_m_s) == pytest.approx(
            shipped.power_w(mode, speed_m_s), rel=0.1
        )


def test_a_px4_log_with_no_current_is_refused(tmp_path):
    log = ULog(str(DATA / "px4_sitl.ulg"))
    battery = log.get_dataset("battery_status").data
    battery["current_a"] = 0 * battery["current_a"] - 1
    log.write_ulog(str(tmp_path / "no_current"))
    with pytest.raises(InputError, match="measured battery voltage and current"):
        read_log(tmp_path / "no_current")


@pytest.mark.parametrize("name", ["ardupilot_sitl.bin", "px4_sitl.ulg"])
def test_a_log_cut_short_by_a_power_loss_is_read_as_far_as_it_goes(tmp_path, name):
    (tmp_path / "cut").write_bytes((DATA / name).read_bytes()[:-1234])
    assert 100 < read_log(tmp_path / "cut").time_s.sum() < read_log(DATA / name).time_s.sum()


def test_a_telemetry_log_is_read_past_damage_and_other_aircraft(tmp_path):
    data = b""
    for second in range(40):
        for system, current_ca in ((7, 2500), (8, 100)):
            mav = mavlink.MAVLink(None, system, 1)
            for message in (
                mav.heartbeat_encode(1, 3, 0, 0, 0),
                mav.vfr_hud_encode(18, 0, 0, 0, 50, 0),
                mav.sys_status_encode(0, 0, 0, 0, 12_000, current_ca, *[0] * 7),
            ):
                data += struct.pack(">Q", 1_700_000_000_000_000 + second * 10**6) + message.pack(
                    mav, second % 2
                )
        data += b"\xfd\x00rubbish"
    (tmp_path / "flight").write_bytes(data)
    log = read_log(tmp_path / "flight")
    assert (log.time_s.sum(), set(log.power_w), set(log.airspeed_m_s)) == (40, {300}, {18})


def test_a_bin_is_read_as_pymavlink_reads_it():
    theirs, reader = defaultdict(list), DFReader.DFReader_binary(str(DATA / "ardupilot_sitl.bin"))
    while message := reader.recv_msg():
        theirs[message.get_type()].append(message.to_dict())
    reader.filehandle.close()
    with (DATA / "ardupilot_sitl.bin").open("rb") as file:
        ours = read_binary(file, {name: rows[0] for name, rows in theirs.items() if name != "FMT"})
    assert (ours.damaged_places, len(ours.messages)) == (0, 5)
    for name, messages in ours.messages.items():
        for column, values in messages.columns.items():
            assert values == pytest.approx([row[column] for row in theirs[name]], nan_ok=True)


def test_a_bin_is_read_whatever_the_version_of_pymavlink(monkeypatch):
    # This is the method's signature up to pymavlink 2.4.43.
    def recv_match(self, condition=None, type=None, blocking=False):
        return present(self, condition, type, blocking)

    present = DFReader.DFReader.recv_match
    monkeypatch.setattr(DFReader.DFReader, "recv_match", recv_match)
    assert read_log(DATA / "ardupilot_sitl.bin").time_s.sum() > 100


@pytest.mark.parametrize("chunk_bytes", [300, 1 << 20])
@pytest.mark.parametrize("end", [b"", b"\0" * 700, b"\xff" * 700, b"\xa3\x95\x84\x01"])
def test_a_bin_is_called_damaged_only_if_it_is(tmp_path, monkeypatch, chunk_bytes, end):
    monkeypatch.setattr("hover_traversal_planner.files.logs.dataflash.CHUNK_BYTES", chunk_bytes)
    whole = dataflash(dataflash_messages(RECORD))
    log = read_log(saved(whole + end, tmp_path)[0])
    assert log.power_w == pytest.approx(RECORD.power_w, rel=1e-5)
    assert log.warnings == ()
    rubbish = np.random.default_rng(0).bytes(500)
    result = fit(saved(whole[:9000] + rubbish + whole[9300:] + end, tmp_path), mass_kg=6)
    assert "damaged in 1 place" in result.warnings[0]
    assert_true_to(result, RECORD.aircraft)


def test_a_text_log_gives_what_its_bin_gives(tmp_path):
    messages = dataflash_messages(RECORD, parameters={"AIRSPEED_MIN": 15, "Q_WP_SPEED_UP": 200})
    binary = fit(saved(dataflash(messages), tmp_path), mass_kg=6)
    text = fit(saved(dataflash_text(messages).encode("utf-16"), tmp_path), mass_kg=6)
    assert text.figures() == pytest.approx(binary.figures(), rel=1e-3)
    assert text.vehicle.firmware == binary.vehicle.firmware


@pytest.mark.parametrize("write", [dataflash, dataflash_text])
def test_an_old_log_has_a_clock_in_milliseconds_and_a_battery_in_hundredths(tmp_path, write):
    def rows(*columns):
        return list(zip((1000 * RECORD.time_s).astype(int), *columns, strict=True))

    battery = np.round([100 * RECORD.voltage_v, 100 * RECORD.power_w / RECORD.voltage_v])
    messages = {
        "CURR": ("Ihh", "TimeMS,Volt,Curr", rows(*battery.astype(int))),
        "ARSP": ("If", "TimeMS,Airspeed", rows(RECORD.airspeed_m_s)),
        "BARO": ("If", "TimeMS,Alt", rows(RECORD.altitude_m)),
    }
    assert_true_to(fit(saved(write(messages), tmp_path), mass_kg=6), RECORD.aircraft)


@pytest.mark.parametrize(
    ("topic", "rotors", "transition"),
    [
        ("vtol_vehicle_status", "vtol_in_rw_mode", "vtol_in_trans_mode"),
        ("vehicle_status", "is_rotary_wing", "in_transition_mode"),
    ],
)
def test_the_older_vtol_fields_of_px4_give_the_mode(tmp_path, topic, rotors, transition):
    topics = px4_topics(RECORD)
    times_us = topics.pop(("vtol_vehicle_status", 0))["timestamp"] - 5000
    flags = {rotors: RECORD.mode != FlightMode.PLANE, transition: RECORD.mode == FlightMode.HYBRID}
    topics[topic, 0] = {"timestamp": times_us, **flags}
    assert (read_log(saved(ulog(topics), tmp_path)[0]).mode == RECORD.mode).all()


def test_with_no_airspeed_sensor_the_estimate_is_used_and_named(tmp_path):
    topics = px4_topics(RECORD)
    times_us = topics.pop(("airspeed_validated", 0))["timestamp"]
    blows = 1.0 * (RECORD.mode == FlightMode.PLANE)
    topics["wind", 0] = {
        "timestamp": times_us,
        "windspeed_north": -2.598 * blows,
        "windspeed_east": -1.5 * blows,
    }
    with_estimate = dataflash(dataflash_messages(RECORD, parameters={"ARSPD_TYPE": 0}))
    for log in (ulog(topics), with_estimate):
        result = fit(saved(log, tmp_path), mass_kg=6)
        assert_true_to(result, RECORD.aircraft)
        assert "estimated airspeed" in result.warnings[0]


def test_telemetry_gives_the_parameters_of_px4_and_the_density(tmp_path):
    mav = mavlink.MAVLink(None)
    (six,) = struct.unpack("<f", struct.pack("<i", 6))
    first = [
        mav.param_value_encode(b"BAT1_N_CELLS", six, mavlink.MAV_PARAM_TYPE_INT32, 3, 0),
        mav.param_value_encode(b"BAT1_CAPACITY", 10_000, mavlink.MAV_PARAM_TYPE_REAL32, 3, 1),
        mav.param_value_encode(b"FW_R_LIM", 42, mavlink.MAV_PARAM_TYPE_REAL32, 3, 2),
        mav.scaled_pressure_encode(0, 794.95, 0, 4500),
    ]
    vehicle = fit(saved(telemetry(RECORD, None, 12, first), tmp_path), mass_kg=6).vehicle
    assert (vehicle.firmware.name, vehicle.limits.bank_deg) == ("PX4", 42)
    assert vehicle.battery.capacity_wh == pytest.approx(222)
    # The standard atmosphere at 2,000 m.
    assert vehicle.air_density_kg_m3 == pytest.approx(1.0065, abs=1e-3)


@pytest.mark.parametrize("form", FORMATS[:-1])
def test_a_little_damage_is_read_past_and_no_damage_gives_a_wrong_fit(tmp_path, form):
    (path,) = written(RECORD, form, tmp_path)
    whole, fitted = path.read_bytes(), []
    for seed, count in enumerate([4, 4, 4, 16, 64, 256]):
        data, draw = bytearray(whole), np.random.default_rng(seed)
        for at in draw.integers(0, len(data), count):
            data[at] = draw.integers(1, 256)
        path.write_bytes(data)
        try:
            result = fit(path, mass_kg=6)
        except InputError as error:
            assert not str(error).startswith(("speeds.", "limits.", "power."))  # noqa: PT017
        else:
            assert_true_to(result, RECORD.aircraft, within=0.1)
            fitted.append(count)
    assert fitted.count(4) >= 2


def test_progress_runs_over_the_bytes_of_all_the_logs(tmp_path, monkeypatch):
    monkeypatch.setattr("hover_traversal_planner.files.logs.stream.CHUNK_BYTES", 4096)
    paths = [saved(table(plain_columns(RECORD)), tmp_path, name)[0] for name in "ab"]
    reports = []
    fit(paths, mass_kg=6, progress=lambda *report: reports.append(report))
    total = 2 * paths[0].stat().st_size
    assert reports[-1] == (total, total)
    assert len(set(reports)) > 4
