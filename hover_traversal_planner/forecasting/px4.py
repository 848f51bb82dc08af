"""PX4's Mission mode on a standard VTOL. The rules are those of version 1.15."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Mapping

import numpy as np

from hover_traversal_planner.forecasting import on_rotors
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
from hover_traversal_planner.model.parameters.table import PX4

HEIGHT_LAG_S = 2.0
"""PX4 feeds the slope of its height demand forward, so the aircraft lags only by its smoothing."""
SETTLE_S = 2.0
"""What PX4's default limits of acceleration and jerk add to a climb or a descent."""
MEAN_YAW_SHARE = 0.5
"""Of the limit: a turn on the spot speeds up and slows down, and the airframe lags behind."""
LAND_DETECTION_S = 4.0
"""From the touchdown until the mission goes on."""
IDLE_SLOWING_SHARE = 0.5
"""Of the deceleration with the motor idle: the most that TECS asks for, in its source."""
ALIGNED_RAD = math.radians(12)
"""The default of MIS_YAW_ERR. A smaller error is not waited for before a transition."""
LAGGING_M = 3.0
"""A smaller error of height at a waypoint is left for the next leg to mend."""


class Px4Pilot(Pilot):
    """Flies a mission as PX4 does."""

    def __init__(
        self, costs: FlightCosts, settings: Mapping[str, float], ground: Ground | None = None
    ) -> None:
        super().__init__(costs, settings, ground)
        given, vehicle = settings, costs.vehicle
        bank_deg = most_flown(vehicle, PX4, settings, "bank_deg")
        self.control = WingControl(
            least_m_s=given["FW_AIRSPD_MIN"],
            cruise_m_s=given["FW_AIRSPD_TRIM"],
            most_m_s=given["FW_AIRSPD_MAX"],
            bank_deg=bank_deg,
            stall_m_s=0.0,
            climb_m_s=given["FW_T_CLMB_R_SP"],
            sink_m_s=given["FW_T_SINK_R_SP"],
            full_power_climb_m_s=given["FW_T_CLMB_MAX"],
            slowing_m_s2=IDLE_SLOWING_SHARE
            * GRAVITY_M_S2
            * given["FW_T_SINK_MIN"]
            / given["FW_AIRSPD_TRIM"],
            speed_lag_s=given["FW_T_TAS_TC"],
            height_lag_s=HEIGHT_LAG_S,
            transition_m_s=given["VT_ARSP_TRANS"],
            blend_s=0.0,
            transition_bank_deg=1.0,
        )
        self._look_ahead_s = given["NPFG_PERIOD"] * given["NPFG_DAMPING"]
        self.steering_per_s = 4 * math.pi * given["NPFG_DAMPING"] / given["NPFG_PERIOD"]
        self.rotor_speed_m_s = min(given["MPC_XY_CRUISE"], given["MPC_XY_VEL_MAX"])
        self.rotor_acceleration_m_s2 = given["MPC_ACC_HOR"]
        self.rotor_climb_m_s = most_flown(vehicle, PX4, settings, "climb_m_s")
        self.rotor_descent_m_s = most_flown(vehicle, PX4, settings, "descent_m_s")

    @property
    def braking_m_s2(self) -> float:
        """The deceleration from flight on the wing."""
        return self.settings["VT_B_DEC_MSS"]

    def least_ground_speed_m_s(self, step: Step) -> float:
        """Return the ground speed that the autopilot keeps by flying faster."""
        return self.settings["FW_GND_SPD_MIN"]

    def highest_on_leg_m(
        self, start_m: float, end_m: float, length_m: float, share: float
    ) -> float:
        """Return the height of a climb that ends a loiter's radius early, or of a whole slope."""
        if end_m > start_m:
            run_m = length_m - self.settings["NAV_LOITER_RAD"]
            share = min(share * length_m / run_m, 1.0) if run_m > 0 else 1.0
        return start_m + share * (end_m - start_m)

    def least_return_height_m(
        self, start_m: FloatArray, flown_m: FloatArray, left_m: FloatArray
    ) -> FloatArray:
        """It climbs before it leaves, and descends in a circle over home."""
        given = self.settings
        high_m = np.maximum(start_m, given["RTL_RETURN_ALT"])
        return np.where(left_m > 2 * given["RTL_LOITER_RAD"], high_m, given["RTL_DESCEND_ALT"])

    def aim_along(self, aircraft: PointMass, line: Line) -> complex:
        """Head straight at a line from far off, and ever more along it from nearer."""
        offset_m = line.offset_m(aircraft.position_ne_m)
        if offset_m.real < 0 and abs(offset_m) > self._switch_m(abs(aircraft.velocity_ne_m_s)):
            return line.start_ne_m - aircraft.position_ne_m
        return line.direction_ne * self._towards_path(aircraft, offset_m.imag)

    def turn_around(
        self, aircraft: PointMass, centre_ne_m: complex, radius_m: float
    ) -> tuple[float, bool]:
        """Follow the circle's nearest tangent as a line, and add the turn of the circle itself."""
        sense, ground_m_s = math.copysign(1.0, radius_m), abs(aircraft.velocity_ne_m_s)
        out_ne_m = aircraft.position_ne_m - centre_ne_m or 0.1
        outside_m, tangent_ne = abs(out_ne_m) - abs(radius_m), 1j * sense * out_ne_m
        towards = self._towards_path(aircraft, -sense * outside_m)
        circling_m_s2 = sense * towards.real**2 * ground_m_s**2 / max(abs(out_ne_m), abs(radius_m))
        turn_m_s2 = self.steer(aircraft, tangent_ne * towards) + circling_m_s2
        return turn_m_s2, outside_m < self._reach_m(ground_m_s)

    def _towards_path(self, aircraft: PointMass, right_m: float) -> complex:
        """Return the direction to fly, as a turn from that of the path."""
        bound_m = max(abs(aircraft.velocity_ne_m_s), 1.0) * self._look_ahead_s
        nearness = (1 - min(abs(right_m) / bound_m, 1.0)) ** 2
        return cmath.rect(1.0, -math.copysign(math.pi / 2 * (1 - nearness), right_m))

    def _switch_m(self, ground_m_s: float) -> float:
        return ground_m_s * self._look_ahead_s * self.settings["NPFG_SW_DST_MLT"]

    def _reach_m(self, ground_m_s: float) -> float:
        return max(self.settings["NAV_ACC_RAD"], self._switch_m(ground_m_s))

    def fly(self, aircraft: PointMass, goal: PlacedStep) -> None:
        """Fly one goal, until PX4 would go on to the next."""
        step, action = goal.step, goal.step.action
        if action is Action.TAKEOFF:
            self._take_off(aircraft, goal)
            return
        if action in (Action.CHANGE_HEIGHT, Action.LOITER_TURNS):
            goal = goal._replace(step=step._replace(action=Action.LOITER_TO_HEIGHT))
        if step.on_rotors and aircraft.on_wing:
            self._transition_back(aircraft)
        elif not step.on_rotors and not aircraft.on_wing and not aircraft.on_ground:
            self._face(aircraft, goal.position_ne_m)
        if action is Action.LAND:
            self._land(aircraft, goal, (aircraft.leg_start or (0j, aircraft.altitude_m))[1])
        elif action is Action.RETURN:
            self._return(aircraft, goal)
        elif aircraft.on_ground:
            on_rotors.hold(aircraft, step.hold_s)
        elif step.on_rotors:
            self._visit_on_rotors(aircraft, goal)
        elif action is Action.WAYPOINT:
            self._pass(aircraft, goal)
        else:
            self._loiter(aircraft, goal)

    def _take_off(self, aircraft: PointMass, goal: PlacedStep) -> None:
        if aircraft.on_wing:
            return
        if aircraft.on_ground and aircraft.energy_j:
            on_rotors.hold(aircraft, LAND_DETECTION_S)
        given, ground_m = self.settings, aircraft.altitude_m

        def rate_m_s(altitude_m: float) -> float:
            is_low = altitude_m - ground_m < given["MPC_LAND_ALT1"]
            return min(given["MPC_TKO_SPEED"] if is_low else math.inf, self.rotor_climb_m_s)

        on_rotors.move_vertically(aircraft, max(goal.step.altitude_m, ground_m), rate_m_s)
        on_rotors.hold(aircraft, SETTLE_S)
        aircraft.leg_start = None
        if goal.step.item.command != Command.VTOL_TAKEOFF:
            self._visit_on_rotors(aircraft, goal)
        elif abs(goal.position_ne_m - aircraft.position_ne_m) > given["NAV_ACC_RAD"]:
            self._face(aircraft, goal.position_ne_m)
            self._pass(aircraft, goal._replace(step=goal.step._replace(airspeed_m_s=None)))

    def _face(self, aircraft: PointMass, to_ne_m: complex) -> None:
        """Turn on the spot towards a place, as before a transition."""
        if way_ne_m := to_ne_m - aircraft.position_ne_m:
            turn_rad = cmath.phase(way_ne_m * cmath.rect(1.0, -aircraft.heading_rad))
            aircraft.heading_rad += turn_rad
            if abs(turn_rad) > ALIGNED_RAD:
                rate_deg_s = MEAN_YAW_SHARE * self.settings["MPC_YAWRAUTO_MAX"]
                on_rotors.hold(aircraft, abs(math.degrees(turn_rad)) / rate_deg_s)

    def _visit_on_rotors(self, aircraft: PointMass, goal: PlacedStep) -> None:
        step = goal.step
        within_m = self.settings["NAV_ACC_RAD"]
        if step.action is Action.WAYPOINT and step.item.parameter(2) > 0:
            within_m = step.item.parameter(2)
        self.move_on_rotors(
            aircraft,
            goal.position_ne_m,
            step.altitude_m,
            within_m,
            stops=step.hold_s > 0,
            speed_m_s=step.airspeed_m_s and min(step.airspeed_m_s, self.settings["MPC_XY_VEL_MAX"]),
        )
        if abs(step.altitude_m - aircraft.altitude_m) > LAGGING_M:
            self.change_height_on_rotors(aircraft, step.altitude_m)
        if step.hold_s:
            aircraft.position_ne_m = goal.position_ne_m
            on_rotors.hold(aircraft, step.hold_s - aircraft.loitered_s)
        aircraft.leg_start = goal.position_ne_m, step.altitude_m

    def _head_for(
        self, aircraft: PointMass, goal: PlacedStep, height_m: float, short_by_m: float
    ) -> None:
        """Fly the line to a goal. The slope ends where the goal counts as reached."""
        start_ne_m, start_m = aircraft.leg_start or (aircraft.position_ne_m, height_m)
        line = Line.between(start_ne_m, goal.position_ne_m)
        level_m = max(self._switch_m(self.control.cruise_m_s), self.settings["NAV_LOITER_RAD"])
        run_m = line.length_m - level_m

        def slope_m(left_m: float) -> float:
            share = min(max((left_m - level_m) / run_m, 0.0), 1.0) if run_m > 0 else 0.0
            return height_m + (start_m - height_m) * share

        self.follow(aircraft, goal.step, line, slope_m, lambda v: self._reach_m(v) + short_by_m)
        aircraft.leg_start = goal.position_ne_m, height_m

    def _pass(self, aircraft: PointMass, goal: PlacedStep) -> None:
        height_m = goal.step.altitude_m
        self._head_for(aircraft, goal, height_m, 0.0)
        if abs(aircraft.altitude_m - height_m) > self.settings["NAV_FW_ALT_RAD"]:
            radius_m = self.settings["NAV_LOITER_RAD"]
            self._circle_to(aircraft, goal, radius_m, height_m)
            self.line_up(aircraft, goal, radius_m, height_m)

    def _circle_to(
        self, aircraft: PointMass, goal: PlacedStep, radius_m: float, height_m: float
    ) -> None:
        within_m = self.settings["NAV_FW_ALT_RAD"]
        self.circle(
            aircraft,
            goal,
            radius_m,
            height_m,
            lambda *_: abs(aircraft.altitude_m - height_m) < within_m,
        )

    def loiter_radius_m(self, step: Step) -> float:
        """It is the item's, or else NAV_LOITER_RAD."""
        return step.radius_m if abs(step.radius_m) > 1 else self.settings["NAV_LOITER_RAD"]

    def _loiter(self, aircraft: PointMass, goal: PlacedStep) -> None:
        step = goal.step
        radius_m = self.loiter_radius_m(step)
        on_the_way_m = (
            aircraft.altitude_m if step.action is Action.LOITER_TO_HEIGHT else step.altitude_m
        )
        aircraft.leg_start = None  # A loiter is steered for directly, with no line and no slope.
        self._head_for(aircraft, goal, on_the_way_m, JOIN_RADII * abs(radius_m))
        self.circle(aircraft, goal, radius_m, on_the_way_m, lambda *_: True)
        self._circle_to(aircraft, goal, radius_m, step.altitude_m)

        def is_done(time_s: float, turns: float) -> bool:
            has_waited = time_s + aircraft.loitered_s >= step.hold_s
            return has_waited and turns + aircraft.loitered_turns >= step.turns

        self.circle(aircraft, goal, radius_m, step.altitude_m, is_done)
        if step.item.parameter(1 if step.action is Action.LOITER_TO_HEIGHT else 2) > 0:
            self.line_up(aircraft, goal, radius_m, step.altitude_m)
        leaves_on_tangent = step.item.parameter(4) > 0 and step.action is not Action.DELAY
        start_ne_m = aircraft.position_ne_m if leaves_on_tangent else goal.position_ne_m
        aircraft.leg_start = start_ne_m, step.altitude_m

    def _transition_back(self, aircraft: PointMass) -> None:
        """Slow down straight ahead, to the speed of a multicopter."""
        aircraft.on_wing = False
        while abs(aircraft.velocity_ne_m_s) > self.rotor_speed_m_s:
            on_rotors.step(aircraft, FlightKind.BRAKING, 0j, self.braking_m_s2, 0.0, STEP_S)

    def _land(self, aircraft: PointMass, goal: PlacedStep, level_m: float) -> None:
        given = self.settings
        if not goal.step.on_rotors:
            start_ne_m = aircraft.leg_start[0] if aircraft.leg_start else aircraft.position_ne_m
            line = Line.between(start_ne_m, goal.position_ne_m)
            self.follow(
                aircraft,
                goal.step,
                line,
                lambda _: level_m,
                lambda v: v**2 / (2 * self.braking_m_s2),
            )
            self._transition_back(aircraft)
        self.move_on_rotors(
            aircraft, goal.position_ne_m, aircraft.altitude_m, given["NAV_ACC_RAD"], stops=False
        )
        on_rotors.hold(aircraft, SETTLE_S)
        self.touch_down(aircraft, goal, self.landing_descent(aircraft, goal))

    def landing_descent(self, aircraft: PointMass, goal: PlacedStep) -> Callable[[float], float]:
        """With no rangefinder it slows by its height above home, wherever the ground is."""
        names = ("MPC_LAND_SPEED", "MPC_LAND_ALT2", "MPC_LAND_ALT1")
        return self.slowing_descent(*(self.settings[name] for name in names))

    def _return(self, aircraft: PointMass, goal: PlacedStep) -> None:
        given = self.settings
        high_m = max(given["RTL_RETURN_ALT"], aircraft.altitude_m)
        low_m = min(given["RTL_DESCEND_ALT"], high_m)
        if goal.step.on_rotors:
            if abs(goal.position_ne_m - aircraft.position_ne_m) > given["NAV_ACC_RAD"]:
                self.change_height_on_rotors(aircraft, high_m)
            self._land(aircraft, goal, high_m)
            return
        here = goal._replace(position_ne_m=aircraft.position_ne_m)
        self._circle_to(aircraft, here, given["NAV_LOITER_RAD"], high_m)
        radius_m, aircraft.leg_start = given["RTL_LOITER_RAD"], None
        self._head_for(aircraft, goal, high_m, JOIN_RADII * radius_m)
        self.circle(aircraft, goal, radius_m, high_m, lambda *_: True)
        self._circle_to(aircraft, goal, radius_m, low_m)
        self.circle(
            aircraft, goal, radius_m, low_m, lambda time_s, _: time_s >= given["RTL_LAND_DELAY"]
        )
        aircraft.leg_start = None
        self._land(aircraft, goal, low_m)
