"""What the autopilots' numbers for their modes mean. On-board logs use the same numbers."""

from enum import Enum

from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.parameters.table import PX4

VTOL_STATE_MODES = {
    1: FlightMode.HYBRID,
    2: FlightMode.HYBRID,
    3: FlightMode.QUAD,
    4: FlightMode.PLANE,
}
"""By MAVLink's MAV_VTOL_STATE, whose first two are the transitions."""
ARDUPLANE_AUTOMATIC_MODES = (10, 11, 20, 21)
"""AUTO, RTL, QLAND and QRTL: in these the parameters set the speeds."""
PX4_AUTO = 4
PX4_AUTOMATIC_MODES = (2, 4, 5, 6, 10)
"""Takeoff, Mission, Return, Land and VTOL Takeoff, within that main mode."""
ARDUPLANE_QRTL, ARDUPLANE_ROTOR_MODES = 21, range(17, 24)
"""In all of the second the rotors fly it, except on the way home in the first."""


class Errand(str, Enum):
    """What an aircraft's mode has it do."""

    MISSION = "mission"
    RETURN = "return"
    LANDING = "landing"
    """Where it is."""
    PILOT = "pilot"
    """Any other mode. It flies or waits as someone commands, and no end can be foreseen."""


_ARDUPLANE_ERRANDS = {
    10: Errand.MISSION,
    11: Errand.RETURN,
    20: Errand.LANDING,
    ARDUPLANE_QRTL: Errand.RETURN,
}
_PX4_ERRANDS = {4: Errand.MISSION, 5: Errand.RETURN, 6: Errand.LANDING}


def errand_of(autopilot: str, custom_mode: int) -> Errand:
    """Return what a heartbeat's mode means."""
    if autopilot != PX4:
        return _ARDUPLANE_ERRANDS.get(custom_mode, Errand.PILOT)
    main_mode, sub_mode = px4_mode_parts(custom_mode)
    return _PX4_ERRANDS.get(sub_mode, Errand.PILOT) if main_mode == PX4_AUTO else Errand.PILOT


def px4_custom_mode(main_mode: int, sub_mode: int) -> int:
    """Return a main mode and a sub-mode, packed as in PX4's px4_custom_mode.h."""
    return main_mode << 16 | sub_mode << 24


def px4_mode_parts(custom_mode: int) -> tuple[int, int]:
    """Return the main mode and the sub-mode that `px4_custom_mode` packs."""
    return custom_mode >> 16 & 255, custom_mode >> 24


def is_automatic(autopilot: str | None, custom_mode: int) -> bool:
    """Return whether a heartbeat's mode is a mission, a return or a landing."""
    if autopilot != PX4:
        return custom_mode in ARDUPLANE_AUTOMATIC_MODES
    main_mode, sub_mode = px4_mode_parts(custom_mode)
    return main_mode == PX4_AUTO and sub_mode in PX4_AUTOMATIC_MODES
