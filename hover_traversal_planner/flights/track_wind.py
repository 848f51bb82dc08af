"""The wind and the airspeed that the velocity over the ground shows, with no airspeed sensor.

An aircraft keeps its airspeed through a turn, so its ground velocity runs round a circle whose
centre is the wind. For two moments on different courses, `|v1 - w| = |v2 - w|` is linear in `w`.
Pairs that are close in time count most, so the airspeed may differ from leg to leg.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.flights.signals import SLOW_M_S, Series, SignalName
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import BoolArray, ComplexArray, FloatArray

LAGS_S = (5, 10, 20, 40, 80)
"""Between the moments of a pair: from a part of a turn to the next leg."""
STEADY_M_S, DRIFT_S = 0.4, 20.0
"""An airspeed varies by at least the first between two moments, and by more after the second."""
INDEPENDENT_S = 5.0
"""Gusts and the autopilot's own corrections last about this long."""
LEAST_TURN_RAD = math.radians(20)
"""On one course, a change of airspeed cannot be told from a wind."""
USUAL_WIND_M_S, WIND_CHANGE_M_S, AIRSPEED_PER_CLIMB = 8.0, 1.5, 1.0
"""What is expected before any data: of the wind, of its change in a flight, and of how many m/s of
airspeed a climb of 1 m/s costs."""
WINDOW_S = 600.0
"""The wind is found afresh for each such stretch."""
CRUISE_SHARE = 0.7
"""Of the usual airspeed. In a log with no modes, slower flight is a transition."""
REWEIGHTINGS, OUTLIER_DEVIATIONS, DEVIATION_PER_MEDIAN_ERROR = 6, 2.4, 1.48
"""Cauchy's weights, with his usual constant for normal errors."""
FEWEST_SECONDS = 20


class GroundTrack(NamedTuple):
    """The motion over the ground, once a second."""

    times_s: FloatArray
    velocity_ne_m_s: ComplexArray
    climb_m_s: FloatArray
    may_be_on_wing: BoolArray

    @classmethod
    def of(cls, series: Mapping[SignalName, Series]) -> GroundTrack | None:
        """Return the track in some signals, or None if they have no velocity."""
        if "north_velocity" not in series or "east_velocity" not in series:
            return None
        north = series["north_velocity"]
        times_s = np.unique(north.times_s.round())
        velocity_ne_m_s = north.at(times_s) + 1j * series["east_velocity"].at(times_s)
        climb_m_s = np.zeros(len(times_s))
        if altitude := series.get("altitude"):
            climb_m_s = (altitude.at(times_s + 2) - altitude.at(times_s - 2)) / 4
        is_so = abs(velocity_ne_m_s) > SLOW_M_S
        if mode := series.get("mode"):
            is_so &= ~np.isin(mode.held(times_s), (FlightMode.QUAD, FlightMode.HYBRID))
        return cls(times_s, velocity_ne_m_s, climb_m_s, is_so) if velocity_ne_m_s.any() else None


class TrackWind(NamedTuple):
    """What the turns show."""

    times_s: FloatArray
    winds_ne_m_s: ComplexArray
    """At those times, as the velocity of the air."""
    error_m_s: float
    """One standard deviation of the wind in its least known direction, and so of the airspeed."""
    usual_airspeed_m_s: float
    is_cruise: BoolArray
    """Of the track's samples."""

    def airspeed_m_s(
        self, times_s: FloatArray, velocity_ne_m_s: ComplexArray, climb_m_s: FloatArray
    ) -> FloatArray:
        """Return the airspeed of some motion.

        The wind near the ground is unknown. So it fades out with the speed over the ground, and a
        hover has no airspeed, as it has next to none by a pitot tube.
        """
        wind_ne_m_s = np.interp(times_s, self.times_s, self.winds_ne_m_s)
        slowest_m_s = np.maximum(CRUISE_SHARE * (self.usual_airspeed_m_s - abs(wind_ne_m_s)), 1.0)
        share = np.minimum(abs(velocity_ne_m_s) / slowest_m_s, 1.0)
        return np.asarray(np.hypot(abs(velocity_ne_m_s - share * wind_ne_m_s), share * climb_m_s))


def wind_from_turns(track: GroundTrack) -> TrackWind | None:
    """Return the wind of a track, or None if it has too little fast flight to tell anything."""
    is_cruise = track.may_be_on_wing
    for _ in range(2):  # The first round tells the transitions from the cruise.
        if is_cruise.sum() < FEWEST_SECONDS:
            return None
        pairs = _MomentPairs.of(track, is_cruise)
        wind_ne_m_s, error_m_s = pairs.solved(slice(None), 0j, USUAL_WIND_M_S)
        airspeeds_m_s = abs(track.velocity_ne_m_s - wind_ne_m_s)
        usual_m_s = float(np.median(airspeeds_m_s[is_cruise]))
        is_cruise = track.may_be_on_wing & (airspeeds_m_s > CRUISE_SHARE * usual_m_s)
    windows = (pairs.times_s - pairs.times_s[:1]) // WINDOW_S
    edges = np.flatnonzero(np.diff(windows, prepend=-1, append=np.inf))
    parts = list(map(slice, edges[:-1], edges[1:]))
    times_s, winds_ne_m_s = track.times_s[:1], [wind_ne_m_s]
    if len(parts) > 1:
        times_s = np.array([pairs.times_s[part].mean() for part in parts])
        winds_ne_m_s = [pairs.solved(part, wind_ne_m_s, WIND_CHANGE_M_S)[0] for part in parts]
    return TrackWind(times_s, np.array(winds_ne_m_s), error_m_s, usual_m_s, is_cruise)


class _MomentPairs(NamedTuple):
    """One equation for each pair of moments, in the order of time."""

    times_s: FloatArray
    design: FloatArray
    """The columns are for the wind's north and east, and for the airspeed that a climb costs."""
    target_m_s: FloatArray
    shared_s: FloatArray
    """For how long the neighbours of each pair repeat its error."""

    @classmethod
    def of(cls, track: GroundTrack, is_cruise: BoolArray) -> _MomentPairs:
        times_s, velocity, climb_m_s = (column[is_cruise] for column in track[:3])
        rows = []
        for lag_s in LAGS_S:
            later = np.minimum(times_s.searchsorted(times_s + lag_s), len(times_s) - 1)
            is_pair = times_s[later] - times_s < 2 * lag_s
            is_pair &= abs(np.angle(velocity[later] / velocity)) > LEAST_TURN_RAD
            one, other = velocity[is_pair], velocity[later][is_pair]
            change = 2 * (other - one) / (abs(one) + abs(other))
            steeper_m_s = (climb_m_s[later] - climb_m_s)[is_pair]
            equation = np.array([change.real, change.imag, steeper_m_s, abs(other) - abs(one)])
            shared_s = np.full(len(one), INDEPENDENT_S + lag_s)
            rows.append(
                np.vstack([times_s[is_pair], equation / math.sqrt(1 + lag_s / DRIFT_S), shared_s])
            )
        table = np.hstack(rows).T
        table = table[np.argsort(table[:, 0], kind="stable")]
        return cls(table[:, 0], table[:, 1:4], table[:, 4], table[:, 5])

    def solved(
        self, part: slice, expected_ne_m_s: complex, spread_m_s: float
    ) -> tuple[complex, float]:
        """Return the wind of some pairs and its error, given what was expected of it."""
        design, target_m_s = self.design[part], self.target_m_s[part]
        if not len(target_m_s):
            return expected_ne_m_s, spread_m_s
        expected = np.array([expected_ne_m_s.real, expected_ne_m_s.imag, 0.0])
        prior = np.diag([spread_m_s**-2, spread_m_s**-2, AIRSPEED_PER_CLIMB**-2])
        trust, deviation_m_s = np.ones(len(target_m_s)), STEADY_M_S
        for _ in range(REWEIGHTINGS):
            weights = trust / (deviation_m_s**2 * self.shared_s[part] * len(LAGS_S))
            normal = design.T.dot(weights[:, None] * design) + prior
            found = np.linalg.solve(
                normal, design.T.dot(weights * target_m_s) + prior.dot(expected)
            )
            errors_m_s = abs(design.dot(found) - target_m_s)
            deviation_m_s = max(DEVIATION_PER_MEDIAN_ERROR * np.median(errors_m_s), STEADY_M_S)
            trust = 1 / (1 + (errors_m_s / (OUTLIER_DEVIATIONS * deviation_m_s)) ** 2)
        variance_m2_s2 = np.linalg.eigvalsh(np.linalg.inv(normal)[:2, :2])[-1]
        return complex(*found[:2]), math.sqrt(variance_m2_s2)
