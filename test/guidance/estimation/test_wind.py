import numpy as np
import pytest

from hover_traversal_planner import FlightMode, Wind, WindProfile
from hover_traversal_planner.guidance.estimation.measurements import Measurements, Motion
from hover_traversal_planner.guidance.status import Faults


@pytest.fixture
def measurements():
    measurements = Measurements(Wind(1, 1), 12.0, Faults())
    measurements.is_idle = False
    return measurements


def stream(measurements, wind, for_s, variance_m2_s2=0.0, rate_hz=10):
    for _ in range(round(for_s * rate_hz)):
        measurements.advance(measurements.now_s + 1 / rate_hz)
        measurements.observe_wind(wind(), measurements.now_s, variance_m2_s2)
    return measurements.wind.velocity_ne_m_s


def test_the_first_estimate_replaces_the_parameters_whole(measurements):
    assert measurements.wind.velocity_ne_m_s == 1 + 1j
    assert stream(measurements, lambda: Wind(5, -2), 0.1, 50) == 5 - 2j


@pytest.mark.parametrize("rate_hz", [2, 10, 100])
def test_a_gust_hardly_moves_the_estimate_at_any_rate_but_a_new_wind_does(measurements, rate_hz):
    stream(measurements, lambda: Wind(4, 0), 30, rate_hz=rate_hz)
    assert abs(stream(measurements, lambda: Wind(4, 5), 2, rate_hz=rate_hz) - 4) < 1
    assert stream(measurements, lambda: Wind(4, 5), 4, rate_hz=rate_hz) == pytest.approx(
        4 + 5j, abs=0.2
    )


def test_an_uncertain_estimate_counts_for_little(measurements):
    stream(measurements, lambda: Wind(4, 0), 30, 0.1)
    assert stream(measurements, lambda: Wind(0, 4), 10, 400) == pytest.approx(4, abs=0.2)


def test_noise_is_averaged_away(measurements):
    draw = np.random.default_rng(0)
    assert stream(measurements, lambda: Wind(*draw.normal(3, 1, 2)), 60) == pytest.approx(
        3 + 3j, abs=0.3
    )


def test_a_zero_with_no_variance_is_not_an_estimate(measurements):
    assert stream(measurements, Wind, 5, -1) == 1 + 1j
    assert "wind parameters" in measurements.assumptions()[0]


def test_a_zero_is_false_in_hover_and_true_on_the_wing(measurements):
    measurements.observe_motion(Motion(0j, 9, 0j, 0, 0), 0)
    stream(measurements, lambda: Wind(4, 0), 5)
    assert stream(measurements, Wind, 40) == 4
    assert measurements.estimates.trouble(measurements.now_s) is None
    measurements.observe_mode(FlightMode.PLANE, measurements.now_s)
    assert abs(stream(measurements, Wind, 20)) < 0.1


def test_estimates_correct_a_wind_by_height_only_around_where_they_are_made():
    assumed = WindProfile((0.0, 200.0), (Wind(2, 0), Wind(10, 0)))
    measurements = Measurements(assumed, 12.0, Faults())
    measurements.observe_motion(Motion(0j, 40.0, 0j, 0, 0), 0)
    assert stream(measurements, lambda: Wind(3, 2), 5) == pytest.approx(3 + 2j)
    field = measurements.wind.field()
    assert field.at(40).velocity_ne_m_s == pytest.approx(3 + 2j)
    assert 0 < field.at(60).east_m_s < 2
    assert field.at(100).velocity_ne_m_s == pytest.approx(6)


def test_a_shift_that_the_flight_has_revealed_first_is_not_counted_twice(measurements):
    stream(measurements, lambda: Wind(1, 0), 30)
    for _ in range(50):
        measurements.wind.reveal(1 + 5j, 0.2)
    assert stream(measurements, lambda: Wind(1, 5), 10) == pytest.approx(1 + 5j, abs=0.7)
