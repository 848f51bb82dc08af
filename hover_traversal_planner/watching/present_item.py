"""How the present item is being flown: how much of a loiter is done, and at what airspeed."""

from __future__ import annotations

import cmath
import math
import statistics
from collections import deque
from contextlib import suppress

from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.missions.items import POSITIONED, Item
from hover_traversal_planner.missions.steps import LOITERS, Action
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.flight_kind import STILL_KINDS, WING_KINDS, FlightKind
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.watching.link.heard import Fix

ON_CIRCLE_RADII, ON_SPOT_M = 1.3, 5.0
"""So near, both autopilots have begun to count a loiter: on the wing, and on the rotors."""
ON_ROTORS_AFTER_S = 20.0
"""No transition waits so long. An aircraft that goes on without one has been told to, or has had
to give up the wing."""
AIRSPEED_SAMPLES, OTHER_AIRSPEED_M_S, LEVEL_M_S = 21, 1.0, 1.5
"""If the median of so many seconds of level flight is off by the second figure, another airspeed
has been commanded. A change of speed takes less than half of them."""
WIDEST_DETOUR_M = 600.0
"""No turn and no spiral leads so much further from a goal, beyond a loiter's circle."""
LONGEST_STEP_S = 3.0


class PresentItem:
    """Follows the first goal of the rest of a mission."""

    def __init__(self) -> None:
        self.loitered_s = self.loitered_turns = self._on_rotors_s = 0.0
        self.is_circling = self.is_going_elsewhere = False
        self._nearest_m = math.inf
        self._item: Item | None = None
        self._last: tuple[float, complex] | None = None
        self._commanded_m_s: float | None = None
        self._errors_m_s: deque[float] = deque(maxlen=AIRSPEED_SAMPLES)

    @property
    def keeps_to_rotors(self) -> bool:
        """Whether it flies on the rotors where the mission has it on the wing."""
        return self._on_rotors_s > ON_ROTORS_AFTER_S

    @property
    def airspeed_error_m_s(self) -> float:
        """How much faster it flies than the mission has it, or zero if that is little."""
        is_known = len(self._errors_m_s) == AIRSPEED_SAMPLES
        error_m_s = statistics.median(self._errors_m_s) if is_known else 0.0
        return error_m_s if abs(error_m_s) > OTHER_AIRSPEED_M_S else 0.0

    def begin_item(self) -> None:
        """Forget the loiter, since the autopilot has gone on, or will begin it again."""
        self.loitered_s = self.loitered_turns = 0.0
        self.is_circling, self._nearest_m = False, math.inf

    def observe(self, rest: PreparedMission, wind: WindField, fix: Fix) -> None:
        """Take one fix of a flight in the mission, and the rest of that with no flown airspeed."""
        assert rest.under_way is not None
        goal, kind = rest.goals[0], rest.under_way.kind
        out_ne_m = rest.under_way.position_ne_m - goal.position_ne_m
        last_s, last_ne_m = self._last or (fix.time_s, out_ne_m)
        step_s, self._last = min(fix.time_s - last_s, LONGEST_STEP_S), (fix.time_s, out_ne_m)
        self._observe_heading_for(rest, abs(out_ne_m))
        if kind in (*WING_KINDS, FlightKind.GROUND):
            self._on_rotors_s = 0.0
        elif kind is FlightKind.ROTOR_FLIGHT and goal.step.action is Action.WAYPOINT:
            self._on_rotors_s += 0.0 if goal.step.on_rotors else step_s
        if goal.step.action in LOITERS.values() and kind in WING_KINDS:
            radius_m = abs(rest.pilot.loiter_radius_m(goal.step))
            radius_m *= rest.pilot.costs.vehicle.true_per_equivalent**2
            if self.is_circling and last_ne_m:
                self.loitered_s += step_s
                self.loitered_turns += abs(cmath.phase(out_ne_m / last_ne_m)) / math.tau
            self.is_circling |= abs(out_ne_m) < ON_CIRCLE_RADII * radius_m
        elif self.is_circling:  # It has only come by the circle, on its way to a hover.
            self.begin_item()
        elif kind in STILL_KINDS and goal.step.hold_s and abs(out_ne_m) < ON_SPOT_M:
            self.loitered_s += step_s
        self._observe_airspeed(rest, wind, fix)

    def _observe_heading_for(self, rest: PreparedMission, away_m: float) -> None:
        step = rest.goals[0].step
        if step.item is not self._item:  # A waypoint counts as passed before that is reported.
            self._item, self._nearest_m = step.item, away_m
        self._nearest_m = min(self._nearest_m, away_m)
        has_place = step.item.command in POSITIONED and step.item.place is not None
        is_flown_to = has_place and step.action is not Action.TAKEOFF
        allowed_m = self._nearest_m + WIDEST_DETOUR_M + 2 * abs(rest.pilot.loiter_radius_m(step))
        self.is_going_elsewhere = is_flown_to and away_m > allowed_m

    def _observe_airspeed(self, rest: PreparedMission, wind: WindField, fix: Fix) -> None:
        assert rest.under_way is not None
        step = rest.goals[0].step
        if step.airspeed_m_s != self._commanded_m_s:
            self._commanded_m_s = step.airspeed_m_s
            self._errors_m_s.clear()
        is_level = rest.under_way.kind in WING_KINDS and abs(fix.climb_m_s) < LEVEL_M_S
        if is_level and step.action is Action.WAYPOINT and fix.equivalent_m_s:
            aircraft = rest.at_start(wind)
            with suppress(UnflyableError):
                wanted_m_s = rest.pilot.wanted_m_s(aircraft, step) / aircraft.true_per_equivalent
                self._errors_m_s.append(fix.equivalent_m_s - wanted_m_s)
