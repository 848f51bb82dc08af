"""Carries missions through a day: their starts, takeovers, landings and late fixes."""

from __future__ import annotations

import math
from collections import deque

from hover_traversal_planner.guidance import accounts, joining
from hover_traversal_planner.guidance.admission import Admission
from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.energy.monitor import EnergyMonitor
from hover_traversal_planner.guidance.energy.route_cost import RouteCost
from hover_traversal_planner.guidance.estimation.ground import STANDS_FOR_S, GroundContact
from hover_traversal_planner.guidance.estimation.measurements import Measurements
from hover_traversal_planner.guidance.execution import stopping
from hover_traversal_planner.guidance.execution.bounds_watch import BoundsWatch
from hover_traversal_planner.guidance.execution.planning_wind import PlanningWind
from hover_traversal_planner.guidance.execution.replan_policy import LOST_M
from hover_traversal_planner.guidance.execution.sequencer import Sequencer
from hover_traversal_planner.guidance.execution.states import MissionState, MotionState
from hover_traversal_planner.guidance.mission_queue import MissionQueue
from hover_traversal_planner.guidance.mission_run import MissionRun, Outcome
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Fault, Faults
from hover_traversal_planner.guidance.tracking.feedback import UNANSWERED_HEIGHT_M
from hover_traversal_planner.model.errors import HoverTraversalError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.wind import Wind

SAME_ORIGIN_M = 1.0
"""A frame that has moved by less is not worth interrupting a flight for."""


class Supervisor:
    """The sequencer flies one route. This decides which, and when it must be joined anew.

    Attributes:
        sequencer: None until the stream of setpoints begins. From then on it never ends.
        monitor: None until the first mission begins.
    """

    def __init__(
        self, setup: GuidanceSetup, measurements: Measurements, faults: Faults, news: deque[str]
    ) -> None:
        self._setup, self._measurements = setup, measurements
        self._faults, self._news = faults, news
        self._wind = PlanningWind(measurements.wind, setup)
        self.sequencer: Sequencer | None = None
        self.monitor: EnergyMonitor | None = None
        hover_w = setup.vehicle.hover_power_w(Wind(), setup.options.modes)
        self.ground = GroundContact(measurements, hover_w)
        self.admission = Admission(setup, measurements, self.ground, lambda: self.sequencer)
        self.bounds_watch = BoundsWatch(setup, measurements, faults)
        self.queue = MissionQueue(self.admission, faults)
        self._was_located = self._owes_hover = False
        self._announced: MissionRun | None = None
        self._idled_s = 0.0
        self._place_bounds()

    def restore(self, mission: MissionRun | None) -> None:
        """Come to a hover once the aircraft is heard, with the mission paused if there is one."""
        self._owes_hover = True
        if mission:
            mission.needs_review = mission.has_flown = True
            mission.joined_at_index, mission.highest_m = mission.next_index, math.inf
            self.queue.begin(mission)
            self._place_bounds()
            self._news.append(accounts.restored(mission))
        else:
            self._news.append(accounts.NOTHING_TO_RESTORE)

    def pause(self) -> None:
        """Brake to a hover, and keep every mission that waits from starting."""
        for mission in filter(None, (*self.queue.waiting, self.queue.unfinished)):
            mission.starts_at_once = False
        if self.sequencer:
            self.sequencer.pause()

    def resume(self) -> None:
        """Start the newest mission that waits, or else go on with the paused one."""
        if waiting := self.queue.waiting:
            waiting[0].starts_at_once = True
            if waiting[0] is self.queue.ready:  # The wind and the place may have changed since.
                self.queue.review_again(waiting[0])
        elif (mission := self.queue.unfinished) and not self._is_active:
            if self.sequencer and not mission.needs_review and self.admission.is_in_the_air:
                mission.starts_at_once = True
                self.sequencer.resume()
            else:
                self._rejoin(mission, starts=True)

    def place_frame(self, origin: Place) -> None:
        """Take the frame's origin, and place the geographic mission by it."""
        known, mission = self.admission.origin, self.queue.flown
        if known and known.distance_m(origin) < SAME_ORIGIN_M:
            return
        self.admission.origin = origin
        self._place_bounds()
        self._news.append(accounts.frame(origin))
        if mission is None:
            return
        flown_around, mission.origin = mission.sent.anchor or mission.origin, origin
        if flown_around is None or (moved_m := flown_around.distance_m(origin)) < SAME_ORIGIN_M:
            return
        if mission.sent.anchor and known is None:
            self._discard_progress(mission, "it was flown before the frame's origin was known")
        elif mission.outcome is None and mission.sent.anchor:
            self._news.append("the frame's origin has moved, so the mission is placed again")
            self._rejoin(mission, mission.starts_at_once)
        elif mission.outcome is None:
            self._faults.report("frame", Fault.BAD_ODOMETRY, accounts.frame_moved(moved_m))
            self._rejoin(mission, starts=False)

    def close(self, reason: str) -> None:
        """End every mission, and drop the plans that are being made."""
        self.queue.close(Outcome.RESET, reason, Fault.CLOCK_RESET)
        for part in (self.sequencer, self.monitor, self.bounds_watch):
            if part:
                part.close()

    def step(self, step_s: float) -> Sample | None:
        """Move on in time, and return the setpoint if there is one."""
        self._watch_ground(step_s)
        if self.sequencer is None:
            step_s = 0.0  # A stream begins at the start of its first plan.
            self._hover_if_owed()
        else:
            if self.monitor:
                self.monitor.book(self.sequencer.snapshot(), step_s, self.ground)
            self._locate(self.sequencer)
        self._watch_wind()
        self._admit()
        if self.sequencer is None:
            return None
        self._hand_over(self.sequencer)
        setpoint = self.sequencer.step(step_s)
        self._note_progress(self.sequencer)
        if self.bounds_watch.is_due:
            is_ours = self.sequencer.snapshot().motion is not MotionState.STANDBY
            if self.bounds_watch.step(setpoint.position_ne_m, is_ours):
                self.sequencer.stop_afresh()
        return setpoint

    @property
    def _is_active(self) -> bool:
        sequencer = self.sequencer
        return sequencer is not None and sequencer.snapshot().mission is MissionState.ACTIVE

    @property
    def _is_told_to_move(self) -> bool:
        """Whether the plan is on its way, or away from the aircraft. It can wait on the ground."""
        sequencer = self.sequencer
        return sequencer is not None and (
            sequencer.snapshot().motion.is_moving
            or (sequencer.error_m() or 0.0) > UNANSWERED_HEIGHT_M
        )

    def _place_bounds(self) -> None:
        """Put the fence and the ground into the frame, until a review has settled them."""
        self.bounds_watch.keep_to(self.admission.bounds_of(self.queue.flown))

    def _watch_ground(self, step_s: float) -> None:
        ground, was_on_ground = self.ground, self.ground.is_on_ground
        ground.step(self._is_active, step_s)
        self._measurements.is_idle = self.sequencer is None or ground.is_on_ground
        if ground.is_on_ground is not was_on_ground:
            self._news.append("on the ground" if ground.is_on_ground else "off the ground")
        # Nobody tells of a pilot who lands in mid-mission with no bridge, but the motors are off.
        if not (ground.is_idling and self._is_active):
            self._idled_s = 0.0
        elif self._is_told_to_move:
            self._idled_s += step_s
        if (ground.is_on_ground and not was_on_ground) or self._idled_s > STANDS_FOR_S:
            self._measurements.wind.forget_revealed()
            self._pause_if_landed()

    def _pause_if_landed(self) -> bool:
        """Pause a mission that has been in the air. Return whether there is one."""
        mission = self.queue.unfinished
        if mission is None or not mission.has_flown:
            return False
        if self._is_active or not mission.needs_review:
            self._news.append(accounts.LANDED_ON_THE_WAY)
        self._rejoin(mission, starts=False)
        return True

    def _watch_wind(self) -> None:
        """Raise the alarm if the wind is too strong where the aircraft hovers, or will next."""
        altitude_m = self._measurements.wind.altitude_m
        if self.sequencer:
            _, altitude_m = self.sequencer.snapshot().segments[-1].trajectory.end_position
        self._faults.watch("wind", Fault.WIND_ABOVE_LIMIT, self._wind.excess(altitude_m))

    def _hover_if_owed(self) -> None:
        motion, is_paused = self._measurements.motion, self.queue.unfinished is not None
        if not self._owes_hover or motion is None:
            return
        if is_paused or self.admission.is_in_the_air:
            here = Route.through([motion.place])
            sequencer = self._start_stream(here)
            if is_paused:
                sequencer.follow(here)
                sequencer.pause()
        elif self.ground.is_on_ground:
            self._owes_hover = False

    def _start_stream(self, route: Route, cost: RouteCost | None = None) -> Sequencer:
        """Begin with what the aircraft is doing, or with no odometry, where a plan begins."""
        setup, measurements = self._setup, self._measurements
        if motion := measurements.motion:
            first = stopping.stop_from(motion, measurements, setup, self.bounds_watch.stop)
        else:
            assert cost is not None
            first = joining.first_hover_of(cost, setup)
        self.sequencer = Sequencer(
            route, first, setup, measurements, self.bounds_watch, self._faults
        )
        self._was_located = motion is not None
        return self.sequencer

    def _locate(self, sequencer: Sequencer) -> None:
        """Handle a flight that began open loop, when odometry first says where the aircraft is.

        If that is far from the plan, the aircraft has not been following it.
        """
        flight, mission = sequencer.snapshot(), self.queue.flown
        if self._measurements.motion is None:
            self._measurements.wind.altitude_m = flight.setpoint.altitude_m
            return
        if not self._was_located and mission:
            is_departing = flight.route.indices[flight.leg] < flight.route.departure_count
            is_near = is_departing or flight.mission is MissionState.COMPLETE
            limit_m = self._setup.arrival_radius_m if is_near else LOST_M
            is_standing = flight.leg > 0 and not self.admission.is_in_the_air
            if is_standing or (sequencer.error_m() or 0.0) > limit_m:
                self._discard_progress(mission, "it ran by the clock, with the aircraft elsewhere")
                sequencer.stand_by()
        self._was_located = True

    def _discard_progress(self, mission: MissionRun, why: str) -> None:
        """Take back the waypoints that were counted as reached since the mission was joined."""
        if mission.outcome is None:
            self._news.append(f"the mission starts over, since {why}")
            mission.next_index = mission.joined_at_index
            self._rejoin(mission, mission.starts_at_once)
        elif mission.outcome is Outcome.COMPLETE and self.sequencer and not mission.is_void:
            mission.is_void = True
            self.sequencer.cancel()
            text = f"the mission is not complete after all, since {why}"
            self._faults.report("missed waypoint", Fault.WAYPOINT_MISSED, text)

    def _rejoin(self, mission: MissionRun, starts: bool) -> None:
        """Pause the mission being flown. It goes on only by a new review, now if it `starts`."""
        mission.needs_review = True
        if self.sequencer:
            self.sequencer.pause()
        mission.starts_at_once = starts
        if starts and not self.queue.review_again(mission):
            self._news.append(accounts.NEWER_ONE_WAITS)

    def _admit(self) -> None:
        """Begin the mission that is due, if it still fits and may begin."""
        if (mission := self.queue.step(self._measurements.now_s)) is None:
            ready = self.queue.ready
            if ready and ready is not self._announced and ready is not self.queue.flown:
                self._announced = ready
                self._news.append(accounts.accepted(ready, self._measurements, "waits for resume"))
            return
        assert mission.ledger is not None
        route = mission.ledger.route
        try:
            if not self.admission.still_fits(mission, route):
                self.queue.review_again(mission)
                return
            self.admission.require_safe_start(mission)
            mission.has_flown = self.admission.is_in_the_air and self._measurements.is_closed_loop
            where = "in the air" if self.admission.is_in_the_air else "from the ground"
            self.bounds_watch.keep_to(route.bounds)
            (self.sequencer or self._start_stream(route, mission.ledger.route_cost)).follow(route)
        except HoverTraversalError as error:
            self.queue.refuse(error, mission)
            return
        if self.monitor:
            self.monitor.open(mission.ledger)
        else:
            home = mission.sent.origin if mission.next_index else route.origin
            self.monitor = EnergyMonitor(
                mission.ledger, home, self._setup, self._measurements, self._faults
            )
        mission.needs_review, mission.joined_at_index = False, mission.next_index
        self.queue.begin(mission)
        mission.origin = self.admission.origin
        self._faults.clear("clock", "frame")
        self._news.append(accounts.accepted(mission, self._measurements, f"starts {where}"))

    def _hand_over(self, sequencer: Sequencer) -> None:
        """Stand by while nobody flies the setpoints, and go on from wherever that has led."""
        ground, is_active = self.ground, self._is_active
        is_grounded = not is_active and (ground.is_on_ground or ground.is_taking_off)
        if is_grounded or self._measurements.is_engaged is False:
            sequencer.stand_by()
            return
        if sequencer.snapshot().motion is MotionState.STANDBY:
            sequencer.take_up()
        mission = self.queue.unfinished
        if mission and is_active and sequencer.take_displacement():
            flight = sequencer.snapshot()
            if ground.is_idling and self._pause_if_landed():
                return
            if not self.admission.still_fits(mission, flight.route, flight.leg):
                self._rejoin(mission, starts=True)

    def _note_progress(self, sequencer: Sequencer) -> None:
        flight, mission = sequencer.snapshot(), self.queue.unfinished
        if self.monitor:
            self.monitor.review(flight)
        if mission is None or mission.needs_review:
            return
        mission.next_index = max(mission.next_index, flight.route.indices[flight.leg])
        # ArduPlane says that it flies as soon as its rotors run up, and may take that back.
        motion = self._measurements.motion
        mission.has_flown |= self.ground.is_in_the_air and bool(motion and not motion.is_still)
        mission.highest_m = max(mission.highest_m, motion.altitude_m if motion else -math.inf)
        if flight.mission is MissionState.COMPLETE:
            mission.end(Outcome.COMPLETE)
            self._news.append(accounts.completed(mission, self._measurements))
