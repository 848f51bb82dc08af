"""From logs, parameters and known figures to a profile, with an account of how far to trust it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hover_traversal_planner.fitting import quality
from hover_traversal_planner.fitting.figures import Evidence, Source
from hover_traversal_planner.fitting.owner_doubts import battery_doubts, other_aircraft_doubts
from hover_traversal_planner.fitting.owner_figures import FLAGS, OwnerFigures
from hover_traversal_planner.fitting.packs import PackFit, packs_from_flights, packs_from_parameters
from hover_traversal_planner.fitting.performance import ENOUGH_S, shown
from hover_traversal_planner.fitting.rotors import fitted_rotors
from hover_traversal_planner.fitting.textbook_power import rough_power
from hover_traversal_planner.fitting.usual_cruise import usual_cruise
from hover_traversal_planner.fitting.wing import fitted_wing
from hover_traversal_planner.flights import stages
from hover_traversal_planner.flights.autopilot_setup import AutopilotSetup
from hover_traversal_planner.flights.flight import LoggedFlight
from hover_traversal_planner.flights.flight_log import FlightLog
from hover_traversal_planner.flights.samples import PowerSamples
from hover_traversal_planner.flights.sensors.checked_flight import checked_flight
from hover_traversal_planner.flights.signals import SLOW_M_S
from hover_traversal_planner.forecasting.settings import default_warnings
from hover_traversal_planner.model.air import SEA_LEVEL_KG_M3, true_per_equivalent
from hover_traversal_planner.model.battery import Battery
from hover_traversal_planner.model.borrowed import ROUGH, Borrowed
from hover_traversal_planner.model.days_aircraft import USUAL_RESERVE
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.firmware import COMMANDED_BY, Firmware, Reached
from hover_traversal_planner.model.limits import Limits
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.vehicle import Vehicle

LIKENESS = 0.3
"""A base whose hover power is within this share of the flight's is taken for the same aircraft."""
REPORTED_KEYS = {
    "hover_power_w": "power.quad",
    "cruise_power_w": "power.plane",
    "cruise_airspeed_m_s": "speeds",
    "max_airspeed_m_s": "limits.airspeed_m_s",
    "bank_deg": "limits.bank_deg",
    "climb_m_s": "limits.climb_m_s",
    "descent_m_s": "limits.descent_m_s",
    "battery_wh": "battery.capacity_wh",
    "mass_kg": "mass_kg",
}
"""The figures of a fit's report, and the key in the profile whose source each shares."""


@dataclass(frozen=True)
class Fit:
    """A profile and its evidence."""

    vehicle: Vehicle
    sources: dict[str, Source]
    """Where each figure came from, by its key in the profile."""
    warnings: list[str]
    flights: Sequence[LoggedFlight] = ()
    data: PowerSamples | None = None
    qualities: dict[FlightMode, quality.Quality] = field(default_factory=dict)

    def figures(self) -> dict[str, float | None]:
        """Return the main figures, under the keys of `REPORTED_KEYS`."""
        vehicle, limits = self.vehicle, self.vehicle.limits
        cruise_m_s = vehicle.best_cruise_m_s()
        return {
            "hover_power_w": float(vehicle.power_w(FlightMode.QUAD, 0.0)),
            "cruise_power_w": float(vehicle.power_w(FlightMode.PLANE, cruise_m_s)),
            "cruise_airspeed_m_s": cruise_m_s,
            "max_airspeed_m_s": limits.airspeed_m_s,
            "bank_deg": limits.bank_deg,
            "climb_m_s": limits.climb_m_s,
            "descent_m_s": limits.descent_m_s,
            "battery_wh": vehicle.battery.capacity_wh if vehicle.battery else None,
            "mass_kg": vehicle.mass_kg,
        }


def from_figures(
    base: Vehicle,
    known: OwnerFigures,
    setup: AutopilotSetup | None = None,
    for_bridge: bool = False,
) -> Fit:
    """Return a rough profile from an owner's figures and an autopilot's parameters.

    Raises:
        InputError: A figure is missing, or the figures contradict one another.
    """
    setup = setup or AutopilotSetup()
    evidence = Evidence(base, known, setup.envelope(), for_bridge=for_bridge)
    stand_ins = {
        "mass_kg": None,
        "hover_power_w": None,
        "cruise_power_w": None,
        "cruise_speed_m_s": evidence.parameters.cruise_airspeed_m_s,
        "stall_speed_m_s": evidence.parameters.min_airspeed_m_s,
    }
    if missing := [
        name for name, other in stand_ins.items() if not (getattr(known, name) or other)
    ]:
        flags = ", ".join(FLAGS[name].name for name in missing)
        raise InputError(f"with no log, a rough profile needs {flags}")
    packs = packs_from_parameters(setup, known.battery_wh)
    rough = replace(
        _rough(evidence, None, None),
        battery=_battery(evidence, packs, (), lends_battery=False),
        description=ROUGH,
        # The parameters' airspeeds are true there, and an owner's powers err on the safe side.
        air_density_kg_m3=SEA_LEVEL_KG_M3,
        cruise=usual_cruise(evidence, setup, None),
    )
    return _finished(rough, evidence, setup)


def from_logs(
    logs: Sequence[FlightLog],
    base: Vehicle,
    known: OwnerFigures,
    setup: AutopilotSetup | None = None,
    for_bridge: bool = False,
) -> Fit:
    """Return a profile fitted to logs.

    Args:
        logs: The logs. Where their parameters differ, those of the last count.
        base: The profile that gives what nothing else does.
        known: The owner's figures.
        setup: Parameters from a file, which beat those in the logs.
        for_bridge: Whether an autopilot is to fly the profile's plans.

    Raises:
        InputError: The logs cannot support a profile.
    """
    warnings: list[str] = []
    given = setup or AutopilotSetup()
    flights = _flights(logs, known, _merged([*(log.setup for log in logs), given]), warnings)
    setup = _merged([*(flight.log.setup for flight in flights), given])
    warnings += other_aircraft_doubts(flights)
    try:
        return _from_flights(flights, base, known, setup, for_bridge, warnings)
    except InputError as error:
        causes = [warning for one in flights if one.is_doubted.any() for warning in one.warnings]
        raise InputError("; ".join([*causes, str(error)])) from None


def _from_flights(
    flights: Sequence[LoggedFlight],
    base: Vehicle,
    known: OwnerFigures,
    setup: AutopilotSetup,
    for_bridge: bool,
    warnings: list[str],
) -> Fit:
    densities = [one for flight in flights if (one := flight.air_density_kg_m3())]
    density_kg_m3 = round(float(np.mean(densities)), 4) if densities else None
    data = PowerSamples.joined(
        [one.fit_samples().scaled(stages.airspeed_ratio(one, density_kg_m3)) for one in flights]
    )
    parameters = setup.envelope(true_per_equivalent(density_kg_m3 or SEA_LEVEL_KG_M3))
    evidence = Evidence(
        base,
        known,
        parameters,
        shown(flights, density_kg_m3, parameters),
        stages.measured(flights, density_kg_m3),
        for_bridge=for_bridge,
        warnings=warnings,
    )
    hover_w = _hover_w(data, evidence, density_kg_m3)
    wing = data.where(data.mode == FlightMode.PLANE)
    has_cruise = wing.time_s.sum() >= ENOUGH_S
    if hover_w is None:
        data, evidence.measured = wing, None
        if not has_cruise:
            raise InputError(f"the logs hold less than {ENOUGH_S:g} s both of hover and of cruise")
    elif not has_cruise:
        data = data.where(data.mode != FlightMode.PLANE)
    is_own_base = base != Vehicle.load() or _hovers_like(base, hover_w)
    usual_m_s = evidence.shown.usual_m_s or base.speeds.min_wing_cruise_m_s
    evidence.is_like_base = (
        is_own_base
        and 0.97 * base.speeds.min_wing_cruise_m_s <= usual_m_s <= base.limits.airspeed_m_s
    )
    packs = packs_from_flights(flights, setup, known.battery_wh)
    rough = replace(
        _rough(evidence, hover_w, wing if has_cruise else None),
        battery=_battery(evidence, packs, flights, is_own_base),
        cruise=usual_cruise(evidence, setup, wing if has_cruise else None, flights[-1].log.setup),
    )

    # An autopilot may call a hover in wind its rotor mode, where a plan calls it Hybrid.
    beyond_quad = (data.mode == FlightMode.QUAD) & (
        data.airspeed_m_s > rough.power.quad.max_airspeed_m_s
    )
    data = data._replace(mode=np.where(beyond_quad, FlightMode.HYBRID, data.mode))
    names = ", ".join(flight.log.name for flight in flights)[:300]
    # An autopilot may run its rotors on well into the wing's speeds, where a plan has them stopped.
    too_fast = data.airspeed_m_s > 1.1 * rough.power.hybrid.max_airspeed_m_s
    data = data.where(~(too_fast & (data.mode == FlightMode.HYBRID)))
    quad, hybrid = fitted_rotors(rough, data)
    plane = fitted_wing(rough, data.where(data.mode == FlightMode.PLANE))
    power = replace(rough.power, quad=quad, hybrid=hybrid, plane=plane)
    vehicle = replace(
        rough,
        power=power,
        description=f"Fitted to {data.time_s.sum():.0f} s of flight in {names}.",
        air_density_kg_m3=density_kg_m3,
    )
    qualities = {mode: quality.quality(vehicle, mode, data) for mode in FlightMode}
    fit = _finished(vehicle, evidence, setup)
    return replace(fit, flights=flights, data=data, qualities=qualities)


def _merged(setups: Sequence[AutopilotSetup]) -> AutopilotSetup:
    autopilots = sorted({setup.autopilot for setup in setups if setup.autopilot})
    if len(autopilots) > 1:
        raise InputError(
            f"the logs and parameters are of both {' and '.join(autopilots)}; "
            "give those of one aircraft"
        )
    merged = AutopilotSetup()
    for setup in setups:
        merged = merged.updated(setup)
    return merged


def _flights(
    logs: Sequence[FlightLog], known: OwnerFigures, setup: AutopilotSetup, warnings: list[str]
) -> list[LoggedFlight]:
    """Return the flight in each log. Of several logs, one with no flight is left out."""
    wing_from_m_s = known.stall_speed_m_s or setup.envelope().min_airspeed_m_s
    flights = []
    for log in logs:
        warnings += [f"{log.name}: {warning}" for warning in log.warnings]
        try:
            flight = checked_flight(log, wing_from_m_s)
            if log.airspeed_lack:
                raise InputError(log.airspeed_lack)
        except InputError as error:
            if len(logs) == 1:
                raise InputError(f"{log.name}: {error}") from None
            warnings.append(f"{log.name} is left out: {error}")
            continue
        flights.append(flight)
        warnings += [f"{log.name}: {warning}" for warning in flight.warnings]
        if flight.engine_cruise_w is not None:
            warnings.append(
                f"{log.name}: the cruise draws only {flight.engine_cruise_w:.0f} W, so it is "
                "driven by a combustion engine or by a battery that is not logged, or the current "
                "sensor has failed; all flight with the pusher is left out"
            )
        if log.climb_m_s is None:
            warnings.append(
                f"{log.name}: with no altitude over time, climbing cannot be told from hovering"
            )
    if not flights:
        raise InputError(f"no log can support a fit: {warnings[-1]}")
    return flights


def _level_w(part: PowerSamples) -> float:
    """Return the usual power in the more level half of some samples."""
    return float(np.median(part.power_w[abs(part.climb_m_s) <= np.median(abs(part.climb_m_s))]))


def _hover_w(data: PowerSamples, evidence: Evidence, density_kg_m3: float | None) -> float | None:
    """Return the hover power in the logs, or None if the owner's figure has to stand in."""
    known = evidence.known
    is_slow = data.airspeed_m_s < max(SLOW_M_S, evidence.cruise_m_s() / 2)
    is_steady = (data.mode == FlightMode.HYBRID) & is_slow & (data.acceleration_m_s2 == 0)
    hover = data.where((data.mode == FlightMode.QUAD) | is_steady)
    if hover.time_s.sum() < ENOUGH_S:
        fault = f"the logs hold no hover: less than {ENOUGH_S:g} s of slow flight on the rotors"
    else:
        hover_w = _level_w(hover)
        least_w = quality.hover_power_w(known.mass_kg or 0.0, quality.BEST_ROTORS, density_kg_m3)
        if hover_w >= least_w:
            return hover_w
        fault = (
            f"the logs show a hover on {hover_w:,.0f} W, but by momentum theory no rotors hold "
            f"{known.mass_kg:g} kg on less than {least_w:,.0f} W, so --mass, the voltage or the "
            "current is wrong"
        )
    if not known.hover_power_w:
        raise InputError(
            f"{fault}; if the rotors have a battery of their own, see that it is logged and among "
            "--batteries, or else give the power of a hover with --hover-power"
        )
    evidence.warnings.append(f"{fault}; the rotors' power is worked out from --hover-power")
    return None


def _hovers_like(base: Vehicle, hover_w: float | None) -> bool:
    return abs((hover_w or 0.0) / float(base.power_w(FlightMode.QUAD, 0.0)) - 1) < LIKENESS


def _rough(evidence: Evidence, hover_w: float | None, wing: PowerSamples | None) -> Vehicle:
    """Return the aircraft with its speeds and limits, and textbook curves at the right level."""
    base, known, sources = evidence.base, evidence.known, evidence.sources
    mass_kg = evidence.choose("mass_kg", base.mass_kg, known.mass_kg) or base.mass_kg
    speeds = evidence.speeds()
    limits = evidence.limits(speeds)
    speeds, rules = evidence.as_flown(speeds, limits)
    for flag, flown in (("hover_power_w", hover_w), ("cruise_power_w", wing)):
        if getattr(known, flag) and flown is not None:
            evidence.warnings.append(f"{FLAGS[flag].name} is not used, since the logs measure it")

    sources["power.quad"] = Source.FLIGHT if hover_w else Source.FLAG
    hover_w = hover_w or known.hover_power_w or 0.0
    wing_range_m_s = speeds.plane_to_hybrid_m_s, limits.airspeed_m_s
    if wing is None:
        base_w = base.power_w(FlightMode.PLANE, base.speeds.min_wing_cruise_m_s)
        guess_w = hover_w * float(base_w / base.power_w(FlightMode.QUAD, 0.0))
        cruise_w = evidence.choose("power.plane", guess_w, known.cruise_power_w) or guess_w
        cruise = evidence.cruise_m_s(), cruise_w
    else:
        sources["power.plane"] = Source.FLIGHT
        slowest_m_s, usual_m_s, fastest_m_s = np.percentile(wing.airspeed_m_s, [2, 50, 98]).tolist()
        cruise = usual_m_s, _level_w(wing)
        wing_range_m_s = (
            min(wing_range_m_s[0], round(slowest_m_s, 1)),
            max(wing_range_m_s[1], round(fastest_m_s, 1)),
        )

    return Vehicle(
        base.name,
        mass_kg,
        speeds,
        limits,
        rough_power(base, speeds, limits, hover_w, cruise, wing_range_m_s, wing is not None),
        autopilot=rules,
        measured=evidence.measured,
    )


def _battery(
    evidence: Evidence, packs: PackFit, flights: Sequence[LoggedFlight], lends_battery: bool
) -> Battery | None:
    """Return the battery: the owner's energy, or else the packs', or else the base's."""
    base, known, given_wh = evidence.base.battery, evidence.known, evidence.known.battery_wh
    evidence.warnings += packs.warnings
    if given_wh:
        mass_kg = known.mass_kg or evidence.base.mass_kg
        evidence.warnings += battery_doubts(given_wh, mass_kg, packs, flights)
    source = packs.source if packs.packs else Source.BASE
    evidence.sources["battery.capacity_wh"] = Source.FLAG if given_wh else source
    lent_wh = base.capacity_wh if base and lends_battery else None
    if not (capacity_wh := given_wh or packs.capacity_wh or lent_wh):
        evidence.warnings.append(
            "with no --battery-wh the profile has no battery, so no margin can be given"
        )
        return None
    reserve = base.reserve_fraction if base else USUAL_RESERVE
    reserve = reserve if known.reserve_fraction is None else known.reserve_fraction
    return Battery(capacity_wh, reserve, packs.packs)


def _firmware(setup: AutopilotSetup, evidence: Evidence, limits: Limits) -> Firmware | None:
    """Return the autopilot's section, with each limit that stands against its parameter."""
    firmware = setup.firmware() or evidence.base.firmware
    if firmware is None:
        return None
    below = firmware.limits_below_parameters(limits)
    # A borrowed limit says nothing of what this aircraft reaches, but the base's own record does.
    reached = {
        key: getattr(firmware.reached, key, None)
        if evidence.sources.get(f"limits.{key}", Source.BASE) is Source.BASE
        else below.get(key)
        for key in COMMANDED_BY[firmware.name]
    }
    return replace(firmware, reached=Reached(**reached) if any(reached.values()) else None)


def _finished(vehicle: Vehicle, evidence: Evidence, setup: AutopilotSetup) -> Fit:
    """Return the fit, with the autopilot's setup and the record of what is borrowed."""
    sources, warnings = evidence.sources, evidence.warnings
    borrowed = [key for key, source in sources.items() if source is Source.BASE]
    if vehicle.battery is None:
        borrowed.remove("battery.capacity_wh")
    vehicle = replace(
        vehicle,
        firmware=_firmware(setup, evidence, vehicle.limits),
        borrowed=Borrowed(evidence.base.name, tuple(borrowed)) if borrowed else None,
    )
    hover_w = float(vehicle.power_w(FlightMode.QUAD, 0.0))
    if doubt := quality.hover_doubt(hover_w, vehicle.mass_kg, vehicle.air_density_kg_m3):
        warnings.append(doubt)
    warnings += default_warnings(vehicle.firmware) if vehicle.firmware else []
    return Fit(vehicle, sources, warnings + vehicle.warnings())
