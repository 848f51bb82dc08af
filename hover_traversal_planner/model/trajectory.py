"""A flight as analytic pieces, to be evaluated at any time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hover_traversal_planner.model.frames import compass_rad
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import (
    GAUSS_NODES,
    GAUSS_WEIGHTS,
    TINY,
    BoolArray,
    ComplexArray,
    FloatArray,
    IntArray,
    VectorsT,
    area,
    slope,
    value,
)
from hover_traversal_planner.model.piece import (
    Frame,
    Phase,
    Piece,
    PolarMotion,
    split_at_heights,
    through_air,
)
from hover_traversal_planner.model.sample import Sample, Samples
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.wind import Wind, WindField, WindProfile

__all__ = ["Sample", "Samples", "Survey", "Trajectory"]

# The rows of the table, which has one column per piece.
_DURATION, _PHASE, _FRAME, _MODE = range(4)
_SPEED, _DIRECTION, _CLIMB = slice(4, 8), slice(8, 12), slice(12, 16)

# Both ends are evaluated with the quadrature nodes, so one evaluation gives values and integrals.
_FRACTIONS = np.concatenate([[0.0], GAUSS_NODES, [1.0]])
_WEIGHTS = np.concatenate([[0.0], GAUSS_WEIGHTS, [0.0]])


_TRACK_FRACTIONS = np.linspace(0.0, 1.0, 33)


def _integration_matrix() -> FloatArray:
    """Return what turns values at the Gauss nodes into integrals up to each track fraction."""
    powers = np.arange(1, len(GAUSS_NODES) + 1)[:, None]
    return np.linalg.solve(GAUSS_NODES ** (powers - 1), _TRACK_FRACTIONS**powers / powers)


_INTEGRATE = _integration_matrix()


_POWERS = np.arange(4.0)
_TERMS = _FRACTIONS ** _POWERS[:, None]
"""What turns the terms of a cubic at some time into its values at the fractions of that time."""
_RATE_TERMS = _POWERS[1:, None] * _TERMS[:-1]


def _running_sum(first: complex, steps: VectorsT) -> VectorsT:
    sums = np.empty(len(steps) + 1, steps.dtype)
    sums[0], sums[1:] = first, steps
    return np.add.accumulate(sums)


def _by_height(wind: WindProfile, altitudes_m: FloatArray) -> ComplexArray:
    levels_ne_m_s = [level.velocity_ne_m_s for level in wind.winds]
    return np.asarray(np.interp(altitudes_m, wind.altitudes_m, levels_ne_m_s))


class Survey(NamedTuple):
    """The motion at ten times along each piece, both ends included: one row per piece."""

    time_s: FloatArray
    """Since the start of the piece."""
    mode: IntArray
    air: PolarMotion
    velocity_ne_m_s: ComplexArray
    climb_m_s: FloatArray
    climb_acceleration_m_s2: FloatArray
    power_w: FloatArray


class Trajectory:
    """A flight that can be evaluated at any time. The planner makes one for each leg.

    Args:
        pieces: At least one, in flown order and with their modes.
        position_ne_m: The horizontal position at the start, as `north + 1j * east`.
        altitude_m: The height at the start.
        wind: A steady `Wind`, or a `WindProfile` by height.
        vehicle: The aircraft, which gives the power.
    """

    def __init__(
        self,
        pieces: Sequence[Piece],
        position_ne_m: complex,
        altitude_m: float,
        wind: WindField,
        vehicle: Vehicle,
    ) -> None:
        self.wind = wind
        """The wind at every height."""
        self.vehicle = vehicle
        if isinstance(wind, WindProfile):
            pieces = list(split_at_heights(pieces, altitude_m, wind.altitudes_m))
        numbers: list[float] = []
        for time_s, phase, frame, speed_m_s, direction_rad, climb_m_s, mode in pieces:
            # NumPy reads a plain number several times faster than a member of an enumeration.
            numbers += (
                time_s,
                phase + 0,
                frame + 0,
                mode + 0,
                *speed_m_s,
                *direction_rad,
                *climb_m_s,
            )
        self._table = np.fromiter(numbers, float, len(numbers)).reshape(len(pieces), -1).T
        self._frames, self._last_piece = {piece.frame for piece in pieces}, pieces[-1]
        self._is_in_air_frame = self._frames == {Frame.AIR}
        self._is_level = not self._table[_CLIMB].any()
        durations_s = self._table[_DURATION]
        self._altitudes_m = np.full(len(pieces) + 1, float(altitude_m))
        if not self._is_level:
            self._altitudes_m = _running_sum(altitude_m, area(self._table[_CLIMB], durations_s))
        survey = self._survey(self._table, self._altitudes_m[:-1], durations_s)
        self._first_survey: Survey | None = survey
        self.knots_s: FloatArray = _running_sum(0.0, durations_s)
        """When each piece starts, and the last one ends."""
        moved_ne_m = survey.velocity_ne_m_s.dot(_WEIGHTS) * durations_s
        self._positions_ne_m = _running_sum(complex(position_ne_m), moved_ne_m)
        self._energies_j = _running_sum(0.0, survey.power_w.dot(_WEIGHTS) * durations_s)
        self.duration_s = float(self.knots_s[-1])
        self.energy_j = float(self._energies_j[-1])

    @property
    def pieces(self) -> list[Piece]:
        """The pieces, in flown order."""
        return [
            Piece(
                row[_DURATION],
                Phase(int(row[_PHASE])),
                Frame(int(row[_FRAME])),
                tuple(row[_SPEED]),
                tuple(row[_DIRECTION]),
                tuple(row[_CLIMB]),
                FlightMode(int(row[_MODE])),
            )
            for row in self._table.T.tolist()
        ]

    @property
    def end_position(self) -> tuple[complex, float]:
        """The horizontal position and the altitude at the end."""
        return complex(self._positions_ne_m[-1]), float(self._altitudes_m[-1])

    @property
    def end_state(self) -> State:
        """The state at the end."""
        last, (position_ne_m, altitude_m) = self._last_piece, self.end_position
        air = last.air_motion(last.duration_s, self.wind.at(altitude_m).velocity_ne_m_s)
        return State(
            position_ne_m.real,
            position_ne_m.imag,
            altitude_m,
            max(air.speed_m_s, 0.0),
            compass_rad(air.direction_rad),
            last.mode,
            air.acceleration_m_s2,
            air.turn_rate_rad_s,
            value(last.climb_m_s, last.duration_s),
        )

    def wind_at(self, time_s: float) -> Wind:
        """Look up the wind that the plan assumes.

        Args:
            time_s: Since the start. Times beyond either end give that end.

        Returns:
            The wind at the height that is flown then.
        """
        if isinstance(self.wind, Wind):
            return self.wind
        time_s = min(max(time_s, 0.0), self.duration_s)
        index = self.knots_s[1:-1].searchsorted(time_s, side="right")
        climbed_m = area(self._table[_CLIMB, index].tolist(), time_s - self.knots_s[index])
        return self.wind.at(float(self._altitudes_m[index] + climbed_m))

    def on_wing_after(self, time_s: float) -> tuple[float, float]:
        """Sum up the rest of the flight in Plane mode.

        Args:
            time_s: Since the start.

        Returns:
            The energy in joules and the time in seconds that are spent on the wing after it.
        """
        durations_s = self._table[_DURATION]
        left_s = np.clip(self.knots_s[1:] - time_s, 0.0, durations_s)
        left_s[self._table[_MODE] != FlightMode.PLANE.value] = 0.0
        mean_powers_w = np.diff(self._energies_j) / (durations_s + TINY)
        return float(left_s.dot(mean_powers_w)), float(left_s.sum())

    def steady_until_s(self, time_s: float) -> float:
        """Find how long nothing but the position changes.

        Args:
            time_s: Since the start.

        Returns:
            The end of the steady piece that is flown then, or else `time_s` itself.
        """
        index = self.knots_s[1:-1].searchsorted(time_s, side="right")
        return time_s if self._changing[index] else float(self.knots_s[index + 1])

    @cached_property
    def _changing(self) -> BoolArray:
        changing: BoolArray = np.any(
            [self._table[rows][1:] for rows in (_SPEED, _DIRECTION, _CLIMB)], axis=(0, 1)
        )
        if isinstance(self.wind, WindProfile):
            changing |= self._table[_CLIMB][0] != 0
        return changing

    def at(self, time_s: float) -> Sample:
        """Evaluate the flight at one time.

        Args:
            time_s: Since the start. A time beyond either end gives that end.

        Returns:
            The motion, the power and the energy so far.
        """
        return next(self.sample(time_s).rows())

    def sample(self, times_s: ArrayLike) -> Samples:
        """Evaluate the flight at many times, which is far quicker than `at` for each.

        Args:
            times_s: A list or an array. A time beyond either end gives that end.

        Returns:
            A `Sample` with an array in each field.
        """
        within_s = np.minimum(np.maximum(np.atleast_1d(times_s), 0.0), self.duration_s)
        index = self.knots_s[1:-1].searchsorted(within_s, side="right")
        table = self._table[:, index]
        local_s = within_s - self.knots_s[index]
        survey = self._survey(table, self._altitudes_m[index], local_s)
        altitude_m = self._altitudes_m[index] + area(table[_CLIMB], local_s)
        return Samples(
            time_s=within_s,
            phase=table[_PHASE].astype(int),
            mode=survey.mode[:, 0],
            position_ne_m=self._positions_ne_m[index]
            + survey.velocity_ne_m_s.dot(_WEIGHTS) * local_s,
            altitude_m=altitude_m,
            velocity_ne_m_s=survey.velocity_ne_m_s[:, -1],
            acceleration_ne_m_s2=self._accelerations_ne_m_s2(table, local_s, altitude_m),
            climb_m_s=survey.climb_m_s[:, -1],
            climb_acceleration_m_s2=survey.climb_acceleration_m_s2[:, -1],
            airspeed_m_s=np.maximum(survey.air.speed_m_s[:, -1], 0.0),
            acceleration_m_s2=survey.air.acceleration_m_s2[:, -1],
            heading_rad=compass_rad(survey.air.direction_rad[:, -1]),
            heading_rate_rad_s=survey.air.turn_rate_rad_s[:, -1],
            power_w=survey.power_w[:, -1],
            energy_j=self._energies_j[index] + survey.power_w.dot(_WEIGHTS) * local_s,
        )

    def outline(self, most: int, step_s: float = 0.1) -> Samples:
        """Sample the flight for a drawing, with few samples on its steady pieces.

        Args:
            most: The greatest number of samples.
            step_s: Their interval where the motion changes, if `most` allows.

        Returns:
            A `Sample` with an array in each field.
        """
        changing, durations_s = self._changing, self._table[_DURATION]
        weights_s = np.where(changing, durations_s, np.minimum(durations_s, 3 * step_s))
        marks_s = np.concatenate(([0.0], weights_s.cumsum()))
        # Both ends of a steady piece come first. Without them, a line from one sample to the next
        # would spread the end of a turn, or a step in mode or power, along the whole piece.
        # They may take half of the samples. If that is too few, the longest pieces get them.
        steady = np.flatnonzero(~changing)
        longest = steady[np.argsort(-durations_s[steady], kind="stable")[: most // 4]]
        ends_s = np.concatenate((self.knots_s[longest], self.knots_s[longest + 1] - 1e-6))
        count = min(most - len(ends_s), math.ceil(marks_s[-1] / step_s) + 1)
        times_s = np.interp(np.linspace(0.0, marks_s[-1], count), marks_s, self.knots_s)
        return self.sample(np.union1d(times_s, ends_s))

    def survey(self) -> Survey:
        """Evaluate every piece, for checks and for extremes.

        Returns:
            The motion at ten times along each piece.
        """
        # The one made at construction serves the first check. It is too large to keep for longer.
        survey, self._first_survey = self._first_survey, None
        return survey or self._survey(self._table, self._altitudes_m[:-1], self._table[_DURATION])

    def track(self, survey: Survey) -> tuple[ComplexArray, FloatArray]:
        """Trace the path closely.

        Args:
            survey: The result of `survey`.

        Returns:
            The horizontal positions and the altitudes, with one row for each piece.
        """
        durations_s = self._table[_DURATION, :, None]
        moved_ne_m = survey.velocity_ne_m_s[:, 1:-1].dot(_INTEGRATE) * durations_s
        track_ne_m = self._positions_ne_m[:-1, None] + moved_ne_m
        if self._is_level:
            return track_ne_m, np.full(track_ne_m.shape, self._altitudes_m[0])
        climbed_m = survey.climb_m_s[:, 1:-1].dot(_INTEGRATE) * durations_s
        return track_ne_m, self._altitudes_m[:-1, None] + climbed_m

    def _winds(
        self, table: FloatArray, from_m: FloatArray, time_s: FloatArray
    ) -> complex | ComplexArray:
        """Return the wind's velocity at some times."""
        if isinstance(self.wind, Wind):
            return self.wind.velocity_ne_m_s
        return _by_height(self.wind, from_m[:, None] + area(table[_CLIMB], time_s))

    def _accelerations_ne_m_s2(
        self, table: FloatArray, time_s: FloatArray, altitude_m: FloatArray
    ) -> ComplexArray:
        """Return the acceleration over the ground, at one time in each of some pieces."""
        speed, direction = table[_SPEED], table[_DIRECTION]
        levels = value(speed, time_s), value(direction, time_s)
        _, found_ne_m_s2 = PolarMotion(
            *levels, slope(speed, time_s), slope(direction, time_s)
        ).vectors()
        if isinstance(self.wind, WindProfile):
            above, below = _by_height(self.wind, np.add.outer((1e-3, -1e-3), altitude_m))
            sheared_ne_m_s2 = (above - below) / 2e-3 * value(table[_CLIMB], time_s)
            found_ne_m_s2 += np.where(table[_FRAME] == Frame.AIR.value, sheared_ne_m_s2, 0)
        return np.where(table[_FRAME] >= Frame.STATION.value, 0, found_ne_m_s2)

    def _survey(self, table: FloatArray, from_m: FloatArray, until_s: FloatArray) -> Survey:
        # The axes are (quantity, piece, term), and then (quantity, piece, time).
        cubics = table[_SPEED.start :].reshape(3, 4, -1).swapaxes(1, 2)
        powers, shape = until_s[:, None] ** _POWERS, (3, -1, len(_FRACTIONS))
        levels = (cubics * powers).reshape(-1, 4).dot(_TERMS).reshape(shape)
        rates = (cubics[..., 1:] * powers[:, :-1]).reshape(-1, 3).dot(_RATE_TERMS).reshape(shape)
        air, climb_m_s = PolarMotion(levels[0], levels[1], rates[0], rates[1]), levels[2]
        table, time_s = table[:, :, None], until_s[:, None] * _FRACTIONS
        wind_ne_m_s = self._winds(table, from_m, time_s)
        velocity = air.speed_m_s * np.exp(1j * air.direction_rad)
        in_air_frame = self._is_in_air_frame or table[_FRAME] == Frame.AIR.value
        velocity += in_air_frame * wind_ne_m_s
        if Frame.GROUND in self._frames and np.any(wind_ne_m_s):
            over_ground = (table[_FRAME] == Frame.GROUND.value) & (wind_ne_m_s != 0)
            solved = through_air(air, wind_ne_m_s)
            air = PolarMotion(*np.where(over_ground, solved, air))
        if max(self._frames) >= Frame.STATION:
            velocity = np.where(table[_FRAME] >= Frame.STATION.value, 0, velocity)
        mode = table[_MODE].astype(int)
        power_w = self.vehicle.power_w(
            mode,
            air.speed_m_s,
            air.acceleration_m_s2,
            air.turn_rate_rad_s,
            0.0 if self._is_level else climb_m_s,
        )
        if Frame.PARKED in self._frames:
            power_w = np.where(table[_FRAME] == Frame.PARKED.value, 0.0, power_w)
        return Survey(
            time_s,
            mode,
            air,
            velocity,
            climb_m_s,
            rates[2],
            power_w,
        )
