"""What a pack's voltage shows of it in flight: how full it was, what it holds, and how it sags."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import FloatArray, clamp
from hover_traversal_planner.model.pack import Pack

FIRST_CHARGES = np.linspace(0.04, 1.04, 51)[:, None]
CAPACITY_SHARES = np.geomspace(0.35, 1.4, 41)[None]
"""Every pair of these is a guess at the pack: its charge when first seen, and its capacity."""
CAPACITY_SPREAD, CHARGE_SPREAD = 0.08, 0.08
"""A sound pack differs by about these shares from its profile, and from the charge it is said to
have. The chance of more falls off only exponentially, since a pack may be worn or half charged."""
RESISTANCE_SPREAD = 0.5
"""Of the profile's resistance. Cold and age double it."""
USUAL_CELL_OHM_AH = 0.03
"""The resistance of a cell times its capacity, where no log has shown one."""
SENSOR_CELL_V = 0.02
"""The lasting error of a voltage sensor, for each cell. It is half a percent."""
CURVE_CELL_V = 0.02
"""The error of the resting curve, and of a resistance that stands for all of a cell's lag."""
NEW_ERROR_SHARE, NEW_ERROR_S = 0.04, 60.0
"""That error is a new one after this share of the charge, or after this time."""
PLAUSIBLE_CELL_V = (2.0, 4.6)
"""A voltage outside these is of another pack than the profile's, or of a broken sensor."""


class PackState(NamedTuple):
    """A pack as it is believed to be now."""

    pack: Pack
    charge: float
    """As a share of that pack's capacity."""
    capacity_error: float = 0.0
    """The standard deviation of that capacity, as a share of it, if it is estimated."""


class PackEstimate:
    """Weighs every guess by how well it explains the voltages. Its memory does not grow.

    For each guess, the resistance and the sensor's error follow by least squares.
    """

    def __init__(self, pack: Pack, first_charge: float) -> None:
        """`first_charge` is what the pack is said to have when it is first seen."""
        self._pack, self._first_charge = pack, first_charge
        usual_ohm = USUAL_CELL_OHM_AH * pack.cells / (pack.capacity_mah / 1000)
        self._resistance_ohm = usual_ohm if pack.resistance_ohm is None else pack.resistance_ohm
        spread_ohm = RESISTANCE_SPREAD * self._resistance_ohm if pack.resistance_ohm else usual_ohm
        self._normal = np.diag([(SENSOR_CELL_V * pack.cells) ** -2, spread_ohm**-2])
        self._misfit: FloatArray = 2 * (
            abs(FIRST_CHARGES - first_charge) / CHARGE_SPREAD
            + abs(np.log(CAPACITY_SHARES)) / CAPACITY_SPREAD
        )
        self._moments = np.zeros((2, *self._misfit.shape))
        self._used_mah, self.has_data = 0.0, False

    def observe(self, voltage_v: float, current_a: float, used_mah: float, step_s: float) -> bool:
        """Take a measurement.

        Args:
            voltage_v: Under load.
            current_a: That load.
            used_mah: Since the pack was first seen.
            step_s: The time since the last measurement.

        Returns:
            Whether the voltage can be that of this pack. If not, only the charge is counted.
        """
        pack, step_mah, self._used_mah = self._pack, abs(used_mah - self._used_mah), used_mah
        if not PLAUSIBLE_CELL_V[0] < voltage_v / pack.cells < PLAUSIBLE_CELL_V[1]:
            return False
        # A pack at rest tells the same over and over, so only time under load counts.
        news = (
            step_mah / pack.capacity_mah / NEW_ERROR_SHARE + (step_mah > 0) * step_s / NEW_ERROR_S
        )
        weight = (min(news, 1.0) if self.has_data else 1.0) / (CURVE_CELL_V * pack.cells) ** 2
        error_v = voltage_v + self._resistance_ohm * current_a - pack.resting_v(self._charges())
        slopes = np.array([1.0, -current_a])
        self._normal += weight * np.outer(slopes, slopes)
        self._moments += weight * slopes[:, None, None] * error_v
        self._misfit += weight * error_v**2
        self.has_data = True
        return True

    def state(self) -> PackState:
        """Return the mean of the guesses. With no voltage yet, it is the profile's pack."""
        pack = self._pack
        if not self.has_data:
            return PackState(pack, self._first_charge - self._used_mah / pack.capacity_mah)
        offsets = np.tensordot(np.linalg.inv(self._normal), self._moments, 1)
        misfit = self._misfit - (offsets * self._moments).sum(axis=0)
        chances = np.exp((misfit.min() - misfit) / 2)
        chances /= chances.sum()
        sensor_v, more_ohm = (chances * offsets).sum(axis=(1, 2)).tolist()
        log_share = (chances * np.log(CAPACITY_SHARES)).sum()
        error = math.sqrt((chances * (np.log(CAPACITY_SHARES) - log_share) ** 2).sum())
        learnt = replace(
            pack.shifted(clamp(sensor_v / pack.cells, -0.5, 0.5)),
            capacity_mah=pack.capacity_mah * math.exp(log_share),
            resistance_ohm=max(self._resistance_ohm + more_ohm, 0.0),
        )
        return PackState(learnt, float((chances * self._charges()).sum()), error)

    def _charges(self) -> FloatArray:
        return FIRST_CHARGES - self._used_mah / (CAPACITY_SHARES * self._pack.capacity_mah)
