"""Thousands of manoeuvres at once: `family.manoeuvre` again, in arrays and to a few centimetres."""

from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import GRAVITY_M_S2, Numbers
from hover_traversal_planner.planning.curves import resting_level
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.optimal.costs import Costs, late_entry_s
from hover_traversal_planner.planning.optimal.family import End, Shape

STEPS = 10
# Single precision halves the memory traffic, and its sine and cosine are many times faster.
_FRACTIONS = np.linspace(0.0, 1.0, 2 * STEPS + 1, dtype=np.float32)
_MIDDLES = _FRACTIONS[1::2, None]
_RUNNING_SUM = np.tri(STEPS, dtype=np.float32)


class SCurves:
    """`curves.s_curve` for arrays."""

    def __init__(
        self, start: Numbers, end: Numbers, limit: Numbers, bend: float, start_rate: Numbers = 0.0
    ) -> None:
        sign = np.copysign(1.0, end - resting_level(start, start_rate, bend))
        change, rate = sign * (end - start), sign * start_rate
        peak = np.minimum(limit, np.sqrt(np.maximum(bend * change + rate * rate / 2, 1e-18)))
        first_s, last_s = abs(peak - rate) / bend, peak / bend
        middle = change - ((rate + peak) * first_s + peak * last_s) / 2
        middle_s = middle * (peak == limit) / peak
        self.peak, self.time_s = peak, first_s + middle_s + last_s
        self._terms = (
            first_s,
            first_s + middle_s,
            self.time_s,
            sign * rate,
            sign * np.copysign(bend / 2, peak - rate),
            sign * peak,
            sign * (bend / 2),
        )

    def change(self, time_s: Numbers) -> Numbers:
        """Return how far each curve has come at one time, or at a row of times for each."""
        return self._change(time_s, *self._terms)

    def sampled(self, times_s: Numbers, shape: tuple[int, ...]) -> Numbers:
        """The same in single precision, for times with one column per curve."""
        terms = np.empty((len(self._terms), *shape), np.float32)
        for row, term in zip(terms, self._terms, strict=True):
            row[...] = term
        return self._change(times_s, *terms.reshape(len(terms), -1))

    @staticmethod
    def _change(time_s: Numbers, *terms: Numbers) -> Numbers:
        first_s, second_s, end_s, rate, first_bend, peak, last_bend = terms
        time_s = np.minimum(np.maximum(time_s, 0), end_s)
        early_s, late_s = np.minimum(time_s, first_s), np.maximum(time_s - second_s, 0)
        return (
            early_s * (rate - peak + first_bend * early_s)
            + peak * time_s
            - last_bend * late_s * late_s
        )


class Swept(NamedTuple):
    """What each manoeuvre does."""

    time_s: Numbers
    energy_j: Numbers
    moved_m: Numbers
    """Along the leg, and across it as the imaginary part."""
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
    limits, schedule, power = request.vehicle.limits, request.schedule, request.vehicle.power
    jerk_m_s3, bend_rad_s2 = limits.jerk_m_s3, limits.heading_acceleration_rad_s2
    resting_m_s = np.maximum(resting_level(end.airspeed_m_s, end.acceleration_m_s2, jerk_m_s3), 0.0)
    dip_m_s = (1 - shape.dip) * np.minimum(resting_m_s, airspeed_m_s)
    dip_m_s = np.where(shape.dip < 0, airspeed_m_s, dip_m_s)
    climbs = dip_m_s > resting_m_s
    rate_m_s2 = np.where(climbs, end.rise_m_s2, end.fall_m_s2)
    dip = SCurves(end.airspeed_m_s, dip_m_s, rate_m_s2, jerk_m_s3, end.acceleration_m_s2)
    rise = SCurves(dip_m_s, airspeed_m_s, end.rise_m_s2, jerk_m_s3)

    delay_s, overlap_s = shape.delay * dip.time_s, shape.overlap * rise.time_s
    first_m_s = np.maximum(end.airspeed_m_s, resting_m_s) + dip.change(delay_s)
    fastest_m_s = np.maximum(first_m_s, dip_m_s + rise.change(overlap_s))
    slowest_m_s = np.minimum(dip_m_s, resting_m_s)
    limit_rad_s = np.minimum(
        np.minimum(shape.turn_rate_rad_s, limits.heading_rate_rad_s),
        limits.lateral_acceleration_m_s2 / np.maximum(fastest_m_s, 1e-3),
    )
    if schedule.has_wing:
        on_wing_rad_s = np.minimum(limit_rad_s, schedule.wing_turn_limit_rad_s(slowest_m_s))
        limit_rad_s = np.where(fastest_m_s > schedule.rotor_top_m_s, on_wing_rad_s, limit_rad_s)
    turn = SCurves(0.0, turn_rad, limit_rad_s, bend_rad_s2, end.heading_rate_rad_s)
    turned_s = delay_s + turn.time_s
    rise_at_s = np.maximum(turned_s - overlap_s, dip.time_s)
    time_s = rise_at_s + rise.time_s

    def flat(values: Numbers) -> Numbers:
        row = np.empty(time_s.shape, np.float32)
        row[...] = values
        return row.reshape(-1)

    times_s = _MIDDLES * flat(time_s)
    speed_m_s = flat(end.airspeed_m_s) + dip.sampled(times_s, time_s.shape)
    speed_m_s += rise.sampled(times_s - flat(rise_at_s), time_s.shape)
    heading_rad = turn.sampled(times_s - flat(delay_s), time_s.shape)
    heading_rad += flat(end.heading_rad)
    tailwind_m_s, crosswind_m_s = request.wind.components_m_s(request.course_rad)
    step_s = flat(time_s / STEPS)
    along_m = _RUNNING_SUM.dot(speed_m_s * np.cos(heading_rad) + tailwind_m_s) * step_s
    across_m = _RUNNING_SUM.dot(speed_m_s * np.sin(heading_rad) + crosswind_m_s) * step_s
    beyond_m = along_m - np.minimum(np.maximum(along_m, 0), request.length_m)
    off_line_m = np.sqrt((beyond_m * beyond_m + across_m * across_m).max(axis=0))

    energy_j = (rise_at_s - dip.time_s) * costs.steady_w(dip_m_s)
    ramps = costs.speeding_up, costs.slowing_down
    for index, (away, toward) in enumerate((ramps, ramps[::-1])):
        low_m_s, first = (
            dip_m_s[index],
            (end.airspeed_m_s[index], dip_m_s[index], dip.time_s[index]),
        )
        energy_j[index] += away.energy_j(low_m_s, airspeed_m_s[0], rise.time_s[index])
        dip_j = toward.energy_j(*first)
        energy_j[index] += (
            np.where(climbs[index], away.energy_j(*first), dip_j) if climbs[index].any() else dip_j
        )

    turning_w: Numbers = power.hybrid.turning_w
    if schedule.has_wing:
        # The rotors run on while a ramp rounds off, and while the turn is too tight for the wing.
        above_m_s = airspeed_m_s - end.wing_m_s
        enters = slowest_m_s < end.wing_m_s
        late_s = enters * late_entry_s(above_m_s, end.rise_m_s2, jerk_m_s3)
        ramped_s = np.where(climbs, dip.time_s, time_s)
        entry_s = enters * (
            ramped_s - (above_m_s + end.rise_m_s2**2 / (2 * jerk_m_s3)) / end.rise_m_s2 + late_s
        )
        carried_rad_s = schedule.wing_turn_rate_rad_s(np.maximum(slowest_m_s, end.wing_m_s))
        too_tight = turn.peak > carried_rad_s
        late_s += too_tight * np.maximum(turned_s - carried_rad_s / bend_rad_s2 - entry_s, 0.0)
        energy_j += (above_m_s >= 0) * costs.rotors_extra_w * late_s
        turning_w = np.where(enters | too_tight, turning_w, power.plane.turning_w)
    mean_square_m2_s2 = (first_m_s**2 + 2 * dip_m_s**2 + fastest_m_s**2) / 4
    energy_j += turning_w / GRAVITY_M_S2**2 * mean_square_m2_s2 * turn.peak * abs(turn_rad)
    return Swept(
        time_s,
        energy_j,
        (along_m[-1] + 1j * across_m[-1]).reshape(time_s.shape),
        off_line_m.reshape(time_s.shape),
    )
