"""The cells of a large table, read into arrays a batch of rows at a time."""

import io
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from hover_traversal_planner.files.logs.csv import clock, columns
from hover_traversal_planner.files.table import (
    MAX_LINE_LENGTH,
    NumberStyle,
    Row,
    Table,
    column_name,
    find_table,
)
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.text import text_lines

BATCH_ROWS = 2000
_TRUTHS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_ACCOUNTANTS_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
"""A spreadsheet may write -1.5 as (1.5), or as 1.5-."""
_WITH_UNIT = re.compile(r"[-+]?[\d.,]+\s*([^\d.,\s].{0,8})")


def table_in(file: io.BufferedReader, is_header: Callable[[list[str]], bool]) -> Table | None:
    """Return the table in a file, whose rows are read as they are asked for."""
    return find_table(text_lines(file, MAX_LINE_LENGTH), is_header)


def with_units(table: Table) -> Table:
    """Move into the columns' names the units in a row under the header, or after each number."""
    first = list(islice(table.rows, 1))
    cells = [cell for row in first for cell in row.cells[: len(table.columns)]]
    words = [column_name(cell) for cell in cells]
    rows: Iterator[Row] = chain(first, table.rows)
    if sum(map(columns.is_unit, words)) >= 2 and not any(word[:1].isdigit() for word in words):
        units, rows = dict(enumerate(cells)), table.rows
    else:
        units = {
            place: found[1]
            for place, cell in enumerate(cells)
            if (found := _WITH_UNIT.fullmatch(cell)) and columns.is_unit(column_name(found[1]))
        }
        rows = (_without(units, row) for row in rows) if units else rows
    names = list(table.columns)
    for place, unit in units.items():
        if unit and not names[place].endswith(suffix := f"_{column_name(unit)}"):
            names[place] += suffix
    return replace(table, columns=names, rows=rows)


def _without(units: dict[int, str], row: Row) -> Row:
    for place, unit in units.items():
        row.cells[place] = row.cells[place].removesuffix(unit).rstrip()
    return row


def numbers(
    table: Table, places: Sequence[int], readers: Mapping[int, Callable[[str], float]] | None = None
) -> tuple[dict[int, FloatArray], FloatArray, set[int]]:
    """Read some columns of a table. A cell that is no number becomes NaN.

    Returns:
        The columns by their place, the line of each row, and the places of those columns that
        hold times of day.
    """
    batch = list(islice(table.rows, BATCH_ROWS))
    style = NumberStyle(
        (row.cells[place] for row in batch for place in places), table.delimiter == ";"
    )
    times_of_day = {p for p in places if 2 * sum(":" in row.cells[p] for row in batch) > len(batch)}
    readers = {**dict.fromkeys(times_of_day, clock.time_of_day_s), **(readers or {})}
    parts: dict[int, list[FloatArray]] = {place: [np.zeros(0)] for place in places}
    lines = [np.zeros(0)]
    while batch:
        lines.append(np.array([row.line for row in batch], float))
        for place, column in parts.items():
            cells = [row.cells[place] for row in batch]
            reader = readers.get(place)
            column.append(np.array([*map(reader, cells)]) if reader else _parsed(cells, style))
        batch = list(islice(table.rows, BATCH_ROWS))
    values = {place: np.concatenate(parts.pop(place)) for place in list(parts)}
    return values, np.concatenate(lines), times_of_day


def _parsed(cells: list[str], style: NumberStyle) -> FloatArray:
    def number(cell: str) -> float:
        try:
            return style.read("", cell) if cell else math.nan
        except InputError:
            if found := _ACCOUNTANTS_NEGATIVE.fullmatch(cell):
                return -number(found[1] or found[2])
            return _TRUTHS.get(cell.lower(), math.nan)

    try:  # Most batches are plain numbers, which need no care for each cell.
        if style.decimal_mark == ".":
            return np.array([*map(float, cells)])
        if style.decimal_mark == "," and not any("." in cell for cell in cells):
            return np.array([float(cell.replace(",", ".")) for cell in cells])
    except ValueError:
        pass
    return np.array([*map(number, cells)])
