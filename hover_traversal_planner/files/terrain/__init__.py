"""The ground, from SRTM tiles and GeoTIFFs."""

from __future__ import annotations

import os

from hover_traversal_planner.files.download import AUTO
from hover_traversal_planner.model.ground import Terrain
from hover_traversal_planner.model.paths import FileName, user_path


def open_terrain(source: FileName) -> Terrain:
    """Return the ground of a file, of a folder, or of `auto`. Its heights are read when needed.

    Raises:
        InputError: There is no such file or folder, or the extra `terrain` is not installed.
    """
    # The library is optional, and slow to import.
    from hover_traversal_planner.files.terrain.mosaic import Mosaic

    return Mosaic.of_caches() if os.fspath(source) == AUTO else Mosaic.of_path(user_path(source))
