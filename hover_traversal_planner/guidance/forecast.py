"""The energy forecast: what has been spent, and what the rest will cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hover_traversal_planner.guidance.outlook import Outlook
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.wind import Wind


@dataclass(frozen=True)
class Forecast:
    """The best estimate, with no padding. Legs that are done show what they took."""

    wind: Wind
    total_j: float
    remaining_j: float
    remaining_s: float
    leg_energies_j: FloatArray
    leg_durations_s: FloatArray
    battery_margin_j: float | None


class Ledger:
    """The energy and time of each leg of one mission, spent and still to come."""

    def __init__(self, outlook: Outlook) -> None:
        self.outlook = outlook
        self._ahead = np.array([outlook.energies_j, outlook.durations_s])
        self._spent = np.zeros_like(self._ahead)

    def revise(self, outlook: Outlook) -> None:
        """Take a newer outlook on the later legs."""
        self.outlook = outlook
        self._ahead[:, outlook.first_leg :] = outlook.energies_j, outlook.durations_s

    def spend(self, leg: int, energy_j: float, time_s: float) -> None:
        """Book what a moment of flight has cost."""
        self._spent[0, leg] += energy_j
        self._spent[1, leg] += time_s

    def forecast(
        self, leg: int, rest_of_leg: tuple[float, float] | None, usable_j: float | None
    ) -> Forecast:
        """Return the forecast, given the energy and time left on a leg that is under way.

        `usable_j` is what the battery held above its reserve when the mission began.
        """
        ahead = self._ahead.copy()
        ahead[:, :leg] = 0.0
        if rest_of_leg is None:
            ahead[:, leg] = np.maximum(ahead[:, leg] - self._spent[:, leg], 0.0)
        else:
            ahead[:, leg] = rest_of_leg
        energies_j, durations_s = ahead + self._spent
        remaining_j, remaining_s = ahead.sum(axis=1).tolist()
        total_j = float(energies_j.sum())
        margin_j = None if usable_j is None else usable_j - total_j
        return Forecast(
            self.outlook.wind, total_j, remaining_j, remaining_s, energies_j, durations_s, margin_j
        )
