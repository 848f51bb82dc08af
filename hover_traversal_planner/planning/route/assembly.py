"""From the steps that a search chose to verified legs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from hover_traversal_planner.model.numerics import constant
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.model.state import State
from hover_traversal_planner.planning.corridor import STRAIGHT_M
from hover_traversal_planner.planning.curves import INSTANT_S, Curve, duration_s, split, with_climb
from hover_traversal_planner.planning.leg import Kind, Leg, LegRequest
from hover_traversal_planner.planning.optimal import height
from hover_traversal_planner.planning.route.rays import Step
from hover_traversal_planner.planning.route.stage import MOST_BELOW_M, Stage
from hover_traversal_planner.planning.verify import broken_rule


class Motion(NamedTuple):
    """The level motion of one leg."""

    pieces: list[Piece]
    hovers: bool
    whole: Leg | None
    """The leg that the pieces come from, if they have their change of height already."""


def motions(last: Step | None, start: State, stages: list[Stage]) -> Iterator[Motion]:
    """Yield the motion of each leg that some steps complete."""
    steps = []
    while last is not None:
        steps.append(last)
        last = last.before
    pieces: list[Piece] = []
    since_s, count = 0.0, 0
    air = start.airspeed_m_s, start.heading_rad

    def take(until_s: float) -> tuple[list[Piece], list[Piece]]:
        """Split the pieces in hand at a time, flying straight on if they end before it."""
        nonlocal air
        taken, left = split(pieces, until_s - since_s)
        if taken:
            wind_ne_m_s = stages[count].wind_ne_m_s
            air = taken[-1].air_motion(taken[-1].duration_s, wind_ne_m_s)[:2]
        if (straight_s := until_s - since_s - duration_s(taken)) > 100 * INSTANT_S:
            speed, heading = (constant(float(level)) for level in air)
            taken.append(Piece(straight_s, Phase.CRUISE, Frame.AIR, speed, heading))
        return taken, left

    for step in reversed(steps):
        # A turn that is under way at the start has begun before it.
        pieces = take(step.start_s)[0] + split(step.pieces(), -step.start_s)[1]
        for number, pass_s in enumerate(step.passes_s, 1):
            hovers = step.hovers and number == len(step.passes_s)
            taken, pieces = (pieces, []) if hovers else take(pass_s)
            if hovers and taken:
                air = taken[-1].air_motion(taken[-1].duration_s, stages[count].wind_ne_m_s)[:2]
            yield Motion(taken, hovers, step.whole)
            since_s, count = pass_s, count + 1


def verified(request: LegRequest, stages: list[Stage], ahead: list[Motion]) -> Leg | None:
    """Return the first of some motions as a leg, with its height, holds and modes.

    The result is None if the leg breaks a rule.
    """
    stage, motion = stages[0], ahead[0]
    pieces, goal = motion.pieces, request.goal
    if stage.drift:
        pieces = with_climb(pieces, stage.altitude)
    elif motion.hovers and not motion.whole:
        pieces = next(height.spread(request, pieces))
    elif not motion.whole:
        pieces = with_climb(pieces, _altitude(request, stages, ahead))
    trajectory = request.fly(pieces)
    survey = trajectory.survey()
    hover_at = goal if motion.hovers else None
    if broken_rule(trajectory, request.schedule, request.start, hover_at, True, survey):
        return None
    if goal.distance_m(*trajectory.end_position) > max(request.options.pass_radius_m, STRAIGHT_M):
        return None
    none_higher_ahead = goal.altitude_m >= stages[_level_off(stages, ahead)].goal.altitude_m
    if none_higher_ahead and trajectory.end_position[1] < goal.altitude_m - MOST_BELOW_M:
        return None
    if motion.whole:
        return replace(motion.whole, trajectory=trajectory, start=request.start, end=goal)
    corridor, track_ne_m = stage.corridor, trajectory.track(survey)[0]
    across_m = abs(corridor.local_m(track_ne_m).imag).max()
    kind: Kind = "straight" if across_m <= STRAIGHT_M else "manoeuvre"
    warnings = []
    may_stray = across_m > corridor.half_width_m or stage.is_steep
    if may_stray and (beyond_m := corridor.beyond_m(track_ne_m).max()) > STRAIGHT_M:
        warnings.append(f"the track leaves the corridor by {beyond_m:.2g} m")
    steady = [piece for piece in pieces if piece.phase is Phase.CRUISE] or pieces
    longest = max(steady, key=lambda piece: piece.duration_s, default=None)
    cruise_m_s = longest.air_motion(0.0, stage.wind_ne_m_s).speed_m_s if longest else 0.0
    return Leg(trajectory, request.start, goal, kind, float(cruise_m_s), tuple(warnings))


def _level_off(stages: list[Stage], ahead: list[Motion]) -> int:
    """Return the index of the next leg that ends in level flight or in a hover."""
    ends = (at for at, motion in enumerate(ahead) if motion.hovers or stages[at].levels_off)
    return next(ends, len(ahead) - 1)


def _altitude(request: LegRequest, stages: list[Stage], ahead: list[Motion]) -> Curve:
    """Return the change of height to the next waypoint at which the aircraft levels off."""
    start, last = request.start, _level_off(stages, ahead)
    time_s = sum(duration_s(motion.pieces) for motion in ahead[: last + 1])
    rise_m = stages[last].goal.altitude_m - start.altitude_m
    if abs(rise_m) < 1e-9 and abs(start.climb_m_s) < 1e-9:
        return []
    return height.steadiest(rise_m, request.vehicle.limits, start.climb_m_s, time_s)
