"""The situations that the tests of a day start from, and what they look at."""

from dataclasses import replace

import pytest

from hover_traversal_planner import FlightMode, Waypoint
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Activity
from support.day.field import PAD, Field
from support.quick_flight import ground_station_mission
from support.sitl import HOME

ANY_AIRCRAFT = pytest.mark.parametrize("autopilot", [None, "ardupilot", "px4"])
FLAT = 0.2


def from_pad(north_m, east_m, altitude_m=20):
    return Waypoint(PAD.north_m + north_m, PAD.east_m + east_m, altitude_m)


def file_route(*places):
    route = Route.of_file(ground_station_mission(*places, takeoff_m=20), 2)
    return replace(route, anchor=HOME.moved(PAD.position_ne_m))


def activity(field):
    return field.guidance.status().activity


def miss_m(field, waypoint):
    return waypoint.distance_m(field.aircraft.position_ne_m, field.aircraft.altitude_m)


def hand_back(field):
    field.aircraft.sticks = None
    assert not (field.bridge and field.engage())


def hovering(autopilot=None, **options):
    field = Field(autopilot, **options)
    field.run(4)
    field.pilot_hovers(20)
    field.run(2)
    hand_back(field)
    return field


def cruising(autopilot=None, goals=None):
    field = hovering(autopilot)
    mission = field.guidance.offer(goals or [from_pad(900, 0)])
    assert field.run(60, lambda: field.aircraft.mode is FlightMode.PLANE)
    field.run(3)
    return field, mission


def finish(field, at):
    assert field.run(400, lambda: activity(field) is Activity.COMPLETE)
    assert miss_m(field, at) < 4
