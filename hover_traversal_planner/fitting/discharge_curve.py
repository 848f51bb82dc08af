"""A pack's resistance, and its resting voltage by the charge drawn, as one log shows them."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from hover_traversal_planner.flights.batteries import PackSeries
from hover_traversal_planner.flights.flight import LoggedFlight
from hover_traversal_planner.flights.signals import Series, runs
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.pack import COULOMBS_PER_MAH

MEAN_OVER_S, MOST_MEANS = 2.0, 5000
"""Noise in the current would make the resistance seem less, so means are fitted."""
FLIGHT_S_PER_PIECE, MOST_PIECES = 50.0, 10
"""The curve is made of straight pieces, each of an equal charge."""
LEAST_CURRENT_RANGE = 0.3
"""Of the highest current. With less change in the load, the sag is not told from the discharge."""
LEAST_SAG_SHARE = 0.005
"""Of the voltage, at the highest current. Only a simulator's pack sags by less."""
LONGEST_GAP_S = 30.0
"""In the log. What was drawn in a longer one is unknown, unless the autopilot has counted it."""
RECHARGED_SHARE = 0.03
"""A pack recovers by less on the ground. A larger rise is another pack, or a recharged one."""
AT_CEILING_SHARE = 0.01
"""If more of the samples have the highest voltage, the sensor tops out there."""
AFTER_LANDING_S = 10.0
"""The pack's recovery in this time after the last landing shows its sag as well as any step."""
BENDING_PRIOR = 1e-3
"""Holds a piece with no data of its own to the slope of its neighbours."""


class DischargeCurve(NamedTuple):
    """What a log shows of a pack."""

    drawn_mah: FloatArray
    """From 0, at the start of the flight."""
    resting_v: FloatArray
    resistance_ohm: float | None


def discharge_curve(flight: LoggedFlight, pack: PackSeries) -> DischargeCurve | None:
    """Return the curve of the longest discharge in a log, or None if it shows none."""
    if pack.voltage is None or pack.current is None or flight.log.acceleration_m_s2 is None:
        return None
    times_s, current_a = pack.current
    voltage_v = pack.voltage.at(times_s)
    steps_s = np.diff(times_s, prepend=times_s[0])
    steps_mah, gaps = (
        current_a * steps_s / COULOMBS_PER_MAH,
        np.flatnonzero(steps_s > LONGEST_GAP_S),
    )
    steps_mah[gaps] = 0.0
    counter = (
        None if pack.log.drawn_mah is None else Series.of(pack.log.times_s, pack.log.drawn_mah)
    )
    if counter and counter.values.any():
        steps_mah[gaps] = counter.at(times_s[gaps]) - counter.at(times_s[gaps - 1])
        gaps = gaps[steps_mah[gaps] < 0]
    drawn_mah = np.cumsum(steps_mah)
    spans = [
        (start, stop)
        for first, last in map(times_s.searchsorted, _discharges_s(flight, pack))
        for start, stop in pairwise([first, *gaps[(gaps > first) & (gaps < last)], last])
        if stop - start > 1
    ]
    if not spans:
        return None
    rows = np.arange(*max(spans, key=lambda span: drawn_mah[span[1] - 1] - drawn_mah[span[0]]))
    drawn_mah -= drawn_mah[rows[0]]
    is_top = voltage_v[rows] == voltage_v.max()
    if AT_CEILING_SHARE < is_top.mean() < 1:
        rows = rows[~is_top]
    duration_s = float(np.ptp(times_s[rows]))
    bins = times_s[rows] // max(MEAN_OVER_S, duration_s / MOST_MEANS)
    _, member = np.unique(bins, return_inverse=True)
    mean_mah, mean_a, mean_v = (
        np.bincount(member, column[rows]) / np.bincount(member)
        for column in (drawn_mah, current_a, voltage_v)
    )
    pieces = min(int(duration_s / FLIGHT_S_PER_PIECE), MOST_PIECES)
    if not pieces or drawn_mah[rows[-1]] <= 0:
        return None
    curve = _fitted(mean_mah, mean_a, mean_v, pieces)
    sag_v = (curve.resistance_ohm or 0.0) * current_a[rows].max()
    is_real = sag_v > LEAST_SAG_SHARE * curve.resting_v[0] or flight.log.setup.is_simulated
    return curve if is_real else curve._replace(resistance_ohm=None)


def _discharges_s(flight: LoggedFlight, pack: PackSeries) -> list[tuple[float, float]]:
    """Return the start and the end of each run of flights on one charge."""
    assert pack.voltage is not None
    clock_s, spans_s = flight.log.clock_s, list[tuple[float, float]]()
    for hop in runs(flight.in_air):
        start_s, end_s = (
            clock_s[hop.start] - AFTER_LANDING_S,
            clock_s[hop.stop - 1] + AFTER_LANDING_S,
        )
        if spans_s:
            before_v, now_v = pack.voltage.at(np.array([min(spans_s[-1][1], start_s), start_s]))
            if now_v < (1 + RECHARGED_SHARE) * before_v:
                start_s = spans_s.pop()[0]
        spans_s.append((start_s, end_s))
    known_until_s = flight.power_doubted_from_s or np.inf
    return [(start_s, min(end_s, known_until_s)) for start_s, end_s in spans_s]


def _fitted(
    drawn_mah: FloatArray, current_a: FloatArray, voltage_v: FloatArray, pieces: int
) -> DischargeCurve:
    """Fit a start, a fall over each piece, and a resistance. None of them can be negative."""
    knots_mah = np.linspace(0, drawn_mah.max(), pieces + 1)
    through = np.clip((drawn_mah[:, None] - knots_mah[:-1]) / knots_mah[1], 0, 1)
    has_sag = np.ptp(current_a) > LEAST_CURRENT_RANGE * current_a.max()
    design = np.column_stack([np.ones(len(drawn_mah)), -through, -current_a * has_sag])
    bending = np.diff(np.eye(pieces + 2)[1:-1], axis=0) * np.sqrt(BENDING_PRIOR * len(drawn_mah))
    target_v = np.concatenate([voltage_v, np.zeros(len(bending))])
    start_v, *falls_v, resistance_ohm = lsq_linear(
        np.vstack([design, bending]), target_v, (0, np.inf), "bvls"
    ).x
    resting_v = start_v - np.cumsum([0.0, *falls_v])
    return DischargeCurve(knots_mah, resting_v, float(resistance_ohm) if has_sag else None)
