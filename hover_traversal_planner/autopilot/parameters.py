"""Reading an autopilot's parameters by name. Nothing here can change one."""

import math
from collections.abc import Iterable

from hover_traversal_planner.autopilot.link import Link
from hover_traversal_planner.model.parameters.table import ROWS
from hover_traversal_planner.telemetry.dialect import Message
from hover_traversal_planner.telemetry.readings import parameter_value

ASK_AGAIN_S = 0.3
"""Several tries fit into the wait below, so a lossy link seldom hides a parameter."""
ABSENT_AFTER_S = 2.0
"""Neither autopilot answers for a name that it does not have, so silence must be timed."""
UNANSWERED_AFTER_S = 5.0
"""A parameter that must exist is given this long, in case the link is losing messages."""


class ParameterReader:
    """Asks for parameters until each is answered or its time is up.

    Attributes:
        values: The newest value of each parameter that was asked for, under its present name.
        unanswered: The names that the latest reading has had no answer for.
    """

    def __init__(self, link: Link, target: tuple[int, int]) -> None:
        self._link, self._target = link, target
        self.values: dict[str, float] = {}
        self.unanswered: set[str] = set()
        self._deadlines_s: dict[str, float] = {}
        self._asked_s = -math.inf

    def read(self, names: Iterable[str], required: Iterable[str], now_s: float) -> None:
        """Start to read parameters afresh. Those that are `required` are waited for longer."""
        existing = {*required, *self.values}
        self._deadlines_s = {
            name: now_s + (UNANSWERED_AFTER_S if name in existing else ABSENT_AFTER_S)
            for name in names
        }
        self.unanswered, self._asked_s = set(self._deadlines_s), -math.inf

    def is_reading(self, now_s: float) -> bool:
        """Return whether an answer is still being waited for."""
        return any(now_s < self._deadlines_s[name] for name in self.unanswered)

    def take(self, message: Message) -> None:
        """Take a PARAM_VALUE, whoever asked for it."""
        value = parameter_value(message.param_value, message.param_type)
        for name in self._deadlines_s:
            factor = _spellings(name).get(message.param_id)
            if factor and math.isfinite(value):
                self.values[name] = value * factor
                self.unanswered.discard(name)

    def step(self, now_s: float) -> None:
        """Ask for what is still missing, under each of its names."""
        if now_s - self._asked_s < ASK_AGAIN_S or not self.is_reading(now_s):
            return
        self._asked_s = now_s
        for name in sorted(self.unanswered):
            for spelling in _spellings(name):
                self._link.mav.param_request_read_send(*self._target, spelling.encode(), -1)


def _spellings(name: str) -> dict[str, float]:
    """Return a parameter's names in every version, with the factor to its present unit."""
    return ROWS[name].spellings() if name in ROWS else {name: 1.0}
