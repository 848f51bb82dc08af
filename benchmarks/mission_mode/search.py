"""Whether more room is ever worse for `optimize`, and what a second run finds. Nothing is flown.

PYTHONPATH=benchmarks python -m mission_mode.search --first-seed 1000
"""

import argparse
import random
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from hover_traversal_planner import Vehicle, Wind, fit, optimize
from mission_mode.fleet import FLEET, KINDS, rows_of, write_mission

LOG, AIRCRAFT = Path(__file__).parents[2] / "examples/flight.bin", "highland"
SMALL_M, LARGE_M = 500, 2000


def ratios(vehicle: Vehicle, seed: int) -> tuple[float, float]:
    """Return the energy in the large area, and after a second run, over that in the small area."""
    draw, (_, elevation_m, cruise_m_s, _) = random.Random(seed), FLEET[AIRCRAFT]
    wind = Wind.from_compass(draw.uniform(0, 6), draw.uniform(0, 360))
    with tempfile.TemporaryDirectory() as folder:
        original, once = Path(folder, "original.waypoints"), Path(folder, "once.waypoints")
        write_mission(original, rows_of(KINDS[seed % len(KINDS)], draw, cruise_m_s), elevation_m)
        run = partial(optimize, vehicle=vehicle, wind=wind, clear_height_m=20, level_pads=True)
        small_j = run(original, clear_radius_m=SMALL_M, output=once).after.energy_j
        large_j = run(original, clear_radius_m=LARGE_M).after.energy_j
        again_j = run(once, clear_radius_m=SMALL_M).after.energy_j
    return large_j / small_j, again_j / small_j


def main() -> None:
    """Print the ratios."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--missions", type=int, default=50)
    args = parser.parse_args()
    vehicle = fit(LOG, mass_kg=FLEET[AIRCRAFT][3], battery_wh=100).vehicle
    seeds = range(args.first_seed, args.first_seed + args.missions)
    with ProcessPoolExecutor() as pool:
        columns = np.array(list(pool.map(partial(ratios, vehicle), seeds))).T
    for name, column in zip(
        (f"{LARGE_M} m over {SMALL_M} m", "a second run"), columns, strict=True
    ):
        print(
            f"{name}: median {np.median(column):.3f}, from {column.min():.3f} (seed "
            f"{seeds[column.argmin()]}) to {column.max():.3f} (seed {seeds[column.argmax()]}); "
            f"{(column != 1).sum()} of {len(column)} differ"
        )


if __name__ == "__main__":
    main()
