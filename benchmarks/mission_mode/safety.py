"""Flies seeded missions and their rewrites in ArduPlane's SITL, and compares the flown tracks.

    PYTHONPATH=benchmarks python -m mission_mode.safety FOLDER --first-seed 1000 --pairs 100

A rewrite must not be lower than the original outside the clear area, breach a fence that the
original kept, or fail to land. A seed whose mission is left as it is gives no pair.
"""

from __future__ import annotations

import argparse
import random
import sys
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hover_traversal_planner import Vehicle, optimize
from hover_traversal_planner.files.missions import MissionText
from hover_traversal_planner.missions.items import CONDITIONS, Command, Item
from mission_mode import judge, sitl
from mission_mode.awkward_missions import (
    ON_PAD_M,
    ORIGIN,
    AwkwardMission,
    awkward_mission,
    positions_ne_m,
)
from mission_mode.campaign import until_enough
from mission_mode.fleet import FLEET
from mission_mode.flights import Case
from support.missions import wpl_text

AIRCRAFT = ("trainer", "highland", "heavy")
RADIUS_M, HEIGHT_M, MOST_LOWER_M = 500.0, 20.0, 3.0
FAILSAFE_SHARE = 0.3
CROSSING_M, OTHER_LEG_M = 3.0, 20.0
"""Where the original's track crosses itself within the first, its lower pass counts. A point on the
leg before or after counts only if it is nearer by the second."""
BETWEEN_SAMPLES = 5
"""The log has a position every 6 m or so, and the original's track is filled in between them."""


class Comparison(NamedTuple):
    """What became of one seed."""

    outcome: str
    lower_m: float = 0.0
    """The most that the rewrite was below the original, outside the clear areas."""
    energy_ratio: float = 1.0
    has_failsafe: bool = False

    def is_pair(self) -> bool:
        """Return whether both missions were flown."""
        return self.outcome == "safe" or self.outcome.isupper()


def compared(vehicles: dict[str, Vehicle], folder: Path, seed: int) -> Comparison:
    """Draw a mission, rewrite it, and fly both."""
    draw = random.Random(seed)
    name = draw.choice(AIRCRAFT)
    aircraft, _, cruise_m_s, _ = FLEET[name]
    mission = awkward_mission(draw, cruise_m_s)
    aircraft = replace(aircraft, parameters=aircraft.parameters | mission.parameters)
    original, rewrite, fence = (folder / f"{seed}-{one}.waypoints" for one in ("a", "b", "fence"))
    original.write_text(wpl_text(mission.rows))
    fence.write_text(wpl_text(mission.fence_rows))
    case = Case(aircraft, original, draw.randint(0, 5), draw.randrange(0, 360, 5))
    result = optimize(
        original,
        judge.with_parameters(vehicles[name], mission.parameters),
        case.wind,
        output=rewrite,
        clear_radius_m=RADIUS_M,
        clear_height_m=HEIGHT_M,
        level_pads=not mission.far_pad_m,
        fence=fence if mission.fence_rows else None,
    )
    if not result.changes:
        return Comparison("left alone")
    trigger = draw.random() < FAILSAFE_SHARE and (draw.random(), draw.random())
    owned, tracks = MissionText.read(original).items.items, []
    for path in (original, rewrite):
        numbers = _owners_numbers(owned, MissionText.read(path).items.items)
        around = sitl.Surroundings(
            tuple(MissionText.read(fence).items.items),
            mission.plateau,
            _failsafe(owned, numbers, *trigger) if trigger else None,
        )
        try:
            track = sitl.fly(aircraft, path, case.wind_m_s, case.from_deg, around=around)
        except sitl.UnfinishedFlightError as error:
            print(f"seed {seed}, {path.name}: {error}", flush=True)
            return Comparison("FAILED TO LAND" if tracks else "the original did not land")
        track["leg"] = np.array([numbers.get(int(item), -1) for item in track["item"]])
        np.savez(path.with_suffix(".npz"), **track)
        tracks.append(track)
    return _judged(mission, _first_change(original, rewrite), *tracks)._replace(
        has_failsafe=bool(around.failsafe)
    )


def _first_change(original: Path, rewrite: Path) -> int:
    pairs = zip(*(MissionText.read(path).items.items for path in (original, rewrite)), strict=False)
    return next(new.number for old, new in pairs if old.parameters != new.parameters)


def _owners_numbers(owned: list[Item], items: list[Item]) -> dict[int, int]:
    """Return, for each navigation item of a file, the owner's one that it is or leads to."""
    goals = [item for item in owned if item.command < CONDITIONS.start]
    numbers = {}
    for item in (item for item in items if item.command < CONDITIONS.start):
        numbers[item.number] = goals[0].number
        if (item.command, item.place) == (goals[0].command, goals[0].place):
            goals = goals[1:]
    return numbers


def _failsafe(
    owned: list[Item], numbers: dict[int, int], which: float, how_far: float
) -> sitl.Failsafe | None:
    """Return a failsafe on the way to one of the owner's positions, the same in either file."""
    # Within a landing sequence, ArduPlane's failsafes let the mission go on.
    early = takewhile(lambda item: item.command != Command.DO_LAND_START, owned)
    goals = [item for item in early if item.command < CONDITIONS.start and item.place]
    if not goals:
        return None
    index = int(which * len(goals))
    goal, before = goals[index], goals[index - 1].place if index else ORIGIN
    first = min(new for new, old in numbers.items() if old == goal.number)
    # The landing itself is immune, and the takeoff's climb is no flight on the wing.
    least = 0.5 if goal.command == Command.VTOL_LAND else 0.2
    return sitl.Failsafe(
        first, goal.place, before.distance_m(goal.place) * (least + how_far * (0.9 - least))
    )


def _judged(
    mission: AwkwardMission,
    first_change: int,
    was: dict[str, np.ndarray],
    now: dict[str, np.ndarray],
) -> Comparison:
    was_ne_m, now_ne_m = positions_ne_m(was), positions_ne_m(now)
    steps = np.arange(0, len(was_ne_m) - 1, 1 / BETWEEN_SAMPLES)
    path_ne_m, path_m = (
        np.interp(steps, np.arange(len(one)), one) for one in (was_ne_m, was["height_m"])
    )
    # Laps and crossing legs are told apart by counting the legs as they are flown.
    was_legs, now_legs = (np.cumsum(np.diff(one["leg"], prepend=0) != 0) for one in (was, now))
    path_legs, lower_m = was_legs[steps.astype(int)], 0.0
    is_outside = abs(np.subtract.outer(now_ne_m, mission.pads_ne_m)).min(axis=1) > RADIUS_M
    # Until the first change the missions are one, and the flights differ only by chance.
    is_outside &= np.maximum.accumulate(now["item"]) >= first_change
    for leg in np.unique(now_legs[is_outside]):
        rows, near = is_outside & (now_legs == leg), abs(path_legs - min(leg, path_legs[-1])) <= 1
        apart_m = abs(np.subtract.outer(now_ne_m[rows], path_ne_m[near]))
        apart_m += OTHER_LEG_M * (path_legs[near] != leg)
        is_nearest = apart_m <= apart_m.min(axis=1, keepdims=True) + CROSSING_M
        original_m = np.where(is_nearest, path_m[near], np.inf).min(axis=1)
        lower_m = max(lower_m, (original_m - now["height_m"][rows]).max())
    outcome = "safe"
    if abs(now_ne_m[-1] - was_ne_m[-1]) > ON_PAD_M:
        outcome = "LANDED ELSEWHERE"
    elif now["breaches"][-1] and not was["breaches"][-1]:
        outcome = "BREACHED A FENCE"
    elif lower_m > MOST_LOWER_M:
        outcome = "LOWER"
    return Comparison(
        outcome, float(lower_m), float(np.ptp(now["energy_j"]) / np.ptp(was["energy_j"]))
    )


def main() -> int:
    """Run the campaign, and return 1 if any rewrite was less safe."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="keeps the missions and the tracks")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--pairs", type=int, default=100)
    parser.add_argument("--processes", type=int, default=2)
    args = parser.parse_args()
    args.folder.mkdir(exist_ok=True)
    vehicles = {name: judge.fitted(name, args.folder) for name in AIRCRAFT}
    run = partial(compared, vehicles, args.folder)
    results = until_enough(run, Comparison.is_pair, args.first_seed, args.pairs, args.processes)
    outcomes = Counter(one.outcome for one in results)
    pairs = [one for one in results if one.is_pair()]
    failsafes = sum(one.has_failsafe for one in pairs)
    print(f"{len(pairs)} pairs, {failsafes} with a failsafe: {dict(outcomes)}")
    print(f"lower by at most {max(one.lower_m for one in pairs):.1f} m outside the clear areas")
    return int(any(outcome.isupper() for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
