"""The figure of a flown mission: what the log measured, over what was forecast."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from hover_traversal_planner.forecasting.forecast import Forecast
from hover_traversal_planner.forecasting.track import MeasuredTrack
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.reports.forecast_plot import draw_by_kind, draw_items, draw_voltages
from hover_traversal_planner.reports.plot import INK, draw_wind, tidy, titled_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_POINTS = 4000
"""Of a measured line. A figure shows no more."""


def comparison_figure(forecast: Forecast, measured: MeasuredTrack, title: str) -> Figure:
    """Draw the track, the height, the power and the voltage, each as forecast and as measured."""
    figure, track = titled_figure(title, 12, 7), forecast.track
    grid, minutes = figure.add_gridspec(3, 2, width_ratios=(1, 1.15)), track.time_s / 60
    ground = figure.add_subplot(grid[:, 0], xlabel="east, m", ylabel="north, m")
    height = figure.add_subplot(grid[0, 1], ylabel="height above home, m")
    power = figure.add_subplot(grid[1, 1], ylabel="power, W", sharex=height)
    voltage = figure.add_subplot(grid[2, 1], ylabel="voltage, V", xlabel="time, min", sharex=height)

    draw_by_kind(ground, track, track.position_ne_m.imag, track.position_ne_m.real)
    draw_by_kind(height, track, minutes, track.altitude_m)
    power_w = track.step_j / np.maximum(track.step_s, 1e-9)
    draw_by_kind(power, track, minutes, np.concatenate([power_w[1:2], power_w[1:]]))
    draw_voltages(voltage, forecast)
    if not voltage.lines:
        voltage.set_title("the profile has no pack to forecast this from", fontsize=9, loc="left")

    if measured.position_ne_m is not None:
        _draw_measured(ground, measured.position_ne_m.imag, measured.position_ne_m.real)
    columns = [(height, measured.height_m), (power, measured.power_w)]
    for axes, column in (*columns, *((voltage, one) for one in measured.voltages_v.values())):
        if column is not None:
            _draw_measured(axes, measured.time_s / 60, column)
    draw_items(ground, forecast)
    draw_wind(ground, forecast.wind, [float(track.altitude_m.max())])
    ground.set_aspect("equal", adjustable="datalim")
    ground.margins(0.12)
    handles, labels = power.get_legend_handles_labels()
    ground.legend(handles, labels, loc="lower left", bbox_to_anchor=(0, 1), ncol=4, frameon=False)
    for axes in (ground, height, power, voltage):
        tidy(axes)
    return figure


def _draw_measured(axes: Axes, x: FloatArray, y: FloatArray) -> None:
    every = len(x) // MOST_POINTS + 1
    axes.plot(x[::every], y[::every], color=INK, lw=0.8, label="measured", zorder=3)
