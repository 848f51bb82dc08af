"""PX4 in wind, which takes Gazebo. The profile is fitted to one flight, as an owner's is."""

from contextlib import closing, suppress

import pytest

from hover_traversal_planner import Waypoint, Wind, fit, forecast
from support.guided import Guided
from support.hover_mission import GOALS, ON_WING, figures, flown
from support.physics import modes_in_order
from support.px4 import mission_items
from support.px4_gazebo import Px4InGazebo, TimersStoppedError
from support.sitl import HEIGHT_M
from support.survey import PASS_RADIUS_M, survey, surveyed

WINDS = {
    name: Wind.from_compass(5, from_deg)
    for name, from_deg in (("head", 0), ("cross", 90), ("tail", 180))
}
"""As the first leg meets them."""
ATTEMPTS = 3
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
    _, log = own_flight(folder, TRAINING_WIND, TRAINING)
    fit(log, output=folder / "fitted.yaml", mass_kg=5, battery_wh=300, bridge=True)
    return folder / "fitted.yaml"


@pytest.mark.parametrize("wind", WINDS)
def test_a_mission_in_wind_beside_px4s_own_and_its_forecast(
    wind, profile, on_the_ground, start, new_probe, tmp_path
):
    # The nodes start before the takeoff, since PX4 misses readings from Gazebo while they load.
    sitl = on_the_ground(Px4InGazebo, WINDS[wind])
    guided = Guided(sitl, start, new_probe(), vehicle=profile)
    guided.fly(GOALS)
    first = len(sitl.track) - 1
    ours = flown(sitl, first, guided.probe)
    guided.finish()
    forecast_j = guided.probe.heard["energy_forecast"][0].total_j
    for node in (guided.bridge, guided.guidance):
        node.finish()
    sitl.close()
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
    assert ours.worst_hover_m < 5
    assert modes.count("plane") == 3
    assert lowest_m > HEIGHT_M - 8
    assert foreseen.duration_s == pytest.approx(foreseen.measured.duration_s, rel=0.05)


def test_a_survey_in_wind_stays_on_the_wing(profile, on_the_ground, airborne, start, new_probe):
    wind, goals = Wind.from_compass(5, 60), survey(400, 100)
    sitl = on_the_ground(Px4InGazebo, wind)
    guided = Guided(sitl, start, new_probe(), vehicle=profile, pass_radius=PASS_RADIUS_M)
    guided.fly(goals)
    ours = surveyed(sitl, goals, guided.wait)
    guided.finish()
    for node in (guided.bridge, guided.guidance):
        node.finish()
    sitl.close()

    rival = airborne(Px4InGazebo, wind)
    rival.fly_own_mission(goals, PASS_RADIUS_M)
    own = surveyed(rival, goals, rival.wait)
    print(f"PX4 in Gazebo, survey\nguided: {ours}\nits own: {own}")
    assert ours.times_on_wing == 1
    assert ours.widest_pass_m < PASS_RADIUS_M + 5
