"""A reference and the measurements in, a setpoint out."""

import cmath
import math
from dataclasses import replace

from hover_traversal_planner.guidance.estimation.measurements import Measurements, Motion
from hover_traversal_planner.guidance.tracking import feedback
from hover_traversal_planner.guidance.tracking.following import OWN_WAY_M_S, is_astray
from hover_traversal_planner.guidance.tracking.limiter import limited
from hover_traversal_planner.guidance.tracking.power_governor import PowerGovernor
from hover_traversal_planner.guidance.tracking.reference import Reference
from hover_traversal_planner.guidance.tracking.revealed_wind import RevealedWind
from hover_traversal_planner.guidance.tracking.transition_gate import TransitionGate
from hover_traversal_planner.model.modes import FlightMode, ModeSchedule
from hover_traversal_planner.model.numerics import capped, clamp
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Sample

NO_SLIP_SHARE = 0.9
"""Of the stall speed. Any faster, and the aircraft is taken to fly without sideslip."""
SHADOW_LAG_S, SHADOW_M_S2 = 0.3, 8.0
"""In standby the setpoint takes up the aircraft's velocity so quickly: enough for a bank of 39°."""
MOST_SAG_M = 12.0
"""An autopilot on the wing mends so much lost height itself. PX4 in Gazebo loses 9 m in a turn."""


class TrackingController:
    """Follows one reference after another, with no jump between them."""

    def __init__(
        self,
        reference: Reference,
        schedule: ModeSchedule,
        transition: TransitionGate,
        governor: PowerGovernor | None = None,
    ) -> None:
        self.reference = reference
        self.setpoint = reference.now()
        self._schedule, self._transition, self._governor = schedule, transition, governor
        self.progress_rate = 1.0
        self._has_autopilot = reference.trajectory.vehicle.autopilot is not None
        self._revealed_wind = RevealedWind(
            NO_SLIP_SHARE * schedule.level_wing_m_s, self._has_autopilot
        )

    def advance(self, measurements: Measurements, step_s: float) -> None:
        """Move along the reference: by the aircraft's progress if that is known, else by time."""
        self.progress_rate = 1.0
        if motion := measurements.motion:
            rate_of = feedback.rate_made_good if self.is_held_back else feedback.progress_rate
            self.progress_rate = rate_of(self.reference.now(), motion.after(-step_s))
            self._revealed_wind.learn(measurements, motion, self.setpoint, step_s)
        self.reference.progress_s += self.progress_rate * step_s

    def state(self, measurements: Measurements) -> State:
        """Return the state to plan from: where the aircraft is, doing what it was last told.

        An autopilot speeds up, turns and brakes in its own way. If it is doing something else
        than it was told, the plan starts from what it is doing.
        """
        state = self.setpoint.state()
        state = replace(state, airspeed_m_s=min(state.airspeed_m_s, self._schedule.top_m_s))
        if measurements.motion is None:
            return state
        motion = self._without_sag(measurements.motion)
        if self._mends_own_height:  # The setpoint's climb holds our feedback on that sag.
            state = replace(state, climb_m_s=self.reference.now().climb_m_s)
        north_m, east_m = motion.position_ne_m.real, motion.position_ne_m.imag
        air_ne_m_s = motion.velocity_ne_m_s - measurements.wind.velocity_ne_m_s
        told_ne_m_s = cmath.rect(state.airspeed_m_s, state.heading_rad)
        if self._has_autopilot and abs(air_ne_m_s - told_ne_m_s) > OWN_WAY_M_S:
            return motion.in_flight(
                measurements.wind.velocity_ne_m_s, measurements.mode, self._schedule
            )
        return replace(state, north_m=north_m, east_m=east_m, altitude_m=motion.altitude_m)

    def real_state(self, measurements: Measurements) -> State:
        """Return the state to stop or to start afresh from, even if a pilot has been flying."""
        motion, stall_m_s = measurements.motion, self.reference.trajectory.vehicle.speeds.stall_m_s
        if motion and is_astray(self.setpoint, measurements, stall_m_s):
            wind_ne_m_s = measurements.wind.velocity_ne_m_s
            return motion.in_flight(wind_ne_m_s, measurements.mode, self._schedule)
        return self.state(measurements)

    def shadow(self, measurements: Measurements, step_s: float) -> Sample:
        """Return the next setpoint for an aircraft that is not flying ours: what it does itself.

        With no odometry, that is the rest of the reference, by the clock.
        """
        motion = measurements.motion
        if self._governor:
            self._governor.release()
        if motion is None or self.reference.is_hover:
            self.reference.progress_s += step_s
        wanted, vehicle = self.reference.now(), self.reference.trajectory.vehicle
        if motion:
            velocity_ne_m_s = motion.velocity_ne_m_s if motion.is_under_way else 0j
            change_ne_m_s = velocity_ne_m_s - self.setpoint.velocity_ne_m_s
            wanted = wanted._replace(
                position_ne_m=motion.position_ne_m,
                altitude_m=motion.altitude_m,
                velocity_ne_m_s=velocity_ne_m_s,
                acceleration_ne_m_s2=capped(change_ne_m_s / max(SHADOW_LAG_S, step_s), SHADOW_M_S2),
            )
        self.setpoint = limited(wanted, self.setpoint, step_s, vehicle, self._schedule)
        return self.setpoint

    def error_m(self, measurements: Measurements) -> float | None:
        """Return how far the aircraft is from the reference."""
        return measurements.motion and self._distance_m(measurements.motion)

    def off_plan_m(self, measurements: Measurements) -> float | None:
        """Return as much of that error as a new plan would do away with."""
        return measurements.motion and self._distance_m(self._without_sag(measurements.motion))

    def _distance_m(self, motion: Motion) -> float:
        planned = self.reference.now()
        return math.hypot(
            abs(motion.position_ne_m - planned.position_ne_m),
            motion.altitude_m - planned.altitude_m,
        )

    @property
    def is_held_back(self) -> bool:
        """Whether the power limit keeps the setpoint slower than the plan."""
        return self._governor is not None and self._governor.is_holding_back

    @property
    def _mends_own_height(self) -> bool:
        return self._has_autopilot and self.setpoint.mode is FlightMode.PLANE

    def _without_sag(self, motion: Motion) -> Motion:
        """Return the aircraft with its sag made good, or each new plan would follow it down."""
        if not self._mends_own_height:
            return motion
        sag_m = clamp(self.reference.now().altitude_m - motion.altitude_m, 0.0, MOST_SAG_M)
        return motion._replace(altitude_m=motion.altitude_m + sag_m)

    def steer(self, measurements: Measurements, step_s: float) -> Sample:
        """Return the next setpoint."""
        wanted = planned = self.reference.now()
        vehicle = self.reference.trajectory.vehicle
        if measurements.is_closed_loop:
            rate = min(self.progress_rate, 1.0)
            wanted = wanted._replace(
                acceleration_ne_m_s2=rate * wanted.acceleration_ne_m_s2,
                acceleration_m_s2=rate * wanted.acceleration_m_s2,
                heading_rate_rad_s=rate * wanted.heading_rate_rad_s,
            )
            wanted = feedback.corrected(
                wanted, measurements.motion, measurements.wind.velocity_ne_m_s
            )
            if self._governor:
                wanted = self._governor.held_back(
                    wanted, planned, self.setpoint, measurements, step_s
                )
        is_planned = wanted.mode is FlightMode.PLANE
        is_allowed = self._transition.allows_wing(
            is_planned, measurements, step_s, self.is_held_back
        )
        if is_planned and not is_allowed:
            power_w = vehicle.power_w(
                FlightMode.HYBRID, wanted.airspeed_m_s, wanted.acceleration_m_s2
            )
            wanted = wanted._replace(mode=FlightMode.HYBRID, power_w=float(power_w))
        self.setpoint = limited(wanted, self.setpoint, step_s, vehicle, self._schedule)
        return self.setpoint
