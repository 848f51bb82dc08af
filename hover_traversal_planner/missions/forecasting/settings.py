"""The autopilots' parameters that shape a mission, with their defaults."""

from __future__ import annotations

from hover_traversal_planner.model.firmware import ARDUPLANE, PX4
from hover_traversal_planner.model.vehicle import Vehicle

# From the sources of ArduPlane 4.7 and PX4 1.15, in the autopilots' own units. The airspeeds are
# left out, because the defaults suit a small foam aircraft. The profile's own stand in for them.
DEFAULTS: dict[str, dict[str, float]] = {
    ARDUPLANE: {
        "AIRSPEED_STALL": 0,
        "ALT_SLOPE_MIN": 15,
        "FLIGHT_OPTIONS": 0,
        "LEVEL_ROLL_LIMIT": 5,
        "MIN_GROUNDSPEED": 0,
        "MIS_OPTIONS": 0,
        "NAVL1_DAMPING": 0.75,
        "NAVL1_PERIOD": 17,
        "Q_APPROACH_DIST": 0,
        "Q_ASSIST_ALT": 0,
        "Q_ASSIST_SPEED": 0,
        "Q_FW_LND_APR_RAD": 0,
        "Q_GUIDED_MODE": 0,
        "Q_LAND_FINAL_ALT": 6,
        "Q_LAND_FINAL_SPD": 0.5,
        "Q_OPTIONS": 0,
        "Q_RTL_ALT": 15,
        "Q_RTL_MODE": 0,
        "Q_TRANSITION_MS": 5000,
        "Q_TRANS_DECEL": 2,
        "Q_WP_ACCEL": 100,
        "Q_WP_SPEED": 500,
        "Q_WP_SPEED_DN": 150,
        "Q_WP_SPEED_UP": 250,
        "Q_WVANE_ENABLE": 1,
        "Q_WVANE_GAIN": 0,
        "ROLL_LIMIT_DEG": 45,
        "RTL_ALTITUDE": 100,
        "RTL_AUTOLAND": 0,
        "RTL_RADIUS": 0,
        "STALL_PREVENTION": 1,
        "TECS_CLMB_MAX": 5,
        "TECS_HDEM_TCONST": 3,
        "TECS_LAND_ARSPD": -1,
        "TECS_SINK_MAX": 5,
        "TECS_SINK_MIN": 2,
        "TECS_TIME_CONST": 5,
        "WP_LOITER_RAD": 60,
        "WP_RADIUS": 90,
    },
    PX4: {
        "FW_GND_SPD_MIN": 5,
        "FW_R_LIM": 50,
        "FW_T_CLMB_MAX": 5,
        "FW_T_CLMB_R_SP": 3,
        "FW_T_SINK_MIN": 2,
        "FW_T_SINK_R_SP": 2,
        "FW_T_TAS_TC": 5,
        "MPC_ACC_HOR": 3,
        "MPC_LAND_ALT1": 10,
        "MPC_LAND_ALT2": 5,
        "MPC_LAND_SPEED": 0.7,
        "MPC_TKO_SPEED": 1.5,
        "MPC_XY_CRUISE": 5,
        "MPC_YAWRAUTO_MAX": 45,
        "MPC_Z_V_AUTO_DN": 1.5,
        "MPC_Z_V_AUTO_UP": 3,
        "NAV_ACC_RAD": 10,
        "NAV_FW_ALT_RAD": 10,
        "NAV_LOITER_RAD": 80,
        "NPFG_DAMPING": 0.7,
        "NPFG_PERIOD": 10,
        "NPFG_SW_DST_MLT": 0.32,
        "RTL_DESCEND_ALT": 30,
        "RTL_LAND_DELAY": 0,
        "RTL_LOITER_RAD": 80,
        "RTL_RETURN_ALT": 60,
        "RTL_TYPE": 1,
        "VT_ARSP_TRANS": 10,
        "VT_B_DEC_MSS": 2,
    },
}
AIRSPEEDS = {
    ARDUPLANE: ("AIRSPEED_MIN", "AIRSPEED_CRUISE", "AIRSPEED_MAX"),
    PX4: ("FW_AIRSPD_MIN", "FW_AIRSPD_TRIM", "FW_AIRSPD_MAX"),
}
"""The names of the least, the usual and the greatest airspeed on the wing."""
SIGNED = frozenset({"WP_LOITER_RAD", "RTL_RADIUS", "Q_FW_LND_APR_RAD"})
"""A negative radius is flown anticlockwise."""
MAY_BE_ZERO = frozenset(
    {"ALT_SLOPE_MIN", "STALL_PREVENTION", "Q_WVANE_ENABLE", "RTL_ALTITUDE", "LEVEL_ROLL_LIMIT"}
    | {"FW_GND_SPD_MIN", "RTL_TYPE", "RTL_RETURN_ALT", "RTL_DESCEND_ALT", "WP_RADIUS"}
)


def settings_of(vehicle: Vehicle, autopilot: str) -> dict[str, float]:
    """Return every parameter that a forecast needs: the profile's, or else the default.

    A rate or a length of zero, with which no flight would end, gets the default as well.
    """
    own_m_s = (
        vehicle.speeds.hybrid_to_plane_m_s,
        vehicle.best_cruise_m_s(),
        vehicle.limits.airspeed_m_s,
    )
    settings = DEFAULTS[autopilot] | {
        name: speed_m_s / vehicle.true_per_equivalent
        for name, speed_m_s in zip(AIRSPEEDS[autopilot], own_m_s, strict=True)
    }
    for name, value in (vehicle.firmware.parameters if vehicle.firmware else {}).items():
        must_be_positive = settings.get(name, 0) > 0 and name not in MAY_BE_ZERO
        if (abs(value) if name in SIGNED else value) > 0 or not must_be_positive:
            settings[name] = value
    return settings
