"""What is missing when there is no verdict, in words, and when to warn of that."""

from __future__ import annotations

import math
from dataclasses import replace

from hover_traversal_planner.forecasting.verdict.reasons import Judgement, Verdict
from hover_traversal_planner.missions.items import Mission
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.watching.link.contact import Contact
from hover_traversal_planner.watching.link.heard import FRESH_S
from hover_traversal_planner.watching.link.stored_lists import MISSION
from hover_traversal_planner.watching.notices import Notices
from hover_traversal_planner.watching.outlook import Outlook

LINK_LOST = "the link is lost"
NO_HOME = "home is unknown, since the takeoff was not seen; give a --mission that has it"
WARNED_AFTER_S, WARNED_UNARMED_AFTER_S = 5.0, 60.0
"""A verdict that is missing for so long is worth a warning. An aircraft that has just been switched
on needs a while to find its position."""


class MissingVerdict:
    """Warns once of each cause, until there is a verdict again."""

    def __init__(self, notices: Notices) -> None:
        self._notices, self._warned = notices, set[str]()
        self._since_s, self._was_no_go = math.inf, False

    def explained(self, outlook: Outlook, is_armed: bool) -> Outlook:
        """Take the next outlook. If it hides a `no_go` for want of data, return it saying so."""
        if outlook.verdict is not None or not outlook.reasons:
            self._since_s, self._was_no_go = math.inf, outlook.verdict is Verdict.NO_GO
            self._warned.clear()
            return outlook
        first, *others = outlook.reasons
        self._since_s = min(self._since_s, outlook.time_s)
        is_due = outlook.time_s - self._since_s >= (
            WARNED_AFTER_S if is_armed else WARNED_UNARMED_AFTER_S
        )
        wording = "".join(filter(str.isalpha, first.sentence))
        if is_due and wording not in self._warned and first.sentence != LINK_LOST:
            self._warned.add(wording)
            self._notices.warn(f"there is no verdict: {first.sentence}")
        if not self._was_no_go:
            return outlook
        first = first._replace(sentence=f"{first.sentence}; the last verdict was no go")
        return replace(outlook, judgement=Judgement((first, *others), outlook.judgement.unchecked))


def present_item(contact: Contact, time_s: float) -> int | None:
    """Return the item that an autopilot reports, as a ground station numbers it."""
    seq = contact.heard.present_item(time_s)
    if contact.autopilot == ARDUPLANE:
        return seq or None  # It reports home until its mission has begun.
    return None if seq is None else seq + 1


def of_state(contact: Contact, time_s: float) -> str:
    """Return why an aircraft's position or its mode is unknown."""
    heard = contact.heard
    if min(heard.age_s(kind, time_s) for kind in FRESH_S) >= FRESH_S["GLOBAL_POSITION_INT"]:
        return LINK_LOST
    if heard.fresh("HEARTBEAT", time_s) is None:
        return "the autopilot sends no heartbeat, so its mode is unknown"
    return "the autopilot reports no position"


def of_mission(contact: Contact, from_file: Mission | None) -> str:
    """Return why an autopilot's mission is unknown."""
    stored, count = contact.stored.lists[MISSION], contact.stored.item_count
    if stored.items is not None or stored.is_outdated:
        return "the autopilot's mission has changed, and the new one has not been read"
    if from_file:
        return (
            f"the autopilot's mission has {count} items and the file's {len(from_file.items)}, and "
            "its own has not been read; give the file that was uploaded"
        )
    return "the mission has not been read yet; if this link only receives, give --mission"


def of_place_in(item_count: int, item: int | None, is_flying: bool) -> str | None:
    """Return why the place in a mission that is known is not, if it is not."""
    if not item_count:
        return "the autopilot holds no mission"
    if item is None:
        return "the autopilot does not report an item of this mission" if is_flying else None
    if item > item_count:
        return f"the autopilot is at item {item}, which the mission does not have"
    return None
