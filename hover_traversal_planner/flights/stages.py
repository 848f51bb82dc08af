"""What the stages of a flight cost: its climbs, transitions, braking and descents."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace

import numpy as np

from hover_traversal_planner.flights import motion
from hover_traversal_planner.flights.flight import PITOT_FLOOR_M_S, LoggedFlight
from hover_traversal_planner.flights.signals import SLOW_M_S, runs
from hover_traversal_planner.model.air import SEA_LEVEL_KG_M3, true_per_equivalent
from hover_traversal_planner.model.firmware import SPEED_CHANGES, Measured, MeasuredStage
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import (
    FloatArray,
)

STOPPED_M_S = 2.0
"""Over the ground: here the braking ends."""
LEAST_HEIGHT_M = 3.0
"""A smaller change of height on the rotors is no takeoff or landing."""
LEAST_WING_S = 3.0
"""A shorter time on the wing is a flicker of the mode."""
LEVEL_M_S = 0.3
"""A slower climb or descent is the wobble of level flight."""
WING_CLIMB_M_S = 1.0
"""A faster one on the wing is meant, and is not just a gust or the sag of a turn."""
SUSTAINED_S = 5.0
"""A hover, or a climb or descent on the wing, counts if it lasts this long."""


def measured(flights: Sequence[LoggedFlight], air_density_kg_m3: float | None) -> Measured | None:
    """Return the mean of each stage over some flights, as it would be in air of one density."""
    found: defaultdict[str, list[MeasuredStage]] = defaultdict(list)
    headings_deg, scales, shares = [], [], []
    for flight in flights:
        ratio, air = airspeed_ratio(flight, air_density_kg_m3), motion.air_of(flight)
        scales.append(air.airspeed_scale)
        shares.append(motion.turn_share(flight, air.airspeed_scale or 1.0))
        for name, span in spans(flight):
            is_vertical = name in ("rotor_climb", "hover", "rotor_descent")
            is_unknown = span.stop <= span.start or flight.is_doubted[span].any()
            if is_unknown or not (is_vertical or flight.engine_cruise_w is None):
                continue
            stage = _stage(flight, span).scaled(ratio, ratio if name in SPEED_CHANGES else 1.0)
            if is_vertical:
                behind_m_s = motion.wind_from_behind_m_s(flight, span, air.wind)
                stage = replace(stage, wind_from_behind_m_s=behind_m_s)
            found[name].append(stage)
            if name == "rotor_climb":
                headings_deg.append(_heading_deg(flight, span.start))
    if not found:
        return None
    means = {
        name: MeasuredStage(
            *np.mean([astuple(stage) for stage in stages], axis=0).round(3).tolist()
        )
        for name, stages in found.items()
    }
    return Measured(
        takeoff_heading_deg=next(iter(headings_deg), None),
        airspeed_scale=_mean_or_one(scales),
        turn_share=_mean_or_one(shares),
    ).with_stages(means)


def _mean_or_one(ratios: list[float | None]) -> float:
    return round(float(np.mean([ratio for ratio in ratios if ratio] or [1.0])), 3)


def _heading_deg(flight: LoggedFlight, index: int) -> float | None:
    """Return the heading at a sample. A course over the ground says nothing of it in a hover."""
    heading, time_s = flight.log.series.get("heading"), flight.log.clock_s[index]
    if heading is None or heading.distance_s(time_s) > 2:
        return None
    return float(round(np.degrees(heading.at(time_s))) % 360)


def airspeed_ratio(flight: LoggedFlight, air_density_kg_m3: float | None) -> float:
    """Return the factor that takes a flight's airspeeds and powers into air of another density."""
    flown_kg_m3 = flight.air_density_kg_m3()
    return (flown_kg_m3 / air_density_kg_m3) ** 0.5 if flown_kg_m3 and air_density_kg_m3 else 1.0


def spans(flight: LoggedFlight) -> Iterator[tuple[str, slice]]:
    """Yield the samples of each stage, under its name in `Measured`."""
    log, samples = flight.log, flight.samples()
    if log.acceleration_m_s2 is None:
        return
    velocity_ne_m_s = log.velocity_ne_m_s()
    if velocity_ne_m_s is None:
        is_still = log.airspeed_m_s < PITOT_FLOOR_M_S
    else:
        is_still = abs(velocity_ne_m_s) < STOPPED_M_S
    true_ratio = true_per_equivalent(flight.air_density_kg_m3() or SEA_LEVEL_KG_M3)
    transition_m_s = log.setup.envelope(true_ratio).transition_m_s or np.inf
    on_wing = flight.on_wing.copy()
    for run in runs(on_wing):
        on_wing[run] = log.time_s[run].sum() >= LEAST_WING_S

    for run in runs(flight.in_air & ~on_wing):
        follows_wing = run.start > 0 and on_wing[run.start - 1]
        precedes_wing = run.stop < len(on_wing) and on_wing[run.stop]
        still = run.start + np.flatnonzero(is_still[run])
        if not len(still):
            if follows_wing and precedes_wing and log.airspeed_m_s[run].min() > SLOW_M_S:
                yield "assist", run
            continue
        start, stop = run.start, run.stop
        if follows_wing:
            yield "braking", slice(start, start := int(still[0]))
        if precedes_wing:
            stop = _start_of_transition(flight, slice(start, stop), int(still[-1]))
            fast = np.flatnonzero(log.airspeed_m_s[stop : run.stop] >= transition_m_s)
            middle = stop + int(fast[0]) if len(fast) else run.stop
            yield from (("speed_up", slice(stop, middle)), ("blend", slice(middle, run.stop)))
        for name, span in _vertical(
            flight, slice(start, stop), not follows_wing, not precedes_wing
        ):
            yield name, span
            if name == "rotor_descent" and follows_wing:
                yield "settling", slice(start, span.start)

    is_level = (abs(samples.climb_m_s) < LEVEL_M_S) & (samples.acceleration_m_s2 == 0)
    for name, is_so in (
        ("hover", flight.on_rotors & is_still & is_level),
        ("wing_climb", on_wing & (samples.climb_m_s > WING_CLIMB_M_S)),
        ("wing_descent", on_wing & (samples.climb_m_s < -WING_CLIMB_M_S)),
    ):
        yield from ((name, run) for run in runs(is_so) if log.time_s[run].sum() >= SUSTAINED_S)


def _start_of_transition(flight: LoggedFlight, span: slice, last_still: int) -> int:
    """Return where the pusher starts: at most two seconds before the aircraft gets under way."""
    clock_s = flight.log.clock_s
    start = last_still
    while (
        start > span.start
        and flight.mode[start - 1] == FlightMode.HYBRID
        and clock_s[last_still] - clock_s[start - 1] <= 2.0
    ):
        start -= 1
    # PX4 may fly some way as a multicopter first.
    pushing = np.flatnonzero(flight.mode[start : span.stop + 1] != FlightMode.QUAD)
    return start + int(pushing[0])


def _vertical(
    flight: LoggedFlight, span: slice, may_lift_off: bool, may_land: bool
) -> Iterator[tuple[str, slice]]:
    """Yield the climb that opens a stretch on the rotors, and the descent that closes it."""
    log = flight.log
    if "altitude" not in log.series or span.stop - span.start < 3:
        return
    clock_s, altitude = log.clock_s[span], log.series["altitude"]
    altitude_m = altitude.at(clock_s)
    climb_m_s = (altitude.at(clock_s + 1) - altitude.at(clock_s - 1)) / 2

    def length(heights_m: FloatArray, rates_m_s: FloatArray) -> int:
        """Return the number of samples from the ground to where the height stops growing."""
        is_high = heights_m > heights_m[0] + LEAST_HEIGHT_M
        is_top = is_high & (rates_m_s < LEVEL_M_S / 2)
        if is_top.any():
            return int(np.argmax(is_top))
        return len(heights_m) if is_high.any() else 0

    if may_lift_off and span.start > 0:
        yield "rotor_climb", slice(span.start, span.start + length(altitude_m, climb_m_s))
    if may_land and span.stop < len(log.clock_s):
        count = length(altitude_m[::-1], -climb_m_s[::-1])
        yield "rotor_descent", slice(span.stop - count, span.stop)


def _stage(flight: LoggedFlight, span: slice) -> MeasuredStage:
    """Return what some consecutive samples of a flight add up to."""
    log = flight.log
    time_s, airspeed_m_s = log.time_s[span], log.airspeed_m_s[span]
    end = min(span.stop, len(log.clock_s) - 1)
    climb_m = 0.0
    if "altitude" in log.series:
        climb_m = float(np.diff(log.series["altitude"].at(log.clock_s[[span.start, end]]))[0])
    return MeasuredStage(
        float(time_s.sum()),
        float(time_s.dot(log.power_w[span])),
        climb_m,
        float(time_s.dot(airspeed_m_s)),
        float(airspeed_m_s[0]),
        float(log.airspeed_m_s[end]),
    )
