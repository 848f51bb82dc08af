"""What the track over the ground tells of the wind, the airspeed sensor and the turns."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.flights.flight import LEAST_S, LoggedFlight
from hover_traversal_planner.flights.sensors.airspeed import AIRSPEED_SCALES
from hover_traversal_planner.model.numerics import GRAVITY_M_S2
from hover_traversal_planner.model.wind import Wind

COURSE_SPREAD = 0.25
"""Of the airspeed. The ground velocity must vary this much every way to give the wind."""
TURN_SHARES = (0.6, 1.1)
"""Beyond these a measurement is not believed."""
LEAST_BANK_RAD, LEAST_TURN_S = math.radians(15), 5.0
"""A turn says how hard the aircraft banks only if it is this steep for this long."""
_ITERATIONS = 4


class AirOnWing(NamedTuple):
    """The air on the wing."""

    wind: Wind | None = None
    airspeed_scale: float | None = None
    """The airspeed that the track shows, over the one that is logged."""


def air_of(flight: LoggedFlight) -> AirOnWing:
    """Return the wind: from the turns if there are enough, and else the autopilot's estimate."""
    log, on_wing = flight.log, flight.on_wing & ~flight.is_doubted
    if log.time_s[on_wing].sum() < LEAST_S or on_wing.sum() < 10:
        return AirOnWing()
    if (velocity_ne_m_s := log.velocity_ne_m_s()) is not None:
        ground, airspeed_m_s = velocity_ne_m_s[on_wing], log.airspeed_m_s[on_wing]
        climb_m_s = flight.samples().climb_m_s[on_wing]
        narrowest_m2_s2 = np.linalg.eigvalsh(np.cov(ground.real, ground.imag))[0]
        if narrowest_m2_s2 > (COURSE_SPREAD * airspeed_m_s.mean()) ** 2:
            # Gauss-Newton steps on |ground velocity - wind| = scale * airspeed.
            wind_ne_m_s, scale = 0j, 1.0
            for _ in range(_ITERATIONS):
                through = ground - wind_ne_m_s
                speed_m_s = np.maximum(np.hypot(abs(through), climb_m_s), 0.1)
                design = np.column_stack([through.real, through.imag, airspeed_m_s * speed_m_s])
                north_m_s, east_m_s, scale = np.linalg.lstsq(
                    design / speed_m_s[:, None], speed_m_s, rcond=None
                )[0].tolist()
                wind_ne_m_s += complex(north_m_s, east_m_s)
            if AIRSPEED_SCALES[0] < scale < AIRSPEED_SCALES[1]:
                return AirOnWing(Wind.from_velocity(wind_ne_m_s), scale)
    north, east = log.signal("north_wind"), log.signal("east_wind")
    if north is None or east is None:
        return AirOnWing()
    # The estimate needs some turns to settle, so the first third is left out.
    settled = np.flatnonzero(on_wing)[on_wing.sum() // 3 :]
    return AirOnWing(Wind(float(np.median(north[settled])), float(np.median(east[settled]))))


def turn_share(flight: LoggedFlight, airspeed_scale: float) -> float | None:
    """Return the heading rate that was flown over that of a turn with no skid at the same bank."""
    log = flight.log
    bank_rad, rate_rad_s = log.signal("bank"), log.heading_rate_rad_s
    if bank_rad is None or rate_rad_s is None:
        return None
    is_turning = flight.on_wing & (abs(bank_rad) > LEAST_BANK_RAD) & (abs(bank_rad) < 1.4)
    is_turning &= rate_rad_s != 0
    if log.time_s[is_turning].sum() < LEAST_TURN_S:
        return None
    airspeed_m_s = airspeed_scale * np.maximum(log.airspeed_m_s[is_turning], 1.0)
    ideal_rad_s = GRAVITY_M_S2 * np.tan(bank_rad[is_turning]) / airspeed_m_s
    share = ideal_rad_s.dot(rate_rad_s[is_turning]) / ideal_rad_s.dot(ideal_rad_s)
    return float(np.clip(share, *TURN_SHARES))


def wind_from_behind_m_s(flight: LoggedFlight, span: slice, wind: Wind | None) -> float:
    """Return the mean wind from behind: all of it on the tail, half abeam, none on the nose."""
    heading, clock_s = flight.log.series.get("heading"), flight.log.clock_s[span]
    if wind is None or heading is None or heading.distance_s(clock_s).mean() > 2:
        return 0.0
    return wind.speed_m_s * float(np.mean(1 - np.cos(heading.at(clock_s) - wind.from_rad))) / 2
