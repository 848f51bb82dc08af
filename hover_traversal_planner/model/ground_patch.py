"""A square of ground that is held in memory, for those who cannot wait for a file."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hover_traversal_planner.model.ground import GroundHeights
from hover_traversal_planner.model.numerics import ComplexArray, FloatArray

HALF_CELLS = 80
"""From the centre to an edge. So many heights are read in some milliseconds, and take 200 kB."""


@dataclass(frozen=True, eq=False)
class GroundPatch:
    """Heights on a grid, with straight lines between them."""

    centre_ne_m: complex
    cell_m: float
    grid_m: FloatArray
    """With the axes (north, east)."""

    @classmethod
    def of(cls, ground: GroundHeights, centre_ne_m: complex, reach_m: float) -> GroundPatch:
        """Read the ground within some distance of a place, or raise `InputError`."""
        steps_m = np.linspace(-reach_m, reach_m, 2 * HALF_CELLS + 1)
        grid_m = ground.heights_m(centre_ne_m + np.add.outer(steps_m, 1j * steps_m))
        return cls(centre_ne_m, reach_m / HALF_CELLS, grid_m)

    def heights_m(self, positions_ne_m: ComplexArray) -> FloatArray:
        """Return the altitude of the ground at some places, with NaN beyond the square."""
        cells = (positions_ne_m - self.centre_ne_m) / self.cell_m
        is_within = np.maximum(abs(cells.real), abs(cells.imag)) < HALF_CELLS
        cells = np.where(is_within, cells, 0.0) + HALF_CELLS * (1 + 1j)
        row, column = cells.real.astype(int), cells.imag.astype(int)
        north, east = cells.real - row, cells.imag - column
        south_m, north_m = (
            self.grid_m[one, column] * (1 - east) + self.grid_m[one, column + 1] * east
            for one in (row, row + 1)
        )
        return np.where(is_within, south_m + north * (north_m - south_m), np.nan)
