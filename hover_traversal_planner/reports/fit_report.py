"""The report of a fit, as tables and as JSON."""

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table

from hover_traversal_planner.fitting.figures import Source
from hover_traversal_planner.fitting.fit import REPORTED_KEYS, Fit
from hover_traversal_planner.flights.motion import air_of
from hover_traversal_planner.reports.wording import facts_table

_ORIGINS = {
    Source.FLAG: "given",
    Source.PARAMETER: "from the parameters",
    Source.FLIGHT: "from the flight",
    Source.BASE: "borrowed from the base",
}


def fit_document(fit: Fit) -> dict[str, object]:
    """Return the report as `fit --json` prints it."""
    firmware, packs = fit.vehicle.firmware, fit.vehicle.battery.packs if fit.vehicle.battery else ()
    logs = [
        {
            "name": flight.log.name,
            "used": flight.log.sources,
            "batteries": list(flight.log.supply.packs),
            "wind_speed_m_s": wind and wind.speed_m_s,
            "wind_from_deg": wind and wind.from_deg,
        }
        for flight in fit.flights
        for wind in [air_of(flight).wind]
    ]
    return {
        **fit.figures(),
        "battery_resistance_ohm": packs[0].resistance_ohm if packs else None,
        "packs": [
            {
                "number": int(pack.number),
                "capacity_mah": pack.capacity_mah,
                "cells": pack.cells,
                "resistance_ohm": pack.resistance_ohm,
            }
            for pack in packs
        ],
        "air_density_kg_m3": fit.vehicle.air_density_kg_m3,
        "autopilot": firmware and firmware.name,
        "autopilot_version": firmware and firmware.version,
        "logs": logs,
        "sources": {name: fit.sources[key].value for name, key in REPORTED_KEYS.items()},
        "warnings": fit.warnings,
    }


def fit_tables(fit: Fit, more: dict[str, str]) -> RenderableType:
    """Return what was read, how well it is fitted, and the main figures with some more facts."""
    parts: list[RenderableType] = []
    for flight in fit.flights:
        read = {"Log": flight.log.name}
        read |= {f"  {name}": source for name, source in flight.log.sources.items()}
        if wind := air_of(flight).wind:
            read["  wind"] = str(wind)
        parts.append(facts_table(read))
    if fit.qualities:
        parts.append(_qualities(fit))
    return Group(*parts, facts_table(_facts(fit) | more))


def _qualities(fit: Fit) -> Table:
    headers = "mode", "flight, s", "mean, W", "rms error", "not covered, m/s"
    table = Table(*headers, box=box.SIMPLE_HEAD, pad_edge=False)
    for mode, (time_s, error_w, mean_w, uncovered_m_s) in fit.qualities.items():
        figures = ("-", "-")
        if error_w is not None and mean_w:
            figures = f"{mean_w:,.0f}", f"{error_w:,.0f} W, {error_w / mean_w:.0%}"
        gaps = ", ".join(f"{low:.1f} to {high:.1f}" for low, high in uncovered_m_s)
        table.add_row(mode.label, f"{time_s:,.0f}", *figures, gaps or "-")
    return table


def _facts(fit: Fit) -> dict[str, str]:
    vehicle, figures = fit.vehicle, fit.figures()
    facts = {}
    if vehicle.firmware:
        facts["Autopilot"] = f"{vehicle.firmware.name} {vehicle.firmware.version}".strip()
    if vehicle.air_density_kg_m3:
        facts["Air"] = f"{vehicle.air_density_kg_m3:.3f} kg/m3, in which these figures hold"
    figures["slowest_m_s"] = vehicle.speeds.min_wing_cruise_m_s
    for title, name, form in (
        ("Hover", "hover_power_w", "{hover_power_w:,.0f} W"),
        (
            "Best cruise",
            "cruise_power_w",
            "{cruise_power_w:,.0f} W at {cruise_airspeed_m_s:.1f} m/s",
        ),
        ("Slowest cruise", "cruise_airspeed_m_s", "{slowest_m_s:.1f} m/s"),
        ("Top speed", "max_airspeed_m_s", "{max_airspeed_m_s:.1f} m/s"),
        ("Bank", "bank_deg", "{bank_deg:.0f} degrees"),
        ("Climb", "climb_m_s", "{climb_m_s:.1f} m/s"),
        ("Descent", "descent_m_s", "{descent_m_s:.1f} m/s"),
        ("Battery", "battery_wh", "{battery_wh:,.0f} Wh"),
    ):
        if figures[name] is not None:
            facts[title] = f"{form.format(**figures)}, {_ORIGINS[fit.sources[REPORTED_KEYS[name]]]}"
    for pack in vehicle.battery.packs if vehicle.battery else ():
        text = f"{pack.capacity_mah:,.0f} mAh, {pack.cells:g} cells, "
        is_known = pack.resistance_ohm is not None
        text += (
            f"{1000 * (pack.resistance_ohm or 0):.3g} milliohm"
            if is_known
            else "no known resistance"
        )
        facts[f"  pack {pack.number:g}"] = text
    if vehicle.cruise:
        throttle = vehicle.cruise.set_throttle
        how = "" if throttle is None else f", at the set throttle of {throttle:.0%}"
        facts["Forecasts cruise at"] = f"{vehicle.cruise.airspeed_m_s:.1f} m/s{how}"
    return facts
