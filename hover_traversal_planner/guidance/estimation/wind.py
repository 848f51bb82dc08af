"""The best knowledge of the wind: what the user assumed, corrected by what is measured."""

import math

from hover_traversal_planner.guidance.estimation.wind_filter import WindFilter
from hover_traversal_planner.model.wind import Wind, WindField, WindProfile

LEVEL_SPACING_M = 25.0
"""A wind by height is corrected at levels this far apart, about a transition's band of height.

An estimate corrects the level above it and the level below, so it counts in full where it was
made, and not at all two levels away.
"""


class WindEstimate:
    """Estimates replace a uniform wind. They correct a wind by height only where they are made."""

    def __init__(self, assumed: WindField) -> None:
        self.assumed = assumed
        """Holds until an estimate arrives."""
        self.altitude_m = 0.0
        """Where the aircraft is, and so where estimates are made."""
        self._filters: dict[int, WindFilter] = {}

    @property
    def velocity_ne_m_s(self) -> complex:
        """The wind at the aircraft."""
        return self._velocity_ne_m_s(self.altitude_m, with_bias=True)

    @property
    def reported_ne_m_s(self) -> complex:
        """The wind at the aircraft as we are told it, without what the flight has revealed."""
        return self._velocity_ne_m_s(self.altitude_m, with_bias=False)

    @property
    def has_estimate(self) -> bool:
        """Whether anyone has estimated the wind at the aircraft."""
        filters = (self._filters.get(level) for level, _ in self._levels(self.altitude_m))
        return any(one and one.estimate_ne_m_s is not None for one in filters)

    def assume(self, wind: Wind, keeps_estimate: bool = False) -> None:
        """Take another assumed wind. Corrections to a wind by height go with that wind."""
        if isinstance(self.assumed, WindProfile) or not keeps_estimate:
            self._filters = {}
        self.assumed = wind

    def at(self, altitude_m: float) -> Wind:
        """Return the wind at a height."""
        return Wind.from_velocity(self._velocity_ne_m_s(altitude_m, with_bias=True))

    def field(self) -> WindField:
        """Return the wind at all heights."""
        if isinstance(self.assumed, Wind):
            return self.at(0.0)
        levels = {level + step for level in self._filters for step in (-1, 0, 1)}
        heights_m = sorted({*self.assumed.altitudes_m, *(LEVEL_SPACING_M * one for one in levels)})
        return WindProfile(tuple(heights_m), tuple(map(self.at, heights_m)))

    def update(
        self, wind: Wind, variance_m2_s2: float, stamp_s: float, age_s: float, is_idle: bool
    ) -> None:
        """Take an estimate of the wind at the aircraft."""
        news_ne_m_s = wind.velocity_ne_m_s
        if isinstance(self.assumed, WindProfile):
            news_ne_m_s -= self.assumed.at(self.altitude_m).velocity_ne_m_s
        for one in self._filters_here():
            one.update(news_ne_m_s, variance_m2_s2, stamp_s, age_s, is_idle)

    def reveal(self, wind_ne_m_s: complex, weight: float) -> None:
        """Move by some share toward the wind that the aircraft's own motion implies."""
        error_ne_m_s = wind_ne_m_s - self.velocity_ne_m_s
        for one in self._filters_here():
            one.correct(error_ne_m_s, weight)

    def forget_revealed(self) -> None:
        """Drop what a flight has revealed. On the ground nothing could correct it."""
        for one in self._filters.values():
            one.bias_ne_m_s = 0j

    def _filters_here(self) -> list[WindFilter]:
        levels = [level for level, _ in self._levels(self.altitude_m)]
        self._filters |= {level: WindFilter() for level in levels if level not in self._filters}
        return [self._filters[level] for level in levels]

    def _levels(self, altitude_m: float) -> tuple[tuple[int, float], ...]:
        """Return the levels that bear on a height, each with its weight."""
        if isinstance(self.assumed, Wind):
            return ((0, 1.0),)
        below = math.floor(altitude_m / LEVEL_SPACING_M)
        share = altitude_m / LEVEL_SPACING_M - below
        return (below, 1 - share), (below + 1, share)

    def _velocity_ne_m_s(self, altitude_m: float, with_bias: bool) -> complex:
        velocity_ne_m_s = self.assumed.at(altitude_m).velocity_ne_m_s
        for level, weight in self._levels(altitude_m):
            if one := self._filters.get(level):
                if one.estimate_ne_m_s is not None and isinstance(self.assumed, Wind):
                    velocity_ne_m_s = 0j
                velocity_ne_m_s += weight * (
                    (one.estimate_ne_m_s or 0j) + with_bias * one.bias_ne_m_s
                )
        return velocity_ne_m_s
