"""How the power that is drawn compares with the power that the profile predicts."""

import math

MEMORY_S = 300.0
PRIOR_S = 5.0
"""The profile is trusted like so many seconds of measurement."""
WILDEST = 5.0
"""A measurement further than this factor from its prediction is a fault, or the motors are off."""


class PowerCalibration:
    """The rotors and the wing have a ratio each, since a profile can be wrong about either."""

    def __init__(self, hover_w: float) -> None:
        self._prior_j = PRIOR_S * hover_w
        self._measured_j, self._predicted_j = [0.0, 0.0], [0.0, 0.0]

    def learn(self, on_wing: bool, measured_w: float, predicted_w: float, step_s: float) -> None:
        """Take a moment of flight."""
        if measured_w < WILDEST * predicted_w and (on_wing or measured_w > predicted_w / WILDEST):
            keep = math.exp(-step_s / MEMORY_S)
            for sums_j, power_w in (
                (self._measured_j, measured_w),
                (self._predicted_j, predicted_w),
            ):
                sums_j[on_wing] = keep * sums_j[on_wing] + power_w * step_s

    @property
    def overall(self) -> float:
        """The ratio over all modes."""
        return (sum(self._measured_j) + self._prior_j) / (sum(self._predicted_j) + self._prior_j)

    @property
    def rotors_and_wing(self) -> tuple[float, float]:
        """The two ratios. One with little data of its own leans on the overall one."""
        weight_j = self._prior_j / 2
        rotors, wing = (
            (measured_j + self.overall * weight_j) / (predicted_j + weight_j)
            for measured_j, predicted_j in zip(self._measured_j, self._predicted_j, strict=True)
        )
        return rotors, wing
