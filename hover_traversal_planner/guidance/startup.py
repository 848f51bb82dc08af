"""What a node flies when it starts: its mission file, a list that was waiting, or what it saved."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from hover_traversal_planner.guidance.execution.mission import Mission
from hover_traversal_planner.guidance.guidance import Guidance
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.model.geodesy import Place

LISTEN_FIRST_S = 3.0
"""Discovery can take this long, so an aircraft that is there has been heard by then."""
REMEMBERED_MISSIONS = 20


class Progress(NamedTuple):
    """What a node must know if it is started again. Missions are named by their fingerprints."""

    mission_file: str
    """The mission that the node was started with, or nothing."""
    begun: tuple[str, ...]
    """The latest missions that it has begun, the newest last."""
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


class Startup:
    """A mission that has been begun before a restart never starts again by itself.

    Attributes:
        rules: How the missions that come through here start.
    """

    def __init__(
        self,
        guidance: Guidance,
        file_route: Route | None,
        saved: Progress | None = None,
        rules: StartRules | None = None,
    ) -> None:
        """Take the route of `mission_file` and the progress of `state_file`, if there are any."""
        self._guidance, self.rules = guidance, rules or StartRules()
        self._file_fingerprint = file_route.fingerprint if file_route else ""
        if saved and file_route and saved.mission_file != self._file_fingerprint:
            guidance.news.append("the saved progress is dropped: it is of another mission_file")
            saved = None
        self._begun = saved.begun if saved else ()
        self._waiting, self._is_repeat = file_route, saved is not None
        self._offered: Mission | None = None
        self._receipt = guidance.receipt()
        self._last_begun: Mission | None = None
        self._told_of: Mission | None = None
        if saved and saved.route:
            self._waiting = None
            mission = Mission(saved.route, False, saved.ignores_battery, origin=saved.origin)
            mission.next_index = saved.next_index
            guidance.restore(mission)
        elif saved:
            guidance.restore(None)

    def take(self, route: Route, receipt: int) -> None:
        """Take a list or a file that has just been sent, with its `Guidance.receipt`."""
        guidance, rules = self._guidance, self.rules
        in_hand = guidance.newest if guidance.has_in_hand(route) else None
        is_held_back = self._is_repeat and in_hand is self._offered is not guidance.unfinished
        if in_hand is None or is_held_back:
            self._waiting = None
            guidance.offer(route, rules.auto_start, rules.ignore_battery, receipt)
        elif in_hand is not self._told_of:  # Some tools repeat their list.
            self._told_of = in_hand
            guidance.news.append(
                f"{route.name} is the mission in hand already, so nothing changes; "
                "to fly it from its start, call reset and send it again"
            )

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
            self._waiting, self._is_repeat, self._receipt = route, is_repeat, receipt
        else:
            guidance.news.append(
                f"{route.name} is left alone, since it may be older than the mission in hand; "
                "publish it again to fly it"
            )

    def reset(self) -> None:
        """Drop every mission, and all that is remembered of them."""
        self._guidance.reset()
        self._begun, self._waiting, self._offered = (), None, None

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

    def progress(self) -> Progress | None:
        """Return what is to be saved, or None if nothing has been begun."""
        mission = self._guidance.unfinished
        if mission and mission is not self._last_begun:
            earlier = [one for one in self._begun if one != mission.sent.fingerprint]
            self._begun = (*earlier, mission.sent.fingerprint)[-REMEMBERED_MISSIONS:]
            self._last_begun = mission
        if mission is None:
            return Progress(self._file_fingerprint, self._begun) if self._begun else None
        return Progress(
            self._file_fingerprint,
            self._begun,
            mission.sent,
            mission.next_index,
            mission.ignores_battery,
            mission.origin,
        )

    def _offer(self, route: Route, time_s: float) -> None:
        guidance, rules = self._guidance, self.rules
        if self._is_repeat:
            guidance.news.append(f"{route.name} has been flown before; resume flies it again")
        starts = rules.auto_start and not self._is_repeat
        self._offered = guidance.offer(route, starts, rules.ignore_battery, self._receipt)
        self._offered.not_before_s, self._waiting = time_s + LISTEN_FIRST_S, None
