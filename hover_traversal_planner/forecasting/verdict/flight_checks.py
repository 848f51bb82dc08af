"""Holds the wind, the landings and the times of a flight against the aircraft's limits."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from hover_traversal_planner.forecasting.prepared_mission import ENDS
from hover_traversal_planner.forecasting.risks import landing_tailwind_m_s
from hover_traversal_planner.forecasting.verdict.flight import JudgedFlight
from hover_traversal_planner.forecasting.verdict.reasons import (
    Reason,
    Topic,
    Unchecked,
    Verdict,
    graded,
)
from hover_traversal_planner.missions.steps import Action
from hover_traversal_planner.model.flight_kind import STILL_KINDS, FlightKind
from hover_traversal_planner.model.numerics import BoolArray
from hover_traversal_planner.model.weather import other_place_text
from hover_traversal_planner.model.wind import ChangingWind

STRONG_TAILWIND_M_S = 5.0
"""With less behind them, ArduPlane's simulated quadplanes all stopped over their pads."""
LEAVES_MISSION_FROM = 2
"""Of the values of COM_WIND_MAX_ACT."""
SLOW_TRANSITION_RATIO = 1.5
"""A transition in a tailwind, or on a tired pack, may take so many times as long."""
LEAST_TAKEOFF_LIMIT_S, SLOW_LIFT_OFF_S = 5.0, 5.0
"""ArduPlane allows any takeoff the first. Spinning up and a weak climb may add the second."""
HEAVY_RATIO = 1.2
"""Of the profile's mass. Beyond this nothing shows that the rotors have the thrust to spare."""
STALL_MARGIN = 1.1
"""Of the stall speed: the least that the autopilot's slowest airspeed should be."""


def flight_reasons(flight: JudgedFlight) -> Iterator[Reason | Unchecked]:
    """Yield what `wind` and `landing` find, and the autopilot's limits of time and power."""
    yield from _of_wind(flight)
    yield from _of_weather(flight)
    track, goals = flight.track, flight.prepared.goals
    for goal, rows in zip(goals, track.rows_by_goal(len(goals)), strict=True):
        tailwind_m_s = landing_tailwind_m_s(track, rows) if goal.step.action in ENDS else 0.0
        if tailwind_m_s > STRONG_TAILWIND_M_S:
            sentence = (
                f"the landing has a tailwind of {tailwind_m_s:.0f} m/s, and may overshoot; "
                "approach it into the wind"
            )
            yield Reason(Verdict.MARGINAL, Topic.LANDING, goal.step.item.number, sentence)
    yield from _of_times(flight)
    yield from _of_takeoff_times(flight)
    yield from _of_load(flight)


def _of_wind(flight: JudgedFlight) -> Iterator[Reason]:
    track, settings = flight.track, flight.settings
    is_aloft = track.kind != FlightKind.GROUND
    limits: list[tuple[str, float, BoolArray, bool, str]] = [
        (
            "the hover limit",
            flight.vehicle.hover_limit_m_s(),
            np.isin(track.kind, STILL_KINDS),
            True,
            "it may not hold its position",
        ),
        (
            "Q_TKOFF_ARSP_LIM",
            settings.get("Q_TKOFF_ARSP_LIM", 0),
            track.kind == FlightKind.ROTOR_CLIMB,
            True,
            "ArduPlane gives up the takeoff",
        ),
        (
            "ARSPD_WIND_MAX",
            settings.get("ARSPD_WIND_MAX", 0),
            is_aloft,
            False,
            "ArduPlane may drop the airspeed sensor",
        ),
    ]
    # Before it had the second parameter, PX4 always returned.
    if (action := flight.given.get("COM_WIND_MAX_ACT")) is None or action >= LEAVES_MISSION_FROM:
        limit_m_s = settings.get("COM_WIND_MAX", 0)
        limits.append(
            ("COM_WIND_MAX", limit_m_s, is_aloft, action is not None, "PX4 leaves the mission")
        )
    winds_m_s = abs(track.wind_ne_m_s)
    remedy = "be ready to take over" if flight.is_airborne else "wait for less wind"
    for name, limit_m_s, is_among, is_sure, effect in limits:
        strongest_m_s = float(winds_m_s[is_among].max(initial=0.0))
        if limit_m_s > 0 and strongest_m_s + flight.high.wind_error_m_s > limit_m_s:
            is_above = strongest_m_s > limit_m_s
            sentence = (
                f"the wind of {strongest_m_s:.1f} m/s is {'above' if is_above else 'close to'} "
                f"{name}, {limit_m_s:.3g} m/s, beyond which {effect}; {remedy}"
            )
            item = flight.first_item(is_among & (winds_m_s >= strongest_m_s))
            yield Reason(graded(is_above and is_sure), Topic.WIND, item, sentence)
    if flight.high.is_wind_too_strong:
        sentence = (
            f"with {flight.high.wind_error_m_s:.1f} m/s more wind the aircraft makes no headway; "
            f"command a higher airspeed, or {remedy}"
        )
        yield Reason(Verdict.MARGINAL, Topic.WIND, None, sentence)


def _of_weather(flight: JudgedFlight) -> Iterator[Reason | Unchecked]:
    wind, track, limit_m_s = flight.wind, flight.track, flight.vehicle.hover_limit_m_s()
    if not isinstance(wind, ChangingWind):
        return
    if text := other_place_text(flight.day.weather_place, flight.prepared.itinerary.home):
        yield Reason(Verdict.MARGINAL, Topic.WIND, None, text)
    if track.time_s[-1] > wind.times_s[-1]:
        sentence = (
            "the weather ends before the flight does, and its last wind is kept; get a longer one"
        )
        item = flight.first_item(track.time_s > wind.times_s[-1])
        yield Reason(Verdict.MARGINAL, Topic.WIND, item, sentence)
    gusts_m_s = np.zeros(len(track.time_s))
    is_hover = np.isin(track.kind, STILL_KINDS)
    gusts_m_s[is_hover] = [wind.gust_m_s(one) for one in track.time_s[is_hover].tolist()]
    if np.isnan(gusts_m_s).any():
        yield Unchecked(Topic.WIND, "the weather has no gusts")
    if (is_over := gusts_m_s > limit_m_s).any():
        sentence = (
            f"gusts of {gusts_m_s[is_over].max():.1f} m/s are above the hover limit of "
            f"{limit_m_s:.3g} m/s; wait for a calmer hour"
        )
        yield Reason(Verdict.NO_GO, Topic.WIND, flight.first_item(is_over), sentence)


def _of_times(flight: JudgedFlight) -> Iterator[Reason]:
    track, settings = flight.track, flight.settings
    if (most_s := settings.get("COM_FLT_TIME_MAX", 0)) > 0:
        flown_s = start.flown_s if (start := flight.prepared.under_way) else 0.0
        time_s = flown_s + track.time_s
        longest_s = flown_s + max(float(one.time_s[-1]) for one in (track, *flight.high.tracks))
        if longest_s > most_s:
            sentence = (
                f"the flight takes up to {longest_s:,.0f} s, and PX4 returns after the {most_s:g} "
                "s of COM_FLT_TIME_MAX; shorten the mission"
            )
            item = flight.first_item(time_s >= min(most_s, time_s[-1]))
            yield Reason(graded(bool(time_s[-1] > most_s)), Topic.FAILSAFE, item, sentence)
    is_helped = np.isin(track.kind, (FlightKind.TRANSITION, FlightKind.ASSIST))
    lasted_s = track.time_s - np.maximum.accumulate(np.where(is_helped, 0.0, track.time_s))
    lasted_s -= flight.prepared.pilot.control.blend_s
    for name in ("Q_TRANS_FAIL", "VT_TRANS_TIMEOUT"):
        if 0 < (most_s := settings.get(name, 0)) < SLOW_TRANSITION_RATIO * lasted_s.max():
            sentence = (
                f"the aircraft needs {lasted_s.max():.0f} s to reach the airspeed of the wing, and "
                f"the autopilot gives up after the {most_s:g} s of {name}; allow more"
            )
            item = flight.first_item(lasted_s >= lasted_s.max())
            is_sure = name in flight.given and bool(lasted_s.max() > most_s)
            yield Reason(graded(is_sure), Topic.AUTOPILOT, item, sentence)


def _of_takeoff_times(flight: JudgedFlight) -> Iterator[Reason]:
    """ArduPlane allows a multiple of the time that a pilot's climb would take (`quadplane.cpp`)."""
    track, settings, goals = flight.track, flight.settings, flight.prepared.goals
    if (ratio := settings.get("Q_TKOFF_FAIL_SCL", 0)) <= 0:
        return
    rises_m = np.diff(track.altitude_m, prepend=0.0)
    for goal, rows in zip(goals, track.rows_by_goal(len(goals)), strict=True):
        if flight.is_airborne and goal is goals[0]:
            continue  # The limit counts from a lift-off that is past.
        is_climb = track.kind[rows] == FlightKind.ROTOR_CLIMB
        needed_s, rise_m = track.step_s[rows] @ is_climb, rises_m[rows] @ is_climb
        most_s = max(ratio * rise_m / max(settings["Q_PILOT_SPD_UP"], 0.1), LEAST_TAKEOFF_LIMIT_S)
        if goal.step.action is Action.TAKEOFF and most_s < needed_s + SLOW_LIFT_OFF_S:
            sentence = (
                f"the climb takes {needed_s:.0f} s and the rotors must spin up first, but by "
                f"Q_TKOFF_FAIL_SCL ArduPlane gives up after {most_s:.0f} s; allow more"
            )
            fails = bool(most_s < needed_s)
            yield Reason(graded(fails), Topic.AUTOPILOT, goal.step.item.number, sentence)


def _of_load(flight: JudgedFlight) -> Iterator[Reason]:
    track, settings, vehicle = flight.track, flight.settings, flight.vehicle
    power_w = track.step_j / np.maximum(track.step_s, 1e-9)
    is_pushing = ~np.isin(track.kind, (*STILL_KINDS, FlightKind.BRAKING, FlightKind.ROTOR_FLIGHT))
    peaks = [("BATT_WATT_MAX", "W", power_w * is_pushing, "pusher")]
    peaks += [
        ("Q_M_BAT_CURR_MAX", "A", one.power_w / one.resting_v, "rotors")
        for one in flight.discharges[:1]
    ]
    for name, unit, draw, motors in peaks:
        if 0 < (most := settings.get(name, 0)) < draw.max():
            sentence = (
                f"the flight draws {draw.max():,.0f} {unit}, and above the {most:g} {unit} of "
                f"{name} ArduPlane cuts back the {motors}, which is not forecast"
            )
            yield Reason(
                Verdict.MARGINAL, Topic.AUTOPILOT, flight.first_item(draw > most), sentence
            )
    if (ratio := flight.day.mass_ratio) > HEAVY_RATIO:
        sentence = (
            f"the aircraft is {ratio - 1:.0%} heavier than its profile, and nothing shows that its "
            "motors can carry that; fit a flight at this mass"
        )
        yield Reason(Verdict.MARGINAL, Topic.AUTOPILOT, None, sentence)
    least_m_s = flight.prepared.pilot.control.least_m_s * vehicle.true_per_equivalent
    stall_m_s = vehicle.speeds.stall_m_s * math.sqrt(ratio)
    if ratio > 1 and least_m_s < STALL_MARGIN * stall_m_s and flight.given:
        sentence = (
            f"at this mass the stall is at {stall_m_s:.1f} m/s, and the autopilot "
            f"flies as slowly as {least_m_s:.1f} m/s; raise its least airspeed"
        )
        yield Reason(Verdict.MARGINAL, Topic.AUTOPILOT, None, sentence)
