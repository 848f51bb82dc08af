import math
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import pytest

from hover_traversal_planner import FlightMode, InputError, Phase, Waypoint, Wind, WindProfile
from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.sim import controller
from hover_traversal_planner.sim.aircraft import SimulatedAircraft
from hover_traversal_planner.sim.airframe import SimulatorError
from hover_traversal_planner.sim.gazebo import installation, process
from hover_traversal_planner.sim.loop import Simulation
from hover_traversal_planner.sim.weather import World
from support.flights import fly_north
from support.gazebo import is_running

QUAD, HYBRID, PLANE = FlightMode


@pytest.fixture
def new_aircraft():
    def make(**world):
        aircraft = SimulatedAircraft(World(simulator="gazebo", **world), Waypoint(0, 0, 30))
        stack.callback(aircraft.airframe.close)
        return aircraft

    with ExitStack() as stack:
        yield make


@pytest.mark.gazebo
def test_steady_power_is_near_the_profiles_and_the_wing_stalls_below_its_speed(
    new_aircraft, vehicle, monkeypatch
):
    aircraft = new_aircraft()
    for mode, speed_m_s in ((QUAD, 0), (HYBRID, 6), (PLANE, 13), (PLANE, 15), (PLANE, 12.3)):
        fly_north(aircraft, mode, speed_m_s, 4)
        power_w = fly_north(aircraft, mode, speed_m_s, 1)
        assert aircraft.measure().mode is mode
        assert power_w == pytest.approx(vehicle.power_w(mode, speed_m_s), rel=0.08)
    assert aircraft.stalled_s == 0
    monkeypatch.setattr(controller, "ASSIST_BELOW_M_S", 0)
    monkeypatch.setattr(controller, "MOST_ATTACK_RAD", math.radians(40))
    fly_north(aircraft, PLANE, 11, 4)
    assert aircraft.stalled_s > 0.5


@pytest.mark.gazebo
def test_gazebos_own_wind_is_the_wind_at_the_aircrafts_height(new_aircraft):
    winds = Wind.from_compass(2, 30), Wind.from_compass(6, 30)
    aircraft = new_aircraft(wind=WindProfile((31, 35), winds))
    hover = aircraft.truth(Phase.HOVER)._replace(mode=HYBRID, velocity_ne_m_s=0j)
    for climb_m_s in [2.0] * 175 + [0.0] * 150:
        aircraft.step(hover._replace(climb_m_s=climb_m_s, heading_rad=math.radians(30)))
    # To stand in that wind takes the power of flying through calm air at its speed, and no bank.
    assert aircraft.truth(Phase.HOVER).power_w == pytest.approx(445, rel=0.07)
    assert abs(aircraft.body.attitude_rad[0]) < math.radians(2)


@pytest.mark.gazebo
def test_gusts_move_the_aircraft_and_the_seed_settles_how(new_aircraft):
    def powers_w(aircraft):
        return [fly_north(aircraft, QUAD, 0, 0.5) for _ in range(6)]

    first, same, calm = (
        powers_w(new_aircraft(turbulence=name, seed=1)) for name in ("moderate", "moderate", "none")
    )
    assert first == same
    assert np.ptp(first) > 3 * np.ptp(calm)


@pytest.mark.gazebo
def test_a_hover_at_2000_m_costs_a_tenth_more(new_aircraft):
    assert fly_north(new_aircraft(elevation_m=2000), QUAD, 0, 2) == pytest.approx(294, rel=0.01)


@pytest.mark.gazebo
def test_a_mission_in_wind_is_flown_as_forecast(vehicle):
    route = [Waypoint(0, 0, 30), Waypoint(150, 40, 35, fly_through=True), Waypoint(200, 200, 30)]
    world = World(Wind.from_compass(4, 30), simulator="gazebo")
    flown = Simulation(route, GuidanceSetup(vehicle), world).run()
    assert (flown.completed, flown.stalled_s) == (True, 0)
    assert flown.arrival_errors_m[-1] < 2
    assert flown.energy_j == pytest.approx(flown.forecast_j, rel=0.1)


@pytest.mark.gazebo
@pytest.mark.parametrize(
    ("blow", "cause"), [(signal.SIGKILL, "has died"), (signal.SIGSTOP, "not answered for 0.5 s")]
)
def test_a_gazebo_that_dies_or_hangs_gives_an_error_and_is_gone(
    new_aircraft, monkeypatch, blow, cause
):
    aircraft = new_aircraft()
    monkeypatch.setattr(process, "ANSWER_S", 0.5)
    os.kill(aircraft.airframe.process.pid, blow)
    with pytest.raises(SimulatorError, match=cause):
        fly_north(aircraft, QUAD, 0, 60)
    assert not is_running(aircraft.airframe.process.pid)


@pytest.mark.gazebo
def test_gazebo_ends_when_the_program_that_started_it_is_killed():
    script = """
import os
from hover_traversal_planner.sim.gazebo.airframe import GazeboAirframe, World
airframe = GazeboAirframe(World(), 0j, 0.0, 0.0)
print(airframe.process.pid, flush=True)
os.kill(os.getpid(), 9)
"""
    pid = int(subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE).stdout)
    deadline_s = time.monotonic() + 60
    while is_running(pid):
        assert time.monotonic() < deadline_s
        time.sleep(0.05)


@pytest.mark.parametrize(
    ("named", "cause"), [("", "found no"), ("nowhere", "nowhere, which holds")]
)
def test_without_gazebo_the_error_says_how_to_get_it(monkeypatch, named, cause):
    monkeypatch.setattr(installation.Installation, "has_gazebo", lambda self: False)
    monkeypatch.setenv("HTP_GAZEBO", named)
    with pytest.raises(InputError, match=rf"{cause}.*micromamba create.*gz-sim9-python"):
        SimulatedAircraft(World(simulator="gazebo"), Waypoint(0, 0, 30))


@pytest.mark.parametrize(
    "modules", ["sim9 math8 transport14 msgs11", "sim8 math7 transport13 msgs10"]
)
def test_an_installed_gazebo_comes_first_if_it_has_all_its_bindings(monkeypatch, tmp_path, modules):
    (tmp_path / "gz").mkdir()
    (tmp_path / "gz" / "__init__.py").touch()
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    for name in modules.split():
        assert not installation.Installation(sys.executable, dict(os.environ)).has_gazebo()
        (tmp_path / "gz" / f"{name}.py").touch()
    assert installation.find_gazebo().python == sys.executable
