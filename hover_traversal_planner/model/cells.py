"""The cells of a lithium pack: their voltages, and the charge that a voltage shows."""

import numpy as np

NOMINAL_CELL_V = 3.7
"""Of lithium polymer. Makers give a pack's energy as this times its cells and its capacity."""
FULL_CELL_V = 4.2
"""What a charger leaves an ordinary cell at."""
FLAT_CELL_V, FULLEST_CELL_V = 2.8, 4.37
"""From a flat cell to a full high-voltage one, read with a sensor's error."""

CHARGES = (0.0, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 0.9, 1.0)
RESTING_CELL_V = {
    "lipo": (3.3, 3.6, 3.68, 3.73, 3.8, 3.87, 4.02, 4.11, FULL_CELL_V),
    "liion": (2.9, 3.2, 3.33, 3.47, 3.65, 3.83, 4.02, 4.08, FULL_CELL_V),
}
"""Typical voltages of a resting cell at those charges. Makes differ by about a tenth of charge."""


def resting_charge(chemistry: str, cell_v: float) -> float:
    """Return the share of its charge that a resting cell of a kind in `RESTING_CELL_V` holds."""
    return float(np.interp(cell_v, RESTING_CELL_V[chemistry], CHARGES))
