"""An autopilot's parameters: which matter, their other names, and the limits that they set."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from hover_traversal_planner.model.firmware import ARDUPLANE, PX4, Firmware, Parameters

_KEPT = {
    ARDUPLANE: """
        AIRSPEED_MIN AIRSPEED_CRUISE AIRSPEED_MAX AIRSPEED_STALL MIN_GROUNDSPEED ROLL_LIMIT_DEG
        LEVEL_ROLL_LIMIT STALL_PREVENTION PTCH_LIM_MAX_DEG PTCH_LIM_MIN_DEG NAVL1_PERIOD
        NAVL1_DAMPING WP_RADIUS WP_MAX_RADIUS WP_LOITER_RAD RTL_ALTITUDE RTL_RADIUS RTL_AUTOLAND
        RTL_CLIMB_MIN ALT_SLOPE_MIN TECS_CLMB_MAX TECS_SINK_MIN TECS_SINK_MAX TECS_TIME_CONST
        TECS_LAND_ARSPD MIS_OPTIONS FLIGHT_OPTIONS Q_ENABLE Q_OPTIONS Q_GUIDED_MODE Q_RTL_MODE
        Q_RTL_ALT Q_RTL_ALT_MIN Q_ASSIST_SPEED Q_ASSIST_ALT Q_ASSIST_DELAY Q_TRANSITION_MS
        Q_TRANS_DECEL Q_APPROACH_DIST Q_FW_LND_APR_RAD Q_WP_SPEED Q_WP_SPEED_UP Q_WP_SPEED_DN
        Q_WP_ACCEL Q_WP_ACCEL_Z Q_WP_RADIUS Q_PILOT_ACCEL_Z Q_LAND_FINAL_ALT Q_LAND_FINAL_SPD
        Q_WVANE_ENABLE Q_WVANE_GAIN Q_A_SLEW_YAW TECS_HDEM_TCONST Q_PILOT_SPD_UP Q_PILOT_SPD_DN
        """,
    PX4: """
        FW_AIRSPD_MIN FW_AIRSPD_TRIM FW_AIRSPD_MAX FW_AIRSPD_STALL FW_R_LIM FW_GND_SPD_MIN
        FW_T_CLMB_MAX FW_T_CLMB_R_SP FW_T_SINK_MIN FW_T_SINK_MAX FW_T_SINK_R_SP NPFG_PERIOD
        NPFG_DAMPING NPFG_SW_DST_MLT NAV_ACC_RAD NAV_LOITER_RAD NAV_FW_ALT_RAD NAV_MC_ALT_RAD
        NAV_FORCE_VT VT_ARSP_TRANS VT_ARSP_BLEND VT_TRANS_MIN_TM VT_F_TRANS_DUR VT_B_DEC_MSS
        VT_B_TRANS_DUR VT_PSHER_SLEW MPC_XY_CRUISE MPC_ACC_HOR MPC_ACC_UP_MAX MPC_ACC_DOWN_MAX
        MPC_JERK_AUTO MPC_TKO_SPEED MPC_Z_V_AUTO_UP MPC_Z_V_AUTO_DN MPC_LAND_SPEED MPC_LAND_CRWL
        MPC_LAND_ALT1 MPC_LAND_ALT2 MPC_LAND_ALT3 MPC_YAWRAUTO_MAX RTL_RETURN_ALT RTL_DESCEND_ALT
        RTL_LAND_DELAY RTL_LOITER_RAD RTL_TYPE FW_T_ALT_TC FW_T_TAS_TC FW_T_VERT_ACC
        MPC_Z_VEL_MAX_UP MPC_Z_VEL_MAX_DN
        """,
}
MISSION_PARAMETERS = {autopilot: tuple(names.split()) for autopilot, names in _KEPT.items()}
"""Those that shape a mission. A profile keeps them."""

OTHER_NAMES = {
    # ArduPlane before 4.5, and before 4.6 for the last.
    "ARSPD_FBW_MIN": ("AIRSPEED_MIN", 1.0),
    "ARSPD_FBW_MAX": ("AIRSPEED_MAX", 1.0),
    "TRIM_ARSPD_CM": ("AIRSPEED_CRUISE", 0.01),
    "MIN_GNDSPD_CM": ("MIN_GROUNDSPEED", 0.01),
    "LIM_ROLL_CD": ("ROLL_LIMIT_DEG", 0.01),
    "LIM_PITCH_MAX": ("PTCH_LIM_MAX_DEG", 0.01),
    "LIM_PITCH_MIN": ("PTCH_LIM_MIN_DEG", 0.01),
    "ALT_HOLD_RTL": ("RTL_ALTITUDE", 0.01),
    "Q_LAND_SPEED": ("Q_LAND_FINAL_SPD", 0.01),
    "Q_ACCEL_Z": ("Q_PILOT_ACCEL_Z", 0.01),
    "Q_VELZ_MAX": ("Q_PILOT_SPD_UP", 0.01),
    "Q_VELZ_MAX_DN": ("Q_PILOT_SPD_DN", 0.01),
    "GLIDE_SLOPE_MIN": ("ALT_SLOPE_MIN", 1.0),
    # ArduPlane from the release of 4.7, which has these in metres and degrees.
    "Q_WP_SPD": ("Q_WP_SPEED", 100.0),
    "Q_WP_SPD_UP": ("Q_WP_SPEED_UP", 100.0),
    "Q_WP_SPD_DN": ("Q_WP_SPEED_DN", 100.0),
    "Q_WP_ACC": ("Q_WP_ACCEL", 100.0),
    "Q_WP_ACC_Z": ("Q_WP_ACCEL_Z", 100.0),
    "Q_WP_RADIUS_M": ("Q_WP_RADIUS", 100.0),
    "Q_A_RATE_WPY_MAX": ("Q_A_SLEW_YAW", 100.0),
    # Older PX4 flew its missions at the limits of manual flight, and had one battery.
    "MPC_Z_VEL_MAX_UP": ("MPC_Z_V_AUTO_UP", 1.0),
    "MPC_Z_VEL_MAX_DN": ("MPC_Z_V_AUTO_DN", 1.0),
    "BAT_CAPACITY": ("BAT1_CAPACITY", 1.0),
    "BAT_N_CELLS": ("BAT1_N_CELLS", 1.0),
}
"""The name that a profile uses for each, and the factor to its unit."""

FINAL_DESCENT_BLEND_M = 6.0
"""ArduPlane slows its descent over this height above Q_LAND_FINAL_ALT."""


class Envelope(NamedTuple):
    """What the parameters say of the aircraft, in SI units and degrees. None is not set."""

    min_airspeed_m_s: float | None = None
    cruise_airspeed_m_s: float | None = None
    max_airspeed_m_s: float | None = None
    stall_m_s: float | None = None
    assist_m_s: float | None = None
    """Below this the rotors help the wing."""
    transition_m_s: float | None = None
    """The airspeed at which the rotors begin to stop."""
    bank_deg: float | None = None
    climb_m_s: float | None = None
    descent_m_s: float | None = None
    slow_descent_below_m: float | None = None
    deceleration_m_s2: float | None = None
    vertical_acceleration_m_s2: float | None = None
    heading_rate_deg_s: float | None = None
    rotor_speed_m_s: float | None = None
    """Over the ground, from place to place on the rotors."""
    has_one_cruise: bool = False
    """Whether the autopilot keeps to its cruise airspeed when a companion steers it."""


@dataclass(frozen=True)
class Setup:
    """What a log or a parameter file says of the autopilot."""

    autopilot: str | None = None
    version: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    """All of them, each also under the name that a profile uses."""

    @classmethod
    def of(
        cls, parameters: Mapping[str, float], autopilot: str | None = None, version: str = ""
    ) -> Setup:
        """Return the setup with these parameters. Their names tell the autopilot, if need be."""
        renamed = {
            name: parameters[other] * factor
            for other, (name, factor) in OTHER_NAMES.items()
            if other in parameters
        }
        # Autopilots hold seven digits, so 0.1 comes out of a log as 0.10000000149.
        named = {
            name: float(value) if value % 1 == 0 else float(f"{value:.7g}")
            for name, value in {**renamed, **parameters}.items()
            if abs(value) < 1e15
        }
        counts = {one: len(named.keys() & names) for one, names in MISSION_PARAMETERS.items()}
        if any(counts.values()):
            autopilot = max(counts, key=lambda one: counts[one])
        return cls(autopilot, version, named)

    def updated(self, later: Setup) -> Setup:
        """Return this setup with what another says put over it."""
        return Setup(
            later.autopilot or self.autopilot,
            later.version or self.version,
            {**self.parameters, **later.parameters},
        )

    def firmware(self) -> Firmware | None:
        """Return the section of a profile, or None if the autopilot is unknown."""
        if self.autopilot is None:
            return None
        names = (name for name in MISSION_PARAMETERS[self.autopilot] if name in self.parameters)
        kept = Parameters({name: self.parameters[name] for name in names})
        return Firmware(self.autopilot, self.version, kept)

    def positive(self, name: str, factor: float = 1.0) -> float | None:
        """Return a parameter times a factor, or None if it is absent, zero or negative."""
        value = self.parameters.get(name, 0.0)
        return value * factor if value > 0 else None

    def envelope(self, true_per_equivalent: float = 1.0) -> Envelope:
        """Return the limits that the parameters set, with their airspeeds made true."""
        get, true = self.positive, true_per_equivalent
        if self.autopilot == PX4:
            return Envelope(
                get("FW_AIRSPD_MIN", true),
                get("FW_AIRSPD_TRIM", true),
                get("FW_AIRSPD_MAX", true),
                get("FW_AIRSPD_STALL", true),
                None,
                get("VT_ARSP_TRANS", true),
                get("FW_R_LIM"),
                get("MPC_Z_V_AUTO_UP"),
                get("MPC_Z_V_AUTO_DN"),
                get("MPC_LAND_ALT1"),
                get("VT_B_DEC_MSS"),
                get("MPC_ACC_DOWN_MAX"),
                get("MPC_YAWRAUTO_MAX"),
                get("MPC_XY_CRUISE"),
                has_one_cruise=True,
            )
        slowest_m_s, assist_m_s = get("AIRSPEED_MIN", true), get("Q_ASSIST_SPEED", true)
        final_m = get("Q_LAND_FINAL_ALT")
        return Envelope(
            slowest_m_s,
            get("AIRSPEED_CRUISE", true),
            get("AIRSPEED_MAX", true),
            get("AIRSPEED_STALL", true),
            assist_m_s,
            slowest_m_s and max(slowest_m_s, assist_m_s or 0.0),
            get("ROLL_LIMIT_DEG"),
            get("Q_WP_SPEED_UP", 0.01),
            get("Q_WP_SPEED_DN", 0.01),
            final_m and final_m + FINAL_DESCENT_BLEND_M,
            get("Q_TRANS_DECEL"),
            get("Q_WP_ACCEL_Z", 0.01),
            get("Q_A_SLEW_YAW", 0.01),
            get("Q_WP_SPEED", 0.01),
        )

    def battery(self, number: int, key: str) -> float | None:
        """Return a parameter, such as CAPACITY, of the battery that a log numbers so, from 0."""
        ardupilot = f"BATT{number + 1:X}_{key}" if number else f"BATT_{key}"
        return self.positive(ardupilot) or self.positive(f"BAT{number + 1}_{key}")
