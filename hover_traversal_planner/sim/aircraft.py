"""The simulated aircraft as a whole: setpoints in, noisy measurements out."""

import cmath
import math
import random
from typing import NamedTuple

from hover_traversal_planner.model.battery import JOULES_PER_WH
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import GRAVITY_M_S2, capped
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.sim.airframe import (
    MASS_KG,
    STALL_RAD,
    STEP_S,
    Airframe,
    Body,
    Controls,
)
from hover_traversal_planner.sim.controller import Controller
from hover_traversal_planner.sim.propulsion import AVIONICS_W, Propulsion, SimulatedBattery
from hover_traversal_planner.sim.weather import Gusts, World

PERIOD_S = 0.02
"""Of measurements and setpoints."""
SLOW_EVERY = 5
"""Wind and battery are reported once in so many periods."""
SETTLING_S = 3.0
"""The aircraft hovers this long before a flight begins, so that its loops have settled."""
WIND_VARIANCE_M2_S2 = 0.25
ESTIMATOR_LAG_S = 2.0
"""The reported wind follows the gusts this slowly."""
TOUCHDOWN_M, TOUCHDOWN_M_S = 1.0, 0.5
"""An aircraft sits down only when it is this near its setpoint, and this slow."""

# Standard deviations of the sensors.
POSITION_M = 0.1
POSITION_WANDERS_S = 10.0
"""The error of a GPS position changes over about this time."""
VELOCITY_M_S = 0.04
HEADING_RAD = math.radians(0.3)
AIRSPEED_M_S = 0.08
WIND_M_S = 0.15
POWER_SHARE = 0.02
"""These five are the standard deviations of the sensors' noise, as of a small autopilot."""


class Readings(NamedTuple):
    """What the aircraft reports."""

    body: Body
    airspeed_m_s: float
    wind: Wind
    mode: FlightMode
    power_w: float
    voltage_v: float
    charge: float


class SimulatedAircraft:
    """Starts in a settled hover, nose into the wind, and holds it until it gets a setpoint."""

    def __init__(self, world: World, start: Waypoint, calm_heading_rad: float = 0.0) -> None:
        self.wind = world.wind
        """The steady wind, which may be changed in flight."""
        self._error_ne_m_s, wind = world.wind_error_ne_m_s, world.wind.at(start.altitude_m)
        heading_rad = calm_heading_rad if wind.is_calm else wind.from_rad
        self.airframe = _airframe(world, start, heading_rad)
        self._motors, self._gusts = Propulsion(MASS_KG * GRAVITY_M_S2), Gusts(world)
        self._controller = Controller(FlightMode.QUAD)
        self._battery = SimulatedBattery(world.battery_wh * JOULES_PER_WH, 1.0)
        self._draw = random.Random(f"sensors {world.seed}")
        self._felt_gust_ne_m_s, self._fix_error_m = 0j, [0.0, 0.0, 0.0]
        self._noise: tuple[complex, float, float] = 0j, 0.0, 0.0
        self._waiting_at: tuple[complex, float] | None = start.position_ne_m, start.altitude_m
        self._standing: Body | None = None
        self.time_s = self.energy_j = self.stalled_s = 0.0
        for _ in range(round(SETTLING_S / PERIOD_S)):
            self.step(None)
        self.airframe.move_to(start.position_ne_m, start.altitude_m)
        self._battery.fraction, self.time_s, self.energy_j = world.charge, 0.0, 0.0

    @property
    def body(self) -> Body:
        """The true state."""
        return self._standing or self.airframe.body

    @property
    def is_on_ground(self) -> bool:
        """Whether it stands with its motors off."""
        return self._standing is not None

    @property
    def is_out_of_energy(self) -> bool:
        """Whether the motors have stopped."""
        return self._battery.fraction == 0

    def step(self, setpoint: Sample | None, on_ground: bool = False) -> None:
        """Fly for one period.

        Args:
            setpoint: What to follow. With none, the aircraft brakes and holds its position.
            on_ground: Whether the setpoint is a place on the ground. The aircraft then sits down
                as soon as it hovers there, and stands with its motors off until a step without it.

        Raises:
            SimulatorError: Gazebo has died, hangs or has been reset.
        """
        while self.airframe.is_paused():
            pass
        if setpoint is None:
            setpoint = self._holding()
        else:
            self._waiting_at = None
        gauss = self._draw.gauss
        noise_ne_m_s = complex(gauss(0, VELOCITY_M_S), gauss(0, VELOCITY_M_S))
        self._noise = noise_ne_m_s, gauss(0, VELOCITY_M_S), gauss(0, AIRSPEED_M_S)
        self._gusts.step(abs(self.body.air_m_s[0]), PERIOD_S)
        gust_ne_m_s = self._gusts.horizontal_ne_m_s
        self._felt_gust_ne_m_s += (
            (gust_ne_m_s - self._felt_gust_ne_m_s) * PERIOD_S / ESTIMATOR_LAG_S
        )
        wind_ne_m_s = self._steady_wind_ne_m_s + gust_ne_m_s
        if on_ground and (self.is_on_ground or self._hovers_at(setpoint)):
            self._stand(wind_ne_m_s)
        else:
            self._standing = None
            for _ in range(round(PERIOD_S / STEP_S)):
                self._fly(setpoint, wind_ne_m_s)
        self.time_s += PERIOD_S

    def measure(self) -> Readings:
        """Return the readings of the sensors. Call it once a period."""
        gauss, body, share = self._draw.gauss, self._sensed(), PERIOD_S / POSITION_WANDERS_S
        kick_m = POSITION_M * math.sqrt(2 * share)
        north_m, east_m, up_m = self._fix_error_m = [
            (1 - share) * m + gauss(0, kick_m) for m in self._fix_error_m
        ]
        roll_rad, pitch_rad, heading_rad = body.attitude_rad
        wind_ne_m_s = self._steady_wind_ne_m_s + self._error_ne_m_s + self._felt_gust_ne_m_s
        power_w = self._power_w * gauss(1, POWER_SHARE)
        return Readings(
            body._replace(
                position_ne_m=body.position_ne_m + complex(north_m, east_m),
                altitude_m=body.altitude_m + up_m,
                attitude_rad=(roll_rad, pitch_rad, heading_rad + gauss(0, HEADING_RAD)),
            ),
            _airspeed_m_s(body),
            Wind.from_velocity(wind_ne_m_s + complex(gauss(0, WIND_M_S), gauss(0, WIND_M_S))),
            self._controller.mode,
            power_w,
            self._battery.voltage_v(power_w),
            self._battery.fraction,
        )

    def truth(self, phase: Phase) -> Sample:
        """Return what is really being flown. Its rates are left at zero."""
        body = self.body
        return Sample(
            time_s=self.time_s,
            phase=phase,
            mode=self._controller.mode,
            position_ne_m=body.position_ne_m,
            altitude_m=body.altitude_m,
            velocity_ne_m_s=body.velocity_ne_m_s,
            acceleration_ne_m_s2=0j,
            climb_m_s=body.climb_m_s,
            climb_acceleration_m_s2=0.0,
            airspeed_m_s=_airspeed_m_s(body),
            acceleration_m_s2=0.0,
            heading_rad=body.attitude_rad[2],
            heading_rate_rad_s=0.0,
            power_w=self._power_w,
            energy_j=self.energy_j,
        )

    @property
    def _steady_wind_ne_m_s(self) -> complex:
        return self.wind.at(self.body.altitude_m).velocity_ne_m_s

    @property
    def _power_w(self) -> float:
        return AVIONICS_W if self.is_on_ground else self._motors.power_w

    def _fly(self, setpoint: Sample, wind_ne_m_s: complex) -> None:
        wanted = self._controller.step(setpoint, self._sensed(), self._motors)
        if self.is_out_of_energy:
            wanted = Controls((0.0,) * 4, 0.0, wanted.surfaces)
        self.airframe.step(self._motors.step(wanted, self.body), wind_ne_m_s, self._gusts.up_m_s)
        self._spend(STEP_S)
        if self._controller.mode is FlightMode.PLANE and self.body.attack_rad > STALL_RAD:
            self.stalled_s += STEP_S

    def _hovers_at(self, setpoint: Sample) -> bool:
        body = self.body
        away_m = math.hypot(
            abs(body.position_ne_m - setpoint.position_ne_m), body.altitude_m - setpoint.altitude_m
        )
        speed_m_s = math.hypot(abs(body.velocity_ne_m_s), body.climb_m_s)
        return away_m < TOUCHDOWN_M and speed_m_s < TOUCHDOWN_M_S

    def _stand(self, wind_ne_m_s: complex) -> None:
        """Stand level and still. The flight model waits in its hover, and lifts off from that."""
        heading_rad = self.body.attitude_rad[2]
        air_m_s = -wind_ne_m_s * cmath.rect(1.0, -heading_rad)
        self._standing = self.body._replace(
            velocity_ne_m_s=0j,
            climb_m_s=0.0,
            attitude_rad=(0.0, 0.0, heading_rad),
            rates_rad_s=(0.0, 0.0, 0.0),
            air_m_s=(air_m_s.real, air_m_s.imag, 0.0),
        )
        self._spend(PERIOD_S)

    def _spend(self, time_s: float) -> None:
        self._battery.draw(self._power_w * time_s)
        self.energy_j += self._power_w * time_s

    def _sensed(self) -> Body:
        body, (velocity_ne_m_s, climb_m_s, airspeed_m_s) = self.body, self._noise
        forward_m_s, right_m_s, down_m_s = body.air_m_s
        return Body(
            *body[:2],
            body.velocity_ne_m_s + velocity_ne_m_s,
            body.climb_m_s + climb_m_s,
            *body[4:6],
            (forward_m_s + airspeed_m_s, right_m_s, down_m_s),
            *body[7:],
        )

    def _holding(self) -> Sample:
        body = self.body
        if self._waiting_at is None or abs(body.velocity_ne_m_s) > 3:
            self._waiting_at = body.position_ne_m, body.altitude_m
        velocity_ne_m_s = capped(self._waiting_at[0] - body.position_ne_m, 1.0)
        airspeed_m_s, heading_rad = cmath.polar(velocity_ne_m_s - self._steady_wind_ne_m_s)
        return self.truth(Phase.HOVER)._replace(
            mode=FlightMode.HYBRID if airspeed_m_s > 2 else FlightMode.QUAD,
            velocity_ne_m_s=velocity_ne_m_s,
            climb_m_s=self._waiting_at[1] - body.altitude_m,
            airspeed_m_s=airspeed_m_s,
            heading_rad=heading_rad if airspeed_m_s > 2 else body.attitude_rad[2],
        )


def _airframe(world: World, start: Waypoint, heading_rad: float) -> Airframe:
    """Start the world's simulator. Each is imported late, so that the other need not be there."""
    if world.simulator == "gazebo":
        from hover_traversal_planner.sim.gazebo.airframe import GazeboAirframe

        return GazeboAirframe(world, start.position_ne_m, start.altitude_m, heading_rad)
    from hover_traversal_planner.sim.jsbsim_airframe import JsbsimAirframe

    return JsbsimAirframe(world, start.position_ne_m, start.altitude_m, heading_rad)


def _airspeed_m_s(body: Body) -> float:
    """Return the level part of the airspeed, as the setpoints mean it."""
    return math.sqrt(max(sum([axis * axis for axis in body.air_m_s]) - body.climb_m_s**2, 0.0))
