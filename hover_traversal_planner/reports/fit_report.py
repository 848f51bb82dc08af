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
    firmware = fit.vehicle.firmware
    logs = [
        {
            "name": flight.log.name,
            "used": flight.log.sources,
            "batteries": list(flight.log.supply.full_voltages_v),
            "wind_speed_m_s": wind and wind.speed_m_s,
            "wind_from_deg": wind and wind.from_deg,
        }
        for flight in fit.flights
        for wind in [air_of(flight).wind]
    ]
    return {
        **fit.figures(),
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
        parts.append(facts_table({name: _printable(fact) for name, fact in read.items()}))
    if fit.qualities:
        parts.append(_qualities(fit))
    facts = {
        name: "\n".join(map(_printable, fact.split("\n")))
        for name, fact in (_facts(fit) | more).items()
    }
    return Group(*parts, facts_table(facts))


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else "?" for char in text)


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
    return facts
