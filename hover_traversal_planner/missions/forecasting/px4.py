"""PX4's Mission mode on a standard VTOL. The rules are those of version 1.15."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping

from hover_traversal_planner.missions.forecasting.airframe import Airframe
from hover_traversal_planner.missions.forecasting.flight import STEP_S, Flight, WingControl
from hover_traversal_planner.missions.forecasting.pilot import Goal, Line, Pilot
from hover_traversal_planner.missions.forecasting.track import Kind
from hover_traversal_planner.missions.items import Command
from hover_traversal_planner.missions.steps import Action, Step
from hover_traversal_planner.model.numerics import GRAVITY_M_S2

HEIGHT_LAG_S = 2.0
"""PX4 feeds the slope of its height demand forward, so the aircraft lags only by its smoothing."""
SETTLE_S = 2.0
"""What PX4's default limits of acceleration and jerk add to a climb or a descent."""
MEAN_YAW_SHARE = 0.5
"""Of the limit: a turn on the spot speeds up and slows down, and the airframe lags behind."""
LAND_DETECTION_S = 4.0


class Px4Pilot(Pilot):
    """Flies a mission as PX4 does."""

    def __init__(self, airframe: Airframe, settings: Mapping[str, float]) -> None:
        super().__init__(airframe, settings)
        limits, given = airframe.vehicle.limits, settings
        bank_deg = min(given["FW_R_LIM"], limits.bank_deg or 85.0)
        self.control = WingControl(
            least_m_s=given["FW_AIRSPD_MIN"],
            cruise_m_s=given["FW_AIRSPD_TRIM"],
            most_m_s=given["FW_AIRSPD_MAX"],
            bank_deg=bank_deg,
            stall_m_s=0.0,
            climb_m_s=given["FW_T_CLMB_R_SP"],
            sink_m_s=given["FW_T_SINK_R_SP"],
            full_power_climb_m_s=given["FW_T_CLMB_MAX"],
            slowing_m_s2=0.5 * GRAVITY_M_S2 * given["FW_T_SINK_MIN"] / given["FW_AIRSPD_TRIM"],
            speed_lag_s=given["FW_T_TAS_TC"],
            height_lag_s=HEIGHT_LAG_S,
            transition_m_s=given["VT_ARSP_TRANS"],
            blend_s=0.0,
            transition_bank_deg=1.0,
        )
        self._look_ahead_s = given["NPFG_PERIOD"] * given["NPFG_DAMPING"]
        self.steering_per_s = 4 * math.pi * given["NPFG_DAMPING"] / given["NPFG_PERIOD"]
        self.rotor_speed_m_s = given["MPC_XY_CRUISE"]
        self.rotor_acceleration_m_s2 = given["MPC_ACC_HOR"]
        self.rotor_climb_m_s = given["MPC_Z_V_AUTO_UP"]
        if not self._climbs_as_commanded():
            self.rotor_climb_m_s = min(self.rotor_climb_m_s, limits.climb_m_s)
        self.rotor_descent_m_s = min(given["MPC_Z_V_AUTO_DN"], limits.descent_m_s)

    def _climbs_as_commanded(self) -> bool:
        """Return whether the log's takeoff, with its slow start, took what the parameters say."""
        measured, given = self.airframe.vehicle.measured, self.settings
        if not measured or not (climb := measured.rotor_climb):
            return False
        slow_m = min(climb.climb_m, given["MPC_LAND_ALT1"])
        due_s = slow_m / given["MPC_TKO_SPEED"] + (climb.climb_m - slow_m) / self.rotor_climb_m_s
        return climb.duration_s < 1.1 * (due_s + SETTLE_S)

    @property
    def braking_m_s2(self) -> float:
        """The deceleration from flight on the wing."""
        return self.settings["VT_B_DEC_MSS"]

    def least_ground_speed_m_s(self, step: Step) -> float:
        """Return the ground speed that the autopilot keeps by flying faster."""
        return self.settings["FW_GND_SPD_MIN"]

    def aim_along(self, flight: Flight, line: Line) -> complex:
        """Head straight at a line from far off, and ever more along it from nearer."""
        offset_m = line.offset_m(flight.position_ne_m)
        if offset_m.real < 0 and abs(offset_m) > self._switch_m(abs(flight.velocity_ne_m_s)):
            return line.start_ne_m - flight.position_ne_m
        return line.direction_ne * self._towards_path(flight, offset_m.imag)

    def turn_around(
        self, flight: Flight, centre_ne_m: complex, radius_m: float
    ) -> tuple[float, bool]:
        """Follow the circle's nearest tangent as a line, and add the turn of the circle itself."""
        sense, ground_m_s = math.copysign(1.0, radius_m), abs(flight.velocity_ne_m_s)
        out_ne_m = flight.position_ne_m - centre_ne_m or 0.1
        outside_m, tangent_ne = abs(out_ne_m) - abs(radius_m), 1j * sense * out_ne_m
        towards = self._towards_path(flight, -sense * outside_m)
        circling_m_s2 = sense * towards.real**2 * ground_m_s**2 / max(abs(out_ne_m), abs(radius_m))
        turn_m_s2 = self.steer(flight, tangent_ne * towards) + circling_m_s2
        return turn_m_s2, outside_m < self._reach_m(ground_m_s)

    def _towards_path(self, flight: Flight, right_m: float) -> complex:
        """Return the direction to fly, as a turn from that of the path."""
        bound_m = max(abs(flight.velocity_ne_m_s), 1.0) * self._look_ahead_s
        nearness = (1 - min(abs(right_m) / bound_m, 1.0)) ** 2
        return cmath.rect(1.0, -math.copysign(math.pi / 2 * (1 - nearness), right_m))

    def _switch_m(self, ground_m_s: float) -> float:
        return ground_m_s * self._look_ahead_s * self.settings["NPFG_SW_DST_MLT"]

    def _reach_m(self, ground_m_s: float) -> float:
        return max(self.settings["NAV_ACC_RAD"], self._switch_m(ground_m_s))

    def fly(self, flight: Flight, goal: Goal) -> None:
        """Fly one goal, until PX4 would go on to the next."""
        step, action = goal.step, goal.step.action
        if action is Action.TAKEOFF:
            self._take_off(flight, goal)
            return
        if action in (Action.CHANGE_HEIGHT, Action.LOITER_TURNS):
            goal = goal._replace(step=step._replace(action=Action.LOITER_TO_HEIGHT))
        if step.on_rotors and flight.on_wing:
            self._transition_back(flight)
        elif not step.on_rotors and not flight.on_wing and not flight.on_ground:
            self._face(flight, goal.position_ne_m)
        if action is Action.LAND:
            self._land(flight, goal, (flight.leg_start or (0j, flight.altitude_m))[1])
        elif action is Action.RETURN:
            self._return(flight, goal)
        elif flight.on_ground:
            flight.hold(step.hold_s)
        elif step.on_rotors:
            self._visit_on_rotors(flight, goal)
        elif action is Action.WAYPOINT:
            self._pass(flight, goal)
        else:
            self._loiter(flight, goal)

    def _take_off(self, flight: Flight, goal: Goal) -> None:
        if flight.on_wing:
            return
        if flight.on_ground and flight.energy_j:
            flight.hold(LAND_DETECTION_S)
        given, ground_m = self.settings, flight.altitude_m

        def rate_m_s(altitude_m: float) -> float:
            is_low = altitude_m - ground_m < given["MPC_LAND_ALT1"]
            return min(given["MPC_TKO_SPEED"] if is_low else math.inf, self.rotor_climb_m_s)

        flight.move_vertically(max(goal.step.altitude_m, ground_m), rate_m_s)
        flight.hold(SETTLE_S)
        flight.leg_start = None
        if goal.step.item.command != Command.VTOL_TAKEOFF:
            self._visit_on_rotors(flight, goal)
        elif abs(goal.position_ne_m - flight.position_ne_m) > given["NAV_ACC_RAD"]:
            self._face(flight, goal.position_ne_m)
            self._pass(flight, goal._replace(step=goal.step._replace(airspeed_m_s=None)))

    def _face(self, flight: Flight, to_ne_m: complex) -> None:
        """Turn on the spot towards a place, as before a transition."""
        if way_ne_m := to_ne_m - flight.position_ne_m:
            turn_rad = cmath.phase(way_ne_m * cmath.rect(1.0, -flight.heading_rad))
            flight.heading_rad += turn_rad
            if abs(turn_rad) > math.radians(12):  # PX4's default MIS_YAW_ERR.
                rate_deg_s = MEAN_YAW_SHARE * self.settings["MPC_YAWRAUTO_MAX"]
                flight.hold(abs(math.degrees(turn_rad)) / rate_deg_s)

    def _visit_on_rotors(self, flight: Flight, goal: Goal) -> None:
        step = goal.step
        within_m = self.settings["NAV_ACC_RAD"]
        if step.action is Action.WAYPOINT and step.item.parameter(2) > 0:
            within_m = step.item.parameter(2)
        self.move_on_rotors(
            flight,
            goal.position_ne_m,
            step.altitude_m,
            within_m,
            stops=step.hold_s > 0,
            speed_m_s=step.airspeed_m_s,
        )
        if abs(step.altitude_m - flight.altitude_m) > 3:
            self.change_height_on_rotors(flight, step.altitude_m)
        if step.hold_s:
            flight.position_ne_m = goal.position_ne_m
            flight.hold(step.hold_s)
        flight.leg_start = goal.position_ne_m, step.altitude_m

    def _head_for(self, flight: Flight, goal: Goal, height_m: float, short_by_m: float) -> None:
        """Fly the line to a goal. The slope ends where the goal counts as reached."""
        start_ne_m, start_m = flight.leg_start or (flight.position_ne_m, height_m)
        line = Line.between(start_ne_m, goal.position_ne_m)
        level_m = max(self._switch_m(self.control.cruise_m_s), self.settings["NAV_LOITER_RAD"])
        run_m = line.length_m - level_m

        def slope_m(left_m: float) -> float:
            share = min(max((left_m - level_m) / run_m, 0.0), 1.0) if run_m > 0 else 0.0
            return height_m + (start_m - height_m) * share

        self.follow(flight, goal.step, line, slope_m, lambda v: self._reach_m(v) + short_by_m)
        flight.leg_start = goal.position_ne_m, height_m

    def _pass(self, flight: Flight, goal: Goal) -> None:
        height_m = goal.step.altitude_m
        self._head_for(flight, goal, height_m, 0.0)
        if abs(flight.altitude_m - height_m) > self.settings["NAV_FW_ALT_RAD"]:
            radius_m = self.settings["NAV_LOITER_RAD"]
            self._circle_to(flight, goal, radius_m, height_m)
            self.line_up(flight, goal, radius_m, height_m)

    def _circle_to(self, flight: Flight, goal: Goal, radius_m: float, height_m: float) -> None:
        within_m = self.settings["NAV_FW_ALT_RAD"]
        self.circle(
            flight,
            goal,
            radius_m,
            height_m,
            lambda *_: abs(flight.altitude_m - height_m) < within_m,
        )

    def _loiter(self, flight: Flight, goal: Goal) -> None:
        step = goal.step
        radius_m = step.radius_m if abs(step.radius_m) > 1 else self.settings["NAV_LOITER_RAD"]
        on_the_way_m = (
            flight.altitude_m if step.action is Action.LOITER_TO_HEIGHT else step.altitude_m
        )
        flight.leg_start = None  # A loiter is steered for directly, with no line and no slope.
        self._head_for(flight, goal, on_the_way_m, 3 * abs(radius_m))
        self.circle(flight, goal, radius_m, on_the_way_m, lambda *_: True)
        self._circle_to(flight, goal, radius_m, step.altitude_m)

        def is_done(time_s: float, turns: float) -> bool:
            return time_s >= step.hold_s and turns >= step.turns

        self.circle(flight, goal, radius_m, step.altitude_m, is_done)
        if step.item.parameter(1 if step.action is Action.LOITER_TO_HEIGHT else 2) > 0:
            self.line_up(flight, goal, radius_m, step.altitude_m)
        leaves_on_tangent = step.item.parameter(4) > 0 and step.action is not Action.DELAY
        start_ne_m = flight.position_ne_m if leaves_on_tangent else goal.position_ne_m
        flight.leg_start = start_ne_m, step.altitude_m

    def _transition_back(self, flight: Flight) -> None:
        """Slow down straight ahead, to the speed of a multicopter."""
        flight.on_wing = False
        while abs(flight.velocity_ne_m_s) > self.rotor_speed_m_s:
            flight.step_on_rotors(Kind.BRAKING, 0j, self.braking_m_s2, 0.0, STEP_S)

    def _land(self, flight: Flight, goal: Goal, level_m: float) -> None:
        given = self.settings
        if not goal.step.on_rotors:
            start_ne_m = flight.leg_start[0] if flight.leg_start else flight.position_ne_m
            line = Line.between(start_ne_m, goal.position_ne_m)
            self.follow(
                flight, goal.step, line, lambda _: level_m, lambda v: v**2 / (2 * self.braking_m_s2)
            )
            self._transition_back(flight)
        self.move_on_rotors(
            flight, goal.position_ne_m, flight.altitude_m, given["NAV_ACC_RAD"], stops=False
        )
        flight.hold(SETTLE_S)
        self.touch_down(
            flight, goal, given["MPC_LAND_SPEED"], given["MPC_LAND_ALT2"], given["MPC_LAND_ALT1"]
        )

    def _return(self, flight: Flight, goal: Goal) -> None:
        given = self.settings
        high_m = max(given["RTL_RETURN_ALT"], flight.altitude_m)
        low_m = min(given["RTL_DESCEND_ALT"], high_m)
        if goal.step.on_rotors:
            if abs(goal.position_ne_m - flight.position_ne_m) > given["NAV_ACC_RAD"]:
                self.change_height_on_rotors(flight, high_m)
            self._land(flight, goal, high_m)
            return
        here = goal._replace(position_ne_m=flight.position_ne_m)
        self._circle_to(flight, here, given["NAV_LOITER_RAD"], high_m)
        radius_m, flight.leg_start = given["RTL_LOITER_RAD"], None
        self._head_for(flight, goal, high_m, 3 * radius_m)
        self.circle(flight, goal, radius_m, high_m, lambda *_: True)
        self._circle_to(flight, goal, radius_m, low_m)
        self.circle(
            flight, goal, radius_m, low_m, lambda time_s, _: time_s >= given["RTL_LAND_DELAY"]
        )
        flight.leg_start = None
        self._land(flight, goal, low_m)
