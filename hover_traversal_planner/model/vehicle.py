"""The aircraft, as the planner knows it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import TypeVar, overload

import numpy as np

from hover_traversal_planner.model import air, profile, upgrade
from hover_traversal_planner.model.battery import Battery
from hover_traversal_planner.model.borrowed import ROUGH, ROUGH_WARNING, Borrowed
from hover_traversal_planner.model.errors import InputError, UnflyableError, require_number
from hover_traversal_planner.model.firmware import Firmware, Measured, UsualCruise
from hover_traversal_planner.model.limits import AutopilotRules, Limits, Speeds, require_rising
from hover_traversal_planner.model.modes import ALL_MODES, FlightMode, ModeSchedule
from hover_traversal_planner.model.numerics import FloatArray, Floats, FloatsT, IntArray
from hover_traversal_planner.model.paths import FileName
from hover_traversal_planner.model.power import Modes, Power, PowerTable
from hover_traversal_planner.model.wind import CALM_M_S, Wind

DEFAULT_VEHICLE = "quadplane"
FIRST_FORMAT_WITH_REACHED = 3
BELOW_TRANSITION = 0.99
"""Of the airspeed at which an autopilot's transition begins: the fastest cruise on the rotors."""
CRUISE_GRID = 200
"""So many airspeeds are tried for the best cruise, which finds it to a few centimetres a second."""

Airspeeds = TypeVar("Airspeeds", Speeds, AutopilotRules)


@dataclass(frozen=True)
class Vehicle:
    """A Lift+Cruise aircraft. The fields are the keys of a profile; see docs/reference/profile.md.

    Raises:
        InputError: A value is out of range, the speeds are out of order, or a power fit does not
            cover the flight or is not positive.
    """

    name: str
    mass_kg: float
    speeds: Speeds
    limits: Limits
    power: Power
    battery: Battery | None = None
    wing_area_m2: float | None = None
    description: str = ""
    autopilot: AutopilotRules | None = None
    air_density_kg_m3: float | None = None
    """The density at which the airspeeds and powers hold. Without it, they are never scaled."""
    firmware: Firmware | None = None
    measured: Measured | None = None
    borrowed: Borrowed | None = None
    cruise: UsualCruise | None = None

    def __post_init__(self) -> None:
        require_number("mass_kg", self.mass_kg, above=0)
        if self.wing_area_m2 is not None:
            require_number("wing_area_m2", self.wing_area_m2, above=0)
        if self.air_density_kg_m3 is not None:
            air.require_density("air_density_kg_m3", self.air_density_kg_m3)
        self._require_fits_to_cover_the_flight()
        self._require_positive_power()

    def __hash__(self) -> int:
        # The planners look their tables up by the vehicle, and hashing every fit takes too long.
        return hash((self.name, self.mass_kg, self.air_density_kg_m3))

    @classmethod
    def load(cls, name_or_path: FileName = DEFAULT_VEHICLE) -> Vehicle:
        """Read a vehicle profile.

        Args:
            name_or_path: The name of a built-in profile, or the path of a YAML file.

        Returns:
            The aircraft, at the density of air that the profile states.

        Raises:
            InputError: There is no such profile, or it breaks a rule. The message names the key.
        """
        stored = profile.load(cls, name_or_path)
        vehicle = stored.content
        if stored.version < FIRST_FORMAT_WITH_REACHED and vehicle.firmware:
            firmware = upgrade.with_what_was_reached(
                vehicle.firmware, vehicle.limits, vehicle.measured, stored.notes
            )
            return replace(vehicle, firmware=firmware)
        return vehicle

    def warnings(self) -> list[str]:
        """Return what a user should be told whenever this profile is used."""
        sections = (self.borrowed, self.firmware)
        warnings = [warning for section in sections if section for warning in section.warnings()]
        return [ROUGH_WARNING, *warnings] if self.description == ROUGH else warnings

    def at_density(self, density_kg_m3: float) -> Vehicle:
        """Return this aircraft as it flies in air of another density.

        The wing and the propellers make the same forces at the same dynamic pressure. So every
        true airspeed, and the power at it, goes with the inverse root of the density. The hover
        limit falls in denser air but does not rise in thinner, where the rotors have less thrust
        to spare.

        Args:
            density_kg_m3: Of the air to fly in.

        Returns:
            The scaled aircraft, or this one if its profile states no density.

        Raises:
            InputError: No air has that density.
        """
        air.require_density("the air's density", density_kg_m3)
        if self.air_density_kg_m3 is None or self.air_density_kg_m3 == density_kg_m3:
            return self
        ratio = math.sqrt(self.air_density_kg_m3 / density_kg_m3)
        return replace(
            self,
            air_density_kg_m3=density_kg_m3,
            speeds=_faster(self.speeds, ratio),
            limits=replace(
                self.limits,
                airspeed_m_s=self.limits.airspeed_m_s * ratio,
                hover_wind_m_s=self.limits.hover_wind_m_s * min(ratio, 1.0),
            ),
            power=self.power.scaled(ratio),
            autopilot=self.autopilot and _faster(self.autopilot, ratio),
            measured=self.measured and self.measured.scaled(ratio),
            cruise=self.cruise
            and replace(self.cruise, airspeed_m_s=self.cruise.airspeed_m_s * ratio),
        )

    @property
    def true_per_equivalent(self) -> float:
        """This vehicle's airspeeds over those of its autopilot; 1 if it states no density."""
        return air.true_per_equivalent(self.air_density_kg_m3 or air.SEA_LEVEL_KG_M3)

    @cached_property
    def power_table(self) -> PowerTable:
        """The power fits in the form that evaluates fastest."""
        return PowerTable(self.power, self.mass_kg)

    @overload
    def power_w(
        self,
        mode: int,
        airspeed_m_s: FloatsT,
        acceleration_m_s2: FloatsT | float = ...,
        heading_rate_rad_s: FloatsT | float = ...,
        climb_m_s: FloatsT | float = ...,
    ) -> FloatsT: ...

    @overload
    def power_w(
        self,
        mode: IntArray,
        airspeed_m_s: Floats,
        acceleration_m_s2: Floats = ...,
        heading_rate_rad_s: Floats = ...,
        climb_m_s: Floats = ...,
    ) -> FloatArray: ...

    def power_w(
        self,
        mode: Modes,
        airspeed_m_s: Floats,
        acceleration_m_s2: Floats = 0.0,
        heading_rate_rad_s: Floats = 0.0,
        climb_m_s: Floats = 0.0,
    ) -> Floats:
        """Return the electrical power. Every argument may be an array.

        Args:
            mode: A `FlightMode`.
            airspeed_m_s: The true airspeed. Outside a mode's range, its nearest end stands in.
            acceleration_m_s2: The rate of the airspeed, negative when slowing down.
            heading_rate_rad_s: The rate of turn, either way.
            climb_m_s: Negative in a descent.

        Returns:
            Watts, in the shape that the arguments broadcast to.
        """
        table = self.power_table
        level_w = table.level_w(mode, airspeed_m_s, acceleration_m_s2)
        power_w = level_w + table.turning_w(mode, airspeed_m_s, heading_rate_rad_s)
        if isinstance(climb_m_s, float) and not climb_m_s:
            return power_w
        return power_w + table.climbing_w(mode, climb_m_s, level_w)

    @overload
    def energy_per_distance_j_m(self, mode: int, airspeed_m_s: FloatsT) -> FloatsT: ...

    @overload
    def energy_per_distance_j_m(self, mode: IntArray, airspeed_m_s: Floats) -> FloatArray: ...

    def energy_per_distance_j_m(self, mode: Modes, airspeed_m_s: Floats) -> Floats:
        """Return the energy per metre of steady flight in calm air.

        Args:
            mode: A `FlightMode`, or an array of them.
            airspeed_m_s: A true airspeed above zero, or an array of them.
        """
        return self.power_w(mode, airspeed_m_s) / airspeed_m_s

    def hover_power_w(self, wind: Wind, modes: frozenset[FlightMode] = ALL_MODES) -> float:
        """Return the power that holds a position, nose into the wind.

        Args:
            wind: The wind at the height of the hover. `require_hover` checks its strength.
            modes: The modes that may be used.
        """
        return float(self.power_w(self.schedule(modes).steady_mode(wind.speed_m_s), wind.speed_m_s))

    def best_cruise_m_s(self, modes: frozenset[FlightMode] = ALL_MODES) -> float:
        """Return the airspeed with the least energy per metre in calm air, in the highest mode.

        Args:
            modes: The modes that may be used.
        """
        schedule = self.schedule(modes)
        if schedule.has_wing:
            speeds_m_s = np.linspace(schedule.wing_cruise_floor_m_s, schedule.top_m_s, CRUISE_GRID)
        else:
            speeds_m_s = np.linspace(0.0, schedule.rotor_cruise_top_m_s, CRUISE_GRID)[1:]
        return float(speeds_m_s[np.argmin(self.energy_per_distance_j_m(max(modes), speeds_m_s))])

    def hover_limit_m_s(self, modes: frozenset[FlightMode] = ALL_MODES) -> float:
        """Return the strongest wind in which these modes can hold a position.

        Args:
            modes: The modes that may be used. With Plane mode alone, the result is zero.
        """
        return min(self.limits.hover_wind_m_s, self.schedule(modes).rotor_top_m_s)

    def can_hover_in(self, wind: Wind, modes: frozenset[FlightMode] = ALL_MODES) -> bool:
        """Return whether a wind is within the hover limit, but for rounding.

        Args:
            wind: The wind at the height of the hover.
            modes: The modes that may be used.
        """
        return wind.speed_m_s <= self.hover_limit_m_s(modes) + CALM_M_S

    def require_hover(self, wind: Wind, modes: frozenset[FlightMode] = ALL_MODES) -> None:
        """Check that the aircraft can hover in a wind.

        Args:
            wind: The wind at the height of the hover.
            modes: The modes that may be used.

        Raises:
            UnflyableError: The wind is above the hover limit.
        """
        if not self.can_hover_in(wind, modes):
            raise UnflyableError(
                f"the wind of {wind.speed_m_s:.4g} m/s is above "
                f"the hover limit of {self.hover_limit_m_s(modes):.4g} m/s"
            )

    def schedule(self, modes: frozenset[FlightMode] = ALL_MODES) -> ModeSchedule:
        """Return the rule that selects among these modes."""
        if modes not in self._schedules:
            self._schedules[modes] = self._new_schedule(modes)
        return self._schedules[modes]

    @cached_property
    def _schedules(self) -> dict[frozenset[FlightMode], ModeSchedule]:
        return {}

    def _new_schedule(self, modes: frozenset[FlightMode]) -> ModeSchedule:
        speeds = self.speeds
        quad, hybrid, plane = (mode in modes for mode in FlightMode)
        rotor_top_m_s = rotor_cruise_m_s = 0.0
        if hybrid:
            rotor_top_m_s = min(self.power.hybrid.max_airspeed_m_s, self.limits.airspeed_m_s)
            rotor_cruise_m_s = speeds.hybrid_to_plane_m_s
        elif quad:
            rotor_top_m_s = min(self.power.quad.max_airspeed_m_s, self.limits.airspeed_m_s)
            rotor_cruise_m_s = speeds.quad_only_cruise_m_s
        never_or_always = math.inf if quad else -math.inf
        rules = self.autopilot or AutopilotRules()
        top_m_s = rules.cruise_airspeed_m_s or self.limits.airspeed_m_s
        transition_m_s = rules.transition_from_m_s or math.inf
        rotor_top_m_s = min(rotor_top_m_s, top_m_s if plane else transition_m_s)
        return ModeSchedule(
            quad_to_hybrid_m_s=speeds.quad_to_hybrid_m_s if quad and hybrid else never_or_always,
            hybrid_to_quad_m_s=speeds.hybrid_to_quad_m_s if quad and hybrid else never_or_always,
            hybrid_to_plane_m_s=speeds.hybrid_to_plane_m_s if plane else math.inf,
            plane_to_hybrid_m_s=speeds.plane_to_hybrid_m_s if plane else math.inf,
            level_wing_m_s=speeds.stall_m_s + speeds.stall_margin_m_s,
            rotor_top_m_s=rotor_top_m_s,
            top_m_s=top_m_s if plane else rotor_top_m_s,
            rotor_cruise_top_m_s=min(rotor_cruise_m_s, BELOW_TRANSITION * transition_m_s),
            wing_cruise_floor_m_s=(rules.cruise_airspeed_m_s or speeds.min_wing_cruise_m_s)
            if plane
            else math.inf,
            transition_from_m_s=transition_m_s if plane else math.inf,
        )

    def _require_fits_to_cover_the_flight(self) -> None:
        def key(path: str) -> tuple[str, float]:
            return path, attrgetter(path)(self)

        for chain in (
            "speeds.quad_to_hybrid_m_s power.quad.max_airspeed_m_s",
            "speeds.quad_only_cruise_m_s power.quad.max_airspeed_m_s",
            "speeds.quad_only_cruise_m_s limits.airspeed_m_s",
            "speeds.hybrid_to_plane_m_s power.hybrid.max_airspeed_m_s",
            "power.plane.min_airspeed_m_s speeds.plane_to_hybrid_m_s",
            "speeds.min_wing_cruise_m_s limits.airspeed_m_s power.plane.max_airspeed_m_s",
            "limits.acceleration_m_s2 power.max_acceleration_m_s2",
            "limits.deceleration_m_s2 power.max_acceleration_m_s2",
        ):
            require_rising(*map(key, chain.split()))
        for low, name, high in (
            ("limits.hover_wind_m_s", "transition_from_m_s", "speeds.plane_to_hybrid_m_s"),
            ("speeds.min_wing_cruise_m_s", "cruise_airspeed_m_s", "limits.airspeed_m_s"),
        ):
            if getattr(self.autopilot, name, None):
                require_rising(key(low), key(f"autopilot.{name}"), key(high))
        if self.autopilot and self.autopilot.transition_from_m_s == self.limits.hover_wind_m_s:
            raise InputError(
                "limits.hover_wind_m_s must be below autopilot.transition_from_m_s, "
                "or the rotors could make no headway"
            )
        for path in ("power.quad.min_airspeed_m_s", "power.hybrid.min_airspeed_m_s"):
            require_number(*key(path), at_most=0)
        if self.limits.hover_wind_m_s >= self.speeds.plane_to_hybrid_m_s:
            raise InputError(
                f"limits.hover_wind_m_s is {self.limits.hover_wind_m_s:g}; it must be below "
                f"speeds.plane_to_hybrid_m_s, {self.speeds.plane_to_hybrid_m_s:g}"
            )

    def _require_positive_power(self) -> None:
        rates_m_s2 = np.linspace(-self.limits.deceleration_m_s2, self.limits.acceleration_m_s2, 9)
        for mode in FlightMode:
            fit = self.power[mode]
            speed_m_s, rate_m_s2 = np.meshgrid(
                np.linspace(fit.min_airspeed_m_s, fit.max_airspeed_m_s, 50), [0.0, *rates_m_s2]
            )
            with np.errstate(all="ignore"):
                power_w = np.nan_to_num(self.power_w(mode, speed_m_s, rate_m_s2), posinf=0.0)
            worst = np.argmin(power_w)
            if power_w.flat[worst] <= 0:
                raise InputError(
                    f"power.{mode.label} gives {power_w.flat[worst]:.4g} W at "
                    f"{speed_m_s.flat[worst]:.1f} m/s and {rate_m_s2.flat[worst]:.1f} m/s2; "
                    "it must be positive and finite throughout its range"
                )


def _faster(section: Airspeeds, ratio: float) -> Airspeeds:
    """Return a section that holds only airspeeds, with each that is given times a ratio."""
    given = {key: one * ratio for key, one in vars(section).items() if one is not None}
    return replace(section, **given)
