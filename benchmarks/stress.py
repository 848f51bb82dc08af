"""Seeded random legs on both built-in profiles, each judged by the tests' independent physics."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "test"))

from hover_traversal_planner import Vehicle, plan_leg
from hover_traversal_planner.planning.optimal.planner import FELL_BACK, RATES_CUT
from support.cases import random_case
from support.physics import assert_keeps_limits, sampled

VEHICLES = Vehicle.load("quadplane_paper"), Vehicle.load("quadplane")


def outcome(seed: int) -> str:
    """Return what became of one case."""
    vehicle = VEHICLES[seed // 2 % 2]
    start, goal, wind, options = random_case(seed, vehicle)
    origin = "from hover" if start.is_hover(wind) else "in flight"
    try:
        leg = plan_leg(start, goal, wind, vehicle, **options)
        if leg.duration_s > 0.2:
            assert_keeps_limits(
                sampled([leg], max(0.04, leg.duration_s / 5000)), vehicle, smooth=True
            )
        assert goal.distance_m(*leg.trajectory.end_position) < 0.01
    except Exception as error:
        return f"FAILED, seed {seed}: {error!r}"
    if RATES_CUT in leg.warnings:
        return f"{origin}, rates at the start cut back"
    return f"{origin}, {'fell back' if FELL_BACK in leg.warnings else 'planned'}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=100_000)
    with ProcessPoolExecutor() as pool:
        outcomes = Counter(pool.map(outcome, range(parser.parse_args().cases), chunksize=100))
    for text, count in sorted(outcomes.items()):
        print(f"{count:7,} {text}")
    sys.exit(any(text.startswith("FAILED") for text in outcomes))
