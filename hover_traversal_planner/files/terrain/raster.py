"""One file of heights, read a window at a time by rasterio."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

import numpy as np

from hover_traversal_planner.model.errors import InputError, quoted
from hover_traversal_planner.model.extras import needs_extra
from hover_traversal_planner.model.numerics import FloatArray, IntArray

with needs_extra("terrain", "--terrain"):
    import rasterio
    from rasterio import warp
    from rasterio._err import CPLE_BaseError
    from rasterio.errors import RasterioError

WINDOW_CELLS, MOST_WINDOWS, LIBRARY_CACHE_MB = 256, 128, 16
"""So many windows take 34 MB, over all files. The library keeps a little of its own."""
LARGEST_BLOCK_CELLS = 30_000_000
"""A file is unpacked in blocks of its own, and a larger one would not fit into a small computer."""
LAND_M = (-500.0, 9000.0)
"""No ground lies beyond these, so such a value marks a void."""
LOWEST_CLIFF = 50.0
"""In a file's own unit. Few coasts rise so far from one cell to the next."""
FOOT_M = 0.3048
METRES, FEET = re.compile(r"m|met(er|re)s?"), re.compile(r".*(ft|foot|feet).*")
DEGREES = "EPSG:4326"


class PictureError(InputError):
    """A GeoTIFF holds something else than heights, such as a mask or a shading."""


class Raster:
    """The heights of one file.

    Attributes:
        path: The file.
        notes: What had to be assumed of it.
        bounds_deg: West, south, east and north. East is beyond 180 if it crosses the antimeridian.
    """

    def __init__(self, path: Path, driver: str, member: str | None = None) -> None:
        """Open a file, or a member of a zip, with one driver alone, since others reach the network.

        Raises:
            InputError: It cannot be read, or does not say where it lies.
        """
        self.path, self.notes = path, list[str]()
        whole = path.resolve()
        with self._reading():
            name = f"/vsizip/{{{whole}}}/{member}" if member else whole
            self._file = file = rasterio.open(name, driver=driver)
            if file.crs is None or file.transform.is_identity:
                raise InputError(f"{path} does not say where on Earth it lies")
            if file.count != 1 or file.dtypes[0] == "uint8":
                raise PictureError(f"{path} is a picture, and not one band of heights")
            if np.prod(file.block_shapes[0], dtype=float) > LARGEST_BLOCK_CELLS:
                raise InputError(f"{path} is one large block; save it tiled, or cut it smaller")
            self._unit_m = self._vertical_unit_m()
            west, south, east, north = warp.transform_bounds(file.crs, DEGREES, *file.bounds)
        south, north = sorted((south, north))
        self.bounds_deg = west, south, east + 360 * (east < west), north
        self.cell_deg = (north - south) / file.height

    def elevations_m(self, latitudes_deg: FloatArray, longitudes_deg: FloatArray) -> FloatArray:
        """Return the heights between its points, with NaN beyond its edge or beside a void."""
        file, (west, south, east, north) = self._file, self.bounds_deg
        elevations_m = np.full(len(latitudes_deg), np.nan)
        x, y = west + (longitudes_deg - west) % 360, latitudes_deg
        near = np.flatnonzero((x <= east) & (y >= south) & (y <= north))
        x, y = x[near], y[near]
        if len(near) and file.crs.is_projected:
            with self._reading():
                x, y = map(np.array, warp.transform(DEGREES, file.crs, x, y))
        to_cells = ~file.transform
        columns = to_cells.a * x + to_cells.b * y + to_cells.c
        rows = to_cells.d * x + to_cells.e * y + to_cells.f
        is_on = (columns >= 0) & (columns <= file.width) & (rows >= 0) & (rows <= file.height)
        # A height stands in the middle of its cell, and holds from there to the file's edge.
        elevations_m[near[is_on]] = self._between(
            np.clip(rows[is_on] - 0.5, 0, file.height - 1),
            np.clip(columns[is_on] - 0.5, 0, file.width - 1),
        )
        return elevations_m

    def _between(self, rows: FloatArray, columns: FloatArray) -> FloatArray:
        heights_m, across = np.empty(len(rows)), self._file.width // WINDOW_CELLS + 1
        windows: IntArray = (rows // WINDOW_CELLS * across + columns // WINDOW_CELLS).astype(int)
        order = np.argsort(windows, kind="stable")
        for at in np.split(order, np.flatnonzero(np.diff(windows[order])) + 1) if len(rows) else ():
            cells_m = _window_m(self, *divmod(int(windows[at[0]]), across))
            row, column = (one[at].astype(int) % WINDOW_CELLS for one in (rows, columns))
            down, right = rows[at] % 1, columns[at] % 1
            upper_m, lower_m = (
                cells_m[one, column] * (1 - right) + cells_m[one, column + 1] * right
                for one in (row, row + 1)
            )
            heights_m[at] = upper_m * (1 - down) + lower_m * down
        return heights_m

    def read_window_m(self, row: int, column: int) -> FloatArray:
        """Return one window's heights, with one more row and column than its share."""
        file = self._file
        spans = [
            (first * WINDOW_CELLS, min((first + 1) * WINDOW_CELLS + 1, size))
            for first, size in ((row, file.height), (column, file.width))
        ]
        with self._reading():
            stored = (
                file.read(1, window=tuple(spans), masked=True).astype(np.float32).filled(np.nan)
            )
        if file.nodata is None and _has_cliff_to_zero(stored):
            stored[stored == 0] = np.nan
        with np.errstate(over="ignore"):
            heights_m = (stored * file.scales[0] + file.offsets[0]) * self._unit_m
        heights_m[(heights_m < LAND_M[0]) | (heights_m > LAND_M[1])] = np.nan
        return np.pad(heights_m, (0, 1), mode="edge")

    def _vertical_unit_m(self) -> float:
        file = self._file
        in_crs = re.search(r'VERT_CS\[.*?UNIT\["([^"]*)"', file.crs.to_wkt())
        unit = (file.units[0] or (in_crs[1] if in_crs else "")).strip().lower()
        if not unit and file.crs.is_projected and FEET.fullmatch(file.crs.linear_units.lower()):
            self.notes.append(
                f"{self.path} names no unit of height, so it is feet, as its map's is"
            )
            return FOOT_M
        if not unit or METRES.fullmatch(unit):
            return 1.0
        if FEET.fullmatch(unit):
            return FOOT_M
        raise InputError(f"{self.path} has its heights in {quoted(unit)}, not in metres or feet")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        options = {"GDAL_CACHEMAX": LIBRARY_CACHE_MB * 2**20, "PROJ_NETWORK": "OFF"}
        try:
            with rasterio.Env(**options), warnings.catch_warnings():
                warnings.simplefilter("ignore")  # What it warns of is refused in our own words.
                yield
        except (RasterioError, CPLE_BaseError) as error:
            cause = error.__cause__ or error
            raise InputError(f"{self.path} is damaged, or is no file of heights: {cause}") from None


def _has_cliff_to_zero(stored: FloatArray) -> bool:
    """Return whether high ground borders on exact zeros, as a clip or a warp fills a file with."""
    for cells in (stored, stored.T):
        is_zero, is_high = cells == 0, cells > LOWEST_CLIFF
        if (is_zero[1:] & is_high[:-1]).any() or (is_zero[:-1] & is_high[1:]).any():
            return True
    return False


_window_m = lru_cache(maxsize=MOST_WINDOWS)(Raster.read_window_m)
