"""The packs of a profile: from the logs' voltage, the parameters and the owner's figure."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.fitting.discharge_curve import DischargeCurve, discharge_curve
from hover_traversal_planner.fitting.figures import Source
from hover_traversal_planner.flights.autopilot_setup import AutopilotSetup
from hover_traversal_planner.flights.batteries import MOST_BATTERIES
from hover_traversal_planner.flights.flight import LoggedFlight
from hover_traversal_planner.model.cells import (
    CHARGES,
    FULL_CELL_V,
    FULLEST_CELL_V,
    NOMINAL_CELL_V,
    RESTING_CELL_V,
    resting_charge,
)
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.pack import Pack
from hover_traversal_planner.model.parameters.battery_failsafes import (
    ARDUPLANE_PREFIXES,
    REPORTS_RESTING_VOLTAGE,
)
from hover_traversal_planner.model.parameters.table import FULL_PACK_VOLTAGE, ROTORS_PACK

DEFAULT_CAPACITY_MAH = 3300.0
"""What ArduPilot's BATT_CAPACITY is until the owner sets it."""
CELL_COUNTS = (*range(1, 9), *range(10, 100, 2))
"""Packs of more than eight cells come in even counts."""
TELLING_FALL = 0.25
"""Of a usual curve's charge. Makes differ by a tenth, so a smaller fall tells no capacity."""
LOWEST_LIPO_CELL_V = 3.4
"""At rest. An aircraft that still flies below this has lithium-ion cells."""
LEAST_START_CELL_V = 3.75
"""A pack with less has under a quarter of its charge, and nobody takes off on that."""
OTHER_PACK_RATIO = 1.4
"""A count of cells that is further off was set for another pack, and says nothing of a sensor."""
SAME_CAPACITY_RATIO = 1.3
"""Two figures for one pack may differ so much, by its age and by the shape of its curve."""
PLAINLY_BETTER = 1.5
"""A curve whose shape fits so many times better tells the chemistry, whatever the capacity."""
CHEMISTRY_NAMES = {"lipo": "lithium polymer", "liion": "lithium-ion"}


@dataclass
class PackFit:
    """The packs, and the energy that they hold if the owner gives none."""

    packs: tuple[Pack, ...] = ()
    source: Source = Source.BASE
    warnings: list[str] = field(default_factory=list)
    is_whole: bool = True
    """Whether they are all that the aircraft has."""
    by_parameters_wh: float | None = None
    """What the autopilot's parameters say that they hold, if their capacity is from there."""

    @property
    def capacity_wh(self) -> float | None:
        """Their nominal energy, or None if they are unknown."""
        return round(sum(pack.nominal_wh for pack in self.packs), 1) or None


def packs_from_parameters(setup: AutopilotSetup, given_wh: float | None) -> PackFit:
    """Return one pack that some parameters describe. What the others power is unknown."""
    fit = PackFit(source=Source.PARAMETER)
    number = 0 if _stated_cells(setup, 0) else int(setup.parameters.get(ROTORS_PACK, 0))
    cells = _stated_cells(setup, number)
    stated_mah = _stated_mah(setup.battery(number, "CAPACITY"), given_wh)
    if cells and (capacity_mah := stated_mah or _mah_of(given_wh, cells)):
        fit.packs = (Pack(round(capacity_mah), cells, number),)
        fit.source = Source.PARAMETER if stated_mah else Source.FLAG
    elif stated_mah and not given_wh:
        fit.warnings.append(
            f"the parameters give the battery {stated_mah:,.0f} mAh, but not its cells; give "
            "--battery-wh"
        )
    for other in (one for one in range(MOST_BATTERIES) if one != number):
        is_off = setup.has_battery_parameter(other, "MONITOR") and not setup.battery(
            other, "MONITOR"
        )
        if (other_mah := setup.battery(other, "CAPACITY")) and not is_off:
            fit.is_whole = False
            fit.warnings.append(
                f"the parameters also have battery {other}, of {other_mah:,.0f} mAh; with no log "
                "we cannot tell what it powers, so it is not among the profile's packs"
            )
    return _explained(fit, given_wh)


def packs_from_flights(
    flights: Sequence[LoggedFlight], setup: AutopilotSetup, given_wh: float | None
) -> PackFit:
    """Return the packs that powered the last of some flights, each from its longest discharge."""
    fit, last, packs = PackFit(source=Source.PARAMETER), flights[-1], []
    shares = _shares(last)
    for number, series in last.log.supply.packs.items():
        cells = setup.battery(number, "N_CELLS") or series.log.cells or _cells_of(series.full_v)
        if not cells:
            return PackFit()
        stated_cells = _stated_cells(setup, number) or series.log.cells
        fit.warnings += _voltage_doubts(number, series.full_v, stated_cells)
        curve = _best_curve(flights, number, fit.warnings)
        stated_mah = _stated_mah(
            setup.battery(number, "CAPACITY") or series.log.capacity_mah, given_wh
        )
        if not stated_mah and given_wh:
            stated_mah, fit.source = _mah_of(given_wh * shares[number][-1], cells), Source.FLAG
            if len(shares) > 1:
                fit.warnings.append(
                    f"nothing gives the capacity of battery {number}, so it is guessed to hold its "
                    f"share in this flight of --battery-wh, {stated_mah:,.0f} mAh; set its "
                    "capacity on the autopilot, or correct capacity_mah in the profile"
                )
        pack = _pack(number, cells, stated_mah, curve, fit)
        if pack is None:
            if len(shares) > 1:
                fit.warnings.append(f"nothing gives the capacity of battery {number}")
            return PackFit(warnings=fit.warnings)
        quad, hybrid, plane, _ = (round(share, 3) for share in shares[number])
        packs.append(replace(pack, quad_share=quad, hybrid_share=hybrid, plane_share=plane))
    fit.packs = tuple(packs)
    if max(shares) >= len(ARDUPLANE_PREFIXES) and setup.parameters:
        fit.warnings.append(f"the failsafe parameters of battery {max(shares)} are not kept")
    return _explained(fit, given_wh)


def _stated_cells(setup: AutopilotSetup, number: int) -> float | None:
    """ArduPlane has no count, but scales its rotors' thrust by the voltage of one full pack."""
    is_of_rotors = number == setup.parameters.get(ROTORS_PACK, 0)
    full_v = setup.positive(FULL_PACK_VOLTAGE) if is_of_rotors else None
    return setup.battery(number, "N_CELLS") or _cells_of(full_v or 0.0)


def _voltage_doubts(number: int, full_v: float, cells: float | None) -> list[str]:
    cell_v = full_v / cells if cells else 0.0
    is_this_packs = 1 / OTHER_PACK_RATIO < cell_v / FULL_CELL_V < OTHER_PACK_RATIO
    if not is_this_packs or LEAST_START_CELL_V < cell_v < FULLEST_CELL_V:
        return []
    return [
        f"battery {number} starts at {cell_v:.2f} V for each of the {cells:g} cells that the "
        f"autopilot is told of, where a charged cell has {FULL_CELL_V} V; check that count, and "
        "the scale of the voltage sensor, which is in every power"
    ]


def _cells_of(full_v: float) -> int | None:
    return next((count for count in CELL_COUNTS if 0 < full_v <= count * FULLEST_CELL_V), None)


def _mah_of(energy_wh: float | None, cells: float) -> float | None:
    return energy_wh and 1000 * energy_wh / (cells * NOMINAL_CELL_V)


def _stated_mah(parameter_mah: float | None, given_wh: float | None) -> float | None:
    return None if given_wh and parameter_mah == DEFAULT_CAPACITY_MAH else parameter_mah


def _shares(flight: LoggedFlight) -> dict[int, list[float]]:
    """Return each pack's share of the energy in each mode, and last in the whole flight."""
    log, is_sound = flight.log, flight.in_air & ~flight.is_doubted
    parts = [is_sound & (flight.mode == mode) for mode in FlightMode]
    energies_j = np.array(
        [
            [
                (pack.power.at(log.clock_s) * log.time_s)[part].sum()
                for part in (*parts, flight.in_air)
            ]
            for pack in log.supply.packs.values()
        ]
    )
    # A mode that was not flown is shared as the whole flight was.
    energies_j = np.where(energies_j.sum(axis=0) > 0, energies_j, energies_j[:, -1:])
    return dict(zip(log.supply.packs, (energies_j / energies_j.sum(axis=0)).tolist(), strict=True))


def _best_curve(
    flights: Sequence[LoggedFlight], number: int, warnings: list[str]
) -> DischargeCurve | None:
    curves = []
    for flight in flights:
        series, setup = flight.log.supply.packs.get(number), flight.log.setup
        if series is None or series.voltage is None:
            continue
        is_stuck = not np.ptp(series.voltage.values) and not setup.is_simulated
        if is_stuck or (curve := discharge_curve(flight, series)) is None:
            continue
        options = int(setup.battery(number, "OPTIONS") or 0)
        if series.log.is_telemetry and options & REPORTS_RESTING_VOLTAGE:
            warnings.append(
                f"{flight.log.name}: by bit 6 of BATT_OPTIONS its voltage is an estimate of the "
                "resting one, which hides the sag; the resistance is unknown and each power is a "
                "little too high, so fit the autopilot's on-board log"
            )
            curve = curve._replace(resistance_ohm=None)
        curves.append(curve)
    return max(
        curves, key=lambda one: (one.resistance_ohm is not None, one.drawn_mah[-1]), default=None
    )


def _pack(
    number: int, cells: float, stated_mah: float | None, curve: DischargeCurve | None, fit: PackFit
) -> Pack | None:
    """Return a pack, or None if nothing gives its capacity."""
    cell_v = curve.resting_v / cells if curve else np.zeros(1)
    if curve is None or not 1 < cell_v[-1] <= cell_v[0] < 1.1 * FULLEST_CELL_V:
        return Pack(round(stated_mah), cells, number) if stated_mah else None
    drawn_mah = float(curve.drawn_mah[-1])
    usual = _likeliest_cells(cell_v, drawn_mah, stated_mah)
    # A voltage that does not sag is not known to be a pack's, so its fall tells nothing either.
    capacity_mah, is_telling = stated_mah, usual.is_telling and curve.resistance_ohm
    if not stated_mah:
        if not is_telling:
            return None
        capacity_mah, fit.source = usual.capacity_mah, Source.FLIGHT
    else:
        is_disproved = usual.start * stated_mah < drawn_mah
        should_tell = curve.resistance_ohm and drawn_mah > TELLING_FALL * stated_mah
        is_far_off = abs(math.log(usual.capacity_mah / stated_mah)) > math.log(SAME_CAPACITY_RATIO)
        if is_disproved or (is_far_off and (is_telling or should_tell)):
            fit.warnings.append(_capacity_doubt(number, stated_mah, usual, drawn_mah, fit.source))
        elif usual.chemistry == "liion":
            lipo = _UsualCells.of("lipo", cell_v, drawn_mah)
            is_less = SAME_CAPACITY_RATIO * lipo.capacity_mah < stated_mah
            if is_less and lipo.is_telling and cell_v[-1] >= LOWEST_LIPO_CELL_V:
                fit.warnings.append(
                    f"battery {number} holds {stated_mah:,.0f} mAh only if its cells are "
                    f"lithium-ion; if they are lithium polymer, it ran down as a pack of about "
                    f"{round(lipo.capacity_mah, -1):,.0f} mAh would, so give --battery-wh "
                    f"{lipo.capacity_mah * cells * NOMINAL_CELL_V / 1000:.0f}"
                )
        if is_disproved:
            fit.source = Source.FLIGHT
            capacity_mah = usual.capacity_mah if is_telling else drawn_mah / max(usual.start, 0.1)
    assert capacity_mah
    charges = max(usual.start, drawn_mah / capacity_mah) - curve.drawn_mah / capacity_mah
    charges, first = np.unique(charges.clip(0, 1).round(4), return_index=True)
    resistance_ohm = curve.resistance_ohm and round(curve.resistance_ohm, 5)
    measured = tuple(charges.tolist()), tuple(cell_v[first].round(3).tolist())
    return Pack(round(capacity_mah), cells, number, usual.chemistry, resistance_ohm, *measured)


class _UsualCells(NamedTuple):
    """A discharge, as the usual curve of one chemistry explains it."""

    chemistry: str
    start: float
    capacity_mah: float
    is_telling: bool
    misfit_v: float
    """The root mean square, between the ends."""

    @classmethod
    def of(cls, chemistry: str, cell_v: FloatArray, drawn_mah: float) -> _UsualCells:
        start, end = (resting_charge(chemistry, one) for one in cell_v[[0, -1]])
        usual_v = np.interp(
            np.linspace(start, end, len(cell_v)), CHARGES, RESTING_CELL_V[chemistry]
        )
        misfit_v, fall = float(np.std(usual_v - cell_v)), max(start - end, 1e-3)
        return cls(chemistry, start, drawn_mah / fall, fall > TELLING_FALL, misfit_v)


def _likeliest_cells(cell_v: FloatArray, drawn_mah: float, stated_mah: float | None) -> _UsualCells:
    """Lithium polymer is the cautious guess: at any voltage, it has less charge left."""
    lipo, liion = (_UsualCells.of(one, cell_v, drawn_mah) for one in ("lipo", "liion"))
    if cell_v[-1] < LOWEST_LIPO_CELL_V:
        return liion
    if not (stated_mah and lipo.is_telling) or PLAINLY_BETTER * lipo.misfit_v < liion.misfit_v:
        return lipo
    return min((lipo, liion), key=lambda one: abs(math.log(one.capacity_mah / stated_mah)))


def _capacity_doubt(
    number: int, stated_mah: float, usual: _UsualCells, drawn_mah: float, source: Source
) -> str:
    seen = f"ran down as a pack of about {round(usual.capacity_mah, -1):,.0f} mAh would"
    remedy = "that parameter, and the scales of the current sensor and the voltage sensor"
    return (
        f"battery {number} gave {drawn_mah:,.0f} mAh and "
        f"{seen if usual.capacity_mah < 10 * stated_mah else 'hardly ran down'}, but it is said to "
        f"hold {stated_mah:,.0f} mAh; check "
        f"{'--battery-wh, and the battery monitor' if source is Source.FLAG else remedy}"
    )


def _smaller(pack: Pack, ratio: float) -> Pack:
    """Return a pack with a share of its capacity, unless the log has drawn more than that."""
    charges = tuple(
        round(pack.charges[-1] - (pack.charges[-1] - one) / ratio, 4) for one in pack.charges
    )
    if charges and charges[0] < 0:
        return pack
    return replace(pack, capacity_mah=max(round(ratio * pack.capacity_mah), 1), charges=charges)


def _explained(fit: PackFit, given_wh: float | None) -> PackFit:
    """Settle the capacity, and say where it came from and how much of each curve is measured."""
    if fit.source is Source.PARAMETER and fit.is_whole and (stated_wh := fit.capacity_wh):
        fit.by_parameters_wh = stated_wh
        if given_wh and SAME_CAPACITY_RATIO * given_wh < stated_wh:
            fit.packs = tuple(_smaller(pack, given_wh / stated_wh) for pack in fit.packs)
    if fit.packs and not given_wh:
        listed = " and ".join(
            f"{pack.capacity_mah:,.0f} mAh at {pack.cells:g} cells" for pack in fit.packs
        )
        origin = (
            "how it ran down in the log, as" if fit.source is Source.FLIGHT else "the autopilot's"
        )
        is_default = any(pack.capacity_mah == DEFAULT_CAPACITY_MAH for pack in fit.packs)
        fit.warnings.append(
            f"the battery's {fit.capacity_wh:,.0f} Wh are worked out from {origin} {listed} of "
            f"{NOMINAL_CELL_V} V"
            + (f"; {DEFAULT_CAPACITY_MAH:,.0f} mAh is ArduPilot's default" if is_default else "")
            + "; if that is not your battery, give --battery-wh"
        )
    for pack in (pack for pack in fit.packs if pack.charges):
        fit.warnings.append(
            f"the log covers battery {pack.number:g} from {pack.charges[-1]:.0%} of its charge to "
            f"{pack.charges[0]:.0%}; beyond that, the usual curve of "
            f"{CHEMISTRY_NAMES[pack.chemistry]} cells is assumed"
        )
    return fit
