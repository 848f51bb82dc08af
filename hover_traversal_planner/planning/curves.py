"""Piecewise cubics of one quantity, and how several are combined into pieces of a trajectory."""

import math
from typing import TypeAlias

from hover_traversal_planner.model.numerics import (
    ZERO,
    Cubic,
    FloatsT,
    shifted,
    slope,
    value,
)
from hover_traversal_planner.model.piece import Frame, Phase, Piece

INSTANT_S = 1e-9
"""Anything shorter is rounding error, not a piece."""


Curve: TypeAlias = list[tuple[float, Cubic]]
"""Spans in order: how long each lasts, and its cubic."""


def duration_s(curve: Curve | list[Piece]) -> float:
    """Return how long a curve, or a list of pieces, lasts."""
    total_s = 0.0
    for span in curve:
        total_s += span[0]
    return total_s


def steady(level: float, for_s: float = math.inf) -> Curve:
    """Return a constant."""
    return [(for_s, (level, 0.0, 0.0, 0.0))]


def spline(start: float, end: float, peak_rate: float) -> Curve:
    """Return the paper's cubic spline: level at both ends and steepest in the middle."""
    change = end - start
    time_s = 1.5 * abs(change) / peak_rate
    if time_s < INSTANT_S:
        return []
    return [(time_s, (start, 0.0, 3 * change / time_s**2, -2 * change / time_s**3))]


def s_curve(
    start: float, end: float, rate_limit: float, bend_limit: float, start_rate: float = 0.0
) -> Curve:
    """Return the quickest way to a new level under limits on the first two derivatives."""
    if start == end and not start_rate:
        return []
    sign = math.copysign(1.0, end - resting_level(start, start_rate, bend_limit))
    change, rate = sign * (end - start), sign * start_rate
    peak = min(rate_limit, math.sqrt(max(bend_limit * change + rate * rate / 2, 0.0)))
    first_s, last_s = abs(peak - rate) / bend_limit, peak / bend_limit
    first, last = (rate + peak) / 2 * first_s, peak / 2 * last_s
    middle_s = (change - first - last) / peak if peak == rate_limit else 0.0
    first_bend = math.copysign(bend_limit, sign * (peak - rate))
    spans: Curve = []
    if first_s > INSTANT_S:
        spans.append((first_s, (start, start_rate, first_bend / 2, 0.0)))
    if middle_s > INSTANT_S:
        spans.append((middle_s, (start + sign * first, sign * peak, 0.0, 0.0)))
    if last_s > INSTANT_S:
        spans.append((last_s, (end - sign * last, sign * peak, -sign * bend_limit / 2, 0.0)))
    return spans


def s_curve_s(change: float, rate_limit: float, bend_limit: float) -> float:
    """Return how long an S-curve takes from rest."""
    if change * bend_limit < rate_limit * rate_limit:
        return 2 * math.sqrt(change / bend_limit)
    return change / rate_limit + rate_limit / bend_limit


def level_at(curve: Curve, time_s: float, end: float) -> float:
    """Return a curve's level at a time, or `end` once it is over."""
    for span_s, cubic in curve:
        if time_s < span_s:
            return float(value(cubic, time_s))
        time_s -= span_s
    return end


def until(curve: Curve, time_s: float) -> tuple[Curve, float, float]:
    """Return a curve up to a time within it, with its level and its rate then."""
    index = 0
    while index + 1 < len(curve) and time_s >= curve[index][0]:
        time_s -= curve[index][0]
        index += 1
    cubic = curve[index][1]
    return [*curve[:index], (time_s, cubic)], value(cubic, time_s), slope(cubic, time_s)


def resting_level(start: FloatsT, start_rate: FloatsT, bend_limit: float) -> FloatsT:
    """Return where a quantity ends up if its rate is brought to zero at once."""
    return start + start_rate * abs(start_rate) / (2 * bend_limit)


def derivative(curve: Curve) -> Curve:
    """Return a curve's rate."""
    return [(time_s, (c[1], 2 * c[2], 3 * c[3], 0.0)) for time_s, c in curve]


def combine(
    speed: Curve, direction: Curve, time_s: float, phase: Phase, frame: Frame
) -> list[Piece]:
    """Return the pieces that fly two curves side by side. Both must last at least `time_s`."""
    return [
        Piece(span_s, phase, frame, speed_m_s, direction_rad)
        for span_s, speed_m_s, direction_rad in side_by_side(speed, direction, time_s)
    ]


def side_by_side(first: Curve, second: Curve, time_s: float) -> list[tuple[float, Cubic, Cubic]]:
    """Return each stretch within one span of two curves: its length, and the cubic of each."""
    return [
        (span_s, shifted(first[i][1], first_s), shifted(second[j][1], second_s))
        for span_s, i, first_s, j, second_s in _overlaps(first, second, time_s)
    ]


def split(pieces: list[Piece], time_s: float) -> tuple[list[Piece], list[Piece]]:
    """Return the pieces before a time, and those after it."""
    for index, piece in enumerate(pieces):
        if time_s < INSTANT_S:
            return pieces[:index], pieces[index:]
        if time_s < piece.duration_s - INSTANT_S:
            first, last = piece.part(0.0, time_s), piece.part(time_s, piece.duration_s)
            return [*pieces[:index], first], [last, *pieces[index + 1 :]]
        time_s -= piece.duration_s
    return list(pieces), []


def with_climb(pieces: list[Piece], altitude: Curve) -> list[Piece]:
    """Return the pieces with a change of altitude laid over them from their start."""
    if not altitude and not any(piece.climb_m_s != ZERO for piece in pieces):
        return [piece for piece in pieces if piece.duration_s > INSTANT_S]
    climb = derivative(altitude) + steady(0.0)
    climbing = []
    for span_s, i, at_s, j, climb_s in _overlaps(pieces, climb, duration_s(pieces)):
        _, phase, frame, speed_m_s, direction_rad, _, mode = pieces[i]
        level = shifted(speed_m_s, at_s), shifted(direction_rad, at_s)
        climbing.append(Piece(span_s, phase, frame, *level, shifted(climb[j][1], climb_s), mode))
    return climbing


def _overlaps(
    first: Curve | list[Piece], second: Curve, time_s: float
) -> list[tuple[float, int, float, int, float]]:
    """Return each stretch within one span of both: its length, each span and the time in it."""
    found = []
    now_s = first_s = second_s = 0.0
    i, j, last_i, last_j = 0, 0, len(first) - 1, len(second) - 1
    while now_s < time_s - INSTANT_S:
        first_end_s = first_s + first[i][0] if i < last_i else time_s
        second_end_s = second_s + second[j][0] if j < last_j else time_s
        until_s = first_end_s if first_end_s < second_end_s else second_end_s
        if until_s > time_s:
            until_s = time_s
        if until_s > now_s + INSTANT_S:
            found.append((until_s - now_s, i, now_s - first_s, j, now_s - second_s))
            now_s = until_s
        if first_end_s <= until_s:
            i, first_s = i + 1, first_end_s
        if second_end_s <= until_s:
            j, second_s = j + 1, second_end_s
    return found
