"""The trajectory being flown, and how far along it the flight is."""

from __future__ import annotations

from dataclasses import dataclass

from hover_traversal_planner.model.modes import ModeSchedule
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Sample, Trajectory
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.switching import assign_modes


@dataclass
class Reference:
    """Every trajectory ends in hover, so running off its end is always safe."""

    trajectory: Trajectory
    progress_s: float = 0.0

    @classmethod
    def hovering(
        cls, start: State, wind: Wind, vehicle: Vehicle, schedule: ModeSchedule
    ) -> Reference:
        """Return a hover on the spot that turns into a wind within the rate limits."""
        heading_rad = start.heading_rad if wind.is_calm else wind.from_rad
        pieces = hover.turn(start, wind.speed_m_s, heading_rad, vehicle.limits)
        pieces += hover.hold(wind.speed_m_s, heading_rad, 0.0, Phase.HOVER)
        pieces = assign_modes(pieces, start.mode, schedule, wind.velocity_ne_m_s)
        return cls(Trajectory(pieces, start.position_ne_m, start.altitude_m, wind, vehicle))

    @property
    def left_s(self) -> float:
        """The time to the end of the trajectory."""
        return max(self.trajectory.duration_s - self.progress_s, 0.0)

    def now(self) -> Sample:
        """Return the planned motion at the present progress."""
        return self.trajectory.at(self.progress_s)
