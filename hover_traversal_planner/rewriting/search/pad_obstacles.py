"""Doubts about where a pad is, or how high, that keep us from changing its takeoff or landing.

An autopilot replaces a file's home with the place where it is armed. So the file's home may be an
old one, and home may move to any pad that the aircraft lands on.
"""

from __future__ import annotations

from collections.abc import Iterator

from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.missions.airspace import Airspace
from hover_traversal_planner.missions.items import SEA_LEVEL_FRAMES, TERRAIN_FRAMES, Mission
from hover_traversal_planner.missions.steps import Action
from hover_traversal_planner.model.ground import SAME_ELEVATION_M
from hover_traversal_planner.model.parameters.arduplane import CONTINUE_AFTER_LANDING
from hover_traversal_planner.model.waypoint import SAME_HEIGHT_M
from hover_traversal_planner.rewriting.search.pads import Pad, is_ground_as_forecast

DIRECTION_POINT_M = 500.0
"""A takeoff's position may be this far from its pad: QGroundControl's default is 300 m."""
USUAL_FIRST_LEG_M = 2000.0
"""A first leg that is longer than this, and than all the rest, may start from an old home."""
GIVE_POSITION = "if it is right, give the takeoff its position too"


class PadObstacles:
    """Each method yields reasons, with what would free the end. Its index is that of a goal."""

    def __init__(
        self, mission: Mission, prepared: PreparedMission, pads: dict[int, Pad], airspace: Airspace
    ) -> None:
        self._mission, self._goals, self._pads = mission, prepared.goals, pads
        self._home = prepared.itinerary.home
        self._stays_armed = (
            int(prepared.pilot.settings.get("MIS_OPTIONS", 0)) & CONTINUE_AFTER_LANDING
        )
        self._has_fence_around_home = any(one.places == (self._home,) for one in airspace.fences)
        self._landings = [at for at in pads if self._goals[at].step.action is not Action.TAKEOFF]
        self._at_home = [
            goal.step.item
            for goal in self._goals
            if goal.step.action is Action.LAND and abs(goal.position_ne_m) <= DIRECTION_POINT_M
        ]

    def of_any_end(self, index: int) -> Iterator[str]:
        """Yield the doubts that a takeoff and a landing have in common."""
        if self._pads[index].ground_m is None:
            is_of_sea = any(item.frame in SEA_LEVEL_FRAMES for item in self._mission.items)
            yield (
                "nothing gives the height of its pad; give --terrain, or give both the landing and "
                "home their true elevations above sea level"
                + ("" if is_of_sea else ", or --level-pads if every pad is as high as home")
            )
        for earlier in () if self._stays_armed else (at for at in self._landings if at < index):
            pad = self._pads[earlier]
            is_level = pad.ground_m is not None and abs(pad.ground_m) <= SAME_HEIGHT_M
            moves_fence = self._has_fence_around_home and abs(pad.position_ne_m) > DIRECTION_POINT_M
            if moves_fence or not is_level:
                yield (
                    f"the aircraft may disarm at item {self._goals[earlier].step.item.number}, and "
                    "home then moves to that pad with every height and fence; make the rest a "
                    "mission of its own, or on ArduPlane set bit 2 of MIS_OPTIONS"
                )

    def of_a_takeoff(self, index: int, is_above_sea_level: bool) -> Iterator[str]:
        """Yield the doubts about the pad that a takeoff starts from."""
        pad, place = self._pads[index], self._goals[index].step.item.place
        away_m = abs(self._home.to(place, 0.0).position_ne_m - pad.position_ne_m) if place else 0.0
        landing = next((self._goals[at] for at in self._landings[::-1] if at < index), None)
        if away_m > max(DIRECTION_POINT_M, pad.radius_m):
            where = "the last landing" if landing else "home"
            yield (
                f"its position is {away_m:,.0f} m from {where}, so one of the two is not the pad; "
                "move them together"
            )
        if landing is None:
            if self.is_only_assumed_at_home(index):
                yield from self._of_an_old_home()
            if is_above_sea_level and not self._is_elevation_borne_out():
                yield (
                    "it is above sea level, and no landing bears out home's elevation; use heights "
                    "above home"
                )
        elif landing.step.action is Action.RETURN or landing.step.item.place is None:
            yield "the landing before it does not give the pad's position; give it one"
        elif landing.step.item.frame in TERRAIN_FRAMES or not is_ground_as_forecast(pad, landing):
            yield (
                "the height of its pad is in doubt; give the landing before it an altitude of 0, "
                "or one above sea level"
            )

    def is_only_assumed_at_home(self, index: int) -> bool:
        """Return whether nothing but the file's home tells where a takeoff is."""
        is_first = not any(at < index for at in self._landings)
        return is_first and self._goals[index].step.item.place is None and not self._at_home

    def _of_an_old_home(self) -> Iterator[str]:
        places_ne_m = [goal.position_ne_m for goal in self._goals if goal.position_ne_m]
        if not places_ne_m:
            return
        first_ne_m, last_ne_m = places_ne_m[0], self._goals[-1].position_ne_m
        extent_m = max(abs(one - first_ne_m) for one in places_ne_m)
        if (nearest_m := min(map(abs, places_ne_m))) > max(USUAL_FIRST_LEG_M, extent_m):
            yield (
                f"home is {nearest_m:,.0f} m from the nearest item, and may be an old one; "
                + GIVE_POSITION
            )
        first_from_last_m = abs(first_ne_m - last_ne_m)
        goes_away = any(abs(one - last_ne_m) > first_from_last_m for one in places_ne_m)
        if goes_away and first_from_last_m < abs(first_ne_m):
            yield (
                f"the route looks like a round trip from its landing, {abs(last_ne_m):,.0f} m from "
                f"home, so home may be an old one; {GIVE_POSITION}"
            )

    def _is_elevation_borne_out(self) -> bool:
        ground, elevation_m = self._mission.ground, self._mission.home_altitude_m or 0.0
        if ground and ground.is_home_known:
            return not ground.home_offset_m
        return any(
            item.frame in SEA_LEVEL_FRAMES
            and abs(item.parameter(7) - elevation_m) < SAME_ELEVATION_M
            for item in self._at_home
        )
