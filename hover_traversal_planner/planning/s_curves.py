"""Many S-curves at once, for the searches. `curves.s_curve` gives the one that is flown."""

import numpy as np

from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.planning.curves import resting_level

NO_RATE: FloatArray = np.zeros((), np.float32)
"""In single precision, so that it leaves the precision of the curves as it is."""


class SCurves:
    """The quickest changes of some quantities, each counted from zero.

    A curve has three spans: its rate goes to a peak, stays there if that is the limit, and falls
    to zero.
    """

    def __init__(
        self,
        change: FloatArray,
        rate_limit: FloatArray,
        bend: float,
        start_rate: FloatArray = NO_RATE,
    ) -> None:
        """`bend` is the limit on the second derivative."""
        sign = np.copysign(1, resting_level(change, -start_rate, bend))
        change, rate = sign * change, sign * start_rate
        peak = np.minimum(rate_limit, np.sqrt(np.maximum(bend * change + rate * rate / 2, 1e-18)))
        first_s, last_s = abs(peak - rate) / bend, peak / bend
        at_peak = change - ((rate + peak) * first_s + peak * last_s) / 2
        self._peak_from_s = first_s
        self._peak_until_s = first_s + np.where(peak == rate_limit, at_peak / peak, 0)
        self.peak_rate: FloatArray = peak
        self.time_s: FloatArray = self._peak_until_s + last_s
        self._signed_peak = sign * peak
        self._below_peak = start_rate - self._signed_peak
        self._first_half_bend = np.copysign(bend / 2, self._signed_peak - start_rate)
        self._last_half_bend = sign * (bend / 2)

    def at(self, time_s: FloatArray) -> FloatArray:
        """Return how far each curve has come. Times may have a row for each of several.

        That is the peak rate all the way, less what the first and the last span lose.
        """
        # The arrays are large, so the work is done in place.
        time_s = np.maximum(time_s, 0)
        level: FloatArray = np.minimum(time_s, self.time_s, out=time_s) * self._signed_peak
        in_first_s = np.minimum(time_s, self._peak_from_s)
        first = in_first_s * self._first_half_bend
        first += self._below_peak
        first *= in_first_s
        level += first
        time_s -= self._peak_until_s
        in_last_s = np.maximum(time_s, 0, out=time_s)
        in_last_s *= in_last_s
        in_last_s *= self._last_half_bend
        level -= in_last_s
        return level
