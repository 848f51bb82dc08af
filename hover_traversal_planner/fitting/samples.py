"""Samples of flight to fit the power to."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import BoolArray, FloatArray, Numbers

WINDOW_S = 3.0
"""The wing is fitted to means over this time, within which power and motion keep step."""
WOBBLE_M_S, WOBBLE_M_S2 = 0.3, 0.2
"""A window that climbs or speeds up by less is steady flight, whose cost includes its wobble."""


class Flying(NamedTuple):
    """Each field is an array. The first five are the arguments of `Vehicle.power_w`."""

    mode: Numbers
    airspeed_m_s: Numbers
    acceleration_m_s2: Numbers
    heading_rate_rad_s: Numbers
    climb_m_s: Numbers
    power_w: Numbers
    time_s: Numbers

    @classmethod
    def joined(cls, parts: Sequence[Flying]) -> Flying:
        """Return the samples of several as one."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, keep: Numbers) -> Flying:
        """Return some of the samples."""
        return Flying(*(field[keep] for field in self))

    def scaled(self, ratio: float) -> Flying:
        """Return the samples for air in which the same forces take `ratio` times the airspeed."""
        return self._replace(
            airspeed_m_s=self.airspeed_m_s * ratio,
            heading_rate_rad_s=self.heading_rate_rad_s / ratio,
            climb_m_s=self.climb_m_s * ratio,
            power_w=self.power_w * ratio,
        )


def moving_means(
    every: Flying, keep: BoolArray, clock_s: FloatArray, altitude_m: FloatArray | None
) -> Flying:
    """Return some samples, each as the mean of those about it that are in the same stretch."""
    some, indices, clock_s = every.where(keep), np.flatnonzero(keep), clock_s[keep]
    stretch = np.cumsum(np.diff(indices, prepend=0) > 1)
    first = np.maximum(clock_s.searchsorted(clock_s - WINDOW_S / 2), stretch.searchsorted(stretch))
    stop = np.minimum(
        clock_s.searchsorted(clock_s + WINDOW_S / 2, "right"),
        stretch.searchsorted(stretch, "right"),
    )

    def mean(values: Numbers, start: Numbers = first, end: Numbers = stop) -> Numbers:
        sums = np.concatenate([[0.0], np.cumsum(values)])
        return (sums[end] - sums[start]) / np.maximum(end - start, 1)

    # A rate is taken between the means of the window's two halves, which averages out its noise.
    half = (stop - first) // 2
    elapsed_s = np.cumsum(some.time_s) - some.time_s
    apart_s = mean(elapsed_s, stop - half, stop) - mean(elapsed_s, first, first + half)

    def rate(values: Numbers, logged: Numbers, wobble: float) -> Numbers:
        change = mean(values, stop - half, stop) - mean(values, first, first + half)
        slope = np.where(apart_s >= 1, change / np.maximum(apart_s, 1), logged)
        return np.where(abs(slope) > wobble, slope, 0.0)

    return some._replace(
        airspeed_m_s=mean(some.airspeed_m_s),
        acceleration_m_s2=rate(some.airspeed_m_s, some.acceleration_m_s2, WOBBLE_M_S2),
        heading_rate_rad_s=np.sqrt(np.maximum(mean(some.heading_rate_rad_s**2), 0.0)),
        climb_m_s=some.climb_m_s
        if altitude_m is None
        else rate(altitude_m[keep], some.climb_m_s, WOBBLE_M_S),
        power_w=mean(some.power_w),
    )
