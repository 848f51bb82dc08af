"""The fence and the ground near the aircraft: for a stop, and to tell when it is beyond them."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.estimation.measurements import Measurements
from hover_traversal_planner.guidance.execution.horizon import with_room_to_stray
from hover_traversal_planner.guidance.route import Bounds
from hover_traversal_planner.guidance.status import Fault, Faults, fault_of
from hover_traversal_planner.guidance.workers import Job
from hover_traversal_planner.model.ground_patch import GroundPatch
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Trajectory
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.planning.mission import plan_stop
from hover_traversal_planner.planning.operating_limits import KnownGround, LimitKind

LOOK_PERIOD_S = 0.25
MOVES_ON_M = 100.0
"""The ground is read again once the aircraft is this far from where it was last read."""
SPARE_M = 300.0
"""Of ground that is read beyond a stop's reach: for the way flown until the next is there."""
STRAYS_M = {LimitKind.FENCE: 1.0, LimitKind.GROUND: 3.0}
"""An aircraft is beyond a limit from here on. A fix errs by the first, and its height by more."""


class BoundsWatch:
    """A worker reads the ground, so that no step waits for a file or for the network."""

    def __init__(self, setup: GuidanceSetup, measurements: Measurements, faults: Faults) -> None:
        self._setup, self._measurements, self._faults = setup, measurements, faults
        self.bounds = Bounds()
        self._options = self.bounds.applied_to(setup.options)
        self._job: Job[GroundPatch] | None = None
        self._patch: GroundPatch | None = None
        self._looked_s = -math.inf
        self._is_beyond = self._has_news = False
        limits = setup.vehicle.limits
        # Twice the braking from the top speed, which leaves room for a turn before it.
        self._reach_m = SPARE_M + limits.airspeed_m_s**2 / limits.deceleration_m_s2

    def keep_to(self, bounds: Bounds) -> None:
        """Take the bounds of a new route, or of a frame that has moved."""
        if bounds.ground != self.bounds.ground:
            self.close()
            self._patch = None
        self._has_news |= bounds.fence != self.bounds.fence
        self.bounds, self._looked_s = bounds, -math.inf
        self._settle_options()

    def close(self) -> None:
        """Drop the reading of the ground that is under way."""
        if self._job:
            self._job.drop()
        self._job = None

    def stop(self, start: State, wind: Wind) -> Trajectory:
        """Return the quickest stop within the limits, or else report the one that strays least.

        Raises:
            UnflyableError: No stop keeps the aircraft's own limits.
        """
        vehicle, options = self._setup.vehicle, self._options
        roomy = with_room_to_stray(options.fence, [Waypoint(start.north_m, start.east_m, 0.0)] * 2)
        leg = plan_stop(start, wind, vehicle, replace(options, fence=roomy or options.fence))
        limits, self._has_news = options.limits_for(vehicle), False
        breach = limits.breach(leg.trajectory) if limits and leg.breach else None
        text = f"no stop keeps the limits; the one that is flown {breach.fact}" if breach else None
        self._faults.watch("straying stop", Fault.BEYOND_LIMIT, text)
        return leg.trajectory

    def forget_stop(self) -> None:
        """Withdraw what was reported of the last stop, since the flight has gone on."""
        self._faults.clear("straying stop")

    def step(self, told_ne_m: complex, is_ours: bool) -> bool:
        """Keep the ground up with the aircraft, and report one that is beyond a limit.

        Args:
            told_ne_m: The setpoint's position, which stands in while the aircraft is not seen.
            is_ours: Whether the aircraft is flying our setpoints.

        Returns:
            Whether a fence or a ground has become known since the last stop was planned.
        """
        now_s, motion = self._measurements.now_s, self._measurements.motion
        self._looked_s = now_s
        self._read_ground(motion.position_ne_m if motion else told_ne_m)
        limits = self._options.limits_for(self._setup.vehicle)
        breach = limits.breach_of_legs([motion.place]) if limits and motion and is_ours else None
        self._is_beyond = breach is not None and (
            self._is_beyond or breach.excess > STRAYS_M[breach.kind]
        )
        text = f"the aircraft {breach.fact}" if breach and self._is_beyond else None
        self._faults.watch("bounds", Fault.BEYOND_LIMIT, text)
        has_news, self._has_news = self._has_news, False
        return has_news

    @property
    def is_due(self) -> bool:
        """Whether it is time for a `step`."""
        is_bound = self.bounds.fence or self.bounds.ground or self._is_beyond
        return bool(is_bound) and self._measurements.now_s - self._looked_s >= LOOK_PERIOD_S

    def _read_ground(self, position_ne_m: complex) -> None:
        ground, patch, now_s = self.bounds.ground, self._patch, self._measurements.now_s
        has_moved_on = patch is None or abs(position_ne_m - patch.centre_ne_m) > MOVES_ON_M
        if ground and has_moved_on and self._job is None:
            read = partial(GroundPatch.of, ground, position_ne_m, self._reach_m)
            self._job = Job(self._setup.workers.missions, read, now_s)
        if not has_moved_on:  # It has come back to the ground that is known.
            self._faults.clear("ground")
        if self._job is None or not self._job.is_over(now_s):
            return
        outcome, self._job = self._job.outcome(), None
        if isinstance(outcome, BaseException):
            text = f"a stop is not checked against the ground here: {fault_of(outcome)[1]}"
            self._faults.watch("ground", Fault.PLANNING_FAILED, text)
        else:
            self._has_news |= patch is None
            self._patch = outcome
            self._settle_options()

    def _settle_options(self) -> None:
        self._faults.clear("ground")
        ground = self._patch and KnownGround(self._patch)
        self._options = self.bounds._replace(ground=ground).applied_to(self._setup.options)
