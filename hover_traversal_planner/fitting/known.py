"""What an owner may know of an aircraft, and the flag that gives each figure."""

from dataclasses import dataclass

from hover_traversal_planner.model.errors import InputError, require_number


@dataclass(frozen=True)
class Known:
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
        if stall_m_s and cruise_m_s and cruise_m_s < 1.03 * stall_m_s:
            raise InputError(
                f"the cruise speed is {cruise_m_s:g} m/s; it must be 3% above "
                f"the stall, {stall_m_s:g} m/s"
            )
        if top_m_s and cruise_m_s and top_m_s < cruise_m_s:
            raise InputError(
                f"the top speed is {top_m_s:g} m/s; it must not be below the "
                f"cruise, {cruise_m_s:g} m/s"
            )


FLAGS = {
    "mass_kg": ("--mass", "KG"),
    "hover_power_w": ("--hover-power", "W"),
    "cruise_power_w": ("--cruise-power", "W"),
    "cruise_speed_m_s": ("--cruise-speed", "M_S"),
    "stall_speed_m_s": ("--stall-speed", "M_S"),
    "top_speed_m_s": ("--top-speed", "M_S"),
    "battery_wh": ("--battery-wh", "WH"),
    "reserve_fraction": ("--reserve", "SHARE"),
    "hover_wind_m_s": ("--hover-wind", "M_S"),
    "acceleration_m_s2": ("--acceleration", "M_S2"),
    "deceleration_m_s2": ("--deceleration", "M_S2"),
    "heading_rate_deg_s": ("--heading-rate", "DEG_S"),
    "bank_deg": ("--bank", "DEG"),
    "climb_m_s": ("--climb-rate", "M_S"),
    "descent_m_s": ("--descent-rate", "M_S"),
}
"""The flag and the unit of each field of `Known`."""
