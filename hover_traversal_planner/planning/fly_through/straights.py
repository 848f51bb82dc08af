"""The states of the search: straight flights, each with the manoeuvres that led to it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from hover_traversal_planner.model.numerics import (
    ComplexArray,
    FloatArray,
    Floats,
    IntArray,
    ObjectArray,
    Selection,
)
from hover_traversal_planner.model.piece import Piece
from hover_traversal_planner.model.wind_triangle import nearest_crab_rad
from hover_traversal_planner.planning.fly_through.leg_context import LegContext
from hover_traversal_planner.planning.leg import Leg

_NOT_YET_MADE: ObjectArray = np.empty(0, object)


@dataclass(frozen=True, slots=True)
class Manoeuvre:
    """A manoeuvre in a plan. It cuts short the one before, or follows it after a straight."""

    before: Manoeuvre | None
    start_s: float
    pieces: Callable[[], list[Piece]]
    passes_s: tuple[float, ...] = ()
    """When each of the next waypoints is reached, in this manoeuvre or on the straight after it."""
    hovers: bool = False
    """Whether the last of those waypoints is reached in hover, at the end of the pieces."""
    whole: Leg | None = None
    """The leg that the pieces come from, if they have their change of height already."""


class Straights(NamedTuple):
    """Straight and steady flights from a point on: one entry for each in every field.

    Times count from the start of the search.
    """

    position_ne_m: ComplexArray
    heading_rad: FloatArray
    airspeed_m_s: FloatArray
    time_s: FloatArray
    passed_s: FloatArray
    """When the last waypoint was passed."""
    cost_j: FloatArray
    """The energy so far, and the price of having left the corridor."""
    manoeuvre: ObjectArray = _NOT_YET_MADE
    """The one that leads into each. Most straights are dropped, so `with_manoeuvres` adds these."""

    @property
    def size(self) -> int:
        """How many there are."""
        return len(self.time_s)

    def pick(self, which: Selection) -> Straights:
        """Return some of the straights."""
        return Straights._make(
            [field if field is _NOT_YET_MADE else field[which] for field in self]
        )

    def velocity_ne_m_s(self, context: LegContext) -> ComplexArray:
        """Return the velocities over the ground."""
        return np.asarray(self.airspeed_m_s * np.exp(1j * self.heading_rad) + context.wind_ne_m_s)


class Aim(NamedTuple):
    """Where a manoeuvre should lead, and at which airspeeds."""

    context: LegContext
    points_ne_m: Sequence[complex]
    """One for each airspeed."""
    speeds_m_s: Sequence[float]
    offsets_m: FloatArray
    steer_s: float = 0.0
    """In shear: hold the true course for this long, and not that in the wind of the last height."""
    via: Sequence[LegContext] = ()
    """The legs whose goals the manoeuvre is to pass on the way."""

    def heading_rad(
        self,
        away_ne_m: complex | ComplexArray,
        airspeed_m_s: Floats,
        since_s: Floats,
        offset_m: Floats = 0.0,
    ) -> FloatArray:
        """Return the heading that passes a point at an offset, `since_s` after the last pass."""
        wind_ne_m_s: complex | ComplexArray = self.context.wind_ne_m_s
        drift = self.context.climb.drift
        if drift and self.steer_s:
            left_ne_m = drift.left_ne_m(since_s)
            away_ne_m = away_ne_m + left_ne_m
            wind_ne_m_s += (left_ne_m - drift.left_ne_m(since_s + self.steer_s)) / self.steer_s
        distance_m = np.maximum(np.abs(away_ne_m), 1e-9)
        aside_rad = np.arcsin(np.minimum(np.maximum(offset_m / distance_m, -1.0), 1.0))
        course_rad = np.arctan2(away_ne_m.imag, away_ne_m.real) + aside_rad
        north_m_s, east_m_s = wind_ne_m_s.real, wind_ne_m_s.imag
        crosswind_m_s = east_m_s * np.cos(course_rad) - north_m_s * np.sin(course_rad)
        return np.asarray(course_rad + nearest_crab_rad(airspeed_m_s, crosswind_m_s))


class Exits(Protocol):
    """The straights that some manoeuvres lead into."""

    straights: Straights

    def track(self, rows: IntArray) -> tuple[FloatArray, ComplexArray]:
        """Return times and positions along some of the manoeuvres, from the last pass on."""

    def manoeuvre(self, row: int, passes_s: tuple[float, ...]) -> Manoeuvre:
        """Return one manoeuvre, with some more passes."""


class OpenManoeuvres(Protocol):
    """Manoeuvres that have begun, and can end on any heading."""

    def toward(self, aim: Aim) -> Exits:
        """Return the ways to end them on a straight toward an aim."""


def with_manoeuvres(
    exits: Exits, rows: IntArray, straights: Straights, passes_s: FloatArray | None = None
) -> Straights:
    """Return the straights of some rows of the exits, complete with their manoeuvres."""
    made = np.empty(len(rows), object)
    for index, row in enumerate(rows.tolist()):
        more_s = () if passes_s is None else tuple(passes_s[index].tolist())
        made[index] = exits.manoeuvre(row, more_s)
    return straights._replace(manoeuvre=made)


def joined(several: Sequence[Straights]) -> Straights:
    """Return several sets of straights as one."""
    if len(several) == 1:
        return several[0]
    return Straights._make(np.concatenate(field) for field in zip(*several, strict=True))
