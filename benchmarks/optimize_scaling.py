"""The CPU time of `optimize` on surveys of 100 and 1,000 items, beside another version's."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from long_survey import LOG, WIND, write_survey

from hover_traversal_planner import fit, optimize

PASSES = 3


def search_time_s(count: int) -> float:
    """Return the CPU time of one search."""
    vehicle = fit(LOG, mass_kg=3.9, battery_wh=100).vehicle
    with tempfile.TemporaryDirectory() as folder:
        write_survey(path := Path(folder, "survey.waypoints"), count)
        start_s = time.process_time()
        optimize(path, vehicle, WIND, clear_radius_m=500, clear_height_m=20)
        return time.process_time() - start_s


def time_in_checkout_s(checkout: Path, count: int) -> float:
    """Return the same, from a fresh process that imports the package from a checkout."""
    command = [sys.executable, __file__, "--once", str(count)]
    return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(checkout)}))


def main() -> None:
    """Print the median times."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, help="a checkout of another version")
    parser.add_argument("--once", type=int, metavar="ITEMS", help="print one time, and no more")
    args = parser.parse_args()
    if args.once:
        print(search_time_s(args.once))
        return
    checkouts = [Path(__file__).parents[1], *filter(None, [args.beside])]
    for count in (100, 1000):
        passes = [[time_in_checkout_s(one, count) for one in checkouts] for _ in range(PASSES)]
        here_s, *others_s = map(median, zip(*passes, strict=True))
        beside = "".join(f", {here_s / one_s:.2f} times the other's" for one_s in others_s)
        print(f"{count} items: {here_s:.2f} s{beside}")


if __name__ == "__main__":
    main()
