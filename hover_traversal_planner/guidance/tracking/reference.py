"""The plan being flown, and how far along it the flight is."""

from __future__ import annotations

from typing import NamedTuple

from hover_traversal_planner.model.modes import ModeSchedule
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Sample, Trajectory
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.envelope import envelope_of
from hover_traversal_planner.planning.switching import assign_modes


class Segment(NamedTuple):
    """One trajectory of a plan."""

    trajectory: Trajectory
    leg: int | None = None
    """The leg whose goal it leads to. None for a stop, a hover, or what a past mission left."""


class Reference:
    """Segments that run on from one another. The last ends in hover, so its end is always safe."""

    def __init__(self, segments: tuple[Segment, ...], progress_s: float = 0.0) -> None:
        self.segments = segments
        self.trajectory = segments[0].trajectory
        """That of the segment being flown."""
        self.progress_s = progress_s
        """The time along that segment."""
        self._known, self._steady_until_s = self.trajectory.at(0.0), 0.0

    @classmethod
    def hovering(
        cls, start: State, wind: Wind, vehicle: Vehicle, schedule: ModeSchedule
    ) -> Reference:
        """Return a hover on the spot that turns into a wind within the rate limits."""
        heading_rad = start.heading_rad if wind.is_calm else wind.from_rad
        pieces = hover.turn(
            start, wind.speed_m_s, heading_rad, vehicle.limits, envelope_of(vehicle, schedule)
        )
        pieces += hover.hold(wind.speed_m_s, heading_rad, 0.0, Phase.HOVER)
        pieces = assign_modes(pieces, start.mode, schedule, wind.velocity_ne_m_s)
        trajectory = Trajectory(pieces, start.position_ne_m, start.altitude_m, wind, vehicle)
        return cls((Segment(trajectory),))

    @property
    def left_s(self) -> float:
        """The time to the end of the present segment."""
        return max(self.trajectory.duration_s - self.progress_s, 0.0)

    @property
    def flies_on(self) -> bool:
        """Whether another segment follows the present one."""
        return len(self.segments) > 1

    @property
    def is_hover(self) -> bool:
        """Whether it begins by standing still over the ground."""
        return self.trajectory.pieces[0].phase in (Phase.HOVER, Phase.TURN)

    @property
    def wind(self) -> Wind:
        """The wind that the plan assumes at the present progress."""
        return self.trajectory.wind.at(self.now().altitude_m)

    @property
    def steady_s(self) -> float:
        """How much longer the present steady piece lasts. Zero within any other."""
        self.now()
        return max(self._steady_until_s - self.progress_s, 0.0)

    def next_segment(self) -> Reference:
        """Return the reference once the present segment has run out."""
        return Reference(self.segments[1:], self.progress_s - self.trajectory.duration_s)

    def now(self) -> Sample:
        """Return the planned motion at the present progress."""
        time_s, known = min(self.progress_s, self.trajectory.duration_s), self._known
        since_s = time_s - known.time_s
        if not since_s:
            return known
        if time_s >= self._steady_until_s:
            self._known = self.trajectory.at(time_s)
            self._steady_until_s = self.trajectory.steady_until_s(time_s)
            return self._known
        # Most of a flight is steady, and there this is many times quicker than the general way.
        return known._replace(
            time_s=time_s,
            position_ne_m=known.position_ne_m + known.velocity_ne_m_s * since_s,
            altitude_m=known.altitude_m + known.climb_m_s * since_s,
            energy_j=known.energy_j + known.power_w * since_s,
        )
