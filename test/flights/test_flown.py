import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner.files.logs import read_summary
from support.log_files import dataflash, dataflash_messages, px4_topics, saved, telemetry, ulog
from support.made_up import flight

RECORD = flight(noise=0)
ITEMS = [
    (0, 16, 0, 47.0, 8.0, 400.0),
    (3, 84, 0, 0.0, 0.0, 40.0),
    (3, 19, 15, 47.01, 8.0, 40.0),
    (3, 85, 0, 47.0, 8.0, 0.0),
]


def route_of(mission):
    return [(item.command, item.parameter(1), item.parameter(7)) for item in mission.items]


def with_listings(*listings):
    rows = [
        (time_us, number, command, first, 0, 0, 0, *place, frame)
        for time_us, items in listings
        for number, (frame, command, first, *place) in items
    ]
    columns = "TimeUS,CNum,CId,Prm1,Prm2,Prm3,Prm4,Lat,Lng,Alt,Frame"
    return dataflash(dataflash_messages(RECORD) | {"CMD": ("QHHffffLLfB", columns, rows)})


def test_the_cost_runs_from_lift_off_to_touchdown_and_is_split_by_kind(tmp_path):
    flown = read_summary(saved(with_listings(), tmp_path)[0])
    assert flown.duration_s == pytest.approx(0.5 * RECORD.in_air.sum(), abs=1)
    assert flown.energy_j == pytest.approx(0.5 * RECORD.power_w[RECORD.in_air].sum(), rel=0.01)
    assert flown.rotors_s == pytest.approx(flown.duration_s - 120, abs=1)
    durations_s = {kind: cost.duration_s for kind, cost in flown.costs.items()}
    expected_s = {"rotor_climb": 20, "hover": 15, "transition": 8, "cruise": 120, "braking": 10}
    assert durations_s == pytest.approx(expected_s | {"rotor_descent": 26.7}, abs=1.6)
    assert (flown.wind.speed_m_s, flown.wind.from_deg) == pytest.approx((3, 30), abs=0.2)
    assert flown.mission is None


def test_the_mission_is_the_last_whole_listing_before_the_lift_off(tmp_path):
    whole = list(enumerate(ITEMS))
    log = with_listings((5, whole[:2]), (6, whole), (7, whole[::2]), (10**8, whole[:3]))
    flown = read_summary(saved(log, tmp_path)[0])
    assert route_of(flown.mission) == [(84, 0, 40), (19, 15, 40), (85, 0, 0)]
    assert (flown.mission.home.latitude_deg, flown.mission.home_altitude_m) == (47, 400)
    assert "changed in flight" in flown.warnings[0]


def test_telemetry_holds_the_mission_that_was_downloaded(tmp_path):
    first = [
        mavlink.MAVLink(None).mission_item_int_encode(
            255, 0, number, frame, command, 0, 1, hold_s, 0, 0, 0, int(north * 1e7), 8 * 10**7, up
        )
        for number, (frame, command, hold_s, north, _, up) in enumerate(ITEMS)
    ]
    mission = read_summary(saved(telemetry(RECORD, first=first), tmp_path)[0]).mission
    assert route_of(mission) == [(84, 0, 40), (19, 15, 40), (85, 0, 0)]
    assert mission.items[1].place.latitude_deg == pytest.approx(47.01)


def navigator_steps(steps):
    """Each step has the time, the item, the step's command, its latitude, altitude and hold."""
    steps = np.array(steps)
    names = ("timestamp", "sequence_current", "nav_cmd", "latitude", "altitude", "time_inside")
    fields = dict(zip(names, steps.T, strict=True)) | {"timestamp": steps[:, 0] * 1e6}
    fields |= dict.fromkeys(("longitude", "altitude_is_relative"), np.ones(len(steps)))
    fields |= dict.fromkeys(("acceptance_radius", "loiter_radius"), np.zeros(len(steps)))
    return {("navigator_mission_item", 0): fields}


def test_a_plain_takeoff_and_a_transition_item_of_px4_are_not_taken_for_waypoints(tmp_path):
    # PX4 ends such a takeoff with a waypoint, and lines up for a transition with another.
    steps = [
        *((30, 0, 22, 47, 40, 0), (50, 0, 16, 47, 40, 0)),
        *((52, 1, 16, 47, 40, 0), (55, 1, 3000, 0, 0, 0), (73, 2, 16, 47.01, 40, 0)),
        *((150, 3, 3000, 0, 0, 0), (200, 4, 85, 47, 0, 0)),
    ]
    topics = px4_topics(RECORD) | navigator_steps(steps)
    mission = read_summary(saved(ulog(topics), tmp_path)[0]).mission
    commands = [(item.command, item.parameter(1)) for item in mission.items]
    assert commands == [(22, 0), (3000, 4), (16, 0), (3000, 3), (85, 0)]


def test_the_steps_of_px4_are_put_together_into_its_items(tmp_path):
    steps = [
        *((30, 0, 22, 47, 40, 0), (50, 0, 84, 47, 40, 0), (65, 0, 3000, 47.002, 40, 0)),
        *((73, 0, 16, 47.002, 40, 0), (90, 2, 19, 47.01, 40, 15), (150, 3, 16, 47, 40, 0)),
        *((190, 3, 3000, 47, 0, 0), (200, 3, 85, 47, 0, 0), (230, 3, 0, 47, 0, 0)),
    ]
    speeds = {"timestamp": [30e6, 90e6], "current.cruising_speed": [-1, 22]}
    topics = (
        px4_topics(RECORD) | navigator_steps(steps) | {("position_setpoint_triplet", 0): speeds}
    )
    mission = read_summary(saved(ulog(topics), tmp_path)[0]).mission
    assert route_of(mission) == [(84, 0, 40), (178, 0, 0), (19, 15, 40), (85, 0, 0)]
    assert mission.items[0].place.latitude_deg == pytest.approx(47.002)
    assert (mission.autopilot, mission.items[1].parameter(2)) == ("PX4", 22)
