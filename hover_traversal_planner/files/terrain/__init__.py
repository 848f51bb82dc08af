"""The ground, from SRTM tiles and GeoTIFFs."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from hover_traversal_planner.files.download import AUTO
from hover_traversal_planner.model.ground import KEPT_GROUNDS, Terrain
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.paths import FileName, user_path


def open_terrain(source: FileName) -> Terrain:
    """Return the ground of a file, of a folder, or of `auto`. Its heights are read when needed.

    Raises:
        InputError: There is no such file or folder, or the extra `terrain` is not installed.
    """
    # The library is optional, and slow to import.
    from hover_traversal_planner.files.terrain.mosaic import Mosaic

    return Mosaic.of_caches() if os.fspath(source) == AUTO else Mosaic.of_path(user_path(source))


@dataclass(frozen=True)
class NamedTerrain:
    """A terrain that can be sent to other processes. Each opens its files once, for itself."""

    source: str
    """As for `open_terrain`."""

    @classmethod
    def opened(cls, source: str) -> NamedTerrain:
        """Return the terrain, once it is known to be there. See `open_terrain`."""
        _opened(source)
        return cls(source)

    @property
    def notes(self) -> Sequence[str]:
        """What a user should be told of the parts that this process has read."""
        return _opened(self.source).notes

    def elevations_m(self, latitudes_deg: FloatArray, longitudes_deg: FloatArray) -> FloatArray:
        """Return the heights above sea level. See `Terrain`."""
        return _opened(self.source).elevations_m(latitudes_deg, longitudes_deg)


_opened = lru_cache(maxsize=KEPT_GROUNDS)(open_terrain)
