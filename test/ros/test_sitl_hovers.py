"""Missions on the autopilots' own simulators. `make sitl` shows the figures that they print."""

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner import FlightMode, Waypoint, Wind
from hover_traversal_planner.files.logs import read_log
from hover_traversal_planner.fitting.fit import from_logs
from hover_traversal_planner.fitting.owner_figures import OwnerFigures
from hover_traversal_planner.model.vehicle import Vehicle
from support.ardupilot import ArduPilotSitl
from support.guided import BOTH, Guided, north, where
from support.hover_mission import GOALS, ON_WING, flown
from support.physics import modes_in_order
from support.px4 import Px4Sitl
from support.sitl import HEIGHT_M, HOME

WINDS = {
    "calm": Wind(),
    "head": Wind.from_compass(4, 0),
    "cross": Wind.from_compass(4, 90),
    "tail": Wind.from_compass(4, 180),
}
"""As the first leg meets them."""
MOST_ENERGY_RATIOS = {"calm": 1.03, "head": 1.03, "cross": 1.03, "tail": 1.10}
"""Guided over the autopilot's own. Downwind, ArduPlane first turns on its rotors, at a cost."""


@pytest.mark.parametrize(
    ("kind", "wind"), [*((ArduPilotSitl, name) for name in WINDS), (Px4Sitl, "calm")]
)
def test_a_mission_beside_the_autopilots_own(kind, wind, airborne, start, new_probe):
    sitl = airborne(kind, WINDS[wind])
    guided = Guided(sitl, start, new_probe())
    guided.fly(GOALS)
    first = len(sitl.track) - 1
    ours = flown(sitl, first, guided.probe)
    forecast_j = guided.finish_and_close()
    modes = modes_in_order([2 * (state == ON_WING) for _, _, state, _ in sitl.track[first:]])
    lowest_m = min(position.relative_alt for position, *_ in sitl.track[first:]) / 1000

    rival = airborne(kind, WINDS[wind])
    rival.fly_own_mission(GOALS)
    own = flown(rival, len(rival.track) - 1, rival)
    print(
        f"{sitl.vehicle}, {wind}\nguided: {ours}\nits own: {own}\nenergy ratio "
        f"{ours.energy_j / own.energy_j:.3f}, forecast error {forecast_j / ours.energy_j - 1:+.1%}"
    )
    assert ours.energy_j <= MOST_ENERGY_RATIOS[wind] * own.energy_j
    assert ours.worst_hover_m < 5
    assert modes.count("plane") >= 3
    assert modes[-1] == "quad"
    assert lowest_m > HEIGHT_M - 8

    fitted = from_logs([read_log(sitl.log)], Vehicle.load(sitl.vehicle), OwnerFigures()).vehicle
    # The telemetry of the wait before the mission is a second measure of a hover's power.
    (before, *_, before_j), (after, *_, after_j) = sitl.track[first - 50], sitl.track[first]
    hover_w = 1000 * (after_j - before_j) / (after.time_boot_ms - before.time_boot_ms)
    assert fitted.power_w(FlightMode.QUAD, WINDS[wind].speed_m_s) == pytest.approx(
        hover_w, rel=0.15
    )


def test_px4_keeps_its_height_with_home_above_its_estimators_origin(airborne, start, new_probe):
    sitl = airborne(Px4Sitl)
    sitl.raise_home(10)
    guided, first = Guided(sitl, start, new_probe()), len(sitl.track)
    sitl.fly_for(20)
    guided.fly([Waypoint(400, 0, HEIGHT_M - 10)])
    guided.finish()
    sitl.fly_for(10)
    errors_m = [
        position.relative_alt / 1000 - (HEIGHT_M - 10) for position, *_ in sitl.track[first:]
    ]
    print(f"error in height: from {min(errors_m):+.1f} to {max(errors_m):+.1f} m")
    assert min(errors_m) > -2
    assert max(errors_m) < 4  # PX4 turns the excess speed of its transition into 1 to 3 m.


@BOTH
def test_a_leg_to_the_ground_ends_in_a_hover_above_it(kind, airborne, start, new_probe):
    sitl = airborne(kind)
    guided, first = Guided(sitl, start, new_probe()), len(sitl.track)
    guided.fly([Waypoint(500, 0, 0)])
    sitl.fly_for(130)
    assert min(position.relative_alt for position, *_ in sitl.track[first:]) > 1000 * (HEIGHT_M - 8)
    assert where(sitl).distance_m(north(500).position_ne_m, HEIGHT_M) < 10


@BOTH
def test_a_mission_file_that_starts_in_the_air_ends_in_the_autopilots_landing(
    kind, airborne, start, new_probe, tmp_path
):
    items = [
        (mavlink.MAV_CMD_NAV_WAYPOINT, 0, 0j, 10),
        (mavlink.MAV_CMD_NAV_VTOL_TAKEOFF, 3, 0j, 20),
        (mavlink.MAV_CMD_NAV_WAYPOINT, 3, 400 + 0j, HEIGHT_M),
        (mavlink.MAV_CMD_NAV_VTOL_LAND, 3, 400 + 400j, 0),
    ]
    rows = (
        (index, 0, frame, command, 0, 0, 0, 0, *vars(HOME.moved(at_ne_m)).values(), altitude_m, 1)
        for index, (command, frame, at_ne_m, altitude_m) in enumerate(items)
    )
    path = tmp_path / "delivery.waypoints"
    path.write_text("QGC WPL 110\n" + "".join("\t".join(map(str, row)) + "\n" for row in rows))
    sitl = airborne(kind)
    first = len(sitl.track)
    guided = Guided(sitl, start, new_probe(), land=True, mission_file=path)
    guided.wait(guided.is_let_go)
    assert min(position.relative_alt for position, *_ in sitl.track[first:]) > 1000 * (HEIGHT_M - 8)
    guided.wait(lambda: sitl.mode == sitl.LAND, within_s=5)
    guided.wait(lambda: not sitl.is_armed)
    print(f"landed {abs(where(sitl).position_ne_m - items[-1][2]):.1f} m from the spot")
    assert where(sitl).distance_m(items[-1][2], 0) < 5
