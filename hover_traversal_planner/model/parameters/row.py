"""What the table of parameters says about each."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple


class Unit(NamedTuple):
    """The unit that an autopilot holds a parameter in."""

    label: str
    per_si: float = 1.0
    """How many of it make one SI unit, or one degree."""


NO_UNIT = Unit("")
M, CM = Unit("m"), Unit("cm", 100.0)
M_S, CM_S = Unit("m/s"), Unit("cm/s", 100.0)
M_S2, CM_S2 = Unit("m/s²"), Unit("cm/s²", 100.0)
M_S3 = Unit("m/s³")
S, MS, PER_S = Unit("s"), Unit("ms", 1000.0), Unit("1/s")
PERCENT = Unit("%", 100.0)
DEG, CDEG = Unit("deg"), Unit("cdeg", 100.0)
DEG_S, CDEG_S = Unit("deg/s"), Unit("cdeg/s", 100.0)


class OtherName(NamedTuple):
    """What another version of the autopilot calls a parameter."""

    name: str
    unit: Unit
    versions: str


class Sign(Enum):
    """The values that a flight can be forecast with. With a rate of zero, none would end."""

    POSITIVE = "above zero"
    NOT_ZERO = "other than zero"
    ANY = "any number"

    def allows(self, value: float) -> bool:
        """Return whether a value has this sign."""
        return self is Sign.ANY or value > 0 or (self is Sign.NOT_ZERO and value < 0)


class Check(NamedTuple):
    """The values of a parameter that the forecast holds for, though it does not read it."""

    wanted: str
    """Those values, in words."""
    accepts: Callable[[float, Mapping[str, float]], bool]
    """Is given the value and all of the settings, in SI units."""
    otherwise: str
    """What the autopilot does with another value."""
    is_for_returns: bool = False
    """Whether it bears only on a flight that ends in a return."""


@dataclass(frozen=True)
class Parameter:
    """One row of the table. Without a `check`, the parameter is modelled."""

    name: str
    default: float | None
    """In its own unit. None stands for the profile's own airspeed."""
    unit: Unit
    meaning: str
    sign: Sign = Sign.POSITIVE
    other_names: tuple[OtherName, ...] = ()
    check: Check | None = None

    def in_si(self, value: float) -> float:
        """Return a value of this parameter in SI units and degrees."""
        return value / self.unit.per_si

    def spellings(self) -> dict[str, float]:
        """Return each of its names, its own first, with the factor from that unit to its own."""
        others = {other.name: self.unit.per_si / other.unit.per_si for other in self.other_names}
        return {self.name: 1.0, **others}
