import math

import numpy as np
import pytest

from hover_traversal_planner import FlightMode, Phase, Vehicle, Waypoint, Wind, plan_leg
from hover_traversal_planner.guidance.estimation.measurements import Measurements, Motion
from hover_traversal_planner.guidance.status import Faults
from hover_traversal_planner.guidance.tracking.controller import TrackingController
from hover_traversal_planner.guidance.tracking.reference import Reference, Segment
from hover_traversal_planner.guidance.tracking.transition_gate import TransitionGate


@pytest.mark.parametrize(("name", "is_measured"), [("ardupilot_sitl", True), ("quadplane", False)])
@pytest.mark.parametrize(
    ("phase", "speed_m_s", "mode"),
    [
        (Phase.ACCELERATE, 24, FlightMode.PLANE),
        (Phase.CRUISE, 3, FlightMode.QUAD),
        (Phase.DECELERATE, 3, FlightMode.QUAD),
    ],
)
def test_a_plan_starts_from_what_an_autopilot_is_really_doing(
    name, is_measured, phase, speed_m_s, mode
):
    vehicle, faults = Vehicle.load(name), Faults()
    leg = plan_leg(Waypoint(0, 0, 30), Waypoint(900, 0, 30), Wind(), vehicle)
    samples = leg.trajectory.sample(np.arange(0, leg.duration_s, 0.5)).rows()
    time_s = next(one.time_s for one in samples if one.phase is phase)
    reference = Reference((Segment(leg.trajectory),), time_s + 2.0)
    controller = TrackingController(reference, vehicle.schedule(), TransitionGate(vehicle, faults))
    measurements = Measurements(Wind(), vehicle.speeds.stall_m_s, faults)
    measurements.observe_motion(Motion(50j, 30.0, speed_m_s * 1j, 0.0, math.pi / 2), 0.0)
    state, told = controller.state(measurements), reference.now()
    assert state.position_ne_m == 50j
    assert (state.airspeed_m_s, state.heading_rad, state.mode) == pytest.approx(
        (speed_m_s, math.pi / 2, mode)
        if is_measured
        else (told.airspeed_m_s, told.heading_rad, told.mode)
    )


@pytest.mark.parametrize(("below_m", "start_m"), [(8, 30), (-8, 38), (25, 17)])
def test_a_new_plan_does_not_follow_an_autopilot_down_as_it_sags_in_a_turn(below_m, start_m):
    vehicle, faults = Vehicle.load("ardupilot_sitl"), Faults()
    leg = plan_leg(Waypoint(0, 0, 30), Waypoint(2000, 0, 30), Wind(), vehicle)
    reference = Reference((Segment(leg.trajectory),), 40.0)
    controller = TrackingController(reference, vehicle.schedule(), TransitionGate(vehicle, faults))
    measurements, told = Measurements(Wind(), vehicle.speeds.stall_m_s, faults), reference.now()
    motion = Motion(told.position_ne_m, 30.0 - below_m, told.velocity_ne_m_s, 0.0, 0.0)
    measurements.observe_motion(motion, 0.0)
    controller.steer(measurements, 0.5)
    start = controller.state(measurements)
    assert (start.altitude_m, start.climb_m_s) == pytest.approx((start_m, 0))
    assert controller.error_m(measurements) == pytest.approx(abs(below_m))
    assert controller.off_plan_m(measurements) == pytest.approx(abs(30 - start_m))
