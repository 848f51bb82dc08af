"""A flight's cost by kind of flight, kept apart since a profile can be wrong about any one."""

import numpy as np

from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.trajectory import Trajectory

KINDS = len(FlightKind)
TIME, STOPS = KINDS, KINDS + 1
COST_ROWS = KINDS + 2
"""A cost is an array: the energy of each kind, then the time, then the number of arrivals."""

_ON_ROTORS = {
    Phase.CLIMB: FlightKind.ROTOR_CLIMB,
    # A mission has few of either, so what is learnt of a climb serves for a descent too.
    Phase.DESCEND: FlightKind.ROTOR_CLIMB,
    Phase.ACCELERATE: FlightKind.TRANSITION,
    Phase.DECELERATE: FlightKind.BRAKING,
}


def kind_of(phase: Phase, mode: FlightMode) -> FlightKind:
    """Return the kind of a moment of flight. A slow cruise on the rotors counts as a hover."""
    return (
        FlightKind.CRUISE if mode is FlightMode.PLANE else _ON_ROTORS.get(phase, FlightKind.HOVER)
    )


def hover_cost(power_w: float, time_s: float) -> FloatArray:
    """Return the cost of a hold."""
    cost = np.zeros(COST_ROWS)
    cost[FlightKind.HOVER], cost[TIME] = power_w * time_s, time_s
    return cost


class Breakdown:
    """A trajectory's cost, by kind of flight."""

    def __init__(self, trajectory: Trajectory) -> None:
        self.trajectory = trajectory
        self._kinds = np.array([kind_of(piece.phase, piece.mode) for piece in trajectory.pieces])
        self._energies_j = trajectory.sample(trajectory.knots_s).energy_j

    def after(self, time_s: float) -> tuple[FloatArray, float]:
        """Return the cost that is left after some time, and how much of its time is on the wing."""
        knots_s = np.maximum(self.trajectory.knots_s, min(time_s, self.trajectory.duration_s))
        spent_j = self.trajectory.at(time_s).energy_j if time_s else 0.0
        cost = np.zeros(COST_ROWS)
        np.add.at(cost, self._kinds, np.diff(np.maximum(self._energies_j, spent_j)))
        cost[TIME] = knots_s[-1] - knots_s[0]
        return cost, float(np.diff(knots_s)[self._kinds == FlightKind.CRUISE].sum())
