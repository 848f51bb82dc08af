"""The strongest wind in which a mission keeps its battery's reserve, whoever flies it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from hover_traversal_planner.model.wind import Wind

WIND_STEP_M_S = 0.1
"""The limit is found to this step, and rounded down."""
COMPASS_POINTS_DEG = tuple(range(0, 360, 45))
DIRECTION_STEPS_DEG = (22.5, 11.0, 5.0)
"""The worst of the compass points is moved by each of these in turn, if that is worse still."""


class WindLimit(NamedTuple):
    """The strongest wind in which a mission keeps its reserve, from any side, at all heights."""

    speed_m_s: float
    from_deg: float | None
    """The worst direction. None if the hover limit comes first, which no direction changes."""


def strongest_wind(
    energy_j: Callable[[Wind], float],
    usable_j: float,
    hover_limit_m_s: float,
    directions_deg: Sequence[float] = COMPASS_POINTS_DEG,
) -> WindLimit | None:
    """Search for a mission's wind limit.

    Args:
        energy_j: Gives the mission's energy in a wind, or infinity if it cannot be flown.
        usable_j: What the battery holds above its reserve.
        hover_limit_m_s: No stronger wind is tried.
        directions_deg: Where to begin looking for the worst direction.

    Returns:
        The limit, or None if the battery falls short even in calm air.
    """
    if energy_j(Wind()) > usable_j:
        return None

    def speed_m_s(steps: int) -> float:
        return min(steps * WIND_STEP_M_S, hover_limit_m_s)

    steps, from_deg = math.ceil(hover_limit_m_s / WIND_STEP_M_S - 1e-9), None
    # The worst direction shifts with the speed, so look again until it brings nothing lower.
    while steps:
        most_j, worst_deg = _worst_direction(energy_j, speed_m_s(steps), directions_deg)
        if most_j <= usable_j:
            break
        fitting, failing, from_deg = 0, steps, worst_deg % 360
        while failing - fitting > 1:
            middle = (fitting + failing) // 2
            if energy_j(Wind.from_compass(speed_m_s(middle), from_deg)) <= usable_j:
                fitting = middle
            else:
                failing = middle
        steps = fitting
    return WindLimit(hover_limit_m_s if from_deg is None else round(speed_m_s(steps), 1), from_deg)


def _worst_direction(
    energy_j: Callable[[Wind], float], speed_m_s: float, directions_deg: Sequence[float]
) -> tuple[float, float]:
    """Return the most that a wind of some speed costs, and where it then comes from."""

    def tried(from_deg: float) -> tuple[float, float]:
        return energy_j(Wind.from_compass(speed_m_s, from_deg)), from_deg

    worst = max(map(tried, directions_deg))
    for step_deg in DIRECTION_STEPS_DEG:
        _, from_deg = worst
        worst = max(worst, tried(from_deg - step_deg), tried(from_deg + step_deg))
    return worst
