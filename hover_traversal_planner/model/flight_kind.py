"""The kinds of flight that a forecast, a log's summary and the guidance's costs tell apart."""

from __future__ import annotations

from enum import IntEnum


class FlightKind(IntEnum):
    """What the aircraft is doing, as far as its power is concerned."""

    ROTOR_CLIMB = 0
    TRANSITION = 1
    """Speeding up on the rotors, until they stop."""
    CRUISE = 2
    LOITER = 3
    """Circling on the wing."""
    ASSIST = 4
    """On the wing, with help from the rotors."""
    BRAKING = 5
    HOVER = 6
    ROTOR_FLIGHT = 7
    """From place to place on the rotors."""
    ROTOR_DESCENT = 8
    GROUND = 9

    @property
    def label(self) -> str:
        """The name in reports."""
        return self.name.lower()

    @property
    def as_logged(self) -> FlightKind:
        """The kind that a log shows this as. It tells neither a loiter nor rotor flight apart."""
        return _AS_LOGGED.get(self, self)


_AS_LOGGED = {FlightKind.LOITER: FlightKind.CRUISE, FlightKind.ROTOR_FLIGHT: FlightKind.HOVER}
WING_KINDS = (FlightKind.CRUISE, FlightKind.LOITER)
"""The rotors are stopped."""
SHARED_KINDS = (FlightKind.TRANSITION, FlightKind.ASSIST, FlightKind.BRAKING)
"""The wing and the rotors share the weight."""
STILL_KINDS = (FlightKind.ROTOR_CLIMB, FlightKind.HOVER, FlightKind.ROTOR_DESCENT)
"""The aircraft stays over one spot."""
