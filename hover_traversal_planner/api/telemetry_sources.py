"""Where a watch gets its messages and its own time from: a live link, or a telemetry log."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Callable

from hover_traversal_planner.autopilot.link import Link
from hover_traversal_planner.files.logs import tlog
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.paths import FileName, user_path
from hover_traversal_planner.watching.notices import Notice
from hover_traversal_planner.watching.outlook import Outlook
from hover_traversal_planner.watching.setup import Briefing
from hover_traversal_planner.watching.watcher import WATCHED_IDS, Watcher

POLL_S, DOWNLOADING_POLL_S = 0.02, 0.002
"""Between two looks at a link. A download is hurried, since PX4 serves nobody else during it."""
WAITING_TOLD_AFTER_S = 5.0
LIKE_A_CONNECTION = re.compile(r"/dev/|[a-zA-Z]{3,}:|[\w.-]+:\d+$|COM\d|\d+$")
"""A source that is no file is refused as a connection if it starts like this, or else as a file."""


def open_source(
    source: FileName,
    briefing: Briefing,
    on_notice: Callable[[Notice], None],
    tells_pilot: bool,
    system_id: int | None,
) -> LiveSource | ReplayedSource:
    """Return the source that a user names. See `watch`."""
    name = os.fspath(source)
    if LIKE_A_CONNECTION.match(name) and not os.path.isfile(name):
        link = Link(name)
        watcher = Watcher(
            briefing, on_notice, link.mav, tells_pilot=tells_pilot, system_id=system_id
        )
        return LiveSource(link, watcher)
    if tells_pilot:
        raise InputError(f"{name} is a log, in which there is no pilot to tell")
    return ReplayedSource(name, Watcher(briefing, on_notice, system_id=system_id))


class LiveSource:
    """A link that may drop at any time."""

    is_live = True

    def __init__(self, link: Link, watcher: Watcher) -> None:
        self._link, self._watcher = link, watcher
        self._opened_s, self._noise_bytes = time.monotonic(), 0

    def poll(self) -> list[Outlook]:
        """Take what has come, send what is due, and return the new outlooks."""
        link, watcher, now_s = self._link, self._watcher, time.monotonic()
        outlooks = [one for message in link.receive(now_s) for one in watcher.take(message, now_s)]
        if link.noise_bytes > self._noise_bytes:
            self._noise_bytes = link.noise_bytes
            watcher.hear_noise(now_s)
        if link.trouble:
            watcher.notices.warn_once(
                f"{link.connection} is not open, and is tried again: {link.trouble}"
            )
        elif watcher.contact is None and now_s - self._opened_s > WAITING_TOLD_AFTER_S:
            watcher.notices.warn_once(
                f"nothing has been heard of {watcher.sought} on {link.connection} yet"
            )
        # A forecast may have taken a while, but the link was silent only until it was last read.
        return outlooks + watcher.step(now_s)

    def pause(self) -> None:
        """Wait until it is time for the next poll."""
        contact = self._watcher.contact
        is_downloading = contact is not None and contact.list_requests.is_downloading
        time.sleep(DOWNLOADING_POLL_S if is_downloading else POLL_S)

    def close(self) -> None:
        """Close the link."""
        self._watcher.close()
        self._link.close()


class ReplayedSource:
    """A telemetry log, whose own times stand in for the clock."""

    is_live = False

    def __init__(self, name: str, watcher: Watcher) -> None:
        self._name, self._watcher, self._now_s = name, watcher, 0.0
        self._stamp_s: float | None = None
        try:
            self._file = user_path(name).open("rb")
        except OSError as error:
            raise InputError(f"{name} cannot be read: {error.strerror}") from None
        self._messages = tlog.messages(self._file, WATCHED_IDS, self._on_damage)
        self._has_outlooks = False

    def poll(self) -> list[Outlook] | None:
        """Read on to the next outlooks. See `Watch.poll`."""
        try:
            for stamp_s, message in self._messages:
                # A ground station's clock may be set back, and ours must not be.
                self._now_s += max(stamp_s - (self._stamp_s or stamp_s), 0.0)
                self._stamp_s, watcher = stamp_s, self._watcher
                if outlooks := watcher.step(self._now_s) + watcher.take(message, self._now_s):
                    self._has_outlooks = True
                    return outlooks
        except OSError as error:
            raise InputError(f"{self._name} cannot be read: {error.strerror}") from None
        if self._watcher.contact is None:
            raise InputError(
                f"{self._name} holds no telemetry of {self._watcher.sought}; give a .tlog, as a "
                "ground station records it, or set an on-board log beside its mission with forecast"
            )
        if not self._has_outlooks:
            raise InputError(f"{self._name} does not hold two seconds of the aircraft's position")
        return None

    def pause(self) -> None:
        """A replay does not wait."""

    def close(self) -> None:
        """Close the file."""
        self._file.close()

    def _on_damage(self) -> None:
        if self._watcher.contact:
            self._watcher.hear_noise(self._now_s)
