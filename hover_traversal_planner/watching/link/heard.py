"""The newest of each thing that an autopilot reports, and whether it can still be believed."""

from __future__ import annotations

import cmath
import math
from contextlib import suppress
from typing import NamedTuple

from hover_traversal_planner.model.air import ELEVATIONS_M
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.waypoint import MAX_ALTITUDE_M
from hover_traversal_planner.telemetry import readings
from hover_traversal_planner.telemetry.dialect import Message, mavlink

FRESH_S = {
    "GLOBAL_POSITION_INT": 5.0,
    "VFR_HUD": 5.0,
    "EXTENDED_SYS_STATE": 3.0,
    "HEARTBEAT": 10.0,
    "SYS_STATUS": math.inf,
    "MISSION_CURRENT": 10.0,
    "WIND": 10.0,
    "WIND_COV": 10.0,
    "HOME_POSITION": math.inf,
    "AUTOPILOT_VERSION": math.inf,
}
"""For how long each kind counts. Several may be lost in a row at the autopilots' default rates."""
UNKNOWN_HEADING = NO_ITEM = 65_535
NO_FIX_DEG = 0.1
"""Before it has a fix, ArduPlane reports its drift from latitude and longitude zero."""
FASTEST_M_S = 150.0
"""No quadplane flies so fast, so a greater speed or wind is a sensor's fault."""


class Fix(NamedTuple):
    """Where the aircraft was at one time, and how it moved."""

    time_s: float
    place: Place
    altitude_m: float
    """Above home."""
    home_elevation_m: float
    velocity_ne_m_s: complex
    climb_m_s: float
    heading_rad: float
    equivalent_m_s: float | None
    """The airspeed as the autopilot reads it."""


class Home(NamedTuple):
    """Where a return goes, and what heights count from."""

    place: Place
    elevation_m: float | None


class Heard:
    """All times are by the autopilot's clock."""

    def __init__(self) -> None:
        self._newest: dict[str, tuple[float, Message]] = {}

    def take(self, message: Message, time_s: float) -> None:
        """Keep a message of the autopilot's, if it is of a kind in `FRESH_S`."""
        if (kind := message.get_type()) in FRESH_S:
            self._newest[kind] = time_s, message

    def age_s(self, kind: str, time_s: float) -> float:
        """Return how long ago a kind of message was heard, which is infinite if it never was."""
        return time_s - self._newest[kind][0] if kind in self._newest else math.inf

    def fresh(self, kind: str, time_s: float) -> Message | None:
        """Return the newest message of a kind, unless it is stale."""
        is_fresh = kind in self._newest and self.age_s(kind, time_s) <= FRESH_S[kind]
        return self._newest[kind][1] if is_fresh else None

    def present_item(self, time_s: float) -> int | None:
        """Return the `seq` of the mission's present item, if that is known."""
        current = self.fresh("MISSION_CURRENT", time_s)
        return None if current is None or current.seq == NO_ITEM else int(current.seq)

    def is_fence_on(self, time_s: float) -> bool:
        """Return what the last SYS_STATUS said."""
        status = self.fresh("SYS_STATUS", time_s)
        return bool(
            status and status.onboard_control_sensors_enabled & mavlink.MAV_SYS_STATUS_GEOFENCE
        )

    def is_armed(self) -> bool:
        """Return what the last heartbeat said."""
        heartbeat = self._newest.get("HEARTBEAT")
        return bool(heartbeat and heartbeat[1].base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    def fix(self, time_s: float) -> Fix | None:
        """Return the newest fix, unless it is stale or is no place."""
        position, hud = self.fresh("GLOBAL_POSITION_INT", time_s), self.fresh("VFR_HUD", time_s)
        if position is None or (place := _place(position.lat, position.lon)) is None:
            return None
        velocity_ne_m_s, climb_m_s = readings.ground_velocity(position)
        is_too_high = abs(position.relative_alt) > 1000 * MAX_ALTITUDE_M
        if is_too_high or max(abs(velocity_ne_m_s), abs(climb_m_s)) > FASTEST_M_S:
            return None
        has_heading = position.hdg != UNKNOWN_HEADING
        return Fix(
            time_s=position.time_boot_ms / 1000,
            place=place,
            altitude_m=position.relative_alt / 1000,
            home_elevation_m=(position.alt - position.relative_alt) / 1000,
            velocity_ne_m_s=velocity_ne_m_s,
            climb_m_s=climb_m_s,
            heading_rad=math.radians(position.hdg / 100)
            if has_heading
            else cmath.phase(velocity_ne_m_s),
            equivalent_m_s=max(hud.airspeed, 0.0)
            if hud and abs(hud.airspeed) < FASTEST_M_S
            else None,
        )

    def home(self, time_s: float) -> Home | None:
        """Return the home that the autopilot has reported, if it has."""
        message = self.fresh("HOME_POSITION", time_s)
        if message is None or (place := _place(message.latitude, message.longitude)) is None:
            return None
        return home_at(place, message.altitude / 1000)

    def wind_ne_m_s(self, time_s: float) -> complex | None:
        """Return the autopilot's own estimate of the wind. An exact calm means that it has none."""
        if message := self.fresh("WIND", time_s) or self.fresh("WIND_COV", time_s):
            with suppress(InputError):
                wind = readings.wind_reading(message).wind
                return wind.velocity_ne_m_s if 0 < wind.speed_m_s < FASTEST_M_S else None
        return None


def home_at(place: Place, elevation_m: float | None) -> Home:
    """Return a home, without an elevation at which no ground can be."""
    is_sound = elevation_m is not None and ELEVATIONS_M[0] <= elevation_m <= ELEVATIONS_M[1]
    return Home(place, elevation_m if is_sound else None)


def _place(latitude: int, longitude: int) -> Place | None:
    if max(abs(latitude), abs(longitude)) < NO_FIX_DEG * readings.PER_DEGREE:
        return None
    try:
        return readings.place_of(latitude, longitude)
    except InputError:
        return None
