"""ArduPlane's AUTO mode on a quadplane. The rules are those of version 4.7."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Mapping

from hover_traversal_planner.missions.forecasting.airframe import Airframe
from hover_traversal_planner.missions.forecasting.flight import STEP_S, Flight, WingControl
from hover_traversal_planner.missions.forecasting.pilot import STEADY_M_S, Goal, Line, Pilot
from hover_traversal_planner.missions.forecasting.track import Kind
from hover_traversal_planner.missions.items import Command
from hover_traversal_planner.missions.steps import Action, Step
from hover_traversal_planner.model.numerics import GRAVITY_M_S2

# Bits of Q_OPTIONS and FLIGHT_OPTIONS.
LEVEL_TRANSITION, SPIRAL_APPROACH, NO_APPROACH = 1 << 0, 1 << 4, 1 << 16
IMMEDIATE_CLIMB = 1 << 14
# Values of Q_RTL_MODE.
RETURN_AND_CIRCLE, RETURN_BY_SPIRAL, RETURN_AS_QRTL = 0, 2, 3

# These figures are fixed in ArduPlane's source.
SLOPE_FROM_M = 20.0
"""Below this height a climb is made at once, not along a slope."""
HEIGHT_REACHED_M = 5.0
CREEP_FROM_M, CREEP_M_S = 10.0, 3.0
DESCEND_WITHIN_M, HOVER_WITHIN_M = 2.0, 3.0
SLOWING_SPAN_M = 6.0
AIRBRAKE_S, LOW_SPEED_M_S = 2.0, 2.0
SLOW_FROM_S, SLOW_BY_S = 60.0, 20.0
"""The approach slows down between these times before the braking."""

BALLOON_SHARE = 0.5
"""An aircraft that brakes from above the usual approach speed pitches up while its wing still
lifts. About this share of the excess kinetic energy became height in simulated flights."""
CREEP_S, MOST_SETTLING_S = 2.0, 6.0
"""Of a log's time between braking and descent, the first is forecast as part of the braking. More
than the second is taken for a pilot's pause."""
LAND_DETECTION_S = 6.0
"""From the touchdown until the mission goes on: 5 s at idle, after the throttle has run down."""


class ArduPlanePilot(Pilot):
    """Flies a mission as ArduPlane does."""

    def __init__(self, airframe: Airframe, settings: Mapping[str, float]) -> None:
        super().__init__(airframe, settings)
        limits, given = airframe.vehicle.limits, settings
        self._options = int(given["Q_OPTIONS"])
        bank_deg = min(given["ROLL_LIMIT_DEG"], limits.bank_deg or 85.0)
        stall_m_s = (
            given["AIRSPEED_STALL"] if given["AIRSPEED_STALL"] > 0 else given["AIRSPEED_MIN"]
        )
        self.control = WingControl(
            least_m_s=given["AIRSPEED_MIN"],
            cruise_m_s=given["AIRSPEED_CRUISE"],
            most_m_s=given["AIRSPEED_MAX"],
            bank_deg=bank_deg,
            stall_m_s=stall_m_s * bool(given["STALL_PREVENTION"]),
            climb_m_s=given["TECS_CLMB_MAX"],
            sink_m_s=given["TECS_SINK_MAX"],
            full_power_climb_m_s=given["TECS_CLMB_MAX"],
            slowing_m_s2=0.9 * GRAVITY_M_S2 * given["TECS_SINK_MIN"] / given["AIRSPEED_CRUISE"],
            speed_lag_s=given["TECS_TIME_CONST"],
            height_lag_s=given["TECS_HDEM_TCONST"],
            transition_m_s=max(given["AIRSPEED_MIN"], given["Q_ASSIST_SPEED"]),
            blend_s=given["Q_TRANSITION_MS"] / 1000,
            transition_bank_deg=max(given["LEVEL_ROLL_LIMIT"], 1.0)
            if self._options & LEVEL_TRANSITION
            else bank_deg,
            assist_m_s=given["Q_ASSIST_SPEED"],
            assist_height_m=max(given["Q_ASSIST_ALT"], 0.0) * (given["Q_ASSIST_SPEED"] > 0),
        )
        self._period_s, self._damping = given["NAVL1_PERIOD"], given["NAVL1_DAMPING"]
        self._look_ahead_s = self._damping * self._period_s / math.pi
        self.steering_per_s = 4 * math.pi * self._damping / self._period_s
        self.rotor_speed_m_s = given["Q_WP_SPEED"] / 100
        self.rotor_acceleration_m_s2 = given["Q_WP_ACCEL"] / 100
        self.rotor_climb_m_s = min(given["Q_WP_SPEED_UP"] / 100, limits.climb_m_s)
        self.rotor_descent_m_s = min(given["Q_WP_SPEED_DN"] / 100, limits.descent_m_s)

    @property
    def braking_m_s2(self) -> float:
        """The deceleration from flight on the wing."""
        return self.settings["Q_TRANS_DECEL"]

    def least_ground_speed_m_s(self, step: Step) -> float:
        """Return the ground speed that the autopilot keeps by flying faster."""
        commanded_m_s = step.least_ground_speed_m_s
        return self.settings["MIN_GROUNDSPEED"] if commanded_m_s is None else commanded_m_s

    def aim_along(self, flight: Flight, line: Line) -> complex:
        """Aim at the point of the line that is one L1 distance away, by 45 degrees at most."""
        offset_m = line.offset_m(flight.position_ne_m)
        ahead_m = max(self._look_ahead_s * abs(flight.velocity_ne_m_s), 0.1)
        if abs(offset_m) > ahead_m and -offset_m.real > abs(offset_m.imag):
            return line.start_ne_m - flight.position_ne_m
        sine = min(max(offset_m.imag / ahead_m, -math.sqrt(0.5)), math.sqrt(0.5))
        return line.direction_ne * complex(math.sqrt(1 - sine**2), -sine)

    def turn_around(
        self, flight: Flight, centre_ne_m: complex, radius_m: float
    ) -> tuple[float, bool]:
        """Head for the centre, until a spring and a damper about the circle ask for less turn."""
        sense, radius_m = math.copysign(1.0, radius_m), abs(radius_m) * flight.air()[1] ** 2
        out_ne_m = flight.position_ne_m - centre_ne_m or 0.1
        velocity_m_s = flight.velocity_ne_m_s * abs(out_ne_m) / out_ne_m
        outwards_m_s, around_m_s = velocity_m_s.real, velocity_m_s.imag * sense
        frequency_rad_s, outside_m = math.tau / self._period_s, abs(out_ne_m) - radius_m
        pull_m_s2 = frequency_rad_s * (
            frequency_rad_s * outside_m + 2 * self._damping * outwards_m_s
        )
        if outwards_m_s > 0 > around_m_s:
            pull_m_s2 = max(pull_m_s2, 0.0)
        circling_m_s2 = pull_m_s2 + around_m_s**2 / max(abs(out_ne_m), radius_m / 2)
        capture_m_s2 = self.steer(flight, -out_ne_m)
        if outside_m > 0 and sense * capture_m_s2 < circling_m_s2:
            return capture_m_s2, False
        return sense * circling_m_s2, True

    def fly(self, flight: Flight, goal: Goal) -> None:
        """Fly one goal, until ArduPlane would go on to the next."""
        action = goal.step.action
        if action is Action.TAKEOFF:
            self._take_off(flight, goal)
        elif action is Action.DELAY:
            flight.hold(goal.step.hold_s * flight.on_ground)
        elif action is Action.WAYPOINT:
            self._pass(flight, goal)
        elif action is Action.CHANGE_HEIGHT:
            self._go_on_to_height(flight, goal)
        elif action is Action.LAND:
            self._land(flight, goal)
        elif action is Action.RETURN:
            self._return(flight, goal)
        else:
            self._loiter(flight, goal)

    def _take_off(self, flight: Flight, goal: Goal) -> None:
        if flight.on_ground and flight.energy_j:
            flight.hold(LAND_DETECTION_S)
        if flight.on_wing:
            self._brake(flight, flight.position_ne_m, flight.altitude_m, HOVER_WITHIN_M)
        top_m = max(goal.step.altitude_m, flight.altitude_m)
        self._weathervane(flight, top_m)
        self.change_height_on_rotors(flight, top_m)
        flight.leg_start = None

    def _weathervane(self, flight: Flight, altitude_m: float) -> None:
        wind_ne_m_s = flight.wind.at(altitude_m).velocity_ne_m_s
        if wind_ne_m_s and self.settings["Q_WVANE_ENABLE"] and self.settings["Q_WVANE_GAIN"] > 0:
            flight.heading_rad = cmath.phase(-wind_ne_m_s)

    def _leg(
        self, flight: Flight, to_ne_m: complex, height_m: float
    ) -> tuple[Line, Callable[[float], float]]:
        """Return the line to a place, and the demanded height by the distance that is left."""
        here = flight.position_ne_m, flight.altitude_m
        start_ne_m, start_m = flight.leg_start or here
        line = Line.between(start_ne_m, to_ne_m)
        if line.offset_m(flight.position_ne_m).real >= line.length_m:
            (start_ne_m, start_m), line = here, Line.between(flight.position_ne_m, to_ne_m)
        flight.leg_start = to_ne_m, height_m
        at_once = height_m > flight.altitude_m and (
            flight.altitude_m <= SLOPE_FROM_M
            or int(self.settings["FLIGHT_OPTIONS"]) & IMMEDIATE_CLIMB
        )
        if at_once or not 0 < self.settings["ALT_SLOPE_MIN"] <= abs(height_m - start_m):
            start_m = height_m
        return line, _slope(start_m, height_m, line.length_m)

    def _pass(self, flight: Flight, goal: Goal) -> None:
        step = goal.step
        if step.item.command not in (Command.WAYPOINT, Command.PAYLOAD_PLACE):
            return
        line, height_m = self._leg(flight, goal.position_ne_m, step.altitude_m)
        turn_share = 1.0
        if goal.next_ne_m is not None and goal.next_ne_m != goal.position_ne_m:
            turn_rad = cmath.phase((goal.next_ne_m - goal.position_ne_m) / line.direction_ne)
            turn_share = min(abs(turn_rad) / (math.pi / 2), 1.0)
        # ArduPlane keeps each of these two in a byte.
        own_m, beyond_m = (min(max(int(step.item.parameter(n)), 0), 255) for n in (2, 3))
        most_m = self.settings["WP_RADIUS"] * flight.air()[1] ** 2

        def reach_m(ground_m_s: float) -> float:
            usual_m = min(most_m, self._look_ahead_s * ground_m_s) * turn_share
            return own_m or usual_m * (not beyond_m)

        end_ne_m = goal.position_ne_m + beyond_m * line.direction_ne
        if step.on_rotors:
            within_m = reach_m(self.rotor_speed_m_s)
            self.move_on_rotors(flight, end_ne_m, step.altitude_m, within_m, stops=False)
        else:
            longer = Line.between(line.start_ne_m, end_ne_m)
            self.follow(flight, step, longer, lambda left_m: height_m(left_m - beyond_m), reach_m)

    def _go_on_to_height(self, flight: Flight, goal: Goal) -> None:
        step = goal.step
        if step.item.command != Command.CONTINUE_AND_CHANGE_ALT:
            return
        if step.on_rotors:
            self.change_height_on_rotors(flight, step.altitude_m)
            return
        if not flight.on_wing:
            flight.start_transition()
        while abs(flight.altitude_m - step.altitude_m) > HEIGHT_REACHED_M:
            wanted_m_s = self.wanted_m_s(flight, step)
            flight.step_on_wing(Kind.CRUISE, 0.0, wanted_m_s, step.altitude_m, STEP_S)
        flight.leg_start = None

    def _radius_m(self, step: Step) -> float:
        usual_m = self.settings["WP_LOITER_RAD"]
        if abs(step.radius_m) > 1 and step.action is not Action.LOITER_TIME:
            return step.radius_m
        return -abs(usual_m) if step.radius_m < 0 else usual_m

    def _loiter(self, flight: Flight, goal: Goal) -> None:
        step, radius_m = goal.step, self._radius_m(goal.step)
        line, slope_m = self._leg(flight, goal.position_ne_m, step.altitude_m)
        may_hover = self.settings["Q_GUIDED_MODE"] and step.action is not Action.LOITER_TURNS
        if step.on_rotors:
            self.move_on_rotors(flight, goal.position_ne_m, step.altitude_m, HOVER_WITHIN_M)
        else:
            self.follow(flight, step, line, slope_m, lambda _: 3 * abs(radius_m))
            self.circle(flight, goal, radius_m, step.altitude_m, lambda *_: True)
        if step.on_rotors or may_hover:
            self._brake(flight, goal.position_ne_m, step.altitude_m, HOVER_WITHIN_M)
            if step.action is Action.LOITER_TO_HEIGHT:
                self.change_height_on_rotors(flight, step.altitude_m)
            flight.hold(step.hold_s)
            self._weathervane(flight, flight.altitude_m)
            return

        def is_done(time_s: float, turns: float) -> bool:
            is_off_height = abs(flight.altitude_m - step.altitude_m) > HEIGHT_REACHED_M
            must_be_on_height = step.action is Action.LOITER_TO_HEIGHT
            return (
                time_s >= step.hold_s
                and turns >= step.turns
                and not (must_be_on_height and is_off_height)
            )

        self.circle(flight, goal, radius_m, step.altitude_m, is_done)
        self.line_up(flight, goal, radius_m, step.altitude_m)
        if step.item.parameter(4) > 0:  # The next leg starts where the circle is left.
            flight.leg_start = None

    def _land(self, flight: Flight, goal: Goal) -> None:
        item = goal.step.item
        asks_for_spiral = self._options & SPIRAL_APPROACH or item.parameter(1) == 1
        if item.command == Command.VTOL_LAND and asks_for_spiral and not goal.step.on_rotors:
            # The item's altitude is then that of the approach.
            is_relative = item.frame not in (0, 5) and item.parameter(7) > 0
            self._spiral(flight, goal, item.parameter(7) if is_relative else flight.altitude_m)
        else:
            level_m = flight.altitude_m
            line, _ = self._leg(flight, goal.position_ne_m, level_m)
            self._approach(flight, goal, line, lambda _: level_m)
        self._brake_and_descend(flight, goal, flight.altitude_m)

    def _return(self, flight: Flight, goal: Goal) -> None:
        given, home_ne_m = self.settings, goal.position_ne_m
        low_m, mode = given["Q_RTL_ALT"], given["Q_RTL_MODE"]
        high_m = flight.altitude_m if given["RTL_ALTITUDE"] < 0 else given["RTL_ALTITUDE"]
        line = Line.between(flight.position_ne_m, home_ne_m)
        goal = goal._replace(step=goal.step._replace(on_rotors=False))
        slope_m = _slope(max(flight.altitude_m, high_m), high_m, line.length_m)
        radius_m = abs(given["RTL_RADIUS"] or given["WP_LOITER_RAD"])
        if mode == RETURN_AS_QRTL:
            widest_m, drop_m = max(radius_m, abs(given["WP_LOITER_RAD"])), max(high_m - low_m, 0.0)
            run_m = self.control.cruise_m_s * drop_m / max(0.6 * self.control.sink_m_s, 1.0)
            glide_m = _slope(low_m + drop_m, low_m, min(run_m, 18 * widest_m))
            self._approach(flight, goal, line, lambda left_m: glide_m(left_m - 2 * widest_m))
        elif mode == RETURN_BY_SPIRAL:
            self.follow(flight, goal.step, line, slope_m, lambda _: 3 * radius_m)
            flight.leg_start = None
            self._spiral(flight, goal, low_m, high_m)
        elif flight.on_wing or line.length_m > 1.5 * radius_m:
            self.follow(
                flight, goal.step, line, slope_m, lambda v: max(radius_m, self._stopping_m(v))
            )
        self._brake_and_descend(flight, goal, min(low_m, flight.altitude_m))

    def _stopping_m(self, ground_m_s: float) -> float:
        return ground_m_s**2 / (2 * self.braking_m_s2)

    def _approach(
        self, flight: Flight, goal: Goal, line: Line, height_m: Callable[[float], float]
    ) -> None:
        """Fly on the wing towards a landing, ever slower, until it is time to brake."""
        cruise_m_s, given = self.control.cruise_m_s, self.settings
        nearest_m = max(1.5 * self._stopping_m(cruise_m_s), given["Q_APPROACH_DIST"])
        is_near = abs(goal.position_ne_m - flight.position_ne_m) < nearest_m
        if is_near or goal.step.on_rotors or self._options & NO_APPROACH:
            return
        if not flight.rotors_run and self.pull_out_margin_m_s(flight) < 0:
            return
        slow_m_s = given["TECS_LAND_ARSPD"]
        if slow_m_s <= 0:
            slow_m_s = (cruise_m_s + self.control.least_m_s) / 2

        def airspeed_m_s(left_m: float) -> float:
            left_s = (left_m - self._stopping_m(slow_m_s)) / max(slow_m_s, 5.0)
            share = min(max((left_s - SLOW_BY_S) / (SLOW_FROM_S - SLOW_BY_S), 0.0), 1.0)
            return slow_m_s + (cruise_m_s - slow_m_s) * share

        def reach_m(ground_m_s: float) -> float:
            if not flight.rotors_run and self._approach_margin_m_s(flight) < STEADY_M_S:
                return math.inf
            return self._stopping_m(ground_m_s) + AIRBRAKE_S * ground_m_s

        self.follow(flight, goal.step, line, height_m, reach_m, airspeed_m_s)

    def _approach_margin_m_s(self, flight: Flight) -> float:
        """Return the airspeed above that at which ArduPlane gives up an approach on the wing."""
        least_m_s = max(self.control.least_m_s - LOW_SPEED_M_S, self.control.assist_m_s)
        return flight.airspeed_m_s - least_m_s * flight.air()[1]

    def pull_out_margin_m_s(self, flight: Flight) -> float:
        """Return the airspeed to spare if a landing began now, after levelling off.

        An approach is flown level. The throttle follows about half a time constant late, and until
        then the airspeed gives the energy that the descent gave.
        """
        lost_j_kg = GRAVITY_M_S2 * max(-flight.climb_m_s, 0.0) * self.control.speed_lag_s / 2
        return self._approach_margin_m_s(flight) - lost_j_kg / max(flight.airspeed_m_s, 1.0)

    def _spiral(
        self, flight: Flight, goal: Goal, low_m: float, high_m: float | None = None
    ) -> None:
        """Circle the pad down to a height, and then turn in to approach it into the wind."""
        radius_m = self.settings["Q_FW_LND_APR_RAD"] or self.settings["WP_LOITER_RAD"]
        line, slope_m = self._leg(flight, goal.position_ne_m, low_m if high_m is None else high_m)
        self.follow(flight, goal.step, line, slope_m, lambda _: 3 * abs(radius_m))
        self.circle(flight, goal, radius_m, slope_m(0.0), lambda *_: True)
        self.circle(
            flight,
            goal,
            radius_m,
            low_m,
            lambda *_: abs(flight.altitude_m - low_m) < HEIGHT_REACHED_M,
        )
        wind_ne_m_s = flight.air()[0]
        upwind_ne = -wind_ne_m_s / abs(wind_ne_m_s) if wind_ne_m_s else -1.0
        across_ne = upwind_ne * complex(0, -math.copysign(1.0, radius_m))

        def is_across(_: float, turns: float) -> bool:
            error_rad = cmath.phase(cmath.rect(1.0, flight.heading_rad) / across_ne)
            return turns > 1 or abs(error_rad) < math.radians(10)

        self.circle(flight, goal, radius_m, low_m, is_across)
        final = Line.between(goal.position_ne_m - 1000 * upwind_ne, goal.position_ne_m)
        half_way_m = abs(radius_m) / 2
        self.follow(flight, goal.step, final, lambda _: low_m, lambda _: half_way_m * 1.5)

    def _brake(self, flight: Flight, to_ne_m: complex, height_m: float, within_m: float) -> None:
        """Come to a hover at a place, from any speed."""
        fastest_m_s = max(abs(flight.velocity_ne_m_s), self.rotor_speed_m_s)
        early_m = 2.5 * self._stopping_m(fastest_m_s) + 3 * CREEP_FROM_M
        if flight.on_wing and abs(to_ne_m - flight.position_ne_m) > early_m:
            # From afar the speed sinks to the least that ArduPlane holds in this stage.
            speed_m_s = min(2 * self.rotor_speed_m_s, fastest_m_s)
            within = self._stopping_m(speed_m_s) + CREEP_FROM_M
            self.move_on_rotors(flight, to_ne_m, height_m, within, stops=False, speed_m_s=speed_m_s)
            fastest_m_s = max(speed_m_s, self.rotor_speed_m_s)
        while True:
            way_ne_m, speed_m_s = to_ne_m - flight.position_ne_m, abs(flight.velocity_ne_m_s)
            left_m = abs(way_ne_m)
            if left_m < within_m and speed_m_s < CREEP_M_S:
                return
            if speed_m_s <= self.rotor_speed_m_s and left_m > 4 * CREEP_FROM_M:
                fastest_m_s = self.rotor_speed_m_s
                self.move_on_rotors(flight, to_ne_m, height_m, 3 * CREEP_FROM_M, stops=False)
                continue
            stopping_m_s = math.sqrt(
                CREEP_M_S**2 + 2 * self.braking_m_s2 * max(left_m - CREEP_FROM_M, 0)
            )
            wanted_m_s = min(stopping_m_s, fastest_m_s, left_m / STEP_S / 2)
            if (flight.velocity_ne_m_s * way_ne_m.conjugate()).real < 0:
                fastest_m_s = self.rotor_speed_m_s  # It has overshot, and comes back slowly.
            climb_m_s = (height_m - flight.altitude_m) / 2
            climb_m_s = min(max(climb_m_s, -self.rotor_descent_m_s), self.rotor_climb_m_s)
            wanted_ne_m_s = way_ne_m * wanted_m_s / (left_m or 1.0)
            flight.step_on_rotors(
                Kind.BRAKING, wanted_ne_m_s, 1.5 * self.braking_m_s2, climb_m_s, STEP_S
            )

    def _brake_and_descend(self, flight: Flight, goal: Goal, height_m: float) -> None:
        rise_m = self._balloon_m(flight.airspeed_m_s / flight.air()[1])
        measured = self.airframe.vehicle.measured
        if flight.on_wing and measured and (braking := measured.braking):
            logged_m_s = braking.start_airspeed_m_s / self.airframe.vehicle.true_per_equivalent
            rise_m += max(braking.climb_m - self._balloon_m(logged_m_s), 0.0)
        self._brake(flight, goal.position_ne_m, height_m, DESCEND_WITHIN_M)
        flight.altitude_m += rise_m
        if measured and (settling := measured.settling):
            still_s = settling.duration_s + min(settling.climb_m, 0.0) / self.rotor_descent_m_s
            flight.hold(min(still_s - CREEP_S, MOST_SETTLING_S))
        final_m = self.settings["Q_LAND_FINAL_ALT"]
        slow_m_s = self.settings["Q_LAND_FINAL_SPD"]
        self._weathervane(flight, flight.altitude_m)
        self.touch_down(flight, goal, slow_m_s, final_m, final_m + SLOWING_SPAN_M)

    def _balloon_m(self, equivalent_m_s: float) -> float:
        """Return the height that is gained by braking from above the usual approach speed."""
        slow_m_s = (self.control.cruise_m_s + self.control.least_m_s) / 2
        excess_m = max(equivalent_m_s**2 - slow_m_s**2, 0.0) / (2 * GRAVITY_M_S2)
        return BALLOON_SHARE * excess_m * self.airframe.vehicle.true_per_equivalent**2


def _slope(start_m: float, end_m: float, length_m: float) -> Callable[[float], float]:
    """Return the height along a slope, by the distance that is left to its end."""
    return lambda left_m: (
        end_m + (start_m - end_m) * min(max(left_m / max(length_m, 1e-6), 0.0), 1.0)
    )
