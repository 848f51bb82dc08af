"""The part of a log that is flight, in which mode it is flown, and in what air."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hover_traversal_planner.flights.flight_log import UNKNOWN_MODE, FlightLog
from hover_traversal_planner.flights.samples import PowerSamples, moving_means
from hover_traversal_planner.flights.signals import SLOW_M_S, runs
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import (
    BoolArray,
    FloatArray,
    IntArray,
)

PITOT_FLOOR_M_S = 4.0
"""A pitot tube reads up to about this in a hover, from noise and the rotors' wash."""
GROUND_SHARE = 0.45
"""Of the usual power in slow flight."""
LEAST_FLYING_W = 15.0
"""Avionics alone may draw this, so a log that never draws more holds no flight."""
ENGINE_SHARE = 0.04
"""Of the hover power. No wing is that good: a cruise on less is not drawn from this battery."""
LEAST_S = 10.0
"""A shorter time of flight, or on the wing, is too little to learn from."""
LIFT_OFF_M = 0.3
"""A height that the noise of a barometer does not reach on the ground."""
ALOFT_M = 5.0
"""Above the highest place where it stood. A barometer drifts by less in one flight."""
SPOOL_S = 12.0
"""The rotors may run for this long on the ground, before a lift-off or after a touchdown."""
BRIEF_S = 3.0
"""No stay on the ground is shorter."""
ROLL_BELOW_M = 2.0
"""An aircraft that gathers speed lower than this, in a log with no modes, is on a runway."""
MODE_CHANGE_S = 0.6
"""A sample on the wing this close to the rotors' running may hold some of their power."""


@dataclass(frozen=True)
class LoggedFlight:
    """A log, with each sample marked as flown or not, and with its mode."""

    log: FlightLog
    in_air: BoolArray
    mode: IntArray
    engine_cruise_w: float | None
    """What the batteries give in a cruise that they do not power; None if they do."""
    is_doubted: BoolArray
    """Which samples a sensor got wrong."""
    power_doubted_from_s: float | None = None
    """From this time on, the charge that has been drawn is unknown."""
    warnings: tuple[str, ...] = ()

    @property
    def on_wing(self) -> BoolArray:
        """Which samples are flight with the rotors stopped."""
        return np.asarray(self.in_air & (self.mode == FlightMode.PLANE))

    @property
    def on_rotors(self) -> BoolArray:
        """Which samples are flight with the rotors running."""
        return np.asarray(self.in_air & (self.mode != FlightMode.PLANE))

    def between(self, rows: slice) -> LoggedFlight:
        """Return the flight as if the aircraft had stood on the ground outside some samples."""
        in_air = np.zeros_like(self.in_air)
        in_air[rows] = self.in_air[rows]
        return replace(self, in_air=in_air)

    def samples(self) -> PowerSamples:
        """Return every sample, with zero for a rate that the log cannot give."""
        log = self.log
        rates = (log.acceleration_m_s2, log.heading_rate_rad_s, log.climb_m_s)
        acceleration, turn, climb = (0 * log.power_w if rate is None else rate for rate in rates)
        return PowerSamples(
            self.mode, log.airspeed_m_s, acceleration, turn, climb, log.power_w, log.time_s
        )

    def fit_samples(self) -> PowerSamples:
        """Return the samples whose power shows what the motion costs."""
        every, clock_s = self.samples(), self.log.clock_s
        # A current of exactly nothing is a sensor's dropout: the avionics always draw some.
        keep = self.in_air & (every.power_w > 0) & ~self.is_doubted
        rotors_s = clock_s[self.on_rotors]
        margin_s = max(MODE_CHANGE_S, 1.1 * float(np.median(every.time_s)))
        before, after = rotors_s.searchsorted([clock_s - margin_s, clock_s + margin_s])
        near_rotors = before < after
        keep &= ~(self.on_wing & near_rotors)
        if self.engine_cruise_w is not None:
            keep &= self.on_rotors & (every.airspeed_m_s < SLOW_M_S)
        # A transition is too quick for means, so the rotors' samples take only the climb from them.
        on_rotors = keep & self.on_rotors
        rotors = every.where(on_rotors)._replace(climb_m_s=self.means(on_rotors).climb_m_s)
        return PowerSamples.joined([rotors, self.means(keep & self.on_wing)])

    def means(self, keep: BoolArray) -> PowerSamples:
        """Return some samples as means over a few seconds, if the log has a clock."""
        if self.log.acceleration_m_s2 is None:
            return self.samples().where(keep)
        return moving_means(self.samples(), keep, self.log.clock_s, self.log.signal("altitude"))

    def air_density_kg_m3(self) -> float | None:
        """Return the mean density of the air in flight, if the log gives it."""
        density = self.log.signal("density")
        return None if density is None else float(density[self.in_air].mean())


def flight_in(log: FlightLog, wing_from_m_s: float | None = None) -> LoggedFlight:
    """Return the flight that a log holds.

    Args:
        log: The log.
        wing_from_m_s: The airspeed above which the wing carries the aircraft, if it is known.
            It is used only where the log does not name the mode and the power does not tell.

    Raises:
        InputError: The log shows no flight, or too little.
    """
    speed_m_s, power_w = log.airspeed_m_s, log.power_w
    if _sustained_w(power_w, log.time_s) < LEAST_FLYING_W:
        raise InputError(
            f"the power never rises above {LEAST_FLYING_W:g} W: no flight, or no current "
            "sensor; without one, give the log to --parameters, with --hover-power and "
            "--cruise-power"
        )
    if not np.ptp(speed_m_s) and not np.ptp(power_w):
        raise InputError("airspeed and power never change, so they are not measurements")
    climbs = log.climb_m_s is not None and abs(log.climb_m_s).max() >= 0.5
    if (log.mode == UNKNOWN_MODE).all() and speed_m_s.max() < SLOW_M_S and not climbs:
        raise InputError(
            "it shows no flight: the airspeed stays low and the height does not change"
        )
    is_slow = speed_m_s < SLOW_M_S
    if (velocity_ne_m_s := log.velocity_ne_m_s()) is not None and velocity_ne_m_s.any():
        is_slow |= abs(velocity_ne_m_s) < 1  # Standing or hovering in a strong wind.
    hover_w = _usual_w(log, is_slow)
    in_air = ~log.is_landed & ~(is_slow & (power_w < max(GROUND_SHARE * hover_w, LEAST_FLYING_W)))
    in_air &= ~(is_slow & (log.mode == FlightMode.PLANE))
    if log.is_landed.any() and log.climb_m_s is not None:  # A fast descent may take little power.
        in_air |= ~log.is_landed & (abs(log.climb_m_s) > 0.3)
    if log.is_landed.any() and (altitude_m := log.signal("altitude")) is not None:
        # A hover may take far less than a hard climb, and its height shows that it is no rest.
        is_aloft = altitude_m > altitude_m[log.is_landed].max() + ALOFT_M
        in_air |= is_aloft & is_slow & (log.mode != FlightMode.PLANE) & (power_w > LEAST_FLYING_W)
    in_air = _from_lift_off_to_touchdown(log, in_air, is_slow)
    if log.time_s[in_air & is_slow].sum() < BRIEF_S:
        hover_w = 0.0
    guessed = _guessed_modes(log, in_air & ~is_slow, hover_w, wing_from_m_s)
    mode = np.where(log.mode == UNKNOWN_MODE, guessed, log.mode)
    if (flown_s := log.time_s[in_air].sum()) < LEAST_S:
        raise InputError(f"it has {flown_s:.0f} s of usable flight; a fit needs {LEAST_S:g} s")

    engine_w = None
    if (on_wing := in_air & (mode == FlightMode.PLANE)).any():
        wing_w = float(np.percentile(power_w[on_wing], 80))
        engine_w = wing_w if wing_w < max(ENGINE_SHARE * hover_w, 5.0) else None
    return LoggedFlight(log, in_air, mode, engine_w, np.zeros_like(in_air))


def _usual_w(log: FlightLog, among: BoolArray) -> float:
    """Return the usual power of some samples with the motors on, however long they were off."""
    if not among.any():
        return 0.0
    power_w = log.power_w[among]
    return float(np.median(power_w[power_w >= 0.4 * _sustained_w(power_w, log.time_s[among])]))


def _sustained_w(power_w: FloatArray, time_s: FloatArray) -> float:
    """Return the power that is exceeded for a few seconds in all, so that no spike counts."""
    order = np.argsort(-power_w)
    enough = np.cumsum(time_s[order]).searchsorted(BRIEF_S)
    return float(power_w[order[min(int(enough), len(order) - 1)]])


def _from_lift_off_to_touchdown(log: FlightLog, in_air: BoolArray, is_slow: BoolArray) -> BoolArray:
    """Close brief dips of power, and cut off the time that the motors run on the ground."""
    in_air, clock_s, altitude_m = in_air.copy(), log.clock_s, log.signal("altitude")
    for dip in runs(~in_air):
        if dip.start > 0 and dip.stop < len(in_air) and log.time_s[dip].sum() < BRIEF_S:
            in_air[dip] = True
    for run in runs(in_air):
        if log.time_s[run].sum() < BRIEF_S:
            in_air[run] = False
        elif altitude_m is not None:
            ends = ((run.start - 1, 1), (run.stop, -1))
            for ground, way in (end for end in ends if 0 <= end[0] < len(in_air)):
                inward = np.arange(run.start, run.stop)[::way]
                inward = inward[abs(clock_s[inward] - clock_s[ground]) <= SPOOL_S]
                heights_m, is_fast = altitude_m[inward] - altitude_m[ground], ~is_slow[inward]
                is_aloft = (heights_m > LIFT_OFF_M) | is_fast
                if is_fast.any() and log.mode[ground] == UNKNOWN_MODE:
                    is_roll = heights_m[: np.argmax(is_fast) + 1].max() < ROLL_BELOW_M
                    is_aloft = is_fast if is_roll else is_aloft
                in_air[inward[: np.argmax(is_aloft) if is_aloft.any() else 0]] = False
    return in_air


def _guessed_modes(
    log: FlightLog, is_fast: BoolArray, hover_w: float, wing_from_m_s: float | None
) -> IntArray:
    """Tell the wing from the rotors by speed and power, where a log does not say."""
    speed_m_s, power_w = log.airspeed_m_s, log.power_w
    is_cheap = is_fast & (power_w < 0.8 * hover_w)
    if log.time_s[is_cheap].sum() >= LEAST_S:
        usual_w = np.median(power_w[is_cheap])
        slow_m_s, usual_m_s = np.percentile(speed_m_s[is_cheap], [5, 30])
        is_wing = is_cheap & (speed_m_s >= 0.97 * slow_m_s)
        # The power of a transition falls as it goes on, and passes for that of the wing at its end.
        is_wing &= (power_w < (usual_w + hover_w) / 2) | (speed_m_s > usual_m_s)
        # A dear stretch is the wing's if it keeps its speed and does not border on a hover.
        for run in runs(is_fast & ~is_wing):
            is_inside = run.start > 0 and is_wing[run.start - 1] and is_wing[run.stop :][:1].any()
            if is_inside or (log.time_s[run].sum() > 30 and speed_m_s[run].min() > usual_m_s):
                is_wing[run] = speed_m_s[run] >= 0.8 * slow_m_s
    elif is_fast.any():
        is_wing = is_fast & (speed_m_s >= (wing_from_m_s or 0.7 * np.median(speed_m_s[is_fast])))
    else:
        is_wing = is_fast
    on_rotors = np.where(speed_m_s < PITOT_FLOOR_M_S, FlightMode.QUAD, FlightMode.HYBRID)
    return np.where(is_wing, FlightMode.PLANE, on_rotors)
