"""A whole mission in a bounded number of samples, for figures and previews."""

import math

from hover_traversal_planner.model.trajectory import Sample, Samples
from hover_traversal_planner.planning.leg import Leg


class Outline:
    """Takes legs one by one, and keeps no more than a set number of samples of them all."""

    def __init__(self, leg_count: int, most: int) -> None:
        self._per_leg = max(most // max(leg_count, 1), 2)
        room = most // self._per_leg
        if 2 * leg_count > most:
            room -= 1  # Some legs are left out, but never the last.
        self._stride = math.ceil(leg_count / room)
        self._last = leg_count - 1
        self._parts: list[Samples] = []
        self._index = 0
        self._time_s = self._energy_j = 0.0
        self.legs: list[int] = []
        """The index of each sample's leg."""

    def add(self, leg: Leg) -> None:
        """Take the next leg."""
        if self._index % self._stride == 0 or self._index == self._last:
            part = leg.trajectory.outline(self._per_leg).after(self._time_s, self._energy_j)
            self._parts.append(part)
            self.legs += [self._index] * len(part.time_s)
        self._index += 1
        self._time_s += leg.duration_s
        self._energy_j += leg.energy_j

    def samples(self) -> Samples:
        """Return the samples, with time and energy counted from the start of the first leg."""
        return Sample.joined(self._parts)


def outline(legs: tuple[Leg, ...], most: int = 50_000) -> Samples:
    """Return the outline of legs that are already planned."""
    drawn = Outline(len(legs), most)
    for leg in legs:
        drawn.add(leg)
    return drawn.samples()
