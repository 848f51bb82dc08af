"""The choices that a user makes about planning."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypedDict

from hover_traversal_planner.model.errors import (
    InputError,
    LimitError,
    UnflyableError,
    quoted,
    require_number,
)
from hover_traversal_planner.model.geofence import Geofence
from hover_traversal_planner.model.ground import USUAL_CLEARANCE_M, GroundHeights, require_clearance
from hover_traversal_planner.model.modes import ALL_MODES, FlightMode, ModeSchedule, parse_modes
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import CALM_M_S, Wind
from hover_traversal_planner.planning.envelope import limited_schedule
from hover_traversal_planner.planning.operating_limits import OperatingLimits

STRATEGIES = ("optimal", "paper")
DEFAULT_STRATEGY = "optimal"
DEFAULT_CORRIDOR_M = 30.0
"""Room for a transition to swing out in a crosswind."""
DEFAULT_PASS_RADIUS_M = 10.0
"""Near enough for a survey's lines, and wide enough to turn through."""
SPARING_STEPS = 40
"""A power limit is lowered in steps, so many to the whole, since each needs tables of its own."""


@dataclass(frozen=True)
class PaperSettings:
    """The tuning of the paper's algorithms in wind. The defaults are the paper's.

    Raises:
        InputError: A value is out of range.
    """

    first_acceleration_m_s2: float = 2.5
    """The peak ground acceleration that is tried first."""
    acceleration_floor_m_s2: float = 0.25
    """A straight line that needs gentler ramps than this counts as not feasible."""
    step: float = 0.1
    """The share by which an acceleration, a course rate or a cruise speed is reduced."""
    min_ground_speed_m_s: float = 0.01

    def __post_init__(self) -> None:
        require_number(
            "first_acceleration_m_s2", self.first_acceleration_m_s2, at_least=0.001, at_most=100
        )
        require_number(
            "acceleration_floor_m_s2",
            self.acceleration_floor_m_s2,
            above=0,
            at_most=self.first_acceleration_m_s2,
        )
        require_number("step", self.step, at_least=0.01, at_most=0.9)
        require_number("min_ground_speed_m_s", self.min_ground_speed_m_s, above=0)

    def steps_down(self, first: float, floor: float) -> Iterator[float]:
        """Reduce a value by `step` again and again.

        Args:
            first: The value to start from.
            floor: The least that is wanted.

        Yields:
            `first`, and each reduced value that is at least `floor`.
        """
        while first >= floor:
            yield first
            first *= 1 - self.step


class PlanChoices(TypedDict, total=False):
    """The fields of `PlanOptions`, as keyword arguments."""

    strategy: str
    modes: frozenset[FlightMode] | str
    cruise_airspeed_m_s: float | None
    paper: PaperSettings
    corridor_m: float
    pass_radius_m: float
    max_power_w: float | None
    fence: Geofence | None
    ground: GroundHeights | None
    min_clearance_m: float
    pads: tuple[Waypoint, ...]


@dataclass(frozen=True)
class PlanOptions:
    """How to plan. The fields mirror the flags of `hover-traversal plan`.

    Raises:
        InputError: The strategy or a mode is unknown, or a number is out of range.
    """

    strategy: str = DEFAULT_STRATEGY
    """`optimal`, or `paper` for the published method, which stops at every waypoint."""
    modes: frozenset[FlightMode] = ALL_MODES
    """The modes that may be used. Text such as `"quad,hybrid"` is accepted too."""
    cruise_airspeed_m_s: float | None = None
    """Fixes the cruise airspeed. A leg too short to reach it is flown slower."""
    paper: PaperSettings = PaperSettings()
    corridor_m: float = DEFAULT_CORRIDOR_M
    """How far an optimal leg may stray from its straight line, outside the room for a turn."""
    pass_radius_m: float = DEFAULT_PASS_RADIUS_M
    """How near the aircraft must pass to a waypoint that it flies through."""
    max_power_w: float | None = None
    """No plan asks for more. If the profile has `limits.power_w` too, the lower one holds."""
    fence: Geofence | None = None
    """Every plan stays inside. `read_fence` gives that of a file."""
    ground: GroundHeights | None = None
    """Every plan keeps `min_clearance_m` above it, away from a pad. `read_ground` gives one."""
    min_clearance_m: float = USUAL_CLEARANCE_M
    pads: tuple[Waypoint, ...] = ()
    """Where the aircraft takes off or lands, besides the waypoints that are on the ground."""

    def __post_init__(self) -> None:
        if self.strategy not in STRATEGIES:
            raise InputError(
                f"strategy {quoted(self.strategy)} is unknown; choose from {', '.join(STRATEGIES)}"
            )
        require_number("the pass radius", self.pass_radius_m, at_least=0)
        object.__setattr__(self, "modes", parse_modes(self.modes))
        require_number("corridor", self.corridor_m, at_least=0)
        if self.cruise_airspeed_m_s is not None:
            require_number("cruise airspeed", self.cruise_airspeed_m_s, at_least=0.1)
        if self.max_power_w is not None:
            require_number("the power limit", self.max_power_w, above=0)
        require_clearance(self.min_clearance_m)
        if self.fence is not None and not isinstance(self.fence, Geofence):
            raise InputError("fence must be a Geofence; read_fence makes one from a file")
        if self.ground is not None and not hasattr(self.ground, "heights_m"):
            raise InputError("ground must have heights_m; read_ground makes one from a terrain")
        object.__setattr__(self, "pads", tuple(self.pads))

    @property
    def has_bounds(self) -> bool:
        """Whether a fence or a ground bounds the track."""
        return self.fence is not None or self.ground is not None

    def in_flight(self) -> PlanOptions:
        """Return these options for a start in flight, from which only `optimal` plans."""
        return self if self.strategy == "optimal" else replace(self, strategy="optimal")

    def power_limit_w(self, vehicle: Vehicle) -> float:
        """Return the lower of `max_power_w` and a vehicle's own limit, or infinity with neither."""
        return min(self.max_power_w or math.inf, vehicle.limits.power_w or math.inf)

    def warnings(self, vehicle: Vehicle) -> list[str]:
        """Return a warning if the power limit keeps a vehicle off its wing."""
        free = vehicle.schedule(self.modes)
        if not free.has_wing or self._schedule(vehicle, self.modes).has_wing:
            return []
        return [
            f"the power limit of {self.power_limit_w(vehicle):g} W is too low for a transition, so "
            "the whole mission is flown on the rotors"
        ]

    def sparing(self, power_w: float, vehicle: Vehicle) -> PlanOptions:
        """Return these options with a vehicle's power limit lower by at least some watts.

        Raises:
            LimitError: That leaves nothing.
        """
        limit_w = self.power_limit_w(vehicle)
        steps = math.ceil(power_w / limit_w * SPARING_STEPS)
        if steps >= SPARING_STEPS:
            raise LimitError(f"the power limit of {limit_w:g} W cannot spare {power_w:.0f} W")
        return replace(self, max_power_w=limit_w * (1 - steps / SPARING_STEPS))

    def limits_for(self, vehicle: Vehicle) -> OperatingLimits | None:
        """Return a vehicle's fence, ground and power limit, or None if it has none."""
        power_w = self.power_limit_w(vehicle)
        if power_w == math.inf and not self.has_bounds:
            return None
        return OperatingLimits(power_w, self.fence, self.ground, self.min_clearance_m, self.pads)

    def for_leg_to(self, goal: Waypoint, vehicle: Vehicle) -> PlanOptions:
        """Apply what a waypoint commands for the leg to it.

        Args:
            goal: The waypoint, with its `on_rotors` and `airspeed_m_s`.
            vehicle: The aircraft.

        Returns:
            The options for that leg. `cruise_airspeed_m_s` goes before the waypoint's airspeed,
            and becomes the nearest that the aircraft can hold in the leg's modes.
        """
        if not goal.on_rotors and goal.airspeed_m_s is None:
            return self
        modes = self.modes - {FlightMode.PLANE} if goal.on_rotors else self.modes
        modes = modes or self.modes
        schedule, cruise_m_s = self._schedule(vehicle, modes), self.cruise_airspeed_m_s
        if cruise_m_s is None or modes != self.modes:
            cruise_m_s = cruise_m_s or goal.airspeed_m_s
            cruise_m_s = cruise_m_s and schedule.nearest_cruise_m_s(max(cruise_m_s, 0.1))
        return replace(self, modes=modes, cruise_airspeed_m_s=cruise_m_s)

    def schedule(self, vehicle: Vehicle) -> ModeSchedule:
        """Check that a vehicle can cruise as these options ask.

        Args:
            vehicle: The aircraft.

        Returns:
            The rule by which it changes among the allowed modes, cut to the power limit.

        Raises:
            UnflyableError: It cannot hold `cruise_airspeed_m_s` in those modes, or the power limit
                is too low to fly under.
        """
        schedule = self._schedule(vehicle, self.modes)
        cruise_m_s = self.cruise_airspeed_m_s
        if cruise_m_s is None:
            return schedule
        if cruise_m_s > schedule.top_m_s:
            rule = f"above the limit of {schedule.top_m_s:g} m/s in the modes allowed"
            if schedule.top_m_s < vehicle.schedule(self.modes).top_m_s:
                rule = (
                    f"above the {schedule.top_m_s:.3g} m/s that the power limit "
                    f"of {schedule.power_w:g} W allows"
                )
        elif cruise_m_s < schedule.wing_cruise_floor_m_s and not (
            schedule.can_hover and schedule.may_cruise_at(cruise_m_s)
        ):
            rule = f"below the slowest cruise on the wing, {schedule.wing_cruise_floor_m_s:g} m/s"
        else:
            return schedule
        raise UnflyableError(f"the cruise airspeed of {cruise_m_s:g} m/s is {rule}")

    def _schedule(self, vehicle: Vehicle, modes: frozenset[FlightMode]) -> ModeSchedule:
        power_w = self.power_limit_w(vehicle)
        if power_w == math.inf or self.strategy == "paper":
            return vehicle.schedule(modes)
        return limited_schedule(vehicle, modes, power_w)

    def top_m_s(self, vehicle: Vehicle) -> float:
        """Return the highest airspeed of a vehicle under these options."""
        return self._schedule(vehicle, self.modes).top_m_s

    def hover_limit_m_s(self, vehicle: Vehicle) -> float:
        """Return the strongest wind in which a vehicle holds a position under these options."""
        return min(vehicle.limits.hover_wind_m_s, self._schedule(vehicle, self.modes).rotor_top_m_s)

    def can_hover_in(self, wind: Wind, vehicle: Vehicle) -> bool:
        """Return whether a wind is within that limit for a vehicle, but for rounding."""
        return wind.speed_m_s <= self.hover_limit_m_s(vehicle) + CALM_M_S

    def require_hover(self, wind: Wind, vehicle: Vehicle) -> None:
        """Check that a vehicle can hover in a wind under these options.

        Raises:
            UnflyableError: The wind is above its hover limit, or takes more than the power limit.
        """
        if not self.can_hover_in(wind, vehicle):
            vehicle.require_hover(wind, self.modes)
            raise LimitError(
                f"the wind of {wind.speed_m_s:.4g} m/s is above the "
                f"{self.hover_limit_m_s(vehicle):.3g} m/s in which the power limit of "
                f"{self.power_limit_w(vehicle):g} W allows a hover"
            )
