"""The flight in a log, with what its sensors got wrong marked and named."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hover_traversal_planner.flights.flight import LoggedFlight, flight_in
from hover_traversal_planner.flights.flight_log import FlightLog
from hover_traversal_planner.flights.sensors import symptoms
from hover_traversal_planner.flights.sensors.current import SensorFault, current_faults
from hover_traversal_planner.flights.signals import runs

CHANGED_CURRENT_SHARE = 0.4
"""Of the highest current: a change that makes any real pack sag by more than a hundredth."""
COARSE_VOLTAGE_SHARE = 0.01
BRIEF_CEILING_SHARE = 0.25
"""Of a flight. A sensor that cannot read a full pack, but only for so long, is barely too low."""
ROUND_V = 1e-4
"""A log holds a round figure to seven digits."""


def checked_flight(log: FlightLog, wing_from_m_s: float | None = None) -> LoggedFlight:
    """Return the flight that a log holds, with the parameters of its longest part in the air.

    Args:
        log: The log.
        wing_from_m_s: The airspeed above which the wing carries the aircraft, if it is known.

    Raises:
        InputError: The log shows no flight, or too little.
    """
    flight = flight_in(log, wing_from_m_s)
    hops_s = [log.clock_s[[hop.start, hop.stop - 1]].tolist() for hop in runs(flight.in_air)]
    setup, _ = log.setup.in_flight(*max(hops_s, key=lambda one: one[1] - one[0]))
    warnings = dict.fromkeys(text for hop_s in hops_s for text in log.setup.in_flight(*hop_s)[1])
    flight = replace(flight, log=replace(log, setup=setup))
    of_power = [*current_faults(flight), *_voltage_faults(flight)]
    faults = [*of_power, *_height_faults(flight)]
    spans = [*log.doubted, *(span for fault in faults for span in fault.spans)]
    return replace(
        flight,
        is_doubted=symptoms.within(spans, log.clock_s),
        power_doubted_from_s=min(
            (one[0] for fault in of_power for one in fault.spans), default=None
        ),
        warnings=(*warnings, *(fault.warning for fault in faults)),
    )


def _voltage_faults(flight: LoggedFlight) -> Iterator[SensorFault]:
    log = flight.log
    flown_s = log.time_s[flight.in_air].sum()
    for number, pack in log.supply.packs.items():
        if pack.voltage is None or pack.current is None or log.acceleration_m_s2 is None:
            continue
        of = f" of battery {number}" if len(log.supply.packs) > 1 else ""
        voltage, highest_v = pack.voltage, pack.voltage.values.max()
        if not np.ptp(voltage.values):
            # A round figure has been set, as in a simulator, and the report says so.
            if abs(highest_v - round(highest_v, 1)) > ROUND_V:
                yield SensorFault(
                    f"the voltage{of} stays at {highest_v:g} V whatever the load, as no real "
                    "pack's does; if it is stuck, the powers are a few percent off"
                )
            continue
        is_fine, stuck = symptoms.resolution(voltage.values) < COARSE_VOLTAGE_SHARE * highest_v, []
        for span, value_v, is_abrupt in symptoms.plateaus(voltage):
            rows = span.rows(log.clock_s)
            stuck_s = log.time_s[rows][flight.in_air[rows]].sum()
            change_a = symptoms.spread(pack.current.values[span.rows(pack.current.times_s)])
            has_changed = is_fine and change_a > CHANGED_CURRENT_SHARE * pack.current.values.max()
            least_s = BRIEF_CEILING_SHARE * flown_s if value_v == highest_v else 0.0
            if (is_abrupt or has_changed) and stuck_s > max(least_s, symptoms.LEAST_FROZEN_S):
                stuck.append(span)
        if stuck:
            extent = symptoms.extent_text(stuck, log.clock_s[0])
            text = f"the voltage sensor{of} sticks {extent}; that part is left out"
            yield SensorFault(text, tuple(stuck))


def _height_faults(flight: LoggedFlight) -> Iterator[SensorFault]:
    log = flight.log
    if (altitude := log.series.get("altitude")) is None:
        return
    if not np.ptp(altitude.values):
        yield SensorFault("the altitude never changes, so climbing cannot be told from hovering")
    stuck = [
        span
        for span, _, is_abrupt in symptoms.plateaus(altitude)
        if is_abrupt
        and log.time_s[(rows := span.rows(log.clock_s))][flight.in_air[rows]].sum()
        > symptoms.LEAST_FROZEN_S
    ]
    if stuck:
        extent = symptoms.extent_text(stuck, log.clock_s[0])
        yield SensorFault(
            f"the altitude sensor sticks {extent}; that part is left out", tuple(stuck)
        )
