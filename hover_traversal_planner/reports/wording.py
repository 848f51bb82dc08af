"""What the reports say alike: energies, times, the battery and the strongest wind."""

from rich.table import Table
from rich.text import Text

from hover_traversal_planner.model.battery import JOULES_PER_WH, Battery
from hover_traversal_planner.planning.wind_limit import WindLimit

MAX_TABLE_ROWS, COSTLIEST_ROWS = 25, 5
"""A table that would not fit on a screen shows only its costliest rows."""


def energy_text(energy_j: float) -> str:
    """Return an energy in both the paper's unit and the battery's."""
    return f"{energy_j / 1000:,.2f} kJ ({energy_j / JOULES_PER_WH:,.2f} Wh)"


def duration_text(time_s: float) -> str:
    """Return a time as people read it."""
    minutes, seconds = divmod(round(time_s), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02d} min"
    return f"{minutes} min {seconds:02d} s" if minutes else f"{time_s:.1f} s"


def printable(text: str) -> str:
    """Return a user's text with nothing in it that acts on a terminal or breaks a figure's file."""
    return "".join(char if char.isprintable() or char == "\n" else "?" for char in text)


def facts_table(facts: dict[str, str]) -> Table:
    """Return names and values side by side."""
    table = Table.grid(padding=(0, 2))
    for name, fact in facts.items():
        table.add_row(Text(name, style="bold"), Text(printable(fact)))
    return table


def battery_facts(
    energy_j: float, battery: Battery | None, margin_j: float | None = None
) -> dict[str, str]:
    """Return a flight's energy and, if the battery is known, its share of that and the margin.

    A margin that is given, such as that of one pack of several, stands in for the whole battery's.
    """
    if battery is None:
        return {"Energy": energy_text(energy_j)}
    margin_j = battery.margin_j(energy_j) if margin_j is None else margin_j
    share, margin_wh = energy_j / battery.capacity_j, margin_j / JOULES_PER_WH
    return {
        "Energy": f"{energy_text(energy_j)}, {share:.0%} of the {battery.capacity_wh:g} Wh battery",
        "Margin": f"{margin_wh:+,.2f} Wh over the {battery.reserve_fraction:.0%} reserve",
    }


def wind_limit_text(limit: WindLimit | None) -> str:
    """Return the strongest wind that a mission stands."""
    if limit is None:
        return "none: the battery falls short in calm air"
    if limit.from_deg is None:
        return f"{limit.speed_m_s:.3g} m/s from any side, the hover limit"
    return f"{limit.speed_m_s:.3g} m/s, the worst being from {limit.from_deg:03.0f}"


def wind_limit_keys(limit: WindLimit | None) -> dict[str, float | None]:
    """Return the same for a JSON document."""
    return {
        "max_wind_m_s": limit.speed_m_s if limit else None,
        "worst_wind_from_deg": limit.from_deg if limit else None,
    }
