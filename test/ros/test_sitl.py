"""Flights on the autopilots' own simulators. `make sitl` shows the figures that they print."""

import os
import signal
from typing import NamedTuple

import numpy as np
import pytest
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from hover_traversal_planner import FlightMode, Waypoint, Wind
from hover_traversal_planner.files.logs import read_log
from hover_traversal_planner.fitting.fit import from_logs
from hover_traversal_planner.fitting.rough import Known
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.msg import GeoWaypoint, GuidanceStatus, WaypointList
from support.ardupilot import ArduPilotSitl
from support.physics import modes_in_order
from support.px4 import Px4Sitl
from support.ros import LATCHED
from support.sitl import HEIGHT_M, HOME

HOLD_S = 5
GOALS = [
    Waypoint(north_m, east_m, HEIGHT_M + rise_m, HOLD_S)
    for north_m, east_m, rise_m in ((600, 0, 0), (300, 500, 0), (260, 470, 5), (0, 0, 0))
]
WINDS = {
    "calm": Wind(),
    "head": Wind.from_compass(4, 0),
    "cross": Wind.from_compass(4, 90),
    "tail": Wind.from_compass(4, 180),
}
"""As the first leg meets them."""
BOTH = pytest.mark.parametrize("kind", [ArduPilotSitl, Px4Sitl])
ON_WING = 4


@pytest.fixture
def airborne(tmp_path_factory):
    """Start simulators, and have their pilot take off."""
    running = []

    def make(kind, wind=WINDS["calm"]):
        running.append(kind(tmp_path_factory.mktemp("sitl"), wind))
        running[-1].take_off()
        return running[-1]

    yield make
    for sitl in running:
        sitl.close()


class Guided:
    """Both nodes, in control of a simulator."""

    def __init__(self, sitl, wind, start, probe):
        self.probe = probe
        probe.listen(Bool, "engaged", LATCHED)
        told = {"wind_speed": wind.speed_m_s, "wind_from": wind.from_deg}
        self.guidance = start(
            "guidance_node",
            probe,
            use_sim_time=True,
            vehicle=sitl.vehicle,
            arrival_radius=3,
            arrival_speed=2.5,  # As in ArduPlane's own missions.
            **told,
        )
        self.bridge = start(
            "autopilot_bridge", probe, connection=sitl.connection, publish_clock=True
        )
        probe.next("status", lambda status: "odometry" not in " ".join(status.warnings))
        probe.wait(lambda: probe.call(Trigger, "engage", Trigger.Request()).success)

    def fly(self, goals):
        places = [HOME.moved(goal.position_ne_m) for goal in goals]
        waypoints = [
            GeoWaypoint(altitude_m=1.0 * goal.altitude_m, hold_s=1.0 * goal.hold_s, **vars(place))
            for goal, place in zip(goals, places, strict=True)
        ]
        self.probe.fly(WaypointList(geographic_waypoints=waypoints))
        self.probe.next("status", lambda status: status.state == GuidanceStatus.STATE_FLYING)


class Figures(NamedTuple):
    time_s: float
    on_rotors_s: float
    worst_hover_m: float
    off_route_m: float
    energy_j: float
    """As the simulator's battery measures it."""


def figures(track):
    """Judge a flight by its telemetry alone, whoever flew it. None if it is not over."""
    time_s = np.array([position.time_boot_ms / 1000 for position, *_ in track])
    at = [
        HOME.to(Place(position.lat / 1e7, position.lon / 1e7), position.relative_alt / 1000)
        for position, *_ in track
    ]
    hovers_m, end = [], 0
    for goal in GOALS:
        away_m = np.array([goal.distance_m(one.position_ne_m, one.altitude_m) for one in at])
        near = end + np.flatnonzero(away_m[end:] < 3)
        if not len(near) or time_s[-1] < time_s[near[0]] + HOLD_S:
            return None
        # The hover is the hold that follows the first time within 3 m, less a second for leaving.
        hovers_m.append(away_m[near[0] : time_s.searchsorted(time_s[near[0]] + HOLD_S - 1)].max())
        end = time_s.searchsorted(time_s[near[0]] + HOLD_S)
    corners = np.array([0, *(goal.position_ne_m for goal in GOALS)])[:, None]
    along = (np.array([one.position_ne_m for one in at[:end]]) - corners[:-1]) / np.diff(
        corners, axis=0
    )
    off_m = abs((along - np.clip(along.real, 0, 1)) * np.diff(corners, axis=0))
    on_rotors = np.array([state != ON_WING for _, _, state, _ in track[:end]])
    rotors_s = np.diff(time_s[: end + 1]).dot(on_rotors)
    return Figures(
        time_s[end] - time_s[0],
        rotors_s,
        max(hovers_m),
        off_m.min(axis=0).max(),
        track[end][3] - track[0][3],
    )


def flown(sitl, first, waiter):
    while not (result := figures(sitl.track[first:])):
        assert sitl.time_s - sitl.track[first][0].time_boot_ms / 1000 < 500, sitl.texts[-10:]
        until_s = sitl.time_s + 20
        waiter.wait(lambda until_s=until_s: sitl.time_s > until_s)
    return result


@pytest.mark.parametrize(
    ("kind", "wind"), [*((ArduPilotSitl, name) for name in WINDS), (Px4Sitl, "calm")]
)
def test_a_mission_beside_the_autopilots_own(kind, wind, airborne, start, new_probe):
    sitl = airborne(kind, WINDS[wind])
    guided = Guided(sitl, WINDS[wind], start, new_probe())
    guided.fly(GOALS)
    first = len(sitl.track) - 1
    ours = flown(sitl, first, guided.probe)
    guided.probe.next("status", lambda status: status.state == GuidanceStatus.STATE_COMPLETE)
    forecast_j = guided.probe.heard["energy_forecast"][0].total_j
    modes = modes_in_order([2 * (state == ON_WING) for _, _, state, _ in sitl.track[first:]])
    lowest_m = min(position.relative_alt for position, *_ in sitl.track[first:]) / 1000
    for node in (guided.bridge, guided.guidance):
        node.finish()
    sitl.close()

    rival = airborne(kind, WINDS[wind])
    rival.fly_own_mission(GOALS)
    own = flown(rival, len(rival.track) - 1, rival)
    line = "{:.0f} s, {:.0f} s on rotors, hovers within {:.1f} m, {:.0f} m off route, {:.0f} J"
    print(
        f"{sitl.vehicle}, {wind}\nguided: {line.format(*ours)}\nits own: {line.format(*own)}",
        end="",
    )
    print(
        f"\nenergy ratio {ours.energy_j / own.energy_j:.3f}, forecast error "
        f"{forecast_j / ours.energy_j - 1:+.1%}"
    )
    assert ours.worst_hover_m < 5
    assert modes.count("plane") >= 3
    assert modes[-1] == "quad"
    assert lowest_m > HEIGHT_M - 8

    (log,) = (path for path in sitl.folder.glob("log*/**/*") if path.suffix in (".BIN", ".ulg"))
    shipped = Vehicle.load(sitl.vehicle)
    fitted = from_logs([read_log(log)], shipped, Known()).vehicle
    assert fitted.power_w(FlightMode.QUAD, 2) == pytest.approx(
        shipped.power_w(FlightMode.QUAD, 2), rel=0.15
    )


def in_cruise(kind, airborne, start, new_probe, goal):
    sitl = airborne(kind)
    guided = Guided(sitl, WINDS["calm"], start, new_probe())
    guided.fly([goal])
    guided.probe.wait(lambda: sitl.is_on_wing)
    sitl.fly_for(3)
    return sitl, guided


def where(sitl):
    position = sitl.last["GLOBAL_POSITION_INT"]
    return HOME.to(Place(position.lat / 1e7, position.lon / 1e7), position.relative_alt / 1000)


def assert_stays_put(sitl, within_m):
    """After a minute it must be in one place, and still at its height."""
    sitl.fly_for(60)
    before = where(sitl)
    sitl.fly_for(45)
    assert where(sitl).distance_m(before.position_ne_m, HEIGHT_M) < within_m
    return before


@BOTH
def test_a_bridge_killed_in_cruise_leaves_the_aircraft_in_a_hold(kind, airborne, start, new_probe):
    sitl, guided = in_cruise(kind, airborne, start, new_probe, Waypoint(1000, 0, HEIGHT_M))
    guided.bridge.kill()
    if kind is ArduPilotSitl:
        assert assert_stays_put(sitl, 3).north_m == pytest.approx(1000, abs=5)
    else:
        assert_stays_put(sitl, 200)
        assert sitl.mode == sitl.HOLD


@BOTH
def test_setpoints_that_stop_in_cruise_end_in_a_hold(kind, airborne, start, new_probe):
    sitl, guided = in_cruise(kind, airborne, start, new_probe, Waypoint(1500, 0, HEIGHT_M))
    os.killpg(guided.guidance.child.pid, signal.SIGINT)
    guided.probe.next("engaged", lambda engaged: not engaged.data)
    assert assert_stays_put(sitl, 3 if kind is ArduPilotSitl else 200).north_m < 900


@BOTH
def test_the_pilot_takes_over_in_cruise_and_keeps_control(kind, airborne, start, new_probe):
    sitl, guided = in_cruise(kind, airborne, start, new_probe, Waypoint(1500, 0, HEIGHT_M))
    sitl.set_mode(sitl.PILOTS_MODE)
    guided.probe.next("engaged", lambda engaged: not engaged.data)
    assert_stays_put(sitl, 400)
    assert sitl.mode == sitl.PILOTS_MODE
    assert not guided.probe.next("engaged").data


@BOTH
def test_a_pause_on_the_wing_ends_in_a_hover_and_resume_goes_on(kind, airborne, start, new_probe):
    goal = Waypoint(900, 0, HEIGHT_M)
    sitl, guided = in_cruise(kind, airborne, start, new_probe, goal)
    assert guided.probe.call(Trigger, "pause", Trigger.Request()).success
    sitl.fly_for(35)
    assert not sitl.is_on_wing
    assert where(sitl).north_m < 600
    assert guided.probe.call(Trigger, "resume", Trigger.Request()).success
    guided.probe.next("status", lambda status: status.state == GuidanceStatus.STATE_COMPLETE)
    assert where(sitl).distance_m(goal.position_ne_m, HEIGHT_M) < 5
