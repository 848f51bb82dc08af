"""The end of a search: from a straight or a turn to a hover, by the planner of single legs."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.piece import Frame, Phase
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.wind_triangle import crab_angle_rad
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.curves import duration_s, split
from hover_traversal_planner.planning.fly_through.departure_exits import Origin
from hover_traversal_planner.planning.fly_through.leg_context import LegContext
from hover_traversal_planner.planning.fly_through.passes import pass_times_s
from hover_traversal_planner.planning.fly_through.scores import outside_j
from hover_traversal_planner.planning.fly_through.straights import Manoeuvre, Straights
from hover_traversal_planner.planning.leg import Leg
from hover_traversal_planner.planning.single_leg import planner as optimal
from hover_traversal_planner.planning.single_leg.direct import best_shape
from hover_traversal_planner.planning.single_leg.family import (
    displacement_ne_m,
    ends_of,
    manoeuvre_pieces,
)

ADRIFT_PRICE = 5.0
"""In shear, a wait for the height is no true hover. It weighs as much as so many times its time."""
TRACK_STEP_S, MOST_TRACK_POINTS = 0.2, 500
"""The points of an arrival between which the goals on its way are sought."""
NARROWER_SHARE = 0.6
"""Of the corridor, for a second try at an arrival that has left it."""


def aim_point_ne_m(context: LegContext, airspeed_m_s: float) -> complex:
    """Return where a cruise should lead, abeam of a hover, for the arrival to curve in to it."""
    wind, course_rad = context.wind, cmath.phase(context.along_ne)
    crosswind_m_s = wind.components_m_s(course_rad)[1]
    if wind.is_calm or not context.performance.is_on_wing(airspeed_m_s):
        return context.goal.position_ne_m
    if abs(crosswind_m_s) >= airspeed_m_s:
        return context.goal.position_ne_m
    request = context.request(
        State.hovering(context.goal, wind, context.performance.schedule), wind
    )
    end = ends_of(request)[1]
    heading_rad = course_rad + crab_angle_rad(airspeed_m_s, crosswind_m_s)
    turn_rad = shortest_turn_rad(end.heading_rad, heading_rad)
    shape = best_shape(request, end, airspeed_m_s, abs(turn_rad))[0]
    pieces = manoeuvre_pieces(request, end, shape, airspeed_m_s, end.heading_rad + turn_rad)
    across_m = (displacement_ne_m(pieces, context.wind_ne_m_s) / context.along_ne).imag
    return context.goal.position_ne_m - 1j * across_m * context.along_ne


def on_straight(
    context: LegContext, straights: Straights, row: int, is_early: bool = False
) -> Origin:
    """Return the state at the start of a straight or, if `is_early`, at the pass before it."""
    position_ne_m = straights.position_ne_m.item(row)
    heading_rad, speed_m_s = straights.heading_rad.item(row), straights.airspeed_m_s.item(row)
    time_s, passed_s = straights.time_s.item(row), straights.passed_s.item(row)
    cost_j = straights.cost_j.item(row)
    manoeuvre: Manoeuvre = straights.manoeuvre[row]
    acceleration_m_s2 = turn_rad_s = 0.0
    rest = split(manoeuvre.pieces(), passed_s - manoeuvre.start_s)[1] if is_early else []
    if rest and passed_s >= manoeuvre.start_s and all(piece.frame is Frame.AIR for piece in rest):
        position_ne_m -= displacement_ne_m(rest, context.wind_ne_m_s)
        cost_j -= context.performance.pieces_j(rest)
        speed_m_s, heading_rad, acceleration_m_s2, turn_rad_s = rest[0].air_motion(0.0, 0j)
        time_s = passed_s
    state = State(
        position_ne_m.real,
        position_ne_m.imag,
        context.goal.altitude_m,
        max(speed_m_s, 0.0),
        heading_rad,
        context.performance.schedule.next_mode(FlightMode.PLANE, speed_m_s, turn_rad_s),
        acceleration_m_s2,
        turn_rad_s,
    )
    return Origin(state, manoeuvre, time_s, cost_j)


def levelled(context: LegContext, origin: Origin) -> Origin:
    """Return the origin of a leg as it is in the steady wind of the goal's height."""
    position_ne_m = origin.state.position_ne_m + context.climb.drift_ne_m
    state = replace(
        origin.state,
        north_m=position_ne_m.real,
        east_m=position_ne_m.imag,
        altitude_m=context.goal.altitude_m,
        climb_m_s=0.0,
    )
    return origin._replace(state=state)


def level_leg(context: LegContext, state: State, corridor_share: float = 1.0) -> Leg | None:
    """Return the plan from a state to a hover at a leg's goal, with no change of height."""
    try:
        state = replace(state, altitude_m=context.goal.altitude_m)
        request = context.request(state, context.wind)
        options = request.options
        if corridor_share != 1:
            options = replace(options, corridor_m=corridor_share * options.corridor_m)
        # The height is laid over this plan later, and in shear its track then moves too.
        if options.ground is not None and context.climb.rise_m < 0:
            options = replace(options, ground=None)
        if options.fence is not None and context.climb.drift:
            options = replace(options, fence=None)
        request = replace(request, options=options)
        return optimal.plan(request)
    except UnflyableError:
        return None


def arrival(contexts: Sequence[LegContext], origin: Origin, passed_s: float) -> Origin | None:
    """Return the hover at the last of some legs, if the way there passes the others' goals."""
    context = contexts[-1]
    leg = level_leg(context, origin.state)
    if leg is None or leg.start.acceleration_m_s2 != origin.state.acceleration_m_s2:
        return None
    since_s = origin.time_s - passed_s
    beyond_m = 0.0 if contexts[1:] else _beyond_m(context, leg, since_s)
    # That planner measures its corridor from its own start, which is off the line.
    narrower = level_leg(context, leg.start, NARROWER_SHARE) if beyond_m else None
    if narrower and (less_m := _beyond_m(context, narrower, since_s)) < beyond_m:
        leg, beyond_m = narrower, less_m
    trajectory, passes_s = leg.trajectory, []
    if contexts[1:]:
        drawn = trajectory.outline(MOST_TRACK_POINTS, TRACK_STEP_S)
        if len(drawn.time_s) < 3:
            return None
        times_s, track_ne_m = origin.time_s + drawn.time_s[None], drawn.position_ne_m[None]
        passes_s = pass_times_s(times_s, track_ne_m, np.array([passed_s]), contexts[:-1])[
            0
        ].tolist()
        if (passed_s := passes_s[-1]) >= origin.time_s + leg.duration_s - 1e-3:
            return None
    pieces, end = trajectory.pieces, trajectory.end_state
    end_s = origin.time_s + leg.duration_s
    wait_s = max(passed_s + context.climb.least_s - end_s, 0.0)
    cost_j = (
        origin.cost_j
        + leg.energy_j
        + float(outside_j(context, beyond_m))
        + context.hover_w * wait_s
    )
    if context.climb.drift:
        pieces += hover.hold(end.airspeed_m_s, end.heading_rad, wait_s, Phase.DECELERATE)
        pieces = [
            piece._replace(frame=Frame.AIR) if piece.frame is Frame.STATION else piece
            for piece in pieces
        ]
        end_s, cost_j = end_s + wait_s, cost_j + ADRIFT_PRICE * context.hover_w * wait_s
    manoeuvre = Manoeuvre(
        origin.manoeuvre, origin.time_s, pieces.copy, (*passes_s, end_s), hovers=True
    )
    return Origin(
        end, manoeuvre, end_s, cost_j + sum(context.climb.energy_j for context in contexts)
    )


def _beyond_m(context: LegContext, leg: Leg, since_s: float) -> float:
    """Return how far a level leg, begun some time after a pass, gets outside the corridor."""
    trajectory = leg.trajectory
    track_ne_m = trajectory.track(trajectory.survey())[0]
    if context.climb.drift:
        times_s = np.linspace(trajectory.knots_s[:-1], trajectory.knots_s[1:], track_ne_m.shape[1])
        track_ne_m = track_ne_m - context.climb.drift.left_ne_m(since_s + times_s.T)
    return float(context.corridor.beyond_m(track_ne_m).max())


def hop(context: LegContext, origin: Origin) -> Origin | None:
    """Return the hover at a leg's goal, flown as one leg from the leg's origin."""
    if context.climb.drift:
        return arrival([context], levelled(context, origin), origin.time_s)
    try:
        leg = optimal.plan(context.request(origin.state, context.wind))
    except UnflyableError:
        return None
    end_s = origin.time_s + leg.duration_s
    manoeuvre = Manoeuvre(
        origin.manoeuvre, origin.time_s, leg.trajectory.pieces.copy, (end_s,), True, leg
    )
    return Origin(leg.trajectory.end_state, manoeuvre, end_s, origin.cost_j + leg.energy_j)


def arrival_as_in(leg: Leg, context: LegContext, straights: Straights, row: int) -> Origin | None:
    """Return the hover that ends a level leg, from a straight that lies on that leg's cruise."""
    pieces = leg.trajectory.pieces
    last = max(at for at, piece in enumerate(pieces) if piece.phase is Phase.CRUISE) + 1
    left = leg.trajectory.at(duration_s(pieces[:last]) - 1e-9)
    origin = on_straight(context, straights, row)
    cruise_s = ((left.position_ne_m - origin.state.position_ne_m) / left.velocity_ne_m_s).real
    if cruise_s < 0:
        return None
    start_s = origin.time_s + cruise_s
    end_s = start_s + duration_s(pieces[last:])
    cost_j = (
        origin.cost_j
        + cruise_s * left.power_w
        + leg.energy_j
        - left.energy_j
        + context.climb.energy_j
    )
    cost_j += context.hover_w * max(
        straights.passed_s.item(row) + context.climb.least_s - end_s, 0.0
    )
    manoeuvre = Manoeuvre(origin.manoeuvre, start_s, pieces[last:].copy, (end_s,), hovers=True)
    return Origin(leg.trajectory.end_state, manoeuvre, end_s, cost_j)
