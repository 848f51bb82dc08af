"""Gives seeded days a verdict, and then flies them in ArduPlane's SITL.

    PYTHONPATH=benchmarks:test python -m mission_mode.verdicts FOLDER --first-seed 1000

No `go` may end in a failsafe, a breach, a refusal or no landing, and most flights that go well
should be a `go`. Each flight is kept in the folder, so a second run only forecasts.
"""

from __future__ import annotations

import argparse
import cmath
import hashlib
import math
import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hover_traversal_planner import Forecast, UnflyableError, Vehicle, fit, forecast
from hover_traversal_planner.files.missions import MissionText
from mission_mode import judge, sitl
from mission_mode.awkward_missions import ELEVATION_M, ON_PAD_M, ORIGIN, positions_ne_m
from mission_mode.fleet import FLEET
from mission_mode.flights import Case, case_of
from mission_mode.hard_days import FULL_V, HardDay, hard_day, with_pack
from mission_mode.simulated_ground import Plateau
from support.missions import wpl_text
from support.terrain import around_home, write_geotiff

AIRCRAFT = ("trainer", "highland", "heavy", "nimble", "courier", "scout")
WELL, NO_LANDING = "went well", "no landing"
OUTCOMES = {
    "is low": "failsafe",
    "is critical": "failsafe",
    "Transition failed": "failsafe",
    "Failed to complete takeoff": "failsafe",
    "breached": "breach",
    sitl.REFUSED: "refusal",
}
"""By words of the autopilot's, or of the station's."""


class Result(NamedTuple):
    """What was said of one day, and what became of it."""

    verdict: str
    outcome: str
    reasons: tuple[str, ...]
    figures: dict[str, float]


def fitted(name: str, folder: Path) -> Vehicle:
    """Return the profile from a flight with a pack that sags, given the mass alone."""
    case, log = case_of(name, "training", folder), folder / f"{name}-pack.bin"
    replace(case, aircraft=with_pack(case.aircraft)).track(folder, log)
    return fit(log, mass_kg=FLEET[name][3]).vehicle


def judged(vehicles: dict[str, Vehicle], folder: Path, seed: int) -> Result:
    """Draw a day, forecast it, and fly it."""
    draw = random.Random(seed)
    name = draw.choice(list(vehicles))
    day = hard_day(draw, name)
    path, fence = (folder / f"day-{seed}{one}.waypoints" for one in ("", "-fence"))
    path.write_text(wpl_text(day.mission.rows))
    fence.write_text(wpl_text(day.mission.fence_rows))
    case = Case(day.aircraft, path, day.wind_m_s, day.from_deg)
    try:
        result = forecast_of(day, case, vehicles[name], fence)
    except UnflyableError as error:
        return Result("no_go", flown(day, case, fence)[0], (str(error),), {})
    outcome, track = flown(day, case, fence)
    figures = {}
    if outcome == WELL:
        cost = sitl.totals(track)
        figures = {name: getattr(result, name) / cost[name] - 1 for name in list(cost)[:2]}
        figures["high over forecast"] = result.energy_high_j / result.energy_j
        figures["flown over high"] = cost["energy_j"] / result.energy_high_j
    reasons = tuple(one.sentence for one in result.reasons)
    return Result(result.verdict.value, outcome, reasons, figures)


def forecast_of(day: HardDay, case: Case, vehicle: Vehicle, fence: Path) -> Forecast:
    """Forecast a day from what its pilot knows."""
    wind = cmath.rect(day.wind_m_s, math.radians(day.from_deg)) + day.wind_error_m_s
    told = replace(case, wind_m_s=abs(wind), from_deg=math.degrees(cmath.phase(wind)) % 360)
    return forecast(
        case.path,
        judge.with_parameters(vehicle, day.mission.parameters),
        told.wind,
        battery_wh=vehicle.battery.capacity_wh * day.pack_ratio,
        start_voltage_v=None if day.start_v == FULL_V else day.start_v,
        fence=fence if day.mission.fence_rows else None,
        terrain=terrain_of(day.mission.plateau, case.path.with_suffix(".tif")),
    )


def terrain_of(plateau: Plateau | None, path: Path) -> Path | None:
    """Write the ground of a mission that has a raised pad or heights above terrain."""
    if plateau is None:
        return None
    elevation_m = around_home(
        lambda north_m, east_m: plateau.heights_m(ORIGIN, north_m + 1j * east_m) - ELEVATION_M
    )
    return write_geotiff(path, elevation_m, cell=3e-4, cells=400)


def flown(day: HardDay, case: Case, fence: Path) -> tuple[str, dict[str, np.ndarray]]:
    """Return how a day's flight ended, and its track if it went well."""
    digest = hashlib.sha256(repr(day).encode()).hexdigest()[:8]
    kept = case.path.with_suffix(f".{digest}.npz")
    if not kept.exists():
        fences = tuple(MissionText.read(fence).items.items) if day.mission.fence_rows else ()
        around = sitl.Surroundings(fences, day.mission.plateau, ending_words=tuple(OUTCOMES))
        try:
            track = sitl.fly(case.aircraft, case.path, case.wind_m_s, case.from_deg, around=around)
        except sitl.UnfinishedFlightError as error:
            track = {"error": np.array(str(error))}
        np.savez(kept, **track)
    track = dict(np.load(kept))
    if "error" in track:
        text = str(track["error"])
        return next((one for words, one in OUTCOMES.items() if words in text), NO_LANDING), track
    is_on_pad = abs(day.mission.pads_ne_m - positions_ne_m(track)[-1]).min() < ON_PAD_M
    return WELL if is_on_pad else NO_LANDING, track


def main() -> int:
    """Run the campaign, and return 1 if any `go` went wrong."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="keeps the missions and the tracks")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--flights", type=int, default=200)
    parser.add_argument("--aircraft", nargs="+", choices=AIRCRAFT, default=AIRCRAFT)
    parser.add_argument("--processes", type=int, default=2)
    args = parser.parse_args()
    args.folder.mkdir(exist_ok=True)
    vehicles = {name: fitted(name, args.folder) for name in args.aircraft}
    seeds, results = range(args.first_seed, args.first_seed + args.flights), list[Result]()
    with ProcessPoolExecutor(args.processes) as pool:
        for seed, result in zip(
            seeds, pool.map(partial(judged, vehicles, args.folder), seeds), strict=True
        ):
            figures = " ".join(f"{one:+.3f}" for one in result.figures.values())
            print(f"seed {seed}: {result.verdict}, {result.outcome} {figures}", flush=True)
            print(*(f"    {one}\n" for one in result.reasons), sep="", end="")
            results.append(result)
    counts = Counter((one.outcome, one.verdict) for one in results)
    for outcome in sorted({one.outcome for one in results}):
        cells = (f"{counts[outcome, one]:4} {one}" for one in ("go", "marginal", "no_go"))
        print(f"{outcome:12}", *cells)
    print(judge.summary(one.figures for one in results))
    return int(any(one.verdict == "go" and one.outcome != WELL for one in results))


if __name__ == "__main__":
    sys.exit(main())
