"""The rows for the batteries' failsafes. The sources are those of `arduplane.py` and `px4.py`."""

from hover_traversal_planner.model.parameters.row import NO_UNIT, Parameter, S, Sign, Unit

V, MAH = Unit("V"), Unit("mAh")
ARDUPLANE_PREFIXES = ("BATT", "BATT2", "BATT3")
"""Of the monitors whose failsafes are kept: a lift pack, a cruise pack and one more."""
REPORTS_RESTING_VOLTAGE = 1 << 6
"""A bit of BATT_OPTIONS. Telemetry then has an estimate of the resting voltage, with no sag."""

_OF_EACH_MONITOR = (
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
        ("COM_FLTT_LOW_ACT", 3, "What it does when the time left only covers a return; 3 returns"),
    )
)
