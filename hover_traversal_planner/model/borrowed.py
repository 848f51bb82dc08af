"""The record of those figures in a profile that are not known to be the aircraft's own."""

from dataclasses import dataclass

ROUGH = (
    "A rough profile from an owner's figures and textbook curves. It is not fitted to any flight."
)
"""The description that marks such a profile, as it has in every format."""
ROUGH_WARNING = (
    "this profile is rough: check its forecasts against a flight before you rely on them"
)
CRUISE_POWER = "power.plane"
FLAGS = {
    "mass_kg": "--mass",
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
"""The keys that are worth a warning, and the flag of `fit` that gives each.

The other limits only round off the corners of a trajectory.
"""


@dataclass(frozen=True)
class Borrowed:
    """The keys of a profile that `fit` had to take from a base profile."""

    base: str
    keys: tuple[str, ...] = ()

    def warnings(self) -> list[str]:
        """Return the warnings for the user of the profile."""
        warnings = []
        if CRUISE_POWER in self.keys:
            warnings.append(
                "the profile's cruise power was not measured but borrowed, in proportion, from "
                f"the base profile {self.base}, so no energy on the wing can be trusted; "
                "fit again with --cruise-power"
            )
        if listed := ", ".join(f"{key} ({FLAGS[key]})" for key in self.keys if key in FLAGS):
            warnings.append(
                f"the profile has figures that are borrowed from the base profile {self.base}: "
                f"{listed}; give them to fit, or check them in the profile and take them off its "
                "list under 'borrowed'"
            )
        return warnings
