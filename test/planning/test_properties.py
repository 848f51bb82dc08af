import cmath
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hover_traversal_planner import Waypoint, Wind, plan_leg
from hover_traversal_planner.planning.options import STRATEGIES
from support.physics import assert_flyable


@pytest.mark.parametrize("strategy", STRATEGIES)
@settings(max_examples=120)
@given(
    length_m=st.floats(-2, 3.4).map(lambda exponent: 10**exponent),
    course_deg=st.floats(0, 360),
    wind_m_s=st.one_of(st.floats(0, 8), st.floats(1e-4, 0.5)),
    off_tailwind_deg=st.one_of(st.floats(-180, 180), st.floats(-8, 8)),
    rise_m=st.sampled_from([0, 0, 12, -30]),
)
def test_every_wind_within_the_hover_limit_gets_a_flyable_plan(
    any_vehicle, strategy, length_m, course_deg, wind_m_s, off_tailwind_deg, rise_m
):
    offset = cmath.rect(length_m, math.radians(course_deg))
    start, end = Waypoint(30, -70, 40), Waypoint(30 + offset.real, offset.imag - 70, 40 + rise_m)
    wind = Wind.from_compass(wind_m_s, course_deg + 180 + off_tailwind_deg)
    leg = plan_leg(start, end, wind, any_vehicle, strategy=strategy)
    assert leg.start.is_hover(wind)
    assert_flyable([leg], smooth=strategy != "paper")
