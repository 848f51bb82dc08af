"""Profiles for flight through the bridge."""

import numpy as np
import pytest

from hover_traversal_planner import FlightMode, InputError, Waypoint, Wind, fit, plan_mission
from support.log_files import saved

FIGURES = {"mass_kg": 5, "hover_power_w": 660, "cruise_power_w": 280, "hover_wind_m_s": 6}
PX4 = "FW_AIRSPD_MIN 10\nFW_AIRSPD_TRIM 15\nFW_AIRSPD_MAX 20\nMPC_XY_CRUISE 5"
ARDUPLANE = (
    "AIRSPEED_MIN 13\nAIRSPEED_CRUISE 25\nAIRSPEED_MAX 30\nQ_ASSIST_SPEED 18\nQ_WP_SPEED 800"
)


@pytest.fixture
def fitted(tmp_path):
    def fitted(parameters, **more):
        file = saved(parameters, tmp_path, "my.parm")[0]
        return fit(parameters=file, **FIGURES | more).vehicle

    return fitted


def flown(vehicle, goal, wind):
    trajectory = plan_mission([Waypoint(0, 0, 40), goal], wind, vehicle).legs[0].trajectory
    return trajectory.sample(np.linspace(0, trajectory.duration_s, 400))


@pytest.mark.parametrize("choice", [{"bridge": True}, {"base": "px4_sitl"}])
@pytest.mark.parametrize("from_deg", [0, 90, 180])
def test_px4_is_planned_at_its_own_airspeed_and_hovers_in_wind_as_a_multicopter(
    fitted, choice, from_deg
):
    samples = flown(fitted(PX4, **choice), Waypoint(900, 0, 40), Wind.from_compass(5, from_deg))
    assert samples.airspeed_m_s[samples.mode == FlightMode.PLANE] == pytest.approx(15, rel=0.031)
    assert samples.mode[0] == samples.mode[-1] == FlightMode.QUAD


def test_arduplane_is_planned_clear_of_its_assist_speed_and_at_its_speed_on_the_rotors(fitted):
    vehicle = fitted(ARDUPLANE, bridge=True)
    samples = flown(vehicle, Waypoint(2000, 0, 40), Wind())
    assert samples.airspeed_m_s[samples.mode == FlightMode.PLANE].min() > 18 + 2
    assert vehicle.autopilot.transition_from_m_s == 8
    assert vehicle.autopilot.cruise_airspeed_m_s is None


def test_a_profile_has_no_such_rules_unless_they_are_asked_for(fitted):
    assert fitted(PX4).autopilot is None


def test_what_the_rules_cannot_be_made_from_is_refused(fitted):
    with pytest.raises(InputError, match="--bridge needs the autopilot's cruise airspeed"):
        fit(**FIGURES, cruise_speed_m_s=15, stall_speed_m_s=10, bridge=True)
    with pytest.raises(InputError, match=r"--hover-wind is 11 m/s; with --bridge"):
        fitted(PX4, bridge=True, hover_wind_m_s=11)
