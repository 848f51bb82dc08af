"""What the guidance says of its missions, so that a log and a bag can explain an incident."""

from hover_traversal_planner.guidance.estimation.measurements import Measurements
from hover_traversal_planner.guidance.mission_run import MissionRun
from hover_traversal_planner.model.battery import JOULES_PER_WH
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.waypoint import Waypoint

RESET = "dropped by the service reset"
NOT_ENGAGED = "the bridge is not engaged, so the setpoint stays with the aircraft until it is"
LANDED_ON_THE_WAY = (
    "the aircraft has landed before the mission's end, so the mission is paused; "
    "resume checks the rest and flies it, and reset drops it"
)
NEWER_ONE_WAITS = (
    "the mission is paused, since it must be checked again from here and a newer one waits; "
    "resume starts the newer one"
)
NOTHING_TO_RESTORE = (
    "there is no mission to go on with from before this start; an aircraft in the air hovers, "
    "and is not landed"
)
MOST_WAYPOINTS_LOGGED = 30
"""About one screen."""


def accepted(mission: MissionRun, measurements: Measurements, what_next: str) -> str:
    """Return the account of a mission that has passed its review."""
    assert mission.ledger is not None
    route, forecast = mission.ledger.route, mission.ledger.forecast(None)
    fraction = measurements.charge.fraction
    charge = "unknown" if fraction is None else f"{fraction:.0%}"
    lines = [
        f"mission accepted: {mission.sent.name} ({mission.sent.fingerprint}) {what_next}",
        f"  forecast {forecast.total_j / JOULES_PER_WH:.1f} Wh and {forecast.remaining_s:.0f} s; "
        f"wind: {forecast.wind}; charge: {charge}"
        + ("; the battery is not checked" if mission.ignores_battery else ""),
        f"  from {_place(route.origin)}",
    ]
    numbered = zip(route.indices, route.goals[:MOST_WAYPOINTS_LOGGED], strict=False)
    for leg, (index, goal) in enumerate(numbered):
        stay = "flown through" if goal.fly_through else f"hover {goal.hold_s:g} s"
        lines.append(f"  leg {leg + 1} to waypoint {index + 1}: {_place(goal)}, {stay}")
    if (more := len(route.goals) - MOST_WAYPOINTS_LOGGED) > 0:
        lines.append(f"  and {more} more legs, to {_place(route.goals[-1])}")
    return "\n".join(lines)


def frame(origin: Place) -> str:
    """Return the account of where the frame is."""
    return f"the frame's origin is at {origin.latitude_deg:.7f}, {origin.longitude_deg:.7f}"


def frame_moved(by_m: float) -> str:
    """Return the fault for a frame that has moved under a mission in local metres."""
    return (
        f"the frame's origin has moved by {by_m:.0f} m, and the mission's waypoints with it, so "
        "the mission is paused; resume flies them where they are now"
    )


def restored(mission: MissionRun) -> str:
    """Return the account of a mission that was under way before a restart."""
    return (
        f"{mission.sent.name} ({mission.sent.fingerprint}) was under way before this start, so it "
        f"is paused; resume goes on to waypoint {mission.next_index + 1}, and reset drops it"
    )


def edited(path: str) -> str:
    """Return the account of a file that has changed while its mission was under way."""
    return (
        f"{path} has changed since its mission began; the old version is kept, "
        "so set mission_file again to fly the new one"
    )


def repeated(name: str) -> str:
    """Return the account of a mission that is sent over and over."""
    return (
        f"{name} is a repeat of the last mission, so nothing changes; "
        "to fly it from its start, stop repeating it, call reset and send it again"
    )


def completed(mission: MissionRun, measurements: Measurements) -> str:
    """Return the account of a mission that has come to its end."""
    energy_j, time_s = mission.spent
    how = "" if measurements.is_closed_loop else " by the clock, with no odometry to confirm it"
    return (
        f"{mission.sent.name} has ended{how}, after "
        f"{energy_j / JOULES_PER_WH:.1f} Wh and {time_s:.0f} s"
    )


def _place(waypoint: Waypoint) -> str:
    return (
        f"north {waypoint.north_m:.1f} m, east {waypoint.east_m:.1f} m, "
        f"up {waypoint.altitude_m:.1f} m"
    )
