"""What a profile of an earlier format needs, to mean what it meant."""

import re
from dataclasses import replace

from hover_traversal_planner.model.firmware import COMMANDED_BY, Firmware, Measured, Reached
from hover_traversal_planner.model.limits import Limits
from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4

_AS_FLOWN = re.compile(r"limits\.(\w+) is \S+ as flown")
"""In the note that `fit` leaves in a profile if the aircraft fell short of a parameter."""
LEAST_FLOWN_SHARE, MOST_FLOWN_SHARE = 0.75, 1.1
"""Of its parameter: the mean rate of a vertical stage, allowing for its start and for noise."""
_SLOW_PARTS = {
    (ARDUPLANE, "descent_m_s"): ("Q_LAND_FINAL_ALT", "Q_LAND_FINAL_SPD"),
    (PX4, "climb_m_s"): ("MPC_LAND_ALT1", "MPC_TKO_SPEED"),
    (PX4, "descent_m_s"): ("MPC_LAND_ALT2", "MPC_LAND_SPEED"),
}
"""The parameters for the height below which a stage is flown slowly, and for the speed there."""


def with_what_was_reached(
    firmware: Firmware, limits: Limits, measured: Measured | None, notes: str
) -> Firmware:
    """Return the firmware of a profile of format 2, with the section `reached` that it lacks.

    That format held what the aircraft reaches in `limits`, where `fit` also copied the parameters.
    So a limit below its parameter is either the aircraft's own, or a copy that has gone stale since
    the parameter was raised. It is taken for a copy only if the logged flight shows that, since the
    lower figure is the safe one.

    Args:
        firmware: The section as it was read.
        limits: The profile's.
        measured: The profile's, if it has that section.
        notes: The comments of the file, as one line.
    """
    noted = _AS_FLOWN.findall(notes)
    reached = {
        key: limit
        for key, limit in firmware.limits_below_parameters(limits).items()
        if key in noted or not _is_stale_copy(firmware, key, limit, measured or Measured())
    }
    return replace(firmware, reached=Reached(**reached)) if reached else firmware


def _is_stale_copy(firmware: Firmware, key: str, limit: float, measured: Measured) -> bool:
    """Return whether the logged flight was flown with a limit, and not with today's parameter."""
    stage = {"climb_m_s": measured.rotor_climb, "descent_m_s": measured.rotor_descent}.get(key)
    if stage is None:
        return False
    settings = firmware.settings_with_defaults()
    height_m, time_s = abs(stage.climb_m), stage.duration_s
    if slow_part := _SLOW_PARTS.get((firmware.name, key)):
        slow_m, slow_m_s = (settings[name] for name in slow_part)
        height_m, time_s = height_m - slow_m, time_s - slow_m / slow_m_s
    if height_m <= 0 or time_s <= 0:
        return False
    asked_m_s = settings[COMMANDED_BY[firmware.name][key]]
    return height_m / time_s < min(MOST_FLOWN_SHARE * limit, LEAST_FLOWN_SHARE * asked_m_s)
