"""What keeps us from changing one takeoff or one landing, and what would free it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from hover_traversal_planner.forecasting.pilot import PlacedStep
from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.missions.airspace import Airspace
from hover_traversal_planner.missions.items import (
    CAMERA_COMMANDS,
    CONDITIONS,
    ENDINGS,
    ENTRY_MARKS,
    FIXED_WING,
    JUMPS,
    SEA_LEVEL_FRAMES,
    TAKEOFFS,
    TERRAIN_FRAMES,
    Command,
    Item,
    Mission,
    command_name,
)
from hover_traversal_planner.missions.steps import Action
from hover_traversal_planner.model.parameters import arduplane
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.rewriting.clear_area import ClearArea
from hover_traversal_planner.rewriting.search.layout import Layout, is_navigation
from hover_traversal_planner.rewriting.search.pad_obstacles import PadObstacles
from hover_traversal_planner.rewriting.search.pads import Pad

ROOMY_TAKEOFF_LIMIT = 2.0
"""With a smaller Q_TKOFF_FAIL_SCL, the seconds of spinning up may use up a short climb's time."""
PLAIN_NEIGHBOURS = (
    Command.WAYPOINT,
    Command.LOITER_TIME,
    Command.LOITER_TURNS,
    Command.LOITER_TO_ALT,
    Command.LOITER_UNLIM,
)
"""The navigation items whose leg we understand, beside takeoffs and landings."""


class EndObstacles:
    """An end may be changed only if none of the questions here finds anything."""

    def __init__(
        self,
        mission: Mission,
        prepared: PreparedMission,
        pads: dict[int, Pad],
        airspace: Airspace,
        area: ClearArea,
    ) -> None:
        self._of_pads = PadObstacles(mission, prepared, pads, airspace)
        self._elevation_m = area.trusted_elevation_m(mission.home_altitude_m)
        self._layout, self._pads = Layout(mission), pads
        self._goals, self._settings = prepared.goals, prepared.pilot.settings
        self._is_arduplane = mission.autopilot == ARDUPLANE
        self._options = int(self._settings.get("Q_OPTIONS", 0))
        self._visits = Counter(id(goal.step.item) for goal in prepared.goals)

    def first(self, index: int) -> str | None:
        """Return why the takeoff or landing that is the goal at an index must stay as it is."""
        return next(self._obstacles(index), None)

    def assumptions(self, index: int) -> Iterator[str]:
        """Yield what the owner must know of a change to an end, which no check can settle."""
        step, pad = self._goals[index].step, self._pads[index]
        ground_m, number = pad.ground_m, step.item.number
        has_sequence = any(item.command in ENTRY_MARKS for item in self._layout.items)
        if abs(pad.position_ne_m) > pad.radius_m or (
            has_sequence and step.action is Action.TAKEOFF
        ):
            text = (
                f"a failsafe on the lowered part at item {number} may leave the clear area lower "
                "than the original would"
            )
            if self._is_arduplane and step.action is Action.LAND:
                text += ", and on the added waypoints ArduPlane returns where it would have landed"
            yield text
        if step.action is Action.TAKEOFF and self._of_pads.is_only_assumed_at_home(index):
            yield (
                f"item {number} has no position, so it is changed for a takeoff at the "
                "file's home; do not fly this rewrite from anywhere else"
            )
        if step.action is Action.LAND and ground_m is not None:
            is_of_sea = step.item.frame in SEA_LEVEL_FRAMES and step.item.parameter(7)
            if is_of_sea and not self.is_above_sea_level(self._goals[index - 1].step.item):
                yield (
                    f"item {number} is changed for a pad {ground_m:.0f} m above home, "
                    f"which holds only if home's elevation is the file's {self._elevation_m:.0f} m"
                )

    def is_above_sea_level(self, item: Item) -> bool:
        """Return whether the autopilot takes an item's altitude as above sea level."""
        is_a_climb = (
            self._is_arduplane
            and item.command in TAKEOFFS
            and not self._options & arduplane.RESPECT_TAKEOFF_FRAME
        )
        return item.frame in SEA_LEVEL_FRAMES and not is_a_climb

    def _obstacles(self, index: int) -> Iterator[str]:
        """Yield the reasons. Each question relies on those before it having found nothing."""
        step = self._goals[index].step
        if step.action is Action.RETURN:
            yield "a return's path is the autopilot's own; a landing item could be flown for less"
        if self._layout.index(step.item) is None:
            yield "the mission has no takeoff item; add one"
        if self._visits[id(step.item)] > 1:
            yield "it is flown more than once; only one that is outside every loop can be changed"
        departs = step.action is Action.TAKEOFF
        start, end = (
            self._goals[index : index + 2] if departs else self._goals[index - 1 : index + 1]
        )
        yield from self._of_the_leg(start, end)
        yield from self._of_the_frames(start.step.item, end.step.item)
        yield from self._of_pads.of_any_end(index)
        if departs:
            yield from self._of_a_takeoff(index)
        else:
            yield from self._of_a_landing(step.item)
            if start.step.action is Action.TAKEOFF:  # The two share their leg.
                yield from self._obstacles(index - 1) if index - 1 in self._pads else ()

    def _of_the_leg(self, start: PlacedStep, end: PlacedStep) -> Iterator[str]:
        if end.step.on_rotors or end.step.action in (Action.RETURN, Action.DELAY, Action.TAKEOFF):
            yield "its leg is not flown on the wing to a position; a waypoint beside it would do"
        for item in (start.step.item, end.step.item):
            if item.command in TAKEOFFS:
                continue
            is_landing = item is end.step.item and end.step.action is Action.LAND
            if not is_landing and item.command not in PLAIN_NEIGHBOURS:
                yield (
                    f"its leg has {command_name(item.command)} at one end; a waypoint between "
                    "them would do"
                )
            if not item.place or not (item.parameter(7) or is_landing):
                yield f"item {item.number} has no position or no height of its own; give it both"
        first, last = self._layout.index(start.step.item), self._layout.index(end.step.item)
        if first is None or last is None:
            yield "its leg starts at a takeoff that is not in the file; add one"
            return
        between = self._layout.items[first + 1 : last]
        if first > last or any(item.command in JUMPS or is_navigation(item) for item in between):
            yield "its leg has a jump on it; a waypoint between the jump and the pad would do"
        for item in between:
            if item.command in CONDITIONS:
                yield f"{command_name(item.command)} on its leg would be met elsewhere; move that"
            if item.command in ENTRY_MARKS:
                yield (
                    f"a failsafe can enter its leg at {command_name(item.command)}, and would fly "
                    "to a low waypoint from afar; put a waypoint between that item and the pad"
                )
            if self._layout.is_jumped_to(item):
                yield f"a jump enters its leg at item {item.number}; let it lead to a waypoint"
        if not self._layout.is_gap(last):
            yield "its leg is part of a pattern, which is kept whole; plain waypoints would do"

    def _of_the_frames(self, start: Item, end: Item) -> Iterator[str]:
        if TERRAIN_FRAMES & {start.frame, end.frame}:
            yield (
                "its leg has a height above terrain, and we cannot tell how the autopilot joins "
                "that to an added waypoint; use heights above home on this leg"
            )
        is_landing = end.command in ENDINGS
        frames = {self.is_above_sea_level(item) for item in (start, start if is_landing else end)}
        if len(frames) > 1 or (start.frame in SEA_LEVEL_FRAMES and True not in frames):
            yield (
                "as the autopilot takes them, one end of its leg is above sea level and the other "
                "is not; give both a height above home"
            )
        gives_elevation = end.frame in SEA_LEVEL_FRAMES and end.parameter(7)
        if True in frames and is_landing and not gives_elevation:
            yield "its leg is above sea level, but the landing does not give the pad's elevation"
        if True in frames and self._elevation_m is None:
            yield "its leg is above sea level; give home its true elevation in the file"

    def _of_a_takeoff(self, index: int) -> Iterator[str]:
        item, given = self._goals[index].step.item, self._settings
        if item.command == Command.TAKEOFF and self._options & arduplane.ROLLING_TAKEOFF:
            yield "by Q_OPTIONS it is a rolling takeoff; a VTOL_TAKEOFF could be changed"
        if not self._is_arduplane and item.place is None:
            yield "PX4 makes its transition towards the takeoff's position; give it one"
        if given.get("MIS_RESTART"):
            yield "with MIS_RESTART it may be flown again from anywhere; it would have to be 0"
        if 0 < given.get("Q_TKOFF_FAIL_SCL", 0) < ROOMY_TAKEOFF_LIMIT:
            yield (
                "a lower takeoff has less time before Q_TKOFF_FAIL_SCL gives it up; that would "
                f"have to be 0, or at least {ROOMY_TAKEOFF_LIMIT:g}"
            )
        own, following = (
            self._layout.index(one.step.item) for one in self._goals[index : index + 2]
        )
        for other in self._layout.items[(own or 0) + 1 : following]:
            goes_to_wing = (other.command, other.parameter(1)) == (
                Command.DO_VTOL_TRANSITION,
                FIXED_WING,
            )
            if not (goes_to_wing or other.command in CAMERA_COMMANDS | {Command.DO_CHANGE_SPEED}):
                yield (
                    f"{command_name(other.command)} at item {other.number} would act at a lower "
                    "height; move it behind the next waypoint"
                )
        yield from self._of_pads.of_a_takeoff(index, self.is_above_sea_level(item))

    def _of_a_landing(self, landing: Item) -> Iterator[str]:
        if landing.command == Command.LAND:
            if self._options & arduplane.ROLLING_LANDING:
                yield "by Q_OPTIONS it is a rolling landing; a VTOL_LAND could be changed"
            if self._settings.get("NAV_FORCE_VT") == 0:
                yield "by NAV_FORCE_VT it is a rolling landing; a VTOL_LAND could be changed"
        is_asked_for = self._is_arduplane and landing.parameter(1) == 1
        if is_asked_for or self._options & arduplane.SPIRAL_APPROACH:
            yield "ArduPlane circles down to it by its own pattern; a plain approach would do"
        own = self._layout.index(landing)
        assert own is not None
        items = self._layout.items
        if any(item.command == Command.DO_RETURN_PATH_START for item in items[:own]):
            yield (
                "after DO_RETURN_PATH_START a return can join at any waypoint, even a low added "
                "one; DO_LAND_START in its place would do"
            )
        following = next((item for item in items[own + 1 :] if is_navigation(item)), None)
        goes_around = following and following.command not in TAKEOFFS | {Command.DELAY}
        if self._is_arduplane and following and goes_around:
            yield (
                f"if it is aborted, the aircraft leaves for item {following.number} from the "
                "height of the approach; a takeoff before that item would do"
            )
