"""Bending a rough profile's power curves to the data, by bounded least squares.

Each curve is a sum of Bernstein polynomials with positive weights. So it lies between its smallest
and its largest weight: it can go neither negative nor wild, between the data or beyond them. Where
there are no data, it keeps the shape of the rough curve.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial
from scipy.linalg import block_diag
from scipy.optimize import lsq_linear

from hover_traversal_planner.fitting.flight_log import Flying
from hover_traversal_planner.fitting.rough import coefficients
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import GRAVITY_M_S2, FloatArray, Numbers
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
"""The rough profile counts like so many seconds of data, for these three."""
NARROW_SPREAD = 0.15
"""Of a mode's range. Speeds that vary less are gusts, and tell nothing of the curve's slope."""
LEAST_SHARE = 0.05
"""Of the rough power: the floor of every steady and braking weight."""
OUTLIER_DEVIATIONS = 2.5
REWEIGHTINGS = 4


def fitted(rough: Vehicle, data: Flying) -> Vehicle:
    """Return the vehicle with its power fitted to samples of flight."""
    priors = [_prior(rough, mode) for mode in FlightMode]
    weight_n = rough.mass_kg * GRAVITY_M_S2
    prior, floors = np.concatenate(priors), np.zeros((len(FlightMode), _COUNT))
    floors[:, _CLIMB] = weight_n
    for part in (_STEADY, _BRAKING):
        floors[:, part] = LEAST_SHARE * np.array(priors)[:, part]
    design = np.column_stack([_design(rough, mode, data) for mode in FlightMode])
    stiffness = block_diag(*(_stiffness(rough, mode, data) for mode in FlightMode))

    trust_s = data.time_s
    for _ in range(REWEIGHTINGS):
        # The normal equations keep the problem small however long the logs are.
        normal = design.T.dot(trust_s[:, None] * design) + stiffness
        root = np.linalg.cholesky(normal).T
        target = np.linalg.solve(
            root.T, design.T.dot(trust_s * data.power_w) + stiffness.dot(prior)
        )
        weights = lsq_linear(root, target, (floors.ravel(), np.inf), "bvls").x
        error_w, trust_s = abs(design.dot(weights) - data.power_w) + 1e-9, data.time_s.copy()
        for mode in np.unique(data.mode):
            mine = data.mode == mode
            trust_s[mine] *= np.minimum(
                1.0, OUTLIER_DEVIATIONS * 1.48 * np.median(error_w[mine]) / error_w[mine]
            )
    modes: dict[str, Numbers] = {
        mode.label: _curves(rough, mode, weights[mode * _COUNT :][:_COUNT]) for mode in FlightMode
    }
    return replace(rough, power=replace(rough.power, **modes))


def _basis(fit: ModePower, degree: int) -> list[Polynomial]:
    share = Polynomial([-fit.min_airspeed_m_s, 1]) / (fit.max_airspeed_m_s - fit.min_airspeed_m_s)
    return [
        math.comb(degree, k) * share**k * (1 - share) ** (degree - k) for k in range(degree + 1)
    ]


def _values(fit: ModePower, degree: int, speed_m_s: Numbers) -> Numbers:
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
    weight_n = rough.mass_kg * GRAVITY_M_S2
    return np.concatenate([*parts, (fit.turning_w, weight_n / rough.power.climb_efficiency, 0.0)])


def _design(rough: Vehicle, mode: FlightMode, data: Flying) -> Numbers:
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
    return np.column_stack(columns) * (data.mode == mode)[:, None]


def _stiffness(rough: Vehicle, mode: FlightMode, data: Flying) -> Numbers:
    """Return the penalty on leaving the rough curves: little for level, more for shape."""
    fit, mine = rough.power[mode], data.where((data.mode == mode) & (data.acceleration_m_s2 == 0))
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
    stiffness = LEVEL_PRIOR_S * np.diag(np.arange(_COUNT) < _STEADY.stop) + shape_s * steps.T.dot(
        steps
    )
    return stiffness + RATE_PRIOR_S * (ties.T.dot(ties) + rates.T.dot(rates))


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
