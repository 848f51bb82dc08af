"""Fits of made-up logs with one random fault of a sensor each, and of as many sound ones."""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "test"))

from support.faulty_logs import FAULTS, fit_of_seed

WITHIN = 0.05


def main() -> None:
    """Print what became of each kind of fault, and how many sound logs were blamed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=200)
    args = parser.parse_args()
    outcomes, blamed = {fault: Counter[str]() for fault in FAULTS}, 0
    with tempfile.TemporaryDirectory() as name:
        for seed in range(args.first_seed, args.first_seed + args.count):
            fault = str(np.random.default_rng([seed, 3]).choice(list(FAULTS)))
            error, sensors = fit_of_seed(seed, Path(name), fault)
            outcome = "named" if fault.split()[0] in sensors else "MISSED"
            if outcome == "MISSED" and error is not None and error <= WITHIN:
                outcome = "harmless"
            if outcome == "MISSED":
                print(f"seed {seed}, {fault}: off by {error}, and blames {sensors or 'nothing'}")
            outcomes[fault][outcome] += 1
            if sensors := fit_of_seed(seed, Path(name))[1]:
                blamed += 1
                print(f"seed {seed}, sound: blames {sensors}")
    for fault, counts in outcomes.items():
        print(f"{fault}: {dict(counts)}")
    print(f"in all: {dict(sum(outcomes.values(), Counter[str]()))}")
    print(f"sound logs in which a sensor is blamed: {blamed} of {args.count}")


if __name__ == "__main__":
    main()
