"""One pack of cells, whose voltage falls with its charge and sags under load."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from hover_traversal_planner.model.cells import (
    CHARGES,
    FULLEST_CELL_V,
    NOMINAL_CELL_V,
    RESTING_CELL_V,
    resting_charge,
)
from hover_traversal_planner.model.errors import InputError, quoted, require_number
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import FloatArray, FloatsT

COULOMBS_PER_MAH = 3.6
ENERGY_POINTS = 101
"""The energy is summed up at every hundredth of the charge."""
ALIKE_SHARES = 0.1
"""A pack whose share differs by less between the wing and a hover is wired in parallel."""


@dataclass(frozen=True)
class Pack:
    """A resting voltage behind a resistance. A charge is a share of the capacity.

    Raises:
        InputError: A value is out of range, or the measured curve is out of order.
    """

    capacity_mah: float
    cells: float
    number: float = 0
    """As the autopilot's log counts its batteries, from 0."""
    chemistry: str = "lipo"
    resistance_ohm: float | None = None
    """Of the whole pack with its leads. None if no log has shown it."""
    charges: tuple[float, ...] = ()
    """Those at which a log has shown the resting voltage, in rising order."""
    resting_cell_v: tuple[float, ...] = ()
    quad_share: float = 1.0
    """Of the aircraft's power in that mode: what this pack gives. The next two are alike."""
    hybrid_share: float = 1.0
    plane_share: float = 1.0

    def __post_init__(self) -> None:
        require_number("capacity_mah", self.capacity_mah, above=0)
        require_number("cells", self.cells, at_least=1)
        require_number("number", self.number, at_least=0)
        if self.chemistry not in RESTING_CELL_V:
            raise InputError(
                f"chemistry is {quoted(self.chemistry)}; it must be {' or '.join(RESTING_CELL_V)}"
            )
        if self.resistance_ohm is not None:
            require_number("resistance_ohm", self.resistance_ohm, at_least=0)
        for mode in FlightMode:
            require_number(f"{mode.label}_share", self.share(mode), at_least=0, at_most=1)
        for charge in self.charges:
            require_number("charges", charge, at_least=0, at_most=1)
        for cell_v in self.resting_cell_v:
            require_number("resting_cell_v", cell_v, above=1, at_most=2 * FULLEST_CELL_V)
        is_rising = all(low < high for low, high in pairwise(self.charges))
        if len(self.charges) != len(self.resting_cell_v) or not is_rising:
            raise InputError("charges must rise, and each needs one entry in resting_cell_v")

    @property
    def nominal_wh(self) -> float:
        """The energy that its maker would give."""
        return self.capacity_mah * self.cells * NOMINAL_CELL_V / 1000

    @property
    def is_separate(self) -> bool:
        """Whether it feeds the rotors and the pusher unequally, as a pack for one of them does."""
        return abs(self.quad_share - self.plane_share) > ALIKE_SHARES

    def share(self, mode: FlightMode) -> float:
        """Return how much of the aircraft's power it gives in a mode."""
        return (self.quad_share, self.hybrid_share, self.plane_share)[mode]

    def resting_v(self, charge: FloatsT) -> FloatsT:
        """Return the pack's voltage with no load. Below an empty pack's, it stays at that."""
        return self.cells * np.interp(charge, *self._curve)

    def energy_share(self, charge: float) -> float:
        """Return the share of its energy that it holds at a charge, by its resting voltage."""
        return float(np.interp(charge, *self._energies)) + max(charge - 1, 0.0) + min(charge, 0.0)

    def shifted(self, cell_v: float) -> Pack:
        """Return the pack with every resting voltage higher by so much for each cell."""
        charges, resting_v = self._curve
        charges, at = np.unique(charges, return_index=True)
        shifted_v = resting_v[at] + cell_v
        return replace(
            self, charges=tuple(charges.tolist()), resting_cell_v=tuple(shifted_v.tolist())
        )

    @cached_property
    def _energies(self) -> tuple[FloatArray, FloatArray]:
        charges = np.linspace(0.0, 1.0, ENERGY_POINTS)
        sums_v = np.cumsum(self.resting_v((charges[1:] + charges[:-1]) / 2))
        return charges, np.insert(sums_v / sums_v[-1], 0, 0.0)

    @cached_property
    def _curve(self) -> tuple[FloatArray, FloatArray]:
        """The measured part, and on each side what the usual curve has left, stretched to fit."""
        usual_charges, usual_v = np.array(CHARGES), np.array(RESTING_CELL_V[self.chemistry])
        if not self.charges:
            return usual_charges, usual_v
        low, high = self.charges[0], self.charges[-1]
        low_v, high_v = self.resting_cell_v[0], self.resting_cell_v[-1]
        usual_low, usual_high = (resting_charge(self.chemistry, one) for one in (low_v, high_v))
        below, above = usual_charges < usual_low, usual_charges > usual_high
        emptier = np.interp(usual_charges[below], (0, usual_low), (0, low))
        fuller = np.interp(usual_charges[above], (usual_high, 1), (high, 1))
        return (
            np.concatenate([emptier, self.charges, fuller]),
            np.concatenate([usual_v[below], self.resting_cell_v, usual_v[above]]),
        )
