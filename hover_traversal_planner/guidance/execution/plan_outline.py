"""The plan that is being flown, in few enough samples to publish. A bridge steers by them."""

from collections.abc import Iterator
from typing import NamedTuple

from hover_traversal_planner.guidance.execution.states import Snapshot
from hover_traversal_planner.model.trajectory import Samples

POINTS = 250
"""These are shared among the legs, unless that leaves a leg with less than it needs."""
NEAR_LEGS, FEWEST_POINTS_PER_NEAR_LEG = 2, 80
"""The plan is published again as each leg begins, so only the first two are ever steered by."""
MOST_LEGS, FEWEST_POINTS_PER_LEG = 86, 10
"""With the near legs, these fill the 1,000 setpoints that a `Trajectory` message holds."""


class LegOutline(NamedTuple):
    """One segment of the plan."""

    leg: int
    start_s: float
    """From the start of the segment that is being flown. The samples' times count from this."""
    samples: Samples


def leg_outlines(flight: Snapshot) -> Iterator[LegOutline]:
    """Yield the plan from the start of the segment that is being flown."""
    segments, leg, start_s = flight.segments[:MOST_LEGS], flight.leg, 0.0
    for index, segment in enumerate(segments):
        fewest = FEWEST_POINTS_PER_NEAR_LEG if index < NEAR_LEGS else FEWEST_POINTS_PER_LEG
        samples = segment.trajectory.outline(max(POINTS // len(segments), fewest))
        yield LegOutline(leg, start_s, samples)
        start_s += segment.trajectory.duration_s
        if segment.leg is not None:
            leg += 1
