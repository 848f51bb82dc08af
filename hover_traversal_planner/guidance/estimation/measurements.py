"""All that the guidance knows of the aircraft and the air. What is unknown is None, never zero."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from hover_traversal_planner.guidance.estimation.battery import BatteryPacks, Charge
from hover_traversal_planner.guidance.estimation.channel import Channel
from hover_traversal_planner.guidance.estimation.wind import WindEstimate
from hover_traversal_planner.guidance.status import Fault, Faults
from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.modes import FlightMode, ModeSchedule
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind, WindField

FASTEST_M_S = 200.0
"""No such aircraft or wind is faster, so a greater speed is a fault of its sensor."""
POSITION_JUMP_M = 4.0
VELOCITY_JUMP_M_S = 4.0
HARDEST_M_S2 = 15.0
"""A measurement has jumped if it changes by more than these, and what this acceleration allows."""
SLOWEST_WING_SHARE = 0.5
"""Of the stall speed. A pitot tube that reads less on the wing is blocked."""
MOVING_M_S = 2.0
"""An aircraft that is this fast over the ground is under way."""
BATTERY_FOLLOWS_S = 2.5
"""The slowest that an autopilot reports its battery by default is every 2 s."""
STILL_M_S = 0.5
"""One that is slower is at rest, or in a steady hover."""


class Motion(NamedTuple):
    """What odometry measures."""

    position_ne_m: complex
    altitude_m: float
    velocity_ne_m_s: complex
    climb_m_s: float
    heading_rad: float

    def after(self, time_s: float) -> Motion:
        """Return the motion carried on at its velocity."""
        position_ne_m = self.position_ne_m + self.velocity_ne_m_s * time_s
        return Motion(position_ne_m, self.altitude_m + self.climb_m_s * time_s, *self[2:])

    def in_flight(
        self, wind_ne_m_s: complex, mode: FlightMode | None, schedule: ModeSchedule
    ) -> State:
        """Return the motion as steady, level flight through a wind, to plan from."""
        airspeed_m_s, heading_rad = cmath.polar(self.velocity_ne_m_s - wind_ne_m_s)
        airspeed_m_s, place = min(airspeed_m_s, schedule.top_m_s), self.place
        mode = schedule.next_mode(mode or FlightMode.HYBRID, airspeed_m_s)
        return State(place.north_m, place.east_m, place.altitude_m, airspeed_m_s, heading_rad, mode)

    @property
    def is_under_way(self) -> bool:
        """Whether this is forward flight, and neither a hover nor rest."""
        return abs(self.velocity_ne_m_s) >= MOVING_M_S

    @property
    def is_still(self) -> bool:
        """Whether the aircraft stays where it is."""
        return math.hypot(abs(self.velocity_ne_m_s), self.climb_m_s) < STILL_M_S

    @property
    def place(self) -> Waypoint:
        """The position as a waypoint."""
        return Waypoint(self.position_ne_m.real, self.position_ne_m.imag, self.altitude_m)


class Measurements:
    """Takes measurements with their stamps. A bad one is reported and ignored, never raised."""

    def __init__(
        self,
        assumed_wind: WindField,
        stall_m_s: float,
        faults: Faults,
        wind_needs_wing: bool = False,
        requires_odometry: bool = False,
    ) -> None:
        """`wind_needs_wing` is whether the wind is estimated only on the wing, as autopilots do."""
        self._wind_needs_wing, self._wind_due_s = wind_needs_wing, -math.inf
        self._stall_m_s, self._faults = stall_m_s, faults
        self._requires_odometry = requires_odometry
        self.now_s, self._first_heard_s = 0.0, -math.inf
        self.is_idle = True
        self.wind = WindEstimate(assumed_wind)
        self.odometry = Channel[Motion](
            "odometry", 0.5, _motion_jump, believe_jump_s=0.3, is_vital=True
        )
        self.battery = BatteryPacks()
        self.estimates = Channel[Wind]("wind estimate", 30.0)
        self.pitot = Channel[float]("airspeed", 1.0, _airspeed_jump, believe_jump_s=0.5)
        self.modes = Channel[FlightMode]("flight mode", math.inf)
        self.is_reported_on_ground: bool | None = None
        """The autopilot's word on whether the aircraft stands. None if there is no bridge."""
        self.is_engaged: bool | None = None
        """Whether the bridge is in control of the aircraft. None if there is no bridge."""

    def observe_motion(self, motion: Motion, stamp_s: float) -> None:
        """Take odometry."""

        def check() -> object:
            require_number(
                "the speed",
                abs(motion.velocity_ne_m_s) + abs(motion.climb_m_s),
                at_most=FASTEST_M_S,
            )
            require_number("the heading", motion.heading_rad)
            return motion.place

        if self.odometry.take(motion, stamp_s, self.now_s, check):
            self.wind.altitude_m = motion.altitude_m
            if self._first_heard_s == -math.inf:
                self._first_heard_s = self.now_s

    def observe_charge(self, charge: Charge, stamp_s: float, pack: str = "") -> None:
        """Take the state of the battery, or of one of its packs."""
        self.battery.take(pack, charge, stamp_s, self.now_s)

    def observe_wind(self, wind: Wind, stamp_s: float, variance_m2_s2: float = 0.0) -> None:
        """Take an estimate. A variance of zero was not given; a negative one cannot be given."""
        # ArduPilot sends zero with no variance until it has flown on the wing, and other
        # estimators fall back to zero in a hover.
        hovers = self.is_closed_loop and self.mode is not FlightMode.PLANE
        if wind.is_calm and (variance_m2_s2 < 0 or (hovers and self.wind.reported_ne_m_s)):
            if self.estimates.last is not None:  # The estimator has not stopped, so it is no fault.
                self.estimates.take(self.estimates.last, stamp_s, self.now_s)
            return

        def check() -> None:
            require_number("its speed", wind.speed_m_s, at_most=FASTEST_M_S)
            require_number("its variance", variance_m2_s2)

        if self.estimates.take(wind, stamp_s, self.now_s, check):
            age_s = self.now_s - stamp_s
            self.wind.update(wind, max(variance_m2_s2, 0.0), stamp_s, age_s, self.is_idle)

    def observe_airspeed(self, airspeed_m_s: float, stamp_s: float) -> None:
        """Take a measured true airspeed."""

        def check() -> None:
            require_number("its value", airspeed_m_s, at_least=-FASTEST_M_S, at_most=FASTEST_M_S)
            if (
                self.mode is FlightMode.PLANE
                and not self.is_reported_on_ground
                and airspeed_m_s < SLOWEST_WING_SHARE * self._stall_m_s
            ):
                raise InputError(f"the wing cannot fly at {airspeed_m_s:.1f} m/s")

        self.pitot.take(airspeed_m_s, stamp_s, self.now_s, check)

    def observe_mode(self, mode: FlightMode, stamp_s: float) -> None:
        """Take the mode that the aircraft is really in."""
        self.modes.take(mode, stamp_s, self.now_s)

    def assume_wind(self, wind: Wind) -> None:
        """Take the operator's wind. It replaces what was learned, unless estimates are coming.

        An autopilot makes none on the ground, where that of the last flight would else stand.
        """
        is_estimated = self.estimates.fresh(self.now_s) is not None and (
            self.mode is FlightMode.PLANE or not self._wind_needs_wing
        )
        self.wind.assume(wind, keeps_estimate=is_estimated)

    def advance(self, now_s: float) -> None:
        """Move on in time, and report what has gone wrong or stale."""
        self.now_s, watch = now_s, self._faults.watch
        watch("odometry", Fault.BAD_ODOMETRY, self.odometry.trouble(now_s))
        watch("battery", Fault.BAD_BATTERY, self.battery.trouble(now_s))
        if self._wind_needs_wing and self.mode is not FlightMode.PLANE:
            self._wind_due_s = now_s
        watch("wind estimate", Fault.BAD_WIND, self.estimates.trouble(now_s, self._wind_due_s))
        watch(
            "air data", Fault.BAD_AIR_DATA, self.pitot.trouble(now_s) or self.modes.trouble(now_s)
        )

    @property
    def is_closed_loop(self) -> bool:
        """Whether there is an aircraft to go by. Odometry that is rejected still shows one."""
        return self.odometry.has_spoken or self._requires_odometry or self.is_engaged is not None

    @property
    def awaits_battery(self) -> bool:
        """Whether the aircraft has only just been heard, so its battery may be about to be."""
        return not self.battery.has_data and self.now_s - self._first_heard_s < BATTERY_FOLLOWS_S

    @property
    def motion(self) -> Motion | None:
        """The motion now."""
        motion = self.odometry.fresh(self.now_s)
        return motion and motion.after(self.now_s - self.odometry.stamp_s)

    @property
    def charge(self) -> Charge:
        """The battery now."""
        return self.battery.charge(self.now_s)

    @property
    def mode(self) -> FlightMode | None:
        """The mode that the aircraft last reported."""
        return self.modes.last

    @property
    def airspeed_m_s(self) -> float | None:
        """The measured airspeed, or else that of the wind triangle.

        The triangle leaves out what the flight has revealed of the wind, since that could be an
        aircraft that fails to reach its airspeed.
        """
        measured_m_s, motion = self.pitot.fresh(self.now_s), self.motion
        if measured_m_s is not None or motion is None:
            return measured_m_s
        air_ne_m_s = motion.velocity_ne_m_s - self.wind.reported_ne_m_s
        return (air_ne_m_s * cmath.rect(1.0, -motion.heading_rad)).real

    def assumptions(self) -> list[str]:
        """Return what is assumed for want of data."""
        wind = f"no wind estimate yet: using the wind parameters, {self.wind.assumed}"
        how = "waits for it" if self.is_closed_loop else "runs open loop, by the clock"
        lacks = (
            (self.estimates.has_data, wind),
            (self.odometry.has_data, f"no odometry yet: a mission {how}"),
            (self.battery.has_data, "no battery state yet: the margin is unknown"),
        )
        return [text for has_data, text in lacks if not has_data]


def _motion_jump(last: Motion, new: Motion, since_s: float) -> str | None:
    expected = last.after(since_s)
    off_m = math.hypot(
        abs(new.position_ne_m - expected.position_ne_m), new.altitude_m - expected.altitude_m
    )
    if off_m > POSITION_JUMP_M + HARDEST_M_S2 * since_s**2 / 2:
        return f"the position jumped by {off_m:.0f} m"
    off_m_s = abs(new.velocity_ne_m_s - last.velocity_ne_m_s)
    if off_m_s > VELOCITY_JUMP_M_S + HARDEST_M_S2 * since_s:
        return f"the velocity jumped by {off_m_s:.0f} m/s"
    return None


def _airspeed_jump(last_m_s: float, new_m_s: float, since_s: float) -> str | None:
    if abs(new_m_s - last_m_s) > VELOCITY_JUMP_M_S + HARDEST_M_S2 * since_s:
        return f"it jumped from {last_m_s:.0f} to {new_m_s:.0f} m/s"
    return None
