"""Plans that come late, fail or never come: no waypoint is skipped, and nothing waits for ever."""

import pytest

from hover_traversal_planner import Waypoint
from hover_traversal_planner.guidance.mission_run import Outcome
from hover_traversal_planner.guidance.status import Activity, Fault
from support.quick_flight import QuickFlight

START, FIRST, SECOND = Waypoint(0, 0, 30), Waypoint(120, 0, 30), Waypoint(120, 200, 30)


@pytest.mark.parametrize("late_s", [0.3, 2, 5, 8])
def test_a_replan_that_comes_after_the_arrival_is_not_flown_as_the_next_leg(late_s):
    flight = QuickFlight(START)
    flight.guidance.offer([START, FIRST, SECOND])
    assert flight.run(60, lambda: flight.miss_m(FIRST) < 3)
    flight.shift_m, flight.workers.legs.trouble = (9j, 0.0), late_s
    flight.finish()
    assert flight.nearest_m(FIRST) < 1.5
    assert flight.miss_m(SECOND) < 1.5


@pytest.mark.parametrize("trouble", ["hangs", MemoryError()])
def test_a_pause_brakes_whatever_the_workers_do(trouble):
    flight = QuickFlight(START)
    flight.guidance.offer([START, Waypoint(2000, 0, 30)])
    flight.run(20)
    flight.workers.legs.trouble = trouble
    flight.guidance.pause()
    assert flight.run(10, lambda: abs(flight.aircraft.velocity_ne_m_s) < 0.5)


def test_a_replaced_mission_is_not_flown_on_while_the_new_one_cannot_be_planned():
    flight = QuickFlight(START)
    flight.guidance.offer([START, Waypoint(2000, 0, 30)])
    flight.run(20)
    flight.workers.legs.trouble = "hangs"
    flight.guidance.offer([FIRST])
    assert flight.run(12, lambda: abs(flight.aircraft.velocity_ne_m_s) < 0.5)
    flight.workers.legs.trouble = None
    flight.finish()
    assert flight.miss_m(FIRST) < 1.5


def test_a_review_that_hangs_does_not_block_the_next_mission():
    flight = QuickFlight(START)
    flight.workers.missions.trouble = "hangs"
    stuck = flight.guidance.offer([SECOND])
    flight.run(1)
    flight.workers.missions.trouble = None
    flight.guidance.offer([FIRST])
    assert flight.run(6, lambda: flight.guidance.status().activity is Activity.FLYING)
    assert stuck.outcome is Outcome.REPLACED


def test_a_review_that_hangs_is_tried_again_and_in_the_end_refused():
    flight = QuickFlight(START)
    flight.workers.missions.trouble = "hangs"
    stuck = flight.guidance.offer([SECOND])
    assert flight.run(40, lambda: stuck.outcome)
    assert (stuck.outcome, stuck.fault) == (Outcome.REFUSED, Fault.PLANNING_FAILED)

    slow = flight.guidance.offer([FIRST])
    flight.run(1)
    flight.workers.missions.trouble = None
    flight.finish()
    assert (slow.outcome, flight.guidance.status().fault) == (Outcome.COMPLETE, Fault.NONE)


def test_a_failed_replan_is_no_fault_once_none_is_needed():
    flight = QuickFlight(START)
    flight.guidance.offer([START, Waypoint(1000, 0, 30)])
    flight.run(20)
    flight.shift_m, flight.workers.legs.trouble = (9j, 0.0), MemoryError()
    flight.run(15)
    assert Fault.PLANNING_FAILED in flight.faults
    assert flight.guidance.status().fault is Fault.NONE


@pytest.mark.parametrize("stops_short_m", [3, 20])
def test_a_waypoint_that_the_aircraft_does_not_reach_is_reported_until_it_does(stops_short_m):
    """An autopilot does this with a waypoint below its lowest height."""
    flight, low = QuickFlight(START), Waypoint(0, 0, 0)
    fly = flight.aircraft.step

    def fly_above_floor(*arguments):
        fly(*arguments)
        flight.aircraft.altitude_m = max(flight.aircraft.altitude_m, stops_short_m)

    flight.aircraft.step = fly_above_floor
    flight.guidance.offer([START, low])
    assert flight.run(
        90, lambda: "waypoint 2 is not reached" in flight.guidance.status().fault_text
    )
    flight.aircraft.step = fly
    flight.finish()
    assert flight.guidance.status().fault is Fault.NONE
