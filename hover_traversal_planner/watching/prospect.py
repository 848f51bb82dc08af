"""Which of the ways an aircraft is set to fly, or why that cannot be told."""

from __future__ import annotations

from typing import NamedTuple

from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.telemetry.modes import Errand
from hover_traversal_planner.watching.flight_state import FlightState
from hover_traversal_planner.watching.link.heard import Fix
from hover_traversal_planner.watching.ways import StateInFlight, Ways

MOST_GOALS = 2500
"""Of the rest of a mission, with its laps. A forecast of so many keeps the link unread for ten
seconds, and no usual flight controller stores a third as many items."""
PILOT_HAS_IT = (
    "the aircraft flies as the pilot commands, so no end can be foreseen; the figures are those of "
    "a return"
)


class Prospect(NamedTuple):
    """With no way `ahead` and no `why_not`, the flight is over."""

    home: PreparedMission
    ahead: PreparedMission | None = None
    why_not: str | None = None
    """Why no way ahead can be forecast."""
    is_unheard: bool = False
    """Whether that is for want of data, which leaves no verdict."""


def prospect_of(
    ways: Ways, state: FlightState, now: StateInFlight, fix: Fix, missing: str | None
) -> Prospect:
    """Return the prospect of one second.

    Args:
        ways: Of the present setup.
        state: Of the flight. It is told how the present item is being flown.
        now: What that state has made of the fix.
        fix: The newest.
        missing: Why the mission, or the place in it, is unknown, if it is.

    Raises:
        InputError: Not even the return can be forecast.
    """
    home, errand = ways.home(now), state.errand
    if now.under_way.kind is FlightKind.GROUND:
        if now.has_flown and not (errand is Errand.MISSION and now.is_armed):
            return Prospect(home)
    elif errand is Errand.PILOT:
        return Prospect(home, why_not=PILOT_HAS_IT)
    elif errand is not Errand.MISSION:
        return Prospect(home, home if errand is Errand.RETURN else ways.landing(now, now.place))
    if missing:
        return Prospect(home, why_not=missing, is_unheard=True)
    try:
        return _in_mission(ways, state, now, fix, home)
    except InputError as error:
        why_not = f"the mission cannot be forecast, and only the way home is: {error}"
        return Prospect(home, why_not=why_not)


def _in_mission(
    ways: Ways, state: FlightState, now: StateInFlight, fix: Fix, home: PreparedMission
) -> Prospect:
    rest, item = ways.rest_of_mission(now), state.present_item
    if rest and len(rest.goals) > MOST_GOALS:
        raise InputError(f"with its laps, more than the limit of {MOST_GOALS:,} items are left")
    if rest is None or not now.has_flown:
        return Prospect(home, rest)
    item.observe(rest, state.wind.field(), fix)
    if item.is_going_elsewhere:
        why_not = (
            f"the aircraft flies away from item {rest.goals[0].step.item.number}, so it may hold "
            "another mission than the one that is known here"
        )
        return Prospect(home, why_not=why_not, is_unheard=True)
    if error_m_s := item.airspeed_error_m_s:
        rest = ways.rest_of_mission(now._replace(airspeed_error_m_s=error_m_s))
    return Prospect(home, rest)
