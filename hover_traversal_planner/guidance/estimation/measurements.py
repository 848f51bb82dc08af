"""All that the guidance knows of the aircraft and the air. What is unknown is None, never zero."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from hover_traversal_planner.guidance.estimation.channel import Channel
from hover_traversal_planner.guidance.estimation.wind import WindFilter
from hover_traversal_planner.guidance.status import Fault, Faults
from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind

FASTEST_M_S = 200.0
POSITION_JUMP_M = 4.0
VELOCITY_JUMP_M_S = 4.0
HARDEST_M_S2 = 15.0
CHARGE_JUMP = 0.08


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

    @property
    def place(self) -> Waypoint:
        """The position as a waypoint."""
        return Waypoint(self.position_ne_m.real, self.position_ne_m.imag, self.altitude_m)


class Charge(NamedTuple):
    """What the battery reports."""

    fraction: float | None
    power_w: float | None


class Measurements:
    """Takes measurements with their stamps. A bad one is reported and ignored, never raised."""

    def __init__(self, assumed_wind: Wind, faults: Faults) -> None:
        self._faults = faults
        self.now_s = 0.0
        self.is_idle = True
        self.wind = WindFilter(assumed_wind)
        self.odometry = Channel[Motion]("odometry", 0.5, _motion_jump, believe_jump_s=0.3)
        self.battery = Channel[Charge]("battery", 5.0, _charge_jump, believe_jump_s=3.0)
        self.estimates = Channel[Wind]("wind estimate", 30.0)
        self.pitot = Channel[float]("airspeed", 1.0)
        self.modes = Channel[FlightMode]("flight mode", math.inf)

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

        self._take(self.odometry, motion, stamp_s, check)

    def observe_charge(self, charge: Charge, stamp_s: float) -> None:
        """Take the state of the battery."""

        def check() -> None:
            if charge == (None, None):
                raise InputError("it gives neither a charge nor a power")
            require_number("the charge", charge.fraction or 0.0, at_least=0, at_most=1.05)
            require_number("the power", charge.power_w or 0.0, at_least=0, at_most=1e7)

        self._take(self.battery, charge, stamp_s, check)

    def observe_wind(self, wind: Wind, stamp_s: float, variance_m2_s2: float = 0.0) -> None:
        """Take an estimate. A variance of zero was not given; a negative one cannot be given."""
        # ArduPilot sends zero with no variance until it has flown on the wing, and other
        # estimators fall back to zero in a hover.
        hovers = self.is_closed_loop and self.mode is not FlightMode.PLANE
        if wind.is_calm and (variance_m2_s2 < 0 or (hovers and self.wind.reported_ne_m_s)):
            return

        def check() -> None:
            require_number("its speed", wind.speed_m_s, at_most=FASTEST_M_S)
            require_number("its variance", variance_m2_s2)

        if self._take(self.estimates, wind, stamp_s, check):
            age_s = self.now_s - stamp_s
            self.wind.update(wind, max(variance_m2_s2, 0.0), stamp_s, age_s, self.is_idle)

    def observe_airspeed(self, airspeed_m_s: float, stamp_s: float) -> None:
        """Take a measured true airspeed."""
        self._take(
            self.pitot,
            airspeed_m_s,
            stamp_s,
            lambda: require_number("its value", airspeed_m_s, at_most=FASTEST_M_S),
        )

    def observe_mode(self, mode: FlightMode, stamp_s: float) -> None:
        """Take the mode that the aircraft is really in."""
        self.modes.take(mode, stamp_s, self.now_s)

    def advance(self, now_s: float) -> None:
        """Move on in time, and report what has gone wrong or stale."""
        self.now_s, watch = now_s, self._faults.watch
        watch(Fault.BAD_ODOMETRY, self.odometry.trouble(now_s))
        watch(Fault.BAD_BATTERY, self.battery.trouble(now_s))
        watch(Fault.BAD_WIND, self.estimates.trouble(now_s))
        watch(Fault.BAD_AIR_DATA, self.pitot.trouble(now_s) or self.modes.trouble(now_s))

    @property
    def is_closed_loop(self) -> bool:
        """Whether there has ever been odometry."""
        return self.odometry.last is not None

    @property
    def motion(self) -> Motion | None:
        """The motion now."""
        motion = self.odometry.fresh(self.now_s)
        return motion and motion.after(self.now_s - self.odometry.stamp_s)

    @property
    def charge(self) -> Charge:
        """The battery now."""
        return self.battery.fresh(self.now_s) or Charge(None, None)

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
        lacks: dict[str, Channel[Any]] = {
            f"no wind estimate yet: using the wind parameters, {self.wind.assumed}": self.estimates,
            "no odometry yet: a mission runs open loop, by the clock": self.odometry,
            "no battery state yet: the margin is unknown": self.battery,
        }
        return [text for text, channel in lacks.items() if channel.last is None]

    def _take(
        self, channel: Channel[Any], value: Any, stamp_s: float, check: Callable[[], object]
    ) -> bool:
        try:
            check()
        except InputError as error:
            return channel.refuse(str(error), self.now_s)
        return channel.take(value, stamp_s, self.now_s)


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


def _charge_jump(last: Charge, new: Charge, since_s: float) -> str | None:
    if last.fraction is None or new.fraction is None:
        return None
    # No aircraft drains its battery faster than a hundredth a second.
    if abs(new.fraction - last.fraction) > CHARGE_JUMP + since_s / 100:
        return f"the charge jumped from {last.fraction:.0%} to {new.fraction:.0%}"
    return None
