"""Whether a file's home is an old one, which an autopilot replaces when it is armed."""

from __future__ import annotations

from hover_traversal_planner.missions.items import TAKEOFFS
from hover_traversal_planner.missions.steps import Action, Itinerary

SAME_PAD_M, OTHER_PLACE_M = 30.0, 100.0
"""Two clicks on one pad are nearer than the first. A home beyond the second is somewhere else."""


def stale_home_text(flown: Itinerary) -> str | None:
    """Return what is wrong, if the takeoff and a landing name one pad and home is elsewhere."""
    takeoff = flown.steps[0].item
    if takeoff.command not in TAKEOFFS or takeoff.place is None:
        return None
    pads = [step.place for step in flown.steps if step.action is Action.LAND]
    is_a_pad = any(takeoff.place.distance_m(pad) < SAME_PAD_M for pad in pads)
    is_home_a_pad = any(flown.home.distance_m(pad) < SAME_PAD_M for pad in pads)
    if (
        not is_a_pad
        or is_home_a_pad
        or (away_m := flown.home.distance_m(takeoff.place)) <= OTHER_PLACE_M
    ):
        return None
    return (
        f"home disagrees with the mission: it is {away_m:,.0f} m from the pad that both the "
        "takeoff and a landing name, so the forecast is not of the real flight; move home to that "
        "pad in your ground station"
    )
