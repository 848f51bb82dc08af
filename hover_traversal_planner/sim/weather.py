"""The simulated world: its air, its wind, its turbulence, and how wrongly the wind is reported."""

import cmath
import math
import random
from dataclasses import dataclass, field

from hover_traversal_planner.model.air import density_kg_m3
from hover_traversal_planner.model.errors import InputError, quoted, require_number
from hover_traversal_planner.model.wind import Wind, WindField, WindProfile

SIMULATORS = ("jsbsim", "gazebo")
TURBULENCE_M_S = {"none": (0.0, 0.0), "light": (1.06, 0.7), "moderate": (2.12, 1.4)}
"""The standard deviations of horizontal and vertical gusts, as in Dryden's model near 50 m."""
HORIZONTAL_SCALE_M = 200.0
VERTICAL_SCALE_M = 50.0
SLOWEST_SWEEP_M_S = 3.0
"""Gusts change even around an aircraft that hovers in calm air."""


@dataclass(frozen=True)
class World:
    """Everything that a simulated flight depends on, besides its setpoints."""

    wind: WindField = field(default_factory=Wind)
    turbulence: str = "none"
    wind_error_m_s: float = 0.0
    """The size of a steady error in the reported wind. The seed picks its direction."""
    seed: int = 0
    battery_wh: float = 39.0
    charge: float = 1.0
    elevation_m: float = 0.0
    """Of altitude zero, above sea level."""
    temperature_c: float | None = None
    """At altitude zero. None stands for the standard atmosphere's."""
    simulator: str = SIMULATORS[0]
    gui: bool = False
    """Whether Gazebo shows its window."""

    def __post_init__(self) -> None:
        for name, value, choices in (
            ("turbulence", self.turbulence, TURBULENCE_M_S),
            ("simulator", self.simulator, SIMULATORS),
        ):
            if value not in choices:
                raise InputError(
                    f"{name} {quoted(value)} is unknown; choose from {', '.join(choices)}"
                )
        if self.gui and self.simulator != "gazebo":
            raise InputError(f"simulator {self.simulator} has no window; gui needs gazebo")
        density_kg_m3(self.elevation_m, self.temperature_c)  # Refuses either if out of range.
        for wind in self.wind.winds if isinstance(self.wind, WindProfile) else [self.wind]:
            require_number("wind speed", wind.speed_m_s, at_most=30)
        require_number("wind error", self.wind_error_m_s, at_least=0, at_most=30)
        require_number("battery_wh", self.battery_wh, above=0)
        require_number("charge", self.charge, at_least=0, at_most=1)

    @property
    def wind_error_ne_m_s(self) -> complex:
        """What the reported wind is off by, at every height."""
        angle_rad = random.Random(f"wind error {self.seed}").uniform(0, math.tau)
        return cmath.rect(self.wind_error_m_s, angle_rad)

    @property
    def reported_wind(self) -> WindField:
        """The steady wind with its error."""
        error_ne_m_s = self.wind_error_ne_m_s

        def off(wind: Wind) -> Wind:
            return Wind.from_velocity(wind.velocity_ne_m_s + error_ne_m_s)

        if isinstance(self.wind, Wind):
            return off(self.wind)
        return WindProfile(self.wind.altitudes_m, tuple(map(off, self.wind.winds)))


class Gusts:
    """First-order turbulence, frozen in the air and met at the aircraft's airspeed."""

    def __init__(self, world: World) -> None:
        self._draw = random.Random(f"gusts {world.seed}")
        self._horizontal_m_s, self._vertical_m_s = TURBULENCE_M_S[world.turbulence]
        self.horizontal_ne_m_s, self.up_m_s = 0j, 0.0

    def step(self, airspeed_m_s: float, step_s: float) -> None:
        """Advance."""
        if not self._horizontal_m_s:
            return
        gauss, flown_m = self._draw.gauss, max(airspeed_m_s, SLOWEST_SWEEP_M_S) * step_s
        share = flown_m / HORIZONTAL_SCALE_M
        kick_m_s = self._horizontal_m_s * math.sqrt(2 * share)
        self.horizontal_ne_m_s += (
            complex(gauss(0, kick_m_s), gauss(0, kick_m_s)) - share * self.horizontal_ne_m_s
        )
        share = flown_m / VERTICAL_SCALE_M
        self.up_m_s += gauss(0, self._vertical_m_s * math.sqrt(2 * share)) - share * self.up_m_s
