"""An aircraft with round figures, and missions in metres, for testing forecasts and rewrites."""

from dataclasses import replace

from hover_traversal_planner import Vehicle
from hover_traversal_planner.model.battery import Battery
from hover_traversal_planner.model.firmware import Firmware, Measured, MeasuredStage, Parameters
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.limits import Speeds
from hover_traversal_planner.model.pack import Pack
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.model.power import ModePower, Power
from support.missions import HOME, row

HOVER_W, CLIMB_W, CRUISE_M_S = 600.0, 700.0, 24.0
WING_TERMS = (60.0, 0.0, 0.0, 0.01)
OWN = {
    "ArduPlane": {"AIRSPEED_MIN": 14, "AIRSPEED_CRUISE": 24, "AIRSPEED_MAX": 30, "Q_RTL_MODE": 1},
    "PX4": {"FW_AIRSPD_MIN": 14, "FW_AIRSPD_TRIM": 24, "FW_AIRSPD_MAX": 30, "VT_ARSP_TRANS": 14},
}
USUAL = {
    "ArduPlane": {"FENCE_ENABLE": 0, "FENCE_AUTOENABLE": 0, "FENCE_TYPE": 4, "ALT_OFFSET": 0}
    | {"ARSPD_USE": 1, "Q_TAILSIT_ENABLE": 0, "Q_TILT_ENABLE": 0},
    "PX4": {"GF_MAX_HOR_DIST": 0, "GF_MAX_VER_DIST": 0, "VT_FW_MIN_ALT": 0}
    | {"VT_TYPE": 2, "FW_USE_AIRSPD": 1},
}
"""What every log tells of a Lift+Cruise aircraft with an airspeed sensor and no fence."""
CLEAR = {"clear_radius_m": 500, "clear_height_m": 20}


def wing_w(airspeed_m_s):
    return WING_TERMS[0] + WING_TERMS[3] * airspeed_m_s**3


def aircraft(autopilot=ARDUPLANE, battery_wh=500, **parameters):
    base, rotors = Vehicle.load(), ModePower(15, (HOVER_W,))
    wing = ModePower(30, WING_TERMS, 13, turning_w=20, climb_w_per_m_s=50, descent_w_per_m_s=40)
    wing = replace(wing, known_airspeeds_m_s=(13, 30))
    return Vehicle(
        "round",
        5.0,
        Speeds(2, 3, 11, 14, 14, 15, 8),
        replace(base.limits, airspeed_m_s=30, climb_m_s=5, descent_m_s=5, bank_deg=None),
        Power(rotors, rotors, wing, 0.5, 2.5),
        Battery(battery_wh, 0.2),
        firmware=Firmware(
            autopilot, "", Parameters(USUAL[autopilot] | OWN[autopilot] | parameters)
        ),
        measured=Measured(
            rotor_climb=MeasuredStage(20, 20 * CLIMB_W, 50),
            hover=MeasuredStage(10, 10 * HOVER_W),
            speed_up=MeasuredStage(4, 3000, 0, 28, 0, 14),
            blend=MeasuredStage(5, 1500, 0, 90, 14, 22),
        ),
    )


def at(north_m, east_m=0):
    place = Place(*HOME).moved(complex(north_m, east_m))
    return round(place.latitude_deg, 7), round(place.longitude_deg, 7)


def up(height_m=50):
    return row(84, altitude=height_m)


def to(north_m, east_m=0, height_m=50, hold_s=0):
    return row(16, at(north_m, east_m), height_m, hold_s)


def down(north_m=0, east_m=0):
    return row(85, at(north_m, east_m))


def fence_rows(*corners_m, command=5001):
    """Return the rows of a polygon, to keep in unless the command is 5002."""
    return [row(command, at(*corner), first=len(corners_m)) for corner in corners_m]


def with_pack(vehicle, resistance_ohm, capacity_mah=5000, **parameters):
    """Return an aircraft with three cells, whose autopilot has only some parameters."""
    pack = Pack(capacity_mah, 3, resistance_ohm=resistance_ohm)
    firmware = Firmware(ARDUPLANE, "", Parameters(parameters))
    return replace(vehicle, battery=Battery(pack.nominal_wh, 0.1, (pack,)), firmware=firmware)


def speed(airspeed_m_s):
    return row(178, second=airspeed_m_s, third=-1)


ROUND = [up(70), to(3000, 0, 70), to(3000, 3000, 70), to(0, 3000, 70), down()]
