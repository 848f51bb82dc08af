"""The record of a forecast flight, and that of a measured one to set beside it."""

from __future__ import annotations

from array import array
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import BoolArray, ComplexArray, FloatArray, IntArray
from hover_traversal_planner.model.wind import Wind

ROW_LENGTH = 10
"""The fields of a `Track`, with the position and the wind as two numbers each."""


@dataclass(frozen=True)
class Track:
    """A flight as columns. The first row is its start, and each other the end of a time step."""

    time_s: FloatArray
    position_ne_m: ComplexArray
    altitude_m: FloatArray
    airspeed_m_s: FloatArray
    energy_j: FloatArray
    kind: IntArray
    """The `FlightKind` of the time step that ends at this row."""
    goal: IntArray
    """The index of the goal that the aircraft was then flying to."""
    wind_ne_m_s: ComplexArray

    @classmethod
    def of(cls, rows: array[float]) -> Track:
        """Return the track of rows that hold those fields in order."""
        columns = np.array(rows).reshape(-1, ROW_LENGTH).T
        time_s, north_m, east_m, altitude_m, airspeed_m_s, energy_j, kind, goal = columns[:-2]
        return cls(
            time_s=time_s,
            position_ne_m=north_m + 1j * east_m,
            altitude_m=altitude_m,
            airspeed_m_s=airspeed_m_s,
            energy_j=energy_j,
            kind=kind.astype(np.int64),
            goal=goal.astype(np.int64),
            wind_ne_m_s=columns[-2] + 1j * columns[-1],
        )

    def rows_by_goal(self, count: int) -> list[slice]:
        """Return the time steps on the way to each of so many goals."""
        ends = np.maximum(np.searchsorted(self.goal, np.arange(count + 1)), 1).tolist()
        return list(map(slice, ends[:-1], ends[1:]))

    def strongest_wind(self, is_among: BoolArray) -> Wind:
        """Return the strongest wind in some rows. With none, it is calm."""
        winds_ne_m_s = np.where(is_among, self.wind_ne_m_s, 0)
        return Wind.from_velocity(complex(winds_ne_m_s[np.argmax(abs(winds_ne_m_s))]))

    @property
    def step_s(self) -> FloatArray:
        """The length of the time step that ends at each row."""
        return np.diff(self.time_s, prepend=self.time_s[0])

    @property
    def step_j(self) -> FloatArray:
        """The energy of that time step."""
        return np.diff(self.energy_j, prepend=self.energy_j[0])

    @property
    def step_ne_m(self) -> ComplexArray:
        """The way made in that time step."""
        return np.diff(self.position_ne_m, prepend=self.position_ne_m[0])


class MeasuredTrack(NamedTuple):
    """A flight as columns, from its lift-off. None is what the log does not have."""

    time_s: FloatArray
    position_ne_m: ComplexArray | None
    """From the place of the lift-off."""
    height_m: FloatArray | None
    power_w: FloatArray
    voltages_v: dict[int, FloatArray]
    """By the number of each battery."""
