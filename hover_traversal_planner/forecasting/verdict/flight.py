"""A forecast flight, with all that the checks need to know of it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hover_traversal_planner.forecasting.ground_clearance import GroundProfile
from hover_traversal_planner.forecasting.high_estimate import HighEstimate
from hover_traversal_planner.forecasting.prepared_mission import Day, PreparedMission
from hover_traversal_planner.forecasting.track import Track
from hover_traversal_planner.model.discharge import Discharge
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.numerics import BoolArray
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.wind import WindField

HEADINGS = 8
STANDING_ANOTHER_WAY = "if the aircraft takes off facing another way than forecast"


@dataclass(frozen=True)
class JudgedFlight:
    """The best estimate of a flight, and the high one."""

    prepared: PreparedMission
    day: Day
    wind: WindField
    track: Track
    discharges: tuple[Discharge, ...]
    high: HighEstimate
    over_ground: GroundProfile | None

    @property
    def vehicle(self) -> Vehicle:
        """The aircraft, in the air of this flight."""
        return self.prepared.pilot.costs.vehicle

    @property
    def settings(self) -> Mapping[str, float]:
        """The autopilot's, with a default for each that the profile lacks."""
        return self.prepared.pilot.settings

    @property
    def given(self) -> Mapping[str, float]:
        """Only those that the profile holds."""
        return self.vehicle.firmware.settings if self.vehicle.firmware else {}

    @property
    def high_ratio(self) -> float:
        """The high estimate of the energy over the best."""
        return self.high.energy_j / max(float(self.track.energy_j[-1]), 1.0)

    @property
    def is_airborne(self) -> bool:
        """Whether it begins in the air, where it is too late for most remedies."""
        start = self.prepared.under_way
        return start is not None and start.kind is not FlightKind.GROUND

    def departures(self, is_level: bool = False) -> tuple[Track, ...]:
        """Return the flight to the first item after the takeoff, from other ways of standing.

        ArduPlane begins its transition the way that it faces, which nobody has told us. With
        `is_level` it turns only after that, as a simulated one nearly does with the wind behind it.
        """
        pilot, goals, tracks = self.prepared.pilot, self.prepared.goals, []
        is_open = self.prepared.itinerary.autopilot == ARDUPLANE and not self.prepared.under_way
        for side in range(HEADINGS) if is_open else ():
            aircraft = pilot.on_the_ground(self.wind, goals)
            aircraft.heading_rad = math.tau * side / HEADINGS
            if is_level:
                aircraft.conditions.control = replace(pilot.control, transition_bank_deg=0.0)
            with suppress(UnflyableError):
                tracks.append(pilot.fly_all(aircraft, goals[:2]).track())
        return tuple(tracks)

    def first_item(self, is_so: BoolArray) -> int:
        """Return the number of the item of the first row in which a condition holds."""
        return self.prepared.goals[int(self.track.goal[np.argmax(is_so)])].step.item.number
