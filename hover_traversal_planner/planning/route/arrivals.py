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
from hover_traversal_planner.model.wind import crab_angle_rad
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.curves import duration_s, split
from hover_traversal_planner.planning.leg import Leg
from hover_traversal_planner.planning.optimal import planner as optimal
from hover_traversal_planner.planning.optimal.direct import best_shape
from hover_traversal_planner.planning.optimal.family import (
    displacement_ne_m,
    ends_of,
    manoeuvre,
)
from hover_traversal_planner.planning.route.departures import Origin
from hover_traversal_planner.planning.route.rays import Rays, Step, outside_j, pass_times_s
from hover_traversal_planner.planning.route.stage import Stage

ADRIFT_PRICE = 5.0
"""In shear, a wait for the height is no true hover. It weighs as much as so many times its time."""
TRACK_STEP_S = 0.2
NARROWER_SHARE = 0.6
"""Of the corridor, for a second try at an arrival that has left it."""


def aim_point_ne_m(stage: Stage, airspeed_m_s: float) -> complex:
    """Return where a cruise should lead, abeam of a hover, for the arrival to curve in to it."""
    wind, course_rad = stage.wind, cmath.phase(stage.along_ne)
    crosswind_m_s = wind.components_m_s(course_rad)[1]
    if wind.is_calm or not stage.performance.is_on_wing(airspeed_m_s):
        return stage.goal.position_ne_m
    if abs(crosswind_m_s) >= airspeed_m_s:
        return stage.goal.position_ne_m
    request = stage.request(State.hovering(stage.goal, wind, stage.performance.schedule), wind)
    end = ends_of(request)[1]
    heading_rad = course_rad + crab_angle_rad(airspeed_m_s, crosswind_m_s)
    turn_rad = shortest_turn_rad(end.heading_rad, heading_rad)
    shape = best_shape(request, end, airspeed_m_s, abs(turn_rad))[0]
    pieces = manoeuvre(request, end, shape, airspeed_m_s, end.heading_rad + turn_rad)
    across_m = (displacement_ne_m(pieces, stage.wind_ne_m_s) / stage.along_ne).imag
    return stage.goal.position_ne_m - 1j * across_m * stage.along_ne


def on_ray(stage: Stage, rays: Rays, row: int, is_early: bool = False) -> Origin:
    """Return the state at the start of a ray or, if `is_early`, at the pass before it."""
    position_ne_m = rays.position_ne_m.item(row)
    heading_rad, speed_m_s, time_s, passed_s, cost_j = (float(field[row]) for field in rays[1:-1])
    step: Step = rays.step[row]
    acceleration_m_s2 = turn_rad_s = 0.0
    rest = split(step.pieces(), passed_s - step.start_s)[1] if is_early else []
    if rest and passed_s >= step.start_s and all(piece.frame is Frame.AIR for piece in rest):
        position_ne_m -= displacement_ne_m(rest, stage.wind_ne_m_s)
        cost_j -= stage.performance.pieces_j(rest)
        speed_m_s, heading_rad, acceleration_m_s2, turn_rad_s = rest[0].air_motion(0.0, 0j)
        time_s = passed_s
    state = State(
        position_ne_m.real,
        position_ne_m.imag,
        stage.goal.altitude_m,
        max(speed_m_s, 0.0),
        heading_rad,
        stage.performance.schedule.next_mode(FlightMode.PLANE, speed_m_s, turn_rad_s),
        acceleration_m_s2,
        turn_rad_s,
    )
    return Origin(state, step, time_s, cost_j)


def levelled(stage: Stage, origin: Origin) -> Origin:
    """Return the origin of a stage as it is in the steady wind of the goal's height."""
    position_ne_m = origin.state.position_ne_m + stage.drift_ne_m
    state = replace(
        origin.state,
        north_m=position_ne_m.real,
        east_m=position_ne_m.imag,
        altitude_m=stage.goal.altitude_m,
        climb_m_s=0.0,
    )
    return origin._replace(state=state)


def level_leg(stage: Stage, state: State, corridor_share: float = 1.0) -> Leg | None:
    """Return the plan from a state to a hover at a stage's goal, with no change of height."""
    try:
        state = replace(state, altitude_m=stage.goal.altitude_m)
        request = stage.request(state, stage.wind)
        if corridor_share != 1:
            options = replace(stage.options, corridor_m=corridor_share * stage.options.corridor_m)
            request = replace(request, options=options)
        return optimal.plan(request)
    except UnflyableError:
        return None


def arrival(stages: Sequence[Stage], origin: Origin, passed_s: float) -> Origin | None:
    """Return the hover at the last of some stages, if the way there passes the others' goals."""
    stage = stages[-1]
    leg = level_leg(stage, origin.state)
    if leg is None or leg.start.acceleration_m_s2 != origin.state.acceleration_m_s2:
        return None
    since_s = origin.time_s - passed_s
    beyond_m = 0.0 if stages[1:] else _beyond_m(stage, leg, since_s)
    # That planner measures its corridor from its own start, which is off the line.
    narrower = level_leg(stage, leg.start, NARROWER_SHARE) if beyond_m else None
    if narrower and (less_m := _beyond_m(stage, narrower, since_s)) < beyond_m:
        leg, beyond_m = narrower, less_m
    trajectory, passes_s = leg.trajectory, []
    if stages[1:]:
        drawn = trajectory.outline(500, TRACK_STEP_S)
        if len(drawn.time_s) < 3:
            return None
        times_s, track_ne_m = origin.time_s + drawn.time_s[None], drawn.position_ne_m[None]
        passes_s = pass_times_s(times_s, track_ne_m, np.array([passed_s]), stages[:-1])[0].tolist()
        if (passed_s := passes_s[-1]) >= origin.time_s + leg.duration_s - 1e-3:
            return None
    pieces, end = trajectory.pieces, trajectory.end_state
    end_s = origin.time_s + leg.duration_s
    wait_s = max(passed_s + stage.least_s - end_s, 0.0)
    cost_j = origin.cost_j + leg.energy_j + outside_j(stage, beyond_m) + stage.hover_w * wait_s
    if stage.drift:
        pieces += hover.hold(end.airspeed_m_s, end.heading_rad, wait_s, Phase.DECELERATE)
        pieces = [
            piece._replace(frame=Frame.AIR) if piece.frame is Frame.STATION else piece
            for piece in pieces
        ]
        end_s, cost_j = end_s + wait_s, cost_j + ADRIFT_PRICE * stage.hover_w * wait_s
    step = Step(origin.step, origin.time_s, pieces.copy, (*passes_s, end_s), hovers=True)
    return Origin(end, step, end_s, cost_j + sum(stage.climb_j for stage in stages))


def _beyond_m(stage: Stage, leg: Leg, since_s: float) -> float:
    """Return how far a level leg, begun some time after a pass, gets outside the corridor."""
    trajectory = leg.trajectory
    track_ne_m = trajectory.track(trajectory.survey())[0]
    if stage.drift:
        times_s = np.linspace(trajectory.knots_s[:-1], trajectory.knots_s[1:], track_ne_m.shape[1])
        track_ne_m = track_ne_m - stage.drift.left_ne_m(since_s + times_s.T)
    return float(stage.corridor.beyond_m(track_ne_m).max())


def hop(stage: Stage, origin: Origin) -> Origin | None:
    """Return the hover at a stage's goal, flown as one leg from the stage's origin."""
    if stage.drift:
        return arrival([stage], levelled(stage, origin), origin.time_s)
    try:
        leg = optimal.plan(stage.request(origin.state, stage.wind))
    except UnflyableError:
        return None
    end_s = origin.time_s + leg.duration_s
    step = Step(origin.step, origin.time_s, leg.trajectory.pieces.copy, (end_s,), True, leg)
    return Origin(leg.trajectory.end_state, step, end_s, origin.cost_j + leg.energy_j)


def arrival_as_in(leg: Leg, stage: Stage, rays: Rays, row: int) -> Origin | None:
    """Return the hover that ends a level leg, from a ray that lies on that leg's cruise."""
    pieces = leg.trajectory.pieces
    last = max(at for at, piece in enumerate(pieces) if piece.phase is Phase.CRUISE) + 1
    left = leg.trajectory.at(duration_s(pieces[:last]) - 1e-9)
    origin = on_ray(stage, rays, row)
    cruise_s = ((left.position_ne_m - origin.state.position_ne_m) / left.velocity_ne_m_s).real
    if cruise_s < 0:
        return None
    start_s = origin.time_s + cruise_s
    end_s = start_s + duration_s(pieces[last:])
    cost_j = origin.cost_j + cruise_s * left.power_w + leg.energy_j - left.energy_j + stage.climb_j
    cost_j += stage.hover_w * max(rays.passed_s.item(row) + stage.least_s - end_s, 0.0)
    step = Step(origin.step, start_s, pieces[last:].copy, (end_s,), hovers=True)
    return Origin(leg.trajectory.end_state, step, end_s, cost_j)
