import cmath
import random
from dataclasses import replace

import pytest

from hover_traversal_planner import Waypoint
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.model.geodesy import Place


@pytest.mark.parametrize("seed", range(20))
def test_a_route_is_placed_in_another_frame_as_the_geodesics_have_it(seed):
    draw = random.Random(seed)

    def within(distance_m):
        return cmath.rect(draw.uniform(0, distance_m), draw.uniform(0, cmath.tau))

    home = Place(draw.uniform(-75, 75), draw.choice([179.99, draw.uniform(-180, 180)]))
    origin = home.moved(within(10_000))
    waypoints = [Waypoint(at.real, at.imag, 30) for at in (within(5000) for _ in range(5))]
    placed = replace(Route.through(waypoints), anchor=home).placed(origin)
    for sent, flown in zip(waypoints, (placed.origin, *placed.goals), strict=True):
        exact = origin.to(home.moved(sent.position_ne_m), 30)
        assert flown.position_ne_m == pytest.approx(exact.position_ne_m, abs=0.02)
