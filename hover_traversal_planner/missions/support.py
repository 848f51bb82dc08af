"""Which mission commands each autopilot takes, and which of those can change a quadplane's flight.

The lists are from `AP_Mission.cpp` and `commands_logic.cpp` of ArduPlane 4.7, and from
`mavlink_mission.cpp` and `FeasibilityChecker.cpp` of PX4 1.16. Other versions differ a little.
"""

from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4

MODELLED = {
    ARDUPLANE: frozenset((16, 17, 18, 19, 20, 21, 22, 30, 31, 84, 85, 93, 94, 112, 114, 177, 178))
    | {188, 189, 207, 600, 601, 3000},
    PX4: frozenset((16, 17, 19, 20, 21, 22, 31, 84, 85, 93, 177, 178, 189, 3000)),
}
HARMLESS = {
    ARDUPLANE: frozenset((181, 182, 183, 184, 195, 197, 201, 202, 203, 205, 206, 211, 215, 216))
    | {531, 532, 534, 1000, 2000, 2001, 2500, 2501}
    | {115, 191, 193, 194, 213, 222, 42600},  # It takes these, and skips them.
    PX4: frozenset((80, 187, 195, 196, 197, 200, 201, 203, 204, 205, 206, 211, 214, 260, 530, 532))
    | {534, 1000, 1001, 2000, 2001, 2003, 2500, 2501, 4501, 42600},
}
"""Cameras, gimbals and payloads."""
_MOVES_HOME = "moves home, and with it every later height and the place of a return"
NOT_MODELLED = {
    ARDUPLANE: {
        179: _MOVES_HOME,
        208: "works the parachute",
        210: "turns the aircraft upside down",
        212: "starts the autotune",
        217: "is a message to a script, which may do anything",
        218: "works a switch, which may do anything",
        223: "starts or stops an engine",
    },
    PX4: {179: _MOVES_HOME},
}
"""What each does. The reader refuses those whose route cannot be known at all."""
MOST_ITEMS = {ARDUPLANE: 654, PX4: 500}
"""What a usual flight controller stores. ArduPlane holds half or twice that on some boards."""


def is_accepted(autopilot: str, command: int) -> bool:
    """Return whether an autopilot takes a command in a mission."""
    return any(command in group[autopilot] for group in (MODELLED, HARMLESS, NOT_MODELLED))
