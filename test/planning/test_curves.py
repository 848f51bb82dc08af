import pytest
from hypothesis import given
from hypothesis import strategies as st

from hover_traversal_planner.model.numerics import slope, value
from hover_traversal_planner.planning.curves import duration_s, s_curve


@given(end=st.floats(-20, 20), start_rate=st.floats(-2, 2))
def test_an_s_curve_is_smooth_and_keeps_its_limits(end, start_rate):
    level, rate = 1.0, start_rate
    for time_s, cubic in s_curve(level, end, 2.0, 4.0, start_rate):
        assert cubic[:2] == pytest.approx((level, rate), abs=1e-7)
        level, rate = value(cubic, time_s), slope(cubic, time_s)
        assert abs(rate) <= 2.0 + 1e-9
        assert abs(2 * cubic[2]) <= 4.0
    assert (level, rate) == pytest.approx((end, 0), abs=1e-7)


def test_an_s_curve_takes_the_least_time():
    assert duration_s(s_curve(0, 12, 2, 4)) == pytest.approx(12 / 2 + 2 / 4)
