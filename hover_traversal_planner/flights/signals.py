"""What a log of any format holds: signals that each have their own times, and a few facts."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from hover_traversal_planner.flights.autopilot_setup import AutopilotSetup
from hover_traversal_planner.model.numerics import BoolArray, FloatArray, Floats, FloatsT

GAP_S = 5.0
"""No signal is carried further than this from a real sample."""
FEWEST_SAMPLES = 10
"""A sensor with fewer was only seen while the autopilot started."""
SLOW_M_S = 7.0
"""No wing carries such an aircraft below this, so little power there means the ground."""

SignalName: TypeAlias = Literal[
    "true_airspeed",
    "equivalent_airspeed",
    "altitude",
    "climb",
    "heading",
    "north_velocity",
    "east_velocity",
    "north_wind",
    "east_wind",
    "density",
    "pressure",
    "mode",
    "landed",
    "automatic",
    "airspeed_demand",
    "climb_demand",
    "bank",
    "bank_demand",
    "rotor_throttle",
    "pusher_throttle",
    "latitude",
    "longitude",
    "elevation",
]
"""All are in SI units, but for a position's degrees. A throttle runs from 0 to 1. `elevation` is
the height above sea level, where `altitude` may be above anything.
`automatic` is 1 while the autopilot flies a mission, a return or a landing.
A demand is what the autopilot asked for."""


class Series(NamedTuple):
    """Finite values at rising times."""

    times_s: FloatArray
    values: FloatArray

    @classmethod
    def of(cls, times_s: ArrayLike, values: ArrayLike) -> Series:
        """Return the finite samples, in the order of their times."""
        times_s, values = np.asarray(times_s, float), np.asarray(values, float)
        keep = np.flatnonzero((abs(times_s) < 1e12) & (abs(values) < 1e9))
        keep = keep[np.argsort(times_s[keep], kind="stable")]
        return cls(times_s[keep], values[keep])

    @property
    def step_s(self) -> float:
        """The usual time between samples."""
        return float(np.median(np.diff(self.times_s))) if len(self.times_s) > 1 else 0.0

    def at(self, times_s: FloatsT) -> FloatsT:
        """Return the values between the samples, by linear interpolation."""
        return np.interp(times_s, self.times_s, self.values)

    def held(self, times_s: Floats) -> FloatArray:
        """Return the last value at or before each time."""
        last = np.maximum(self.times_s.searchsorted(times_s, side="right") - 1, 0)
        return np.asarray(self.values[last])

    def distance_s(self, times_s: FloatArray) -> FloatArray:
        """Return how far each time is from the nearest sample."""
        after = np.minimum(self.times_s.searchsorted(times_s), len(self.times_s) - 1)
        before = np.maximum(after - 1, 0)
        to_after_s, to_before_s = self.times_s[after] - times_s, self.times_s[before] - times_s
        return np.asarray(np.minimum(abs(to_after_s), abs(to_before_s)))


def runs(is_so: BoolArray) -> list[slice]:
    """Return the stretches in which a condition holds."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], is_so, [False]])))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


@dataclass(frozen=True)
class BatteryLog:
    """One battery as it was logged, unknown and wrapped values included."""

    source: str
    """The columns or message that it came from."""
    times_s: FloatArray
    voltage_v: FloatArray | None = None
    current_a: FloatArray | None = None
    power_w: FloatArray | None = None
    """Only where the log gives no voltage and current."""
    capacity_mah: float | None = None
    is_total: bool = False
    """Whether its name says that it is the sum of the others."""
    cells: float | None = None
    is_telemetry: bool = False
    drawn_mah: FloatArray | None = None
    """The autopilot's own count, which goes on through a gap in the log."""


class LoggedItem(NamedTuple):
    """A mission item in a log, in the terms of MAVLink."""

    time_s: float
    number: int
    frame: int
    command: int
    parameters: tuple[float, ...]
    """Seven, of which the last three are latitude, longitude and altitude."""


@dataclass
class LoggedMission:
    """What a log holds of its mission."""

    items: list[LoggedItem] = field(default_factory=list)
    is_as_flown: bool = False
    """Whether the items are those that were flown. If not, they are listings of the mission."""
    home: tuple[float, ...] | None = None
    """Latitude, longitude and altitude above sea level."""
    counts: list[tuple[float, int]] = field(default_factory=list)
    """The time at which each transfer of the mission began, and the items that it announced."""
    has_frames: bool = True
    """If not, every item but home is given as above home, which it may not be."""


@dataclass
class Signals:
    """All that a reader found in one log."""

    series: dict[SignalName, Series] = field(default_factory=dict)
    sources: dict[SignalName, str] = field(default_factory=dict)
    """The column or field that each series came from, with its unit."""
    batteries: dict[int, BatteryLog] = field(default_factory=dict)
    setup: AutopilotSetup = field(default_factory=AutopilotSetup)
    mission: LoggedMission = field(default_factory=LoggedMission)
    is_timed: bool = True
    is_airspeed_estimated: bool = False
    warnings: list[str] = field(default_factory=list)

    def add(
        self, name: SignalName, times_s: ArrayLike, values: ArrayLike, source: str = ""
    ) -> None:
        """Keep a signal, unless it is there already. So a reader offers its best source first."""
        if name in self.series:
            return
        series = Series.of(times_s, values)
        # An autopilot with no sensor for these logs zeros.
        is_absent = name.endswith(("airspeed", "density", "pressure")) and not series.values.any()
        if len(series.values) and not is_absent:
            self.series[name], self.sources[name] = series, source
