"""What a straight is worth to the search, and which straights are kept."""

import math
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import (
    BoolArray,
    ComplexArray,
    FloatArray,
    Floats,
    IntArray,
)
from hover_traversal_planner.planning.fly_through.leg_context import LegContext
from hover_traversal_planner.planning.fly_through.straights import Straights

OUTSIDE_S = 30.0
"""Leaving the corridor weighs as much as hovering for this long, which is more than a stop."""
OUTSIDE_S_PER_M = 1.0
"""Each metre outside adds this, so that a plan which must leave it strays no more than it must."""
TRESPASS_FACTOR = 10.0
"""Crossing a fence or the ground weighs so much more than leaving the corridor."""
OFFSET_PRICE = 0.005
"""Metres of cruise for each metre of offset, so that a route stays central where that is free."""
EARLY_SLACK_S = 0.2
"""A straight may seem to reach its goal this much before its climb ends: the time is a guess."""
HEADING_BIN_RAD = 0.3
"""On a short leg, straights whose headings differ by more lead to different turns."""
SPEED_BINS_PER_M_S = 10
"""Airspeeds are a few discrete ones, which are all further apart than a bin."""
MOST_STRAIGHTS = 64
"""The width of the beam."""
SPEED_HANDICAP_SHARE = 0.9
"""Speed is energy in store, which a score leaves out. So when the beam is full, this share of the
best score at each airspeed is taken off all at that airspeed, and each airspeed keeps some."""
_BOW_SHARES = np.linspace(0.1, 1.0, 10)[:, None]
"""Where the track of a straight in shear is checked, along its change of height."""


def outside_j(context: LegContext, beyond_m: Floats) -> FloatArray:
    """Return the price of getting so far outside the corridor."""
    return np.where(beyond_m > 0, context.hover_w * (OUTSIDE_S + OUTSIDE_S_PER_M * beyond_m), 0.0)


def straying_j(context: LegContext, straights: Straights, time_s: FloatArray) -> FloatArray:
    """Return the price of where some straights lead within a time: zero inside the corridor."""
    from_ne_m = straights.position_ne_m
    to_ne_m = from_ne_m + straights.velocity_ne_m_s(context) * time_s
    drift = context.climb.drift
    if drift is None:
        return outside_j(context, context.corridor.straight_beyond_m(from_ne_m, to_ne_m))
    # The true track is bowed for as long as the height changes.
    corridor, since_s = context.corridor.narrowed(), straights.time_s - straights.passed_s
    shares = _BOW_SHARES * np.clip((context.climb.least_s - since_s) / (time_s + 1e-9), 0, 1)
    bow_ne_m = (
        from_ne_m + shares * (to_ne_m - from_ne_m) - drift.left_ne_m(since_s + shares * time_s)
    )
    in_bow_m = corridor.beyond_m(bow_ne_m).max(axis=0)
    on_chord_m = corridor.straight_beyond_m(
        from_ne_m - drift.left_ne_m(since_s), to_ne_m - drift.left_ne_m(since_s + time_s)
    )
    return outside_j(context, np.maximum(in_bow_m, on_chord_m))


def trespass_j(context: LegContext, track_ne_m: ComplexArray, since_s: Floats) -> FloatArray:
    """Return the price of the fence and the ground for some tracks, which have a row each."""
    assert context.confines
    if drift := context.climb.drift:
        track_ne_m = track_ne_m - drift.left_ne_m(since_s)
    return TRESPASS_FACTOR * outside_j(context, context.confines.beyond_m(track_ne_m).max(axis=1))


def straight_trespass_j(
    context: LegContext, straights: Straights, time_s: FloatArray
) -> FloatArray:
    """Return the same for where some straights lead within a time."""
    assert context.confines
    velocity_ne_m_s, corridor = straights.velocity_ne_m_s(context), context.corridor
    ahead_m = context.confines.narrows_m - corridor.local_m(straights.position_ne_m).real[:, None]
    ahead_m_s = np.maximum((velocity_ne_m_s / corridor.along_ne).real, 1e-3)
    times_s = np.minimum(np.maximum(ahead_m / ahead_m_s[:, None], 0.0), time_s[:, None])
    track_ne_m = straights.position_ne_m[:, None] + velocity_ne_m_s[:, None] * times_s
    return trespass_j(
        context, track_ne_m, times_s + (straights.time_s - straights.passed_s)[:, None]
    )


class Approach(NamedTuple):
    """How some straights lead to the goal of a leg."""

    score_j: FloatArray
    """The cost so far, and an estimate of the rest of the way."""
    free_j: FloatArray
    """The same, if the straight were free to leave the corridor."""
    offset_m: FloatArray
    is_open: BoolArray
    """Whether the goal can be reached with no turn but the one at it."""


def approach(context: LegContext, straights: Straights) -> Approach:
    """Judge some straights by the goal of their leg."""
    velocity_ne_m_s = straights.velocity_ne_m_s(context)
    speed_m_s = np.maximum(abs(velocity_ne_m_s), 1e-3)
    away_m = (
        (context.goal.position_ne_m - straights.position_ne_m) * velocity_ne_m_s.conj() / speed_m_s
    )
    time_s = np.maximum(away_m.real, 0.0) / speed_m_s
    # A turn up to the pass, or the braking to a hover, adds to the time for the change of height.
    more_s = abs(away_m.imag) if context.goal.fly_through else context.cruise.braking_m / 2
    early_s = context.climb.least_s - (
        straights.time_s - straights.passed_s + time_s + more_s / speed_m_s
    )
    is_open = (away_m.real > -context.pass_radius_m) & (early_s < EARLY_SLACK_S)
    if context.goal.fly_through:
        is_open &= _can_turn_to(
            context, away_m, velocity_ne_m_s / speed_m_s, straights.airspeed_m_s
        )
    else:
        is_open &= abs(away_m.imag) < 2 * context.turning.radius_m
    power_w = context.performance.costs.steady_w(straights.airspeed_m_s)
    score_j = (
        straights.cost_j + power_w * (abs(away_m) + OFFSET_PRICE * abs(away_m.imag)) / speed_m_s
    )
    coming_round_j = context.turning.lap_j + context.hover_w * np.maximum(early_s, 0.0)
    score_j += np.where(is_open, 0.0, coming_round_j)
    outside = straying_j(context, straights, time_s) if context.has_corridor else 0.0
    if context.confines:
        # The turn or the braking begins before the goal, and is priced when it is known.
        before_s = np.maximum(time_s - context.turning.radius_m / speed_m_s, 0.0)
        score_j += straight_trespass_j(context, straights, before_s)
    return Approach(score_j + outside, score_j, away_m.imag, is_open)


def _can_turn_to(
    context: LegContext, away_m: ComplexArray, along_ne: ComplexArray, airspeed_m_s: FloatArray
) -> BoolArray:
    """Whether a goal is neither inside the turn toward it nor too far aside, roughly."""
    turn_m = context.turning.radius_m * np.minimum(
        airspeed_m_s / min(context.cruise.airspeed_m_s, context.turning.airspeed_m_s), 1.0
    )
    across_m, wind_m_s = abs(away_m.imag), context.wind_ne_m_s * along_ne.conj()
    # The circle is flown in the air, which moves on until the turn comes abeam of the goal.
    wind_m_s = wind_m_s.real + 1j * wind_m_s.imag * np.sign(away_m.imag)
    time_s = np.minimum(abs(away_m) / (airspeed_m_s + 1e-3), context.turning.lap_s / 4)
    from_centre_m = abs(away_m.real + 1j * (across_m - turn_m) - wind_m_s * time_s)
    reach_m = 2 * context.turning.radius_m + wind_m_s.imag * context.turning.lap_s / 2
    is_outside_turn: BoolArray = from_centre_m > turn_m - context.aimed_radius_m
    is_within_reach: BoolArray = across_m < np.maximum(reach_m, 0.0) + context.aimed_radius_m
    return is_outside_turn & is_within_reach


def best_rows(context: LegContext, straights: Straights, judged: Approach) -> IntArray:
    """Return the best straight for each offset, heading and airspeed, the best first."""
    offsets_m, score_j = context.offsets_m, judged.score_j
    offset_bin = np.searchsorted((offsets_m[1:] + offsets_m[:-1]) / 2, -judged.offset_m)
    speed_bin = (SPEED_BINS_PER_M_S * straights.airspeed_m_s).astype(int)
    bins = [offset_bin, speed_bin]
    if context.is_near:
        bins.append((straights.heading_rad % math.tau / HEADING_BIN_RAD).astype(int))
    rows = _cheapest_in_each(np.array(bins), score_j)
    if len(rows) > MOST_STRAIGHTS:
        _, first, group = np.unique(speed_bin[rows], return_index=True, return_inverse=True)
        best_at_speed_j = score_j[rows[first]][group]
        rank_j = score_j[rows] - SPEED_HANDICAP_SHARE * best_at_speed_j
        rows = rows[np.sort(rank_j.argsort(kind="stable")[:MOST_STRAIGHTS])]
    return rows


def _cheapest_in_each(bins: IntArray, score_j: FloatArray) -> IntArray:
    """Return the cheapest row of those that share all their bins, for each such set, in order."""
    order = np.lexsort((score_j, *bins))
    in_order = bins[:, order]
    is_first = np.ones(len(order), bool)
    is_first[1:] = (in_order[:, 1:] != in_order[:, :-1]).any(axis=0)
    rows = np.sort(order[is_first])
    return rows[score_j[rows].argsort(kind="stable")]
