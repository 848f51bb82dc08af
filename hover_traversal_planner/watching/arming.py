"""Where and when a flight begins and ends, by the autopilot's arming."""

from __future__ import annotations

from hover_traversal_planner.watching.link.heard import Fix, Home, home_at

IN_THE_AIR_M_S = 5.0
"""An aircraft that moves faster as it is disarmed has not landed."""


class Arming:
    """None is what was not seen.

    Attributes:
        home: Where the aircraft stood as it was armed, or stands before that.
        used_before_j: What the battery had given by then.
        is_cut_in_the_air: Whether the last disarming came in flight.
    """

    def __init__(self) -> None:
        self.home: Home | None = None
        self.used_before_j: float | None = None
        self.is_cut_in_the_air = False
        self._at_rest: tuple[Home, float] | None = None
        self._was_armed: bool | None = None

    def observe(self, is_armed: bool, fix: Fix, used_j: float, has_flown: bool) -> bool:
        """Take one second, and return whether the aircraft has just been armed."""
        is_arming = is_armed and self._was_armed is False
        if not is_armed:
            self._at_rest = home_at(fix.place, fix.home_elevation_m), used_j
        if self._at_rest and (is_arming or not (is_armed or has_flown)):
            self.home, self.used_before_j = self._at_rest
        if is_armed:
            self.is_cut_in_the_air = False
        elif self._was_armed:
            speed_m_s = max(abs(fix.velocity_ne_m_s), abs(fix.climb_m_s))
            self.is_cut_in_the_air = speed_m_s > IN_THE_AIR_M_S
        self._was_armed = is_armed
        return is_arming
