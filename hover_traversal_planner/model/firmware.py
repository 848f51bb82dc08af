"""The sections of a profile that describe the autopilot's own flight: its setup and its costs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from hover_traversal_planner.model.errors import InputError, quoted, require_number
from hover_traversal_planner.model.limits import Limits
from hover_traversal_planner.model.parameters.table import (
    ARDUPLANE,
    PX4,
    default_settings,
    settings_in,
    value_warnings,
)

SPEED_CHANGES = ("speed_up", "braking")
"""The stages that last longer in thinner air, since they have more airspeed to gain or lose."""


class Parameters(Mapping[str, float]):
    """An autopilot's parameters by name. It cannot be changed, so a vehicle stays hashable."""

    def __init__(self, values: Mapping[str, float] | None = None) -> None:
        self._values = dict(values or {})
        for name, value in self._values.items():
            require_number(name, value)

    def __getitem__(self, name: str) -> float:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __repr__(self) -> str:
        return f"Parameters({self._values!r})"


@dataclass(frozen=True)
class Reached:
    """The most that the aircraft reaches, wherever that is less than a parameter asks for.

    The fields are named as in a profile's `limits`.
    """

    climb_m_s: float | None = None
    descent_m_s: float | None = None
    bank_deg: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                require_number(name, value, at_least=0.01)


COMMANDED_BY = {
    ARDUPLANE: {
        "climb_m_s": "Q_WP_SPEED_UP",
        "descent_m_s": "Q_WP_SPEED_DN",
        "bank_deg": "ROLL_LIMIT_DEG",
    },
    PX4: {
        "climb_m_s": "MPC_Z_V_AUTO_UP",
        "descent_m_s": "MPC_Z_V_AUTO_DN",
        "bank_deg": "FW_R_LIM",
    },
}
"""The parameter that commands each field of `Reached`."""
ROUNDING = 1e-3
"""`fit` writes a limit to three decimals, so one this near its parameter is a copy of that."""


@dataclass(frozen=True)
class Firmware:
    """Which autopilot flies the aircraft, and how it is set up."""

    name: str
    version: str = ""
    parameters: Parameters = field(default_factory=Parameters)
    """Those that shape a mission, as they were written. `settings` has what they mean."""
    reached: Reached | None = None

    def __post_init__(self) -> None:
        if self.name not in (ARDUPLANE, PX4):
            raise InputError(f"name is {quoted(self.name)}; it must be {ARDUPLANE} or {PX4}")

    @cached_property
    def settings(self) -> Mapping[str, float]:
        """The parameters under the table's names, in SI units and degrees, with no defaults."""
        return settings_in(self.name, self.parameters)

    def settings_with_defaults(self) -> dict[str, float]:
        """Return those settings, and the autopilot's default for each that is not given."""
        return {**default_settings(self.name), **self.settings}

    @property
    def release(self) -> tuple[int, int] | None:
        """The first two numbers of the version, if it is known."""
        found = re.match(r"\D*(\d{1,3})\.(\d{1,3})", self.version)
        return (int(found[1]), int(found[2])) if found else None

    def warnings(self) -> list[str]:
        """Return a warning for each parameter that does not count as it is written."""
        return value_warnings(self.name, self.parameters)

    def overreach_warnings(self, limits: Limits) -> list[str]:
        """Return a warning for each limit that lets a plan ask for more than will be flown."""
        warnings = []
        for key, name in COMMANDED_BY[self.name].items():
            limit = getattr(limits, key)
            bounds = {
                name: self.settings.get(name),
                f"firmware.reached.{key}": getattr(self.reached, key, None),
            }
            warnings += [
                f"plans use the profile's limits.{key} of {limit:g}, but its {source} allows only "
                f"{bound:g}; lower the limit if the autopilot is to fly them"
                for source, bound in bounds.items()
                if limit and bound and limit > bound + ROUNDING
            ]
        return warnings

    def limits_below_parameters(self, limits: Limits) -> dict[str, float]:
        """Return those of a profile's limits that are less than their parameters ask for."""
        return {
            key: limit
            for key, name in COMMANDED_BY[self.name].items()
            if (limit := getattr(limits, key)) and limit < self.settings.get(name, 0.0) - ROUNDING
        }


@dataclass(frozen=True)
class UsualCruise:
    """The cruise that the aircraft was seen or said to fly, where no parameter sets its speed."""

    airspeed_m_s: float
    """A true one, in level flight."""
    set_throttle: float | None = None
    """If the autopilot has no airspeed to fly by: its throttle, from 0 to 1, at that speed."""

    def __post_init__(self) -> None:
        require_number("airspeed_m_s", self.airspeed_m_s, above=0)
        if self.set_throttle is not None:
            require_number("set_throttle", self.set_throttle, at_least=0, at_most=1)


@dataclass(frozen=True)
class MeasuredStage:
    """One stage of flight as it was measured: the mean of all the times that it was flown."""

    duration_s: float
    energy_j: float
    climb_m: float = 0.0
    """The height gained. It is negative for a descent."""
    air_distance_m: float = 0.0
    """The integral of the true airspeed."""
    start_airspeed_m_s: float = 0.0
    end_airspeed_m_s: float = 0.0
    wind_from_behind_m_s: float = 0.0
    """In a vertical stage: the cruise's wind if it blew on the tail, and none if on the nose."""

    def __post_init__(self) -> None:
        require_number("duration_s", self.duration_s, above=0)
        require_number("climb_m", self.climb_m)
        for name in sorted(vars(self).keys() - {"duration_s", "climb_m"}):
            require_number(name, getattr(self, name), at_least=0)

    @property
    def power_w(self) -> float:
        """The mean electrical power."""
        return self.energy_j / self.duration_s

    @property
    def climb_m_s(self) -> float:
        """The mean climb rate."""
        return self.climb_m / self.duration_s

    def scaled(self, ratio: float, time_ratio: float) -> MeasuredStage:
        """Return the stage at `ratio` times the airspeed and power, `time_ratio` times as long."""
        return replace(
            self,
            duration_s=self.duration_s * time_ratio,
            energy_j=self.energy_j * ratio * time_ratio,
            air_distance_m=self.air_distance_m * ratio * time_ratio,
            start_airspeed_m_s=self.start_airspeed_m_s * ratio,
            end_airspeed_m_s=self.end_airspeed_m_s * ratio,
        )


@dataclass(frozen=True)
class Measured:
    """What each stage of flight cost in the logs. A stage that they do not show is None."""

    rotor_climb: MeasuredStage | None = None
    """From lift-off to the top of the vertical climb."""
    hover: MeasuredStage | None = None
    """Level flight on the rotors at a low, steady airspeed."""
    speed_up: MeasuredStage | None = None
    """The first part of a transition: from its start until the autopilot's transition airspeed."""
    blend: MeasuredStage | None = None
    """The rest of it: from that airspeed until the rotors stop."""
    wing_climb: MeasuredStage | None = None
    wing_descent: MeasuredStage | None = None
    assist: MeasuredStage | None = None
    """The rotors helping in the middle of flight on the wing."""
    braking: MeasuredStage | None = None
    """From the start of the rotors until the speed over the ground is below 2 m/s."""
    settling: MeasuredStage | None = None
    """From the end of the braking for a landing to the start of its descent."""
    rotor_descent: MeasuredStage | None = None
    """From the top of the vertical descent to the touchdown."""
    takeoff_heading_deg: float | None = None
    """Which way the aircraft faced at its first lift-off."""
    airspeed_scale: float = 1.0
    """The airspeed that the track over the ground shows, over the one that the autopilot reads."""
    turn_share: float = 1.0
    """The rate of turn over that of a turn with no skid at the same bank."""

    def __post_init__(self) -> None:
        require_number("airspeed_scale", self.airspeed_scale, at_least=0.5, at_most=2)
        require_number("turn_share", self.turn_share, at_least=0.2, at_most=2)

    def scaled(self, ratio: float) -> Measured:
        """Return the stages for air in which the same forces take `ratio` times the airspeed.

        A change of speed keeps its acceleration, and so lasts longer. A climb keeps its rate.
        """
        stages = {
            name: stage.scaled(ratio, ratio if name in SPEED_CHANGES else 1.0)
            for name, stage in vars(self).items()
            if isinstance(stage, MeasuredStage)
        }
        return self.with_stages(stages)

    def at_weight(self, weight: float) -> Measured:
        """Return the stages of an aircraft that is so many times as heavy.

        The rotors' power goes with the weight to the 1.5. The pusher has the same thrust, so it
        takes longer to reach the same airspeed.
        """
        stages = {
            name: replace(
                stage,
                duration_s=stage.duration_s * longer,
                energy_j=stage.energy_j * longer * weight**1.5,
                air_distance_m=stage.air_distance_m * longer,
            )
            for name, stage in vars(self).items()
            if isinstance(stage, MeasuredStage)
            for longer in [weight if name == "speed_up" else 1.0]
        }
        return self.with_stages(stages)

    def with_stages(self, stages: Mapping[str, MeasuredStage]) -> Measured:
        """Return these figures with some stages, given by name, replaced."""
        return Measured(**{**vars(self), **stages})
