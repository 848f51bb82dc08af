"""What single messages say, in SI units. NaN or None stands for what a message leaves unknown."""

from __future__ import annotations

import math
import struct
from typing import NamedTuple

from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.telemetry.dialect import Message, mavlink
from hover_traversal_planner.telemetry.modes import VTOL_STATE_MODES

PER_DEGREE = 1e7
"""MAVLink's whole numbers of latitude and longitude."""
UNKNOWN_MV, UNKNOWN = 65_535, -1
"""MAVLink's marks for a voltage that is not known, and for a current or a charge."""
AUTOPILOTS = {mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA: ARDUPLANE, mavlink.MAV_AUTOPILOT_PX4: PX4}
"""By the field `autopilot` of a heartbeat."""
_NO_AIRCRAFT = (
    mavlink.MAV_TYPE_GCS,
    mavlink.MAV_TYPE_ANTENNA_TRACKER,
    mavlink.MAV_TYPE_GROUND_ROVER,
    mavlink.MAV_TYPE_SURFACE_BOAT,
    mavlink.MAV_TYPE_SUBMARINE,
    mavlink.MAV_TYPE_ONBOARD_CONTROLLER,
    mavlink.MAV_TYPE_GIMBAL,
)
"""These may run an autopilot's software too, and share the aircraft's link."""
JOULES_PER_COUNT = 100.0
"""Of a BATTERY_STATUS's `energy_consumed`."""
_HEADER_BYTES, _LIST_IDS = 10, struct.Struct("<6x3I")
"""Of MAVLink 2, and the payload of a MISSION_CURRENT, which ends in one id for each list."""
_INTEGER_FORMATS = {
    mavlink.MAV_PARAM_TYPE_UINT8: "<B",
    mavlink.MAV_PARAM_TYPE_INT8: "<b",
    mavlink.MAV_PARAM_TYPE_UINT16: "<H",
    mavlink.MAV_PARAM_TYPE_INT16: "<h",
    mavlink.MAV_PARAM_TYPE_UINT32: "<I",
    mavlink.MAV_PARAM_TYPE_INT32: "<i",
}


class PackReading(NamedTuple):
    """The state of one battery."""

    number: int
    """Counted from 0."""
    voltage_v: float
    """Only BATTERY_STATUS holds one above 65.5 V. In the others it wraps round."""
    current_a: float
    """Above 327 A it wraps round to negative values."""
    fraction: float


class WindReading(NamedTuple):
    """A wind, and its variance on each axis if the autopilot gives one."""

    wind: Wind
    variance_m2_s2: float | None


def is_of_aircraft(heartbeat: Message) -> bool:
    """Return whether a heartbeat is that of an aircraft's autopilot."""
    is_autopilot = heartbeat.autopilot != mavlink.MAV_AUTOPILOT_INVALID
    return is_autopilot and heartbeat.type not in _NO_AIRCRAFT


def firmware_version(autopilot_version: Message) -> str:
    """Read the version in an AUTOPILOT_VERSION."""
    return ".".join(map(str, autopilot_version.flight_sw_version.to_bytes(4, "big")[:3]))


def stored_list_ids(mission_current: Message) -> tuple[int, ...]:
    """Read the checksums of the mission, the fence and the rally points. Zero is unknown.

    PX4 sends them. The dialect lacks these fields, so they are taken from the bytes.
    """
    frame = bytes(mission_current.get_msgbuf())
    is_second_version = frame[:1] == bytes([mavlink.PROTOCOL_MARKER_V2])
    payload = frame[_HEADER_BYTES : _HEADER_BYTES + frame[1]] if is_second_version else b""
    return _LIST_IDS.unpack_from(payload.ljust(_LIST_IDS.size, b"\0"))


def consumption(message: Message) -> tuple[float, float]:
    """Read the mAh and the joules that a battery's message says were used. Few give both."""
    used_mah = getattr(message, "current_consumed", UNKNOWN)
    energy = getattr(message, "energy_consumed", UNKNOWN)
    return (
        math.nan if used_mah < 0 else used_mah,
        math.nan if energy < 0 else JOULES_PER_COUNT * energy,
    )


def pack_reading(message: Message) -> PackReading:
    """Read a BATTERY_STATUS, or one of the older SYS_STATUS and BATTERY2."""
    kind = message.get_type()
    if kind == "BATTERY_STATUS":
        # A voltage that one cell's field cannot hold runs on into the next.
        number, cells_mv = message.id, (*message.voltages, *getattr(message, "voltages_ext", ()))
    elif kind == "SYS_STATUS":
        number, cells_mv = 0, (message.voltage_battery,)
    else:
        number, cells_mv = 1, (message.voltage,)
    known_mv = [cell_mv for cell_mv in cells_mv if cell_mv != UNKNOWN_MV]
    percent = getattr(message, "battery_remaining", UNKNOWN)
    return PackReading(
        number,
        sum(known_mv) / 1000 if any(known_mv) else math.nan,
        math.nan if message.current_battery == UNKNOWN else message.current_battery / 100,
        math.nan if percent < 0 else percent / 100,
    )


def wind_reading(message: Message) -> WindReading:
    """Read ArduPilot's WIND or PX4's WIND_COV.

    Raises:
        InputError: A figure is not finite.
    """
    if message.get_type() == "WIND":
        return WindReading(Wind.from_compass(message.speed, message.direction), None)
    # PX4 gives the sum of the variances of both axes.
    variance_m2_s2 = message.var_horiz / 2 if 0 < message.var_horiz < math.inf else None
    return WindReading(Wind(message.wind_x, message.wind_y), variance_m2_s2)


def flight_mode(extended_state: Message) -> FlightMode | None:
    """Read the real flight mode in an EXTENDED_SYS_STATE."""
    return VTOL_STATE_MODES.get(extended_state.vtol_state)


def is_landed(extended_state: Message) -> bool | None:
    """Read whether the aircraft stands, in an EXTENDED_SYS_STATE."""
    if extended_state.landed_state == mavlink.MAV_LANDED_STATE_UNDEFINED:
        return None
    return bool(extended_state.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND)


def ground_velocity(position: Message) -> tuple[complex, float]:
    """Read the horizontal velocity and the climb in a GLOBAL_POSITION_INT or LOCAL_POSITION_NED."""
    per_m_s = 100 if position.get_type() == "GLOBAL_POSITION_INT" else 1
    return complex(position.vx / per_m_s, position.vy / per_m_s), -position.vz / per_m_s


def place_of(latitude: int, longitude: int) -> Place | None:
    """Read a message's coordinates. Both are zero until the autopilot has a position.

    Raises:
        InputError: They are no place on the earth.
    """
    return Place(latitude / PER_DEGREE, longitude / PER_DEGREE) if latitude or longitude else None


def parameter_value(value: float, kind: int) -> float:
    """Read the value of a PARAM_VALUE of a MAV_PARAM_TYPE, in either of MAVLink's encodings.

    ArduPilot converts an integer to a float. PX4 copies its bytes into the float, which for any
    integer below a billion gives a fraction or a NaN. So the value shows which was done.
    """
    if kind not in _INTEGER_FORMATS or value.is_integer():
        return value
    return float(struct.unpack_from(_INTEGER_FORMATS[kind], struct.pack("<f", value))[0])
