"""What the battery reports, pack by pack, and whether physics allows the power that it claims."""

import math
import re
from typing import NamedTuple

from hover_traversal_planner.guidance.estimation.channel import Channel
from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.trajectory import Sample

CHARGE_JUMP = 0.08
"""A charge that moves by more at once, beyond 1% a second, is a glitch or another pack."""
FRESH_S = 5.0
"""Batteries report about once a second, so a few lost messages leave a pack known."""
MOST_PACKS = 16
"""As many as ArduPilot can monitor."""
SUM_TOLERANCE = 0.03
"""Packs are sampled at different moments, so a monitor of their sum differs from it a little."""
WILDEST = 5.0
"""No profile is wrong by this factor, so a power that differs by more is no measurement."""
AVIONICS_SHARE = 0.01
"""Of the hover power. With every motor off, the avionics and servos still draw this much."""
COASTING_S = 3.0
"""How long the wing can hold its height on its speed alone."""


class Charge(NamedTuple):
    """What a battery reports. None is unknown."""

    fraction: float | None
    power_w: float | None
    voltage_v: float | None = None


class BatteryPacks:
    """The packs on one topic, taken together: their powers add, and the emptiest one counts."""

    def __init__(self) -> None:
        self._packs: dict[str, Channel[Charge]] = {}
        self.has_told_charge = False
        """Whether a report has ever given a charge, believed or not."""

    @property
    def has_data(self) -> bool:
        """Whether a report has ever been believed."""
        return any(pack.has_data for pack in self._packs.values())

    @property
    def lowest_fraction(self) -> float | None:
        """The least charge that any pack may have, by its last word. None if none has told it."""
        reports = (one for pack in self._packs.values() for one in (pack.last, pack.doubted) if one)
        return min((one.fraction for one in reports if one.fraction is not None), default=None)

    def take(self, name: str, charge: Charge, stamp_s: float, now_s: float) -> None:
        """Take the report of one pack. An aircraft with one battery gives it no name."""

        def check() -> None:
            if charge[:2] == (None, None):
                raise InputError("it gives neither a charge nor a power")
            require_number("the charge", charge.fraction or 0.0, at_least=0, at_most=1.05)
            require_number("the power", charge.power_w or 0.0, at_least=0, at_most=1e7)

        self.has_told_charge |= charge.fraction is not None
        if name not in self._packs:
            # A second monitor of voltage alone is common, and is no fault.
            if len(self._packs) == MOST_PACKS or (charge[:2] == (None, None) and self.has_data):
                return
            self._packs = {key: pack for key, pack in self._packs.items() if pack.has_data}
            label = f"battery {name[:20]}".strip()
            self._packs[name] = Channel(label, FRESH_S, _charge_jump, believe_jump_s=3.0)
        self._packs[name].take(charge, stamp_s, now_s, check)

    def charge(self, now_s: float, takes_jumps: bool = False) -> Charge:
        """Return the battery as a whole. If one pack has fallen silent, the whole is unknown.

        With `takes_jumps`, a report whose charge has jumped counts before it is believed.
        """
        reports = [
            (pack.doubted if takes_jumps else None) or pack.fresh(now_s)
            for pack in self._packs.values()
            if pack.has_data
        ]
        fresh = [report for report in reports if report is not None]
        if len(fresh) < len(reports):
            return Charge(None, None)
        powers_w = sorted(one.power_w for one in fresh if one.power_w is not None)
        # An autopilot can report the sum of its packs as one more.
        if len(powers_w) > 2 and math.isclose(
            powers_w[-1], sum(powers_w[:-1]), rel_tol=SUM_TOLERANCE
        ):
            powers_w.pop()
        fractions = (one.fraction for one in fresh if one.fraction is not None)
        return Charge(min(fractions, default=None), sum(powers_w) if powers_w else None)

    def report_of(self, number: int, now_s: float) -> Charge | None:
        """Return a pack's fresh report, by its number. One with none in its name is the first."""
        for name, pack in self._packs.items():
            digits = re.search(r"\d{1,3}$", name)  # MAVROS names them id0, id1 and so on.
            if (int(digits[0]) if digits else 0) == number:
                return pack.fresh(now_s)
        return None

    def trouble(self, now_s: float) -> str | None:
        """Return what an operator should be told about any pack."""
        return next(filter(None, (pack.trouble(now_s) for pack in self._packs.values())), None)


class PowerCheck:
    """Tells a measured power from the stand-in that a missing current sensor gives.

    MAVROS, for one, turns an autopilot's "unknown" into a current of 0.01 A.
    """

    def __init__(self, hover_w: float) -> None:
        self._hover_w = hover_w
        self._coasted_s = 0.0

    def is_possible(self, power_w: float, setpoint: Sample, on_wing: bool, step_s: float) -> bool:
        """Return whether an aircraft that flies a setpoint can be drawing this power."""
        if (
            not AVIONICS_SHARE * self._hover_w
            < power_w
            < WILDEST * max(setpoint.power_w, self._hover_w)
        ):
            return False
        if power_w > setpoint.power_w / WILDEST:
            self._coasted_s = 0.0
            return True
        if not on_wing and setpoint.mode is not FlightMode.PLANE:
            # The rotors can idle for a moment as it brakes from the wing, but never in a hover.
            if setpoint.acceleration_m_s2 >= 0:
                self._coasted_s = math.inf
        elif setpoint.climb_m_s < 0 and math.isfinite(self._coasted_s):
            return True
        self._coasted_s += step_s
        return self._coasted_s < COASTING_S


def _charge_jump(last: Charge, new: Charge, since_s: float) -> str | None:
    if last.fraction is None or new.fraction is None:
        return None
    # No aircraft drains its battery faster than a hundredth a second.
    if abs(new.fraction - last.fraction) > CHARGE_JUMP + since_s / 100:
        return f"the charge jumped from {last.fraction:.0%} to {new.fraction:.0%}"
    return None
