"""Many files of heights as one terrain."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from hover_traversal_planner.files.terrain import srtm
from hover_traversal_planner.files.terrain.raster import PictureError, Raster
from hover_traversal_planner.files.terrain.srtm import Tile
from hover_traversal_planner.missions.items import located
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.numerics import FloatArray

GEOTIFF_ENDINGS = (".tif", ".tiff")
MOST_GEOTIFFS = 500
"""Each must be opened to learn where it lies, and a process may have about 1,000 files open."""


class Mosaic:
    """The finest GeoTIFF that has a height gives it, and otherwise the first tile that does."""

    def __init__(self, geotiffs: list[Path], tiles: Iterable[Path], may_download: bool) -> None:
        self._geotiffs, self.notes = list[Raster](), list[str]()
        for path in geotiffs:
            try:
                self._geotiffs.append(Raster(path, "GTiff"))
            except PictureError as error:
                if len(geotiffs) == 1 and not tiles:
                    raise
                self.notes.append(f"{error}; it is passed over")
        self._geotiffs.sort(key=lambda one: one.cell_deg)
        self.notes += [note for raster in self._geotiffs for note in raster.notes]
        self.notes += [srtm.CREDIT] if may_download else []
        self._may_download, self._opened = may_download, dict[Tile, Raster | None]()
        self._paths: dict[Tile, list[Path]] = {}
        for path in tiles:
            if tile := Tile.named(path.name):
                self._paths.setdefault(tile, []).append(path)

    @classmethod
    def of_path(cls, path: Path) -> Mosaic:
        """Return the ground of a file, or of a folder and the folders in it.

        Raises:
            InputError: There is none there, or a GeoTIFF cannot be read.
        """
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder of terrain")
        if not path.is_dir():
            if Tile.named(path.name):
                return cls([], [path], False)
            if ".hgt" in path.name.lower():
                raise InputError(f"{path}: a tile's name gives its place, as N46E009.hgt does")
            return cls([path], [], False)
        files = [one for inner in _listed(path) for one in (_listed(inner) or [inner])]
        geotiffs = [one for one in files if one.suffix.lower() in GEOTIFF_ENDINGS]
        if len(geotiffs) > MOST_GEOTIFFS:
            raise InputError(f"{path} has more than the limit of {MOST_GEOTIFFS} GeoTIFFs")
        if not geotiffs and not any(Tile.named(one.name) for one in files):
            raise InputError(
                f"{path} holds no .hgt, .hgt.zip or .tif file, nor does a folder in it"
            )
        return cls(geotiffs, files, False)

    @classmethod
    def of_caches(cls) -> Mosaic:
        """Return the ground that a ground station has, or that can be downloaded."""
        return cls([], (one for folder in srtm.cache_folders() for one in _listed(folder)), True)

    def elevations_m(self, latitudes_deg: FloatArray, longitudes_deg: FloatArray) -> FloatArray:
        """Return the heights above sea level, with NaN for each that no file has.

        Raises:
            InputError: A file that is needed is damaged, or cannot be downloaded.
        """
        elevations_m = np.full(len(latitudes_deg), np.nan)
        open_ones = np.arange(len(elevations_m))
        for raster in self._geotiffs:
            found_m = raster.elevations_m(latitudes_deg[open_ones], longitudes_deg[open_ones])
            elevations_m[open_ones], open_ones = found_m, open_ones[np.isnan(found_m)]
            note = f"of the GeoTIFFs in the folder, {raster.path.name} gives heights"
            if len(self._geotiffs) > 1 and not np.isnan(found_m).all() and note not in self.notes:
                self.notes.append(note)
        corners = np.floor(latitudes_deg[open_ones]) + 1j * np.floor(longitudes_deg[open_ones])
        for corner in np.unique(corners).tolist():
            if tile := self._tile(Tile(int(corner.real), int(corner.imag))):
                at = open_ones[corners == corner]
                elevations_m[at] = tile.elevations_m(latitudes_deg[at], longitudes_deg[at])
        return elevations_m

    def _tile(self, tile: Tile) -> Raster | None:
        if tile not in self._opened:
            self._opened[tile] = next(self._sound_files(tile), None)
        return self._opened[tile]

    def _sound_files(self, tile: Tile) -> Iterator[Raster]:
        """Yield each usable file of a tile. Under `auto`, a damaged one is passed over."""
        for path in self._candidates(tile):
            try:
                with located(str(path)):
                    member, is_blank = _contents(path, tile)
            except InputError as error:
                if not self._may_download:
                    raise
                self.notes.append(f"{error}; it is passed over")
                continue
            if is_blank:
                self.notes.append(f"{path} holds nothing but zeros, and is not believed")
            else:
                yield Raster(path, "SRTMHGT", member)

    def _candidates(self, tile: Tile) -> Iterator[Path]:
        yield from self._paths.get(tile, ())
        if self._may_download:
            if path := srtm.downloaded(tile):
                yield path
            else:
                self.notes.append(f"the terrain server has no tile {tile}")


def _contents(path: Path, tile: Tile) -> srtm.TileContents:
    try:
        with path.open("rb") as file:
            return srtm.contents_of(file, tile)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def _listed(folder: Path) -> list[Path]:
    """Return what a folder holds, but for hidden files. Anything but a folder holds nothing."""
    try:
        return sorted(one for one in folder.iterdir() if not one.name.startswith("."))
    except OSError:
        return []
