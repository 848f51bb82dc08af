"""The guidance as a whole: missions and measurements go in, and each step gives a setpoint."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

from hover_traversal_planner.guidance import accounts
from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.energy.ledger import Ledger, LiveForecast
from hover_traversal_planner.guidance.energy.monitor import usable_j
from hover_traversal_planner.guidance.estimation.measurements import Measurements
from hover_traversal_planner.guidance.execution.states import MissionState, Snapshot
from hover_traversal_planner.guidance.mission_run import MissionRun, Outcome
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Activity, Fault, Faults, Status
from hover_traversal_planner.guidance.supervisor import Supervisor
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.geofence import Geofence
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind, WindField

CLOCK_STEP_S = 2.0
"""No tick is this late, so a longer gap is a step of the clock, and nothing is flown in it."""
LONGEST_TRACKED_STEP_S = 0.5
"""With odometry the plan moves on by no more than this at once. Feedback makes up the rest."""
MOST_NEWS = 100
"""Lines for the log that may wait to be taken, which bounds the memory if none is."""


class Guidance:
    """Time is an argument, and planning goes to workers, so no call ever blocks.

    Attributes:
        news: What belongs in the log, oldest first. Whoever logs it takes it out.
    """

    def __init__(self, setup: GuidanceSetup, assumed_wind: WindField) -> None:
        self.setup = setup
        self.news: deque[str] = deque(maxlen=MOST_NEWS)
        self._time_s: float | None = None
        self._orders = self._paused_by = self._reset_by = 0
        self._start_afresh(assumed_wind)

    @property
    def wind(self) -> Wind:
        """The best knowledge of the wind at the aircraft."""
        return Wind.from_velocity(self.measurements.wind.velocity_ne_m_s)

    @property
    def flight(self) -> Snapshot | None:
        """The state of the flight, or None before the first mission has begun."""
        sequencer = self._supervisor.sequencer
        return sequencer.snapshot() if sequencer else None

    @property
    def tracking_error_m(self) -> float | None:
        """How far the aircraft is from the plan, if there is a plan and that is known."""
        sequencer = self._supervisor.sequencer
        return sequencer.error_m() if sequencer else None

    @property
    def ledger(self) -> Ledger | None:
        """The energy of the mission being flown, or else of the one that is ready or was last."""
        mission = self._queue.unfinished or self._queue.ready or self._queue.flown
        return mission.ledger if mission else None

    @property
    def fence(self) -> Geofence | None:
        """That of the mission which is ready, if none is being flown; else the one in force."""
        ready = None if self._queue.unfinished else self._queue.ready
        return (
            ready.ledger.route if ready and ready.ledger else self._supervisor.bounds_watch
        ).bounds.fence

    @property
    def unfinished(self) -> MissionRun | None:
        """The mission that is being flown, or is paused."""
        return self._queue.unfinished

    @property
    def newest(self) -> MissionRun | None:
        """The newest mission that is not over."""
        return next(iter(self._queue.waiting), self._queue.unfinished)

    @property
    def is_free(self) -> bool:
        """Whether no mission is being flown, is paused or waits."""
        return self.newest is None

    @property
    def is_on_ground(self) -> bool:
        """Whether the aircraft is known to stand."""
        return self._supervisor.ground.is_on_ground

    @property
    def is_landing_due(self) -> bool:
        """Whether the aircraft hovers above its mission's last landing, with no more to fly."""
        flight = self.flight
        return flight is not None and flight.is_above_landing and self.is_free

    @property
    def origin(self) -> Place | None:
        """Where the frame is on the earth, if that is known."""
        return self._supervisor.admission.origin

    def place_frame(self, origin: Place) -> None:
        """Learn where the frame is. A geographic mission that is under way is placed again."""
        self._supervisor.place_frame(origin)

    def start_airborne(self) -> None:
        """Learn that the aircraft flies already, so that it does not start from the ground."""
        self._supervisor.admission.starts_airborne = True

    def receipt(self) -> int:
        """Return a mark for a mission that has come, but has yet to be read. `offer` takes it."""
        return self._orders

    def offer(
        self,
        mission: Sequence[Waypoint] | Route,
        start: bool = True,
        ignore_battery: bool = False,
        receipt: int | None = None,
        patience_s: float = math.inf,
    ) -> MissionRun:
        """Take a mission, to be flown once all of it is known to be flyable. The newest wins.

        Args:
            mission: The waypoints, or a route made of them.
            start: If false, it waits for `resume`.
            ignore_battery: Whether to start from the ground even if the battery falls short.
            receipt: From when the mission came. A pause or a reset since then applies to it.
            patience_s: How long it waits for odometry or an origin, before it is refused.

        Returns:
            A handle, which tells how the mission ends.

        Raises:
            InputError: There are no waypoints, or too many.
        """
        route = mission if isinstance(mission, Route) else Route.through(mission)
        receipt = self._orders if receipt is None else receipt
        offered = MissionRun(
            route, start and receipt >= self._paused_by, ignore_battery, patience_s
        )
        if receipt < self._reset_by:
            offered.end(Outcome.CANCELLED, accounts.RESET)
        else:
            self._queue.offer(offered)
        return offered

    def restore(self, mission: MissionRun | None) -> None:
        """Carry on after a restart: come to a hover, with the mission paused if there is one."""
        self._supervisor.restore(mission)

    def has_in_hand(self, route: Route) -> bool:
        """Return whether the newest mission is this very one, and not over."""
        newest = self.newest
        return newest is not None and newest.sent.fingerprint == route.fingerprint

    def refuse(self, error: BaseException) -> None:
        """Report why a mission could not even be offered."""
        self._queue.refuse(error)

    def pause(self) -> bool:
        """Brake to a hover, and hold back what has been sent. Return if there is a mission."""
        self._paused_by = self._orders = self._orders + 1
        self._supervisor.pause()
        return not self.is_free

    def resume(self) -> bool:
        """Start the mission that waits, or go on with a paused one. Return whether either is."""
        self._paused_by = 0
        self._supervisor.resume()
        return not self.is_free

    def cancel(self, mission: MissionRun) -> None:
        """Drop a mission. If it is being flown, brake to a hover."""
        if mission is self._queue.unfinished and self._supervisor.sequencer:
            self._supervisor.sequencer.cancel()
        mission.end(Outcome.CANCELLED, "cancelled")

    def reset(self) -> None:
        """Drop every mission, as a cancel does, and the faults that stand for them."""
        self._reset_by = self._orders = self._orders + 1
        self._queue.close(Outcome.CANCELLED, accounts.RESET)
        if self._supervisor.sequencer:
            self._supervisor.sequencer.cancel()
        self.faults.clear(
            "clock", "frame", "missed waypoint", "battery margin", "failsafe", "straying stop"
        )

    def step(self, time_s: float) -> Sample | None:
        """Return the setpoint for this time, or None before there is anything to fly."""
        step_s = 0.0 if self._time_s is None else time_s - self._time_s
        self._time_s = time_s
        if step_s < 0:
            self._drop_flight(-step_s)
            step_s = 0.0
        elif step_s > CLOCK_STEP_S:
            if self.flight:
                self.news.append(f"the clock stepped {step_s:.1f} s ahead; the plan does not")
            step_s = 0.0
        elif self.measurements.is_closed_loop and self.flight:
            step_s = min(step_s, LONGEST_TRACKED_STEP_S)
        self.measurements.advance(time_s)
        return self._supervisor.step(step_s)

    def forecast(self) -> LiveForecast | None:
        """Return the forecast that goes with `ledger`."""
        ledger, sequencer = self.ledger, self._supervisor.sequencer
        monitor = self._supervisor.monitor
        if sequencer and monitor and monitor.ledger is ledger:
            return monitor.forecast(sequencer.snapshot(), sequencer.state())
        return ledger.forecast(usable_j(self.setup, self.measurements)) if ledger else None

    def status(self) -> Status:
        """Return what an operator should know."""
        flight, ledger = self.flight, self.ledger
        activity = self._activity(flight)
        (fault, text), *older = self.faults.newest_first() or [(Fault.NONE, "")]
        warnings = [text for _, text in older]
        warnings += (*ledger.route.notes, *ledger.route.findings) if ledger else ()
        if activity is Activity.FLYING and self.measurements.is_engaged is False:
            warnings.append(accounts.NOT_ENGAGED)
        warnings += self.measurements.assumptions()
        leg, replans = (flight.leg, flight.replans) if flight else (0, 0)
        return Status(activity, leg, fault, text, tuple(warnings), replans)

    def _activity(self, flight: Snapshot | None) -> Activity:
        queue = self._queue
        if flight and flight.mission is MissionState.ACTIVE:
            return Activity.FLYING
        if mission := queue.unfinished:
            is_resuming = mission is queue.unreviewed and mission.starts_at_once
            return Activity.PLANNING if is_resuming else Activity.PAUSED
        if queue.unreviewed:
            return Activity.PLANNING
        if queue.ready:
            return Activity.READY
        is_complete = flight is not None and flight.mission is MissionState.COMPLETE
        return Activity.COMPLETE if is_complete else Activity.IDLE

    def _start_afresh(self, assumed_wind: WindField) -> None:
        self.faults = Faults()
        vehicle = self.setup.vehicle
        self.measurements = Measurements(
            assumed_wind,
            vehicle.speeds.stall_m_s,
            self.faults,
            wind_needs_wing=vehicle.autopilot is not None,
            requires_odometry=self.setup.require_odometry,
        )
        self._supervisor = Supervisor(self.setup, self.measurements, self.faults, self.news)
        self._queue = self._supervisor.queue

    def _drop_flight(self, back_s: float) -> None:
        """Start again, as a simulation has. What came on latched topics will not come twice."""
        text = f"the clock stepped back {back_s:.3g} s, so the flight is reset"
        origin, before = self.origin, self.measurements
        self._supervisor.close(text)
        self._start_afresh(before.wind.assumed)
        if origin:
            self._supervisor.place_frame(origin)
        self.measurements.is_engaged = before.is_engaged
        self.measurements.is_reported_on_ground = before.is_reported_on_ground
        self.faults.report("clock", Fault.CLOCK_RESET, text)
