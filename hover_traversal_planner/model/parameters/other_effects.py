"""The rows for all else that can change a mission's flight, or stop it from starting.

They come from going once through each autopilot's source: ArduPlane 4.7 and PX4 1.16. The bounds of
the checks are judged from that source, and have not been flown. Tuning gains, the estimators and
the failsafes of the radio links are left out.
"""

from collections.abc import Callable

from hover_traversal_planner.model.parameters.row import (
    CDEG,
    DEG,
    M_S,
    NO_UNIT,
    PERCENT,
    Check,
    M,
    OtherName,
    Parameter,
    S,
    Sign,
    Unit,
)

AMPERES, WATTS, KG = Unit("A"), Unit("W"), Unit("kg")
SPEEDS_UP_IN_DESCENT = 1 << 1
"""A bit of TECS_OPTIONS."""
FOLLOWS_TERRAIN_IN_RTL, FOLLOWS_TERRAIN_IN_QRTL = 1 << 0 | 1 << 4, 1 << 0 | 1 << 9
"""The bits of TERRAIN_FOLLOW for each, with that for all modes. It has no effect on items."""
UNITES_INCLUSIONS = 1 << 1
"""A bit of FENCE_OPTIONS."""


def _read(name: str, default: float, unit: Unit, meaning: str) -> Parameter:
    return Parameter(name, default, unit, meaning, Sign.ANY)


def _checked(
    name: str,
    default: float,
    unit: Unit,
    meaning: str,
    wanted: str,
    accepts: Callable[[float], bool],
    otherwise: str,
) -> Parameter:
    check = Check(wanted, lambda value, _: accepts(value), otherwise)
    return Parameter(name, default, unit, meaning, Sign.ANY, check=check)


def _off(
    name: str, default: float, meaning: str, otherwise: str, for_returns: bool = False
) -> Parameter:
    check = Check("0", lambda value, _: value <= 0, otherwise, for_returns)
    return Parameter(name, default, NO_UNIT, meaning, Sign.ANY, check=check)


_SLOWER_CLIMB = "climbs on the wing may be slower than forecast"
_SLOWER_DESCENT = "descents on the wing may be slower and dearer than forecast"
_LONGER_TRANSITION = "a transition may last longer than forecast"
_QUAD_CHUTE = "ordinary flight may set off a quad-chute"

ARDUPLANE_ROWS = (
    _read("ARMING_CHECK", 1, NO_UNIT, "With 0, nothing is refused at arming"),
    _read("ARMING_MIS_ITEMS", 0, NO_UNIT, "The commands without which it does not arm"),
    _read("FENCE_OPTIONS", 1, NO_UNIT, "With bit 1, being inside any one inclusion is enough"),
    _read("Q_TKOFF_ARSP_LIM", 0, M_S, "A takeoff is given up at this airspeed; 0 is never"),
    _read("Q_TRANS_FAIL", 0, S, "A transition is given up after this time; 0 is never"),
    _read("ARSPD_WIND_MAX", 0, M_S, "In more wind the airspeed sensor is dropped; 0 is never"),
    _read("BATT_WATT_MAX", 0, WATTS, "The pusher is cut back above this power; 0 is never"),
    _read("Q_M_BAT_CURR_MAX", 0, AMPERES, "The rotors are cut back above this current; 0 is never"),
    _read("RNGFND_LANDING", 0, NO_UNIT, "Whether a landing's height comes from a rangefinder"),
    _read("Q_VFWD_GAIN", 0, NO_UNIT, "Whether the pusher helps in a hover"),
    _read("Q_FWD_THR_USE", 0, NO_UNIT, "The same, by the newer method"),
    _off(
        "ICE_ENABLE",
        0,
        "Whether it has an engine",
        "a fuel engine drives it, whose fuel is not forecast",
    ),
    _off(
        "RALLY_TOTAL",
        0,
        "The rally points that it holds",
        "a return may go to a rally point, not home",
        for_returns=True,
    ),
    _off(
        "TECS_SYNAIRSPEED",
        0,
        "Whether an estimated airspeed is flown by",
        "it may fly by an estimated airspeed",
    ),
    _off("NAVL1_LIM_BANK", 0, "The bank that sizes a loiter", "loiters may be wider than forecast"),
    _read("TERRAIN_ENABLE", 1, NO_UNIT, "With 0, it does not arm for items above terrain"),
    _read("TERRAIN_LOOKAHD", 2000, M, "How far it looks ahead on a leg above terrain"),
    _read("TERRAIN_SPACING", 100, M, "How far apart the points are that it looks at"),
    _read("TERRAIN_FOLLOW", 0, NO_UNIT, "The modes in which a return follows the ground"),
    _checked(
        "TECS_OPTIONS",
        0,
        NO_UNIT,
        "With bit 1, descents speed up",
        "without bit 1",
        lambda value: not int(value) & SPEEDS_UP_IN_DESCENT,
        "descents are flown faster than forecast",
    ),
    _checked(
        "TECS_PITCH_MAX",
        15,
        DEG,
        "The highest pitch in a mission",
        "0, or at least 8 degrees",
        lambda value: value <= 0 or value >= 8,
        _SLOWER_CLIMB,
    ),
    _checked(
        "TECS_PITCH_MIN",
        0,
        DEG,
        "The lowest pitch in a mission",
        "0, or at most -8 degrees",
        lambda value: value >= 0 or value <= -8,
        _SLOWER_DESCENT,
    ),
    _checked(
        "THR_MAX",
        100,
        PERCENT,
        "The most throttle",
        "at least 70%",
        lambda value: value >= 0.7,
        _SLOWER_CLIMB,
    ),
    _checked(
        "THR_MIN",
        0,
        PERCENT,
        "The least throttle",
        "at most 15%",
        lambda value: value <= 0.15,
        _SLOWER_DESCENT,
    ),
    _checked(
        "THR_SLEWRATE",
        100,
        PERCENT,
        "The throttle's change in a second",
        "0, or at least 30%",
        lambda value: value <= 0 or value >= 0.3,
        _LONGER_TRANSITION,
    ),
    _checked(
        "TKOFF_THR_MAX",
        0,
        PERCENT,
        "The throttle of a transition",
        "0, or at least 70%",
        lambda value: value <= 0 or value >= 0.7,
        _LONGER_TRANSITION,
    ),
    _checked(
        "Q_ASSIST_ANGLE",
        30,
        DEG,
        "The error of attitude at which the rotors help",
        "0, or at least 15 degrees",
        lambda value: value <= 0 or value >= 15,
        "the rotors may help in ordinary turns",
    ),
    _checked(
        "Q_ANGLE_MAX",
        3000,
        CDEG,
        "The steepest lean on the rotors",
        "at least 15 degrees",
        lambda value: value >= 15,
        "it may not hold its position in a wind",
    ),
    _checked(
        "Q_NAVALT_MIN",
        0,
        M,
        "A takeoff drifts with the wind up to this height",
        "at most 5 m",
        lambda value: value <= 5,
        "a takeoff drifts with the wind",
    ),
    _checked(
        "FWD_BAT_THR_CUT",
        0,
        Unit("V"),
        "The pusher stops below this voltage",
        "0",
        lambda value: value <= 0,
        "the pusher stops at that voltage",
    ),
    _checked(
        "AVD_F_ACTION",
        1,
        NO_UNIT,
        "What it does about traffic",
        "0 or 1",
        lambda value: value <= 1,
        "it may leave the route to avoid other aircraft",
    ),
)

PX4_ROWS = (
    _read(
        "MIS_TKO_LAND_REQ",
        2,
        NO_UNIT,
        "Whether a mission needs a takeoff (1), a landing (2) or both",
    ),
    _read("COM_WIND_MAX", -1, M_S, "The wind at which COM_WIND_MAX_ACT is done; -1 is none"),
    _read("COM_WIND_MAX_ACT", 0, NO_UNIT, "From 2 on, it leaves the mission in that wind"),
    _read("COM_FLT_TIME_MAX", -1, S, "It returns after this time; -1 is never"),
    Parameter("MPC_XY_VEL_MAX", 8, M_S, "The most ground speed on the rotors"),
    _read("VT_TRANS_TIMEOUT", 15, S, "A transition is given up after this time; 0 is never"),
    _read("VT_FWD_THRUST_EN", 0, NO_UNIT, "Whether the pusher helps in a hover"),
    _read("WEIGHT_BASE", -1, KG, "The mass at which the airspeeds are set"),
    Parameter(
        "WEIGHT_GROSS",
        -1,
        KG,
        "Today's mass",
        Sign.ANY,
        check=Check(
            "unset, or within 3% of WEIGHT_BASE",
            lambda value, given: (
                min(value, given["WEIGHT_BASE"]) <= 0
                or abs(value / given["WEIGHT_BASE"] - 1) <= 0.03
            ),
            "PX4 scales its airspeeds and its climb",
        ),
    ),
    _off(
        "FW_WIND_ARSP_SC",
        0,
        "The airspeed that is added for each m/s of wind",
        "it may fly faster in a wind",
    ),
    _off("FW_SERVICE_CEIL", -1, "The height at which it can barely climb", _SLOWER_CLIMB),
    _off(
        "FW_T_F_ALT_ERR",
        -1,
        "A larger descent is flown at the top speed",
        "large descents are flown at the top speed",
    ),
    _off(
        "RTL_PLD_MD",
        0,
        "Whether a return ends in a precision landing",
        "a return may search for its pad",
        for_returns=True,
    ),
    _off(
        "RTL_APPR_FORCE",
        0,
        "Whether a return needs a stored approach",
        "a return may go to another place",
        for_returns=True,
    ),
    Parameter(
        "MIS_COMMAND_TOUT",
        0,
        S,
        "The wait at a gripper, a winch or a gimbal",
        Sign.ANY,
        other_names=(OtherName("MIS_PD_TO", S, "older"),),
        check=Check(
            "at most 5 s", lambda value, _: value <= 5, "it waits that long at each such item"
        ),
    ),
    _checked(
        "FW_THR_MAX",
        1,
        NO_UNIT,
        "The most throttle",
        "at least 0.6",
        lambda value: value >= 0.6,
        _SLOWER_CLIMB,
    ),
    _checked(
        "FW_THR_MIN",
        0,
        NO_UNIT,
        "The least throttle",
        "at most 0.15",
        lambda value: value <= 0.15,
        _SLOWER_DESCENT,
    ),
    _checked(
        "FW_P_LIM_MAX",
        30,
        DEG,
        "The highest pitch",
        "at least 10 degrees",
        lambda value: value >= 10,
        _SLOWER_CLIMB,
    ),
    _checked(
        "FW_P_LIM_MIN",
        -30,
        DEG,
        "The lowest pitch",
        "at most -10 degrees",
        lambda value: value <= -10,
        _SLOWER_DESCENT,
    ),
    _checked(
        "VT_F_TRANS_THR",
        1,
        NO_UNIT,
        "The throttle of a transition",
        "at least 0.6",
        lambda value: value >= 0.6,
        _LONGER_TRANSITION,
    ),
    _checked(
        "VT_QC_ALT_LOSS",
        0,
        M,
        "The sag at which the wing is given up",
        "0, or at least 15 m",
        lambda value: value <= 0 or value >= 15,
        _QUAD_CHUTE,
    ),
    _checked(
        "VT_QC_T_ALT_LOSS",
        20,
        M,
        "The same in a transition",
        "0, or at least 10 m",
        lambda value: value <= 0 or value >= 10,
        _QUAD_CHUTE,
    ),
    Parameter(
        "VT_FW_QC_R",
        0,
        DEG,
        "The bank at which the wing is given up",
        Sign.ANY,
        check=Check(
            "0, or 5 degrees above FW_R_LIM",
            lambda value, given: value <= 0 or value >= given["FW_R_LIM"] + 5,
            _QUAD_CHUTE,
        ),
    ),
    _checked(
        "VT_FW_QC_P",
        0,
        DEG,
        "The pitch at which the wing is given up",
        "0, or at least 25 degrees",
        lambda value: value <= 0 or value >= 25,
        _QUAD_CHUTE,
    ),
    _checked(
        "MIS_YAW_TMT",
        10,
        S,
        "The time allowed to face a transition",
        "0 or less, or at least 6 s",
        lambda value: value <= 0 or value >= 6,
        "it may give up the mission before a transition",
    ),
    _checked(
        "MPC_TKO_RAMP_T",
        3,
        S,
        "The time in which the rotors spin up",
        "at most 6 s",
        lambda value: value <= 6,
        "a takeoff takes longer than forecast",
    ),
)
