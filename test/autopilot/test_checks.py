"""What `engage` refuses, what it warns of, and how it reads the parameters."""

import itertools
import random
import struct

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner import FlightMode, Phase
from hover_traversal_planner.telemetry.readings import parameter_value
from support.bench import ARDUPILOT, BOTH, PX4
from support.stand_in import FACTORY, PILOTS_MODE


@BOTH
def test_the_shipped_parameters_pass_with_no_warning_and_none_is_written(bench):
    assert not bench.refusal()
    about_parameters = [text for text in bench.told if "_" in text]
    assert about_parameters == []
    kinds = {message.get_type() for message in bench.autopilot.heard}
    assert {kind for kind in kinds if "PARAM" in kind} == {"PARAM_REQUEST_READ"}


@pytest.mark.parametrize(
    ("autopilot", "name", "value", "wanted"),
    [
        ("ardupilot", "Q_GUIDED_MODE", 0, "1"),
        ("ardupilot", "Q_ENABLE", 0, "1"),
        ("ardupilot", "FS_LONG_ACTN", 0, "1"),
        ("ardupilot", "FENCE_ACTION", 6, "1"),
        ("ardupilot", "FENCE_ACTION", 7, "1"),
        *(("px4", "COM_OBL_RC_ACT", action, "5") for action in (0, 2, 6, 7)),
        ("px4", "COM_OF_LOSS_T", 30.0, "1"),
        ("px4", "MAV_FWDEXTSP", 0, "1"),
    ],
)
def test_an_unsafe_parameter_is_refused_until_it_is_put_right(
    new_bench, autopilot, name, value, wanted
):
    bench = new_bench(autopilot)
    good, bench.autopilot.parameters[name] = bench.autopilot.parameters[name], value
    assert f"{name} is {value:g}, but it must be {wanted}" in bench.refusal()
    bench.run(1)
    assert bench.autopilot.controlling() == []
    bench.autopilot.parameters[name] = good
    assert not bench.refusal()


def test_every_unsafe_parameter_is_named_on_the_ground_and_again_by_engage(new_bench):
    def factory_fresh(autopilot):
        autopilot.parameters, autopilot.is_armed = FACTORY["ardupilot"], False

    bench = new_bench("ardupilot", factory_fresh)
    for text in (" ".join(bench.told), bench.refusal()):
        assert "Q_GUIDED_MODE is 0" in text
        assert "FS_LONG_ACTN is 0" in text


@pytest.mark.parametrize(
    ("autopilot", "name", "value"),
    [
        ("ardupilot", "Q_WVANE_GAIN", 3.0),
        ("ardupilot", "THR_FAILSAFE", 0),
        ("ardupilot", "BATT_FS_LOW_ACT", 0),
        ("px4", "COM_OBL_RC_ACT", 3),
        ("px4", "COM_QC_ACT", 0),
        ("px4", "COM_RC_OVERRIDE", 1),
        ("px4", "COM_RCL_EXCEPT", 4),
    ],
)
def test_an_unwise_parameter_is_only_a_warning(new_bench, autopilot, name, value):
    bench = new_bench(autopilot)
    bench.autopilot.parameters[name] = value
    assert not bench.refusal()
    assert any(f"{name} is {value:g}, but it should be" in text for text in bench.told)


@BOTH
def test_a_plain_fixed_wing_is_refused(bench):
    bench.autopilot.state["EXTENDED_SYS_STATE"].vtol_state = mavlink.MAV_VTOL_STATE_UNDEFINED
    assert "no VTOL state" in bench.refusal()


@pytest.mark.parametrize(
    ("autopilot", "name"), [("ardupilot", "Q_GUIDED_MODE"), ("px4", "COM_OBL_RC_ACT")]
)
def test_silence_about_a_parameter_with_an_unsafe_default_is_refused(new_bench, autopilot, name):
    bench = new_bench(autopilot, lambda stand_in: stand_in.parameters.pop(name))
    assert f"does not answer for {name}" in bench.refusal()


def test_a_firmware_without_a_fence_is_accepted_with_a_warning(new_bench):
    bench = new_bench("ardupilot", lambda autopilot: autopilot.parameters.pop("FENCE_ACTION"))
    assert not bench.refusal()
    assert "did not answer: FENCE_ACTION" in " ".join(bench.bridge.control.warnings)


@BOTH
def test_parameters_are_read_over_a_link_that_loses_half_of_the_answers(bench):
    draw, answer = random.Random(1), bench.autopilot.send_parameter
    bench.autopilot.send_parameter = lambda name: draw.random() < 0.5 and answer(name)
    assert not bench.refusal()
    assert "did not answer" not in " ".join(bench.told)


@PX4
def test_integers_are_read_whether_they_are_sent_as_bytes_or_converted(bench):
    for value, is_bytes in itertools.product((-1, 0, 1, 5, 300, 2**24), (True, False)):
        sent = struct.unpack("<f", struct.pack("<i" if is_bytes else "<f", value))[0]
        assert parameter_value(sent, mavlink.MAV_PARAM_TYPE_INT32) == value
    bench.autopilot.parameters["COM_QC_ACT"] = -1  # These bytes are a NaN.
    assert not bench.refusal()
    assert "COM_QC_ACT" not in " ".join(bench.told)


def test_an_older_firmwares_airspeed_limit_is_found_under_its_old_name(new_bench):
    def older(autopilot):
        del autopilot.parameters["AIRSPEED_MIN"]
        autopilot.parameters["ARSPD_FBW_MIN"] = 19

    bench = new_bench("ardupilot", older)
    bench.engage()
    bench.ask(bench.ahead(600), phase=Phase.CRUISE, mode=FlightMode.PLANE, airspeed_m_s=17)
    assert [one.param2 for one in bench.autopilot.commands("DO_CHANGE_SPEED")] == [19]


@BOTH
def test_a_failsafe_or_a_failed_sensor_is_refused(bench):
    bench.autopilot.status = mavlink.MAV_STATE_CRITICAL
    status = bench.autopilot.state["SYS_STATUS"]
    status.onboard_control_sensors_health &= ~mavlink.MAV_SYS_STATUS_SENSOR_DIFFERENTIAL_PRESSURE
    refusal = bench.refusal()
    assert "in a failsafe" in refusal
    assert "airspeed sensor is unhealthy" in refusal


@ARDUPILOT
def test_a_change_of_mode_during_the_check_calls_the_engagement_off(bench):
    del bench.autopilot.parameters["THR_FAILSAFE"]  # Makes the check last.
    bench.bridge.engage(bench.now_s)
    bench.run(0.5)
    bench.autopilot.mode = PILOTS_MODE["ardupilot"] + 1
    bench.run(7)
    assert "changed the mode" in bench.bridge.control.reason
    assert bench.autopilot.controlling() == []
