"""PX4's rows of the table of parameters.

The names, units and defaults are those of version 1.15 on a VTOL. The airspeeds on the wing have no
default, because PX4's suit a small foam aircraft. The bounds of the checks are judged from the
source, and have not been flown.
"""

from hover_traversal_planner.model.parameters.row import (
    DEG,
    DEG_S,
    M_S,
    M_S2,
    M_S3,
    NO_UNIT,
    PER_S,
    Check,
    M,
    OtherName,
    Parameter,
    S,
    Sign,
)

ROWS = (
    Parameter("FW_AIRSPD_MIN", None, M_S, "The least airspeed on the wing"),
    Parameter("FW_AIRSPD_TRIM", None, M_S, "The airspeed unless another is commanded"),
    Parameter("FW_AIRSPD_MAX", None, M_S, "The greatest airspeed"),
    Parameter(
        "FW_AIRSPD_STALL",
        7,
        M_S,
        "The stall speed",
        Sign.ANY,
        check=Check(
            "at most FW_AIRSPD_MIN",
            lambda value, given: value <= given["FW_AIRSPD_MIN"],
            "PX4 reports its airspeeds as invalid",
        ),
    ),
    Parameter("FW_R_LIM", 50, DEG, "The steepest bank"),
    Parameter("FW_GND_SPD_MIN", 5, M_S, "The ground speed that is kept in a headwind", Sign.ANY),
    Parameter("FW_T_CLMB_MAX", 5, M_S, "The climb at full throttle"),
    Parameter("FW_T_CLMB_R_SP", 3, M_S, "The climb on the wing"),
    Parameter("FW_T_SINK_MIN", 2, M_S, "The sink with the motor idle"),
    Parameter(
        "FW_T_SINK_MAX",
        5,
        M_S,
        "The fastest descent on the wing",
        Sign.ANY,
        check=Check(
            "at least FW_T_SINK_R_SP",
            lambda value, given: value >= given["FW_T_SINK_R_SP"],
            "descents on the wing are slower than forecast",
        ),
    ),
    Parameter("FW_T_SINK_R_SP", 2, M_S, "The descent on the wing"),
    Parameter("NPFG_PERIOD", 10, S, "The period of the steering"),
    Parameter("NPFG_DAMPING", 0.7, NO_UNIT, "The damping of the steering"),
    Parameter("NPFG_SW_DST_MLT", 0.32, NO_UNIT, "How early a turn begins"),
    Parameter("NAV_ACC_RAD", 10, M, "How near a waypoint must be passed"),
    Parameter("NAV_LOITER_RAD", 80, M, "A loiter's radius"),
    Parameter("NAV_FW_ALT_RAD", 10, M, "How near its height must be, on the wing"),
    Parameter(
        "NAV_MC_ALT_RAD",
        0.8,
        M,
        "How near its height must be, on the rotors",
        Sign.ANY,
        check=Check(
            "at most 3 m", lambda value, _: value <= 3, "a takeoff ends that far below its height"
        ),
    ),
    Parameter(
        "NAV_FORCE_VT",
        1,
        NO_UNIT,
        "Whether every landing is vertical",
        Sign.ANY,
        check=Check("1", lambda value, _: value != 0, "a plain landing item is flown on the wing"),
    ),
    Parameter("VT_ARSP_TRANS", 10, M_S, "The airspeed at which a transition ends"),
    Parameter(
        "VT_ARSP_BLEND",
        8,
        M_S,
        "The airspeed at which the rotors begin to fade",
        Sign.ANY,
        check=Check(
            "at most VT_ARSP_TRANS",
            lambda value, given: value <= given["VT_ARSP_TRANS"],
            "a transition goes on to that airspeed",
        ),
    ),
    Parameter(
        "VT_TRANS_MIN_TM",
        2,
        S,
        "The shortest transition",
        Sign.ANY,
        check=Check(
            "at most 8 s", lambda value, _: value <= 8, "a transition may last longer than forecast"
        ),
    ),
    Parameter("VT_B_DEC_MSS", 2, M_S2, "The braking from the wing"),
    Parameter(
        "VT_B_TRANS_DUR",
        10,
        S,
        "The longest back transition",
        Sign.ANY,
        check=Check(
            "at least 4 s",
            lambda value, _: value >= 4,
            "the multicopter's controller takes over the braking early",
        ),
    ),
    Parameter(
        "VT_PSHER_SLEW",
        0.33,
        PER_S,
        "How fast the pusher's throttle rises",
        Sign.ANY,
        check=Check(
            "0, or at least 0.15",
            lambda value, _: value <= 0 or value >= 0.15,
            "a transition may last longer than forecast",
        ),
    ),
    Parameter("MPC_XY_CRUISE", 5, M_S, "The ground speed on the rotors"),
    Parameter("MPC_ACC_HOR", 3, M_S2, "The acceleration on the rotors"),
    Parameter(
        "MPC_ACC_UP_MAX",
        4,
        M_S2,
        "The acceleration into a climb",
        Sign.ANY,
        check=Check(
            "at least 1 m/s²",
            lambda value, _: value >= 1,
            "vertical climbs take longer than forecast",
        ),
    ),
    Parameter(
        "MPC_ACC_DOWN_MAX",
        3,
        M_S2,
        "The acceleration into a descent",
        Sign.ANY,
        check=Check(
            "at least 0.5 m/s²",
            lambda value, _: value >= 0.5,
            "vertical descents take longer than forecast",
        ),
    ),
    Parameter(
        "MPC_JERK_AUTO",
        4,
        M_S3,
        "The jerk on the rotors",
        Sign.ANY,
        check=Check(
            "at least 1 m/s³",
            lambda value, _: value >= 1,
            "each start and stop on the rotors takes longer than forecast",
        ),
    ),
    Parameter("MPC_TKO_SPEED", 1.5, M_S, "The climb below MPC_LAND_ALT1"),
    Parameter(
        "MPC_Z_V_AUTO_UP",
        3,
        M_S,
        "The vertical climb",
        other_names=(OtherName("MPC_Z_VEL_MAX_UP", M_S, "older"),),
    ),
    Parameter(
        "MPC_Z_V_AUTO_DN",
        1.5,
        M_S,
        "The vertical descent",
        other_names=(OtherName("MPC_Z_VEL_MAX_DN", M_S, "older"),),
    ),
    Parameter("MPC_LAND_SPEED", 0.7, M_S, "The final descent"),
    Parameter(
        "MPC_LAND_CRWL",
        0.3,
        M_S,
        "The last of the descent, with a rangefinder",
        Sign.ANY,
        check=Check(
            "at least 0.2 m/s",
            lambda value, _: value >= 0.2,
            "a landing with a rangefinder takes longer than forecast",
        ),
    ),
    Parameter("MPC_LAND_ALT1", 10, M, "The height at which a descent begins to slow"),
    Parameter("MPC_LAND_ALT2", 5, M, "The height of the final descent"),
    Parameter(
        "MPC_LAND_ALT3",
        1,
        M,
        "The height at which MPC_LAND_CRWL begins",
        Sign.ANY,
        check=Check(
            "at most 2 m",
            lambda value, _: value <= 2,
            "a landing with a rangefinder takes longer than forecast",
        ),
    ),
    Parameter("MPC_YAWRAUTO_MAX", 45, DEG_S, "The heading rate on the rotors"),
    Parameter("RTL_RETURN_ALT", 60, M, "The least height of a return", Sign.ANY),
    Parameter("RTL_DESCEND_ALT", 30, M, "The height that a return circles down to", Sign.ANY),
    Parameter("RTL_LAND_DELAY", 0, S, "The wait there; -1 is for ever", Sign.ANY),
    Parameter("RTL_LOITER_RAD", 80, M, "The radius of that circle"),
    Parameter(
        "RTL_TYPE",
        1,
        NO_UNIT,
        "Where a return goes",
        Sign.ANY,
        check=Check(
            "0 or 1",
            lambda value, _: value in (0, 1),
            "a return may follow the mission, or go to another landing",
            is_for_returns=True,
        ),
    ),
    Parameter(
        "FW_T_ALT_TC",
        5,
        S,
        "The lag in mending an error of height",
        Sign.ANY,
        check=Check(
            "at most 15 s",
            lambda value, _: value <= 15,
            "the height on the wing lags more than forecast",
        ),
    ),
    Parameter("FW_T_TAS_TC", 5, S, "The lag of the airspeed"),
    Parameter(
        "FW_T_VERT_ACC",
        7,
        M_S2,
        "The vertical acceleration on the wing",
        Sign.ANY,
        check=Check(
            "at least 1 m/s²",
            lambda value, _: value >= 1,
            "the height on the wing lags more than forecast",
        ),
    ),
    Parameter(
        "MPC_Z_VEL_MAX_UP",
        3,
        M_S,
        "The fastest climb in any mode",
        Sign.ANY,
        check=Check(
            "at least MPC_Z_V_AUTO_UP",
            lambda value, given: value >= given["MPC_Z_V_AUTO_UP"],
            "PX4 climbs no faster than this, and takes longer than forecast",
        ),
    ),
    Parameter(
        "MPC_Z_VEL_MAX_DN",
        1.5,
        M_S,
        "The fastest descent in any mode",
        Sign.ANY,
        check=Check(
            "at least MPC_Z_V_AUTO_DN",
            lambda value, given: value >= given["MPC_Z_V_AUTO_DN"],
            "PX4 descends no faster than this, and takes longer than forecast",
        ),
    ),
)

RETURN_TO_MISSION_LANDING, RETURN_ALONG_MISSION = 1, 2
"""Values of RTL_TYPE."""
WITHOUT_EFFECT = ("VT_F_TRANS_DUR",)
"""Profiles of format 2 hold this, but only tiltrotors and tailsitters read it."""
