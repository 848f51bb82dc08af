"""The signals of a whole flight, collected from the messages of a telemetry log."""

import contextlib
import math
from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hover_traversal_planner.flights.autopilot_setup import (
    ARDUPLANE_VERSION,
    AutopilotSetup,
    ParameterReading,
)
from hover_traversal_planner.flights.signals import (
    BatteryLog,
    LoggedItem,
    LoggedMission,
    SignalName,
    Signals,
)
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.parameters.table import PX4
from hover_traversal_planner.telemetry import modes, readings
from hover_traversal_planner.telemetry.dialect import Message, mavlink

NEAR_WRAPPING_V = 60.0
"""A pack above this may wrap round in the older messages once it is full."""
_SOURCES: dict[SignalName, str] = {
    "equivalent_airspeed": "VFR_HUD.airspeed",
    "altitude": "VFR_HUD.alt",
    "heading": "VFR_HUD.heading",
    "pressure": "SCALED_PRESSURE.press_abs",
    "mode": "EXTENDED_SYS_STATE.vtol_state",
}


def signals_of(messages: Iterable[tuple[float, Message]]) -> Signals:
    """Return the signals of the first aircraft among some messages, each with its time.

    Raises:
        InputError: None of them is the heartbeat of an aircraft.
    """
    aircraft = None
    for time_s, message in messages:
        kind, source = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if aircraft is None:
            if not (kind == "HEARTBEAT" and readings.is_of_aircraft(message)):
                continue
            aircraft = _SignalRecorder(source, readings.AUTOPILOTS.get(message.autopilot))
        is_upload = kind.startswith("MISSION_") and message.target_system == aircraft.source[0]
        if source == aircraft.source or is_upload:
            getattr(aircraft, f"on_{kind.lower()}")(time_s, message)
    if aircraft is None:
        raise InputError("this telemetry log holds no heartbeat of an aircraft")
    return aircraft.signals()


class _SignalRecorder:
    """Collects what one aircraft reports. It has a method for each message that is read."""

    def __init__(self, source: tuple[int, int], autopilot: str | None) -> None:
        self.source, self._autopilot, self._version = source, autopilot, ""
        self._samples: defaultdict[SignalName, array[float]] = defaultdict(lambda: array("d"))
        self._batteries: defaultdict[tuple[str, int], array[float]] = defaultdict(
            lambda: array("d")
        )
        self._parameters: list[ParameterReading] = []
        self._mission = LoggedMission()
        self._has_pitot = True

    def signals(self) -> Signals:
        setup = AutopilotSetup.of_readings(self._parameters, self._autopilot, self._version)
        signals = Signals(setup=setup, mission=self._mission)
        for name, samples in self._samples.items():
            times_s, values = np.reshape(samples, (-1, 2)).T
            signals.add(name, times_s, values, _SOURCES.get(name, ""))
        signals.is_airspeed_estimated = not self._has_pitot
        for (kind, number), samples in sorted(self._batteries.items(), reverse=True):
            log = replace(BatteryLog(kind, *np.reshape(samples, (-1, 3)).T), is_telemetry=True)
            other = signals.batteries.get(number)
            if other is None or _is_better(log, other):
                signals.batteries[number] = log
        # PX4's SYS_STATUS repeats whichever battery is lowest.
        if self._autopilot == PX4 and any(kind == "BATTERY_STATUS" for kind, _ in self._batteries):
            logs = signals.batteries.items()
            signals.batteries = {n: log for n, log in logs if log.source == "BATTERY_STATUS"} or (
                signals.batteries
            )
        return signals

    def _add(self, name: SignalName, time_s: float, value: float) -> None:
        self._samples[name].extend((time_s, value))

    def on_heartbeat(self, time_s: float, message: Message) -> None:
        self._add("automatic", time_s, modes.is_automatic(self._autopilot, message.custom_mode))

    def on_battery_status(self, time_s: float, message: Message) -> None:
        pack = readings.pack_reading(message)
        samples = self._batteries[message.get_type(), pack.number]
        samples.extend((time_s, pack.voltage_v, pack.current_a))

    on_battery2 = on_battery_status

    def on_sys_status(self, time_s: float, message: Message) -> None:
        self.on_battery_status(time_s, message)
        if present := message.onboard_control_sensors_present:
            self._has_pitot = bool(present & mavlink.MAV_SYS_STATUS_SENSOR_DIFFERENTIAL_PRESSURE)

    def on_vfr_hud(self, time_s: float, message: Message) -> None:
        self._add("equivalent_airspeed", time_s, message.airspeed)
        self._add("altitude", time_s, message.alt)
        self._add("heading", time_s, math.radians(message.heading))

    def on_global_position_int(self, time_s: float, message: Message) -> None:
        velocity_ne_m_s, _ = readings.ground_velocity(message)
        self._add("north_velocity", time_s, velocity_ne_m_s.real)
        self._add("east_velocity", time_s, velocity_ne_m_s.imag)
        if message.lat or message.lon:
            self._add("latitude", time_s, message.lat / readings.PER_DEGREE)
            self._add("longitude", time_s, message.lon / readings.PER_DEGREE)

    def on_extended_sys_state(self, time_s: float, message: Message) -> None:
        mode = readings.flight_mode(message)
        self._add("mode", time_s, math.nan if mode is None else mode)
        self._add("landed", time_s, bool(readings.is_landed(message)))

    def on_scaled_pressure(self, time_s: float, message: Message) -> None:
        self._add("pressure", time_s, 100 * message.press_abs)

    def on_wind(self, time_s: float, message: Message) -> None:
        with contextlib.suppress(InputError):
            wind = readings.wind_reading(message).wind
            self._add("north_wind", time_s, wind.north_m_s)
            self._add("east_wind", time_s, wind.east_m_s)

    on_wind_cov = on_wind

    def on_param_value(self, time_s: float, message: Message) -> None:
        value = readings.parameter_value(message.param_value, message.param_type)
        self._parameters.append(ParameterReading(time_s, message.param_id, value))

    def on_statustext(self, time_s: float, message: Message) -> None:
        if found := ARDUPLANE_VERSION.search(message.text):
            self._version = found[1]

    def on_autopilot_version(self, time_s: float, message: Message) -> None:
        self._version = self._version or readings.firmware_version(message)

    def on_home_position(self, time_s: float, message: Message) -> None:
        degrees = message.latitude / readings.PER_DEGREE, message.longitude / readings.PER_DEGREE
        self._mission.home = (*degrees, message.altitude / 1000)

    def on_mission_count(self, time_s: float, message: Message) -> None:
        if not getattr(message, "mission_type", 0):
            self._mission.counts.append((time_s, message.count))

    def on_mission_item(self, time_s: float, message: Message, per_degree: float = 1.0) -> None:
        if not getattr(message, "mission_type", 0) and message.current < 2:
            parameters = tuple(getattr(message, f"param{index}") for index in range(1, 5))
            place = message.x / per_degree, message.y / per_degree, message.z
            self._mission.items.append(
                LoggedItem(time_s, message.seq, message.frame, message.command, parameters + place)
            )

    def on_mission_item_int(self, time_s: float, message: Message) -> None:
        self.on_mission_item(time_s, message, readings.PER_DEGREE)


READ_IDS = {
    getattr(mavlink, f"MAVLINK_MSG_ID_{name.removeprefix('on_').upper()}")
    for name in vars(_SignalRecorder)
    if name.startswith("on_")
}
"""The ids of the messages that `signals_of` takes."""


def _is_better(log: BatteryLog, other: BatteryLog) -> bool:
    """Whether to take BATTERY_STATUS, which alone holds a high voltage, over an older message."""

    def known(one: BatteryLog) -> int:
        assert one.current_a is not None
        assert one.voltage_v is not None
        return int((np.isfinite(one.current_a) & (one.voltage_v > 0)).sum())

    if log.source != "BATTERY_STATUS":
        return known(other) == 0
    is_high = (
        log.voltage_v is not None and np.median(np.nan_to_num(log.voltage_v)) > NEAR_WRAPPING_V
    )
    return bool(is_high) or 10 * known(log) >= known(other)
