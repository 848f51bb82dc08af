"""Runs seeds until enough of them have given a flight."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import count, islice
from typing import TypeVar

Result = TypeVar("Result")


def until_enough(
    run: Callable[[int], Result],
    is_flown: Callable[[Result], bool],
    first_seed: int,
    wanted: int,
    processes: int,
) -> list[Result]:
    """Print and return the result of every seed that it takes, flown or not."""
    seeds, results = count(first_seed), list[Result]()
    with ProcessPoolExecutor(processes) as pool:
        while batch := list(islice(seeds, wanted - sum(map(is_flown, results)))):
            for seed, result in zip(batch, pool.map(run, batch), strict=True):
                print(f"seed {seed}: {result}", flush=True)
                results.append(result)
    return results
