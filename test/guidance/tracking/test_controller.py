import math

import pytest

from hover_traversal_planner import FlightMode, Vehicle, Waypoint, Wind, plan_leg
from hover_traversal_planner.guidance.estimation.measurements import Measurements, Motion
from hover_traversal_planner.guidance.status import Faults
from hover_traversal_planner.guidance.tracking.controller import TrackingController
from hover_traversal_planner.guidance.tracking.reference import Reference, Segment
from hover_traversal_planner.guidance.tracking.transition_gate import TransitionGate


@pytest.mark.parametrize(("name", "is_measured"), [("ardupilot_sitl", True), ("quadplane", False)])
def test_a_plan_starts_from_what_an_autopilot_is_really_doing(name, is_measured):
    vehicle, faults = Vehicle.load(name), Faults()
    leg = plan_leg(Waypoint(0, 0, 30), Waypoint(900, 0, 30), Wind(), vehicle)
    reference = Reference((Segment(leg.trajectory),), 2.0)
    controller = TrackingController(reference, vehicle.schedule(), TransitionGate(vehicle, faults))
    measurements = Measurements(Wind(), vehicle.speeds.stall_m_s, faults)
    measurements.observe_motion(Motion(50j, 30.0, 24j, 0.0, math.pi / 2), 0.0)
    state, told = controller.state(measurements), reference.now()
    assert state.position_ne_m == 50j
    assert (state.airspeed_m_s, state.heading_rad, state.mode) == pytest.approx(
        (24, math.pi / 2, FlightMode.PLANE)
        if is_measured
        else (told.airspeed_m_s, told.heading_rad, told.mode)
    )
