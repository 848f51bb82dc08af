import math

import pytest

from hover_traversal_planner.guidance.estimation.mean_wind import MeanWind


def test_gusts_average_out_and_a_lasting_shift_does_not():
    mean = MeanWind(4 + 0j)
    for step in range(1200):
        mean.update(4 + 1.5j * math.sin(step / 40), 14.0, 0.1)
    assert mean.velocity_ne_m_s == pytest.approx(4, abs=0.15)
    for _ in range(50):
        mean.update(5j, 14.0, 0.1)
    assert mean.velocity_ne_m_s == pytest.approx(5j)
