"""A simulated flight in numbers, for people."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from hover_traversal_planner.model.battery import JOULES_PER_WH
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.waypoint import Waypoint, merge_repeats
from hover_traversal_planner.reports.wording import duration_text, energy_text

if TYPE_CHECKING:
    from hover_traversal_planner.sim.loop import SimulationResult

MOST_DRAWN = 20_000
"""Samples of a flight that are kept for its figure. More would not show."""


def keeping_some(
    samples: Iterable[tuple[int, Sample]], kept: list[Sample]
) -> Iterator[tuple[int, Sample]]:
    """Pass samples on, keeping a bounded number that are evenly spaced."""
    stride = 1
    for count, (leg, sample) in enumerate(samples):
        if count % stride == 0:
            kept.append(sample)
        if len(kept) > MOST_DRAWN:
            del kept[1::2]
            stride *= 2
        yield leg, sample


def simulation_facts(flown: SimulationResult, waypoints: Sequence[Waypoint]) -> dict[str, str]:
    """Return the lines of the report, by their titles."""
    facts = {
        "Mission": "complete" if flown.completed else "not complete",
        "Time": duration_text(flown.duration_s),
        "Forecast": energy_text(flown.forecast_j),
        "Flown": energy_text(flown.energy_j),
        "Replans": str(flown.replans),
    }
    goals = merge_repeats(waypoints)[1:]
    errors_m: dict[str, list[float]] = {"Arrivals": [], "Passes": []}
    for index, error_m in enumerate(flown.arrival_errors_m):
        is_pass = index < len(goals) - 1 and goals[index].fly_through
        errors_m["Passes" if is_pass else "Arrivals"].append(error_m)
    for name, found_m in errors_m.items():
        if found_m:
            facts[name] = f"{len(found_m)}, all within {max(found_m):.2f} m"
    if flown.battery_margin_j is not None:
        facts["Margin"] = f"{flown.battery_margin_j / JOULES_PER_WH:+,.2f} Wh over the reserve"
    if flown.stalled_s:
        facts["Stalled"] = f"for {flown.stalled_s:.2f} s"
    return facts
