"""Power curves from a few figures and first principles. A fit starts from them, too."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from hover_traversal_planner.model.limits import Limits, Speeds
from hover_traversal_planner.model.numerics import (
    FloatArray,
    FloatsT,
)
from hover_traversal_planner.model.power import ModePower, Power
from hover_traversal_planner.model.vehicle import Vehicle

INDUCED_SHARE = 0.4
"""Of the power at the cruise speed. The rest is parasite drag's."""
OFF_CRUISE_COST = 1.6
"""With this, the cautious curve meets the textbook's at 1.3 times the cruise speed."""
ROTOR_DRAG_SHARE = 0.15
"""Of the hover power: what the running rotors' drag adds by the end of a transition."""
WING_LIFT_SHARE = 0.3
"""Of the weight, by then. A transition is flown near level, so the rotors still carry most."""
EFFICIENCY = 0.5
"""From the battery to thrust power: about 0.8 for the motor, times 0.6 for the propeller."""


def rough_power(
    base: Vehicle,
    speeds: Speeds,
    limits: Limits,
    hover_w: float,
    cruise: tuple[float, float],
    wing_range_m_s: tuple[float, float],
    is_to_be_fitted: bool,
) -> Power:
    """Return textbook power curves.

    Args:
        base: The profile whose proportions give the range of the modes with rotors.
        speeds: The aircraft's speeds.
        limits: Its limits.
        hover_w: Its power in a hover.
        cruise: One airspeed on the wing, and the power there.
        wing_range_m_s: The airspeeds that the wing's curve has to cover.
        is_to_be_fitted: Whether a log will bend that curve. If not, it promises no better range at
            any other airspeed than at the given one.
    """
    cruise_m_s, cruise_w = cruise
    scale = speeds.hybrid_to_plane_m_s / base.speeds.hybrid_to_plane_m_s
    hybrid_top_m_s = min(
        max(round(scale * base.power.hybrid.max_airspeed_m_s, 3), speeds.hybrid_to_plane_m_s),
        limits.airspeed_m_s,
    )
    quad_top_m_s = max(
        round(scale * base.power.quad.max_airspeed_m_s, 3),
        speeds.quad_to_hybrid_m_s,
        speeds.quad_only_cruise_m_s,
    )

    def wing_w(speed_m_s: FloatsT) -> FloatsT:
        return cruise_w * (wing_shape if is_to_be_fitted else _cautious_shape)(
            speed_m_s / cruise_m_s
        )

    def hybrid_w(speed_m_s: FloatsT) -> FloatsT:
        square = (speed_m_s / hybrid_top_m_s) ** 2
        rotors: FloatsT = (1 - WING_LIFT_SHARE * square) ** 1.5 + ROTOR_DRAG_SHARE * square
        return hover_w * rotors + wing_w(hybrid_top_m_s) * square

    def mode(
        curve: Callable[[FloatArray], FloatArray],
        low_m_s: float,
        high_m_s: float,
        turning_w: float,
        degree: int = 3,
    ) -> ModePower:
        at_m_s = np.linspace(low_m_s, high_m_s + 1e-3, 12)
        steady_w = coefficients(Polynomial.fit(at_m_s, curve(at_m_s), degree))
        return ModePower(
            high_m_s, steady_w, low_m_s, thrust_efficiency=EFFICIENCY, turning_w=turning_w
        )

    # Over a narrow range, higher powers would cancel beyond the digits that a profile holds.
    wide_degree = 5 if wing_range_m_s[1] > 1.25 * wing_range_m_s[0] else 3
    # Rotor power goes with the load factor to the 1.5, and the wing's induced part with its square.
    return Power(
        ModePower(
            quad_top_m_s,
            (hover_w, 0.0, 0.15 * hover_w / quad_top_m_s**2),
            thrust_efficiency=EFFICIENCY,
            turning_w=0.75 * hover_w,
        ),
        mode(hybrid_w, 0.0, hybrid_top_m_s, 0.75 * hover_w),
        replace(
            mode(
                wing_w,
                *wing_range_m_s,
                INDUCED_SHARE * cruise_w,
                3 if is_to_be_fitted else wide_degree,
            ),
            known_airspeeds_m_s=(round(cruise_m_s, 1),) * 2,
        ),
        EFFICIENCY,
        max(limits.acceleration_m_s2, limits.deceleration_m_s2),
    )


def wing_shape(ratio: FloatsT) -> FloatsT:
    """Return the textbook's power on the wing over that of the cruise, at a ratio of airspeeds."""
    return (1 - INDUCED_SHARE) * ratio**3 + INDUCED_SHARE / ratio


def _cautious_shape(ratio: FloatsT) -> FloatsT:
    """Return the same for a wing whose best range is at the cruise, where its drags are equal."""
    return (ratio**3 + 1 / ratio) / 2 + OFF_CRUISE_COST * (ratio - 1) ** 2


def coefficients(curve: Polynomial) -> tuple[float, ...]:
    """Return a polynomial as a profile holds it: in rising powers, to nine digits."""
    return tuple(float(f"{term:.9g}") for term in curve.convert().coef)
