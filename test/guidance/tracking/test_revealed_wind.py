"""What flight on the wing reveals of the wind."""

import math

import numpy as np

from hover_traversal_planner import Phase, Vehicle, Waypoint, Wind, plan_leg
from hover_traversal_planner.guidance.estimation.measurements import Measurements, Motion
from hover_traversal_planner.guidance.execution.replan_policy import NEW_WIND_TO_BRAKE_M_S
from hover_traversal_planner.guidance.status import Faults
from hover_traversal_planner.guidance.tracking.controller import TrackingController
from hover_traversal_planner.guidance.tracking.reference import Reference, Segment
from hover_traversal_planner.guidance.tracking.transition_gate import TransitionGate

STEP_S = 0.02


def revealed_ne_m_s(wind_ne_m_s, slip_rad, for_s, is_estimated=True):
    """Cruise north under an autopilot that may estimate a calm. Return the wind at each step."""
    vehicle, faults = Vehicle.load("ardupilot_sitl"), Faults()
    trajectory = plan_leg(Waypoint(0, 0, 30), Waypoint(5000, 0, 30), Wind(), vehicle).trajectory
    reference = Reference((Segment(trajectory),), 40.0)
    assert reference.now().phase is Phase.CRUISE
    controller = TrackingController(reference, vehicle.schedule(), TransitionGate(vehicle, faults))
    measurements, estimates = Measurements(Wind(), vehicle.speeds.stall_m_s, faults), []
    for time_s in np.arange(0, for_s, STEP_S):
        planned = reference.now()
        velocity_ne_m_s = planned.airspeed_m_s + wind_ne_m_s
        measurements.advance(time_s)
        if is_estimated:
            measurements.observe_wind(Wind(), time_s, 0.5)
        measurements.observe_airspeed(planned.airspeed_m_s, time_s)
        measurements.observe_motion(
            Motion(planned.position_ne_m, 30.0, velocity_ne_m_s, 0.0, slip_rad(time_s)), time_s
        )
        controller.advance(measurements, STEP_S)
        estimates.append(measurements.wind.velocity_ne_m_s)
    return np.array(estimates)


def test_a_nose_that_swings_about_the_course_calls_for_no_new_plan():
    """PX4's standard VTOL in Gazebo slips so, with a period of 9 s."""
    estimates = revealed_ne_m_s(0j, lambda t: math.radians(10) * math.sin(math.tau * t / 9), 60)
    assert abs(estimates).max() < NEW_WIND_TO_BRAKE_M_S


def test_a_headwind_is_found_in_seconds_and_a_steady_crosswind_in_under_a_minute():
    assert abs(revealed_ne_m_s(-3 + 0j, lambda _: 0.0, 8)[-1] + 3) < 0.3
    assert abs(revealed_ne_m_s(3j, lambda _: 0.0, 45)[-1] - 3j) < 0.3


def test_with_no_estimate_a_crosswind_is_found_in_seconds_too():
    assert abs(revealed_ne_m_s(3j, lambda _: 0.0, 8, is_estimated=False)[-1] - 3j) < 0.3
