"""A released path, kept for the programs that use it. The reports are in `reports`."""

from dataclasses import replace

from rich.console import RenderableType

from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.planning.mission import MissionPlan
from hover_traversal_planner.planning.what_if import what_if, wind_limit
from hover_traversal_planner.reports import plan_report
from hover_traversal_planner.reports.plan_report import LEG_FIELDS, plan_title
from hover_traversal_planner.reports.wording import (
    MAX_TABLE_ROWS,
    duration_text,
    energy_text,
    facts_table,
)

__all__ = [
    "LEG_FIELDS",
    "MAX_TABLE_ROWS",
    "duration_text",
    "energy_text",
    "facts_table",
    "plan_document",
    "plan_table",
    "plan_title",
]


def plan_document(
    plan: MissionPlan, origin: Place | None, warnings: list[str]
) -> dict[str, object]:
    """Return the document of `plan --json`, with these warnings. This plans in other winds too."""
    plan = replace(plan, warnings=tuple(warnings))
    return plan_report.plan_document(plan, origin, wind_limit(plan))


def plan_table(plan: MissionPlan) -> RenderableType:
    """Return the table of `plan`. This plans in other winds and in other ways too."""
    return plan_report.plan_table(plan, what_if(plan))
