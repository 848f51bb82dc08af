"""The verifier must be able to fail: each rule is broken in turn."""

from dataclasses import replace

import pytest

from hover_traversal_planner import FlightMode, Trajectory, Waypoint, Wind, plan_leg
from hover_traversal_planner.planning.verify import broken_rule

GOAL = Waypoint(0, 400, 30)


@pytest.fixture(scope="module")
def leg(vehicle):
    return plan_leg(Waypoint(0, 0, 10), GOAL, Wind(4, 0), vehicle, strategy="paper")


def verdict(leg, pieces=None, vehicle=None, goal=GOAL, smooth=False):
    vehicle = vehicle or leg.trajectory.vehicle
    trajectory = Trajectory(pieces or leg.trajectory.pieces, 0j, 10, Wind(4, 0), vehicle)
    return broken_rule(trajectory, vehicle.schedule(), leg.start, goal, smooth)


def test_a_good_plan_passes(leg):
    assert verdict(leg) is None


@pytest.mark.parametrize(
    ("limit", "value", "rule"),
    [
        ("acceleration_m_s2", 1.5, "the acceleration"),
        ("deceleration_m_s2", 1.5, "the deceleration"),
        ("heading_rate_deg_s", 15, "the heading rate"),
        ("bank_deg", 5, "the lateral acceleration"),
        ("climb_m_s", 2, "the climb rate"),
        ("vertical_acceleration_m_s2", 0.5, "the vertical acceleration"),
        ("jerk_m_s3", 0.3, "the jerk"),
        ("heading_acceleration_deg_s2", 3, "the heading acceleration"),
    ],
)
def test_a_broken_limit_is_named(leg, vehicle, limit, value, rule):
    weaker = replace(vehicle, limits=replace(vehicle.limits, **{limit: value}))
    assert verdict(leg, vehicle=weaker, smooth=True).startswith(rule)


@pytest.mark.parametrize(
    ("mode", "rule"), [(FlightMode.PLANE, "short of"), (FlightMode.QUAD, "above its mode")]
)
def test_a_mode_outside_its_speeds_is_caught(leg, mode, rule):
    assert rule in verdict(leg, [piece._replace(mode=mode) for piece in leg.trajectory.pieces])


def test_a_jump_and_a_miss_are_caught(leg):
    pieces = leg.trajectory.pieces
    assert "a step in" in verdict(leg, pieces[:5] + pieces[6:])
    assert "the miss" in verdict(leg, goal=Waypoint(0.1, 400, 30))
