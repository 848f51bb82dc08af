"""Rewrites seeded missions over real hills, and flies each rewrite in ArduPlane's SITL.

    PYTHONPATH=benchmarks:test python -m mission_mode.hills FOLDER --first-seed 1000

At speed, no rewrite may be more than 5 m below the clear height above the ground. A seed gives no
flight if it is left as it is, or if its original is below that height in the forecast, even if
only with a weak climb.
"""

from __future__ import annotations

import argparse
import random
import sys
from collections import Counter
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hover_traversal_planner import UnflyableError, Vehicle, forecast, optimize
from hover_traversal_planner.forecasting.ground_clearance import weak_climb
from hover_traversal_planner.missions.items import ABOVE_HOME, Command
from hover_traversal_planner.model.geodesy import Place
from mission_mode import judge, sitl
from mission_mode.campaign import until_enough
from mission_mode.fleet import FLEET, HOME, rows_of
from mission_mode.flights import Case
from mission_mode.simulated_ground import JacksboroHills
from support.missions import row, wpl_text
from support.terrain import write_tile

AIRCRAFT = ("trainer", "highland", "heavy")
KINDS = ("survey", "corridor", "delivery", "inspection", "hop")
LATITUDES_DEG, LONGITUDES_DEG = (36.50, 36.68), (-84.35, -84.14)
"""Of the homes. From any of them, a mission stays over the hills."""
RADIUS_M, HEIGHT_M, MOST_BELOW_M = 500.0, 20.0, 5.0
ABOVE_TERRAIN, TERRAIN_SHARE = 10, 0.25
HIGHER_M = (15.0, 60.0)
"""Over hills, an owner flies so much higher than over flat ground."""


class Result(NamedTuple):
    """What became of one seed."""

    outcome: str
    figures: dict[str, float] | None = None

    def is_flown(self) -> bool:
        """Return whether the seed gave a flight."""
        return self.figures is not None


def mission_text(draw: random.Random, cruise_m_s: float, hills: JacksboroHills) -> str:
    """Return a mission of the fleet's, moved to the hills and raised above each place's ground."""
    home, higher_m, rows = hills.centre, draw.uniform(*HIGHER_M), []
    home_m, follows_terrain = hills.heights_m(home, np.array(0j)), draw.random() < TERRAIN_SHARE
    for command, first, flat_place, height_m in rows_of(draw.choice(KINDS), draw, cruise_m_s):
        if command == Command.VTOL_TAKEOFF:
            rows.append(row(command, altitude=round(height_m + higher_m)))
            continue
        position_ne_m = HOME.to(Place(*flat_place), 0.0).position_ne_m
        place = tuple(round(one, 7) for one in vars(home.moved(position_ne_m)).values())
        height_m += 0 if command == Command.VTOL_LAND else higher_m
        height_m += (
            0 if follows_terrain else hills.heights_m(home, np.array(position_ne_m)) - home_m
        )
        frame = ABOVE_TERRAIN if follows_terrain else ABOVE_HOME
        rows.append(row(command, place, round(height_m), first[0], frame=frame))
    return wpl_text(rows, tuple(vars(home).values()), round(float(home_m), 1))


def flown(vehicles: dict[str, Vehicle], tile: Path, seed: int) -> Result:
    """Draw a mission, rewrite it, and fly the rewrite."""
    draw = random.Random(seed)
    name = draw.choice(AIRCRAFT)
    aircraft, _, cruise_m_s, _ = FLEET[name]
    home = Place(*(round(draw.uniform(*one), 5) for one in (LATITUDES_DEG, LONGITUDES_DEG)))
    hills = JacksboroHills(home)
    original, rewrite = (tile.with_name(f"hills-{seed}-{one}.waypoints") for one in "ab")
    original.write_text(mission_text(draw, cruise_m_s, hills))
    case = Case(aircraft, original, draw.randint(0, 5), draw.randrange(0, 360, 5))
    # The simulated aircraft stays armed between two landings.
    vehicle = judge.with_parameters(vehicles[name], {"TERRAIN_ENABLE": 1, "MIS_OPTIONS": 4})
    try:
        before = forecast(original, vehicle, case.wind, terrain=tile)
    except UnflyableError:
        return Result("the original cannot be flown")
    weak = weak_climb(before.sortie, before.track, before.wind)
    flights = [before.over_ground, *([weak.flown] if weak else [])]
    if min(one.clearance_m[one.is_fast].min() for one in flights) < HEIGHT_M:
        return Result("the original is too low")
    result = optimize(
        original,
        vehicle,
        case.wind,
        output=rewrite,
        clear_radius_m=RADIUS_M,
        clear_height_m=HEIGHT_M,
        terrain=tile,
    )
    if not result.changes:
        return Result("left alone")
    around = sitl.Surroundings(ground=hills)
    try:
        track = sitl.fly(aircraft, rewrite, case.wind_m_s, case.from_deg, around=around)
    except sitl.UnfinishedFlightError as error:
        return Result(f"FAILED TO LAND: {error}", {})
    np.savez(rewrite.with_suffix(".npz"), **track)
    ground_m = hills.elevations_m(track["latitude_deg"], track["longitude_deg"])
    clearances_m = track["height_m"] - (ground_m - ground_m[0])
    lowest_m = float(clearances_m[track["airspeed_m_s"] > judge.FAST_M_S].min())
    figures = {
        "lowest_m": lowest_m,
        "clearance error": result.after.tightest.clearance_m - lowest_m,
        "energy error": result.after.energy_j / sitl.totals(track)["energy_j"] - 1,
        "added waypoints": len(result.after.sortie.goals) - len(result.before.sortie.goals),
        "promised": result.after.energy_j / result.before.energy_j,
    }
    return Result("safe" if lowest_m >= HEIGHT_M - MOST_BELOW_M else "TOO LOW", figures)


def main() -> int:
    """Run the campaign, and return 1 if any rewrite was too low."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="keeps the missions and the tracks")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--flights", type=int, default=30)
    parser.add_argument("--processes", type=int, default=2)
    args = parser.parse_args()
    tile = write_tile(args.folder, 36, -85, JacksboroHills(HOME).elevations_m)
    vehicles = {name: judge.fitted(name, args.folder) for name in AIRCRAFT}
    run = partial(flown, vehicles, tile)
    results = until_enough(run, Result.is_flown, args.first_seed, args.flights, args.processes)
    outcomes, flights = Counter(one.outcome for one in results), [*filter(Result.is_flown, results)]
    print(dict(outcomes), judge.summary(one.figures for one in flights), sep="\n")
    return int(any(one.outcome != "safe" for one in flights))


if __name__ == "__main__":
    sys.exit(main())
