"""The table of parameters, and what it makes of a set of values.

*Values* are as an autopilot holds them, under any of their names. *Settings* are under the table's
names, in SI units and degrees.
"""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Mapping

from hover_traversal_planner.model.errors import quoted
from hover_traversal_planner.model.parameters import (
    arduplane,
    battery_failsafes,
    other_effects,
    px4,
    safeguards,
)
from hover_traversal_planner.model.parameters.row import Parameter

ARDUPLANE, PX4 = "ArduPlane", "PX4"
TABLE: dict[str, dict[str, Parameter]] = {
    ARDUPLANE: {
        row.name: row
        for row in (
            *arduplane.ROWS,
            *safeguards.ARDUPLANE_ROWS,
            *battery_failsafes.ARDUPLANE_ROWS,
            *other_effects.ARDUPLANE_ROWS,
        )
    },
    PX4: {
        row.name: row
        for row in (
            *px4.ROWS,
            *safeguards.PX4_ROWS,
            *battery_failsafes.PX4_ROWS,
            *other_effects.PX4_ROWS,
        )
    },
}
"""Each autopilot's rows by name. A profile keeps every one that is known."""
ROWS = TABLE[ARDUPLANE] | TABLE[PX4]
"""The autopilots share no name."""
AIRSPEEDS = {
    ARDUPLANE: ("AIRSPEED_MIN", "AIRSPEED_CRUISE", "AIRSPEED_MAX"),
    PX4: ("FW_AIRSPD_MIN", "FW_AIRSPD_TRIM", "FW_AIRSPD_MAX"),
}
"""The names of the least, the usual and the greatest airspeed on the wing."""
CRUISE_THROTTLES = {ARDUPLANE: "TRIM_THROTTLE", PX4: "FW_THR_TRIM"}
"""What each flies by when it has no airspeed."""

FULL_PACK_VOLTAGE, ROTORS_PACK = "Q_M_BAT_VOLT_MAX", "Q_M_BAT_IDX"
_OF_A_PACK = re.compile(r"BATT?\w?_(CAPACITY|MONITOR|N_CELLS|SUM_MASK|OPTIONS)")
"""These and the two above become a profile's section `battery`, so it does not keep them."""
_EVERY_NAME = {name for row in ROWS.values() for name in row.spellings()}


def is_read(name: str) -> bool:
    """Return whether a name is one that `fit` reads."""
    return (
        name in _EVERY_NAME
        or name in (FULL_PACK_VOLTAGE, ROTORS_PACK)
        or bool(_OF_A_PACK.fullmatch(name))
    )


def pack_names(number: int, key: str) -> list[str]:
    """Return the names that a parameter such as CAPACITY may have, for a pack counted from 0."""
    if number:
        return [f"BATT{number + 1:X}_{key}", f"BAT{number + 1}_{key}"]
    return [f"BATT_{key}", f"BAT1_{key}", f"BAT_{key}"]  # Old versions of PX4 had one pack.


def under_table_names(values: Mapping[str, float]) -> dict[str, float]:
    """Return those values that have a row, under its name and in its unit.

    A row's own name counts before its others.
    """
    found = {}
    for row in ROWS.values():
        for name, factor in row.spellings().items():
            if name in values:
                # Autopilots hold seven digits, so 0.1 comes out of a log as 0.10000000149.
                value = values[name] * factor
                found[row.name] = float(value) if value % 1 == 0 else float(f"{value:.7g}")
                break
    return found


def settings_in(autopilot: str, values: Mapping[str, float]) -> dict[str, float]:
    """Return the settings among some values, without those that no flight can be forecast with."""
    rows = TABLE[autopilot]
    return {
        name: rows[name].in_si(value)
        for name, value in under_table_names(values).items()
        if name in rows and rows[name].sign.allows(value)
    }


def default_settings(autopilot: str) -> dict[str, float]:
    """Return an autopilot's defaults. The airspeeds on the wing have none."""
    rows = TABLE[autopilot].values()
    return {row.name: row.in_si(row.default) for row in rows if row.default is not None}


def value_warnings(autopilot: str, values: Mapping[str, float]) -> list[str]:
    """Return a warning for each of a profile's values that does not count as it is written."""
    rows, counted = TABLE[autopilot], under_table_names(values)
    names = [name for row in rows.values() for name in row.spellings()]
    warnings = []
    for name in values:
        if name not in names and name not in px4.WITHOUT_EFFECT:
            nearest = difflib.get_close_matches(name.upper(), names, n=1)
            hint = f"; did you mean {nearest[0]}?" if nearest else ""
            warnings.append(
                f"the profile's parameter {quoted(name)} is none of those that we read of "
                f"{autopilot}, so it is ignored{hint}"
            )
    for row in rows.values():
        if row.name not in counted:
            continue
        value = counted[row.name]
        if not row.sign.allows(value):
            warnings.append(
                f"the profile's {row.name} is {value:g}, but it must be {row.sign.value}, "
                "so the default is assumed"
            )
        for name, factor in row.spellings().items():
            is_only_another_name = name in values and name not in rows
            if is_only_another_name and not math.isclose(
                values[name] * factor, value, rel_tol=1e-6
            ):
                warnings.append(
                    f"the profile's {name} is another name for {row.name} and disagrees with it, "
                    f"so {name} is ignored"
                )
    return warnings


def unmodelled_reasons(
    autopilot: str, given: Mapping[str, float], settings: Mapping[str, float], has_return: bool
) -> list[str]:
    """Return a reason for each checked parameter that is set to what the forecast does not model.

    Args:
        autopilot: Whose parameters they are.
        given: The settings that the profile holds. Only these are checked.
        settings: The same, with a default for each of the others.
        has_return: Whether the flight ends in a return.
    """
    reasons = []
    for name, value in given.items():
        row = TABLE[autopilot][name]
        check = row.check
        if (
            check
            and (has_return or not check.is_for_returns)
            and not check.accepts(value, settings)
        ):
            reasons.append(
                f"{name} is {value * row.unit.per_si:g}, so {check.otherwise}; "
                f"the forecast holds only if it is {check.wanted}"
            )
    return reasons
