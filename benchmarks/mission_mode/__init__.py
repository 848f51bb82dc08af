"""Flights in the autopilots' own mission mode, to judge `forecast` and `optimize` by."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2] / "test"))  # For the SITL harness.
