"""The figure of a forecast: the track over the ground, the height and the battery."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from hover_traversal_planner.forecasting.forecast import Forecast
from hover_traversal_planner.forecasting.track import Track
from hover_traversal_planner.missions.fences import Fences
from hover_traversal_planner.model.battery import JOULES_PER_WH
from hover_traversal_planner.model.flight_kind import SHARED_KINDS, WING_KINDS, FlightKind
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.parameters.battery_failsafes import ARDUPLANE_PREFIXES
from hover_traversal_planner.model.wording import listed
from hover_traversal_planner.reports.labels import add_label
from hover_traversal_planner.reports.plot import (
    FAINT,
    GROUND_COLOUR,
    INK,
    MAX_LABELS,
    MODE_COLOURS,
    draw_wind,
    draw_zones,
    tidy,
    titled_figure,
)
from hover_traversal_planner.rewriting.edits import ADDED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_IN_A_LABEL, MOST_GROUND_POINTS = 3, 20_000
GROUPS = {
    "wing": (WING_KINDS, MODE_COLOURS[FlightMode.PLANE]),
    "wing and rotors": (SHARED_KINDS, MODE_COLOURS[FlightMode.HYBRID]),
    "rotors": (
        tuple(set(FlightKind) - {*WING_KINDS, *SHARED_KINDS}),
        MODE_COLOURS[FlightMode.QUAD],
    ),
}


def forecast_figure(forecast: Forecast, title: str, before: Forecast | None = None) -> Figure:
    """Draw a forecast. If that of the mission `before` a rewrite is given, it is drawn in grey."""
    packs = [one for one in forecast.discharges if one.pack.resistance_ohm]
    figure = titled_figure(title, 12, 7 if packs else 5.6)
    grid = figure.add_gridspec(3 if packs else 2, 2, width_ratios=(1, 1.15))
    ground = figure.add_subplot(grid[:, 0], xlabel="east, m", ylabel="north, m")
    height = figure.add_subplot(grid[0, 1], ylabel="height above home, m")
    battery = figure.add_subplot(grid[1, 1], sharex=height)
    if packs:
        draw_voltages(figure.add_subplot(grid[2, 1], sharex=height), forecast)
    figure.axes[-1].set_xlabel("time, min")
    if before is not None:
        track = before.track
        for axes, x, y in (
            (ground, track.position_ne_m.imag, track.position_ne_m.real),
            (height, track.time_s / 60, track.altitude_m),
            (battery, track.time_s / 60, _battery_wh(before)),
        ):
            axes.plot(x, y, color=FAINT, lw=1.3, label="before")

    track = forecast.track
    draw_by_kind(ground, track, track.position_ne_m.imag, track.position_ne_m.real)
    draw_by_kind(height, track, track.time_s / 60, track.altitude_m)
    draw_by_kind(battery, track, track.time_s / 60, _battery_wh(forecast))
    draw_items(ground, forecast)
    _draw_terrain(ground, height, forecast)
    zones = Fences(forecast.fences, forecast.sortie.itinerary.home).geofence.zones
    draw_zones(ground, zones, track.position_ne_m)
    _draw_reserve(ground, battery, forecast)
    draw_wind(ground, forecast.wind, [float(track.altitude_m.max())])
    ground.set_aspect("equal", adjustable="datalim")
    ground.margins(0.07)  # For the items' numbers.
    north_m, east_m = track.position_ne_m.real, track.position_ne_m.imag
    ground.update_datalim([(east_m[0], north_m.max() + 0.16 * np.ptp(north_m))])  # For the wind.
    ground.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=5, frameon=False, columnspacing=0.8)
    for axes in figure.axes:
        tidy(axes)
    return figure


def _battery_wh(forecast: Forecast) -> FloatArray:
    """Return what is left in the battery, or with none known, what has been used."""
    battery, used_j = forecast.vehicle.battery, forecast.track.energy_j
    return (
        battery.capacity_j * forecast.day.start_charge - used_j if battery else used_j
    ) / JOULES_PER_WH


def draw_by_kind(axes: Axes, track: Track, x: FloatArray, y: FloatArray) -> None:
    """Draw one column of a track against another, coloured by what carries the aircraft."""
    for label, (kinds, colour) in GROUPS.items():
        shown = np.isin(track.kind, kinds)
        if shown.any():
            shown[:-1] |= shown[1:].copy()  # A row's kind is that of the step which ends there.
            axes.plot(x, np.where(shown, y, np.nan), color=colour, lw=2, label=label)


def draw_items(axes: Axes, forecast: Forecast) -> None:
    """Mark the owner's items on the map, with their numbers if they are few."""
    numbers: dict[complex, dict[str, None]] = {}
    for goal in forecast.sortie.goals:
        if goal.step.item.where != ADDED:
            numbers.setdefault(goal.position_ne_m, {})[str(goal.step.item.number)] = None
    places, few = np.array(list(numbers)), len(numbers) <= MAX_LABELS
    axes.plot(places.imag, places.real, "o", color=INK, mfc="white", ms=4 if few else 1.5, zorder=4)
    for place, names in numbers.items() if few else ():
        add_label(axes, listed(list(names), MOST_IN_A_LABEL), place)


def draw_voltages(axes: Axes, forecast: Forecast) -> None:
    """Draw each pack's voltage under load, against the autopilot's failsafes for it."""
    axes.set_ylabel("voltage, V")
    settings = forecast.sortie.pilot.settings
    for one in (one for one in forecast.discharges if one.voltage_v is not None):
        assert one.voltage_v is not None
        draw_by_kind(axes, forecast.track, forecast.track.time_s / 60, one.voltage_v)
        prefixes = ARDUPLANE_PREFIXES[int(one.pack.number) :][:1]
        for level, across in {"LOW": 0.01, "CRT": 0.3}.items():
            for name in (f"{prefix}_{level}_VOLT" for prefix in prefixes):
                if (least_v := settings.get(name, 0.0)) > 0:
                    axes.axhline(least_v, color=INK, lw=0.8, ls="--")
                    place = axes.get_yaxis_transform()
                    axes.text(across, least_v, name, transform=place, va="bottom", fontsize=9)


def _draw_terrain(on_map: Axes, axes: Axes, forecast: Forecast) -> None:
    if (flown := forecast.over_ground) is None or np.isnan(flown.ground_m).all():
        return
    shown = slice(None, None, len(flown.time_s) // MOST_GROUND_POINTS + 1)
    bottom_m = min(np.nanmin(flown.ground_m), flown.altitude_m.min()) - 5
    axes.fill_between(
        flown.time_s[shown] / 60, bottom_m, flown.ground_m[shown], color=GROUND_COLOUR, lw=0
    )
    if low := forecast.tightest:
        at = low.position_ne_m
        on_map.plot(at.imag, at.real, "v", color=INK, ms=7, label="tightest", zorder=5)
        add_label(on_map, str(low), at)


def _draw_reserve(ground: Axes, axes: Axes, forecast: Forecast) -> None:
    battery = forecast.vehicle.battery
    axes.set_ylabel("left in the battery, Wh" if battery else "energy used, Wh")
    if battery is None:
        return
    reserve_wh = battery.capacity_wh * battery.reserve_fraction
    axes.axhline(reserve_wh, color=INK, lw=0.8, ls="--")
    axes.annotate("reserve", (0, reserve_wh), xytext=(0, 3), textcoords="offset points")
    if point := forecast.no_return:
        at = point.position_ne_m
        ground.plot(at.imag, at.real, "X", color=INK, ms=9, label="no return", zorder=5)
        axes.axvline(point.time_s / 60, color=INK, lw=0.8, ls=":")
