"""How the wind changes between two heights."""

from __future__ import annotations

from hover_traversal_planner.model.wind import CALM_M_S, Wind, WindField, WindProfile

HALVINGS = 30
"""Of the distance between two levels of wind, which leaves under a micrometre of a kilometre."""


def winds_between(wind: WindField, from_m: float, to_m: float) -> list[tuple[float, Wind]]:
    """Return the wind at two heights and at each level between, in flown order."""
    levels_m = wind.altitudes_m if isinstance(wind, WindProfile) else ()
    between_m = [level_m for level_m in levels_m if min(from_m, to_m) < level_m < max(from_m, to_m)]
    heights_m = [from_m, *sorted(between_m, reverse=bool(to_m < from_m)), to_m]
    return [(height_m, wind.at(height_m)) for height_m in heights_m]


def has_shear(wind: WindField, *heights_m: float) -> bool:
    """Whether the wind changes anywhere in the range of some heights."""
    if isinstance(wind, Wind):
        return False
    winds = [one.velocity_ne_m_s for _, one in winds_between(wind, min(heights_m), max(heights_m))]
    return any(abs(one - winds[0]) > 1e-9 for one in winds)


def hover_reach_m(wind: WindField, from_m: float, to_m: float, limit_m_s: float) -> float:
    """Return how far a hover can go from one height toward another before the wind is too much."""
    good_m = from_m
    for height_m, there in winds_between(wind, from_m, to_m):
        if there.speed_m_s > limit_m_s + CALM_M_S:
            for _ in range(HALVINGS):
                middle_m = (good_m + height_m) / 2
                if wind.at(middle_m).speed_m_s > limit_m_s:
                    height_m = middle_m
                else:
                    good_m = middle_m
            break
        good_m = height_m
    return good_m
