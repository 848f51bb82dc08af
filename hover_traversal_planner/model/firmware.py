"""The sections of a profile that describe the autopilot's own flight: its setup and its costs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from hover_traversal_planner.model.errors import InputError, quoted, require_number

ARDUPLANE, PX4 = "ArduPlane", "PX4"
SPEED_CHANGES = ("speed_up", "braking")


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
class Firmware:
    """Which autopilot flies the aircraft, and how it is set up."""

    name: str
    version: str = ""
    parameters: Parameters = field(default_factory=Parameters)
    """Those that shape a mission, under the names and in the units of ArduPlane 4.6 or PX4 1.15."""

    def __post_init__(self) -> None:
        if self.name not in (ARDUPLANE, PX4):
            raise InputError(f"name is {quoted(self.name)}; it must be {ARDUPLANE} or {PX4}")


@dataclass(frozen=True)
class Stage:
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

    def scaled(self, ratio: float, time_ratio: float) -> Stage:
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

    rotor_climb: Stage | None = None
    """From lift-off to the top of the vertical climb."""
    hover: Stage | None = None
    """Level flight on the rotors at a low, steady airspeed."""
    speed_up: Stage | None = None
    """The first part of a transition: from its start until the autopilot's transition airspeed."""
    blend: Stage | None = None
    """The rest of it: from that airspeed until the rotors stop."""
    wing_climb: Stage | None = None
    wing_descent: Stage | None = None
    assist: Stage | None = None
    """The rotors helping in the middle of flight on the wing."""
    braking: Stage | None = None
    """From the start of the rotors until the speed over the ground is below 2 m/s."""
    settling: Stage | None = None
    """From the end of the braking for a landing to the start of its descent."""
    rotor_descent: Stage | None = None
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
        stages: dict[str, Any] = {
            name: stage.scaled(ratio, ratio if name in SPEED_CHANGES else 1.0)
            for name, stage in vars(self).items()
            if isinstance(stage, Stage)
        }
        return replace(self, **stages)
