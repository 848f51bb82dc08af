"""What a node flies when it is started again, and what it makes of old and repeated lists."""

from dataclasses import replace

import pytest

from hover_traversal_planner import Waypoint
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Activity
from support.day.field import Field
from support.day.scenes import (
    ANY_AIRCRAFT,
    activity,
    cruising,
    file_route,
    finish,
    from_pad,
    hand_back,
    hovering,
    miss_m,
)
from support.sitl import HOME


def restart(field, file_route):
    field.kill_node()
    field.file_route = file_route
    field.start_node()


@ANY_AIRCRAFT
def test_a_node_that_is_started_again_hovers_and_then_goes_on_to_the_next_waypoint(autopilot):
    field = Field(autopilot, file_route=file_route(Waypoint(40, 0, 20), Waypoint(600, 0, 20)))
    field.latched["origin"] = HOME
    field.publish("origin", HOME)
    field.run(4)
    field.pilot_hovers(20)
    field.run(2)
    hand_back(field)
    assert field.run(100, lambda: miss_m(field, from_pad(250, 0)) < 20)
    field.kill_node()
    field.run(2)
    field.start_node()
    field.run(5)
    assert activity(field) is Activity.PAUSED
    hand_back(field)
    assert field.run(30, lambda: field.aircraft.speed_m_s < 0.3)
    assert field.guidance.resume()
    assert not field.run(100, lambda: miss_m(field, from_pad(40, 0)) < 100)
    finish(field, from_pad(600, 0))


def test_a_file_that_has_been_flown_does_not_start_again_after_a_restart():
    field = hovering(file_route=file_route(Waypoint(40, 0, 20)))
    field.latched["origin"] = HOME
    field.publish("origin", HOME)
    finish(field, from_pad(40, 0))
    field.kill_node()
    field.start_node()
    field.run(10)
    assert (activity(field), field.guidance.resume()) == (Activity.IDLE, False)
    assert field.setpoint.altitude_m == pytest.approx(20, abs=1)
    field.pilot_lands()
    field.run(15)
    assert activity(field) is Activity.READY


def test_a_latched_list_from_before_does_not_replace_a_paused_mission():
    field, mission = cruising()
    field.guidance.pause()
    field.node.hear_list(Route.through([from_pad(0, 300)]), was_published_earlier=True)
    field.run(20)
    assert (activity(field), mission.outcome) == (Activity.PAUSED, None)


def test_a_file_that_is_held_back_after_a_restart_starts_when_it_is_sent_again():
    route = file_route(Waypoint(10, 0, 20))
    field = hovering(file_route=route)
    finish(field, Waypoint(10, 0, 20))
    field.pilot_lands()
    field.kill_node()
    field.start_node()
    assert field.run(15, lambda: activity(field) is Activity.READY)
    field.node.hear_list(route)
    assert field.run(1, lambda: activity(field) is Activity.FLYING)


@pytest.mark.parametrize("has_sent_the_edit", [False, True])
def test_an_edit_of_the_file_does_not_make_a_restart_turn_back(has_sent_the_edit):
    first, edited = (replace(file_route(Waypoint(m, 0, 20)), name="a.plan") for m in (900, 950))
    field = hovering(file_route=first)
    if has_sent_the_edit:
        field.node.hear_list(edited)
    assert field.run(100, lambda: field.aircraft.position_ne_m.real > 300)
    restart(field, edited)
    field.run(20)
    assert activity(field) is Activity.PAUSED
    field.guidance.resume()
    finish(field, Waypoint(950 if has_sent_the_edit else 900, 0, 20))


@pytest.mark.parametrize(("name", "then"), [("a.plan", "READY"), ("b.plan", "FLYING")])
def test_after_a_restart_only_a_newly_named_file_starts_by_itself(name, then):
    field = hovering(file_route=replace(file_route(Waypoint(10, 0, 20)), name="a.plan"))
    finish(field, Waypoint(10, 0, 20))
    field.pilot_lands()
    restart(field, replace(file_route(Waypoint(500, 0, 20)), name=name))
    field.run(15)
    assert activity(field) is Activity[then]


def test_a_pause_before_the_first_mission_has_begun_outlives_a_restart():
    route = file_route(Waypoint(100, 0, 20))
    field = Field(file_route=route, require_odometry=True)
    field.silent = {"motion"}
    field.run(5)
    field.guidance.pause()
    field.run(1)
    restart(field, route)
    field.silent = set()
    field.publish("origin", HOME)
    field.run(20)
    assert activity(field) is Activity.READY


@pytest.mark.parametrize("end", [Activity.IDLE, Activity.COMPLETE])
def test_a_list_that_a_tool_repeats_is_flown_once_and_again_only_after_a_gap(end):
    field, route, seen = hovering(), Route.through([from_pad(0, 0), from_pad(60, 0)]), []
    for second in range(90):
        if second == 8 and end is Activity.IDLE:
            field.guidance.reset()
        field.node.hear_list(route)
        field.run(1)
        seen.append(activity(field))
    assert seen[1] is Activity.FLYING
    assert set(seen[seen.index(end) :]) == {end}
    field.run(10)
    field.node.hear_list(route)
    assert field.run(1, lambda: activity(field) is Activity.FLYING)
