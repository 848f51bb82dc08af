"""A flight as a time series, and its CSV."""

import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hover_traversal_planner.files.output import written_whole
from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.frames import compass_deg
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.trajectory import Sample, Samples
from hover_traversal_planner.planning.leg import Leg

COLUMNS = (
    "time_s,leg,phase,mode,north_m,east_m,altitude_m,ground_speed_m_s,course_deg,"
    "airspeed_m_s,heading_deg,power_w,energy_j"
)
MAX_ROWS = 50_000_000
"""So many fill about 6 GB."""
SHORTEST_STEP_S = 1e-4
"""With a shorter one, rows would differ by less than the digits that are written."""
CHUNK_ROWS = 5000
"""So many are held at a time, which keeps the memory flat."""
STANDING_M_S = 1e-6
"""Slower than this there is no course, and the heading stands in."""

_ROW = "%.9f,%d,%s,%s" + ",%.6f" * 9 + "\n"
_PHASES = np.array([phase.label for phase in Phase])
_MODES = np.array([mode.label for mode in FlightMode])

Chunk: TypeAlias = tuple[int, Samples]
"""Samples of one leg, with time and energy counted from the start of the mission."""


def evenly(legs: Sequence[Leg], step_s: float) -> Iterator[Chunk]:
    """Yield the flight at every multiple of a step, and at the very end."""
    require_number("the time step", step_s, at_least=SHORTEST_STEP_S)
    rows = math.fsum(leg.duration_s for leg in legs) / step_s
    if rows > MAX_ROWS:
        raise InputError(
            f"a step of {step_s:g} s gives {rows:,.0f} rows; the limit is {MAX_ROWS:,}"
        )
    start_s = start_j = 0.0
    first = 0
    for index, leg in enumerate(legs):
        # The allowance keeps a row from falling a rounding error short of the last one.
        end = math.ceil((start_s + leg.duration_s - 1e-7) / step_s)
        for row in range(first, end, CHUNK_ROWS):
            times_s = np.arange(row, min(row + CHUNK_ROWS, end)) * step_s
            yield index, leg.trajectory.sample(times_s - start_s).after(start_s, start_j)
        if index == len(legs) - 1:
            yield index, leg.trajectory.sample(leg.duration_s).after(start_s, start_j)
        first, start_s, start_j = end, start_s + leg.duration_s, start_j + leg.energy_j


def thinned(samples: Iterable[tuple[int, Sample]], step_s: float) -> Iterator[Chunk]:
    """Yield the first single sample at or after each multiple of a step, and the very last."""
    rows: list[Sample] = []
    leg, due_s, skipped = 0, 0.0, None
    for index, sample in samples:
        skipped = index, sample
        if sample.time_s >= due_s - 1e-7:
            if rows and (index != leg or len(rows) == CHUNK_ROWS):
                yield leg, Sample.joined(rows)
                rows = []
            rows.append(sample)
            leg, due_s, skipped = (
                index,
                step_s * (math.floor(sample.time_s / step_s + 1e-5) + 1),
                None,
            )
    yield leg, Sample.joined(rows)
    if skipped:
        yield skipped[0], Sample.joined(skipped[1:])


def write_csv(path: Path, chunks: Iterable[Chunk]) -> None:
    """Write a time series, one chunk at a time."""
    with written_whole(path) as draft, draft.open("w", encoding="ascii") as file:
        file.write(COLUMNS + "\n")
        for leg, sample in chunks:
            speed_m_s = abs(sample.velocity_ne_m_s)
            course_rad = np.where(
                speed_m_s < STANDING_M_S, sample.heading_rad, np.angle(sample.velocity_ne_m_s)
            )
            numbers = (
                sample.position_ne_m.real,
                sample.position_ne_m.imag,
                sample.altitude_m,
                speed_m_s,
                compass_deg(course_rad),
                sample.airspeed_m_s,
                compass_deg(sample.heading_rad),
                sample.power_w,
                sample.energy_j,
            )
            columns: tuple[NDArray[np.generic], ...] = (
                sample.time_s,
                np.full(len(speed_m_s), leg),
                _PHASES[sample.phase],
                _MODES[sample.mode],
                *(np.round(numbers, 6) + 0.0),  # Adding zero turns -0.0 into 0.0.
            )
            file.writelines(_ROW % row for row in zip(*(c.tolist() for c in columns), strict=True))
