"""The states of the search: straight flights, each with the manoeuvres that led to it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from hover_traversal_planner.model.numerics import ComplexArray, FloatArray, IntArray, Numbers
from hover_traversal_planner.model.piece import Piece
from hover_traversal_planner.planning.leg import Leg
from hover_traversal_planner.planning.route.stage import Stage

OUTSIDE_S = (30.0, 1.0)
"""Leaving the corridor weighs as much as hovering for the first, and for the second per metre."""
OFFSET_PRICE = 0.005
"""Metres of cruise for each metre of offset, so that a route stays central where that is free."""
HEADING_BIN_RAD = 0.3
MOST_RAYS = 64
_BOW_SHARES = np.linspace(0.1, 1.0, 10)[:, None]


@dataclass(frozen=True, slots=True)
class Step:
    """A manoeuvre in a plan. It cuts short the one before, or follows it after a straight."""

    before: Step | None
    start_s: float
    pieces: Callable[[], list[Piece]]
    passes_s: tuple[float, ...] = ()
    """When each of the next waypoints is reached, in this manoeuvre or on the straight after it."""
    hovers: bool = False
    """Whether the last of those waypoints is reached in hover, at the end of the pieces."""
    whole: Leg | None = None
    """The leg that the pieces come from, if they have their change of height already."""


class Rays(NamedTuple):
    """Straight and steady flights from a point on: one entry for each in every field.

    Times count from the start of the search.
    """

    position_ne_m: ComplexArray
    heading_rad: FloatArray
    airspeed_m_s: FloatArray
    time_s: FloatArray
    passed_s: FloatArray
    """When the last waypoint was passed."""
    cost_j: FloatArray
    """The energy so far, and the price of having left the corridor."""
    step: Numbers = None

    def pick(self, which: Numbers) -> Rays:
        """Return some of the rays."""
        return Rays(*[field if field is None else field[which] for field in self])  # type: ignore[arg-type]

    def velocity_ne_m_s(self, stage: Stage) -> ComplexArray:
        """Return the velocities over the ground."""
        return np.asarray(self.airspeed_m_s * np.exp(1j * self.heading_rad) + stage.wind_ne_m_s)


class Aim(NamedTuple):
    """Where a manoeuvre should lead, and at which airspeeds."""

    stage: Stage
    points_ne_m: Sequence[complex]
    """One for each airspeed."""
    speeds_m_s: Sequence[float]
    offsets_m: FloatArray
    steer_s: float = 0.0
    """In shear: hold the true course for this long, and not that in the wind of the last height."""
    via: Sequence[Stage] = ()
    """The stages whose goals the manoeuvre is to pass on the way."""

    def heading_rad(
        self, away_ne_m: Numbers, airspeed_m_s: Numbers, since_s: Numbers, offset_m: Numbers = 0.0
    ) -> Numbers:
        """Return the heading that passes a point at an offset, `since_s` after the last pass."""
        wind_ne_m_s, drift = self.stage.wind_ne_m_s, self.stage.drift
        if drift and self.steer_s:
            left_ne_m = drift.left_ne_m(since_s)
            away_ne_m = away_ne_m + left_ne_m
            wind_ne_m_s += (left_ne_m - drift.left_ne_m(since_s + self.steer_s)) / self.steer_s
        distance_m = np.maximum(abs(away_ne_m), 1e-9)
        course_rad = np.arctan2(away_ne_m.imag, away_ne_m.real) + _arcsin(offset_m / distance_m)
        crosswind_m_s = wind_ne_m_s.imag * np.cos(course_rad) - wind_ne_m_s.real * np.sin(
            course_rad
        )
        return course_rad - _arcsin(crosswind_m_s / airspeed_m_s)


class Exits(Protocol):
    """The rays that some manoeuvres lead into. Most are dropped, so their steps are made later."""

    rays: Rays

    def track(self, rows: IntArray) -> tuple[FloatArray, ComplexArray]:
        """Return times and positions along some of the manoeuvres, from the last pass on."""

    def step(self, row: int, passes_s: tuple[float, ...]) -> Step:
        """Return one manoeuvre, with some more passes."""


class Source(Protocol):
    """Manoeuvres that have begun, and can end on any heading."""

    def toward(self, aim: Aim) -> Exits:
        """Return the ways to end them on a straight toward an aim."""


def outside_j(stage: Stage, beyond_m: Numbers) -> Numbers:
    """Return the price of getting so far outside the corridor."""
    return (beyond_m > 0) * stage.hover_w * (OUTSIDE_S[0] + OUTSIDE_S[1] * beyond_m)


def straight_j(stage: Stage, rays: Rays, time_s: Numbers) -> Numbers:
    """Return the price of where some rays lead within a time. It is zero inside the corridor."""
    corridor = stage.corridor.narrowed() if stage.drift else stage.corridor
    from_ne_m = rays.position_ne_m
    to_ne_m = from_ne_m + rays.velocity_ne_m_s(stage) * time_s
    beyond_m = 0.0
    if stage.drift:
        since_s = rays.time_s - rays.passed_s
        # The true track is bowed for as long as the height changes.
        shares = _BOW_SHARES * np.clip((stage.least_s - since_s) / (time_s + 1e-9), 0, 1)
        bow_ne_m = from_ne_m + shares * (to_ne_m - from_ne_m)
        bow_ne_m -= stage.drift.left_ne_m(since_s + shares * time_s)
        beyond_m = corridor.beyond_m(bow_ne_m).max(axis=0)
        from_ne_m = from_ne_m - stage.drift.left_ne_m(since_s)
        to_ne_m = to_ne_m - stage.drift.left_ne_m(since_s + time_s)
    return outside_j(stage, np.maximum(beyond_m, corridor.straight_beyond_m(from_ne_m, to_ne_m)))


class Approach(NamedTuple):
    """How some rays lead to the goal of a stage."""

    score_j: FloatArray
    """The cost so far, and an estimate of the rest of the way."""
    free_j: FloatArray
    """The same, if the straight were free to leave the corridor."""
    offset_m: FloatArray
    is_open: Numbers
    """Whether the goal can be reached with no turn but the one at it."""


def approach(stage: Stage, rays: Rays) -> Approach:
    """Judge some rays by the goal of their stage."""
    velocity_ne_m_s = rays.velocity_ne_m_s(stage)
    speed_m_s = np.maximum(abs(velocity_ne_m_s), 1e-3)
    away_m = (stage.goal.position_ne_m - rays.position_ne_m) * velocity_ne_m_s.conj() / speed_m_s
    time_s = np.maximum(away_m.real, 0.0) / speed_m_s
    # A turn up to the pass, or the braking to a hover, adds to the time for the change of height.
    more_s = abs(away_m.imag) if stage.goal.fly_through else stage.braking_m / 2
    early_s = stage.least_s - (rays.time_s - rays.passed_s + time_s + more_s / speed_m_s)
    is_open = (away_m.real > -stage.pass_radius_m) & (early_s < 0.2)
    if stage.goal.fly_through:
        is_open &= _can_turn_to(stage, away_m, velocity_ne_m_s / speed_m_s, rays.airspeed_m_s)
    else:
        is_open &= abs(away_m.imag) < 2 * stage.turn_radius_m
    power_w = stage.performance.costs.steady_w(rays.airspeed_m_s)
    score_j = rays.cost_j + power_w * (abs(away_m) + OFFSET_PRICE * abs(away_m.imag)) / speed_m_s
    score_j += ~is_open * (stage.lap_j + stage.hover_w * np.maximum(early_s, 0.0))
    outside = straight_j(stage, rays, time_s) if stage.has_corridor else 0.0
    return Approach(score_j + outside, score_j, away_m.imag, is_open)


def _can_turn_to(
    stage: Stage, away_m: Numbers, along_ne: Numbers, airspeed_m_s: Numbers
) -> Numbers:
    """Whether a goal is neither inside the turn toward it nor too far aside, roughly."""
    turn_m = stage.turn_radius_m * np.minimum(
        airspeed_m_s / min(stage.cruise_m_s, stage.turn_m_s), 1.0
    )
    across_m, wind_m_s = abs(away_m.imag), stage.wind_ne_m_s * along_ne.conj()
    # The circle is flown in the air, which moves on until the turn comes abeam of the goal.
    wind_m_s = wind_m_s.real + 1j * wind_m_s.imag * np.sign(away_m.imag)
    time_s = np.minimum(abs(away_m) / (airspeed_m_s + 1e-3), stage.lap_s / 4)
    from_centre_m = abs(away_m.real + 1j * (across_m - turn_m) - wind_m_s * time_s)
    reach_m = 2 * stage.turn_radius_m + wind_m_s.imag * stage.lap_s / 2
    return (from_centre_m > turn_m - stage.aimed_radius_m) & (
        across_m < np.maximum(reach_m, 0.0) + stage.aimed_radius_m
    )


def best_rows(stage: Stage, rays: Rays, judged: Approach) -> IntArray:
    """Return the best ray for each offset, heading and airspeed, the best first."""
    score_j, _, offset_m, _ = judged
    offsets_m = stage.offsets_m
    kind = np.searchsorted((offsets_m[1:] + offsets_m[:-1]) / 2, -offset_m)
    if stage.is_near:
        kind += 100 * (rays.heading_rad % (2 * np.pi) / HEADING_BIN_RAD).astype(int)
    speed = (10 * rays.airspeed_m_s).astype(int)
    order = score_j.argsort(kind="stable")
    rows = order[np.sort(np.unique((kind + 10_000 * speed)[order], return_index=True)[1])]
    if len(rows) > MOST_RAYS:
        # Speed is energy in store, which the score leaves out. So each speed gets its share.
        _, first, group = np.unique(speed[rows], return_index=True, return_inverse=True)
        rank_j = score_j[rows] - 0.9 * score_j[rows[first]][group]
        rows = rows[np.sort(rank_j.argsort(kind="stable")[:MOST_RAYS])]
    return np.asarray(rows)


def with_steps(exits: Exits, rows: IntArray, rays: Rays, passes_s: Numbers = None) -> Rays:
    """Return the rays of some rows of the exits, complete with their steps."""
    steps = np.empty(len(rows), object)
    for at, row in enumerate(rows.tolist()):
        steps[at] = exits.step(row, () if passes_s is None else tuple(passes_s[at].tolist()))
    return rays._replace(step=steps)


def joined(several: Sequence[Rays]) -> Rays:
    """Return several sets of rays as one."""
    return (
        several[0] if len(several) == 1 else Rays(*map(np.concatenate, zip(*several, strict=True)))
    )


def passing(exits: Exits, stages: Sequence[Stage]) -> tuple[IntArray, Rays, FloatArray]:
    """Return the rows that pass the goals of some stages with no further turn.

    With them come their rays, which start after the last pass, and the times of the passes.
    """
    last = stages[-1]
    # A ray that starts well before the last of those goals must itself lead past it.
    velocity_ne_m_s = exits.rays.velocity_ne_m_s(last)
    away_m = (last.goal.position_ne_m - exits.rays.position_ne_m) * velocity_ne_m_s.conj()
    away_m /= np.maximum(abs(velocity_ne_m_s), 1e-9)
    rows = np.flatnonzero(np.minimum(away_m.real, abs(away_m.imag)) <= last.pass_radius_m)
    rays = exits.rays.pick(rows)
    if not len(rows):
        return rows, rays, np.zeros((0, len(stages)))
    velocity_ne_m_s = rays.velocity_ne_m_s(last)
    times_s, points_ne_m = exits.track(rows)
    far_s = 1e4
    times_s = np.column_stack([times_s, rays.time_s + far_s])
    points_ne_m = np.column_stack([points_ne_m, rays.position_ne_m + velocity_ne_m_s * far_s])
    passes_s = pass_times_s(times_s, points_ne_m, rays.passed_s, stages, last_is_straight=True)
    good = np.flatnonzero(np.isfinite(passes_s[:, -1]))
    rays, passes_s = rays.pick(good), passes_s[good]
    on_s = np.maximum(passes_s[:, -1] - rays.time_s, 0.0)
    cost_j = on_s * last.performance.costs.steady_w(rays.airspeed_m_s)
    rays = rays._replace(
        position_ne_m=rays.position_ne_m + velocity_ne_m_s[good] * on_s,
        time_s=rays.time_s + on_s,
        passed_s=passes_s[:, -1],
        cost_j=rays.cost_j + cost_j + sum(stage.climb_j for stage in stages),
    )
    return rows[good], rays, passes_s


def pass_times_s(
    times_s: FloatArray,
    points_ne_m: ComplexArray,
    passed_s: FloatArray,
    stages: Sequence[Stage],
    last_is_straight: bool = False,
) -> FloatArray:
    """Return when each of some tracks is nearest to each goal in turn; infinity after a miss."""
    steps_s = np.maximum(np.diff(times_s), 1e-9)
    chords_ne_m = np.diff(points_ne_m)
    velocity_ne_m_s = chords_ne_m / steps_s
    # A chord strays from its curve by an eighth of the change in velocity times its time.
    bend_m_s = abs(np.diff(velocity_ne_m_s))
    margin_m = np.maximum(*(np.pad(bend_m_s, ((0, 0), side)) for side in ((0, 1), (1, 0))))
    margin_m *= steps_s / 5
    if last_is_straight:
        margin_m[:, -1] = 0.0
    toward = velocity_ne_m_s.conj() / (abs(velocity_ne_m_s) ** 2 + 1e-12)
    each, passes_s = np.arange(len(times_s)), []
    for stage in stages:
        away_ne_m = stage.goal.position_ne_m - points_ne_m[:, :-1]
        soonest_s = np.minimum(passed_s, 1e9)[:, None] + stage.least_s - times_s[:, :-1]
        into_s = np.minimum(
            np.maximum((away_ne_m * toward).real, np.maximum(soonest_s, 0)), steps_s
        )
        miss_m = abs(away_ne_m - velocity_ne_m_s * into_s) + margin_m
        within = (miss_m <= stage.pass_radius_m) & (soonest_s <= steps_s)
        # Of a track that comes by twice, the first time counts.
        within &= np.cumsum(np.diff(within, prepend=False), axis=1) == 1
        chord = np.where(within, miss_m, np.inf).argmin(axis=1)
        passed_s = np.where(within[each, chord], (times_s[:, :-1] + into_s)[each, chord], np.inf)
        passes_s.append(passed_s)
    return np.column_stack(passes_s)


def _arcsin(ratio: Numbers) -> Numbers:
    return np.arcsin(np.minimum(np.maximum(ratio, -1.0), 1.0))
