"""The power with the rotors running: a rough profile's curves, bent to the data.

Each curve is a sum of Bernstein polynomials with positive weights. So it lies between its smallest
and its largest weight: it can go neither negative nor wild, between the data or beyond them. Where
there are no data, it keeps the shape of the rough curve.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from hover_traversal_planner.fitting.least_squares import solved, thinned
from hover_traversal_planner.fitting.performance import ENOUGH_S
from hover_traversal_planner.fitting.textbook_power import coefficients
from hover_traversal_planner.flights.samples import PowerSamples
from hover_traversal_planner.flights.signals import SLOW_M_S
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import (
    GRAVITY_M_S2,
    FloatArray,
)
from hover_traversal_planner.model.power import ModePower
from hover_traversal_planner.model.vehicle import Vehicle

# The weights of one mode: steady flight, the extra for the hardest speeding up, the whole power
# in the hardest braking, the extra for a turn at 45 degrees of bank, and the forces of a climb and
# a descent.
_STEADY, _FASTER, _BRAKING = slice(0, 4), slice(4, 6), slice(6, 9)
_TURN, _CLIMB, _DESCENT, _COUNT = range(9, 13)
LEVEL_PRIOR_S = 0.05
SHAPE_PRIOR_S = 1.0
RATE_PRIOR_S = 0.3
DESCENT_PRIOR_S = 5.0
"""The rough profile counts like so many seconds of data, for these four."""
NARROW_SPREAD = 0.15
"""Of a mode's range. Speeds that vary less are gusts, and tell nothing of the curve's slope."""
LEAST_SHARE = 0.05
"""Of the rough power: the floor of every steady and braking weight."""
HOVER_WIND_SHARE = 0.25
"""Of the airspeed at the end of a transition. The wing then carries a sixteenth of the weight."""
DESCENT_SHARE = 0.5
"""Of a climb's cost: what a descent saves, until the data say more. Momentum theory gives all of
it, and rotors that sink into their own wake give none."""
LEAST_CLIMB_SHARE = 0.1
"""Of the work against gravity. Real rotors need over half of it, but simulated ones may not."""


def fitted_rotors(rough: Vehicle, data: PowerSamples) -> tuple[ModePower, ModePower]:
    """Return a rough profile's power in Quad and in Hybrid mode, fitted to samples of any modes."""
    quad, hybrid = (data.where(data.mode == mode) for mode in (FlightMode.QUAD, FlightMode.HYBRID))
    quad_power = _fitted(rough, FlightMode.QUAD, quad)
    is_hovering = (hybrid.airspeed_m_s < SLOW_M_S) & (hybrid.acceleration_m_s2 == 0)
    if len(quad.mode) and hybrid.time_s[is_hovering].sum() < 2 * ENOUGH_S:
        # A plan calls a hover in wind Hybrid, and transitions do not show what that costs. So the
        # hovers count for it too, and a wind that has not been flown in is taken to save nothing.
        at_m_s = np.array([0.0, HOVER_WIND_SHARE * rough.power.hybrid.max_airspeed_m_s])
        mode, rate, power_w, time_s = np.outer(
            (FlightMode.HYBRID, 0.0, quad_power.steady_w[0], 2 * ENOUGH_S), np.ones(2)
        )
        assumed = PowerSamples(mode, at_m_s, rate, rate, rate, power_w, time_s)
        hybrid = PowerSamples.joined([hybrid, quad.where(quad.acceleration_m_s2 == 0), assumed])
    return quad_power, _fitted(rough, FlightMode.HYBRID, hybrid)


def _fitted(rough: Vehicle, mode: FlightMode, data: PowerSamples) -> ModePower:
    mine, prior = thinned(data).without_false_climbs(), _prior(rough, mode)
    floors = np.zeros(_COUNT)
    floors[_CLIMB] = LEAST_CLIMB_SHARE * rough.mass_kg * GRAVITY_M_S2
    for part in (_STEADY, _BRAKING):
        floors[part] = LEAST_SHARE * prior[part]
    design, stiffness = _design(rough, mode, mine), _stiffness(rough, mode, mine)
    return _curves(rough, mode, solved(design, mine, prior, stiffness, floors))


def _basis(fit: ModePower, degree: int) -> list[Polynomial]:
    share = Polynomial([-fit.min_airspeed_m_s, 1]) / (fit.max_airspeed_m_s - fit.min_airspeed_m_s)
    return [
        math.comb(degree, k) * share**k * (1 - share) ** (degree - k) for k in range(degree + 1)
    ]


def _values(fit: ModePower, degree: int, speed_m_s: FloatArray) -> FloatArray:
    speed_m_s = np.clip(speed_m_s, fit.min_airspeed_m_s, fit.max_airspeed_m_s)
    return np.column_stack([curve(speed_m_s) for curve in _basis(fit, degree)])


def _prior(rough: Vehicle, mode: FlightMode) -> FloatArray:
    fit = rough.power[mode]
    at_m_s = np.linspace(fit.min_airspeed_m_s, fit.max_airspeed_m_s, 12)
    steady_w = rough.power_w(mode, at_m_s)
    faster_w = rough.power_w(mode, at_m_s, rough.power.max_acceleration_m_s2) - steady_w
    parts = [
        np.linalg.lstsq(_values(fit, degree, at_m_s), curve_w, rcond=None)[0]
        for degree, curve_w in ((3, steady_w), (1, faster_w), (2, steady_w))
    ]
    # By momentum theory, a slow climb adds half the work against gravity to the rotors' own.
    climb_n = rough.mass_kg * GRAVITY_M_S2 / 2 / rough.power.climb_efficiency
    return np.concatenate([*parts, (fit.turning_w, climb_n, DESCENT_SHARE * climb_n)])


def _design(rough: Vehicle, mode: FlightMode, data: PowerSamples) -> FloatArray:
    fit, speed_m_s = rough.power[mode], data.airspeed_m_s
    hardness = np.clip(data.acceleration_m_s2 / rough.power.max_acceleration_m_s2, -1, 1)[:, None]
    braking = np.maximum(-hardness, 0)
    columns = (
        (1 - braking) * _values(fit, 3, speed_m_s),
        np.maximum(hardness, 0) * _values(fit, 1, speed_m_s),
        braking * _values(fit, 2, speed_m_s),
        np.minimum((speed_m_s * data.heading_rate_rad_s / GRAVITY_M_S2) ** 2, 3.0),
        np.maximum(data.climb_m_s, 0),
        np.minimum(data.climb_m_s, 0),
    )
    return np.column_stack(columns)


def _stiffness(rough: Vehicle, mode: FlightMode, data: PowerSamples) -> FloatArray:
    """Return the penalty on leaving the rough curves: little for level, more for shape."""
    fit, mine = rough.power[mode], data.where(data.acceleration_m_s2 == 0)
    shape_s = SHAPE_PRIOR_S
    if len(mine.mode):
        low_m_s, high_m_s = np.percentile(mine.airspeed_m_s, [16, 84])
        if (high_m_s - low_m_s) / 2 < NARROW_SPREAD * (fit.max_airspeed_m_s - fit.min_airspeed_m_s):
            shape_s += 0.05 * mine.time_s.sum()
    steps = np.diff(np.eye(_COUNT)[_STEADY], axis=0)
    # Braking is tied to the steady curve, so that it moves with that where it has no data.
    ties = (
        np.eye(_COUNT)[_BRAKING]
        - np.array([[2, 0, 0, 0], [0, 1, 1, 0], [0, 0, 0, 2]]).dot(np.eye(_COUNT)[_STEADY]) / 2
    )
    rates = np.eye(_COUNT)[[*range(_COUNT)[_FASTER], _TURN, _CLIMB, _DESCENT]]
    # With no level hover in the log, this tie says where it lies between the climb and the descent.
    rates[-1, _CLIMB] = -DESCENT_SHARE
    rates[-1] *= math.sqrt(DESCENT_PRIOR_S / RATE_PRIOR_S)
    stiffness = LEVEL_PRIOR_S * np.diag(np.arange(_COUNT) < _STEADY.stop) + shape_s * steps.T.dot(
        steps
    )
    return np.asarray(stiffness + RATE_PRIOR_S * (ties.T.dot(ties) + rates.T.dot(rates)))


def _curves(rough: Vehicle, mode: FlightMode, weights: FloatArray) -> ModePower:
    fit, hardest_m_s2 = rough.power[mode], rough.power.max_acceleration_m_s2
    steady, faster, braking = (
        sum(
            (
                weight * curve
                for weight, curve in zip(part, _basis(fit, len(part) - 1), strict=True)
            ),
            Polynomial([0.0]),
        )
        for part in (
            weights[_STEADY].tolist(),
            weights[_FASTER].tolist(),
            weights[_BRAKING].tolist(),
        )
    )
    return replace(
        fit,
        steady_w=coefficients(steady),
        speeding_up_w=(coefficients(steady), coefficients(faster / hardest_m_s2)),
        slowing_down_w=(coefficients(steady), coefficients((steady - braking) / hardest_m_s2)),
        thrust_efficiency=None,
        turning_w=round(float(weights[_TURN]), 1),
        climb_w_per_m_s=float(f"{weights[_CLIMB]:.4g}"),
        # A descent saves no more than the climb has cost, or a wavy route would seem a bargain.
        descent_w_per_m_s=float(f"{min(weights[_DESCENT], weights[_CLIMB]):.4g}"),
    )
