"""What a plan saves against simpler ways to fly the same mission."""

from dataclasses import replace

from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.planning.mission import MissionPlan, first_hover, plan_legs
from hover_traversal_planner.planning.options import PlanOptions

MOST_LEGS = 200
"""A longer mission is judged on so many legs, spread evenly, to keep the comparison quick."""


def savings(plan: MissionPlan) -> dict[str, float]:
    """Return the share of each alternative's energy that is saved, for those that can be flown."""
    options = plan.options
    alternatives = {
        "the paper's strategy": replace(options, strategy="paper"),
        "rotors alone": replace(
            options, modes=frozenset({FlightMode.QUAD}), cruise_airspeed_m_s=None
        ),
    }
    found = {}
    for name, other in alternatives.items():
        if other != options and plan.energy_j and options.schedule(plan.vehicle).can_hover:
            try:
                found[name] = 1 - _energy_ratio(plan, other)
            except UnflyableError:
                continue
    return found


def _energy_ratio(plan: MissionPlan, other: PlanOptions) -> float:
    count, route = len(plan.legs), plan.waypoints
    own_j = other_j = 0.0
    for index in sorted({step * count // MOST_LEGS for step in range(MOST_LEGS)}):
        leg = plan.legs[index]
        hover = first_hover(route[index : index + 1], plan.wind, plan.vehicle, other)
        start = replace(hover, heading_rad=leg.start.heading_rad)
        hold_s = 0.0 if index else route[0].hold_s
        own_j += leg.energy_j
        other_j += next(
            plan_legs(start, [leg.end], plan.wind, plan.vehicle, other, hold_s)
        ).energy_j
    return own_j / other_j
