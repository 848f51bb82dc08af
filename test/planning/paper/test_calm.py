from dataclasses import replace

import numpy as np
import pytest

from hover_traversal_planner import Waypoint, Wind, plan_leg
from hover_traversal_planner.model.power import ModePower
from hover_traversal_planner.planning.paper.axioms import axiom_warnings
from hover_traversal_planner.planning.paper.splines import highest_speed_m_s


def brute_force_j(vehicle, length_m):
    """The least energy on a grid, each ramp summed in small steps of time."""
    peaks = np.linspace(0.2, 2.0, 19)
    speeds = np.append(np.linspace(0.2, 12, 237), [1.9999, np.sqrt(length_m * 4 / 3).clip(0, 12)])
    u = (np.arange(1500) + 0.5) / 1500
    best = np.inf
    for speed in speeds:
        airspeed = speed * (3 * u**2 - 2 * u**3)
        rate = peaks[:, None] * 4 * u * (1 - u)
        up, down = (
            vehicle.power_w((airspeed >= 2) * 1, airspeed, sign * rate).mean(axis=1)
            * (1.5 * speed / peaks)
            for sign in (1, -1)
        )
        ramp_m = 0.75 * speed**2 / peaks
        cruise_m = length_m - ramp_m[:, None] - ramp_m
        cruise_w = vehicle.power_w(int(speed >= 2) + int(speed >= 12), speed)
        energy = up[:, None] + down + cruise_w * cruise_m / speed
        best = min(best, energy[cruise_m > -1e-9].min(initial=np.inf))
    return best


def calm_leg(vehicle, length_m, **choices):
    start, end = Waypoint(0, 0, 0), Waypoint(length_m, 0, 0)
    return plan_leg(start, end, Wind(), vehicle, strategy="paper", **choices)


@pytest.mark.parametrize("length_m", [5, 7, 20, 50, 100, 110, 500, 2000])
def test_lemma_1_agrees_with_brute_force(paper_vehicle, length_m):
    expected_j = brute_force_j(paper_vehicle, length_m)
    assert calm_leg(paper_vehicle, length_m).energy_j == pytest.approx(expected_j, rel=0.001)


def test_lemma_1_finds_a_minimum_in_the_interior(paper_vehicle):
    costly_ramps = ModePower(13.0, (300.0, 10.0), speeding_up_w=((300.0, 10.0), (0.0,), (600.0,)))
    vehicle = replace(paper_vehicle, power=replace(paper_vehicle.power, hybrid=costly_ramps))
    leg = calm_leg(vehicle, 60)
    assert leg.energy_j == pytest.approx(brute_force_j(vehicle, 60), rel=0.001)
    assert 0.3 < leg.trajectory.outline(500).acceleration_m_s2.max() < 1.7
    assert any("axiom 3" in warning for warning in axiom_warnings(vehicle))


def test_the_highest_speed_matches_the_papers_examples():
    assert highest_speed_m_s(10, 0.5, 0.5) == pytest.approx(1.83, abs=0.005)
    assert highest_speed_m_s(432, 0.5, 0.5) == pytest.approx(12)


def test_speeding_up_and_slowing_down_have_their_own_limits(paper_vehicle):
    vehicle = replace(paper_vehicle, limits=replace(paper_vehicle.limits, deceleration_m_s2=0.8))
    rates = calm_leg(vehicle, 600).trajectory.outline(2000).acceleration_m_s2
    assert (rates.max(), rates.min()) == pytest.approx((2.0, -0.8), abs=0.001)


def test_a_fixed_cruise_airspeed_is_flown(paper_vehicle):
    leg = calm_leg(paper_vehicle, 600, cruise_airspeed_m_s=15)
    assert leg.trajectory.at(leg.duration_s / 2).airspeed_m_s == pytest.approx(15)


def test_the_built_in_profiles_keep_the_axioms(any_vehicle):
    assert axiom_warnings(any_vehicle) == []


@pytest.mark.parametrize(
    ("mode", "steady_w", "axiom"),
    [("hybrid", (50.0, 0.0, 0.0, 1.0), 1), ("plane", (-4480.0, 659.0, -22.0), 2)],
)
def test_a_profile_that_breaks_an_axiom_gets_a_warning(paper_vehicle, mode, steady_w, axiom):
    fit = replace(getattr(paper_vehicle.power, mode), steady_w=steady_w)
    vehicle = replace(paper_vehicle, power=replace(paper_vehicle.power, **{mode: fit}))
    assert any(f"axiom {axiom}" in warning for warning in axiom_warnings(vehicle))
