import struct

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from pyulog import ULog

from hover_traversal_planner import FlightMode, InputError, Vehicle
from hover_traversal_planner.files.logs import read_log
from hover_traversal_planner.fitting.fit import from_logs
from hover_traversal_planner.fitting.known import Known
from support.stand_in import DATA


@pytest.mark.parametrize(
    ("name", "cruise_m_s"), [("ardupilot_sitl.bin", 25), ("px4_sitl.ulg", 9.3)]
)
def test_a_sitl_log_gives_about_the_profile_that_other_flights_gave(vehicle, name, cruise_m_s):
    shipped = Vehicle.load(name[:-4])
    fitted = from_logs([read_log(DATA / name)], vehicle, Known(shipped.mass_kg)).vehicle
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
