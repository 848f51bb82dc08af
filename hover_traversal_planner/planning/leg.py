"""A planned leg, and the request that it answers."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Literal, TypeAlias

import numpy as np

from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.modes import FlightMode, ModeSchedule
from hover_traversal_planner.model.numerics import TINY, value
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Survey, Trajectory
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind, WindField
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.envelope import PowerEnvelope, envelope_of
from hover_traversal_planner.planning.operating_limits import Breach, OperatingLimits
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.switching import assign_modes

LegKind: TypeAlias = Literal["straight", "manoeuvre"]


@dataclass(frozen=True)
class Leg:
    """The flight to one waypoint: to the hover there with its hold, or to the pass of it.

    A leg to a fly-through waypoint usually ends in flight, within the pass radius.
    """

    trajectory: Trajectory
    start: State
    end: Waypoint
    kind: LegKind
    """Whether the track over the ground keeps to the straight line."""
    cruise_airspeed_m_s: float
    """The airspeed of the cruise, even if the leg is so short that it is held for no time."""
    warnings: tuple[str, ...] = ()
    came_from: Waypoint | None = None
    """The waypoint before, if it was flown through. The leg then starts near it, not at it."""
    breach: Breach | None = None
    """How it breaks the fence, the least clearance or the power limit. Only a stop may."""

    @property
    def energy_j(self) -> float:
        """The electrical energy, holds included."""
        return self.trajectory.energy_j

    @property
    def duration_s(self) -> float:
        """The time, holds included."""
        return self.trajectory.duration_s

    @property
    def length_m(self) -> float:
        """The horizontal distance between the waypoints, or from the start if there is but one."""
        return abs(self.end.position_ne_m - (self.came_from or self.start).position_ne_m)

    @property
    def peak_power_w(self) -> float:
        """The highest electrical power."""
        return self._extremes[0]

    @property
    def max_heading_rate_deg_s(self) -> float:
        """The fastest turn."""
        return self._extremes[1]

    @property
    def max_cross_track_m(self) -> float:
        """The greatest horizontal distance from the straight segment between the ends."""
        return self._extremes[2]

    @cached_property
    def _extremes(self) -> tuple[float, float, float]:
        survey = self.trajectory.survey()
        return (
            float(survey.power_w.max()),
            math.degrees(abs(survey.air.turn_rate_rad_s).max()),
            off_segment_m(self.trajectory, survey, self.came_from or self.start, self.end)[0],
        )


def off_segment_m(
    trajectory: Trajectory, survey: Survey, start: State | Waypoint, end: Waypoint
) -> tuple[float, float]:
    """Return the greatest distance from the segment between two points: level, and in space."""
    track_ne_m, altitude_m = trajectory.track(survey)
    from_ne_m = start.position_ne_m
    run_ne_m = end.position_ne_m - from_ne_m
    length_m = abs(run_ne_m)
    local_m = (track_ne_m - from_ne_m) * (length_m / run_ne_m if length_m else 1.0)
    along_m, aside_m2 = local_m.real, local_m.imag * local_m.imag
    beyond_m = along_m - np.minimum(np.maximum(along_m, 0.0), length_m)
    across_m = math.sqrt((aside_m2 + beyond_m * beyond_m).max())
    rise_m = end.altitude_m - start.altitude_m
    if not rise_m and not survey.climb_m_s[0, 0]:
        return across_m, across_m
    up_m = altitude_m - start.altitude_m
    share = (along_m * length_m + up_m * rise_m) / (length_m**2 + rise_m**2 + TINY)
    share = np.minimum(np.maximum(share, 0.0), 1.0)
    along_m, up_m = along_m - share * length_m, up_m - share * rise_m
    return across_m, math.sqrt((aside_m2 + along_m * along_m + up_m * up_m).max())


@dataclass(frozen=True)
class LegRequest:
    """Everything that a strategy needs to plan one leg."""

    start: State
    goal: Waypoint
    wind: Wind
    vehicle: Vehicle
    options: PlanOptions
    schedule: ModeSchedule
    first_hold_s: float = 0.0
    """A hold before the departure, which only the first waypoint of a mission has."""
    starts_on_ground: bool = False
    profile: WindField | None = None
    """The wind at every height, where that differs from `wind`, which is the wind at the goal."""

    @property
    def winds(self) -> WindField:
        """The wind at every height."""
        return self.profile or self.wind

    @cached_property
    def envelope(self) -> PowerEnvelope:
        """The ramps and turns that the schedule's power limit allows."""
        return envelope_of(self.vehicle, self.schedule)

    @property
    def limits(self) -> OperatingLimits | None:
        """The fence, the ground and the power limit, if there are any."""
        return self.options.limits_for(self.vehicle)

    def breach(self, trajectory: Trajectory, survey: Survey | None = None) -> Breach | None:
        """Return how a plan breaks one of those, or None."""
        limits = self.limits
        return limits.breach(trajectory, survey) if limits else None

    def sparing(self, power_w: float) -> LegRequest | None:
        """Return the request whose level flight leaves some power for a climb, if it can hover."""
        try:
            options = self.options.sparing(power_w, self.vehicle)
            options.require_hover(self.wind, self.vehicle)
            return replace(self, schedule=options.schedule(self.vehicle))
        except UnflyableError:
            return None

    @cached_property
    def offset_ne_m(self) -> complex:
        """The way from the start to the goal."""
        return self.goal.position_ne_m - self.start.position_ne_m

    @cached_property
    def length_m(self) -> float:
        """The horizontal distance to the goal."""
        return abs(self.offset_ne_m)

    @cached_property
    def course_rad(self) -> float:
        """The direction to the goal."""
        return cmath.phase(self.offset_ne_m)

    @property
    def rise_m(self) -> float:
        """The height to gain."""
        return self.goal.altitude_m - self.start.altitude_m

    def fly(self, pieces: list[Piece]) -> Trajectory:
        """Return the trajectory of a motion, with the holds added and the modes assigned."""
        start, wind = self.start, self.wind
        if self.first_hold_s:
            air = start.airspeed_m_s, start.heading_rad
            pieces = hover.stay(*air, self.first_hold_s, self.starts_on_ground) + pieces
        if self.goal.hold_s or not pieces:
            air = wind.speed_m_s, hover.last_heading_rad(pieces, start.heading_rad, wind)
            pieces = pieces + hover.stay(*air, self.goal.hold_s, self.goal.on_ground)
        return self.fly_without_holds(pieces)

    def fly_without_holds(self, pieces: list[Piece]) -> Trajectory:
        """Return the trajectory of a motion of at least one piece, with the modes assigned."""
        start = self.start
        pieces = assign_modes(pieces, start.mode, self.schedule, self.wind.velocity_ne_m_s)
        pieces = _with_braking_named(pieces, self.vehicle.limits.hover_wind_m_s)
        return Trajectory(pieces, start.position_ne_m, start.altitude_m, self.winds, self.vehicle)


def _with_braking_named(pieces: list[Piece], hover_wind_m_s: float) -> list[Piece]:
    """Return the pieces, with a departure that brakes off the wing in the phase of braking.

    A leg that is planned in flight may have to slow down first. A bridge begins the back
    transition by the phase. Below the strongest wind of a hover, airspeed may fall only because
    the aircraft sets off downwind, which is no braking.
    """

    def departs_slowing(piece: Piece) -> bool:
        return (
            piece.phase is Phase.ACCELERATE
            and piece.frame is Frame.AIR
            and value(piece.speed_m_s, piece.duration_s) < piece.speed_m_s[0]
        )

    if not any(piece.speed_m_s[0] > hover_wind_m_s and departs_slowing(piece) for piece in pieces):
        return pieces
    named: list[Piece] = []
    for is_slowing, group in groupby(pieces, departs_slowing):
        run = list(group)
        is_fast = run[0].speed_m_s[0] > hover_wind_m_s
        if is_slowing and is_fast and run[-1].mode is not FlightMode.PLANE:
            run = [piece._replace(phase=Phase.DECELERATE) for piece in run]
        named += run
    return named
