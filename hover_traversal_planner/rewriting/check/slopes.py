"""The ways in which an autopilot may change its height along a straight leg."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from hover_traversal_planner.model.parameters.arduplane import IMMEDIATE_CLIMB
from hover_traversal_planner.model.parameters.table import ARDUPLANE

ALWAYS_AT_ONCE_BELOW_M = 20.0
"""Versions of ArduPlane that have no CLIMB_SLOPE_HGT climb at once from below this height."""


class Straight(NamedTuple):
    """A line between two points of a route, with their heights above home."""

    start_ne_m: complex
    start_m: float
    end_ne_m: complex
    end_m: float

    def position_ne_m(self, share: float) -> complex:
        """Return the place at a share of the way."""
        return self.start_ne_m + share * (self.end_ne_m - self.start_ne_m)


HeightRule = Callable[[Straight, float], float]
"""Gives the height at a share of a straight."""


def along_slope(straight: Straight, share: float) -> float:
    """Return the height of an autopilot that spreads the change over the whole leg."""
    return straight.start_m + share * (straight.end_m - straight.start_m)


def at_once(straight: Straight, _: float) -> float:
    """Return the height of one that makes the change as the leg begins."""
    return straight.end_m


def rule_pairs(
    autopilot: str, settings: Mapping[str, float]
) -> list[tuple[HeightRule, HeightRule]]:
    """Return the rules to compare by, each as that for the original and that for the rewrite.

    In the last pair both follow the settings, but a rewrite's climb is never taken to be at once,
    since it starts later than the original's did.
    """

    def on_arduplane(straight: Straight, share: float) -> float:
        rise_m = straight.end_m - straight.start_m
        is_low = straight.start_m <= max(ALWAYS_AT_ONCE_BELOW_M, settings["CLIMB_SLOPE_HGT"])
        hurries = rise_m > 0 and (is_low or int(settings["FLIGHT_OPTIONS"]) & IMMEDIATE_CLIMB)
        is_sloped = 0 < settings["ALT_SLOPE_MIN"] <= abs(rise_m) and not hurries
        return along_slope(straight, share) if is_sloped else straight.end_m

    def on_px4(straight: Straight, share: float) -> float:
        """Its slope ends a loiter's radius short of the waypoint."""
        length_m = abs(straight.end_ne_m - straight.start_ne_m)
        run_m = length_m - settings["NAV_LOITER_RAD"]
        return along_slope(straight, min(share * length_m / run_m, 1.0) if run_m > 0 else 1.0)

    own = on_arduplane if autopilot == ARDUPLANE else on_px4

    def with_no_hurry(straight: Straight, share: float) -> float:
        is_hurried = autopilot == ARDUPLANE and straight.end_m > straight.start_m
        return along_slope(straight, share) if is_hurried else own(straight, share)

    return [(along_slope, along_slope), (at_once, at_once), (own, with_no_hurry)]
