"""Labels for the points of a map, which cover neither each other nor a labelled point."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.transforms import Bbox

GROUP = "point label"
SIDES = ((1, -1), (1, 1), (-1, -1), (-1, 1), (1, 0), (-1, 0), (0, -1), (0, 1))
"""To the right and upwards, in the order in which they are tried."""
GAPS_PT, CLEAR_PX = (4, 10, 16), 3


def add_label(axes: Axes, text: str, position_ne_m: complex) -> None:
    """Label a point of a map. `spread_labels` chooses the side."""
    at = position_ne_m.imag, position_ne_m.real
    label = axes.annotate(text, at, xytext=(0, 0), textcoords="offset points", fontsize=9, zorder=6)
    label.set(gid=GROUP, in_layout=False)


def spread_labels(figure: Figure) -> None:
    """Move each label of a finished figure to a free side of its point, or else hide it."""
    for axes in figure.axes:
        labels = [text for text in axes.texts if text.get_gid() == GROUP]
        if labels:
            figure.draw_without_rendering()  # It settles the map's scale.
        points_px = [axes.transData.transform(label.xy) for label in labels]  # type: ignore[attr-defined]
        taken: list[Bbox] = []
        for label in labels:
            for gap_pt, (right, up) in product(GAPS_PT, SIDES):
                label.set(
                    position=(gap_pt * right, gap_pt * up),
                    horizontalalignment=("center", "left", "right")[right],
                    verticalalignment=("center", "bottom", "top")[up],
                )
                box = label.get_window_extent()
                room = box.padded(CLEAR_PX)
                if not room.count_overlaps(taken) and not room.count_contains(points_px):
                    taken.append(box)
                    break
            else:
                label.set_visible(False)
