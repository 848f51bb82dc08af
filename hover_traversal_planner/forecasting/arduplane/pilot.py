"""How ArduPlane steers, and how it flies takeoffs, waypoints and loiters."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Mapping

import numpy as np

from hover_traversal_planner.forecasting import on_rotors, on_wing
from hover_traversal_planner.forecasting.arduplane.landing import LEVEL_RADII, Landing
from hover_traversal_planner.forecasting.arduplane.legs import (
    HEIGHT_REACHED_M,
    changes_at_once,
    leg_to,
    slope,
    weathervane,
)
from hover_traversal_planner.forecasting.arduplane.terrain import following
from hover_traversal_planner.forecasting.conditions import WingControl
from hover_traversal_planner.forecasting.flight_costs import FlightCosts
from hover_traversal_planner.forecasting.pilot import JOIN_RADII, Line, Pilot, PlacedStep
from hover_traversal_planner.forecasting.point_mass import STEP_S, PointMass
from hover_traversal_planner.forecasting.settings import most_flown
from hover_traversal_planner.missions.items import Command
from hover_traversal_planner.missions.steps import Action, Step
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.ground import Ground
from hover_traversal_planner.model.numerics import GRAVITY_M_S2, FloatArray
from hover_traversal_planner.model.parameters.arduplane import (
    FORCED_ASSIST,
    LEVEL_TRANSITION,
    RETURN_AS_QRTL,
    RETURN_BY_SPIRAL,
)
from hover_traversal_planner.model.parameters.table import ARDUPLANE

IDLE_SLOWING_SHARE = 0.9
"""Of the deceleration with the motor idle: the most that TECS asks for, in its source."""
HOVER_WITHIN_M = 3.0
"""Fixed in ArduPlane's source."""
LAND_DETECTION_S = 6.0
"""From the touchdown until the mission goes on: 5 s at idle, after the throttle has run down."""
ALWAYS_M_S = 1000.0
"""Rotors that help below this airspeed never stop."""
MOST_TURNS_TO_TERRAIN_HEIGHT = 6
"""ArduPlane gives up a height if three laps have brought it no nearer."""
SURE_SLOPE_SHARE = 0.5
"""Of the steepest climb or descent: what is left of it in a tailwind, after a turn."""
MOST_IN_A_BYTE, WIDE_RADIUS_STEP_M = 255, 10


class ArduPlanePilot(Pilot):
    """Flies a mission as ArduPlane does."""

    def __init__(
        self, costs: FlightCosts, settings: Mapping[str, float], ground: Ground | None = None
    ) -> None:
        super().__init__(costs, settings, ground)
        given, vehicle = settings, costs.vehicle
        bank_deg = most_flown(vehicle, ARDUPLANE, settings, "bank_deg")
        stall_m_s = (
            given["AIRSPEED_STALL"] if given["AIRSPEED_STALL"] > 0 else given["AIRSPEED_MIN"]
        )
        self.control = WingControl(
            least_m_s=given["AIRSPEED_MIN"],
            cruise_m_s=given["AIRSPEED_CRUISE"],
            most_m_s=given["AIRSPEED_MAX"],
            bank_deg=bank_deg,
            stall_m_s=stall_m_s if given["STALL_PREVENTION"] else 0.0,
            climb_m_s=given["TECS_CLMB_MAX"],
            sink_m_s=given["TECS_SINK_MAX"],
            full_power_climb_m_s=given["TECS_CLMB_MAX"],
            slowing_m_s2=IDLE_SLOWING_SHARE
            * GRAVITY_M_S2
            * given["TECS_SINK_MIN"]
            / given["AIRSPEED_CRUISE"],
            speed_lag_s=given["TECS_TIME_CONST"],
            height_lag_s=given["TECS_HDEM_TCONST"],
            transition_m_s=max(given["AIRSPEED_MIN"], given["Q_ASSIST_SPEED"]),
            blend_s=given["Q_TRANSITION_MS"],
            transition_bank_deg=max(given["LEVEL_ROLL_LIMIT"], 1.0)
            if int(given["Q_OPTIONS"]) & LEVEL_TRANSITION
            else bank_deg,
            assist_m_s=ALWAYS_M_S
            if int(given["Q_OPTIONS"]) & FORCED_ASSIST
            else given["Q_ASSIST_SPEED"],
            assist_height_m=max(given["Q_ASSIST_ALT"], 0.0) if given["Q_ASSIST_SPEED"] > 0 else 0.0,
        )
        self._period_s, self._damping = given["NAVL1_PERIOD"], given["NAVL1_DAMPING"]
        self._look_ahead_s = self._damping * self._period_s / math.pi
        self.steering_per_s = 4 * math.pi * self._damping / self._period_s
        self.rotor_speed_m_s = given["Q_WP_SPEED"]
        self.rotor_acceleration_m_s2 = given["Q_WP_ACCEL"]
        self.rotor_climb_m_s = most_flown(vehicle, ARDUPLANE, settings, "climb_m_s")
        self.rotor_descent_m_s = most_flown(vehicle, ARDUPLANE, settings, "descent_m_s")
        self._landing = Landing(self)

    @property
    def braking_m_s2(self) -> float:
        """The deceleration from flight on the wing."""
        return self.settings["Q_TRANS_DECEL"]

    def least_ground_speed_m_s(self, step: Step) -> float:
        """Return the ground speed that the autopilot keeps by flying faster."""
        commanded_m_s = step.least_ground_speed_m_s
        return self.settings["MIN_GROUNDSPEED"] if commanded_m_s is None else commanded_m_s

    def highest_on_leg_m(
        self, start_m: float, end_m: float, length_m: float, share: float
    ) -> float:
        """Return the height of the slope, or that of the leg's end if a climb may be at once."""
        is_low = start_m <= self.settings["CLIMB_SLOPE_HGT"]
        if end_m > start_m and (is_low or changes_at_once(self.settings, start_m, start_m, end_m)):
            return end_m
        return start_m + share * (end_m - start_m)

    def least_return_height_m(
        self, start_m: FloatArray, flown_m: FloatArray, left_m: FloatArray
    ) -> FloatArray:
        """It climbs or glides on its way, and as QRTL it descends at once, and again near home."""
        given, control = self.settings, self.control
        high_m = start_m if given["RTL_ALTITUDE"] < 0 else given["RTL_ALTITUDE"]
        slope = SURE_SLOPE_SHARE * min(control.climb_m_s, control.sink_m_s) / control.cruise_m_s
        if given["Q_RTL_MODE"] == RETURN_AS_QRTL:
            sunk_m = start_m - control.sink_m_s / control.cruise_m_s * flown_m
        else:
            sunk_m = high_m + (start_m - high_m) * left_m / (flown_m + left_m)
        heights_m = np.minimum(start_m + slope * flown_m, np.maximum(sunk_m, high_m))
        if given["Q_RTL_MODE"] in (RETURN_AS_QRTL, RETURN_BY_SPIRAL):
            level_m = LEVEL_RADII * abs(given["WP_LOITER_RAD"])
            heights_m = np.minimum(
                heights_m, given["Q_RTL_ALT"] + slope * (left_m - level_m).clip(0)
            )
        return np.asarray(heights_m)

    def believed_ground_m(self, goal: PlacedStep, level_m: float) -> float:
        """Return the height above home that a landing item takes for the ground."""
        return self._landing.believed_ground_m(goal, level_m)

    def pull_out_margin_m_s(self, aircraft: PointMass) -> float:
        """Return the airspeed to spare if a landing began now, after levelling off."""
        return self._landing.pull_out_margin_m_s(aircraft)

    def aim_along(self, aircraft: PointMass, line: Line) -> complex:
        """Aim at the point of the line that is one L1 distance away, by 45 degrees at most."""
        offset_m = line.offset_m(aircraft.position_ne_m)
        ahead_m = max(self._look_ahead_s * abs(aircraft.velocity_ne_m_s), 0.1)
        if abs(offset_m) > ahead_m and -offset_m.real > abs(offset_m.imag):
            return line.start_ne_m - aircraft.position_ne_m
        sine = min(max(offset_m.imag / ahead_m, -math.sqrt(0.5)), math.sqrt(0.5))
        return line.direction_ne * complex(math.sqrt(1 - sine**2), -sine)

    def turn_around(
        self, aircraft: PointMass, centre_ne_m: complex, radius_m: float
    ) -> tuple[float, bool]:
        """Head for the centre, until a spring and a damper about the circle ask for less turn."""
        sense, radius_m = (
            math.copysign(1.0, radius_m),
            abs(radius_m) * aircraft.true_per_equivalent**2,
        )
        out_ne_m = aircraft.position_ne_m - centre_ne_m or 0.1
        velocity_m_s = aircraft.velocity_ne_m_s * abs(out_ne_m) / out_ne_m
        outwards_m_s, around_m_s = velocity_m_s.real, velocity_m_s.imag * sense
        frequency_rad_s, outside_m = math.tau / self._period_s, abs(out_ne_m) - radius_m
        pull_m_s2 = frequency_rad_s * (
            frequency_rad_s * outside_m + 2 * self._damping * outwards_m_s
        )
        if outwards_m_s > 0 > around_m_s:
            pull_m_s2 = max(pull_m_s2, 0.0)
        circling_m_s2 = pull_m_s2 + around_m_s**2 / max(abs(out_ne_m), radius_m / 2)
        capture_m_s2 = self.steer(aircraft, -out_ne_m)
        if outside_m > 0 and sense * capture_m_s2 < circling_m_s2:
            return capture_m_s2, False
        return sense * circling_m_s2, True

    def fly(self, aircraft: PointMass, goal: PlacedStep) -> None:
        """Fly one goal, until ArduPlane would go on to the next."""
        action = goal.step.action
        aircraft.heads_straight &= not goal.step.on_rotors
        if action is Action.TAKEOFF:
            self._take_off(aircraft, goal)
        elif action is Action.DELAY:
            on_rotors.hold(aircraft, goal.step.hold_s if aircraft.on_ground else 0.0)
        elif action is Action.WAYPOINT:
            self._pass(aircraft, goal)
        elif action is Action.CHANGE_HEIGHT:
            self._go_on_to_height(aircraft, goal)
        elif action is Action.LAND:
            self._landing.land(aircraft, goal)
        elif action is Action.RETURN:
            self._landing.return_home(aircraft, goal)
        else:
            self._loiter(aircraft, goal)

    def _take_off(self, aircraft: PointMass, goal: PlacedStep) -> None:
        if aircraft.on_ground and aircraft.energy_j:
            on_rotors.hold(aircraft, LAND_DETECTION_S)
        if aircraft.on_wing:
            self._landing.brake(
                aircraft, aircraft.position_ne_m, aircraft.altitude_m, HOVER_WITHIN_M
            )
        top_m = max(goal.step.altitude_m, aircraft.altitude_m)
        weathervane(self.settings, aircraft, top_m)
        self.change_height_on_rotors(aircraft, top_m)
        aircraft.leg_start, aircraft.heads_straight = None, True

    def _leg_to(
        self, aircraft: PointMass, goal: PlacedStep
    ) -> tuple[Line, Callable[[float], float]]:
        """Return the line to an item, and the demanded height by the distance that is left."""
        step, was_following = goal.step, aircraft.follows_ground
        start_ne_m, start_m = aircraft.leg_start or (aircraft.position_ne_m, aircraft.altitude_m)
        line, height_m = leg_to(self.settings, aircraft, goal.position_ne_m, step.altitude_m)
        if step.above_ground_m is None or self.ground is None or step.on_rotors:
            return line, height_m
        from_m = start_m - self.ground.rough_height_m(start_ne_m)
        # After a leg above terrain, it takes its height over that leg's demand for the descent.
        drop_m = start_m - step.altitude_m
        if was_following:
            drop_m = aircraft.altitude_m - aircraft.ground_m - from_m
        drop_m = drop_m if 0 < self.settings["ALT_SLOPE_MIN"] <= drop_m else 0.0
        above_m, wanted_m_s = (
            slope(from_m, step.above_ground_m, line.length_m),
            self.wanted_m_s(aircraft, step),
        )
        return line, following(self.settings, aircraft, line, above_m, wanted_m_s, drop_m)

    def _pass(self, aircraft: PointMass, goal: PlacedStep) -> None:
        step = goal.step
        if step.item.command == Command.PAYLOAD_PLACE:
            self._landing.place_payload(aircraft, goal)
        if step.item.command != Command.WAYPOINT:
            return
        line, height_m = self._leg_to(aircraft, goal)
        turn_share = 1.0
        if goal.next_ne_m is not None and goal.next_ne_m != goal.position_ne_m:
            turn_rad = cmath.phase((goal.next_ne_m - goal.position_ne_m) / line.direction_ne)
            turn_share = min(abs(turn_rad) / (math.pi / 2), 1.0)
        # ArduPlane keeps each of these two in a byte.
        own_m, beyond_m = (min(max(int(step.item.parameter(n)), 0), MOST_IN_A_BYTE) for n in (2, 3))
        most_m = self.settings["WP_RADIUS"] * aircraft.true_per_equivalent**2

        def reach_m(ground_m_s: float) -> float:
            if own_m or beyond_m:
                return own_m
            return min(most_m, self._look_ahead_s * ground_m_s) * turn_share

        end_ne_m = goal.position_ne_m + beyond_m * line.direction_ne
        if step.on_rotors:
            within_m = reach_m(self.rotor_speed_m_s)
            self.move_on_rotors(aircraft, end_ne_m, step.altitude_m, within_m, stops=False)
            return
        longer = Line.between(line.start_ne_m, end_ne_m)

        def demanded_m(left_m: float) -> float:
            return height_m(left_m - beyond_m)

        if later := step.later_speed:
            left_m = abs(end_ne_m - aircraft.position_ne_m)
            switch_m = min(later.within_m, left_m - later.after_s * abs(aircraft.velocity_ne_m_s))
            self.follow(aircraft, step, longer, demanded_m, lambda v: max(reach_m(v), switch_m))
            step = step._replace(airspeed_m_s=later.airspeed_m_s)
        self.follow(aircraft, step, longer, demanded_m, reach_m)

    def _go_on_to_height(self, aircraft: PointMass, goal: PlacedStep) -> None:
        step = goal.step
        if step.item.command != Command.CONTINUE_AND_CHANGE_ALT:
            return
        if step.on_rotors:
            self.change_height_on_rotors(aircraft, step.altitude_m)
            return
        if not aircraft.on_wing:
            on_wing.start_transition(aircraft)
        while abs(aircraft.altitude_m - step.altitude_m) > HEIGHT_REACHED_M:
            wanted_m_s = self.wanted_m_s(aircraft, step)
            on_wing.step(aircraft, FlightKind.CRUISE, 0.0, wanted_m_s, step.altitude_m, STEP_S)
        aircraft.leg_start = None

    def landing_descent(self, aircraft: PointMass, goal: PlacedStep) -> Callable[[float], float]:
        """It slows down above what it takes for the ground."""
        return self._landing.descent(self._landing.slows_above_m(goal, aircraft.altitude_m))

    def loiter_radius_m(self, step: Step) -> float:
        """A timed loiter gives only the sense of its circle."""
        usual_m = self.settings["WP_LOITER_RAD"]
        if abs(step.radius_m) > 1 and step.action is not Action.LOITER_TIME:
            return _stored_radius_m(step)
        return -abs(usual_m) if step.radius_m < 0 else usual_m

    def _loiter(self, aircraft: PointMass, goal: PlacedStep) -> None:
        step, radius_m = goal.step, self.loiter_radius_m(goal.step)
        line, slope_m = self._leg_to(aircraft, goal)
        may_hover = self.settings["Q_GUIDED_MODE"] and step.action is not Action.LOITER_TURNS
        if step.on_rotors:
            self.move_on_rotors(aircraft, goal.position_ne_m, step.altitude_m, HOVER_WITHIN_M)
        else:
            self.follow(aircraft, step, line, slope_m, lambda _: JOIN_RADII * abs(radius_m))
            self.circle(aircraft, goal, radius_m, step.altitude_m, lambda *_: True)
        if step.on_rotors or may_hover:
            self._landing.brake(aircraft, goal.position_ne_m, step.altitude_m, HOVER_WITHIN_M)
            if step.action is Action.LOITER_TO_HEIGHT:
                self.change_height_on_rotors(aircraft, step.altitude_m)
            on_rotors.hold(aircraft, step.hold_s - aircraft.loitered_s)
            weathervane(self.settings, aircraft, aircraft.altitude_m)
            return

        def is_done(time_s: float, turns: float) -> bool:
            off_m = aircraft.altitude_m - step.altitude_m
            if step.above_ground_m is not None:
                off_m = aircraft.altitude_m - aircraft.ground_m - step.above_ground_m
            # Over steep ground it may never be that near, and ArduPlane gives up as well.
            is_off_height = abs(off_m) > HEIGHT_REACHED_M and not (
                aircraft.follows_ground and turns > MOST_TURNS_TO_TERRAIN_HEIGHT
            )
            must_be_on_height = step.action is Action.LOITER_TO_HEIGHT
            return (
                time_s + aircraft.loitered_s >= step.hold_s
                and turns + aircraft.loitered_turns >= _stored_turns(step.turns)
                and not (must_be_on_height and is_off_height)
            )

        self.circle(aircraft, goal, radius_m, step.altitude_m, is_done)
        self.line_up(aircraft, goal, radius_m, step.altitude_m)
        if step.item.parameter(4) > 0:  # The next leg starts where the circle is left.
            aircraft.leg_start = None


def _stored_turns(turns: float) -> float:
    """ArduPlane keeps a fraction only of less than one turn."""
    return turns if turns < 1 else min(math.floor(turns), MOST_IN_A_BYTE)


def _stored_radius_m(step: Step) -> float:
    """It keeps the radius of so many turns in a byte, of metres or else of tens of them."""
    if step.action is not Action.LOITER_TURNS or abs(step.radius_m) <= MOST_IN_A_BYTE:
        return step.radius_m
    tens = min(abs(step.radius_m) // WIDE_RADIUS_STEP_M, MOST_IN_A_BYTE)
    return math.copysign(tens * WIDE_RADIUS_STEP_M, step.radius_m)
