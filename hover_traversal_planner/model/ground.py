"""The ground around a home, as heights above that home."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from hover_traversal_planner.model.errors import require_number
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.numerics import ComplexArray, FloatArray

SAME_ELEVATION_M = 10.0
"""A ground station's map and the aircraft's GPS differ by up to about this much."""
USUAL_CLEARANCE_M = 20.0
"""The least that a flight should keep above the ground, unless its owner asks for another."""
NEAR_PAD_M, PAD_SHARE = 300.0, 0.6
"""A transition or a final leg lies within the first. There the aircraft is low by intent, as long
as the ground leaves it this share of its height above the pad."""
PAD_ERROR_M = 1.0
"""Of the height of a pad on a map."""
SAMPLE_M = 10.0
"""A line is looked at so often. The finest ground that covers the world has a point every 30 m."""
MOST_SAMPLES = 1_000_000
"""Of one line. That is 10,000 km, so only a track of days is looked at less often."""
AT_ONCE = 50_000
"""Positions that are looked up together. It bounds the memory."""
FRAME_CELL_M = 4000.0
"""Within a square of this size, latitude and longitude are bilinear in the position, to a metre."""
GRID_M, BLOCK_CELLS, MOST_BLOCKS = 30.0, 64, 256
"""For single points, the ground is kept on a grid this fine, in blocks. So many take 35 MB."""
KEPT_GROUNDS = 4
"""A process plans in one frame at a time, or in two while the origin changes."""


def require_clearance(min_clearance_m: float) -> float:
    """Return a least clearance that a user has given, or raise `InputError`."""
    return require_number("the least clearance", min_clearance_m, at_least=0, at_most=10_000)


class Terrain(Protocol):
    """A source of the ground's heights."""

    @property
    def notes(self) -> Sequence[str]:
        """What a user should be told of the parts that have been read, such as their credit."""

    def elevations_m(self, latitudes_deg: FloatArray, longitudes_deg: FloatArray) -> FloatArray:
        """Return the heights above sea level, with NaN for each that is unknown.

        Raises:
            InputError: A part that is needed is damaged, or cannot be had.
        """


class GroundHeights(Protocol):
    """The ground in a local frame."""

    def heights_m(self, positions_ne_m: ComplexArray) -> FloatArray:
        """Return the altitude of the ground at some places, with NaN for each that is unknown."""


def elevation_as_stated_m(given_m: float | None, in_file_m: float | None) -> float | None:
    """Return home's elevation as its owner gives it, or else as a mission's file does."""
    # Ground stations write 0 where they do not know it.
    return in_file_m or None if given_m is None else given_m


class Ground:
    """A terrain in the frame around one home.

    Attributes:
        elevation_m: Of home: the terrain's, or else the stated one.
        stated_elevation_m: What the mission or its owner says of that.
        is_home_known: Whether the terrain covers home. If nothing gives home's elevation, no other
            height can be related to it, and all are unknown.
    """

    def __init__(self, terrain: Terrain, home: Place, stated_elevation_m: float | None) -> None:
        self.terrain, self.home, self.stated_elevation_m = terrain, home, stated_elevation_m
        self._corner = lru_cache(maxsize=None)(self._corner_deg)
        self._block = lru_cache(maxsize=MOST_BLOCKS)(self._read_block)
        own_m = float(self._elevations_m(np.zeros(1, complex))[0])
        self.is_home_known = not math.isnan(own_m)
        self.elevation_m = own_m if self.is_home_known else stated_elevation_m

    @property
    def home_offset_m(self) -> float | None:
        """How far the stated home is above the terrain, if that is more than two maps differ."""
        if self.stated_elevation_m is None or self.elevation_m is None:
            return None
        offset_m = self.stated_elevation_m - self.elevation_m
        return offset_m if abs(offset_m) > SAME_ELEVATION_M else None

    def home_warnings(self) -> list[str]:
        """Return a warning if the terrain does not cover home, or has it at another height."""
        if not self.is_home_known:
            unrelated = ", and its elevation is not given, so no height above the ground is checked"
            return [
                f"the terrain does not cover home{unrelated if self.elevation_m is None else ''}"
            ]
        if not (offset_m := self.home_offset_m):
            return []
        return [
            f"home is given at {self.stated_elevation_m:,.0f} m, which is {abs(offset_m):,.0f} m "
            f"{'above' if offset_m > 0 else 'below'} the terrain there; heights are counted "
            "from the terrain's, so check the place of home, and that the terrain is above "
            "sea level and not the ellipsoid"
        ]

    def heights_m(self, positions_ne_m: ComplexArray) -> FloatArray:
        """Return the heights above home, with NaN for each that is unknown."""
        if self.elevation_m is None:
            return np.full(positions_ne_m.shape, np.nan)
        parts = np.array_split(positions_ne_m.ravel(), positions_ne_m.size // AT_ONCE + 1)
        elevations_m = np.concatenate([self._elevations_m(part) for part in parts])
        return elevations_m.reshape(positions_ne_m.shape) - self.elevation_m

    def height_at_m(self, place: Place) -> float | None:
        """Return the height of a place above home, or None if it is unknown."""
        (height_m,) = self.heights_m(np.array([self.home.to(place, 0.0).position_ne_m]))
        return None if math.isnan(height_m) else float(height_m)

    def highest_m(self, start_ne_m: complex, end_ne_m: complex) -> float:
        """Return the highest ground under a line. It is infinite if any of that is unknown."""
        count = math.ceil(abs(end_ne_m - start_ne_m) / SAMPLE_M) + 1
        heights_m = self.heights_m(np.linspace(start_ne_m, end_ne_m, count))
        return math.inf if np.isnan(heights_m).any() else float(heights_m.max())

    def rough_height_m(self, position_ne_m: complex) -> float:
        """Return one height quickly, for a flight to follow. Unknown ground is level with home.

        It is smoothed a little, so a clearance is never taken from it.
        """
        north, east = position_ne_m.real / GRID_M, position_ne_m.imag / GRID_M
        row, column = math.floor(north), math.floor(east)
        block = self._block(row // BLOCK_CELLS, column // BLOCK_CELLS)
        south_m, north_m = block[row % BLOCK_CELLS], block[row % BLOCK_CELLS + 1]
        west, across = column % BLOCK_CELLS, east - column
        low_m = south_m[west] + across * (south_m[west + 1] - south_m[west])
        high_m = north_m[west] + across * (north_m[west + 1] - north_m[west])
        return low_m + (north - row) * (high_m - low_m)

    def _read_block(self, row: int, column: int) -> list[list[float]]:
        steps = np.arange(BLOCK_CELLS + 1)
        cells = np.add.outer(row * BLOCK_CELLS + steps, 1j * (column * BLOCK_CELLS + steps))
        block: list[list[float]] = np.nan_to_num(self.heights_m(GRID_M * cells)).tolist()
        return block

    def _elevations_m(self, positions_ne_m: ComplexArray) -> FloatArray:
        north, east = positions_ne_m.real / FRAME_CELL_M, positions_ne_m.imag / FRAME_CELL_M
        cells, member = np.unique(np.floor(north) + 1j * np.floor(east), return_inverse=True)
        corners = [
            [self._corner(cell + step) for cell in cells.tolist()] for step in (0, 1j, 1, 1 + 1j)
        ]
        south_west, south_east, north_west, north_east = np.array(corners, complex)[:, member]
        south_deg = south_west + east % 1 * (south_east - south_west)
        north_deg = north_west + east % 1 * (north_east - north_west)
        places_deg = south_deg + north % 1 * (north_deg - south_deg)
        return self.terrain.elevations_m(places_deg.real, (places_deg.imag + 180) % 360 - 180)

    def _corner_deg(self, cell: complex) -> complex:
        """Return `latitude + 1j * longitude`, which goes on beyond the antimeridian."""
        place, home_deg = self.home.moved(cell * FRAME_CELL_M), self.home.longitude_deg
        return complex(
            place.latitude_deg, home_deg + (place.longitude_deg - home_deg + 180) % 360 - 180
        )


@dataclass(frozen=True)
class GroundAround:
    """A `Ground` that can be sent to another process, and reads nothing until it is asked."""

    terrain: Terrain
    home: Place
    stated_elevation_m: float | None

    def read(self) -> Ground:
        """Return the ground itself, or raise `InputError`."""
        return _ground_of(self)

    def heights_m(self, positions_ne_m: ComplexArray) -> FloatArray:
        """Return the heights above home, with NaN for each that is unknown."""
        return self.read().heights_m(positions_ne_m)


@lru_cache(maxsize=KEPT_GROUNDS)
def _ground_of(around: GroundAround) -> Ground:
    return Ground(around.terrain, around.home, around.stated_elevation_m)
