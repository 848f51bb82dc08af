"""What the autopilot says of its aircraft, in the package's own terms. It is the same for both."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Protocol

from hover_traversal_planner.autopilot.battery import RESTING_A, ChargeCheck
from hover_traversal_planner.autopilot.latency import Latency
from hover_traversal_planner.guidance.estimation.measurements import Motion
from hover_traversal_planner.model import air
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import clamp
from hover_traversal_planner.telemetry import readings
from hover_traversal_planner.telemetry.dialect import Message, mavlink
from hover_traversal_planner.telemetry.modes import VTOL_STATE_MODES
from hover_traversal_planner.telemetry.packs import LivePacks
from hover_traversal_planner.telemetry.readings import PackReading, WindReading

STREAMS_HZ = {
    "GLOBAL_POSITION_INT": 25,
    "ATTITUDE": 25,
    "VFR_HUD": 10,
    "EXTENDED_SYS_STATE": 5,
    "SYS_STATUS": 4,
    "BATTERY_STATUS": 4,
}
"""What the bridge asks of both autopilots. It fits a link of 57600 baud."""
POSITION_LASTS_S = 1.5
"""A position older than this is not steered by. It outlasts a few lost messages at any rate."""
WINGWARD = (mavlink.MAV_VTOL_STATE_TRANSITION_TO_FW, mavlink.MAV_VTOL_STATE_FW)
FAILSAFE_STATES = (
    mavlink.MAV_STATE_CRITICAL,
    mavlink.MAV_STATE_EMERGENCY,
    mavlink.MAV_STATE_FLIGHT_TERMINATION,
)


class Observer(Protocol):
    """Whoever passes the aircraft's state on."""

    def origin(self, place: Place, altitude_m: float) -> None:
        """Take the frame's origin, with its height above sea level."""

    def motion(
        self, boot_s: float, motion: Motion, pitch_rad: float, roll_rad: float, age_s: float
    ) -> None:
        """Take odometry, with the time since the autopilot started, and its age on arrival."""

    def on_ground(self, is_on_ground: bool) -> None:
        """Take the autopilot's word on whether the aircraft stands."""

    def wind(self, estimate: WindReading) -> None:
        """Take a wind estimate."""

    def battery(self, pack: PackReading) -> None:
        """Take the state of a battery."""

    def mode(self, mode: FlightMode) -> None:
        """Take the real flight mode."""

    def airspeed(self, airspeed_m_s: float) -> None:
        """Take the true airspeed."""


class Aircraft:
    """The newest state of the aircraft.

    Positions come from latitude and longitude, since each autopilot's own frame errs by up to 0.7%.

    Attributes:
        motion: The last motion that the autopilot trusted.
        located_s: When that was true by our clock, if it came as latitude and longitude.
        position_count: How many such positions have come.
        is_catching_up: Whether the last one was too old as it came, or the one before it was.
        heard_s: When the last heartbeat came.
        home_elevation_m: The height of home above sea level. Home can move in flight.
        unhealthy: The MAV_SYS_STATUS_SENSOR bits of what is fitted, in use and failing.
        full_battery_v: The voltage of a full pack, or 0 if the autopilot does not say.
        unheeded_packs: The other packs that have been seen to drive a motor.
        checks_charge: Whether the reported charge is checked against the voltage.
    """

    def __init__(
        self,
        observer: Observer,
        charge: ChargeCheck,
        latency: Latency,
        temperature_c: float | None = None,
        batteries: Collection[int] = (0,),
    ) -> None:
        """`temperature_c` is the air's at home. None stands for the standard atmosphere.

        `batteries` are the numbers of the packs that the observer is told of.
        """
        self._packs, self._batteries = LivePacks(), batteries
        self.unheeded_packs: set[int] = set()
        self._observer, self._temperature_c = observer, temperature_c
        self.origin: Place | None = None
        self.motion: Motion | None = None
        self.latency, self.position_count = latency, 0
        self.located_s = self.heard_s = -math.inf
        self.is_catching_up = False
        self.home_elevation_m = 0.0
        self.vtol_state: int = mavlink.MAV_VTOL_STATE_UNDEFINED
        self.custom_mode: int | None = None
        self.is_armed = self.is_landed = self.is_in_failsafe = self.is_fence_breached = False
        self.unhealthy = 0
        self.true_per_equivalent = 1.0
        self.charge, self.full_battery_v, self.checks_charge = charge, 0.0, False
        self._attitude: Message = None
        self._has_estimate = self._has_local_estimate = True

    @property
    def mode(self) -> FlightMode | None:
        """The real flight mode, or None if the autopilot reports none."""
        return VTOL_STATE_MODES.get(self.vtol_state)

    @property
    def trusts_position(self) -> bool:
        """Whether the autopilot has an estimate. ArduPilot sends a position even without one."""
        return self._has_estimate and not self.unhealthy & mavlink.MAV_SYS_STATUS_AHRS

    @property
    def _has_only_local_position(self) -> bool:
        return self._has_local_estimate and self.located_s == -math.inf

    def is_located(self, now_s: float) -> bool:
        """Return whether the last position is recent enough to steer by."""
        return now_s - self.located_s < POSITION_LASTS_S

    def take(self, message: Message, now_s: float) -> None:
        """Take any message of the autopilot's. One that makes no sense is dropped."""
        kind = message.get_type()
        try:
            if kind == "HEARTBEAT":
                self.custom_mode, self.heard_s = message.custom_mode, now_s
                self.is_armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
                self.is_in_failsafe = message.system_status in FAILSAFE_STATES
            elif kind in ("GPS_GLOBAL_ORIGIN", "HOME_POSITION"):
                self._take_origin(message)
            elif kind == "ATTITUDE":
                self._attitude = message
            elif kind == "GLOBAL_POSITION_INT":
                self._take_position(message, now_s)
            elif kind == "LOCAL_POSITION_NED" and self._has_only_local_position:
                # Before a satellite fix there is only this, and near its origin it is as good.
                age_s = self.latency.one_way_s
                self._moves(message, complex(message.x, message.y), -message.z, age_s)
            elif kind in ("EKF_STATUS_REPORT", "ESTIMATOR_STATUS"):  # Their flags agree.
                self._has_estimate = bool(message.flags & mavlink.ESTIMATOR_POS_HORIZ_ABS)
                self._has_local_estimate = bool(message.flags & mavlink.ESTIMATOR_POS_HORIZ_REL)
            elif kind == "VFR_HUD":
                self._take_airspeed(message)
            elif kind == "EXTENDED_SYS_STATE":
                self._take_vtol_state(message)
            elif kind == "SYS_STATUS":
                self._take_health(message)
                self._take_battery(message, now_s)
            elif kind == "BATTERY_STATUS":
                self._take_battery(message, now_s)
        except InputError:
            return

    def _take_vtol_state(self, message: Message) -> None:
        is_landed = readings.is_landed(message)
        self.is_landed = bool(is_landed)
        if is_landed is not None:
            self._observer.on_ground(is_landed)
        self.vtol_state = message.vtol_state
        if self.mode is not None:
            self._observer.mode(self.mode)

    def _take_airspeed(self, message: Message) -> None:
        elevation_m, temperature_c = clamp(message.alt, *air.ELEVATIONS_M), self._temperature_c
        if temperature_c is not None and self.motion is not None:
            temperature_c -= air.LAPSE_K_M * self.motion.altitude_m
        density_kg_m3 = air.density_kg_m3(elevation_m, temperature_c)
        self.true_per_equivalent = air.true_per_equivalent(density_kg_m3)
        self._observer.airspeed(message.airspeed * self.true_per_equivalent)

    def _take_health(self, message: Message) -> None:
        failing = message.onboard_control_sensors_present & ~message.onboard_control_sensors_health
        self.unhealthy = failing & message.onboard_control_sensors_enabled
        # With FENCE_ACTION 0, ArduPilot reports a breach of a fence that it calls not enabled.
        self.is_fence_breached = bool(failing & mavlink.MAV_SYS_STATUS_GEOFENCE)

    def _take_battery(self, message: Message, now_s: float) -> None:
        if (pack := self._packs.take(message, now_s)) is None:
            return
        if pack.number == 0:
            # Unless the packs have been named, an emptier one that the autopilot knows must count.
            lowest = self._packs.summary_fraction
            if set(self._batteries) == {0} and (
                lowest < pack.fraction or math.isnan(pack.fraction)
            ):
                pack = pack._replace(fraction=lowest)
            if self.checks_charge:
                is_flying = self.is_armed and not self.is_landed
                self.charge.observe(
                    pack.voltage_v, pack.current_a, pack.fraction, is_flying, self.full_battery_v
                )
            pack = pack._replace(fraction=self.charge.corrected(pack.fraction))
        if pack.number in self._batteries:
            self._observer.battery(pack)
        elif pack.current_a > RESTING_A:
            self.unheeded_packs.add(pack.number)

    def _take_origin(self, message: Message) -> None:
        """Keep the first origin for good, since missions are placed by it."""
        if self.origin is None and (
            place := readings.place_of(message.latitude, message.longitude)
        ):
            self.origin = place
            self._observer.origin(place, message.altitude / 1000)

    def _take_position(self, message: Message, now_s: float) -> None:
        place = readings.place_of(message.lat, message.lon)
        if self.trusts_position and self.origin is not None and place is not None:
            at = self.origin.to(place, message.relative_alt / 1000)
            age_s = self.latency.age_s(message.time_boot_ms / 1000, now_s)
            self.position_count += 1
            was_located = self.is_located(now_s)
            self.located_s = now_s - age_s / self.latency.clock_rate
            self.is_catching_up = not (was_located and self.is_located(now_s))
            self.home_elevation_m = (message.alt - message.relative_alt) / 1000
            self._moves(message, at.position_ne_m, at.altitude_m, age_s)

    def _moves(
        self, message: Message, position_ne_m: complex, altitude_m: float, age_s: float
    ) -> None:
        attitude = self._attitude
        if attitude and math.isfinite(attitude.roll + attitude.pitch + attitude.yaw):
            velocity_ne_m_s, climb_m_s = readings.ground_velocity(message)
            self.motion = Motion(
                position_ne_m, altitude_m, velocity_ne_m_s, climb_m_s, attitude.yaw
            )
            self._observer.motion(
                message.time_boot_ms / 1000, self.motion, attitude.pitch, attitude.roll, age_s
            )
