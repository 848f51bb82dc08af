"""Holds the strongest wind and the point of no return against brute force, on tight batteries.

    PYTHONPATH=benchmarks:test python benchmarks/margins.py --first-seed 1000

Each wind within the stated limit is forecast from 24 sides. A return is forecast from the mission
itself, cut short, and the true point is found by bisection.
"""

from __future__ import annotations

import argparse
import cmath
import math
import random
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from long_survey import LOG
from mission_mode.fleet import KINDS, rows_of, write_mission

from hover_traversal_planner import Forecast, UnflyableError, Vehicle, Wind, fit, forecast
from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from support.autopilot_missions import down, to, up
from support.missions import row, wpl_text

SIDES, WIND_STEP_M_S = 24, 0.7
"""The step is none that the search itself takes."""
BISECTIONS = 12


def least_margin_j(sortie: PreparedMission, usable_j: float, most_m_s: float) -> float:
    """Return the least margin in any wind up to a limit."""
    speeds_m_s = np.arange(most_m_s, 0.01, -WIND_STEP_M_S).tolist()
    winds = (Wind.from_compass(one, 360 * n / SIDES) for one in speeds_m_s for n in range(SIDES))
    try:
        return usable_j - max((sortie.fly(wind).energy_j for wind in winds), default=0.0)
    except UnflyableError:
        return -math.inf


def wind_case(vehicle: Vehicle, path: Path, draw: random.Random) -> tuple[float, float]:
    """Return a mission's stated wind, and the least margin within it over the usable energy."""
    write_mission(path, rows_of(draw.choice(KINDS), draw, 21), 1800)
    usable_wh = forecast(path, vehicle).energy_wh * draw.uniform(1.02, 1.25)
    result = forecast(path, vehicle, battery_wh=usable_wh, reserve_fraction=0)
    most_m_s, usable_j = result.wind_limit.speed_m_s, 3600 * usable_wh
    return most_m_s, least_margin_j(result.sortie, usable_j, most_m_s) / usable_j


def return_case(vehicle: Vehicle, path: Path, draw: random.Random) -> float | None:
    """Return the stated distance of no return over the true one, on a flight that goes one way."""
    way_ne, height_m = cmath.rect(1.0, draw.uniform(0, math.tau)), draw.randint(40, 120)
    wind = Wind.from_compass(draw.uniform(0, 7), draw.uniform(0, 360))
    battery_wh, length_m = draw.uniform(30, 60), draw.uniform(12_000, 30_000)

    def flown(away_m: float, ending: tuple) -> Forecast:
        far_ne_m = away_m * way_ne
        near, far = (to(one.real, one.imag, height_m) for one in (600 * way_ne, far_ne_m))
        # With an acceptance radius of 1 m, the return begins at the waypoint itself.
        far[2][1] = 1
        path.write_text(wpl_text([up(40), near, far, ending]))
        return forecast(path, vehicle, wind, battery_wh=battery_wh)

    pad_ne_m = (length_m + 800) * way_ne
    if (point := flown(length_m, down(pad_ne_m.real, pad_ne_m.imag)).no_return) is None:
        return None
    near_m, far_m = 700.0, length_m
    for _ in range(BISECTIONS):
        middle_m = (near_m + far_m) / 2
        is_in_reach = flown(middle_m, row(20)).battery_margin_j >= 0
        near_m, far_m = (middle_m, far_m) if is_in_reach else (near_m, middle_m)
    return abs(point.position_ne_m) / near_m


def case(vehicle: Vehicle, seed: int) -> tuple[float, float, float | None]:
    """Return the figures of both for one seed."""
    with tempfile.TemporaryDirectory() as folder:
        path, draw = Path(folder, "mission.waypoints"), random.Random(seed)
        return *wind_case(vehicle, path, draw), return_case(vehicle, path, draw)


def main() -> int:
    """Print the figures, and return 1 if any wind within a limit eats into the reserve."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--missions", type=int, default=200)
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.missions)
    with ProcessPoolExecutor() as pool:
        cases = pool.map(partial(case, fit(LOG, mass_kg=3.9, battery_wh=32).vehicle), seeds)
        winds_m_s, margins, ratios = zip(*cases, strict=True)
    short = {seed: f"{one:.1%}" for seed, one in zip(seeds, margins, strict=True) if one < 0}
    print(f"{len(short)} of {len(seeds)} fall short within their wind, by seed: {short}")
    print(
        f"the limit is {np.median(winds_m_s):.1f} m/s at the median, with {np.median(margins):.1%} "
        "left"
    )
    known = [one for one in ratios if one is not None]
    print(f"no return, stated over true: {min(known):.3f} to {max(known):.3f}, of {len(known)}")
    return int(bool(short))


if __name__ == "__main__":
    sys.exit(main())
