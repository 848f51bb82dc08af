"""A released path, kept for the programs that use it. The figures are in `reports.plot`."""

from hover_traversal_planner.reports.plot import (
    FAINT,
    FORMATS,
    INK,
    MAX_LABELS,
    MODE_COLOURS,
    draw_wind,
    flight_figure,
    require_figure_format,
    save,
    tidy,
    titled_figure,
)

__all__ = [
    "FAINT",
    "FORMATS",
    "INK",
    "MAX_LABELS",
    "MODE_COLOURS",
    "draw_wind",
    "flight_figure",
    "require_figure_format",
    "save",
    "tidy",
    "titled_figure",
]
