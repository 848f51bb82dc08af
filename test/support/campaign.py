"""Seeded missions with random faults at random phases, judged by invariants and not by outcomes.

1. The setpoint stream never stops, jumps or breaks a limit.
2. Each waypoint is reached in order, or a fault says why not.
3. Nothing sinks below the route.
4. A fault stands only while it has a cause.
5. Once the faults are over, the last mission is flown to its end.
"""

import cmath
import math
import random

from hover_traversal_planner import Phase, Waypoint, Wind, WindProfile
from hover_traversal_planner.guidance.execution.states import MissionState, MotionState
from hover_traversal_planner.guidance.mission_run import Outcome
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Fault
from support.faults import random_troubles
from support.quick_flight import STEP_S, VEHICLE, QuickFlight, ground_station_mission
from support.rig import assert_unbroken

FAULTS_UNTIL_S = 70.0
FINISH_WITHIN_S = 600.0
LOWEST_WAYPOINT_M, HIGHEST_M = 15.0, 45.0
SAG_M = 2.5
"""What the aircraft may lose as it levels off from the fastest descent, its lag included."""
ARRIVED_M, PASS_SLACK_M = 1.5 + 0.5, 5.0 + 1.0
"""The guidance's own tolerances, and what the aircraft flies in one step."""
TRIGGERS = (*MotionState, *Phase, None, None, None)


def random_route(draw, start, highest_hover_m):
    """Return a list of waypoints or a ground station's mission, with hovers and passes mixed."""
    place, waypoints, through = start.position_ne_m, [], draw.choice([0.0, 0.6, 1.0])
    count = draw.randint(2, 5)
    for number in range(1, count + 1):
        place += cmath.rect(draw.choice([1, 8, 40, 120, 250]), draw.uniform(0, math.tau))
        altitude_m = draw.choice([30.0, draw.uniform(LOWEST_WAYPOINT_M, HIGHEST_M)])
        is_passed = draw.random() < through and number < count
        waypoints.append(
            Waypoint(
                place.real,
                place.imag,
                altitude_m if is_passed else min(altitude_m, highest_hover_m),
                0 if is_passed else draw.choice([0, 0, 2]),
                is_passed,
                airspeed_m_s=draw.choice([None] * 7 + [15.0]),
                on_rotors=draw.random() < 0.05 and highest_hover_m == HIGHEST_M,
            )
        )
    if draw.random() < 0.3:
        takeoff_m = min(draw.uniform(LOWEST_WAYPOINT_M, 35), highest_hover_m)
        return Route.of_file(ground_station_mission(*waypoints, takeoff_m=takeoff_m), 2)
    return Route.through(waypoints)


def random_wind(draw):
    """Return a wind, and the highest place for a hover. One in ten is too strong for that aloft."""
    wind, kind = (
        Wind.from_compass(draw.choice([0, draw.uniform(0, 7)]), draw.uniform(0, 360)),
        draw.random(),
    )
    if kind < 0.7:
        return wind, HIGHEST_M
    aloft_m_s = draw.uniform(2, 7.5) if kind < 0.9 else 10.0
    aloft = Wind.from_compass(aloft_m_s, wind.from_deg + draw.uniform(-40, 40))
    return WindProfile((22.0, HIGHEST_M), (wind, aloft)), HIGHEST_M if kind < 0.9 else 22.0


class FaultedFlight(QuickFlight):
    """One seeded flight. `fly` raises `AssertionError` at the first invariant that breaks."""

    def __init__(self, seed):
        self.draw = draw = random.Random(f"campaign {seed}")
        (wind, self.highest_hover_m), velocity_ne_m_s = random_wind(draw), 0j
        start_m = draw.uniform(10, self.highest_hover_m)
        start = Waypoint(draw.uniform(-200, 200), draw.uniform(-200, 200), start_m)
        if draw.random() < 0.2:
            velocity_ne_m_s = cmath.rect(14, draw.uniform(0, math.tau))
            velocity_ne_m_s += wind.at(start.altitude_m).velocity_ne_m_s
        strategy = (
            "paper" if draw.random() < 0.1 and self.highest_hover_m == HIGHEST_M else "optimal"
        )
        super().__init__(start, wind, velocity_ne_m_s, **self.options_for(start, strategy))
        self.steady_wind = wind
        self.missions, self.troubles, self.log = [], [], []
        self.planned = [
            (draw.uniform(0, 0.7 * FAULTS_UNTIL_S), draw.choice(TRIGGERS))
            for _ in range(draw.randint(2, 6))
        ]
        self._before, self._nearest_m, self._floor_m = None, math.inf, start.altitude_m
        self.offer_new_list()

    def options_for(self, start, strategy):
        return {"strategy": strategy}

    def may_refuse(self, mission):
        return mission.fault is Fault.PLANNING_FAILED

    def is_true(self, fault, text):
        return (fault is Fault.BATTERY_SHORT and self._is_battery_short()) or (
            fault is Fault.WIND_ABOVE_LIMIT and self._has_stopped_aloft()
        )

    def offer_new_list(self):
        route = random_route(self.draw, self.sensed.place, self.highest_hover_m)
        self.missions.append(self.guidance.offer(route))

    def fly(self):
        while self.time_s < FAULTS_UNTIL_S or not self._is_over():
            assert self.time_s < FINISH_WITHIN_S, f"it never ends: {self.guidance.status()}"
            self._inject()
            self.step()
            if flight := self.guidance.flight:
                self._check_progress(flight)
                self._check_height(flight)
            self._check_causes()
        if self.setpoints:
            assert_unbroken(self.setpoints, STEP_S, VEHICLE)
            assert self.setpoints[-1].time_s == self.time_s, "the stream stopped"
        for mission in self.missions:
            assert mission.outcome is not None, "a mission has no end"
            is_refused = mission.outcome is Outcome.REFUSED
            assert not is_refused or self.may_refuse(mission), mission.reason

    def _is_over(self):
        flight = self.guidance.flight
        return (
            self.missions[-1].outcome is not None
            and not (flight and (flight.has_mission or flight.motion.is_moving))
            and not any(trouble.may_show(self.time_s) for trouble in self.troubles)
        )

    def _inject(self):
        flight = self.guidance.flight
        for due in list(self.planned):
            after_s, trigger = due
            in_phase = flight and (trigger is flight.motion or trigger is flight.setpoint.phase)
            if self.time_s >= after_s and (
                trigger is None or in_phase or self.time_s > after_s + 20
            ):
                self.planned.remove(due)
                for trouble in random_troubles(self):
                    self.troubles.append(trouble)
                    self.log.append(
                        f"{trouble.name} at {self.time_s:.2f} to {trouble.until_s:.2f} s"
                    )
        for trouble in self.troubles:
            trouble.step(self.time_s)

    def _check_progress(self, flight):
        before, self._before = self._before, flight
        if before is None or before.route is not flight.route:
            self._nearest_m = math.inf
            assert flight.leg == 0, "a mission began in its middle"
            self._check_route(flight.route)
            return
        goal = flight.route.goals[before.leg]
        self._nearest_m = min(self._nearest_m, *(goal.distance_m(*m[:2]) for m in self.track[-3:]))
        has_ended = flight.mission is MissionState.COMPLETE is not before.mission
        if flight.leg == before.leg and not has_ended:
            return
        assert flight.leg >= before.leg, "it went back to a waypoint"
        assert not has_ended or flight.leg == len(flight.route.goals) - 1
        radius_m = self.guidance.setup.options.pass_radius_m
        is_excused = any(f is Fault.WAYPOINT_MISSED for f, _ in self.guidance.faults.newest_first())
        for leg in range(before.leg, flight.leg + has_ended):
            goal = flight.route.goals[leg]
            off_m = self._nearest_m if leg == before.leg else self.miss_m(goal)
            allowed_m = radius_m + PASS_SLACK_M if goal.fly_through else ARRIVED_M
            # Odometry that lies, as long as it is believed, can fake an arrival.
            allowed_m += sum(trouble.deceit_m(self.time_s) for trouble in self.troubles)
            assert off_m <= allowed_m or (goal.fly_through and is_excused), (
                f"leg {leg} ended {off_m:.1f} m from its goal, and no fault says so"
            )
        self._nearest_m = math.inf

    def _check_route(self, route):
        """The other checks go by the guidance's route, so hold that against the list as sent."""
        sent = next(m.sent for m in self.missions if m.ledger and m.ledger.route is route)
        wanted = [
            goal
            for goal, at in zip(sent.goals, sent.indices, strict=True)
            if at >= sent.departure_count
        ]
        flown = route.goals[len(route.goals) - len(wanted) :]
        assert [_place(goal) for goal in flown] == [_place(goal) for goal in wanted]
        assert min(goal.altitude_m for goal in route.goals) >= LOWEST_WAYPOINT_M

    def _check_height(self, flight):
        """The floor is the lower of the goal and where the leg began, and only rises in a climb."""
        self._floor_m = min(self._floor_m, flight.route.goals[flight.leg].altitude_m)
        if flight.motion is MotionState.HOLDING:
            self._floor_m = flight.route.goals[flight.leg].altitude_m
        slack_m = SAG_M + sum(trouble.height_error_m for trouble in self.troubles)
        assert self.aircraft.altitude_m >= self._floor_m - slack_m, (
            f"it sank to {self.aircraft.altitude_m:.1f} m, below the route at {self._floor_m:.1f} m"
        )

    def _check_causes(self):
        for fault, text in self.guidance.faults.newest_first():
            has_cause = any(
                fault in trouble.causes and trouble.may_show(self.time_s)
                for trouble in self.troubles
            )
            # These tell of an event, and stand until the next mission begins.
            is_refusal = any(
                m.outcome is Outcome.REFUSED and m.fault is fault for m in self.missions
            )
            is_event = self.troubles and (fault is Fault.WAYPOINT_MISSED or is_refusal)
            is_true = self.is_true(fault, text)
            assert has_cause or is_event or is_true, f"{fault.name} stands with no cause: {text}"

    def _has_stopped_aloft(self):
        flight = self.guidance.flight
        is_near_limit = self.steady_wind.at(flight.final_hover.altitude_m).speed_m_s > 7.5
        is_braking = flight.motion in (MotionState.STOP_PENDING, MotionState.BRAKING)
        return self.highest_hover_m < HIGHEST_M and (is_braking or is_near_limit)

    def _is_battery_short(self):
        margin_j = self.guidance.forecast().battery_margin_j
        return margin_j is None or margin_j < 0.1 * VEHICLE.battery.capacity_j


def _place(waypoint):
    return waypoint.position_ne_m, waypoint.altitude_m


def fly(seed, kind=FaultedFlight):
    """Return one flight, and the invariant that broke, or None."""
    flight = kind(seed)
    try:
        flight.fly()
    except AssertionError as error:
        return flight, f"seed {seed}, at {flight.time_s:.2f} s: {error}; after {flight.log}"
    return flight, None
