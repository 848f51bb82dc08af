"""The guidance inside a fence, above the ground and below a power limit."""

from dataclasses import replace

import numpy as np
import pytest

from hover_traversal_planner import Geofence, PlanOptions, Vehicle, Waypoint, Wind, Zone
from hover_traversal_planner.files.progress import progress_from_text, progress_text
from hover_traversal_planner.guidance.estimation.battery import Charge
from hover_traversal_planner.guidance.mission_run import MissionRun
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.startup import SavedProgress
from hover_traversal_planner.guidance.status import Activity, Fault
from hover_traversal_planner.missions.fences import Fence
from hover_traversal_planner.missions.site import OwnSite, Site
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.sim.weather import World
from support.autopilot_missions import with_pack
from support.limited_flights import fly_within_limits, limited_mission
from support.limits import Hills, box, outside_m
from support.quick_flight import STEP_S, QuickFlight
from support.routes import survey
from support.terrain import around_home

START, FAR = Waypoint(0, 0, 30), Waypoint(600, 0, 30)
WALL = Geofence([Zone.polygon([(-50, -200), (305, -200), (305, 400), (-50, 400)])])
HOME = Place(47, 8)


def texts(flight, fault):
    return " ".join(text for one, text in flight.guidance.faults.newest_first() if one is fault)


@pytest.mark.parametrize("seed", [2, 12, 26])
def test_in_turbulence_the_aircraft_keeps_the_fence_and_the_power_limit(seed):
    flight = fly_within_limits(*limited_mission(seed))
    assert flight.flown.completed
    assert flight.outside_m < 3
    assert flight.power_excess < 0.1


def test_an_aircraft_that_draws_more_gives_up_progress_and_not_height_and_that_is_said():
    flight = fly_within_limits(
        [START, FAR],
        World(Wind()),
        PlanOptions(fence=Geofence([box([START, FAR], 9)]), max_power_w=570),
    )
    flown = flight.flown
    assert flight.power_excess < 0.1
    assert flight.sag_m < 1
    assert any("slower than its plan" in one for one in flown.warnings)
    assert flown.energy_j > 1.5 * flown.forecast_j
    assert abs(flown.halfway_forecast_j - flown.energy_j) < 0.5 * (
        flown.energy_j - flown.forecast_j
    )


@pytest.mark.parametrize("pause_s", range(22, 36, 2))
def test_a_pause_near_the_fence_stops_inside_and_the_mission_goes_on(pause_s):
    route, wind = survey(3, 300, 45), Wind.from_compass(4, 200)
    flight = QuickFlight(route[0], wind, fence=Geofence([box(route, 8)]))
    flight.guidance.start_airborne()
    flight.guidance.offer(route)
    flight.run(pause_s - 4)
    flight.guidance.pause()
    flight.run(15)
    flight.guidance.resume()
    flight.finish()
    assert (
        outside_m(box(route, 8), np.array([one.position_ne_m for one in flight.track])).max() < 0.5
    )
    assert Fault.BEYOND_LIMIT not in flight.faults


def test_a_stop_that_cannot_stay_inside_is_reported_and_the_aircraft_comes_back():
    flight = QuickFlight(Waypoint(295, 0, 30), velocity_ne_m_s=14, fence=WALL)
    flight.guidance.restore(None)
    flight.run(12)
    assert "no stop keeps the limits; the one that is flown is" in texts(flight, Fault.BEYOND_LIMIT)
    # To brake straight on at 2 m/s² takes 49 m.
    assert max(one.position_ne_m.real for one in flight.track) < 295 + 40
    flight.guidance.offer([Waypoint(200, 0, 30)])
    flight.finish()
    assert not texts(flight, Fault.BEYOND_LIMIT)


def test_a_pause_before_a_hill_turns_away_from_it():
    hills, route = (
        Hills(((330, 50, 70),)),
        [START, Waypoint(150, 0, 30, fly_through=True), Waypoint(330, 0, 110)],
    )
    flight = QuickFlight(START, ground=hills)
    flight.guidance.start_airborne()
    flight.guidance.offer(route)
    assert flight.run(60, lambda: flight.sensed.position_ne_m.real > 250)
    flight.guidance.pause()
    flight.run(15)
    places, heights_m = (
        np.array(one) for one in zip(*(one[:2] for one in flight.track), strict=True)
    )
    assert (heights_m - hills.heights_m(places)).min() > 19


def test_a_jump_of_the_position_across_the_fence_is_reported_until_it_is_back():
    flight = QuickFlight(Waypoint(300, 0, 30), fence=WALL)
    flight.guidance.offer([Waypoint(300, 0, 30), Waypoint(300, 300, 30)])
    flight.run(10)
    flight.shift_m = 20, 0.0
    assert flight.run(2, lambda: "outside the fence" in texts(flight, Fault.BEYOND_LIMIT))
    flight.finish()
    assert not texts(flight, Fault.BEYOND_LIMIT)


def test_a_fence_on_the_earth_waits_for_the_origin_and_is_placed_by_it():
    flight = QuickFlight(START, site=Site((Fence(True, (HOME,), 500.0),)))
    mission = flight.guidance.offer([START, Waypoint(300, 0, 30)])
    flight.run(5)
    assert "there is a fence or a terrain to keep to" in texts(flight, Fault.BAD_ODOMETRY)
    flight.guidance.place_frame(HOME.moved(250))
    flight.run(1)
    assert mission.reason == "waypoint 2 is 50.0 m outside the fence's keep-in circle"


def test_an_aircraft_that_stands_outside_the_fence_does_not_take_off():
    flight = QuickFlight(Waypoint(320, 0, 0), fence=WALL)
    flight.guidance.measurements.is_reported_on_ground = True
    mission = flight.guidance.offer([START])
    flight.run(5)
    assert "where the aircraft stands is 15.0 m outside" in mission.reason


def test_a_missions_own_fence_outlasts_a_restart():
    fences = (Fence(True, (HOME,), 500.0), Fence(False, tuple(map(HOME.moved, (90, 99j, 120)))))
    route = replace(
        Route.through([START, FAR]), own_site=OwnSite(fences, True, HOME, 500.0), pads=(START,)
    )
    assert progress_from_text(progress_text(SavedProgress("", (), route))).route == route


@pytest.mark.parametrize(("true_ohm", "is_warned"), [(0.02, False), (0.065, True)])
def test_a_tired_pack_raises_the_alarm_long_before_the_last_hover(true_ohm, is_warned):
    vehicle = with_pack(Vehicle.load(), 0.02, BATT_LOW_VOLT=10.2)
    flight, (pack,), charge = QuickFlight(START, vehicle=vehicle), vehicle.battery.packs, 1.0

    def report(_, stamp_s):
        nonlocal charge
        power_w, resting_v = max(flight.aircraft.power_w, 5.0), pack.resting_v(charge)
        voltage_v = (resting_v + max(resting_v**2 - 4 * true_ohm * power_w, 0) ** 0.5) / 2
        charge -= power_w / voltage_v * 4 * STEP_S / 3.6 / pack.capacity_mah
        return Charge(charge, power_w, voltage_v), stamp_s

    flight.links["battery"] = report
    flight.guidance.offer([START, Waypoint(4000, 0, 30, hold_s=15)])
    flight.run(60)
    assert flight.guidance.status().activity is Activity.FLYING
    assert ("by the mission's last hover" in texts(flight, Fault.BATTERY_SHORT)) is is_warned
    flight.finish(400)
    assert (report(None, 0)[0].voltage_v < 10.2) == is_warned


class Slope:
    """A terrain that rises by 1 in 4 from 300 m north of home, with a void if one is given."""

    notes = ()

    def __init__(self, void_m=(0, 0)):
        def height_m(north_m, _):
            is_void = (void_m[0] < north_m) & (north_m < void_m[1])
            return np.where(is_void, np.nan, np.maximum(north_m - 300, 0) / 4)

        self.elevations_m = around_home(height_m)


def restarted(start, route, velocity_ne_m_s=0j, **setup):
    flight = QuickFlight(start, velocity_ne_m_s=velocity_ne_m_s, **setup)
    mission = MissionRun(route, False)
    mission.next_index = 1
    flight.guidance.restore(mission)
    return flight


@pytest.mark.parametrize(
    "wind", [Wind.from_compass(*one) for one in ((2, 200), (4, 180), (4, 200))]
)
def test_a_pause_with_the_wind_behind_stays_in_a_narrow_fence(wind):
    route = [START, Waypoint(1000, 0, 30)]
    flight = QuickFlight(START, wind, fence=Geofence([box(route, 10)]))
    flight.guidance.offer(route)
    flight.run(20)
    flight.guidance.pause()
    flight.run(20)
    assert flight.sensed.is_still
    assert max(abs(one.position_ne_m.imag) for one in flight.track) < 8
    assert not flight.faults


def test_the_stop_after_a_restart_heeds_the_ground():
    flight = restarted(
        Waypoint(292, 0, 23), Route.through([START, FAR]), 14, site=Site(terrain=Slope())
    )
    flight.guidance.place_frame(HOME)
    flight.run(15)
    # To brake straight on takes 49 m, which would leave less than 13 m.
    assert (
        min(one.altitude_m - max(one.position_ne_m.real - 300, 0) / 4 for one in flight.track) > 16
    )


def test_an_origin_that_comes_late_or_moves_places_the_fence_again():
    site = Site((Fence(True, (HOME,), 340.0),))
    flight = restarted(Waypoint(300, 0, 30), Route.through([START, FAR]), 14, site=site)
    flight.run(0.2)
    flight.guidance.place_frame(HOME)
    flight.run(15)
    assert max(abs(one.position_ne_m) for one in flight.track) < 340
    flight.guidance.place_frame(HOME.moved(100))
    assert flight.run(1, lambda: "outside the fence" in texts(flight, Fault.BEYOND_LIMIT))


def test_an_aircraft_outside_the_fence_and_below_its_leg_may_come_back():
    flight = restarted(
        Waypoint(315, 0, 22), Route.through([START, Waypoint(200, 0, 30)]), fence=WALL
    )
    flight.run(4)
    flight.guidance.resume()
    flight.finish()
    assert flight.miss_m(Waypoint(200, 0, 30)) < 1


@pytest.mark.parametrize(
    ("void_m", "own", "words"),
    [
        ((-50, 50), OwnSite(elevation_m=500), "under the ground"),
        ((-50, 50), OwnSite(), "no height above the ground is checked"),
        ((100, 700), OwnSite(), "does not cover all of the route"),
    ],
)
def test_a_void_at_home_or_on_the_way_to_the_route_is_said(void_m, own, words):
    flight = QuickFlight(START, site=Site(terrain=Slope(void_m)))
    flight.guidance.place_frame(HOME)
    mission = flight.guidance.offer(replace(Route.through([FAR]), own_site=own))
    flight.run(5)
    assert words in " ".join((mission.reason, *flight.guidance.status().warnings))


def test_under_a_floor_a_list_from_the_ground_begins_with_a_climb():
    flight = QuickFlight(Waypoint(0, 0, 0), fence=Geofence(floor_m=20))
    flight.guidance.offer([Waypoint(100, 0, 30), Waypoint(200, 0, 30)])
    flight.finish()
    assert min(one.altitude_m for one in flight.track if abs(one.position_ne_m) > 20) > 20


def test_a_list_that_leaves_a_missions_own_fence_behind_says_so():
    own = OwnSite((Fence(True, (HOME,), 900.0),))
    flight = QuickFlight(START)
    flight.guidance.offer(replace(Route.through([START, FAR]), anchor=HOME, own_site=own))
    flight.run(10)
    assert flight.guidance.fence is not None
    flight.guidance.offer([Waypoint(0, 1000, 30)])
    flight.run(1)
    assert any("set fence_file" in one for one in flight.guidance.status().warnings)
