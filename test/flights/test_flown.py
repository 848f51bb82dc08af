from dataclasses import replace

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner import InputError, forecast
from hover_traversal_planner.files.logs import read_summaries
from support.autopilot_missions import CRUISE_M_S, aircraft, down, to, up
from support.log_files import (
    FORMATS,
    dataflash,
    dataflash_messages,
    px4_topics,
    saved,
    telemetry,
    ulog,
    written,
)
from support.made_up import flight
from support.missions import wpl_text

RECORD = flight(noise=0)
ITEMS = [
    (0, 16, 0, 47.0, 8.0, 400.0),
    (3, 84, 0, 0.0, 0.0, 40.0),
    (3, 19, 15, 47.01, 8.0, 40.0),
    (3, 85, 0, 47.0, 8.0, 0.0),
]


def read_summary(path):
    (flown,) = read_summaries([path])
    return flown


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


def transfer(items, announced):
    mav = mavlink.MAVLink(None)
    rows = [
        (255, 0, number, frame, command, 0, 1, hold_s, 0, 0, 0, int(north * 1e7), 8 * 10**7, up)
        for number, (frame, command, hold_s, north, _, up) in enumerate(items)
    ]
    count = mav.mission_count_encode(255, 0, announced)
    return [count, *(mav.mission_item_int_encode(*row) for row in rows)]


def test_a_download_that_was_cut_short_is_no_mission(tmp_path):
    (log,) = saved(telemetry(RECORD, first=transfer(ITEMS[:3], 4)), tmp_path)
    with pytest.raises(InputError, match=r"only 3 of the mission's 4 items.*--log"):
        forecast(log)


def test_an_antenna_tracker_is_not_taken_for_the_aircraft(tmp_path):
    tracker = mavlink.MAVLink(None, 2, 1)
    heartbeat = tracker.heartbeat_encode(mavlink.MAV_TYPE_ANTENNA_TRACKER, 3, 0, 0, 4).pack(tracker)
    log = telemetry(RECORD)
    flown = read_summary(saved(log[:8] + heartbeat + log, tmp_path)[0])
    assert flown.duration_s == pytest.approx(0.5 * RECORD.in_air.sum(), abs=1)


def test_an_old_logs_heights_are_taken_in_the_frame_that_fits_the_flight(tmp_path):
    items = [*ITEMS[:2], (0, 16, 0, 47.01, 8.0, 440.0), ITEMS[3]]
    rows = [
        (5, at, command, 0, 0, 0, 0, *place) for at, (_, command, _, *place) in enumerate(items)
    ]
    listing = ("QHHffffLLf", "TimeUS,CNum,CId,Prm1,Prm2,Prm3,Prm4,Lat,Lng,Alt", rows)
    flown = read_summary(
        saved(dataflash(dataflash_messages(RECORD) | {"CMD": listing}), tmp_path)[0]
    )
    assert [item.frame for item in flown.mission.items] == [3, 0, 3]
    assert "frame" in flown.warnings[0]


def twice(record):
    arrays = {name: one for name, one in vars(record).items() if isinstance(one, np.ndarray)}
    both = {name: np.tile(one, 2) for name, one in arrays.items()}
    return replace(record, **both | {"time_s": np.append(record.time_s, record.time_s + 500)})


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize(("sorties", "flights"), [(1, 2), (2, 1)])
def test_any_log_is_set_beside_a_mission_flight_by_flight(tmp_path, form, sorties, flights):
    (mission,) = saved(wpl_text([up(40), to(1200, 0, 40), down()] * sorties), tmp_path, "mission")
    result = forecast(mission, aircraft(), logs=written(twice(RECORD), form, tmp_path))
    energies_j = [one.measured.energy_j for one in (result, *result.later_flights)]
    one_j = 0.5 * RECORD.power_w[RECORD.in_air].sum()
    assert energies_j == pytest.approx([sorties * one_j] * flights, rel=0.02)
    assert result.measured_track.height_m.max() == pytest.approx(40, abs=1)


def test_the_parameters_that_differ_from_the_profiles_are_named(tmp_path):
    (mission,) = saved(wpl_text([up(40), to(1200, 0, 40), down()]), tmp_path, "mission")
    parameters = {"AIRSPEED_CRUISE": CRUISE_M_S, "Q_WP_SPD_DN": 0.9, "WP_RADIUS": 33}
    logs = saved(dataflash(dataflash_messages(RECORD, parameters=parameters)), tmp_path)
    result = forecast(mission, aircraft(Q_WP_SPEED_DN=150, WP_RADIUS=33), logs=logs)
    (warning,) = (one for one in result.warnings if "differ from the profile's" in one)
    assert warning.endswith(": Q_WP_SPEED_DN is 90, not 150")
