import math
from dataclasses import replace

import numpy as np
import pytest

from hover_traversal_planner import Phase, PlanOptions, Waypoint, Wind, plan_leg
from hover_traversal_planner.guidance.energy.costs import KINDS
from hover_traversal_planner.guidance.energy.route_cost import cost_route
from hover_traversal_planner.guidance.mission_run import Outcome
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Activity, Fault
from hover_traversal_planner.sim.weather import World
from support.rig import HOME, WIND, Rig, assert_unbroken

GOAL = Waypoint(300, 0, 30)
TOUR = [GOAL, Waypoint(300, 300, 30), Waypoint(0, 300, 30)]


@pytest.mark.parametrize("strategy", ["optimal", "paper"])
def test_pause_brakes_to_a_hover_and_resume_goes_on(strategy):
    rig = Rig(GOAL, strategy=strategy)
    rig.cruise()
    assert rig.guidance.pause()
    rig.run(9)
    assert rig.guidance.status().activity is Activity.PAUSED
    assert abs(rig.aircraft.body.velocity_ne_m_s) < 0.3
    forecast_j, spent_j = rig.guidance.forecast().remaining_j, rig.aircraft.energy_j
    assert rig.guidance.resume()
    rig.finish_at(GOAL)
    assert rig.aircraft.energy_j - spent_j == pytest.approx(forecast_j, rel=0.12)


def test_cancel_ends_in_a_lasting_hover(vehicle):
    rig = Rig(GOAL)
    rig.cruise()
    rig.guidance.cancel(rig.mission)
    rig.run(15)
    assert (rig.mission.outcome, rig.guidance.status().activity) == (
        Outcome.CANCELLED,
        Activity.IDLE,
    )
    assert abs(rig.aircraft.body.position_ne_m - rig.setpoint.position_ne_m) < 1
    assert rig.setpoint.phase is Phase.HOVER
    assert not rig.guidance.resume()
    assert_unbroken(rig.setpoints, 0.02, vehicle)


@pytest.mark.parametrize("strategy", ["optimal", "paper"])
def test_a_new_list_takes_over_on_the_wing(strategy):
    rig, new = Rig(GOAL, strategy=strategy), Waypoint(300, 150, 40)
    rig.cruise()
    rig.guidance.offer([new])
    assert not rig.run(12, lambda: rig.setpoint.airspeed_m_s < 12)
    rig.finish_at(new)
    assert rig.mission.outcome is Outcome.REPLACED


def test_a_mission_can_wait_for_resume():
    rig = Rig()
    rig.guidance.offer([GOAL], start=False)
    rig.run(1)
    assert (rig.setpoints, rig.guidance.status().activity) == ([], Activity.READY)
    assert rig.guidance.has_in_hand(Route.through([GOAL]))
    assert rig.guidance.forecast().total_j > 0
    assert rig.guidance.resume()
    rig.finish_at(GOAL)


def test_a_waypoint_is_not_reached_by_the_clock():
    rig = Rig(Waypoint(20, 0, 30))
    rig.obey = lambda _: None
    rig.run(30)
    assert rig.guidance.status().activity is Activity.FLYING
    rig.obey = lambda setpoint: setpoint
    rig.finish_at(Waypoint(20, 0, 30))


def test_a_tailwind_arrival_ends_nose_into_the_wind():
    rig = Rig(GOAL, world=World(Wind.from_compass(7, 180)))
    rig.finish_at(GOAL)
    rig.run(2)
    assert math.degrees(rig.aircraft.body.attitude_rad[2]) == pytest.approx(180, abs=8)


def test_a_hover_does_not_chase_a_light_wind():
    rig = Rig(replace(HOME, hold_s=99), world=World(Wind.from_compass(0.6, 0)))
    for from_deg in (120, 240, 60):
        rig.aircraft.wind = Wind.from_compass(0.6, from_deg)
        rig.run(8)
    assert np.ptp(np.unwrap([setpoint.heading_rad for setpoint in rig.setpoints])) < 0.01
    assert rig.miss_m(HOME) < 0.5


@pytest.mark.parametrize(("strategy", "replans"), [("optimal", True), ("paper", False)])
def test_a_lasting_change_of_wind_is_replanned_but_a_gust_is_not(strategy, replans):
    goal = Waypoint(500, 0, 30)
    rig = Rig(goal, strategy=strategy)
    rig.cruise()
    rig.aircraft.wind = Wind.from_compass(4, 100)
    rig.run(1.5)
    rig.aircraft.wind = WIND
    rig.run(8)
    assert rig.guidance.status().replans == 0
    rig.aircraft.wind = Wind.from_compass(4, 100)
    rig.finish_at(goal)
    assert bool(rig.guidance.status().replans) == replans


def test_the_forecast_learns_that_the_profile_is_too_hopeful(vehicle):
    fits = {
        name: replace(
            fit,
            steady_w=tuple(0.7 * term for term in fit.steady_w),
            speeding_up_w=(),
            slowing_down_w=(),
        )
        for name in ("quad", "hybrid", "plane")
        for fit in [getattr(vehicle.power, name)]
    }
    rig = Rig(*TOUR, vehicle=replace(vehicle, power=replace(vehicle.power, **fits)))
    rig.run(0.1)
    first = rig.guidance.forecast()
    assert rig.run(60, lambda: rig.guidance.status().leg == 1)
    later = rig.guidance.forecast()
    rig.finish_at(TOUR[-1])
    assert first.total_j < 0.8 * rig.aircraft.energy_j
    assert later.total_j == pytest.approx(rig.aircraft.energy_j, rel=0.06)
    assert later.power_ratio > 1.25
    left_j = 0.8 * 39 * 3600 - rig.aircraft.energy_j
    assert rig.guidance.forecast().battery_margin_j == pytest.approx(left_j, abs=200)


def test_the_cost_of_going_home_is_that_of_the_leg_back(vehicle):
    rig = Rig(GOAL)
    rig.finish_at(GOAL)
    rig.run(1)
    assert rig.guidance.forecast().home_j == pytest.approx(
        plan_leg(GOAL, HOME, WIND, vehicle).energy_j, rel=0.12
    )


def test_a_short_battery_is_a_refusal_on_the_ground_and_an_alarm_in_the_air():
    start = replace(HOME, altitude_m=0)
    rig = Rig(*TOUR, start=start, world=World(WIND, charge=0.2 + 24_000 / (39 * 3600)))
    rig.run(1)
    assert (rig.setpoints, rig.mission.fault) == ([], Fault.BATTERY_SHORT)
    assert "6.7 Wh above its reserve" in rig.guidance.status().fault_text

    rig.guidance.offer([start, start, *TOUR], ignore_battery=True)
    rig.run(2)
    status, forecast = rig.guidance.status(), rig.guidance.forecast()
    assert (status.activity, status.fault) == (Activity.FLYING, Fault.BATTERY_SHORT)
    assert forecast.battery_margin_j < 0
    assert forecast.last_reachable_waypoint == 3


def test_with_feedback_a_light_wind_is_forecast_as_calm_manoeuvres_and_a_longer_cruise(vehicle):
    far = Waypoint(2000, 0, 30)
    calm = plan_leg(HOME, far, Wind(), vehicle)
    wing_j, _ = calm.trajectory.on_wing_after(0.0)
    extra_j = wing_j * 0.6 / (calm.cruise_airspeed_m_s - 0.6)
    route, headwind = Route.through([HOME, far]), Wind.from_compass(0.6, 0)
    route_cost = cost_route(route, headwind, vehicle, PlanOptions(), is_closed_loop=True)
    assert route_cost.costs[:KINDS].sum() == pytest.approx(calm.energy_j + extra_j)
    assert route_cost.wind == headwind
