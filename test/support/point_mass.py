"""A simple aircraft that follows setpoints with a lag, and workers that keep simulated time."""

import cmath
from concurrent.futures import Future

from hover_traversal_planner import FlightMode
from hover_traversal_planner.guidance.estimation.measurements import Motion
from hover_traversal_planner.guidance.workers import InlineWorker
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.numerics import capped

LAG_S = 0.25
HARDEST_M_S2 = 12.0


class PointMass:
    """On the rotors it follows the velocity; on the wing, airspeed and heading in the true wind."""

    def __init__(self, start, wind, velocity_ne_m_s=0j):
        self.wind, self.mode, self.power_w = wind, FlightMode.QUAD, 0.0
        self.position_ne_m, self.altitude_m = start.position_ne_m, start.altitude_m
        self.velocity_ne_m_s, self.climb_m_s = velocity_ne_m_s, 0.0
        self.heading_rad = cmath.phase(self.air_ne_m_s)
        if velocity_ne_m_s:
            self.mode = FlightMode.PLANE

    @property
    def air_ne_m_s(self):
        return self.velocity_ne_m_s - self.wind.at(self.altitude_m).velocity_ne_m_s

    @property
    def motion(self):
        return Motion(
            self.position_ne_m,
            self.altitude_m,
            self.velocity_ne_m_s,
            self.climb_m_s,
            self.heading_rad,
        )

    def step(self, setpoint, step_s):
        """Fly a setpoint, or with none go on as it is."""
        if setpoint is not None:
            share = step_s / LAG_S
            self.mode, self.power_w = setpoint.mode, setpoint.power_w
            self.heading_rad += step_s * setpoint.heading_rate_rad_s
            self.heading_rad += share * shortest_turn_rad(self.heading_rad, setpoint.heading_rad)
            if self.mode is FlightMode.PLANE:
                airspeed_m_s = abs(self.air_ne_m_s) + step_s * setpoint.acceleration_m_s2
                airspeed_m_s += share * (setpoint.airspeed_m_s - airspeed_m_s)
                change_ne_m_s = cmath.rect(airspeed_m_s, self.heading_rad) - self.air_ne_m_s
                self.velocity_ne_m_s += capped(change_ne_m_s, HARDEST_M_S2 * step_s)
            else:
                self.velocity_ne_m_s += step_s * setpoint.acceleration_ne_m_s2
                self.velocity_ne_m_s += share * (setpoint.velocity_ne_m_s - self.velocity_ne_m_s)
            self.climb_m_s += share * (setpoint.climb_m_s - self.climb_m_s)
        self.position_ne_m += step_s * self.velocity_ne_m_s
        self.altitude_m += step_s * self.climb_m_s


class FaultyWorker(InlineWorker):
    """`trouble` is None, a delay in seconds, an exception, or "hangs". A hung job never ends."""

    def __init__(self):
        self.trouble, self.now_s, self._late = None, 0.0, []

    def submit(self, job, *arguments):
        if self.trouble is None:
            return super().submit(job, *arguments)
        future = Future()
        if isinstance(self.trouble, BaseException):
            future.set_exception(self.trouble)
        elif self.trouble != "hangs":
            self._late.append((self.now_s + self.trouble, future, super().submit(job, *arguments)))
        return future

    def step(self, now_s):
        self.now_s = now_s
        for _, future, done in (job for job in self._late if job[0] <= now_s):
            if error := done.exception():
                future.set_exception(error)
            else:
                future.set_result(done.result())
        self._late = [job for job in self._late if job[0] > now_s]
