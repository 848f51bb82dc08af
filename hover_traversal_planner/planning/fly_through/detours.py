"""Extra turns within a leg: to keep to its corridor, or to come round to its goal."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence

import numpy as np

from hover_traversal_planner.planning.fly_through.leg_context import LegContext
from hover_traversal_planner.planning.fly_through.scores import outside_j
from hover_traversal_planner.planning.fly_through.straights import (
    Aim,
    Exits,
    OpenManoeuvres,
    Straights,
    joined,
    with_manoeuvres,
)
from hover_traversal_planner.planning.fly_through.turn_starts import (
    delayed,
    joining_turns,
    turns_at_once,
)
from hover_traversal_planner.planning.fly_through.turns import Turns

GATE_SHARES = (0.25, 0.4, 0.55, 0.7, 0.85)
"""Of the room for a turn: the points on the line that a straight may aim at, to join it there."""
MOST_CORRECTIONS = 24
"""How many small turns may hold a course through shear, which bounds the planning time."""
LEAST_CORRECTION_S = 2.0
"""The least time between two of them, so that one is over before the next begins."""
REJOIN_ROOM_SHARE = 0.7
"""Of the room for the last turn: the nearest point on the line that they may steer for."""
FEW = 3
"""How many of the best straights get a detour. Each one becomes dozens."""
LATER_LAP_SHARES = (0.0, 1 / 6, 1 / 3)
"""Of a circle's time: how long an aircraft flies on before it comes round, to make room."""


def laps(context: LegContext) -> list[int]:
    """Return the numbers of whole circles worth a try on a leg, to gain time for its climb."""
    if not context.climb.is_steep:
        return [0]
    most = math.ceil((context.climb.least_s - context.cruise.time_s) / context.turning.lap_s)
    return sorted({0, 1, most // 3, 2 * most // 3, max(most - 1, 0), most})


def joining(
    context: LegContext,
    sources: Sequence[OpenManoeuvres],
    lines_ne_m: Sequence[complex],
    air_ne_m_s: complex,
) -> Straights | None:
    """Return straights that lie on some parallel lines, reached within the room of the last turn.

    Each line is given by a point on it, and all by the air velocity that flies them.
    """
    corridor, (speed_m_s, heading_rad) = context.corridor, cmath.polar(air_ne_m_s)
    along_ne = (air_ne_m_s + context.wind_ne_m_s) / abs(air_ne_m_s + context.wind_ne_m_s)
    middle_ne_m = (
        lines_ne_m[0] + along_ne * ((corridor.origin_ne_m - lines_ne_m[0]) / along_ne).real
    )
    gates_ne_m = [middle_ne_m + share * corridor.first_room_m * along_ne for share in GATE_SHARES]
    turn_m_s = context.turning.airspeed_m_s
    aim = Aim(context, gates_ne_m, [turn_m_s] * len(gates_ne_m), np.zeros(1))
    found = []
    for source in sources:
        exits = source.toward(aim)
        if not exits.straights.size:
            continue
        straights = with_manoeuvres(exits, np.arange(exits.straights.size), exits.straights)
        for line_ne_m in lines_ne_m:
            ends, rows = joining_turns(context, straights, line_ne_m, heading_rad, speed_m_s)
            straights_on = ends.straights.pick(rows)
            along_m = corridor.local_m(straights_on.position_ne_m).real
            straights_on.cost_j[:] += outside_j(
                context, np.maximum(along_m - corridor.first_room_m, 0.0)
            )
            if len(rows):
                best = [int((straights_on.cost_j - along_m * context.cruise.per_metre_j).argmin())]
                found.append(with_manoeuvres(ends, rows[best], straights_on.pick(best)))
    return joined(found) if found else None


def leaving(context: LegContext, straights: Straights) -> Turns:
    """Return turns that swing out of the corridor where the room for the next turn begins."""
    corridor = context.corridor
    turns, straights = turns_at_once(
        context, straights.pick(slice(FEW)), [context.turning.airspeed_m_s]
    )
    left_m = (
        corridor.length_m - corridor.last_room_m - corridor.local_m(straights.position_ne_m).real
    )
    ahead_m_s = (straights.velocity_ne_m_s(context) / corridor.along_ne).real
    return delayed(context, turns, straights, np.maximum(left_m, 0.0) / np.maximum(ahead_m_s, 1.0))


def coming_round(context: LegContext, straights: Straights) -> Turns:
    """Return turns from some straights, at once or after a while, with laps if the leg is steep."""
    turns, straights = turns_at_once(
        context, straights.pick(slice(2 * FEW)), [context.turning.airspeed_m_s]
    )
    delays_s = [share * context.turning.lap_s for share in LATER_LAP_SHARES]
    if context.climb.is_steep and not context.can_hover:
        delays_s += [context.climb.least_s / 4, context.climb.least_s / 2]
    rows = np.tile(np.arange(turns.size), len(delays_s))
    turns = delayed(
        context, turns.pick(rows), straights.pick(rows), np.repeat(delays_s, turns.size)
    )
    return turns.with_laps(laps(context))


def holding_course(
    context: LegContext, sources: Sequence[OpenManoeuvres], aim: Aim, rejoins: bool
) -> Iterator[Turns]:
    """Yield the small turns that hold the course while a change of height changes the crosswind.

    They steer for the goal or, if the aircraft `rejoins` the line, for a point just ahead on it.
    """
    assert context.climb.drift
    corridor = context.corridor
    # A steady heading in a crosswind that changes steadily bows the track by rate * time**2 / 8.
    steepest_m_s2 = context.climb.drift.steepest_m_s2(1j * context.along_ne) + 1e-9
    steer_s = math.sqrt(corridor.half_width_m / steepest_m_s2)
    steer_s = min(steer_s, context.turning.lap_s / 2) if rejoins else steer_s
    count = min(
        math.ceil(context.climb.least_s / max(steer_s, LEAST_CORRECTION_S)), MOST_CORRECTIONS
    )
    steer_s = context.climb.least_s / count
    run_ne_m = (
        aim.points_ne_m[list(aim.speeds_m_s).index(context.cruise.airspeed_m_s)]
        - corridor.origin_ne_m
    )
    lead_m = 2 * steer_s * context.length_m / max(context.cruise.time_s, 1e-9)
    ahead_m = max(
        corridor.along_m(context.origin.position_ne_m) + lead_m,
        REJOIN_ROOM_SHARE * corridor.first_room_m,
    )
    for number in range(1, count + 1):
        share = min(ahead_m / max(corridor.length_m, 1e-9), 1.0) if rejoins else 1.0
        point_ne_m = corridor.origin_ne_m + share * run_ne_m
        aim = Aim(context, [point_ne_m], [context.cruise.airspeed_m_s], np.zeros(1), steer_s)
        found = [
            straights for source in sources if (straights := _cheapest(context, source.toward(aim)))
        ]
        if not found:
            return
        turns, straights = turns_at_once(context, joined(found), [context.cruise.airspeed_m_s])
        delay_s = np.maximum(straights.passed_s + number * steer_s - straights.time_s, 0.0)
        sources = [turns := delayed(context, turns, straights, delay_s)]
        yield turns
        true_ne_m = turns.position_ne_m - context.climb.drift.left_ne_m(
            turns.time_s - turns.passed_s
        )
        ahead_m = corridor.local_m(true_ne_m).real.max() + lead_m


def _cheapest(context: LegContext, exits: Exits) -> Straights | None:
    straights = exits.straights
    if not straights.size:
        return None
    left_m = abs(context.goal.position_ne_m - straights.position_ne_m)
    rows = np.array([(straights.cost_j + left_m * context.cruise.per_metre_j).argmin()])
    return with_manoeuvres(exits, rows, straights.pick(rows))
