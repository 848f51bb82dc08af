"""ArduPlane's rows of the table of parameters.

The names and units are those of version 4.6, and the defaults those of 4.7's source. The airspeeds
have none, because ArduPlane's suit a small foam aircraft. The bounds of the checks are judged from
the source, and have not been flown.
"""

from collections.abc import Mapping

from hover_traversal_planner.model.parameters.row import (
    CDEG,
    CDEG_S,
    CM,
    CM_S,
    CM_S2,
    DEG,
    DEG_S,
    M_S,
    M_S2,
    MS,
    NO_UNIT,
    Check,
    M,
    OtherName,
    Parameter,
    S,
    Sign,
)

ROWS = (
    Parameter(
        "AIRSPEED_MIN",
        None,
        M_S,
        "The least airspeed on the wing",
        other_names=(OtherName("ARSPD_FBW_MIN", M_S, "older"),),
    ),
    Parameter(
        "AIRSPEED_CRUISE",
        None,
        M_S,
        "The airspeed unless another is commanded",
        other_names=(OtherName("TRIM_ARSPD_CM", CM_S, "older"),),
    ),
    Parameter(
        "AIRSPEED_MAX",
        None,
        M_S,
        "The greatest airspeed",
        other_names=(OtherName("ARSPD_FBW_MAX", M_S, "older"),),
    ),
    Parameter("AIRSPEED_STALL", 0, M_S, "The stall speed, or 0 if it is not known", Sign.ANY),
    Parameter(
        "MIN_GROUNDSPEED",
        0,
        M_S,
        "The ground speed that is kept in a headwind",
        Sign.ANY,
        other_names=(OtherName("MIN_GNDSPD_CM", CM_S, "older"),),
    ),
    Parameter(
        "ROLL_LIMIT_DEG",
        45,
        DEG,
        "The steepest bank",
        other_names=(OtherName("LIM_ROLL_CD", CDEG, "older"),),
    ),
    Parameter("LEVEL_ROLL_LIMIT", 5, DEG, "The steepest bank in a level transition", Sign.ANY),
    Parameter("STALL_PREVENTION", 1, NO_UNIT, "Whether the airspeed limits the bank", Sign.ANY),
    Parameter(
        "PTCH_LIM_MAX_DEG",
        20,
        DEG,
        "The highest pitch on the wing",
        Sign.ANY,
        other_names=(OtherName("LIM_PITCH_MAX", CDEG, "older"),),
        check=Check(
            "at least 10 degrees",
            lambda value, _: value >= 10,
            "climbs on the wing may be slower than forecast",
        ),
    ),
    Parameter(
        "PTCH_LIM_MIN_DEG",
        -25,
        DEG,
        "The lowest pitch on the wing",
        Sign.ANY,
        other_names=(OtherName("LIM_PITCH_MIN", CDEG, "older"),),
        check=Check(
            "at most -10 degrees",
            lambda value, _: value <= -10,
            "descents on the wing may be slower than forecast",
        ),
    ),
    Parameter("NAVL1_PERIOD", 17, S, "The period of the steering"),
    Parameter("NAVL1_DAMPING", 0.75, NO_UNIT, "The damping of the steering"),
    Parameter("WP_RADIUS", 90, M, "How early a turn may begin", Sign.ANY),
    Parameter(
        "WP_MAX_RADIUS",
        0,
        M,
        "How near a waypoint must be passed",
        Sign.ANY,
        check=Check(
            "0, or at least WP_RADIUS",
            lambda value, given: value <= 0 or value >= given["WP_RADIUS"],
            "turns begin later, and the aircraft circles back to a waypoint that it misses",
        ),
    ),
    Parameter("WP_LOITER_RAD", 60, M, "A loiter's radius, negative anticlockwise", Sign.NOT_ZERO),
    Parameter(
        "RTL_ALTITUDE",
        100,
        M,
        "The height of a return; -1 keeps the present one",
        Sign.ANY,
        other_names=(OtherName("ALT_HOLD_RTL", CM, "older"),),
    ),
    Parameter("RTL_RADIUS", 0, M, "The radius over home; 0 takes WP_LOITER_RAD", Sign.ANY),
    Parameter(
        "RTL_AUTOLAND",
        0,
        NO_UNIT,
        "Whether a return uses the mission's landing",
        Sign.ANY,
        check=Check(
            "0 to 3",
            lambda value, _: value <= 3,
            "a return joins the mission wherever it is nearest",
            is_for_returns=True,
        ),
    ),
    Parameter(
        "RTL_CLIMB_MIN",
        0,
        M,
        "The climb before a return turns",
        Sign.ANY,
        check=Check(
            "0",
            lambda value, _: value <= 0,
            "a return flies straight on until it has climbed that much",
            is_for_returns=True,
        ),
    ),
    Parameter(
        "ALT_SLOPE_MIN",
        15,
        M,
        "The least change of height that is flown as a slope",
        Sign.ANY,
        other_names=(OtherName("GLIDE_SLOPE_MIN", M, "older"),),
    ),
    Parameter("TECS_CLMB_MAX", 5, M_S, "The climb at full throttle"),
    Parameter("TECS_SINK_MIN", 2, M_S, "The sink with the motor idle"),
    Parameter("TECS_SINK_MAX", 5, M_S, "The fastest descent on the wing"),
    Parameter("TECS_TIME_CONST", 5, S, "The lag of the airspeed"),
    Parameter("TECS_LAND_ARSPD", -1, M_S, "The approach speed; -1 lets ArduPlane choose", Sign.ANY),
    Parameter(
        "MIS_OPTIONS", 0, NO_UNIT, "Bit 2 lets a takeoff follow a landing; 3 is for jumps", Sign.ANY
    ),
    Parameter("FLIGHT_OPTIONS", 0, NO_UNIT, "Bit 14 makes every climb at once", Sign.ANY),
    Parameter("Q_ENABLE", 1, NO_UNIT, "With 2, a mission starts on the rotors", Sign.ANY),
    Parameter("Q_OPTIONS", 0, NO_UNIT, "Bits 0 to 4, 7 and 16 shape the flight", Sign.ANY),
    Parameter("Q_GUIDED_MODE", 0, NO_UNIT, "Whether a timed loiter is a hover", Sign.ANY),
    Parameter("Q_RTL_MODE", 0, NO_UNIT, "How a return ends", Sign.ANY),
    Parameter("Q_RTL_ALT", 15, M, "The height at which a return brakes"),
    Parameter("Q_RTL_ALT_MIN", 10, M, "The least height of a return on the rotors", Sign.ANY),
    Parameter("Q_ASSIST_SPEED", 0, M_S, "The rotors help below this airspeed", Sign.ANY),
    Parameter("Q_ASSIST_ALT", 0, M, "The rotors help below this height", Sign.ANY),
    Parameter(
        "Q_ASSIST_DELAY",
        0.5,
        S,
        "The wait before help for a low height",
        Sign.ANY,
        check=Check(
            "at most 2 s",
            lambda value, _: value <= 2,
            "the rotors help later and for longer than forecast",
        ),
    ),
    Parameter("Q_TRANSITION_MS", 5000, MS, "How long the rotors take to run down"),
    Parameter("Q_TRANS_DECEL", 2, M_S2, "The braking from the wing"),
    Parameter("Q_APPROACH_DIST", 0, M, "A nearer landing is flown on the rotors", Sign.ANY),
    Parameter("Q_FW_LND_APR_RAD", 0, M, "The radius of a spiral approach", Sign.ANY),
    Parameter(
        "Q_WP_SPEED",
        500,
        CM_S,
        "The ground speed on the rotors",
        other_names=(OtherName("Q_WP_SPD", M_S, "from 4.7"),),
    ),
    Parameter(
        "Q_WP_SPEED_UP",
        250,
        CM_S,
        "The vertical climb",
        other_names=(OtherName("Q_WP_SPD_UP", M_S, "from 4.7"),),
    ),
    Parameter(
        "Q_WP_SPEED_DN",
        150,
        CM_S,
        "The vertical descent",
        other_names=(OtherName("Q_WP_SPD_DN", M_S, "from 4.7"),),
    ),
    Parameter(
        "Q_WP_ACCEL",
        100,
        CM_S2,
        "The acceleration on the rotors",
        other_names=(OtherName("Q_WP_ACC", M_S2, "from 4.7"),),
    ),
    Parameter(
        "Q_WP_ACCEL_Z",
        100,
        CM_S2,
        "The vertical acceleration of legs on the rotors",
        Sign.ANY,
        other_names=(OtherName("Q_WP_ACC_Z", M_S2, "from 4.7"),),
        check=Check(
            "at least 30 cm/s²",
            lambda value, _: value >= 0.3,
            "changes of height on the rotors take longer than forecast",
        ),
    ),
    Parameter(
        "Q_WP_RADIUS",
        200,
        CM,
        "How near a waypoint is passed on the rotors",
        Sign.ANY,
        other_names=(OtherName("Q_WP_RADIUS_M", M, "from 4.7"),),
        check=Check(
            "at most 10 m",
            lambda value, _: value <= 10,
            "legs on the rotors end earlier than forecast",
        ),
    ),
    Parameter(
        "Q_PILOT_ACCEL_Z",
        2.5,
        M_S2,
        "The vertical acceleration of takeoffs and landings",
        Sign.ANY,
        other_names=(OtherName("Q_ACCEL_Z", CM_S2, "older"),),
        check=Check(
            "at least 0.5 m/s²",
            lambda value, _: value >= 0.5,
            "takeoffs and landings take longer than forecast",
        ),
    ),
    Parameter("Q_LAND_FINAL_ALT", 6, M, "The height of the final descent"),
    Parameter(
        "Q_LAND_FINAL_SPD",
        0.5,
        M_S,
        "The final descent",
        other_names=(OtherName("Q_LAND_SPEED", CM_S, "older"),),
    ),
    Parameter("Q_WVANE_ENABLE", 1, NO_UNIT, "Whether a hover turns into the wind", Sign.ANY),
    Parameter("Q_WVANE_GAIN", 0, NO_UNIT, "How fast it does; 0 turns that off", Sign.ANY),
    Parameter(
        "Q_A_SLEW_YAW",
        6000,
        CDEG_S,
        "The heading rate on the rotors",
        Sign.ANY,
        other_names=(OtherName("Q_A_RATE_WPY_MAX", DEG_S, "from 4.7"),),
        check=Check(
            "0, or at least 15 deg/s",
            lambda value, _: value <= 0 or value >= 15,
            "turns on the rotors take longer than forecast",
        ),
    ),
    Parameter("TECS_HDEM_TCONST", 3, S, "The lag of the height"),
    Parameter(
        "Q_PILOT_SPD_UP",
        2.5,
        M_S,
        "The climb in a hover that is no takeoff",
        Sign.ANY,
        other_names=(OtherName("Q_VELZ_MAX", CM_S, "older"),),
        check=Check(
            "at least half of Q_WP_SPEED_UP",
            lambda value, given: value >= given["Q_WP_SPEED_UP"] / 2,
            "a climb in a loiter or a return on the rotors takes longer than forecast",
        ),
    ),
    Parameter(
        "Q_PILOT_SPD_DN",
        0,
        M_S,
        "The descent in a hover that is no landing",
        Sign.ANY,
        other_names=(OtherName("Q_VELZ_MAX_DN", CM_S, "older"),),
        check=Check(
            "0, or at least half of Q_WP_SPEED_DN",
            lambda value, given: value <= 0 or value >= given["Q_WP_SPEED_DN"] / 2,
            "a descent in a loiter or a return on the rotors takes longer than forecast",
        ),
    ),
)

# Bits of Q_OPTIONS.
LEVEL_TRANSITION = 1 << 0
ROLLING_TAKEOFF, ROLLING_LANDING = 1 << 1, 1 << 2
RESPECT_TAKEOFF_FRAME = 1 << 3
SPIRAL_APPROACH, NO_APPROACH = 1 << 4, 1 << 16
FORCED_ASSIST = 1 << 7
CLIMB_BEFORE_RETURN, IMMEDIATE_CLIMB = 1 << 4, 1 << 14
"""Bits of FLIGHT_OPTIONS."""
CONTINUE_AFTER_LANDING, KEEP_JUMP_COUNTS = 1 << 2, 1 << 3
"""Bits of MIS_OPTIONS."""
FIRST_TO_RESTART_JUMPS = (4, 7)
"""From this version on, the count of a finished jump starts afresh."""
AUTOLAND_FROM_HOME, AUTOLAND_AT_ONCE = 1, 2
"""Values of RTL_AUTOLAND."""
RETURN_AND_CIRCLE, RETURN_BY_SPIRAL, RETURN_AS_QRTL = 0, 2, 3
"""Values of Q_RTL_MODE."""
SLOWING_SPAN_M = 6.0
"""A descent slows over this height above Q_LAND_FINAL_ALT. It is fixed in the source."""
SHORTEST_FINAL_SHARE = 0.75
"""Of the stopping distance, in its source."""


def shortest_final_m(settings: Mapping[str, float]) -> float:
    """Return how far a waypoint must be from the landing after it, for ArduPlane to arm."""
    speed_m_s = settings["TECS_LAND_ARSPD"]
    if speed_m_s <= 0:
        speed_m_s = settings["AIRSPEED_CRUISE"]
    return SHORTEST_FINAL_SHARE * speed_m_s**2 / (2 * settings["Q_TRANS_DECEL"])
