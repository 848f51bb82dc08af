"""How ArduPlane comes down: the approach, the braking, and the descent or the return."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Mapping

from hover_traversal_planner.forecasting import on_rotors
from hover_traversal_planner.forecasting.arduplane.legs import (
    HEIGHT_REACHED_M,
    leg_to,
    slope,
    weathervane,
)
from hover_traversal_planner.forecasting.arduplane.terrain import following
from hover_traversal_planner.forecasting.pilot import (
    JOIN_RADII,
    LINED_UP_RAD,
    STEADY_M_S,
    Line,
    Pilot,
    PlacedStep,
)
from hover_traversal_planner.forecasting.point_mass import STEP_S, PointMass
from hover_traversal_planner.missions.items import SEA_LEVEL_FRAMES, TERRAIN_FRAMES, Command
from hover_traversal_planner.missions.steps import Action, Step
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.numerics import GRAVITY_M_S2
from hover_traversal_planner.model.parameters.arduplane import (
    NO_APPROACH,
    RETURN_AND_CIRCLE,
    RETURN_AS_QRTL,
    RETURN_BY_SPIRAL,
    SLOWING_SPAN_M,
    SPIRAL_APPROACH,
)
from hover_traversal_planner.model.parameters.other_effects import (
    FOLLOWS_TERRAIN_IN_QRTL,
    FOLLOWS_TERRAIN_IN_RTL,
)

# These figures are fixed in ArduPlane's source.
CREEP_FROM_M, CREEP_M_S = 10.0, 3.0
DESCEND_WITHIN_M = 2.0
"""ArduPlane begins the descent once it is this near the spot."""
AIRBRAKE_S, LOW_SPEED_M_S = 2.0, 2.0
"""The airbrake comes this long before the braking. Below this speed the braking is over."""
ON_ROTORS_WITHIN = 1.5
"""Of the stopping distance, or of a return's radius. A nearer landing needs no wing."""
GLIDE_SINK_SHARE, LONGEST_GLIDE_RADII, LEVEL_RADII = 0.6, 18, 2
"""QRTL descends at this share of TECS_SINK_MAX, between so many loiter radii from home."""
LEAST_APPROACH_M_S = 5.0
"""The time to the braking is reckoned with at least this, so that it stays finite."""
SLOW_FROM_S, SLOW_BY_S = 60.0, 20.0
"""The approach slows down between these times before the braking."""

HEIGHT_LAG_S, BRAKING_RESERVE = 2.0, 1.5
"""On the rotors, height is mended within this time, and braking may be so many times as hard."""
FAR_STOPS = 2.5
"""From more than so many stopping distances, the aircraft does not keep the speed of the wing."""
FINAL_LEG_M, TURN_IN_RADII = 1000.0, 0.75
"""After a spiral, the final leg is drawn so long, and the braking starts so near the pad."""
BALLOON_SHARE = 0.5
"""An aircraft that brakes from above the usual approach speed pitches up while its wing still
lifts. About this share of the excess kinetic energy became height in simulated flights."""
CREEP_S, MOST_SETTLING_S = 2.0, 6.0
"""Of a log's time between braking and descent, the first is forecast as part of the braking. More
than the second is taken for a pilot's pause."""


class Landing:
    """Flies the ends of a flight, with a pilot's lines, circles and moves on the rotors."""

    def __init__(self, pilot: Pilot) -> None:
        self._pilot, self._settings, self._control = pilot, pilot.settings, pilot.control
        self._options = int(pilot.settings["Q_OPTIONS"])

    def land(self, aircraft: PointMass, goal: PlacedStep) -> None:
        """Fly a landing item, from the approach to the touchdown."""
        item = goal.step.item
        believed_m = self.slows_above_m(goal, aircraft.altitude_m)
        if is_by_spiral(self._settings, goal.step):
            # The item's altitude is then that of the approach.
            is_relative = item.frame not in SEA_LEVEL_FRAMES and item.parameter(7) > 0
            self._spiral(aircraft, goal, item.parameter(7) if is_relative else aircraft.altitude_m)
        else:
            self._level_approach(aircraft, goal)
        self._brake_and_descend(aircraft, goal, aircraft.altitude_m, believed_m)

    def slows_above_m(self, goal: PlacedStep, level_m: float) -> float:
        """Return what any landing or return takes for the ground. See `believed_ground_m`."""
        if goal.step.action is Action.RETURN:
            return 0.0
        if is_by_spiral(self._settings, goal.step):
            return goal.step.altitude_m if self._settings["RNGFND_LANDING"] else 0.0
        return self.believed_ground_m(goal, level_m)

    def believed_ground_m(self, goal: PlacedStep, level_m: float) -> float:
        """Return the height above home that a landing takes for the ground, to slow down by.

        With no rangefinder that is the item's altitude. An item with neither an altitude nor a
        position is given those of the aircraft, which is at `level_m`.
        """
        item = goal.step.item
        ground = self._pilot.ground
        if self._settings["RNGFND_LANDING"] or (ground and item.frame in TERRAIN_FRAMES):
            return goal.step.altitude_m
        if item.frame in SEA_LEVEL_FRAMES:
            home_m = ground.elevation_m if ground and item.parameter(7) else None
            return goal.step.altitude_m if home_m is None else item.parameter(7) - home_m
        return item.parameter(7) if item.parameter(7) or item.place else level_m

    def place_payload(self, aircraft: PointMass, goal: PlacedStep) -> None:
        """Approach as for a landing, descend by at most the item's figure, and climb back."""
        self._level_approach(aircraft, goal)
        self._come_to_hover(aircraft, goal, aircraft.altitude_m)
        top_m, most_m = aircraft.altitude_m, goal.step.item.parameter(1)
        bottom_m = min(max(top_m - most_m, 0.0) if most_m > 0 else 0.0, top_m)
        believed_m = 0.0 if self._settings["RNGFND_LANDING"] else goal.step.altitude_m
        on_rotors.move_vertically(aircraft, bottom_m, self.descent(believed_m))
        self._pilot.change_height_on_rotors(aircraft, top_m)
        aircraft.leg_start = None

    def _level_approach(self, aircraft: PointMass, goal: PlacedStep) -> None:
        level_m = aircraft.altitude_m
        line, _ = leg_to(self._settings, aircraft, goal.position_ne_m, level_m)
        self._approach(aircraft, goal, line, lambda _: level_m)

    def return_home(self, aircraft: PointMass, goal: PlacedStep) -> None:
        """Fly a return as Q_RTL_MODE says, and land."""
        given, home_ne_m = self._settings, goal.position_ne_m
        low_m, mode = given["Q_RTL_ALT"], given["Q_RTL_MODE"]
        away_m = abs(home_ne_m - aircraft.position_ne_m)
        is_hovering = not aircraft.on_wing and not aircraft.on_ground
        # Hovering low and near home, it turns at once to QRTL, and so flies no spiral.
        is_low_and_near = aircraft.altitude_m < low_m and away_m < self._cone_m()
        mode = (
            RETURN_AS_QRTL if mode == RETURN_BY_SPIRAL and is_hovering and is_low_and_near else mode
        )
        if is_hovering:
            self._climb_for_return(aircraft, away_m)
        high_m = aircraft.altitude_m if given["RTL_ALTITUDE"] < 0 else given["RTL_ALTITUDE"]
        line = Line.between(aircraft.position_ne_m, home_ne_m)
        goal = goal._replace(step=goal.step._replace(on_rotors=False))
        slope_m = slope(max(aircraft.altitude_m, high_m), high_m, line.length_m)
        aircraft.follows_ground, aircraft.heads_straight = False, True
        has_ground = self._pilot.ground and given["TERRAIN_ENABLE"]
        follows = int(given["TERRAIN_FOLLOW"]) if has_ground else 0
        wanted_m_s = self._pilot.wanted_m_s(aircraft, goal.step)
        if follows & FOLLOWS_TERRAIN_IN_RTL and mode != RETURN_AS_QRTL:
            above_m = slope(aircraft.altitude_m - aircraft.ground_m, high_m, line.length_m)
            slope_m = following(given, aircraft, line, above_m, wanted_m_s)
        radius_m = abs(given["RTL_RADIUS"] or given["WP_LOITER_RAD"])
        if mode == RETURN_AS_QRTL:
            widest_m, drop_m = max(radius_m, abs(given["WP_LOITER_RAD"])), max(high_m - low_m, 0.0)
            run_m = (
                self._control.cruise_m_s
                * drop_m
                / max(GLIDE_SINK_SHARE * self._control.sink_m_s, 1.0)
            )
            glide_m = slope(low_m + drop_m, low_m, min(run_m, LONGEST_GLIDE_RADII * widest_m))

            def height_m(left_m: float) -> float:
                return glide_m(left_m - LEVEL_RADII * widest_m)

            if follows & FOLLOWS_TERRAIN_IN_QRTL:
                self._approach(
                    aircraft, goal, line, following(given, aircraft, line, height_m, wanted_m_s)
                )
            else:
                self._approach(aircraft, goal, line, height_m)
        elif mode == RETURN_BY_SPIRAL:
            self._pilot.follow(aircraft, goal.step, line, slope_m, lambda _: JOIN_RADII * radius_m)
            aircraft.leg_start = None
            self._spiral(aircraft, goal, low_m, high_m)
        elif aircraft.on_wing or line.length_m > ON_ROTORS_WITHIN * radius_m:
            self._pilot.follow(
                aircraft, goal.step, line, slope_m, lambda v: max(radius_m, self._stopping_m(v))
            )
        self._brake_and_descend(aircraft, goal, min(low_m, aircraft.altitude_m), 0.0)

    def _climb_for_return(self, aircraft: PointMass, away_m: float) -> None:
        """A return that begins on the rotors first climbs on them, the less the nearer it is."""
        given = self._settings
        top_m, mode = given["Q_RTL_ALT"], given["Q_RTL_MODE"]
        cone_m = self._cone_m()
        if mode == RETURN_AS_QRTL or (mode != RETURN_AND_CIRCLE and away_m < cone_m):
            least_m = min(max(given["Q_RTL_ALT_MIN"], given["Q_LAND_FINAL_ALT"]), top_m)
            wanted_m = max(top_m * min(away_m / cone_m, 1.0), least_m, aircraft.altitude_m)
            self._pilot.change_height_on_rotors(aircraft, wanted_m)

    def _cone_m(self) -> float:
        given = self._settings
        return ON_ROTORS_WITHIN * max(abs(given["WP_LOITER_RAD"]), abs(given["RTL_RADIUS"]))

    def _stopping_m(self, ground_m_s: float) -> float:
        return ground_m_s**2 / (2 * self._pilot.braking_m_s2)

    def _approach(
        self, aircraft: PointMass, goal: PlacedStep, line: Line, height_m: Callable[[float], float]
    ) -> None:
        """Fly on the wing towards a landing, ever slower, until it is time to brake."""
        cruise_m_s, given = self._control.cruise_m_s, self._settings
        nearest_m = max(ON_ROTORS_WITHIN * self._stopping_m(cruise_m_s), given["Q_APPROACH_DIST"])
        is_near = abs(goal.position_ne_m - aircraft.position_ne_m) < nearest_m
        if (
            (is_near and not aircraft.is_approaching)
            or goal.step.on_rotors
            or self._options & NO_APPROACH
        ):
            return
        if not aircraft.rotors_run and self.pull_out_margin_m_s(aircraft) < 0:
            return
        slow_m_s = given["TECS_LAND_ARSPD"]
        if slow_m_s <= 0:
            slow_m_s = (cruise_m_s + self._control.least_m_s) / 2

        def airspeed_m_s(left_m: float) -> float:
            left_s = (left_m - self._stopping_m(slow_m_s)) / max(slow_m_s, LEAST_APPROACH_M_S)
            share = min(max((left_s - SLOW_BY_S) / (SLOW_FROM_S - SLOW_BY_S), 0.0), 1.0)
            return slow_m_s + (cruise_m_s - slow_m_s) * share

        def reach_m(ground_m_s: float) -> float:
            if not aircraft.rotors_run and self._approach_margin_m_s(aircraft) < STEADY_M_S:
                return math.inf
            return self._stopping_m(ground_m_s) + AIRBRAKE_S * ground_m_s

        self._pilot.follow(aircraft, goal.step, line, height_m, reach_m, airspeed_m_s)

    def _approach_margin_m_s(self, aircraft: PointMass) -> float:
        """Return the airspeed above that at which ArduPlane gives up an approach on the wing."""
        least_m_s = max(self._control.least_m_s - LOW_SPEED_M_S, self._control.assist_m_s)
        return aircraft.airspeed_m_s - least_m_s * aircraft.true_per_equivalent

    def pull_out_margin_m_s(self, aircraft: PointMass) -> float:
        """Return the airspeed to spare if a landing began now, after levelling off.

        An approach is flown level. The throttle follows about half a time constant late, and until
        then the airspeed gives the energy that the descent gave.
        """
        lost_j_kg = GRAVITY_M_S2 * max(-aircraft.climb_m_s, 0.0) * self._control.speed_lag_s / 2
        return self._approach_margin_m_s(aircraft) - lost_j_kg / max(aircraft.airspeed_m_s, 1.0)

    def _spiral(
        self, aircraft: PointMass, goal: PlacedStep, low_m: float, high_m: float | None = None
    ) -> None:
        """Circle the pad down to a height, and then turn in to approach it into the wind."""
        radius_m = self._settings["Q_FW_LND_APR_RAD"] or self._settings["WP_LOITER_RAD"]
        line, slope_m = leg_to(
            self._settings, aircraft, goal.position_ne_m, low_m if high_m is None else high_m
        )
        self._pilot.follow(aircraft, goal.step, line, slope_m, lambda _: JOIN_RADII * abs(radius_m))
        self._pilot.circle(aircraft, goal, radius_m, slope_m(0.0), lambda *_: True)
        self._pilot.circle(
            aircraft,
            goal,
            radius_m,
            low_m,
            lambda *_: abs(aircraft.altitude_m - low_m) < HEIGHT_REACHED_M,
        )
        wind_ne_m_s = aircraft.wind_ne_m_s
        upwind_ne = -wind_ne_m_s / abs(wind_ne_m_s) if wind_ne_m_s else -1.0
        across_ne = upwind_ne * complex(0, -math.copysign(1.0, radius_m))

        def is_across(_: float, turns: float) -> bool:
            error_rad = cmath.phase(cmath.rect(1.0, aircraft.heading_rad) / across_ne)
            return turns > 1 or abs(error_rad) < LINED_UP_RAD

        self._pilot.circle(aircraft, goal, radius_m, low_m, is_across)
        final = Line.between(goal.position_ne_m - FINAL_LEG_M * upwind_ne, goal.position_ne_m)
        braking_m = TURN_IN_RADII * abs(radius_m)
        self._pilot.follow(aircraft, goal.step, final, lambda _: low_m, lambda _: braking_m)

    def brake(
        self, aircraft: PointMass, to_ne_m: complex, height_m: float, within_m: float
    ) -> None:
        """Come to a hover at a place, from any speed."""
        fastest_m_s = max(abs(aircraft.velocity_ne_m_s), self._pilot.rotor_speed_m_s)
        early_m = FAR_STOPS * self._stopping_m(fastest_m_s) + 3 * CREEP_FROM_M
        if aircraft.on_wing and abs(to_ne_m - aircraft.position_ne_m) > early_m:
            # From afar the speed sinks to the least that ArduPlane holds in this stage.
            speed_m_s = min(2 * self._pilot.rotor_speed_m_s, fastest_m_s)
            within = self._stopping_m(speed_m_s) + CREEP_FROM_M
            self._pilot.move_on_rotors(
                aircraft, to_ne_m, height_m, within, stops=False, speed_m_s=speed_m_s
            )
            fastest_m_s = max(speed_m_s, self._pilot.rotor_speed_m_s)
        while True:
            way_ne_m, speed_m_s = to_ne_m - aircraft.position_ne_m, abs(aircraft.velocity_ne_m_s)
            left_m = abs(way_ne_m)
            if left_m < within_m and speed_m_s < CREEP_M_S:
                return
            if speed_m_s <= self._pilot.rotor_speed_m_s and left_m > 4 * CREEP_FROM_M:
                fastest_m_s = self._pilot.rotor_speed_m_s
                self._pilot.move_on_rotors(
                    aircraft, to_ne_m, height_m, 3 * CREEP_FROM_M, stops=False
                )
                continue
            stopping_m_s = math.sqrt(
                CREEP_M_S**2 + 2 * self._pilot.braking_m_s2 * max(left_m - CREEP_FROM_M, 0)
            )
            wanted_m_s = min(stopping_m_s, fastest_m_s, left_m / STEP_S / 2)
            if (aircraft.velocity_ne_m_s * way_ne_m.conjugate()).real < 0:
                fastest_m_s = self._pilot.rotor_speed_m_s  # It has overshot, and comes back slowly.
            climb_m_s = (height_m - aircraft.altitude_m) / HEIGHT_LAG_S
            climb_m_s = min(
                max(climb_m_s, -self._pilot.rotor_descent_m_s), self._pilot.rotor_climb_m_s
            )
            wanted_ne_m_s = way_ne_m * wanted_m_s / (left_m or 1.0)
            on_rotors.step(
                aircraft,
                FlightKind.BRAKING,
                wanted_ne_m_s,
                BRAKING_RESERVE * self._pilot.braking_m_s2,
                climb_m_s,
                STEP_S,
            )

    def _brake_and_descend(
        self, aircraft: PointMass, goal: PlacedStep, height_m: float, believed_m: float
    ) -> None:
        self._come_to_hover(aircraft, goal, height_m)
        self._pilot.touch_down(aircraft, goal, self.descent(believed_m))

    def descent(self, believed_m: float) -> Callable[[float], float]:
        """Return the rate of a descent to what is taken for the ground, by the height."""
        slow_below_m = believed_m + self._settings["Q_LAND_FINAL_ALT"]
        slow_m_s = self._settings["Q_LAND_FINAL_SPD"]
        return self._pilot.slowing_descent(slow_m_s, slow_below_m, slow_below_m + SLOWING_SPAN_M)

    def _come_to_hover(self, aircraft: PointMass, goal: PlacedStep, height_m: float) -> None:
        rise_m = self._balloon_m(aircraft.airspeed_m_s / aircraft.true_per_equivalent)
        measured = self._pilot.costs.vehicle.measured
        if aircraft.on_wing and measured and (braking := measured.braking):
            logged_m_s = braking.start_airspeed_m_s / self._pilot.costs.vehicle.true_per_equivalent
            rise_m += max(braking.climb_m - self._balloon_m(logged_m_s), 0.0)
        self.brake(aircraft, goal.position_ne_m, height_m, DESCEND_WITHIN_M)
        aircraft.altitude_m += rise_m
        if measured and (settling := measured.settling):
            still_s = (
                settling.duration_s + min(settling.climb_m, 0.0) / self._pilot.rotor_descent_m_s
            )
            on_rotors.hold(aircraft, min(still_s - CREEP_S, MOST_SETTLING_S))
        weathervane(self._settings, aircraft, aircraft.altitude_m)

    def _balloon_m(self, equivalent_m_s: float) -> float:
        """Return the height that is gained by braking from above the usual approach speed."""
        slow_m_s = (self._control.cruise_m_s + self._control.least_m_s) / 2
        excess_m = max(equivalent_m_s**2 - slow_m_s**2, 0.0) / (2 * GRAVITY_M_S2)
        return BALLOON_SHARE * excess_m * self._pilot.costs.vehicle.true_per_equivalent**2


def is_by_spiral(settings: Mapping[str, float], landing: Step) -> bool:
    """Return whether a landing circles down on the wing, to its item's altitude."""
    is_asked_for = int(settings["Q_OPTIONS"]) & SPIRAL_APPROACH or landing.item.parameter(1) == 1
    return (
        landing.item.command == Command.VTOL_LAND and bool(is_asked_for) and not landing.on_rotors
    )
