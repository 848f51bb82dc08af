"""A flight log on one clock, and the part of it that is fit to learn from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import BoolArray, FloatArray, IntArray, Numbers

UNKNOWN_MODE = -1
SLOW_M_S = 7.0
"""No wing carries such an aircraft below this, so little power there means the ground."""
PITOT_FLOOR_M_S = 4.0
"""A pitot tube reads up to about this in a hover, from noise and the rotors' wash."""
GROUND_SHARE = 0.45
"""Of the usual power in slow flight."""
LEAST_FLYING_W = 15.0
ENGINE_SHARE = 0.04
"""Of the hover power. No wing is that good: a cruise on less is not drawn from this battery."""
STEEP_DESCENT_M_S = 1.0
LEAST_S = 10.0


@dataclass(frozen=True)
class FlightLog:
    """Samples on one clock. A rate that the log cannot give is None."""

    name: str
    time_s: FloatArray
    """How long each sample stands for."""
    airspeed_m_s: FloatArray
    power_w: FloatArray
    mode: IntArray
    is_landed: BoolArray
    acceleration_m_s2: FloatArray | None
    heading_rate_rad_s: FloatArray | None
    climb_m_s: FloatArray | None
    warnings: tuple[str, ...] = ()


class Flying(NamedTuple):
    """The samples of flight from all logs. Each field is an array."""

    mode: Numbers
    airspeed_m_s: Numbers
    acceleration_m_s2: Numbers
    heading_rate_rad_s: Numbers
    climb_m_s: Numbers
    power_w: Numbers
    time_s: Numbers

    def where(self, keep: Numbers) -> Flying:
        """Return some of the samples."""
        return Flying(*(field[keep] for field in self))


def flying(logs: Sequence[FlightLog], wing_from_m_s: float, warnings: list[str]) -> Flying:
    """Return the samples to fit: in the air, in a known mode, and not in a steep descent."""
    parts = []
    for log in logs:
        warnings += [f"{log.name}: {warning}" for warning in log.warnings]
        try:
            parts.append(_of_one(log, wing_from_m_s, warnings))
        except InputError as error:
            if len(logs) == 1:
                raise InputError(f"{log.name}: {error}") from None
            warnings.append(f"{log.name} is left out: {error}")
    if not parts:
        raise InputError(f"no log can support a fit: {warnings[-1]}")
    return Flying(*map(np.concatenate, zip(*parts, strict=True)))


def _of_one(log: FlightLog, wing_from_m_s: float, warnings: list[str]) -> Flying:
    speed_m_s, power_w = log.airspeed_m_s, log.power_w
    if not len(power_w) or np.percentile(power_w, 99) < LEAST_FLYING_W:
        raise InputError(
            f"the power never rises above {LEAST_FLYING_W:g} W: no flight, or no current sensor"
        )
    if not np.ptp(speed_m_s) and not np.ptp(power_w):
        raise InputError("airspeed and power never change, so they are not measurements")
    is_slow = speed_m_s < SLOW_M_S
    hover_w = 0.0
    if is_slow.any():
        hover_w = float(
            np.median(power_w[is_slow & (power_w >= 0.3 * np.percentile(power_w[is_slow], 99))])
        )
    in_air = ~log.is_landed & ~(is_slow & (power_w < max(GROUND_SHARE * hover_w, LEAST_FLYING_W)))
    zeros = np.zeros_like(power_w)
    rates = [
        zeros if rate is None else rate
        for rate in (log.acceleration_m_s2, log.heading_rate_rad_s, log.climb_m_s)
    ]
    if (
        (log.mode == UNKNOWN_MODE).all()
        and speed_m_s.max() < SLOW_M_S
        and abs(rates[2]).max() < 0.5
    ):
        raise InputError(
            "it shows no flight: the airspeed stays low and the height does not change"
        )
    mode = np.where(
        log.mode == UNKNOWN_MODE, _guessed_modes(log, in_air, hover_w, wing_from_m_s), log.mode
    )
    in_air &= ~((mode == FlightMode.PLANE) & is_slow)

    engine = ""
    on_wing = in_air & (mode == FlightMode.PLANE)
    if on_wing.any() and (wing_w := np.percentile(power_w[on_wing], 60)) < max(
        ENGINE_SHARE * hover_w, 5.0
    ):
        engine = (
            f"the cruise draws only {wing_w:.0f} W, so it is "
            "driven by a combustion engine "
            "or by a battery that is not logged; all flight with the pusher is left out"
        )
        warnings.append(f"{log.name}: {engine}")
        in_air &= (mode != FlightMode.PLANE) & is_slow
    if log.climb_m_s is None:
        warnings.append(
            f"{log.name}: with no altitude over time, climbing cannot be told from hovering"
        )
    keep = in_air & (rates[2] > -STEEP_DESCENT_M_S)
    if (usable_s := log.time_s[keep].sum()) < LEAST_S:
        cause = engine and f" ({engine})"
        raise InputError(
            f"it has {usable_s:.0f} s of usable flight; a fit needs {LEAST_S:g} s{cause}"
        )
    return Flying(mode, speed_m_s, rates[0], rates[1], rates[2], power_w, log.time_s).where(keep)


def _guessed_modes(
    log: FlightLog, in_air: BoolArray, hover_w: float, wing_from_m_s: float
) -> Numbers:
    """Tell the wing from the rotors by speed and power, where a log does not say."""
    speed_m_s, power_w = log.airspeed_m_s, log.power_w
    is_fast = in_air & (speed_m_s >= SLOW_M_S)
    is_cheap = is_fast & (power_w < 0.8 * hover_w)
    if log.time_s[is_cheap].sum() >= LEAST_S:
        wing_from_m_s = float(np.percentile(speed_m_s[is_cheap], 5))
        # Near its slowest, the wing shares its speeds with the transition.
        is_fast &= is_cheap | (speed_m_s > np.percentile(speed_m_s[is_cheap], 30))
    on_rotors = np.where(speed_m_s < PITOT_FLOOR_M_S, FlightMode.QUAD, FlightMode.HYBRID)
    return np.where(is_fast & (speed_m_s >= 0.97 * wing_from_m_s), FlightMode.PLANE, on_rotors)
