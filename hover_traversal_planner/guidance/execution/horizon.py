"""How far ahead a plan reaches. It always ends in a hover, so that a late next plan is safe."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.model.errors import LimitError
from hover_traversal_planner.model.geofence import Geofence
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Trajectory
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.planning.mission import plan_legs
from hover_traversal_planner.planning.options import PlanOptions

FEWEST_LEGS, MOST_LEGS = 3, 24
"""A plan looks past the next turn at least, and no further than is quick to plan in flight."""
STRAYS_M = 3.0
"""A plan keeps this far from a fence where it can. In light turbulence, turns are flown so wide."""
LOOKS_PER_LEG = 50
"""At the room beside it. If they miss a corner, the plan is made again with the fence itself."""
RUN_OUT_S = 15.0
"""Past its second goal a plan runs on this long, so that its end does not shape its start."""


def last_leg(
    route: Route, first_leg: int, top_m_s: float, can_hover: Callable[[float], bool], is_short: bool
) -> int:
    """Return the leg with which a plan ends.

    Args:
        route: The route.
        first_leg: The leg with which the plan begins.
        top_m_s: The aircraft's highest airspeed.
        can_hover: Whether the wind allows a hover at a height.
        is_short: Whether to stop at the first goal at which that is possible.
    """
    leg, run_out_m = first_leg, 0.0
    while (goal := route.goals[leg]).fly_through:
        count = leg - first_leg + 1
        if count >= FEWEST_LEGS:
            run_out_m += abs(goal.position_ne_m - route.start_of(leg).position_ne_m)
        is_enough = is_short or count >= MOST_LEGS or run_out_m >= RUN_OUT_S * top_m_s
        if is_enough and can_hover(goal.altitude_m):
            break
        leg += 1
    return leg


def plan_through(
    start: State,
    goals: Sequence[Waypoint],
    wind: WindField,
    vehicle: Vehicle,
    options: PlanOptions,
    before: Waypoint,
    is_on_line: bool,
    indices: Sequence[int],
) -> list[Trajectory]:
    """Return one trajectory for each goal, with no holds. The last goal is a hover.

    Args:
        start: A hover, or any state in flight.
        goals: In flown order.
        wind: The wind.
        vehicle: The aircraft.
        options: How to plan, with the route's bounds.
        before: The waypoint before the first goal.
        is_on_line: Whether the start is in the corridor from there.
        indices: Where each goal stands in its mission, for messages.

    Raises:
        UnflyableError: A leg cannot be flown.
    """
    flown = [*goals[:-1], replace(goals[-1], hold_s=0.0, fly_through=False)]
    came_from = before if is_on_line else None

    def planned(within: PlanOptions) -> list[Trajectory]:
        legs = plan_legs(
            start, flown, wind, vehicle, within, 0.0, came_from, line_from=before, first_index=0
        )
        return [leg.trajectory for leg in legs]

    if fence := with_room_to_stray(options.fence, [before, *goals]):
        with suppress(LimitError):
            return planned(replace(options, fence=fence))
    try:
        return planned(options)
    except LimitError as error:
        raise error.renumbered(indices) from None


def with_room_to_stray(fence: Geofence | None, route: Sequence[Waypoint]) -> Geofence | None:
    """Return a fence drawn in by at most half of the room that some legs leave, if any is left."""
    if fence is None or not fence.all_zones:
        return None
    places_ne_m = np.array([one.position_ne_m for one in route])
    lines_ne_m = np.linspace(places_ne_m[:-1], places_ne_m[1:], LOOKS_PER_LEG)
    inset_m = min(STRAYS_M, float(fence.margins_m(lines_ne_m).min()) / 2)
    return replace(fence, inset_m=fence.inset_m + inset_m) if inset_m > 0 else None
