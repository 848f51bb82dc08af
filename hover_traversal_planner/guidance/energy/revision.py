"""Has the later legs planned again when the wind changes, or the aircraft stops off its route."""

from functools import partial

from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.energy.ledger import Ledger
from hover_traversal_planner.guidance.energy.route_cost import RouteCost, cost_route
from hover_traversal_planner.guidance.estimation.mean_wind import MeanWind
from hover_traversal_planner.guidance.estimation.measurements import Measurements
from hover_traversal_planner.guidance.execution.planning_wind import PlanningWind
from hover_traversal_planner.guidance.execution.states import MissionState, MotionState, Snapshot
from hover_traversal_planner.guidance.status import Faults, fault_of
from hover_traversal_planner.guidance.workers import Job
from hover_traversal_planner.model.errors import LimitError
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind, WindField, WindProfile

SMALL_CHANGE_M_S = 0.05
"""A smaller change of wind hardly moves a forecast."""
LARGE_CHANGE_M_S = 1.0
"""A large change of wind revises the later legs at once; a small one after a rest."""
REST_S_PER_LEG = 0.5
"""The rest between two revisions grows with their work, which bounds the load."""
GUSTY_REST_S = 4.0
"""It is this much longer in real flight, where gusts keep the wind changing."""
LOOK_PERIOD_S = 0.1
RETRY_S = 2.0
"""After a revision has failed."""


class Revision:
    """Keeps the ledger of one mission up to date."""

    def __init__(
        self, ledger: Ledger, setup: GuidanceSetup, measurements: Measurements, faults: Faults
    ) -> None:
        self._ledger, self._setup = ledger, setup
        self._measurements, self._faults = measurements, faults
        self._wind = PlanningWind(measurements.wind, setup)
        self._job: Job[RouteCost] | None = None
        self._asked_for: tuple[WindField, Waypoint | None] = ledger.route_cost.wind, None
        self._asked_s = self._look_s = measurements.now_s
        self._has_failed = False
        self._mean, self._time_s = MeanWind(measurements.wind.velocity_ne_m_s), measurements.now_s

    def step(self, flight: Snapshot) -> None:
        """Ask for a revision if one is due, and take one that is ready."""
        now_s = self._measurements.now_s
        wind_ne_m_s, step_s = self._measurements.wind.velocity_ne_m_s, now_s - self._time_s
        self._mean.update(wind_ne_m_s, flight.setpoint.airspeed_m_s, step_s)
        self._time_s = now_s
        if self._job is None and now_s >= self._look_s:
            self._look_s = now_s + LOOK_PERIOD_S
            self._ask_if_due(flight)
        if self._job is not None and self._job.is_over(now_s):
            outcome, self._job = self._job.outcome(), None
            self._has_failed = isinstance(outcome, BaseException)
            if isinstance(outcome, BaseException):
                if isinstance(outcome, LimitError):
                    outcome = outcome.renumbered((0, *self._ledger.route.indices))
                fault, text = fault_of(outcome)
                self._faults.watch("forecast", fault, f"the forecast is stale: {text}")
                self._look_s = now_s + RETRY_S
            else:
                self._ledger.revise(outcome)
                self._faults.clear("forecast")

    def close(self) -> None:
        """Stop revising, since the mission is over."""
        if self._job is not None:
            self._job.drop()
        self._job = None
        self._faults.clear("forecast")

    def _ask_if_due(self, flight: Snapshot) -> None:
        setup, route, now_s = self._setup, self._ledger.route, self._measurements.now_s
        is_stopped = flight.mission is MissionState.PAUSED and flight.motion in (
            MotionState.BRAKING,
            MotionState.WAITING,
        )
        stop = flight.final_hover if is_stopped and len(flight.segments) == 1 else None
        start: Waypoint | State = stop or route.start_of(flight.leg)
        if flight.motion is MotionState.EN_ROUTE and route.start_of(flight.leg).fly_through:
            start = flight.segments[0].trajectory.at(0.0).state()
        hover = start.altitude_m, self._wind.for_hover(start.altitude_m)
        wind = self._wind.field(route, None if isinstance(start, State) else hover)
        is_closed_loop, legs_left = self._measurements.is_closed_loop, len(route.goals) - flight.leg
        if is_closed_loop and isinstance(wind, Wind):
            wind = self._wind.within_limit(Wind.from_velocity(self._mean.velocity_ne_m_s))

        has_rested = now_s - self._asked_s > REST_S_PER_LEG * legs_left + (
            GUSTY_REST_S if is_closed_loop else 0.0
        )
        has_changed = _difference_m_s(wind, self._asked_for[0]) > (
            SMALL_CHANGE_M_S if has_rested else LARGE_CHANGE_M_S
        )
        if has_changed or self._has_failed or stop not in (None, self._asked_for[1]):
            self._asked_for, self._asked_s = (wind, stop), now_s
            plan = partial(
                cost_route,
                route,
                wind,
                setup.vehicle,
                setup.options,
                is_closed_loop,
                flight.leg,
                start,
            )
            self._job = Job(setup.workers.missions, plan, now_s, legs_left)


def _difference_m_s(first: WindField, second: WindField) -> float:
    """Return the most by which two winds differ at any height."""
    profiles = (one.altitudes_m for one in (first, second) if isinstance(one, WindProfile))
    return max(
        abs(first.at(height_m).velocity_ne_m_s - second.at(height_m).velocity_ne_m_s)
        for height_m in {0.0}.union(*profiles)
    )
