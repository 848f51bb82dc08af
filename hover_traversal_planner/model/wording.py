"""Small pieces of the sentences that users read."""

from collections.abc import Sequence


def plural(noun: str, count: int) -> str:
    """Return a regular noun in the form for a count."""
    return noun if count == 1 else f"{noun}s"


def listed(names: Sequence[str], most: int) -> str:
    """Return the first few of some names, and how many more there are."""
    first = ", ".join(names[:most])
    return first if len(names) <= most else f"{first} and {len(names) - most} more"
