import math
from dataclasses import replace

import numpy as np
import pytest

from hover_traversal_planner import FlightMode, InputError, UnflyableError, Wind
from hover_traversal_planner.model.modes import parse_modes

QUAD, HYBRID, PLANE = FlightMode


def test_power_matches_the_figures_in_the_papers_text(paper_vehicle):
    assert paper_vehicle.power_w(PLANE, 12.0) == pytest.approx(180.5, abs=0.05)
    assert paper_vehicle.power_w(QUAD, 0.0) == pytest.approx(270.2)
    assert paper_vehicle.energy_per_distance_j_m(PLANE, 12.0) == pytest.approx(15.0, abs=0.05)
    assert paper_vehicle.best_cruise_m_s() == 12.0


@pytest.mark.parametrize("rate", [-1e-3, 1e-3])
def test_the_quad_surfaces_meet_the_steady_curve(paper_vehicle, rate):
    speeds = np.linspace(0, 6, 13)
    steady = paper_vehicle.power_w(QUAD, speeds)
    assert paper_vehicle.power_w(QUAD, speeds, rate) == pytest.approx(steady, rel=0.03)


def test_no_fit_is_evaluated_outside_its_range(paper_vehicle):
    assert paper_vehicle.power_w(QUAD, 11.0) == paper_vehicle.power_w(QUAD, 6.5)
    assert paper_vehicle.power_w(HYBRID, 8.0, 9.0) == paper_vehicle.power_w(HYBRID, 8.0, 2.5)


def test_the_extra_terms_follow_first_principles(vehicle):
    level = vehicle.power_w(PLANE, 14.0)
    assert vehicle.power_w(PLANE, 14.0, 1.0) - level == pytest.approx(1.684 * 14.0 / 0.5)
    assert vehicle.power_w(PLANE, 14.0, climb_m_s=2.0) - level == pytest.approx(66.06, abs=0.01)
    assert vehicle.power_w(PLANE, 14.0, -1.0, climb_m_s=-1.0) == level
    at_45_degrees = 9.80665 / 14.0
    assert vehicle.power_w(PLANE, 14.0, 0.0, at_45_degrees) - level == pytest.approx(30.0)


def test_a_mode_may_have_its_own_climb_and_descent_and_never_flies_for_free(vehicle):
    plane = replace(vehicle.power.plane, climb_w_per_m_s=50, descent_w_per_m_s=40)
    own = replace(vehicle, power=replace(vehicle.power, plane=plane))
    level = vehicle.power_w(PLANE, 14.0)
    assert own.power_w(PLANE, 14.0, climb_m_s=np.array([2.0, -1.0, -50.0])) == pytest.approx(
        [level + 100, level - 40, level / 2]
    )
    assert own.power_w(QUAD, 0.0, climb_m_s=2.0) == vehicle.power_w(QUAD, 0.0, climb_m_s=2.0)


def test_modes_switch_at_the_papers_speeds(paper_vehicle):
    modes = [paper_vehicle.schedule().steady_mode(speed) for speed in (1.99, 2, 11.99, 12)]
    assert modes == [QUAD, HYBRID, HYBRID, PLANE]


def test_both_mode_changes_have_hysteresis(vehicle):
    schedule = vehicle.schedule()
    assert [schedule.next_mode(mode, 2.2) for mode in (QUAD, HYBRID)] == [QUAD, HYBRID]
    assert [schedule.next_mode(mode, 12.4) for mode in (HYBRID, PLANE)] == [HYBRID, PLANE]


def test_the_rotors_stay_on_until_the_wing_can_carry_a_turn(paper_vehicle):
    bank = math.acos((11.9 / 12.5) ** 2)
    rate = 9.80665 * math.tan(bank) / 12.5
    assert paper_vehicle.schedule().next_mode(HYBRID, 12.5, 0.99 * rate) is PLANE
    assert paper_vehicle.schedule().next_mode(HYBRID, 12.5, 1.01 * rate) is HYBRID


def test_wind_above_the_hover_limit_is_refused_with_both_figures(vehicle):
    vehicle.require_hover(Wind.from_compass(8, 37))
    with pytest.raises(UnflyableError, match=r"8\.1 m/s.*8 m/s"):
        vehicle.require_hover(Wind.from_compass(8.1, 37))
    with pytest.raises(UnflyableError, match=r"7 m/s.*6\.5 m/s"):
        vehicle.require_hover(Wind.from_compass(7, 37), parse_modes("quad"))


@pytest.mark.parametrize(("names", "cause"), [("quad,jet", "jet"), ("quad,plane", "need hybrid")])
def test_a_bad_set_of_modes_is_refused(names, cause):
    with pytest.raises(InputError, match=cause):
        parse_modes(names)
