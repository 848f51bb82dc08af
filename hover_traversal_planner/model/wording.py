"""Small pieces of the sentences that users read."""

from collections.abc import Iterable, Sequence

MOST_NAMED = 6
"""A message names no more items than this."""


def plural(noun: str, count: int) -> str:
    """Return a regular noun in the form for a count."""
    return noun if count == 1 else f"{noun}s"


def listed(names: Sequence[str], most: int) -> str:
    """Return the first few of some names, and how many more there are."""
    first = ", ".join(names[:most])
    return first if len(names) <= most else f"{first} and {len(names) - most} more"


def named_items(numbers: Iterable[int]) -> str:
    """Return the first few of some items' numbers, as words."""
    distinct = [str(number) for number in dict.fromkeys(numbers)]
    return f"{plural('item', len(distinct))} {listed(distinct, MOST_NAMED)}"
