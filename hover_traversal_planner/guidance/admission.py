"""Whether a mission may begin, and along which route from where the aircraft is."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from hover_traversal_planner.guidance import joining
from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.energy.review import Review, ReviewedRoute
from hover_traversal_planner.guidance.estimation.ground import HOME_HEIGHT_M, GroundContact
from hover_traversal_planner.guidance.estimation.measurements import Measurements
from hover_traversal_planner.guidance.execution import stopping
from hover_traversal_planner.guidance.execution.planning_wind import PlanningWind
from hover_traversal_planner.guidance.execution.sequencer import Sequencer
from hover_traversal_planner.guidance.execution.states import MotionState
from hover_traversal_planner.guidance.mission_run import MissionRun
from hover_traversal_planner.guidance.route import Bounds, Route
from hover_traversal_planner.guidance.status import BatteryError
from hover_traversal_planner.guidance.workers import Job
from hover_traversal_planner.missions.site import OwnSite
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.waypoint import SAME_PLACE_M, Waypoint

_UNKNOWN_FRAME = (
    "and nothing has said where the frame is on the earth; "
    "wait for the autopilot's fix, publish origin, or set origin_latitude and origin_longitude"
)
NO_ORIGIN = f"the mission is geographic, {_UNKNOWN_FRAME}"
UNPLACED_SITE = f"there is a fence or a terrain to keep to, {_UNKNOWN_FRAME}"
FENCE_LEFT_BEHIND = (
    "the fence in the last mission's file does not hold for this one; "
    "to keep a fence for every mission, set fence_file"
)
HOME_AS_ORIGIN = "no origin is known, so the mission's home is taken as the frame's origin"
LEAVE_GROUND_M = 10.0
"""An aircraft that has been brought down since a list was sent first climbs back, up to so high.

It is ArduPlane's default `Q_RTL_ALT_MIN`, the least height from which it will return on its rotors.
"""


class Admission:
    """From the ground, a mission must suit the wind and the battery. In the air it need not.

    Attributes:
        origin: Where the frame is on the earth, if that is known.
        starts_airborne: Set it if the aircraft is known to fly before its first mission.
    """

    def __init__(
        self,
        setup: GuidanceSetup,
        measurements: Measurements,
        ground: GroundContact,
        sequencer: Callable[[], Sequencer | None],
    ) -> None:
        """`sequencer` returns the flight's, once there is one."""
        self._setup, self._measurements = setup, measurements
        self._ground, self._sequencer = ground, sequencer
        self._wind = PlanningWind(measurements.wind, setup)
        self.origin: Place | None = None
        self.starts_airborne = False

    @property
    def is_in_the_air(self) -> bool:
        """Whether the aircraft is known to fly. With no odometry, the plan is taken at its word."""
        if (sequencer := self._sequencer()) is None:
            return self.starts_airborne or self._ground.is_in_the_air
        if self._measurements.is_closed_loop:
            return self._ground.is_in_the_air
        flight = sequencer.snapshot()
        return flight.motion.is_moving or abs(flight.setpoint.altitude_m) > HOME_HEIGHT_M

    @property
    def is_listening(self) -> bool:
        """Whether the battery's first report is worth waiting for. It is not in forward flight."""
        motion = self._measurements.motion
        return self._measurements.awaits_battery and not (motion and motion.is_under_way)

    def lack(self, mission: MissionRun) -> str | None:
        """Return what must be known before a mission can be reviewed, if anything is missing."""
        measurements, sequencer = self._measurements, self._sequencer()
        # A flight that has gone blind knows from its plan where it is.
        is_in_flight = (
            sequencer is not None
            and measurements.odometry.has_data
            and sequencer.snapshot().motion is not MotionState.STANDBY
        )
        if measurements.is_closed_loop and measurements.motion is None and not is_in_flight:
            cause = measurements.odometry.trouble(measurements.now_s) or "there is no odometry"
            return f"{cause}, so the start is unknown"
        has_real_frame = self._setup.require_odometry or measurements.is_engaged is not None
        needs_origin = mission.sent.needs_origin or (mission.sent.anchor and has_real_frame)
        if needs_origin and self.origin is None:
            return NO_ORIGIN
        if self._setup.site.needs_origin and not (self.origin or mission.sent.anchor):
            return UNPLACED_SITE
        return None

    def review(self, mission: MissionRun) -> tuple[Route, Job[ReviewedRoute]]:
        """Join a mission from where the aircraft is, and start to plan it.

        Raises:
            InputError: A waypoint is too far from the frame's origin.
        """
        (route, state), setup = self._joined(mission), self._setup
        wind, height_m = self._measurements.wind.field(), route.origin.altitude_m
        if self.is_in_the_air:
            wind = self._wind.field(
                route, None if state else (height_m, self._wind.for_hover(height_m))
            )
        review = Review(
            route,
            wind,
            setup.vehicle,
            setup.options,
            setup.site,
            route.anchor or self.origin,
            self._measurements.is_closed_loop,
            state,
            is_on_ground=self._measurements.is_closed_loop and not self.is_in_the_air,
            charge=min(self._measurements.battery.lowest_fraction or 1.0, 1.0),
        )
        now_s = self._measurements.now_s
        return route, Job(setup.workers.missions, review.run, now_s, len(route.goals))

    def bounds_of(self, mission: MissionRun | None) -> Bounds:
        """Return the bounds for a stop that cannot wait for a review, as far as they are known."""
        options, sent = self._setup.options, mission.sent if mission else None
        site = self._setup.site.with_own(sent.own_site if sent else OwnSite())
        origin = self.origin or (sent.anchor if sent else None)
        pads, fence = (*options.pads, Waypoint(0.0, 0.0, 0.0)), None
        with suppress(InputError):  # A review will say what is wrong.
            pads += sent.placed(origin).pads if sent else ()
            fence = (site if origin else replace(site, fences=())).fence_around(origin)
        return Bounds(fence or options.fence, site.ground_around(origin) or options.ground, pads)

    def still_fits(self, mission: MissionRun, route: Route, leg: int = 0) -> bool:
        """Return whether a route, from a leg on, is how its mission would be joined now.

        Raises:
            InputError: A waypoint is too far from the frame's origin.
        """
        if self.lack(mission):
            return False
        fresh, _ = self._joined(mission)
        is_same_frame = fresh.anchor == route.anchor
        return is_same_frame and joining.is_same_join(route.goals[leg:], fresh.goals)

    def require_safe_start(self, mission: MissionRun) -> None:
        """Raise `UnflyableError` if a reviewed mission must not start from the ground."""
        if self.is_in_the_air:
            return
        setup, measurements, ledger = self._setup, self._measurements, mission.ledger
        assert ledger is not None
        wind = measurements.wind.at(ledger.route.origin.altitude_m)
        setup.options.require_hover(wind, setup.vehicle)
        if not mission.ignores_battery:
            packs, needed_j = measurements.battery, ledger.forecast(None).total_j
            if setup.vehicle.battery and packs.has_told_charge and packs.lowest_fraction is None:
                cause = packs.trouble(measurements.now_s) or "its reports are rejected"
                raise BatteryError(
                    f"the charge is unknown ({cause}); ignore_battery overrides this"
                )
            joining.require_battery(setup.vehicle.battery, packs.lowest_fraction, needed_j)

    def _joined(self, mission: MissionRun) -> tuple[Route, State | None]:
        """Return the rest of a mission as it is flown from here, and the state if under way."""
        mission.sent = mission.sent.placed(self.origin)
        route = mission.sent.rest(mission.next_index)
        if route.anchor and self.origin is None:
            route = route.with_note(HOME_AS_ORIGIN)
        sequencer = self._sequencer()
        fences = sequencer.snapshot().route.own_site.fences if sequencer else ()
        if fences and not route.own_site.fences and self.is_in_the_air:
            route = route.with_note(FENCE_LEFT_BEHIND)
        route = joining.as_planned(route, self._measurements.wind.field(), self._setup)
        if (whereabouts := self._whereabouts()) is None:
            return route, None
        state, is_moving = whereabouts
        near_m = self._setup.arrival_radius_m if self._measurements.motion else SAME_PLACE_M
        place = Waypoint(state.north_m, state.east_m, state.altitude_m)
        ground_m = 0.0 if self.is_in_the_air else place.altitude_m
        mission.highest_m = max(mission.highest_m, place.altitude_m)
        clear_m = min(mission.highest_m, ground_m + LEAVE_GROUND_M)
        bounds = self.bounds_of(mission)
        has_least_height = bounds.ground or (bounds.fence and bounds.fence.floor_m is not None)
        if has_least_height and not self.is_in_the_air:
            clear_m = math.inf  # A slope from the ground would be below it.
        return route.joined_from(place, is_moving, near_m, clear_m), state if is_moving else None

    def _whereabouts(self) -> tuple[State, bool] | None:
        """Return the aircraft's state, and whether it is under way, if either is known."""
        sequencer, motion = self._sequencer(), self._measurements.motion
        if sequencer and (doing := sequencer.snapshot().motion) is not MotionState.STANDBY:
            return sequencer.state(), doing.is_moving
        if motion is None:
            return None
        state, _ = stopping.measured_state(motion, self._measurements, self._setup)
        return state, motion.is_under_way
