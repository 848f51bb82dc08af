"""What the flights show that the aircraft can do, and where it fell short of a command."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.flights.autopilot_setup import Envelope
from hover_traversal_planner.flights.flight import LoggedFlight
from hover_traversal_planner.flights.samples import PowerSamples
from hover_traversal_planner.flights.signals import SLOW_M_S, runs
from hover_traversal_planner.flights.stages import LEVEL_M_S, airspeed_ratio
from hover_traversal_planner.model.parameters.safeguards import switch_against_airspeed
from hover_traversal_planner.model.parameters.table import PX4

ENOUGH_S = 5.0
"""Of one kind of flight, to set its level."""
LEAST_VERTICAL_M = 6.0
"""A shorter climb or descent is over before it reaches its speed."""
SHORT_SHARE = 0.93
"""An aircraft that reaches less than this share of a command has fallen short of it."""
COMMANDED_S = {"airspeed": 15.0, "bank": 3.0}
"""It has to be asked for this long, to have had the time to get there."""
LANDING_M = 12.0
"""Below this a descent is taken to be slowed on purpose, unless a parameter gives the height."""


class Shown(NamedTuple):
    """Figures from the flights. None is what they do not show."""

    slowest_m_s: float | None = None
    """Of steady flight on the wing, as are the next two."""
    usual_m_s: float | None = None
    fastest_m_s: float | None = None
    climb_m_s: float | None = None
    """The fastest vertical climb."""
    descent_m_s: float | None = None
    shortfalls: dict[str, float] | None = None
    """For a field of `Envelope` that was commanded and not reached, the most that was."""


def shown(
    flights: Sequence[LoggedFlight], air_density_kg_m3: float | None, setup: Envelope
) -> Shown:
    """Return what some flights show.

    Args:
        flights: The flights.
        air_density_kg_m3: The density for which to give the airspeeds.
        setup: The limits that the parameters set, for a log that holds none of its own.
    """
    ratios = [airspeed_ratio(flight, air_density_kg_m3) for flight in flights]
    wing = PowerSamples.joined(
        [f.means(f.on_wing & ~f.is_doubted).scaled(r) for f, r in zip(flights, ratios, strict=True)]
    )
    speeds_m_s: list[float | None] = [None] * 3
    if wing.time_s.sum() >= ENOUGH_S:
        steadiest = abs(wing.acceleration_m_s2) <= np.median(abs(wing.acceleration_m_s2))
        speeds_m_s = np.percentile(wing.airspeed_m_s[steadiest], [10, 50, 98]).round(1).tolist()

    rates_m_s: dict[str, float | None] = {}
    shortfalls: dict[str, float] = {}
    for name, way in (("climb_m_s", 1), ("descent_m_s", -1)):
        legs = [leg for flight in flights for leg in _vertical_legs(flight, way, name, setup)]
        best_m_s = max((rate_m_s for rate_m_s, _ in legs), default=0.0)
        rates_m_s[name] = best_m_s if legs else None
        if any(commanded and best_m_s < SHORT_SHARE * commanded for _, commanded in legs):
            shortfalls[name] = best_m_s
    if any(map(_misses_airspeed, flights)) and speeds_m_s[2]:
        shortfalls["max_airspeed_m_s"] = speeds_m_s[2]
    if (bank_deg := _bank_at_limit_deg(flights, setup)) is not None:
        shortfalls["bank_deg"] = bank_deg
    slowest_m_s, usual_m_s, fastest_m_s = speeds_m_s
    return Shown(
        slowest_m_s,
        usual_m_s,
        fastest_m_s,
        rates_m_s["climb_m_s"],
        rates_m_s["descent_m_s"],
        shortfalls,
    )


def _vertical_legs(
    flight: LoggedFlight, way: int, name: str, setup: Envelope
) -> Iterable[tuple[float, float | None]]:
    """Yield the rate of each vertical climb or descent, and the rate commanded, if it is known."""
    log = flight.log
    altitude_m = log.signal("altitude")
    if altitude_m is None or log.climb_m_s is None:
        return
    own = log.setup.envelope()
    limit_m_s = getattr(own, name) or getattr(setup, name)
    demand_m_s, is_automatic = log.signal("climb_demand"), log.state("automatic") > 0
    is_slow = log.airspeed_m_s < SLOW_M_S
    if (velocity_ne_m_s := log.velocity_ne_m_s()) is not None:
        is_slow |= abs(velocity_ne_m_s) < 2
    for run in runs(flight.on_rotors & is_slow & (way * log.climb_m_s > LEVEL_M_S / 2)):
        heights_m, clock_s = altitude_m[run][::way], log.clock_s[run][::way]
        heights_m = np.maximum.accumulate(heights_m) - heights_m[0]
        low_m = 0.0
        if limit_m_s and (way < 0 or log.setup.autopilot == PX4):  # PX4 climbs slowly there, too.
            low_m = own.slow_descent_below_m or setup.slow_descent_below_m or LANDING_M
        span_m = heights_m[-1] - low_m
        if span_m < max(LEAST_VERTICAL_M, 4 * (limit_m_s or 0.0)):
            continue
        if limit_m_s:  # What counts against a command is the best rate that was held for a while.
            before_m, after_m = (log.series["altitude"].at(clock_s + lag_s) for lag_s in (-2, 2))
            rate_m_s = float(np.percentile(way * (after_m - before_m)[heights_m >= low_m] / 4, 75))
        else:  # At the mean rate, a plan takes as long as the flight did.
            start_s, end_s = np.interp(span_m * np.array([0.02, 0.98]), heights_m, clock_s)
            rate_m_s = float(0.96 * span_m / max(abs(end_s - start_s), 0.1))
        rate_m_s = round(rate_m_s, 2)
        is_commanded = is_automatic[run].mean() > 0.9
        if limit_m_s and demand_m_s is not None:
            is_commanded |= np.mean(way * demand_m_s[run] >= 0.97 * limit_m_s) > 0.3
        yield rate_m_s, is_commanded and limit_m_s


def _misses_airspeed(flight: LoggedFlight) -> bool:
    """Whether the aircraft was asked in level flight for an airspeed that it never reached."""
    log, on_wing = flight.log, flight.on_wing
    demand_m_s = log.signal("airspeed_demand")
    if demand_m_s is None or not on_wing.any() or switch_against_airspeed(log.setup.parameters):
        return False
    is_level = on_wing & (flight.samples().climb_m_s < 0.5)
    is_beyond = is_level & (SHORT_SHARE * demand_m_s > np.percentile(log.airspeed_m_s[on_wing], 95))
    return any(log.time_s[run].sum() >= COMMANDED_S["airspeed"] for run in runs(is_beyond))


def _bank_at_limit_deg(flights: Sequence[LoggedFlight], setup: Envelope) -> float | None:
    """Return the bank that was held when the limit was asked for, if that fell short of it."""
    reached = []
    for flight in flights:
        log = flight.log
        limit_deg = log.setup.envelope().bank_deg or setup.bank_deg
        bank_rad, demand_rad = log.signal("bank"), log.signal("bank_demand")
        if limit_deg and bank_rad is not None and demand_rad is not None:
            reached += [
                (math.degrees(np.percentile(abs(bank_rad[run]), 90)), limit_deg)
                for run in runs(flight.on_wing & (abs(demand_rad) > 0.97 * math.radians(limit_deg)))
                if log.time_s[run].sum() >= COMMANDED_S["bank"]
            ]
    if not reached:
        return None
    bank_deg, limit_deg = max(reached)
    return round(bank_deg, 1) if 1 <= bank_deg < SHORT_SHARE * limit_deg else None
