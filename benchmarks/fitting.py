"""Profiles fitted to three simulated flights each, and their forecasts of other flights."""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "test"))

from hover_traversal_planner import Vehicle
from support.flights import fitted_to, forecast_error

FIRST_SEED = 1000
"""Well clear of the missions that the tests use, and that the fit was developed on."""
PROFILES, LOGS, FORECASTS = 10, 3, 10


def errors_of(profile: int) -> list[float]:
    """Fit one profile, and fly missions that it has not seen."""
    first = FIRST_SEED + profile * (LOGS + FORECASTS)
    seeds = range(first, first + LOGS + FORECASTS)
    with tempfile.TemporaryDirectory() as folder:
        vehicle = fitted_to(seeds[:LOGS], Vehicle.load(), Path(folder))
    return [forecast_error(seed, vehicle) for seed in seeds[LOGS:]]


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        errors = np.concatenate(list(pool.map(errors_of, range(PROFILES))))
    print(
        f"{(abs(errors) <= 0.05).sum()} of {len(errors)} forecasts within 5%: "
        f"median {np.median(errors):+.1%}, from {errors.min():+.1%} to {errors.max():+.1%}"
    )
