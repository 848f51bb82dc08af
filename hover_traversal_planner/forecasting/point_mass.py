"""The state of a forecast flight, and its record. `on_rotors` and `on_wing` move it on."""

from __future__ import annotations

import copy
from array import array
from dataclasses import dataclass, field

from hover_traversal_planner.forecasting.conditions import Conditions
from hover_traversal_planner.forecasting.track import ROW_LENGTH, Track
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.flight_kind import FlightKind

STEP_S = 0.5
"""A twentieth of the shortest period that the autopilots' guidance is tuned to."""
MAX_ROWS = 3_000_000
"""So many take 240 MB. Weeks of ordinary flight need fewer."""


@dataclass(eq=False)
class PointMass:
    """A quadplane as a point. It starts on the ground at home."""

    conditions: Conditions
    time_s: float = 0.0
    energy_j: float = 0.0
    position_ne_m: complex = 0j
    altitude_m: float = 0.0
    velocity_ne_m_s: complex = 0j
    """Over the ground."""
    climb_m_s: float = 0.0
    airspeed_m_s: float = 0.0
    heading_rad: float = 0.0
    lateral_m_s2: float = 0.0
    """The acceleration of the turn, to the right."""
    on_ground: bool = True
    on_wing: bool = False
    """Whether the autopilot flies it as an aeroplane, as it does from the start of a transition."""

    goal: int = 0
    """The index of the step that is being flown."""
    leg_start: tuple[complex, float] | None = None
    """The place and height that the autopilot draws its next leg from, if not the present."""
    heads_straight: bool = False
    """Whether it flies its next leg straight at the end, and does not steer back to the line."""
    demanded_m: float = 0.0
    """The height that the autopilot asks for, once it has limited the rate of that."""
    is_speeding_up: bool = False
    """Whether the rotors carry the wing until it has the airspeed."""
    blend_left_s: float = 0.0
    """How much longer they take to run down after that."""
    help_kind: FlightKind = FlightKind.TRANSITION
    """Why they help: in a transition, or as an assist."""
    ground_m: float = 0.0
    """The height of the ground under it, above home."""
    follows_ground: bool = False
    """Whether the autopilot keeps its height above that."""
    loitered_s: float = 0.0
    """What was done of its first goal before the forecast began. So are the next three."""
    loitered_turns: float = 0.0
    is_approaching: bool = False
    is_touching_down: bool = False

    _rows: array[float] = field(default_factory=lambda: array("d", [0.0] * ROW_LENGTH))

    def fork(self) -> PointMass:
        """Return an aircraft that goes on from this state, with a record of its own."""
        other = copy.copy(self)
        other._rows = self._rows[-ROW_LENGTH:]
        return other

    def move_to(
        self,
        position_ne_m: complex,
        altitude_m: float,
        time_s: float,
        kind: FlightKind = FlightKind.HOVER,
    ) -> None:
        """Begin the record afresh, from a place at some time of the flight."""
        self.position_ne_m, self.time_s = position_ne_m, time_s
        self.on_ground = kind is FlightKind.GROUND
        self.altitude_m = self.demanded_m = altitude_m
        self._rows = array("d")
        self.spend(kind, 0.0, 0.0)

    def track(self, first_row: int = 0) -> Track:
        """Return the record so far, from one of its rows on."""
        return Track.of(self._rows[first_row * ROW_LENGTH :])

    @property
    def row_count(self) -> int:
        """The length of the record."""
        return len(self._rows) // ROW_LENGTH

    @property
    def rotors_run(self) -> bool:
        """Whether the rotors carry any of the weight."""
        return not self.on_wing or self.is_speeding_up or self.blend_left_s > 0

    @property
    def wind_ne_m_s(self) -> complex:
        """The wind's velocity at this height."""
        return self.conditions.wind_ne_m_s(self.altitude_m - self.ground_m, self.time_s)

    @property
    def true_per_equivalent(self) -> float:
        """The true airspeed over the one that the autopilot reads, at this height."""
        return self.conditions.true_per_equivalent(self.altitude_m)

    def spend(self, kind: FlightKind, step_s: float, power_w: float) -> None:
        """Let time pass, and record the state that it ends in.

        Raises:
            InputError: The record has reached its limit.
        """
        self.time_s += step_s
        self.energy_j += power_w * step_s
        at = self.position_ne_m
        if ground := self.conditions.ground:
            self.ground_m = ground.rough_height_m(at)
        wind = self.wind_ne_m_s
        motion = self.time_s, at.real, at.imag, self.altitude_m, self.airspeed_m_s
        self._rows.extend((*motion, self.energy_j, kind, self.goal, wind.real, wind.imag))
        if len(self._rows) > MAX_ROWS * ROW_LENGTH:
            raise InputError(f"the forecast needs more than the limit of {MAX_ROWS:,} time steps")
