"""The same mission flown otherwise: what a plan saves, and how much wind its battery can stand."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.planning.mission import (
    MissionPlan,
    first_hover,
    plan_legs,
    plan_mission,
)
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.wind_limit import WindLimit, strongest_wind

MOST_LEGS = 40
"""A longer mission is judged on a sample of so many legs, to keep these answers quick."""
MOST_ROUTE_LEGS = 16
"""The sample of a long route that is flown through, where each leg needs its neighbours planned."""
MOST_NEIGHBOURS = 4
"""On each side of such a leg. It bounds the work on a dense route."""


class WhatIf(NamedTuple):
    """What a plan saves, and the wind that it stands."""

    wind_limit: WindLimit | None
    """None if the battery falls short even in calm air."""
    savings: dict[str, float]
    """The share of each alternative's energy that is saved, for those that can be flown."""
    sample_size: int | None
    """On how many legs those were judged. None means on all."""


def what_if(plan: MissionPlan) -> WhatIf:
    """Plan a mission again in other winds and in other ways, and return what that shows."""
    return WhatIf(wind_limit(plan), savings(plan), sample_size(plan))


def savings(plan: MissionPlan) -> dict[str, float]:
    """Return the share of each alternative's energy that is saved, for those that can be flown."""
    options = plan.options
    if not plan.energy_j or not options.schedule(plan.vehicle).can_hover:
        return {}
    alternatives = {
        "the paper's strategy": replace(options, strategy="paper"),
        "rotors alone": replace(
            options, modes=frozenset({FlightMode.QUAD}), cruise_airspeed_m_s=None
        ),
    }
    energies_j = {
        name: _energy_j(plan, plan.wind, other)
        for name, other in alternatives.items()
        if other != options
    }
    return {
        name: 1 - plan.energy_j / other_j
        for name, other_j in energies_j.items()
        if other_j < math.inf
    }


def wind_limit(plan: MissionPlan) -> WindLimit | None:
    """Return the mission's wind limit. None if the battery falls short even in calm air."""
    vehicle, options = plan.vehicle, plan.options
    hover_m_s = options.hover_limit_m_s(vehicle)
    if vehicle.battery is None or not hover_m_s:
        return WindLimit(hover_m_s, None)
    return strongest_wind(
        lambda wind: _energy_j(plan, wind, options), vehicle.battery.usable_j(), hover_m_s
    )


def sample_size(plan: MissionPlan) -> int | None:
    """Return on how many legs `savings` and `wind_limit` judge a mission. None means on all."""
    if len(plan.legs) <= MOST_LEGS:
        return None
    return MOST_ROUTE_LEGS if _flies_through(plan) else MOST_LEGS


def _flies_through(plan: MissionPlan) -> bool:
    return any(waypoint.fly_through for waypoint in plan.waypoints[1:-1])


def _energy_j(plan: MissionPlan, wind: WindField, options: PlanOptions) -> float:
    """Return the mission's energy in a wind with some options, infinite if it cannot be flown."""
    try:
        if (size := sample_size(plan)) is None:
            return plan_mission(plan.waypoints, wind, plan.vehicle, options).energy_j
        return sum(
            weight * _leg_energy_j(plan, index, wind, options)
            for index, weight in _sample(plan, size).items()
        )
    except UnflyableError:
        return math.inf


def _leg_energy_j(plan: MissionPlan, index: int, wind: WindField, options: PlanOptions) -> float:
    """Return the energy of one leg, planned with enough of its neighbours to fly it at speed."""
    route, vehicle = plan.waypoints, plan.vehicle
    first, last = index, index + 1
    if options.strategy != "paper":
        first, last = _far_enough(plan, first, -1), _far_enough(plan, last, 1)
    start = first_hover(route[first : last + 1], wind, vehicle, options)
    if first and wind.at(start.altitude_m).is_calm:  # It starts on the course of the leg before.
        came_ne_m = route[first].position_ne_m - route[first - 1].position_ne_m
        start = replace(start, heading_rad=cmath.phase(came_ne_m)) if came_ne_m else start
    hold_s = 0.0 if first else route[0].hold_s
    legs = plan_legs(
        start, route[first + 1 : last + 1], wind, vehicle, options, hold_s, route[first]
    )
    return next(islice(legs, index - first, None)).energy_j


def _far_enough(plan: MissionPlan, index: int, step: int) -> int:
    """Return the nearest waypoint in one direction at which a hover would not affect this one."""
    route, limits = plan.waypoints, plan.vehicle.limits
    # Twice the distance that the top speed takes from a hover, or back to one.
    left_m = limits.airspeed_m_s**2 / min(limits.acceleration_m_s2, limits.deceleration_m_s2)
    for _ in range(MOST_NEIGHBOURS):
        if left_m <= 0 or index in (0, len(route) - 1) or not route[index].fly_through:
            break
        left_m -= abs(route[index + step].position_ne_m - route[index].position_ne_m)
        index += step
    return index


def _sample(plan: MissionPlan, size: int) -> dict[int, float]:
    """Return legs drawn evenly by course and by energy, and their weights."""
    legs = plan.legs
    order = np.argsort(
        [cmath.phase(leg.end.position_ne_m - leg.start.position_ne_m) for leg in legs]
    )
    sums_j = np.cumsum([legs[index].energy_j for index in order])
    share_j = sums_j[-1] / size
    drawn = Counter(order[sums_j.searchsorted((np.arange(size) + 0.5) * share_j)].tolist())
    return {index: count * share_j / legs[index].energy_j for index, count in drawn.items()}
