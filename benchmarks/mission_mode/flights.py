"""The flights of the fleet. Each is flown once, and kept in a folder."""

from __future__ import annotations

import hashlib
import math
import random
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hover_traversal_planner import Wind, WindProfile
from mission_mode import sitl
from mission_mode.fleet import FLEET, rows_of, write_mission


@dataclass(frozen=True)
class Case:
    """One mission for one aircraft in one wind."""

    aircraft: sitl.Aircraft
    path: Path
    wind_m_s: float
    from_deg: float

    @property
    def wind(self) -> WindProfile:
        """The wind of ArduPlane's simulator, by height."""
        heights_m = (0.0, 2.0, 6.0, 15.0, 30.0, 45.0, 60.0)
        speeds_m_s = (self.wind_m_s * math.sqrt(height_m / 60) for height_m in heights_m)
        return WindProfile(heights_m, [Wind.from_compass(one, self.from_deg) for one in speeds_m_s])

    def track(self, folder: Path, keep_log: Path | None = None) -> dict[str, np.ndarray]:
        """Fly the mission, unless the folder holds that very flight."""
        what = self.aircraft, self.path.read_bytes(), float(self.wind_m_s), float(self.from_deg)
        kept = folder / f"{hashlib.sha256(repr(what).encode()).hexdigest()[:16]}.npz"
        if not kept.exists() or (keep_log and not keep_log.exists()):
            np.savez(kept, **sitl.fly(self.aircraft, self.path, *what[2:], keep_log))
        return dict(np.load(kept))


def case_of(name: str, kind: str, folder: Path) -> Case:
    """Write an aircraft's seeded mission of some kind into a folder."""
    aircraft, elevation_m, cruise_m_s, _ = FLEET[name]
    draw, is_px4 = random.Random(f"{name} {kind}"), name.startswith("px4")
    path = folder / f"{name}-{kind}.{'plan' if is_px4 else 'waypoints'}"
    write_mission(path, rows_of(kind.rstrip("2"), draw, cruise_m_s), elevation_m)
    wind_m_s = 0 if is_px4 else 3 if kind == "training" else draw.randint(0, 5)
    return Case(aircraft, path, wind_m_s, draw.randrange(0, 360, 5))
