"""The record of those figures in a profile that are not known to be the aircraft's own."""

from dataclasses import dataclass

FLAGS = {
    "mass_kg": "--mass",
    "power.plane": "--cruise-power",
    "speeds": "--stall-speed",
    "battery.capacity_wh": "--battery-wh",
    "limits.airspeed_m_s": "--top-speed",
    "limits.hover_wind_m_s": "--hover-wind",
    "limits.acceleration_m_s2": "--acceleration",
    "limits.deceleration_m_s2": "--deceleration",
    "limits.heading_rate_deg_s": "--heading-rate",
    "limits.bank_deg": "--bank",
    "limits.climb_m_s": "--climb-rate",
    "limits.descent_m_s": "--descent-rate",
}
"""The flag of `fit` that gives each key of a profile."""


@dataclass(frozen=True)
class Borrowed:
    """The keys of a profile that `fit` had to take from a base profile."""

    base: str
    keys: tuple[str, ...] = ()

    def warnings(self, vehicle_name: str) -> list[str]:
        """Return the warnings for the user of a profile of this name."""
        warnings, others = [], [key for key in self.keys if key != "power.plane"]
        if "power.plane" in self.keys:
            warnings.append(
                f"the cruise power of {vehicle_name} was not measured: it is a guess in the "
                f"proportions of the base profile {self.base}, so no energy on the wing can be "
                "trusted; fit again with --cruise-power"
            )
        if others:
            listed = ", ".join(f"{key} ({FLAGS[key]})" if key in FLAGS else key for key in others)
            warnings.append(
                f"{vehicle_name} borrows these figures from the base profile {self.base}: "
                f"{listed}; give them to fit, or check them in the profile and take them off its "
                "list under 'borrowed'"
            )
        return warnings
