import random
from itertools import combinations

from matplotlib.figure import Figure

from hover_traversal_planner.reports.labels import add_label, spread_labels


def test_the_labels_of_crowded_points_do_not_overprint():
    figure, draw = Figure(), random.Random(1)
    axes = figure.add_subplot(xlim=(-1000, 1000), ylim=(-1000, 1000))
    for number in range(100, 120):
        add_label(axes, str(number), complex(draw.gauss(0, 200), draw.gauss(0, 200)))
    spread_labels(figure)
    boxes = [label.get_window_extent() for label in axes.texts if label.get_visible()]
    assert len(boxes) >= 18
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
