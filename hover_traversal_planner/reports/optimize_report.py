"""A rewritten mission in numbers: JSON for programs and a table for people."""

from __future__ import annotations

from pathlib import Path

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from hover_traversal_planner.forecasting.forecast import Forecast
from hover_traversal_planner.forecasting.verdict.reasons import Judgement
from hover_traversal_planner.model.battery import JOULES_PER_WH
from hover_traversal_planner.reports import forecast_report
from hover_traversal_planner.reports.forecast_report import forecast_document, forecast_title
from hover_traversal_planner.reports.verdict_report import verdict_keys, verdict_lines
from hover_traversal_planner.reports.wording import duration_text, facts_table
from hover_traversal_planner.rewriting.optimization import Optimization


def optimization_document(result: Optimization) -> dict[str, object]:
    """Return the document of `optimize --json`."""
    return {
        **verdict_keys(result.judgement),
        "before": result.before and forecast_document(result.before),
        "after": forecast_document(result.after),
        "saving_j": result.saving_j,
        "changes": [change._asdict() for change in result.changes],
        "warnings": list(result.warnings),
    }


def unflyable_document(judgement: Judgement) -> dict[str, object]:
    """Return that document where neither the mission nor a rewrite can be forecast."""
    after = forecast_report.unflyable_document(judgement)
    return {
        **verdict_keys(judgement),
        "before": None,
        "after": after,
        "saving_j": None,
        "changes": [],
        "warnings": [],
    }


def optimization_title(result: Optimization) -> str:
    """Return one line that gives the energy before and after."""
    before, after = result.before, result.after
    was = f"{before.energy_wh:,.1f} Wh" if before else "not flyable"
    return f"{after.vehicle.name}: {was} before, {after.energy_wh:,.1f} Wh after"


def optimization_table(result: Optimization, output: Path) -> RenderableType:
    """Return each change with its saving, and the totals before and after."""
    title = Text(forecast_title(result.after), style="bold")
    if not result.changes:
        facts = {"Forecast": _cost(result.after), "Written": f"{output}, unchanged"}
        return Group(
            title,
            Text("Nothing pays enough, of what may be changed."),
            facts_table(facts),
            verdict_lines(result.judgement),
        )
    changes = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    changes.add_column("item", justify="right")
    changes.add_column("change")
    changes.add_column("saves\nWh", justify="right")
    for change in result.changes:
        changes.add_row(
            str(change.item), change.sentence, f"{change.saving_j / JOULES_PER_WH:,.2f}"
        )
    facts = {"Before": _cost(result.before), "After": _cost(result.after)}
    if result.before and (saving_j := result.saving_j) is not None:
        share = saving_j / result.before.energy_j
        facts["Saving"] = f"{saving_j / JOULES_PER_WH:,.2f} Wh, {share:.0%}"
    if (margin_j := result.after.battery_margin_j) is not None:
        facts["Margin"] = f"{margin_j / JOULES_PER_WH:+,.2f} Wh over the reserve"
    facts["Items"] = "are numbered as in the original, as are lines, here and in every warning"
    facts["Written"] = f"{output}; look at it in your ground station before you fly it"
    return Group(title, changes, facts_table(facts), verdict_lines(result.judgement))


def _cost(forecast: Forecast | None) -> str:
    if forecast is None:
        return "cannot be flown in this wind"
    return (
        f"{forecast.energy_wh:,.2f} Wh in {duration_text(forecast.duration_s)}, "
        f"of which {duration_text(forecast.rotors_s)} on the rotors"
    )
