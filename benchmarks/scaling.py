"""How the time and the memory of `plan_mission` grow with the number of waypoints."""

import random
import resource
import time
from concurrent.futures import ProcessPoolExecutor

from hover_traversal_planner import Vehicle, Waypoint, Wind, plan_mission


def peak_mb() -> float:
    """Return the process's highest resident memory so far."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(count: int) -> tuple[float, float, float]:
    """Return the time of a seeded mission, the memory that it adds, and the process's peak."""
    draw, vehicle, wind = random.Random(0), Vehicle.load(), Wind.from_compass(4, 240)
    route = [
        Waypoint(draw.uniform(0, 900), draw.uniform(0, 900), draw.uniform(20, 50))
        for _ in range(count)
    ]
    plan_mission(route[:20], wind, vehicle)
    before_mb, began_s = peak_mb(), time.perf_counter()
    plan_mission(route, wind, vehicle)
    return time.perf_counter() - began_s, peak_mb() - before_mb, peak_mb()


if __name__ == "__main__":
    results = []
    for waypoints in (1000, 10_000):
        with ProcessPoolExecutor(1) as fresh:
            results.append(fresh.submit(measure, waypoints).result())
        print(
            "{:,} waypoints: {:.1f} s, {:.1f} MB added, {:.0f} MB in all".format(
                waypoints, *results[-1]
            )
        )
    (small_s, small_mb, _), (large_s, large_mb, _) = results
    print(f"ratios: {large_s / small_s:.1f} in time, {large_mb / small_mb:.1f} in memory")
