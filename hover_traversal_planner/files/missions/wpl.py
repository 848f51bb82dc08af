"""The plain-text format of Mission Planner and others: `QGC WPL 110` and `120`."""

import math
import re
from collections.abc import Iterator

from hover_traversal_planner.missions.items import (
    SEA_LEVEL_FRAMES,
    Command,
    Item,
    Mission,
    located,
    whole_number,
)
from hover_traversal_planner.model.errors import InputError, quoted

HEADER = re.compile(r"""[\s"']*QGC[\s,;_"]*WPL[\s,;_"]*(\S*?)[\s,;"']*(#.*)?""", re.IGNORECASE)
COLUMNS = (
    "sequence number",
    "current",
    "frame",
    "command",
    "parameter 1",
    "parameter 2",
    "parameter 3",
    "parameter 4",
    "latitude",
    "longitude",
    "altitude",
    "autocontinue",
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_WORDS = {
    "nan": math.nan,
    "-nan": math.nan,
    "null": math.nan,
    "": math.nan,
    "true": 1.0,
    "false": 0.0,
}


def read(version: str, lines: Iterator[tuple[int, str]]) -> Mission:
    """Return the items of the lines under the header."""
    if version not in ("110", "120"):
        raise InputError(f"the version is QGC WPL {quoted(version)}; it must be 110 or 120")
    mission, labels = Mission(), list[int | None]()
    rows = [(number, _cells(line)) for number, line in lines]
    has_points = any("." in cell for _, cells in rows for cell in cells)
    for number, cells in rows:
        if not labels and all(cell[:1].isalpha() for cell in cells):
            continue  # Column titles.
        with located(f"line {number}"):
            item = _item(number, cells, has_points)
            if version == "110" and not labels and _is_home(item):
                mission.home = item.place
                if mission.home and item.frame in SEA_LEVEL_FRAMES:
                    mission.home_altitude_m = item.parameters[6]
            else:
                mission.add(item)
        labels.append(item.label)
    if labels != list(range(len(labels))):
        mission.warnings.append(
            "the sequence numbers do not count up from 0, so the file's order is used"
        )
    return mission


def _is_home(item: Item) -> bool:
    if item.command == Command.WAYPOINT:  # Above home and not numbered 0, it is plainly a waypoint.
        return item.label == 0 or item.frame in SEA_LEVEL_FRAMES
    return item.command in (0, Command.DO_SET_HOME)


def cells_and_comment(line: str) -> tuple[list[str], str]:
    """Return a row's cells, and the comment at its end."""
    comment = re.search(r"(#|//).*", line)
    return _cells(line), comment[0] if comment else ""


def plain_number(cell: str) -> str:
    """Return a cell as every ground station reads it, with its digits unchanged."""
    return f"{_WORDS[cell.lower()]:g}" if cell.lower() in _WORDS else cell.replace(",", ".")


def _cells(line: str) -> list[str]:
    """Split at whichever separator gives twelve cells. Any comma that is left marks decimals."""
    line = line.partition("#")[0].partition("//")[0].replace('"', "").replace("\u2212", "-")
    tries = []
    for separator in (None, "\t", ";", ","):
        cells = line.strip(" \t\xa0;,").split(separator)
        if len(cells) == len(COLUMNS):
            return [cell.strip(" \t\xa0;,") for cell in cells]
        tries.append(cells)
    return min(tries, key=lambda cells: abs(len(cells) - len(COLUMNS)))


def _item(line: int, cells: list[str], has_points: bool) -> Item:
    if len(cells) != len(COLUMNS):
        raise InputError(f"the row has {len(cells)} cells; it must have {len(COLUMNS)}")
    numbers: list[float | None] = []
    for name, cell in zip(COLUMNS, cells, strict=True):
        if has_points and _THOUSANDS.fullmatch(cell):
            raise InputError(
                f"the {name} is {quoted(cell)}, in a file with decimal points, so its comma could "
                "mark thousands or decimals; write it with no comma"
            )
        try:
            number = float(cell.replace(",", ".").replace("_", "?"))
        except ValueError:
            number = _WORDS.get(cell.lower(), math.inf)
        if math.isinf(number):
            raise InputError(f"the {name} is {quoted(cell)}; it must be a finite number")
        numbers.append(None if math.isnan(number) else number)
    label, frame, command = (whole_number(COLUMNS[index], numbers[index]) for index in (0, 2, 3))
    return Item(
        f"line {line}", label, frame, command, tuple(numbers[4:11]), label, line, numbers[11] != 0
    )
