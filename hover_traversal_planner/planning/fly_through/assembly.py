"""From the manoeuvres that a search chose to verified legs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from hover_traversal_planner.model.numerics import constant
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.model.state import State
from hover_traversal_planner.planning.corridor import STRAIGHT_M
from hover_traversal_planner.planning.curves import INSTANT_S, Curve, duration_s, split, with_climb
from hover_traversal_planner.planning.fly_through.leg_context import MOST_BELOW_M, LegContext
from hover_traversal_planner.planning.fly_through.straights import Manoeuvre
from hover_traversal_planner.planning.leg import Leg, LegKind, LegRequest
from hover_traversal_planner.planning.single_leg import height
from hover_traversal_planner.planning.verify import broken_rule


class LegMotion(NamedTuple):
    """The level motion of one leg."""

    pieces: list[Piece]
    hovers: bool
    whole: Leg | None
    """The leg that the pieces come from, if they have their change of height already."""


def motions(
    last: Manoeuvre | None, start: State, contexts: list[LegContext]
) -> Iterator[LegMotion]:
    """Yield the motion of each leg that some manoeuvres complete."""
    manoeuvres = []
    while last is not None:
        manoeuvres.append(last)
        last = last.before
    pieces: list[Piece] = []
    since_s, count = 0.0, 0
    air = start.airspeed_m_s, start.heading_rad

    def take(until_s: float) -> tuple[list[Piece], list[Piece]]:
        """Split the pieces in hand at a time, flying straight on if they end before it."""
        nonlocal air
        taken, left = split(pieces, until_s - since_s)
        if taken:
            wind_ne_m_s = contexts[count].wind_ne_m_s
            air = taken[-1].air_motion(taken[-1].duration_s, wind_ne_m_s)[:2]
        if (straight_s := until_s - since_s - duration_s(taken)) > 100 * INSTANT_S:
            speed, heading = (constant(float(level)) for level in air)
            taken.append(Piece(straight_s, Phase.CRUISE, Frame.AIR, speed, heading))
        return taken, left

    for manoeuvre in reversed(manoeuvres):
        # A turn that is under way at the start has begun before it.
        pieces = take(manoeuvre.start_s)[0] + split(manoeuvre.pieces(), -manoeuvre.start_s)[1]
        for number, pass_s in enumerate(manoeuvre.passes_s, 1):
            hovers = manoeuvre.hovers and number == len(manoeuvre.passes_s)
            taken, pieces = (pieces, []) if hovers else take(pass_s)
            if hovers and taken:
                air = taken[-1].air_motion(taken[-1].duration_s, contexts[count].wind_ne_m_s)[:2]
            yield LegMotion(taken, hovers, manoeuvre.whole)
            since_s, count = pass_s, count + 1


def verified(request: LegRequest, contexts: list[LegContext], ahead: list[LegMotion]) -> Leg | None:
    """Return the first of some motions as a leg, with its height, holds and modes.

    The result is None if the leg breaks a rule of the aircraft's. If it breaks an operating
    limit, it has a `breach`.
    """
    leg = None
    for pieces in _with_heights(request, contexts, ahead):
        leg = _as_leg(request, pieces, contexts, ahead) or leg
        if request.limits is None or (leg and not leg.breach):
            break
    return leg


def _with_heights(
    request: LegRequest, contexts: list[LegContext], ahead: list[LegMotion]
) -> Iterator[list[Piece]]:
    """Yield the first of some motions with each way to change its height, the best first."""
    context, motion = contexts[0], ahead[0]
    if context.climb.drift:
        yield with_climb(motion.pieces, context.climb.altitude)
    elif motion.whole:
        yield motion.pieces
    elif motion.hovers:
        yield from height.spread(request, motion.pieces)
    else:
        yield with_climb(motion.pieces, _altitude(request, contexts, ahead))
        if context.climb.levels_off and request.options.ground is not None:
            yield from height.kept_high(request, motion.pieces)


def _as_leg(
    request: LegRequest, pieces: list[Piece], contexts: list[LegContext], ahead: list[LegMotion]
) -> Leg | None:
    context, motion, goal = contexts[0], ahead[0], request.goal
    trajectory = request.fly(pieces)
    survey = trajectory.survey()
    hover_at = goal if motion.hovers else None
    if broken_rule(trajectory, request.schedule, request.start, hover_at, True, survey):
        return None
    if goal.distance_m(*trajectory.end_position) > max(request.options.pass_radius_m, STRAIGHT_M):
        return None
    none_higher_ahead = goal.altitude_m >= contexts[_level_off(contexts, ahead)].goal.altitude_m
    if none_higher_ahead and trajectory.end_position[1] < goal.altitude_m - MOST_BELOW_M:
        return None
    breach = request.breach(trajectory, survey)
    if motion.whole:
        return replace(
            motion.whole, trajectory=trajectory, start=request.start, end=goal, breach=breach
        )
    corridor, track_ne_m = context.corridor, trajectory.track(survey)[0]
    across_m = abs(corridor.local_m(track_ne_m).imag).max()
    kind: LegKind = "straight" if across_m <= STRAIGHT_M else "manoeuvre"
    warnings = []
    may_stray = across_m > corridor.half_width_m or context.climb.is_steep
    if may_stray and (beyond_m := corridor.beyond_m(track_ne_m).max()) > STRAIGHT_M:
        warnings.append(f"the track leaves the corridor by {beyond_m:.2g} m")
    steady = [piece for piece in pieces if piece.phase is Phase.CRUISE] or pieces
    longest = max(steady, key=lambda piece: piece.duration_s, default=None)
    cruise_m_s = longest.air_motion(0.0, context.wind_ne_m_s).speed_m_s if longest else 0.0
    return Leg(
        trajectory, request.start, goal, kind, float(cruise_m_s), tuple(warnings), breach=breach
    )


def _level_off(contexts: list[LegContext], ahead: list[LegMotion]) -> int:
    """Return the index of the next leg that ends in level flight or in a hover."""
    ends = (at for at, motion in enumerate(ahead) if motion.hovers or contexts[at].climb.levels_off)
    return next(ends, len(ahead) - 1)


def _altitude(request: LegRequest, contexts: list[LegContext], ahead: list[LegMotion]) -> Curve:
    """Return the change of height to the next waypoint at which the aircraft levels off."""
    start, last = request.start, _level_off(contexts, ahead)
    time_s = sum(duration_s(motion.pieces) for motion in ahead[: last + 1])
    rise_m = contexts[last].goal.altitude_m - start.altitude_m
    if abs(rise_m) < 1e-9 and abs(start.climb_m_s) < 1e-9:
        return []
    if request.envelope.is_limited and height.is_climb(request, rise_m):
        level = [piece for motion in ahead[: last + 1] for piece in motion.pieces]
        return height.nearest_within_power(request, level, rise_m)
    return height.steadiest(rise_m, request.vehicle.limits, start.climb_m_s, time_s)
