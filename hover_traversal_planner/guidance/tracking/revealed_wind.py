"""Learning how the wind differs from its estimate, from how the aircraft answers the setpoint."""

import cmath
import math

from hover_traversal_planner.guidance.estimation.measurements import Measurements, Motion
from hover_traversal_planner.guidance.tracking.feedback import is_unanswered
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.trajectory import Sample

AIR_DATA_S = 2.0
"""The time constant with which flight on the wing reveals the wind."""
SIDESLIP_S = 15.0
"""The same across the nose, where a sideslip looks just like a wind, once an autopilot has sent an
estimate. PX4's standard VTOL in Gazebo slips by 10 degrees with a period of 9 s, and this takes in
a tenth of that."""
DRIFT_S = 5.0
"""The same for steady flight on the rotors, if the aircraft follows airspeed and heading there."""
UNANSWERED_WIND_M_S, ANSWER_M = 1.0, 0.5
"""So much new wind moves a hover by 1.25 m. If it has not moved by `ANSWER_M`, a pilot holds it."""


class RevealedWind:
    """Corrects the wind of the measurements."""

    def __init__(self, no_slip_m_s: float, has_autopilot: bool) -> None:
        """Above `no_slip_m_s` the aircraft flies where it points, on average.

        An autopilot holds its own position, so on the rotors a steady difference from the setpoint
        says nothing about the wind.
        """
        self._no_slip_m_s, self._has_autopilot = no_slip_m_s, has_autopilot
        self._last_moved_ne_m = complex(math.inf)
        self._learnt_since_ne_m_s = 0j

    def learn(
        self, measurements: Measurements, motion: Motion, setpoint: Sample, step_s: float
    ) -> None:
        """Take one step's answer to a setpoint."""
        airspeed_m_s = measurements.pitot.fresh(measurements.now_s)
        if airspeed_m_s is None and setpoint.mode is FlightMode.PLANE:
            airspeed_m_s = setpoint.airspeed_m_s
        if airspeed_m_s is not None and airspeed_m_s > self._no_slip_m_s:
            self._learn_from_air_data(measurements, motion, airspeed_m_s, step_s / AIR_DATA_S)
        elif not self._has_autopilot and setpoint.phase in (Phase.HOVER, Phase.CRUISE):
            drift_ne_m_s = motion.velocity_ne_m_s - setpoint.velocity_ne_m_s
            if airspeed_m_s is not None and setpoint.airspeed_m_s > self._no_slip_m_s:
                # An aircraft that cannot reach its airspeed has not met a headwind.
                drift_ne_m_s += cmath.rect(setpoint.airspeed_m_s - airspeed_m_s, motion.heading_rad)
            # A correction at its cap has not been answered, as on the ground. That is not wind.
            if not is_unanswered(setpoint, motion):
                self._learn_from_drift(measurements, motion, drift_ne_m_s, step_s / DRIFT_S)

    def _learn_from_air_data(
        self, measurements: Measurements, motion: Motion, airspeed_m_s: float, weight: float
    ) -> None:
        wind_ne_m_s, nose_ne = measurements.wind.velocity_ne_m_s, cmath.rect(1, motion.heading_rad)
        error_m_s = (motion.velocity_ne_m_s - wind_ne_m_s) / nose_ne - airspeed_m_s
        if self._has_autopilot and measurements.wind.has_estimate:
            error_m_s = complex(error_m_s.real, error_m_s.imag * AIR_DATA_S / SIDESLIP_S)
        measurements.wind.reveal(wind_ne_m_s + error_m_s * nose_ne, weight)

    def _learn_from_drift(
        self, measurements: Measurements, motion: Motion, drift_ne_m_s: complex, weight: float
    ) -> None:
        if abs(motion.position_ne_m - self._last_moved_ne_m) > ANSWER_M:
            self._last_moved_ne_m, self._learnt_since_ne_m_s = motion.position_ne_m, 0j
        learnt_ne_m_s = self._learnt_since_ne_m_s + weight * drift_ne_m_s
        if abs(learnt_ne_m_s) < UNANSWERED_WIND_M_S:
            self._learnt_since_ne_m_s = learnt_ne_m_s
            measurements.wind.reveal(measurements.wind.velocity_ne_m_s + drift_ne_m_s, weight)
