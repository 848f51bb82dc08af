"""What the autopilot says of its aircraft, in the package's own terms. It is the same for both."""

from __future__ import annotations

import math
from typing import Any, NamedTuple, Protocol

from hover_traversal_planner.autopilot.link import mavlink
from hover_traversal_planner.guidance.estimation.measurements import Motion
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.modes import VTOL_STATE_MODES, FlightMode
from hover_traversal_planner.model.wind import Wind

STREAMS_HZ = {
    "HEARTBEAT": 5,
    "GLOBAL_POSITION_INT": 25,
    "ATTITUDE": 25,
    "VFR_HUD": 10,
    "EXTENDED_SYS_STATE": 5,
    "SYS_STATUS": 4,
}
UNKNOWN_VOLTAGE = 65_535


class Estimate(NamedTuple):
    """A wind, and its variance on each axis if the autopilot gives one."""

    wind: Wind
    variance_m2_s2: float | None


class Observer(Protocol):
    """Whoever passes the aircraft's state on."""

    def origin(self, place: Place, altitude_m: float) -> None:
        """Take the frame's origin, with its height above sea level."""

    def motion(self, boot_s: float, motion: Motion, pitch_rad: float, roll_rad: float) -> None:
        """Take odometry, with the time since the autopilot started."""

    def wind(self, estimate: Estimate) -> None:
        """Take a wind estimate."""

    def battery(self, voltage_v: float, current_a: float, fraction: float) -> None:
        """Take the state of the battery. NaN is unknown."""

    def mode(self, mode: FlightMode) -> None:
        """Take the real flight mode."""

    def airspeed(self, airspeed_m_s: float) -> None:
        """Take the true airspeed."""


class Aircraft:
    """Positions come from latitude and longitude: each autopilot's own frame errs by up to 0.7%."""

    def __init__(self, observer: Observer) -> None:
        self._observer = observer
        self.origin: Place | None = None
        self.motion: Motion | None = None
        self.mode: FlightMode | None = None
        self.custom_mode: int | None = None
        self.is_armed = self.is_landed = False
        self.true_over_indicated = 1.0
        self.located_s = -math.inf
        """When latitude and longitude last came."""
        self._attitude: Any = None

    def take(self, message: Any, now_s: float) -> None:
        """Take any message of the autopilot's. One that makes no sense is dropped."""
        kind, observer = message.get_type(), self._observer
        try:
            if kind == "HEARTBEAT":
                self.custom_mode = message.custom_mode
                self.is_armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
            elif kind in ("GPS_GLOBAL_ORIGIN", "HOME_POSITION"):
                self._take_origin(message)
            elif kind == "ATTITUDE":
                self._attitude = message
            elif kind == "GLOBAL_POSITION_INT":
                self._take_position(message, now_s)
            elif kind == "LOCAL_POSITION_NED" and self.located_s == -math.inf:
                # Before a satellite fix there is only this, and near its origin it is as good.
                self._moves(message, complex(message.x, message.y), -message.z, 1.0)
            elif kind == "VFR_HUD":
                # The density of the standard atmosphere.
                self.true_over_indicated = max(1 - 2.2558e-5 * message.alt, 0.5) ** -2.128
                observer.airspeed(message.airspeed * self.true_over_indicated)
            elif kind == "EXTENDED_SYS_STATE":
                self.is_landed = message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND
                self.mode = VTOL_STATE_MODES.get(message.vtol_state)
                if self.mode is not None:
                    observer.mode(self.mode)
            elif kind == "SYS_STATUS":
                observer.battery(
                    math.nan
                    if message.voltage_battery == UNKNOWN_VOLTAGE
                    else message.voltage_battery / 1000,
                    math.nan if message.current_battery < 0 else message.current_battery / 100,
                    math.nan if message.battery_remaining < 0 else message.battery_remaining / 100,
                )
        except InputError:
            return

    def _take_origin(self, message: Any) -> None:
        """Keep the first origin for good, since missions are placed by it."""
        if self.origin is None and (message.latitude or message.longitude):
            self.origin = Place(message.latitude / 1e7, message.longitude / 1e7)
            self._observer.origin(self.origin, message.altitude / 1000)

    def _take_position(self, message: Any, now_s: float) -> None:
        if self.origin is not None and (message.lat or message.lon):
            at = self.origin.to(
                Place(message.lat / 1e7, message.lon / 1e7), message.relative_alt / 1000
            )
            self.located_s = now_s
            self._moves(message, at.position_ne_m, at.altitude_m, 0.01)

    def _moves(
        self, message: Any, position_ne_m: complex, altitude_m: float, unit_m_s: float
    ) -> None:
        if (attitude := self._attitude) and math.isfinite(
            attitude.roll + attitude.pitch + attitude.yaw
        ):
            velocity_ne_m_s = unit_m_s * complex(message.vx, message.vy)
            self.motion = Motion(
                position_ne_m, altitude_m, velocity_ne_m_s, -unit_m_s * message.vz, attitude.yaw
            )
            self._observer.motion(
                message.time_boot_ms / 1000, self.motion, attitude.pitch, attitude.roll
            )
