"""What an owner may know of an aircraft, and the flag that gives each figure."""

from dataclasses import dataclass
from typing import NamedTuple

from hover_traversal_planner.model.errors import InputError, require_number

LEAST_CRUISE_OVER_STALL = 1.03
"""It leaves room for the rotors to start and to stop at different airspeeds."""


@dataclass(frozen=True)
class OwnerFigures:
    """An owner's figures. None leaves a figure to the logs, the parameters or the base profile."""

    mass_kg: float | None = None
    hover_power_w: float | None = None
    cruise_power_w: float | None = None
    cruise_speed_m_s: float | None = None
    stall_speed_m_s: float | None = None
    top_speed_m_s: float | None = None
    battery_wh: float | None = None
    reserve_fraction: float | None = None
    hover_wind_m_s: float | None = None
    acceleration_m_s2: float | None = None
    deceleration_m_s2: float | None = None
    heading_rate_deg_s: float | None = None
    bank_deg: float | None = None
    climb_m_s: float | None = None
    descent_m_s: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                require_number(
                    name, value, at_least=0 if name == "reserve_fraction" else 0.01, at_most=1e7
                )
        stall_m_s, cruise_m_s, top_m_s = (
            self.stall_speed_m_s,
            self.cruise_speed_m_s,
            self.top_speed_m_s,
        )
        if stall_m_s and cruise_m_s and cruise_m_s < LEAST_CRUISE_OVER_STALL * stall_m_s:
            raise InputError(
                f"the cruise speed is {cruise_m_s:g} m/s; it must be "
                f"{LEAST_CRUISE_OVER_STALL - 1:.0%} above the stall, {stall_m_s:g} m/s"
            )
        if top_m_s and cruise_m_s and top_m_s < cruise_m_s:
            raise InputError(
                f"the top speed is {top_m_s:g} m/s; it must not be below the "
                f"cruise, {cruise_m_s:g} m/s"
            )


class Flag(NamedTuple):
    """How the command line takes a figure."""

    name: str
    unit: str
    help: str


FLAGS = {
    "mass_kg": Flag("--mass", "KG", "the takeoff mass"),
    "hover_power_w": Flag("--hover-power", "W", "the electrical power of a hover in calm air"),
    "cruise_power_w": Flag("--cruise-power", "W", "the same in level flight at --cruise-speed"),
    "cruise_speed_m_s": Flag("--cruise-speed", "M_S", "the usual airspeed on the wing"),
    "stall_speed_m_s": Flag("--stall-speed", "M_S", "the stall speed in level flight"),
    "top_speed_m_s": Flag("--top-speed", "M_S", "the greatest airspeed in level flight"),
    "battery_wh": Flag("--battery-wh", "WH", "the energy of a full battery, in Wh and not mAh"),
    "reserve_fraction": Flag("--reserve", "SHARE", "of the battery that must be left, such as 0.2"),
    "hover_wind_m_s": Flag("--hover-wind", "M_S", "the strongest wind that you would hover in"),
    "acceleration_m_s2": Flag("--acceleration", "M_S2", "how fast the airspeed may rise"),
    "deceleration_m_s2": Flag("--deceleration", "M_S2", "how fast the airspeed may fall"),
    "heading_rate_deg_s": Flag("--heading-rate", "DEG_S", "the fastest turn"),
    "bank_deg": Flag("--bank", "DEG", "the steepest bank"),
    "climb_m_s": Flag("--climb-rate", "M_S", "the fastest vertical climb"),
    "descent_m_s": Flag("--descent-rate", "M_S", "the fastest vertical descent"),
}
"""By the fields of `OwnerFigures`."""
