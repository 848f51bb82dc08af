"""A `.plan` that has been read once already, as JSON with its keys spelt as they were."""

import json
from typing import Any


def document_at(text: str, start: int) -> Any:
    """Return the document that starts at an index of a text."""
    decoder = json.JSONDecoder(strict=False)
    try:
        return decoder.raw_decode(text, start)[0]
    except json.JSONDecodeError:  # It was indented with no-break spaces.
        return decoder.raw_decode(text.replace("\xa0", " "), start)[0]


def key_of(section: Any, key: str) -> str | None:
    """Return a key as a section spells it, or None. Raise `TypeError` if it is no section."""
    if not isinstance(section, dict):
        raise TypeError(key)
    return next((name for name in section if name.lower() == key.lower()), None)


def value_of(section: Any, key: str) -> Any:
    """Return the value of a key in any letter case, or None. See `key_of`."""
    name = key_of(section, key)
    return None if name is None else section[name]
