"""The density of the air that a log was flown in, from the best of its signals."""

from collections.abc import Iterator

import numpy as np

from hover_traversal_planner.flights.signals import Series, Signals
from hover_traversal_planner.model import air

SEA_LEVEL_PA = 101_325.0
FAST_M_S = 8.0
"""Below this, the ratio of two airspeeds is mostly noise."""
WARM_BOARD_K = 20.0
"""Above the standard atmosphere. Hot days reach this, and so does a barometer on its board."""


def add_density(signals: Signals) -> None:
    """Put the best density among some signals in the place of the one that was logged."""
    logged = signals.series.pop("density", None), signals.sources.pop("density", "")
    for (times_s, density), source in _densities(signals, *logged):
        is_air = (density > 2 * air.DENSITIES_KG_M3[0]) & (density < air.DENSITIES_KG_M3[1])
        if len(density) and is_air.mean() > 0.5:
            signals.add("density", times_s[is_air], density[is_air], source)
            break
    if logged[0] and signals.sources.get("density") == logged[1]:
        _doubt_temperature(signals)


def _densities(
    signals: Signals, logged: Series | None, source: str
) -> Iterator[tuple[Series, str]]:
    """Yield each that the signals give, the best first.

    An airspeed sensor has the temperature of the air. A barometer has that of its board, from
    which PX4 works out the density that it logs.
    """
    series = signals.series
    if "true_airspeed" in series and "equivalent_airspeed" in series:
        times_s, true_m_s = series["true_airspeed"]
        fast = true_m_s > FAST_M_S
        ratio = series["equivalent_airspeed"].at(times_s[fast]) / true_m_s[fast]
        if not (logged and np.allclose(ratio, 1.0)):  # One may just be a copy of the other.
            density = Series(times_s[fast], air.SEA_LEVEL_KG_M3 * ratio**2)
            yield density, "the true and the indicated airspeed"
    if logged:
        yield logged, source
    if "pressure" in series:
        source = f"{signals.sources['pressure']} in the standard atmosphere"
        yield _standard_at(series["pressure"]), source
    if "elevation" in series:
        times_s, elevation_m = series["elevation"]
        warmth = np.maximum(1 - air.LAPSE_K_M * elevation_m / air.SEA_LEVEL_K, 0.0)
        density = Series(times_s, air.SEA_LEVEL_KG_M3 * warmth ** (air.PRESSURE_EXPONENT - 1))
        yield density, f"{signals.sources['elevation']} in the standard atmosphere"


def _standard_at(pressure: Series) -> Series:
    share = (abs(pressure.values) / SEA_LEVEL_PA) ** (1 - 1 / air.PRESSURE_EXPONENT)
    return Series(pressure.times_s, air.SEA_LEVEL_KG_M3 * share)


def _doubt_temperature(signals: Signals) -> None:
    if "pressure" not in signals.series:
        return
    standard = np.median(_standard_at(signals.series["pressure"]).values)
    warmer_k = air.SEA_LEVEL_K * (standard / np.median(signals.series["density"].values) - 1)
    if warmer_k > WARM_BOARD_K:
        signals.warnings.append(
            f"the logged density is that of air {warmer_k:.0f} K warmer than the standard "
            "atmosphere; if the day was not that hot, it rests on the temperature of the "
            "autopilot's board, and air_density_kg_m3 in the profile is too low"
        )
