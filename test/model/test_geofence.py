import numpy as np
import pytest

from hover_traversal_planner import Geofence, Zone
from hover_traversal_planner.model.ground_patch import GroundPatch
from support.limits import Hills, outside_m


def scattered(draw, count, reach_m):
    return draw.uniform(-reach_m, reach_m, count) + 1j * draw.uniform(-reach_m, reach_m, count)


@pytest.mark.parametrize("seed", range(20))
def test_a_polygons_margins_are_those_of_the_winding_number(seed):
    draw = np.random.default_rng(seed)
    count = draw.integers(3, 60)
    corners = draw.uniform(20, 100, count) * np.exp(2j * np.pi * np.arange(count) / count)
    zone = Zone(tuple(corners[:: draw.choice([1, -1])]), keep_out=bool(seed % 2))
    places = scattered(draw, 1, 100) + scattered(draw, 200, draw.choice([5, 150]))
    assert zone.margins_m(places) == pytest.approx(-outside_m(zone, places), abs=1e-6)


def test_a_place_must_be_inside_every_zone_but_only_one_alternative():
    zones, place = (Zone.circle(0, 0, 10), Zone.circle(0, 15, 10)), np.array([-4j])
    assert Geofence(zones).margins_m(place) == pytest.approx([-9])
    assert Geofence(alternatives=zones).margins_m(place) == pytest.approx([6])
    assert Geofence(alternatives=zones, inset_m=2).margins_m(place) == pytest.approx([4])


def test_a_patch_has_the_grounds_heights_and_none_beyond_it():
    hills = Hills(((100 + 50j, 60, 120),))
    patch, places = GroundPatch.of(hills, 30j, 400), scattered(np.random.default_rng(0), 500, 360)
    assert patch.heights_m(places) == pytest.approx(hills.heights_m(places), abs=0.1)
    assert np.isnan(patch.heights_m(np.array([401 + 30j, -380j]))).all()
