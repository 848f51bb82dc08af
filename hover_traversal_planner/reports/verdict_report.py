"""A verdict as keys for programs, and as the last lines of a report for people."""

from __future__ import annotations

from collections.abc import Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from hover_traversal_planner.forecasting.forecast import HourOfStart
from hover_traversal_planner.forecasting.verdict.reasons import Judgement, Verdict
from hover_traversal_planner.model.battery import JOULES_PER_WH
from hover_traversal_planner.reports.wording import printable

MOST_REASONS = 6
"""More do not fit on a screen beside the totals."""
HEADLINES = {
    Verdict.GO: (
        "GO",
        "bold green",
        "every check that could be made passes, at the high estimate too",
    ),
    Verdict.MARGINAL: ("MARGINAL", "bold yellow", "read why before you decide"),
    Verdict.NO_GO: ("NO GO", "bold red", "do not fly this as it is"),
}


def verdict_keys(judgement: Judgement) -> dict[str, object]:
    """Return the keys that a JSON document has for its verdict."""
    return {
        "verdict": judgement.verdict.value,
        "reasons": [
            {
                "check": one.check.value,
                "item": one.item,
                "sentence": one.sentence,
                "verdict": one.verdict.value,
            }
            for one in judgement.reasons
        ],
        "not_checked": list(judgement.not_checked),
        "not_checked_because": [
            {"check": check.value, "sentence": why} for check, why in judgement.unchecked
        ],
    }


def verdict_lines(judgement: Judgement, headline: Text | None = None) -> RenderableType:
    """Return one line with the verdict, then its reasons by gravity, then what was not checked.

    The first line is that for a flight which has not begun, unless another is given.
    """
    word, style, advice = HEADLINES[judgement.verdict]
    headline = headline or Text.assemble((f"Verdict: {word}", style), f", {advice}")
    rows = Table.grid(padding=(0, 2))
    for reason in judgement.reasons[:MOST_REASONS]:
        label, colour, _ = HEADLINES[reason.verdict]
        rows.add_row(
            Text(label.lower(), colour), reason.check.value, Text(printable(reason.sentence))
        )
    if (more := len(judgement.reasons) - MOST_REASONS) > 0:
        rows.add_row("", "", f"and {more} more; --json has them all")
    whys: dict[str, list[str]] = {}
    for check, why in dict.fromkeys(judgement.unchecked):
        whys.setdefault(why, []).append(check.value)
    for why, checks in whys.items():
        name = checks[0] if len(checks) == 1 else ""
        text = why if name else f"{', '.join(checks)}: {why}"
        rows.add_row("not checked", name, Text(printable(text)))
    return Group(Text(), headline, rows)


def hours_keys(hours: Sequence[HourOfStart]) -> dict[str, object]:
    """Return the key for the later starts, if any were asked for."""
    rows = [
        {"time": one.time.isoformat(), "energy_j": one.energy_j, **verdict_keys(one.judgement)}
        for one in hours
    ]
    return {"hours": rows} if rows else {}


def hours_tables(hours: Sequence[HourOfStart]) -> list[Table]:
    """Return the table of the later starts, if any were asked for."""
    if not hours:
        return []
    start = f"start\n{hours[0].time.tzname()}"
    table = Table(
        start,
        "verdict",
        "energy\nWh",
        "wind near\nthe ground",
        "gusts\nm/s",
        "because of",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
    )
    for time, wind, judgement, energy_j in hours:
        word, style, _ = HEADLINES[judgement.verdict]
        gust_m_s = wind.gust_m_s(0.0)
        table.add_row(
            f"{time:%a %H:%M}",
            Text(word.lower(), style),
            "" if energy_j is None else f"{energy_j / JOULES_PER_WH:,.1f}",
            str(wind.winds[0]),
            f"{gust_m_s:.1f}" if gust_m_s >= 0 else "",
            ", ".join(dict.fromkeys(one.check.value for one in judgement.reasons)),
        )
    return [table]
