"""Whether the profile's packs can give a plan's peaks above their failsafe voltage."""

from __future__ import annotations

import numpy as np

from hover_traversal_planner.model.discharge import discharge_at
from hover_traversal_planner.model.failsafes import FailsafeRules
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.pack import Pack
from hover_traversal_planner.model.trajectory import Trajectory
from hover_traversal_planner.model.vehicle import Vehicle

MOMENT_S = 1e-3
"""A peak is put in as a step this short, so that it counts for the voltage and not the charge."""


class PackCheck:
    """Takes the legs of a plan one by one, and keeps only each piece's energy and peak."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._packs = vehicle.battery.packs if vehicle.battery else ()
        firmware = vehicle.firmware
        self._rules = FailsafeRules(firmware.name, firmware) if firmware else None
        self._steps: list[FloatArray] = []

    def add(self, trajectory: Trajectory) -> None:
        """Take the next leg."""
        if not self._packs:
            return
        survey, times_s = trajectory.survey(), np.diff(trajectory.knots_s)
        means_w = np.diff(trajectory.sample(trajectory.knots_s).energy_j) / (times_s + MOMENT_S)
        modes = survey.mode[:, 0]
        mean = times_s, means_w, modes
        peak = np.full(len(modes), MOMENT_S), survey.power_w.max(axis=1), modes
        self._steps.append(np.stack([mean, peak], axis=-1).reshape(3, -1))

    def warnings(self, start_charge: float = 1.0) -> list[str]:
        """Return a warning for each pack that the plan pulls too low, or that cannot be judged."""
        found = (self._warning(pack, start_charge) for pack in self._packs if self._steps)
        return [warning for warning in found if warning]

    def _warning(self, pack: Pack, start_charge: float) -> str | None:
        failsafe = self._rules.least_loaded_voltage(pack) if self._rules else None
        name = f"battery {pack.number:g}" if len(self._packs) > 1 else "the pack"
        least_v, source = failsafe or (float(pack.resting_v(0.0)), "an empty pack")
        if not pack.resistance_ohm:
            unknown = (
                f"the resistance of {name} is unknown, so the plan is not checked against {source}"
            )
            return unknown if failsafe and pack.resistance_ohm is None else None
        steps_s, power_w, modes = np.concatenate(self._steps, axis=1)
        shares = np.array([pack.share(mode) for mode in FlightMode])[modes.astype(int)]
        time_s, load_w = (np.insert(one, 0, 0.0) for one in (steps_s.cumsum(), shares * power_w))
        discharge = discharge_at(pack, time_s, load_w, start_charge)
        assert discharge.voltage_v is not None
        # Once the pack is empty, the battery's margin has the word.
        voltage_v = np.where((discharge.charge > 0) & (load_w > 0), discharge.voltage_v, np.inf)[1:]
        at = int(voltage_v.argmin())
        if voltage_v[at] >= least_v:
            return None
        spare_v = max(discharge.resting_v[at + 1] - least_v, 0.0)
        most_w = least_v * spare_v / pack.resistance_ohm / shares[at]
        return (
            f"after {time_s[at + 1]:,.0f} s the plan's {power_w[at]:,.0f} W pull {name} down to "
            f"{voltage_v[at]:.2f} V, below the {least_v:g} V of {source}; above that voltage it "
            f"gives only {most_w:,.0f} W by then, so set a power limit or shorten the mission"
        )
