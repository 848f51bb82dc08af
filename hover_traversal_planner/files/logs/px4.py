"""What the topics of a PX4 log mean, from a ULog or from the tables of `ulog2csv`."""

import contextlib
import io
from typing import NamedTuple, TypeAlias

import numpy as np

from hover_traversal_planner.files.logs import px4_mission
from hover_traversal_planner.flights.autopilot_setup import AutopilotSetup, ParameterReading
from hover_traversal_planner.flights.signals import BatteryLog, SignalName, Signals
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.extras import needs_extra
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import (
    FloatArray,
    Floats,
    IntArray,
)
from hover_traversal_planner.model.parameters.table import PX4
from hover_traversal_planner.telemetry.modes import VTOL_STATE_MODES

Topics: TypeAlias = dict[tuple[str, int], dict[str, FloatArray]]
"""The fields of each topic, by its name and instance."""

ROTARY_WING = 1
"""As `vehicle_type`."""
AUTOMATIC_STATES = (3, 5, 17, 18, 22)
"""Mission, Return, Takeoff, Land and VTOL Takeoff, as `nav_state`."""


class _TopicField(NamedTuple):
    signal: SignalName
    topic: str
    key: str
    factor: float = 1.0


def _of_gps(signal: SignalName, key: str, factor: float = 1.0) -> list[_TopicField]:
    return [_TopicField(signal, one, key, factor) for one in ("vehicle_gps_position", "sensor_gps")]


_ESTIMATE = _TopicField("true_airspeed", "airspeed_validated", "true_ground_minus_wind_m_s")
# Each signal's best source comes first.
_FIELDS = (
    _TopicField("true_airspeed", "airspeed_validated", "true_airspeed_m_s"),
    _TopicField("true_airspeed", "airspeed", "true_airspeed_m_s"),
    _ESTIMATE,
    _TopicField("equivalent_airspeed", "airspeed_validated", "calibrated_airspeed_m_s"),
    _TopicField("equivalent_airspeed", "airspeed", "indicated_airspeed_m_s"),
    _TopicField("altitude", "vehicle_local_position", "z", -1.0),
    _TopicField("altitude", "vehicle_global_position", "alt"),
    _TopicField("altitude", "vehicle_air_data", "baro_alt_meter"),
    *_of_gps("altitude", "altitude_msl_m"),
    *_of_gps("altitude", "alt", 1e-3),
    *_of_gps("elevation", "altitude_msl_m"),
    *_of_gps("elevation", "alt", 1e-3),
    _TopicField("latitude", "vehicle_global_position", "lat"),
    _TopicField("longitude", "vehicle_global_position", "lon"),
    *_of_gps("latitude", "latitude_deg"),
    *_of_gps("longitude", "longitude_deg"),
    *_of_gps("latitude", "lat", 1e-7),
    *_of_gps("longitude", "lon", 1e-7),
    _TopicField("pusher_throttle", "tecs_status", "throttle_sp"),
    _TopicField("rotor_throttle", "vehicle_thrust_setpoint", "xyz[2]", -1.0),
    _TopicField("heading", "vehicle_local_position", "heading"),
    _TopicField("heading", "vehicle_local_position", "yaw"),
    _TopicField("north_velocity", "vehicle_local_position", "vx"),
    _TopicField("east_velocity", "vehicle_local_position", "vy"),
    *_of_gps("north_velocity", "vel_n_m_s"),
    *_of_gps("east_velocity", "vel_e_m_s"),
    *(_TopicField("north_wind", topic, "windspeed_north") for topic in ("wind", "wind_estimate")),
    *(_TopicField("east_wind", topic, "windspeed_east") for topic in ("wind", "wind_estimate")),
    _TopicField("density", "vehicle_air_data", "rho"),
    _TopicField("pressure", "vehicle_air_data", "baro_pressure_pa"),
    _TopicField("landed", "vehicle_land_detected", "landed"),
    _TopicField("airspeed_demand", "tecs_status", "true_airspeed_sp"),
    _TopicField("climb_demand", "vehicle_local_position_setpoint", "vz", -1.0),
)
_QUATERNION = tuple(f"q[{index}]" for index in range(4))
_OTHERS = {
    **px4_mission.WANTED,
    "vehicle_attitude": _QUATERNION,
    "battery_status": ("voltage_v", "current_a", "capacity", "cell_count", "discharged_mah"),
    "airspeed_validated": ("selected_airspeed_index", "airspeed_source"),
    "vtol_vehicle_status": ("vehicle_vtol_state", "vtol_in_rw_mode", "vtol_in_trans_mode"),
    "vehicle_status": (
        "nav_state",
        "is_vtol",
        "vehicle_type",
        "is_rotary_wing",
        "in_transition_mode",
    ),
}
WANTED = {
    topic: {"timestamp", *_OTHERS.get(topic, ())}
    | {one.key for one in _FIELDS if one.topic == topic}
    for topic in {*_OTHERS, *(one.topic for one in _FIELDS)}
}
"""The fields that are read, by topic."""


def read_ulog(file: io.BufferedReader) -> Signals:
    """Return the signals of a ULog."""
    with needs_extra("mavlink", "a PX4 log"):
        from pyulog import ULog
    try:
        # The library prints its complaints, and raises all manner of things at a damaged file.
        with contextlib.redirect_stdout(io.StringIO()):
            log = ULog(file, list(WANTED))
    except (OSError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"the log is damaged ({type(error).__name__}: {error})") from None
    signals = signals_of({(data.name, data.multi_id): data.data for data in log.data_list})
    initial = ((0, name, value) for name, value in log.initial_parameters.items())
    readings = [
        ParameterReading(time_us / 1e6, name, value)
        for time_us, name, value in (*initial, *log.changed_parameters)
        if isinstance(value, int | float)
    ]
    # In a damaged log the release may have any type, and the version is then unknown.
    has_release = isinstance(log.msg_info_dict.get("ver_sw_release"), int)
    version = log.get_version_info() if has_release else None
    signals.setup = AutopilotSetup.of_readings(
        readings, PX4, ".".join(map(str, version[:3])) if version else ""
    )
    if log.file_corruption:
        signals.warnings.append("the log is damaged in places, which are stepped over")
    return signals


def signals_of(topics: Topics) -> Signals:
    """Return the signals of some topics. Of a sensor's several instances, the first is read."""
    signals = Signals(setup=AutopilotSetup(PX4))
    topics = {key: data for key, data in topics.items() if len(data.get("timestamp", ()))}
    first = {name: topics[name, instance] for name, instance in sorted(topics, reverse=True)}
    for signal, topic, key, factor in _FIELDS:
        if key in (data := first.get(topic, {})):
            values = factor * data[key].astype(float)
            signals.add(signal, data["timestamp"] / 1e6, values, f"{topic}.{key}")
    for (topic, instance), data in topics.items():
        if topic == "battery_status" and {"voltage_v", "current_a"} <= set(data):
            capacity_mah, cells = (
                float(np.nan_to_num(data.get(key, np.zeros(1))).max())
                for key in ("capacity", "cell_count")
            )
            signals.batteries[instance] = BatteryLog(
                "battery_status.voltage_v x current_a",
                data["timestamp"] / 1e6,
                data["voltage_v"].astype(float),
                data["current_a"].astype(float),
                capacity_mah=capacity_mah if capacity_mah > 0 else None,
                cells=cells if cells > 0 else None,
                drawn_mah=data.get("discharged_mah"),
            )
    if set(_QUATERNION) <= set(attitude := first.get("vehicle_attitude", {})):
        w, x, y, z = (attitude[key].astype(float) for key in _QUATERNION)
        with np.errstate(invalid="ignore"):
            bank_rad = np.arctan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
        signals.add("bank", attitude["timestamp"] / 1e6, bank_rad)

    validated = first.get("airspeed_validated", {})
    sensor = validated.get("airspeed_source", validated.get("selected_airspeed_index"))
    source = signals.sources.get("true_airspeed", "")
    # Sensors count from 1. Zero is the ground speed less the wind, and 4 a synthetic airspeed.
    signals.is_airspeed_estimated = source.endswith(_ESTIMATE.key) or bool(
        sensor is not None
        and source.startswith("airspeed_validated")
        and np.isin(sensor, (0, 4)).sum() > np.isin(sensor, (1, 2, 3)).sum()
    )
    for topic in ("vtol_vehicle_status", "vehicle_status"):
        if (modes := _modes(data := first.get(topic, {}))) is not None:
            signals.add("mode", data["timestamp"] / 1e6, modes, topic)
    if "nav_state" in (status := first.get("vehicle_status", {})):
        is_automatic = np.isin(status["nav_state"], AUTOMATIC_STATES)
        signals.add("automatic", status["timestamp"] / 1e6, is_automatic)
    signals.mission = px4_mission.mission_of(first, signals.series.get("mode"))
    return signals


def _modes(status: dict[str, FloatArray]) -> FloatArray | IntArray | None:
    """Return the modes in a status of any version, or None if it does not give them."""
    if "vehicle_vtol_state" in status:
        states = status["vehicle_vtol_state"].tolist()
        return np.array([VTOL_STATE_MODES.get(state, np.nan) for state in states])
    if "vehicle_type" in status:
        on_rotors = status["vehicle_type"] == ROTARY_WING
    elif (flag := status.get("vtol_in_rw_mode", status.get("is_rotary_wing"))) is not None:
        on_rotors = flag > 0
    else:
        return None
    in_transition: Floats = status.get("vtol_in_trans_mode", status.get("in_transition_mode", 0))
    steady = np.where(on_rotors, FlightMode.QUAD, FlightMode.PLANE)
    return np.where(in_transition > 0, FlightMode.HYBRID, steady)
