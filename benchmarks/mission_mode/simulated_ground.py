"""Ground for ArduPlane's simulator, which takes it from the autopilot's terrain."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner.model.geodesy import Place

TOP_M, FOOT_M = 350.0, 650.0
"""A plateau is level out to the first radius, and falls to home's height by the second."""
GRID, GRIDS_ACROSS, GRID_COUNT = 4, 8, 56
"""TERRAIN_REQUEST asks for up to 56 grids of 4 by 4 heights, in rows of 8."""
METRES_PER_DEGREE = 111_318.845
"""Of latitude, as ArduPilot lays out those grids."""


class SimulatedGround(Protocol):
    """What a station tells the autopilot of the ground."""

    @property
    def centre(self) -> Place:
        """The aircraft is armed once the autopilot has the ground here."""

    def heights_m(self, corner: Place, offsets_ne_m: np.ndarray) -> np.ndarray:
        """Return the heights above sea level of some places near another."""


@dataclass(frozen=True)
class Plateau:
    """Flat ground at home's elevation, but for one round hill with a level top."""

    centre: Place
    height_m: float
    """Above home."""
    home_elevation_m: float

    def heights_m(self, corner: Place, offsets_ne_m: np.ndarray) -> np.ndarray:
        """Return the heights above sea level of some places near another."""
        range_m = abs(offsets_ne_m - corner.to(self.centre, 0.0).position_ne_m)
        return self.home_elevation_m + np.interp(range_m, (TOP_M, FOOT_M), (self.height_m, 0))


class JacksboroHills:
    """Real hills in Tennessee: the US Geological Survey's heights in a sample of Matplotlib's."""

    POINTS_PER_DEGREE = 1200

    def __init__(self, centre: Place) -> None:
        from matplotlib import cbook

        sample, half_cell_deg = cbook.get_sample_data("jacksboro_fault_dem.npz"), 1 / 2400
        self.centre, self._heights_m = centre, sample["elevation"].astype(float)
        # The sample's edges are those of its cells, and its "ymin" is the northern one.
        self._north_deg = sample["ymin"] - half_cell_deg
        self._west_deg = sample["xmin"] + half_cell_deg

    def elevations_m(self, latitudes_deg: np.ndarray, longitudes_deg: np.ndarray) -> np.ndarray:
        """Return the heights above sea level. Beyond the sample, those of its edge go on."""
        known_m, (rows, columns) = self._heights_m, self._heights_m.shape
        south = np.clip((self._north_deg - latitudes_deg) * self.POINTS_PER_DEGREE, 0, rows - 1.01)
        east = np.clip(
            (longitudes_deg - self._west_deg) * self.POINTS_PER_DEGREE, 0, columns - 1.01
        )
        row, column = south.astype(int), east.astype(int)
        upper_m, lower_m = (
            known_m[one, column] * (1 - east % 1) + known_m[one, column + 1] * (east % 1)
            for one in (row, row + 1)
        )
        return upper_m + south % 1 * (lower_m - upper_m)

    def heights_m(self, corner: Place, offsets_ne_m: np.ndarray) -> np.ndarray:
        """Return the heights above sea level of some places near another."""
        offsets_deg = offsets_ne_m / METRES_PER_DEGREE
        east_deg = offsets_deg.imag / math.cos(math.radians(corner.latitude_deg))
        return self.elevations_m(
            corner.latitude_deg + offsets_deg.real, corner.longitude_deg + east_deg
        )


def answer(ground: SimulatedGround, mav: mavlink.MAVLink, request: mavlink.MAVLink_message) -> None:
    """Send the heights that the autopilot asks for."""
    corner = Place(request.lat / 1e7, request.lon / 1e7)
    within = np.add.outer(np.arange(GRID), 1j * np.arange(GRID)).ravel()
    for bit in (bit for bit in range(GRID_COUNT) if request.mask >> bit & 1):
        cells = GRID * complex(*divmod(bit, GRIDS_ACROSS)) + within
        heights_m = ground.heights_m(corner, request.grid_spacing * cells).round().astype(int)
        mav.terrain_data_send(
            request.lat, request.lon, request.grid_spacing, bit, heights_m.tolist()
        )
