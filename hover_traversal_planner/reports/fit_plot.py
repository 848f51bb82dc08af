"""The figure of a fit: the data of each mode against its curve."""

from typing import TYPE_CHECKING

import numpy as np

from hover_traversal_planner.fitting.fit import Fit
from hover_traversal_planner.reports import plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_POINTS = 3000


def fit_figure(fit: Fit) -> "Figure":
    """Draw steady power over airspeed, and the prediction against each sample."""
    vehicle, figure = fit.vehicle, plot.titled_figure(f"Power of {fit.vehicle.name}", 11, 4.6)
    curves, *rest = figure.subplots(1, 1 if fit.data is None else 2, squeeze=False)[0]
    for mode, colour in plot.MODE_COLOURS.items():
        speeds_m_s = np.linspace(
            vehicle.power[mode].min_airspeed_m_s, vehicle.power[mode].max_airspeed_m_s, 50
        )
        curves.plot(
            speeds_m_s,
            vehicle.power_w(mode, speeds_m_s),
            color=colour,
            lw=2.5,
            label=mode.label.title(),
        )
        if fit.data is not None:
            mine = fit.data.where(fit.data.mode == mode)
            mine = mine.where(slice(None, None, len(mine.mode) // MOST_POINTS + 1))
            predicted_w = vehicle.power_w(*mine[:5])
            steady_w = mine.power_w - predicted_w + vehicle.power_w(mode, mine.airspeed_m_s)
            curves.plot(mine.airspeed_m_s, steady_w, ".", color=colour, ms=3, alpha=0.3)
            rest[0].plot(mine.power_w, predicted_w, ".", color=colour, ms=3, alpha=0.3)
    curves.set(title="Steady flight", xlabel="airspeed, m/s", ylabel="W", ylim=(0, None))
    curves.legend()
    for axes in rest:
        curves.set_title(
            "Steady flight; the data less their fitted climb, turn and acceleration", fontsize=10
        )
        axes.axline((0, 0), slope=1, color=plot.INK, lw=0.8)
        axes.set(xlabel="measured, W", ylabel="predicted, W")
        axes.set_title("Every sample", fontsize=10)
    for axes in figure.axes:
        plot.tidy(axes)
    return figure
