"""Made-up aircraft whose power is known exactly, and a flight of each as its sensors saw it."""

from dataclasses import dataclass, replace

import numpy as np

from hover_traversal_planner import FlightMode

GRAVITY_M_S2 = 9.80665
IDLE_W = 4.0


@dataclass(frozen=True)
class Aircraft:
    mass_kg: float = 6.0
    hover_w: float = 900.0
    cruise_m_s: float = 20.0
    cruise_w: float = 260.0
    cubic_share: float = 0.65
    climb_m_s: float = 2.0
    descent_m_s: float = 1.5
    voltage_v: float = 24.0

    @classmethod
    def drawn(cls, draw):
        """Return an aircraft of 1 to 60 kg, in the proportions of real ones."""
        mass_kg = 60 ** draw.random()
        cruise_m_s = 13 * mass_kg ** (1 / 6) * draw.uniform(0.9, 1.2)
        return cls(
            mass_kg,
            mass_kg * draw.uniform(110, 190) * mass_kg**0.08,
            cruise_m_s,
            mass_kg * GRAVITY_M_S2 * cruise_m_s / draw.uniform(4, 8),
            draw.uniform(0.45, 0.8),
            draw.uniform(1, 3),
            draw.uniform(1, 2.5),
            3.9 * (4 if mass_kg < 3 else 6 if mass_kg < 10 else 14 if mass_kg < 30 else 24),
        )

    def wing_w(self, airspeed_m_s):
        ratio, rest = airspeed_m_s / self.cruise_m_s, (1 - self.cubic_share) / 2
        return self.cruise_w * (self.cubic_share * ratio**3 + rest / ratio + rest)


@dataclass(frozen=True)
class Record:
    """A flight. Each field but the first is an array over time."""

    aircraft: Aircraft
    time_s: np.ndarray
    airspeed_m_s: np.ndarray
    altitude_m: np.ndarray
    heading_rad: np.ndarray
    velocity_ne_m_s: np.ndarray
    mode: np.ndarray
    in_air: np.ndarray
    rotors_w: np.ndarray
    pusher_w: np.ndarray
    read_v: np.ndarray | None = None
    """With `read_a`, what the battery's sensors read, if that is not just the power's."""
    read_a: np.ndarray | None = None

    @property
    def power_w(self):
        return self.rotors_w + self.pusher_w

    @property
    def voltage_v(self):
        return self.aircraft.voltage_v * np.linspace(1.04, 0.96, len(self.time_s))

    def where(self, keep):
        arrays = {
            name: value[keep] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, **arrays)


def flight(aircraft=None, seed=0, step_s=0.5, hover_s=15, cruise_s=120, spread=0.1, noise=1.0):
    """Return a flight from the ground to the ground, in a wind of 3 m/s from 030 on the wing.

    The transition takes 8 s and the braking 10 s. The cruise is flown at three speeds, `spread`
    apart, and has one full turn. A `noise` of 1 is 0.3 m/s of airspeed, 3% of power and 0.1 m.
    """
    aircraft, draw = aircraft or Aircraft(), np.random.default_rng(seed)
    height_m, speed_m_s, weight_n = 40.0, aircraft.cruise_m_s, aircraft.mass_kg * GRAVITY_M_S2
    climb_s, descent_s = height_m / aircraft.climb_m_s, height_m / aircraft.descent_m_s
    lift_off, top, push, wing, brake, stop, down = np.cumsum(
        [20, climb_s, hover_s, 8, cruise_s, 10, descent_s]
    )
    time_s = np.arange(0, down + 15, step_s)
    altitude_m = np.interp(time_s, [lift_off, top, stop, down], [0, height_m, height_m, 0])
    legs_s = wing + cruise_s * np.array([0, 0.28, 0.36, 0.62, 0.74, 1])
    levels = 1 + spread * np.array([0, 0, 1, 1, -1, -1])
    airspeed_m_s = np.interp(time_s, [push, *legs_s, stop], [0, *speed_m_s * levels, 0])
    heading_rad = np.interp(time_s, [wing + 5, wing + 35], [1.0, 1.0 + 2 * np.pi])
    climb_m_s, speeding_m_s2, turn_rad_s = (
        np.gradient(values, time_s) for values in (altitude_m, airspeed_m_s, heading_rad)
    )
    in_air, on_wing = (time_s >= lift_off) & (time_s < down), (time_s >= wing) & (time_s < brake)
    is_pushing = (time_s >= push) & (time_s < brake)

    lift_w = aircraft.hover_w * (1 - 0.45 * (airspeed_m_s / speed_m_s) ** 2)
    lift_w += weight_n * climb_m_s * np.where(climb_m_s > 0, 1.2, 0.6)
    drag_w = np.where(
        on_wing,
        aircraft.wing_w(np.maximum(airspeed_m_s, 1)),
        aircraft.cruise_w * (airspeed_m_s / speed_m_s) ** 2,
    )
    drag_w += 0.2 * aircraft.cruise_w * (airspeed_m_s * turn_rad_s / GRAVITY_M_S2) ** 2
    drag_w += aircraft.mass_kg * airspeed_m_s * speeding_m_s2 / 0.6

    def scatter(size):
        return draw.normal(0, noise * size, len(time_s))

    wind_ne_m_s = -3 * np.exp(1j * np.radians(30)) * airspeed_m_s / speed_m_s
    wind_ne_m_s[on_wing] *= speed_m_s / airspeed_m_s[on_wing]
    return Record(
        aircraft,
        time_s,
        abs(airspeed_m_s + scatter(0.3)),
        altitude_m + scatter(0.1),
        heading_rad % (2 * np.pi),
        airspeed_m_s * np.exp(1j * heading_rad) + wind_ne_m_s,
        np.select([on_wing, airspeed_m_s > 0], [FlightMode.PLANE, FlightMode.HYBRID], 0),
        in_air,
        lift_w * (in_air & ~on_wing) * (1 + scatter(0.03)),
        np.where(is_pushing, np.maximum(drag_w, IDLE_W), IDLE_W) * (1 + scatter(0.03)),
    )


def assert_true_to(result, aircraft, within=0.04):
    """Assert that a fit has an aircraft's hover power, and its power at its cruise speed."""
    vehicle = result.vehicle
    assert abs(vehicle.power_w(FlightMode.QUAD, 0) / aircraft.hover_w - 1) < within
    cruise_w = vehicle.power_w(FlightMode.PLANE, aircraft.cruise_m_s)
    assert abs(cruise_w / aircraft.cruise_w - 1) < within
