"""How a sensor that fails looks, whatever it measures."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.flights.signals import Series, runs
from hover_traversal_planner.model.numerics import BoolArray, FloatArray

LEAST_FROZEN_S, FEWEST_FROZEN = 8.0, 8
"""A signal that repeats one value for less may just be steady, or be logged faster than read."""
MEAN_OVER_S = 4.0
"""Enough samples for their noise to cancel, and less than a transition takes."""
NOISE_SAMPLES = 40
"""So many samples beside a stretch show whether the sensor is noisy."""
MOST_REPEATS, FEWEST_REVERSALS = 0.2, 0.35
"""Of a noisy sensor's steps: the share that are none, and the share that turn back. Pure noise
turns back at two steps of three, and a smooth signal at next to none."""


class Span(NamedTuple):
    """A stretch of a log's clock."""

    start_s: float
    end_s: float

    def rows(self, times_s: FloatArray) -> slice:
        """Return which of some rising times lie within it."""
        return slice(times_s.searchsorted(self.start_s), times_s.searchsorted(self.end_s, "right"))


class Plateau(NamedTuple):
    """A stretch in which a signal repeats one value exactly."""

    span: Span
    value: float
    is_abrupt: bool
    """Whether the signal is noisy beside it, so that it cannot just be steady."""


def plateaus(series: Series) -> Iterator[Plateau]:
    """Yield each long stretch in which a signal does not change at all."""
    times_s, values = series
    starts = np.flatnonzero(np.diff(values, prepend=np.nan))
    lasts = np.append(starts[1:], len(values)) - 1
    is_long = (times_s[lasts] - times_s[starts] >= LEAST_FROZEN_S) & (
        lasts - starts >= FEWEST_FROZEN
    )
    for start, last in zip(starts[is_long].tolist(), lasts[is_long].tolist(), strict=True):
        beside = values[max(start - NOISE_SAMPLES, 0) : start], values[last + 1 :][:NOISE_SAMPLES]
        span = Span(float(times_s[start]), float(times_s[last]))
        yield Plateau(span, float(values[start]), any(map(is_noisy, beside)))


def steady_stretches(series: Series, share: float) -> Iterator[tuple[Span, float]]:
    """Yield each long stretch in which a signal's mean keeps within a share, and that mean."""
    blocks, member = np.unique(series.times_s // MEAN_OVER_S, return_inverse=True)
    means = np.bincount(member, series.values) / np.bincount(member)
    is_same = abs(np.diff(means)) <= 2 * share * abs(means[1:])
    for run in runs(is_same):
        start_s, end_s = MEAN_OVER_S * blocks[run.start], MEAN_OVER_S * (blocks[run.stop] + 1)
        mean = float(np.median(means[run]))
        if end_s - start_s > 2 * LEAST_FROZEN_S and spread(means[run]) <= 2 * share * abs(mean):
            yield Span(float(start_s), float(end_s)), mean


def is_noisy(values: FloatArray) -> bool:
    """Return whether some consecutive samples jitter, finely enough to seldom repeat."""
    steps = np.diff(values)
    if len(steps) < NOISE_SAMPLES / 2:
        return False
    reversals = np.mean(steps[1:] * steps[:-1] < 0)
    return bool(np.mean(steps == 0) < MOST_REPEATS and reversals > FEWEST_REVERSALS)


def resolution(values: FloatArray) -> float:
    """Return the smallest step that a signal makes, or zero if it makes none."""
    steps = abs(np.diff(values))
    return float(steps[steps > 0].min()) if steps.any() else 0.0


def spread(values: FloatArray | None) -> float:
    """Return the range of some values, but for the few wildest."""
    if values is None or not len(values):
        return 0.0
    return float(np.ptp(np.percentile(values, [5, 95])))


def spans_where(times_s: FloatArray, is_so: BoolArray) -> list[Span]:
    """Return the stretches of some rising times in which a condition holds."""
    return [Span(float(times_s[run.start]), float(times_s[run.stop - 1])) for run in runs(is_so)]


def within(spans: Iterable[Span], times_s: FloatArray) -> BoolArray:
    """Return which of some rising times lie in any of some stretches."""
    is_so = np.zeros(len(times_s), bool)
    for span in spans:
        is_so[span.rows(times_s)] = True
    return is_so


def extent_text(spans: list[Span], origin_s: float) -> str:
    """Return how long some stretches last, and where in a log the first begins."""
    total_s = sum(span.end_s - span.start_s for span in spans)
    return f"for {total_s:,.0f} s, from {max(min(spans).start_s - origin_s, 0):,.0f} s into the log"
