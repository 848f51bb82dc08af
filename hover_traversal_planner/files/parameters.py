"""An autopilot's parameters, as Mission Planner, MAVProxy or QGroundControl saves them."""

import re
from pathlib import Path

from hover_traversal_planner.files.logs import is_autopilot_log, setup_in
from hover_traversal_planner.files.table import NumberStyle, content_lines
from hover_traversal_planner.flights.autopilot_setup import (
    AutopilotSetup,
)
from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.parameters.table import is_read
from hover_traversal_planner.model.text import read_text

MAX_FILE_MB = 2
AUTOPILOT_COMPONENT = 1
"""MAVLink's MAV_COMP_ID_AUTOPILOT1."""
_GAP = r"""[\s,;|=:"'\xa0]+"""
# QGroundControl puts the vehicle and the component before the name, and a type after the value.
_LINE = re.compile(
    rf"""["'|\s\xa0]*(?P<ids>\d+{_GAP}\d+{_GAP})?(?:param set(?:-default)?\s+)?"""
    rf"(?P<name>[A-Za-z]\w{{1,15}})(?P<gap>{_GAP}|$)(?P<rest>.*)"
)
_VERSION = re.compile(r"^\W*(?:Version:\s*|ArduPlane V)(\d+\.\d+\.\d+)", re.MULTILINE)


def read_parameters(path: Path, warnings: list[str]) -> AutopilotSetup:
    """Return the parameters in a file that bear on a profile.

    Args:
        path: A file with a name and a value on each line, or an autopilot's log.
        warnings: Takes what the user should know.

    Raises:
        InputError: The file cannot be read, holds no such parameter, or gives one no number.
    """
    if is_autopilot_log(path):
        return setup_in(path)
    try:
        text = read_text(path, MAX_FILE_MB)
        cells = _cells(text, path.name, warnings)
        style = NumberStyle((cell for _, _, cell in cells), comma_is_likely_decimal=False)
        values: dict[str, float] = {}
        for line, name, cell in cells:
            value = style.read(f"line {line}: {name}", cell)
            require_number(f"line {line}: {name}", value, at_least=-1e12, at_most=1e12)
            if values.get(name, value) != value:
                warnings.append(f"{path.name}: {name} is given twice; the last, {value:g}, counts")
            values[name] = value
        version = _VERSION.search(text)
        setup = AutopilotSetup.of(values, version=version[1] if version else "")
        if not values:
            raise InputError(
                "it holds no parameter of ArduPlane or PX4 that bears on a flight, such as "
                "AIRSPEED_MIN or FW_AIRSPD_MIN; each line needs a name and a value"
            )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return setup


def _cells(text: str, file_name: str, warnings: list[str]) -> list[tuple[int, str, str]]:
    """Return the line, the name and the text of the value of each parameter that is used.

    Of several components, such as a battery's own controller, only the autopilot counts.
    """
    by_source: dict[tuple[int, ...], list[tuple[int, str, str]]] = {}
    for number, line in content_lines(text):
        found = _LINE.match(line)
        if found and is_read(name := found["name"].upper()):
            source = tuple(map(int, re.findall(r"\d{1,9}", found["ids"] or "")))
            value = _value(found["rest"], found["gap"], bool(found["ids"]))
            by_source.setdefault(source, []).append((number, name, value))
    unnamed = by_source.pop((), [])
    if not by_source:
        return unnamed
    autopilot = max(
        by_source, key=lambda one: (one[-1] == AUTOPILOT_COMPONENT, len(by_source[one]))
    )
    warnings += [
        f"{file_name}: the parameters of system {other[0]}, component {other[-1]}, are not the "
        "autopilot's, and are ignored"
        for other in by_source
        if other != autopilot
    ]
    return sorted([*unnamed, *by_source[autopilot]])


def _value(rest: str, gap: str, has_type: bool) -> str:
    """Return the value at the start of what follows a name."""
    if gap.endswith('"'):
        return rest.partition('"')[0]
    rest = re.split(r"#|//|@|[;|\t]", rest)[0].strip(' ,"\xa0')
    if "," in gap:
        # Two whole numbers after a comma are one with a decimal comma, but for a type or a note.
        rest = rest.rpartition(",")[0] if has_type and "," in rest else rest
        return re.split(r",(?!\d)", rest)[0]
    return rest.rpartition(" ")[0] if has_type and " " in rest else rest
