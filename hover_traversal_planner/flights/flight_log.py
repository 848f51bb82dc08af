"""A flight log on one clock, with its true airspeed, its power and the air that it was flown in."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from hover_traversal_planner.flights.autopilot_setup import AutopilotSetup
from hover_traversal_planner.flights.batteries import Supply, supply
from hover_traversal_planner.flights.density import add_density
from hover_traversal_planner.flights.sensors.airspeed import true_airspeed
from hover_traversal_planner.flights.sensors.symptoms import Span
from hover_traversal_planner.flights.signals import (
    FEWEST_SAMPLES,
    GAP_S,
    LoggedMission,
    Series,
    SignalName,
    Signals,
)
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.numerics import (
    BoolArray,
    ComplexArray,
    FloatArray,
    IntArray,
)

UNKNOWN_MODE = -1
STEP_S = 0.2
"""Logs are resampled at five times a second, which resolves a transition."""
RATES_OVER_S = 0.8
"""A rate is the change over this time, which averages out the noise of single samples."""
SUSTAINED = {"airspeed": (3.0, 0.6), "heading": (3.0, 0.1), "altitude": (8.0, 0.1)}
"""A rate counts only if its mean over so many seconds is this large.

Any less is the wobble of steady flight, whose cost belongs to the steady curve.
"""


@dataclass(frozen=True)
class FlightLog:
    """Samples on one clock. A rate that the log cannot give is None."""

    name: str
    clock_s: FloatArray
    time_s: FloatArray
    """How long each sample stands for."""
    airspeed_m_s: FloatArray
    power_w: FloatArray
    mode: IntArray
    is_landed: BoolArray
    acceleration_m_s2: FloatArray | None
    heading_rate_rad_s: FloatArray | None
    climb_m_s: FloatArray | None
    series: dict[SignalName, Series]
    """The other signals, each on its own times."""
    supply: Supply
    setup: AutopilotSetup
    mission: LoggedMission
    sources: dict[str, str]
    """Where the airspeed, the power and the rest came from, for the user to check."""
    warnings: tuple[str, ...] = ()
    doubted: tuple[Span, ...] = ()
    """Where the airspeed is wrong."""
    airspeed_lack: str | None = None
    """If the airspeed is only the speed over the ground, which no fit can use: why."""

    def signal(self, name: SignalName) -> FloatArray | None:
        """Return a signal on the log's clock, or None if the log does not have it."""
        return self.series[name].at(self.clock_s) if name in self.series else None

    def state(self, name: SignalName, unknown: int = 0) -> IntArray:
        """Return a signal that changes in steps on the log's clock."""
        return _state(self.series.get(name), self.clock_s, unknown)

    def velocity_ne_m_s(self) -> ComplexArray | None:
        """Return the velocity over the ground as complex numbers, or None."""
        north_m_s, east_m_s = self.signal("north_velocity"), self.signal("east_velocity")
        return None if north_m_s is None or east_m_s is None else north_m_s + 1j * east_m_s


def resampled(name: str, signals: Signals, batteries: Collection[int] | None = None) -> FlightLog:
    """Return the signals at even steps, wherever there is both airspeed and power.

    Args:
        name: What messages call the log.
        signals: What its reader found.
        batteries: The numbers of the batteries to sum, or None to work them out.

    Raises:
        InputError: The log has too few samples of airspeed or of power.
    """
    signals = replace(
        signals,
        series=dict(signals.series),
        sources=dict(signals.sources),
        warnings=list(signals.warnings),
    )
    series = signals.series
    if "landed" in series and series["landed"].values.all():
        raise InputError("it shows no flight: the aircraft is on the ground throughout")
    add_density(signals)
    drawn = supply(signals.batteries, signals.setup, batteries, signals.warnings)
    _add_altitude_and_heading(signals)
    found = true_airspeed(signals, drawn.power)
    airspeed = found.series

    step_s = max(STEP_S, drawn.power.step_s)
    power_s, power_w = drawn.power
    # Bins that hold a sample of power, so that a wild time stamp cannot blow up the grid.
    bins, member = np.unique(np.round((power_s - power_s[0]) / step_s), return_inverse=True)
    times_s = power_s[0] + bins * step_s
    power_w = np.bincount(member, power_w) / np.bincount(member)
    near = airspeed.distance_s(times_s) < max(GAP_S / 2, airspeed.step_s)
    if near.sum() < FEWEST_SAMPLES:
        raise InputError("its airspeed and its power are not logged at the same times")
    durations_s = np.minimum(np.diff(times_s, append=times_s[-1] + step_s), max(step_s, 2.0))[near]
    times_s = times_s[near]

    def rate(kind: str, signal: Series | None) -> FloatArray | None:
        if signal is None or not signals.is_timed:
            return None
        over_s, least = SUSTAINED[kind]
        brief, lasting = (
            (signal.at(times_s + half_s) - signal.at(times_s - half_s)) / (2 * half_s)
            for half_s in (max(RATES_OVER_S / 2, step_s), over_s / 2)
        )
        return np.where(abs(lasting) > least, lasting if kind == "altitude" else brief, 0.0)

    shown: tuple[SignalName, ...] = ("altitude", "climb", "heading", "mode", "density")
    sources = {"airspeed": found.source, "power": drawn.source}
    sources |= {key: signals.sources[key] for key in shown if signals.sources.get(key)}
    return FlightLog(
        name,
        times_s,
        durations_s,
        np.maximum(airspeed.at(times_s), 0.0),
        power_w[near],
        _state(series.get("mode"), times_s, UNKNOWN_MODE),
        _state(series.get("landed"), times_s, 0) > 0,
        rate("airspeed", airspeed),
        rate("heading", series.get("heading")),
        rate("altitude", series.get("altitude")),
        series if signals.is_timed else {k: v for k, v in series.items() if k == "density"},
        drawn,
        signals.setup,
        signals.mission,
        sources,
        (*signals.warnings, *found.warnings),
        tuple(found.doubted),
        found.lack,
    )


def _state(series: Series | None, times_s: FloatArray, unknown: int) -> IntArray:
    held = series.held(times_s) if series else np.full(len(times_s), unknown)
    return np.asarray(held).astype(int)


def _add_altitude_and_heading(signals: Signals) -> None:
    """Leave a height and an unwrapped heading among the series, if any signal gives them."""
    series = signals.series
    if "climb" in series and "altitude" not in series:
        times_s, climb_m_s = series["climb"]
        steps_s = np.minimum(np.diff(times_s, prepend=times_s[0]), GAP_S)
        series["altitude"] = Series(times_s, np.cumsum(climb_m_s * steps_s))
    else:
        signals.sources.pop("climb", None)
    if "north_velocity" in series and "east_velocity" in series:
        times_s, north_m_s = series["north_velocity"]
        velocity_ne_m_s = north_m_s + 1j * series["east_velocity"].at(times_s)
        moves = abs(velocity_ne_m_s) > 5
        course_rad = np.angle(velocity_ne_m_s[moves])
        signals.add("heading", times_s[moves], course_rad, "the course over the ground")
    if "heading" in series:
        times_s, heading_rad = series["heading"]
        series["heading"] = Series(times_s, np.unwrap(heading_rad, period=math.tau))
