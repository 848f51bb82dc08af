"""Seeded flights with random faults. `test/support/campaign.py` lists the invariants."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "test"))

from support import campaign


def fly(seed: int) -> tuple[str | None, int, float, list[str]]:
    """Return what broke, the number of faults injected, the time flown and the faults raised."""
    flight, broken = campaign.fly(seed)
    return broken, len(flight.troubles), flight.time_s, [fault.name for fault in flight.faults]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flights", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--processes", type=int, help="default: one for each core")
    args = parser.parse_args()
    failures, injected, flown_s, raised = 0, 0, 0.0, Counter[str]()
    with ProcessPoolExecutor(args.processes) as pool:
        seeds = range(args.first_seed, args.first_seed + args.flights)
        for broken, count, time_s, faults in pool.map(fly, seeds):
            failures, injected, flown_s = (
                failures + bool(broken),
                injected + count,
                flown_s + time_s,
            )
            raised.update(faults)
            if broken:
                print(broken, flush=True)
    print(f"{args.flights} flights, {flown_s / 3600:.1f} h, {injected} faults injected")
    print(f"flights that raised each fault: {dict(raised.most_common())}")
    print(f"flights that broke an invariant: {failures}")
    sys.exit(failures > 0)
