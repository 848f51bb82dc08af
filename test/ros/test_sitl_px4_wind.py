"""PX4 in wind, which takes Gazebo. The profile is fitted to one flight, as an owner's is."""

from contextlib import closing, suppress

import pytest

from hover_traversal_planner import Waypoint, Wind, fit, forecast
from support.guided import Guided, north, off_route_m, positions_ne_m, where
from support.hover_mission import GOALS, ON_WING, figures, flown
from support.physics import modes_in_order
from support.px4 import mission_items
from support.px4_gazebo import Px4InGazebo, TimersStoppedError
from support.simulators import NotInstalledError
from support.sitl import HEIGHT_M
from support.survey import PASS_RADIUS_M, survey, surveyed

WINDS = {
    name: Wind.from_compass(5, from_deg)
    for name, from_deg in (("head", 0), ("cross", 90), ("tail", 180))
}
"""As the first leg meets them."""
ATTEMPTS = 4
TRAINING_WIND = Wind.from_compass(3, 210)
TRAINING = [
    Waypoint(-100, 450, HEIGHT_M, fly_through=True),
    Waypoint(-500, 350, HEIGHT_M + 30, fly_through=True),
    Waypoint(-450, -50, HEIGHT_M, hold_s=10),
    Waypoint(-380, -50, HEIGHT_M, hold_s=3),
    Waypoint(0, 0, HEIGHT_M, hold_s=3),
]


def own_flight(folder, wind, goals):
    """Fly a mission in PX4's own mode, and return its track after the takeoff, and its log."""
    for attempt in range(ATTEMPTS):
        (folder / str(attempt)).mkdir()
        sitl = Px4InGazebo(folder / str(attempt), wind)
        with closing(sitl), suppress(TimersStoppedError):
            return sitl.fly_from_the_ground(mission_items(goals)), sitl.log
    pytest.fail(f"PX4's timers stopped in all of {ATTEMPTS} takeoffs")


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("training")
    try:
        _, log = own_flight(folder, TRAINING_WIND, TRAINING)
    except NotInstalledError as error:
        pytest.skip(str(error))
    fit(log, output=folder / "fitted.yaml", mass_kg=5, battery_wh=300, bridge=True)
    return folder / "fitted.yaml"


@pytest.fixture
def aloft(on_the_ground):
    """Start PX4, and have a function take it off. Start again if PX4's own timers stop in that."""

    def make(wind, take_off):
        for _ in range(ATTEMPTS):
            sitl = on_the_ground(Px4InGazebo, wind)
            with suppress(TimersStoppedError):
                return sitl, take_off(sitl)
            print("PX4's timers stopped during the pilot's takeoff, so it is started again")
            sitl.close()
        pytest.fail(f"PX4's timers stopped in all of {ATTEMPTS} takeoffs")

    return make


@pytest.fixture
def engaged(aloft, profile, start, new_probe):
    """The nodes start before the takeoff, since PX4 misses readings from Gazebo while they load."""

    def make(wind, **parameters):
        nodes = []

        def start_node(*arguments, **options):
            nodes.append(start(*arguments, **options))
            return nodes[-1]

        def take_off(sitl):
            while nodes:  # Those of an attempt that failed.
                nodes.pop().finish()
            return Guided(sitl, start_node, new_probe(), vehicle=profile, **parameters)

        return aloft(wind, take_off)

    return make


@pytest.mark.parametrize("wind", WINDS)
def test_a_mission_in_wind_beside_px4s_own_and_its_forecast(wind, profile, engaged, tmp_path):
    sitl, guided = engaged(WINDS[wind])
    guided.fly(GOALS)
    first = len(sitl.track) - 1
    ours = flown(sitl, first, guided.probe)
    forecast_j = guided.finish_and_close()
    modes = modes_in_order([2 * (state == ON_WING) for _, _, state, _ in sitl.track[first:]])
    lowest_m = min(position.relative_alt for position, *_ in sitl.track[first:]) / 1000

    track, log = own_flight(tmp_path, WINDS[wind], GOALS)
    own, foreseen = figures(track), forecast(log, profile, WINDS[wind])
    print(
        f"PX4 in Gazebo, {wind}\nguided: {ours}\nits own: {own}\nenergy ratio "
        f"{ours.energy_j / own.energy_j:.3f}, forecast error {forecast_j / ours.energy_j - 1:+.1%}"
        f"\nits own, from lift-off to touchdown: {foreseen.measured.duration_s:.0f} s and "
        f"{foreseen.measured.energy_j:.0f} J, forecast {foreseen.duration_s:.0f} s and "
        f"{foreseen.energy_j:.0f} J"
    )
    assert ours.energy_j <= 1.03 * own.energy_j
    assert ours.worst_hover_m < 5
    assert modes.count("plane") == 3
    assert lowest_m > HEIGHT_M - 8
    assert foreseen.duration_s == pytest.approx(foreseen.measured.duration_s, rel=0.05)


def test_a_survey_in_wind_stays_on_the_wing(aloft, engaged):
    wind, goals = Wind.from_compass(5, 60), survey(400, 100)
    sitl, guided = engaged(wind, pass_radius=PASS_RADIUS_M)
    guided.fly(goals)
    ours = surveyed(sitl, goals, guided.wait)
    guided.finish_and_close()

    rival, _ = aloft(wind, Px4InGazebo.take_off)
    rival.fly_own_mission(goals, PASS_RADIUS_M)
    own = surveyed(rival, goals, rival.wait)
    ratio = ours.energy_j / own.energy_j
    print(f"PX4 in Gazebo, survey\nguided: {ours}\nits own: {own}\nenergy ratio {ratio:.3f}")
    assert ratio <= 1.10  # Runs scatter from 0.98 to 1.05.
    assert ours.times_on_wing == 1
    assert ours.widest_pass_m < PASS_RADIUS_M + 5


def test_a_pause_downwind_in_a_wind_that_nobody_gave_ends_in_a_steady_hover(engaged):
    sitl, guided = engaged(WINDS["tail"], wind_speed=0.0)
    guided.fly([north(1200)])
    first = len(sitl.track)
    guided.wait(lambda: where(sitl).north_m > 500)
    assert sitl.is_on_wing
    assert guided.call("pause").success
    guided.wait(lambda: sitl.last["VFR_HUD"].groundspeed < 1, within_s=40)
    stopped_m, end_s = where(sitl).north_m - 500, sitl.time_s + 20
    guided.wait(lambda: sitl.time_s > end_s)
    sway_m_s = max(hud.groundspeed for _, hud, *_ in sitl.track[-50:])
    assert guided.call("resume").success
    guided.finish_and_close()
    off_m = off_route_m(positions_ne_m(sitl.track[first:]), [north(1200)]).max()
    print(f"stopped in {stopped_m:.0f} m, swayed at {sway_m_s:.1f} m/s, {off_m:.0f} m off route")
    assert stopped_m < 1.5 * (15 + 5) ** 2 / (2 * 2)  # FW_AIRSPD_TRIM, the wind and VT_B_DEC_MSS
    assert sway_m_s < 0.5
    assert off_m < 30
