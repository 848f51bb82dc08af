"""The wind to expect on later legs. By then the present gust is over, so that is the mean."""

import math

MEMORY_M = 2000.0
"""Of air flown through: ten times the length of a gust near the ground (MIL-F-8785C)."""
SLOWEST_SWEEP_M_S = 3.0
"""Gusts pass even an aircraft that hovers in calm air."""
FIRST_GUST_M_S = 1.0
FIRST_GUST_M = 100.0
"""Until they have been measured over about this distance, gusts are taken as light turbulence."""
NEW_WIND_GUSTS = 2.5
LEAST_NEW_WIND_M_S = 1.0
NEW_WIND_S = 4.0
"""A wind that differs from the mean by so many gusts for so long is a new one."""


class MeanWind:
    """Averages the wind over the air flown through, and starts again when the wind shifts."""

    def __init__(self, wind_ne_m_s: complex) -> None:
        self.velocity_ne_m_s = wind_ne_m_s
        self._gust_m2_s2 = FIRST_GUST_M_S**2
        self._flown_m = self._differed_s = 0.0

    def update(self, wind_ne_m_s: complex, airspeed_m_s: float, step_s: float) -> None:
        """Take the wind of a moment."""
        gust_ne_m_s = wind_ne_m_s - self.velocity_ne_m_s
        step_m = max(airspeed_m_s, SLOWEST_SWEEP_M_S) * step_s
        if abs(gust_ne_m_s) > max(NEW_WIND_GUSTS * math.sqrt(self._gust_m2_s2), LEAST_NEW_WIND_M_S):
            self._differed_s += step_s
            if self._differed_s > NEW_WIND_S:
                self.velocity_ne_m_s, self._flown_m, self._differed_s = wind_ne_m_s, 0.0, 0.0
        elif step_m:
            self._flown_m, self._differed_s = min(self._flown_m + step_m, MEMORY_M), 0.0
            self.velocity_ne_m_s += gust_ne_m_s * min(step_m / self._flown_m, 1.0)
            share = min(step_m / (self._flown_m + FIRST_GUST_M), 1.0)
            self._gust_m2_s2 += share * (abs(gust_ne_m_s) ** 2 - self._gust_m2_s2)
