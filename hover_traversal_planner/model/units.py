"""Wind speeds and directions as pilots write them."""

import re

from hover_traversal_planner.model.errors import InputError, quoted

M_S_PER_UNIT = {
    **dict.fromkeys(("", "m/s", "ms", "mps"), 1.0),
    **dict.fromkeys(("kt", "kts", "kn", "knot", "knots"), 1852 / 3600),
    **dict.fromkeys(("km/h", "kmh", "kph"), 1 / 3.6),
    "mph": 0.44704,
}
COMPASS_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905


def speed_m_s(text: str) -> float:
    """Return a speed such as `6`, `12kt` or `20 km/h`, or raise `InputError`."""
    number, unit = re.fullmatch(r"(.*?)\s*([a-z/]*)", text.strip().lower(), re.DOTALL).groups()  # type: ignore[union-attr]
    try:
        return float(number) * M_S_PER_UNIT[unit] if number else float(text)
    except (ValueError, KeyError):
        raise InputError(
            f"{quoted(text)} is no speed; write it as 6 for m/s, or as 12kt, 20km/h or 14mph"
        ) from None


def direction_deg(text: str) -> float:
    """Return a direction such as `225` or `SW`, or raise `InputError`."""
    if (point := text.strip().upper()) in COMPASS_POINTS:
        return 360 * COMPASS_POINTS.index(point) / len(COMPASS_POINTS)
    try:
        return float(text.strip().removesuffix("°"))
    except ValueError:
        raise InputError(
            f"{quoted(text)} is no direction; write degrees such as 225, or a point such as SW"
        ) from None
