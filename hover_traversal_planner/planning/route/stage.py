"""What the search knows about each leg of a route before it starts."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from hover_traversal_planner.model.numerics import FloatArray, Numbers
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import SAME_PLACE_M, Waypoint
from hover_traversal_planner.model.wind import CALM_M_S, Wind, WindField, ground_speed_m_s
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.corridor import STRAIGHT_M, Corridor
from hover_traversal_planner.planning.curves import Curve, duration_s, resting_level
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.optimal.height import steadiest
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.route.performance import headway_m_s, performance_of
from hover_traversal_planner.planning.route.vertical import Drift, has_shear, winds_between

AIMED_SHARE = 0.95
"""Of the pass radius, for a new turn. The rest lets a replan keep that turn."""
LEVEL_SHARE = 0.7
"""Of the pass radius, in a climb through a waypoint. That leaves as much again for the height."""
MOST_BELOW_M = 1.0
"""Heights clear terrain. So a descent or a summit is never passed further below than this."""
ROOM_RADII = (3.0, 4.0)
"""The room for a turn, in its radii: in a wide corridor, and where it must rejoin the very line."""
NEAR_RADII = 4.0
"""On a leg shorter than this, the turns at its two ends interfere."""
WIDE_TURN = 2.5
"""A commanded airspeed is given up in a turn that it would make this many times as wide."""
LEAST_LEG_S = 0.01
SHEAR_CLIMB_SHARE = 0.8
"""In shear the height changes within this share of the time that the leg is expected to take."""
_PASS_ANGLES_RAD = np.radians([0, 12, 24, 36, 48, 60, 75, 90, 110, 135])


class Stage:
    """One leg: its line, wind, airspeeds and change of height, and how its goal may be passed."""

    def __init__(
        self,
        origin: Waypoint,
        goal: Waypoint,
        wind: WindField,
        vehicle: Vehicle,
        options: PlanOptions,
        climb_m_s: float = 0.0,
        came_from: Waypoint | None = None,
    ) -> None:
        """`origin` is flown through unless it is a hover, and `climb_m_s` is the rate there.

        The corridor starts at `came_from`, if that is given.

        Raises:
            UnflyableError: No airspeed makes headway along the leg.
        """
        self.origin, self.goal, self.first_wind = origin, goal, wind.at(origin.altitude_m)
        self.options = options = options.for_leg_to(goal, vehicle)
        self.performance = performance = performance_of(vehicle, options.schedule(vehicle))
        self.wind = wind.at(goal.altitude_m)
        self.wind_ne_m_s = self.wind.velocity_ne_m_s
        self.can_hover = vehicle.can_hover_in(self.wind, options.modes)
        self.hover_w = float(performance.costs.steady_w(self.wind.speed_m_s))
        offset_ne_m = goal.position_ne_m - origin.position_ne_m
        self.length_m = abs(offset_ne_m)
        self.along_ne = offset_ne_m / self.length_m if self.length_m >= SAME_PLACE_M else 1 + 0j
        self.rise_m = goal.altitude_m - origin.altitude_m
        self.climb_j = performance.climb_j(self.rise_m)
        self.pass_radius_m = max(options.pass_radius_m, STRAIGHT_M)
        self.aimed_radius_m = AIMED_SHARE * self.pass_radius_m
        self._choose_cruise(wind)

        turn_m_s = performance.turn_speeds_m_s[-1]
        if not performance.is_on_wing(self.cruise_m_s):
            turn_m_s = self.cruise_m_s
        self.turn_speeds_m_s = performance.turn_speeds_m_s
        rate_rad_s, cruise_rad_s = performance.turn_rate_rad_s(
            np.array([turn_m_s, self.cruise_m_s])
        ).tolist()
        if options.cruise_airspeed_m_s and (
            self.cruise_m_s / cruise_rad_s <= WIDE_TURN * turn_m_s / rate_rad_s
        ):
            turn_m_s, rate_rad_s, self.turn_speeds_m_s = self.cruise_m_s, cruise_rad_s, ()
        self.turn_m_s = turn_m_s
        self.turn_radius_m = turn_m_s / rate_rad_s
        self.lap_s = math.tau / rate_rad_s
        self.lap_j: float = self.lap_s * self.cruise_w
        self.is_near = self.length_m < NEAR_RADII * self.turn_radius_m
        # Rolling in and out of a turn takes room as well.
        roll_s = rate_rad_s / vehicle.limits.heading_acceleration_rad_s2
        radii = float(np.interp(options.corridor_m, (0.0, self.turn_radius_m), ROOM_RADII[::-1]))
        room_m = self.pass_radius_m + (turn_m_s + self.wind.speed_m_s) * (
            radii / rate_rad_s + 2 * roll_s
        )
        self.corridor = Corridor.between(
            (came_from or origin).position_ne_m,
            goal.position_ne_m,
            max(options.corridor_m, STRAIGHT_M),
            (room_m * origin.fly_through, room_m * goal.fly_through),
        )
        self.swing_m = 0.0
        """How far off the line the turn at either end would like to be. The route sets this."""
        self.braking_m = (self.cruise_m_s + self.wind.speed_m_s) ** 2 / (
            2 * vehicle.limits.deceleration_m_s2
        )
        self.is_corner = True
        """Whether a turn is tried at the goal. Along a dense, even stretch, most have none."""
        self.may_slow = False
        """Whether the slow airspeeds are worth a try. The route sets this, from the legs around."""
        self._choose_climb(wind, climb_m_s)
        self.has_corridor = self.corridor.length_m > self.corridor.first_room_m or self.is_steep
        """Whether a straight along this leg can get outside the room of its turns."""

    def request(self, start: State, wind: Wind) -> LegRequest:
        """Return the request for a hover at the goal, with no hold, in a steady wind."""
        performance, goal = self.performance, self.goal
        goal = replace(goal, hold_s=0.0) if goal.hold_s else goal
        return LegRequest(
            start, goal, wind, performance.vehicle, self.options, performance.schedule
        )

    def climb_through(self, levels_off: bool) -> None:
        """Make this leg part of a longer change of height, which may end at its goal."""
        self.least_s, self.is_steep, self.levels_off = LEAST_LEG_S, False, levels_off
        if not levels_off:
            self.pass_radius_m *= LEVEL_SHARE
            self.aimed_radius_m *= LEVEL_SHARE

    def continues(self, before: Stage) -> bool:
        """Whether one manoeuvre may run on from the stage before into this one."""
        return self.options == before.options and not self.drift and not before.drift

    @cached_property
    def stopping_j(self) -> float:
        """About what a stop from the cruise adds to the energy of this leg."""
        performance, hover_m_s = self.performance, self.wind.speed_m_s
        time_s = performance.ramp_s(self.cruise_m_s, hover_m_s)
        ramp_j = performance.ramp_j(self.cruise_m_s, hover_m_s, time_s)
        return float(ramp_j - time_s * self.cruise_w / 2)

    @property
    def least_hop_j(self) -> float:
        """A low estimate of the energy of this leg between two hovers."""
        limits = self.performance.limits
        time_s = 2 * math.sqrt(
            self.length_m / max(limits.acceleration_m_s2, limits.deceleration_m_s2)
        )
        return min(time_s * self.hover_w, self.cruise_s * self.cruise_w + 2 * self.stopping_j)

    def speeds_m_s(self, slow: bool) -> list[float]:
        """Return the airspeeds to try along this leg."""
        speeds_m_s = {self.cruise_m_s}
        if self.is_near:
            speeds_m_s.update(self.turn_speeds_m_s)
        if self.may_slow or (slow and self.is_near):
            speeds_m_s.update(s for s in self.performance.slow_speeds_m_s if s < self.cruise_m_s)
        if self.is_steep and self.can_hover:
            in_step_m_s = abs(0.97 * self.length_m / self.least_s - self._wind_m_s)
            speeds_m_s.add(
                min(self.performance.schedule.nearest_cruise_m_s(in_step_m_s), self.cruise_m_s)
            )
        return sorted(s for s in speeds_m_s if s == self.cruise_m_s or self._headway_m_s(s) > 0.1)

    @cached_property
    def offsets_m(self) -> FloatArray:
        """How far to either side of the goal a straight may lead, so that a turn then passes it."""
        if not self.goal.fly_through:
            return np.zeros(1)
        radius_m, turn_m = 0.99 * self.aimed_radius_m, self.turn_radius_m
        one_side_m = turn_m - (turn_m + radius_m) * np.cos(_PASS_ANGLES_RAD)
        one_side_m = np.append(one_side_m, min(0.97 * self.corridor.half_width_m, 2 * turn_m))
        # A turn downwind is wider, so a straight on the upwind side may lie further out.
        drift_m = -self._wind_m_s.imag * self.lap_s / 3
        upwind_m = math.copysign(1.5 * turn_m, drift_m) + drift_m * np.array([0.0, 0.6, 1.0])
        return np.unique(
            np.concatenate(
                [one_side_m, -one_side_m, [0.0], upwind_m if abs(drift_m) > turn_m / 4 else []]
            )
        )

    def _headway_m_s(self, airspeed_m_s: Numbers) -> Numbers:
        return headway_m_s(airspeed_m_s, self._wind_m_s)

    def _choose_cruise(self, wind: WindField) -> None:
        performance, has_course = self.performance, self.length_m >= SAME_PLACE_M
        winds = [
            one for _, one in winds_between(wind, self.origin.altitude_m, self.goal.altitude_m)
        ]
        winds_m_s = [one.velocity_ne_m_s / self.along_ne * has_course for one in winds]
        self._wind_m_s = winds_m_s[-1]
        fixed_m_s = self.options.cruise_airspeed_m_s
        speed_m_s = fixed_m_s or performance.cheapest_cruise_m_s((winds_m_s[0] + winds_m_s[-1]) / 2)
        for one, wind_m_s in zip(winds, winds_m_s, strict=True):
            if not headway_m_s(speed_m_s, wind_m_s):
                speed_m_s = fixed_m_s or max(speed_m_s, performance.cheapest_cruise_m_s(wind_m_s))
                ground_speed_m_s(speed_m_s, np.angle(self.along_ne), one)  # Raises if no headway.
        self.cruise_m_s = float(speed_m_s)
        self.cruise_w = float(performance.costs.steady_w(speed_m_s))
        ground_m_s = sum(float(headway_m_s(speed_m_s, winds_m_s[end])) for end in (0, -1)) / 2
        self.cruise_s = self.length_m / max(ground_m_s, CALM_M_S)
        """The time along the straight line, at the cruise airspeed."""
        self.per_metre_j = self.cruise_w / max(ground_m_s, CALM_M_S)

    def _choose_climb(self, wind: WindField, climb_m_s: float) -> None:
        vehicle, from_m = self.performance.vehicle, self.origin.altitude_m
        limits = vehicle.limits
        self.altitude: Curve = hover.altitude_change(self.rise_m, limits, climb_m_s)
        """The quickest change of height; in shear, the one that is flown."""
        self.is_steep = duration_s(self.altitude) > self.cruise_s + LEAST_LEG_S
        self.levels_off = True
        """Whether the goal is passed in level flight, at its height."""
        self.drift: Drift | None = None
        rest_m = resting_level(from_m, climb_m_s, limits.vertical_acceleration_m_s2)
        if self.altitude and has_shear(wind, from_m, rest_m, self.goal.altitude_m):
            time_s = SHEAR_CLIMB_SHARE * self.cruise_s
            self.altitude = steadiest(self.rise_m, limits, climb_m_s, time_s)
            self.drift = Drift(self.altitude, from_m, wind, vehicle)
        self.least_s = max(duration_s(self.altitude), LEAST_LEG_S)
        """The least time from the pass before to this one."""
        self.drift_ne_m = self.drift.whole_ne_m if self.drift else 0j
