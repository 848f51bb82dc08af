"""The errors that a user can cause, and the checks that raise them."""

import math
from collections.abc import Sequence
from numbers import Real


class HoverTraversalError(Exception):
    """A fault whose message is fit to show to a user."""


class InputError(HoverTraversalError, ValueError):
    """A value, file or message breaks a rule."""


class UnflyableError(HoverTraversalError):
    """The input is well formed, but this aircraft cannot fly it."""


class LimitError(UnflyableError):
    """The aircraft could fly it, but not inside a fence, above the ground or within a power."""

    waypoint: int | None = None
    """The index of the waypoint that is at fault, or that the leg at fault leads to."""
    _words = "", ""

    @classmethod
    def at(cls, index: int, rest: str, subject: str = "{}", source: str = "") -> "LimitError":
        """Make an error that names a waypoint, which users count from 1.

        Args:
            index: Of the waypoint.
            rest: What follows the subject.
            subject: It has `{}` for the waypoint's name.
            source: The part of a file that asks for the waypoint.
        """
        name = f"waypoint {index + 1:,}" + (f" ({source})" if source else "")
        error = cls(f"{subject.format(name)} {rest}")
        error.waypoint, error._words = index, (rest, subject)
        return error

    def renumbered(self, indices: Sequence[int], sources: Sequence[str] = ()) -> "LimitError":
        """Return the error with its waypoint counted in another list.

        Args:
            indices: For each waypoint as it is counted now, its index in that list.
            sources: For each in that list, the part of a file that asks for it.
        """
        if self.waypoint is None:
            return self
        index = indices[min(self.waypoint, len(indices) - 1)]
        return self.at(index, *self._words, sources[index] if sources else "")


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
