"""The flight at one time, or at many."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import ComplexArray, FloatArray, IntArray
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.state import State


class Sample(NamedTuple):
    """The flight at one time. A horizontal vector is the complex number `north + 1j * east`.

    `Trajectory.sample` and `Sample.joined` return this same class with an array in each field.
    Annotate such a value as `Samples`.
    """

    time_s: float
    phase: Phase
    mode: FlightMode
    position_ne_m: complex
    altitude_m: float
    velocity_ne_m_s: complex
    """Over the ground."""
    acceleration_ne_m_s2: complex
    climb_m_s: float
    climb_acceleration_m_s2: float
    airspeed_m_s: float
    acceleration_m_s2: float
    """The rate of the airspeed."""
    heading_rad: float
    heading_rate_rad_s: float
    power_w: float
    energy_j: float
    """Since the start of the trajectory."""

    @classmethod
    def joined(cls, samples: Iterable[Sample | Samples]) -> Samples:
        """Join samples into one sample of arrays.

        Args:
            samples: At least one. Each may hold single values or arrays.

        Returns:
            All of their values, in the order given.
        """
        return Samples(*(np.hstack(field) for field in zip(*samples, strict=True)))

    def rows(self) -> Iterator[Sample]:
        """Split a sample of arrays.

        Yields:
            One sample of single values for each time.
        """
        columns = (np.atleast_1d(field).tolist() for field in self)
        for time_s, phase, mode, *rest in zip(*columns, strict=True):
            yield Sample(time_s, Phase(phase), FlightMode(mode), *rest)

    def after(self, time_s: float, energy_j: float) -> Sample:
        """Place this motion later in a flight.

        Args:
            time_s: The time that was spent before it.
            energy_j: The energy that was spent before it.

        Returns:
            The same motion, with both added.
        """
        return self._replace(time_s=self.time_s + time_s, energy_j=self.energy_j + energy_j)

    def state(self) -> State:
        """Convert a single sample.

        Returns:
            The state, from which `plan_leg` or `plan_stop` can go on.

        Raises:
            InputError: A value is not finite.
        """
        return State(
            self.position_ne_m.real,
            self.position_ne_m.imag,
            self.altitude_m,
            max(self.airspeed_m_s, 0.0),
            self.heading_rad,
            FlightMode(self.mode),
            self.acceleration_m_s2,
            self.heading_rate_rad_s,
            self.climb_m_s,
        )


if TYPE_CHECKING:
    # A named tuple cannot be generic before Python 3.11, so the array form is spelt out.
    class Samples(NamedTuple):
        """A `Sample` with an array in each field. Only a type checker tells the two apart."""

        time_s: FloatArray
        phase: IntArray
        mode: IntArray
        position_ne_m: ComplexArray
        altitude_m: FloatArray
        velocity_ne_m_s: ComplexArray
        acceleration_ne_m_s2: ComplexArray
        climb_m_s: FloatArray
        climb_acceleration_m_s2: FloatArray
        airspeed_m_s: FloatArray
        acceleration_m_s2: FloatArray
        heading_rad: FloatArray
        heading_rate_rad_s: FloatArray
        power_w: FloatArray
        energy_j: FloatArray

        def rows(self) -> Iterator[Sample]:
            """See `Sample.rows`."""

        def after(self, time_s: float, energy_j: float) -> Samples:
            """See `Sample.after`."""

else:
    Samples = Sample
