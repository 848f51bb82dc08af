"""The choices that a user makes about planning."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypedDict

from hover_traversal_planner.model.errors import InputError, UnflyableError, quoted, require_number
from hover_traversal_planner.model.modes import ALL_MODES, FlightMode, ModeSchedule, parse_modes
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import Waypoint

STRATEGIES = ("optimal", "paper")
DEFAULT_STRATEGY = "optimal"
DEFAULT_CORRIDOR_M = 30.0
"""Room for a transition to swing out in a crosswind."""
DEFAULT_PASS_RADIUS_M = 10.0
"""Near enough for a survey's lines, and wide enough to turn through."""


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
        schedule, cruise_m_s = vehicle.schedule(modes), self.cruise_airspeed_m_s
        if cruise_m_s is None or modes != self.modes:
            cruise_m_s = cruise_m_s or goal.airspeed_m_s
            cruise_m_s = cruise_m_s and schedule.nearest_cruise_m_s(max(cruise_m_s, 0.1))
        return replace(self, modes=modes, cruise_airspeed_m_s=cruise_m_s)

    def schedule(self, vehicle: Vehicle) -> ModeSchedule:
        """Check that a vehicle can cruise as these options ask.

        Args:
            vehicle: The aircraft.

        Returns:
            The rule by which it changes among the allowed modes.

        Raises:
            UnflyableError: It cannot hold `cruise_airspeed_m_s` in those modes.
        """
        schedule = vehicle.schedule(self.modes)
        cruise_m_s = self.cruise_airspeed_m_s
        if cruise_m_s is None:
            return schedule
        if cruise_m_s > schedule.top_m_s:
            rule = f"above the limit of {schedule.top_m_s:g} m/s in the modes allowed"
        elif cruise_m_s < schedule.wing_cruise_floor_m_s and not (
            schedule.can_hover and schedule.may_cruise_at(cruise_m_s)
        ):
            rule = f"below the slowest cruise on the wing, {schedule.wing_cruise_floor_m_s:g} m/s"
        else:
            return schedule
        raise UnflyableError(f"the cruise airspeed of {cruise_m_s:g} m/s is {rule}")
