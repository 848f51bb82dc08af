"""The wind that the aircraft's own motion shows, and the error of its airspeed sensor.

On the wing, the velocity over the ground is that through the air plus the wind. Along one course a
sensor that reads low looks just like a tailwind, and only a turn tells them apart. A Kalman filter
weighs both. The ground speeds of a forecast then agree with those that are being flown.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from hover_traversal_planner.forecasting.high_estimate import SHEAR_EXPONENT
from hover_traversal_planner.model.numerics import FloatArray, clamp
from hover_traversal_planner.model.wind import Wind, WindField, WindProfile
from hover_traversal_planner.watching.link.heard import Fix

REFERENCE_M = 100.0
"""The estimate is kept for this height above the ground. It falls off below by the usual law."""
LEVELS_M = (2.0, 10.0, 25.0, 50.0, REFERENCE_M, 200.0)
"""Above the last, the wind is taken to grow no more."""
FIRST_WIND_M_S, FIRST_SCALE = 10.0, 0.03
"""Standard deviations before any measurement: of the wind, and of the sensor's scale."""
ALONG_M_S, ACROSS_M_S = 1.0, 2.0
"""Those of one second's measurement. Both hold a gust, and the second an error of heading."""
DRIFT_M2_S3 = 0.0025
"""How fast the wind's variance grows. A new headwind is then followed within about 20 s."""
LARGEST_SURPRISE = 4.0
"""In standard deviations. A measurement that is further off counts as only this far."""
TURN_MEMORY_S, TURNED = 20.0, 0.5
"""The scale is learnt only while the nose is so far, in radians, from its mean of that time. On one
course a wind that changes would be taken for it."""
SCALES = (0.85, 1.15)
"""A sensor that is further off is broken, and is not believed."""
MEASURED_AFTER = 5
"""So many measurements make an estimate."""


class LearntWind:
    """It corrects the wind that the user gave, which by default is calm."""

    def __init__(self, given: WindField) -> None:
        self._given = given
        self._state = np.array([0.0, 0.0, 1.0])
        """The correction to the north and to the east, and the scale."""
        self._covariance = np.diag([FIRST_WIND_M_S**2, FIRST_WIND_M_S**2, FIRST_SCALE**2])
        self._count, self._time_s = 0, math.inf
        self._mean_nose_ne, self._has_turned = 0j, False

    @property
    def is_measured(self) -> bool:
        """Whether the flight has shown the wind."""
        return self._count >= MEASURED_AFTER

    @property
    def airspeed_ratio(self) -> float:
        """The true airspeed over the one that the profile makes of the sensor's reading."""
        return clamp(float(self._state[2]), *SCALES) if self.is_measured else 1.0

    def field(self) -> WindField:
        """Return the wind at all heights."""
        if not self.is_measured:
            return self._given
        own_m = self._given.altitudes_m if isinstance(self._given, WindProfile) else ()
        heights_m = tuple(sorted({*LEVELS_M, *own_m}))
        return WindProfile(heights_m, tuple(Wind.from_velocity(self._at(one)) for one in heights_m))

    def observe(
        self, fix: Fix, height_m: float, true_m_s: float | None, reported_ne_m_s: complex | None
    ) -> None:
        """Take a moment of flight on the wing.

        Args:
            fix: The motion.
            height_m: Above the ground.
            true_m_s: The airspeed by the sensor and the profile, if there is one.
            reported_ne_m_s: The autopilot's own estimate of the wind, if it has one.
        """
        if true_m_s is None and reported_ne_m_s is None:
            return
        step_s, self._time_s = max(fix.time_s - self._time_s, 0.0), fix.time_s
        self._covariance += np.diag([DRIFT_M2_S3 * step_s] * 2 + [0.0])
        nose_ne = cmath.rect(1.0, fix.heading_rad)
        share = min(step_s / TURN_MEMORY_S, 1.0) if self._count else 1.0
        self._mean_nose_ne += share * (nose_ne - self._mean_nose_ne)
        self._has_turned = abs(nose_ne - self._mean_nose_ne) > TURNED
        over_ground_m_s = fix.velocity_ne_m_s / nose_ne
        # Across the nose the autopilot knows more than we do, since it has the sideslip too.
        seen_m_s = over_ground_m_s if reported_ne_m_s is None else reported_ne_m_s / nose_ne
        self._update(1j * nose_ne, height_m, 0.0, seen_m_s.imag, ACROSS_M_S)
        if true_m_s is None:
            self._update(nose_ne, height_m, 0.0, seen_m_s.real, ACROSS_M_S)
        else:
            aside_m_s = over_ground_m_s.imag - seen_m_s.imag
            ahead_m_s = math.sqrt(max(true_m_s**2 - fix.climb_m_s**2 - aside_m_s**2, 0.0))
            self._update(nose_ne, height_m, ahead_m_s, over_ground_m_s.real, ALONG_M_S)
        self._count += 1

    def _at(self, height_m: float) -> complex:
        correction_ne_m_s = complex(*self._state[:2]) * _share(height_m)
        return self._given.at(height_m).velocity_ne_m_s + correction_ne_m_s

    def _update(
        self, axis_ne: complex, height_m: float, air_m_s: float, seen_m_s: float, error_m_s: float
    ) -> None:
        """Take a speed along one axis, which is the wind's plus the scale times `air_m_s`."""
        share = _share(height_m)
        slopes: FloatArray = np.array([share * axis_ne.real, share * axis_ne.imag, air_m_s])
        surprise_m_s = seen_m_s - (self._at(height_m) / axis_ne).real - self._state[2] * air_m_s
        variance_m2_s2 = slopes @ self._covariance @ slopes + error_m_s**2
        most_m_s = LARGEST_SURPRISE * math.sqrt(variance_m2_s2)
        gains = self._covariance @ slopes / variance_m2_s2
        if not self._has_turned:
            gains[2] = 0.0
        self._state += gains * clamp(surprise_m_s, -most_m_s, most_m_s)
        # Joseph's form, which holds for any gains.
        kept = np.eye(3) - np.outer(gains, slopes)
        self._covariance = kept @ self._covariance @ kept.T + np.outer(gains, gains) * error_m_s**2


def _share(height_m: float) -> float:
    return math.pow(clamp(height_m, LEVELS_M[0], LEVELS_M[-1]) / REFERENCE_M, SHEAR_EXPONENT)
