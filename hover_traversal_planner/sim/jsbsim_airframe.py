"""The airframe of quadplane.xml in JSBSim, behind SI units."""

import math
from pathlib import Path
from typing import Any

from hover_traversal_planner.model.air import ZERO_CELSIUS_K
from hover_traversal_planner.model.extras import needs_extra
from hover_traversal_planner.sim.airframe import STEP_S, YAW_ARM_M, Airframe, Body, Controls
from hover_traversal_planner.sim.propulsion import DISC_M2
from hover_traversal_planner.sim.weather import World

with needs_extra("sim", "the simulated aircraft"):
    import jsbsim

RAM_DRAG = 0.62
"""The share of its edgewise momentum that the air loses in a rotor."""
DOWNLOAD = 0.15
"""The most thrust lost where edgewise flow sweeps the rotors' wakes over the wing and the tail.

Both were chosen so that Hybrid flight draws about what was measured on the real aircraft.
"""
HALF_DOWNLOAD_PA = 9.8
"""The dynamic pressure at which half of that is lost: 4 m/s at sea level."""

_FOOT_M = 0.3048
_POUND_N = 4.4482216
_SLUG_FT3_KG_M3 = _POUND_N / _FOOT_M**4
_KELVIN_RANKINE = 1.8


class JsbsimAirframe(Airframe):
    """Six degrees of freedom, in JSBSim's atmosphere. Position is integrated here."""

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

    def step(self, controls: Controls, wind_ne_m_s: complex, updraught_m_s: float) -> None:
        """Advance by one step."""
        inputs = (
            *_reactions(controls, self.body),
            *controls.surfaces,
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


def _reactions(controls: Controls, body: Body) -> tuple[float, ...]:
    """Return the lift of each rotor, the force forward and to the right, and the yaw moment."""
    (forward_m_s, right_m_s, _), thrusts_n = body.air_m_s, controls.rotors_n
    edgewise_pa = body.density_kg_m3 / 2 * (forward_m_s**2 + right_m_s**2)
    kept = 1 - DOWNLOAD * edgewise_pa / (edgewise_pa + HALF_DOWNLOAD_PA)
    flow_kg_s = sum([math.sqrt(one * body.density_kg_m3 * DISC_M2 / 2) for one in thrusts_n])
    return (
        *[kept * thrust_n for thrust_n in thrusts_n],
        controls.pusher_n - RAM_DRAG * flow_kg_s * forward_m_s,
        -RAM_DRAG * flow_kg_s * right_m_s,
        YAW_ARM_M * (thrusts_n[0] + thrusts_n[1] - thrusts_n[2] - thrusts_n[3]),
    )


def _set_temperature(model: Any, elevation_m: float, temperature_c: float) -> None:
    """Warm or cool JSBSim's atmosphere, and keep the standard pressure at the elevation."""
    model["ic/h-sl-ft"] = elevation_m / _FOOT_M
    model.run_ic()
    standard_psf = model["atmosphere/P-psf"]
    wanted_rankine = (temperature_c + ZERO_CELSIUS_K) * _KELVIN_RANKINE
    model["atmosphere/delta-T"] = wanted_rankine - model["atmosphere/T-R"]
    model.run_ic()
    model["atmosphere/P-sl-psf"] *= standard_psf / model["atmosphere/P-psf"]
