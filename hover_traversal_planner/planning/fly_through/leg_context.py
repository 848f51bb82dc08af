"""What the search knows about each leg of a route before it starts."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import SAME_PLACE_M, Waypoint
from hover_traversal_planner.model.wind import Wind, WindField
from hover_traversal_planner.model.wind_triangle import headway_m_s
from hover_traversal_planner.planning.corridor import STRAIGHT_M, Corridor
from hover_traversal_planner.planning.fly_through.confines import Confines
from hover_traversal_planner.planning.fly_through.leg_parts import (
    LEAST_LEG_S,
    LegClimb,
    LegCruise,
    LegTurning,
)
from hover_traversal_planner.planning.fly_through.performance import Performance, performance_of
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.shear import winds_between

AIMED_SHARE = 0.95
"""Of the pass radius, for a new turn. The rest lets a replan keep that turn."""
LEVEL_SHARE = 0.7
"""Of the pass radius, in a climb through a waypoint. That leaves as much again for the height."""
MOST_BELOW_M = 1.0
"""Heights clear terrain. So a descent or a summit is never passed further below than this."""
ROOM_RADII_IF_WIDE, ROOM_RADII_IF_NARROW = 3.0, 4.0
"""The room for a turn, in its radii: in a wide corridor, and where it must rejoin the very line."""
NEAR_RADII = 4.0
"""On a leg shorter than this, the turns at its two ends interfere."""
IN_STEP_SHARE = 0.97
"""Of the speed that ends a steep leg just as its climb ends, so that the climb is surely done."""
LEAST_HEADWAY_M_S = 0.1
"""A slow airspeed that makes less is not worth a try."""
INSIDE_CIRCLE_SHARE, INSIDE_CORRIDOR_SHARE = 0.99, 0.97
"""An offset stays just inside the circle and the corridor, since a turn only nearly meets it."""
UPWIND_RADII = 1.5
"""Of the turn: how far out the straights on the upwind side begin."""
NOTABLE_DRIFT_RADII = 0.25
"""Of the turn. A crosswind that carries it less far needs no straights of its own."""
_DRIFT_SHARES = np.array([0.0, 0.6, 1.0])
_PASS_ANGLES_RAD = np.radians([0, 12, 24, 36, 48, 60, 75, 90, 110, 135])
"""How far into its turn the aircraft may pass a goal. They are closer where most passes are."""


@dataclass(frozen=True)
class Surroundings:
    """What the legs around a leg ask of it."""

    swing_m: float = 0.0
    """How far off the line the turn at either end would like to be."""
    is_corner: bool = True
    """Whether a turn is tried at the goal. Along a dense, even stretch, most have none."""
    may_slow: bool = False
    """Whether the slow airspeeds are worth a try."""


@dataclass(frozen=True, eq=False)
class LegContext:
    """One leg: its line and wind, how it would be flown, and how its goal may be passed."""

    origin: Waypoint
    """It is flown through unless it is a hover."""
    goal: Waypoint
    length_m: float
    along_ne: complex
    options: PlanOptions
    performance: Performance
    first_wind: Wind
    wind: Wind
    """At the height of the goal."""
    cruise: LegCruise
    turning: LegTurning
    climb: LegClimb
    corridor: Corridor
    has_corridor: bool
    """Whether a straight along this leg can get outside the room of its turns."""
    pass_radius_m: float
    confines: Confines | None
    surroundings: Surroundings = Surroundings()

    @classmethod
    def between(
        cls,
        origin: Waypoint,
        goal: Waypoint,
        wind: WindField,
        vehicle: Vehicle,
        options: PlanOptions,
        climb_m_s: float = 0.0,
        came_from: Waypoint | None = None,
    ) -> LegContext:
        """Return the context of a leg, as if it had no neighbours.

        `climb_m_s` is the rate at the origin. The corridor starts at `came_from`, if that is given.

        Raises:
            UnflyableError: No airspeed makes headway along the leg.
        """
        options = options.for_leg_to(goal, vehicle)
        performance = performance_of(vehicle, options.schedule(vehicle))
        line_ne_m = goal.position_ne_m - origin.position_ne_m
        along_ne = line_ne_m / abs(line_ne_m) if abs(line_ne_m) >= SAME_PLACE_M else None
        heights_m = origin.altitude_m, goal.altitude_m
        winds = [there for _, there in winds_between(wind, *heights_m)]
        commanded_m_s = options.cruise_airspeed_m_s
        cruise = LegCruise.along(performance, line_ne_m, along_ne, winds, commanded_m_s)
        turning = LegTurning.after(performance, cruise, bool(commanded_m_s))
        climb = LegClimb.between(performance, heights_m, climb_m_s, wind, cruise.time_s)
        pass_radius_m = max(options.pass_radius_m, STRAIGHT_M)
        room_m = pass_radius_m + _room_to_turn_m(turning, winds[-1], vehicle, options.corridor_m)
        corridor = Corridor.between(
            (came_from or origin).position_ne_m,
            goal.position_ne_m,
            max(options.corridor_m, STRAIGHT_M),
            (room_m if origin.fly_through else 0.0, room_m if goal.fly_through else 0.0),
        )
        confines, limits = None, options.limits_for(vehicle)
        if limits is not None and limits.bound_the_track:
            line_m = (came_from or origin).altitude_m, goal.altitude_m
            confines = Confines.of(limits, corridor, line_m, room_m)
        if not origin.fly_through and not performance.ramps.is_even:
            climb = climb.after_ramp(performance, winds[0].speed_m_s, cruise)
        return cls(
            origin=origin,
            goal=goal,
            length_m=abs(line_ne_m),
            along_ne=along_ne or 1 + 0j,
            options=options,
            performance=performance,
            first_wind=winds[0],
            wind=winds[-1],
            cruise=cruise,
            turning=turning,
            climb=climb,
            corridor=corridor,
            has_corridor=corridor.length_m > corridor.first_room_m or climb.is_steep,
            pass_radius_m=pass_radius_m,
            confines=confines,
        )

    @cached_property
    def wind_ne_m_s(self) -> complex:
        """The wind at the height of the goal."""
        return self.wind.velocity_ne_m_s

    @cached_property
    def can_hover(self) -> bool:
        """Whether that wind allows a hover."""
        return self.options.can_hover_in(self.wind, self.performance.vehicle)

    @cached_property
    def hover_w(self) -> float:
        """The power of that hover. Prices are given as seconds of it."""
        return float(self.performance.costs.steady_w(self.wind.speed_m_s))

    @property
    def aimed_radius_m(self) -> float:
        """The circle around the goal that a new turn is to touch."""
        return AIMED_SHARE * self.pass_radius_m

    @property
    def is_near(self) -> bool:
        """Whether the turns at the two ends interfere."""
        return self.length_m < NEAR_RADII * self.turning.radius_m

    def request(self, start: State, wind: Wind) -> LegRequest:
        """Return the request for a hover at the goal, with no hold, in a steady wind."""
        performance, goal = self.performance, self.goal
        goal = replace(goal, hold_s=0.0) if goal.hold_s else goal
        return LegRequest(
            start, goal, wind, performance.vehicle, self.options, performance.schedule
        )

    def in_longer_climb(self, levels_off: bool) -> LegContext:
        """Return this leg as part of a longer change of height, which may end at its goal."""
        return replace(
            self,
            climb=replace(self.climb, least_s=LEAST_LEG_S, is_steep=False, levels_off=levels_off),
            pass_radius_m=self.pass_radius_m * (1.0 if levels_off else LEVEL_SHARE),
        )

    def continues(self, before: LegContext) -> bool:
        """Whether one manoeuvre may run on from the leg before into this one."""
        return self.options == before.options and not self.climb.drift and not before.climb.drift

    @cached_property
    def stopping_j(self) -> float:
        """About what a stop from the cruise adds to the energy of this leg."""
        performance, cruise, hover_m_s = self.performance, self.cruise, self.wind.speed_m_s
        time_s = performance.ramp_s(cruise.airspeed_m_s, hover_m_s)
        ramp_j = performance.ramp_j(cruise.airspeed_m_s, hover_m_s, time_s)
        return float(ramp_j - time_s * cruise.power_w / 2)

    @property
    def least_hop_j(self) -> float:
        """A low estimate of the energy of this leg between two hovers."""
        limits = self.performance.limits
        hardest_m_s2 = max(limits.acceleration_m_s2, limits.deceleration_m_s2)
        time_s = 2 * math.sqrt(self.length_m / hardest_m_s2)
        return min(time_s * self.hover_w, self.cruise.energy_j + 2 * self.stopping_j)

    def speeds_m_s(self, slow: bool) -> list[float]:
        """Return the airspeeds to try along this leg. `slow` says that it is entered slowly."""
        cruise_m_s, wind_m_s = self.cruise.airspeed_m_s, self.cruise.wind_m_s
        others_m_s: set[float] = set()
        if self.is_near:
            others_m_s.update(self.turning.speeds_m_s)
        if self.surroundings.may_slow or (slow and self.is_near):
            others_m_s.update(s for s in self.performance.slow_speeds_m_s if s < cruise_m_s)
        if self.climb.is_steep and self.can_hover:
            in_step_m_s = abs(IN_STEP_SHARE * self.length_m / self.climb.least_s - wind_m_s)
            others_m_s.add(
                min(self.performance.schedule.nearest_cruise_m_s(in_step_m_s), cruise_m_s)
            )
        with_headway_m_s = {s for s in others_m_s if headway_m_s(s, wind_m_s) > LEAST_HEADWAY_M_S}
        return sorted(with_headway_m_s | {cruise_m_s})

    @cached_property
    def offsets_m(self) -> FloatArray:
        """How far to either side of the goal a straight may lead, so that a turn then passes it."""
        if not self.goal.fly_through:
            return np.zeros(1)
        radius_m, turn_m = INSIDE_CIRCLE_SHARE * self.aimed_radius_m, self.turning.radius_m
        widest_m = min(INSIDE_CORRIDOR_SHARE * self.corridor.half_width_m, 2 * turn_m)
        one_side_m = np.append(turn_m - (turn_m + radius_m) * np.cos(_PASS_ANGLES_RAD), widest_m)
        offsets_m = [one_side_m, -one_side_m, np.zeros(1)]
        # A turn downwind is wider, so a straight on the upwind side may lie further out, by as
        # much as the wind carries the aircraft in a third of a circle.
        drift_m = -self.cruise.wind_m_s.imag * self.turning.lap_s / 3
        if abs(drift_m) > NOTABLE_DRIFT_RADII * turn_m:
            offsets_m.append(
                math.copysign(UPWIND_RADII * turn_m, drift_m) + drift_m * _DRIFT_SHARES
            )
        return np.unique(np.concatenate(offsets_m))


def _room_to_turn_m(turning: LegTurning, wind: Wind, vehicle: Vehicle, corridor_m: float) -> float:
    """Return the way that a turn may take downwind, with its rolling in and out."""
    radii = np.interp(
        corridor_m, (0.0, turning.radius_m), (ROOM_RADII_IF_NARROW, ROOM_RADII_IF_WIDE)
    )
    roll_s = turning.rate_rad_s / vehicle.limits.heading_acceleration_rad_s2
    time_s = float(radii) / turning.rate_rad_s + 2 * roll_s
    return (turning.airspeed_m_s + wind.speed_m_s) * time_s
