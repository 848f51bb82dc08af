"""What each mission item means to ArduPlane and to PX4.

The rules are those of ArduPlane 4.7 (`commands_logic.cpp`, `quadplane.cpp`) and of PX4 1.15
(`navigator`). The result is a list of steps, which our guidance, the forecast and the optimizer
all start from.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from hover_traversal_planner.missions import items as mav
from hover_traversal_planner.missions.commanded_speed import SpeedEffect, speed_effect
from hover_traversal_planner.missions.items import (
    FIXED_WING,
    MULTICOPTER,
    Command,
    Item,
    Mission,
    command_name,
    located,
)
from hover_traversal_planner.missions.jumps import Bookmark, FlowRules, flown_order
from hover_traversal_planner.missions.returns import goes_home_first
from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.parameters.arduplane import (
    RESPECT_TAKEOFF_FRAME,
)
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.model.waypoint import (
    MAX_ALTITUDE_M,
    MAX_HOLD_S,
    MAX_WAYPOINTS,
    SAME_HEIGHT_M,
)
from hover_traversal_planner.model.wording import listed

UNKNOWABLE = (
    Command.LAND_LOCAL,
    Command.TAKEOFF_LOCAL,
    Command.FOLLOW,
    Command.DO_FOLLOW,
    Command.DO_ORBIT,
    Command.DO_FIGURE_EIGHT,
    Command.PATHPLANNING,
    Command.ALTITUDE_WAIT,
    Command.GUIDED_ENABLE,
    Command.DO_RALLY_LAND,
    Command.SCRIPT_TIME,
    Command.ATTITUDE_TIME,
)
"""These move the aircraft in ways that the file does not tell."""
MOST_NAMED = 20
"""A warning lists no more commands than this."""


class Action(Enum):
    """What a step does."""

    TAKEOFF = auto()
    WAYPOINT = auto()
    LOITER_TIME = auto()
    LOITER_TURNS = auto()
    LOITER_TO_HEIGHT = auto()
    LOITER_FOR_EVER = auto()
    CHANGE_HEIGHT = auto()
    DELAY = auto()
    LAND = auto()
    RETURN = auto()


LOITERS = {
    Command.LOITER_TIME: Action.LOITER_TIME,
    Command.LOITER_TURNS: Action.LOITER_TURNS,
    Command.LOITER_TO_ALT: Action.LOITER_TO_HEIGHT,
    Command.LOITER_UNLIM: Action.LOITER_FOR_EVER,
}


class LaterSpeed(NamedTuple):
    """A commanded airspeed that waits for a condition on the way to a position."""

    airspeed_m_s: float | None
    after_s: float
    """From the start of the leg."""
    within_m: float
    """Of its end."""


class Step(NamedTuple):
    """One navigation item as it is flown, with the commands that are in force for it."""

    action: Action
    item: Item
    place: Place
    altitude_m: float
    """Above home. For a landing or a return it is the height of the ground."""
    hold_s: float = 0.0
    turns: float = 0.0
    radius_m: float = 0.0
    """Of a loiter, negative if anticlockwise. Zero leaves it to the autopilot's parameter."""
    airspeed_m_s: float | None = None
    """The commanded speed, or None for the autopilot's own."""
    least_ground_speed_m_s: float | None = None
    on_rotors: bool = False
    later_speed: LaterSpeed | None = None
    above_ground_m: float | None = None
    """The height of an item above terrain, if the ground is known there."""


@dataclass(frozen=True)
class Itinerary:
    """A mission's steps in flown order, from home on."""

    autopilot: str
    home: Place
    steps: list[Step]
    warnings: list[str]
    items: list[Item]
    """Every item that is met, in flown order, including those that are no step."""
    endless_jump: Item | None


def itinerary(
    mission: Mission,
    settings: Mapping[str, float],
    rules: FlowRules | None = None,
    start: Bookmark | None = None,
) -> Itinerary:
    """Return what a mission means to its autopilot.

    Args:
        mission: The items, and the autopilot that reads them.
        settings: Those of the autopilot's settings that are known.
        rules: For a flight in the autopilot's own mission mode. See `flown_order`.
        start: For the rest of a flight that is under way. That may have no step.

    Raises:
        InputError: The mission has nothing to fly, or an item is wrong or cannot be foreseen.
    """
    order = flown_order(mission, rules, start)
    joining = order.joining_return
    if start is None and not any(item.command in mav.POSITIONED for item in order.items):
        raise InputError("the file has no navigation item, so there is nothing to fly")
    reader = _Reader(mission, order.items, settings)
    for item in start.in_force if start else ():
        with suppress(InputError):  # It is behind the aircraft, and only its effect is wanted.
            reader.read(item)
    reader.steps.clear()
    for item in order.items:
        try:
            if item is joining:
                reader.join_landing_sequence(item)
                joining = None
            else:
                reader.read(item)
        except InputError as error:
            raise InputError(f"{item.where}: {error}") from None
    warnings = [*mission.warnings, *order.warnings, *reader.warnings()]
    return Itinerary(
        mission.autopilot, reader.home, reader.steps, warnings, order.items, order.endless_jump
    )


def home_of(mission: Mission) -> Place:
    """Return a mission's home or what stands in for it, or raise `InputError`."""
    return mission.home or _first_placed(flown_order(mission).items)[1]


def _first_placed(flown: list[Item]) -> tuple[Item, Place]:
    for item in flown:
        with located(item.where):
            if item.command in mav.POSITIONED and item.place:
                return item, item.place
    raise InputError("neither home nor any navigation item has a position")


class _Reader:
    def __init__(self, mission: Mission, flown: list[Item], known: Mapping[str, float]) -> None:
        self._autopilot, self._settings = mission.autopilot, known
        self._is_arduplane = mission.autopilot == ARDUPLANE
        self._notes: dict[str, str] = {}
        self._ignored: Counter[int] = Counter()
        self.home = mission.home or self._first_place(flown)
        self.steps: list[Step] = []
        self._home_altitude_m, self._ground = mission.home_altitude_m, mission.ground
        self._place, self._return_to, self._height_m = self.home, self.home, 0.0
        self._airspeed_m_s: float | None = None
        self._least_ground_speed_m_s: float | None = None
        self._condition: tuple[float, float] | None = None
        """The wait and the distance that ArduPlane's DO items on this leg are held up by."""
        self._speed_before_condition_m_s: float | None = None
        # PX4 starts as a multicopter. ArduPlane does so only if Q_ENABLE is 2.
        self._on_rotors = not self._is_arduplane or known.get("Q_ENABLE") == 2

    def read(self, item: Item) -> None:
        command = item.command
        if command in UNKNOWABLE:
            raise InputError(
                f"{command_name(command)} changes the route in a way that cannot be planned"
            )
        effect = speed_effect(item, self._autopilot, self._settings)
        if command in mav.TAKEOFFS:
            self._take_off(item)  # Its own leg is still flown at the speed that was in force.
            self._change_speed(item, effect)
            return
        self._change_speed(item, effect)
        if command in mav.ENDINGS:
            self._land(item)
        elif command in LOITERS:
            self._loiter(item, LOITERS[Command(command)])
        elif command in mav.STOPS:
            self._waypoint(item)
        elif command in (Command.CONTINUE_AND_CHANGE_ALT, Command.CONDITION_CHANGE_ALT):
            self._add(Action.CHANGE_HEIGHT, item, None, self._altitude_m(item))
        elif command == Command.DO_CHANGE_ALTITUDE:
            moved = item._replace(
                frame=int(item.parameter(2)), parameters=(None,) * 6 + item.parameters[:1]
            )
            self._add(Action.CHANGE_HEIGHT, item, None, self._altitude_m(moved))
        elif (
            command in (Command.CONDITION_DELAY, Command.CONDITION_DISTANCE) and self._is_arduplane
        ):
            self._hold_up(item)
        elif command in (Command.DELAY, Command.CONDITION_DELAY):
            if item.parameter(1) < 0:
                self._note(item, "a wait for a time of day counts as no time")
            self._add(Action.DELAY, item, None, self._height_m, hold_s=item.parameter(1))
        elif command == Command.DO_VTOL_TRANSITION:
            self._transition(item)
        elif command == Command.DO_SET_HOME:
            self._return_to = self._place if item.parameter(1) else item.place or self._place
            self._note(item, "a new home is where a return goes; altitudes stay above the first")
        elif command != Command.JUMP_TAG and effect is SpeedEffect.NOTHING:
            self._ignored[command] += 1

    def join_landing_sequence(self, item: Item) -> None:
        """Read a return that goes on into the mission's landing."""
        self._change_speed(item, SpeedEffect.ENDS_COMMAND)
        self._note(
            item, "by the autopilot's parameters this return goes on into the mission's landing"
        )
        if goes_home_first(self._autopilot, self._settings):
            height_m = self._settings["RTL_ALTITUDE"]
            height_m = self._height_m if height_m < 0 else height_m
            self._add(Action.LOITER_TO_HEIGHT, item, self._return_to, height_m)
        elif not self._is_arduplane and self._settings["RTL_RETURN_ALT"] > self._height_m:
            self._add(Action.CHANGE_HEIGHT, item, None, self._settings["RTL_RETURN_ALT"])

    def _hold_up(self, item: Item) -> None:
        if self._condition is None:
            self._speed_before_condition_m_s = self._airspeed_m_s
        after_s, within_m = self._condition or (0.0, math.inf)
        if item.command == Command.CONDITION_DELAY:
            self._note(
                item, "on ArduPlane a CONDITION_DELAY holds up DO items only, not the flight"
            )
            self._condition = after_s + max(item.parameter(1), 0.0), within_m
        else:
            self._condition = after_s, min(within_m, item.parameter(1))

    def warnings(self) -> list[str]:
        warnings = [f"{where}: {text}" for text, where in self._notes.items()]
        lowest = min(self.steps, key=lambda step: step.altitude_m, default=None)
        if lowest and lowest.altitude_m < -SAME_HEIGHT_M and not self._ground:
            warnings.append(
                f"{lowest.item.where}: the route goes {-lowest.altitude_m:,.0f} m below home"
            )
        if self._ignored:
            names = listed([command_name(command) for command in self._ignored], MOST_NAMED)
            warnings.append(f"ignored, as they do not change the route: {names}")
        return warnings

    def _take_off(self, item: Item) -> None:
        if not self._is_arduplane:
            self._add(Action.TAKEOFF, item, item.place, self._altitude_m(item))
            if item.command == Command.VTOL_TAKEOFF:
                self._on_rotors = False
        elif int(self._settings.get("Q_OPTIONS", 0)) & RESPECT_TAKEOFF_FRAME:
            self._add(Action.TAKEOFF, item, None, max(self._altitude_m(item), self._height_m))
        else:
            climb_m = max(self._stated_altitude_m(item) or 0.0, 0.0)
            if item.frame in mav.SEA_LEVEL_FRAMES:
                self._note(
                    item,
                    f"ArduPlane takes this takeoff's altitude as a climb of {climb_m:g} m from "
                    "where it stands, although the file gives it above sea level",
                )
            self._add(Action.TAKEOFF, item, None, self._height_m + climb_m)

    def _waypoint(self, item: Item) -> None:
        if item.parameters[6] == 0 and item.place and item.frame not in mav.SEA_LEVEL_FRAMES:
            self._note(
                item, "this waypoint has an altitude of 0, so the aircraft flies down to 0 m"
            )
        can_hold = item.command in (Command.WAYPOINT, Command.SPLINE_WAYPOINT)
        hold_s = item.parameter(1) if can_hold else 0.0
        self._add(Action.WAYPOINT, item, item.place, self._altitude_m(item), hold_s)

    def _loiter(self, item: Item, action: Action) -> None:
        if action is Action.LOITER_FOR_EVER:
            self._note(
                item, "an unlimited loiter counts as no time; left alone, the mission never ends"
            )
        is_relative = item.frame not in mav.SEA_LEVEL_FRAMES
        keeps_height = self._is_arduplane and is_relative and item.parameters[6] == 0
        turns = max(item.parameter(1), 0.0) if action is Action.LOITER_TURNS else 0.0
        require_number("the number of turns", turns, at_most=MAX_WAYPOINTS)
        radius_m = item.parameter(2 if action is Action.LOITER_TO_HEIGHT else 3)
        require_number("the loiter's radius", abs(radius_m), at_most=MAX_ALTITUDE_M)
        self._add(
            action,
            item,
            item.place,
            self._height_m if keeps_height else self._altitude_m(item),
            item.parameter(1) if action is Action.LOITER_TIME else 0.0,
            turns,
            radius_m,
        )

    def _land(self, item: Item) -> None:
        if item.command == Command.RETURN_TO_LAUNCH:
            pad_m = self._known_ground_m(self._return_to)
            pad_m = min(0.0, self._height_m) if pad_m is None else pad_m
            self._add(Action.RETURN, item, self._return_to, pad_m)
        else:
            self._stated_altitude_m(item)
            pad_m = self._known_ground_m(item.place)
            self._add(
                Action.LAND, item, item.place, self._ground_m(item) if pad_m is None else pad_m
            )
        self._on_rotors |= not self._is_arduplane

    def _known_ground_m(self, place: Place | None) -> float | None:
        """Return the terrain's height above home at a place, or where the aircraft is."""
        return self._ground.height_at_m(place or self._place) if self._ground else None

    def _ground_m(self, item: Item) -> float:
        """Return the height of the ground at a landing, where no terrain gives it.

        Both autopilots descend until they touch, whatever the item says. Ground stations often
        leave the default altitude of a waypoint in it, so a height above home is not believed.
        """
        stated_m = self._altitude_m(item) if item.parameter(7) else 0.0
        if stated_m <= SAME_HEIGHT_M:
            return min(stated_m, 0.0, self._height_m)
        if item.frame in mav.SEA_LEVEL_FRAMES and stated_m < self._height_m - SAME_HEIGHT_M:
            self._note(item, f"the ground at this landing is taken as {stated_m:,.0f} m above home")
            return stated_m
        self._note(
            item,
            f"the ground at this landing is taken as level with home, although the item is "
            f"{stated_m:,.0f} m higher; give higher ground as an altitude above sea level",
        )
        return min(0.0, self._height_m)

    def _change_speed(self, item: Item, effect: SpeedEffect) -> None:
        if effect is SpeedEffect.SETS_AIRSPEED:
            self._airspeed_m_s = item.parameter(2)
        elif effect is SpeedEffect.ENDS_COMMAND:
            self._airspeed_m_s = None
        elif effect is SpeedEffect.SETS_LEAST_GROUND_SPEED:
            self._least_ground_speed_m_s = max(item.parameter(2), 0.0)
            self._note(
                item, "ArduPlane takes a commanded ground speed only as a least ground speed"
            )
        elif effect is SpeedEffect.OUT_OF_RANGE:
            self._note(item, "ArduPlane ignores a speed outside AIRSPEED_MIN to AIRSPEED_MAX")

    def _transition(self, item: Item) -> None:
        if item.parameter(1) not in (MULTICOPTER, FIXED_WING):
            self._note(item, "a transition to a state other than 3 or 4 is ignored")
            return
        self._on_rotors = item.parameter(1) == MULTICOPTER

    def _add(
        self,
        action: Action,
        item: Item,
        place: Place | None,
        altitude_m: float,
        hold_s: float = 0.0,
        turns: float = 0.0,
        radius_m: float = 0.0,
    ) -> None:
        require_number("the hold", hold_s, at_most=MAX_HOLD_S)
        self._place, self._height_m = place or self._place, altitude_m
        # ArduPlane's speed commands act on the wing only.
        airspeed_m_s, later_speed = self._airspeed_m_s, None
        if self._is_arduplane and self._on_rotors:
            airspeed_m_s = None
        elif self._condition and airspeed_m_s != self._speed_before_condition_m_s:
            later_speed = LaterSpeed(airspeed_m_s, *self._condition)
            airspeed_m_s = self._speed_before_condition_m_s
        self._condition, above_ground_m = None, None
        is_aloft = action not in (Action.TAKEOFF, Action.LAND, Action.RETURN, Action.DELAY)
        if is_aloft and item.frame in mav.TERRAIN_FRAMES:
            ground_m = self._known_ground_m(place)
            above_ground_m = None if ground_m is None else altitude_m - ground_m
        self.steps.append(
            Step(
                action,
                item,
                self._place,
                altitude_m,
                hold_s=max(hold_s, 0.0),
                turns=turns,
                radius_m=radius_m,
                airspeed_m_s=airspeed_m_s,
                least_ground_speed_m_s=self._least_ground_speed_m_s,
                on_rotors=self._on_rotors,
                later_speed=later_speed,
                above_ground_m=above_ground_m,
            )
        )

    def _first_place(self, flown: list[Item]) -> Place:
        item, place = _first_placed(flown)
        self._note(item, "home is unknown, so this first position stands in")
        return place

    def _note(self, item: Item, text: str) -> None:
        self._notes.setdefault(text, item.where)

    def _stated_altitude_m(self, item: Item) -> float | None:
        if item.frame not in mav.SEA_LEVEL_FRAMES | mav.HOME_FRAMES | mav.TERRAIN_FRAMES:
            raise InputError(
                f"{command_name(item.command)} is in frame {item.frame}; "
                "it must be in latitude and longitude (frame 0, 3, 5, 6, 10 or 11)"
            )
        if (stated_m := item.parameters[6]) is not None:
            require_number(
                "the altitude", stated_m, at_least=-MAX_ALTITUDE_M, at_most=MAX_ALTITUDE_M
            )
        return stated_m

    def _altitude_m(self, item: Item) -> float:
        """Return an item's altitude above home."""
        altitude_m = self._stated_altitude_m(item)
        if altitude_m is None or (altitude_m == 0 and not item.place):
            return self._height_m
        if item.frame in mav.TERRAIN_FRAMES:
            if (ground_m := self._known_ground_m(item.place)) is not None:
                return ground_m + altitude_m
            self._note(item, "altitudes above terrain are taken as above home")
        if item.frame not in mav.SEA_LEVEL_FRAMES:
            return altitude_m
        if self._home_altitude_m is None:
            self._home_altitude_m = altitude_m - self._height_m
            self._note(
                item, "home's height above sea level is unknown, so this item is taken as level"
            )
        return altitude_m - self._home_altitude_m
