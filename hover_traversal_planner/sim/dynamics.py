"""JSBSim behind SI units. Body axes are forward, right and down."""

import math
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from hover_traversal_planner.model.air import SEA_LEVEL_KG_M3, ZERO_CELSIUS_K
from hover_traversal_planner.model.extras import needs_extra
from hover_traversal_planner.sim.weather import World

with needs_extra("sim", "the simulated aircraft"):
    import jsbsim

STEP_S = 0.01
MASS_KG = 1.684
STALL_RAD = math.radians(14)
"""These two are as in quadplane.xml."""

_FOOT_M = 0.3048
_POUND_N = 4.4482216
_SLUG_FT3_KG_M3 = _POUND_N / _FOOT_M**4
_KELVIN_RANKINE = 1.8

Triple: TypeAlias = tuple[float, float, float]


class Body(NamedTuple):
    """The true state."""

    position_ne_m: complex
    altitude_m: float
    velocity_ne_m_s: complex
    climb_m_s: float
    attitude_rad: Triple
    """Roll, pitch and heading."""
    rates_rad_s: Triple
    air_m_s: Triple
    """The velocity through the air, in body axes."""
    force_n: Triple
    """All but gravity, in body axes: what an accelerometer feels, times the mass."""
    density_kg_m3: float

    @property
    def pitot_m_s(self) -> float:
        """The equivalent airspeed along the nose."""
        return self.air_m_s[0] * math.sqrt(self.density_kg_m3 / SEA_LEVEL_KG_M3)

    @property
    def attack_rad(self) -> float:
        """The angle of attack."""
        return math.atan2(self.air_m_s[2], self.air_m_s[0])


class Loads(NamedTuple):
    """What the motors and the servos apply."""

    rotors_n: tuple[float, ...]
    forward_n: float
    right_n: float
    yaw_n_m: float
    surfaces: Triple
    """Aileron, elevator and rudder, from -1 to 1."""


class Dynamics:
    """Six degrees of freedom. Position is integrated here, over a flat earth with no ground."""

    def __init__(
        self, world: World, position_ne_m: complex, altitude_m: float, heading_rad: float
    ) -> None:
        library: Any = jsbsim  # Its stubs are only partly typed.
        library.FGJSBBase().debug_lvl = 0
        folder = str(Path(__file__).parent)
        self._model = model = library.FGFDMExec(folder)
        model.load_model_with_paths("quadplane", folder, folder, folder, False)
        model.set_dt(STEP_S)
        model["ic/terrain-elevation-ft"] = -100_000.0
        model["ic/lat-geod-deg"] = 45.0
        if world.temperature_c is not None:
            _set_temperature(model, world.elevation_m, world.temperature_c)
        model["ic/h-sl-ft"] = (world.elevation_m + altitude_m) / _FOOT_M
        model["ic/psi-true-rad"] = heading_rad
        model.run_ic()
        node = model.get_property_manager().get_node
        reactions = (*(f"rotor{index}" for index in range(4)), "forward", "right")
        self._inputs = [
            (node(name).set_double_value, scale)
            for name, scale in (
                *((f"external_reactions/{name}/magnitude", 1 / _POUND_N) for name in reactions),
                ("external_reactions/yaw/magnitude-lbsft", 1 / (_POUND_N * _FOOT_M)),
                *((f"fcs/{name}-cmd-norm", 1.0) for name in ("aileron", "elevator", "rudder")),
                *(
                    (f"atmosphere/wind-{name}-fps", 1 / _FOOT_M)
                    for name in ("north", "east", "down")
                ),
            )
        ]
        self._outputs = [
            (node(name).get_double_value, scale)
            for name, scale in (
                *((f"velocities/v-{name}-fps", _FOOT_M) for name in ("north", "east", "down")),
                *((f"attitude/{name}-rad", 1.0) for name in ("phi", "theta", "psi")),
                *((f"velocities/{name}-rad_sec", 1.0) for name in "pqr"),
                *((f"velocities/{name}-aero-fps", _FOOT_M) for name in "uvw"),
                *((f"forces/fb{name}-total-lbs", _POUND_N) for name in "xyz"),
                ("atmosphere/rho-slugs_ft3", _SLUG_FT3_KG_M3),
            )
        ]
        still, density_kg_m3 = (0.0, 0.0, 0.0), model["atmosphere/rho-slugs_ft3"] * _SLUG_FT3_KG_M3
        self.body = Body(
            position_ne_m,
            altitude_m,
            0j,
            0.0,
            (0.0, 0.0, heading_rad),
            still,
            still,
            still,
            density_kg_m3,
        )

    def step(self, loads: Loads, wind_ne_m_s: complex, updraught_m_s: float) -> Body:
        """Advance by one step."""
        inputs = (
            *loads.rotors_n,
            *loads[1:4],
            *loads.surfaces,
            wind_ne_m_s.real,
            wind_ne_m_s.imag,
            -updraught_m_s,
        )
        for (write, scale), value in zip(self._inputs, inputs, strict=True):
            write(value * scale)
        self._model.run()
        north, east, down, roll, pitch, heading, p, q, r, u, v, w, x, y, z, density_kg_m3 = (
            read() * scale for read, scale in self._outputs
        )
        last, velocity_ne_m_s = self.body, complex(north, east)
        self.body = Body(
            last.position_ne_m + (last.velocity_ne_m_s + velocity_ne_m_s) * (STEP_S / 2),
            last.altitude_m + (last.climb_m_s - down) * (STEP_S / 2),
            velocity_ne_m_s,
            -down,
            (roll, pitch, heading),
            (p, q, r),
            (u, v, w),
            (x, y, z),
            density_kg_m3,
        )
        return self.body


def _set_temperature(model: Any, elevation_m: float, temperature_c: float) -> None:
    """Warm or cool JSBSim's atmosphere, and keep the standard pressure at the elevation."""
    model["ic/h-sl-ft"] = elevation_m / _FOOT_M
    model.run_ic()
    standard_psf = model["atmosphere/P-psf"]
    wanted_rankine = (temperature_c + ZERO_CELSIUS_K) * _KELVIN_RANKINE
    model["atmosphere/delta-T"] = wanted_rankine - model["atmosphere/T-R"]
    model.run_ic()
    model["atmosphere/P-sl-psf"] *= standard_psf / model["atmosphere/P-psf"]
