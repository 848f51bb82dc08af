"""The best true airspeed of a log: its sensor's, held against the track, or else the track's."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from hover_traversal_planner.flights.sensors.symptoms import (
    Span,
    extent_text,
    plateaus,
    spans_where,
    spread,
    within,
)
from hover_traversal_planner.flights.signals import FEWEST_SAMPLES, SLOW_M_S, Series, Signals
from hover_traversal_planner.flights.track_wind import GroundTrack, TrackWind, wind_from_turns
from hover_traversal_planner.model.air import SEA_LEVEL_KG_M3, true_per_equivalent
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.numerics import Floats
from hover_traversal_planner.model.wind import Wind

MOST_ERROR = 0.12
"""Of the airspeed. A track that gives it no better is not used."""
AIRSPEED_SCALES = (0.55, 1.8)
"""The track's airspeed over the sensor's. Beyond these the sensor is not just badly calibrated."""
CORRECTED_SCALE, NAMED_SCALE = 0.03, 0.1
"""A scale that is off by the first, beyond the track's error, is corrected. By the second, it is
worth a warning."""
AS_ASKED_SHARE = 0.06
"""An autopilot holds the reading that it flies by within this share of its demand."""
THIN_AIR_SCALE = 1.12
"""In a log with no density, so much may just be the air at 2,300 m."""
FAR_OFF_SHARE, FAR_OFF_S = 0.25, 8.0
"""No gust or shear keeps a sensor so far from the track's airspeed for so long."""
CHANGED_M_S, CHANGED_RAD, CHANGED_POWER = 3.0, 0.5, 0.5
"""A change of another speed, of the heading or of the power that a sound sensor would show."""
FOLLOWING_SHARE = 0.3
"""Of the changes in the track's airspeed. A sensor that shows less of them is blocked."""
MOST_WIND_M_S, DEAD_M_S, DEAD_ABOVE_M_S = 20.0, 3.0, 15.0
"""With no turns, an airspeed that is further than the first from the ground speed is wrong. So is
one below the second, while the aircraft makes more than the third over the ground."""
FASTEST_CRUISE_M_S = 40.0
"""A track that is faster, and twice the sensor's airspeed, is in another unit than m/s."""
MOST_FROZEN_SHARE = 0.3
"""Of a GPS's samples. If more stick, none is used."""
NEEDS_TURNS = (
    "it has no airspeed, and too few turns on the wing to find one from its velocity over the "
    "ground; fly a full circle at the cruise speed, or give a log with an airspeed"
)


@dataclass(frozen=True)
class TrueAirspeed:
    """An airspeed over time, and how far to trust it."""

    series: Series
    source: str
    warnings: list[str] = field(default_factory=list)
    doubted: list[Span] = field(default_factory=list)
    """Where it is wrong, and nothing can stand in for it."""
    lack: str | None = None
    """If the series is only the speed over the ground: why, and what to do."""


def true_airspeed(signals: Signals, power: Series) -> TrueAirspeed:
    """Return the best airspeed that some signals give.

    Args:
        signals: With their density, and with a height and a heading if they have them.
        power: Of the flight. It shows that an airspeed should have changed.

    Raises:
        InputError: They have neither an airspeed nor a velocity over the ground.
    """
    warnings, frozen = list[str](), list[Span]()
    logged, track = _logged(signals), _sound_track(signals, warnings, frozen)
    wind = wind_from_turns(track) if track else None
    if wind and wind.error_m_s > MOST_ERROR * wind.usual_airspeed_m_s:
        wind = None
    if logged and not signals.is_airspeed_estimated:
        if track and _is_in_other_unit(logged, track):
            del signals.series["north_velocity"], signals.series["east_velocity"]
            warnings.append(
                "the speed over the ground is far above the airspeed, and is not used; if it is "
                "not in m/s, give its unit in the column's name"
            )
            track = None
        if track and wind:
            found = _held_against_track(logged, signals, track, wind)
        else:
            found = _held_against_power(logged, signals, power, track)
    elif track and wind:
        found = _from_track(signals, track, wind, "the log has no pitot reading")
    elif estimate := logged or _by_autopilots_wind(signals):
        warning = (
            "the flight used no airspeed sensor and has too few turns to show the wind, so the "
            "autopilot's estimate is fitted; it is only as good as its estimate of the wind"
        )
        found = replace(estimate, warnings=[warning])
    elif track:
        over_ground = Series(track.times_s, abs(track.velocity_ne_m_s))
        found = TrueAirspeed(over_ground, "the speed over the ground", lack=NEEDS_TURNS)
    else:
        if warnings:
            raise InputError(f"it has no airspeed, and {warnings[0]}")
        raise InputError(
            f"it has fewer than {FEWEST_SAMPLES} samples of an airspeed, or of a velocity over the "
            "ground to find one from; give the airspeed's or the GPS's table too"
        )
    return replace(found, warnings=warnings + found.warnings, doubted=frozen + found.doubted)


def _logged(signals: Signals) -> TrueAirspeed | None:
    series, sources = signals.series, signals.sources
    if "true_airspeed" in series:
        airspeed, source = series["true_airspeed"], sources["true_airspeed"]
    elif "equivalent_airspeed" in series:
        airspeed, source = series["equivalent_airspeed"], sources["equivalent_airspeed"]
        if "density" in series:
            ratio = np.sqrt(SEA_LEVEL_KG_M3 / series["density"].at(airspeed.times_s))
            airspeed = Series(airspeed.times_s, airspeed.values * ratio)
            source += ", made true by the density"
    else:
        return None
    return TrueAirspeed(airspeed, source) if len(airspeed.values) >= FEWEST_SAMPLES else None


def _by_autopilots_wind(signals: Signals) -> TrueAirspeed | None:
    series = signals.series
    if not {"north_velocity", "east_velocity", "north_wind", "east_wind"} <= set(series):
        return None
    times_s, north_m_s = series["north_velocity"]
    north_m_s = north_m_s - series["north_wind"].at(times_s)
    east_m_s = series["east_velocity"].at(times_s) - series["east_wind"].at(times_s)
    source = "the velocity over the ground less the autopilot's wind"
    return TrueAirspeed(Series(times_s, np.hypot(north_m_s, east_m_s)), source)


def _sound_track(signals: Signals, warnings: list[str], frozen: list[Span]) -> GroundTrack | None:
    """Return the track. Where its velocity freezes at speed, that is taken out and noted."""
    series = signals.series
    if not signals.is_timed or (track := GroundTrack.of(series)) is None:
        return None
    heading, stuck = series.get("heading"), []
    for span, _, is_abrupt in plateaus(series["north_velocity"]):
        velocity_ne_m_s = track.velocity_ne_m_s[span.rows(track.times_s)][1:-1]
        turned_rad = spread(heading.values[span.rows(heading.times_s)]) if heading else 0.0
        is_frozen = len(velocity_ne_m_s) and (velocity_ne_m_s == velocity_ne_m_s[0]).all()
        if (
            is_frozen
            and abs(velocity_ne_m_s[0]) > SLOW_M_S
            and (is_abrupt or turned_rad > CHANGED_RAD)
        ):
            stuck.append(span)
    if not stuck:
        return track
    text = f"the GPS's velocity sticks {extent_text(stuck, track.times_s[0])}"
    if within(stuck, track.times_s).mean() > MOST_FROZEN_SHARE:
        warnings.append(f"{text}, so it is not used")
        del series["north_velocity"], series["east_velocity"]
        return None
    warnings.append(f"{text}; that part is left out")
    frozen += stuck
    for name in ("north_velocity", "east_velocity"):
        is_sound = ~within(stuck, series[name].times_s)
        series[name] = Series(*(column[is_sound] for column in series[name]))
    return GroundTrack.of(series)


def _is_in_other_unit(logged: TrueAirspeed, track: GroundTrack) -> bool:
    if not (is_fast := track.may_be_on_wing).any():
        return False
    ground_m_s = float(np.median(abs(track.velocity_ne_m_s[is_fast])))
    read_m_s = float(np.median(logged.series.at(track.times_s[is_fast])))
    return (
        ground_m_s > max(FASTEST_CRUISE_M_S, AIRSPEED_SCALES[1] * read_m_s) and read_m_s > SLOW_M_S
    )


def _from_track(signals: Signals, track: GroundTrack, wind: TrackWind, why: str) -> TrueAirspeed:
    times_s, north_m_s = signals.series["north_velocity"]
    velocity_ne_m_s = north_m_s + 1j * signals.series["east_velocity"].at(times_s)
    climb_m_s = np.interp(times_s, track.times_s, track.climb_m_s)
    mean_wind = Wind.from_velocity(complex(wind.winds_ne_m_s.mean()))
    warning = (
        f"{why}, so an estimated airspeed is used, from the velocity over the ground in the "
        f"turns: usually {wind.usual_airspeed_m_s:.1f} m/s, in a wind of {mean_wind}; both are "
        f"known to about {max(wind.error_m_s, 0.1):.1f} m/s"
    )
    return TrueAirspeed(
        Series(times_s, wind.airspeed_m_s(times_s, velocity_ne_m_s, climb_m_s)),
        "the velocity over the ground, less the wind that its turns show",
        [warning],
    )


def _raw(signals: Signals) -> Series:
    """Return the sensor's own readings, which a changing density has not yet unfrozen."""
    return signals.series.get("equivalent_airspeed") or signals.series["true_airspeed"]


def _held_against_power(
    logged: TrueAirspeed, signals: Signals, power: Series, track: GroundTrack | None
) -> TrueAirspeed:
    stuck = _beyond_any_wind(logged, track) if track else []
    for span, value_m_s, is_abrupt in plateaus(_raw(signals)) if signals.is_timed else ():
        powers_w = power.values[span.rows(power.times_s)]
        has_changed = spread(powers_w) > CHANGED_POWER * power.values.max()
        if value_m_s > SLOW_M_S and (is_abrupt or has_changed):
            stuck.append(span)
    source = f"{logged.source}; the track has too few steady turns to check it by"
    if not stuck:
        return replace(logged, source=source)
    warning = (
        f"the airspeed sensor sticks or is far off {extent_text(stuck, logged.series.times_s[0])}; "
        "that part is left out"
    )
    return TrueAirspeed(logged.series, source, [warning], stuck)


def _beyond_any_wind(logged: TrueAirspeed, track: GroundTrack) -> list[Span]:
    read_m_s, ground_m_s = logged.series.at(track.times_s), abs(track.velocity_ne_m_s)
    is_off = abs(read_m_s - ground_m_s) > MOST_WIND_M_S
    is_off |= (read_m_s < DEAD_M_S) & (ground_m_s > DEAD_ABOVE_M_S) & track.may_be_on_wing
    is_off &= logged.series.distance_s(track.times_s) < max(2.0, logged.series.step_s)
    return [
        one for one in spans_where(track.times_s, is_off) if one.end_s - one.start_s > FAR_OFF_S
    ]


def _held_against_track(
    logged: TrueAirspeed, signals: Signals, track: GroundTrack, wind: TrackWind
) -> TrueAirspeed:
    times_s, shown_m_s = track.times_s, wind.airspeed_m_s(*track[:3])
    read_m_s = logged.series.at(times_s)
    faults = [
        span
        for span, value_m_s, is_abrupt in plateaus(_raw(signals))
        if (shown := shown_m_s[span.rows(times_s)]).max(initial=value_m_s) > SLOW_M_S
        and (is_abrupt or spread(shown) > CHANGED_M_S)
    ]
    is_cruise = wind.is_cruise & (
        logged.series.distance_s(times_s) < max(2.0, logged.series.step_s)
    )
    is_sound = is_cruise & ~within(faults, times_s)
    if not is_cruise.any():
        return logged
    scale = 0.0
    if is_sound.sum() > FAR_OFF_S:
        scale = float(np.median(shown_m_s[is_sound] / np.maximum(read_m_s[is_sound], 0.1)))
    changed_m_s = spread(shown_m_s[is_sound])
    follows = changed_m_s < 2 * CHANGED_M_S or (
        scale * spread(read_m_s[is_sound]) > FOLLOWING_SHARE * changed_m_s
    )
    if not (follows and AIRSPEED_SCALES[0] < scale < AIRSPEED_SCALES[1]):
        why = (
            f"the airspeed sensor reads about {np.median(read_m_s[is_cruise]):.0f} m/s on the "
            "wing, does not follow the flight, and may be blocked"
        )
        return _from_track(signals, track, wind, why)
    is_far_off = is_sound & (abs(scale * read_m_s - shown_m_s) > FAR_OFF_SHARE * shown_m_s)
    faults += [
        one for one in spans_where(times_s, is_far_off) if one.end_s - one.start_s > FAR_OFF_S
    ]
    found, factor = _rescaled(logged, signals, scale, wind, track)
    if not faults:
        return found
    own_s, values_m_s = found.series
    stand_in_m_s = _from_track(signals, track, wind, "").series.at(own_s) * factor / scale
    warning = (
        f"the airspeed sensor sticks or is far off {extent_text(faults, own_s[0])}; there the "
        "airspeed is found from the velocity over the ground"
    )
    mended = Series(own_s, np.where(within(faults, own_s), stand_in_m_s, values_m_s))
    return replace(found, series=mended, warnings=[*found.warnings, warning])


def _rescaled(
    logged: TrueAirspeed, signals: Signals, scale: float, wind: TrackWind, track: GroundTrack
) -> tuple[TrueAirspeed, float]:
    """Return the airspeed with its scale corrected, if that is right to do, and the factor.

    An autopilot that flew by the wrong reading will do so again. The readings then stay, and the
    profile's `airspeed_scale` says what they mean.
    """
    series, error = signals.series, wind.error_m_s / wind.usual_airspeed_m_s
    if abs(math.log(scale)) < max(CORRECTED_SCALE, error) + error:
        return logged, 1.0
    cruise_s, density = track.times_s[wind.is_cruise], series.get("density")
    ratio = true_per_equivalent(float(np.median(density.values))) if density else 1.0
    asked_m_s: Floats | None = signals.setup.envelope(ratio).cruise_airspeed_m_s
    if demand := series.get("airspeed_demand"):
        asked_m_s = demand.at(cruise_s)
    was_flown_by = False
    if asked_m_s is not None:
        read_m_s, near = logged.series.at(cruise_s), min(AS_ASKED_SHARE, abs(scale - 1) / 2)
        as_read, as_scaled = (
            np.mean(abs(one * read_m_s / asked_m_s - 1) < near) for one in (1, scale)
        )
        was_flown_by = bool(as_read >= as_scaled)
    # ArduPilot's simulated sensor reads too little by the very ratio of true to equivalent speed.
    is_as_simulated = abs(scale / ratio - 1) < CORRECTED_SCALE
    may_be_thin_air = not density and "true_airspeed" not in series and 1 < scale < THIN_AIR_SCALE
    warnings = []
    if abs(math.log(scale)) > NAMED_SCALE and not (may_be_thin_air or is_as_simulated):
        warnings.append(
            f"the airspeed sensor reads {1 / scale:.2f} of what the track over the ground shows; "
            + (
                "the autopilot flew by that reading, and the forecast allows for it"
                if was_flown_by
                else "its readings are corrected"
            )
            + "; calibrate it, and fit again"
        )
    if was_flown_by:
        return replace(logged, warnings=warnings), 1.0
    corrected = Series(logged.series.times_s, scale * logged.series.values)
    return TrueAirspeed(
        corrected, f"{logged.source}, times {scale:.2f} by the track", warnings
    ), scale
