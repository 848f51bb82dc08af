"""The drift of an aircraft that changes height in a wind that changes with it."""

from __future__ import annotations

import numpy as np

from hover_traversal_planner.model.numerics import ZERO, ComplexArray, Floats
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.model.trajectory import Trajectory
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.planning.corridor import Corridor
from hover_traversal_planner.planning.curves import Curve, duration_s, with_climb

DRIFT_POINTS = 33
"""Along the change of height. The drift is smooth, so a line between two of them will do."""
STRAYING_SHARE = 1 / 3
"""Of the corridor. A drift that takes more leaves too little of it for the offset of a turn."""


class Drift:
    """How much further a changing wind carries the aircraft than the wind at the last height.

    The change of height is a fixed function of time, so its drift is too. A leg can therefore be
    planned in the steady wind of its last height, from a start that is moved by the whole drift.
    """

    def __init__(self, altitude: Curve, from_m: float, wind: WindField, vehicle: Vehicle) -> None:
        self.duration_s = duration_s(altitude)
        adrift = with_climb([Piece(self.duration_s, Phase.CRUISE, Frame.AIR, ZERO, ZERO)], altitude)
        path = Trajectory(adrift, 0j, from_m, wind, vehicle)
        self._times_s = np.linspace(0.0, self.duration_s, DRIFT_POINTS)
        gone_ne_m = path.sample(self._times_s).position_ne_m
        gone_ne_m = gone_ne_m - path.wind_at(self.duration_s).velocity_ne_m_s * self._times_s
        self.whole_ne_m = complex(gone_ne_m[-1])
        self._left_ne_m = gone_ne_m[-1] - gone_ne_m

    def left_ne_m(self, time_s: Floats) -> ComplexArray:
        """Return the part that is still to come, at a time since the change of height began."""
        return np.asarray(np.interp(time_s, self._times_s, self._left_ne_m))

    def strays(self, corridor: Corridor) -> bool:
        """Whether the drift takes a good part of a corridor's width."""
        across_m = abs((self._left_ne_m / corridor.along_ne).imag).max()
        return bool(across_m > STRAYING_SHARE * corridor.half_width_m)

    def steepest_m_s2(self, across_ne: complex) -> float:
        """Return how fast the wind changes at most, along a unit vector."""
        left_m = (self._left_ne_m / across_ne).real
        return float(abs(np.diff(left_m, 2)).max() / self._times_s[1] ** 2)
