"""The rows for the batteries' failsafes. The sources are those of `arduplane.py` and `px4.py`."""

from hover_traversal_planner.model.parameters.row import (
    NO_UNIT,
    OtherName,
    Parameter,
    S,
    Sign,
    Unit,
)

V, MAH = Unit("V"), Unit("mAh")
ARDUPLANE_PREFIXES = ("BATT", "BATT2", "BATT3")
"""Of the monitors whose failsafes are kept: a lift pack, a cruise pack and one more."""
PX4_PACKS = 2
REPORTS_RESTING_VOLTAGE = 1 << 6
"""A bit of BATT_OPTIONS. Telemetry then has an estimate of the resting voltage, with no sag."""

_OF_EACH_MONITOR = (
    ("CAPACITY", 3300, MAH, "The charge that the failsafes count down from"),
    ("ARM_VOLT", 0, V, "It does not arm below this voltage"),
    ("ARM_MAH", 0, MAH, "Nor with less charge left than this"),
    ("LOW_VOLT", 0, V, "The voltage of the first failsafe; 0 is none"),
    ("CRT_VOLT", 0, V, "That of the second"),
    ("LOW_MAH", 0, MAH, "The charge that is left at the first failsafe; 0 is none"),
    ("CRT_MAH", 0, MAH, "That of the second"),
    ("LOW_TIMER", 10, S, "How long the voltage must stay low; 0 turns that failsafe off"),
    ("FS_VOLTSRC", 0, NO_UNIT, "0 for the voltage as measured, 1 for the resting one"),
    ("FS_LOW_ACT", 0, NO_UNIT, "What the first failsafe does; 0 is nothing"),
    ("FS_CRT_ACT", 0, NO_UNIT, "What the second does"),
)
ARDUPLANE_ROWS = tuple(
    Parameter(f"{prefix}_{key}", default, unit, meaning, Sign.ANY)
    for prefix in ARDUPLANE_PREFIXES
    for key, default, unit, meaning in _OF_EACH_MONITOR
)
PX4_ROWS = tuple(
    Parameter(name, default, NO_UNIT, meaning, Sign.ANY)
    for name, default, meaning in (
        ("BAT_LOW_THR", 0.15, "The share of the charge at which it warns"),
        ("BAT_CRIT_THR", 0.07, "That at which it may return"),
        ("BAT_EMERGEN_THR", 0.05, "That at which it may land"),
        ("COM_LOW_BAT_ACT", 0, "What it does at those two; 0 is to warn"),
        ("BAT_AVRG_CURRENT", 15, "The amperes that it expects after a transition"),
        ("RTL_TIME_FACTOR", 1.1, "What the time of a return is multiplied by"),
        ("RTL_TIME_MARGIN", 100, "The seconds that are added to it"),
        ("COM_FLTT_LOW_ACT", 3, "What it does when the time left only covers a return; 3 returns"),
    )
) + tuple(
    Parameter(f"BAT{number}_{key}", default, unit, meaning, Sign.ANY, older if number == 1 else ())
    for number in range(1, PX4_PACKS + 1)
    for key, default, unit, meaning in (
        ("CAPACITY", -1, MAH, "The charge that PX4 counts down from; -1 is unknown"),
        ("V_EMPTY", 3.6, V, "The voltage of a cell that it takes for empty"),
        ("V_CHARGED", 4.05, V, "That of a full one"),
    )
    for older in [(OtherName(f"BAT_{key}", unit, "older"),)]
)
