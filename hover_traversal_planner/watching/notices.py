"""What the watch tells its user beside the figures."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

MOST_REMEMBERED = 500
"""Of the notices that are given only once. It bounds the memory of a watch that runs for days."""


class Notice(NamedTuple):
    """Something that has happened, or that the user should know."""

    text: str
    is_warning: bool


class Notices:
    """Passes notices on."""

    def __init__(self, deliver: Callable[[Notice], None]) -> None:
        self._deliver, self._given = deliver, dict[str, None]()

    def tell(self, text: str) -> None:
        """Tell of something that is no trouble."""
        self._deliver(Notice(text, is_warning=False))

    def warn(self, text: str) -> None:
        """Tell of trouble."""
        self._deliver(Notice(text, is_warning=True))

    def warn_once(self, text: str) -> None:
        """Tell of trouble, unless that has been done in the same words."""
        if text not in self._given:
            self._given[text] = None
            self.warn(text)
        if len(self._given) > MOST_REMEMBERED:
            del self._given[next(iter(self._given))]
