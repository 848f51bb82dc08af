"""The time to plan a leg: free, in a 3 m corridor, under all three limits, and on an old commit.

Every kind is timed on the same legs, in passes that take turns. A leg's time is the least of them.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import hover_traversal_planner as package
from hover_traversal_planner import Vehicle, Waypoint, Wind, plan_leg

ROOT = Path(__file__).parents[1]
START, VEHICLE = Waypoint(0, 0, 50), Vehicle.load("quadplane")
POWER_LIMITS_W = (560, 600, 640)
"""A free departure of `quadplane` takes 656 W or more. An aircraft has one limit for many legs."""


def legs_of(seed: int, count: int) -> list[tuple[Waypoint, Wind]]:
    """Return legs of 20 to 3,000 m in up to 7.5 m/s, of which a third change height."""
    draw = random.Random(seed)
    return [
        (
            Waypoint(20 * 150 ** draw.random(), 0, 50 + draw.choice([0, 0, draw.gauss(0, 15)])),
            Wind.from_compass(draw.uniform(0, 7.5), draw.uniform(0, 360)),
        )
        for _ in range(count)
    ]


def limits_of(draw: random.Random, goal: Waypoint) -> dict[str, Any]:
    """Return a fence 3 to 30 m around a leg, a hill beside it, and a power limit that binds."""
    sys.path.append(str(ROOT / "test"))
    from support.limits import Hills, box

    low_m, high_m = sorted((START.altitude_m, goal.altitude_m))
    width_m = draw.uniform(30, 120)
    hill = complex(draw.random() * goal.north_m, width_m), 2.5 * max(low_m - 20, 0), width_m
    return {
        "fence": package.Geofence([box([START, goal], draw.uniform(3, 30))], low_m - 5, high_m + 5),
        "ground": Hills((hill,)),
        "min_clearance_m": min(20, low_m / 2),
        "max_power_w": draw.choice(POWER_LIMITS_W),
    }


def times_s(legs: list[tuple[Waypoint, Wind]], choices: list[dict[str, Any]]) -> list[float]:
    """Return the processor time of each leg, verification included."""
    found_s = []
    for (goal, wind), options in zip(legs, choices, strict=True):
        began_s = time.process_time()
        plan_leg(START, goal, wind, VEHICLE, **options)
        found_s.append(time.process_time() - began_s)
    return found_s


def free_times_s(tree: Path, seed: int, count: int) -> list[float]:
    """Return the times of the free legs with the package in some tree, in a process of its own."""
    script = (
        f"import sys; sys.path[:0] = [{str(tree)!r}, {str(ROOT / 'benchmarks')!r}]; "
        f"import leg_speed as s; legs = s.legs_of({seed}, {count}); "
        "print([s.times_s(legs, [{}] * len(legs)) for _ in range(2)][-1])"
    )
    output = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True).stdout
    found_s: list[float] = json.loads(output)
    return found_s


def compare(commit: str, seed: int, count: int, passes: int) -> None:
    """Print the ratios."""
    legs, draw = legs_of(seed, count), random.Random(seed)
    kinds = {
        "free": [{}] * count,
        "in a 3 m corridor": [{"corridor_m": 3}] * count,
        "under all three limits": [limits_of(draw, goal) for goal, _ in legs],
    }
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(
            ["git", "archive", commit], cwd=ROOT, check=True, capture_output=True
        )
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        rows = [
            [
                *(free_times_s(tree, seed, count) for tree in (Path(folder), ROOT)),
                *(times_s(legs, choices) for choices in kinds.values()),
            ]
            for _ in range(passes)
        ]
    before_s, now_s, free_s, *others_s = np.min(rows, axis=0)
    print(
        f"{count} free legs: median {1000 * np.median(free_s):.2f} ms, mean "
        f"{1000 * free_s.mean():.2f} ms, worst {1000 * free_s.max():.1f} ms\n"
        f"over their time on {commit}: medians {np.median(now_s) / np.median(before_s):.2f}, "
        f"means {now_s.mean() / before_s.mean():.2f}"
    )
    for name, other_s in zip(list(kinds)[1:], others_s, strict=True):
        print(
            f"{name}, over the same leg free: median {np.median(other_s / free_s):.1f}, "
            f"worst {(other_s / free_s).max():.1f}; over the median free leg: median "
            f"{np.median(other_s) / np.median(free_s):.1f}, worst "
            f"{other_s.max() / np.median(free_s):.1f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default="eae5349", metavar="COMMIT")
    parser.add_argument("--legs", type=int, default=150)
    parser.add_argument("--passes", type=int, default=5)
    parser.add_argument("--seed", type=int, default=1000)
    args = parser.parse_args()
    compare(args.against, args.seed, args.legs, args.passes)
