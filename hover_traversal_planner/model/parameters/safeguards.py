"""The rows for fences, floors, sensors and the kind of airframe.

They say where an aircraft may fly, and whether it is one that we understand. The sources are those
of `arduplane.py` and `px4.py`.
"""

from collections.abc import Mapping

from hover_traversal_planner.model.parameters.row import NO_UNIT, PERCENT, Check, M, Parameter, Sign

# Bits of FENCE_TYPE.
FENCE_CEILING, FENCE_CIRCLE, FENCE_AREAS, FENCE_FLOOR = 1, 2, 4, 8
FENCE_ABOVE_SEA_LEVEL, FENCE_ABOVE_HOME = 0, 1
"""Values of FENCE_ALT_MIN_TP and FENCE_ALT_MAX_TP."""
TAILSITTER_FRAME = 10
"""A value of Q_FRAME_CLASS."""
PX4_TAILSITTER, PX4_TILT_ROTOR, PX4_STANDARD = 0, 1, 2
"""The values of VT_TYPE."""
_FLIES_BY_AIRSPEED_IF = {"ARSPD_USE": 1, "FW_USE_AIRSPD": 1, "FW_ARSP_MODE": 0}
AIRSPEED_SENSORS = ("ARSPD_TYPE", "SYS_HAS_NUM_ASPD")
AIRSPEED_SWITCHES = (*AIRSPEED_SENSORS, *_FLIES_BY_AIRSPEED_IF)


def switch_against_airspeed(given: Mapping[str, float]) -> str | None:
    """Return the name of a setting by which the autopilot flies with no airspeed, if any."""
    absent = (name for name in AIRSPEED_SENSORS if given.get(name) == 0)
    unused = (name for name, on in _FLIES_BY_AIRSPEED_IF.items() if given.get(name, on) != on)
    return next(absent, None) or next(unused, None)


def _switch(name: str, default: float, meaning: str, check: Check | None = None) -> Parameter:
    return Parameter(name, default, NO_UNIT, meaning, Sign.ANY, check=check)


def _must_be_off(otherwise: str) -> Check:
    return Check("0", lambda value, _: value == 0, otherwise)


_OTHER_COSTS = "whose takeoff, transition and landing are not those of a Lift+Cruise aircraft"
_NO_AIRSPEED = "the aircraft flies at a set throttle, and a commanded airspeed does nothing"

ARDUPLANE_ROWS = (
    _switch("FENCE_ENABLE", 0, "Whether the fences are on"),
    _switch("FENCE_AUTOENABLE", 0, "Whether a takeoff or arming turns them on"),
    _switch("FENCE_TYPE", FENCE_AREAS, "Bits 0 to 3: the ceiling, circle, areas and floor"),
    Parameter("FENCE_ALT_MAX", 100, M, "The ceiling", Sign.ANY),
    Parameter("FENCE_ALT_MIN", -10, M, "The floor", Sign.ANY),
    _switch("FENCE_ALT_MAX_TP", FENCE_ABOVE_HOME, "What the ceiling is above; 1 is home"),
    _switch("FENCE_ALT_MIN_TP", FENCE_ABOVE_HOME, "What the floor is above; 1 is home"),
    Parameter("FENCE_RADIUS", 300, M, "The circle around home", Sign.ANY),
    _switch("FENCE_TOTAL", 0, "The number of fence points that the aircraft holds"),
    Parameter("CLIMB_SLOPE_HGT", 25, M, "Below this, a climb is made at once", Sign.ANY),
    _switch("MIS_RESTART", 0, "Whether entering AUTO starts the mission again"),
    _switch("Q_TKOFF_FAIL_SCL", 0, "A takeoff's time limit, as a multiple of its climb's time"),
    Parameter("TRIM_THROTTLE", 45, PERCENT, "The throttle of a cruise with no airspeed", Sign.ANY),
    _switch("ARSPD_TYPE", 1, "The airspeed sensor; 0 is none"),
    _switch(
        "ARSPD_USE",
        0,
        "Whether that sensor is flown by",
        Check("1", lambda value, _: value == 1, _NO_AIRSPEED),
    ),
    Parameter(
        "ALT_OFFSET",
        0,
        M,
        "What is added to every height on the wing",
        Sign.ANY,
        check=_must_be_off("every height on the wing differs from the mission's"),
    ),
    _switch(
        "Q_TAILSIT_ENABLE",
        0,
        "Whether it is a tailsitter",
        _must_be_off(f"the aircraft is a tailsitter, {_OTHER_COSTS}"),
    ),
    _switch("Q_FRAME_CLASS", 1, "The layout of the rotors; 10 is a tailsitter"),
    _switch(
        "Q_TILT_ENABLE",
        0,
        "Whether it is a tilt-rotor",
        _must_be_off(f"the aircraft is a tilt-rotor, {_OTHER_COSTS}"),
    ),
    _switch("Q_TILT_MASK", 0, "The rotors that tilt"),
    _switch("AFS_ENABLE", 0, "Whether the advanced failsafe is on, which jumps to items by number"),
    _switch(
        "SOAR_ENABLE",
        0,
        "Whether it soars",
        _must_be_off("the aircraft may stop its motor, and leave the route for a thermal"),
    ),
    _switch("SHIP_ENABLE", 0, "Whether a script moves home with a ship"),
)

PX4_ROWS = (
    Parameter("GF_MAX_HOR_DIST", 0, M, "The fence around home; 0 is none", Sign.ANY),
    Parameter("GF_MAX_VER_DIST", 0, M, "The ceiling; 0 is none", Sign.ANY),
    _switch("GF_PREDICT", 0, "Whether a fence acts on a point well ahead of the aircraft"),
    Parameter("VT_FW_MIN_ALT", 0, M, "Below this the wing is given up; 0 is never", Sign.ANY),
    Parameter("NAV_MIN_GND_DIST", -1, M, "A descent stops this far above the ground", Sign.ANY),
    _switch("FW_THR_TRIM", 0.6, "The throttle of a cruise with no airspeed"),
    _switch("SYS_HAS_NUM_ASPD", 1, "The number of airspeed sensors"),
    _switch(
        "FW_USE_AIRSPD",
        1,
        "Whether the airspeed is flown by",
        Check("1", lambda value, _: value == 1, _NO_AIRSPEED),
    ),
    _switch("FW_ARSP_MODE", 0, "The same in older versions, where 0 means that it is"),
    _switch(
        "VT_TYPE",
        PX4_STANDARD,
        "0 is a tailsitter, 1 a tilt-rotor and 2 a Lift+Cruise aircraft",
        Check(
            "2",
            lambda value, _: value == PX4_STANDARD,
            f"the aircraft is a tailsitter (0) or a tilt-rotor (1), {_OTHER_COSTS}",
        ),
    ),
)
