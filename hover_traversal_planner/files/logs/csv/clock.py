"""The time column of a table: numbers in any unit, or dates and times of day."""

import math
import re

import numpy as np

from hover_traversal_planner.model.numerics import FloatArray

DAY_S = 86_400.0
RESTART_GAP_S = 60.0
"""What is put between two parts of a table whose clock starts again."""
_TIME_OF_DAY = re.compile(
    r"(?<![\d:])(\d{1,2}):(\d\d)(?::(\d\d?))?([.,]\d+|:\d{3})?(?!\d)\s*([ap])?\.?m?\.?"
    r"\s*(?:(?:gmt|utc)?([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)


def time_of_day_s(cell: str) -> float:
    """Return the seconds since midnight that a cell shows, or NaN.

    The date is passed over, so the order of its day and month does not matter.
    """
    found = _TIME_OF_DAY.search(cell)
    if not found:
        return math.nan
    first, second, third, fraction, half, sign, zone_h, zone_min = found.groups()
    fraction_s = float(f"0.{fraction[1:]}") if fraction else 0.0
    if third is None and not half and (fraction or not found.start()):
        return 60 * int(first) + int(second) + fraction_s  # A spreadsheet's minutes and seconds.
    hours = int(first)
    if half:
        hours = hours % 12 + (12 if half.lower() == "p" else 0)
    zone_s = int(f"{sign}1") * (3600 * int(zone_h) + 60 * int(zone_min or 0)) if sign else 0
    return 3600 * hours + 60 * int(second) + int(third or 0) + fraction_s - zone_s


def clock_s(times: FloatArray, factor: float | None, is_time_of_day: bool) -> FloatArray | None:
    """Return a column as times in seconds, or None if it is no clock.

    Args:
        times: The column, with NaN where a cell could not be read.
        factor: From its unit to seconds, or None if its name gives no unit.
        is_time_of_day: Whether it comes from `time_of_day_s`, and so wraps round.
    """
    is_known = abs(times) < 1e19
    known = times[is_known]
    if len(known) < 2 or not np.ptp(known):
        return None
    if is_time_of_day:
        known, factor = np.unwrap(known, period=DAY_S if known.max() >= 3600 else 3600.0), 1.0
    order = np.arange(len(known))
    if np.mean(np.diff(known) >= 0) < 0.9:  # The newest first, or sorted by another column.
        order = np.argsort(known, kind="stable")
        steps = np.diff(known[order])
        if np.mean(np.diff(known) <= 0) < 0.9 and not 0 < steps.max() < 50 * np.median(steps):
            return None
    rising = known[order]
    steps = np.diff(rising)
    step = float(np.median(steps[steps > 0]))
    rising = _continued(rising * (factor or _unit_s(step, rising[0])))
    result = np.full(len(times), math.nan)
    result[np.flatnonzero(is_known)[order]] = rising
    return result


def spread(times_s: FloatArray) -> FloatArray:
    """Spread out rows that share a time, as they do when a clock shows only whole seconds."""
    is_known = np.isfinite(times_s)
    known_s = times_s[is_known]
    starts = np.flatnonzero(np.diff(known_s, prepend=math.inf))
    if len(starts) > 0.7 * len(known_s) or len(starts) < 2:
        return times_s
    counts = np.diff(starts, append=len(known_s))
    within = np.arange(len(known_s)) - np.repeat(starts, counts)
    tick_s = np.median(np.diff(known_s[starts]))
    times_s = times_s.copy()
    times_s[is_known] = known_s + within * np.repeat(tick_s / counts, counts)
    return times_s


def _unit_s(step: float, first: float) -> float:
    """Return the unit in which a step is that of a log, whose rows are at most seconds apart."""
    if step < 1e-3 and 30_000 < first < 80_000:
        return DAY_S  # A spreadsheet's days since 1900.
    if 1e9 < first < 4e9 and step < 500:
        return 1.0  # Seconds since 1970.
    return next((unit for unit in (1e-9, 1e-6, 1e-3) if step * unit > 0.005), 1.0)


def _continued(times_s: FloatArray) -> FloatArray:
    """Move what follows a restart of the clock, as between two flights, to after what precedes."""
    steps_s = np.diff(times_s, prepend=times_s[0])
    # One wild stamp makes a step back too, but beside a step forward of about the same size.
    beside_s = np.maximum(np.roll(steps_s, 1), np.roll(steps_s, -1))
    restarts = (steps_s < -5) & (beside_s < -steps_s / 2)
    return np.asarray(times_s + np.cumsum(np.where(restarts, RESTART_GAP_S - steps_s, 0.0)))
