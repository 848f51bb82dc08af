"""The energy forecast: what has been spent, and what the rest will cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hover_traversal_planner.guidance.energy.calibration import UNCALIBRATED
from hover_traversal_planner.guidance.energy.route_cost import RouteCost
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.numerics import TINY, FloatArray
from hover_traversal_planner.model.wind import Wind

NO_WAYPOINT = -1


@dataclass(frozen=True)
class LiveForecast:
    """The best estimate, with no padding. Legs that are done show what they took."""

    wind: Wind
    """At the height from which the rest was planned."""
    total_j: float
    remaining_j: float
    remaining_s: float
    leg_energies_j: FloatArray
    leg_durations_s: FloatArray
    battery_margin_j: float | None
    last_reachable_waypoint: int | None
    power_ratio: float | None = None
    home_j: float | None = None
    wing_share: float = 0.0
    """Of the remaining energy: what is spent in Plane mode."""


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
        """Take a newer cost of the later legs."""
        self.route_cost = route_cost
        self._ahead[:, route_cost.first_leg :] = route_cost.costs

    def planned(self, leg: int) -> FloatArray:
        """Return the cost of a leg as it was last planned."""
        return self._ahead[:, leg]

    def spend(self, leg: int, energy_j: float, time_s: float) -> None:
        """Book what a moment of flight has cost."""
        self._spent[0, leg] += energy_j
        self._spent[1, leg] += time_s

    def forecast(
        self,
        usable_j: float | None,
        weights: FloatArray = UNCALIBRATED,
        leg: int = 0,
        rest_of_leg: FloatArray | None = None,
        will_land: bool = True,
    ) -> LiveForecast:
        """Return the forecast.

        Args:
            usable_j: What the battery now holds above its reserve, if that is known.
            weights: The calibration.
            leg: The leg being flown. Those before it cost nothing more.
            rest_of_leg: The cost of what is left of that leg. By default, all of it.
            will_land: Whether the descent after the last leg, if it has one, is still to come.
        """
        costs = self._ahead.copy()
        costs[:, :leg] = 0.0
        if rest_of_leg is not None:
            costs[:, leg] = rest_of_leg
        costs[:, -1] += will_land * self.route_cost.landing
        ahead = weights.dot(costs)
        (remaining_j, remaining_s), margin_j, reachable = ahead.sum(axis=1).tolist(), None, None
        if usable_j is not None:
            margin_j = usable_j - remaining_j
            count = int(ahead[0].cumsum().searchsorted(usable_j, side="right"))
            reachable = self.route.indices[count - 1] if count > leg else NO_WAYPOINT
        wing_j = weights[0, FlightKind.CRUISE] * costs[FlightKind.CRUISE].sum()
        energies_j, durations_s = ahead + self._spent
        return LiveForecast(
            self.route_cost.wind.at(self.route_cost.start.altitude_m),
            float(energies_j.sum()),
            remaining_j,
            remaining_s,
            energies_j,
            durations_s,
            margin_j,
            reachable,
            wing_share=float(wing_j / max(remaining_j, TINY)),
        )
