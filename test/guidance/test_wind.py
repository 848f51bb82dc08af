import numpy as np
import pytest

from hover_traversal_planner import FlightMode, Wind
from hover_traversal_planner.guidance.senses import Motion, Senses
from hover_traversal_planner.guidance.status import Faults


@pytest.fixture
def senses():
    senses = Senses(Wind(1, 1), Faults())
    senses.is_idle = False
    return senses


def stream(senses, wind, for_s, variance_m2_s2=0.0, rate_hz=10):
    for _ in range(round(for_s * rate_hz)):
        senses.advance(senses.now_s + 1 / rate_hz)
        senses.observe_wind(wind(), senses.now_s, variance_m2_s2)
    return senses.wind.velocity_ne_m_s


def test_the_first_estimate_replaces_the_parameters_whole(senses):
    assert senses.wind.velocity_ne_m_s == 1 + 1j
    assert stream(senses, lambda: Wind(5, -2), 0.1, 50) == 5 - 2j


@pytest.mark.parametrize("rate_hz", [2, 10, 100])
def test_a_gust_hardly_moves_the_estimate_at_any_rate_but_a_new_wind_does(senses, rate_hz):
    stream(senses, lambda: Wind(4, 0), 30, rate_hz=rate_hz)
    assert abs(stream(senses, lambda: Wind(4, 5), 2, rate_hz=rate_hz) - 4) < 1
    assert stream(senses, lambda: Wind(4, 5), 4, rate_hz=rate_hz) == pytest.approx(4 + 5j, abs=0.2)


def test_an_uncertain_estimate_counts_for_little(senses):
    stream(senses, lambda: Wind(4, 0), 30, 0.1)
    assert stream(senses, lambda: Wind(0, 4), 10, 400) == pytest.approx(4, abs=0.2)


def test_noise_is_averaged_away(senses):
    draw = np.random.default_rng(0)
    assert stream(senses, lambda: Wind(*draw.normal(3, 1, 2)), 60) == pytest.approx(3 + 3j, abs=0.3)


def test_a_zero_with_no_variance_is_not_an_estimate(senses):
    assert stream(senses, Wind, 5, -1) == 1 + 1j
    assert "wind parameters" in senses.assumptions()[0]


def test_a_zero_is_false_in_hover_and_true_on_the_wing(senses):
    senses.observe_motion(Motion(0j, 9, 0j, 0, 0), 0)
    stream(senses, lambda: Wind(4, 0), 5)
    assert stream(senses, Wind, 20) == 4
    senses.observe_mode(FlightMode.PLANE, senses.now_s)
    assert abs(stream(senses, Wind, 20)) < 0.1
