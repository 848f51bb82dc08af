"""Reading a wind file: a table of the wind at several heights."""

import os
from itertools import islice

from hover_traversal_planner.files.table import NumberStyle, Table, find_table
from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.paths import FileName, user_path
from hover_traversal_planner.model.text import read_text
from hover_traversal_planner.model.waypoint import MAX_ALTITUDE_M
from hover_traversal_planner.model.wind import CALM_M_S, Wind, WindProfile

MAX_WIND_MB = 1
MAX_LEVELS = 1000
MAX_SPEED_M_S = 150.0
"""Above the fastest jet stream."""
SPELLINGS = {
    "altitude_m": ("altitude", "alt", "alt_m", "height_m"),
    "speed_m_s": ("wind_speed_m_s", "speed_ms", "speed_mps"),
    "from_deg": ("from", "wind_from", "wind_from_deg"),
}
"""A speed must name its unit, because forecasts come in knots as often as in m/s."""
_NAMES = {spelling: name for name, spellings in SPELLINGS.items() for spelling in spellings}


def read_wind(path: FileName) -> WindProfile:
    """Read a CSV with the columns `altitude_m`, `speed_m_s` and `from_deg`.

    Args:
        path: The file. Its heights are above home, and its rows may be in any order.

    Returns:
        The wind by height.

    Raises:
        InputError: The file cannot be read, or breaks a rule. The message names the line.
    """
    try:
        winds = _winds_by_height(_table(read_text(user_path(path), MAX_WIND_MB)))
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None
    altitudes_m = tuple(sorted(winds))
    return WindProfile(altitudes_m, tuple(winds[altitude_m] for altitude_m in altitudes_m))


def _table(text: str) -> Table:
    def named(columns: list[str]) -> list[str]:
        return [_NAMES.get(name, name) for name in columns]

    found = find_table(text, lambda columns: SPELLINGS.keys() <= set(named(columns)))
    if found is None:
        raise InputError(
            "this is not a wind file: it has no header with altitude_m, speed_m_s and from_deg"
        )
    return Table(named(found.columns), found.delimiter, found.rows)


def _winds_by_height(table: Table) -> dict[float, Wind]:
    indices = [index for name in SPELLINGS if (index := table.index(name)) is not None]
    rows = list(islice(table.rows, MAX_LEVELS + 1))
    if not rows:
        raise InputError("the wind file has no rows; it needs at least one")
    if len(rows) > MAX_LEVELS:
        raise InputError(f"the wind file has more than the limit of {MAX_LEVELS:,} rows")
    cells = (row.cells[index] for row in rows for index in indices)
    style = NumberStyle(cells, comma_is_likely_decimal=table.delimiter == ";")
    winds: dict[float, Wind] = {}
    for line, row in rows:
        try:
            altitude_m, wind = _level(style, *(row[index] for index in indices))
            earlier = winds.setdefault(altitude_m, wind)
            if abs(earlier.velocity_ne_m_s - wind.velocity_ne_m_s) > CALM_M_S:
                raise InputError(f"an earlier row gives another wind at {altitude_m:g} m")
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    return winds


def _level(style: NumberStyle, altitude: str, speed: str, direction: str) -> tuple[float, Wind]:
    altitude_m, speed_m_s = style.read("altitude_m", altitude), style.read("speed_m_s", speed)
    require_number("altitude_m", altitude_m, at_least=-MAX_ALTITUDE_M, at_most=MAX_ALTITUDE_M)
    require_number("speed_m_s", speed_m_s, at_least=0, at_most=MAX_SPEED_M_S)
    if not speed_m_s and not direction:
        return altitude_m, Wind()
    from_deg = style.read("from_deg", direction.removesuffix("\N{DEGREE SIGN}"))
    require_number("from_deg", from_deg, at_least=-360, at_most=360)
    return altitude_m, Wind.from_compass(speed_m_s, from_deg)
