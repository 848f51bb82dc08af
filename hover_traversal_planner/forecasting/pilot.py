"""What the two autopilots do alike: follow a line or a circle, and move on the rotors."""

from __future__ import annotations

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from hover_traversal_planner.forecasting import on_rotors, on_wing
from hover_traversal_planner.forecasting.conditions import Conditions, WingControl
from hover_traversal_planner.forecasting.flight_costs import Corrections, FlightCosts
from hover_traversal_planner.forecasting.point_mass import STEP_S, PointMass
from hover_traversal_planner.missions.steps import Step
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.ground import Ground
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.model.wind_triangle import nearest_crab_rad

LONGEST_STEP_S = 20.0
"""On a steady leg. It keeps the track fine enough to draw, and to find a point on."""
SHORTEST_STEP_S = 0.02
"""A step to the end of a leg goes this much further, so that it surely gets there."""
STEADY_M_S2, STEADY_M_S = 0.08, 0.15
"""With less turn and less error of airspeed than these, a line is flown in long steps."""
MOST_TURNING_S = 900.0
"""An aircraft that manoeuvres for this long on one leg is not getting there."""
LINED_UP_RAD = math.radians(10)
"""ArduPlane leaves a circle once its course is this near the way to the next item."""
JOIN_RADII = 3
"""Within so many radii of a loiter, ArduPlane stops following the leg and steers for the circle."""
TURNING_M_S2 = 1.0
"""A smaller lateral acceleration, of 6 degrees of bank, is a correction and no turn."""
NEARLY_BEHIND_RAD = 0.9 * math.pi
"""For an aim further round than this, ArduPlane keeps the side that it is turning to."""
ON_COURSE_M, ON_HEIGHT_M = 2.0, 0.5
"""An aircraft with smaller errors has settled on its leg."""
CREEPING_M_S = 0.2
"""The least ground speed of a steep leg on the rotors, so that it ends."""
SURE_CLIMB_SHARE = 0.5
"""Of the autopilot's best climb. ArduPlane counts on no more when it looks ahead for hills."""


class PlacedStep(NamedTuple):
    """A step of the mission, placed in the frame around home."""

    step: Step
    position_ne_m: complex
    next_ne_m: complex | None
    """The position of the step after it, which shapes the turn."""


class Line(NamedTuple):
    """A straight leg."""

    start_ne_m: complex
    end_ne_m: complex
    direction_ne: complex
    length_m: float

    @classmethod
    def between(cls, start_ne_m: complex, end_ne_m: complex) -> Line:
        """Return the leg from one place to another."""
        length_m = abs(end_ne_m - start_ne_m)
        direction_ne = (end_ne_m - start_ne_m) / length_m if length_m else 1 + 0j
        return cls(start_ne_m, end_ne_m, direction_ne, length_m)

    def offset_m(self, position_ne_m: complex) -> complex:
        """Return how far a place is along the leg, and as the imaginary part, to its right."""
        return (position_ne_m - self.start_ne_m) / self.direction_ne


class Pilot(ABC):
    """An autopilot's mission mode. It keeps no state, so one pilot can fly many flights."""

    control: WingControl
    steering_per_s: float
    """The turn rate that the guidance asks for, for each radian of error in course."""
    rotor_speed_m_s: float
    rotor_acceleration_m_s2: float
    rotor_climb_m_s: float
    rotor_descent_m_s: float

    def __init__(
        self, costs: FlightCosts, settings: Mapping[str, float], ground: Ground | None = None
    ) -> None:
        self.costs, self.settings, self.ground = costs, settings, ground

    def corrected(self, corrections: Corrections, settings: Mapping[str, float]) -> Pilot:
        """Return the pilot of the same aircraft with other powers, and some other settings."""
        return type(self)(
            self.costs.corrected(corrections), {**self.settings, **settings}, self.ground
        )

    def on_the_ground(self, wind: WindField, goals: Sequence[PlacedStep]) -> PointMass:
        """Return a flight that stands at home, facing as the aircraft did in its log."""
        aircraft = PointMass(Conditions(self.costs, self.control, wind, self.ground))
        measured = self.costs.vehicle.measured
        if measured and measured.takeoff_heading_deg is not None:
            aircraft.heading_rad = math.radians(measured.takeoff_heading_deg)
        else:
            away = (goal.position_ne_m for goal in goals if goal.position_ne_m)
            aircraft.heading_rad = cmath.phase(next(away, 1.0))
        return aircraft

    @property
    def weak_control(self) -> WingControl:
        """The control of an aircraft that climbs no faster than it can be relied on to.

        A forecast believes the autopilot's best climb rate, which is often left at its default.
        """
        measured, control = self.costs.vehicle.measured, self.control
        logged_m_s = measured.wing_climb.climb_m_s if measured and measured.wing_climb else 0.0
        sure_m_s = max(logged_m_s, SURE_CLIMB_SHARE * control.full_power_climb_m_s)
        return replace(control, climb_m_s=min(sure_m_s, control.climb_m_s))

    def fly_all(self, aircraft: PointMass, goals: Sequence[PlacedStep]) -> PointMass:
        """Fly some goals in turn, and return the flight.

        Raises:
            UnflyableError: The aircraft cannot get to one. The message names its item.
        """
        for goal in goals:
            try:
                if aircraft.is_touching_down:
                    self.touch_down(aircraft, goal, self.landing_descent(aircraft, goal))
                else:
                    self.fly(aircraft, goal)
            except UnflyableError as error:
                raise UnflyableError(f"{goal.step.item.where}: {error}") from None
            aircraft.goal += 1
            aircraft.loitered_s = aircraft.loitered_turns = 0.0
            aircraft.is_approaching = aircraft.is_touching_down = False
        return aircraft

    @abstractmethod
    def fly(self, aircraft: PointMass, goal: PlacedStep) -> None:
        """Fly one goal, until the autopilot would go on to the next."""

    @abstractmethod
    def landing_descent(self, aircraft: PointMass, goal: PlacedStep) -> Callable[[float], float]:
        """Return the rate of the last descent of a landing or a return, by the height."""

    @abstractmethod
    def loiter_radius_m(self, step: Step) -> float:
        """Return the radius of a loiter on the wing, negative if it is anticlockwise."""

    @abstractmethod
    def aim_along(self, aircraft: PointMass, line: Line) -> complex:
        """Return the direction that the guidance steers for, to follow a line."""

    @abstractmethod
    def turn_around(
        self, aircraft: PointMass, centre_ne_m: complex, radius_m: float
    ) -> tuple[float, bool]:
        """Return the lateral acceleration for a loiter, and whether its circle is reached."""

    @abstractmethod
    def least_ground_speed_m_s(self, step: Step) -> float:
        """Return the ground speed that the autopilot keeps by flying faster."""

    @abstractmethod
    def highest_on_leg_m(
        self, start_m: float, end_m: float, length_m: float, share: float
    ) -> float:
        """Return the most height that any version of it asks for at a share of a leg."""

    @abstractmethod
    def least_return_height_m(
        self, start_m: FloatArray, flown_m: FloatArray, left_m: FloatArray
    ) -> FloatArray:
        """Return roughly the least height of a return, by its start and the way flown and left."""

    def pull_out_margin_m_s(self, aircraft: PointMass) -> float:
        """Return the airspeed to spare if a landing began now, over the least that it needs."""
        return math.inf

    def steer(self, aircraft: PointMass, aim_ne: complex) -> float:
        """Return the lateral acceleration that turns the course towards a direction."""
        velocity_ne_m_s, nose_ne = aircraft.velocity_ne_m_s, cmath.rect(1.0, aircraft.heading_rad)
        if (velocity_ne_m_s / nose_ne).real < 1:
            velocity_ne_m_s = nose_ne
        error_rad = cmath.phase(aim_ne / velocity_ne_m_s)
        if abs(error_rad) > NEARLY_BEHIND_RAD and abs(aircraft.lateral_m_s2) > TURNING_M_S2:
            error_rad = math.copysign(error_rad, aircraft.lateral_m_s2)  # Go on with the turn.
        error_rad = min(max(error_rad, -math.pi / 2), math.pi / 2)
        return self.steering_per_s * abs(velocity_ne_m_s) * math.sin(error_rad)

    def wanted_m_s(
        self, aircraft: PointMass, step: Step, equivalent_m_s: float | None = None
    ) -> float:
        """Return the true airspeed for a step, which a headwind may raise."""
        equivalent_m_s = equivalent_m_s or step.airspeed_m_s or self.control.cruise_m_s
        wind_ne_m_s = aircraft.wind_ne_m_s
        if least_m_s := self.least_ground_speed_m_s(step):
            ratio = aircraft.true_per_equivalent
            tailwind_m_s = (wind_ne_m_s * cmath.rect(1.0, -aircraft.heading_rad)).real
            equivalent_m_s = max(equivalent_m_s, (least_m_s - tailwind_m_s) / ratio)
        return aircraft.conditions.true_airspeed_m_s(
            equivalent_m_s, aircraft.altitude_m, wind_ne_m_s
        )

    def follow(
        self,
        aircraft: PointMass,
        step: Step,
        line: Line,
        height_m: Callable[[float], float],
        reach_m: Callable[[float], float],
        airspeed_m_s: Callable[[float], float] | None = None,
    ) -> None:
        """Fly a line on the wing, until its end is within reach or has been passed.

        Args:
            aircraft: The aircraft, which makes a transition if it is hovering.
            step: It gives the commanded speeds.
            line: The leg.
            height_m: The demanded height, by the distance that is left along the line.
            reach_m: The distance from the end at which the leg is over, by the ground speed.
            airspeed_m_s: The equivalent airspeed by that distance, if it is not the step's.
        """
        if not aircraft.on_wing:
            on_wing.start_transition(aircraft)
        turning_s, heads_straight = 0.0, aircraft.heads_straight
        aircraft.heads_straight = False
        while turning_s < MOST_TURNING_S:
            ground_m_s = max(abs(aircraft.velocity_ne_m_s), 0.1)
            left_m = line.length_m - line.offset_m(aircraft.position_ne_m).real
            gap_m = min(abs(line.end_ne_m - aircraft.position_ne_m) - reach_m(ground_m_s), left_m)
            if gap_m <= 0:
                return
            course = Line.between(aircraft.position_ne_m, line.end_ne_m) if heads_straight else line
            turn_m_s2 = self.steer(aircraft, self.aim_along(aircraft, course))
            wanted_m_s = self.wanted_m_s(aircraft, step, airspeed_m_s and airspeed_m_s(left_m))
            step_s = min(STEP_S, gap_m / ground_m_s + SHORTEST_STEP_S)
            if (
                abs(turn_m_s2) + abs(aircraft.lateral_m_s2) < STEADY_M_S2
                and abs(wanted_m_s - aircraft.airspeed_m_s) < STEADY_M_S
                and not (
                    aircraft.rotors_run
                    and wanted_m_s > self.control.assist_m_s * aircraft.true_per_equivalent
                )
            ):
                step_s = max(
                    step_s, self._long_step_s(aircraft, course, gap_m / ground_m_s, height_m)
                )
                if step_s > STEP_S:
                    turn_m_s2 = 0.0
            if abs(turn_m_s2) > TURNING_M_S2:
                turning_s += step_s
            ahead_m = height_m(left_m - ground_m_s * step_s)
            on_wing.step(aircraft, FlightKind.CRUISE, turn_m_s2, wanted_m_s, ahead_m, step_s)
        raise UnflyableError("the aircraft turns too widely to get there")

    def _long_step_s(
        self, aircraft: PointMass, line: Line, left_s: float, height_m: Callable[[float], float]
    ) -> float:
        """Put a settled aircraft exactly on its course, and return how long a step may be."""
        offset_m, wind_ne_m_s = line.offset_m(aircraft.position_ne_m), aircraft.wind_ne_m_s
        if abs(offset_m.imag) > ON_COURSE_M or left_s < 2 * STEP_S:
            return 0.0
        crosswind_m_s = (wind_ne_m_s / line.direction_ne).imag
        crab_rad = float(nearest_crab_rad(aircraft.airspeed_m_s, crosswind_m_s))
        aircraft.heading_rad = cmath.phase(line.direction_ne) + crab_rad
        aircraft.position_ne_m -= 1j * offset_m.imag * line.direction_ne
        is_level = (
            not aircraft.follows_ground and abs(height_m(0.0) - aircraft.altitude_m) < ON_HEIGHT_M
        )
        return min(left_s / 2, LONGEST_STEP_S if is_level else self.control.height_lag_s)

    def circle(
        self,
        aircraft: PointMass,
        goal: PlacedStep,
        radius_m: float,
        height_m: float,
        is_done: Callable[[float, float], bool],
    ) -> None:
        """Join a loiter's circle on the wing, and fly it until it is done.

        Args:
            aircraft: The aircraft, which makes a transition if it is hovering.
            goal: It gives the centre and the commanded speeds.
            radius_m: Negative for anticlockwise.
            height_m: The demanded height, over the centre if the aircraft follows the ground.
            is_done: It is told the time and the number of turns since the circle was reached.
        """
        if not aircraft.on_wing:
            on_wing.start_transition(aircraft)
        centre_ne_m, start_s, turns = goal.position_ne_m, math.inf, 0.0
        give_up_s = (
            aircraft.time_s
            + MOST_TURNING_S
            + abs(aircraft.position_ne_m - centre_ne_m)
            + abs(radius_m)
        )
        lap, centre_m = None, self.ground.rough_height_m(centre_ne_m) if self.ground else 0.0
        while True:
            turn_m_s2, is_on_circle = self.turn_around(aircraft, centre_ne_m, radius_m)
            if is_on_circle and start_s == math.inf:
                start_s = aircraft.time_s
            is_reached = start_s < math.inf
            if is_reached and is_done(aircraft.time_s - start_s, turns):
                return
            if not is_reached and aircraft.time_s > give_up_s:
                raise UnflyableError("the aircraft turns too widely to join the loiter")
            before_ne_m, laps = aircraft.position_ne_m - centre_ne_m, int(turns)
            kind = FlightKind.LOITER if is_reached else FlightKind.CRUISE
            here_m = height_m + (aircraft.ground_m - centre_m if aircraft.follows_ground else 0.0)
            on_wing.step(
                aircraft, kind, turn_m_s2, self.wanted_m_s(aircraft, goal.step), here_m, STEP_S
            )
            if is_reached and before_ne_m:
                turned_rad = cmath.phase((aircraft.position_ne_m - centre_ne_m) / before_ne_m)
                turns += abs(turned_rad) / math.tau
            if int(turns) > laps:
                if lap and abs(aircraft.altitude_m - lap[2]) < 0.1:
                    lap_s, lap_j = aircraft.time_s - lap[0], aircraft.energy_j - lap[1]
                    turns += _repeat_laps(aircraft, lap_s, lap_j, start_s, turns, is_done)
                lap = aircraft.time_s, aircraft.energy_j, aircraft.altitude_m

    def line_up(
        self, aircraft: PointMass, goal: PlacedStep, radius_m: float, height_m: float
    ) -> None:
        """Circle on until the course points at the next position, for one turn at most."""
        if (next_ne_m := goal.next_ne_m) is None:
            return

        def is_lined_up(_: float, turns: float) -> bool:
            out_ne_m = aircraft.position_ne_m - goal.position_ne_m
            if abs(next_ne_m - goal.position_ne_m) < abs(out_ne_m):
                return True
            on_circle_ne_m = goal.position_ne_m + cmath.rect(abs(radius_m), cmath.phase(out_ne_m))
            error_rad = cmath.phase(
                (next_ne_m - on_circle_ne_m) * (1j * radius_m * out_ne_m).conjugate()
            )
            return turns > 1 or abs(error_rad) < LINED_UP_RAD

        self.circle(aircraft, goal, radius_m, height_m, is_lined_up)

    def move_on_rotors(
        self,
        aircraft: PointMass,
        to_ne_m: complex,
        height_m: float,
        within_m: float,
        *,
        stops: bool = True,
        speed_m_s: float | None = None,
    ) -> None:
        """Fly on the rotors until a place is within some distance, changing height on the way."""
        cruise_m_s, limit_m_s2 = speed_m_s or self.rotor_speed_m_s, self.rotor_acceleration_m_s2
        within_m = max(within_m, 1.0)
        while (left_m := abs(to_ne_m - aircraft.position_ne_m)) > within_m:
            rise_m = height_m - aircraft.altitude_m
            rate_m_s = self.rotor_climb_m_s if rise_m > 0 else self.rotor_descent_m_s
            # A steep leg is flown as slowly as its climb or descent needs.
            wanted_m_s = min(
                cruise_m_s, max(left_m * rate_m_s / max(abs(rise_m), 1e-9), CREEPING_M_S)
            )
            # Slowing down near the place also keeps the aircraft from circling it.
            wanted_m_s = min(wanted_m_s, math.sqrt(limit_m_s2 * left_m * (1 if stops else 2)))
            wanted_ne_m_s = (to_ne_m - aircraft.position_ne_m) * wanted_m_s / left_m
            step_s = STEP_S
            if abs(wanted_ne_m_s - aircraft.velocity_ne_m_s) < 0.01:
                free_m = left_m - within_m - cruise_m_s**2 / limit_m_s2
                step_s = min(max(free_m / wanted_m_s, STEP_S), 3 * LONGEST_STEP_S)
            climb_m_s = math.copysign(min(abs(rise_m) * wanted_m_s / left_m, rate_m_s), rise_m)
            is_braking = abs(aircraft.velocity_ne_m_s) > cruise_m_s + 1
            on_rotors.step(
                aircraft,
                FlightKind.BRAKING if is_braking else FlightKind.ROTOR_FLIGHT,
                wanted_ne_m_s,
                self.braking_m_s2 if is_braking else limit_m_s2,
                climb_m_s,
                step_s,
            )

    @property
    @abstractmethod
    def braking_m_s2(self) -> float:
        """The deceleration from flight on the wing."""

    def change_height_on_rotors(self, aircraft: PointMass, height_m: float) -> None:
        """Climb or descend on the spot."""
        climbs = height_m > aircraft.altitude_m
        rate_m_s = self.rotor_climb_m_s if climbs else self.rotor_descent_m_s
        on_rotors.move_vertically(aircraft, height_m, lambda _: rate_m_s)

    def touch_down(
        self, aircraft: PointMass, goal: PlacedStep, rate_m_s: Callable[[float], float]
    ) -> None:
        """Descend to the ground, at a rate that depends on the height above home."""
        aircraft.position_ne_m = goal.position_ne_m
        ground_m = min(goal.step.altitude_m, aircraft.altitude_m)
        on_rotors.move_vertically(aircraft, ground_m, rate_m_s)
        aircraft.on_ground, aircraft.on_wing, aircraft.leg_start = True, False, None

    def slowing_descent(
        self, slow_m_s: float, slow_below_m: float, fast_above_m: float
    ) -> Callable[[float], float]:
        """Return the rate of a descent that slows down between two heights above home."""
        fast_m_s, span_m = self.rotor_descent_m_s, max(fast_above_m - slow_below_m, 1e-6)

        def rate_m_s(altitude_m: float) -> float:
            share = min(max((altitude_m - slow_below_m) / span_m, 0.0), 1.0)
            return slow_m_s + (fast_m_s - slow_m_s) * share

        return rate_m_s


def _repeat_laps(
    aircraft: PointMass,
    lap_s: float,
    lap_j: float,
    start_s: float,
    turns: float,
    is_done: Callable[[float, float], bool],
) -> int:
    """Charge all but the last laps of a long, level loiter at once, and return their number."""
    count = 0
    while not is_done(aircraft.time_s - start_s + (count + 2) * lap_s, turns + count + 2):
        count += 1
    if count:
        aircraft.spend(FlightKind.LOITER, count * lap_s, lap_j / lap_s)
    return count
