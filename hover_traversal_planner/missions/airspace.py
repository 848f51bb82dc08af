"""Where an aircraft may fly: the fences of its mission, and the limits of its parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hover_traversal_planner.missions.fences import Fence
from hover_traversal_planner.missions.items import Command, Mission
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.parameters import safeguards
from hover_traversal_planner.model.parameters.other_effects import UNITES_INCLUSIONS
from hover_traversal_planner.model.parameters.table import ARDUPLANE


class HeightLimit(NamedTuple):
    """A floor or a ceiling."""

    parameter: str
    height_m: float
    """Above home, unless it `follows_ground`."""
    follows_ground: bool = False
    """Whether the autopilot may measure it from the ground, as with a rangefinder."""


@dataclass(frozen=True)
class Airspace:
    """Every limit that may be in force at some time in a flight."""

    fences: tuple[Fence, ...] = ()
    floors: tuple[HeightLimit, ...] = ()
    """They hold on the wing, and not for a vertical takeoff or landing."""
    ceiling: HeightLimit | None = None
    unseen: tuple[str, ...] = ()
    """For each limit that we cannot see in full: what it is, and what would tell us."""
    unmodelled: tuple[str, ...] = ()
    """The same for each that acts by a rule which we do not follow."""
    is_any_enough: bool = False
    """Whether a place need be inside only one of the inclusions that are drawn."""

    @property
    def unknown(self) -> tuple[str, ...]:
        """Both of those."""
        return (*self.unmodelled, *self.unseen)

    def floor(self, ground_m: float) -> HeightLimit | None:
        """Return the highest floor above home, where the ground is so far above home."""
        floors = (
            HeightLimit(name, height_m + (max(ground_m, 0.0) if follows_ground else 0.0))
            for name, height_m, follows_ground in self.floors
        )
        return max(floors, key=lambda floor: floor.height_m, default=None)

    @property
    def ceiling_m(self) -> float:
        """The greatest height above home."""
        return self.ceiling.height_m if self.ceiling else math.inf


def airspace_of(
    mission: Mission, home: Place, settings: Mapping[str, float], drawn: Sequence[Fence]
) -> Airspace:
    """Return the limits on a mission's flight.

    Args:
        mission: Its items may turn the fences on.
        home: The centre of a fence that a parameter sets.
        settings: The autopilot's, with a default for each that is not known.
        drawn: The fences from files. They count even if the parameters have them off.
    """
    if mission.autopilot == ARDUPLANE:
        return _on_arduplane(mission, home, settings, drawn)
    return _on_px4(home, settings, drawn)


def turns_fence_on(mission: Mission) -> bool:
    """Return whether any item of a mission does."""
    return any(
        item.command == Command.DO_FENCE_ENABLE and item.parameter(1) == 1 for item in mission.items
    )


def heeds_stored_fence(mission: Mission, settings: Mapping[str, float]) -> bool:
    """Return whether an autopilot keeps to the polygons and circles that it holds."""
    if mission.autopilot != ARDUPLANE:
        return True
    return bool(_kinds_of_fence(mission, settings) & safeguards.FENCE_AREAS)


def _kinds_of_fence(mission: Mission, settings: Mapping[str, float]) -> int:
    """Return the bits of ArduPlane's FENCE_TYPE that are on at some time in a flight."""
    is_on = turns_fence_on(mission) or settings["FENCE_ENABLE"] or settings["FENCE_AUTOENABLE"]
    return int(settings["FENCE_TYPE"]) if is_on else 0


def _on_arduplane(
    mission: Mission, home: Place, settings: Mapping[str, float], drawn: Sequence[Fence]
) -> Airspace:
    kinds = _kinds_of_fence(mission, settings)
    fences, limits, unseen, unmodelled = list(drawn), {}, [], []
    if kinds & safeguards.FENCE_CIRCLE:
        fences.append(Fence(True, (home,), settings["FENCE_RADIUS"], "FENCE_RADIUS"))
    for bit, name in (
        (safeguards.FENCE_FLOOR, "FENCE_ALT_MIN"),
        (safeguards.FENCE_CEILING, "FENCE_ALT_MAX"),
    ):
        frame = settings[f"{name}_TP"]
        if not kinds & bit:
            continue
        if frame == safeguards.FENCE_ABOVE_HOME:
            limits[bit] = HeightLimit(name, settings[name])
        elif frame == safeguards.FENCE_ABOVE_SEA_LEVEL and mission.home_altitude_m:
            limits[bit] = HeightLimit(name, settings[name] - mission.home_altitude_m)
            unseen.append(
                f"{name} is above sea level, so it is only as well placed as the elevation of home "
                f"in the file; with {name}_TP at 1 it would count from home"
            )
        else:
            unmodelled.append(
                f"{name} does not count from home, so we cannot place it; set {name}_TP to 1"
            )
    floors = list(filter(None, [limits.get(safeguards.FENCE_FLOOR)]))
    ceiling = limits.get(safeguards.FENCE_CEILING)
    if kinds & safeguards.FENCE_AREAS and settings["FENCE_TOTAL"] > 0 and not drawn:
        unseen.append(
            "by FENCE_TOTAL the aircraft holds a fence that is in no file; give it with --fence"
        )
    if settings["Q_ASSIST_SPEED"] > 0 and settings["Q_ASSIST_ALT"] > 0:
        floors.append(HeightLimit("Q_ASSIST_ALT", settings["Q_ASSIST_ALT"], follows_ground=True))
    is_any_enough = bool(int(settings["FENCE_OPTIONS"]) & UNITES_INCLUSIONS)
    return Airspace(
        tuple(fences), tuple(floors), ceiling, tuple(unseen), tuple(unmodelled), is_any_enough
    )


def _on_px4(home: Place, settings: Mapping[str, float], drawn: Sequence[Fence]) -> Airspace:
    fences, ceiling, unmodelled = list(drawn), None, []
    if settings["GF_MAX_HOR_DIST"] > 0:
        fences.append(Fence(True, (home,), settings["GF_MAX_HOR_DIST"], "GF_MAX_HOR_DIST"))
    if settings["GF_MAX_VER_DIST"] > 0:
        ceiling = HeightLimit("GF_MAX_VER_DIST", settings["GF_MAX_VER_DIST"])
    floors = (
        HeightLimit(name, settings[name], follows_ground)
        for name, follows_ground in (("VT_FW_MIN_ALT", False), ("NAV_MIN_GND_DIST", True))
        if settings[name] > 0
    )
    if fences and settings["GF_PREDICT"]:
        unmodelled.append("with GF_PREDICT a fence acts well before its edge; set that to 0")
    return Airspace(tuple(fences), tuple(floors), ceiling, unmodelled=tuple(unmodelled))
