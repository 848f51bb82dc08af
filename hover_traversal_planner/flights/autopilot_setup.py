"""What a log or a parameter file says of the autopilot, and the limits that follow from that."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hover_traversal_planner.model.firmware import COMMANDED_BY, Firmware, Parameters
from hover_traversal_planner.model.parameters import arduplane
from hover_traversal_planner.model.parameters.table import (
    AIRSPEEDS,
    ARDUPLANE,
    PX4,
    ROWS,
    TABLE,
    is_read,
    pack_names,
    under_table_names,
)

ARDUPLANE_VERSION = re.compile(r"(?:ArduPlane|APM:Plane) V(\d+\.\d+[\w.-]*)")
"""In the text that it sends and logs as it starts."""
LARGEST_VALUE = 1e15
"""A larger one comes from damage to the log."""


class Envelope(NamedTuple):
    """What the parameters say of the aircraft, in SI units and degrees. None is not set."""

    min_airspeed_m_s: float | None = None
    cruise_airspeed_m_s: float | None = None
    max_airspeed_m_s: float | None = None
    stall_m_s: float | None = None
    assist_m_s: float | None = None
    """Below this the rotors help the wing."""
    transition_m_s: float | None = None
    """The airspeed at which the rotors begin to stop."""
    bank_deg: float | None = None
    climb_m_s: float | None = None
    descent_m_s: float | None = None
    slow_descent_below_m: float | None = None
    deceleration_m_s2: float | None = None
    vertical_acceleration_m_s2: float | None = None
    heading_rate_deg_s: float | None = None
    rotor_speed_m_s: float | None = None
    """Over the ground, from place to place on the rotors."""
    has_one_cruise: bool = False
    """Whether the autopilot keeps to its cruise airspeed when a companion steers it."""


class ParameterReading(NamedTuple):
    """A parameter as a log has it at one time."""

    time_s: float
    name: str
    value: float


@dataclass(frozen=True)
class AutopilotSetup:
    """What a log or a parameter file says of the autopilot."""

    autopilot: str | None = None
    version: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    """All of them, each also under the name that a profile uses."""
    history: tuple[ParameterReading, ...] = ()
    """Every reading of a log, in its order, if any parameter has more than one value."""

    @classmethod
    def of(
        cls, parameters: Mapping[str, float], autopilot: str | None = None, version: str = ""
    ) -> AutopilotSetup:
        """Return the setup with these parameters. Their names tell the autopilot, if need be."""
        sound = {
            name: float(value) for name, value in parameters.items() if abs(value) < LARGEST_VALUE
        }
        named = sound | under_table_names(sound)
        counts = {one: len(named.keys() & rows) for one, rows in TABLE.items()}
        if any(counts.values()):
            autopilot = max(counts, key=lambda one: counts[one])
        return cls(autopilot, version, named)

    @classmethod
    def of_readings(
        cls, readings: Iterable[ParameterReading], autopilot: str | None, version: str
    ) -> AutopilotSetup:
        """Return the setup at the end of a log, from which `in_flight` can find an earlier one."""
        history = tuple(readings)
        last = {name: value for _, name, value in history}
        has_changes = any(last[name] != value for _, name, value in history)
        return replace(cls.of(last, autopilot, version), history=history if has_changes else ())

    def in_flight(self, start_s: float, end_s: float) -> tuple[AutopilotSetup, list[str]]:
        """Return the setup at the middle of a flight, and a warning if it changed in the air.

        A parameter that was first read later has its first value.
        """
        if not self.history:
            return self, []
        latest, flown, changed = dict[str, float](), dict[str, float](), dict[str, None]()
        for time_s, name, value in self.history:
            if start_s < time_s < end_s and latest.get(name, value) != value and is_read(name):
                changed[name] = None
            if name not in latest or time_s <= (start_s + end_s) / 2:
                flown[name] = value
            latest[name] = value
        warning = f"{', '.join(changed)} changed in flight; the values at its middle count"
        setup = replace(self.of(flown, self.autopilot, self.version), history=self.history)
        return setup, [warning] if changed else []

    @property
    def is_simulated(self) -> bool:
        """Whether it has the parameters of an autopilot's simulator."""
        return any(name.startswith("SIM_") for name in self.parameters)

    def updated(self, later: AutopilotSetup) -> AutopilotSetup:
        """Return this setup with what another says put over it."""
        return AutopilotSetup(
            later.autopilot or self.autopilot,
            later.version or self.version,
            {**self.parameters, **later.parameters},
        )

    def firmware(self) -> Firmware | None:
        """Return the section of a profile, or None if the autopilot is unknown."""
        if self.autopilot is None:
            return None
        names = (name for name in TABLE[self.autopilot] if name in self.parameters)
        kept = Parameters({name: self.parameters[name] for name in names})
        return Firmware(self.autopilot, self.version, kept)

    def differences_from(self, profile: Firmware | None) -> list[str]:
        """Return a warning that names each parameter whose value here is not a profile's."""
        mine = self.firmware()
        if mine is None or profile is None or not mine.parameters:
            return []
        if mine.name != profile.name:
            return [f"the log is of {mine.name}, but the profile is of {profile.name}"]
        theirs = under_table_names(profile.parameters)
        listed = []
        for name, value in under_table_names(mine.parameters).items():
            other = theirs.get(name, ROWS[name].default)
            if other is not None and not math.isclose(value, other, rel_tol=1e-5):
                listed.append(f"{name} is {value:g}, not {other:g}")
        if not listed:
            return []
        return [
            "the log's parameters differ from the profile's, which the forecast uses: "
            + "; ".join(listed)
        ]

    def positive(self, name: str) -> float | None:
        """Return a parameter in SI units, or None if it is absent, zero or negative."""
        value = self.parameters.get(name, 0.0)
        if value <= 0:
            return None
        return ROWS[name].in_si(value) if name in ROWS else value

    def envelope(self, true_per_equivalent: float = 1.0) -> Envelope:
        """Return the limits that the parameters set, with their airspeeds made true."""

        def true_m_s(name: str) -> float | None:
            equivalent_m_s = self.positive(name)
            return equivalent_m_s and equivalent_m_s * true_per_equivalent

        autopilot = self.autopilot or ARDUPLANE
        slowest_m_s, cruise_m_s, fastest_m_s = map(true_m_s, AIRSPEEDS[autopilot])
        commanded = COMMANDED_BY[autopilot]
        alike = Envelope(
            min_airspeed_m_s=slowest_m_s,
            cruise_airspeed_m_s=cruise_m_s,
            max_airspeed_m_s=fastest_m_s,
            bank_deg=self.positive(commanded["bank_deg"]),
            climb_m_s=self.positive(commanded["climb_m_s"]),
            descent_m_s=self.positive(commanded["descent_m_s"]),
        )
        if autopilot == PX4:
            return alike._replace(
                stall_m_s=true_m_s("FW_AIRSPD_STALL"),
                transition_m_s=true_m_s("VT_ARSP_TRANS"),
                slow_descent_below_m=self.positive("MPC_LAND_ALT1"),
                deceleration_m_s2=self.positive("VT_B_DEC_MSS"),
                vertical_acceleration_m_s2=self.positive("MPC_ACC_DOWN_MAX"),
                heading_rate_deg_s=self.positive("MPC_YAWRAUTO_MAX"),
                rotor_speed_m_s=self.positive("MPC_XY_CRUISE"),
                has_one_cruise=True,
            )
        assist_m_s, final_m = true_m_s("Q_ASSIST_SPEED"), self.positive("Q_LAND_FINAL_ALT")
        return alike._replace(
            stall_m_s=true_m_s("AIRSPEED_STALL"),
            assist_m_s=assist_m_s,
            transition_m_s=slowest_m_s and max(slowest_m_s, assist_m_s or 0.0),
            slow_descent_below_m=final_m and final_m + arduplane.SLOWING_SPAN_M,
            deceleration_m_s2=self.positive("Q_TRANS_DECEL"),
            vertical_acceleration_m_s2=self.positive("Q_WP_ACCEL_Z"),
            heading_rate_deg_s=self.positive("Q_A_SLEW_YAW"),
            rotor_speed_m_s=self.positive("Q_WP_SPEED"),
        )

    def has_battery_parameter(self, number: int, key: str) -> bool:
        """Return whether such a parameter is given at all, even as zero."""
        return any(name in self.parameters for name in pack_names(number, key))

    def battery(self, number: int, key: str) -> float | None:
        """Return a parameter, such as CAPACITY, of the battery that a log numbers so, from 0."""
        return next(filter(None, map(self.positive, pack_names(number, key))), None)
