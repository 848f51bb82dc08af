"""Doubts about what an owner has given: the battery's energy, and logs of several aircraft."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from hover_traversal_planner.fitting.packs import SAME_CAPACITY_RATIO, PackFit
from hover_traversal_planner.fitting.performance import ENOUGH_S
from hover_traversal_planner.flights.flight import LoggedFlight
from hover_traversal_planner.flights.signals import SLOW_M_S, runs
from hover_traversal_planner.model.battery import JOULES_PER_WH, MOST_WH_PER_KG
from hover_traversal_planner.model.cells import NOMINAL_CELL_V

OTHER_AIRCRAFT_RATIOS = {"hover power": 1.3, "voltage": 1.22, "cruise airspeed": 1.4}
"""More than a payload, a flat pack or another commanded speed makes of one aircraft's."""


def battery_doubts(
    given_wh: float, mass_kg: float, packs: PackFit, flights: Sequence[LoggedFlight]
) -> Iterator[str]:
    """Yield a warning for each way in which `--battery-wh` cannot be right."""
    if given_wh > MOST_WH_PER_KG * mass_kg:
        cells = packs.packs[0].cells if packs.packs else 6
        yield (
            f"--battery-wh is {given_wh:,g}, which is more than an aircraft of {mass_kg:g} kg can "
            f"carry; if that is mAh, multiply it by {NOMINAL_CELL_V / 1000:g} and the cells: at "
            f"{cells:g} cells it is {given_wh * cells * NOMINAL_CELL_V / 1000:,.0f} Wh"
        )
    elif packs.by_parameters_wh:
        ratio = given_wh / packs.by_parameters_wh
        if max(ratio, 1 / ratio) > SAME_CAPACITY_RATIO:
            yield (
                f"--battery-wh is {given_wh:,g}, but the autopilot's parameters for the capacity "
                f"give {packs.by_parameters_wh:,.0f} Wh; the margin rests on yours"
            )
    hops_j = (
        flight.log.power_w[hop].dot(flight.log.time_s[hop])
        for flight in flights
        for hop in runs(flight.in_air)
    )
    if (used_wh := max(hops_j, default=0.0) / JOULES_PER_WH) > given_wh:
        yield f"--battery-wh is {given_wh:,g}, but one flight in the logs used {used_wh:,.1f} Wh"


def other_aircraft_doubts(flights: Sequence[LoggedFlight]) -> Iterator[str]:
    """Yield a warning if two logs are plainly of different aircraft."""
    traits = [(flight.log.name, _traits(flight)) for flight in flights]
    for (name, mine), (other_name, theirs) in combinations(traits, 2):
        for trait, most in OTHER_AIRCRAFT_RATIOS.items():
            if mine.get(trait) and theirs.get(trait):
                ratio = theirs[trait] / mine[trait]
                if max(ratio, 1 / ratio) > most:
                    yield (
                        f"{name} and {other_name} seem to be of different aircraft: the second has "
                        f"{ratio:.2f} times the {trait}; a profile from both fits neither"
                    )
                    return


def _traits(flight: LoggedFlight) -> dict[str, float]:
    log, is_sound = flight.log, ~flight.is_doubted
    traits = {"voltage": max(pack.full_v for pack in log.supply.packs.values())}
    for trait, values, is_among in (
        ("hover power", log.power_w, flight.on_rotors & (log.airspeed_m_s < SLOW_M_S)),
        ("cruise airspeed", log.airspeed_m_s, flight.on_wing),
    ):
        if log.time_s[is_among & is_sound].sum() >= ENOUGH_S:
            traits[trait] = float(np.mean(values[is_among & is_sound]))
    return traits
