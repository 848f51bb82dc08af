"""Pairs of a departure and an arrival that one straight cruise joins.

Given the cruise, the two ends of a leg are independent. Each misses the cruise's line through the
middle of the leg by some distance, and a pair leads to the goal where its two misses cancel. That
direction lies between two of the grid's, and is found by linear interpolation.

The grid has the axes (end, branch, shape, speed, direction).
"""

from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import TINY, FloatArray, IntArray

BOTH_ENDS = np.array([[0], [1]])
"""As an index: the departure and the arrival of each pair."""


class Halves(NamedTuple):
    """What half of a leg does: a manoeuvre, and the cruise from it to the middle of the leg.

    The first axis of each array is the departure, then the arrival.
    """

    miss_m: FloatArray
    """How far the middle of the leg lies across the cruise. NaN if the cruise is not allowed."""
    cruise_s: FloatArray
    energy_j: FloatArray
    time_s: FloatArray
    off_line_m: FloatArray
    outside_m: FloatArray
    turn_rad: FloatArray


class Pairs(NamedTuple):
    """Where in the grid each pair is, and what it does."""

    branch: IntArray
    shape: IntArray
    """For the departure, and for the arrival."""
    speed: IntArray
    direction: IntArray
    """The last direction before the one that leads to the goal."""
    share: FloatArray
    """How far on toward the next direction that one is."""
    halves: Halves
    change: Halves
    """What changes from the one direction to the next."""


def paired(grid: FloatArray) -> Pairs:
    """Return every pair of shapes that leads to the goal at one of the grid's speeds.

    The grid has one more axis in front, for the fields of `Halves`.
    """
    _, _, branches, shapes, speeds, directions = grid.shape
    # One axis for the speeds and their directions keeps NumPy's inner loops long.
    departure_m, arrival_m = Halves(*grid).miss_m.reshape(2, branches, shapes, -1)
    miss_m = (departure_m[:, :, None] + arrival_m[:, None]).ravel()
    found = np.flatnonzero(miss_m[:-1] * miss_m[1:] <= 0)
    found = found[found % directions != directions - 1]
    rest, cruise = np.divmod(found, speeds * directions)
    rest, arrival = np.divmod(rest, shapes)
    branch, departure = np.divmod(rest, shapes)
    shape = np.array([departure, arrival])
    cells = ((BOTH_ENDS * branches + branch) * shapes + shape) * (speeds * directions) + cruise
    fields = grid.reshape(len(grid), -1)
    before = fields.take(cells, axis=1)
    change = fields.take(cells + 1, axis=1) - before
    share = -miss_m[found] / (Halves(*change).miss_m.sum(axis=0) + TINY)
    halves = Halves(*(before + share * change))
    return Pairs(branch, shape, *np.divmod(cruise, directions), share, halves, Halves(*change))
