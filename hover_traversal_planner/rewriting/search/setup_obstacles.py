"""What in the aircraft's set-up, or in the mission as a whole, keeps us from changing it.

Each function returns the reason in words, with what would free the change, or else None.
"""

from __future__ import annotations

from collections.abc import Mapping

from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.missions.airspace import Airspace
from hover_traversal_planner.missions.items import (
    CAMERA_COMMANDS,
    CONDITIONS,
    ENDINGS,
    ENTRY_MARKS,
    JUMPS,
    PAYLOAD_COMMANDS,
    POSITIONED,
    Command,
    Mission,
    command_name,
)
from hover_traversal_planner.missions.stale_home import stale_home_text
from hover_traversal_planner.model.firmware import Firmware
from hover_traversal_planner.model.parameters import safeguards
from hover_traversal_planner.model.parameters.px4 import RETURN_ALONG_MISSION
from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4

UNDERSTOOD = (
    (POSITIONED | ENDINGS | JUMPS | ENTRY_MARKS | CAMERA_COMMANDS | PAYLOAD_COMMANDS)
    | set(CONDITIONS)
    | set(range(5000, 5005))  # The points of a fence.
    | {Command.CONTINUE_AND_CHANGE_ALT, Command.DELAY, Command.JUMP_TAG}
    | {Command.DO_CHANGE_SPEED, Command.DO_FENCE_ENABLE, Command.DO_VTOL_TRANSITION}
)
"""We know what these do to a takeoff or a landing elsewhere in the mission."""
BEARING_ON_A_REWRITE = {
    ARDUPLANE: (
        ("FENCE_ENABLE",),
        ("FENCE_AUTOENABLE",),
        ("FENCE_TYPE",),
        ("ALT_OFFSET",),
        ("ARSPD_USE", "ARSPD_TYPE"),
        ("Q_TAILSIT_ENABLE", "Q_FRAME_CLASS"),
        ("Q_TILT_ENABLE", "Q_TILT_MASK"),
    ),
    PX4: (
        ("GF_MAX_HOR_DIST",),
        ("GF_MAX_VER_DIST",),
        ("VT_FW_MIN_ALT",),
        ("VT_TYPE",),
        ("FW_USE_AIRSPD", "FW_ARSP_MODE"),
    ),
}
"""Every version of the autopilot has at least one name of each group."""
_MUST_BE_OFF = {
    "ALT_OFFSET": "ALT_OFFSET moves every height on the wing",
    "SOAR_ENABLE": "with SOAR_ENABLE the aircraft may stop its motor",
    "SHIP_ENABLE": "with SHIP_ENABLE home moves",
}


def missing_parameter_warnings(firmware: Firmware | None, autopilot: str) -> list[str]:
    """Return a warning if a profile cannot tell of the aircraft's fences, floors and kind."""
    given = firmware.settings if firmware else {}
    missing = [names[0] for names in BEARING_ON_A_REWRITE[autopilot] if not given.keys() & names]
    if not missing:
        return []
    return [
        f"the profile lacks {', '.join(missing)}, so the rewrite may not respect a fence or a "
        "floor that is set on the aircraft, and assumes a Lift+Cruise aircraft with an airspeed "
        "sensor; fit the profile again from a log, or with --parameters"
    ]


def against_any_change(prepared: PreparedMission) -> str | None:
    """Return why not even a speed may be added."""
    if prepared.pilot.settings.get("AFS_ENABLE"):
        return (
            "with AFS_ENABLE the failsafe jumps to items by their numbers, which an added item "
            "would change"
        )
    return stale_home_text(prepared.itinerary)


def against_speeds(firmware: Firmware | None) -> str | None:
    """Return why a commanded airspeed would not be flown."""
    given = firmware.settings if firmware else {}
    if name := safeguards.switch_against_airspeed(given):
        return (
            f"{name} is {given[name]:g}, and with no airspeed sensor in use a commanded airspeed "
            "is not flown"
        )
    return None


def against_all_ends(
    mission: Mission, settings: Mapping[str, float], airspace: Airspace
) -> str | None:
    """Return why no takeoff and no landing may be changed."""
    if kind := _other_airframe(settings):
        return f"the aircraft is a {kind}, and only a Lift+Cruise aircraft's ends are understood"
    if mission.home is None:
        return "home is unknown, and so is the height of every pad; set it in your ground station"
    for item in mission.items:
        if item.command == Command.DO_SET_HOME:
            return (
                f"DO_SET_HOME at item {item.number} moves home, and every height and fence with "
                "it; without that item they could be changed"
            )
        if item.command not in UNDERSTOOD:
            return (
                f"we do not know what {command_name(item.command)} at item {item.number} does to "
                "the flight; without that item they could be changed"
            )
    for name, reason in _MUST_BE_OFF.items():
        if settings.get(name):
            return f"{reason}; it would have to be 0"
    if settings.get("RTL_TYPE") == RETURN_ALONG_MISSION:
        return (
            "with RTL_TYPE 2 a return joins the mission at the nearest waypoint, which could be a "
            "low added one; any other type would do"
        )
    return next(iter(airspace.unknown), None)


def _other_airframe(settings: Mapping[str, float]) -> str | None:
    px4_type = settings.get("VT_TYPE")
    if (
        px4_type == safeguards.PX4_TAILSITTER
        or settings.get("Q_TAILSIT_ENABLE")
        or settings.get("Q_FRAME_CLASS") == safeguards.TAILSITTER_FRAME
    ):
        return "tailsitter"
    tilts = settings.get("Q_TILT_ENABLE") or settings.get("Q_TILT_MASK")
    return "tilt-rotor" if tilts or px4_type == safeguards.PX4_TILT_ROTOR else None
