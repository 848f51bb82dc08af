"""Which column of a table holds what, under whatever names people and their tools give them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from hover_traversal_planner.model.errors import InputError


def _units(*kinds: tuple[str, float, str]) -> dict[str, tuple[str, float]]:
    """Return the name and the factor to SI of each spelling, with the longest spellings first."""
    units = {word: (name, factor) for name, factor, words in kinds for word in words.split()}
    return dict(sorted(units.items(), key=lambda unit: -len(unit[0])))


def _words(*lines: str) -> frozenset[str]:
    return frozenset(" ".join(lines).split())


_SPEEDS = _units(
    ("m/s", 1.0, "m_s ms mps m_sec m_per_s ms_1 m_s_1"),
    ("km/h", 1 / 3.6, "km_h kmh kph kmph km_hr km_per_h"),
    ("knots", 1852 / 3600, "kn kt kts knot knots"),
    ("mph", 0.44704, "mph mi_h"),
    ("ft/s", 0.3048, "ft_s fps ft_sec feet_s"),
    ("ft/min", 0.3048 / 60, "ft_min fpm"),
    ("m/min", 1 / 60, "m_min"),
    ("cm/s", 0.01, "cm_s cms"),
    ("mm/s", 0.001, "mm_s"),
)
_TIMES = _units(
    ("s", 1.0, "s sec secs seconds"),
    ("ms", 1e-3, "ms msec millis millisecond milliseconds"),
    ("microseconds", 1e-6, "us µs μs usec micros microseconds"),
    ("ns", 1e-9, "ns nsec nanoseconds"),
    ("min", 60.0, "min mins minutes"),
    ("h", 3600.0, "h hr hours"),
)
_HEIGHTS = _units(
    ("m", 1.0, "m meter meters metre metres"),
    ("ft", 0.3048, "ft feet"),
    ("km", 1e3, "km"),
    ("cm", 0.01, "cm"),
    ("mm", 0.001, "mm"),
)
_ANGLES = _units(
    ("degrees", math.radians(1), "deg degrees"),
    ("radians", 1.0, "rad radians"),
    ("centidegrees", math.radians(0.01), "cdeg cd"),
)
_DEGREES = _units(("degrees", 1.0, "deg degrees"))
_NONE = _units(("", 1.0, "-"))

# For each quantity, patterns for its column in order of preference, its units and the usual one.
_QUANTITIES = {
    "true_airspeed": (
        ("true_?(air_?)?speed|tas|air_?speed_true", "air_?speed|aspd|airspd"),
        _SPEEDS,
    ),
    "equivalent_airspeed": (
        ("(calibrated|equivalent)_?air_?speed|cas|eas", "ind(icated)?_?(air_?)?speed|ias"),
        _SPEEDS,
    ),
    "power": (
        ("power|watts?|pwr",),
        _units(("W", 1.0, "w watt watts"), ("kW", 1e3, "kw"), ("mW", 1e-3, "mw")),
    ),
    "voltage": (
        ("volts?|voltage|vbatt?", "vfilt"),
        _units(("V", 1.0, "v volt volts"), ("mV", 1e-3, "mv millivolts"), ("cV", 0.01, "cv")),
    ),
    "current": (
        ("curr|current|amps?|amperes?|amperage|ibatt?", "cfilt"),
        _units(("A", 1.0, "a amp amps"), ("mA", 1e-3, "ma milliamps"), ("cA", 0.01, "ca")),
    ),
    "instance": (("inst|instance|battery_(id|index|number)",), _NONE),
    "time": (("time|timestamp|elapsed|seconds", "datetime|clock|utc|t|date"), _TIMES),
    "altitude": (("alt|altitude|height|relhomealt",), _HEIGHTS),
    "climb": (("climb_?rate|climb|vertical_?speed|vspd",), _SPEEDS),
    "heading": (("heading|yaw|hdg",), _ANGLES),
    "north_velocity": (("vn|vel_n|(velocity|vel)_north|north_velocity",), _SPEEDS),
    "east_velocity": (("ve|vel_e|(velocity|vel)_east|east_velocity",), _SPEEDS),
    "ground_speed": (("ground_?speed|gnd_?(speed|spd)|gs|sog",), _SPEEDS),
    "course": (("course|cog|ground_?course|ground_?track",), _ANGLES),
    "latitude": (("lat|latitude",), _DEGREES),
    "longitude": (("lon|lng|long|longitude",), _DEGREES),
    "density": (("rho|(air_?)?density",), _units(("kg/m3", 1.0, "kg_m_3 kg_m³"))),
    "landed": (("landed",), _NONE),
    "mode": (("mode",), _NONE),
}
_USUAL_UNITS = ("m/s", "W", "V", "A", "s", "m", "degrees", "kg/m3", "")
BATTERY_QUANTITIES = ("power", "voltage", "current")

# What the other words in a column's name say of it.
_NOT_MEASURED = _words(
    "sp setpoint target demand dem des desired cmd command commanded error err var variance std",
    "max min limit remaining valid index id count derivative rate source terrain",
    "pct percent",
)
_NOT_A_BATTERY = _words(
    "cell cells wp wpt waypoint seq item mission leg lap step mode state phase time alt altitude",
    "speed airspeed heading lat lon tot mah ah wh consumed used drawn servo rail board vcc rx tx",
    "radio rssi signal factor",
)
_PLAIN = _words(
    "bat batt battery main pack flight bus input electrical sys status measured raw filtered filt",
    "draw airs arsp vfr hud baro gps rel relative amsl msl agl boot unix utc local date stat iso",
)
_TOTALS = _words("total sum combined")
_LABELS = _TOTALS | _words(
    "lift vtol rotor rotors hover quad pusher push cruise forward fwd left right front rear first",
    "second primary secondary aux avionics payload a b c d",
)
_GLUED_PREFIX = re.compile(
    r"(^|_)(battery|batt?|main|pack|total|lift|baro|gps|rel)(?=volt|curr|power|amp|alt|time)"
)


class Column(NamedTuple):
    """A column that holds a quantity."""

    place: int
    name: str
    unit: str
    factor: float
    """To SI units."""
    is_unit_stated: bool
    label: tuple[str, ...]
    """The words that tell one battery from another."""
    strange_words: tuple[str, ...]
    """Those that are not understood. A column with none is preferred."""

    def __str__(self) -> str:
        return f"column {self.name} in {self.unit}" if self.unit else f"column {self.name}"


def candidates(names: Sequence[str]) -> dict[str, list[Column]]:
    """Return the columns that could hold each quantity, with the likeliest first."""
    found = {}
    for quantity, (patterns, units) in _QUANTITIES.items():
        matches: dict[int, Column] = {}
        for pattern in patterns:
            for place, name in enumerate(names):
                if place not in matches and (column := _match(place, name, pattern, units)):
                    is_other = quantity in BATTERY_QUANTITIES and _NOT_A_BATTERY & {
                        *column.strange_words
                    }
                    if not is_other:
                        matches[place] = column
        found[quantity] = sorted(matches.values(), key=_doubt)
    indicated = {column.place for column in found["equivalent_airspeed"]}
    found["true_airspeed"] = [one for one in found["true_airspeed"] if one.place not in indicated]
    return {quantity: columns for quantity, columns in found.items() if columns}


def is_unit(word: str) -> bool:
    """Whether a cell, as `column_name` spells it, names a unit."""
    return any(word in units for _, units in _QUANTITIES.values())


def _doubt(column: Column) -> int:
    if not column.strange_words:
        return 0
    return 1 if column.is_unit_stated else 2


def _match(
    place: int, name: str, pattern: str, units: dict[str, tuple[str, float]]
) -> Column | None:
    spaced = re.sub(r"(?<=[a-z])(?=\d)|(?<=\d)(?=[a-z])", "_", _GLUED_PREFIX.sub(r"\1\2_", name))
    spellings = "|".join(units)
    found = re.search(f"(?:^|_)(?:{pattern})(?=_|$|(?:{spellings})$)", spaced)
    if not found:
        return None
    before, after = spaced[: found.start()], f"_{spaced[found.end() :].strip('_')}_"
    # The unit is the last that fits: current_a_ma is battery A's, in milliamperes.
    stated = max(
        (unit for unit in units if f"_{unit}_" in after),
        key=lambda unit: after.rindex(f"_{unit}_") + len(unit),
        default=None,
    )
    if stated:
        head, _, tail = after.rpartition(f"_{stated}_")
        after = f"{head}_{tail}"
    words = [word for word in f"{before}_{after}".split("_") if word]
    if _NOT_MEASURED.intersection(words):
        return None
    unit = units[stated] if stated else next(u for u in units.values() if u[0] in _USUAL_UNITS)
    label = tuple(word for word in words if word.isdecimal() or word in _LABELS)
    strange = tuple(word for word in words if word not in label and word not in _PLAIN)
    return Column(place, name, *unit, stated is not None, label, strange)


class BatteryColumns(NamedTuple):
    """The columns of one battery: its power, or its voltage and current."""

    draw: Column
    voltage: Column | None

    @property
    def is_total(self) -> bool:
        """Whether its name says that it is the sum of the others."""
        return bool(_TOTALS.intersection(self.draw.label))


def batteries(found: dict[str, list[Column]], warnings: list[str]) -> list[BatteryColumns]:
    """Return the batteries in a table, in the order of their columns.

    Raises:
        InputError: Two columns could be the same battery's, and nothing tells which is.
    """
    powers, voltages, currents = (_best(found.get(name, [])) for name in BATTERY_QUANTITIES)
    has_product = bool(voltages and currents)
    if powers and not (has_product and _doubt(currents[0]) < _doubt(powers[0])):
        draws, voltages = found["power"], []
    elif has_product:
        draws = found["current"]
    else:
        return []
    best = _best(draws)
    for column in draws:
        twin = next(one for one in (*best, column) if one.label == column.label)
        if _doubt(column) > _doubt(best[0]):
            warnings.append(f"the column {column.name} is not taken for a battery's")
        elif twin.strange_words != column.strange_words:
            raise InputError(
                f"the columns {twin.name} and {column.name} could both be the battery's; remove "
                "one, or number them if they are two batteries, as in current_1 and current_2"
            )
    by_label = {voltage.label: voltage for voltage in voltages}
    in_order = voltages if len(voltages) == len(best) else voltages[:1] * len(best)
    return [
        BatteryColumns(draw, by_label.get(draw.label, in_order[index]) if voltages else None)
        for index, draw in enumerate(best)
    ]


def _best(columns: list[Column]) -> list[Column]:
    """Return the likeliest column for each battery, in the order of the table."""
    best: dict[tuple[str, ...], Column] = {}
    for column in columns:
        if _doubt(column) == _doubt(columns[0]):
            best.setdefault(column.label, column)
    return sorted(best.values())
