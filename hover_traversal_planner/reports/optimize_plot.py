"""The figure of a rewrite: the flight before and after, and all that the search had to respect."""

from __future__ import annotations

from collections import Counter
from string import ascii_lowercase
from typing import TYPE_CHECKING

import numpy as np

from hover_traversal_planner.forecasting.forecast import Forecast
from hover_traversal_planner.model.geofence import Zone
from hover_traversal_planner.reports.forecast_plot import forecast_figure
from hover_traversal_planner.reports.labels import add_label
from hover_traversal_planner.reports.optimize_report import optimization_title
from hover_traversal_planner.reports.plot import INK, MAX_LABELS
from hover_traversal_planner.rewriting.edits import ADDED
from hover_traversal_planner.rewriting.optimization import Optimization

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CLEAR_COLOUR, ADDED_COLOUR = "#56b4e9", "#f0e442"
"""Of Okabe and Ito's palette, as the colours of the modes are."""


def optimization_figure(result: Optimization) -> Figure:
    """Draw both forecasts, with the added waypoints, the clear areas and the fences."""
    after = result.renumbered or result.after
    figure = forecast_figure(after, optimization_title(result), result.before)
    ground, height, *_ = figure.axes
    _draw_added(ground, after)
    _draw_clear_areas(ground, height, result)
    ground.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=4, frameon=False, columnspacing=0.8)
    return figure


def _draw_added(axes: Axes, after: Forecast) -> None:
    """Each has the number of its takeoff or landing, and a letter."""
    added = [goal for goal in after.sortie.goals if goal.step.item.where == ADDED]
    if not added:
        return
    places = np.array([goal.position_ne_m for goal in added])
    (marks,) = axes.plot(places.imag, places.real, "D", label="added waypoint", zorder=5)
    marks.set(color=INK, markerfacecolor=ADDED_COLOUR, markersize=5)
    counts = Counter[int]()
    for goal in added if len(added) <= MAX_LABELS else ():
        number = goal.step.item.number
        add_label(axes, f"{number}{ascii_lowercase[counts[number]]}", goal.position_ne_m)
        counts[number] += 1


def _draw_clear_areas(ground: Axes, height: Axes, result: Optimization) -> None:
    for count, pad in enumerate(result.clear_areas):
        edge = Zone((pad.position_ne_m,), pad.radius_m).outline_ne_m
        label = None if count else "clear area"
        ground.fill(edge.imag, edge.real, color=CLEAR_COLOUR, alpha=0.15, lw=0, label=label)
    for floor_m in {pad.floor_m for pad in result.clear_areas}:
        height.axhline(floor_m, color=CLEAR_COLOUR, lw=1, ls="--")
