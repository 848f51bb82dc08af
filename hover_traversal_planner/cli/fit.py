"""`hover-traversal fit`: a vehicle profile from flight logs, or from an owner's figures."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from rich import box
from rich.table import Table

from hover_traversal_planner.cli.console import Exit, progress, show, warn
from hover_traversal_planner.files.output import require_safe_outputs, written_whole
from hover_traversal_planner.files.report import facts_table
from hover_traversal_planner.fitting.rough import Known
from hover_traversal_planner.model import profile
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE, Vehicle

if TYPE_CHECKING:
    from hover_traversal_planner.fitting.fit import Fit

# Each flag, the field of `Known` that it sets, and its unit.
FIGURES = (
    ("mass", "mass_kg", "KG"),
    ("hover-power", "hover_power_w", "W"),
    ("cruise-power", "cruise_power_w", "W"),
    ("cruise-speed", "cruise_speed_m_s", "M_S"),
    ("stall-speed", "stall_speed_m_s", "M_S"),
    ("top-speed", "top_speed_m_s", "M_S"),
    ("battery-wh", "battery_wh", "WH"),
    ("reserve", "reserve_fraction", "SHARE"),
    ("hover-wind", "hover_wind_m_s", "M_S"),
    ("acceleration", "acceleration_m_s2", "M_S2"),
    ("deceleration", "deceleration_m_s2", "M_S2"),
    ("heading-rate", "heading_rate_deg_s", "DEG_S"),
    ("bank", "bank_deg", "DEG"),
    ("climb-rate", "climb_m_s", "M_S"),
    ("descent-rate", "descent_m_s", "M_S"),
)


def add_parser(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    """Add the command."""
    summary = (
        "make a vehicle profile from flight logs or, with none, a rough one from known figures"
    )
    parser = commands.add_parser("fit", help=summary, description=summary)
    add = parser.add_argument
    add(
        "logs",
        nargs="*",
        type=Path,
        metavar="LOG",
        help="PX4 ULog, ArduPilot .bin or .tlog, or CSV",
    )
    add("--output", type=Path, required=True, metavar="PROFILE", help="the YAML file to write")
    add(
        "--base",
        metavar="V",
        help=f"the profile that gives what is not known (default: {DEFAULT_VEHICLE})",
    )
    add("--name", help="default: that of the output file")
    add("--plot", type=Path, metavar="FILE", help="draw the data against the fit")
    figures = parser.add_argument_group(
        "what you know", "With no log, the first five are required."
    )
    for flag, name, unit in FIGURES:
        figures.add_argument(f"--{flag}", dest=name, type=float, metavar=unit)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> Exit:
    """Fit, write the files and print the report."""
    from hover_traversal_planner.files.logs import read_log
    from hover_traversal_planner.fitting.fit import from_figures, from_logs

    base_name = args.base or DEFAULT_VEHICLE
    require_safe_outputs((args.output, args.plot), (*args.logs, profile.locate(base_name)))
    if args.plot:
        from hover_traversal_planner.files import fit_plot, plot

        plot.require_figure_format(args.plot)
    base, known = (
        Vehicle.load(base_name),
        Known(**{name: getattr(args, name) for _, name, _ in FIGURES}),
    )
    logs = []
    with progress("reading") as report:
        for path in args.logs:
            logs.append(read_log(path))
            report(len(logs), len(args.logs))
    fit = from_logs(logs, base, known) if logs else from_figures(base, known)
    fit = replace(fit, vehicle=replace(fit.vehicle, name=args.name or args.output.stem))
    if args.base is None:
        unknown = [
            name
            for name in ("mass_kg", "stall_speed_m_s", "battery_wh")
            if logs and not getattr(known, name)
        ]
        flags = "".join(f", --{flag}" for flag, name, _ in FIGURES if name in unknown)
        fit.warnings.append(
            f"limits that were not given are those of the base profile {DEFAULT_VEHICLE}, "
            f"a 1.7 kg aircraft; check them, or give --base{flags}"
        )
    warn(fit.warnings)
    if args.plot:
        plot.save(fit_plot.fit_figure(fit), args.plot)
    with written_whole(args.output) as draft:
        draft.write_text(profile.dump(fit.vehicle, fit.warnings), encoding="utf-8")
    if fit.qualities:
        show(_qualities(fit))
    show(facts_table(_facts(fit.vehicle) | {"Profile": str(args.output)}))
    return Exit.DONE


def _qualities(fit: Fit) -> Table:
    table = Table(
        "mode",
        "flight, s",
        "mean, W",
        "rms error",
        "not covered, m/s",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
    )
    for mode, (time_s, error_w, mean_w, uncovered_m_s) in fit.qualities.items():
        figures = ("-", "-")
        if error_w is not None and mean_w:
            figures = f"{mean_w:,.0f}", f"{error_w:,.0f} W, {error_w / mean_w:.0%}"
        gaps = ", ".join(f"{low:.1f} to {high:.1f}" for low, high in uncovered_m_s)
        table.add_row(mode.label, f"{time_s:,.0f}", *figures, gaps or "-")
    return table


def _facts(vehicle: Vehicle) -> dict[str, str]:
    cruise_m_s = vehicle.best_cruise_m_s()
    cruise_w = vehicle.power_w(FlightMode.PLANE, cruise_m_s)
    return {
        "Hover": f"{vehicle.power_w(FlightMode.QUAD, 0.0):,.0f} W",
        "Best cruise": f"{cruise_w:,.0f} W at {cruise_m_s:.1f} m/s",
    }
