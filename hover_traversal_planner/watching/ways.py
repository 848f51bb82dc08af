"""The ways that a flight may go on from where it is, each ready for the forecast's own pilot."""

from __future__ import annotations

from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from hover_traversal_planner.forecasting.flight_costs import Corrections
from hover_traversal_planner.forecasting.pilot import PlacedStep
from hover_traversal_planner.forecasting.prepared_mission import ENDS, PreparedMission
from hover_traversal_planner.forecasting.under_way import UnderWay
from hover_traversal_planner.missions.items import (
    ABOVE_HOME,
    FIXED_WING,
    MULTICOPTER,
    NO_NUMBER,
    NO_POSITION,
    Command,
    Item,
)
from hover_traversal_planner.missions.jumps import Bookmark
from hover_traversal_planner.missions.steps import LOITERS, Action
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.flight_kind import STILL_KINDS, WING_KINDS, FlightKind
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.parameters.arduplane import RETURN_AS_QRTL
from hover_traversal_planner.watching.phase import LEVEL_M_S
from hover_traversal_planner.watching.setup import FlightSetup

ROTOR_KINDS = (*STILL_KINDS, FlightKind.ROTOR_FLIGHT, FlightKind.BRAKING)
BRAKES_WITHIN_M, OVER_PAD_M = 400.0, 40.0
"""An aircraft that has left the wing within the first of a pad stays on the rotors. That is the
braking from 35 m/s. Within the second, a descent is the last one."""
TOUCHING_M = 1.0
REPORT_LAGS_S = 3.0
"""A waypoint that is behind the aircraft by less flight than this has been passed."""


class StateInFlight(NamedTuple):
    """All that the ways depend on, beside the setup."""

    under_way: UnderWay
    place: Place
    climb_m_s: float
    bookmark: Bookmark | None
    corrections: Corrections
    is_armed: bool
    has_flown: bool
    has_left_wing: bool
    """Whether it has come off the wing, or was on the rotors when first seen, since its item or
    its mode last changed."""
    keeps_to_rotors: bool = False
    """Whether it flies on the rotors where the mission has it on the wing."""
    airspeed_error_m_s: float = 0.0
    """How much faster it flies than the mission has it, as after a pilot's command."""
    is_returning: bool = False
    is_qrtl: bool = False

    @property
    def is_on_rotors(self) -> bool:
        """Whether they carry it, and it is not on its way to the wing."""
        return self.under_way.kind in ROTOR_KINDS


class Ways:
    """Reading a mission takes long, so each way is kept until its items change."""

    def __init__(self, setup: FlightSetup) -> None:
        self.setup = setup
        self._kept: dict[str, tuple[object, PreparedMission]] = {}

    def rest_of_mission(self, now: StateInFlight) -> PreparedMission | None:
        """Return it, or None if the aircraft has made its last landing.

        Raises:
            InputError: It cannot be forecast.
        """
        kind, bookmark = now.under_way.kind, now.bookmark or Bookmark()
        if kind is FlightKind.GROUND and not now.has_flown:
            prepared = self._read("start", bookmark, is_under_way=False)
            if prepared.itinerary.steps[0].action in ENDS:
                # It still reports the landing of the flight before, and the next begins afresh.
                prepared = self._read("whole", Bookmark(), is_under_way=False)
            return self._from_here(prepared, prepared.goals, now)
        if now.bookmark is None:
            raise InputError("its present item is a jump")
        if now.keeps_to_rotors:
            bookmark = bookmark.past(_transition(MULTICOPTER))
        prepared = self._read("rest", bookmark)
        first, *later = prepared.goals
        if _is_done(first, now.under_way) and (later or first.step.action in ENDS):
            return self._from_here(prepared, later, now, is_begun=False) if later else None
        return self._from_here(prepared, _at_flown_airspeed(prepared, now), now)

    def home(self, now: StateInFlight) -> PreparedMission:
        """Return the autopilot's return, which may join the mission's landing.

        Raises:
            InputError: That landing cannot be forecast.
        """
        bookmark = now.bookmark or Bookmark()
        if not self.setup.is_arduplane:  # PX4 returns as whatever it is.
            bookmark = bookmark.past(_transition(MULTICOPTER if now.is_on_rotors else FIXED_WING))
        if now.under_way.kind is FlightKind.GROUND:  # It would have to be armed and lift off.
            hovering = now.under_way._replace(kind=FlightKind.HOVER)
            now = now._replace(under_way=hovering, is_armed=True)
        returning = _commanded("the return", Command.RETURN_TO_LAUNCH, None)
        prepared = self._read("return", bookmark, returning)
        pad = prepared.goals[-1]
        if now.is_returning and _has_braked_for(pad, now):
            return self.landing(now, pad.step.place)
        settings: dict[str, float] = {"Q_RTL_MODE": RETURN_AS_QRTL} if now.is_qrtl else {}
        is_near = abs(pad.position_ne_m - now.under_way.position_ne_m) < BRAKES_WITHIN_M
        if now.is_returning and is_near and not self.setup.is_arduplane:
            settings["RTL_RETURN_ALT"] = 0.0  # Its climb is behind it.
        return self._from_here(prepared, prepared.goals, now, settings, now.is_returning)

    def landing(self, now: StateInFlight, place: Place) -> PreparedMission:
        """Return a landing on the rotors at a place."""
        bookmark = Bookmark().past(_transition(MULTICOPTER))
        prepared = self._read(
            "landing", bookmark, _commanded("the landing", Command.VTOL_LAND, place)
        )
        return self._from_here(prepared, prepared.goals, now)

    def _read(
        self, name: str, bookmark: Bookmark, order: Item | None = None, is_under_way: bool = True
    ) -> PreparedMission:
        """Return the mission from a bookmark on, or from an order that is given there."""
        key = bookmark, order
        if name not in self._kept or self._kept[name][0] != key:
            mission = self.setup.mission
            if order:
                bookmark = bookmark._replace(at=len(mission.items))
                mission = replace(mission, items=[*mission.items, order])
            read = PreparedMission.of(mission, self.setup.vehicle, bookmark, is_under_way)
            self._kept[name] = key, read
        return self._kept[name][1]

    def _from_here(
        self,
        prepared: PreparedMission,
        goals: list[PlacedStep],
        now: StateInFlight,
        settings: dict[str, float] | None = None,
        is_begun: bool = True,
    ) -> PreparedMission:
        """Return some goals from the present state. `is_begun` tells of the first of them."""
        start, first = now.under_way, goals[0]
        is_a_stop = first.step.action in (Action.LAND, *LOITERS.values())
        if is_a_stop and _has_braked_for(first, now):
            goals = [first._replace(step=first.step._replace(on_rotors=True)), *goals[1:]]
        away_m = abs(first.position_ne_m - start.position_ne_m)
        is_at_ground = start.altitude_m < first.step.altitude_m + TOUCHING_M
        is_coming_down = now.is_on_rotors and (now.climb_m_s < -LEVEL_M_S or is_at_ground)
        if first.step.action in ENDS:
            start = start._replace(
                is_approaching=is_begun and start.kind in WING_KINDS,
                is_touching_down=is_begun and is_coming_down and away_m < OVER_PAD_M,
            )
        return replace(
            prepared,
            pilot=prepared.pilot.corrected(now.corrections, settings or {}),
            goals=goals,
            under_way=start if now.is_armed or now.has_flown else None,
        )


def _commanded(where: str, command: Command, place: Place | None) -> Item:
    coordinates = (place.latitude_deg, place.longitude_deg) if place else (0.0, 0.0)
    parameters = (0.0, 0.0, 0.0, 0.0, *coordinates, 0.0)
    return Item(where, None, ABOVE_HOME, command, parameters, NO_NUMBER)


def _transition(state: int) -> Item:
    parameters = (float(state), *[0.0] * 6)
    return Item(
        "a transition", None, NO_POSITION, Command.DO_VTOL_TRANSITION, parameters, NO_NUMBER
    )


def _has_braked_for(goal: PlacedStep, now: StateInFlight) -> bool:
    is_near = abs(goal.position_ne_m - now.under_way.position_ne_m) < BRAKES_WITHIN_M
    return now.is_on_rotors and now.has_left_wing and is_near


def _is_done(goal: PlacedStep, start: UnderWay) -> bool:
    """Return whether the autopilot is through with an item that it still reports."""
    if start.kind is FlightKind.GROUND:
        return goal.step.action in ENDS
    way_ne_m, velocity_ne_m_s = goal.position_ne_m - start.position_ne_m, start.velocity_ne_m_s
    is_behind = (way_ne_m * velocity_ne_m_s.conjugate()).real < 0
    is_close = abs(way_ne_m) < REPORT_LAGS_S * abs(velocity_ne_m_s)
    is_passed_through = goal.step.action is Action.WAYPOINT and start.kind in WING_KINDS
    return is_passed_through and is_behind and is_close


def _at_flown_airspeed(prepared: PreparedMission, now: StateInFlight) -> list[PlacedStep]:
    """Return the goals, with the airspeed that is seen until the mission commands another."""
    goals, commanded_m_s = prepared.goals, prepared.goals[0].step.airspeed_m_s
    if not now.airspeed_error_m_s:
        return goals
    flown_m_s = (commanded_m_s or prepared.pilot.control.cruise_m_s) + now.airspeed_error_m_s
    alike = takewhile(
        lambda one: one.step.airspeed_m_s == commanded_m_s and one.step.action is not Action.RETURN,
        goals,
    )
    changed = [one._replace(step=one.step._replace(airspeed_m_s=flown_m_s)) for one in alike]
    return [*changed, *goals[len(changed) :]]
