"""Leaving the aircraft in a hold. It is asked for until the autopilot is seen to take it."""

import math

from hover_traversal_planner.autopilot.interface import Autopilot, Log, Situation

OVERDUE_S = 3.5
"""A hold that is not seen by then is reported as failed. It is still asked for."""
UNHEARD_S = 1.5
"""An autopilot that is silent so long cannot be seen to answer, and is asked only at first."""
CARRY_FORWARD_S = 3.0
"""A position that has stopped coming is carried forward by its velocity for at most so long."""


class Hold:
    """One attempt to stop the aircraft, after the bridge has given up control.

    Attributes:
        account: What has become of it, in a sentence that begins with its cause.
        is_over: Whether it has been taken, or someone else has taken the aircraft.
        has_failed: Whether it is overdue or was refused, and is not over.
    """

    def __init__(
        self,
        autopilot: Autopilot,
        log: Log,
        cause: str,
        from_s: float,
        floor_m: float,
        mode_due_s: float = -math.inf,
    ) -> None:
        """Ask from a time on, for a hold that is no lower than `floor_m`.

        Until `mode_due_s`, the controlled mode that was asked for may still turn up.
        """
        self._mode_due_s = mode_due_s
        self._autopilot, self._log = autopilot, log
        self._cause, self._floor_m = cause, floor_m
        self._stop_from: Situation | None = None
        self._was_located = True
        self.account = f"{cause}; a hold is asked for"
        self.is_over = self.has_failed = False
        self._from_s, self._asked_s = from_s, -math.inf
        autopilot.begin_hold()

    @property
    def is_undecided(self) -> bool:
        """Whether it is too early to say what has become of it."""
        return not (self.is_over or self.has_failed)

    def try_again(self, now_s: float) -> None:
        """Give a hold that has failed the same patience as a new one."""
        self._from_s, self._asked_s, self.has_failed = now_s, -math.inf, False

    def call_off(self, why: str) -> None:
        """Stop asking, since the aircraft is no longer ours to stop."""
        self._end(f"{self._cause}; no hold was seen, and {why}")

    def fail(self, why: str) -> None:
        """Report that the aircraft is not known to be stopping."""
        if self.is_over:
            return
        self.has_failed = True
        account = (
            f"{self._cause}, but the autopilot has NOT been seen to take the hold ({why}), "
            "so it may fly on: take over"
        )
        if account != self.account:
            self.account = account
            self._log.warning(account)

    def step(self, now_s: float) -> None:
        """Look for the hold, and ask for it if that is due."""
        autopilot, aircraft = self._autopilot, self._autopilot.aircraft
        is_ours = aircraft.custom_mode == autopilot.controlled_mode
        if is_ours:
            self._mode_due_s = -math.inf
        if self.is_over or now_s < self._mode_due_s:
            return
        if seen := autopilot.seen_hold():
            self._end(f"{self._cause}, so {seen}")
        elif not aircraft.is_armed:
            self.call_off("the aircraft is disarmed")
        elif not is_ours:
            self.call_off("the pilot or a failsafe has set the mode")
        else:
            self._ask_if_due(now_s)
            if now_s - self._from_s > OVERDUE_S and not self.has_failed:
                self.fail("it has not answered")

    def _ask_if_due(self, now_s: float) -> None:
        autopilot, is_located = self._autopilot, self._autopilot.aircraft.is_located(now_s)
        if is_located and not self._was_located:
            self._asked_s = -math.inf  # The last stop was a guess, and may lie behind.
        self._was_located = is_located
        if now_s < max(self._from_s, self._asked_s + autopilot.commands.resend_s):
            return
        if now_s - self._from_s < UNHEARD_S or now_s - autopilot.reported_s < UNHEARD_S:
            self._asked_s = now_s
            # After a stall the link delivers old positions. A stop for each of them would lead
            # the aircraft on, so the same stop is asked for until the position is a recent one.
            if self._stop_from is None or is_located:
                self._stop_from = self._last_known(now_s)
            autopilot.ask_for_hold(self._stop_from)
        else:
            autopilot.commands.drop_steering()

    def _last_known(self, now_s: float) -> Situation:
        """Carry a position forward even if it has stopped. A stop matters more than its place."""
        aircraft, latency = self._autopilot.aircraft, self._autopilot.aircraft.latency
        assert aircraft.origin is not None, "control is never taken without an origin"
        assert aircraft.motion is not None, "or without a position"
        age_s = min(now_s - aircraft.located_s, CARRY_FORWARD_S) * latency.clock_rate
        motion = aircraft.motion.after(age_s + latency.one_way_s)
        altitude_m = max(aircraft.motion.altitude_m, self._floor_m)
        return Situation(aircraft.origin, motion._replace(altitude_m=altitude_m))

    def _end(self, account: str) -> None:
        if not self.is_over:
            self.account, self.is_over, self.has_failed = account, True, False
            self._autopilot.commands.drop_steering()
            self._log.info(account)
