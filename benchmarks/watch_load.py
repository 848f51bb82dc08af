"""What a watch costs: its share of a core for missions of three sizes, and its memory in ten hours.

    PYTHONPATH=test python benchmarks/watch_load.py

The time is that of a replay, over the time that the flight took. A live link adds its polling,
which `python -m watched sound --speed 1` measures.
"""

import tempfile
import time
from pathlib import Path

import psutil

from hover_traversal_planner import watch
from hover_traversal_planner.missions.items import Command
from support.played_autopilot import at, mission
from support.terrain import write_geotiff
from support.watched import WatchedFlight, aircraft

FLOWN_S, HOURS = 600, 10


def survey(count: int) -> list[tuple]:
    """Return a mission of so many waypoints, in lines of a kilometre."""
    return mission(*(500 + 1000 * ((n + 1) // 2 % 2) + 20j * (n // 2) for n in range(count)))


def share_of_a_core(count: int, terrain: Path | None, folder: Path) -> float:
    """Return the processor's time for the start of a survey, over its time in the air."""
    flight = WatchedFlight(survey(count), vehicle=aircraft(5000)).take_off()
    flight.run(FLOWN_S)
    (log := folder / "flight.tlog").write_bytes(flight.tlog)
    start_s = time.process_time()
    seconds = sum(1 for _ in watch(log, flight.vehicle, terrain=terrain))
    return (time.process_time() - start_s) / seconds


def main() -> None:
    """Print the figures."""
    with tempfile.TemporaryDirectory() as name:
        ground = write_geotiff(
            Path(name) / "flat.tif",
            lambda north, _: 500 + 0 * north,
            cell=1e-3,
            cells=400,
            home=(47, 8),
        )
        for count in (12, 100, 700):
            flat, over = (share_of_a_core(count, one, Path(name)) for one in (None, ground))
            print(f"{count} waypoints: {flat:.1%} of a core, and {over:.1%} with terrain")
    rows = mission(1000, 2000, 2000 + 1000j, at(Command.DO_JUMP, first=2, second=-1))
    flight = WatchedFlight(rows, vehicle=aircraft(50_000)).take_off()
    for hour in range(1, HOURS + 1):
        for _ in range(60):
            lap = flight.run(60).lap
            for record in (flight.outlooks, flight.tlog, flight.autopilot.heard):
                record.clear()
        print(f"after {hour} h, in lap {lap}: {psutil.Process().memory_info().rss / 1e6:.1f} MB")


main()
