import math

import pytest

from hover_traversal_planner import InputError, Phase, PlanOptions, Waypoint, Wind, plan_mission
from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.guidance import Guidance
from hover_traversal_planner.guidance.status import Activity, Fault
from hover_traversal_planner.guidance.workers import Workers
from support.point_mass import FaultyWorker
from support.rig import assert_unbroken

STEP_S = 0.05
ROUTE = [Waypoint(0, 0, 10, 2), Waypoint(200, 0, 20, 8), Waypoint(200, 150, 20, 1)]
WIND = Wind.from_compass(4, 30)


class Clock:
    """Steps a guidance and keeps its setpoints."""

    def __init__(self, guidance):
        self.guidance, self.time_s, self.setpoints = guidance, 0.0, []

    def run(self, for_s):
        for _ in range(round(for_s / STEP_S)):
            self.time_s += STEP_S
            if setpoint := self.guidance.step(self.time_s):
                self.setpoints.append(setpoint._replace(time_s=self.time_s))
        return self.setpoints[-1] if self.setpoints else None

    def blow(self, wind, for_s):
        """Run with a stream of wind estimates."""
        for _ in range(round(for_s / 0.1)):
            self.guidance.measurements.observe_wind(wind, self.time_s)
            self.run(0.1)

    def assert_unbroken(self):
        assert_unbroken(self.setpoints, STEP_S, self.guidance.setup.vehicle)


@pytest.fixture
def clock(vehicle):
    clock = Clock(Guidance(GuidanceSetup(vehicle, PlanOptions("paper")), WIND))
    clock.guidance.offer(ROUTE)
    return clock


def test_a_mission_is_flown_as_forecast_and_ends_in_a_lasting_hover(clock, vehicle):
    expected_j = plan_mission(ROUTE, WIND, vehicle, strategy="paper").energy_j
    for _ in range(10):
        last = clock.run(10)
        assert clock.guidance.forecast().total_j == pytest.approx(expected_j, rel=0.005)
    assert clock.guidance.status().activity is Activity.COMPLETE
    assert clock.guidance.forecast().remaining_j == 0
    assert (last.phase, last.heading_rad) == (Phase.HOVER, pytest.approx(math.radians(30)))
    assert last.position_ne_m == pytest.approx(200 + 150j, abs=0.01)
    clock.assert_unbroken()


def test_a_new_wind_turns_the_hover_and_moves_the_forecast(clock, vehicle):
    clock.run(10)
    wind = Wind.from_compass(6, 100)
    clock.blow(wind, 5)
    second = plan_mission(ROUTE, wind, vehicle, strategy="paper").legs[1]
    assert clock.guidance.forecast().leg_energies_j[1] == pytest.approx(second.energy_j, rel=0.001)
    last = clock.run(120)
    assert (last.airspeed_m_s, math.degrees(last.heading_rad)) == pytest.approx((6, 100))
    clock.assert_unbroken()


def test_a_refused_list_leaves_the_flight_running(clock):
    clock.run(10)
    clock.guidance.refuse(InputError("the mission has no waypoints"))
    assert clock.run(90).position_ne_m == pytest.approx(200 + 150j, abs=0.01)
    assert clock.guidance.status().fault is Fault.BAD_MISSION


def test_a_new_list_takes_over_without_a_jump(clock):
    clock.run(15)
    clock.guidance.offer([Waypoint(-50, 0, 15), Waypoint(-50, 40, 15)])
    assert clock.run(120).position_ne_m == pytest.approx(-50 + 40j, abs=0.01)
    clock.assert_unbroken()


def test_too_much_wind_is_a_refusal_on_the_ground(clock):
    clock.guidance.measurements.observe_wind(Wind.from_compass(11, 0), 0)
    assert clock.run(1) is None
    assert "11 m/s is above the hover limit of 8 m/s" in clock.guidance.status().fault_text


def test_too_much_wind_is_a_warning_in_the_air(clock):
    clock.run(10)
    clock.blow(Wind.from_compass(30, 0), 100)
    assert clock.guidance.status().fault is Fault.WIND_ABOVE_LIMIT
    clock.assert_unbroken()


def test_a_clock_that_steps_back_resets_the_flight(clock):
    clock.run(10)
    assert clock.guidance.step(1.0) is None
    assert clock.guidance.status().fault is Fault.CLOCK_RESET
    clock.guidance.offer(ROUTE)
    assert clock.guidance.step(1.1).position_ne_m == 0


def test_a_failed_plan_means_hovering_until_planning_works_again(vehicle):
    worker = FaultyWorker()
    worker.trouble = MemoryError()
    clock = Clock(
        Guidance(GuidanceSetup(vehicle, PlanOptions("paper"), Workers(legs=worker)), WIND)
    )
    clock.guidance.offer(ROUTE)
    assert clock.run(10).position_ne_m == 0
    assert clock.guidance.status().fault is Fault.PLANNING_FAILED
    worker.trouble = None
    assert clock.run(100).position_ne_m == pytest.approx(200 + 150j, abs=0.01)
    assert clock.guidance.status().fault is Fault.NONE
