"""Signals that each have their own times, and how they are brought onto one clock."""

from dataclasses import dataclass, field

import numpy as np

from hover_traversal_planner.fitting.flight_log import UNKNOWN_MODE, FlightLog
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.numerics import FloatArray, Numbers

STEP_S = 0.2
GAP_S = 5.0
"""No signal is carried further than this from a real sample."""
RATES_OVER_S = 0.8
FEWEST_SAMPLES = 10
SUSTAINED = {"airspeed": (3.0, 0.6), "heading": (3.0, 0.1), "altitude": (8.0, 0.1)}
"""A rate counts only if its mean over so many seconds is this large.

Any less is the wobble of steady flight, whose cost belongs to the steady curve.
"""


@dataclass
class Signals:
    """Times and values by name. Those that a fit can use are the names in `resampled`."""

    series: dict[str, tuple[FloatArray, FloatArray]] = field(default_factory=dict)
    is_timed: bool = True
    warnings: list[str] = field(default_factory=list)

    def add(self, name: str, times_s: Numbers, values: Numbers) -> None:
        """Keep the finite samples of a signal, unless it is there already or has none."""
        times_s, values = np.asarray(times_s, float), np.asarray(values, float)
        keep = np.flatnonzero((abs(times_s) < 1e12) & (abs(values) < 1e9))
        keep = keep[np.argsort(times_s[keep], kind="stable")]
        if len(keep) and name not in self.series:
            self.series[name] = times_s[keep], values[keep]


def resampled(name: str, signals: Signals) -> FlightLog:
    """Return the signals at even steps, wherever there is both airspeed and power."""
    series = signals.series
    for needed, source in (
        ("airspeed", "an airspeed"),
        ("power", "a measured battery voltage and current"),
    ):
        if len(series.get(needed, ((),))[0]) < FEWEST_SAMPLES:
            raise InputError(
                f"it has fewer than {FEWEST_SAMPLES} samples of {source}; a fit needs that"
            )
    power_s, power_w = series["power"]
    step_s = max(STEP_S, float(np.median(np.diff(power_s))))
    # Bins that hold a sample of power, so that a wild time stamp cannot blow up the grid.
    bins, member = np.unique(np.round((power_s - power_s[0]) / step_s), return_inverse=True)
    times_s = power_s[0] + bins * step_s
    power_w = np.bincount(member, power_w) / np.bincount(member)
    near = abs(_held(series["airspeed"][0], series["airspeed"][0], times_s) - times_s) < max(
        GAP_S, step_s
    )
    durations_s = np.minimum(np.diff(times_s, append=times_s[-1] + step_s), max(step_s, 2.0))[near]
    times_s = times_s[near]
    if "climb" in series:  # A height follows from it, on which it is judged like any other.
        at_s, climb_m_s = series["climb"]
        series = series | {
            "altitude": (
                at_s,
                np.cumsum(climb_m_s * np.minimum(np.diff(at_s, prepend=at_s[0]), GAP_S)),
            )
        }

    def rate(signal: str) -> Numbers:
        if signal not in series or not signals.is_timed:
            return None
        at_s, values = series[signal]
        values = np.unwrap(values) if signal == "heading" else values
        over_s, least = SUSTAINED[signal]
        brief, lasting = (
            (np.interp(times_s + half_s, at_s, values) - np.interp(times_s - half_s, at_s, values))
            / (2 * half_s)
            for half_s in (max(RATES_OVER_S / 2, step_s), over_s / 2)
        )
        return np.where(abs(lasting) > least, lasting if signal == "altitude" else brief, 0.0)

    def state(signal: str, unknown: int) -> Numbers:
        held = (
            _held(*series[signal], times_s) if signal in series else np.full(len(times_s), unknown)
        )
        return held.astype(int)

    return FlightLog(
        name,
        durations_s,
        np.maximum(np.interp(times_s, *series["airspeed"]), 0.0),
        power_w[near],
        state("mode", UNKNOWN_MODE),
        state("landed", 0) > 0,
        rate("airspeed"),
        rate("heading"),
        rate("altitude"),
        tuple(signals.warnings),
    )


def _held(at_s: FloatArray, values: FloatArray, times_s: FloatArray) -> Numbers:
    return values[np.maximum(at_s.searchsorted(times_s, side="right") - 1, 0)]
