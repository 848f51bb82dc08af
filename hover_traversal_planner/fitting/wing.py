"""The power on the wing: a sum of drags, and the work of climbing, speeding up and turning.

The steady power is a sum of powers of the airspeed with positive weights. So it is convex, as a
wing's is, between the data and beyond them.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from hover_traversal_planner.fitting.least_squares import solved, thinned
from hover_traversal_planner.fitting.textbook_power import INDUCED_SHARE, coefficients, wing_shape
from hover_traversal_planner.flights.samples import PowerSamples
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import (
    GRAVITY_M_S2,
    FloatArray,
)
from hover_traversal_planner.model.power import MOST_DESCENT_SAVING, ModePower
from hover_traversal_planner.model.vehicle import Vehicle

EXPONENTS = np.array([-1, 0, 2, 3, 5])
"""Induced drag, the avionics, drag at a fixed pitch of the propeller, drag, and a slipping one."""
_TEXTBOOK = np.array([INDUCED_SHARE, 0, 0, 1 - INDUCED_SHARE, 0])
_STEADY = slice(0, len(EXPONENTS))
_TURN, _CLIMB, _DESCENT, _SPEEDING, _COUNT = range(len(EXPONENTS), len(EXPONENTS) + 5)
IDLING_TRUST = 0.01
"""What a sample counts for if the motor must have idled: next to nothing, but not singular."""
PRIOR_S, DESCENT_PRIOR_S = 0.3, 0.5
"""The textbook's figures count like so many seconds of data, at 1 m/s of climb or descent."""
DESCENT_SHARE = 0.8
"""Of a climb's cost: what a descent saves, until the data say more. A propeller loses a little."""
GUST_SPREAD, GUST_PRIOR_SHARE = 0.05, 0.05
"""Airspeeds that vary by less than the first share are mostly gusts, and say little of the curve's
slope. The textbook's shape then counts like the second share of all the data."""
BEST_RANGE_SHARE = 0.92
"""Of the slowest airspeed flown. However steep the curve is there, a slower one than this is not
taken to go further on a charge."""
TEXTBOOK_BEST_RANGE = (INDUCED_SHARE / (1 - INDUCED_SHARE)) ** 0.25
LEAST_CLIMB_SHARE = 0.1
"""Of the work against gravity. Real motors need more than all of it, but simulated ones may not."""
IDLE_SHARE = 0.05
"""Of the steady power: what the hardest braking still draws."""
INDEPENDENT_S = 30.0
"""An error of the fit lasts about as long as a leg does."""
KNOWN_PERCENTILES = (2, 98)
"""Of the airspeeds on the wing. Beyond these lie only a few seconds of gusts and transitions."""


def fitted_wing(rough: Vehicle, data: PowerSamples) -> ModePower:
    """Return a rough profile's power on the wing, fitted to samples of flight there."""
    fit, data = rough.power.plane, thinned(data).without_false_climbs()
    if not len(data.mode):
        return fit
    slowest_m_s, low_m_s, usual_m_s, high_m_s, fastest_m_s = np.percentile(
        data.airspeed_m_s, [5, 16, 50, 84, 95]
    ).tolist()
    level_w = float(rough.power_w(FlightMode.PLANE, usual_m_s))
    weight_n = rough.mass_kg * GRAVITY_M_S2
    lifting_n = weight_n / rough.power.climb_efficiency

    def steady(speed_m_s: FloatArray) -> FloatArray:
        return np.asarray((speed_m_s[:, None] / usual_m_s) ** EXPONENTS)

    speed_m_s = np.clip(data.airspeed_m_s, fit.min_airspeed_m_s, fit.max_airspeed_m_s)
    design = np.column_stack(
        [
            steady(speed_m_s),
            np.minimum((speed_m_s * data.heading_rate_rad_s / GRAVITY_M_S2) ** 2, 3.0),
            np.maximum(data.climb_m_s, 0),
            np.minimum(data.climb_m_s, 0),
            speed_m_s * data.acceleration_m_s2 / GRAVITY_M_S2,
        ]
    )
    prior = np.array(
        [*level_w * _TEXTBOOK, fit.turning_w, lifting_n, DESCENT_SHARE * lifting_n, lifting_n]
    )
    floors = np.zeros(_COUNT)
    floors[0], floors[_CLIMB] = IDLE_SHARE * level_w, LEAST_CLIMB_SHARE * weight_n

    # The penalty is on the curve's shape, a little to each side of the usual speed, not its level.
    ratios = np.array([0.75, 0.85, 1.15, 1.3])
    shape = steady(ratios * usual_m_s) / wing_shape(ratios)[:, None] - 1
    spread = (high_m_s - low_m_s) / 2 / usual_m_s
    gusts_s = GUST_PRIOR_SHARE * data.time_s.sum() * math.exp(-((spread / GUST_SPREAD) ** 2))
    stiffness = np.diag([1e-4] * len(EXPONENTS) + [0.15 * PRIOR_S, PRIOR_S, 0.0, 0.1 * PRIOR_S])
    tie = np.eye(_COUNT)[_DESCENT] - DESCENT_SHARE * np.eye(_COUNT)[_CLIMB]
    stiffness += DESCENT_PRIOR_S * np.outer(tie, tie)
    stiffness[_STEADY, _STEADY] += PRIOR_S * shape.T.dot(shape)

    def certainty(weights: FloatArray) -> FloatArray:
        """Trust a sample the less, the more its power is above or below that of level flight.

        A motor's efficiency changes with its load, and it saves no more once it idles.
        """
        steady_w = design[:, _STEADY].dot(weights[_STEADY])
        change_w = design[:, _CLIMB:].dot(weights[_CLIMB:])
        is_powered = change_w > -1.5 * MOST_DESCENT_SAVING * steady_w
        trust = np.where(is_powered, 1.0, IDLING_TRUST)
        return np.asarray(trust * level_w / (steady_w + abs(change_w)))

    weights = solved(design, data, prior, stiffness, floors, certainty)
    if (shape[2] - shape[1]).dot(weights[_STEADY]) < 0:  # Gusts only ever flatten the curve.
        stiffness[_STEADY, _STEADY] += gusts_s / len(ratios) * shape.T.dot(shape)
        weights = solved(design, data, prior, stiffness, floors, certainty)
    at_m_s = np.linspace(fit.min_airspeed_m_s, fit.max_airspeed_m_s, 60)
    steady_w = steady(at_m_s).dot(weights[_STEADY])
    # Slower than has been flown, the curve promises no more saving than the textbook's shape does.
    edge_w = steady(np.array([slowest_m_s])).dot(weights[_STEADY])
    centre_m_s = slowest_m_s * BEST_RANGE_SHARE / TEXTBOOK_BEST_RANGE
    textbook_w = edge_w * wing_shape(at_m_s / centre_m_s) / wing_shape(slowest_m_s / centre_m_s)
    steady_w = np.where(at_m_s < slowest_m_s, np.maximum(steady_w, textbook_w), steady_w)
    is_flown = (at_m_s >= slowest_m_s) & (at_m_s <= fastest_m_s)
    # Over a narrow range, higher powers would cancel beyond the digits that a profile holds.
    degree = 5 if fit.max_airspeed_m_s > 1.25 * fit.min_airspeed_m_s else 3
    curve = Polynomial.fit(
        at_m_s, steady_w, degree, w=np.where(is_flown, 2, 1) / steady_w
    ).convert()
    known_m_s = np.percentile(data.airspeed_m_s, KNOWN_PERCENTILES).round(1).tolist()
    scatter = np.sqrt(np.mean((design.dot(weights) - data.power_w) ** 2)) / level_w
    return replace(
        _mode_power(rough, curve, weights, usual_m_s),
        known_airspeeds_m_s=tuple(known_m_s),
        error_share=round(float(scatter / math.sqrt(1 + data.time_s.sum() / INDEPENDENT_S)), 4),
    )


def _mode_power(
    rough: Vehicle, curve: Polynomial, weights: FloatArray, usual_m_s: float
) -> ModePower:
    climb_n, hardest_m_s2 = float(weights[_CLIMB]), rough.power.max_acceleration_m_s2
    # Gusts change the airspeed for nothing, so speed costs at least what the same height does.
    speeding_n = max(float(weights[_SPEEDING]), min(climb_n, rough.mass_kg * GRAVITY_M_S2))
    braking_w = float(weights[_SPEEDING]) * usual_m_s * hardest_m_s2 / GRAVITY_M_S2
    saved = min(braking_w / float(curve(usual_m_s)), 1 - IDLE_SHARE)
    steady_w = coefficients(curve)
    return replace(
        rough.power.plane,
        steady_w=steady_w,
        speeding_up_w=(steady_w, (0.0, round(speeding_n / GRAVITY_M_S2, 4))),
        slowing_down_w=(steady_w, coefficients(curve * saved / hardest_m_s2)),
        thrust_efficiency=None,
        turning_w=round(float(weights[_TURN]), 1),
        climb_w_per_m_s=float(f"{climb_n:.4g}"),
        # A descent saves no more than the climb has cost, or a wavy route would seem a bargain.
        descent_w_per_m_s=float(f"{min(weights[_DESCENT], climb_n):.4g}"),
    )
