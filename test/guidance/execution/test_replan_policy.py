from dataclasses import replace

import pytest

from hover_traversal_planner import Waypoint, Wind, plan_mission
from hover_traversal_planner.guidance.execution.replan_policy import ReplanPolicy
from hover_traversal_planner.guidance.tracking.reference import Reference, Segment

CORNER = Waypoint(400, 0, 30, fly_through=True)


@pytest.mark.parametrize(("error_m", "is_flown"), [(0.5, False), (30.0, True)])
def test_a_turn_on_the_wing_is_swapped_for_a_stop_only_if_the_aircraft_is_lost(
    vehicle, error_m, is_flown
):
    def in_cruise(corner):
        plan = plan_mission([Waypoint(0, 0, 30), corner, Waypoint(400, 300, 30)], Wind(), vehicle)
        return Reference(tuple(Segment(leg.trajectory) for leg in plan.legs), 12.0)

    policy, turning = ReplanPolicy(), in_cruise(CORNER)
    assert policy.is_due(turning, error_m, Wind(3, 0), 4.0)
    assert policy.is_better(in_cruise(replace(CORNER, fly_through=False)), turning) is is_flown
    assert policy.is_better(in_cruise(CORNER), turning)
