"""When a track passes the goals on its way, with no turn of their own."""

from collections.abc import Sequence

import numpy as np

from hover_traversal_planner.model.numerics import ComplexArray, FloatArray, IntArray
from hover_traversal_planner.planning.fly_through.leg_context import LegContext
from hover_traversal_planner.planning.fly_through.straights import Exits, Straights

FAR_S = 1e4
"""A straight is followed for this long, which is far beyond any goal that is near its start."""
CHORD_ERROR_SHARE = 1 / 5
"""Of the change in velocity times the time: how far a chord may stray from its curve. For a
steady change it is an eighth, and the rest allows for one that is not."""


def passing(exits: Exits, contexts: Sequence[LegContext]) -> tuple[IntArray, Straights, FloatArray]:
    """Return the rows that pass the goals of some legs with no further turn.

    With them come their straights, which start after the last pass, and the times of the passes.
    """
    last = contexts[-1]
    # A straight that starts well before the last of those goals must itself lead past it.
    velocity_ne_m_s = exits.straights.velocity_ne_m_s(last)
    away_m = (last.goal.position_ne_m - exits.straights.position_ne_m) * velocity_ne_m_s.conj()
    away_m /= np.maximum(abs(velocity_ne_m_s), 1e-9)
    rows = np.flatnonzero(np.minimum(away_m.real, abs(away_m.imag)) <= last.pass_radius_m)
    straights = exits.straights.pick(rows)
    if not len(rows):
        return rows, straights, np.zeros((0, len(contexts)))
    velocity_ne_m_s = straights.velocity_ne_m_s(last)
    times_s, points_ne_m = exits.track(rows)
    times_s = np.column_stack([times_s, straights.time_s + FAR_S])
    points_ne_m = np.column_stack([points_ne_m, straights.position_ne_m + velocity_ne_m_s * FAR_S])
    passes_s = pass_times_s(
        times_s, points_ne_m, straights.passed_s, contexts, last_is_straight=True
    )
    good = np.flatnonzero(np.isfinite(passes_s[:, -1]))
    straights, passes_s = straights.pick(good), passes_s[good]
    on_s = np.maximum(passes_s[:, -1] - straights.time_s, 0.0)
    cost_j = on_s * last.performance.costs.steady_w(straights.airspeed_m_s)
    straights = straights._replace(
        position_ne_m=straights.position_ne_m + velocity_ne_m_s[good] * on_s,
        time_s=straights.time_s + on_s,
        passed_s=passes_s[:, -1],
        cost_j=straights.cost_j + cost_j + sum(context.climb.energy_j for context in contexts),
    )
    return rows[good], straights, passes_s


def pass_times_s(
    times_s: FloatArray,
    points_ne_m: ComplexArray,
    passed_s: FloatArray,
    contexts: Sequence[LegContext],
    last_is_straight: bool = False,
) -> FloatArray:
    """Return when each of some tracks is nearest to each goal in turn; infinity after a miss."""
    steps_s = np.maximum(np.diff(times_s), 1e-9)
    chords_ne_m = np.diff(points_ne_m)
    velocity_ne_m_s = chords_ne_m / steps_s
    bend_m_s = abs(np.diff(velocity_ne_m_s))
    no_bend = np.zeros((len(bend_m_s), 1))
    margin_m = np.maximum(np.hstack([bend_m_s, no_bend]), np.hstack([no_bend, bend_m_s]))
    margin_m *= CHORD_ERROR_SHARE * steps_s
    if last_is_straight:
        margin_m[:, -1] = 0.0
    toward = velocity_ne_m_s.conj() / (abs(velocity_ne_m_s) ** 2 + 1e-12)
    each, passes_s = np.arange(len(times_s)), []
    for context in contexts:
        away_ne_m = context.goal.position_ne_m - points_ne_m[:, :-1]
        soonest_s = np.minimum(passed_s, 1e9)[:, None] + context.climb.least_s - times_s[:, :-1]
        into_s = np.minimum(
            np.maximum((away_ne_m * toward).real, np.maximum(soonest_s, 0)), steps_s
        )
        miss_m = abs(away_ne_m - velocity_ne_m_s * into_s) + margin_m
        within = (miss_m <= context.pass_radius_m) & (soonest_s <= steps_s)
        # Of a track that comes by twice, the first time counts.
        within &= np.cumsum(np.diff(within, prepend=False), axis=1) == 1
        chord = np.where(within, miss_m, np.inf).argmin(axis=1)
        passed_s = np.where(within[each, chord], (times_s[:, :-1] + into_s)[each, chord], np.inf)
        passes_s.append(passed_s)
    return np.column_stack(passes_s)
