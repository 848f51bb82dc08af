"""The figure of a flight: its ground track, and its speeds, heading and power over time."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hover_traversal_planner.files.output import written_whole
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.extras import needs_extra
from hover_traversal_planner.model.frames import compass_deg
from hover_traversal_planner.model.geofence import Geofence, Zone
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import ComplexArray
from hover_traversal_planner.model.trajectory import Samples
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.planning.operating_limits import UNKNOWN_GROUND_M, OperatingLimits
from hover_traversal_planner.reports.labels import add_label, spread_labels
from hover_traversal_planner.reports.wording import printable

with needs_extra("plot", "a figure"):
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From the Okabe-Ito palette, which colour-blind readers can tell apart.
MODE_COLOURS = {
    FlightMode.QUAD: "#D55E00",
    FlightMode.HYBRID: "#E69F00",
    FlightMode.PLANE: "#0072B2",
}
INK = "#222222"
FAINT = "#999999"
GROUND_COLOUR, FENCE_COLOUR = "#d8cbb3", "#cc79a7"
WIDEST_FENCE_RATIO = 3.0
"""A map takes in a zone that reaches up to so many times as far from home as the track."""
FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
MAX_LABELS = 30


def require_figure_format(path: Path) -> str:
    """Return the format that a file name asks for."""
    kind = path.suffix[1:].lower() or "png"
    if kind not in FORMATS:
        raise InputError(f"{path}: a figure's name must end in one of {', '.join(FORMATS)}")
    return kind


def save(figure: Figure, path: Path) -> None:
    """Write a figure whole."""
    kind = require_figure_format(path)
    spread_labels(figure)
    with written_whole(path) as draft:
        figure.savefig(draft, format=kind, dpi=110)


def titled_figure(title: str, width_in: float, height_in: float) -> Figure:
    """Return an empty figure. The title is shown as it is, never read as mathematics."""
    figure = Figure(figsize=(width_in, height_in), constrained_layout=True)
    figure.suptitle(printable(title).replace("$", r"\$"))
    return figure


def tidy(axes: Axes) -> None:
    """Give axes the look that all the project's figures share."""
    axes.grid(alpha=0.25)
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)


def flight_figure(
    flight: Samples,
    waypoints: Sequence[Waypoint],
    wind: WindField,
    title: str,
    planned: Samples | None = None,
    limits: OperatingLimits | None = None,
) -> Figure:
    """Draw a flight, with its `limits`. If `planned` is given, it is drawn faintly behind."""
    figure = titled_figure(title, 12, 6.4)
    grid = figure.add_gridspec(4, 2, width_ratios=(1, 1.15))
    _draw_track(
        figure.add_subplot(grid[:, 0]),
        flight,
        waypoints,
        wind,
        planned,
        limits.fence if limits else None,
    )

    speed = figure.add_subplot(grid[0, 1], ylabel="speed, m/s")
    heading, altitude, power = (
        figure.add_subplot(grid[row, 1], ylabel=label, sharex=speed)
        for row, label in enumerate(("heading, deg", "altitude, m", "power, W"), 1)
    )
    for sample, colour, width in ((planned, FAINT, 0.9), (flight, INK, 1.2)):
        if sample is None:
            continue
        label = "airspeed" if sample is flight else "planned airspeed"
        speed.plot(sample.time_s, sample.airspeed_m_s, color=colour, lw=width, label=label)
        degrees = compass_deg(sample.heading_rad)
        degrees[1:][abs(np.diff(degrees)) > 180] = np.nan  # No stroke across north.
        heading.plot(sample.time_s, degrees, color=colour, lw=width)
        altitude.plot(sample.time_s, sample.altitude_m, color=colour, lw=width)
        power.plot(sample.time_s, sample.power_w, color=colour, lw=width)
    speed.plot(flight.time_s, abs(flight.velocity_ne_m_s), color="#009E73", label="ground speed")
    speed.legend(loc="lower left", bbox_to_anchor=(0, 0.95), ncol=3, frameon=False)
    for mode, colour in MODE_COLOURS.items():
        power.fill_between(
            flight.time_s, flight.power_w, where=flight.mode == mode, color=colour, alpha=0.5, lw=0
        )
    if limits:
        _draw_limits(altitude, power, flight, limits)
    heading.set(ylim=(0, 360), yticks=range(0, 361, 90))
    power.set(xlabel="time, s", ylim=(0, None))
    for axes in (speed, heading, altitude):
        axes.tick_params(labelbottom=False)
    for axes in figure.axes:
        tidy(axes)
    return figure


def draw_zones(axes: Axes, zones: Sequence[Zone], track_ne_m: ComplexArray) -> None:
    """Draw the zones of a fence on the map of a track. Those to keep out of are shaded."""
    start_ne_m = track_ne_m[0]
    for count, zone in enumerate(zones):
        edge, limits = zone.outline_ne_m, axes.dataLim.get_points().copy()
        axes.plot(
            edge.imag, edge.real, color=FENCE_COLOUR, lw=1.5, label=None if count else "fence"
        )
        if zone.keep_out:
            axes.fill(edge.imag, edge.real, color=FENCE_COLOUR, alpha=0.2, lw=0)
        if abs(edge - start_ne_m).max() > WIDEST_FENCE_RATIO * abs(track_ne_m - start_ne_m).max():
            axes.dataLim.set_points(limits)


def _draw_limits(altitude: Axes, power: Axes, flight: Samples, limits: OperatingLimits) -> None:
    if limits.ground is not None:
        ground_m = limits.ground.heights_m(flight.position_ne_m)
        ground_m = np.where(ground_m > -UNKNOWN_GROUND_M, ground_m, np.nan)
        lowest_m = np.nanmin([*ground_m, flight.altitude_m.min()])
        altitude.fill_between(flight.time_s, ground_m, lowest_m, color=GROUND_COLOUR, lw=0)
    fence = limits.fence or Geofence()
    for axes, name, level in (
        (altitude, "floor", fence.floor_m),
        (altitude, "ceiling", fence.ceiling_m),
        (power, "power limit", limits.power_w),
    ):
        if level is not None and np.isfinite(level):
            axes.axhline(level, color=FENCE_COLOUR, lw=1.2)
            axes.annotate(
                name,
                (1, level),
                xycoords=axes.get_yaxis_transform(),
                ha="right",
                va="bottom",
                color=FENCE_COLOUR,
            )


def _draw_track(
    axes: Axes,
    flight: Samples,
    waypoints: Sequence[Waypoint],
    wind: WindField,
    planned: Samples | None,
    fence: Geofence | None,
) -> None:
    if planned is not None:
        track = planned.position_ne_m
        axes.plot(track.imag, track.real, color=INK, lw=0.8, ls="--", label="planned", zorder=3)
    for mode, colour in MODE_COLOURS.items():
        flown = flight.mode == mode
        if flown.any():
            flown[1:] |= flown[:-1].copy()  # One more point joins each stretch to the next.
            track = np.where(flown, flight.position_ne_m, complex(np.nan, np.nan))
            axes.plot(track.imag, track.real, color=colour, lw=2.5, label=mode.label.title())
    _draw_waypoints(axes, waypoints)
    draw_zones(axes, fence.all_zones if fence else (), flight.position_ne_m)
    axes.set(xlabel="east, m", ylabel="north, m")
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.15)
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncol=7,
        frameon=False,
        columnspacing=0.8,
        handlelength=1.4,
        handletextpad=0.5,
    )
    draw_wind(axes, wind, [waypoint.altitude_m for waypoint in waypoints])


def _draw_waypoints(axes: Axes, waypoints: Sequence[Waypoint]) -> None:
    places = np.array([waypoint.position_ne_m for waypoint in waypoints])
    is_pass = np.array([waypoint.fly_through for waypoint in waypoints])
    is_pass[[0, -1]] = False
    few = len(places) <= MAX_LABELS
    for label, shown, fill in (
        ("pass", places[is_pass], "white"),
        ("hover", places[~is_pass], INK),
    ):
        if len(shown):
            size = 4 if len(shown) <= 3 * MAX_LABELS else 1
            axes.plot(
                shown.imag, shown.real, "o", color=INK, mfc=fill, ms=size, label=label, zorder=4
            )
    for place in dict.fromkeys(places.tolist()) if few else ():
        numbers = ", ".join(str(index + 1) for index in np.flatnonzero(places == place))
        add_label(axes, numbers, place)


def draw_wind(axes: Axes, wind: WindField, altitudes_m: Sequence[float]) -> None:
    """Give the wind at the top and the bottom of the route, with an arrow for the top."""
    high_m, low_m = max(altitudes_m), min(altitudes_m)
    high, low = wind.at(high_m), wind.at(low_m)
    text = f"{high}" if high == low else f"{high} at {high_m:.0f} m, {low} at {low_m:.0f} m"
    axes.text(0.02, 0.98, f"wind: {text}", transform=axes.transAxes, va="top")
    if not high.is_calm:
        blows = high.velocity_ne_m_s / high.speed_m_s
        axes.quiver(
            0.1,
            0.89,
            blows.imag,
            blows.real,
            transform=axes.transAxes,
            pivot="middle",
            scale=11,
            color=INK,
        )
