"""Samples of flight to fit the power to."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import BoolArray, FloatArray, IntArray, Selection

WINDOW_S = 3.0
"""The wing is fitted to means over this time, within which power and motion keep step."""
LONG_WINDOW_S = 9.0
"""A small rate is lost in the noise of the first window, so it is taken over this one."""
CLIMBS_M_S, ACCELERATIONS_M_S2 = (0.15, 0.6), (0.05, 0.6)
"""Below the first of each pair is the wobble of steady flight, and below the second is small."""


class PowerSamples(NamedTuple):
    """Each field is an array. The first five are the arguments of `Vehicle.power_w`."""

    mode: IntArray
    airspeed_m_s: FloatArray
    acceleration_m_s2: FloatArray
    heading_rate_rad_s: FloatArray
    climb_m_s: FloatArray
    power_w: FloatArray
    time_s: FloatArray

    @classmethod
    def joined(cls, parts: Sequence[PowerSamples]) -> PowerSamples:
        """Return the samples of several as one."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, keep: Selection) -> PowerSamples:
        """Return some of the samples."""
        return PowerSamples._make(field[keep] for field in self)

    def without_false_climbs(self) -> PowerSamples:
        """Return the samples as level flight, unless they hold a real climb or descent.

        The noise of a height looks like small climbs that cost nothing, and would be fitted so.
        """
        if self.time_s[abs(self.climb_m_s) > CLIMBS_M_S[1]].sum() >= LONG_WINDOW_S / 2:
            return self
        return self._replace(climb_m_s=np.zeros_like(self.climb_m_s))

    def scaled(self, ratio: float) -> PowerSamples:
        """Return the samples for air in which the same forces take `ratio` times the airspeed."""
        return self._replace(
            airspeed_m_s=self.airspeed_m_s * ratio,
            heading_rate_rad_s=self.heading_rate_rad_s / ratio,
            climb_m_s=self.climb_m_s * ratio,
            power_w=self.power_w * ratio,
        )


def moving_means(
    every: PowerSamples, keep: BoolArray, clock_s: FloatArray, altitude_m: FloatArray | None
) -> PowerSamples:
    """Return some samples, each as the mean of those about it that are in the same stretch."""
    some, indices, clock_s = every.where(keep), np.flatnonzero(keep), clock_s[keep]
    is_gap = np.diff(clock_s, prepend=0) > 2 * WINDOW_S
    stretch = np.cumsum(is_gap | (np.diff(indices, prepend=0) > 1))
    elapsed_s = np.cumsum(some.time_s) - some.time_s

    def window(length_s: float) -> tuple[IntArray, IntArray]:
        first = clock_s.searchsorted(clock_s - length_s / 2)
        stop = clock_s.searchsorted(clock_s + length_s / 2, "right")
        return (
            np.maximum(first, stretch.searchsorted(stretch)),
            np.minimum(stop, stretch.searchsorted(stretch, "right")),
        )

    def mean(values: FloatArray, first: IntArray, stop: IntArray) -> FloatArray:
        sums = np.concatenate([[0.0], np.cumsum(values)])
        return np.asarray((sums[stop] - sums[first]) / np.maximum(stop - first, 1))

    def slope(
        values: FloatArray, logged: FloatArray, first: IntArray, stop: IntArray
    ) -> FloatArray:
        """Return the rate between the means of a window's halves, which averages out the noise."""
        half = (stop - first) // 2
        change, apart_s = (
            mean(one, stop - half, stop) - mean(one, first, first + half)
            for one in (values, elapsed_s)
        )
        return np.where(apart_s >= 1, change / np.maximum(apart_s, 1), logged)

    short, long = window(WINDOW_S), window(LONG_WINDOW_S)

    def rate(values: FloatArray, logged: FloatArray, bounds: tuple[float, float]) -> FloatArray:
        brief, lasting = slope(values, logged, *short), slope(values, logged, *long)
        lasting = np.where(abs(lasting) > bounds[0], lasting, 0.0)
        return np.where((abs(brief) > bounds[1]) & (brief * lasting > 0), brief, lasting)

    climb_m_s = some.climb_m_s
    if altitude_m is not None:
        climb_m_s = rate(altitude_m[keep], climb_m_s, CLIMBS_M_S)
    return some._replace(
        airspeed_m_s=mean(some.airspeed_m_s, *short),
        acceleration_m_s2=rate(some.airspeed_m_s, some.acceleration_m_s2, ACCELERATIONS_M_S2),
        heading_rate_rad_s=np.sqrt(np.maximum(mean(some.heading_rate_rad_s**2, *short), 0.0)),
        climb_m_s=climb_m_s,
        power_w=mean(some.power_w, *short),
    )
