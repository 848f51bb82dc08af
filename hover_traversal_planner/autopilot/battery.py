"""Checking a counted charge against the pack's voltage.

ArduPilot counts the charge down from 100% at every boot, so a half-used pack reads as full.
"""

import math

from hover_traversal_planner.model.cells import (
    FLAT_CELL_V,
    FULL_CELL_V,
    FULLEST_CELL_V,
    RESTING_CELL_V,
    resting_charge,
)
from hover_traversal_planner.model.errors import InputError, quoted

TOLERANCE = 0.1
"""A voltage that shows less than this much missing is no evidence against the count."""
RESTING_A = 2.0
"""More than the avionics and a companion draw, and far less than any motor."""
MOST_SAG_V = 0.4
"""What a hover may take from a cell's voltage, as with 5 milliohms at 80 A."""
USUAL_CELLS = (3, 4, 6, 8, 10, 12, 14)
"""The packs that are commonly sold. A half-used one could pass for a full one of odd size."""
MOST_REPORTED_V = 65.5
"""SYS_STATUS cannot carry more, and ArduPilot lets a higher voltage wrap round."""


class ChargeCheck:
    """Works out how much of the pack was already used when the autopilot began to count."""

    def __init__(self, chemistry: str = "lipo", cells: int = 0) -> None:
        """Take the kind of cell ("other" for no check), and how many are in series (0 to guess).

        Raises:
            InputError: The chemistry is unknown.
        """
        if chemistry not in (*RESTING_CELL_V, "other"):
            raise InputError(
                f"battery_chemistry is {quoted(chemistry)}; it must be lipo, liion or other"
            )
        self._chemistry, self._given_cells = chemistry, cells
        self.forget()

    def forget(self) -> None:
        """Start again, since the pack may have been changed."""
        self._missing = math.inf
        self._highest_v = 0.0
        self._cells = 0
        self._was_seen_at_rest = False

    def corrected(self, counted: float) -> float:
        """Return a counted fraction of charge, less what was missing from the start."""
        return counted - min(self._missing, counted) if self._is_short else counted

    def observe(
        self, voltage_v: float, current_a: float, counted: float, is_flying: bool, full_v: float
    ) -> None:
        """Take a reading. `full_v` is the voltage of a full pack, or 0 if that is not known."""
        if self._chemistry == "other" or math.isnan(voltage_v + counted):
            return
        self._highest_v = max(self._highest_v, voltage_v)
        cells = self._count_cells(full_v)
        if not cells or not FLAT_CELL_V <= voltage_v / cells <= FULLEST_CELL_V:
            return
        if cells != self._cells:
            self._cells, self._missing, self._was_seen_at_rest = cells, math.inf, False
        is_loaded = current_a > RESTING_A or (is_flying and math.isnan(current_a))
        cell_v = voltage_v / cells + (MOST_SAG_V if is_loaded else 0.0)
        missing = counted - resting_charge(self._chemistry, cell_v)
        if not is_flying and not is_loaded:
            self._missing, self._was_seen_at_rest = missing, True
        elif not self._was_seen_at_rest:
            # The sag is unknown, so believe the reading that speaks best for the pack.
            self._missing = min(self._missing, missing)

    @property
    def warning(self) -> str | None:
        """What a pilot should know about the charge, if anything."""
        if self._is_short:
            return (
                f"the battery's voltage shows {self._missing:.0%} less charge than the autopilot "
                f"counts, so that much is taken off. If the pack is not {self._cells} "
                f"{self._chemistry} cells, set battery_cells and battery_chemistry"
            )
        if self._cells and not self._was_seen_at_rest:
            return (
                "the battery was not seen at rest, so its charge is right only if it was full "
                "when the autopilot started"
            )
        return None

    @property
    def _is_short(self) -> bool:
        return TOLERANCE < self._missing < math.inf

    def _count_cells(self, full_v: float) -> int:
        """Return the cells in series, or 0 if the voltage cannot be judged."""
        stated = self._given_cells or round(full_v / FULL_CELL_V)
        if stated * FULL_CELL_V > MOST_REPORTED_V:
            return 0
        if self._given_cells or stated * FLAT_CELL_V <= self._highest_v <= stated * FULLEST_CELL_V:
            return stated
        return next(
            (cells for cells in USUAL_CELLS if self._highest_v <= cells * FULLEST_CELL_V), 0
        )
