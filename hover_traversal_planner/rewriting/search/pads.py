"""The takeoffs and landings of a mission, and what is known of the ground at each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.forecasting.pilot import PlacedStep
from hover_traversal_planner.missions.airspace import Airspace
from hover_traversal_planner.missions.items import SEA_LEVEL_FRAMES, Mission
from hover_traversal_planner.missions.steps import Action
from hover_traversal_planner.model.ground import GRID_M, Ground
from hover_traversal_planner.model.numerics import ComplexArray, FloatArray
from hover_traversal_planner.model.waypoint import SAME_HEIGHT_M
from hover_traversal_planner.rewriting.clear_area import TOKEN_HEIGHT_M, ClearArea

EDGE_M = 30.0
"""The area's edge is kept this far off, for the error of the forecast's track."""
AROUND_NE = np.array([0, *(share * 1j**side for share in (0.5, 1) for side in range(4))])
ARRIVAL_ASIDE_M, DEPARTURE_ASIDE_M = 15.0, 50.0
"""The ground counts so far to each side, for the error of that track. A heavy simulated quadplane
made its first turn after a transition the second wider than forecast."""
SLOPE_ALLOWANCE_M = 3.0
"""What the first adds on a slope of one in five."""
LIMIT_MARGIN_M = 5.0
"""From a floor or a ceiling of the autopilot's, beyond the allowance for sag. A barometer drifts by
a few metres in a flight, and to touch such a limit ends the mission."""


class Pad(NamedTuple):
    """The clear area of one takeoff or landing."""

    position_ne_m: complex
    radius_m: float
    floor_m: float
    """The least height above home: the clear height, or more if the autopilot has a floor."""
    ground_m: float | None
    """The highest that the pad may be, above home. None if nothing gives its height."""
    terrain: Ground | None = None
    clear_height_m: float = 0.0
    """Above that terrain."""
    aside_m: float = ARRIVAL_ASIDE_M

    def floors_m(self, positions_ne_m: ComplexArray) -> FloatArray:
        """Return the least height above home at each place. Over unknown ground it is infinite."""
        if self.terrain is None:
            return np.full(positions_ne_m.shape, self.floor_m)
        around_ne_m = np.add.outer(self.aside_m * AROUND_NE, positions_ne_m)
        around_m = self.terrain.heights_m(around_ne_m).max(axis=0)
        clear_m = np.nan_to_num(around_m, nan=np.inf) + self.clear_height_m
        return np.asarray(np.maximum(clear_m, self.floor_m))

    def rough_floor_m(self, start_ne_m: complex, end_ne_m: complex) -> float:
        """Return quickly about the highest of those on a line, to propose a height by."""
        if self.terrain is None:
            return self.floor_m
        places_ne_m = np.linspace(
            start_ne_m, end_ne_m, int(abs(end_ne_m - start_ne_m) / GRID_M) + 2
        )
        highest_m = max(map(self.terrain.rough_height_m, places_ne_m.tolist()))
        return max(self.floor_m, math.ceil(highest_m + self.clear_height_m + SLOPE_ALLOWANCE_M))

    def holds(self, position_ne_m: complex) -> bool:
        """Return whether a place is within the area."""
        return abs(position_ne_m - self.position_ne_m) <= self.radius_m - EDGE_M


def pads_of(
    mission: Mission, goals: Sequence[PlacedStep], area: ClearArea, airspace: Airspace
) -> dict[int, Pad]:
    """Return the clear area of each takeoff from the ground and each landing, by its goal."""
    pads = {}
    standing: tuple[complex, float | None] | None = 0j, 0.0
    for index, goal in enumerate(goals):
        if goal.step.action in (Action.LAND, Action.RETURN):
            standing = goal.position_ne_m, _ground_m(mission, goal, area)
        elif goal.step.action is not Action.TAKEOFF or standing is None:
            continue
        position_ne_m, ground_m = standing
        above_home_m = ground_m or 0.0 if mission.ground else max(ground_m or 0.0, 0.0)
        floor_m = area.height_m + above_home_m
        if floor := airspace.floor(above_home_m):
            floor_m = max(floor_m, floor.height_m + LIMIT_MARGIN_M)
        pads[index] = Pad(
            position_ne_m, area.radius_m, floor_m, ground_m, mission.ground, area.height_m
        )
        if goal.step.action is Action.TAKEOFF:
            pads[index], standing = pads[index]._replace(aside_m=DEPARTURE_ASIDE_M), None
    for index, takeoff in list(pads.items()):
        # With no waypoint between two pads, their leg is over both areas where those overlap.
        landing = pads.get(index + 1) if goals[index].step.action is Action.TAKEOFF else None
        if landing and abs(takeoff.position_ne_m - landing.position_ne_m) < 2 * area.radius_m:
            floor_m = max(takeoff.floor_m, landing.floor_m)
            pads[index] = takeoff._replace(floor_m=floor_m)
            pads[index + 1] = landing._replace(floor_m=floor_m)
    return pads


def _ground_m(mission: Mission, landing: PlacedStep, area: ClearArea) -> float | None:
    """Return the highest that a landing's pad may be.

    The forecast disbelieves a height above home in a landing, which is cautious for the energy.
    For the clearance it is cautious to believe it.
    """
    if mission.ground:
        return mission.ground.height_at_m(landing.step.place)
    item = landing.step.item
    stated_m = item.parameter(7) if landing.step.action is Action.LAND else 0.0
    if stated_m and item.frame in SEA_LEVEL_FRAMES:
        elevation_m = area.trusted_elevation_m(mission.home_altitude_m)
        return None if elevation_m is None else stated_m - elevation_m
    is_level = area.has_level_pads or abs(landing.position_ne_m) <= area.radius_m
    return stated_m if is_level or not 0 <= stated_m <= TOKEN_HEIGHT_M else None


def is_ground_as_forecast(pad: Pad, landing: PlacedStep) -> bool:
    """Return whether the forecast takes a landing's pad to be as high as it may be."""
    return pad.ground_m is not None and abs(pad.ground_m - landing.step.altitude_m) <= SAME_HEIGHT_M
