"""Holds a battery's current against the throttle, the airspeed and the phase of flight."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.flights.batteries import PackSeries
from hover_traversal_planner.flights.flight import LoggedFlight
from hover_traversal_planner.flights.sensors import symptoms
from hover_traversal_planner.flights.sensors.symptoms import Span, extent_text, spread
from hover_traversal_planner.flights.signals import SLOW_M_S, Series
from hover_traversal_planner.model.numerics import BoolArray, FloatArray

IDLE_SHARE, LONGEST_GLIDE_S = 0.05, 45.0
"""Of the highest current. Less is a motor at rest, whose current is steady, but not for so long."""
COARSE_SHARE = 0.08
"""Of a reading. A sensor with steps so large may stay on one while the flight changes."""
CHANGED_THROTTLE, CHANGED_AIRSPEED_M_S, CHANGED_CLIMB_M_S = 0.1, 4.0, 1.5
"""Each changes a quadplane's current by a tenth or more."""
LEAST_CLIPPED_S, FEWEST_CLIPPED, JOINED_S = 3.0, 5, 2.0
"""A briefer peak changes no figure. Samples so near a clipped one are lower than the truth too."""
JITTER_SHARE, TOP_PERCENTILE, PILE_UP_WIDTHS, PILE_UP_RATIO = 0.007, 97, 5, 3
"""A converter's noise is within the first share of a reading. A ceiling puts so many times as many
samples within that of the top as lie in the next few such widths."""
CLIPPED_ROTORS_SHARE = 0.3
"""Of the flight on the rotors. If more is clipped, the rest is only its cheapest part."""
BLOCK_S, MOST_BLOCKS, FEWEST_BLOCKS = 8.0, 120, 3
"""Steady flight is compared in means over this time, and needs so many before and after a step."""
STEADY_M_S, STEADY_M_S2, STRAIGHT_RAD_S = 0.4, 0.05, 0.08
ALIKE_AIRSPEED_M_S, ALIKE_THROTTLE = 0.7, 0.03
STEP_RATIO = 1.2
"""Thermals and payloads change the power of like flight by less."""
MOST_GROUND_SHARE, LEAST_GROUND_W, LEAST_GROUND_S = 0.15, 10.0, 5.0
"""Of the cruise's power. The real aircraft whose logs we have draw under a tenth on the ground."""
SPINNING_S = 10.0
"""Before a lift-off and after a touchdown, the rotors may run for so long."""
MOST_BELOW_ZERO_SHARE = 0.04
"""Of the cruise's current."""


class SensorFault(NamedTuple):
    """What is wrong with a sensor, and which part of the log is left out for it."""

    warning: str
    spans: tuple[Span, ...] = ()


def current_faults(flight: LoggedFlight) -> Iterator[SensorFault]:
    """Yield each way in which the current of a flight's batteries cannot be right."""
    packs = flight.log.supply.packs
    if flight.log.acceleration_m_s2 is None:  # The rows of a table with no clock are no history.
        return
    faults = []
    for number, pack in packs.items():
        name = "the current sensor" + (f" of battery {number}" if len(packs) > 1 else "")
        draw, unit = (pack.current, "A") if pack.current else (pack.power, "W")
        clipped = _clipped(flight, draw, name, unit)
        stuck = _stuck(flight, draw, name, unit, clipped is not None)
        faults += [clipped, stuck or _stuck_with_jitter(flight, draw, name, unit)]
        faults.append(_below_zero(flight, pack, name))
    yield from filter(None, faults if any(faults) else (_stepped(flight), _out_of_phase(flight)))


def _is_flown(flight: LoggedFlight) -> BoolArray:
    """Return the samples that are flight, even where a wrong current has hidden that."""
    log = flight.log
    is_moving = np.zeros_like(flight.in_air) if log.climb_m_s is None else abs(log.climb_m_s) > 1
    return np.asarray(flight.in_air | (is_moving & ~log.is_landed))


def _has_changed(flight: LoggedFlight, rows: BoolArray | slice) -> bool:
    """Return whether the flight differs so much among some samples that its current must."""
    log, flown = flight.log, np.arange(len(flight.in_air))[rows]
    flown = flown[_is_flown(flight)[flown]]
    throttles = (log.series.get(name) for name in ("rotor_throttle", "pusher_throttle"))
    climb_m_s = None if log.climb_m_s is None else log.climb_m_s[flown]
    return (
        any(spread(one.at(log.clock_s[flown])) > CHANGED_THROTTLE for one in throttles if one)
        or spread(log.airspeed_m_s[flown]) > CHANGED_AIRSPEED_M_S
        or spread(climb_m_s) > CHANGED_CLIMB_M_S
    )


def _highest(draw: Series) -> float:
    """Return the highest reading, but for a few glitches."""
    return float(np.sort(draw.values)[-min(FEWEST_CLIPPED, len(draw.values))])


def _stuck(
    flight: LoggedFlight, draw: Series, name: str, unit: str, is_clipped: bool
) -> SensorFault | None:
    log, highest, step = flight.log, _highest(draw), symptoms.resolution(draw.values)
    is_flown, found = _is_flown(flight), []
    for plateau in symptoms.plateaus(draw):
        rows = plateau.span.rows(log.clock_s)
        flown_s = log.time_s[rows][is_flown[rows]].sum()
        if flown_s < symptoms.LEAST_FROZEN_S or (is_clipped and plateau.value == highest):
            continue
        if plateau.value < IDLE_SHARE * highest:
            is_only_pack = len(log.supply.packs) == 1 and flight.engine_cruise_w is None
            is_stuck = is_only_pack and flown_s > LONGEST_GLIDE_S
        else:
            is_fine = step < COARSE_SHARE * plateau.value
            is_stuck = plateau.is_abrupt or (is_fine and _has_changed(flight, rows))
        if is_stuck:
            found.append(plateau)
    return _sticking(flight, found, name, unit)


def _sticking(
    flight: LoggedFlight, found: list[symptoms.Plateau], name: str, unit: str
) -> SensorFault | None:
    log = flight.log
    if not found:
        return None
    spans = [plateau.span for plateau in found]
    return SensorFault(
        f"{name} sticks at {found[0].value:,.1f} {unit} {extent_text(spans, log.clock_s[0])}; that "
        "part is left out",
        tuple(spans),
    )


def _clipped(flight: LoggedFlight, draw: Series, name: str, unit: str) -> SensorFault | None:
    log = flight.log
    is_top = _at_exact_ceiling(flight, draw)
    if not is_top.any() and not (is_top := _at_noisy_ceiling(flight, draw)).any():
        return None
    top = Series(draw.times_s[is_top], draw.values[is_top])
    highest, clipped_s = np.median(top.values), is_top.sum() * draw.step_s
    is_left_out = top.distance_s(log.clock_s) <= JOINED_S
    what = "that part is left out"
    if is_left_out[flight.on_rotors].sum() > CLIPPED_ROTORS_SHARE * flight.on_rotors.sum():
        is_left_out, what = is_left_out | flight.on_rotors, "all flight on the rotors is left out"
    return SensorFault(
        f"{name} tops out at {highest:,.1f} {unit} for {clipped_s:,.0f} s; {what}",
        tuple(symptoms.spans_where(log.clock_s, is_left_out)),
    )


def _near_samples(flight: LoggedFlight, draw: Series, is_so: BoolArray) -> BoolArray:
    some = Series(draw.times_s[is_so], draw.values[is_so])
    return np.asarray(some.distance_s(flight.log.clock_s) <= max(draw.step_s, 0.2))


def _is_long_enough(draw: Series, is_so: BoolArray) -> bool:
    count = int(is_so.sum())
    return count * draw.step_s >= LEAST_CLIPPED_S and FEWEST_CLIPPED <= count < len(is_so)


def _at_exact_ceiling(flight: LoggedFlight, draw: Series) -> BoolArray:
    """Return the samples that repeat the highest value, if a ceiling is what makes them."""
    highest = _highest(draw)
    is_top = draw.values == highest
    if not _is_long_enough(draw, is_top):
        return np.zeros(len(is_top), bool)
    is_piled_up = is_top.sum() > (~is_top & (draw.values > 0.97 * highest)).sum()
    is_live = symptoms.is_noisy(draw.values[~is_top & (draw.values > IDLE_SHARE * highest)])
    is_ceiling = is_piled_up and (
        is_live or _has_changed(flight, _near_samples(flight, draw, is_top))
    )
    return np.asarray(is_top & is_ceiling)


def _at_noisy_ceiling(flight: LoggedFlight, draw: Series) -> BoolArray:
    """Return the samples in a thin band at the top, if the rotors draw that whatever they do."""
    log = flight.log
    is_rotors = np.interp(draw.times_s, log.clock_s, flight.on_rotors) > 0.5
    if log.climb_m_s is None or not is_rotors.any():
        return np.zeros_like(is_rotors)
    highest = float(np.percentile(draw.values[is_rotors], TOP_PERCENTILE))
    below = 1 - draw.values / max(highest, 1e-9)
    is_top = abs(below) < JITTER_SHARE
    is_beside = is_rotors & ~is_top & (below < PILE_UP_WIDTHS * JITTER_SHARE)
    if (
        not _is_long_enough(draw, is_top & is_rotors)
        or is_top.sum() < PILE_UP_RATIO * is_beside.sum()
    ):
        return np.zeros(len(is_top), bool)
    is_near = _near_samples(flight, draw, is_top) & flight.on_rotors
    # A few seconds each of the climb and of the descent are enough, however long the hover.
    climbs_m_s = np.sort(log.climb_m_s[is_near])
    brief = int(LEAST_CLIPPED_S / np.median(log.time_s))
    has_changed = (
        len(climbs_m_s) > 2 * brief + 1
        and np.ptp(climbs_m_s[brief : -brief - 1]) > CHANGED_CLIMB_M_S
    )
    return np.asarray(is_top & has_changed)


def _stuck_with_jitter(
    flight: LoggedFlight, draw: Series, name: str, unit: str
) -> SensorFault | None:
    """Find a reading that stays the same from a cruise to a hover, but for its noise."""
    log = flight.log
    if len(log.supply.packs) > 1 or flight.engine_cruise_w is not None:
        return None
    is_flown, found = _is_flown(flight), []
    for span, value in symptoms.steady_stretches(draw, JITTER_SHARE):
        rows = span.rows(log.clock_s)
        is_slow = log.airspeed_m_s[rows] < SLOW_M_S
        times_s = (log.time_s[rows][is_flown[rows] & one].sum() for one in (is_slow, ~is_slow))
        if value > IDLE_SHARE * draw.values.max() and min(times_s) > symptoms.LEAST_FROZEN_S:
            found.append(symptoms.Plateau(span, value, False))
    return _sticking(flight, found, name, unit)


def _below_zero(flight: LoggedFlight, pack: PackSeries, name: str) -> SensorFault | None:
    if pack.current is None or not flight.in_air.any():
        return None
    flown_a = np.median(pack.current.at(flight.log.clock_s[flight.in_air]))
    if -pack.lowest_a <= MOST_BELOW_ZERO_SHARE * flown_a or flown_a < -pack.lowest_a:
        return None
    return SensorFault(
        f"{name} reads {pack.lowest_a:.1f} A at rest, so it may read that much too little in "
        "flight; calibrate its offset, and fit again"
    )


def _out_of_phase(flight: LoggedFlight) -> SensorFault | None:
    """Hold the power on the ground, on the wing and in a hover against each other."""
    log = flight.log
    if not flight.on_wing.any() or flight.engine_cruise_w is not None:
        return None
    wing_w = float(np.median(log.power_w[flight.on_wing]))
    is_hover = flight.on_rotors & (log.airspeed_m_s < SLOW_M_S)
    if log.time_s[is_hover].sum() > BLOCK_S and wing_w > np.percentile(log.power_w[is_hover], 90):
        return SensorFault(
            f"the cruise draws {wing_w:,.0f} W, which is more than a hover; check the current "
            "sensor, and that the rotors' battery is logged"
        )
    flown = Series(log.clock_s[_is_flown(flight)], log.power_w[_is_flown(flight)])
    standing = flown.distance_s(log.clock_s) > SPINNING_S
    if rotors := log.series.get("rotor_throttle"):  # ArduPlane logs it only while they run.
        standing |= ~_is_flown(flight) & (rotors.at(log.clock_s) <= 0)
    if log.time_s[standing].sum() > LEAST_GROUND_S:
        ground_w = float(np.percentile(log.power_w[standing], 10))
        if ground_w > max(MOST_GROUND_SHARE * wing_w, LEAST_GROUND_W):
            return SensorFault(
                f"the aircraft draws {ground_w:,.0f} W on the ground; unless a payload takes that, "
                "the current sensor has an offset, which makes every power too high"
            )
    return None


def _stepped(flight: LoggedFlight) -> SensorFault | None:
    """Find a time from which like flight on the wing takes another power than it did."""
    times_s, power_w, airspeed_m_s, throttle = _steady_blocks(flight)
    is_alike = abs(np.subtract.outer(airspeed_m_s, airspeed_m_s)) < ALIKE_AIRSPEED_M_S
    is_alike &= abs(np.subtract.outer(throttle, throttle)) < ALIKE_THROTTLE
    changes = -np.subtract.outer(np.log(power_w), np.log(power_w))
    steps = []
    for split in range(FEWEST_BLOCKS, len(times_s) - FEWEST_BLOCKS + 1):
        across = is_alike[:split, split:]
        if min(across.any(axis=0).sum(), across.any(axis=1).sum()) >= FEWEST_BLOCKS:
            low, middle, high = np.percentile(changes[:split, split:][across], [20, 50, 80])
            steps.append((max(low, -high), middle, split))
    surely, change, split = max(steps, default=(0.0, 0.0, 0))
    if surely < math.log(STEP_RATIO):
        return None
    span = Span(times_s[split - 1] + BLOCK_S, float(flight.log.clock_s[-1]))
    return SensorFault(
        f"from {span.start_s - flight.log.clock_s[0]:,.0f} s into the log, the same flight takes "
        f"{math.exp(change):.2f} times the current that it did; the current sensor or the aircraft "
        "has changed, so the rest is left out",
        (span,),
    )


def _steady_blocks(flight: LoggedFlight) -> tuple[FloatArray, ...]:
    """Return the start, power, airspeed and throttle of each stretch of steady cruise."""
    log, every, keep = flight.log, flight.samples(), flight.on_wing & (flight.log.power_w > 0)
    blocks, member = np.unique(log.clock_s[keep] // BLOCK_S, return_inverse=True)
    throttle = log.signal("pusher_throttle")

    def mean(values: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(member, values[keep]) / np.bincount(member))

    is_steady = np.bincount(member, every.time_s[keep]) > 0.8 * BLOCK_S
    is_steady &= abs(mean(every.climb_m_s)) < STEADY_M_S
    if len(blocks) > 1:  # The log's own rate leaves out an acceleration as gentle as this.
        is_steady &= abs(np.gradient(mean(every.airspeed_m_s), blocks * BLOCK_S)) < STEADY_M_S2
    is_steady &= mean(abs(every.heading_rate_rad_s)) < STRAIGHT_RAD_S
    chosen = np.flatnonzero(is_steady)[:: is_steady.sum() // MOST_BLOCKS + 1]
    columns = every.power_w, every.airspeed_m_s, 0 * every.power_w if throttle is None else throttle
    return blocks[chosen] * BLOCK_S, *(mean(column)[chosen] for column in columns)
