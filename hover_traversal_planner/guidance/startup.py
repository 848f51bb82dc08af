"""What a node flies when it starts: its mission file, a list that was waiting, or what it saved."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from hover_traversal_planner.guidance import accounts
from hover_traversal_planner.guidance.guidance import Guidance
from hover_traversal_planner.guidance.mission_run import MissionRun, Outcome
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.model.geodesy import Place

LISTEN_FIRST_S = 3.0
"""Discovery can take this long, so an aircraft that is there has been heard by then."""
REMEMBERED_MISSIONS = 20
"""More than a day's flights on one node, and few enough to keep in its state file."""
REPEAT_GAP_S, LEAST_REPEATS = 3.0, 2
"""A list that is repeated so often, with no longer gap, is one order. `ros2 topic pub` repeats
its message every second."""


class SavedProgress(NamedTuple):
    """What a node must know if it is started again."""

    mission_file: str
    """The path that the node was started with, or nothing."""
    begun: tuple[str, ...]
    """The fingerprints of the latest missions that it has begun, the newest last."""
    route: Route | None = None
    """The one of them that is not over."""
    next_index: int = 0
    ignores_battery: bool = False
    origin: Place | None = None
    """Where the frame was as that mission was flown."""


@dataclass
class StartRules:
    """The parameters `auto_start` and `ignore_battery`, which may change at any time."""

    auto_start: bool = True
    ignore_battery: bool = False


@dataclass
class _Repeats:
    """The list that came last, and how often it has come again without a gap."""

    fingerprint: str = ""
    heard_s: float = -math.inf
    count: int = 0
    mission: MissionRun | None = None
    is_told: bool = False


class Startup:
    """A restart may be nobody's choice, so after one no mission starts again by itself.

    Only a `mission_file` with a new path and a new content shows that somebody has chosen it.

    Attributes:
        rules: How the missions that come through here start.
    """

    def __init__(
        self,
        guidance: Guidance,
        file_route: Route | None,
        saved: SavedProgress | None = None,
        rules: StartRules | None = None,
    ) -> None:
        """Take the route of `mission_file` and the progress of `state_file`, if there are any."""
        self._guidance, self.rules = guidance, rules or StartRules()
        self._file = file_route.name if file_route else ""
        if saved and file_route and file_route.fingerprint not in saved.begun[-1:]:
            if self._file != saved.mission_file:
                guidance.news.append("the saved progress is dropped: it is of another mission_file")
                saved = None
            elif saved.route and saved.route.name == self._file:
                guidance.news.append(accounts.edited(self._file))
        self._is_remembered = saved is not None
        """Whether the next start, too, must wait for `resume`."""
        self._begun = saved.begun if saved else ()
        self._waiting, self._is_repeat = file_route, saved is not None
        self._offered: MissionRun | None = None
        self._receipt = guidance.receipt()
        self._last_begun: MissionRun | None = None
        self._repeats = _Repeats()
        if saved and saved.route:
            self._waiting = None
            mission = MissionRun(saved.route, False, saved.ignores_battery, origin=saved.origin)
            mission.next_index = saved.next_index
            guidance.restore(mission)
        elif saved:
            guidance.restore(None)

    def take(self, route: Route, receipt: int) -> None:
        """Take a list or a file that has just been sent, with its `Guidance.receipt`."""
        guidance, rules, repeats = self._guidance, self.rules, self._count_repeat(route)
        in_hand = guidance.newest if guidance.has_in_hand(route) else None
        is_held_back = self._is_repeat and in_hand is self._offered is not guidance.unfinished
        is_served = repeats.mission is not None and repeats.mission.outcome is not Outcome.REFUSED
        if in_hand and not is_held_back:
            repeats.mission = in_hand
        elif not (is_served and repeats.count >= LEAST_REPEATS):
            self._waiting = None
            repeats.mission = guidance.offer(route, rules.auto_start, rules.ignore_battery, receipt)
            return
        if not repeats.is_told:
            repeats.is_told = True
            guidance.news.append(accounts.repeated(route.name))

    def take_earlier_list(self, route: Route, receipt: int) -> None:
        """Take a latched list that was published before the node could hear it."""
        guidance = self._guidance
        if guidance.has_in_hand(route):
            return
        # It may be older than any mission that has been sent or saved, but not than the file.
        is_repeat = route.fingerprint in self._begun
        file = guidance.unfinished
        may_replace_file = not is_repeat and (file is None or file.starts_at_once)
        if guidance.is_free or (guidance.newest is self._offered and may_replace_file):
            if not guidance.is_free:
                guidance.news.append(f"{route.name} takes the place of mission_file")
            self._waiting, self._is_repeat, self._receipt = route, is_repeat, receipt
        else:
            guidance.news.append(
                f"{route.name} is left alone, since it may be older than the present mission; "
                "publish it again to fly it"
            )

    def reset(self) -> None:
        """Drop every mission, and all that is remembered of them."""
        self._guidance.reset()
        self._begun, self._waiting, self._offered = (), None, None
        self._is_remembered = False

    def step(self, time_s: float) -> None:
        """Offer the first mission when its time has come."""
        guidance, offered = self._guidance, self._offered
        if offered and offered.is_void:
            self._offered = None
        if offered and offered.is_void and guidance.is_free:
            # An aircraft that has flown the misplaced mission and landed must not leave unasked.
            self._waiting, self._receipt = offered.sent, guidance.receipt()
            self._is_repeat = offered.has_flown and guidance.is_on_ground
        if self._waiting and self._is_repeat and not guidance.is_free:
            self._waiting = None
        if self._waiting and (guidance.is_on_ground or not self._is_repeat):
            self._offer(self._waiting, time_s)
        elif offered and guidance.measurements.odometry.has_data:
            offered.not_before_s = min(offered.not_before_s, time_s)

    def progress(self) -> SavedProgress | None:
        """Return what is to be saved, or None if nothing has been begun or paused."""
        offered = self._offered
        self._is_remembered |= bool(
            offered and self.rules.auto_start and not offered.starts_at_once
        )
        mission = self._guidance.unfinished
        if mission and mission is not self._last_begun:
            earlier = [one for one in self._begun if one != mission.sent.fingerprint]
            self._begun = (*earlier, mission.sent.fingerprint)[-REMEMBERED_MISSIONS:]
            self._last_begun, self._is_remembered = mission, True
        if mission is None:
            return SavedProgress(self._file, self._begun) if self._is_remembered else None
        return SavedProgress(
            self._file,
            self._begun,
            mission.sent,
            mission.next_index,
            mission.ignores_battery,
            mission.origin,
        )

    def _count_repeat(self, route: Route) -> _Repeats:
        repeats, now_s = self._repeats, self._guidance.measurements.now_s
        if route.fingerprint == repeats.fingerprint and abs(now_s - repeats.heard_s) < REPEAT_GAP_S:
            repeats.heard_s, repeats.count = now_s, repeats.count + 1
        else:
            self._repeats = _Repeats(route.fingerprint, now_s)
        return self._repeats

    def _offer(self, route: Route, time_s: float) -> None:
        guidance, rules = self._guidance, self.rules
        if self._is_repeat:
            guidance.news.append(f"{route.name} does not start again by itself; resume flies it")
        starts = rules.auto_start and not self._is_repeat
        self._offered = guidance.offer(route, starts, rules.ignore_battery, self._receipt)
        self._offered.not_before_s, self._waiting = time_s + LISTEN_FIRST_S, None
