"""A raised pad for ArduPlane's simulator, which takes its ground from the autopilot's terrain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner.model.geodesy import Place

TOP_M, FOOT_M = 350.0, 650.0
"""It is level out to the first radius, and falls to home's height by the second."""
GRID, GRIDS_ACROSS, GRID_COUNT = 4, 8, 56
"""TERRAIN_REQUEST asks for up to 56 grids of 4 by 4 heights, in rows of 8."""


@dataclass(frozen=True)
class Plateau:
    """Flat ground at home's elevation, but for one round hill with a level top."""

    centre: Place
    height_m: float
    """Above home."""
    home_elevation_m: float

    def answer(self, mav: mavlink.MAVLink, request: mavlink.MAVLink_message) -> None:
        """Send the heights that the autopilot asks for."""
        corner = Place(request.lat / 1e7, request.lon / 1e7)
        centre_ne_m = corner.to(self.centre, 0.0).position_ne_m
        within = np.add.outer(np.arange(GRID), 1j * np.arange(GRID)).ravel()
        for bit in (bit for bit in range(GRID_COUNT) if request.mask >> bit & 1):
            cells = GRID * complex(*divmod(bit, GRIDS_ACROSS)) + within
            range_m = abs(request.grid_spacing * cells - centre_ne_m)
            heights_m = self.home_elevation_m + np.interp(
                range_m, (TOP_M, FOOT_M), (self.height_m, 0)
            )
            mav.terrain_data_send(
                request.lat,
                request.lon,
                request.grid_spacing,
                bit,
                heights_m.round().astype(int).tolist(),
            )
