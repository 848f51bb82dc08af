"""One leg by the paper's method: climb, turn if calm, traverse, descend."""

from collections.abc import Iterator
from typing import NamedTuple

from hover_traversal_planner.model.errors import InputError, UnflyableError
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import constant
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Trajectory
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import SAME_PLACE_M, Waypoint
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.model.wind_triangle import crab_angle_rad, ground_speed_m_s
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.leg import Leg, LegKind, LegRequest
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.paper import calm, straight
from hover_traversal_planner.planning.paper.primitives import primitive_pair
from hover_traversal_planner.planning.paper.splines import Traversal
from hover_traversal_planner.planning.verify import broken_rule


class _HorizontalPart(NamedTuple):
    """The horizontal part of a leg."""

    pieces: list[Piece]
    kind: LegKind
    cruise_airspeed_m_s: float


def plan(request: LegRequest) -> Leg:
    """Return the paper's plan for a leg that starts in hover."""
    if not request.start.is_hover(request.wind):
        raise InputError("strategy paper plans only from a hover, nose into the wind")
    fault = None
    for candidates in _candidates(request):
        legs = []
        for level in candidates:
            trajectory = request.fly(_with_height_change(request, level.pieces))
            fault = broken_rule(trajectory, request.schedule, request.start, request.goal)
            if fault is None:
                legs.append(
                    Leg(
                        trajectory,
                        request.start,
                        request.goal,
                        level.kind,
                        level.cruise_airspeed_m_s,
                    )
                )
        if legs:
            return min(legs, key=lambda leg: leg.energy_j)
    raise UnflyableError(f"strategy paper finds no plan within the limits: {fault}")


def straight_line_is_feasible(
    start: Waypoint, end: Waypoint, wind: Wind, vehicle: Vehicle, options: PlanOptions | None = None
) -> bool:
    """Whether Algorithm 1 finds a straight line between two hovers that keeps every limit."""
    options = options or PlanOptions()
    schedule = options.schedule(vehicle)
    request = LegRequest(
        State.hovering(start, wind, schedule), end, wind, vehicle, options, schedule
    )
    try:
        vehicle.require_hover(wind, options.modes)
        if wind.is_calm or request.length_m < SAME_PLACE_M:
            return True
        return straight.straight_traversal(request) is not None
    except UnflyableError:
        return False


def plan_without_hover(request: LegRequest) -> Leg:
    """Return the Plane-only benchmark: the whole leg at cruise, with no ramp and no stop."""
    if request.length_m < SAME_PLACE_M or request.goal.hold_s or request.first_hold_s:
        raise UnflyableError("Plane mode alone cannot hold a position; allow hybrid or quad")
    airspeed_m_s, course_rad = straight.cruise_airspeed_m_s(request), request.course_rad
    time_s = request.length_m / ground_speed_m_s(airspeed_m_s, course_rad, request.wind)
    crab_rad = crab_angle_rad(airspeed_m_s, request.wind.components_m_s(course_rad)[1])
    piece = Piece(
        time_s,
        Phase.CRUISE,
        Frame.AIR,
        constant(airspeed_m_s),
        constant(course_rad + crab_rad),
        constant(request.rise_m / time_s),
        FlightMode.PLANE,
    )
    start = request.start
    trajectory = Trajectory(
        [piece], start.position_ne_m, start.altitude_m, request.wind, request.vehicle
    )
    if fault := broken_rule(trajectory, request.schedule):
        raise UnflyableError(f"in Plane mode alone {fault}")
    warning = "Plane mode alone is a benchmark that never hovers or turns; it cannot be flown"
    return Leg(
        trajectory, trajectory.at(0.0).state(), request.goal, "straight", airspeed_m_s, (warning,)
    )


def _candidates(request: LegRequest) -> Iterator[list[_HorizontalPart]]:
    """Yield sets of plans in the paper's order of preference. The cheapest of a set is flown."""
    if request.length_m < SAME_PLACE_M:
        yield [_HorizontalPart([], "straight", request.wind.speed_m_s)]
        return
    if request.wind.is_calm:
        yield [_in_calm_air(request)]
        return
    if traversal := straight.straight_traversal(request):
        yield [_in_wind(request, traversal)]
    pairs = [pair for long_way in (False, True) if (pair := primitive_pair(request, long_way))]
    manoeuvres = [
        _HorizontalPart(
            pair.pieces(),
            "manoeuvre",
            straight.airspeed_of(
                request, pair.departure.speed_m_s, pair.departure.cruise_course_rad
            ),
        )
        for pair in pairs
    ]
    if not all(pair.slowed for pair in pairs):
        yield manoeuvres
    yield [*manoeuvres, _in_wind(request, straight.slow_traversal(request))]


def _in_calm_air(request: LegRequest) -> _HorizontalPart:
    solve = (
        calm.fixed_speed_traversal
        if request.options.cruise_airspeed_m_s
        else calm.optimal_traversal
    )
    traversal = solve(
        request.vehicle, request.schedule, request.length_m, straight.cruise_airspeed_m_s(request)
    )
    pieces = hover.turn(
        request.start, 0.0, request.course_rad, request.vehicle.limits, request.envelope
    )
    pieces += traversal.pieces(request.length_m, request.course_rad, Frame.AIR)
    return _HorizontalPart(pieces, "straight", traversal.speed_m_s)


def _in_wind(request: LegRequest, traversal: Traversal) -> _HorizontalPart:
    return _HorizontalPart(
        traversal.pieces(request.length_m, request.course_rad, Frame.GROUND),
        "straight",
        straight.airspeed_of(request, traversal.speed_m_s, request.course_rad),
    )


def _with_height_change(request: LegRequest, level: list[Piece]) -> list[Piece]:
    """Climb first or descend last, so that the level part is flown at the greater height."""
    start, limits, rise_m = request.start, request.vehicle.limits, request.rise_m
    if rise_m > 0 or not level:
        return hover.change_height(start.airspeed_m_s, start.heading_rad, rise_m, limits) + level
    heading_rad = request.course_rad if request.wind.is_calm else start.heading_rad
    return level + hover.change_height(start.airspeed_m_s, heading_rad, rise_m, limits)
