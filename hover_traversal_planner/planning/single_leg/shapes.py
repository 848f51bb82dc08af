"""The shapes of manoeuvre that the search tries: a few at first, then those around the best.

A table of shapes has one column for each field of `family.Shape`. The turn rate is held as a
share of the vehicle's limit.
"""

import numpy as np

from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.single_leg.family import NO_DIP

DIP, OVERLAP, DELAY, TURN_SHARE = range(4)

_TURN_WHILE_SPEEDING_UP = (0.0, 1.0, 0.0, 1.0)
_WITH_A_DIP = (
    (0.3, 0.9, 0.0, 1.0),  # Give up a little airspeed for a tighter turn.
    (1.0, 0.7, 0.0, 1.0),  # Drift with the wind while turning.
    (1.0, 0.25, 0.6, 1.0),  # Slow down first, turn, and only then speed up.
    (1.0, 2.2, 0.0, 1.0),  # Speed up again long before the turn is over.
)
INSIDE_QUAD_SHARE = 0.9
"""Of the airspeed at which the pusher stops. A dip to this is safely in the cheaper Quad mode."""

_STEPS = np.array([0.25, 0.2, 0.3, 0.25])
"""The first zoom's step in each column: about half the distance between the first shapes."""
_MOVES = np.concatenate([np.zeros((1, 4)), np.eye(4), -np.eye(4)]) * _STEPS
"""Stay, or go one step either way in one column."""
_LEAST = (0.0, 0.0, 0.0, 0.02)
_MOST = (1.0, 9.0, 1.0, 1.0)


def first_shapes(request: LegRequest, wing_turn_share: float) -> FloatArray:
    """Return the table of shapes for the coarse sweep.

    `wing_turn_share` is the turn that the wing can carry from a start in flight.
    """
    wind_m_s, quad_m_s = request.wind.speed_m_s, request.schedule.hybrid_to_quad_m_s
    if not request.start.is_hover(request.wind):
        at_the_limit, on_the_wing = (NO_DIP, 1.0, 0.0, 1.0), (NO_DIP, 1.0, 0.0, wing_turn_share)
        return np.array([at_the_limit, on_the_wing, *_WITH_A_DIP])
    shapes = [_TURN_WHILE_SPEEDING_UP, *_WITH_A_DIP]
    if wind_m_s > quad_m_s > 0:
        shapes.append((1 - INSIDE_QUAD_SHARE * quad_m_s / wind_m_s, 1.0, 0.0, 1.0))
    return np.array(shapes)


def shapes_around(centres: FloatArray, scale: float) -> FloatArray:
    """Return the neighbours of some shapes, along a new axis before that of the columns."""
    centres = centres[..., None, :]
    shapes: FloatArray = np.clip(centres + scale * _MOVES * np.maximum(centres, 1), _LEAST, _MOST)
    shapes[..., DIP] = np.where(centres[..., DIP] == NO_DIP, NO_DIP, shapes[..., DIP])
    return shapes
