import pytest

from hover_traversal_planner import InputError, fit
from support.log_files import px4_topics, saved, ulog
from support.made_up import flight

OLD = {
    **{"ARSPD_FBW_MIN": 17, "TRIM_ARSPD_CM": 2250, "ARSPD_FBW_MAX": 29, "LIM_ROLL_CD": 4200},
    **{"Q_WP_SPEED_UP": 180, "ALT_HOLD_RTL": 8000, "Q_LAND_SPEED": 40, "SERVO1_TRIM": 1500},
}
NEW = {
    **{"AIRSPEED_MIN": 17, "AIRSPEED_CRUISE": 22.5, "AIRSPEED_MAX": 29, "ROLL_LIMIT_DEG": 42},
    **{"Q_WP_SPEED_UP": 180, "RTL_ALTITUDE": 80, "Q_LAND_FINAL_SPD": 0.4},
}
NEWEST = {name: value for name, value in NEW.items() if "UP" not in name} | {"Q_WP_SPD_UP": 1.8}
FIGURES = {"mass_kg": 9, "hover_power_w": 1400, "cruise_power_w": 400}


@pytest.fixture
def rough(tmp_path):
    return lambda text: fit(parameters=saved(text, tmp_path)[0], **FIGURES)


@pytest.mark.parametrize("parameters", [OLD, NEW, NEWEST], ids=["old", "new", "newest"])
@pytest.mark.parametrize(
    ("line", "mark"),
    [
        *(("{},{}", "."), ("{:16} {:f}", "."), ("1\t1\t{}\t{:.18f}\t9", "."), ("{};{}", ",")),
        *(("{},{}", ","), ('"{}","{}"', ","), ("{},{} # a note, 3", "."), ("1,1,{},{},9", ".")),
        *(("{} = {}", "."), ("{} {} @READONLY", "."), ("param set {} {}", "."), ("{},{},m/s", ".")),
    ],
)
def test_parameters_of_any_age_and_from_any_tool_give_one_profile(rough, parameters, line, mark):
    lines = (line.format(name, value).replace(".", mark) for name, value in parameters.items())
    vehicle = rough("My aircraft\r\n#NOTE: saved today\r\n" + "\r\n".join(lines)).vehicle
    assert dict(vehicle.firmware.parameters) == NEW
    assert vehicle.speeds.min_wing_cruise_m_s == 17
    limits = vehicle.limits
    assert (limits.airspeed_m_s, limits.bank_deg, limits.climb_m_s) == (29, 42, 1.8)


def test_a_file_of_qgroundcontrol_or_a_log_gives_px4_and_its_version(rough):
    parameters = {"FW_AIRSPD_MIN": 15, "FW_AIRSPD_TRIM": 19, "MPC_Z_VEL_MAX_UP": 2.5}
    text = "# Stack: PX4 Pro\n# Version: 1.14.3\n" + "".join(
        f"1\t1\t{name}\t{value}\t9\n" for name, value in parameters.items()
    )
    vehicle = rough(text).vehicle
    assert (vehicle.firmware.name, vehicle.firmware.version) == ("PX4", "1.14.3")
    assert vehicle.limits.climb_m_s == 2.5
    on_ground = flight().where(slice(10))
    assert rough(ulog(px4_topics(on_ground), parameters)).vehicle == vehicle


def test_a_parameter_that_is_given_twice_is_reported(rough):
    result = rough("AIRSPEED_MIN,15\nAIRSPEED_CRUISE,20\nAIRSPEED_MIN,16\n")
    assert result.vehicle.speeds.min_wing_cruise_m_s == 16
    assert "AIRSPEED_MIN is given twice" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("north,east\n1,2\n", "holds no parameter"),
        ("AIRSPEED_CRUISE,20\nAIRSPEED_MIN,fast\n", "line 2: AIRSPEED_MIN is 'fast'"),
        ("AIRSPEED_MIN 17.5\nTRIM_ARSPD_CM 2,400\n", "decimals or thousands"),
        ("AIRSPEED_MIN,1e999\n", "AIRSPEED_MIN"),
        ("ROLL_LIMIT_DEG,40\n", "needs --cruise-speed, --stall-speed"),
    ],
)
def test_a_file_that_will_not_do_is_refused_with_the_reason(rough, text, reason):
    with pytest.raises(InputError, match=reason):
        rough(text)
