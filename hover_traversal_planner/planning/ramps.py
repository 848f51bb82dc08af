"""The quickest changes of airspeed, where the acceleration that is allowed depends on the airspeed.

Under a steady jerk, the square of the acceleration changes in proportion to the airspeed. So a
bound on that square which is straight between some airspeeds can be flown exactly, with one
quadratic for each stretch. A ramp joins the bound at full jerk, follows it, and leaves it at full
jerk. Under a bound that is the same everywhere, that is an S-curve.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Protocol

import numpy as np

from hover_traversal_planner.model.numerics import BoolArray, FloatArray, Floats, FloatsT
from hover_traversal_planner.planning.curves import (
    INSTANT_S,
    Curve,
    duration_s,
    resting_level,
    s_curve,
    s_curve_s,
)
from hover_traversal_planner.planning.s_curves import SCurves

FAR_M_S = 2000.0
"""Beyond every airspeed. A bound keeps its first and its last value out to here."""
JERK_SHARE = 0.98
"""Of the limit: the most that following a bound takes, so that a ramp meets it at one airspeed."""
CHORD_SHARE = 0.03
"""Of the square of the acceleration: how much a chord may give away, to spare a plan its pieces."""
POINTS_PER_STRETCH = 16
"""In the table of time against airspeed, which is then true to a few milliseconds."""


class ManyCurves(Protocol):
    """Changes of some quantities, each counted from zero."""

    time_s: FloatArray

    def at(self, time_s: FloatArray) -> FloatArray:
        """Return how far each has come. Times may have a row for each of several."""


class RateBound:
    """The greatest rate at which an airspeed may rise, given by its square at some airspeeds."""

    def __init__(
        self, speeds_m_s: Sequence[float], squares_m2_s4: Sequence[float], jerk_m_s3: float
    ) -> None:
        self.speeds_m_s, self.squares_m2_s4 = list(speeds_m_s), list(squares_m2_s4)
        self.jerk_m_s3 = jerk_m_s3
        self.most_m_s2 = math.sqrt(max(squares_m2_s4))
        self.is_even = min(squares_m2_s4) == max(squares_m2_s4)
        reach_m_s = [square / (2 * jerk_m_s3) for square in squares_m2_s4]
        nodes = list(zip(speeds_m_s, reach_m_s, strict=True))
        self.joined_from_m_s = [speed - reach for speed, reach in nodes]
        """For each node: the steady airspeed from which full jerk meets the bound there."""
        self.left_for_m_s = [speed + reach for speed, reach in nodes]
        """For each node: the steady airspeed that full jerk ends in, leaving the bound there."""

    @classmethod
    def even(cls, rate_m_s2: float, jerk_m_s3: float) -> RateBound:
        """Return the bound that is the same at every airspeed."""
        return cls((-FAR_M_S, FAR_M_S), (rate_m_s2 * rate_m_s2,) * 2, jerk_m_s3)

    @classmethod
    def under(cls, speeds_m_s: FloatArray, rates_m_s2: FloatArray, jerk_m_s3: float) -> RateBound:
        """Return a bound of few stretches that can be followed, just under a table of rates."""
        squares = _within_jerk(speeds_m_s, rates_m_s2 * rates_m_s2, jerk_m_s3)
        nodes = _corners(speeds_m_s, squares, 0, len(squares) - 1)
        # A chord may pass above the table. Both of its ends are lowered by as much.
        shares = squares / np.interp(speeds_m_s, speeds_m_s[nodes], squares[nodes])
        of_chords = [1.0, *(shares[low : high + 1].min() for low, high in pairwise(nodes)), 1.0]
        lowered = squares[nodes] * np.minimum(of_chords[:-1], of_chords[1:])
        kept = _within_jerk(speeds_m_s[nodes], lowered, jerk_m_s3).tolist()
        far_m_s = [-FAR_M_S, *speeds_m_s[nodes].tolist(), FAR_M_S]
        return cls(far_m_s, [kept[0], *kept, kept[-1]], jerk_m_s3)

    @cached_property
    def mirrored(self) -> RateBound:
        """The bound over the negative airspeed, in which a fall is a rise."""
        speeds_m_s = [-speed_m_s for speed_m_s in reversed(self.speeds_m_s)]
        return RateBound(speeds_m_s, self.squares_m2_s4[::-1], self.jerk_m_s3)

    def rate_m_s2(self, airspeed_m_s: FloatsT) -> FloatsT:
        """Return the bound at an airspeed."""
        rate_m_s2: FloatsT = np.sqrt(np.interp(airspeed_m_s, self.speeds_m_s, self.squares_m2_s4))
        return rate_m_s2

    def rise(self, from_m_s: float, to_m_s: float, from_m_s2: float) -> Curve:
        """Return the quickest way up to an airspeed. A start above the bound comes down to it."""
        jerk_m_s3, speeds_m_s = self.jerk_m_s3, self.speeds_m_s
        reach_m_s = from_m_s2 * from_m_s2 / (2 * jerk_m_s3)
        joins = self._node(self.joined_from_m_s, from_m_s - reach_m_s)
        if from_m_s2 > joins[1] and joins[0] < from_m_s:
            joins = self._node(self.left_for_m_s, from_m_s + reach_m_s)
        leaves = self._node(self.left_for_m_s, to_m_s)
        if joins[0] >= leaves[0]:
            return s_curve(from_m_s, to_m_s, math.inf, jerk_m_s3, from_m_s2)
        between = range(bisect_right(speeds_m_s, joins[0]), bisect_left(speeds_m_s, leaves[0]))
        nodes = [joins, *((speeds_m_s[at], math.sqrt(self.squares_m2_s4[at])) for at in between)]
        first_m_s3 = math.copysign(jerk_m_s3, joins[1] - from_m_s2)
        spans = [((joins[1] - from_m_s2) / first_m_s3, (from_m_s, from_m_s2, first_m_s3 / 2, 0.0))]
        for (low_m_s, low_m_s2), (high_m_s, high_m_s2) in pairwise([*nodes, leaves, (to_m_s, 0.0)]):
            if (time_s := 2 * (high_m_s - low_m_s) / (low_m_s2 + high_m_s2)) > INSTANT_S:
                spans.append(
                    (time_s, (low_m_s, low_m_s2, (high_m_s2 - low_m_s2) / time_s / 2, 0.0))
                )
        return spans if spans[0][0] > INSTANT_S else spans[1:]

    def rise_s(self, from_m_s: float, to_m_s: float) -> float:
        """Return how long that takes from a steady airspeed."""
        if self.is_even:
            return s_curve_s(to_m_s - from_m_s, self.most_m_s2, self.jerk_m_s3)
        return duration_s(self.rise(from_m_s, to_m_s, 0.0))

    def left_s(self, from_m_s: float, to_m_s: float) -> float:
        """Return the time to the end of a long ramp, from when it passes an airspeed."""
        leaves_m_s, rate_m_s2 = self._node(self.left_for_m_s, to_m_s)
        if from_m_s > leaves_m_s:
            return math.sqrt(2 * (to_m_s - from_m_s) / self.jerk_m_s3)
        if self.is_even:
            return (to_m_s - from_m_s) / self.most_m_s2 + self.most_m_s2 / (2 * self.jerk_m_s3)
        return float(self.time_s(leaves_m_s) - self.time_s(from_m_s)) + rate_m_s2 / self.jerk_m_s3

    def _node(self, keys_m_s: list[float], key_m_s: float) -> tuple[float, float]:
        """Return the airspeed and the rate of the bound where one of its lists has some value."""
        high = bisect_right(keys_m_s, key_m_s, 1, len(keys_m_s) - 1)
        share = (key_m_s - keys_m_s[high - 1]) / (keys_m_s[high] - keys_m_s[high - 1])
        low_m_s, high_m_s = self.speeds_m_s[high - 1 : high + 1]
        low_square, high_square = self.squares_m2_s4[high - 1 : high + 1]
        square = low_square + share * (high_square - low_square)
        return low_m_s + share * (high_m_s - low_m_s), math.sqrt(square)

    @cached_property
    def timetable(self) -> tuple[FloatArray, FloatArray]:
        """Times and airspeeds along a ramp that follows the whole bound."""
        speeds_m_s, rates_m_s2 = np.array(self.speeds_m_s), np.sqrt(self.squares_m2_s4)
        spans_s = 2 * np.diff(speeds_m_s) / (rates_m_s2[:-1] + rates_m_s2[1:])
        shares = np.linspace(0.0, 1.0, POINTS_PER_STRETCH, endpoint=False)[:, None]
        mean_m_s2 = rates_m_s2[:-1] + shares * np.diff(rates_m_s2) / 2
        times_s = spans_s.cumsum() - (1 - shares) * spans_s
        flown_m_s = speeds_m_s[:-1] + mean_m_s2 * shares * spans_s
        return np.append(times_s.T, spans_s.sum()), np.append(flown_m_s.T, speeds_m_s[-1])

    def time_s(self, airspeed_m_s: FloatsT) -> FloatsT:
        """Return when that ramp passes an airspeed."""
        times_s, speeds_m_s = self.timetable
        return np.interp(airspeed_m_s, speeds_m_s, times_s)

    def along_s(self, from_m_s: Floats, to_m_s: Floats) -> Floats:
        """Return how long it takes between two airspeeds."""
        if self.is_even:
            return np.abs(to_m_s - from_m_s) / self.most_m_s2
        return np.abs(self.time_s(np.asarray(to_m_s)) - self.time_s(np.asarray(from_m_s)))


def _within_jerk(speeds_m_s: FloatArray, squares: FloatArray, jerk_m_s3: float) -> FloatArray:
    """Return the greatest squares below some others that change slowly enough to be followed."""
    rising = 2 * JERK_SHARE * jerk_m_s3 * speeds_m_s
    ahead = np.minimum.accumulate(squares - rising) + rising
    behind = np.minimum.accumulate((squares + rising)[::-1])[::-1] - rising
    lowest = np.minimum(ahead, behind)
    return np.where(lowest < squares - 1e-9, lowest, squares)


def _corners(speeds_m_s: FloatArray, squares: FloatArray, first: int, last: int) -> list[int]:
    """Return the entries of a table between which a chord will do, by Douglas and Peucker."""
    part = slice(first, last + 1)
    chord = np.interp(speeds_m_s[part], speeds_m_s[[first, last]], squares[[first, last]])
    errors = abs(chord / squares[part] - 1)
    if errors.max() <= CHORD_SHARE:
        return [first, last]
    worst = first + int(errors.argmax())
    return _corners(speeds_m_s, squares, first, worst)[:-1] + _corners(
        speeds_m_s, squares, worst, last
    )


class Ramps:
    """An aircraft's changes of airspeed, either way."""

    def __init__(self, rising: RateBound, falling: RateBound) -> None:
        self.rising, self.falling, self.jerk_m_s3 = rising, falling, rising.jerk_m_s3
        self.is_even = rising.is_even and falling.is_even

    @cached_property
    def backwards(self) -> Ramps:
        """The same with time reversed, as for an arrival that is planned from its goal."""
        return Ramps(self.falling, self.rising)

    def curve(self, from_m_s: float, to_m_s: float, from_m_s2: float = 0.0) -> Curve:
        """Return the quickest change of airspeed."""
        rises = to_m_s > resting_level(from_m_s, from_m_s2, self.jerk_m_s3)
        bound = self.rising if rises else self.falling
        if bound.is_even:
            return s_curve(from_m_s, to_m_s, bound.most_m_s2, self.jerk_m_s3, from_m_s2)
        if rises:
            return bound.rise(from_m_s, to_m_s, from_m_s2)
        mirrored = bound.mirrored.rise(-from_m_s, -to_m_s, -from_m_s2)
        return [(time_s, (-a, -b, -c, 0.0)) for time_s, (a, b, c, _) in mirrored]

    def many(
        self,
        from_m_s: FloatArray,
        to_m_s: FloatArray,
        from_m_s2: FloatArray,
        is_backwards: BoolArray | np.bool_,
    ) -> ManyCurves:
        """Return many changes at once, for a search. Some may have their time reversed."""
        rises = to_m_s > resting_level(from_m_s, from_m_s2, self.jerk_m_s3)
        speeds_up = rises != is_backwards
        if self.is_even:
            rates_m_s2 = np.array([self.falling.most_m_s2, self.rising.most_m_s2], from_m_s.dtype)
            limit_m_s2 = rates_m_s2.take(speeds_up)
            return SCurves(to_m_s - from_m_s, limit_m_s2, self.jerk_m_s3, from_m_s2)
        sign = np.where(rises, 1.0, -1.0)
        offset_m_s = _SPACING_M_S * (2 * speeds_up + rises)
        ends_m_s = sign * from_m_s + offset_m_s, sign * to_m_s + offset_m_s
        return BoundedCurves(self._end_to_end, ends_m_s, sign * from_m_s2, sign)

    @cached_property
    def _end_to_end(self) -> RateBound:
        """Both bounds and their mirrors along one axis, so that one look-up serves every curve."""
        bounds = self.falling.mirrored, self.falling, self.rising.mirrored, self.rising
        speeds_m_s = [
            speed_m_s + place * _SPACING_M_S
            for place, bound in enumerate(bounds)
            for speed_m_s in bound.speeds_m_s
        ]
        squares = [square for bound in bounds for square in bound.squares_m2_s4]
        return RateBound(speeds_m_s, squares, self.jerk_m_s3)


_SPACING_M_S = 3 * FAR_M_S


class BoundedCurves:
    """Many of `RateBound.rise` at once, each counted from zero and given a sign."""

    def __init__(
        self,
        bound: RateBound,
        ends_m_s: tuple[FloatArray, FloatArray],
        from_m_s2: FloatArray,
        sign: FloatArray,
    ) -> None:
        (from_m_s, to_m_s), jerk_m_s3 = ends_m_s, bound.jerk_m_s3
        # A curve that starts with a rate is one that started from rest at some other time.
        rest_m_s = from_m_s - from_m_s2 * from_m_s2 / (2 * jerk_m_s3)
        middle_m_s = np.maximum((rest_m_s + to_m_s) / 2, rest_m_s)
        joins_m_s = np.interp(rest_m_s, bound.joined_from_m_s, bound.speeds_m_s)
        leaves_m_s = np.interp(to_m_s, bound.left_for_m_s, bound.speeds_m_s)
        follows = joins_m_s < leaves_m_s
        joins_m_s = np.where(follows, joins_m_s, middle_m_s)
        leaves_m_s = np.where(follows, leaves_m_s, middle_m_s)
        self._bound, self._sign = bound, sign
        self._from_m_s, self._rest_at_s = from_m_s, -from_m_s2 / jerk_m_s3
        self._first_s = np.sqrt(2 * np.maximum(joins_m_s - rest_m_s, 0) / jerk_m_s3)
        self._last_s = np.sqrt(2 * np.maximum(to_m_s - leaves_m_s, 0) / jerk_m_s3)
        self._joins_s = bound.time_s(joins_m_s)
        self._along_s = bound.time_s(leaves_m_s) - self._joins_s
        whole_s = self._rest_at_s + self._first_s + self._along_s + self._last_s
        self.time_s: FloatArray = np.maximum(whole_s, 0).astype(np.float32)

    def at(self, time_s: FloatArray) -> FloatArray:
        """Return how far each curve has come. Times may have a row for each of several."""
        since_s = np.minimum(np.maximum(time_s, 0), self.time_s) - self._rest_at_s
        in_first_s = np.minimum(since_s, self._first_s)
        along_s = np.minimum(since_s - in_first_s, self._along_s)
        in_last_s = since_s - in_first_s - along_s
        on_bound_m_s = np.interp(self._joins_s + along_s, *self._bound.timetable)
        rounded_s2 = in_first_s**2 - self._first_s**2 + in_last_s * (2 * self._last_s - in_last_s)
        level_m_s = on_bound_m_s - self._from_m_s + self._bound.jerk_m_s3 / 2 * rounded_s2
        return np.asarray(self._sign * level_m_s, np.float32)
