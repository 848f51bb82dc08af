"""The figures that the paper prints: a 500 m leg to the east in 4 m/s of wind."""

import math

import pytest

from hover_traversal_planner import PaperSettings, Phase, PlanOptions, Waypoint, Wind, plan_leg
from hover_traversal_planner.planning.paper.planner import straight_line_is_feasible
from support.physics import assert_flyable, modes_in_order, sampled

START, END = Waypoint(0, 0, 15), Waypoint(0, 500, 15)
CROSSWIND = Wind.from_compass(4, 180)


def tailwind(off_deg):
    return Wind.from_compass(4, 270 + off_deg)


@pytest.mark.parametrize(
    ("modes", "cruise_m_s", "crab_deg", "peak_w", "energy_j", "saving_percent"),
    [
        ("quad", 6, 41.8, 429.3, 48_500, 0.0),
        ("plane", 12, 19.5, 180.5, 7_980, 83.5),
        ("quad,hybrid", 12, 19.5, 630.4, 26_740, 44.9),
        ("quad,hybrid,plane", 12, 19.5, 630.4, 13_910, 71.3),
    ],
)
def test_table_1(paper_vehicle, modes, cruise_m_s, crab_deg, peak_w, energy_j, saving_percent):
    leg = plan_leg(START, END, CROSSWIND, paper_vehicle, strategy="paper", modes=modes)
    rotors = plan_leg(START, END, CROSSWIND, paper_vehicle, strategy="paper", modes="quad")
    cruise = leg.trajectory.at(leg.duration_s / 2)
    assert leg.energy_j == pytest.approx(energy_j, rel=0.005)
    assert leg.peak_power_w == pytest.approx(peak_w, rel=0.005)
    assert leg.cruise_airspeed_m_s == pytest.approx(cruise_m_s)
    assert math.degrees(cruise.heading_rad) - 90 == pytest.approx(crab_deg, abs=0.05)
    assert 100 * (1 - leg.energy_j / rotors.energy_j) == pytest.approx(saving_percent, abs=0.1)


def test_the_crosswind_leg_has_the_papers_shape(paper_vehicle):
    leg = plan_leg(START, END, CROSSWIND, paper_vehicle, strategy="paper")
    flight = assert_flyable([leg])
    assert leg.kind == "straight"
    assert leg.max_cross_track_m < 1e-6
    assert leg.max_heading_rate_deg_s == pytest.approx(20.25, abs=0.01)
    assert leg.duration_s == pytest.approx(51.74, abs=0.01)
    assert abs(flight.acceleration_ne_m_s2).max() == pytest.approx(2.25, abs=0.001)
    assert modes_in_order(flight.mode) == ["hybrid", "plane", "hybrid"]


@pytest.mark.parametrize(("floor_m_s2", "from_deg"), [(0.1, 3), (0.25, 7), (0.5, 12)])
def test_a_straight_line_is_feasible_outside_a_band_round_the_tailwind(
    paper_vehicle, floor_m_s2, from_deg
):
    options = PlanOptions(paper=PaperSettings(acceleration_floor_m_s2=floor_m_s2))
    infeasible = [
        off_deg
        for off_deg in range(-180, 180)
        if not straight_line_is_feasible(START, END, tailwind(off_deg), paper_vehicle, options)
    ]
    assert infeasible == list(range(1 - from_deg, from_deg))


@pytest.mark.parametrize(("off_deg", "energy_j"), [(7, 38_600), (20, 24_200)])
def test_a_straight_line_near_the_tailwind_is_dear(paper_vehicle, off_deg, energy_j):
    leg = plan_leg(START, END, tailwind(off_deg), paper_vehicle, strategy="paper")
    assert leg.energy_j == pytest.approx(energy_j, rel=0.005)


@pytest.mark.parametrize("off_deg", [5, 0])
def test_the_tailwind_case_is_flown_with_primitives(paper_vehicle, off_deg):
    leg = plan_leg(START, END, tailwind(off_deg), paper_vehicle, strategy="paper")
    flight = assert_flyable([leg])
    assert leg.kind == "manoeuvre"
    assert abs(flight.velocity_ne_m_s[flight.phase == Phase.CRUISE]).min() > 15.9


def test_the_slow_example_is_flown_with_primitives(paper_vehicle):
    # The paper fixes this example's ramps at 1 m/s2, too hard for a straight line.
    settings = PaperSettings(first_acceleration_m_s2=1.0, acceleration_floor_m_s2=1.0)
    options = PlanOptions("paper", cruise_airspeed_m_s=2.0, paper=settings)
    leg = plan_leg(START, Waypoint(0, 50, 15), Wind.from_compass(1, 315), paper_vehicle, options)
    assert_flyable([leg])
    assert leg.kind == "manoeuvre"
    assert leg.cruise_airspeed_m_s == pytest.approx(2.0)


def test_a_short_leg_downwind_is_a_backward_drift(paper_vehicle):
    leg = plan_leg(START, Waypoint(0, 20, 15), tailwind(0), paper_vehicle, strategy="paper")
    assert sampled([leg]).heading_rad == pytest.approx(math.radians(270))
