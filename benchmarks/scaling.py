"""How the time and the memory of `plan_mission` grow with the number of waypoints."""

import random
import resource
import time
from concurrent.futures import ProcessPoolExecutor

from hover_traversal_planner import Vehicle, Waypoint, Wind, plan_mission


def peak_mb() -> float:
    """Return the process's highest resident memory so far."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(count: int, fly_through: bool) -> tuple[float, float, float]:
    """Return the processor time of a seeded mission, the memory that it adds, and the peak."""
    draw, vehicle, wind = random.Random(0), Vehicle.load(), Wind.from_compass(4, 240)
    route = [
        Waypoint(draw.uniform(0, 900), draw.uniform(0, 900), draw.uniform(20, 50), 0, fly_through)
        for _ in range(count)
    ]
    plan_mission(route[:20], wind, vehicle)
    before_mb, began_s = peak_mb(), time.process_time()
    plan_mission(route, wind, vehicle)
    return time.process_time() - began_s, peak_mb() - before_mb, peak_mb()


if __name__ == "__main__":
    for kind in ("hover", "fly-through"):
        results = []
        for waypoints in (1000, 10_000):
            with ProcessPoolExecutor(1) as fresh:
                results.append(fresh.submit(measure, waypoints, kind != "hover").result())
            time_s, added_mb, all_mb = results[-1]
            print(
                f"{waypoints:,} {kind} waypoints: {time_s:.1f} s, "
                f"{added_mb:.1f} MB added, {all_mb:.0f} MB in all"
            )
        (small_s, small_mb, _), (large_s, large_mb, _) = results
        print(f"ratios: {large_s / small_s:.1f} in time, {large_mb / small_mb:.1f} in memory")
