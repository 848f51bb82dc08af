"""Bounded least squares with a prior, which a few wild samples cannot pull far."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import lsq_linear

from hover_traversal_planner.flights.samples import PowerSamples
from hover_traversal_planner.model.numerics import (
    FloatArray,
)

OUTLIER_DEVIATIONS = 1.345
"""Huber's constant: a sample further out than this counts the less, the further it is."""
DEVIATION_PER_MEDIAN_ERROR = 1.48
"""Of a normal distribution."""
REWEIGHTINGS = 4
"""Rounds of discounting the outliers. Huber's weights settle within a few."""
MOST_SAMPLES = 100_000
"""A longer log is thinned evenly. That is over five hours at five samples a second."""


def thinned(data: PowerSamples) -> PowerSamples:
    """Return so few of some samples that a fit is quick, standing for the same time."""
    stride = len(data.mode) // MOST_SAMPLES + 1
    some = data.where(slice(None, None, stride))
    return some._replace(time_s=some.time_s * stride)


def solved(
    design: FloatArray,
    data: PowerSamples,
    prior: FloatArray,
    stiffness: FloatArray,
    floors: FloatArray,
    certainty: Callable[[FloatArray], FloatArray] | None = None,
) -> FloatArray:
    """Return the weights of some columns whose sum best meets the power of the samples.

    Args:
        design: A row for each sample, and a column for each weight.
        data: The samples, which count by their time.
        prior: The weights to keep where the samples say nothing.
        stiffness: The penalty on leaving the prior, in seconds of samples.
        floors: The least value of each weight.
        certainty: Gives, for some weights, the inverse of each sample's relative scatter.
    """
    trust_s, weights = data.time_s, prior
    for _ in range(REWEIGHTINGS):
        # The normal equations keep the problem small however long the logs are.
        normal = design.T.dot(trust_s[:, None] * design) + stiffness
        root = np.linalg.cholesky(normal + 1e-10 * np.diag(np.diag(normal))).T
        moments = design.T.dot(trust_s * data.power_w) + stiffness.dot(prior)
        weights = lsq_linear(root, np.linalg.solve(root.T, moments), (floors, np.inf), "bvls").x
        if not len(trust_s):
            break
        sure = certainty(weights) if certainty else 1.0
        error_w = sure * abs(design.dot(weights) - data.power_w) + 1e-9
        usual_w = OUTLIER_DEVIATIONS * DEVIATION_PER_MEDIAN_ERROR * np.median(error_w)
        trust_s = data.time_s * sure**2 * np.minimum(1.0, usual_w / error_w)
    return np.maximum(weights, floors)
