"""The best airspeed for each leg whose speed the owner has left to the autopilot."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterator

import numpy as np

from hover_traversal_planner.forecasting.pilot import Pilot, PlacedStep
from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.missions.commanded_speed import DEFAULT_SPEED
from hover_traversal_planner.missions.items import Mission
from hover_traversal_planner.missions.steps import Action
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.rewriting.edits import Change, Edits, added_speed
from hover_traversal_planner.rewriting.search.clearance import Clearance
from hover_traversal_planner.rewriting.search.pads import Pad
from hover_traversal_planner.rewriting.search.speed_commands import Slot, slots_of
from hover_traversal_planner.rewriting.search.speed_safety import (
    HEIGHT_TOLERANCE_M,
    is_safe_at_new_speeds,
)
from hover_traversal_planner.rewriting.search.trials import (
    LANDING_STEP_HOVER_S,
    TrialFlight,
    Trials,
)

SPEED_STEP_M_S = 0.5
"""Commanded speeds are rounded to this, as a pilot would write them."""
OVER_ASSIST = 1.15
"""Of the airspeed at which the rotors take over. Gusts and turns cost about a tenth."""
OVER_STALL, MOST_BANK_DEG = 1.05, 45.0
"""The least airspeed is kept, with this margin, in a turn at the bank limit or at this bank."""
UNDER_TOP_SPEED = 0.95
"""Of the greatest airspeed, so that the motor has something left to hold the height with."""
GENTLE_M_S = 2.5
"""An aircraft regains this much airspeed with less sag than `HEIGHT_TOLERANCE_M`."""
LEGS_PER_STEP = (1, 3)
"""A step of that size is made at each waypoint, or where the legs are short, at every third."""
LEFT_OUT_SLOTS = ((0, 0), (0, 1), (1, 0), (1, 1), (0, 2), (1, 2), (1, 3), (2, 4))
"""At the start and the end of a stretch, whose climb or approach may not stand another speed."""
VALLEY_M = 5.0
"""A descent and a climb of more than this meet at a waypoint whose speed is left alone."""
COMMAND_S = 2.0
"""A further command must save this many seconds of cruise."""
SETTLING_GOALS = 2
"""A change of speed is judged over this many goals after it, by when its effects have passed."""


class SpeedSearch:
    """Chooses speeds by a rough cost of each leg, and keeps those that the forecast bears out."""

    def __init__(
        self,
        mission: Mission,
        prepared: PreparedMission,
        trials: Trials,
        clearance: Clearance,
        pads: list[Pad],
        extra_lap: range,
    ) -> None:
        """Savings on the goals of `extra_lap` are not told, since the forecast leaves it out."""
        self._trials, self._clearance, self._pads = trials, clearance, pads
        self._extra_lap = extra_lap
        self._pilot, self._cruise_m_s = prepared.pilot, prepared.pilot.control.cruise_m_s
        self._passes = slots_of(mission, prepared)
        self._slots = list(
            {slot.gap: slot for slot in self._passes if slot and slot.goals}.values()
        )
        firmware = prepared.pilot.costs.vehicle.firmware
        self._knows_cruise = bool(firmware and firmware.parameters)
        self.changes: list[Change] = []

    def rewrite(self, progress: Callable[[float], None]) -> Edits:
        """Return the commands to add. `progress` is told the share that is done."""
        done = 0
        for slots, speed_m_s in self._stretches():
            progress(done / len(self._slots))
            done += len(slots)
            if speed_m_s != self._cruise_m_s:
                any(self._try(*variant) for variant in self._variants(slots, speed_m_s))
        return self._edits()

    def _stretches(self) -> list[tuple[list[Slot], float]]:
        """Return the runs of slots that are flown one after another, and are best at one speed."""
        stretches: list[tuple[list[Slot], float]] = []
        for slot, speed_m_s in zip(self._slots, self._rough_choice(), strict=True):
            last = stretches[-1] if stretches else None
            if last and last[1] == speed_m_s and slot.goals[0] - 1 in last[0][-1].goals:
                last[0].append(slot)
            else:
                stretches.append(([slot], speed_m_s))
        return stretches

    def _variants(
        self, slots: list[Slot], speed_m_s: float
    ) -> Iterator[tuple[list[Slot], list[float]]]:
        """Yield a stretch with a speed for each slot: the best, and then more cautious forms."""
        half_way_m_s = round((speed_m_s + self._cruise_m_s) / 2 / SPEED_STEP_M_S) * SPEED_STEP_M_S
        for one_m_s in dict.fromkeys((speed_m_s, half_way_m_s)):
            for first, last in LEFT_OUT_SLOTS:
                if one_m_s != self._cruise_m_s and (count := len(slots) - first - last) > 0:
                    ways = (self._in_steps(one_m_s, count, legs) for legs in LEGS_PER_STEP)
                    for speeds_m_s in dict.fromkeys([(one_m_s,) * count, *ways]):
                        yield slots[first : first + count], list(speeds_m_s)

    def _in_steps(self, speed_m_s: float, count: int, legs_per_step: int) -> tuple[float, ...]:
        """Return the speeds of some slots, of which the last regain the cruise step by step."""
        cruise_m_s = math.ceil(self._cruise_m_s / SPEED_STEP_M_S) * SPEED_STEP_M_S
        steps = (1 + left // legs_per_step for left in reversed(range(count)))
        return tuple(max(speed_m_s, cruise_m_s - GENTLE_M_S * step) for step in steps)

    def _rough_choice(self) -> list[float]:
        """Return each slot's speed on the cheapest way through them all, commands included."""
        # A faster turn is wider, and might cross a fence that we cannot see.
        top_m_s = self._cruise_m_s if self._clearance.has_unknown_limit else math.inf
        allowed_m_s = [one for one in _allowed_m_s(self._pilot) if one <= top_m_s]
        speeds_m_s = np.array([self._cruise_m_s, *allowed_m_s])
        cruise_w = self._pilot.costs.level_w(self._cruise_m_s)
        totals_j, came_from = np.where(np.arange(len(speeds_m_s)), np.inf, 0.0), []
        for slot in self._slots:
            switching_j = totals_j.min() + COMMAND_S * cruise_w
            came_from.append(
                np.where(totals_j <= switching_j, np.arange(len(totals_j)), totals_j.argmin())
            )
            costs_j = np.zeros(len(speeds_m_s))
            for index in slot.goals:
                costs_j += self._rough_j(index, speeds_m_s)
            costs_j[1:][slot.is_fixed | (speeds_m_s[1:] > slot.most_m_s)] = np.inf
            totals_j = np.minimum(totals_j, switching_j) + costs_j
        choice, chosen = int(totals_j.argmin()), []
        for sources in came_from[::-1]:
            chosen.append(float(speeds_m_s[choice]))
            choice = int(sources[choice])
        return chosen[::-1]

    def _rough_j(self, index: int, speeds_m_s: FloatArray) -> FloatArray:
        """Return the energy of the straight leg to a goal at each equivalent airspeed."""
        before, goal = self._trials.goals[index - 1 : index + 1]
        costs, control = self._pilot.costs, self._pilot.control
        way_ne_m = goal.position_ne_m - before.position_ne_m
        lands = goal.step.action is Action.LAND
        rise_m = 0.0 if lands else goal.step.altitude_m - before.step.altitude_m
        wind = self._trials.wind.at(before.step.altitude_m + rise_m / 2)
        tail_m_s, cross_m_s = wind.components_m_s(cmath.phase(way_ne_m))
        true_m_s = speeds_m_s * costs.vehicle.true_per_equivalent
        ground_m_s = np.sqrt(np.maximum(true_m_s**2 - cross_m_s**2, 0.0)) + tail_m_s
        time_s = max(abs(way_ne_m), 1.0) / np.maximum(ground_m_s, 0.1)
        climbs_m_s = np.clip(rise_m / time_s, -control.sink_m_s, control.climb_m_s)
        powers_w = [
            costs.wing_w(costs.level_w(speed_m_s), 0.0, climb_m_s)
            for speed_m_s, climb_m_s in zip(true_m_s.tolist(), climbs_m_s.tolist(), strict=True)
        ]
        # The aircraft lags above a descent, and a slower one would be lower than the original.
        lag_m = (rise_m / time_s - climbs_m_s) * time_s + climbs_m_s * control.height_lag_s
        is_lower = lag_m > lag_m[0] + 0.8 * HEIGHT_TOLERANCE_M
        # If it is well above the foot of a descent, ArduPlane may make the next climb at once.
        later = self._trials.goals[index + 1 : index + 2]
        if rise_m < -VALLEY_M and any(_climbs_from(goal, one) for one in later):
            is_lower[1:] = True
        is_free = any(
            pad.holds(before.position_ne_m) and pad.holds(goal.position_ne_m) for pad in self._pads
        )
        return np.where(is_lower & (not is_free), np.inf, np.array(powers_w) * time_s)

    def _try(self, slots: list[Slot], speeds_m_s: list[float]) -> bool:
        """Keep the speeds of some slots if they are safe and pay in every wind."""
        trials = self._trials
        by_slot = list(zip(slots, speeds_m_s, strict=True))
        changed = {index: speed_m_s for slot, speed_m_s in by_slot for index in slot.goals}
        windows = _windows(sorted(changed), len(trials.goals))
        proposed = [
            [
                _at_speed(goal, changed[index]) if index in changed else goal
                for index, goal in enumerate(trials.goals[window], window.start)
            ]
            for window in windows
        ]
        outcomes: list[list[TrialFlight]] = [[] for _ in windows]
        told_j = 0.0
        for wind in trials.winds:
            before_j = after_j = 0.0
            for window, goals, kept in zip(windows, proposed, outcomes, strict=True):
                was = trials.fly(wind, window.start, trials.goals[window])
                flown = trials.fly(wind, window.start, goals)
                if not (was and flown and self._is_safe(flown, was, wind)):
                    return False
                before_j, after_j = before_j + was.energy_j, after_j + flown.energy_j
                kept.append(flown)
                if not wind:
                    told_j += self._told_j(window, was) - self._told_j(window, flown)
            # In the other winds it need only pay.
            if before_j - after_j <= (0.0 if wind else trials.least_saving_j(before_j)):
                return False
        for window, goals, kept in zip(windows, proposed, outcomes, strict=True):
            trials.keep(window, goals, kept)
        for slot, speed_m_s in by_slot:
            slot.speed_m_s = speed_m_s
        first, last = slots[0].after.number, trials.goals[max(changed)].step.item.number
        sentence = (
            f"Fly at {speeds_m_s[0]:g} m/s in place of {self._cruise_m_s:.3g} m/s from item "
            f"{first} to item {last}, which takes less energy over the ground in this wind."
        )
        if speeds_m_s[-1] != speeds_m_s[0]:
            sentence += " The speed is regained in steps, so that the aircraft does not sag."
        self.changes.append(Change(first, sentence, told_j))
        return True

    def _is_safe(self, flown: TrialFlight, was: TrialFlight, wind: int) -> bool:
        if not is_safe_at_new_speeds(flown, was, self._pads, self._clearance):
            return False
        if flown.has_new_risk(was, is_forecast_wind=not wind):
            return False
        if wind:
            return True
        most_step_j = LANDING_STEP_HOVER_S * self._pilot.costs.hover_w
        step_j = flown.landing_step_j()
        return step_j <= most_step_j or step_j <= was.landing_step_j()

    def _told_j(self, window: slice, flown: TrialFlight) -> float:
        costs_j = enumerate(flown.goal_energies_j, window.start)
        return sum(cost_j for index, cost_j in costs_j if index not in self._extra_lap)

    def _edits(self) -> Edits:
        """Return a command for each slot where the speed in force would be another."""
        edits, in_force_m_s = Edits(), None
        own_m_s = round(self._cruise_m_s, 2) if self._knows_cruise else DEFAULT_SPEED
        for slot in self._passes:
            if slot is None:
                in_force_m_s = None
            elif slot.goals and slot.speed_m_s != in_force_m_s:
                edits.added[slot.gap] = [added_speed(slot.after, slot.speed_m_s or own_m_s)]
                in_force_m_s = slot.speed_m_s
        return edits


def _allowed_m_s(pilot: Pilot) -> list[float]:
    """Return the equivalent airspeeds that are known, and clear of the stall and the assist."""
    control, vehicle = pilot.control, pilot.costs.vehicle
    load = 1 / math.cos(math.radians(min(control.bank_deg, MOST_BANK_DEG)))
    least_m_s = max(
        OVER_ASSIST * control.assist_m_s,
        OVER_STALL * math.sqrt(load) * control.least_m_s,
        vehicle.speeds.min_wing_cruise_m_s / vehicle.true_per_equivalent,
    )
    most_m_s = min(control.most_m_s, vehicle.limits.airspeed_m_s / vehicle.true_per_equivalent)
    most_m_s *= UNDER_TOP_SPEED
    if known_m_s := vehicle.power.plane.known_airspeeds_m_s:
        scale = vehicle.measured.airspeed_scale if vehicle.measured else 1.0
        slowest_m_s, fastest_m_s = (one / vehicle.true_per_equivalent / scale for one in known_m_s)
        least_m_s = max(least_m_s, min(slowest_m_s, control.cruise_m_s))
        most_m_s = min(most_m_s, max(fastest_m_s, control.cruise_m_s))
    steps = range(math.ceil(least_m_s / SPEED_STEP_M_S), int(most_m_s / SPEED_STEP_M_S) + 1)
    return [step * SPEED_STEP_M_S for step in steps]


def _at_speed(goal: PlacedStep, speed_m_s: float) -> PlacedStep:
    return goal._replace(step=goal.step._replace(airspeed_m_s=speed_m_s))


def _windows(changed: list[int], count: int) -> list[slice]:
    """Return the runs of goals that are changed or follow soon after a change."""
    windows: list[slice] = []
    for index in changed:
        start = windows.pop().start if windows and index <= windows[-1].stop else index
        windows.append(slice(start, min(index + 1 + SETTLING_GOALS, count)))
    return windows


def _climbs_from(goal: PlacedStep, later: PlacedStep) -> bool:
    return later.step.altitude_m > goal.step.altitude_m + VALLEY_M
