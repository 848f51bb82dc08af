"""The energy forecast: what has been spent, and what the rest will cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hover_traversal_planner.guidance.energy.route_cost import Route, RouteCost
from hover_traversal_planner.model.numerics import FloatArray, Numbers
from hover_traversal_planner.model.wind import Wind

NO_WAYPOINT = -1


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
    last_reachable_waypoint: int | None
    power_ratio: float | None = None
    home_j: float | None = None


class Ledger:
    """The energy and time of each leg of one mission, spent and still to come."""

    def __init__(self, route: Route, route_cost: RouteCost) -> None:
        self.route, self.route_cost = route, route_cost
        self._ahead = route_cost.costs.copy()
        self._spent = np.zeros((2, len(route.goals)))

    @property
    def spent(self) -> tuple[float, float]:
        """The energy and the time so far."""
        energy_j, time_s = self._spent.sum(axis=1).tolist()
        return energy_j, time_s

    def revise(self, route_cost: RouteCost) -> None:
        """Take a newer route_cost on the later legs."""
        self.route_cost = route_cost
        self._ahead[:, route_cost.first_leg :] = route_cost.costs

    def planned(self, leg: int) -> FloatArray:
        """Return a leg's column of the route_cost."""
        return self._ahead[:, leg]

    def spend(self, leg: int, energy_j: float, time_s: float) -> None:
        """Book what a moment of flight has cost."""
        self._spent[0, leg] += energy_j
        self._spent[1, leg] += time_s

    def forecast(
        self,
        usable_j: float | None,
        ratios: tuple[float, float] = (1.0, 1.0),
        leg: int = 0,
        rest_of_leg: Numbers = None,
    ) -> Forecast:
        """Return the forecast, given what the battery now holds above its reserve.

        `ratios` scale the energy on the rotors and on the wing. `rest_of_leg` replaces that leg's
        column of the route_cost.
        """
        ahead = self._ahead.copy()
        ahead[:, :leg] = 0.0
        if rest_of_leg is not None:
            ahead[:, leg] = rest_of_leg
        ahead_j = np.dot(ratios, ahead[:2])
        remaining_j, margin_j, reachable = float(ahead_j.sum()), None, None
        if usable_j is not None:
            margin_j = usable_j - remaining_j
            count = int(ahead_j.cumsum().searchsorted(usable_j, side="right"))
            reachable = self.route.indices[count - 1] if count > leg else NO_WAYPOINT
        energies_j = ahead_j + self._spent[0]
        return Forecast(
            self.route_cost.wind,
            float(energies_j.sum()),
            remaining_j,
            float(ahead[2].sum()),
            energies_j,
            ahead[2] + self._spent[1],
            margin_j,
            reachable,
        )
