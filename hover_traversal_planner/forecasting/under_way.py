"""An aircraft whose flight has begun, as the start of a forecast of the rest."""

from __future__ import annotations

import cmath
from typing import NamedTuple

from hover_traversal_planner.forecasting.point_mass import PointMass
from hover_traversal_planner.model.flight_kind import WING_KINDS, FlightKind


class UnderWay(NamedTuple):
    """Where an aircraft is and what it is doing, in the frame around home."""

    position_ne_m: complex
    altitude_m: float
    velocity_ne_m_s: complex
    heading_rad: float
    kind: FlightKind
    flown_s: float = 0.0
    """Since its takeoff, as far as that is known."""
    loitered_s: float = 0.0
    """What it has done of its present item, if that is a loiter. So is the next."""
    loitered_turns: float = 0.0
    is_approaching: bool = False
    """Whether its present item is a landing or a return, which it has begun on the wing."""
    is_touching_down: bool = False
    """Whether only the vertical descent is left of its present item."""

    def put(self, aircraft: PointMass) -> None:
        """Give a flight that has not begun this state."""
        aircraft.move_to(self.position_ne_m, self.altitude_m, 0.0, self.kind)
        aircraft.velocity_ne_m_s, aircraft.heading_rad = self.velocity_ne_m_s, self.heading_rad
        aircraft.loitered_s, aircraft.loitered_turns = self.loitered_s, self.loitered_turns
        aircraft.is_approaching, aircraft.is_touching_down = (
            self.is_approaching,
            self.is_touching_down,
        )
        if self.kind in (*WING_KINDS, FlightKind.TRANSITION):
            through_air_ne_m_s = self.velocity_ne_m_s - aircraft.wind_ne_m_s
            if self.kind in WING_KINDS:
                aircraft.heading_rad = cmath.phase(through_air_ne_m_s)
            aircraft.airspeed_m_s = (through_air_ne_m_s / cmath.rect(1, aircraft.heading_rad)).real
            transition_m_s = aircraft.conditions.control.transition_m_s
            is_slow = aircraft.airspeed_m_s < transition_m_s * aircraft.true_per_equivalent
            # A wing that is all but stopped has no speed to be modelled at.
            aircraft.is_speeding_up = (self.kind is FlightKind.TRANSITION and is_slow) or (
                aircraft.airspeed_m_s < transition_m_s / 2
            )
            if self.kind is FlightKind.TRANSITION and not is_slow:
                aircraft.blend_left_s = aircraft.conditions.control.blend_s / 2
            aircraft.on_wing = True
