"""What lies ahead of a setpoint. Only the guidance's `trajectory` tells that."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from hover_traversal_planner.autopilot.orders import Order, is_same_place
from hover_traversal_planner.guidance.tracking.feedback import MOST_CORRECTION_M_S
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.trajectory import Sample

TRAJECTORY_LAG_S = 0.5
"""The guidance publishes a new trajectory up to this long after the first setpoint of it."""
ROLL_LAG_S = 0.7
"""About how long an aircraft takes to answer a demand to turn, from flights in both SITLs."""
ON_PLAN_M = 3.0
"""A setpoint that is farther from the plan belongs to a newer one, which has yet to come."""
SAME_WAY_M_S = 1.5 * MOST_CORRECTION_M_S
"""Feedback explains no greater difference in velocity. The plan then crosses its own track."""
ON_THE_SPOT = (Phase.HOVER, Phase.TURN, Phase.CLIMB, Phase.DESCEND)


def turn_rad_s(sample: Sample) -> float:
    """Return how fast a sample's course over the ground turns, clockwise."""
    velocity_ne_m_s = sample.velocity_ne_m_s
    return (sample.acceleration_ne_m_s2 / velocity_ne_m_s).imag if abs(velocity_ne_m_s) > 1 else 0.0


def _bound_for_wing(samples: Sequence[Sample]) -> list[bool]:
    """Return, for each sample, whether the wing comes before the next braking."""
    answers, is_bound = [], False
    for sample in reversed(samples):
        is_bound = sample.mode is FlightMode.PLANE or (
            is_bound and sample.phase is not Phase.DECELERATE
        )
        answers.append(is_bound)
    return answers[::-1]


class PublishedPlan:
    """A published trajectory."""

    def __init__(
        self, samples: Sequence[Sample], legs: Sequence[int], goal: tuple[complex, float]
    ) -> None:
        """Take at least one sample, the leg of each, and the hover that they end in."""
        self.goal, self._samples, self._legs = goal, samples, np.array(legs)
        self._times_s = np.array([sample.time_s for sample in samples])
        self._positions_ne_m = np.array([sample.position_ne_m for sample in samples])
        self._turns_rad_s = np.array([turn_rad_s(sample) for sample in samples])
        self._is_bound_for_wing = _bound_for_wing(samples)

    def order(self, setpoint: Sample, leg: int) -> Order:
        """Return the order for a setpoint on a leg of this plan."""
        first, after = map(int, self._legs.searchsorted((leg, leg + 1)))
        found = self._find(setpoint, max(first - 1, 0), after + 1) if first < after else None
        # A new mission counts its legs from 0 while the old plan is still being flown.
        if found is None and (found := self._find(setpoint, 0, len(self._samples))):
            after = int(self._legs.searchsorted(self._legs[found[0]] + 1))
        is_on_wing = after > 0 and self._leads_to_wing(after)
        if found and self._is_in_back_transition(after):
            # An autopilot that was sent to this waypoint would stop there, long before the plan.
            is_on_wing = self._is_bound_for_wing[found[0]]
            after = after if is_on_wing else max(after, self._end_of_braking(found[0] + 1))
        next_pass = self._samples[after] if 0 < after < len(self._samples) else None
        order = Order(setpoint, *self.goal, next_pass, is_on_wing, turn_rad_s(setpoint))
        if setpoint.phase is Phase.HOVER:
            order = order._replace(planned_ne_m_s=0j)
        if found is None:  # Until its own plan has come, its climb cannot be told from feedback.
            return order._replace(planned_climb_m_s=0.0)
        index, share = found
        if setpoint.phase in ON_THE_SPOT:
            leaving = (one for one in self._samples[index + 1 :] if one.phase not in ON_THE_SPOT)
            return order._replace(departure_m=next((one.altitude_m for one in leaving), None))
        before, later = self._samples[index : index + 2]
        time_s = before.time_s + share * (later.time_s - before.time_s)
        velocity_ne_m_s = (1 - share) * before.velocity_ne_m_s + share * later.velocity_ne_m_s
        is_same_way = abs(velocity_ne_m_s - setpoint.velocity_ne_m_s) < SAME_WAY_M_S
        return order._replace(
            turn_rad_s=float(np.interp(time_s + ROLL_LAG_S, self._times_s, self._turns_rad_s)),
            course_rad=cmath.phase(velocity_ne_m_s),
            planned_ne_m_s=velocity_ne_m_s if is_same_way else None,
            is_bound_for_wing=self._is_bound_for_wing[index],
            transition_rad=self._transition_rad(index, after),
            planned_climb_m_s=(1 - share) * before.climb_m_s + share * later.climb_m_s,
        )

    def _find(self, setpoint: Sample, start: int, stop: int) -> tuple[int, float] | None:
        """Return the sample in a range that a setpoint follows, and its share of the next step.

        The guidance goes by progress and not by the clock, so a setpoint is found by its place.
        """
        positions_ne_m = self._positions_ne_m[start:stop]
        steps_ne_m = np.diff(positions_ne_m)
        offsets_ne_m = setpoint.position_ne_m - positions_ne_m[:-1]
        along_m2 = (offsets_ne_m * steps_ne_m.conj()).real
        shares = np.clip(along_m2 / (abs(steps_ne_m) ** 2 + 1e-9), 0, 1)
        misses_m = abs(offsets_ne_m - shares * steps_ne_m)
        if not (misses_m <= ON_PLAN_M).any():
            return None
        nearest = int(misses_m.argmin())
        return start + nearest, float(shares[nearest])

    def _transition_rad(self, start: int, stop: int) -> float | None:
        on_wing = (one for one in self._samples[start:stop] if one.mode is FlightMode.PLANE)
        return next((cmath.phase(one.velocity_ne_m_s) for one in on_wing), None)

    def _is_in_back_transition(self, index: int) -> bool:
        if index >= len(self._samples):
            return False
        sample = self._samples[index]
        return sample.mode is FlightMode.HYBRID and sample.phase is Phase.DECELERATE

    def _end_of_braking(self, index: int) -> int:
        """Return the first sample, from one on, that does not brake straight ahead."""
        start = self._samples[index]
        along_ne = cmath.rect(1.0, cmath.phase(start.velocity_ne_m_s))
        for later, sample in enumerate(self._samples[index:], index):
            aside_m = abs(((sample.position_ne_m - start.position_ne_m) / along_ne).imag)
            if sample.phase is not Phase.DECELERATE or aside_m > ON_PLAN_M:
                return later
        return len(self._samples)

    def _leads_to_wing(self, index: int) -> bool:
        """Whether a sample is on the wing, or speeds up without a break until it is."""
        for sample in self._samples[index:]:
            if sample.mode is FlightMode.PLANE or sample.phase is not Phase.ACCELERATE:
                return sample.mode is FlightMode.PLANE
        return False


class Preview:
    """Joins each setpoint to the plan that it belongs to.

    Attributes:
        plan: The newest. Without one, a setpoint is taken to lead straight to its goal.
    """

    def __init__(self) -> None:
        self.plan: PublishedPlan | None = None
        self._matched_s = -math.inf

    def order(self, setpoint: Sample, leg: int, goal: tuple[complex, float], now_s: float) -> Order:
        """Return the order for a setpoint. A new goal waits briefly for its plan."""
        if self.plan is not None and is_same_place(goal, self.plan.goal):
            self._matched_s = now_s
            return self.plan.order(setpoint, leg)._replace(
                goal_ne_m=goal[0], goal_altitude_m=goal[1]
            )
        if self.plan is not None and now_s - self._matched_s < TRAJECTORY_LAG_S:
            return self.plan.order(setpoint, leg)
        return Order(setpoint, *goal, turn_rad_s=turn_rad_s(setpoint))
