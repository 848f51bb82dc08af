"""Seeded routes among fences and hills and under power limits, judged by the tests' own check."""

import argparse
import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "test"))

from stress import ROUTE_VEHICLES

from hover_traversal_planner import LimitError, plan_mission, plan_stop
from hover_traversal_planner.planning.single_leg.planner import FELL_BACK
from support.limits import assert_keeps_operating_limits, assert_true_cause, limited_route, pads_of
from support.routes import assert_flies_route


def outcomes_of(seed: int) -> list[str]:
    """Return what became of one route, and of a stop from some time in its plan."""
    vehicle = ROUTE_VEHICLES[seed % len(ROUTE_VEHICLES)]
    route, wind, options = limited_route(seed, vehicle)
    pads = pads_of(route, options["ground"])
    try:
        try:
            plan = plan_mission(route, wind, vehicle, **options)
        except LimitError as error:
            assert_true_cause(error, route, wind, vehicle, options)
            limit = next(one for one in ("power", "fence", "ground") if one in str(error))
            return [f"route refused, truly, for the {limit}"]
        assert_flies_route(plan.legs, plan.waypoints[1:], options["pass_radius_m"])
        assert_keeps_operating_limits(plan.legs, pads, options)
        draw = random.Random(seed)
        trajectory = draw.choice(plan.legs).trajectory
        state = trajectory.at(draw.random() * trajectory.duration_s).state()
        stop = plan_stop(state, wind, vehicle, plan.options)
        if not stop.breach and stop.duration_s > 0.1:
            assert_keeps_operating_limits([stop], pads, options)
    except Exception as error:
        return [f"FAILED, route {seed}: {error!r}"]
    has_fallen_back = any(FELL_BACK in warning for warning in plan.warnings)
    return [
        f"route keeps all three{', by a slower way' if has_fallen_back else ''}",
        f"stop says that it breaks the {stop.breach.kind.name.lower()} limit"
        if stop.breach
        else "stop keeps all three",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--routes", type=int, default=5000)
    parser.add_argument("--first-seed", type=int, default=100_000)
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    outcomes: Counter[str] = Counter()
    with ProcessPoolExecutor(args.workers) as pool:
        seeds = range(args.first_seed, args.first_seed + args.routes)
        for texts in pool.map(outcomes_of, seeds, chunksize=10):
            outcomes.update(texts)
    for text, count in sorted(outcomes.items()):
        print(f"{count:7,} {text}")
    sys.exit(any(text.startswith("FAILED") for text in outcomes))
