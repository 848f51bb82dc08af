"""Where a manoeuvre leads. A plan is closed by trying several, so this is written for speed."""

import math
from cmath import rect

from hover_traversal_planner.model.numerics import Cubic

# Gauss-Legendre on [0, 1]: three nodes are exact to 1e-8 over a third of a radian.
_GAUSS = ((0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18))
_GAUSS_TURN_RAD = 0.35


def way_made_good_ne_m(spans: list[tuple[float, Cubic, Cubic]], wind_ne_m_s: complex) -> complex:
    """Integrate the velocity of some stretches: exactly where they are straight or a steady turn.

    Each has a time, an airspeed and a heading. The last two are at most quadratic.
    """
    moved_ne_m = 0j
    for time_s, (speed, rate, half_jerk, _), (heading, turn, half_bend, _) in spans:
        moved_ne_m += wind_ne_m_s * time_s
        swing_rad = (abs(turn) + 2 * abs(half_bend) * time_s) * time_s
        if not swing_rad:
            mean_m_s = speed + time_s * (rate / 2 + time_s * half_jerk / 3)
            moved_ne_m += rect(mean_m_s * time_s, heading)
        elif not half_bend and swing_rad > _GAUSS_TURN_RAD:
            per_turn_s = -1j / turn
            for at_s, sign in ((time_s, 1.0), (0.0, -1.0)):  # By parts, twice.
                rates_m_s2 = rate + 2 * half_jerk * (at_s - per_turn_s)
                terms_m_s = speed + at_s * (rate + at_s * half_jerk) - per_turn_s * rates_m_s2
                moved_ne_m += per_turn_s * terms_m_s * rect(sign, heading + turn * at_s)
        else:
            count = math.ceil(swing_rad / _GAUSS_TURN_RAD)
            step_s = time_s / count
            for index in range(count):
                for node, weight in _GAUSS:
                    at_s = (index + node) * step_s
                    way_m = weight * step_s * (speed + at_s * (rate + at_s * half_jerk))
                    moved_ne_m += rect(way_m, heading + at_s * (turn + at_s * half_bend))
    return moved_ne_m
