"""The gate to the wing. The plan proposes Plane mode; the aircraft's state decides."""

from hover_traversal_planner.guidance.estimation.measurements import Measurements
from hover_traversal_planner.guidance.status import Fault, Faults
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.vehicle import Vehicle

PATIENCE_S = 8.0
"""From when the plan wants the wing, or the aircraft leaves it, until the wing is given up."""
HELD_BACK_RATIO = 3.0
"""An aircraft that the power limit holds back has so many times as long."""
NEAR_ENOUGH_M_S = 0.15
"""A cruise at just the switching speed must be able to switch."""
TOO_SLOW_S = 0.5
"""An airspeed must be too low for this long to count, so that one gust does not."""


class TransitionGate:
    """Plane mode is a request. It is made only at speed, and withdrawn if it is not confirmed."""

    def __init__(self, vehicle: Vehicle, faults: Faults) -> None:
        self._speeds, self._faults = vehicle.speeds, faults
        # An autopilot runs its rotors on for some seconds after it has the airspeed.
        self._patience_s = PATIENCE_S * (2 if vehicle.autopilot else 1)
        self.has_failed = False
        """Whether the wing is given up for this leg."""
        self._is_asked = False
        self._waited_s = self._slow_s = 0.0

    def reset(self) -> None:
        """Let a new leg try again."""
        self._faults.clear("transition")
        self.has_failed, self._waited_s = False, 0.0

    def allows_wing(
        self,
        is_planned: bool,
        measurements: Measurements,
        step_s: float,
        is_held_back: bool = False,
    ) -> bool:
        """Return whether to ask for Plane mode now. `is_held_back` is by the power limit."""
        if not is_planned or self.has_failed:
            self._is_asked, self._waited_s = False, 0.0
            return False
        airspeed_m_s, mode = measurements.airspeed_m_s, measurements.mode
        if not measurements.is_closed_loop and airspeed_m_s is None:
            self._is_asked = mode is not FlightMode.QUAD
        elif airspeed_m_s is not None:
            self._gate(
                airspeed_m_s,
                mode,
                is_measured=measurements.pitot.fresh(measurements.now_s) is not None,
                step_s=step_s,
            )
        is_on_wing = self._is_asked and mode in (FlightMode.PLANE, None)
        self._waited_s = (
            0.0
            if is_on_wing
            else self._waited_s + step_s / (HELD_BACK_RATIO if is_held_back else 1.0)
        )
        if self._waited_s > self._patience_s:
            why = "no safe airspeed was reached" + (
                " within the power limit" if is_held_back else ""
            )
            if self._is_asked:
                why = "the aircraft did not confirm Plane mode"
            self._faults.report(
                "transition",
                Fault.TRANSITION_FAILED,
                f"transition failed, so the leg goes on in Hybrid: {why}",
            )
            self.has_failed, self._is_asked = True, False
        return self._is_asked

    def _gate(
        self, airspeed_m_s: float, mode: FlightMode | None, is_measured: bool, step_s: float
    ) -> None:
        # An aircraft that says it is on the wing knows better than our wind triangle.
        trusted = mode is FlightMode.PLANE and not is_measured
        too_slow = airspeed_m_s < self._speeds.stall_m_s and not trusted
        self._slow_s = self._slow_s + step_s if too_slow else 0.0
        if self._slow_s > TOO_SLOW_S:
            self._is_asked = False
        elif mode is FlightMode.PLANE or (
            mode is not FlightMode.QUAD
            and airspeed_m_s >= self._speeds.hybrid_to_plane_m_s - NEAR_ENOUGH_M_S
        ):
            self._is_asked = True
