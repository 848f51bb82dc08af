"""A forecast from the middle of a flight is the rest of the forecast of the whole."""

import cmath
from dataclasses import replace

import numpy as np
import pytest

from hover_traversal_planner import Wind
from hover_traversal_planner.files.missions import parse_items
from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.forecasting.under_way import UnderWay
from hover_traversal_planner.missions.items import Command
from hover_traversal_planner.missions.jumps import Bookmark, FlowRules, bookmarks_from
from hover_traversal_planner.model.firmware import Firmware, Parameters
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4
from support.missions import wpl_text
from support.played_autopilot import at, mission
from support.watched import PARAMETERS, aircraft

WIND = Wind(2, -3)


def prepared_from(mission, vehicle, bookmark, under_way):
    return replace(PreparedMission.of(mission, vehicle, bookmark, True), under_way=under_way)


def state_at(track, row):
    velocity_ne_m_s = complex(track.step_ne_m[row] / track.step_s[row])
    place = complex(track.position_ne_m[row]), float(track.altitude_m[row])
    return UnderWay(
        *place, velocity_ne_m_s, cmath.phase(velocity_ne_m_s), FlightKind(track.kind[row])
    )


@pytest.mark.parametrize("autopilot", [ARDUPLANE, PX4])
def test_from_any_leg_of_any_lap_with_a_speed_in_force(autopilot):
    faster = at(Command.DO_CHANGE_SPEED, second=16)
    rows = mission(1000, faster, 2000 + 1000j, 1000j, at(Command.DO_JUMP, first=2, second=2), 500)
    items, vehicle = (
        replace(parse_items(wpl_text(rows)), autopilot=autopilot),
        aircraft(autopilot=autopilot),
    )
    track = PreparedMission.of(items, vehicle).fly(WIND).track()
    marks = bookmarks_from(items, FlowRules({}, None), Bookmark())
    marks = [one for one in marks if items.items[one.at].command != Command.DO_CHANGE_SPEED]
    assert len(marks) == 12
    for goal, bookmark in list(enumerate(marks))[1:]:
        rows = np.flatnonzero((track.goal == goal) & (track.kind == FlightKind.CRUISE))
        row = rows[len(rows) // 2]
        rest_j = prepared_from(items, vehicle, bookmark, state_at(track, row)).fly(WIND).energy_j
        assert track.energy_j[row] + rest_j == pytest.approx(track.energy_j[-1], rel=0.01)


@pytest.mark.parametrize("autopilot", [ARDUPLANE, PX4])
def test_the_time_that_is_done_of_a_loiter_is_not_flown_again(autopilot):
    items = replace(
        parse_items(wpl_text(mission(at(Command.LOITER_TIME, 1000, 60, 600)))), autopilot=autopilot
    )
    start, vehicle = (
        UnderWay(1060, 60, 14j, np.pi / 2, FlightKind.LOITER),
        aircraft(autopilot=autopilot),
    )
    whole_s, rest_s = (
        prepared_from(items, vehicle, Bookmark(1), start._replace(loitered_s=done_s))
        .fly(Wind())
        .time_s
        for done_s in (0, 400)
    )
    assert whole_s - rest_s == pytest.approx(400, abs=35)  # It leaves at one place of its circle.


def test_a_return_from_a_low_hover_near_home_flies_no_spiral():
    """ArduPlane's `ModeRTL::_enter` turns it into QRTL."""
    firmware = Firmware(ARDUPLANE, parameters=Parameters(PARAMETERS[ARDUPLANE] | {"Q_RTL_MODE": 2}))
    items = parse_items(
        wpl_text([at(Command.VTOL_TAKEOFF, None, 10), at(Command.RETURN_TO_LAUNCH)])
    )
    track = PreparedMission.of(items, replace(aircraft(), firmware=firmware)).fly(Wind()).track()
    assert FlightKind.CRUISE not in track.kind
