"""Extra turns within a leg: to keep to its corridor, or to come round to its goal."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence

import numpy as np

from hover_traversal_planner.planning.route.entries import delayed, joining_turns, turns_at_once
from hover_traversal_planner.planning.route.rays import (
    Aim,
    Exits,
    Rays,
    Source,
    joined,
    outside_j,
    with_steps,
)
from hover_traversal_planner.planning.route.stage import Stage
from hover_traversal_planner.planning.route.turns import Turns

GATE_SHARES = (0.25, 0.4, 0.55, 0.7, 0.85)
"""Of the room for a turn: the points on the line that a straight may aim at, to join it there."""
MOST_CORRECTIONS = 24
FEW = 3


def laps(stage: Stage) -> list[int]:
    """Return the numbers of whole circles worth a try on a leg, to gain time for its climb."""
    if not stage.is_steep:
        return [0]
    most = math.ceil((stage.least_s - stage.cruise_s) / stage.lap_s)
    return sorted({0, 1, most // 3, 2 * most // 3, max(most - 1, 0), most})


def joining(
    stage: Stage, sources: Sequence[Source], lines_ne_m: Sequence[complex], air_ne_m_s: complex
) -> Rays | None:
    """Return rays that lie on some parallel straights, reached within the room of the last turn.

    Each straight is given by a point on it, and all by the air velocity that flies them.
    """
    corridor, (speed_m_s, heading_rad) = stage.corridor, cmath.polar(air_ne_m_s)
    along_ne = (air_ne_m_s + stage.wind_ne_m_s) / abs(air_ne_m_s + stage.wind_ne_m_s)
    middle_ne_m = (
        lines_ne_m[0] + along_ne * ((corridor.origin_ne_m - lines_ne_m[0]) / along_ne).real
    )
    gates_ne_m = [middle_ne_m + share * corridor.first_room_m * along_ne for share in GATE_SHARES]
    turn_m_s = stage.turn_m_s
    aim = Aim(stage, gates_ne_m, [turn_m_s] * len(gates_ne_m), np.zeros(1))
    found = []
    for source in sources:
        exits = source.toward(aim)
        if not len(exits.rays.time_s):
            continue
        rays = with_steps(exits, np.arange(len(exits.rays.time_s)), exits.rays)
        for line_ne_m in lines_ne_m:
            ends, rows = joining_turns(stage, rays, line_ne_m, heading_rad, speed_m_s)
            rays_on = ends.rays.pick(rows)
            along_m = corridor.local_m(rays_on.position_ne_m).real
            rays_on.cost_j[:] += outside_j(stage, np.maximum(along_m - corridor.first_room_m, 0.0))
            if len(rows):
                best = [(rays_on.cost_j - along_m * stage.per_metre_j).argmin()]
                found.append(with_steps(ends, rows[best], rays_on.pick(best)))
    return joined(found) if found else None


def leaving(stage: Stage, rays: Rays) -> Turns:
    """Return turns that swing out of the corridor where the room for the next turn begins."""
    corridor = stage.corridor
    turns, rays = turns_at_once(stage, rays.pick(slice(FEW)), [stage.turn_m_s])
    left_m = corridor.length_m - corridor.last_room_m - corridor.local_m(rays.position_ne_m).real
    ahead_m_s = (rays.velocity_ne_m_s(stage) / corridor.along_ne).real
    return delayed(stage, turns, rays, np.maximum(left_m, 0.0) / np.maximum(ahead_m_s, 1.0))


def coming_round(stage: Stage, rays: Rays) -> Turns:
    """Return turns from some rays, at once or after a while, with laps if the leg is steep."""
    turns, rays = turns_at_once(stage, rays.pick(slice(2 * FEW)), [stage.turn_m_s])
    delays_s = [0.0, stage.lap_s / 6, stage.lap_s / 3]
    if stage.is_steep and not stage.can_hover:
        delays_s += [stage.least_s / 4, stage.least_s / 2]
    rows = np.tile(np.arange(len(turns.side)), len(delays_s))
    turns = delayed(stage, turns.pick(rows), rays.pick(rows), np.repeat(delays_s, len(turns.side)))
    return turns.with_laps(laps(stage))


def holding_course(
    stage: Stage, sources: Sequence[Source], aim: Aim, rejoins: bool
) -> Iterator[Turns]:
    """Yield the small turns that hold the course while a change of height changes the crosswind.

    They steer for the goal or, if the aircraft `rejoins` the line, for a point just ahead on it.
    """
    assert stage.drift
    corridor = stage.corridor
    # A steady heading in a crosswind that changes steadily bows the track by rate * time**2 / 8.
    steepest_m_s2 = stage.drift.steepest_m_s2(1j * stage.along_ne) + 1e-9
    steer_s = math.sqrt(corridor.half_width_m / steepest_m_s2)
    steer_s = min(steer_s, stage.lap_s / 2) if rejoins else steer_s
    count = min(math.ceil(stage.least_s / max(steer_s, 2.0)), MOST_CORRECTIONS)
    steer_s = stage.least_s / count
    run_ne_m = aim.points_ne_m[list(aim.speeds_m_s).index(stage.cruise_m_s)] - corridor.origin_ne_m
    lead_m = 2 * steer_s * stage.length_m / max(stage.cruise_s, 1e-9)
    ahead_m = max(
        corridor.local_m(stage.origin.position_ne_m).real + lead_m, 0.7 * corridor.first_room_m
    )
    for number in range(1, count + 1):
        share = min(ahead_m / max(corridor.length_m, 1e-9), 1.0) if rejoins else 1.0
        point_ne_m = corridor.origin_ne_m + share * run_ne_m
        aim = Aim(stage, [point_ne_m], [stage.cruise_m_s], np.zeros(1), steer_s)
        found = [rays for source in sources if (rays := _cheapest(stage, source.toward(aim)))]
        if not found:
            return
        turns, rays = turns_at_once(stage, joined(found), [stage.cruise_m_s])
        delay_s = np.maximum(rays.passed_s + number * steer_s - rays.time_s, 0.0)
        sources = [turns := delayed(stage, turns, rays, delay_s)]
        yield turns
        true_ne_m = turns.position_ne_m - stage.drift.left_ne_m(turns.time_s - turns.passed_s)
        ahead_m = corridor.local_m(true_ne_m).real.max() + lead_m


def _cheapest(stage: Stage, exits: Exits) -> Rays | None:
    rays = exits.rays
    if not len(rays.time_s):
        return None
    left_m = abs(stage.goal.position_ne_m - rays.position_ne_m)
    rows = np.array([(rays.cost_j + left_m * stage.per_metre_j).argmin()])
    return with_steps(exits, rows, rays.pick(rows))
