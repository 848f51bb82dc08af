"""The errors that a user can cause, and the checks that raise them."""

import math
from numbers import Real


class HoverTraversalError(Exception):
    """A fault whose message is fit to show to a user."""


class InputError(HoverTraversalError, ValueError):
    """A value, file or message breaks a rule."""


class UnflyableError(HoverTraversalError):
    """The input is well formed, but this aircraft cannot fly it."""


class LimitError(UnflyableError):
    """The aircraft could fly it, but not within a fence, above the ground or below a power limit."""

    waypoint: int | None = None
    """The index of the waypoint that is at fault, or that the leg at fault leads to."""


def require_number(
    name: str,
    value: object,
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    at_most: float = math.inf,
) -> float:
    """Return a value that is a finite number within the bounds, or raise `InputError`."""
    is_plain = type(value) in (float, int)  # The test for any real number is slow.
    if not is_plain and (isinstance(value, bool) or not isinstance(value, Real)):
        raise InputError(f"{name} is {quoted(value)}; it must be a number")
    try:
        number = float(value)  # type: ignore[arg-type]
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        rule = "a finite number"
    elif number <= above:
        rule = f"above {above:g}"
    elif number < at_least:
        rule = f"at least {at_least:g}"
    elif number > at_most:
        rule = f"at most {at_most:g}"
    else:
        return number
    raise InputError(f"{name} is {number:.10g}; it must be {rule}")


def quoted(value: object, longest: int = 40) -> str:
    """Return a user's value as it should appear in a one-line message."""
    if isinstance(value, list | tuple | dict | set):
        return f"a {'mapping' if isinstance(value, dict) else 'list'}"
    text = repr(value)
    return text if len(text) <= longest else text[: longest - 3] + "..."
