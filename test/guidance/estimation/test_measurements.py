import pytest

from hover_traversal_planner import FlightMode, Wind
from hover_traversal_planner.guidance.estimation.battery import Charge
from hover_traversal_planner.guidance.estimation.measurements import Measurements, Motion
from hover_traversal_planner.guidance.status import Fault, Faults


@pytest.fixture
def faults():
    return Faults()


@pytest.fixture
def measurements(faults):
    measurements = Measurements(Wind(), 12.0, faults)
    measurements.advance(10.0)
    return measurements


def test_odometry_is_carried_forward_from_its_stamp(measurements):
    measurements.observe_motion(Motion(100j, 30.0, 14 + 0j, -1.0, 0.0), 9.7)
    assert measurements.motion[:2] == pytest.approx((4.2 + 100j, 29.7))


@pytest.mark.parametrize(
    ("packs", "whole"),
    [
        ([Charge(0.9, 200.0), Charge(0.6, 300.0)], Charge(0.6, 500.0)),
        ([Charge(0.9, 200.0), Charge(None, None)], Charge(0.9, 200.0)),
        ([Charge(None, None), Charge(0.9, 200.0)], Charge(0.9, 200.0)),
        ([Charge(0.8, 504.0), Charge(0.8, 200.0), Charge(0.8, 300.0)], Charge(0.8, 500.0)),
    ],
)
def test_the_packs_on_one_topic_are_taken_together(measurements, faults, packs, whole):
    for time_s in (10.0, 11.0, 12.0, 13.0):
        measurements.advance(time_s)
        for number, pack in enumerate(packs):
            measurements.observe_charge(pack, time_s, f"id{number}")
    assert measurements.charge == whole
    assert not faults.newest_first()


def test_the_battery_is_unknown_while_one_of_its_packs_is_silent(measurements, faults):
    measurements.observe_charge(Charge(0.3, 400.0), 10.0, "lift")
    measurements.advance(20.0)
    measurements.observe_charge(Charge(0.9, 50.0), 20.0, "pusher")
    assert measurements.charge == (None, None, None)
    assert "battery lift has stopped" in dict(faults.newest_first())[Fault.BAD_BATTERY]


@pytest.mark.parametrize(("mode", "is_fault"), [(FlightMode.QUAD, False), (FlightMode.PLANE, True)])
def test_an_autopilot_is_expected_to_estimate_the_wind_only_on_the_wing(faults, mode, is_fault):
    measurements = Measurements(Wind(), 12.0, faults, wind_needs_wing=True)
    measurements.advance(1.0)
    measurements.observe_wind(Wind(3, 0), 1.0, 0.1)
    for time_s in range(2, 60):
        measurements.observe_mode(mode, measurements.now_s)
        measurements.advance(time_s)
    assert (Fault.BAD_WIND in dict(faults.newest_first())) == is_fault


def test_no_airspeed_on_the_wing_is_a_blocked_pitot_tube(measurements):
    measurements.observe_motion(Motion(0j, 30.0, 14 + 0j, 0.0, 0.0), 10.0)
    measurements.observe_mode(FlightMode.PLANE, 10.0)
    measurements.observe_airspeed(0.3, 10.0)
    assert measurements.airspeed_m_s == pytest.approx(14)
