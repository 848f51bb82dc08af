"""The fence and the ground around one leg of a route, where they are near enough to matter."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from hover_traversal_planner.model.numerics import ComplexArray, FloatArray
from hover_traversal_planner.planning.corridor import Corridor
from hover_traversal_planner.planning.operating_limits import OperatingLimits
from hover_traversal_planner.planning.single_leg.room import KEPT_CLEAR_M

STEP_M, MOST_STEPS = 10.0, 400
"""How closely a leg is looked along for its narrow places."""
MOST_NARROWS = 8
"""At how many of them a straight is tested. The verifier finds what lies between."""
_ACROSS = np.array([[0.0], [-1j], [1j]])
"""The line, and both sides of the corridor."""
_AROUND = np.outer((0.2, 0.45, 0.7, 1.0), np.exp(1j * np.linspace(0, math.tau, 12, False))).ravel()
"""Points in the room for a turn."""


@dataclass(frozen=True, eq=False)
class Confines:
    """What a search tests the tracks of one leg against."""

    limits: OperatingLimits
    corridor: Corridor
    heights_m: tuple[float, float]
    kept_clear_m: float
    narrows_m: FloatArray
    """The places along the leg at which a straight is tested. Its ends are always among them."""
    crowds_goal: bool
    """Whether they reach into the room for the turn at the goal."""

    @classmethod
    def of(
        cls,
        limits: OperatingLimits,
        corridor: Corridor,
        heights_m: tuple[float, float],
        room_m: float,
    ) -> Confines | None:
        """Return the confines of a leg, or None if neither it nor its turns can get near any."""
        origin_ne_m, along_ne = corridor.origin_ne_m, corridor.along_ne
        goal_ne_m = origin_ne_m + corridor.length_m * along_ne
        reach_m = max(room_m, corridor.half_width_m)
        fence = limits.fence and limits.fence.near(origin_ne_m, goal_ne_m, 2 * reach_m)
        count = min(math.ceil(corridor.length_m / STEP_M), MOST_STEPS) + 2
        along_m = np.linspace(0.0, corridor.length_m, count)
        strip_ne_m = origin_ne_m + along_ne * (along_m + _ACROSS * corridor.half_width_m)
        rooms_ne_m = np.add.outer([origin_ne_m, goal_ne_m], room_m * _AROUND)
        found = cls(replace(limits, fence=None), corridor, heights_m, 0.0, along_m, False)
        is_over_high_ground = limits.ground is not None and any(
            found.beyond_m(places_ne_m).max() > -STEP_M / 2
            for places_ne_m in (strip_ne_m, rooms_ne_m)
        )
        if fence is None and not is_over_high_ground:
            return None
        ground = limits.ground if is_over_high_ground else None
        found = replace(found, limits=replace(limits, fence=fence, ground=ground))
        beyond_m = found.beyond_m(strip_ne_m)
        worst_m = beyond_m.max(axis=0)
        is_peak = (worst_m[1:-1] >= worst_m[:-2]) & (worst_m[1:-1] > worst_m[2:])
        peaks = 1 + np.flatnonzero(is_peak & (worst_m[1:-1] > -STEP_M))
        narrows = peaks[np.argsort(-beyond_m[0, peaks])[:MOST_NARROWS]]
        return replace(
            found,
            kept_clear_m=min(KEPT_CLEAR_M, max(-float(beyond_m[0].max()), 0.0) / 2),
            narrows_m=np.array([-math.inf, *along_m[narrows], math.inf]),
            crowds_goal=bool(found.beyond_m(rooms_ne_m[1]).max() > 0),
        )

    def beyond_m(self, positions_ne_m: ComplexArray) -> FloatArray:
        """Return how far some places are out of bounds, at the leg's height abeam of them."""
        along_m = self.corridor.local_m(positions_ne_m).real
        altitudes_m = np.interp(along_m, (0.0, self.corridor.length_m), self.heights_m)
        return self.limits.beyond_m(positions_ne_m, altitudes_m) + self.kept_clear_m
