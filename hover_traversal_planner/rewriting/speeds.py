"""The best airspeed for each leg whose speed the owner has left to the autopilot."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np

from hover_traversal_planner.forecasting.pilot import Pilot, PlacedStep
from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.missions.commanded_speed import DEFAULT_SPEED
from hover_traversal_planner.missions.items import Mission
from hover_traversal_planner.missions.steps import Action
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.rewriting.clearance import Pad
from hover_traversal_planner.rewriting.edits import Change, Edits, added_speed
from hover_traversal_planner.rewriting.speed_commands import Slot, slots_of
from hover_traversal_planner.rewriting.trials import HEIGHT_TOLERANCE_M, TrialFlight, Trials

SPEED_STEP_M_S = 0.5
"""Commanded speeds are rounded to this, as a pilot would write them."""
OVER_ASSIST = 1.15
"""Of the airspeed at which the rotors take over. Gusts and turns cost about a tenth."""
OVER_STALL, MOST_BANK_DEG = 1.05, 45.0
"""The least airspeed is kept, with this margin, in a turn at the bank limit or at this bank."""
COMMAND_S = 2.0
"""A further command must save this many seconds of cruise."""
SETTLING_GOALS = 2
"""A change of speed is judged over this many goals after it, by when its effects have passed."""


class SpeedSearch:
    """Chooses speeds by a rough cost of each leg, and keeps those that the forecast bears out."""

    def __init__(
        self, mission: Mission, prepared: PreparedMission, wind: WindField, pads: list[Pad]
    ) -> None:
        self._trials, self._pads = Trials(prepared, wind), pads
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
        chosen = self._rough_choice()
        done = 0
        for speed_m_s, group in groupby(
            zip(self._slots, chosen, strict=True), lambda pair: pair[1]
        ):
            slots = [slot for slot, _ in group]
            progress(done / len(self._slots))
            done += len(slots)
            if speed_m_s != self._cruise_m_s:
                any(self._try(*variant) for variant in self._variants(slots, speed_m_s))
        return self._edits()

    def _variants(self, slots: list[Slot], speed_m_s: float) -> Iterator[tuple[list[Slot], float]]:
        """Yield a stretch at its speed, and then more cautious forms of that."""
        half_way_m_s = round((speed_m_s + self._cruise_m_s) / 2 / SPEED_STEP_M_S) * SPEED_STEP_M_S
        for one_m_s in dict.fromkeys((speed_m_s, half_way_m_s)):
            for first, last in ((0, 0), (0, 1), (1, 0), (1, 1), (0, 2), (1, 2), (1, 3), (2, 4)):
                if one_m_s != self._cruise_m_s and first + last < len(slots):
                    yield slots[first : len(slots) - last], one_m_s

    def _rough_choice(self) -> list[float]:
        """Return each slot's speed on the cheapest way through them all, commands included."""
        speeds_m_s = np.array([self._cruise_m_s, *_allowed_m_s(self._pilot)])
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
        is_free = any(
            pad.holds(before.position_ne_m) and pad.holds(goal.position_ne_m) for pad in self._pads
        )
        return np.where(is_lower & (not is_free), np.inf, np.array(powers_w) * time_s)

    def _try(self, slots: list[Slot], speed_m_s: float) -> bool:
        """Keep a speed for some slots if it is safe and pays in every wind."""
        trials = self._trials
        changed = {index for slot in slots for index in slot.goals}
        windows = _windows(sorted(changed), len(trials.goals))
        proposed = [
            [
                _at_speed(goal, speed_m_s) if index in changed else goal
                for index, goal in enumerate(trials.goals[window], window.start)
            ]
            for window in windows
        ]
        outcomes: list[list[TrialFlight]] = [[] for _ in windows]
        savings_j = []
        for wind in trials.winds:
            before_j = after_j = 0.0
            for window, goals, kept in zip(windows, proposed, outcomes, strict=True):
                was = trials.fly(wind, window.start, trials.goals[window])
                flown = trials.fly(wind, window.start, goals)
                if not (was and flown and self._is_safe(flown, was)):
                    return False
                before_j, after_j = before_j + was.energy_j, after_j + flown.energy_j
                kept.append(flown)
            savings_j.append(before_j - after_j)
            # In the other winds it need only pay.
            if savings_j[-1] <= (0.0 if wind else trials.least_saving_j(before_j)):
                return False
        for window, goals, kept in zip(windows, proposed, outcomes, strict=True):
            trials.keep(window, goals, kept)
        for slot in slots:
            slot.speed_m_s = speed_m_s
        first, last = slots[0].after.number, trials.goals[max(changed)].step.item.number
        sentence = (
            f"Fly at {speed_m_s:g} m/s in place of {self._cruise_m_s:.3g} m/s from item {first} to "
            f"item {last}, which takes less energy over the ground in this wind."
        )
        self.changes.append(Change(first, sentence, savings_j[0]))
        return True

    def _is_safe(self, flown: TrialFlight, was: TrialFlight) -> bool:
        for (place_ne_m, now_m), (_, then_m) in zip(flown.heights_m, was.heights_m, strict=True):
            is_free = any(pad.holds(place_ne_m) for pad in self._pads)
            if now_m < (min(then_m, 0.0) if is_free else then_m) - HEIGHT_TOLERANCE_M:
                return False
        near = [
            pad
            for pad in self._pads
            if (abs(flown.track.position_ne_m - pad.position_ne_m) < pad.radius_m).any()
        ]
        return flown.is_as_safe_as(was) and all(
            pad.least_height_m(flown.track) >= pad.least_height_m(was.track) - 0.1 for pad in near
        )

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
    """Return the equivalent airspeeds that keep a margin over the stall and the rotors' help."""
    control, vehicle = pilot.control, pilot.costs.vehicle
    load = 1 / math.cos(math.radians(min(control.bank_deg, MOST_BANK_DEG)))
    least_m_s = max(
        OVER_ASSIST * control.assist_m_s,
        OVER_STALL * math.sqrt(load) * control.least_m_s,
        vehicle.speeds.min_wing_cruise_m_s / vehicle.true_per_equivalent,
    )
    most_m_s = min(control.most_m_s, vehicle.limits.airspeed_m_s / vehicle.true_per_equivalent)
    steps = range(math.ceil(least_m_s / SPEED_STEP_M_S), int(0.95 * most_m_s / SPEED_STEP_M_S) + 1)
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
