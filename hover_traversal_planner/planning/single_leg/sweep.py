"""Thousands of manoeuvres at once: `family.manoeuvre` again, in arrays and to a decimetre or so."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import GRAVITY_M_S2, BoolArray, FloatArray, Floats
from hover_traversal_planner.planning.curves import resting_level
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.ramps import ManyCurves, Ramps
from hover_traversal_planner.planning.s_curves import NO_RATE, SCurves
from hover_traversal_planner.planning.single_leg.costs import Costs, late_entry_s
from hover_traversal_planner.planning.single_leg.room import Room

STEPS = 10
"""Of the midpoint rule along a manoeuvre. Ten put its end within about a decimetre."""
SINGLE_PRECISION_M_S = 1e-5
"""The rounding of an airspeed in a float32."""
RATE_STEP_S = 0.02
"""Over which the acceleration at the end of a turn is measured."""
_MIDDLES = ((np.arange(STEPS) + 0.5) / STEPS).astype(np.float32)[:, None]
_RUNNING_SUM = np.tri(STEPS, dtype=np.float32)


class Ends(NamedTuple):
    """`family.End` with an array in each field."""

    airspeed_m_s: FloatArray
    acceleration_m_s2: FloatArray
    heading_rad: FloatArray
    heading_rate_rad_s: FloatArray
    rise_m_s2: FloatArray
    fall_m_s2: FloatArray
    wing_m_s: FloatArray
    is_arrival: FloatArray


class Shapes(NamedTuple):
    """`family.Shape` with an array in each field."""

    dip: FloatArray
    overlap: FloatArray
    delay: FloatArray
    turn_rate_rad_s: FloatArray


class Swept(NamedTuple):
    """What each manoeuvre does."""

    time_s: FloatArray
    energy_j: FloatArray
    along_m: FloatArray
    across_m: FloatArray
    off_line_m: FloatArray
    """The farthest that it gets from the leg's segment."""
    outside_m: FloatArray
    """The farthest that it gets outside the room that the limits leave."""


def sweep(
    request: LegRequest,
    costs: Costs,
    ends: Ends,
    shapes: Shapes,
    airspeed_m_s: FloatArray,
    turn_rad: FloatArray,
    room: Room | None = None,
) -> Swept:
    """Fly every manoeuvre. Headings count from the course of the leg.

    The arguments broadcast, and their first axis is the departure, then the arrival.
    """
    size = np.broadcast(ends.heading_rad, *shapes, airspeed_m_s, turn_rad).shape

    def flat(arrays: Sequence[FloatArray]) -> FloatArray:
        """Flat and in single precision, NumPy runs several times faster than over short axes."""
        table = np.empty((len(arrays), *size), np.float32)
        for row, values in zip(table, arrays, strict=True):
            row[...] = values
        return table.reshape(len(arrays), -1)

    airspeed_m_s, turn_rad = flat([airspeed_m_s, turn_rad])
    many = _Manoeuvres(request, Ends(*flat(ends)), Shapes(*flat(shapes)), airspeed_m_s, turn_rad)
    swept = Swept(many.time_s, many.energy_j(costs), *many.track(room))
    return Swept._make(values.reshape(size) for values in swept)


class _Hastened:
    """Rises that go on by other ramps after their turns, as in `family.manoeuvre_pieces`."""

    def __init__(
        self,
        rise: ManyCurves,
        from_s: FloatArray,
        ramps: Ramps,
        ends_m_s: tuple[FloatArray, FloatArray],
        is_arrival: BoolArray,
    ) -> None:
        before_m_s, risen_m_s = rise.at(np.array([from_s - RATE_STEP_S, from_s]))
        rate_m_s2 = np.where(from_s < rise.time_s, (risen_m_s - before_m_s) / RATE_STEP_S, 0)
        self._first, self._from_s = rise, from_s
        self._rest = ramps.many(ends_m_s[0] + risen_m_s, ends_m_s[1], rate_m_s2, is_arrival)
        self.time_s: FloatArray = from_s + self._rest.time_s

    def at(self, time_s: FloatArray) -> FloatArray:
        """Return how far each has come."""
        first_m_s = self._first.at(np.minimum(time_s, self._from_s))
        return first_m_s + self._rest.at(time_s - self._from_s)


class _Manoeuvres:
    """The curves of many manoeuvres: the departures, and then as many arrivals."""

    def __init__(
        self,
        request: LegRequest,
        end: Ends,
        shape: Shapes,
        airspeed_m_s: FloatArray,
        turn_rad: FloatArray,
    ) -> None:
        limits, schedule = request.vehicle.limits, request.schedule
        self._request, self._end = request, end
        self._airspeed_m_s, self._turn_rad = airspeed_m_s, turn_rad

        jerk_m_s3 = limits.jerk_m_s3
        resting_m_s = np.maximum(
            resting_level(end.airspeed_m_s, end.acceleration_m_s2, jerk_m_s3), 0
        )
        dip_m_s = (1 - shape.dip) * np.minimum(resting_m_s, airspeed_m_s)
        self._dip_m_s = dip_m_s = np.where(shape.dip < 0, airspeed_m_s, dip_m_s)
        self._dip_rises = dip_m_s > resting_m_s
        ramps, is_arrival = request.envelope.turning, end.is_arrival > 0
        self._dip = ramps.many(end.airspeed_m_s, dip_m_s, end.acceleration_m_s2, is_arrival)
        self._rise: ManyCurves = ramps.many(dip_m_s, airspeed_m_s, NO_RATE, is_arrival)

        self._delay_s, overlap_s = shape.delay * self._dip.time_s, shape.overlap * self._rise.time_s
        if (straight_m_s := schedule.transition_from_m_s) < np.inf:
            most_s = np.minimum(overlap_s, np.maximum(straight_m_s - dip_m_s, 0) / end.rise_m_s2)
            overlap_s = np.where(airspeed_m_s > straight_m_s, most_s, overlap_s)
        self._first_m_s = np.maximum(end.airspeed_m_s, resting_m_s) + self._dip.at(self._delay_s)
        self._fastest_m_s = np.maximum(self._first_m_s, dip_m_s + self._rise.at(overlap_s))
        self._slowest_m_s = np.minimum(dip_m_s, resting_m_s)
        self._turn = SCurves(
            turn_rad,
            self._turn_limit_rad_s(shape.turn_rate_rad_s),
            limits.heading_acceleration_rad_s2,
            end.heading_rate_rad_s,
        )
        self._turned_s = self._delay_s + self._turn.time_s
        self._rise_at_s = np.maximum(self._turned_s - overlap_s, self._dip.time_s)
        if ramps is not request.envelope.straight:
            turning_s = np.clip(self._turned_s - self._rise_at_s, 0, self._rise.time_s)
            self._rise = _Hastened(
                self._rise,
                turning_s,
                request.envelope.straight,
                (dip_m_s, airspeed_m_s),
                is_arrival,
            )
        self._risen_s = self._rise_at_s + self._rise.time_s
        self.time_s = np.maximum(self._risen_s, self._turned_s)

    def _turn_limit_rad_s(self, cap_rad_s: FloatArray) -> FloatArray:
        """Return `family.turn_limit_rad_s` for the airspeeds of each turn, within its own cap."""
        limits, schedule = self._request.vehicle.limits, self._request.schedule
        limit_rad_s: FloatArray = np.minimum(
            np.minimum(cap_rad_s, limits.heading_rate_rad_s),
            limits.lateral_acceleration_m_s2 / np.maximum(self._fastest_m_s, 1e-3),
        )
        if (envelope := self._request.envelope).slows_turns:
            brakes = (self._end.is_arrival > 0) & (self._fastest_m_s > self._first_m_s)
            afforded_rad_s = envelope.arrival_turn_rad_s(
                self._slowest_m_s, self._fastest_m_s, np.where(brakes, self._airspeed_m_s, 0)
            )
            limit_rad_s = np.minimum(limit_rad_s, afforded_rad_s, dtype=np.float32)
        needs_wing = self._fastest_m_s > schedule.rotor_top_m_s + SINGLE_PRECISION_M_S
        if not schedule.has_wing or not needs_wing.any():
            return limit_rad_s
        on_wing_rad_s = np.minimum(limit_rad_s, schedule.wing_turn_limit_rad_s(self._slowest_m_s))
        return np.where(needs_wing, on_wing_rad_s, limit_rad_s)

    def track(self, room: Room | None) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Return the last four fields of `Swept`."""
        request, end, times_s = self._request, self._end, _MIDDLES * self.time_s
        speed_m_s = self._dip.at(times_s)
        speed_m_s += self._rise.at(times_s - self._rise_at_s)
        speed_m_s += end.airspeed_m_s
        heading_rad = self._turn.at(times_s - self._delay_s)
        heading_rad += end.heading_rad
        ways_m = np.array([np.cos(heading_rad), np.sin(heading_rad)])
        ways_m *= speed_m_s
        ways_m += np.array(request.wind.components_m_s(request.course_rad), np.float32)[
            :, None, None
        ]
        ways_m *= self.time_s / STEPS
        along_m, across_m = _RUNNING_SUM @ ways_m
        beyond_m = along_m - np.minimum(np.maximum(along_m, 0), request.length_m)
        beyond_m *= beyond_m
        beyond_m += across_m * across_m
        off_line_m = np.sqrt(beyond_m.max(axis=0))
        outside_m = np.zeros_like(off_line_m)
        if room is not None:
            sign = 1 - 2 * end.is_arrival
            from_start_m = end.is_arrival * request.length_m + sign * along_m
            outside_m = room.beyond_m(from_start_m, sign * across_m).max(axis=0)
        return along_m[-1], across_m[-1], off_line_m, outside_m

    def energy_j(self, costs: Costs) -> FloatArray:
        """Return the energy: ramps, the wait between them, the turn, and the wing's delay."""
        end, dip_m_s, half = self._end, self._dip_m_s, len(self.time_s) // 2
        energy_j = (self._rise_at_s - self._dip.time_s) * costs.steady_w(dip_m_s)
        energy_j += (self.time_s - self._risen_s) * costs.steady_w(self._airspeed_m_s)
        departures, arrivals = slice(half), slice(half, None)
        # An arrival is flown backwards, so what is a rise here slows the aircraft down.
        for part, rising, falling in (
            (departures, costs.speeding_up, costs.slowing_down),
            (arrivals, costs.slowing_down, costs.speeding_up),
        ):
            energy_j[part] += rising.energy_j(
                dip_m_s[part], self._airspeed_m_s[part], self._rise.time_s[part]
            )
            into_dip = end.airspeed_m_s[part][0], dip_m_s[part], self._dip.time_s[part]
            dip_j = falling.energy_j(*into_dip)
            if self._dip_rises[part].any():
                dip_j = np.where(self._dip_rises[part], rising.energy_j(*into_dip), dip_j)
            energy_j[part] += dip_j

        power = self._request.vehicle.power
        turning_w: Floats = power.hybrid.turning_w
        if (self._airspeed_m_s >= end.wing_m_s).any():
            late_s, on_rotors = self._wing_delay_s()
            energy_j += costs.rotors_extra_w * late_s
            turning_w = np.where(on_rotors, turning_w, power.plane.turning_w)
        mean_square_m2_s2 = (self._first_m_s**2 + 2 * dip_m_s**2 + self._fastest_m_s**2) / 4
        # Turning power grows with the square of the lateral acceleration, in units of g.
        square_m2_s3 = mean_square_m2_s2 * self._turn.peak_rate * abs(self._turn_rad)
        return np.asarray(energy_j + turning_w / GRAVITY_M_S2**2 * square_m2_s3)

    def _wing_delay_s(self) -> tuple[FloatArray, BoolArray]:
        """Return how long the rotors run on at the speed of the wing, and if they carry the turn.

        They do so while a ramp rounds off, and while the turn is too tight for the wing.
        """
        end, limits = self._end, self._request.vehicle.limits
        above_m_s = self._airspeed_m_s - end.wing_m_s
        enters = self._slowest_m_s < end.wing_m_s
        late_s = np.where(enters, late_entry_s(above_m_s, end.rise_m_s2, limits.jerk_m_s3), 0)
        ramped_s = np.where(self._dip_rises, self._dip.time_s, self._risen_s)
        left_s = above_m_s / end.rise_m_s2 + end.rise_m_s2 / (2 * limits.jerk_m_s3)
        entry_s = np.where(enters, ramped_s - left_s + late_s, 0)
        carried_rad_s = self._request.schedule.wing_turn_rate_rad_s(
            np.maximum(self._slowest_m_s, end.wing_m_s)
        )
        too_tight = self._turn.peak_rate > carried_rad_s
        eased_s = self._turned_s - carried_rad_s / limits.heading_acceleration_rad_s2
        turning_s = np.where(too_tight, np.maximum(eased_s - entry_s, 0), 0)
        return np.where(above_m_s >= 0, late_s + turning_s, 0), enters | too_tight
