"""Giving each piece its flight mode, so that no mode is ever derived sample by sample."""

import cmath
import math
from itertools import groupby
from operator import attrgetter

from hover_traversal_planner.model.modes import ROUNDING_M_S, FlightMode, ModeSchedule
from hover_traversal_planner.model.numerics import TINY, slope, value
from hover_traversal_planner.model.piece import Frame, Piece
from hover_traversal_planner.planning.curves import duration_s

SNAP_S = 2e-4
"""A switch this near the end of a piece happens at that end, which leaves no slivers."""
RESOLUTION_S = 2e-5
"""Of the time of a switch. The airspeed changes by far less than the verifier's slack in it."""

# Airspeed is at most a cubic in the air frame, but can swing within a piece over the ground.
_AIR_PROBES = (0.5, 1.0)
_GROUND_PROBES = (0.2, 0.4, 0.6, 0.8, 1.0)


def assign_modes(
    pieces: list[Piece], mode: FlightMode, schedule: ModeSchedule, wind_ne_m_s: complex
) -> list[Piece]:
    """Return the pieces, split wherever the schedule changes the mode, starting from `mode`."""

    def wanted(piece: Piece, time_s: float) -> FlightMode:
        airspeed_m_s, turn_rad_s = _airspeed_and_turn(piece, time_s, wind_ne_m_s)
        return schedule.next_mode(mode, airspeed_m_s, turn_rad_s)

    def switch_s(piece: Piece, before_s: float, after_s: float) -> float:
        """Return when the mode ends, by bisection. A good first guess saves nearly all of it."""
        guess_s = _crossing_s(piece, schedule.switch_m_s(mode, wanted(piece, after_s)))
        tries_s = [guess_s + RESOLUTION_S / 4, guess_s - RESOLUTION_S / 4]
        while after_s - before_s > RESOLUTION_S:
            middle_s = tries_s.pop() if tries_s else (before_s + after_s) / 2
            if not before_s < middle_s < after_s:
                continue
            if wanted(piece, middle_s) is mode:
                before_s = middle_s
            else:
                after_s = middle_s
        return after_s

    flown: list[Piece] = []
    for piece in pieces:
        if piece.frame is not Frame.GROUND and _surely_stays(piece, mode, schedule):
            flown.append(piece if piece.mode is mode else _in_mode(piece, mode))
            continue
        since_s = before_s = 0.0
        for fraction in _GROUND_PROBES if piece.frame is Frame.GROUND else _AIR_PROBES:
            probe_s = fraction * piece.duration_s
            while wanted(piece, probe_s) is not mode:
                after_s = switch_s(piece, before_s, probe_s)
                if after_s - since_s > SNAP_S:
                    cut_s = after_s if piece.duration_s - after_s > SNAP_S else piece.duration_s
                    flown.append(_in_mode(piece.part(since_s, cut_s), mode))
                    since_s = cut_s
                mode, before_s = wanted(piece, after_s), after_s
            before_s = probe_s
        if since_s == 0.0:
            flown.append(_in_mode(piece, mode))
        elif since_s < piece.duration_s:
            flown.append(_in_mode(piece.part(since_s, piece.duration_s), mode))
    return _without_brief_plane_mode(flown, schedule, wind_ne_m_s)


def _in_mode(piece: Piece, mode: FlightMode) -> Piece:
    return Piece._make((*piece[:-1], mode))


def _surely_stays(piece: Piece, mode: FlightMode, schedule: ModeSchedule) -> bool:
    """Whether a piece in the air frame is well within a mode's airspeeds wherever it is probed."""
    time_s, (first_m_s, rate_m_s2, half_jerk_m_s3, cube) = piece.duration_s, piece.speed_m_s
    if cube:
        return False
    middle_m_s = first_m_s + time_s * (rate_m_s2 / 2 + time_s * half_jerk_m_s3 / 4)
    last_m_s = first_m_s + time_s * (rate_m_s2 + time_s * half_jerk_m_s3)
    if mode is FlightMode.PLANE:
        is_straight = not any(piece.direction_rad[1:])
        return is_straight and min(middle_m_s, last_m_s) > schedule.plane_to_hybrid_m_s
    low_m_s, high_m_s = schedule.hybrid_to_quad_m_s, schedule.hybrid_to_plane_m_s
    if mode is FlightMode.QUAD:
        low_m_s, high_m_s = -math.inf, schedule.quad_to_hybrid_m_s
    high_m_s -= 2 * ROUNDING_M_S
    return low_m_s < middle_m_s < high_m_s and low_m_s < last_m_s < high_m_s


def _crossing_s(piece: Piece, speed_m_s: float) -> float:
    """Return when a piece's speed passes a level, if that speed is monotonic and quadratic."""
    start_m_s, rate_m_s2, bend_m_s3, _ = piece.speed_m_s
    change_m_s = speed_m_s - start_m_s
    root_m_s2 = math.sqrt(max(rate_m_s2 * rate_m_s2 + 4 * bend_m_s3 * change_m_s, 0.0))
    return 2 * abs(change_m_s) / (abs(rate_m_s2) + root_m_s2 + TINY)


def _airspeed_and_turn(piece: Piece, time_s: float, wind_ne_m_s: complex) -> tuple[float, float]:
    speed_m_s, turn_rad_s = value(piece.speed_m_s, time_s), slope(piece.direction_rad, time_s)
    if piece.frame is not Frame.GROUND or not wind_ne_m_s:
        return speed_m_s, turn_rad_s
    # This is `through_air` for one instant, where NumPy would take ten times as long.
    air = speed_m_s - wind_ne_m_s * cmath.rect(1.0, -value(piece.direction_rad, time_s))
    change = complex(slope(piece.speed_m_s, time_s), speed_m_s * turn_rad_s)
    return abs(air), (change / air).imag if air else 0.0


def _without_brief_plane_mode(
    pieces: list[Piece], schedule: ModeSchedule, wind_ne_m_s: complex
) -> list[Piece]:
    """Keep the rotors running where they would stop only to start again for a turn."""
    runs = [list(run) for _, run in groupby(pieces, attrgetter("mode"))]
    on_wing = [run for run in runs[1:] if run[0].mode is FlightMode.PLANE]
    for run in sorted(on_wing, key=duration_s)[:-1]:
        top_m_s = max(
            _airspeed_and_turn(piece, fraction * piece.duration_s, wind_ne_m_s)[0]
            for piece in run
            for fraction in _GROUND_PROBES
        )
        if top_m_s <= schedule.rotor_top_m_s:
            run[:] = [piece._replace(mode=FlightMode.HYBRID) for piece in run]
    return [piece for run in runs for piece in run]
