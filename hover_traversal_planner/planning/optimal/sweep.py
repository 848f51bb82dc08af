"""Thousands of manoeuvres at once: `family.manoeuvre` again, in arrays and to a decimetre or so."""

from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import GRAVITY_M_S2, Numbers
from hover_traversal_planner.planning.curves import resting_level
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.optimal.costs import Costs, late_entry_s
from hover_traversal_planner.planning.optimal.family import End, Shape

STEPS = 10
_MIDDLES = ((np.arange(STEPS) + 0.5) / STEPS).astype(np.float32)[:, None]
_RUNNING_SUM = np.tri(STEPS, dtype=np.float32)


class SCurves:
    """`curves.s_curve` for arrays, counted from zero."""

    def __init__(
        self, change: Numbers, limit: Numbers, bend: float, start_rate: Numbers = 0.0
    ) -> None:
        sign = np.copysign(1, resting_level(change, -start_rate, bend))
        change, rate = sign * change, sign * start_rate
        peak = np.minimum(limit, np.sqrt(np.maximum(bend * change + rate * rate / 2, 1e-18)))
        first_s, last_s = abs(peak - rate) / bend, peak / bend
        middle = change - ((rate + peak) * first_s + peak * last_s) / 2
        self.peak = peak
        self._first_s, self._second_s = first_s, first_s + middle * (peak == limit) / peak
        self.time_s = self._second_s + last_s
        self._slope, self._last_bend = sign * peak, sign * (bend / 2)
        self._lag, self._first_bend = (
            start_rate - self._slope,
            np.copysign(bend / 2, self._slope - start_rate),
        )

    def at(self, time_s: Numbers) -> Numbers:
        """Return how far each curve has come. Times may have a row for each of several."""
        time_s = np.minimum(np.maximum(time_s, 0), self.time_s)
        early_s, late_s = np.minimum(time_s, self._first_s), np.maximum(time_s - self._second_s, 0)
        early = early_s * (self._lag + self._first_bend * early_s)
        return early + self._slope * time_s - self._last_bend * late_s * late_s


class Swept(NamedTuple):
    """What each manoeuvre does."""

    time_s: Numbers
    energy_j: Numbers
    along_m: Numbers
    across_m: Numbers
    off_line_m: Numbers


def sweep(
    request: LegRequest,
    costs: Costs,
    end: End,
    shape: Shape,
    airspeed_m_s: Numbers,
    turn_rad: Numbers,
) -> Swept:
    """Fly every manoeuvre. Headings count from the course of the leg.

    The arguments broadcast, and their first axis is the departure, then the arrival.
    """
    # Flat and in single precision, NumPy runs several times faster than over short axes.
    given = (*end, *shape, airspeed_m_s, turn_rad)
    size = np.broadcast(end.heading_rad, *shape, airspeed_m_s, turn_rad).shape
    table = np.empty((len(given), *size), np.float32)
    for row, values in zip(table, given, strict=True):
        row[...] = values
    *fields, airspeed_m_s, turn_rad = table.reshape(len(given), -1)
    many = _Manoeuvres(
        request, End(*fields[: len(end)]), Shape(*fields[len(end) :]), airspeed_m_s, turn_rad
    )
    return Swept(
        *(values.reshape(size) for values in (many.time_s, many.energy_j(costs), *many.track()))
    )


class _Manoeuvres:
    """The curves of many manoeuvres: the departures, and then as many arrivals."""

    def __init__(
        self, request: LegRequest, end: End, shape: Shape, airspeed_m_s: Numbers, turn_rad: Numbers
    ) -> None:
        limits, schedule = request.vehicle.limits, request.schedule
        self._request, self._end, self._airspeed_m_s, self._turn_rad = (
            request,
            end,
            airspeed_m_s,
            turn_rad,
        )
        jerk_m_s3 = limits.jerk_m_s3
        resting_m_s = np.maximum(
            resting_level(end.airspeed_m_s, end.acceleration_m_s2, jerk_m_s3), 0
        )
        dip_m_s = (1 - shape.dip) * np.minimum(resting_m_s, airspeed_m_s)
        self._dip_m_s = dip_m_s = np.where(shape.dip < 0, airspeed_m_s, dip_m_s)
        self._climbs = dip_m_s > resting_m_s
        rate_m_s2 = np.where(self._climbs, end.rise_m_s2, end.fall_m_s2)
        self._dip = SCurves(dip_m_s - end.airspeed_m_s, rate_m_s2, jerk_m_s3, end.acceleration_m_s2)
        self._rise = SCurves(airspeed_m_s - dip_m_s, end.rise_m_s2, jerk_m_s3)

        self._delay_s, overlap_s = shape.delay * self._dip.time_s, shape.overlap * self._rise.time_s
        if (straight_m_s := schedule.transition_from_m_s) < np.inf:
            most_s = np.minimum(overlap_s, np.maximum(straight_m_s - dip_m_s, 0) / end.rise_m_s2)
            overlap_s = np.where(airspeed_m_s > straight_m_s, most_s, overlap_s)
        self._first_m_s = np.maximum(end.airspeed_m_s, resting_m_s) + self._dip.at(self._delay_s)
        self._fastest_m_s = np.maximum(self._first_m_s, dip_m_s + self._rise.at(overlap_s))
        self._slowest_m_s = np.minimum(dip_m_s, resting_m_s)
        limit_rad_s = np.minimum(
            np.minimum(shape.turn_rate_rad_s, limits.heading_rate_rad_s),
            limits.lateral_acceleration_m_s2 / np.maximum(self._fastest_m_s, 1e-3),
        )
        too_fast = self._fastest_m_s > schedule.rotor_top_m_s + 1e-5
        if schedule.has_wing and too_fast.any():
            on_wing_rad_s = np.minimum(
                limit_rad_s, schedule.wing_turn_limit_rad_s(self._slowest_m_s)
            )
            limit_rad_s = np.where(too_fast, on_wing_rad_s, limit_rad_s)
        self._turn = SCurves(
            turn_rad, limit_rad_s, limits.heading_acceleration_rad_s2, end.heading_rate_rad_s
        )
        self._turned_s = self._delay_s + self._turn.time_s
        self._rise_at_s = np.maximum(self._turned_s - overlap_s, self._dip.time_s)
        self._risen_s = self._rise_at_s + self._rise.time_s
        self.time_s = np.maximum(self._risen_s, self._turned_s)

    def track(self) -> tuple[Numbers, Numbers, Numbers]:
        """Return the way made good along and across the leg, and the farthest from its segment."""
        request, end, times_s = self._request, self._end, _MIDDLES * self.time_s
        speed_m_s = (
            end.airspeed_m_s + self._dip.at(times_s) + self._rise.at(times_s - self._rise_at_s)
        )
        heading_rad = end.heading_rad + self._turn.at(times_s - self._delay_s)
        tailwind_m_s, crosswind_m_s = request.wind.components_m_s(request.course_rad)
        step_s = self.time_s / STEPS
        along_m = _RUNNING_SUM.dot(speed_m_s * np.cos(heading_rad) + tailwind_m_s) * step_s
        across_m = _RUNNING_SUM.dot(speed_m_s * np.sin(heading_rad) + crosswind_m_s) * step_s
        beyond_m = along_m - np.minimum(np.maximum(along_m, 0), request.length_m)
        return (
            along_m[-1],
            across_m[-1],
            np.sqrt((beyond_m * beyond_m + across_m * across_m).max(axis=0)),
        )

    def energy_j(self, costs: Costs) -> Numbers:
        """Return the energy: ramps, the wait between them, the turn, and the wing's delay."""
        end, dip_m_s, half = self._end, self._dip_m_s, len(self.time_s) // 2
        energy_j = (self._rise_at_s - self._dip.time_s) * costs.steady_w(dip_m_s)
        energy_j += (self.time_s - self._risen_s) * costs.steady_w(self._airspeed_m_s)
        ramps = costs.speeding_up, costs.slowing_down
        for part, (away, toward) in ((slice(half), ramps), (slice(half, None), ramps[::-1])):
            energy_j[part] += away.energy_j(
                dip_m_s[part], self._airspeed_m_s[part], self._rise.time_s[part]
            )
            first = end.airspeed_m_s[part][0], dip_m_s[part], self._dip.time_s[part]
            dip_j = toward.energy_j(*first)
            if self._climbs[part].any():
                dip_j = np.where(self._climbs[part], away.energy_j(*first), dip_j)
            energy_j[part] += dip_j

        power = self._request.vehicle.power
        turning_w: Numbers = power.hybrid.turning_w
        if (self._airspeed_m_s >= end.wing_m_s).any():
            late_s, on_rotors = self._wing_delay_s()
            energy_j += costs.rotors_extra_w * late_s
            turning_w = np.where(on_rotors, turning_w, power.plane.turning_w)
        mean_square_m2_s2 = (self._first_m_s**2 + 2 * dip_m_s**2 + self._fastest_m_s**2) / 4
        return energy_j + turning_w / GRAVITY_M_S2**2 * (
            mean_square_m2_s2 * self._turn.peak * abs(self._turn_rad)
        )

    def _wing_delay_s(self) -> tuple[Numbers, Numbers]:
        """Return how long the rotors run on at the speed of the wing, and if they carry the turn.

        They do so while a ramp rounds off, and while the turn is too tight for the wing.
        """
        end, limits = self._end, self._request.vehicle.limits
        above_m_s = self._airspeed_m_s - end.wing_m_s
        enters = self._slowest_m_s < end.wing_m_s
        late_s = enters * late_entry_s(above_m_s, end.rise_m_s2, limits.jerk_m_s3)
        ramped_s = np.where(self._climbs, self._dip.time_s, self._risen_s)
        left_s = above_m_s / end.rise_m_s2 + end.rise_m_s2 / (2 * limits.jerk_m_s3)
        entry_s = enters * (ramped_s - left_s + late_s)
        carried_rad_s = self._request.schedule.wing_turn_rate_rad_s(
            np.maximum(self._slowest_m_s, end.wing_m_s)
        )
        too_tight = self._turn.peak > carried_rad_s
        eased_s = self._turned_s - carried_rad_s / limits.heading_acceleration_rad_s2
        return (above_m_s >= 0) * (
            late_s + too_tight * np.maximum(eased_s - entry_s, 0)
        ), enters | too_tight
