"""What stays the same for the life of a guidance."""

from dataclasses import dataclass, field
from functools import cached_property

from hover_traversal_planner.guidance.workers import Workers
from hover_traversal_planner.missions.site import Site
from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.modes import ModeSchedule
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.planning.options import PlanOptions

ARRIVAL_RADIUS_M = 1.5
"""About what an autopilot holds with plain GPS. The default of a node parameter."""
ARRIVAL_SPEED_M_S = 1.0
"""A hover in gusts is slower than this. The default of a node parameter."""
LIGHT_WIND_M_S = 1.0
"""In less, the rotors hold position sideways, and a hover does not chase the wind's direction."""


@dataclass(frozen=True)
class GuidanceSetup:
    """The aircraft, how to plan for it, and where planning runs."""

    vehicle: Vehicle
    options: PlanOptions = field(default_factory=PlanOptions)
    workers: Workers = field(default_factory=Workers)
    arrival_radius_m: float = ARRIVAL_RADIUS_M
    arrival_speed_m_s: float = ARRIVAL_SPEED_M_S
    require_odometry: bool = False
    """Whether nothing may be flown by the clock alone."""
    site: Site = field(default_factory=Site)
    """Fences and a terrain on the earth. Those of `options` are in the frame already."""

    def __post_init__(self) -> None:
        require_number("arrival radius", self.arrival_radius_m, above=0)
        require_number("arrival speed", self.arrival_speed_m_s, above=0)
        if not self.schedule.can_hover:
            raise InputError("modes is plane alone; guidance needs a mode that can hover")

    @cached_property
    def schedule(self) -> ModeSchedule:
        """The vehicle's mode schedule."""
        return self.options.schedule(self.vehicle)
