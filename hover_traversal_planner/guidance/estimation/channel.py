"""One stream of measurements, which may stop, come late or out of order, or jump."""

import math
from collections.abc import Callable
from typing import Generic, TypeVar

from hover_traversal_planner.model.errors import InputError

Value = TypeVar("Value")

COMPLAINT_S = 2.0
"""How long a refused measurement stays on the status."""
AHEAD_S = 1.0
"""A stamp may lead our clock by this much, as when `/clock` arrives after the data."""


class Channel(Generic[Value]):
    """Keeps the last good measurement, and knows whether it is still fresh."""

    def __init__(
        self,
        name: str,
        fresh_s: float,
        jump: Callable[[Value, Value, float], str | None] = lambda *_: None,
        believe_jump_s: float = 0.0,
        is_vital: bool = False,
    ) -> None:
        """`jump` describes a change that cannot happen in so much time. One that lasts is real.

        A channel that `is_vital` is in trouble from its first bad message to its first good one.
        """
        self._is_vital = is_vital
        self._name, self._fresh_s = name, fresh_s
        self._jump, self._believe_jump_s = jump, believe_jump_s
        self.last: Value | None = None
        self.doubted: Value | None = None
        """A measurement that has jumped away from the last, while it is not yet believed."""
        self.stamp_s = -math.inf
        self._jumped_s: float | None = None
        self._complaint, self._complained_s = "", -math.inf

    @property
    def has_data(self) -> bool:
        """Whether a measurement has ever been believed."""
        return self.last is not None

    @property
    def has_spoken(self) -> bool:
        """Whether a measurement has ever come, believed or not."""
        return self.last is not None or bool(self._complaint)

    @property
    def _is_unbelieved(self) -> bool:
        return self.has_spoken and not self.has_data

    def take(
        self, value: Value, stamp_s: float, now_s: float, check: Callable[[], object] = lambda: None
    ) -> bool:
        """Take a measurement, and return whether it is believed. `check` raises if it is bad."""
        try:
            check()
        except InputError as error:
            return self.refuse(str(error), now_s)
        if not now_s and stamp_s > AHEAD_S:
            return False  # Simulated time has not started yet.
        if stamp_s > now_s + AHEAD_S:
            return self.refuse("its stamp is in the future", now_s)
        if stamp_s < now_s - self._fresh_s:
            return self.refuse(f"it is more than {self._fresh_s:g} s old", now_s)
        if stamp_s < self.stamp_s:
            return self.refuse("it is out of order", now_s)
        if self.last is not None and (jump := self._jump(self.last, value, stamp_s - self.stamp_s)):
            self._jumped_s = stamp_s if self._jumped_s is None else self._jumped_s
            if stamp_s - self._jumped_s < self._believe_jump_s:
                self.doubted = value
                return self.refuse(jump, now_s)
            self._complaint, self._complained_s = f"{self._name} believed, though {jump}", now_s
        self.last, self.stamp_s = value, stamp_s
        self.doubted = self._jumped_s = None
        return True

    def refuse(self, reason: str, now_s: float) -> bool:
        """Note why a measurement is not believed."""
        self._complaint, self._complained_s = f"{self._name} ignored: {reason}", now_s
        return False

    def fresh(self, now_s: float) -> Value | None:
        """Return the measurement, unless there is none or it is stale."""
        return self.last if now_s - self.stamp_s <= self._fresh_s else None

    def trouble(self, now_s: float, due_from_s: float = -math.inf) -> str | None:
        """Return what an operator should be told.

        A channel that never spoke is no fault, and nor is its silence before `due_from_s`.
        """
        # With nothing believed yet, the last complaint is still all that there is to say.
        if now_s - self._complained_s < COMPLAINT_S or (self._is_vital and self._is_unbelieved):
            return self._complaint
        if self.has_data and now_s - max(self.stamp_s, due_from_s) > self._fresh_s:
            return f"{self._name} has stopped: none for more than {self._fresh_s:g} s"
        return None
