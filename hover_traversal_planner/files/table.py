"""Delimited text with a header row, as spreadsheets and people save it."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from hover_traversal_planner.model.errors import InputError, quoted

HEADER_WITHIN_LINES = 200
MAX_LINE_LENGTH = 100_000
_DELIMITERS = (",", ";", "\t", "|")

# A spreadsheet's error value starts like a comment, but its row must not vanish.
_COMMENT = re.compile(r"//|```|#(?!(N/A|[A-Z/0]{3,12}[!?]|#+)[,;\t])")
_PLAIN = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?", re.ASCII)
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2019": "'"}
)


class Row(NamedTuple):
    """The cells of one line."""

    line: int
    cells: list[str]


def content_lines(text: str | Iterable[str]) -> Iterator[tuple[int, str]]:
    """Yield each line that is neither blank nor a comment, with its number."""
    for number, line in enumerate(text.split("\n") if isinstance(text, str) else text, 1):
        if line and (bare := line.strip(' \t,;|"\xa0')) and not _COMMENT.match(bare):
            if len(line) > MAX_LINE_LENGTH:
                raise InputError(f"line {number} is longer than {MAX_LINE_LENGTH:,} characters")
            yield number, line


def column_name(cell: str) -> str:
    """Return a header in one spelling: `North (m)` is `north_m`."""
    return re.sub(r"[\W_]+", "_", cell.lower()).strip("_")


@dataclass(frozen=True)
class Table:
    """The column names, and the rows still to be read."""

    columns: list[str]
    delimiter: str
    rows: Iterator[Row]

    def index(self, name: str) -> int | None:
        """Return where a column is."""
        if self.columns.count(name) > 1:
            raise InputError(f"the header has the column {name} twice")
        return self.columns.index(name) if name in self.columns else None


def find_table(text: str | Iterable[str], is_header: Callable[[list[str]], bool]) -> Table | None:
    """Return the table under the first line that is a header, whatever stands above it."""
    lines = content_lines(text)
    for _, (_, line) in zip(range(HEADER_WITHIN_LINES), lines, strict=False):
        for delimiter in (*sorted(_DELIMITERS, key=line.count, reverse=True), " "):
            columns = [column_name(cell) for cell in _cells(line, delimiter)]
            if is_header(columns):
                return Table(columns, delimiter, _rows(lines, delimiter, columns))
    return None


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(line.split())
    if '"' not in line:
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _rows(lines: Iterator[tuple[int, str]], delimiter: str, columns: list[str]) -> Iterator[Row]:
    width = max(index for index, name in enumerate(columns) if name) + 1
    for number, line in lines:
        # A quoted cell may run over several lines.
        while line.count('"') % 2 and re.search(f'(^|[{delimiter}]) *"[^"]*$', line):
            _, more = next(lines, (0, ""))
            if not more or len(line) + len(more) > MAX_LINE_LENGTH:
                raise InputError(f"line {number}: a quotation mark is never closed")
            line += " " + more
        cells = [cell.strip() for cell in _cells(line, delimiter)]
        if cells[0][:1].isalpha() and [column_name(cell) for cell in cells] == columns:
            continue
        extra = [cell for cell in cells[len(columns) :] if cell]
        if extra and not extra[0].startswith("#"):
            hint = "; decimal commas need semicolons between the cells" if delimiter == "," else ""
            raise InputError(f"line {number} has {len(cells)} cells under {width} headers{hint}")
        yield Row(number, cells + [""] * (len(columns) - len(cells)))


class NumberStyle:
    """Reads numbers with the decimal mark of their file, and refuses what could be either."""

    def __init__(self, cells: Iterable[str], comma_is_likely_decimal: bool) -> None:
        marks, doubtful = set(), set()
        for cell in cells:
            text = _tidy(cell)
            if grouped := _GROUPED.fullmatch(text):
                if grouped[3]:
                    marks.add(grouped[3][0])
                elif grouped[2] and grouped[1] in ".,":
                    marks.add("," if grouped[1] == "." else ".")
                else:
                    doubtful.add(grouped[1])
            elif _PLAIN.fullmatch(text):
                marks.update(mark for mark in ".," if mark in text)
        if not marks and not doubtful >= {".", ","}:
            marks = {"," if "," in doubtful and comma_is_likely_decimal else "."}
        self._marks = marks

    @property
    def decimal_mark(self) -> str | None:
        """The point or the comma, or None if the file has both."""
        return next(iter(self._marks)) if len(self._marks) == 1 else None

    def read(self, name: str, cell: str) -> float:
        """Return a cell's number."""
        text = _tidy(cell)
        grouped = _GROUPED.fullmatch(text)
        if grouped and (grouped[2] or grouped[3] or grouped[1] not in ".,"):
            text = text.replace(grouped[1], "")
        elif grouped and self._marks != {grouped[1]}:
            raise InputError(
                f"{name} is {quoted(cell)}, where {grouped[1]!r} could mark decimals or thousands; "
                "write numbers with one decimal mark and no thousands separator"
            )
        elif not _PLAIN.fullmatch(text):
            found = quoted(cell) if cell else "empty"
            raise InputError(f"{name} is {found}; it must be a finite number")
        return float(text.replace(",", "."))


def _tidy(cell: str) -> str:
    return cell.translate(_TYPOGRAPHY).partition("#")[0].strip().removeprefix("'")
