"""What happens beside a watched flight: the weather, a pilot who heeds the watch, and a record."""

from __future__ import annotations

import json
import struct
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import psutil
from mission_mode import sitl
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from support import simulators

WIND_STEP_S = 5.0
PX4_STREAMS = (mavlink.MAVLINK_MSG_ID_BATTERY_STATUS, mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE)
"""PX4 sends these to a ground station, but not in the minimal mode of our links."""


@dataclass(frozen=True)
class RisingWind:
    """By the simulator's clock, from the arming."""

    from_m_s: float
    to_m_s: float
    start_s: float
    over_s: float

    def speed_m_s(self, flown_s: float) -> float:
        """Return the wind so long after the arming."""
        share = min(max((flown_s - self.start_s) / self.over_s, 0.0), 1.0)
        return self.from_m_s + share * (self.to_m_s - self.from_m_s)


class WatchProcess:
    """The command itself, on a link of its own."""

    def __init__(self, profile: Path, errors: Path, *flags: str) -> None:
        self.port, self.lines = simulators.free_port(), list[dict]()
        command = ["watch", f"udpin:127.0.0.1:{self.port}", "--vehicle", profile, "--json", *flags]
        with errors.open("w") as file:
            self._process = subprocess.Popen(
                [sys.executable, "-m", "hover_traversal_planner.cli", *command],
                stdout=subprocess.PIPE,
                stderr=file,
            )
        self._reader = threading.Thread(target=self._read)
        self._reader.start()

    def _read(self) -> None:
        for line in self._process.stdout:
            self.lines.append(json.loads(line))

    def processor_s(self) -> float:
        """Return the processor time that it has taken."""
        return sum(psutil.Process(self._process.pid).cpu_times()[:2])

    def close(self) -> None:
        """Stop it, and take its last lines."""
        self._process.terminate()
        self._process.wait(10)
        self._reader.join()


class Crew:
    """A `sitl.Bystander`. It keeps the station's link as a telemetry log."""

    def __init__(
        self,
        speed: float,
        watch: WatchProcess | None = None,
        wind: RisingWind | None = None,
        heeds_watch: bool = False,
    ) -> None:
        self.speed, self.ports = speed, [watch.port] if watch else []
        self._watch, self._wind, self._heeds_watch = watch, wind, heeds_watch
        self.tlog, self.texts = bytearray(), list[str]()
        self.turned_back_s: float | None = None
        self.lags_s: list[float] = []
        """How far the newest line of the watch was behind the simulator's clock."""
        self.loads: list[tuple[float, float]] = []
        """The simulator's clock, and the processor time that the watch had taken by then."""
        self.used_mah = 0
        self._armed_s: float | None = None
        self._clock_s = self._wind_set_s = 0.0

    def take_turn(self, station: sitl.Station, heard: list[mavlink.MAVLink_message]) -> None:
        """Record, raise the wind, and turn back when the watch says so."""
        station.mav.set_send_callback(self._record)
        for message in heard:
            self._record(message)
            self.used_mah = max(self.used_mah, getattr(message, "current_consumed", 0))
        self.texts = station.texts
        if station.state != "fly" or station.clock_s == self._clock_s:
            return
        if self._armed_s is None:  # As a ground station's log has them, with what PX4 sends seldom.
            station.mav.param_request_list_send(1, 1)
            station.command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_HOME_POSITION)
            for stream in PX4_STREAMS if not station.is_arduplane else ():
                station.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, stream, 1_000_000)
        self._clock_s, self._armed_s = station.clock_s, self._armed_s or station.clock_s
        if self._wind and self._clock_s > self._wind_set_s + WIND_STEP_S:
            self._wind_set_s = self._clock_s
            speed_m_s = self._wind.speed_m_s(self._clock_s - self._armed_s)
            station.mav.param_set_send(1, 1, b"SIM_WIND_SPD", speed_m_s, 9)
        if self._watch and self._watch.lines:
            newest = self._watch.lines[-1]
            self.lags_s.append(self._clock_s - newest["time_s"])
            self.loads.append((self._clock_s, self._watch.processor_s()))
            if self._heeds_watch and newest["turn_back_in_s"] == 0 and not self.turned_back_s:
                self.turned_back_s = self._clock_s
                station.command(mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH)

    def _record(self, message: mavlink.MAVLink_message) -> None:
        if message.get_msgId() >= 0:
            self.tlog += struct.pack(">Q", round(time.time() * 1e6)) + message.get_msgbuf()
