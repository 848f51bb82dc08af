"""Seeded days, or single flights, with random faults.

`test/support/day/script.py` lists the invariants of a day, and `test/support/campaign.py` those of
a single flight, whose sensors also lie. `limits` flies those inside a fence, among hills and under
a power limit, with the further invariants of `test/support/limited_campaign.py`.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

sys.path.append(str(Path(__file__).parents[1] / "test"))

from support import campaign
from support.day import script
from support.limited_campaign import LimitedFaultedFlight


class Result(NamedTuple):
    """What became of one case."""

    broken: dict[str, str]
    """The first breach of each invariant."""
    events: list[str]
    time_s: float
    raised: list[str]


def day(seed: int) -> Result:
    """Fly one day."""
    flown, broken = script.fly(seed)
    return Result(broken, flown.log, flown.time_s, [fault.name for fault in flown.judge.raised])


def flight(seed: int, kind: type = campaign.FaultedFlight) -> Result:
    """Fly one flight."""
    flown, broken = campaign.fly(seed, kind)
    raised = [fault.name for fault in flown.faults]
    return Result({"a flight's": broken} if broken else {}, flown.log, flown.time_s, raised)


KINDS = {"days": day, "flights": flight, "limits": partial(flight, kind=LimitedFaultedFlight)}


def main() -> int:
    """Run the campaign, and return 1 if any case broke an invariant."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=KINDS, nargs="?", default="days")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--processes", type=int, help="default: one for each core")
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.count)
    failures, events, flown_s, raised, broken = 0, 0, 0.0, Counter[str](), Counter[str]()
    with ProcessPoolExecutor(args.processes) as pool:
        results = pool.map(KINDS[args.kind], seeds)
        for seed, result in zip(seeds, results, strict=True):
            failures += bool(result.broken)
            events += len(result.events)
            flown_s += result.time_s
            raised.update(result.raised)
            broken.update(result.broken.keys())
            if result.broken:
                print(f"seed {seed}: {result.broken}\n  after {result.events}", flush=True)
    print(f"{args.count} {args.kind}, {flown_s / 3600:.1f} h, {events} events")
    print(f"{args.kind} that raised each fault: {dict(raised.most_common())}")
    print(f"{args.kind} that broke an invariant: {failures} {dict(broken.most_common()) or ''}")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
