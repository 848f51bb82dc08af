"""The strongest steady wind in which a forecast flight keeps its reserve, from any side.

The energy is not smooth in the wind: a landing may fall onto the rotors, or a loiter take one more
lap, in a wind that is weaker than one in which it does not. So the limit that a search finds is
then tried from every side, and at lower speeds too, for as long as a bound on the work allows.
"""

from __future__ import annotations

import math

import numpy as np

from hover_traversal_planner.forecasting.no_return import ground_speed_m_s
from hover_traversal_planner.forecasting.prepared_mission import ENDS, PreparedMission
from hover_traversal_planner.forecasting.track import Track
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.numerics import ComplexArray, FloatArray
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.planning.wind_limit import WIND_STEP_M_S, WindLimit

SECTORS = 72
"""The courses of a flight are summed in so many, for its rough cost in another wind."""
SIDES = 24
SCAN_STEP_M_S = 0.5
MOST_ROWS, FEWEST_FLIGHTS = 150_000, 16
"""The bound on the work, in time steps. It is about two seconds."""
SPARED_FLIGHTS = 22
"""So many fewer are flown. A short mission has hundreds left, and one of an hour takes a second."""
SMALL_STEP_HOVER_S, SMALL_STEP_SHARE = 2.0, 0.005
"""Between the winds that are tried, a landing may cost the first more, and the rest the second."""
MOST_ROUGH_ERROR, LARGEST_STEP_HOVER_S = 1.25, 120.0
"""A flight whose rough cost leaves room for a quarter more, and for so long a hover at each
landing, is not tried at all."""


def strongest_wind(prepared: PreparedMission, usable_j: float | None) -> WindLimit | None:
    """Return the limit, which is at most the hover limit. None if calm air is too much already."""
    hover_m_s = prepared.pilot.costs.vehicle.hover_limit_m_s()
    if usable_j is None:
        return WindLimit(hover_m_s, None)
    calm = prepared.fly(Wind()).track()
    if calm.energy_j[-1] > usable_j:
        return None
    return _WindSearch(prepared, calm, usable_j).limit(hover_m_s)


class _WindSearch:
    """Flies the dearest winds first, and lowers the limit below each that costs too much."""

    def __init__(self, prepared: PreparedMission, calm: Track, usable_j: float) -> None:
        self._prepared, self._rough = prepared, _RoughWind(calm)
        landings_w = prepared.pilot.costs.hover_w * sum(
            one.step.action in ENDS for one in prepared.goals
        )
        self._allowed_j = usable_j - SMALL_STEP_HOVER_S * landings_w - SMALL_STEP_SHARE * usable_j
        self._safe_j = (usable_j - LARGEST_STEP_HOVER_S * landings_w) / MOST_ROUGH_ERROR
        in_all = MOST_ROWS // len(calm.time_s)
        self._flights_left = max(in_all - SPARED_FLIGHTS, FEWEST_FLIGHTS)
        self._excess_j: dict[tuple[int, int], float] = {}
        """What each wind that was flown cost beyond its rough cost, by its step and its side."""

    def limit(self, hover_m_s: float) -> WindLimit:
        top = math.ceil(hover_m_s / WIND_STEP_M_S - 1e-9)
        speeds_m_s = np.minimum(np.arange(top + 1) * WIND_STEP_M_S, hover_m_s)
        rough_j = np.array([self._rough.energy_j(one)[:: SECTORS // SIDES] for one in speeds_m_s])
        most, worst_side = top, None
        while most and (wind := self._next_to_fly(rough_j, most)):
            step, side = wind
            cost_j = self._energy_j(Wind.from_compass(speeds_m_s[step], 360 * side / SIDES))
            self._excess_j[wind], self._flights_left = (
                cost_j - rough_j[wind],
                self._flights_left - 1,
            )
            if cost_j > self._allowed_j:
                # As far down as the same excess would still be too much, but not by leaps.
                fitting = np.flatnonzero(
                    rough_j[:step, side] + self._excess_j[wind] <= self._allowed_j
                )
                most, worst_side = (
                    max(int(fitting.max(initial=0)), min(step - 1, 3 * step // 4)),
                    side,
                )
        if (
            self._flights_left <= 0
        ):  # What was not tried is taken to be as bad as the worst that was.
            excess_j = max(
                [0.0, *(one for (step, _), one in self._excess_j.items() if step <= most)]
            )
            is_over = rough_j[: most + 1] + excess_j > self._allowed_j
            if is_over.any():
                step = int(np.argmax(is_over.any(axis=1)))
                most, worst_side = max(step - 1, 0), int(np.argmax(rough_j[step]))
        if worst_side is None:
            return WindLimit(hover_m_s, None)
        return WindLimit(round(float(speeds_m_s[most]), 1), 360 * worst_side / SIDES)

    def _next_to_fly(self, rough_j: FloatArray, most: int) -> tuple[int, int] | None:
        """Return the dearest wind within a limit that is still to be tried, by its rough cost."""
        if self._flights_left <= 0:
            return None
        stride = round(SCAN_STEP_M_S / WIND_STEP_M_S)
        steps = {most, *range(stride, most, stride)}
        winds = ((step, side) for step in steps for side in range(SIDES))
        open_winds = (
            one for one in winds if one not in self._excess_j and rough_j[one] > self._safe_j
        )
        return max(open_winds, key=lambda one: (one[0] == most, rough_j[one]), default=None)

    def _energy_j(self, wind: Wind) -> float:
        try:
            return self._prepared.fly(wind).energy_j
        except UnflyableError:
            return math.inf


class _RoughWind:
    """The energy of a calm flight's ground track in other winds, at the same airspeeds."""

    def __init__(self, calm: Track) -> None:
        moving = np.isin(calm.kind, (FlightKind.CRUISE, FlightKind.ASSIST)) & (calm.step_s > 0)
        sector = (
            np.round(np.angle(calm.step_ne_m[moving]) * SECTORS / math.tau).astype(int) % SECTORS
        )
        self._sector_j = np.bincount(sector, calm.step_j[moving], SECTORS)
        self._rest_j = calm.energy_j[-1] - self._sector_j.sum()
        time_s = np.bincount(sector, calm.step_s[moving], SECTORS)
        length_m = np.bincount(sector, abs(calm.step_ne_m[moving]), SECTORS)
        self._airspeed_m_s = np.maximum(length_m / np.maximum(time_s, 1e-9), 1e-3)
        angles_rad = np.arange(SECTORS) * math.tau / SECTORS
        self._unit_winds: ComplexArray = -np.exp(1j * np.subtract.outer(angles_rad, angles_rad))

    def energy_j(self, speed_m_s: float) -> FloatArray:
        """Return the energy for a wind from each sector."""
        ground_m_s = ground_speed_m_s(self._airspeed_m_s, self._unit_winds * complex(speed_m_s))
        return np.asarray(self._rest_j + (self._airspeed_m_s / ground_m_s) @ self._sector_j)
