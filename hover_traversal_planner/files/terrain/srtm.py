"""SRTM tiles: their names, whether one is sound, and where ground stations keep and get them."""

from __future__ import annotations

import io
import os
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO, NamedTuple

from hover_traversal_planner.files.download import cache_folder, download, keep
from hover_traversal_planner.missions.items import located
from hover_traversal_planner.model.errors import InputError

ADDRESS_VARIABLE, DEFAULT_ADDRESS = "HTP_TERRAIN_URL", "https://terrain.ardupilot.org/SRTM1"
CREDIT = "the ground is from SRTM tiles, by way of ArduPilot's terrain server or a ground station"
TILE_BYTES = (2 * 1201**2, 2 * 3601**2, 2 * 1801 * 3601)
"""Of three seconds of arc, of one, and of one beyond 50 degrees of latitude."""
LIMIT_MB = 30
NAME = re.compile(r"([NS])(\d\d)([EW])(\d\d\d)\b.*\.hgt(.*\.zip)?", re.IGNORECASE)
NOT_FOUND = 404


class Tile(NamedTuple):
    """A square degree, by its south-western corner."""

    south_deg: int
    west_deg: int

    @classmethod
    def named(cls, name: str) -> Tile | None:
        """Return the tile that a file's name stands for, if it is a tile's."""
        if not (found := NAME.fullmatch(name)):
            return None
        is_south, is_west = found[1] in "Ss", found[3] in "Ww"
        return cls(int(found[2]) * (-1 if is_south else 1), int(found[4]) * (-1 if is_west else 1))

    def __str__(self) -> str:
        south, west = "S" if self.south_deg < 0 else "N", "W" if self.west_deg < 0 else "E"
        return f"{south}{abs(self.south_deg):02}{west}{abs(self.west_deg):03}"


class TileContents(NamedTuple):
    """What a look through a tile's file has shown."""

    member: str | None
    """Its name inside a zip."""
    is_blank: bool
    """Whether it holds nothing but zeros, as some servers give for ground that they lack."""


def contents_of(file: IO[bytes], tile: Tile) -> TileContents:
    """Look through a tile's file, since the library does not test a zip's checksum.

    Raises:
        InputError: It is damaged, has the wrong size, or holds another tile.
    """
    if not zipfile.is_zipfile(file):
        _require_size(file.seek(0, os.SEEK_END))
        file.seek(0)
        return TileContents(None, _is_blank(file))
    try:
        with zipfile.ZipFile(file) as archive:
            members = (
                one for one in archive.infolist() if Tile.named(Path(one.filename).name) == tile
            )
            if (member := next(members, None)) is None:
                raise InputError(f"it does not hold {tile}.hgt")
            _require_size(member.file_size)
            with archive.open(member) as heights:
                return TileContents(member.filename, _is_blank(heights))
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise InputError(f"it is damaged: {error}") from None


def _require_size(size: int) -> None:
    if size not in TILE_BYTES:
        raise InputError(
            f"it is damaged or oversized: it has {size:,} bytes, where an SRTM tile has "
            f"{TILE_BYTES[0]:,} or {TILE_BYTES[1]:,}"
        )


def _is_blank(file: IO[bytes]) -> bool:
    zeros = [chunk.count(0) == len(chunk) for chunk in iter(lambda: file.read(2**20), b"")]
    return all(zeros)


def cache_folders() -> list[Path]:
    """Return the folders of Mission Planner, of MAVProxy and our own, in the order of search."""
    home, given = Path.home(), os.environ.get
    planners = [given("PROGRAMDATA"), given("XDG_DATA_HOME"), home / ".local" / "share"]
    proxies = [home, given("LOCALAPPDATA")]
    return [
        *(Path(root, "Mission Planner", "srtm") for root in planners if root),
        *(Path(root, ".tilecache", one) for one in ("SRTM1", "SRTM3") for root in proxies if root),
        cache_folder("terrain"),
    ]


def downloaded(tile: Tile) -> Path | None:
    """Get a tile into our cache. Return None if the server has none, as for the open sea.

    Raises:
        InputError: The server cannot be reached, or gives an error or a damaged tile.
    """
    address, name = os.environ.get(ADDRESS_VARIABLE) or DEFAULT_ADDRESS, f"{tile}.hgt.zip"
    with located(f"the terrain tile {tile} is in no cache, and cannot be had"):
        status, body = download(f"{address.rstrip('/')}/{name}", LIMIT_MB)
        if status == NOT_FOUND:
            return None
        if status != 200:
            raise InputError(f"the server answers with status {status}")
        if contents_of(io.BytesIO(body), tile).member is None:
            raise InputError("the answer is no zip")
        keep(path := cache_folder("terrain") / name, body)
    return path
