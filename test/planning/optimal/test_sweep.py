import numpy as np
import pytest

from hover_traversal_planner import PlanOptions, State, Waypoint, Wind
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.optimal import family
from hover_traversal_planner.planning.optimal.costs import costs_of
from hover_traversal_planner.planning.optimal.sweep import sweep


def test_the_sweep_agrees_with_the_exact_manoeuvre(any_vehicle):
    draw, schedule, wind = (
        np.random.default_rng(0),
        any_vehicle.schedule(),
        Wind.from_compass(4, 140),
    )
    start = State.hovering(Waypoint(0, 0, 0), wind, schedule)
    request = LegRequest(start, Waypoint(99, 0, 0), wind, any_vehicle, PlanOptions(), schedule)
    ends = family.ends_of(request)
    for _ in range(50):
        shape = family.Shape(*draw.uniform(0.05, 1, 3), draw.uniform(0.3, 0.7))
        airspeed_m_s, turn_rad = draw.choice([draw.uniform(3, 11), 13]), draw.uniform(-3, 3)
        pieces = family.manoeuvre(
            request, ends[0], shape, airspeed_m_s, ends[0].heading_rad + turn_rad
        )
        exact = request.fly(pieces)
        both = family.End(*np.array(ends).T[..., None])
        costs = costs_of(any_vehicle, schedule)
        swept = sweep(request, costs, both, shape, np.array([[airspeed_m_s]]), turn_rad)
        assert family.displacement_ne_m(pieces, wind.velocity_ne_m_s) == pytest.approx(
            exact.end_position[0], abs=1e-4
        )
        assert swept.time_s[0, 0] == pytest.approx(exact.duration_s, abs=0.001)
        assert complex(swept.along_m[0, 0], swept.across_m[0, 0]) == pytest.approx(
            exact.end_position[0], abs=0.6
        )
        assert swept.energy_j[0, 0] == pytest.approx(exact.energy_j, rel=0.04)
