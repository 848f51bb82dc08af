"""Choosing each speed and limit of a profile, and recording where it came from."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from enum import Enum

from hover_traversal_planner.fitting import bridge_speeds
from hover_traversal_planner.fitting.owner_figures import OwnerFigures
from hover_traversal_planner.fitting.performance import Shown
from hover_traversal_planner.flights.autopilot_setup import Envelope
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.firmware import Measured, MeasuredStage
from hover_traversal_planner.model.limits import AutopilotRules, Limits, Speeds
from hover_traversal_planner.model.vehicle import Vehicle

MINIMUM_OVER_STALL = 1.2
"""ArduPilot's advice for AIRSPEED_MIN. It gives the stall where no parameter does."""
HYSTERESIS = 0.03
"""The rotors start at this share below the airspeed at which they stop."""
ABOVE_ASSIST_M_S = 1.0
"""The slowest cruise is this far above the airspeed at which the rotors help, for gusts."""
TOP_OVER_CRUISE = 1.2
"""The guess of a cruise from the least airspeed, where nothing better is known."""
RANGE_OVER_FLOOR = 1.03
"""The least top speed over the slowest cruise: a turn needs a little more than straight flight."""
FLOWN_ACCELERATIONS_M_S2 = (0.5, 5.0)
"""What such aircraft do. A measured acceleration is held within this range."""


class Source(str, Enum):
    """Where a figure came from."""

    FLAG = "flag"
    PARAMETER = "parameter"
    FLIGHT = "flight"
    BASE = "base"


@dataclass
class Evidence:
    """All that is known of an aircraft's speeds and limits, and the choices made from it."""

    base: Vehicle
    known: OwnerFigures
    parameters: Envelope
    shown: Shown = field(default_factory=Shown)
    measured: Measured | None = None
    is_like_base: bool = False
    """Whether the base describes this aircraft, so that its speeds are better than a guess."""
    for_bridge: bool = False
    """Whether the owner has said that an autopilot is to fly the profile's plans."""
    sources: dict[str, Source] = field(default_factory=dict)
    """By the key in the profile."""
    warnings: list[str] = field(default_factory=list)

    def choose(
        self,
        key: str,
        base: float | None,
        flag: float | None = None,
        parameter: str = "",
        flight: float | None = None,
    ) -> float | None:
        """Return a figure: the flag's, the parameter's, the flight's or the base's, in that order.

        The flight beats a parameter that the aircraft was commanded to and fell short of.
        """
        set_to = getattr(self.parameters, parameter) if parameter else None
        reached = (self.shown.shortfalls or {}).get(parameter)
        if not flag and set_to and reached and reached < set_to:
            self.warnings.append(
                f"{key} is {reached:.3g} as flown, not the parameter's {set_to:.3g}: "
                "the aircraft was commanded to more and did not reach it"
            )
            set_to, flight = None, reached
        offers = zip((flag, set_to and round(set_to, 3), flight), Source, strict=False)
        value, self.sources[key] = next((one for one in offers if one[0]), (base, Source.BASE))
        return value

    def cruise_m_s(self) -> float:
        """Return the airspeed at which the aircraft usually cruises."""
        parameters, base = self.parameters, self.base.speeds
        if parameters.min_airspeed_m_s:
            guess_m_s = TOP_OVER_CRUISE * parameters.min_airspeed_m_s
        else:
            stall_m_s = self.known.stall_speed_m_s or base.stall_m_s
            guess_m_s = base.min_wing_cruise_m_s * stall_m_s / base.stall_m_s
        return (
            self.known.cruise_speed_m_s
            or parameters.cruise_airspeed_m_s
            or self.shown.usual_m_s
            or guess_m_s
        )

    def speeds(self) -> Speeds:
        """Return the airspeeds at which the aircraft changes mode."""
        known, base = self.known, self.base.speeds
        slowest_m_s = self.shown.slowest_m_s or (
            known.cruise_speed_m_s and known.cruise_speed_m_s / 1.1
        )
        if self.parameters.min_airspeed_m_s:
            source, speeds = Source.PARAMETER, self._speeds_from_parameters()
        elif known.stall_speed_m_s:
            source, speeds = Source.FLAG, _scaled(base, known.stall_speed_m_s / base.stall_m_s)
        elif slowest_m_s:
            source = Source.FLIGHT if self.shown.slowest_m_s else Source.FLAG
            floor_m_s = min(slowest_m_s, known.top_speed_m_s or math.inf)
            speeds = _scaled(base, floor_m_s / base.min_wing_cruise_m_s)
            if self.is_like_base:
                floor_m_s = min(floor_m_s, self.base.limits.airspeed_m_s)
                speeds = vars(base) | {
                    "min_wing_cruise_m_s": max(floor_m_s, base.min_wing_cruise_m_s)
                }
            else:
                self.warnings.append(
                    f"the stall is unknown, so no cruise is planned below {floor_m_s:.1f} m/s; "
                    "give --stall-speed or --parameters to allow a slower one"
                )
        else:
            source, speeds = Source.BASE, vars(base)
        self.sources["speeds"] = source
        # A cruise that the owner gives may lie so near the stall that it squeezes the margins.
        most_m_s = known.cruise_speed_m_s or math.inf
        speeds = {name: round(min(value, most_m_s), 3) for name, value in speeds.items()}
        room_m_s = max(speeds["plane_to_hybrid_m_s"] - speeds["stall_m_s"], 0.0)
        speeds["stall_margin_m_s"] = round(min(speeds["stall_margin_m_s"], room_m_s), 3)
        return Speeds(**speeds)

    def _speeds_from_parameters(self) -> dict[str, float]:
        """Return speeds that keep the wing above the minimum and clear of the rotors' help."""
        parameters, base = self.parameters, self.base.speeds
        least_m_s, assist_m_s = parameters.min_airspeed_m_s or 0.0, parameters.assist_m_s or 0.0
        stall_m_s = self.known.stall_speed_m_s or min(
            parameters.stall_m_s or least_m_s / MINIMUM_OVER_STALL,
            least_m_s / (1 + HYSTERESIS) ** 2,
        )
        # PX4 may be set to end a transition faster than it cruises.
        cruise_m_s = parameters.cruise_airspeed_m_s or math.inf
        transition_m_s = min(parameters.transition_m_s or 0.0, cruise_m_s)
        wing_m_s = max(least_m_s, transition_m_s, assist_m_s, stall_m_s * (1 + HYSTERESIS) ** 2)
        rotors_m_s = max(wing_m_s / (1 + HYSTERESIS), assist_m_s)
        return _scaled(base, wing_m_s / base.hybrid_to_plane_m_s) | {
            "stall_m_s": stall_m_s,
            "stall_margin_m_s": rotors_m_s - stall_m_s,
            "plane_to_hybrid_m_s": rotors_m_s,
            "min_wing_cruise_m_s": max(wing_m_s, min(assist_m_s + ABOVE_ASSIST_M_S, cruise_m_s)),
        }

    def limits(self, speeds: Speeds) -> Limits:
        """Return the limits of the motion."""
        known, base, shown = self.known, self.base.limits, self.shown
        stages = Measured() if self.is_like_base else self.measured or Measured()
        flown = {
            "acceleration_m_s2": _acceleration_m_s2(stages.speed_up),
            "deceleration_m_s2": _acceleration_m_s2(stages.braking),
            "climb_m_s": shown.climb_m_s,
            "descent_m_s": shown.descent_m_s,
        }
        hover_wind_m_s = min(base.hover_wind_m_s, round(0.8 * speeds.plane_to_hybrid_m_s, 3))
        chosen = {
            name: self.choose(
                f"limits.{name}",
                hover_wind_m_s if name == "hover_wind_m_s" else value,
                getattr(known, name, None),
                name if name in Envelope._fields else "",
                flown.get(name),
            )
            for name, value in vars(base).items()
            if name != "airspeed_m_s"
        }
        return replace(base, airspeed_m_s=self._top_m_s(speeds), **chosen)  # type: ignore[arg-type]

    def _top_m_s(self, speeds: Speeds) -> float:
        floor_m_s, flag_m_s = speeds.min_wing_cruise_m_s, self.known.top_speed_m_s
        if flag_m_s and flag_m_s < floor_m_s:
            raise InputError(
                f"the top speed is {flag_m_s:g} m/s; it must not be below "
                f"the slowest cruise, {floor_m_s:.1f} m/s"
            )
        scale = speeds.hybrid_to_plane_m_s / self.base.speeds.hybrid_to_plane_m_s
        guess_m_s = scale * self.base.limits.airspeed_m_s
        if not math.isclose(scale, 1):
            guess_m_s = max(guess_m_s, TOP_OVER_CRUISE * self.cruise_m_s())
        flown_m_s = None if self.is_like_base else self.shown.fastest_m_s
        top_m_s = self.choose(
            "limits.airspeed_m_s", guess_m_s, flag_m_s, "max_airspeed_m_s", flown_m_s
        )
        least_m_s = max(RANGE_OVER_FLOOR * floor_m_s, self.known.cruise_speed_m_s or 0.0)
        return flag_m_s or round(max(top_m_s or 0.0, least_m_s), 3)

    def as_flown(self, speeds: Speeds, limits: Limits) -> tuple[Speeds, AutopilotRules | None]:
        """Return the speeds that plans are to keep to, and what an autopilot fixes, if one does.

        A base with such rules shows that an autopilot flies the plans. But its figures hold only
        for an aircraft like it.
        """
        rules = self.base.autopilot
        is_outdated = rules and not self.is_like_base and self.parameters.cruise_airspeed_m_s
        if self.for_bridge or is_outdated:
            return bridge_speeds.for_bridge(speeds, limits, self.parameters)
        if rules is None:
            return speeds, None
        transition_m_s, cruise_m_s = rules.transition_from_m_s, rules.cruise_airspeed_m_s
        return speeds, replace(
            rules,
            transition_from_m_s=transition_m_s
            and min(max(transition_m_s, limits.hover_wind_m_s + 0.1), speeds.plane_to_hybrid_m_s),
            cruise_airspeed_m_s=cruise_m_s
            and min(max(cruise_m_s, speeds.min_wing_cruise_m_s), limits.airspeed_m_s),
        )


def _scaled(speeds: Speeds, scale: float) -> dict[str, float]:
    return {name: scale * value for name, value in vars(speeds).items()}


def _acceleration_m_s2(stage: MeasuredStage | None) -> float | None:
    if stage is None:
        return None
    least_m_s2, most_m_s2 = FLOWN_ACCELERATIONS_M_S2
    mean_m_s2 = abs(stage.end_airspeed_m_s - stage.start_airspeed_m_s) / stage.duration_s
    return round(min(max(mean_m_s2, least_m_s2), most_m_s2), 2)
