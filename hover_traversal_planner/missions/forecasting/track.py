"""The record of a forecast flight."""

from __future__ import annotations

from array import array
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from hover_traversal_planner.model.numerics import FloatArray

ROW_LENGTH = 8


class Kind(IntEnum):
    """The kinds of flight that a forecast tells apart."""

    ROTOR_CLIMB = 0
    TRANSITION = 1
    CRUISE = 2
    LOITER = 3
    ASSIST = 4
    BRAKING = 5
    HOVER = 6
    ROTOR_FLIGHT = 7
    ROTOR_DESCENT = 8
    GROUND = 9

    @property
    def label(self) -> str:
        """The name in reports."""
        return self.name.lower()


WING_KINDS = (Kind.CRUISE, Kind.LOITER)
STILL_KINDS = (Kind.ROTOR_CLIMB, Kind.HOVER, Kind.ROTOR_DESCENT)


@dataclass(frozen=True)
class Track:
    """A flight as columns. The first row is its start, and each other the end of a time step."""

    time_s: FloatArray
    position_ne_m: NDArray[np.complex128]
    altitude_m: FloatArray
    airspeed_m_s: FloatArray
    energy_j: FloatArray
    kind: NDArray[np.int64]
    """Of the time step that ends at this row."""
    goal: NDArray[np.int64]
    """The index of the goal that the aircraft was then flying to."""

    @classmethod
    def of(cls, rows: array[float]) -> Track:
        """Return the track of rows that hold those fields in order, the position as two."""
        time_s, north_m, east_m, *numbers, kind, goal = np.array(rows).reshape(-1, ROW_LENGTH).T
        altitude_m, airspeed_m_s, energy_j = numbers
        return cls(
            *(time_s, north_m + 1j * east_m, altitude_m, airspeed_m_s, energy_j),
            *(kind.astype(np.int64), goal.astype(np.int64)),
        )

    @property
    def step_s(self) -> FloatArray:
        """The length of the time step that ends at each row."""
        return np.diff(self.time_s, prepend=self.time_s[0])

    @property
    def step_j(self) -> FloatArray:
        """The energy of that time step."""
        return np.diff(self.energy_j, prepend=self.energy_j[0])

    @property
    def step_ne_m(self) -> NDArray[np.complex128]:
        """The way made in that time step."""
        return np.diff(self.position_ne_m, prepend=self.position_ne_m[0])
