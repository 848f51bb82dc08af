"""The autopilot's settings that a mission is forecast with, and what is to be said about them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from hover_traversal_planner.model.firmware import COMMANDED_BY, ROUNDING, Firmware
from hover_traversal_planner.model.limits import STEEPEST_BANK_DEG
from hover_traversal_planner.model.parameters.safeguards import switch_against_airspeed
from hover_traversal_planner.model.parameters.table import (
    AIRSPEEDS,
    CRUISE_THROTTLES,
    default_settings,
)
from hover_traversal_planner.model.vehicle import Vehicle

STRAY_PARAMETERS = 2
"""A ground station asks for a few on its own, so a telemetry log may hold just these."""


def settings_of(vehicle: Vehicle, autopilot: str) -> dict[str, float]:
    """Return every setting that a forecast needs, in SI units: the profile's, or else the default.

    The profile's own airspeeds stand in for those that it has no parameter for.
    """
    own_m_s = (
        vehicle.speeds.hybrid_to_plane_m_s,
        vehicle.cruise.airspeed_m_s if vehicle.cruise else vehicle.best_cruise_m_s(),
        vehicle.limits.airspeed_m_s,
    )
    airspeeds_m_s = {
        name: speed_m_s / vehicle.true_per_equivalent
        for name, speed_m_s in zip(AIRSPEEDS[autopilot], own_m_s, strict=True)
    }
    given = vehicle.firmware.settings if vehicle.firmware else {}
    return {**default_settings(autopilot), **airspeeds_m_s, **given}


def set_throttle_m_s(vehicle: Vehicle) -> float | None:
    """Return the true airspeed of an aircraft that flies by its throttle, if that is known."""
    cruise, firmware = vehicle.cruise, vehicle.firmware
    if cruise and cruise.set_throttle is not None and firmware:
        return cruise.airspeed_m_s if switch_against_airspeed(firmware.settings) else None
    return None


def default_warnings(firmware: Firmware) -> list[str]:
    """Return a warning if a profile has some parameters, but plainly not the autopilot's set."""
    cruise, given = AIRSPEEDS[firmware.name][1], firmware.settings
    missing = [one for one in (cruise, *COMMANDED_BY[firmware.name].values()) if one not in given]
    if not (firmware.parameters and missing) or (cruise in given and len(given) > STRAY_PARAMETERS):
        return []
    return [
        f"the profile lacks {', '.join(missing)}, so the autopilot's defaults are assumed for all "
        "that it lacks, within the profile's own limits; fit it again with --parameters"
    ]


def most_flown(vehicle: Vehicle, autopilot: str, settings: Mapping[str, float], key: str) -> float:
    """Return the vertical climb, the vertical descent or the bank that the autopilot flies.

    That is what its parameter asks for, unless the profile says that the aircraft reaches less.
    The profile's `limits` bound our own plans. They count here only against a default, which is a
    mere guess at the parameter.

    Args:
        vehicle: The aircraft.
        autopilot: Whose parameter it is.
        settings: The result of `settings_of`.
        key: A field of `Reached`.
    """
    name, firmware = COMMANDED_BY[autopilot][key], vehicle.firmware
    bounds: list[float | None] = [STEEPEST_BANK_DEG if key == "bank_deg" else None]
    if firmware and firmware.reached:
        bounds.append(getattr(firmware.reached, key))
    if not firmware or name not in firmware.settings:
        bounds.append(getattr(vehicle.limits, key))
    return min([settings[name], *filter(None, bounds)])


def disagreements(vehicle: Vehicle, flown: Mapping[str, float]) -> Iterator[str]:
    """Yield a warning wherever a profile's parameter and its other figures disagree.

    Args:
        vehicle: The aircraft.
        flown: What the forecast flies, for each field of `Reached`.
    """
    if (firmware := vehicle.firmware) is None:
        return
    for key, name in COMMANDED_BY[firmware.name].items():
        if (asked := firmware.settings.get(name)) is None:
            continue
        unit = "degrees" if key == "bank_deg" else "m/s"
        limit, reached = getattr(vehicle.limits, key), getattr(firmware.reached, key, None)
        if reached and flown[key] < asked - ROUNDING:
            yield (
                f"{name} asks for {asked:g} {unit}, but the forecast keeps to the {reached:g} that "
                f"the aircraft reaches by the profile's firmware.reached.{key} (limits.{key} in "
                "a profile of format 2)"
            )
        elif not reached and limit and limit < asked - ROUNDING:
            yield (
                f"the forecast flies {flown[key]:g} {unit} because of {name}, although the "
                f"profile's limits.{key} is {limit:g}; if the aircraft reaches no more than that, "
                f"say so in firmware.reached.{key}"
            )
    if vehicle.cruise and set_throttle_m_s(vehicle):
        name, learned = CRUISE_THROTTLES[firmware.name], vehicle.cruise.set_throttle or 0.0
        if abs(firmware.settings.get(name, learned) - learned) > ROUNDING:
            yield (
                f"{name} is not the {learned:.0%} at which the profile's cruise was flown, but the "
                "forecast keeps to that cruise; fit a flight at the new throttle"
            )
        return
    cruise_name = AIRSPEEDS[firmware.name][1]
    top_m_s = vehicle.limits.airspeed_m_s / vehicle.true_per_equivalent
    if (cruise_m_s := firmware.settings.get(cruise_name, 0.0)) > top_m_s + ROUNDING:
        yield (
            f"{cruise_name} asks for {cruise_m_s:g} m/s, but the forecast keeps to the "
            f"{top_m_s:.3g} of the profile's limits.airspeed_m_s"
        )
