"""The function `fit`: from files to a profile."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from hover_traversal_planner.api.forecast import MOST_COMPARED, forecast_of_flight
from hover_traversal_planner.api.inputs import files_of, vehicle_of
from hover_traversal_planner.files.output import require_safe_outputs, written_whole
from hover_traversal_planner.fitting.owner_figures import FLAGS, OwnerFigures
from hover_traversal_planner.forecasting.forecast import Forecast
from hover_traversal_planner.model import profile
from hover_traversal_planner.model.errors import HoverTraversalError, InputError
from hover_traversal_planner.model.paths import FileName, user_path, user_paths
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE, Vehicle

if TYPE_CHECKING:
    from hover_traversal_planner.fitting.fit import Fit


def fit(
    logs: FileName | Iterable[FileName] = (),
    *,
    output: FileName | None = None,
    parameters: FileName | None = None,
    batteries: Collection[int] | None = None,
    base: FileName | Vehicle = DEFAULT_VEHICLE,
    name: str | None = None,
    bridge: bool = False,
    progress: Callable[[float, float], None] | None = None,
    **figures: float | None,
) -> Fit:
    """Make a vehicle profile from flight logs or, with none, a rough one from known figures.

    Args:
        logs: One file or several: ULogs, DataFlash logs, telemetry logs or tables.
        output: The YAML file to write, if any.
        parameters: A file of the autopilot's parameters, which beat those in the logs.
        batteries: The numbers of the batteries to sum. By default, all that power the flight.
        base: The profile, or its name or file, that gives what nothing else does.
        name: Of the new profile. By default, that of the output file.
        bridge: Whether to keep plans to what the autopilot flies, for `autopilot_bridge`.
        progress: Is told, now and then, the bytes read and the bytes in all.
        **figures: What the owner knows, such as `mass_kg=6.5`; docs/tasks/fit.md lists them.

    Returns:
        The fit, with its `vehicle`, the `sources` of its figures and its `warnings`.

    Raises:
        InputError: A file cannot be read or written, or what is given cannot support a profile.
    """
    # These bring in much of SciPy, which a program that only plans should not wait for.
    from hover_traversal_planner.files.logs import read_logs
    from hover_traversal_planner.files.parameters import read_parameters
    from hover_traversal_planner.fitting.fit import from_figures, from_logs

    if unknown := sorted(figures.keys() - FLAGS):
        raise InputError(f"{unknown[0]} is no figure of fit; choose from {', '.join(FLAGS)}")
    known = OwnerFigures(**figures)
    paths = user_paths(logs)
    parameter_files = [user_path(parameters)] if parameters else []
    target = user_path(output) if output else None
    require_safe_outputs([target], [*paths, *parameter_files, *files_of(base)])
    base = vehicle_of(base)
    if batteries is not None and not (paths and batteries):
        raise InputError("--batteries needs a log, and the number of at least one of its batteries")

    warnings: list[str] = []
    setup = read_parameters(parameter_files[0], warnings) if parameters else None
    if paths:
        result = from_logs(read_logs(paths, batteries, progress), base, known, setup, bridge)
    else:
        result = from_figures(base, known, setup, bridge)
    vehicle = replace(result.vehicle, name=name or (target.stem if target else "fitted"))
    result = replace(result, vehicle=vehicle, warnings=warnings + result.warnings)
    if target:
        with written_whole(target) as draft:
            draft.write_text(profile.dump(vehicle, result.warnings), encoding="utf-8")
    return result


def forecasts_of_own_logs(result: Fit) -> list[Forecast]:
    """Return how a new profile forecasts each flight whose log holds a mission it can forecast."""
    from hover_traversal_planner.flights.summary import summaries_of

    forecasts = []
    for flight in result.flights:
        with contextlib.suppress(HoverTraversalError):
            for flown in summaries_of(flight)[:MOST_COMPARED]:
                forecasts.append(forecast_of_flight(flown, result.vehicle))
    return forecasts
