"""How what the flight really costs compares with what the profile predicts, by kind of flight."""

import math

import numpy as np

from hover_traversal_planner.guidance.energy.costs import COST_ROWS, KINDS, STOPS, TIME
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.numerics import FloatArray

MEMORY_S = 300.0
"""What was measured fades over this time: longer than a leg, and shorter than a flight."""
PRIOR_S = 5.0
"""The profile is trusted like so many seconds of measurement in a hover."""
KIND_PRIOR_S = 5.0
"""The same for the overall factor, as a guess at one kind's. One gusty transition says little."""
PRIOR_STOPS = 1.0
"""An arrival is first taken to need no time to settle, and that is trusted like so many."""
LONGEST_SETTLING_S = 10.0
"""An arrival that takes longer has met a fault, which says nothing about the next."""


class Calibration:
    """Learns a factor on the energy of each kind of flight, and how long an arrival takes."""

    def __init__(self, hover_w: float) -> None:
        self._hover_w, self._prior_j = hover_w, PRIOR_S * hover_w
        self._measured_j, self._predicted_j = [0.0] * KINDS, [0.0] * KINDS
        self._settled_s, self._stops = 0.0, PRIOR_STOPS

    def learn(self, kind: FlightKind, measured_j: float, predicted_j: float, step_s: float) -> None:
        """Take a moment of flight. A kind's past fades only while that kind is flown."""
        keep = math.exp(-step_s / MEMORY_S)
        self._measured_j[kind] = keep * self._measured_j[kind] + measured_j
        self._predicted_j[kind] = keep * self._predicted_j[kind] + predicted_j

    def learn_arrival(self, settling_s: float) -> None:
        """Take the time from the end of a plan until the aircraft had arrived."""
        if settling_s < LONGEST_SETTLING_S:
            self._settled_s += settling_s
            self._stops += 1

    @property
    def overall(self) -> float:
        """Measured over predicted energy, over all kinds."""
        return (sum(self._measured_j) + self._prior_j) / (sum(self._predicted_j) + self._prior_j)

    def factor(self, kind: int) -> float:
        """Return the factor of one kind. With little data, it leans on the overall one."""
        weight_j = KIND_PRIOR_S * self._hover_w
        return (self._measured_j[kind] + self.overall * weight_j) / (
            self._predicted_j[kind] + weight_j
        )

    def weights(self) -> FloatArray:
        """Return the matrix that turns a cost into the energy and the time to be expected."""
        weights = np.zeros((2, COST_ROWS))
        weights[0, :KINDS], weights[1, TIME] = [self.factor(kind) for kind in range(KINDS)], 1.0
        settling_s = self._settled_s / self._stops
        weights[:, STOPS] = settling_s * self._hover_w * weights[0, FlightKind.HOVER], settling_s
        return weights


UNCALIBRATED = Calibration(1.0).weights()
