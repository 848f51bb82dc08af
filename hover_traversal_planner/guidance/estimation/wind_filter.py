"""The steady wind, told from the gusts and from the errors of whoever estimates it."""

import math

from hover_traversal_planner.model.numerics import capped, clamp

DRIFT_M2_S3 = 0.15
"""How fast the variance of the steady wind grows."""
IDLE_DRIFT_M2_S3 = 100.0
"""Before a flight no gust can upset a plan, so the newest estimates count for most."""
GUST_M2_S2 = 0.5
"""Each estimate also holds a gust, which adds this to its variance: light turbulence."""
UNKNOWN_M2_S2 = 0.5
"""The variance of an estimate that states none."""
GUST_LASTS_S = 3.0
"""Estimates closer together than this share their error, so more of them tell no more."""
SHIFT_M_S = 2.0
"""A larger difference that outlasts a gust is a new wind."""
RESTART_S = 5.0
"""After a gap this long, the filter starts again from the next estimate."""
MOST_BIAS_M_S = 8.0
"""Bounds what is learnt from the aircraft's own drift, should that be a fault instead."""


class WindFilter:
    """A Kalman filter on the estimates, and an offset from them that the flight itself reveals."""

    def __init__(self) -> None:
        self.estimate_ne_m_s: complex | None = None
        self.bias_ne_m_s = 0j
        self._variance_m2_s2 = 0.0
        self._stamp_s = self._agreed_s = -math.inf

    def update(
        self,
        wind_ne_m_s: complex,
        variance_m2_s2: float,
        stamp_s: float,
        age_s: float,
        is_idle: bool,
    ) -> None:
        """Take an estimate, weighted by its variance on each axis and by its age."""
        since_s, self._stamp_s = max(stamp_s - self._stamp_s, 0.02 if is_idle else 1e-6), stamp_s
        noise_m2_s2 = (variance_m2_s2 or UNKNOWN_M2_S2) + GUST_M2_S2 + DRIFT_M2_S3 * max(age_s, 0)
        if self.estimate_ne_m_s is None:
            # What the flight has shown so far was an offset from the assumed wind.
            self.estimate_ne_m_s, self.bias_ne_m_s = wind_ne_m_s, 0j
            self._variance_m2_s2, self._agreed_s = noise_m2_s2, stamp_s
            return
        news_ne_m_s = wind_ne_m_s - self.estimate_ne_m_s
        if abs(news_ne_m_s) < SHIFT_M_S + math.sqrt(noise_m2_s2):
            self._agreed_s = stamp_s
        self._variance_m2_s2 += since_s * (IDLE_DRIFT_M2_S3 if is_idle else DRIFT_M2_S3)
        if since_s > RESTART_S or stamp_s - self._agreed_s > GUST_LASTS_S:
            self._variance_m2_s2 += 100 * abs(news_ne_m_s) ** 2
        else:
            noise_m2_s2 *= max(GUST_LASTS_S / since_s, 1.0)
            news_ne_m_s = news_ne_m_s if is_idle else capped(news_ne_m_s, SHIFT_M_S)
        gain = self._variance_m2_s2 / (self._variance_m2_s2 + noise_m2_s2)
        self.estimate_ne_m_s += gain * news_ne_m_s
        self._variance_m2_s2 *= 1 - gain
        if stamp_s > self._agreed_s and news_ne_m_s:
            # The flight may have revealed some of this shift already, and it must not count twice.
            self.bias_ne_m_s -= (
                clamp((self.bias_ne_m_s / news_ne_m_s).real, 0.0, gain) * news_ne_m_s
            )

    def correct(self, error_ne_m_s: complex, weight: float) -> None:
        """Take in a share of an error that the aircraft's own motion has revealed."""
        change_ne_m_s = min(weight, 1.0) * capped(error_ne_m_s, SHIFT_M_S)
        self.bias_ne_m_s = capped(self.bias_ne_m_s + change_ne_m_s, MOST_BIAS_M_S)
