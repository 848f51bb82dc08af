import math

import numpy as np
import pytest

from hover_traversal_planner import FlightMode, Phase, Trajectory, Wind
from hover_traversal_planner.model.numerics import constant
from hover_traversal_planner.model.piece import Frame, Piece


@pytest.fixture
def circle(paper_vehicle):
    """One turn of 40 m radius through air that moves east at 3 m/s."""
    turning = (0.0, 0.25, 0.0, 0.0)
    piece = Piece(8 * math.pi, Phase.CRUISE, Frame.AIR, constant(10), turning, constant(1))
    return Trajectory([piece._replace(mode=FlightMode.HYBRID)], 5j, 7, Wind(0, 3), paper_vehicle)


def test_a_steady_turn_in_wind_is_a_trochoid(circle):
    time = np.linspace(0, circle.duration_s, 17)
    expected = 5j + 40 * np.sin(time / 4) + 40j * (1 - np.cos(time / 4)) + 3j * time
    flight = circle.sample(time)
    assert flight.position_ne_m == pytest.approx(expected, abs=1e-6)
    assert flight.altitude_m == pytest.approx(7 + time)
    assert abs(flight.acceleration_ne_m_s2) == pytest.approx(10**2 / 40)
    assert flight.energy_j == pytest.approx(flight.power_w * time)


def test_times_beyond_the_ends_give_the_ends(circle):
    assert circle.at(-1).position_ne_m == 5j
    assert circle.at(1e9).position_ne_m == pytest.approx(5j + 24j * math.pi)


def test_an_outline_is_bounded_and_spans_the_flight(circle):
    times = circle.outline(12).time_s
    assert len(times) == 12
    assert (times[0], times[-1]) == (0, circle.duration_s)


def test_an_outline_with_too_many_straights_keeps_the_ends_of_the_longest(paper_vehicle):
    def straight(duration_s, direction_rad):
        steady = (constant(10), constant(direction_rad), constant(0))
        return Piece(duration_s, Phase.CRUISE, Frame.AIR, *steady, FlightMode.HYBRID)

    short = [straight(1.0, 0.01 * index) for index in range(30)]
    flight = Trajectory([*short, straight(100.0, 1.0), *short], 0j, 7, Wind(0, 0), paper_vehicle)
    drawn = flight.outline(80)
    assert len(drawn.time_s) <= 80
    between_samples = np.interp(np.linspace(30.0, 129.9, 50), drawn.time_s, drawn.heading_rad)
    assert between_samples == pytest.approx(1.0)
