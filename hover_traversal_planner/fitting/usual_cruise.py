"""The cruise that a forecast flies where no parameter sets its airspeed."""

from __future__ import annotations

import numpy as np

from hover_traversal_planner.fitting.figures import Evidence
from hover_traversal_planner.fitting.performance import ENOUGH_S
from hover_traversal_planner.flights.autopilot_setup import AutopilotSetup
from hover_traversal_planner.flights.samples import PowerSamples
from hover_traversal_planner.flights.stages import LEVEL_M_S
from hover_traversal_planner.model.firmware import UsualCruise
from hover_traversal_planner.model.parameters.safeguards import switch_against_airspeed
from hover_traversal_planner.model.parameters.table import CRUISE_THROTTLES

SAME_SPEED_SHARE = 0.05
"""An owner's true airspeed and the autopilot's equivalent one differ so much at 1,000 m."""


def usual_cruise(
    evidence: Evidence,
    setup: AutopilotSetup,
    wing: PowerSamples | None,
    flown: AutopilotSetup | None = None,
) -> UsualCruise | None:
    """Return the cruise that was flown or given, or None if the autopilot's parameter holds.

    Args:
        evidence: It takes any warning.
        setup: The autopilot's parameters.
        wing: The samples of flight on the wing, if there are logs with enough of it.
        flown: The parameters of those logs, where a file may have put others over them.
    """
    given_m_s, set_m_s = evidence.known.cruise_speed_m_s, evidence.parameters.cruise_airspeed_m_s
    level = wing and wing.where(abs(wing.climb_m_s) < LEVEL_M_S)
    level = level if level and level.time_s.sum() >= ENOUGH_S else wing
    flown_m_s = round(float(np.median(level.airspeed_m_s)), 2) if level else None
    firmware = setup.firmware()
    if firmware and switch_against_airspeed(firmware.settings):
        settings = firmware.settings_with_defaults()
        if flown_m_s and not given_m_s and flown and (then := flown.firmware()):
            settings |= then.settings
        if flown_m_s and given_m_s and abs(given_m_s / flown_m_s - 1) > SAME_SPEED_SHARE:
            evidence.warnings.append(
                f"--cruise-speed is {given_m_s:g} m/s, and a forecast flies that, though the log "
                f"shows {flown_m_s:.3g} m/s at its set throttle"
            )
        throttle = min(max(settings[CRUISE_THROTTLES[firmware.name]], 0.0), 1.0)
        airspeed_m_s = given_m_s or flown_m_s
        return UsualCruise(airspeed_m_s, throttle) if airspeed_m_s else None
    if not set_m_s:
        return UsualCruise(airspeed_m_s) if (airspeed_m_s := given_m_s or flown_m_s) else None
    if given_m_s and abs(given_m_s / set_m_s - 1) > SAME_SPEED_SHARE:
        evidence.warnings.append(
            f"--cruise-speed is {given_m_s:g} m/s, but the autopilot's parameters ask for "
            f"{set_m_s:.3g} m/s, and a forecast flies that"
        )
    return None
